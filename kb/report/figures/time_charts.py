"""Charts over time: the model's courses, and dated measurements."""

from kb.assess.results import SEVERITY, Comparison, Course, Prediction
from kb.assess.trends import tally
from kb.assess.trends.results import Trend
from kb.query.types import Exposure
from kb.report import text
from kb.report.figures import scales
from kb.report.figures.charts import Chart, ChartLine, Mark, Rule
from kb.report.figures.strips import tissue_rules
from kb.report.sections.subjects import Subjects, grouped, identity

FEWEST_DATES = 3
MOST_CURVES = 6
# A threshold further above the data than this would flatten them, so it is named, not drawn.
_HEADROOM = 3
_SAME_POINT = 3  # significant figures at which two marks would be drawn on top of each other


def courses(subjects: Subjects) -> dict[str, list[Chart]]:
    """By kind of course, a chart for each analyte and species with a curve per scenario."""
    charts: dict[str, list[Chart]] = {}
    for case, predictions in subjects.featured.items():
        pairs = [
            (p, course)
            for p in predictions
            for course in p.courses or ()
            if course.kind == "series" or case in subjects.deciding
        ]
        for kind, curves in grouped(pairs, lambda pair: pair[1].kind).items():
            charts.setdefault(kind, []).append(_course_chart(subjects, curves[:MOST_CURVES]))
    return charts


def _course_chart(subjects: Subjects, curves: list[tuple[Prediction, Course]]) -> Chart:
    first, first_course = curves[0]
    lines, bands, marks = [], [], []
    for style, (prediction, course) in enumerate(curves):
        origin = course.start.toordinal() if course.start else 0
        days = [origin + day for day in course.days]
        label = prediction.scenario
        if prediction.lower_bound:
            label += " (lower bound)"
        lines.append(ChartLine(list(zip(days, course.total, strict=True)), label, style))
        if len(curves) == 1 and course.low and course.high:
            outline = zip(days + days[::-1], course.high + course.low[::-1], strict=True)
            bands.append(
                ChartLine(
                    list(outline), "range from the inputs alone, without the model’s own error"
                )
            )
        measured = "measured" + (f", {prediction.treatment}" if prediction.treatment else "")
        marks += [
            Mark(origin + day, value, "ring" if prediction.treatment else "square", measured)
            for day, value in course.measured
        ]
    points = [point for line in (*lines, *bands) for point in line.points]
    points += [(mark.x, mark.y) for mark in marks]
    comparisons = subjects.comparisons(first.analyte, "tissue", first.species)
    levels = _common_rules(comparisons, [p for p, _ in curves])
    rules, beyond = _rules_on_scale(levels, [y for _, y in points])
    across = [x for x, _ in points]
    return Chart(
        subjects.title(first.analyte, "tissue", first.species),
        scales.calendar(across) if first_course.start else scales.linear(across, most_ticks=7),
        scales.linear([y for _, y in points] + [rule.value for rule in rules]),
        "" if first_course.start else "days",
        text.unit(first.unit, first.basis),
        lines,
        bands,
        list(dict.fromkeys(marks)),
        rules,
        " ".join(
            [*dict.fromkeys(c.description for _, c in curves), *_crossings(curves, rules), *beyond]
        ),
    )


def _common_rules(comparisons: list[Comparison], predictions: list[Prediction]) -> list[Rule]:
    """The thresholds that lie at one height for every curve, whatever each animal's lipid."""
    first, *others = (
        tissue_rules([c for c in comparisons if c.prediction is p], p.basis) for p in predictions
    )
    labels = [{rule.label for rule in rules} for rules in others]
    return [rule for rule in first if all(rule.label in each for each in labels)]


def _crossings(curves: list[tuple[Prediction, Course]], rules: list[Rule]) -> list[str]:
    """When each threshold is first reached, under the quickest scenario."""
    reached = [
        (days, name)
        for p, course in curves
        for name, days in (p.days_to_threshold or {}).items()
        if days and course.kind == "uptake" and any(rule.name == name for rule in rules)
    ]
    soonest: dict[str, float] = {}
    for days, name in sorted(reached):
        soonest.setdefault(name, days)
    return [
        f"{name} is first reached after {text.number(days, digits=2)} days."
        for name, days in soonest.items()
    ]


