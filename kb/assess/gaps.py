"""What an assessment could not do, and how far its data can be trusted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from kb.assess.limits import ThresholdSet
from kb.assess.results import Comparison, DecidingValue
from kb.findings import Finding
from kb.query.knowledge import Knowledge
from kb.query.pathways import MEDIUM_NAMES
from kb.query.selection import PRESENT_YEARS
from kb.query.site_data import SiteData
from kb.query.types import Exposure, ModelInputs, NotAssessed
from kb.store import codes

# Below this many independent samples a UCL95 is poorly determined.
FEW_SAMPLES = 8
_MOST_NAMED = 6


def uncompared(
    data: SiteData,
    comparisons: list[Comparison],
    knowledge: Knowledge,
    limits: ThresholdSet,
) -> Iterator[NotAssessed]:
    """Measurements that met no threshold."""
    compared = {(c.analyte, c.medium, c.species, c.tissue, c.evidence) for c in comparisons}
    screened = {c.analyte for c in comparisons}
    for analyte, exposures in data.exposures.items():
        if knowledge.analytes[analyte].family == codes.UNRECOGNISED and analyte not in screened:
            yield NotAssessed(analyte, Finding("assess.unrecognised"))
            continue
        if not (analyte in screened or limits.chosen.get(analyte)):
            sums = [key for key in knowledge.sums_of(analyte) if key in screened]
            others = sorted(other_frameworks(exposures, data, limits))
            yield NotAssessed(analyte, _no_threshold_reason(tuple(sums), tuple(others)))
            continue
        lacking = [
            _subject(e.medium, e.species, e.tissue)
            for e in exposures
            if (analyte, e.medium, e.species, e.tissue, "measured") not in compared
            and e.exposure_day != 0
        ]
        for subject in dict.fromkeys(lacking):
            yield NotAssessed(analyte, Finding("assess.no_threshold", what=subject))
        if len(exposures) > 1:
            yield from _passed_over(analyte, exposures, comparisons)


def other_frameworks(exposures: list[Exposure], data: SiteData, limits: ThresholdSet) -> set[str]:
    """The other frameworks that could judge any of these measurements."""
    return {
        key
        for e in exposures
        for key in limits.elsewhere(e.analyte, e.medium, data.environment, e.species, e.tissue)
    }


@cache
def _no_threshold_reason(sums: tuple[str, ...], frameworks: tuple[str, ...]) -> Finding:
    remarks = []
    if sums:
        remarks.append(Finding("assess.counts_towards", sums=sums))
    if frameworks:
        remarks.append(Finding("assess.other_frameworks", frameworks=frameworks))
    return Finding("assess.no_knowledge", tuple(remarks))


def _passed_over(
    analyte: str, exposures: list[Exposure], comparisons: list[Comparison]
) -> Iterator[NotAssessed]:
    """Fractions and extractions that gave way to others of the same medium."""
    screened = defaultdict(set)
    for c in comparisons:
        if c.analyte == analyte and c.evidence == "measured":
            screened[c.medium, c.species, c.tissue].add((c.fraction, c.extraction))
    for e in exposures:
        kinds = screened.get((e.medium, e.species, e.tissue))
        if kinds and (e.fraction, e.extraction) not in kinds and e.exposure_day is None:
            which = ", ".join(filter(None, (e.fraction, e.extraction))) or "fraction not stated"
            what = _subject(e.medium, e.species, e.tissue)
            yield NotAssessed(analyte, Finding("assess.passed_over", what=what, which=which))


def _subject(medium: str, species: str | None, tissue: str | None) -> str:
    if medium != "tissue":
        return MEDIUM_NAMES[medium]
    part = "tissue" if tissue in (None, "whole body", "soft body") else tissue
    return f"{part} of {species or 'an unnamed species'}"


def adequacy(
    data: SiteData,
    comparisons: list[Comparison],
    models: list[ModelInputs],
    statuses: dict[str, str],
    deciding: Sequence[DecidingValue] = (),
) -> list[Finding]:
    """The weaknesses of the data that verdicts and predictions rest on."""
    used = {id(e): e for m in models for e in (m.food, m.water) if e}
    used |= {id(c.exposure): c.exposure for c in comparisons if c.exposure}
    exposures = list(used.values())
    sampled = [e for e in exposures if not e.published_summary]
    remarks = []
    if not data.exposures:
        remarks.append(Finding("assess.no_measurements"))
    if data.environment is None:
        remarks.append(Finding("assess.no_environment"))
    if data.site.setting == "laboratory":
        remarks.append(Finding("assess.laboratory"))
    for code, chosen in {
        "assess.data_single": (e for e in sampled if e.n == 1),
        "assess.data_few": (e for e in sampled if 1 < (e.n or 0) < FEW_SAMPLES),
        "assess.data_published": (e for e in exposures if e.published_summary),
        "assess.data_undetected": (e for e in exposures if e.below_detection),
        "assess.data_bounds": (e for e in exposures if e.mean is None and not e.below_detection),
        "assess.data_incomplete": (e for e in exposures if e.understated),
        "assess.data_borrowed": (e for e in exposures if e.borrowed),
        "assess.data_disagree": _with_caveat("query.disagree", sampled),
        "assess.data_contradictory": _with_caveat("query.over_total", sampled),
        "assess.data_undated": (e for e in exposures if e.first_date is None),
    }.items():
        if listed := _names_by_medium(chosen, exposures):
            remarks.append(Finding(code, listed=listed, few=FEW_SAMPLES))
    spans = [(e.first_date[:4], e.last_date[:4]) for e in exposures if e.first_date and e.last_date]
    if pooled := [span for span in spans if int(span[1]) - int(span[0]) >= PRESENT_YEARS]:
        firsts, lasts = zip(*pooled, strict=True)
        remarks.append(Finding("assess.pooled_years", first=min(firsts), last=max(lasts)))
    distinct = {(value.kind, value.key): value.status for value in deciding}
    if unchecked := list(distinct.values()).count("transcribed"):
        remarks.append(Finding("assess.unchecked", n=unchecked, used=len(distinct)))
    if disputed := [key for key, status in statuses.items() if status == "disputed"]:
        remarks.append(Finding("assess.disputed", keys=disputed))
    return remarks


def _with_caveat(code: str, exposures: list[Exposure]) -> Iterator[Exposure]:
    return (e for e in exposures if any(caveat.code == code for caveat in e.caveats))


def _names_by_medium(chosen: Iterable[Exposure], among: list[Exposure]) -> str:
    """Analytes by medium; with the extraction, where the statement does not hold for all."""
    exposures = list(chosen)
    listed = {id(exposure) for exposure in exposures}
    partly = {(e.analyte, e.medium) for e in among if id(e) not in listed}
    by_medium: dict[str, dict[str, None]] = {}
    for exposure in exposures:
        name = exposure.analyte
        if exposure.extraction and (name, exposure.medium) in partly:
            name += f" ({exposure.extraction})"
        by_medium.setdefault(exposure.medium, {})[name] = None
    parts = []
    for medium, analytes in by_medium.items():
        names = list(analytes)
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        parts.append(f"{', '.join(names[:_MOST_NAMED])}{more} in {MEDIUM_NAMES[medium]}")
    return "; ".join(parts)
