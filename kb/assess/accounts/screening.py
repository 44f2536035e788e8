"""Every result that no verdict settles, set against the nearest level that could apply."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from kb.assess.accounts.nearest import NearestLevels, NearLevel, Sampled
from kb.assess.accounts.readings import Reading, may_reach, raw_size, read_against
from kb.assess.accounts.reasons import Doubt, reason_for, step_for
from kb.assess.concern import FAR_ABOVE
from kb.assess.measured.likeness import mismatch
from kb.assess.results import Comparison, Reservation
from kb.findings import Finding
from kb.grouping import grouped
from kb.query.knowledge import Knowledge
from kb.query.options import Options
from kb.query.pathways import MEDIUM_NAMES
from kb.query.readings import Measurement
from kb.query.sample_types import SampleGroup, SampleType
from kb.query.samples import build_series
from kb.query.selection import Present
from kb.query.site_data import SiteData, depth_text
from kb.store import codes

# This many newer samples under a level show that an old result over it has passed.
NEWER_SAMPLES = 3

Series = dict[SampleType, SampleGroup]


class _Excess(NamedTuple):
    """The results of one kind and place that are over one level."""

    kind: SampleType
    level: NearLevel
    over: list[Reading]

    @property
    def worst(self) -> Reading:
        return max(self.over, key=lambda reading: reading.ratio)


class Screener:
    """One site's. `measured` are its comparisons of measurements."""

    def __init__(
        self,
        data: SiteData,
        measured: Iterable[Comparison],
        nearest: NearestLevels,
        knowledge: Knowledge,
        options: Options,
    ) -> None:
        self._data, self._nearest, self._knowledge = data, nearest, knowledge
        self._options = options
        self._compared: dict[tuple[SampleType, str], list[Comparison]] = defaultdict(list)
        for c in measured:
            made = data.source_of(c.exposure) if c.exposure else None
            if made and made.made_of.first_rows[0].quality != "suspect":
                self._compared[made.kind, c.threshold.key].append(c)

    def reservations(self) -> Iterator[Reservation]:
        """One for each kind of result, place and level that it is over."""
        for held, series in self._results.items():
            for kind in series:
                for excess in self._excesses(kind, series, held):
                    yield self._reservation(excess, held)

    @cached_property
    def _results(self) -> dict[Doubt | None, Series]:
        """All that can be screened: the present under None, and the rest by why it is held back."""
        data = self._data
        sums = self._further_sums()
        earlier = Present(sums, data.place).take_earlier(sums) if data.earlier else {}
        results: dict[Doubt | None, Series] = {
            None: {kind: _without_summaries(data.series[kind]) for kind in data.summarised} | sums,
            "earlier": data.earlier | earlier,
            "summary": {
                kind: SampleGroup([], each.summaries)
                for kind, each in data.series.items()
                if each.samples and each.summaries
            },
        }
        for why, rows in data.held_back.items():
            # Rejected results, and a paper's figures for other places, are not screened.
            if why != "rejected" and why != "quoted":
                results[why] = self._series(rows)
        return results

    def _rings(self, analyte: str, like: SampleType | Measurement) -> list[list[NearLevel]]:
        data = self._data
        if analyte not in self._knowledge.contaminants:
            return []
        if data.wanted and analyte not in data.wanted:
            return []
        return self._nearest.rings(self._sampled(analyte, like))

    def _sampled(self, analyte: str, like: SampleType | Measurement) -> Sampled:
        environment, region = self._data.environment, self._data.site.region
        return Sampled(analyte, like.medium, environment, like.species, like.tissue, region)

    def _series(self, rows: list[Measurement]) -> Series:
        """With the usable properties of their samples, and every sum that has a level."""
        found: Series = {}
        for site, own in grouped(rows, lambda row: row.site).items():
            together = list({row.number: row for row in own + self._describing[site]}.values())
            built = build_series(
                together, self._knowledge, lambda kind: bool(self._rings(kind.analyte, kind))
            )
            for kind, series in built.items():
                pooled = found.setdefault(kind, SampleGroup())
                pooled.samples += series.samples
                pooled.summaries += series.summaries
        return found

    @cached_property
    def _describing(self) -> dict[str, list[Measurement]]:
        contaminants = self._knowledge.contaminants
        rows = (row for row in self._data.usable if row.analyte not in contaminants)
        return defaultdict(list, grouped(rows, lambda row: row.site))

    def _further_sums(self) -> Series:
        """The sums that the framework had no use for, where their members could reach a level."""
        data, knowledge = self._data, self._knowledge
        groups_by_kind = [*data.series.items(), *data.earlier.items()]
        lacking = {
            (total, *subject[1:])
            for subject in {kind[:4] for kind, _ in groups_by_kind if not kind.computed}
            for total in self._nearest.sums_to_screen(*subject, data.environment, data.site.region)
            if not data.wanted or total in data.wanted
        }
        lacking -= {kind[:4] for kind, _ in groups_by_kind if kind.computed}
        members = {
            key: [
                group
                for kind, group in groups_by_kind
                if kind.analyte in knowledge.inputs_of(key[0]) and kind[1:4] == key[1:]
            ]
            for key in lacking
        }
        wanted = set()
        for key, groups in members.items():
            levels = [
                each for ring in self._rings(key[0], groups[0].first_rows[0]) for each in ring
            ]
            weight = max([1.0, *knowledge.analytes[key[0]].weights.values()])
            sizes = [raw_size(group) for group in groups]
            most = weight * sum(size for size, _ in sizes)
            bases = {basis for _, each in sizes for basis in each}
            if any(may_reach(level, most, bases) for level in levels):
                wanted.add(key)
        if not wanted:
            return {}
        inputs = {name for key in wanted for name in (key[0], *knowledge.inputs_of(key[0]))}
        built = self._series([row for row in data.usable if row.analyte in inputs])
        return {kind: each for kind, each in built.items() if kind.computed and kind[:4] in wanted}

    def _excesses(self, kind: SampleType, series: Series, held: Doubt | None) -> list[_Excess]:
        """Against the nearest set of levels that the results can be put on the terms of."""
        rings = self._rings(kind.analyte, kind)
        # Day 0 of a test is what the animals came with.
        if not rings or kind.exposure_day == 0:
            return []
        if held is None and all(self._is_settled(kind, level) for level in rings[0]):
            return []
        if kind.computed:
            rings = self._for_computed_sum(kind, series[kind], rings)
        found: list[_Excess] = []
        for ring in rings:
            levels = [each for each in ring if held or not self._is_settled(kind, each)]
            is_applied, excesses, cleared = len(levels) < len(ring), [], set()
            size, bases = raw_size(series[kind]) if levels else (0.0, set())
            for level in levels:
                readings = []
                if may_reach(level, size, bases):
                    readings = self._readings(kind, self._undisplaced(kind, level, series), level)
                    if not any(each.doubt != "normaliser" for each in readings):
                        excesses += self._over(kind, level, readings)
                        continue
                is_applied = True
                excesses += self._over(kind, level, readings)
                if level.framework:
                    cleared.add(level.framework)
            found += _agreed(excesses, cleared - {each.level.framework for each in excesses})
            if is_applied:
                break
        return found

    def _for_computed_sum(
        self, kind: SampleType, group: SampleGroup, rings: list[list[NearLevel]]
    ) -> list[list[NearLevel]]:
        """Its members are known, so it need not stand in for a part of itself; and it adds
        nothing where the framework lacks a level for it but has one for each of them."""
        if not self._is_covered(kind.analyte, kind):
            parts = (part for sample in group.samples for part in sample.parts)
            members = {part.readings[0].analyte for part in parts if part.censoring != "<"}
            if all(self._is_covered(member, kind) for member in members):
                return []
        return [ring for ring in rings if ring[0].doubt != "part"]

    def _is_covered(self, analyte: str, like: SampleType) -> bool:
        return self._nearest.is_covered(self._sampled(analyte, like))

    def _is_settled(self, kind: SampleType, level: NearLevel) -> bool:
        """Whether a verdict has already said all that this level can say of the present."""
        compared = self._compared.get((kind, level.threshold.key))
        if not compared or any(c.verdict == "inconclusive" for c in compared):
            return False
        # Unnamed animals or tissues may be several, of which the mean would hide the worst.
        is_mixed = kind.medium == "tissue" and not (kind.species and kind.tissue)
        return not is_mixed or level.multiple == 1

    def _undisplaced(self, kind: SampleType, level: NearLevel, series: Series) -> SampleGroup:
        """Without the days on which something that suits the level better was measured."""
        threshold, knowledge = level.threshold, self._knowledge

        def suits_better(other: SampleType) -> bool:
            if other[1:4] != kind[1:4] or other.treatment != kind.treatment:
                return False
            if other.analyte != kind.analyte:
                return True
            unlike, own = (mismatch(each, threshold, knowledge) for each in (other, kind))
            return not unlike.partial and unlike.fraction < own.fraction

        analytes = kind.analyte, threshold.analyte
        rivals = [other for other in series if other.analyte in analytes]
        days = {
            (sample.readings[0].site, sample.readings[0].date, sample.readings[0].depth_top)
            for other in filter(suits_better, rivals)
            for sample in series[other].samples
            if other.analyte == kind.analyte or not sample.understated
        }
        return series[kind].where(lambda row: (row.site, row.date, row.depth_top) not in days)

    def _readings(self, kind: SampleType, group: SampleGroup, level: NearLevel) -> list[Reading]:
        return list(read_against(level, kind, group, self._data, self._nearest, self._knowledge))

    def _over(self, kind: SampleType, level: NearLevel, readings: list[Reading]) -> list[_Excess]:
        over = (each for each in readings if each.is_over(level.multiple))
        by_place = grouped(over, lambda reading: self._data.place(reading.row))
        return [_Excess(kind, level, each) for each in by_place.values()]

    def _alike(self, excess: _Excess, *among: Doubt | None) -> list[Reading]:
        """The usable samples of the same kind and place, against the same level."""
        kind, level, worst = excess.kind, excess.level, excess.worst
        own = mismatch(kind, level.threshold, self._knowledge)
        return [
            reading
            for held in among
            for other, group in self._results[held].items()
            if other[:4] == kind[:4] and other.treatment == kind.treatment
            if mismatch(other, level.threshold, self._knowledge) <= own
            for reading in self._readings(other, group, level)
            if self._data.place(reading.row) == self._data.place(worst.row)
        ]

    def _why_not_raised(self, excess: _Excess, held: Doubt | None) -> Finding | None:
        kind, level, worst = excess.kind, excess.level, excess.worst
        is_deep = kind.medium == "sediment" and all(each.row.depth_top for each in excess.over)
        if is_deep and held in ("buried", "convention"):
            surface = self._alike(excess, None)
            is_shown_clean = any(each.is_under(level.multiple, worst) for each in surface)
            if is_shown_clean and not any(each.is_over(level.multiple) for each in surface):
                return Finding("reservation.clean_surface")
        dates = [each.row.date for each in excess.over if each.row.date]
        # Newer results of an unnamed animal or tissue may be of another.
        is_named = kind.medium != "tissue" or (kind.species and level.doubt != "unstated tissue")
        if held and is_named and len(dates) == len(excess.over):
            alike = self._alike(excess, "earlier", None)
            below = [each for each in alike if each.is_under(level.multiple, worst)]
            newer = sum(each.row.date is not None and each.row.date > max(dates) for each in below)
            if newer >= NEWER_SAMPLES:
                return Finding("reservation.newer_below", n=newer)
        options = self._options
        is_chosen = options.thresholds or (
            self._knowledge.framework(options.framework).key != codes.DEFAULT_FRAMEWORK
        )
        if is_chosen and level.framework:
            rings = self._rings(kind.analyte, worst.row)
            if all(ring[0].framework for ring in rings):
                return Finding("reservation.chosen_framework")
        return None

    def _why_unsettled(self, kind: SampleType, level: NearLevel) -> Doubt:
        """For present results, against a level that is plainly theirs."""
        compared = self._compared.get((kind, level.threshold.key), [])
        if any(c.reason.has("assess.other_basis") for c in compared):
            return "basis"
        if compared and kind.medium == "tissue" and not (kind.species and kind.tissue):
            return "unstated tissue" if kind.species else "unknown taxon"
        return "unlike"

    def _reservation(self, excess: _Excess, held: Doubt | None) -> Reservation:
        kind, level, worst = excess.kind, excess.level, excess.worst
        borrowed: Doubt | None = "other framework" if level.framework else None
        doubts = [each for each in (held, level.doubt, borrowed, worst.doubt) if each]
        doubts = doubts or [self._why_unsettled(kind, level)]
        threshold = level.threshold
        described = {
            "tissues": next(iter(threshold.tissues), "the whole animal"),
            "taxon": threshold.taxon or "any one species",
            "medium": MEDIUM_NAMES[threshold.medium],
            "part": threshold.analyte,
            "framework": level.framework,
        }
        reason, *remarks = (reason_for(doubt, **described) for doubt in doubts)
        excuse = self._why_not_raised(excess, held)
        limit = level.limit
        if worst.level != limit.value:
            limit = replace(limit, value=worst.level, adjusted=True)
        if worst.doubt == "normaliser":
            limit = replace(limit, normalised=None, normaliser=None)
        comparison = Comparison(
            kind.analyte,
            kind.medium,
            kind.species,
            "measured",
            limit,
            quotient=worst.ratio,
            verdict="possible",
            reason=reason.then(*remarks, *filter(None, [excuse])),
            value=worst.value,
            treatment=kind.treatment,
            tissue=kind.tissue,
            fraction=kind.fraction,
            extraction=kind.extraction,
            conversion=worst.exposure.conversion,
            governs=True,
            exposure=worst.exposure,
            # Choosing a period is asking about that period alone.
            concern=None if excuse or held == "period" else "moderate",
        )
        step = step_for(doubts[0], kind.analyte, kind.species, level.framework, excuse)
        return reservation(
            comparison, step, worst.row, len(excess.over), self._data, level.framework
        )


