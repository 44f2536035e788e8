"""Counting a staged sheet's results, and listing those that are invalid."""

import csv
from collections import Counter
from collections.abc import Iterator
from itertools import count, groupby
from pathlib import Path

from kb.files import replacing, slug, spreadsheet_text
from kb.findings import Finding
from kb.ingest.files.sheets import column_letters
from kb.ingest.names import Vocabulary
from kb.ingest.options import READINGS
from kb.ingest.outcome import EXAMPLES, FileOutcome, InvalidRow, Problem
from kb.ingest.questions import Question, settings
from kb.ingest.rows.findings import Findings
from kb.ingest.rows.flags import FLAG_FIELDS
from kb.ingest.rows.meanings import UNKNOWN_ANALYTE
from kb.ingest.rows.staging import Stage
from kb.ingest.rows.verdicts import BURIED, BURIED_REMARK
from kb.ingest.shapes.headings import LIMITS
from kb.numbers import exact

_INVALID = "skipped IS NULL AND problem IS NOT NULL"
# Problems that differ only in their numbers are one.
_KIND = r"regexp_replace(problem, '[-+]?\d[\d.,]*', '', 'g')"
_DOUBTS = {
    "zero": "import_warning.zero",
    "substituted": "import_warning.substituted",
    "under": "import_warning.under_limit",
    "unquantified": "import_warning.under_quantification_limit",
}
USABLE = "skipped IS NULL AND problem IS NULL"


def count_rows(stage: Stage, names: Vocabulary, outcome: FileOutcome) -> None:
    """Fill in how many rows were read, skipped and invalid."""
    reasons, unknown = Counter[str](), Counter[str]()
    meaning = "meaning" if stage.meanings else "0"
    for reason, number, invalid, rows in stage.connection.execute(
        f"SELECT skipped, {meaning}, problem IS NOT NULL, count(*) FROM {stage.table} GROUP BY ALL"
    ).fetchall():
        outcome.read += rows
        if reason:
            reasons[reason] += rows
        elif invalid:
            outcome.invalid += rows
        analyte = str(stage.meanings[number].analyte) if stage.meanings else ""
        if reason == UNKNOWN_ANALYTE or (
            not reason and not invalid and names.is_unrecognised(analyte)
        ):
            unknown[analyte] += rows
    outcome.skipped = reasons.total()
    outcome.skipped_by_reason, outcome.unknown_analytes = _ranked(reasons), _ranked(unknown)
    if outcome.invalid:
        outcome.invalid_rows = list(dict.fromkeys(_invalid_rows(stage, examples_only=True)))
        outcome.problems = _problems(stage)


def _problems(stage: Stage) -> list[Problem]:
    found = stage.connection.execute(
        "SELECT arg_min((source_row, part, problem), (source_row, part)), count(*), "
        f"list_sort(list_distinct(min(source_row, 4))) FROM {stage.table} WHERE {_INVALID} "
        f"GROUP BY {_KIND} ORDER BY 2 DESC, 1 LIMIT {EXAMPLES}"
    ).fetchall()
    problems = []
    for first, results, rows in found:
        fault = _invalid_row(stage, *first)
        problems.append(Problem(fault, results, rows if fault.row in rows else [fault.row]))
    return sorted(problems, key=lambda problem: problem.first.row)


def _invalid_row(stage: Stage, row: int, part: int | None, reason: str) -> InvalidRow:
    """A fault at the cell that has it, which for a date or a position is not the result's own."""
    field, column = stage.faulty_fields.get(reason, ""), part
    result = None if part is None else stage.reading.part_at(part)
    if result and isinstance(source := result.fields.get(field), int):
        column = source
    row = stage.reading.labelled_rows.get(field, row)
    letters = None if column is None else column_letters(column)
    return InvalidRow(row, letters, stage.problems.get(reason, reason))


def _ranked(counts: Counter[str]) -> dict[str, int]:
    return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))


