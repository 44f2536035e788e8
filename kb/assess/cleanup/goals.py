"""The sediment goal: stated or from a model, and never under background."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from statistics import fmean

import numpy as np

from kb.assess.cleanup.responses import STATED, AreaResponses, TissueResponse
from kb.assess.cleanup.results import GoalModel, GoalRule, sediment_amount
from kb.assess.cleanup.stations import SampledStation
from kb.assess.cleanup.weighting import Cell
from kb.findings import Finding
from kb.numbers import is_above
from kb.query.knowledge import Knowledge
from kb.query.models.like_samples import tissue_class
from kb.query.summaries import Exposure

_LINE_POINTS = 40
# An interval wider than this factor cannot guide a design.
_WIDE = 10


@dataclass(frozen=True)
class SedimentGoal:
    """`value` is `own`, or the `background` if that is higher. All are in µg/g dry."""

    value: float
    own: float
    statement: Finding
    response: TissueResponse | None = None
    interval: tuple[float | None, float | None] | None = None
    background: float | None = None

    @property
    def is_raised(self) -> bool:
        return self.value != self.own

    def shown(self, value: float) -> str:
        """A concentration in sediment with its unit, beside this goal."""
        return sediment_amount(value, self.value).with_unit


def stated_goal(value: float) -> SedimentGoal:
    """The user's own."""
    return SedimentGoal(value, value, Finding("cleanup.goal_stated"))


def modelled_goal(responses: AreaResponses) -> SedimentGoal | None:
    """The strictest goal among the best-tested models; None if none gives one."""
    reachable = [each for each in responses.usable if 0 < each.goal < inf]
    if not reachable:
        return None
    chosen = min(reachable, key=lambda each: each.preference)
    limit = chosen.limit
    code = "cleanup.goal_for_consumer" if chosen.consumer else "cleanup.goal_for_threshold"
    statement = Finding(
        "cleanup.goal_for_stated" if limit.citation.source == STATED else code,
        species=chosen.species,
        name=limit.name,
        level=limit.amount_of(limit.value).with_unit,
        source=limit.source,
        method=chosen.outcome.prediction.best.method,
    )
    if any(each.goal < chosen.goal for each in reachable):
        statement = statement.then(Finding("cleanup.stricter_untested"))
    elif len(reachable) > 1:
        statement = statement.then(Finding("cleanup.strictest", n=len(reachable)))
    return SedimentGoal(chosen.goal, chosen.goal, statement, chosen, chosen.goal_interval())


def raised_to_background(goal: SedimentGoal, cells: Sequence[Cell], rule: GoalRule) -> SedimentGoal:
    """A mean is set against the background's typical level, and a station against its limit."""
    levels, weights, cited = [], [], []
    for cell in cells:
        if natural := [each.natural for each in cell.stations if each.natural]:
            levels.append(fmean(each.typical if rule == "mean" else each.limit for each in natural))
            weights.append(cell.weight)
            cited += [each.cited for each in natural]
    # A background for a corner of the area cannot excuse the rest.
    if 2 * sum(weights) < sum(cell.weight for cell in cells):
        return goal
    background = float(np.average(levels, weights=weights))
    if not is_above(background, goal.own):
        return replace(goal, background=background)
    raised = replace(goal, value=background, background=background)
    remark = Finding(
        "cleanup.raised_to_typical" if rule == "mean" else "cleanup.raised_to_limit",
        own=raised.shown(goal.own),
        background=raised.shown(background),
        cited=list(dict.fromkeys(cited)),
    )
    return replace(raised, statement=goal.statement.then(remark))


def doubts(goal: SedimentGoal, now: float, after: float) -> Iterator[Finding]:
    """What a signatory must know of a goal from a model, and of tissue at these two sediments."""
    response = goal.response
    if response is None or goal.interval is None:
        return
    outcome = response.outcome
    model = outcome.best_run.prediction.inputs
    if not outcome.prediction.decides:
        yield Finding("cleanup.unskilled")
    low, high = goal.interval
    if low is None:
        yield Finding("cleanup.maybe_unreachable")
    elif high is None or high > _WIDE * low:
        yield Finding("cleanup.wide_interval")
    if model.fitted_range:
        least, most = model.fitted_range
        for code, sediment in (
            ("cleanup.outside_fit", goal.own),
            ("cleanup.now_outside_fit", now),
            ("cleanup.after_outside_fit", after),
        ):
            if is_above(least, sediment) or is_above(sediment, most):
                yield Finding(code, least=goal.shown(least), most=goal.shown(most))
    if correction := outcome.governing:
        predicted = float(outcome.tissue_at(goal.own))
        if correction.prediction_meeting(predicted, confident=False) is None:
            yield Finding("predict.target_outside_fit")
    if model.omitted:
        yield Finding("predict.target_too_high")
    if len(model.exposures) > 1:
        yield Finding("cleanup.water_unchanged")
    elif model.traits.from_stations:
        yield Finding("cleanup.correlation")
    if response.anchor:
        basis = outcome.prediction.basis
        yield Finding("predict.target_from_measured", tissue=response.anchor.tissue, basis=basis)
    if response.carbon:
        yield Finding("cleanup.at_carbon", percent=response.carbon)
    if response.limit.remark:
        yield response.limit.remark
    for caveat in outcome.best_run.prediction.caveats:
        # These speak of the stations pooled, for which a plan predicts nothing.
        if not caveat.has("site_model.above_range", "site_model.under_range"):
            yield caveat


def like_tissues(
    station: SampledStation, response: TissueResponse, knowledge: Knowledge
) -> list[Exposure]:
    """A station's results for the animal, where they are on the level's basis."""
    predicted = response.outcome.best_run.prediction.inputs.tissue
    return [
        tissue
        for tissue in station.tissue
        if tissue.basis == response.limit.basis
        and tissue_class(tissue.tissue) == predicted
        and response.species in knowledge.lineage(tissue.species)
    ]


def measured_tissue(
    station: SampledStation, response: TissueResponse, knowledge: Knowledge
) -> list[float]:
    """Their means, where they have one."""
    return [each.mean for each in like_tissues(station, response, knowledge) if each.mean]


def described_model(
    goal: SedimentGoal, stations: Sequence[SampledStation], knowledge: Knowledge
) -> GoalModel | None:
    """The model behind a goal, with its line across the stations' range."""
    response = goal.response
    if response is None:
        return None
    best, model = response.outcome.prediction.best, response.outcome.best_run.prediction.inputs
    detected = [station for station in stations if station.is_detected and station.value]
    ends = [goal.value / 2, goal.own / 2, goal.value * 2, *map(response.equivalent, detected)]
    line = [
        (sediment, response.tissue(sediment), *response.interval(sediment))
        for sediment in np.geomspace(min(ends), max(ends), _LINE_POINTS).tolist()
    ]
    measured = [
        (response.equivalent(station), tissue)
        for station in detected
        for tissue in measured_tissue(station, response, knowledge)
    ]
    inputs = [given for role, given in model.inputs.items() if role != "Cf"]
    return GoalModel(
        response.species,
        response.limit,
        best.method,
        best.statement,
        response.tissue(goal.value),
        inputs,
        model.traits,
        line,
        measured,
        response.carbon,
    )