def _without_summaries(series: SampleGroup) -> SampleGroup:
    return SampleGroup(series.samples) if series.samples and series.summaries else series


def _agreed(excesses: list[_Excess], clearing: set[str]) -> list[_Excess]:
    """Frameworks can differ a thousandfold. Where one of them clears a result, or a dose judges
    it, another's level counts only if it is passed tenfold."""

    def counts(excess: _Excess) -> bool:
        level = excess.level
        is_disputed = level.framework and (clearing or level.has_dose)
        return not is_disputed or excess.worst.is_over(FAR_ABOVE * level.multiple)

    return list(filter(counts, excesses))


def reservation(
    c: Comparison,
    step: Finding,
    row: Measurement,
    above: int,
    data: SiteData,
    framework: str | None = None,
) -> Reservation:
    """A comparison that is in no verdict, with where its highest result, `row`, is from."""
    station = data.stations.get(row.site)
    is_slice = c.medium == "sediment" and (row.depth_top or c.reason.has("reservation.slice"))
    return Reservation(
        analyte=c.analyte,
        medium=c.medium,
        species=c.species,
        tissue=c.tissue,
        reason=c.reason,
        step=step,
        concern=c.concern,
        value=c.value or c.lower or 0.0,
        threshold=c.threshold,
        quotient=c.ratio,
        framework=framework,
        above=above,
        station=station.name if station else None,
        sample=row.duplicate_of or row.sample,
        date=row.date_text,
        depth=depth_text([row]) if is_slice else None,
        comparison=c,
    )
