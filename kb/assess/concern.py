"""From comparisons to the answer: which of them govern, the concern, and its scope."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal

from kb.assess.results import (
    CONCERNS,
    HIGHER_TIERS,
    SEVERITY,
    AnalyteConcern,
    Comparison,
    Concern,
    HotSpot,
    Period,
    Scope,
    Verdict,
)
from kb.findings import Finding
from kb.query.knowledge import DESCRIBING, Knowledge
from kb.query.pathways import MEDIUM_NAMES
from kb.query.selection import PRESENT_YEARS
from kb.query.site_data import SiteData
from kb.query.summaries import Exposure
from kb.store import codes
from kb.text import listing

# A measurement this many times a screening level that has no higher one is of high concern.
FAR_ABOVE = 10
_NAMED = 5
_TIERS = ("background", "screening", "probable", "standard")


def mark_governing(comparisons: list[Comparison], exposures: Iterable[Exposure] = ()) -> None:
    """Mark the one comparison that governs each subject, and give it its concern.

    A measurement outranks a prediction, unless it is inconclusive or is tissue from before the
    present exposure. Among equals the worst governs. A prediction that may not decide never
    governs.
    """
    last_exposure_year: dict[str, int] = defaultdict(int)
    for e in exposures:
        if e.medium != "tissue" and e.last_date:
            last_exposure_year[e.analyte] = max(last_exposure_year[e.analyte], int(e.last_date[:4]))
    rivals = defaultdict(list)
    for c in comparisons:
        if c.decides:
            rivals[c.subject].append(c)
    for group in rivals.values():
        if len(group) == 1 and group[0].medium != "tissue":
            group[0].governs, group[0].concern = True, concern_of(group[0])
            continue
        measured = [c for c in group if c.evidence == "measured"]
        predicted = [c for c in group if c.evidence != "measured"]
        if _mark_if_stale(measured, last_exposure_year[group[0].analyte]):
            # Old tissue still warns until it is measured again, but it clears nothing.
            warns = [c for c in measured if c.verdict in ("exceeds", "possible")]
            group = [*warns, *predicted] or measured
            for c in group:
                if c.evidence == "measured" and c.verdict == "below":
                    c.verdict = "inconclusive"
        elif any(c.verdict != "inconclusive" for c in measured):
            group = measured
        best = max(group, key=lambda c: (SEVERITY[c.verdict], c.evidence == "measured", c.ratio))
        best.governs, best.concern = True, concern_of(best)
    _defer_to_measured_species(comparisons)
    blind = {_sampled(c) for c in comparisons if c.limits_too_high}
    for c in comparisons:
        if blind and c.concern == "low" and c.evidence == "measured" and _sampled(c) in blind:
            # Being under one guideline is no comfort if the limit is above another's.
            c.concern = None


def _defer_to_measured_species(comparisons: list[Comparison]) -> None:
    """A prediction for a genus is outranked by a measurement in one of its species, too."""
    governing = [c for c in comparisons if c.medium == "tissue" and c.governs]
    measured = {
        (c.analyte, c.species.split()[0], c.treatment, c.threshold.key)
        for c in governing
        if c.evidence == "measured"
        and c.species
        and c.verdict != "inconclusive"
        and not c.reason.has("assess.stale_tissue")
    }
    for c in governing:
        subject = c.analyte, c.species, c.treatment, c.threshold.key
        if c.evidence == "predicted" and subject in measured:
            c.governs, c.concern = False, None


def _sampled(c: Comparison) -> tuple[str | None, ...]:
    return c.analyte, c.medium, c.species, c.tissue, c.fraction, c.extraction, c.treatment


def _mark_if_stale(measured: list[Comparison], exposed: int) -> bool:
    """Whether the tissue is years older than the exposure. If so, add that to its reasons."""
    dates = [c.exposure.last_date for c in measured if c.exposure and c.medium == "tissue"]
    if not dates or not all(dates):
        return False
    year = int(max(map(str, dates))[:4])
    if exposed - year <= PRESENT_YEARS:
        return False
    for c in measured:
        c.reason = c.reason.then(Finding("assess.stale_tissue", year=year, exposed=exposed))
    return True


def concern_of(c: Comparison) -> Concern | None:
    """The concern that a comparison gives by itself, if any."""
    limit, measured = c.threshold, c.evidence == "measured"
    if c.verdict == "below":
        return "low"
    if limit.tier == "background" or c.verdict == "inconclusive":
        return None
    is_serious = measured and (limit.tier in HIGHER_TIERS or is_far_above(c))
    if c.verdict == "possible":
        # Where every sample is natural and under the level, an upper bound alone is no concern.
        is_only_bound = c.is_natural and not c.hot_spot and c.ratio <= 1
        return "moderate" if is_serious and not is_only_bound else None
    return "high" if is_serious else "moderate"


def is_far_above(c: Comparison) -> bool:
    """Whether it is so far over a level that has no higher one as to stand for that."""
    return not c.threshold.has_higher and c.ratio >= FAR_ABOVE * (1 - 1e-9)


def worst_verdict(comparisons: Iterable[Comparison]) -> Verdict | None:
    """The worst verdict among the comparisons that govern, backgrounds aside."""
    verdicts = (c.verdict for c in comparisons if c.governs and c.threshold.kind != "background")
    return max(verdicts, key=SEVERITY.__getitem__, default=None)


def evidence_for(
    verdict: Verdict | None, comparisons: Iterable[Comparison]
) -> Literal["measured", "predicted"] | None:
    """Whether the worst verdict in tissue was measured, or only predicted."""
    evidence = {
        c.evidence
        for c in comparisons
        if c.governs and c.threshold.kind != "background"
        if (c.medium, c.verdict) == ("tissue", verdict)
    }
    return "measured" if "measured" in evidence else next(iter(evidence), None)


def by_analyte(comparisons: Iterable[Comparison]) -> list[AnalyteConcern]:
    """One row for each analyte that met a threshold, worst first."""
    groups = defaultdict(list)
    for c in comparisons:
        if c.governs:
            groups[c.analyte].append(c)
    return worst_first(map(_analyte_concern, groups.values()))


def worst_first(rows: Iterable[AnalyteConcern]) -> list[AnalyteConcern]:
    """By concern, and then by severity."""
    return sorted(rows, key=lambda row: (-CONCERNS[row.concern], -row.severity))


def _analyte_concern(group: list[Comparison]) -> AnalyteConcern:
    concern = max((c.concern or "unknown" for c in group), key=CONCERNS.__getitem__)
    setting = [c for c in group if (c.concern or "unknown") == concern]
    if concern == "unknown":
        setting = [c for c in group if c.limits_too_high] or setting
    if concern == "low" and (doubts := [c for c in group if c.may_be_high]):
        # Being under an acute criterion does not clear what may be over the chronic one.
        concern, setting = "unknown", doubts
    worst = max(
        setting, key=lambda c: (concern == "moderate" and _exceeds_in_tissue(c), _precedence(c))
    )
    shown = worst
    if concern in ("high", "moderate") and worst.verdict == "exceeds":
        # The highest level that the same measurement passes. Each scenario predicts another value.
        passed = [
            c
            for c in setting
            if c.verdict == "exceeds"
            and (c.medium, c.species, c.evidence, c.treatment, c.scenario)
            == (worst.medium, worst.species, worst.evidence, worst.treatment, worst.scenario)
        ]
        shown = max(passed, key=lambda c: (_TIERS.index(c.threshold.tier), -c.ratio))
    elif concern == "low":
        # The nearest level, even if the measurement only may be under it.
        near = [c for c in group if c.verdict == "possible" and c.evidence == "measured"]
        shown = worst = max([worst, *(c for c in near if not c.is_natural)], key=_precedence)
        if shown.is_natural:
            shown = next((c for c in setting if c.threshold.raised), shown)
    is_natural = all(c.is_natural for c in setting) and bool(shown.is_natural)
    return AnalyteConcern(
        analyte=shown.analyte,
        concern=concern,
        medium=shown.medium,
        species=shown.species,
        evidence=shown.evidence,
        threshold=shown.threshold.name,
        tier=shown.threshold.tier,
        verdict=shown.verdict,
        quotient=shown.quotient,
        reason=shown.reason,
        last_date=shown.exposure.last_date if shown.exposure else None,
        comparison=shown,
        severity=0.0 if is_natural else _severity(concern, worst, group),
        is_natural=is_natural,
    )


def _severity(concern: Concern, worst: Comparison, group: list[Comparison]) -> float:
    """A number that orders analytes of the same concern: in general, the ratio to the threshold.

    Screening levels lie at very different distances under the higher levels, so a moderate concern
    is ranked by how near it is to a high one, from 0 to 1. An exceedance measured in tissue is
    above 1, and so weighs most.
    """
    if concern != "moderate":
        return worst.ratio if worst.threshold.tier != "background" else 0.0
    if _exceeds_in_tissue(worst):
        return 1 + worst.ratio / FAR_ABOVE
    ratios = []
    for c in group:
        is_higher_tier, is_measured = c.threshold.tier in HIGHER_TIERS, c.evidence == "measured"
        if c.threshold.tier == "background" or c.is_natural:
            continue
        if is_measured and is_higher_tier:
            ratios.append(c.ratio)
        elif not is_measured or not c.threshold.has_higher:
            ratios.append(c.ratio / FAR_ABOVE)
    nearness = max(ratios, default=worst.ratio / FAR_ABOVE)
    return nearness / (1 + nearness)


def _exceeds_in_tissue(c: Comparison) -> bool:
    return (c.medium, c.evidence, c.verdict) == ("tissue", "measured", "exceeds")


def _precedence(c: Comparison) -> tuple[bool, int, bool, float]:
    return c.threshold.tier != "background", SEVERITY[c.verdict], c.evidence == "measured", c.ratio


def hot_spots(comparisons: Iterable[Comparison]) -> list[HotSpot]:
    """Samples that stand out from their site, each at the highest level that it passes."""
    groups = defaultdict(list)
    for c in comparisons:
        spot = c.hot_spot
        if spot and (spot.set_aside or spot.above != spot.n or c.verdict != "exceeds"):
            groups[c.analyte, c.medium, c.species, c.treatment].append(spot)
    found = [min(spots, key=lambda s: (-s.value, s.ratio)) for spots in groups.values()]
    return sorted(found, key=lambda spot: -spot.ratio)


def scope(
    data: SiteData, comparisons: list[Comparison], rows: list[AnalyteConcern], knowledge: Knowledge
) -> Scope:
    """Which of the measured contaminants the concern covers, and which it leaves unassessed."""
    assessed = [row.analyte for row in rows if row.concern != "unknown"]
    compared = {row.analyte for row in rows if row.tier != "background"}
    covered = _covered_analytes(set(assessed), data, knowledge)
    found, done, sums = Scope(assessed), set(assessed), {}
    for analyte, exposures in data.exposures.items():
        own = [e for e in exposures if e.members is None]
        if analyte in done:
            continue
        if not own:
            sums[analyte] = {member for e in exposures for member in e.summed}
        elif analyte in compared:
            found.unassessed.append(analyte)
        elif analyte in covered:
            found.in_sums.append(analyte)
        elif all(e.below_detection for e in own):
            found.undetected.append(analyte)
        elif knowledge.analytes[analyte].family not in DESCRIBING:
            found.unassessed.append(analyte)
    found.assessed += found.in_sums
    # An inconclusive computed sum is named only if most of its members are unassessed too.
    unanswered = set(found.unassessed)
    found.unassessed += [
        total
        for total, members in sums.items()
        if total in compared and 2 * len(members & unanswered) > max(len(members), 2)
    ]
    # Those that have a threshold come first, and their members last.
    members = {member for total in found.unassessed for member in knowledge.inputs_of(total)}
    found.unassessed.sort(key=lambda analyte: (analyte not in compared, analyte in members))
    found.unrecognised = [
        key for key in found.unassessed if knowledge.analytes[key].family == codes.UNRECOGNISED
    ]
    cleared = [*(row.analyte for row in rows if row.concern == "low"), *found.in_sums]
    found.partly = _unjudged_media(cleared, data, comparisons, knowledge)
    return found


def _covered_analytes(judged: set[str], data: SiteData, knowledge: Knowledge) -> set[str]:
    """The judged analytes, the members of judged sums, and the totals of judged toxic forms."""
    totals = (key for key in data.exposures if knowledge.analytes[key].toxic_form in judged)
    return judged.union(totals, *map(knowledge.inputs_of, judged))


def _unjudged_media(
    analytes: list[str], data: SiteData, comparisons: list[Comparison], knowledge: Knowledge
) -> dict[str, list[str]]:
    """By medium, the analytes that were measured there but judged only in another medium.

    Clean sediment does not clear what the fish carry, nor clean water the sediment.
    """
    found = {}
    for medium in dict.fromkeys(e.medium for key in analytes for e in data.exposures.get(key, ())):
        here = [c for c in comparisons if c.medium == medium and c.evidence == "measured"]
        tried = {c.analyte for c in here}
        answered = {
            c.analyte for c in here if c.concern or (c.verdict == "below" and not c.governs)
        }
        judged = _covered_analytes(answered, data, knowledge)
        if left := [
            key
            for key in analytes
            if key not in judged
            and any(
                e.medium == medium and e.members is None and (key in tried or not e.below_detection)
                for e in data.exposures.get(key, ())
            )
        ]:
            found[medium] = left
    return found


def period(data: SiteData) -> Period:
    """The dates of the samples that were judged."""
    exposures = [e for found in data.exposures.values() for e in found]
    return Period(
        first=min((e.first_date for e in exposures if e.first_date), default=None),
        last=max((e.last_date for e in exposures if e.last_date), default=None),
        earlier_left_out=bool(data.earlier),
    )


def headline(concern: Concern, behind: list[str], found: Scope) -> Finding:
    """The concern with its scope. `behind` are the analytes that give it."""
    n, of = len(found.assessed), len(found.assessed) + len(found.unassessed)
    remarks = [Finding("assess_answer.in_sums", n=len(found.in_sums))] if found.in_sums else []
    # One that gives the concern by a reservation is named for that.
    if names := listing([key for key in found.unassessed if key not in behind], _NAMED):
        remarks.append(Finding("assess_answer.not_assessed", names=names))
    if found.not_in_animals:
        names = listing(found.not_in_animals, _NAMED)
        remarks.append(Finding("assess_answer.not_in_animals", names=names))
    if concern == "unknown":
        if names := listing(found.undetected, _NAMED):
            remarks.append(Finding("assess_answer.undetected", names=names))
        return Finding("assess_answer.unknown", tuple(remarks))
    if concern == "low":
        remarks += [
            Finding(
                "assess_answer.partly", medium=MEDIUM_NAMES[medium], names=listing(keys, _NAMED)
            )
            for medium, keys in found.partly.items()
        ]
        return Finding("assess_answer.low", tuple(remarks), n=n, of=of)
    names = listing(behind, _NAMED)
    remarks.insert(0, Finding("assess_answer.scope", n=n, of=of))
    return Finding(
        "assess_answer.raised", tuple(remarks), concern=concern.capitalize(), names=names
    )
