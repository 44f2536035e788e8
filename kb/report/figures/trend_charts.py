"""A series with its samples, non-detects, fitted band and thresholds."""

import datetime as dt
from dataclasses import replace

from kb.assess.trends.projection import YEAR
from kb.assess.trends.results import Projection, Trend
from kb.findings import worded
from kb.numbers import significant
from kb.presentation.traces import Prefix
from kb.report import text
from kb.report.figures import scales
from kb.report.figures.charts import Chart, ChartLine, Mark, Rule
from kb.store.codes import SOLID_UNIT
from kb.text import capital, listing

# A threshold or a limit further from the data than this would flatten them, so is not drawn.
_FURTHEST_RULE = 5
_UNFITTED_COLOUR = "#9aa4ae"
_HALF_YEAR = 183  # days


def trend_prefix(trend: Trend) -> Prefix:
    """By its lowest level of risk or, without one, its highest sample."""
    risks = [each.level for each in trend.status if each.tier != "background"]
    return Prefix.suiting(trend.unit, min(risks or [max(each.value for each in trend.samples)]))


def trend_chart(trend: Trend) -> Chart:
    """On a log axis, as the model is. A year's samples and its fitted level share its middle."""
    prefix = trend_prefix(trend)
    factor = 10**prefix.power
    marks = [
        _sample_mark(sample.year, sample.value * factor, sample.censored, trend.first_year)
        for sample in trend.samples
    ]
    values = [mark.y for mark in marks] + [year.value * factor for year in trend.fitted]
    low, high = min(values) / _FURTHEST_RULE, max(values) * _FURTHEST_RULE
    levels = [
        Rule(
            each.level * factor,
            each.threshold,
            f"{each.threshold} {significant(each.level * factor)}",
            each.tier == "background",
        )
        for each in trend.status
    ]
    rules = [rule for rule in levels if low <= rule.value <= high]
    beyond = listing(rule.label for rule in levels if rule not in rules)
    curve = [(_mid_year(year.year), year.value * factor) for year in trend.fitted]
    outline = [(_mid_year(year.year), min(year.upper * factor, high)) for year in trend.fitted]
    outline += [
        (_mid_year(year.year), max(year.lower * factor, low)) for year in reversed(trend.fitted)
    ]
    words = [worded(each, "document") for each in (trend.statement, *trend.remarks)]
    if beyond:
        words.append(f"Off the scale: {beyond}.")
    unit = prefix.unit(text.unit(trend.unit, trend.basis))
    return Chart(
        title=capital(trend.subject) if trend.analyte.islower() else trend.subject,
        x=scales.calendar(
            mark.x + margin for mark in marks for margin in (-_HALF_YEAR, _HALF_YEAR)
        ),
        y=scales.logarithmic([*values, *(y for _, y in outline), *(rule.value for rule in rules)]),
        y_label=" ".join(filter(None, (unit, trend.normalised))),
        lines=[ChartLine(curve, "fitted")] if curve else [],
        bands=[ChartLine(outline, "90% band")] if curve else [],
        marks=list(dict.fromkeys(marks)),
        rules=rules,
        caption=" ".join(words),
        height=150,
    )


def _sample_mark(year: int, value: float, censored: bool, first_year_fitted: int) -> Mark:
    mark = Mark(_mid_year(year), float(f"{value:.3g}"), "down" if censored else "dot")
    if year < first_year_fitted:
        return replace(mark, label="not fitted", colour=_UNFITTED_COLOUR)
    if censored:
        return replace(mark, label="below detection, drawn at the limit")
    return mark


def projection_chart(projection: Projection) -> Chart:
    """Tissue coming down to its threshold, with its 90% interval."""
    course, name = projection.course, projection.threshold
    in_days = course[-1].years < 2
    times = [each.years * (YEAR if in_days else 1) for each in course]
    curve = [(time, each.value) for time, each in zip(times, course, strict=True)]
    edges = [each.upper for each in course] + [each.lower for each in reversed(course)]
    start = projection.start_year or "the start of the works"
    return Chart(
        title=f"{projection.subject}, projected",
        x=scales.linear(times),
        y=scales.logarithmic([*edges, *(y for _, y in curve), projection.level]),
        x_label=f"{'days' if in_days else 'years'} from {start}",
        y_label=text.unit(SOLID_UNIT, "dry"),
        lines=[ChartLine(curve, "best estimate")],
        bands=[ChartLine(list(zip(times + times[::-1], edges, strict=True)), "90% interval")],
        rules=[Rule(projection.level, name, f"{name} {significant(projection.level)}")],
        caption=worded(projection.statement, "document"),
    )


def _mid_year(year: int) -> int:
    return dt.date(year, 7, 1).toordinal()
