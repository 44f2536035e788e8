"""The rows of a wide table that are no samples: limits, units, guidelines and statistics."""

import re

from kb.findings import Finding
from kb.grouping import grouped
from kb.ingest.cells.text import fold
from kb.ingest.cells.values import is_result, looks_numeric
from kb.ingest.columns.contents import Contents
from kb.ingest.files.sheets import SheetRow
from kb.ingest.questions import Choice, Question
from kb.ingest.shapes.headings import LIMITS, unit_in
from kb.ingest.shapes.layouts import Header, bare_header
from kb.ingest.shapes.reading import How, SheetReading

_MOST_ASKED = 5


def read_label_rows(reading: SheetReading, header: Header, contents: Contents) -> None:
    """Set aside the rows that are labelled as something else, and use their limits and units."""
    of_results = {c for part in reading.parts for n in part.own if type(c := part.fields[n]) is int}
    rows = [row for row in contents.rows if any(row.cell(column) for column in of_results)]
    rows = [row for row in rows if row.number not in reading.passed_rows]
    if len(rows) > 1 and _renames_columns(rows[0], reading):
        reading.passed_rows.add(rows.pop(0).number)
    labels = {
        row.number: [text for c, text in enumerate(row.cells) if text and c not in of_results]
        for row in rows
    }
    # A bare row has a label and numbers, where the samples have dates or places too.
    bare = [row for row in rows if len(labels[row.number]) == 1]
    if len(bare) == len(rows):
        bare = []
    naming = [header.columns[name] for name in ("site", "sample") if name in header.columns]
    found: dict[int, tuple[str, str]] = {}
    for row in rows:
        is_bare = len(labels[row.number]) == 1
        texts = labels[row.number] if is_bare else map(row.cell, naming)
        for text in filter(None, texts):
            if role := _role(text[:100], header, loosely=is_bare and bool(bare)):
                found.setdefault(row.number, (role, text))
    # A table of nothing but means is a table of samples.
    if len(found) == len(rows):
        found = {}
    found |= {number: (role, "") for number, role in header.row_statements.items()}
    for number, (role, _) in found.items():
        if role == "sample":
            reading.sample_rows.add(number)
        elif role == "unit":
            reading.passed_rows.add(number)
        else:
            reading.skipped_rows.add(number)
    labelled = grouped((row for row in rows if row.number in found), lambda r: found[r.number][0])
    for role in ("unit", *LIMITS):
        if role in labelled:
            _use(reading, role, labelled[role], {n: text for n, (_, text) in found.items()})
    _ask_about_bare_rows(reading, [row for row in bare if row.number not in found], rows, labels)


def _renames_columns(row: SheetRow, reading: SheetReading) -> bool:
    """Whether a row is a second header, such as a database's short name for each column."""
    cells = [row.cell(part.column or 0) for part in reading.parts]
    is_named = all(re.search(r"[^\W\d]{2}", text) and not is_result(text) for text in cells)
    all_differ = len(set(cells)) == len(cells) > 2
    return (
        is_named
        and all_differ
        and not any(map(unit_in, cells))
        and not any(map(looks_numeric, row.cells))
    )


def _role(text: str, header: Header, *, loosely: bool) -> str | None:
    if not re.search(r"[^\W\d]{2}", text):
        return None
    role = header.dialect.field_of(bare_header(text))
    if role in ("unit", *LIMITS):
        return role
    meaning = header.dialect.meaning("summary_row", bare_header(text))
    meaning = meaning or header.dialect.meaning("summary_row", text)
    if meaning == "summary" or (meaning and loosely):
        return "ignore"
    return None


def _use(reading: SheetReading, role: str, rows: list[SheetRow], labels: dict[int, str]) -> None:
    spellings = reading.dialect.columns[role]

    def rank(row: SheetRow) -> int:
        label = fold(bare_header(labels[row.number]))
        return spellings.index(label) if label in spellings else -1

    best = [row for row in rows if rank(row) == min(map(rank, rows))]
    how: How = "header" if labels[best[0].number] else "chosen"
    for part in reading.parts:
        cells = {row.cell(part.column or 0) for row in best} - {""}
        # Limits that differ between batches cannot be told apart.
        if len(cells) != 1:
            continue
        text = cells.pop()
        if role == "unit" and "heading_unit" not in part.fields:
            reading.assign("heading_unit", unit_in(text) or text, how, part)
        elif role != "unit" and role not in part.own and looks_numeric(text):
            reading.assign(role, text, how, part)


def _ask_about_bare_rows(
    reading: SheetReading, bare: list[SheetRow], rows: list[SheetRow], labels: dict[int, list[str]]
) -> None:
    """A few bare rows above or below all the others may be guidelines of a name that we lack."""
    full = [row.number for row in rows if len(labels[row.number]) > 1]
    outside = [row for row in bare if not full[0] < row.number < full[-1]] if full else []
    if len(outside) > _MOST_ASKED or len(outside) < len(bare):
        return
    for row in outside:
        label, reference = labels[row.number][0], f"row {row.number}"
        meanings = {
            "sample": "it is a sample",
            "ignore": "it is a guideline or a statistic",
            "reporting_limit": "it holds the limits",
        }
        choices = [Choice(text, {"column": {reference: role}}) for role, text in meanings.items()]
        finding = Finding("import.bare_row", row=row.number, label=label)
        reading.questions.append(
            Question(finding, choices, ("column", reference), False, "row", label)
        )