def _rules_on_scale(rules: list[Rule], values: list[float]) -> tuple[list[Rule], list[str]]:
    """The levels of risk that fit on the chart, and a sentence that names the others."""
    top = _HEADROOM * max(values)
    rules = [rule for rule in rules if not rule.background]
    beyond = text.listing(rule.label for rule in rules if rule.value > top)
    caption = [f"Off the scale: {beyond}."] if beyond else []
    return [rule for rule in rules if rule.value <= top], caption


def trends(subjects: Subjects) -> list[Trend]:
    """The series with a model: rises first, then current ones at or near a level."""

    def order(trend: Trend) -> tuple[bool, bool, bool, int]:
        severities = [SEVERITY[each.verdict] for each in trend.status if each.tier != "background"]
        is_below_all, has_no_level = not any(severities), not severities
        return not trend.current, is_below_all, has_no_level, subjects.place(trend.analyte)

    found = subjects.assessment.trends
    rising = tally.rises(found)
    rest = [trend for trend in found if not any(trend is each for each in rising)]
    return rising + sorted(rest, key=order)


def dated(subjects: Subjects) -> list[Exposure]:
    """Measurements near a level, on several dates but too few for a trend.

    Borrowed ones are left out, as they vary by place.
    """
    # Where a verdict converted the samples to its threshold's basis, that is the version to draw.
    judged = [c.exposure for c in subjects.governing if c.exposure]
    versions = grouped([*judged, *subjects.assessment.exposures], identity)
    drawn = {
        identity(e)
        for each in subjects.featured.values()
        for p in each
        for e in subjects.measured_like(p)
        if _covered(e, p)
    }
    modelled = {(t.analyte, t.medium, t.species) for t in subjects.assessment.trends}
    found = [
        e
        for e, *_ in versions.values()
        if identity(e) not in drawn
        and (e.analyte, e.medium, e.species) not in modelled
        and any(c.verdict != "below" for c in subjects.comparisons(e.analyte, e.medium, e.species))
        and not e.borrowed
        and not e.below_detection
        and len({p.date for p in e.points if p.date and p.value is not None}) >= FEWEST_DATES
    ]
    return sorted(found, key=lambda e: subjects.place(e.analyte))


def _covered(exposure: Exposure, prediction: Prediction) -> bool:
    """Whether a modelled series already shows every one of these samples."""
    return any(
        course.kind == "series" and len(course.measured) == len(exposure.points)
        for course in prediction.courses or ()
    )


def series(subjects: Subjects, exposure: Exposure) -> Chart:
    """One summary's samples by date, with its thresholds."""
    marks = [
        Mark(
            point.date.toordinal(),
            float(f"{point.value:.{_SAME_POINT}g}"),
            "down" if point.censored else "dot",
            "below detection, drawn at the limit" if point.censored else None,
        )
        for point in exposure.points
        if point.date and point.value is not None
    ]
    comparisons = subjects.comparisons(exposure.analyte, exposure.medium, exposure.species)
    # A level worked out for one sample's hardness does not hold for the others.
    fixed = [c for c in comparisons if not (c.prediction or c.threshold.adjusted)]
    levels = tissue_rules(fixed, exposure.basis)
    rules, beyond = _rules_on_scale(levels, [mark.y for mark in marks])
    detail = text.qualifiers(exposure)
    caption = [text.sentence(text.capital(detail))] if detail else []
    return Chart(
        subjects.title(exposure.analyte, exposure.medium, exposure.species),
        scales.calendar(mark.x for mark in marks),
        scales.linear([mark.y for mark in marks] + [rule.value for rule in rules]),
        y_label=text.unit(exposure.unit, exposure.basis),
        marks=list(dict.fromkeys(marks)),
        rules=rules,
        caption=" ".join(caption + beyond),
        height=150,
    )
