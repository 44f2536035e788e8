"""Tables that stand below or beside the first on a sheet, and must not be read as part of it."""

from math import isclose

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.cells.text import words
from kb.ingest.cells.values import ResultCell, is_blank, is_result, looks_numeric, parse_result
from kb.ingest.columns.contents import Contents
from kb.ingest.files.sheets import SheetRow
from kb.ingest.names import Vocabulary
from kb.ingest.questions import Choice, Question
from kb.ingest.shapes.layouts import Header
from kb.ingest.shapes.reading import SheetReading

_FEWEST_COPIED_ROWS = 5
_NAMING = ("site", "sample", "date", "year")
# The shares of a limit that people put in the place of a non-detect.
_SUBSTITUTES = (0, 0.5, 2**-0.5, 1)


def ask_about_further_tables(
    reading: SheetReading, header: Header, contents: Contents, names: Vocabulary
) -> None:
    """Ask about a table with other headings, and about a copy without the non-detects' signs."""
    columns = [part.column or 0 for part in reading.parts]
    rows = [row for row in contents.rows if row.number not in reading.passed_rows]
    if start := next((r for r in rows[1:] if _heads_others(r, columns, header, names)), None):
        # Its header may have several rows.
        for row in reversed(rows[1 : rows.index(start)]):
            cells = [text for column in columns if not is_blank(text := row.cell(column))]
            if not cells or any(map(is_result, cells)):
                break
            start = row
        last = max(row.number for row in header.sheet.rows())
        finding = Finding("import.further_table", row=start.number)
        _ask(reading, finding, start.number, last, [])
        rows = [row for row in rows if row.number < start.number]
    copied = _copied_rows(rows, columns, sorted({0, *reading.columns} - set(columns)))
    if len(copied) >= _FEWEST_COPIED_ROWS and copied[0] not in header.row_statements:
        first, last = copied[0], copied[-1]
        # Rows that are scattered through the table are its replicates.
        if 2 * len(copied) > last - first:
            finding = Finding("import.copied_rows", first=first, last=last)
            keep = Choice("they are other samples", {"column": {f"row {first}": "sample"}})
            _ask(reading, finding, first, last, [keep])


def ask_about_table_beside(reading: SheetReading, header: Header) -> None:
    """Ask where an analyte comes again, after a second column that names other samples."""
    results = {part.column or 0: part.fields.get("analyte") for part in reading.parts}
    labels: dict[int, str] = {}
    for column in sorted(set(range(header.width)) - {*results, *header.ignored}):
        text = header.row.cell(column)
        fields = map(header.dialect.field_of, [text, *words(text).split()[:1]])
        if name := next((each for each in fields if each in _NAMING), None):
            labels[column] = name
    for start, name in labels.items():
        left = {analyte for column, analyte in results.items() if column < start}
        right = {analyte for column, analyte in results.items() if column > start}
        twins = [c for c in labels if labels[c] == name and c < min(results)]
        if not twins or not left & right or header.dialect.portal:
            continue
        if any(_agree(twin, start, header) for twin in twins):
            continue
        rest = [header.reference(column) for column in range(start, header.width)]
        same = [header.reference(column) for column in labels if column >= start]
        choices = [
            Choice("leave it out", {"ignore": rest}),
            Choice("they are the same samples", {"ignore": same}),
        ]
        finding = Finding("import.table_beside", column=header.title(start))
        reading.questions.append(Question(finding, choices, column=header.title(start)))
        header.accounted_for.update(labels)
        return


def _agree(first: int, second: int, header: Header) -> bool:
    return all(row.cell(second) in ("", row.cell(first)) for row in header.body)


def _ask(
    reading: SheetReading, finding: Finding, first: int, last: int, others: list[Choice]
) -> None:
    reference = f"rows {first}-{last}"
    choices = [Choice("leave them out", {"ignore": [reference]}), *others]
    reading.questions.append(Question(finding, choices, subject="row", column=reference))
    # Left out meanwhile, so that nothing is asked about their cells.
    reading.passed_rows.update(range(first, last + 1))


def _heads_others(row: SheetRow, columns: list[int], header: Header, names: Vocabulary) -> bool:
    """Whether a row names analytes over the results, and not those of the header."""
    if any(looks_numeric(row.cell(column)) for column in columns):
        return False
    moved = 0
    for column in columns:
        text = row.cell(column)
        # NA, ND and U are no sodium, neodymium and uranium here.
        if len(text) > 1 and not is_blank(text) and not is_result(text):
            named = names.heading(text).named
            above = [names.heading(each).named for each in header.stack(column)]
            if named and named not in above:
                moved += 1
    return moved >= min(2, len(columns))


def _copied_rows(rows: list[SheetRow], columns: list[int], naming: list[int]) -> list[int]:
    """The rows that repeat an earlier sample with numbers in the place of its non-detects."""
    earlier: dict[tuple[str, ...], SheetRow] = {}
    copied = []
    for row in rows:
        original = earlier.setdefault(tuple(map(row.cell, naming)), row)
        if original is not row and _is_substituted(original, row, columns):
            copied.append(row.number)
    return copied


def _is_substituted(original: SheetRow, copy: SheetRow, columns: list[int]) -> bool:
    limits = [column for column in columns if original.cell(column).startswith("<")]
    substituted = 0
    for column in limits:
        limit, result = _result(original.cell(column)), _result(copy.cell(column))
        if limit.number is None or result.number is None or result.censoring:
            continue
        if any(isclose(result.number, limit.number * s, rel_tol=0.02) for s in _SUBSTITUTES):
            substituted += 1
    detects = [c for c in columns if c not in limits and looks_numeric(original.cell(c))]
    same = [column for column in detects if original.cell(column) == copy.cell(column)]
    return 2 * substituted > len(limits) and 2 * len(same) >= len(detects)


def _result(text: str) -> ResultCell:
    try:
        return parse_result(text.replace(",", "."))
    except KbError:
        return ResultCell()
