"""Tissue against exposure with a model's band, and predicted against measured tissue."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kb.query.models.site_models import SiteFit
from kb.report.figures.charts import Chart, ChartLine, Mark, Rule, evenly_spaced
from kb.report.figures.scales import logarithmic
from kb.text import capital

_STEPS = 24
_HEIGHT = 215
_BLUE = "#1f5f94"
# A threshold further than this factor from every point would squeeze them together.
_FURTHEST_RULE = 10
_MOST_RULES = 3
_MOST_MARKS = 300


class StationPoint(NamedTuple):
    """One station's figures. `undetected` marks a measurement that is only a limit."""

    name: str
    predicted: float
    measured: float
    undetected: bool = False


def fit_chart(fit: SiteFit, rules: Sequence[Rule] = (), more: Sequence[Mark] = ()) -> Chart:
    """The paired stations, with the line or the median and its 90% band over the range fitted."""
    tried = fit.tried[0]
    line = fit.line(tried if fit.explains else None)
    across = np.geomspace(tried.low, tried.high, _STEPS)
    central, low, high = (
        np.asarray(each).tolist() for each in (line.central(across), *line.interval(across))
    )
    marks = [
        _measurement(pair.exposures[tried.exposure], pair.measured, pair.name, pair.undetected)
        for pair in fit.pairs
        if tried.exposure in pair.exposures
    ]
    chart = band_chart(
        fit.subject,
        list(zip(across.tolist(), central, low, high, strict=True)),
        [*thinned(marks), *more],
        rules,
        "Site model" if fit.explains else "Median",
    )
    chart.x_label, chart.y_label = f"{tried.exposure}, {tried.unit}", f"Tissue, {fit.unit}"
    return chart


def band_chart(
    title: str,
    curve: Sequence[tuple[float, float, float, float]],
    marks: list[Mark],
    rules: Sequence[Rule],
    model: str,
) -> Chart:
    """`curve` holds the exposure, then the prediction and the ends of its interval, in order."""
    values = [*(mark.y for mark in marks), *(value for _, *each in curve for value in each)]
    shown = _rules_near(rules, values)
    outline = [(x, low) for x, _, low, _ in curve] + [(x, high) for x, _, _, high in curve[::-1]]
    return Chart(
        title,
        logarithmic([*(mark.x for mark in marks), *(each[0] for each in curve)]),
        logarithmic([*values, *(rule.value for rule in shown)]),
        lines=[ChartLine([(x, central) for x, central, _, _ in curve], capital(model))],
        bands=[ChartLine(outline, "90% interval")],
        marks=marks,
        rules=shown,
        height=_HEIGHT,
    )


def agreement_chart(
    title: str, points: Sequence[StationPoint], unit: str, rules: Sequence[Rule] = ()
) -> Chart:
    """Predicted against measured. A threshold crosses both axes, so each quadrant is a verdict."""
    values = [value for point in points for value in (point.predicted, point.measured)]
    shown = _rules_near(rules, values)
    axis = logarithmic([*values, *(rule.value for rule in shown)])
    marks = [_station(point) for point in points]
    low, high = axis.low, axis.high
    twofold = [(low, low), (2 * low, low), (high, high / 2), (high, high), (high / 2, high)]
    return Chart(
        title,
        axis,
        axis,
        f"Measured, {unit}",
        f"Predicted, {unit}",
        lines=[ChartLine([(low, low), (high, high)], "Equal", style=4)],
        bands=[ChartLine([*twofold, (low, 2 * low)], "Within a factor of 2")],
        marks=thinned(marks),
        rules=shown,
        upright_rules=shown,
        height=_HEIGHT,
    )


def left_out_chart(fit: SiteFit, rules: Sequence[Rule] = ()) -> Chart:
    """Each paired station as the other stations predict it."""
    points = [StationPoint(p.name, p.left_out, p.measured, p.undetected) for p in fit.pairs]
    return agreement_chart("Each station predicted from the others", points, fit.unit, rules)


def _station(point: StationPoint) -> Mark:
    if point.undetected:
        return Mark(point.measured, point.predicted, "under", "Not detected", title=point.name)
    return Mark(point.measured, point.predicted, "dot", "Station", _BLUE, title=point.name)


def _measurement(exposure: float, tissue: float, station: str, undetected: bool) -> Mark:
    if undetected:
        return Mark(exposure, tissue, "down", "Not detected, at its limit", title=station)
    return Mark(exposure, tissue, "dot", "Measured", title=station)


def _rules_near(rules: Sequence[Rule], values: Sequence[float]) -> list[Rule]:
    low, high = min(values) / _FURTHEST_RULE, max(values) * _FURTHEST_RULE
    return [rule for rule in rules if low <= rule.value <= high][:_MOST_RULES]


def thinned(marks: list[Mark]) -> list[Mark]:
    """Evenly through their order, which keeps the shape and both ends."""
    if len(marks) <= _MOST_MARKS:
        return marks
    ordered = sorted(marks, key=lambda mark: (mark.x, mark.y))
    return evenly_spaced(ordered, _MOST_MARKS)
