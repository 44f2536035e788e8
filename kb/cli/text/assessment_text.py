"""Assessments as text for a terminal."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence

from kb.assess.concern import by_analyte
from kb.assess.results import (
    CONCERNS,
    AnalyteConcern,
    Assessment,
    GroupConcern,
    HotSpot,
    Reservation,
)
from kb.assess.trends.outlook import contradicted
from kb.assess.trends.tally import rises
from kb.cli.common import print_table, printable
from kb.cli.text.assessment_tables import (
    print_bullets,
    print_comparisons,
    print_general,
    print_not_assessed,
    threshold_text,
)
from kb.cli.text.prediction_text import print_caveats, print_predictions, print_targets
from kb.presentation.doubts import in_brief
from kb.presentation.general_tables import general_tables
from kb.text import count, listing

# What fits one screen.
_WIDTH = 100
_TABLE_ROWS = 6
_LIST_ITEMS = 2


def print_assessment(assessment: Assessment, verbose: bool = False) -> None:
    """The answer; then, if `verbose`, every comparison, prediction, target and gap."""
    most_rows = None if verbose else _TABLE_ROWS
    most_items = None if verbose else _LIST_ITEMS
    environment = assessment.environment or "environment not recorded"
    print(printable(f"== {assessment.site} ({environment})"))
    _wrap(assessment.headline or "")
    _wrap(_period_and_framework(assessment))
    _wrap(_verdicts(assessment))
    _wrap(" ".join(map(_group, assessment.groups)))
    doubts = in_brief(assessment.doubts_on_answer)
    _print_list("In doubt, until dismissed with `kb dismiss` (see `kb check`)", doubts)
    _print_rows(assessment, most_rows)
    for table in general_tables(assessment, "terminal", most_rows):
        if not table.declared.detail:
            print_general(table)
    reservations = [_reservation(each) for each in assessment.reservations]
    _print_list("Reservations", reservations, most_items)
    _print_list("Hot spots", [_hot_spot(spot) for spot in assessment.hot_spots], most_items)
    rising = [f"{trend.subject}: {trend.statement}" for trend in rises(assessment.trends)]
    _print_list("Rising", rising, most_items)
    outlook = [f"{each.subject}: {each.statement}" for each in assessment.projections]
    outlook += [f"{gap.analyte}: {gap.reason}" for gap in contradicted(assessment)]
    _print_list("Outlook", outlook, most_items)
    _print_list("What to do next", assessment.next_steps)
    if verbose:
        _print_detail(assessment)
    print()


def _period_and_framework(assessment: Assessment) -> str:
    framework = f"Framework: {assessment.framework}."
    if not assessment.exposures:
        return framework
    period = assessment.period
    dates = " to ".join(dict.fromkeys(filter(None, (period.first, period.last))))
    samples = f"Samples of {dates}" if dates else "Undated samples"
    if period.earlier_left_out:
        samples += "; earlier ones are left out"
    return f"{samples}. {framework}"


def _verdicts(assessment: Assessment) -> str:
    """The worst verdicts. `below` in tissue names its analytes, unless it covers them all."""
    tissue = "no verdict"
    if assessment.verdict:
        tissue = f"{assessment.verdict} ({assessment.verdict_evidence})"
    in_tissue = dict.fromkeys(c.analyte for c in assessment.governing if c.medium == "tissue")
    if assessment.verdict == "below" and len(in_tissue) < len(assessment.analytes):
        tissue += f", for {listing(in_tissue, 3)} only"
    return f"Tissue: {tissue}. Sediment and water: {assessment.screening_verdict or 'no verdict'}."


def _tally(concerns: Iterable[str]) -> str:
    counts = Counter(concerns)
    return ", ".join(f"{counts[concern]:,} {concern}" for concern in CONCERNS if counts[concern])


def _wrap(text: str, first: str = "") -> None:
    indent = " " * len(first)
    wrapper = textwrap.TextWrapper(_WIDTH, first, indent, break_on_hyphens=False)
    print(wrapper.fill(printable(text)))


def _print_list(title: str, lines: Sequence[str], most: int | None = None) -> None:
    shown = lines[:most]
    if len(shown) < len(lines):
        title += f" ({len(shown)} of {len(lines)})"
    if shown:
        print(f"\n{title}")
    for line in shown:
        _wrap(line, "- ")


def _print_rows(assessment: Assessment, most: int | None) -> None:
    """Tissue has rows of its own, so that the sediment never hides what the animals carry."""
    in_tissue = by_analyte(c for c in assessment.comparisons if c.medium == "tissue")
    elsewhere = by_analyte(c for c in assessment.comparisons if c.medium != "tissue")
    rows = [
        row
        for row in (*in_tissue, *elsewhere)
        if row.concern != "unknown" or row.evidence == "measured"
    ]
    rows.sort(key=lambda row: (-CONCERNS[row.concern], -row.severity))
    if not rows:
        return
    print()
    print_table(
        ("concern", "analyte", "in", "year", "value", "verdict", "threshold", "ratio"),
        [
            (
                row.concern,
                row.analyte,
                _where(row),
                row.last_date and row.last_date[:4],
                row.comparison.amount.scaled,
                _verdict(row),
                threshold_text(row.comparison.threshold),
                row.multiple.figures,
            )
            for row in rows[:most]
        ],
    )
    if most and len(rows) > most:
        print(f"Also {_tally(row.concern for row in rows[most:])}.")


def _where(row: AnalyteConcern) -> str:
    place, evidence = row.species or row.medium, row.comparison.amount.evidence
    return place if row.medium != "tissue" else f"{place}, {evidence}"


def _verdict(row: AnalyteConcern) -> str:
    if row.is_natural and row.verdict != "below":
        return f"{row.verdict}, natural"
    if row.comparison.threshold.raised:
        return "natural"
    if row.tier == "background" and row.verdict == "exceeds":
        return "exceeds background"
    return row.verdict


def _group(group: GroupConcern) -> str:
    predicted = " (predicted)" if group.evidence == "predicted" else ""
    return f"{group.name}: {group.concern}{predicted}."


def _reservation(each: Reservation) -> str:
    found = ", ".join(filter(None, (each.amount.with_unit, each.origin)))
    return f"{each.subject}: {found}, against {threshold_text(each.threshold)}. {each.reason}"


def _hot_spot(spot: HotSpot) -> str:
    sample = f"sample {spot.sample}" if spot.sample else None
    where = filter(None, (spot.station, sample, spot.date_text))
    which = "set aside" if spot.set_aside else f"{spot.above} of {spot.n or 'its'} samples above"
    return (
        f"{spot.analyte} in {spot.species or spot.medium}: "
        f"{', '.join([spot.threshold.amount_of(spot.value).scaled, *map(str, where)])}, "
        f"against {threshold_text(spot.threshold)} ({which})."
    )


def _print_detail(assessment: Assessment) -> None:
    others = [
        c for c in assessment.comparisons if not c.governs or c.threshold.kind == "background"
    ]
    counts = assessment.results
    print(f"\nOf {count(counts.stored, 'stored result')}, {counts.judged:,} were judged ", end="")
    print(f"and {counts.set_aside:,} set aside.")
    print_comparisons("Findings", assessment.governing)
    print_comparisons("Evidence that does not govern, and background levels", others)
    print_predictions(assessment.predictions)
    for table in general_tables(assessment, "terminal"):
        if table.declared.detail:
            print_general(table)
    print_targets(assessment.targets)
    print_caveats(assessment.predictions)
    print_bullets("Data", assessment.adequacy)
    print_not_assessed(assessment.not_assessed)
