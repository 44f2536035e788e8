"""A plan's maps and charts."""

from kb.assess.cleanup.results import (
    SEDIMENT_UNIT,
    SQUARE_METRES_PER_HECTARE,
    CleanupPlan,
    CurveStep,
    GoalModel,
    PlannedStation,
    area_amount,
)
from kb.geography.areas import rings_of
from kb.geography.outlines import Rings
from kb.numbers import is_above
from kb.presentation.traces import Prefix
from kb.report.figures.charts import XY, Chart, ChartLine, Mark, Rule
from kb.report.figures.scales import linear, logarithmic
from kb.report.maps.stations import Map, MapStation, station_maps
from kb.text import capital

_SQUARE_METRES_PER = {"m²": 1.0, "ha": SQUARE_METRES_PER_HECTARE, "km²": 1e6}
_MOST_CURVE_POINTS = 300
_CHART_HEIGHT = 200


def plan_maps(plan: CleanupPlan, height: int = 500) -> list[Map]:
    """The polygons and the stations. A station that is far outside the area is left off."""
    areas: dict[str, list[Rings]] = {"meets": [], "above": [], "treated": []}
    for polygon in plan.polygons:
        untreated = "above" if is_above(polygon.value, plan.goal) else "meets"
        areas["treated" if polygon.cleaned else untreated] += rings_of(polygon.shape)
    if plan.footprint:
        areas["footprint"] = rings_of(plan.footprint)
    stations = [
        MapStation(each.site, each.latitude, each.longitude, _sign(each), each.number)
        for each in plan.stations
        if each.latitude is not None
        and each.longitude is not None
        and (each.counted or _is_beside(each.longitude, each.latitude, plan))
    ]
    title = "The footprint" if plan.footprint else "The stations"
    outlines = plan.outlines
    return station_maps(stations, title, height=height, closer=1, outlines=outlines, areas=areas)


def _sign(station: PlannedStation) -> str:
    if station.cleaned:
        return "treat"
    return "leave" if station.counted else "uncounted"


def _is_beside(longitude: float, latitude: float, plan: CleanupPlan) -> bool:
    if plan.area is None:
        return True
    west, south, east, north = plan.area.bounds
    across, up = (east - west) / 10, (north - south) / 10
    return west - across <= longitude <= east + across and south - up <= latitude <= north + up


def curve_chart(plan: CleanupPlan) -> Chart | None:
    """The result against how much is treated, worst first. None if nothing can be improved."""
    if len(plan.curve) < 2:
        return None
    scale, unit = 10.0**plan.prefix.power, area_amount(plan.curve[-1].cleaned_m2).unit

    def point(step: CurveStep) -> XY:
        result = step.mean_after if plan.rule == "mean" else step.highest_after
        if step.cleaned_m2 is None:
            return step.stations, result * scale
        return step.cleaned_m2 / _SQUARE_METRES_PER[unit], result * scale

    every = len(plan.curve) // _MOST_CURVE_POINTS + 1
    points = [point(step) for step in (*plan.curve[:-1:every], plan.curve[-1])]
    treated = len(plan.cleaned_stations)
    chosen = next(step for step in plan.curve if step.stations == treated)
    caption = "The worst sediment is treated first."
    if plan.rule == "station" and plan.model and plan.model.carbon:
        caption += f" Sediment with under {_carbon(plan.model)} counts as more than it holds."
    result = "Mean" if plan.rule == "mean" else "Highest station"
    return Chart(
        "Area against result" if plan.area else "Stations treated against result",
        linear(x for x, _ in points),
        linear([plan.goal * scale, *(y for _, y in points)]),
        x_label=f"Area treated, {unit}" if plan.area else "Stations treated",
        y_label=f"{result} afterwards, {plan.prefix.unit(SEDIMENT_UNIT)}",
        lines=[ChartLine(points)],
        marks=[Mark(*point(chosen), "diamond", "This plan")],
        rules=[Rule(plan.goal * scale, "Goal", f"Goal, {plan.goal_amount.with_unit}")],
        caption=caption,
        height=_CHART_HEIGHT,
    )


def _carbon(model: GoalModel) -> str:
    return f"{model.carbon:.2g}% organic carbon"


def model_chart(plan: CleanupPlan, model: GoalModel) -> Chart:
    """Tissue against sediment, with the level at which the goal is read off."""
    limit, prefix = model.threshold, Prefix.of([model.threshold])
    across, up = 10.0**plan.prefix.power, 10.0**prefix.power
    central, low, high = (
        [(row[0] * across, row[column] * up) for row in model.line] for column in (1, 2, 3)
    )
    marks = [Mark(x * across, y * up, "dot", "Measured") for x, y in model.measured]
    marks.append(Mark(plan.goal * across, model.tissue_at_goal * up, "diamond", "Goal"))
    heights = [y for _, y in (*low, *high)] + [mark.y for mark in marks]
    unit = plan.prefix.unit(SEDIMENT_UNIT)
    return Chart(
        f"{capital(plan.analyte)} in {model.species} against sediment",
        logarithmic(x for x, _ in central),
        logarithmic([limit.value * up, *heights]),
        x_label=f"Sediment, {unit} at {_carbon(model)}" if model.carbon else f"Sediment, {unit}",
        y_label=f"Tissue, {prefix.unit(limit.full_unit)}",
        lines=[ChartLine(central, "Predicted")],
        bands=[ChartLine([*low, *reversed(high)], "90% interval")],
        marks=marks,
        rules=[Rule(limit.value * up, "Level", capital(limit.name))],
        height=_CHART_HEIGHT,
    )


def plan_charts(plan: CleanupPlan) -> list[Chart]:
    """Those that the plan has."""
    charts = [curve_chart(plan), model_chart(plan, plan.model) if plan.model else None]
    return [chart for chart in charts if chart]
