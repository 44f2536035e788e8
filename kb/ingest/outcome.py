"""What an import did."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from kb.display import displayed
from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.doubts.raised import RaisedDoubt
from kb.ingest.questions import Question, listing
from kb.text import one_line

EXAMPLES = 20


@dataclass(frozen=True)
class InvalidRow:
    """A result that cannot be read. `column` is given where a row holds several."""

    row: int
    column: str | None
    reason: Finding | str

    def __str__(self) -> str:
        return str(self.line())

    def line(self) -> Finding:
        """The row's number and reason."""
        where = f"row {self.row}" + (f", column {self.column}" if self.column else "")
        reason = self.reason if self.reason.isprintable() else one_line(self.reason)
        return Finding("import.about", subject=where, problem=reason)


@dataclass(frozen=True)
class Problem:
    """One fault, however many results have it. `rows` are the first few."""

    first: InvalidRow
    count: int
    rows: list[int]

    def line(self) -> Finding:
        """The first row's reason, and how many more share it."""
        if self.count == 1:
            return self.first.line()
        if len(self.rows) == 1 and self.count <= 3:
            return self.first.line().then(Finding("import.repeated_in_row", n=self.count))
        rows = [str(row) for row in self.rows[:3]]
        if self.count > 3:
            rows.append("...")
        return self.first.line().then(Finding("import.repeated", n=self.count, rows=rows))


@displayed("header", "analyte", "unit", "fraction", "flag_columns", "results", "non_detects")
@dataclass
class ResultColumn:
    """A column of results as it was read; where rows name the analytes, one analyte's results.

    `unit` is the file's. `guessed` lists its fields that no header and no option stated.
    """

    column: str | None
    header: str | None
    analyte: str
    medium: str
    unit: str | None
    fraction: str | None
    basis: str | None
    flag_columns: list[str]
    guessed: list[str]
    results: int = 0
    non_detects: int = 0


@displayed("file", "sheet", "imported", "invalid", "warnings")
@dataclass
class FileOutcome:
    """One file, or one sheet. In a station file, the rows counted are stations."""

    file: str
    sheet: str | None
    source: str
    dialect: str
    layout: str
    columns: dict[str, str]
    unused_columns: list[str]
    read: int = 0
    imported: int = 0
    duplicates: int = 0
    skipped: int = 0
    invalid: int = 0
    replaced: int = 0
    skipped_by_reason: dict[str, int] = field(default_factory=dict)
    unknown_analytes: dict[str, int] = field(default_factory=dict)
    invalid_rows: list[InvalidRow] = field(default_factory=list)
    invalid_file: Path | None = None
    sites: list[str] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    result_columns: list[ResultColumn] = field(default_factory=list)
    # The sheets or files of samples that were joined to it.
    joined: list[str] = field(default_factory=list)
    # Each kind of result, such as the non-detects, of which every one is invalid.
    losses: list[Finding] = field(default_factory=list)

    @property
    def label(self) -> str:
        """The file's name, with the sheet's."""
        return self.file + (f", sheet {self.sheet}" if self.sheet else "")


@displayed("read", "imported", "duplicates", "skipped", "invalid", "revision", rows="files")
@dataclass
class ImportOutcome:
    """read = imported + duplicates + skipped + invalid. No `revision` means nothing was stored."""

    read: int
    imported: int
    duplicates: int
    skipped: int
    invalid: int
    dry_run: bool
    revision: int | None
    sites_added: int
    sites_updated: int
    files: list[FileOutcome]
    # Also among their files' warnings. They stay in the store until dismissed.
    doubts: list[RaisedDoubt] = field(default_factory=list)
    # The earlier imports that this one replaces, by key, and how many results go with them.
    replaces: list[str] = field(default_factory=list)
    withdrawn: int = 0

    @property
    def all_invalid(self) -> bool:
        """Whether skipping the invalid rows would leave none of their kind: results or stations."""
        results = [file for file in self.files if file.layout != "stations"]
        files = results if any(file.invalid for file in results) else self.files
        return bool(self.invalid) and not any(file.imported or file.duplicates for file in files)


def _is_told(question: Question, lines: str) -> bool:
    """Whether the invalid rows' own reasons already ask this."""
    return question.finding in lines or f"--{question.subject} " in lines


class InvalidRowsError(KbError):
    """Invalid rows stopped an import. `outcome` tells what would have been imported.

    `questions` are the open ones, whose answers may mend the rows.
    """

    def __init__(self, outcome: ImportOutcome, questions: Sequence[Question] = ()) -> None:
        lines: list[str] = []
        for file in outcome.files:
            if file.invalid:
                lines += [f"{file.label}:", *(problem.line() for problem in file.problems)]
                if more := file.invalid - sum(problem.count for problem in file.problems):
                    lines.append(f"and {more:,} more")
                if file.invalid_file:
                    lines.append(f"They are listed in {file.invalid_file}")
        if outcome.all_invalid:
            message = Finding("import.all_invalid", n=outcome.invalid, lines=lines)
        else:
            losses = [loss for file in outcome.files for loss in file.losses]
            message = Finding("import.invalid_rows", n=outcome.invalid, lines=lines).then(*losses)
        told = "\n".join(lines)
        super().__init__(message.then(*listing(q for q in questions if not _is_told(q, told))))
        self.outcome, self.questions = outcome, list(questions)
