"""A metal against iron, with its natural line and the enriched stations."""

from collections.abc import Iterable

from kb.assess.background.learning import LEAST_R2
from kb.assess.background.stored import line_of
from kb.assess.background.summary import BackgroundSummary, Dot
from kb.numbers import beside, significant
from kb.report.figures.charts import Chart, ChartLine, Mark, evenly_spaced
from kb.report.figures.scales import logarithmic
from kb.text import listing, shorten

_PER_CENT = 1e4  # µg/g
_MOST_PLAIN_DOTS = 300
_MOST_MARKED = 150
_MOST_NAMED = 4
_NAME_LENGTH = 14
_LETTER_WIDTH, _LINE_HEIGHT = 6, 10  # in the drawing's units
_SAMPLE_COLOUR, _ENRICHED_COLOUR = "#8b96a1", "#a3261b"


def carrier_charts(summaries: Iterable[BackgroundSummary]) -> list[Chart]:
    """One for each line that has samples to show."""
    charts = []
    for summary in summaries:
        dots = [dot for dot in summary.dots if dot.carrier]
        if summary.record.carrier and dots:
            charts.append(_chart(summary, dots))
    return charts


def _chart(summary: BackgroundSummary, dots: list[Dot]) -> Chart:
    record, line = summary.record, line_of(summary.record)
    carriers = [dot.carrier or 0.0 for dot in dots]
    ends = record.carrier_low or min(carriers), record.carrier_high or max(carriers)
    centre = [(end / _PER_CENT, line.centre(end)) for end in ends]
    limit = [(end / _PER_CENT, line.limit(end)) for end in ends]
    place = "" if summary.place == "sediment" else f" in {summary.place}"
    outcome = "natural under the limit" if summary.is_natural else "the line clears nothing"
    chart = Chart(
        title=f"{summary.analyte}{place}: {outcome}",
        x=logarithmic(each / _PER_CENT for each in (*carriers, *ends)),
        y=logarithmic([*(dot.value for dot in dots), *(y for _, y in (*centre, *limit))]),
        x_label=f"{record.carrier}, % dry",
        y_label=f"{summary.analyte}, {summary.unit}",
        lines=[ChartLine(centre, "line"), ChartLine(limit, "limit", style=1)],
        caption=_caption(summary),
        height=190,
    )
    plain = sorted((dot for dot in dots if not dot.is_enriched), key=lambda dot: dot.carrier or 0)
    chart.marks = [
        Mark(*_position(dot), "speck", "sample", _SAMPLE_COLOUR)
        for dot in evenly_spaced(plain, _MOST_PLAIN_DOTS)
    ]
    enriched = [dot for dot in dots if dot.is_enriched]
    enriched.sort(key=lambda dot: (dot.limit or 0.0) / dot.value)
    labels = _station_labels(enriched, chart)
    chart.marks += [
        Mark(
            *_position(dot),
            "triangle",
            "enriched",
            _ENRICHED_COLOUR,
            name=labels.get(place),
            name_before=True,
            title=f"{dot.site.name}: {significant(dot.value)} {summary.unit}",
        )
        for place, dot in enumerate(enriched[:_MOST_MARKED])
    ]
    return chart


def _position(dot: Dot) -> tuple[float, float]:
    return (dot.carrier or 0.0) / _PER_CENT, dot.value


def _station_labels(enriched: list[Dot], chart: Chart) -> dict[int, str]:
    """By place in the list, the names that fit on the chart and cover no other mark or name.

    They go on the left, away from a rising line.
    """
    spots = [chart.at(*_position(dot)) for dot in enriched[:_MOST_MARKED]]
    names: dict[int, str] = {}
    for place, (x, y) in enumerate(spots[: 3 * _MOST_NAMED]):
        name = shorten(enriched[place].site.name, _NAME_LENGTH)
        left = x - _LETTER_WIDTH * (len(name) + 1)
        alongside = [
            other for other in range(len(spots)) if abs(spots[other][1] - y) < _LINE_HEIGHT
        ]
        is_free = not any(other in names or left < spots[other][0] < x for other in alongside)
        if is_free and left >= chart.frame[0] and len(names) < _MOST_NAMED:
            names[place] = name
    return names


def _caption(summary: BackgroundSummary) -> str:
    figures = []
    if summary.r2 is not None and summary.enrichment is not None:
        r2, times = beside(summary.r2, LEAST_R2, digits=2), significant(summary.enrichment, 2)
        figures.append(f"r² {r2}; {times} times the crust.")
    if summary.enriched:
        names = (shorten(name, 30) for name in summary.enriched)
        figures.append(f"Most enriched: {listing(names, _MOST_NAMED)}.")
    return " ".join(figures)
