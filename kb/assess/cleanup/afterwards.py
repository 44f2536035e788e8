"""Tissue and risk when the work is done, and the time that tissue takes to follow."""

from collections.abc import Iterator, Sequence
from math import inf, log

import numpy as np

from kb.assess.cleanup.footprint import Chosen, Seabed
from kb.assess.cleanup.goals import SedimentGoal
from kb.assess.cleanup.responses import TissueResponse
from kb.assess.cleanup.results import GoalRule, Recovery, RiskChange
from kb.assess.trends.projection import YEAR
from kb.findings import Finding
from kb.numbers import chance, is_above
from kb.presentation.amounts import multiple

_SETTLED = 0.9  # of the fall


def afterwards(
    responses: Sequence[TissueResponse],
    setting_goal: TissueResponse | None,
    rule: GoalRule,
    seabed: Seabed,
    cleaned: Chosen,
) -> tuple[list[Recovery], list[RiskChange]]:
    """For the animal that set the goal by the plan's `rule`, then the others by their habits."""
    recoveries, risks = [], list[RiskChange]()
    for response in sorted(responses, key=lambda each: (each is not setting_goal, each.goal)):
        sets_goal = response is setting_goal
        by_habit: GoalRule = "mean" if response.roams else "station"
        where = rule if sets_goal else by_habit
        sediment = sediment_met(response, where, seabed, cleaned)
        recoveries.append(_recovery(response, where, sets_goal, *sediment))
        risks += _risk(response, *sediment)
    return recoveries, risks


def sediment_met(
    response: TissueResponse, rule: GoalRule, seabed: Seabed, cleaned: Chosen
) -> tuple[float, float]:
    """Now and afterwards: the area's mean, or the station that is worst for this animal."""
    if rule == "mean":
        return seabed.mean_of(seabed.values), seabed.mean_of(seabed.after(cleaned))
    factors = response.carbon_factor(seabed.carbons)
    now = seabed.at_carbon(factors, np.zeros_like(cleaned))
    return float(now.max()), float(seabed.at_carbon(factors, cleaned).max())


def outcome(recoveries: Sequence[Recovery], is_treated: bool) -> Finding | None:
    """In a sentence, what the work does for the animal that set the goal."""
    for each in recoveries:
        if each.sets_goal:
            return Finding(
                "cleanup.outcome" if is_treated else "cleanup.outcome_untreated",
                species=each.species,
                where=each.where,
                now=each.now.scaled,
                after=each.after.with_unit,
                level=each.named_level,
                chance=chance(each.probability_after),
            )
    return None


def worst_left_above(recoveries: Sequence[Recovery]) -> Recovery | None:
    """Of the animals that did not set the goal, the one that stays furthest above a level."""
    above = [each for each in recoveries if not each.sets_goal and is_above(each.ratio_after, 1)]
    return max(above, key=lambda each: each.ratio_after, default=None)


def still_above(recoveries: Sequence[Recovery], goal: SedimentGoal) -> Iterator[Finding]:
    """That animal in words, with the goal that it would need."""
    if worst := worst_left_above(recoveries):
        times = multiple(worst.ratio_after).figures
        yield Finding(
            "cleanup.but_others", animal=worst.named, times=times, level=worst.named_level
        )
        if worst.goal:
            yield Finding("cleanup.others_need", goal=goal.shown(worst.goal))


def _recovery(
    response: TissueResponse, rule: GoalRule, sets_goal: bool, before: float, after: float
) -> Recovery:
    now, then = response.tissue(before), response.tissue(after)
    allowed, rate = float(response.allowed(after)), response.loss_rate
    to_level = to_settle = None
    if not is_above(now, allowed):
        to_level = 0.0
    elif rate and then < allowed:
        # Tissue closes the gap to its new steady state exponentially.
        to_level = log((now - then) / (allowed - then)) / rate
    if rate and then < now:
        to_settle = -log(1 - _SETTLED) / rate
    return Recovery(
        species=response.species,
        threshold=response.limit,
        method=response.outcome.prediction.best.method,
        rule=rule,
        sets_goal=sets_goal,
        goal=response.goal if 0 < response.goal < inf else None,
        tissue_now=now,
        tissue_after=then,
        interval90_after=response.interval(after),
        ratio_now=response.ratio(before),
        ratio_after=response.ratio(after),
        probability_after=float((response.draws(after) > allowed).mean()),
        from_measured=response.anchor is not None,
        days_to_level=to_level,
        days_to_settle=to_settle,
        time=_time(to_level, to_settle, is_above(then, allowed)),
        common_name=response.common_name,
    )


def _time(to_level: float | None, to_settle: float | None, stays_above: bool) -> Finding:
    if to_level == 0:
        return Finding("cleanup.met_already")
    if stays_above:
        return Finding("cleanup.not_met")
    if to_level is None or to_settle is None:
        return Finding("cleanup.no_kinetics")
    return Finding("cleanup.met_after", time=_duration(to_level), settled=_duration(to_settle))


def _duration(days: float) -> Finding:
    if days < YEAR:
        return Finding("trends.in_days", n=max(round(days), 1))
    years = days / YEAR
    return Finding("trends.in_years", n=round(years, 1) if years < 10 else round(years))


def _risk(response: TissueResponse, before: float, after: float) -> Iterator[RiskChange]:
    if level := response.consumer:
        now, then = (level.figures(response.tissue(each), each) for each in (before, after))
        yield RiskChange(
            level.intake.consumer.name,
            response.species,
            now.hazard_quotient,
            then.hazard_quotient,
            now.cancer_risk,
            then.cancer_risk,
            now.meals_per_month,
            then.meals_per_month,
        )
