"""The validation report: the papers' predictions recomputed, and the model against measurements."""

import datetime as dt
import io
from collections.abc import Sequence
from dataclasses import astuple, fields
from itertools import cycle, product
from pathlib import Path

import kb
from kb.csv_output import write_csv
from kb.evidence.validation import MAX_TOLERANCE, OUTCOMES, Validation
from kb.findings import worded
from kb.predict.pairs import Pair
from kb.report.figures.charts import Chart, ChartLine, Mark, Shape
from kb.report.figures.scales import logarithmic
from kb.report.files import write_files
from kb.report.render import in_formats, render_html
from kb.report.text import Italics

_SHAPES: tuple[Shape, ...] = ("dot", "diamond", "triangle", "square", "ring")
_COLOURS = ("#1f5f94", "#b3600c", "#1d6b45", "#6b3f8f", "#1b2229")
_GUIDES = ((1, "1:1", 5), (2, "factor of 2", 4), (5, "factor of 5", 2))


def write_validation(validation: Validation, folder: Path, formats: Sequence[str]) -> list[Path]:
    """Write the document in these formats, and the pairs as CSV."""
    html = validation_html(validation)
    table = io.StringIO()
    write_csv(table, [field.name for field in fields(Pair)], map(astuple, validation.pairs))
    contents = in_formats(html, formats)
    contents["pairs.csv"] = table.getvalue()
    return write_files(folder, {f"validation.{end}": each for end, each in contents.items()})


def validation_html(validation: Validation) -> str:
    """The report as a self-contained page."""
    pairs, checks = validation.pairs, validation.checks
    species = sorted({pair.species for pair in pairs})
    return render_html(
        "validation.html",
        validation=validation,
        version=kb.__version__,
        today=dt.date.today().isoformat(),
        italics=Italics([*species, *(check.species for check in checks)]),
        overall=_scatter("All pairs", pairs, "species", 660, 380) if pairs else None,
        by_species=[
            _scatter(name, [pair for pair in pairs if pair.species == name], "analyte", 330, 230)
            for name in species
        ],
        tallies={
            check.source_label: [validation.count(outcome, check.source) for outcome in OUTCOMES]
            for check in checks
        },
        notes=validation.notes,
        note_numbers={
            c.note: validation.notes.index(c.note_text) + 1 for c in checks if c.note_text
        },
        remarks={c.key: [worded(each, "document") for each in c.remarks] for c in checks},
        max_tolerance=MAX_TOLERANCE,
    )


def _scatter(title: str, pairs: list[Pair], by: str, width: int, height: int) -> Chart:
    axis = logarithmic(value for pair in pairs for value in (pair.predicted, pair.measured))
    unit = "µg/g dry"
    chart = Chart(
        title, axis, axis, f"Measured, {unit}", f"Predicted, {unit}", width=width, height=height
    )
    for factor, label, style in _GUIDES:
        if axis.low * factor < axis.high:
            over = [(axis.low, axis.low * factor), (axis.high / factor, axis.high)]
            chart.lines.append(ChartLine(over, label, style))
            if factor > 1:
                chart.lines.append(ChartLine([(y, x) for x, y in over], None, style))
    # Shape and colour change together, so that the first five differ without colour too.
    looks = cycle(
        (_SHAPES[i], _COLOURS[(i + shift) % len(_COLOURS)])
        for shift, i in product(range(len(_COLOURS)), range(len(_SHAPES)))
    )
    look_of = dict(zip(sorted({getattr(pair, by) for pair in pairs}), looks, strict=False))
    # Marks that would cover each other are drawn once, which keeps thousands of pairs quick.
    marks = {}
    for pair in pairs:
        name = getattr(pair, by)
        shape, colour = look_of[name]
        x, y = chart.at(pair.measured, pair.predicted)
        tooltip = f"{pair.site_name}: {pair.analyte}, {pair.scenario}"
        marks[name, x // 2, y // 2] = Mark(
            pair.measured, pair.predicted, shape, name, colour, title=tooltip
        )
    chart.marks = [marks[place] for place in sorted(marks)]
    return chart
