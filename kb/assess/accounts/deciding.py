"""Which comparisons decide a site's answer, and the stored values that those rest on."""

from collections.abc import Iterator, Mapping
from functools import cached_property

from kb.assess.groups import protected
from kb.assess.result_parts.comparisons import RAISED
from kb.assess.results import CONCERNS, HIGHER_TIERS, Assessment, Comparison, Concern, DecidingValue
from kb.query.knowledge import Knowledge
from kb.store.reviews import reviewers
from kb.store.snapshot import Snapshot
from kb.store.tables import Consumer, Parameter, Threshold, ToxicityValue

# A level that is not passed still decides if a slip of one decimal place would have it passed.
NEAR = 0.1
SPREAD = "log_sd"  # the role of the value that gives an upper bound
_Reviewed = Threshold | Parameter | ToxicityValue | Consumer


class DecidingValues:
    """Finds them for each site of one revision."""

    def __init__(self, snapshot: Snapshot, knowledge: Knowledge) -> None:
        self._snapshot = snapshot
        self._records: dict[str, Mapping[str, _Reviewed]] = {
            "threshold": knowledge.thresholds,
            "parameter": knowledge.parameters,
            "toxicity value": knowledge.toxicity_values,
            "consumer": knowledge.consumers,
        }

    def of(self, assessment: Assessment) -> list[DecidingValue]:
        """A value comes once for each deciding comparison that rests on it."""
        found = []
        for comparison, bears_on_site in _deciding_comparisons(assessment):
            for kind, key, role in dict.fromkeys(_behind(comparison)):
                record = self._records[kind][key]
                if _is_of_drinking(record) and not _drinks(assessment, comparison.analyte):
                    continue
                status = record.status
                reviewer = None if status == "transcribed" else self._reviewers.get((kind, key))
                found.append(
                    DecidingValue(kind, key, status, reviewer, comparison, bears_on_site, role)
                )
        return found

    @cached_property
    def _reviewers(self) -> dict[tuple[str, str], str]:
        return reviewers(self._snapshot)


def _deciding_comparisons(assessment: Assessment) -> Iterator[tuple[Comparison, bool]]:
    """Those that give a group its concern or nearly raise it, each with whether it does the same
    for the site. A low concern that none is near to raising is decided by the nearest."""
    concerns = {each.group: each.concern for each in assessment.groups}
    standing = [c for c in assessment.comparisons if c.governs]
    standing += (each.comparison for each in assessment.reservations if each.concern)
    undecided = {group for group, concern in concerns.items() if concern == "low"}
    far_below = []
    for c in standing:
        groups = protected(c.threshold.protects, c.threshold.kind, c.medium)
        if c.concern in RAISED and any(concerns[group] == c.concern for group in groups):
            yield c, c.concern == assessment.concern
        elif c.ratio >= NEAR and any(_could_raise(c, concerns[group]) for group in groups):
            undecided.difference_update(groups)
            yield c, _could_raise(c, assessment.concern)
        elif c.concern == "low" and not undecided.isdisjoint(groups):
            far_below.append((c, groups))
    for c, groups in sorted(far_below, key=lambda pair: -pair[0].ratio):
        if not undecided.isdisjoint(groups):
            undecided.difference_update(groups)
            yield c, assessment.concern == "low"


def _could_raise(c: Comparison, concern: Concern) -> bool:
    """Whether passing the level would give a higher concern than this."""
    if c.threshold.tier == "background":
        return False
    is_serious = c.evidence == "measured" and c.threshold.tier in HIGHER_TIERS
    return CONCERNS["high" if is_serious else "moderate"] > CONCERNS[concern]


def _is_of_drinking(record: _Reviewed) -> bool:
    return isinstance(record, Parameter) and record.kind.startswith("drinking_")


def _drinks(assessment: Assessment, analyte: str) -> bool:
    """Whether any of a dose is from the site's water, which must be fresh and measured."""
    in_water = any((e.analyte, e.medium) == (analyte, "water") for e in assessment.exposures)
    return assessment.environment == "freshwater" and in_water


def _behind(c: Comparison) -> Iterator[tuple[str, str, str | None]]:
    """The kind and key of each reviewable record behind a comparison, with any role."""
    limit = c.threshold
    for kind, key in limit.rests_on or [("threshold", limit.key)]:
        yield kind, key, None
    if c.conversion:
        yield from (("parameter", key, None) for key in c.conversion.values["parameters"])
    if c.exposure and c.verdict == "possible":
        # Only the upper bound is over the level, and that may rest on a typical spread.
        cited = (citation.parameter for citation in c.exposure.citations)
        yield from (("parameter", key, SPREAD) for key in cited if key)
    if c.prediction:
        model = c.prediction.best_inputs or c.prediction.inputs
        for role, given in model.inputs.items():
            if role not in model.exposures:
                keys = (given.parameter, *(citation.parameter for citation in given.citations))
                yield from (("parameter", key, role) for key in keys if key)
