"""Exposure point concentrations: like measurements as a mean with its upper bound."""

from collections import defaultdict
from functools import lru_cache
from math import sqrt
from operator import attrgetter
from typing import NamedTuple

from kb.findings import Finding
from kb.query.basis import Factor, basis_factor, convert, describe_factors
from kb.query.knowledge import Knowledge
from kb.query.normalising import Normaliser
from kb.query.readings import Measurement, cite_readings
from kb.query.sample_types import Composition, Sample, SampleGroup, SampleType
from kb.query.summaries import Exposure, Point
from kb.query.sums import add_up
from kb.query.weighting.cores import surface_samples
from kb.query.weighting.stations import station_means
from kb.stats.exposure import SINGLE_RESULT, TYPICAL, Summary, summarise, t_quantile
from kb.stats.upper_limits import Z95 as Z95, typical_limit
from kb.store import codes

# The log SD assumed by a store that has no measured one for the medium.
ASSUMED_SPREAD = 0.5
# Replicates that differ by more than this factor are remarked on.
DISAGREEMENT = 2
_ALL_UNDETECTED = "below detection in every sample: between 0 and the largest limit"
_DATE = attrgetter("date")
# A survey repeats the same detection limits and rounded values at station after station.
_summary_of = lru_cache(maxsize=20_000)(summarise)


class Summarised(NamedTuple):
    """An exposure, with what it was made of: samples on its basis, or one published summary."""

    exposure: Exposure
    kind: SampleType
    made_of: SampleGroup


def summarise_series(
    kind: SampleType,
    series: SampleGroup,
    basis: str | None,
    knowledge: Knowledge,
    normaliser: Normaliser | None = None,
) -> list[Exposure]:
    """The series on `basis`. What cannot be converted or normalised follows as it came.

    Samples are used where there are any; a published summary only where there are none.
    """
    return [each.exposure for each in summaries_of(kind, series, basis, knowledge, normaliser)]


def summaries_of(
    kind: SampleType,
    series: SampleGroup,
    basis: str | None,
    knowledge: Knowledge,
    normaliser: Normaliser | None = None,
) -> list[Summarised]:
    """As `summarise_series`, with what each exposure was made of."""
    if not series.samples:
        return [
            Summarised(_from_summary(kind, row, basis, knowledge), kind, SampleGroup([], [row]))
            for row in series.summaries
        ]
    first = series.samples[0]
    if len(series.samples) == 1 and first.basis == basis and not (first.parts or normaliser):
        # Most series are one result that needs no conversion.
        exposure = from_samples(kind, [first], basis, set(), knowledge)
        return [Summarised(exposure, kind, SampleGroup([first]))]
    groups: dict[str | None, list[Sample]] = defaultdict(list)
    factors: set[Factor] = set()
    convertible = kind.analyte in knowledge.contaminants
    for sample in series.samples:
        into = defaultdict(list) if sample.parts else groups
        for result in sample.parts or (sample,):
            converted = convert(result, basis, kind, knowledge) if convertible else None
            if converted:
                into[basis].append(converted[0])
                factors.add(converted[1])
            else:
                into[result.basis].append(result)
        if sample.parts:
            for on, parts in into.items():
                groups[on].append(add_up(sample, parts, on))
    found = []
    if normaliser and basis in groups:
        pairs = [(sample, normaliser.apply(sample)) for sample in groups[basis]]
        groups[basis] = [sample for sample, moved in pairs if moved is None]
        if done := [moved for _, moved in pairs if moved]:
            exposure = from_samples(kind, done, basis, factors, knowledge)
            exposure.normalised = normaliser.label
            if lacking := sum(not normaliser.is_measured_in(sample) for sample in done):
                mean = normaliser.site_mean
                exposure.caveats.append(
                    Finding("query.site_normaliser", n=lacking, name=normaliser.name, mean=mean)
                )
            if any(sample.overstated for sample in done):
                exposure.caveats.append(Finding("query.normaliser_over", name=normaliser.name))
            found.append(Summarised(exposure, kind, SampleGroup(done)))
    for on, group in groups.items():
        if group:
            exposure = from_samples(kind, group, on, factors if on == basis else set(), knowledge)
            if normaliser and any(map(normaliser.has_too_little, group)):
                exposure.caveats.append(
                    Finding("query.too_little", name=normaliser.name, least=normaliser.least)
                )
            found.append(Summarised(exposure, kind, SampleGroup(group)))
    return found


