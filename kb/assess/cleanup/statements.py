"""What a plan says in words: its answer, what could overturn that, and its cautions."""

from collections.abc import Iterator, Sequence

from kb.assess.cleanup import cautions, goals
from kb.assess.cleanup.afterwards import sediment_met, still_above
from kb.assess.cleanup.draft import DraftPlan
from kb.assess.cleanup.results import (
    Recovery,
    area_amount,
)
from kb.findings import Finding
from kb.query.options import Options
from kb.query.sites import water_type
from kb.store import codes
from kb.store.tables import Threshold


def headline(draft: DraftPlan, recoveries: Sequence[Recovery]) -> Finding:
    """The answer, with what must be read beside it."""
    others_above = still_above(recoveries, draft.goal) if draft.goal.response else ()
    return _answer(draft).then(*others_above, *_provisos(draft))


def _answer(draft: DraftPlan) -> Finding:
    n, total, area = draft.count(draft.cleaned), len(draft.counted), draft.area_of(draft.cleaned)
    goal = draft.goal.shown(draft.goal.value)
    if not draft.meets_goal:
        return Finding("cleanup.out_of_reach", analyte=draft.analyte, goal=goal)
    if not n and draft.rule == "mean" and draft.has_lower_bounds:
        return Finding("cleanup.not_shown_above", analyte=draft.analyte, goal=goal)
    if not n:
        code = "cleanup.mean_is_met" if draft.rule == "mean" else "cleanup.stations_are_met"
        return Finding(code, analyte=draft.analyte, goal=goal)
    if area is None:
        return Finding("cleanup.treat_stations", analyte=draft.analyte, goal=goal, n=n, of=total)
    code = "cleanup.treat_for_mean" if draft.rule == "mean" else "cleanup.treat_for_stations"
    return Finding(code, analyte=draft.analyte, goal=goal, area=area_amount(area).with_unit)


def _provisos(draft: DraftPlan) -> Iterator[Finding]:
    """What must be read with the headline, as it could overturn it."""
    if above := cautions.missed(draft.stations, draft.goal):
        yield Finding("cleanup.but_left_out", n=len(above))
    if above := cautions.animals_above(draft.untreated, draft.goal, draft.knowledge):
        yield Finding("cleanup.but_animals_above", n=len(above))
    yield from cautions.old_footprint(draft.counted, draft.cleaned_cells)
    if draft.meets_goal and draft.has_lower_bounds:
        yield Finding("cleanup.but_lower_bounds")
    if draft.goal.response and not draft.goal.response.outcome.prediction.decides:
        yield Finding("cleanup.but_screening")


def replacement(draft: DraftPlan) -> Finding:
    """What treated sediment is taken to hold."""
    shown = draft.goal.shown(draft.seabed.mean_of(draft.seabed.replacements))
    if draft.request.replacement is not None:
        return Finding("cleanup.replacement_stated", value=shown)
    if draft.seabed.replacements.any():
        return Finding("cleanup.replacement_background", value=shown)
    return Finding("cleanup.replacement_zero")


def remarks(draft: DraftPlan, options: Options) -> Iterator[Finding]:
    """What to know before relying on the plan."""
    goal, seabed = draft.goal, draft.seabed
    if not draft.meets_goal:
        after = seabed.as_judged(draft.cleaned)
        least = seabed.mean_of(after) if draft.rule == "mean" else float(after.max())
        yield Finding("cleanup.why_out_of_reach", least=goal.shown(least))
    if goal.response:
        sediment = sediment_met(goal.response, draft.rule, seabed, draft.cleaned)
        yield from goals.doubts(goal, *sediment)
    yield from cautions.about_animals(draft.untreated, draft.cleaned_cells, goal, draft.knowledge)
    yield from cautions.about_low_carbon(draft.treated_for_carbon)
    effect_levels = _sediment_levels(draft, options, "probable")
    yield from cautions.about_effect_levels(draft.untreated, effect_levels, goal)
    if goal.background is None and draft.cleaned.any():
        yield from _without_background(draft, options)
    yield from cautions.about_non_detects(draft.weighting)
    yield from cautions.about_stations(draft.stations, goal)
    yield from cautions.about_area(draft.weighting, draft.cleaned_cells)
    if draft.cleaned.any() and draft.weighting.area and draft.request.depth_m is None:
        yield Finding("cleanup.no_depth")
    if goal.response is None and not draft.responses.usable:
        asked = options.species or options.consumers
        reasons = draft.responses.refusals[:3] if asked else []
        yield Finding("cleanup.no_tissue").then(*reasons)


def _without_background(draft: DraftPlan, options: Options) -> Iterator[Finding]:
    """A published background is not this area's, so it warns but does not raise the goal."""
    levels = _sediment_levels(draft, options, "background")
    published = [threshold for threshold in levels if threshold.value > draft.goal.value]
    for threshold in published[:1]:
        level = draft.goal.shown(threshold.value)
        yield Finding("cleanup.under_published", name=threshold.name, level=level)
    yield Finding("cleanup.no_background")


def _sediment_levels(draft: DraftPlan, options: Options, tier: str) -> list[Threshold]:
    """The framework's levels for dry sediment in these waters."""
    waters = {water_type(options.environment or each.site.environment) for each in draft.counted}
    return [
        threshold
        for threshold in draft.knowledge.thresholds_under(options.framework).get(draft.analyte, ())
        if (threshold.medium, threshold.tier, threshold.basis) == ("sediment", tier, "dry")
        and threshold.unit == codes.SOLID_UNIT
        and not threshold.normaliser
        and threshold.environment in ("any", *waters)
    ]
