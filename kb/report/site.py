"""One site's report: what its templates are given, and the files it becomes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from kb.assess.results import Assessment, Comparison
from kb.assess.trends.tally import tally
from kb.jsonable import to_json
from kb.presentation.general_tables import general_tables
from kb.report import workbook
from kb.report.covers.cover import Cover
from kb.report.figures import strips, time_charts
from kb.report.figures.trend_charts import projection_chart, trend_chart, trend_prefix
from kb.report.files import file_stem, write_files
from kb.report.maps.stations import locator_map
from kb.report.render import in_formats, render_html
from kb.report.sections import cautions, data_tables, inputs, levels
from kb.report.sections.doses import dose_section
from kb.report.sections.levels import Screening
from kb.report.sections.subjects import Subjects, grouped
from kb.report.sections.summary import summarise
from kb.report.text import Italics, width

Item = TypeVar("Item")

# Long tables are slow to lay out and nobody reads them: their ends go to a CSV beside the report.
MOST_ROWS = 40
MOST_PREDICTIONS = 20
MOST_TARGETS = 8
MOST_FIGURES = 4
MOST_SERIES = 4
_CSV_TABLES = ("comparisons", "exposures")


@dataclass(frozen=True)
class ReportOutput:
    """Where and how reports are written."""

    out: Path
    formats: Collection[str] = ("html", "pdf")
    cover: Cover = field(default_factory=Cover)
    templates: Path | None = None


def site_html(assessment: Assessment, cover: Cover, templates: Path | None = None) -> str:
    """The report as one self-contained page."""
    return render_html("site.html", templates, **_context(assessment, cover))


def write_site(assessment: Assessment, layout: ReportOutput) -> list[Path]:
    """Write a site's files. All are made before any is written, so a failure leaves the old set."""
    stem, context = file_stem(assessment.site_key), _context(assessment, layout.cover)
    html = render_html("site.html", layout.templates, **context)
    tables = workbook.tables(assessment)
    contents = in_formats(html, layout.formats, layout.cover)
    contents["json"] = to_json(workbook.numbers(assessment)) + "\n"
    contents["xlsx"] = workbook.xlsx(tables, title=assessment.site)
    for name in _CSV_TABLES:
        # One left by an earlier run is renewed, lest it contradict this report.
        if name in context["cut"].values() or (layout.out / f"{stem}.{name}.csv").exists():
            contents[f"{name}.csv"] = workbook.csv_text(tables.get(name, []))
    return write_files(layout.out, {f"{stem}.{end}": each for end, each in contents.items()})


def _heading_lines(site: str, cover: Cover) -> int:
    """The lines that long names, a client and a logo take from page one."""
    names = cover.title + (cover.author or "") + (cover.organisation or "")
    lines = 2 * (width(site) // 50) + width(names) // 70
    if cover.client:
        lines += 1 + width(cover.client) // 80
    if cover.logo and width(site) > 24:
        lines += 2
    return lines


def _context(assessment: Assessment, cover: Cover) -> dict[str, Any]:
    subjects = Subjects(assessment)
    cut: dict[str, str] = {}
    left_out: dict[str, int] = {}

    def first(name: str, items: Sequence[Item], most: int, table: str | None = None) -> list[Item]:
        if len(items) > most:
            left_out[name] = len(items) - most
            cut.update({name: table} if table else {})
        return list(items[:most])

    def rows(name: str, groups: list[list[Comparison]], most: int = MOST_ROWS) -> Screening:
        return levels.screening(first(name, groups, most, "comparisons"))

    verdicts = strips.tissue_verdicts(subjects)
    risks = levels.screened(
        subjects, lambda c: c.threshold.tier != "background" and not c.prediction
    )
    in_media = [each for each in risks if each[0].medium != "tissue"]
    media, more_media = levels.split(in_media)
    tissue, more_tissue = levels.split([each for each in risks if each[0].medium == "tissue"])
    backgrounds = levels.screened(
        subjects, lambda c: c.threshold.tier == "background" and c.governs and not c.prediction
    )
    used, unused = data_tables.by_relevance(subjects)
    room = min(len(used), MOST_ROWS) if used and len(used + unused) > MOST_ROWS else MOST_ROWS
    measured = first("measurements", used + unused, room, "exposures")
    presented = [p for each in subjects.predictions().values() for p in each]
    # Those without the skill to decide anything only fill what is left of a short table.
    presented.sort(key=lambda p: not p.decides and p.measured is None)
    telling = sum(p.decides or p.measured is not None for p in presented)
    most = min(max(telling, MOST_PREDICTIONS // 2), MOST_PREDICTIONS)
    predictions = first("predictions", presented, most)
    predictions = [p for each in grouped(predictions, lambda p: p.species).values() for p in each]
    courses = time_charts.courses(subjects)
    trends = time_charts.trends(subjects)
    plotted = trends[:MOST_SERIES]
    dated = first("dated", time_charts.dated(subjects), MOST_SERIES - len(plotted))
    species = [r.species for r in assessment.receptors] + [e.species for e in assessment.exposures]
    return {
        "assessment": assessment,
        "cover": cover,
        "stem": file_stem(assessment.site_key),
        "subjects": subjects,
        "italics": Italics([*species, *(model.set_taxon for model in subjects.models)]),
        "summary": summarise(subjects, _heading_lines(assessment.site, cover)),
        "panels": strips.panels(subjects),
        "predictions": predictions,
        "grounds": inputs.grounds(predictions),
        "calibrations": [p for p in predictions if p.calibrated and not p.inputs.learned][
            :MOST_FIGURES
        ],
        "verdicts": first("verdicts", verdicts, MOST_ROWS, "comparisons"),
        "screening": rows("screening", in_media),
        "media_levels": rows("media", media),
        "tissue_levels": rows("tissue", tissue),
        "other_levels": rows("others", more_tissue + more_media),
        "background": rows("background", backgrounds, MOST_ROWS // 2),
        "location": locator_map(assessment, width=300, height=190, outlines=cover.outlines),
        "targets": first("targets", list(filter(subjects.needs, assessment.targets)), MOST_TARGETS),
        "projections": [
            projection_chart(p) for p in first("projections", assessment.projections, MOST_FIGURES)
        ],
        "places": first("places", sorted(assessment.monitored, key=lambda p: -p.percentile), 12),
        "courses": {kind: first(kind, each, MOST_FIGURES) for kind, each in courses.items()},
        "series": [*map(trend_chart, plotted), *(time_charts.series(subjects, e) for e in dated)],
        "trends": first("trends", trends[MOST_SERIES:], MOST_ROWS // 2),
        "trend_prefix": trend_prefix,
        "tally": tally(trends),
        "tornadoes": first("tornadoes", strips.tornadoes(subjects), MOST_FIGURES),
        "measurements": data_tables.measurements(measured),
        "lenders": first("lenders", data_tables.lenders(subjects), MOST_ROWS // 4, "exposures"),
        "thresholds": data_tables.thresholds(subjects),
        "input_groups": inputs.input_groups(subjects),
        "explained": inputs.explained(subjects),
        "notes": inputs.notes(subjects),
        "caveats": inputs.caveats(subjects),
        "model_errors": inputs.model_errors(subjects),
        "equations": inputs.equations(subjects),
        "model_equations": inputs.model_equations(subjects),
        "doses": dose_section(assessment),
        "gaps": cautions.gaps(subjects),
        "declared": general_tables(assessment, "report", MOST_ROWS),
        "left_out": left_out,
        "cut": cut,
    }