def _described(
    kind: SampleType,
    rows: list[Measurement],
    basis: str | None,
    factors: set[Factor],
    knowledge: Knowledge,
) -> Exposure:
    dated = [row for row in rows if row.date]
    exposure = Exposure(
        kind.analyte,
        kind.medium,
        kind.species,
        unit=rows[0].unit,
        basis=basis,
        tissue=kind.tissue,
        fraction=kind.fraction,
        extraction=kind.extraction,
        treatment=kind.treatment,
        exposure_day=kind.exposure_day,
        citations=cite_readings(rows, knowledge),
    )
    if len(dated) == 1:
        exposure.first_date = exposure.last_date = dated[0].date_text
    elif dated:
        exposure.first_date = min(dated, key=_DATE).date_text
        exposure.last_date = max(dated, key=_DATE).date_text
    if factors and any(factor.given for factor in factors):
        in_order = sorted(factors, key=repr)
        exposure.conversion = describe_factors(in_order, basis, "each sample's own")
        exposure.citations += sorted({each for f in factors for each in f.defaults}, key=str)
    return exposure


def from_samples(
    kind: SampleType,
    samples: list[Sample],
    basis: str | None,
    factors: set[Factor],
    knowledge: Knowledge,
) -> Exposure:
    """The exposure of samples that are on `basis`, to which `factors` brought them."""
    if len(samples) == 1 and _is_plain_result(samples[0]) and not kind.computed:
        exposure = _described(kind, samples[0].readings, basis, factors, knowledge)
        _summarise_one(exposure, _point(samples[0]), knowledge)
        return exposure
    rows = [row for sample in samples for row in sample.readings]
    exposure = _described(kind, rows, basis, factors, knowledge)
    group = surface_samples(samples) if kind.medium == "sediment" else samples
    if len(group) < len(samples):
        exposure.caveats.append(Finding("query.slices", slices=len(samples), n=len(group)))
    stations = len({sample.readings[0].site for sample in group})
    if 1 < stations < len(group):
        exposure.caveats.append(Finding("query.stations_weigh_equally", n=stations))
    exposure.points = points = [_point(sample) for sample in group]
    detects = [p.value for p in points if not p.censored and p.value is not None]
    limits = [p.value for p in points if p.censored and p.value is not None]
    exposure.n, exposure.n_censored = len(points), sum(p.censored for p in points)
    exposure.below_detection = exposure.n_censored == exposure.n
    exposure.detection_limit = max(limits, default=None)
    exposure.minimum, exposure.maximum = min(detects, default=None), max(detects, default=None)
    exposure.understated = any(sample.understated for sample in group)
    if kind.computed:
        _summarise_sums(exposure, group, knowledge)
    elif detects or limits:
        _summarise_points(exposure, max(limits) if limits else min(detects), knowledge)
        if len(rows) > len(samples):
            exposure.caveats.append(Finding("query.replicates", results=len(rows), n=len(samples)))
            exposure.caveats += _disagreement(samples)
        if exposure.understated:
            exposure.caveats.append(Finding("query.more_than"))
        if totals := [point.contradicts for point in points if point.contradicts]:
            exposure.caveats.append(Finding("query.over_total", n=len(totals), total=totals[0]))
    else:
        exposure.method = "no detects and no detection limits: nothing bounds the mean"
    return exposure


def _is_plain_result(sample: Sample) -> bool:
    """One row with a value, on which there is nothing to remark."""
    has_caveat = sample.understated or sample.contradicts
    return len(sample.readings) == 1 and sample.value is not None and not has_caveat


