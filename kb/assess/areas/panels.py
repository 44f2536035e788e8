"""Tables of stations by analytes, one for each medium."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from statistics import median
from typing import NamedTuple

from kb.assess.concern import by_analyte
from kb.assess.result_parts.comparisons import RAISED as RAISED
from kb.assess.results import CONCERNS, AnalyteConcern, Assessment, Comparison, Concern, Limit
from kb.query.knowledge import Knowledge
from kb.query.sites import water_type


class UnitBasis(NamedTuple):
    """What values must share to stand in one column."""

    unit: str
    basis: str | None
    normalised: str | None

    @classmethod
    def of(cls, limit: Limit) -> "UnitBasis":
        return cls(limit.unit, limit.basis, limit.normalised)


class Specimen(NamedTuple):
    """What was sampled, within a medium. Only like specimens are set beside each other."""

    species: str | None
    tissue: str | None
    fraction: str | None
    treatment: str | None


@dataclass(slots=True)
class StationResult:
    """One analyte in one specimen at a site."""

    site: Assessment
    specimen: Specimen
    answer: AnalyteConcern
    comparisons: list[Comparison]
    shown: Comparison | None = None  # gives the value in the column's unit, if any does

    @property
    def weight(self) -> tuple[int, bool, float]:
        """Orders cells, the worst highest."""
        answer = self.answer
        return CONCERNS[answer.concern], answer.verdict == "exceeds", answer.severity

    @property
    def marked(self) -> Concern:
        """The concern to show: its own, except that `low` is `unknown` while a level is
        undecided."""
        risks = (c for c in self.comparisons if c.threshold.tier != "background")
        undecided = (
            c.verdict == "inconclusive" or (c.verdict == "possible" and (c.quotient or 0) > 1)
            for c in risks
        )
        return "unknown" if self.answer.concern == "low" and any(undecided) else self.answer.concern

    @property
    def borrowed(self) -> bool:
        """Whether the samples are other stations'."""
        exposure = self.answer.comparison.exposure
        return exposure is not None and bool(exposure.borrowed)

    @property
    def bounds(self) -> tuple[float, float] | None:
        """The least and most that the site's own value can be. They are equal if it is known."""
        c, exposure = self.shown, self.answer.comparison.exposure
        if self.borrowed:
            return None
        if c is None and exposure and exposure.below_detection:
            return 0.0, inf
        if c is None:
            return None
        if c.value is None:
            return c.lower or 0.0, inf if c.upper is None or c.understated else c.upper
        return c.value, inf if c.lower_bound else c.value


@dataclass
class AnalyteRange:
    """An analyte across the sites that sampled one kind of specimen."""

    specimen: Specimen
    cells: list[StationResult]
    unit_basis: UnitBasis

    @cached_property
    def worst(self) -> StationResult:
        return max(self.cells, key=lambda cell: cell.weight)

    @cached_property
    def counts(self) -> Counter[Concern]:
        return tally(self.cells)

    @cached_property
    def levels(self) -> list[Limit]:
        """The thresholds in this unit, lowest first, without any that differ between sites."""
        limits: dict[str, dict[float, Limit]] = defaultdict(dict)
        for c in (c for cell in self.cells for c in cell.comparisons):
            limit = c.threshold.raised or c.threshold
            if UnitBasis.of(limit) == self.unit_basis and not limit.is_apportioned:
                limits[limit.key][limit.value] = limit
        fixed = (limit for each in limits.values() if len(each) == 1 for limit in each.values())
        return sorted(fixed, key=lambda limit: limit.value)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [bounds for cell in self.cells if (bounds := cell.bounds)]

    @property
    def median(self) -> tuple[float, float] | None:
        """The least and the most that the median site can have."""
        bounds = self.bounds
        return (median(b[0] for b in bounds), median(b[1] for b in bounds)) if bounds else None


@dataclass
class AnalyteColumn:
    """An analyte across all sites. `whole` takes its specimens together."""

    analyte: str
    whole: AnalyteRange
    spreads: list[AnalyteRange]

    @property
    def matters(self) -> bool:
        return self.whole.worst.answer.concern in RAISED


@dataclass
class StationRow:
    """A site's cells for one specimen, by analyte."""

    site: Assessment
    specimen: Specimen
    cells: dict[str, StationResult] = field(default_factory=dict)


@dataclass
class MediumTable:
    """A table of one medium. Fresh and salt water have other thresholds, so other tables."""

    medium: str
    evidence: str
    water: str | None
    rows: list[StationRow]
    columns: list[AnalyteColumn]  # those that matter most first


@dataclass
class Driver:
    """An analyte that raises concern, or a sum together with those of its members that do."""

    panel: MediumTable
    analytes: list[str]
    counts: Counter[Concern]
    worst: StationResult
    origin: str | None = None  # "natural" or "may be natural", if that holds at every station


