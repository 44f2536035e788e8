"""A survey's risks to people and wildlife: meals by station and species, and what drives them."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from kb.assess.doses.results import NOTABLE
from kb.assess.result_parts.comparisons import RAISED
from kb.assess.results import Assessment, Assumption, Risk, RiskTotal
from kb.findings import Finding
from kb.grouping import grouped
from kb.report.sections.doses import (
    answers,
    assumptions_behind,
    in_brief,
    is_telling,
    left_out_of_meals,
    not_computed,
)

Cell = TypeVar("Cell", Risk, RiskTotal)
_MOST_COLUMNS = 7
_MOST_TABLES = 3  # for each consumer
_MOST_STATIONS = 8  # with a measurement, and as many with only predictions
_FEWEST_DRIVERS, _MOST_DRIVERS = 2, 8  # for each consumer
# What holds for a consumer's doses wherever it is said, so is said once.
_GENERAL = ("doses.not_covered", "doses.whole_for_part", "doses.part_for_whole")


@dataclass(frozen=True)
class StationGrid(Generic[Cell]):
    """One consumer's figures, by station and by species or contaminant, the worst station first.

    Stations with a measurement come before those with only predictions.
    """

    consumer: str
    columns: list[str]
    rows: list[tuple[Assessment, dict[str, Cell]]]
    stations_left_out: int
    columns_left_out: list[str]


@dataclass(frozen=True)
class RiskDriver:
    """One contaminant's risk to one consumer, across the stations."""

    worst: Risk
    station: Assessment  # of the worst
    stations: int
    raised: int  # the stations where it gives a concern


@dataclass(frozen=True)
class SurveyDoses:
    """What the section prints."""

    meals: list[StationGrid[RiskTotal]]
    wildlife: list[StationGrid[Risk]]
    drivers: dict[str, list[RiskDriver]]  # by consumer
    remarks: dict[str, list[Finding]]  # by consumer
    not_computed: list[Finding]
    assumptions: dict[str, list[Assumption]]
    common_names: dict[str, str]
    in_brief: list[str]  # for page one


def survey_doses(stations: list[Assessment]) -> SurveyDoses | None:
    """None where no dose is measured, asked for or of concern."""
    is_asked_for = any(each.provenance.options.consumers for each in stations)
    risks = [
        (station, risk)
        for station in stations
        for risk in answers(station.risks)
        if is_asked_for or is_telling(risk)
    ]
    if not risks:
        return None
    eaten = {(s.site_key, r.consumer, r.species, r.evidence) for s, r in risks}
    totals = [
        (station, total)
        for station in stations
        for total in station.risk_totals
        if (station.site_key, total.consumer, total.species, total.evidence) in eaten
    ]
    by_consumer = grouped(risks, lambda pair: pair[1].consumer)
    in_order = sorted(by_consumer, key=lambda name: by_consumer[name][0][1].group != "people")
    drivers = {name: _drivers(by_consumer[name]) for name in in_order}
    shown = [driver.worst for own in drivers.values() for driver in own]
    of_concern = {(r.consumer, r.analyte) for _, r in risks if r.concern in RAISED}
    for_wildlife = [
        (station, risk)
        for station, risk in risks
        if risk.group == "wildlife" and (risk.consumer, risk.analyte) in of_concern
    ]
    return SurveyDoses(
        list(_grids(totals, lambda total: total.food)),
        list(_grids(for_wildlife, lambda risk: risk.analyte)),
        drivers,
        {name: _general_remarks(drivers[name]) for name in in_order},
        not_computed(risk for station in stations for risk in station.risks)
        + left_out_of_meals(total for station in stations for total in station.risk_totals),
        assumptions_behind(
            [*shown, *(risk for _, risk in for_wildlife)],
            (each for station in stations for each in station.risk_assumptions),
        ),
        {total.food: total.common_name for _, total in totals if total.common_name},
        in_brief(stations, names_stations=True),
    )


def _grids(
    found: list[tuple[Assessment, Cell]], column_of: Callable[[Cell], str]
) -> Iterator[StationGrid[Cell]]:
    """Where a cell has several figures, a measured one is shown, and of those the worst."""
    for consumer, pairs in grouped(found, lambda pair: pair[1].consumer).items():
        rows = []
        for own in grouped(pairs, lambda pair: pair[0].site_key).values():
            worst_last = sorted((cell for _, cell in own), key=_precedence)
            rows.append((own[0][0], {column_of(cell): cell for cell in worst_last}))
        # Of columns that are as full, the worst comes first.
        every = (each for _, cells in rows for each in cells.items())
        counts = Counter(column for column, _ in sorted(every, key=lambda each: -each[1].ratio))
        columns = [column for column, _ in counts.most_common()]
        shown = columns[: _MOST_TABLES * _MOST_COLUMNS]
        for start in range(0, len(shown), _MOST_COLUMNS):
            these = shown[start : start + _MOST_COLUMNS]
            filled = [(s, {c: cells[c] for c in these if c in cells}) for s, cells in rows]
            filled = [(station, cells) for station, cells in filled if cells]
            filled.sort(key=lambda row: -max(cell.ratio for cell in row[1].values()))
            is_last = start + _MOST_COLUMNS >= len(shown)
            by_evidence = grouped(filled, lambda row: _has_measured(row[1]))
            kept = [
                row for key in (True, False) for row in by_evidence.get(key, [])[:_MOST_STATIONS]
            ]
            yield StationGrid(
                consumer,
                these,
                kept,
                len(filled) - len(kept),
                columns[len(shown) :] if is_last else [],
            )


def _has_measured(cells: dict[str, Cell]) -> bool:
    return any(cell.evidence == "measured" for cell in cells.values())


def _precedence(cell: Risk | RiskTotal) -> tuple[bool, bool, float]:
    return cell.concern in RAISED, cell.evidence == "measured", cell.ratio


def _drivers(pairs: list[tuple[Assessment, Risk]]) -> list[RiskDriver]:
    drivers = []
    for own in grouped(pairs, lambda pair: pair[1].analyte).values():
        station, worst = max(own, key=lambda pair: _precedence(pair[1]))
        everywhere = {each.site_key for each, _ in own}
        raised = {each.site_key for each, risk in own if risk.concern in RAISED}
        drivers.append(RiskDriver(worst, station, len(everywhere), len(raised)))
    drivers.sort(key=lambda driver: (-driver.raised, -driver.worst.ratio))
    notable = [each for each in drivers if each.raised or each.worst.ratio >= NOTABLE]
    return notable[:_MOST_DRIVERS] if len(notable) >= _FEWEST_DRIVERS else drivers[:_FEWEST_DRIVERS]


def _general_remarks(drivers: list[RiskDriver]) -> list[Finding]:
    remarks = (remark for driver in drivers for remark in driver.worst.reason.remarks)
    general = list(dict.fromkeys(remark for remark in remarks if remark.code in _GENERAL))
    uncovered = [remark for remark in general if remark.code == "doses.not_covered"]
    if len(uncovered) < 2:
        return general
    return [Finding("survey.diet_uncovered"), *(each for each in general if each not in uncovered)]