def _summarise_one(exposure: Exposure, point: Point, knowledge: Knowledge) -> None:
    """What the statistics give for a single result, in a third of their time."""
    value = point.value or 0.0
    exposure.points = [point]
    if point.censored:
        exposure.n_censored, exposure.below_detection = 1, True
        exposure.detection_limit = exposure.upper = value
        exposure.method = _ALL_UNDETECTED
        return
    exposure.minimum = exposure.maximum = exposure.mean = exposure.lower = exposure.upper = value
    exposure.method = SINGLE_RESULT
    if log_sd := _typical_log_sd(exposure, knowledge):
        exposure.upper = typical_limit(value, 1, log_sd)
        _name_bound(exposure, TYPICAL, knowledge)


def _point(sample: Sample) -> Point:
    row = sample.readings[0]
    hardness = sample.cofactors.get(codes.HARDNESS) if sample.cofactors else None
    return Point(
        row.date,
        sample.value,
        sample.censoring == "<",
        row.duplicate_of or row.sample,
        row.site,
        sample.peak,
        sample.ceiling,
        hardness.value if hardness else None,
        sample.contradicts,
        row.date_precision,
        hardness.censoring if hardness else None,
    )


def _disagreement(group: list[Sample]) -> list[Finding]:
    """The sample whose replicates differ most, if they differ much."""
    spans = []
    for sample in group:
        rows = [row for row in sample.readings if row.value]
        low = min(rows, key=lambda row: row.value or 0, default=None)
        high = max((row.value or 0 for row in rows if row.censoring != "<"), default=0)
        if low and low.value and high > DISAGREEMENT * low.value:
            sign = "<" if low.censoring == "<" else ""
            spans.append((high / low.value, sign, low.value, high))
    if not spans:
        return []
    _, sign, least, most = max(spans)
    unit = group[0].readings[0].unit
    return [Finding("query.disagree", n=len(spans), sign=sign, low=least, high=most, unit=unit)]


def _typical_log_sd(exposure: Exposure, knowledge: Knowledge) -> float | None:
    if exposure.analyte not in knowledge.contaminants:
        return None
    typical = knowledge.typical_spread(exposure.analyte, exposure.medium)
    return typical.central if typical else ASSUMED_SPREAD


def _name_bound(exposure: Exposure, method: str | None, knowledge: Knowledge) -> None:
    exposure.bound_method = method
    if method == TYPICAL:
        typical = knowledge.typical_spread(exposure.analyte, exposure.medium)
        if typical:
            exposure.bound_method = f"typical spread (log SD {typical.central:g})"
            exposure.citations.append(knowledge.cite(typical))
        else:
            exposure.bound_method = f"assumed spread (log SD {ASSUMED_SPREAD:g})"
    if method not in (None, exposure.ucl_method):
        exposure.method += f"; upper bound by the {exposure.bound_method}"
        if method != TYPICAL:
            exposure.method += " limit"


def _take_bound(exposure: Exposure, summary: Summary, knowledge: Knowledge) -> None:
    if exposure.below_detection:
        # No sample can be above the largest limit, so neither can the mean.
        exposure.upper = summary.maximum
        return
    exposure.ucl95, exposure.ucl_method = summary.ucl95, summary.ucl_method
    exposure.upper = summary.upper if summary.bound is None else summary.bound
    _name_bound(exposure, summary.bound_method, knowledge)


def _summarise_points(exposure: Exposure, assumed_limit: float, knowledge: Knowledge) -> None:
    points = exposure.points
    if unknown := sum(point.value is None for point in points):
        code = "query.limit_from_limits" if exposure.detection_limit else "query.limit_from_detects"
        exposure.caveats.append(Finding(code, n=unknown))
    values, censored = station_means(
        [point.site for point in points],
        [assumed_limit if point.value is None else point.value for point in points],
        [point.censored for point in points],
    )
    summary = _summary_of(tuple(values), tuple(censored), _typical_log_sd(exposure, knowledge))
    exposure.mean, exposure.method = summary.mean, summary.method
    exposure.lower = summary.lower if summary.mean is None else summary.mean
    if exposure.below_detection:
        exposure.method = _ALL_UNDETECTED
    _take_bound(exposure, summary, knowledge)