def tally(cells: Iterable[StationResult]) -> Counter[Concern]:
    """Sites, each by the worst of its cells."""
    ordered = sorted(cells, key=lambda cell: CONCERNS[cell.answer.concern])
    return Counter({cell.site.site_key: cell.answer.concern for cell in ordered}.values())


def _importance(counts: Counter[Concern], worst: StationResult) -> tuple[object, ...]:
    return counts["high"], counts["moderate"], worst.weight


def panels(sites: Sequence[Assessment]) -> list[MediumTable]:
    """Rows keep the order of `sites`. Measured media come first, and the most sampled of those."""
    rows: dict[tuple[str, str, str | None], list[StationRow]] = defaultdict(list)
    for site in sites:
        alike: dict[tuple[str, str, Specimen], list[Comparison]] = defaultdict(list)
        for c in site.comparisons:
            if c.governs:
                specimen = Specimen(c.species, c.tissue, c.fraction, c.treatment)
                alike[c.medium, c.evidence, specimen].append(c)
        for (medium, evidence, specimen), comparisons in alike.items():
            row = StationRow(site, specimen)
            for answer in by_analyte(comparisons):
                row.cells[answer.analyte] = StationResult(site, specimen, answer, [])
            for c in comparisons:
                row.cells[c.analyte].comparisons.append(c)
            rows[medium, evidence, water_type(site.environment)].append(row)
    found = [MediumTable(*key, each, _columns(each)) for key, each in rows.items()]
    return sorted(found, key=lambda panel: (panel.evidence, -len(panel.rows)))


def _columns(rows: list[StationRow]) -> list[AnalyteColumn]:
    cells = defaultdict(list)
    for row in rows:
        for analyte, cell in row.cells.items():
            cells[analyte].append(cell)
    columns = [_column(*each) for each in cells.items()]
    return sorted(columns, key=lambda c: _importance(c.whole.counts, c.whole.worst), reverse=True)


def _column(analyte: str, cells: list[StationResult]) -> AnalyteColumn:
    """The column takes the unit and basis of the thresholds behind most of its worst cells."""
    deciding = [cell for cell in cells if cell.answer.concern in RAISED] or cells
    votes = Counter(UnitBasis.of(cell.answer.comparison.threshold) for cell in deciding)
    ((unit_basis, _),) = votes.most_common(1)
    alike = defaultdict(list)
    for cell in cells:
        suited = (
            c
            for c in (cell.answer.comparison, *cell.comparisons)
            if UnitBasis.of(c.threshold) == unit_basis
            and (c.value, c.lower, c.upper) != (None, None, None)
        )
        cell.shown = next(suited, None)
        alike[cell.specimen].append(cell)
    spreads = [AnalyteRange(specimen, each, unit_basis) for specimen, each in alike.items()]
    spreads.sort(key=lambda spread: _importance(spread.counts, spread.worst), reverse=True)
    return AnalyteColumn(
        analyte, AnalyteRange(Specimen(None, None, None, None), cells, unit_basis), spreads
    )


def drivers(among: Sequence[MediumTable], knowledge: Knowledge) -> list[Driver]:
    """What raises concern, most important first, and what may be natural last."""
    found = []
    for panel in among:
        members = {
            c.analyte: {*knowledge.inputs_of(c.analyte)} - {c.analyte} for c in panel.columns
        }
        left = [column for column in panel.columns if column.matters]
        # Widest sums first, so that a part of a sum goes with the whole.
        for head in sorted(left, key=lambda column: -len(members[column.analyte])):
            whole = members[head.analyte]
            related = [
                column
                for column in left
                if column is head or (members[column.analyte] or {column.analyte}) & whole
            ]
            if any(column is head for column in related):
                # A plain total names the family better than a weighted one.
                names = sorted(
                    (column.analyte for column in related),
                    key=lambda name: (bool(knowledge.analytes[name].weights), -len(members[name])),
                )
                left = [column for column in left if column.analyte not in names]
                cells = [cell for column in related for cell in column.whole.cells]
                worst = max(cells, key=lambda c: c.weight)
                found.append(Driver(panel, names, tally(cells), worst, _origin(cells)))
    found.sort(key=lambda each: _importance(each.counts, each.worst), reverse=True)
    return sorted(found, key=lambda each: each.origin is not None)


def _origin(cells: Iterable[StationResult]) -> str | None:
    raising = [c for cell in cells for c in cell.comparisons if c.concern in RAISED]
    if all(c.is_natural for c in raising):
        return "natural"
    return "may be natural" if all(c.is_natural or c.like_crust for c in raising) else None