def survey_results(stage: Stage, names: Vocabulary, findings: Findings) -> None:
    """Note whatever the usable results should be warned about."""
    if stage.assumed_date:
        read = f"{stage.assumed_date} was read {stage.reading.dialect.dates}"
        findings.add("import_warning.assumed_order", read)
    for text in stage.annotated_results:
        findings.add("import_warning.annotated_results", text)
    groups = stage.connection.execute(f"""
        SELECT meaning, doubt::VARCHAR, count(*), count_if(depth_top >= {BURIED}),
               count(*) - count(value), count(*) - count(date),
               count_if(flag = 'R'), count_if(flag = '?'), count_if(s.value > m.ceiling),
               max(value), arg_max(source_row, value)
        FROM (FROM {stage.table} WHERE {USABLE}) s
        JOIN {stage.meanings_table} m ON m.number = s.meaning GROUP BY meaning, doubt
    """).fetchall()
    for number, doubt, rows, deep, limitless, undated, rejected, doubted, excess, *ends in groups:
        meaning, (most, most_row) = stage.meanings[number], ends
        for code, detail in meaning.notes:
            findings.add(code, detail, rows)
        if doubt in _DOUBTS:
            findings.add(_DOUBTS[doubt], str(meaning.analyte), rows)
        if deep and meaning.medium == "sediment":
            findings.add("import_warning.context", BURIED_REMARK, deep)
        if names.is_unrecognised(str(meaning.analyte)):
            findings.add("import_warning.unrecognised", str(meaning.analyte), rows)
        findings.add("import_warning.no_limit", count=limitless)
        findings.add("import_warning.no_date", count=undated)
        findings.add(
            "import_warning.rejected",
            count=rows if meaning.quality == "rejected" else rejected or 0,
        )
        suspect = rows if meaning.quality == "suspect" else doubted
        findings.add("import_warning.suspect", count=suspect or 0)
        analyte, medium = names.analytes[str(meaning.analyte)], str(meaning.medium)
        what = f"{meaning.unit} {analyte.key} in {medium}"
        if excess:
            findings.add(
                "import_warning.impossible", f"{exact(most)} {what}, row {most_row}", excess
            )


def ask_about_empty_results(stage: Stage, findings: Findings) -> list[Question]:
    """Rows with a limit but no value are non-detects to some and missing to others."""
    # Under a row of limits for all samples, an empty cell is only one that was not measured.
    limits = (part.fields.get(name) for part in stage.reading.parts for name in LIMITS)
    if not any(isinstance(each, int) for each in limits) or "empty_result" in stage.options.set:
        return []
    empty = "doubt = 'empty' AND skipped = 'no value'"
    rows, first, marked = stage.connection.execute(
        f"SELECT count(*) FILTER ({empty}), min(source_row) FILTER ({empty}), "
        f"count(*) FILTER (censoring = '<' AND doubt IS NULL) FROM {stage.table}"
    ).fetchall()[0]
    # A file that has a way to mark non-detects would have used it.
    if not rows or marked or stage.reading.dialect.portal or stage.fields.intersection(FLAG_FIELDS):
        findings.add("import_warning.empty_results", count=rows)
        return []
    finding = Finding("import.empty_results", n=rows, row=first)
    return [
        Question(
            finding, settings("empty_result", READINGS["empty_result"]), subject="empty_result"
        )
    ]


def _invalid_rows(stage: Stage, *, examples_only: bool = False) -> Iterator[InvalidRow]:
    rows = f"SELECT source_row, part, problem FROM {stage.table} WHERE {_INVALID}"
    if examples_only:
        # One fault on a thousand rows must not hide a second.
        rows = (
            f"FROM ({rows} ORDER BY row_number() OVER (PARTITION BY regexp_replace(problem, "
            f"'''.*''|\\d+', '', 'g') ORDER BY source_row, part), "
            f"source_row, part LIMIT {EXAMPLES})"
        )
    found = stage.connection.execute(f"{rows} ORDER BY source_row, part")
    while batch := found.fetchmany(10_000):
        for row, part, reason in batch:
            yield _invalid_row(stage, row, part, reason)


def write_invalid_rows(stage: Stage, outcome: FileOutcome, folder: Path) -> Path:
    """Write the invalid rows whole, each with its number and reason. No file is overwritten."""
    stem = slug(f"{Path(outcome.file).stem} {outcome.sheet or ''}")
    names = (f"{stem}.invalid{f'-{n}' if n > 1 else ''}.csv" for n in count(1))
    path = next(folder / name for name in names if not (folder / name).exists())
    rows, in_order = stage.sheet.rows(), _invalid_rows(stage)
    if stage.reading.labelled_rows:
        in_order = iter(sorted(in_order, key=lambda fault: fault.row))
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(spreadsheet_text, ["row", "reason", *stage.reading.header.cells]))
        for number, faults in groupby(in_order, key=lambda fault: fault.row):
            reasons = dict.fromkeys(
                f"column {f.column}: {f.reason}" if f.column else f.reason for f in faults
            )
            cells = next((row.cells for row in rows if row.number == number), [])
            writer.writerow([number, *map(spreadsheet_text, ["; ".join(reasons), *cells])])
    return path