def _summarise_sums(exposure: Exposure, group: list[Sample], knowledge: Knowledge) -> None:
    counts = [sample.members or 0 for sample in group]
    exposure.members = min(counts)
    exposure.summed = tuple(dict.fromkeys(r.analyte for sample in group for r in sample.readings))
    uncensored, spread = [False] * len(group), _typical_log_sd(exposure, knowledge)
    found = [0.0 if p.censored else p.value or 0.0 for p in exposure.points]
    at_limits = [sample.ceiling or 0.0 for sample in group]
    stations = [point.site for point in exposure.points]
    at_limits, _ = station_means(stations, at_limits, uncensored)
    found, uncensored = station_means(stations, found, uncensored)
    floors = summarise(found, uncensored, spread)
    ceilings = floors if found == at_limits else summarise(at_limits, uncensored, spread)
    exposure.lower, exposure.detected_upper = floors.lower, floors.bound
    exposure.at_limits = ceilings.mean or None
    exposure.mean = None if exposure.below_detection else floors.mean
    if knowledge.leaves(exposure.analyte).isdisjoint(
        leaf for key in exposure.summed for leaf in knowledge.leaves(key)
    ):
        exposure.method = f"from {', '.join(exposure.summed)}"
    else:
        exposure.members_needed = knowledge.results_needed(exposure.analyte)
        summed = "–".join(map(str, sorted({min(counts), max(counts)})))
        exposure.method = f"sum of {summed} members per sample"
    exposure.method += ": mean with non-detects at 0, upper bound with them at their limits"
    _take_bound(exposure, ceilings, knowledge)
    if not exposure.below_detection and (floors.bound or 0) > (exposure.upper or 0):
        exposure.upper = floors.bound
    exposure.upper = exposure.upper or None
    if exposure.understated:
        exposure.caveats.append(Finding("query.partial_sum"))


def _from_summary(
    kind: SampleType, row: Measurement, basis: str | None, knowledge: Knowledge
) -> Exposure:
    factor = None
    if kind.analyte in knowledge.contaminants:
        factor = basis_factor(row.basis, basis, Composition(), kind, knowledge)
    if factor is None:
        factor, basis = Factor(1.0), row.basis
    value, low, high, sd, se = (
        None if number is None else number * factor.value
        for number in (row.value, row.low, row.high, row.sd, row.se)
    )
    exposure = _described(kind, [row], basis, {factor}, knowledge)
    exposure.n, exposure.published_summary = row.n, True
    exposure.understated = row.censoring == ">"
    if row.remark:
        exposure.caveats.append(Finding("query.published_remark", remark=row.remark))
    if row.censoring == "<":
        exposure.below_detection, exposure.n_censored = True, row.n or 1
        exposure.upper = exposure.detection_limit = value
        exposure.method = "published as below detection: between 0 and the limit"
        return exposure
    exposure.minimum, exposure.maximum = low, high
    if value is None:
        exposure.range_only, exposure.lower, exposure.upper = True, low or 0.0, high
        exposure.mean = None if low is None or high is None else (low + high) / 2
        exposure.method = "published range; its midpoint stands for the mean"
        return exposure
    exposure.mean = exposure.lower = value
    if se is None and sd is not None and row.n:
        se = sd / sqrt(row.n)
    if se is not None:
        has_df = row.n is not None and row.n > 1
        exposure.upper = exposure.ucl95 = value + se * (
            t_quantile(0.95, (row.n or 0) - 1) if has_df else Z95
        )
        bound = "Student t UCL95" if has_df else "normal UCL95, as n is not given"
    elif high is not None:
        exposure.upper, bound = max(high, value), "its maximum is the upper bound"
    elif sd is not None:
        exposure.upper, bound = value + Z95 * sd, "upper bound at 1.645 SD, as n is not given"
    else:
        spread = _typical_log_sd(exposure, knowledge)
        exposure.upper = typical_limit(value, row.n or 1, spread) if spread else value
        exposure.method = f"published {row.statistic}; no spread is given"
        _name_bound(exposure, TYPICAL if spread else None, knowledge)
        return exposure
    exposure.method = f"published {row.statistic}; {bound}"
    return exposure
