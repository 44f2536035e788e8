"""The index of many sites: their ranking, and a map of where they are."""

from dataclasses import dataclass
from pathlib import Path

from kb.assess.result_parts.comparisons import RAISED
from kb.assess.results import SEVERITY, Assessment, Comparison, Concern, Verdict
from kb.files import write_file
from kb.report import text
from kb.report.files import INDEX, file_stem
from kb.report.maps.stations import MapStation, station_maps
from kb.report.render import in_formats, render_html
from kb.report.site import ReportOutput

_NAMED = 4


@dataclass(frozen=True)
class IndexEntry:
    """What the index keeps of an assessment: little, so that thousands fit in memory."""

    name: str
    stem: str
    environment: str | None
    latitude: float | None
    longitude: float | None
    rank: tuple[int, float, int, float]
    tissue: Verdict | None
    tissue_finding: str
    screening: Verdict | None
    screening_finding: str
    species: str | None
    revision: int
    concern: Concern
    behind: str  # the analytes of that concern, where it is raised
    finding: str  # the worst of them
    assessed: int
    contaminants: int
    year: str
    laboratory: bool

    @classmethod
    def of(cls, assessment: Assessment) -> "IndexEntry":
        """The entry for a site."""
        governing, site = assessment.governing, assessment.site_record
        tissue = next((c for c in governing if c.medium == "tissue"), None)
        scope, concern = assessment.scope, assessment.concern
        raised = [r for r in assessment.analytes if r.concern == concern and concern in RAISED]
        worst = next((row.comparison for row in assessment.analytes), None)
        return cls(
            assessment.site,
            file_stem(assessment.site_key),
            assessment.environment,
            site.latitude,
            site.longitude,
            assessment.rank,
            assessment.verdict,
            _describe(tissue),
            assessment.screening_verdict,
            _describe(next((c for c in governing if c.medium != "tissue"), None)),
            tissue.species if tissue else None,
            assessment.provenance.revision,
            concern=concern,
            behind=text.listing((row.analyte for row in raised), _NAMED),
            finding=_describe(worst),
            assessed=len(scope.assessed),
            contaminants=len(scope.assessed) + len(scope.unassessed),
            year=(assessment.period.last or "")[:4],
            laboratory=site.setting == "laboratory",
        )


def _describe(c: Comparison | None) -> str:
    if c is None:
        return ""
    subject = f"{c.analyte} in {c.species or text.medium(c.medium)}"
    if c.medium == "tissue":
        subject += f" ({text.evidence(c)})"
    if c.verdict == "inconclusive":
        return f"{subject}: cannot be judged against {c.threshold.name}"
    if c.verdict == "possible":
        return f"{subject}: possibly above {c.threshold.name}"
    if text.times(c) != text.NONE:
        return f"{subject}: {text.times(c)} times {c.threshold.name}"
    if c.verdict == "exceeds":
        return f"{subject}: above {c.threshold.name}"
    bounds = "" if c.upper is None else f": {text.compared(c)}"
    return f"{subject}{bounds} against {text.threshold(c.threshold)} ({c.threshold.name})"


def write_index(
    entries: list[IndexEntry], failures: list[tuple[str, str]], layout: ReportOutput
) -> list[Path]:
    """Write the index as HTML, and in the reports' formats too where they are not HTML."""
    ranked = sorted(sorted(entries, key=lambda e: e.name), key=lambda e: e.rank, reverse=True)
    in_field = [entry for entry in ranked if not entry.laboratory]
    tests = [entry for entry in ranked if entry.laboratory]
    html = render_html(
        "index.html",
        layout.templates,
        cover=layout.cover,
        entries=in_field + tests,
        in_field=in_field,
        tests=tests,
        failures=failures,
        formats=layout.formats,
        maps=station_maps(_stations(in_field), "Sites", height=420, outlines=layout.cover.outlines),
        positions=None,  # templates from before there were maps ask for it
        severity=SEVERITY,
        italics=text.Italics(entry.species for entry in entries),
    )
    formats = ["html"] if "html" in layout.formats else ["html", *layout.formats]
    contents = in_formats(html, formats, layout.cover)
    return [write_file(layout.out / f"{INDEX}.{end}", each) for end, each in contents.items()]


def _stations(ranked: list[IndexEntry]) -> list[MapStation]:
    return [
        MapStation(e.name, e.latitude, e.longitude, e.concern, rank, link=f"#site-{rank}")
        for rank, e in enumerate(ranked, 1)
        if e.latitude is not None and e.longitude is not None
    ]
