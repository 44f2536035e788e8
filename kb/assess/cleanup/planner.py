"""From stations to a plan: weights, goal, footprint, and what follows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Literal

import kb
from kb.assess.cleanup import goals, listings, statements
from kb.assess.cleanup.afterwards import afterwards, outcome
from kb.assess.cleanup.draft import DraftPlan
from kb.assess.cleanup.footprint import Seabed
from kb.assess.cleanup.goals import SedimentGoal
from kb.assess.cleanup.no_goal import check_one_water, without_goal
from kb.assess.cleanup.request import PlanRequest
from kb.assess.cleanup.responses import STATED, AreaModels, AreaResponses, with_stated_thresholds
from kb.assess.cleanup.results import (
    SEDIMENT_UNIT,
    CleanupPlan,
    GoalRule,
)
from kb.assess.cleanup.stations import SampledStation, join_paired, read_stations
from kb.assess.cleanup.weighting import Weighting, lies_within, weigh
from kb.assess.results import Provenance
from kb.errors import KbError
from kb.findings import Finding
from kb.geography.areas import merged
from kb.numbers import exact
from kb.query.knowledge import Knowledge
from kb.query.models.site_models import load_site_models
from kb.query.options import Options
from kb.store.snapshot import Snapshot
from kb.store.tables import Site


def plan_cleanup(
    snapshot: Snapshot, sites: Sequence[Site], options: Options, request: PlanRequest
) -> CleanupPlan:
    """The plan for the one analyte that `options` names."""
    knowledge = Knowledge(snapshot)
    analyte = _analyte(options, request, knowledge)
    chosen = with_stated_thresholds(options, analyte, knowledge)
    if analyte not in knowledge.contaminants or knowledge.analytes[analyte].normaliser:
        raise KbError(Finding("cleanup.no_contaminant", analyte=analyte))
    stations = read_stations(snapshot, knowledge, sites, analyte, chosen)
    fits = [fit for fit in load_site_models(snapshot) if fit.analyte == analyte]
    join_paired(stations, fits)
    if all(station.left_out for station in stations):
        raise KbError(Finding("cleanup.no_sediment", analyte=analyte, n=len(stations)))
    weighting = weigh(stations, request.outlines)
    seabed = Seabed.of(weighting.cells, request.replacement)
    counted = [each for each in stations if each.left_out is None]
    others = [each for each in stations if _has_no_sediment(each) and lies_within(each, weighting)]
    models = AreaModels(snapshot, knowledge, chosen)
    try:
        check_one_water([*counted, *others], chosen)
        responses = models.responses(counted, others, seabed.mean_of(seabed.values))
    except KbError as error:
        if request.goal is None:
            raise
        responses = AreaResponses(refusals=[error.args[0]])
    if request.goal is None:
        goal = goals.modelled_goal(responses)
        if goal is None:
            raise KbError(without_goal(analyte, responses, counted, fits, chosen, knowledge))
    else:
        goal = goals.stated_goal(request.goal)
    rule, why = _rule(goal, weighting, request.rule)
    if goal.response and rule == "station":
        seabed = replace(seabed, carbon_factors=goal.response.carbon_factor(seabed.carbons))
    goal = goals.raised_to_background(goal, weighting.cells, rule)
    draft = DraftPlan(
        knowledge, analyte, request, stations, weighting, seabed, responses, goal, rule, why
    )
    return _plan(draft, snapshot, options)


def _analyte(options: Options, request: PlanRequest, knowledge: Knowledge) -> str:
    analytes = list(dict.fromkeys(map(knowledge.analyte_key, options.analytes)))
    if len(analytes) != 1:
        raise KbError(Finding("cleanup.one_analyte"))
    if request.goal is None and not (options.species or options.thresholds or options.consumers):
        raise KbError(Finding("cleanup.no_aim"))
    if request.goal is not None and options.thresholds:
        raise KbError(Finding("cleanup.two_aims"))
    if options.within_km is not None or options.sediment_fall is not None:
        raise KbError(Finding("cleanup.unused_options"))
    return analytes[0]


def _has_no_sediment(station: SampledStation) -> bool:
    return station.left_out is not None and station.left_out.has("cleanup.no_result")


def _rule(
    goal: SedimentGoal, weighting: Weighting, asked: GoalRule | None
) -> tuple[GoalRule, Finding]:
    """Whether the mean or each station must meet the goal, and why."""
    response = goal.response
    if asked:
        return asked, Finding("cleanup.mean_asked" if asked == "mean" else "cleanup.station_asked")
    if response and not response.roams:
        return "station", Finding("cleanup.stays_put", species=response.species)
    if weighting.area is None:
        return "station", Finding("cleanup.station_without_area")
    if response is None:
        return "mean", Finding("cleanup.mean_stated")
    if response.consumer:
        return "mean", Finding("cleanup.consumer_roams")
    return "mean", Finding("cleanup.roams", species=response.species)


def _plan(draft: DraftPlan, snapshot: Snapshot, options: Options) -> CleanupPlan:
    knowledge = draft.knowledge
    seabed, weighting, goal, cleaned = draft.seabed, draft.weighting, draft.goal, draft.cleaned
    recoveries, risks = afterwards(
        draft.responses.usable, goal.response, draft.rule, seabed, cleaned
    )
    keys = {c.source for e in draft.counted if e.sediment for c in e.sediment.citations}
    if recoveries:
        keys |= draft.responses.sources | {each.threshold.citation.source for each in recoveries}
    references = [knowledge.sources[key] for key in sorted(keys - {STATED})]
    checksums = {source.label: source.sha256 for source in references if source.sha256}
    checksums |= {each.name: each.sha256 for each in draft.request.outlines.given}
    ((made_at,),) = snapshot.connection.execute(
        f"SELECT made_at FROM revision_log WHERE revision = {snapshot.revision}"
    ).fetchall()
    cleaned_m2, depth = draft.area_of(cleaned), draft.request.depth_m
    left = seabed.values[~cleaned & seabed.treatable]
    polygons = [cell.polygon for cell in draft.cleaned_cells if cell.polygon]
    return CleanupPlan(
        analyte=draft.analyte,
        headline=statements.headline(draft, recoveries),
        outcome=outcome(recoveries, bool(cleaned.any())),
        goal=goal.value,
        goal_from=_goal_from(draft),
        goal_interval90=goal.interval,
        goal_before_background=goal.own,
        goal_statement=goal.statement,
        model=goals.described_model(goal, draft.counted, knowledge),
        background=goal.background,
        rule=draft.rule,
        rule_statement=draft.rule_statement,
        area_from=weighting.source,
        area_statement=weighting.statement,
        years=listings.span_of_years([year for station in draft.counted for year in station.years]),
        area_m2=None if weighting.area is None else weighting.area.area,
        mean_now=seabed.mean_of(seabed.values),
        mean_range=(seabed.mean_of(seabed.lows), seabed.mean_of(seabed.highs)),
        mean_is_lower_bound=draft.has_lower_bounds,
        plain_mean=fmean(station.value for station in draft.counted),
        action_level=_action_level(draft),
        highest_left=float(left.max()) if len(left) else None,
        replacement=seabed.mean_of(seabed.replacements),
        replacement_statement=statements.replacement(draft),
        cleaned_m2=cleaned_m2,
        depth_m=depth,
        volume_m3=None if cleaned_m2 is None or depth is None else cleaned_m2 * depth,
        mean_after=seabed.mean_of(seabed.after(cleaned)),
        meets_goal=draft.meets_goal,
        remarks=list(dict.fromkeys(statements.remarks(draft, options))),
        afterwards=recoveries,
        risks=risks,
        cases=list(listings.cases(draft, recoveries)),
        stations=listings.stations(draft),
        curve=list(listings.curve(draft)),
        provenance=Provenance(kb.__version__, knowledge.revision, made_at, options, checksums),
        choices=list(_choices(draft.request)),
        analyte_name=knowledge.analytes[draft.analyte].name,
        prefix=draft.prefix,
        references=references,
        outlines=draft.request.outlines,
        polygons=list(listings.polygons(draft)),
        area=draft.on_globe(weighting.area),
        footprint=draft.on_globe(merged(polygons)),
    )


def _goal_from(draft: DraftPlan) -> Literal["stated", "model", "background"]:
    if draft.goal.is_raised:
        return "background"
    return "model" if draft.goal.response else "stated"


def _action_level(draft: DraftPlan) -> float | None:
    if not draft.cleaned.any():
        return None
    if draft.rule == "station":
        return draft.goal.value
    return float(draft.seabed.values[draft.cleaned].min())


def _choices(request: PlanRequest) -> Iterator[str]:
    for name, value in (("goal", request.goal), ("replacement", request.replacement)):
        if value is not None:
            yield f"{name} {exact(value)} {SEDIMENT_UNIT}"
    if request.depth_m:
        yield f"depth {exact(request.depth_m)} m"
    if request.rule:
        yield f"rule {request.rule}"
