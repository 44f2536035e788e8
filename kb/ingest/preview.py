"""An import as it would go: how each column is read, what is still open, and the rows to store."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from kb.display import displayed
from kb.ingest.files.sheets import column_letters
from kb.ingest.importer import Importer
from kb.ingest.options import ImportOptions
from kb.ingest.outcome import ImportOutcome
from kb.ingest.questions import Question
from kb.ingest.shapes.dialects import dialect
from kb.ingest.shapes.layouts import Header
from kb.ingest.shapes.reading import GUESSES, ColumnUse, SheetReading
from kb.ingest.steps.sheet_reading import FileReading

How = Literal["header", "contents", "chosen", "results", "ignored", "unused"]

ROWS = 8


@dataclass(frozen=True)
class ColumnPreview:
    """A column. `reference` names it in `map` and `ignore`; `fields` are ours that it gives."""

    letter: str
    header: str
    reference: str
    cells: list[str]
    fields: list[str]
    how: How
    # Where a row has several results: the analyte or sample that this column belongs to.
    subject: str | None = None
    # How it is read, in the words of the option `column`; and whether nothing stated that.
    statement: str = "ignore"
    guessed: bool = False

    @property
    def field(self) -> str | None:
        """The first field that it gives."""
        return self.fields[0] if self.fields else None


@displayed("file", "sheet", "dialect", "layout", "problem")
@dataclass
class SheetPreview:
    """One file, or one sheet. `problem` stops the import, and `questions` may settle it."""

    file: str
    sheet: str | None
    sheets: list[str]
    problem: str | None
    questions: list[Question]
    dialect: str | None = None
    layout: str | None = None
    header_row: int | None = None
    columns: list[ColumnPreview] = field(default_factory=list)
    stored: list[dict[str, Any]] = field(default_factory=list)
    # Those of `sheets` that are read as lists of samples.
    joined_sheets: list[str] = field(default_factory=list)


@displayed("outcome", rows="files")
@dataclass
class ImportPreview:
    """`outcome` is None while any file has a problem. `fields` are the labels of our fields."""

    files: list[SheetPreview]
    outcome: ImportOutcome | None
    options: ImportOptions
    fields: dict[str, str]
    # The one round: every file's questions, each once.
    questions: list[Question] = field(default_factory=list)


def preview(importer: Importer) -> ImportPreview:
    """Describe the files that an importer has read."""
    outcome = importer.outcome(dry_run=True)
    return ImportPreview(
        [sheet_preview(importer, reading) for reading in importer.readings],
        None if any(reading.problem for reading in importer.readings) else outcome,
        importer.options,
        {name: name.replace("_", " ") for name in dialect().columns} | {"cas": "CAS number"},
        importer.questions(),
    )


def sheet_preview(importer: Importer, reading: FileReading) -> SheetPreview:
    """Describe one file or sheet."""
    found = SheetPreview(
        reading.path.name,
        reading.sheet.name if reading.sheet else None,
        [sheet.name for sheet in reading.sheets if sheet.name],
        reading.problem.args[0] if reading.problem else None,
        importer.questions(reading),
        joined_sheets=reading.joined_sheets,
    )
    if header := reading.header:
        found.dialect, found.header_row = header.dialect.name, header.row.number
        found.layout = reading.proposal.kind if reading.proposal else None
        found.columns = _columns(header, reading.proposal)
    if reading.batch and not reading.problem:
        found.stored = importer.first_rows(reading.batch, ROWS)
    return found


def _columns(header: Header, proposal: SheetReading | None) -> list[ColumnPreview]:
    rows = header.body[:ROWS]
    uses = {column: ColumnUse([name], None, "header") for name, column in header.columns.items()}
    if proposal:
        uses = proposal.uses()
    columns = []
    for column in range(header.width):
        use = uses.get(column)
        found = ColumnPreview(
            letter=column_letters(column),
            header=header.row.cell(column),
            reference=header.reference(column),
            cells=[row.cell(column) for row in rows],
            fields=[],
            how="ignored" if column in header.ignored else "unused",
        )
        columns.append(_described(found, use, header) if use else found)
    return columns


def _described(column: ColumnPreview, use: ColumnUse, header: Header) -> ColumnPreview:
    fields = sorted(use.fields, key=lambda name: name not in header.options.map)
    column = replace(column, fields=fields, statement=fields[0], guessed=use.how in GUESSES)
    if use.result is None or use.result.column is None:
        how: How = "chosen" if use.how == "chosen" else "header"
        return replace(column, how="contents" if column.guessed else how)
    texts = {name: text for name, text in use.result.fields.items() if isinstance(text, str)}
    if "value" in fields:
        names = ("analyte", "heading_fraction", "fraction", "tissue", "heading_unit")
        statement = " ".join(texts[name] for name in names if name in texts) or "result"
    else:
        statement = f"{fields[0]} of {header.reference(use.result.column)}"
    subject = texts.get("analyte") or texts.get("sample")
    return replace(column, how="results", subject=subject, statement=statement)
