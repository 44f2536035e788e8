"""How a measurement is unlike a threshold, and which verdicts hold even so."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from kb.assess.measured.steady_state import share_reached
from kb.assess.results import Comparison, Limit, Verdict
from kb.findings import Finding
from kb.numbers import is_above
from kb.query.knowledge import Knowledge
from kb.query.sample_types import SampleType
from kb.query.summaries import Exposure
from kb.store import codes
from kb.store.tables import Threshold

# Sediment is by convention what passes 2 mm; a sieve of 1 mm or more leaves it whole in effect.
WHOLE_SEDIMENT_MICRONS = 1000
# Sets of verdicts, for saying which of them still hold under a condition.
HIGH: frozenset[Verdict] = frozenset({"exceeds", "possible"})
LOW: frozenset[Verdict] = frozenset({"below"})
AT_MOST: frozenset[Verdict] = LOW | {"possible"}
ANY, NONE = HIGH | LOW, frozenset[Verdict]()
# Wet tissue holds its dry matter, which holds its lipid: each reads higher than the one before.
BASES_LOW_TO_HIGH = ("wet", "dry", "lipid")

_RELEVANT_CAVEATS = ("query.site_normaliser", "query.over_total")

Condition = tuple[frozenset[Verdict], Finding]


class Unconverted(NamedTuple):
    """Why results cannot be put on a threshold's basis or normaliser.

    The unknown conversion factor is at least `floor` and at most `ceiling`.
    """

    reason: Finding
    floor: float | None = None
    ceiling: float | None = None


def unconverted(exposure: Exposure, limit: Limit, knowledge: Knowledge) -> Unconverted | None:
    """None where the results are on the threshold's basis and normaliser."""
    given, wanted = exposure.basis, limit.basis
    least = limit.normaliser[1] / 100 if limit.normaliser else 1.0
    if given == wanted:
        if limit.normaliser is None or exposure.normalised:
            return None
        if too_little := [each for each in exposure.caveats if each.code == "query.too_little"]:
            reason = Finding("query.too_little", **too_little[0].values, telling=True)
            return Unconverted(reason, floor=least)
        name = knowledge.analytes[limit.normaliser[0]].name
        return Unconverted(Finding("assess.no_normaliser", name=name, telling=True), floor=least)
    if given is None:
        reason = Finding("assess.no_basis", telling=True)
        possible: tuple[str, ...] = (
            BASES_LOW_TO_HIGH if exposure.medium == "tissue" else BASES_LOW_TO_HIGH[:2]
        )
    else:
        reason = Finding("assess.other_basis", given=given, wanted=wanted, telling=True)
        possible = (given,)
    order = BASES_LOW_TO_HIGH
    steps_up = [order.index(wanted or "dry") - order.index(basis) for basis in possible]
    floor = least if min(steps_up) >= 0 else None
    ceiling = 1.0 if max(steps_up) <= 0 and limit.normaliser is None else None
    return Unconverted(reason, floor, ceiling)


def qualify(c: Comparison, unlike: list[Condition], remark: Finding | None = None) -> None:
    """Weaken a verdict until it holds under every condition, and add their reasons.

    `exceeds` falls to `possible` if that holds, and any verdict may fall to `inconclusive`.
    """
    if not (unlike or remark or c.threshold.remark):
        return
    weaker: list[Verdict] = [c.verdict, "possible"] if c.verdict == "exceeds" else [c.verdict]
    held = [verdict for verdict in weaker if all(verdict in holds for holds, _ in unlike)]
    strongest: Verdict = held[0] if held else "inconclusive"
    if strongest != c.verdict:
        c.verdict, c.exceedances, c.periods = strongest, None, None
    # A remark is needed unless the verdict would hold all the more.
    remarks = [why for holds, why in unlike if not (c.verdict in holds and holds in (HIGH, LOW))]
    remarks += filter(None, (remark, c.threshold.remark))
    if remarks:
        c.reason = c.reason.then(*remarks)


class Mismatch(NamedTuple):
    """Lower is more like what a threshold was set for."""

    partial: bool
    fraction: int


def mismatch(kind: SampleType, threshold: Threshold, knowledge: Knowledge) -> Mismatch:
    """How far a kind of sample's extraction and fraction are from the threshold's."""
    if threshold.fraction and kind.fraction == threshold.fraction:
        unlike = 0
    elif threshold.fraction:
        unlike = 1 if kind.fraction is None else 2
    elif kind.medium in codes.WATERS:
        unlike = 1 if kind.fraction == codes.DISSOLVED else 0
    else:
        unlike = 1 if _is_fine(kind.fraction) else 0
    return Mismatch(knowledge.is_partial(kind.extraction), unlike)


@lru_cache(maxsize=1000)
def _is_fine(fraction: str | None) -> bool:
    size = re.fullmatch(r"<\s*([\d.]+) µm", fraction or "")
    return size is not None and float(size[1]) < WHOLE_SEDIMENT_MICRONS


def _short_test(e: Exposure, limit: Limit, knowledge: Knowledge) -> Iterator[Condition]:
    """Animals that were still taking it up are under a level only if their steady state is."""
    days = e.exposure_day or 0.0
    share = share_reached(e.species, e.analyte, days, knowledge)
    if not share:
        yield HIGH, Finding("assess.not_steady", days=days)
        return
    is_under = e.upper is not None and not is_above(e.upper / share, limit.value)
    remark = Finding("assess.steady_state", days=days, percent=100 * share)
    yield ANY if is_under and e.basis == limit.basis else HIGH, remark


def conditions(
    e: Exposure, threshold: Threshold, limit: Limit, knowledge: Knowledge
) -> Iterator[Condition]:
    """Each way the measurement is unlike the threshold, and the verdicts that hold even so."""
    wanted = threshold.fraction
    if e.understated and (e.members or 0) < (e.members_needed or 0):
        yield HIGH, Finding("assess.partial_sum", found=e.members, needed=e.members_needed)
    elif e.understated:
        yield HIGH, Finding("assess.understated")
    if knowledge.is_partial(e.extraction):
        yield HIGH, Finding("assess.partial_extraction")
    if e.medium in codes.WATERS:
        if e.fraction is None and wanted:
            yield ANY, Finding("assess.fraction_assumed", fraction=wanted)
        elif e.fraction == codes.DISSOLVED and wanted != codes.DISSOLVED:
            yield HIGH, Finding("assess.dissolved_for_total")
        elif (wanted, e.fraction) == (codes.DISSOLVED, codes.TOTAL):
            yield AT_MOST, Finding("assess.total_for_dissolved")
        elif wanted and e.fraction != wanted:
            yield LOW, Finding("assess.other_water", wanted=wanted, given=e.fraction)
    elif wanted and e.fraction != wanted:
        yield NONE, Finding("assess.other_fraction", wanted=wanted)
    elif not wanted and not e.normalised and _is_fine(e.fraction):
        yield ANY, Finding("assess.fine_fraction", fraction=e.fraction)
    if e.exposure_day:
        yield from _short_test(e, limit, knowledge)
    if threshold.analyte != e.analyte:
        yield ANY, Finding("assess.toxic_form", form=threshold.analyte)
    if e.borrowed:
        yield ANY, Finding("assess.borrowed", km=max(station.distance_km for station in e.borrowed))
    for caveat in e.caveats:
        if caveat.code == "query.normaliser_over":
            yield AT_MOST, caveat
    for caveat in e.caveats:
        if caveat.code in _RELEVANT_CAVEATS:
            yield ANY, caveat
