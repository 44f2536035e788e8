"""The tables and lists that assessments and what-ifs share."""

from collections.abc import Iterable, Sequence

from kb.assess.results import Comparison, Limit
from kb.cli.common import print_table, printable
from kb.presentation.general_tables import GeneralTable
from kb.query.types import NotAssessed
from kb.report import text
from kb.store.codes import WHOLE_ANIMAL

NOTE = "note"


def print_section(title: str, headers: Sequence[str], rows: Sequence[Sequence[str | None]]) -> None:
    """Empty columns are left out. Sentences in a column headed `NOTE` become numbered notes."""
    if not rows:
        return
    columns = {
        header: cells
        for header, cells in zip(headers, zip(*rows, strict=True), strict=True)
        if any(cells)
    }
    notes = list(dict.fromkeys(filter(None, columns.get(NOTE, ()))))
    marks = {note: f"[{number}]" for number, note in enumerate(notes, 1)}
    if marks:
        columns[NOTE] = tuple(marks.get(cell) for cell in columns[NOTE])
    print(f"\n{printable(title)}")
    print_table(list(columns), zip(*columns.values(), strict=True))
    for note, mark in marks.items():
        print(printable(f"{mark} {note}"))


def print_bullets(title: str | None, lines: Iterable[str]) -> None:
    """A list under its title. With no lines, nothing is printed."""
    bullets = [printable(f"- {line}") for line in lines]
    if bullets and title:
        print(f"\n{title}")
    for bullet in bullets:
        print(bullet)


def print_general(table: GeneralTable) -> None:
    """A declared result. Its sentences become numbered notes, which keeps the rows short."""
    in_notes = [kind == "sentence" for kind in table.kinds]

    def split(cells: list[str]) -> tuple[list[str], str]:
        pairs = list(zip(cells, in_notes, strict=True))
        sentences = " ".join(cell for cell, in_note in pairs if in_note and cell)
        return [cell for cell, in_note in pairs if not in_note], sentences

    headers = [_lower_case(heading) for heading in split(table.headings)[0]]
    rows = [[*cells, sentences] for cells, sentences in map(split, table.rows)]
    title = table.declared.title
    if table.left_out:
        title += f" ({len(rows)} of {table.total})"
    print_section(title, [*headers, NOTE], rows)
    if table.declared.note:
        print(table.declared.note)


def _lower_case(heading: str) -> str:
    """`dose, mg/kg/d`, but `TEQ`."""
    return heading[:1].lower() + heading[1:] if heading[1:2].islower() else heading


def print_comparisons(title: str, comparisons: list[Comparison]) -> None:
    rows = []
    for c in comparisons:
        evidence = c.amount.evidence
        part = None if c.tissue in WHOLE_ANIMAL else c.tissue
        case = c.scenario or ", ".join(filter(None, (part, c.fraction, c.extraction, c.treatment)))
        rows.append(
            (
                c.verdict,
                c.analyte,
                c.species or c.medium,
                f"{evidence}: {case}" if case else evidence,
                c.amount.scaled,
                threshold_text(c.threshold),
                c.multiple.figures,
                "" if c.probability is None else text.odds(c),
                _remark(c),
            )
        )
    headers = ("verdict", "analyte", "in", "evidence", "value", "threshold", "ratio", "chance")
    print_section(title, (*headers, NOTE), rows)


def threshold_text(limit: Limit) -> str:
    """A threshold's name and value, with what the value is per."""
    return f"{limit.name} {text.scaled_threshold(limit)}"


def _remark(comparison: Comparison) -> str:
    """The reason and any conversion. A first sentence that restates the verdict is left out."""
    reason = (
        comparison.reason if comparison.verdict == "inconclusive" else " ".join(comparison.remarks)
    )
    converted = f"Converted from {comparison.conversion}." if comparison.conversion else ""
    return f"{reason} {converted}".strip()


def print_not_assessed(gaps: list[NotAssessed], title: str = "Not assessed") -> None:
    by_reason: dict[str, list[str]] = {}
    for gap in gaps:
        by_reason.setdefault(gap.reason, []).append(gap.analyte)
    print_bullets(title, (f"{', '.join(names)}: {reason}" for reason, names in by_reason.items()))
