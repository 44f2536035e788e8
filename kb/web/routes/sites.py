"""A site's page, its report and its files."""

import io
import zipfile
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, get_args

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse, Response
from starlette.datastructures import FormData

from kb.assess.result_parts.deciding_values import checking_statement
from kb.assess.results import Assessment
from kb.findings import Finding
from kb.presentation.general_tables import general_tables
from kb.query.options import OptionValues
from kb.report.figures.bands import Banded, against, multiples
from kb.report.figures.scales import Scale
from kb.report.figures.trend_charts import projection_chart
from kb.report.files import file_stem
from kb.report.render import PdfUnavailableError, every_format
from kb.store.codes import DEFAULT_FRAMEWORK, Environment
from kb.web.comparison_amounts import ComparisonAmounts
from kb.web.forms import Form, FormControl
from kb.web.guards import DOCUMENT_HEADERS
from kb.web.pages import Paging, attachment, page, problem
from kb.web.routes.observations import observations
from kb.web.suggestions import consumers_field, framework_field
from kb.web.trends.routes import charts_by_concern
from kb.web.work.under_way import report_stage
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter()
_LATEST_SHOWN = 8
_MOST_ROWS = 200
OPTIONS = (
    FormControl("framework", "Framework", empty=DEFAULT_FRAMEWORK),
    FormControl("species", "Species", "Separate several with |.", suggest="species"),
    FormControl("consumers", "Consumers", control="ticks"),
    FormControl("within_km", "Within km", "Borrow from stations this near.", control="number"),
    FormControl("from", "From", "2008, 2008-05 or 2008-05-23."),
    FormControl("to", "To", "Inclusive."),
    FormControl("all_years", "All years", "Not only the latest six.", control="tick"),
    FormControl("environment", "Environment", choices=get_args(Environment), empty="the site's"),
    FormControl(
        "sediment_fall", "Fall in sediment", "%, as by a cap or dredging.", control="number"
    ),
    FormControl("fall_years", "Years of the fall", "Empty: at once.", control="number"),
    FormControl("as_of", "As of revision", "For an old report's numbers.", control="number"),
)


def options_of(form: Form) -> OptionValues:
    """What a form of `OPTIONS` asks of an assessment."""
    chosen: OptionValues = {"framework": form["framework"]} if form["framework"] else {}
    return chosen | {
        "all_years": bool(form["all_years"]),
        "sediment_fall": form.number("sediment_fall"),
        "fall_years": form.number("fall_years") or 0,
        "species": form.several("species"),
        "consumers": form.several("consumers"),
        "within_km": form.number("within_km"),
        "date_from": form["from"] or None,
        "date_to": form["to"] or None,
        "environment": form["environment"] or None,
        "as_of": form.revision("as_of"),
    }


@router.get("/sites/show")
def site(request: Request, bench: Bench, sent: Submitted, key: str) -> Response:
    """The site's verdicts under the chosen options, above its record."""
    return _site_page(request, bench, key, Form.of(OPTIONS, sent))


def _site_page(request: Request, bench: Workbench, key: str, form: Form) -> Response:
    record = assessment = as_of = None
    form.fields["framework"] = framework_field(bench.store)
    form.fields["consumers"] = consumers_field(bench.store, "Consumers", "the defaults")
    with form.refusing():
        options = options_of(form)
        record = bench.store.show("site", key, as_of=options["as_of"])
        as_of = options["as_of"]
        if not record.retracted and form.status == 200:
            (assessment,) = bench.store.assess(record.key, **options)
    record = record or bench.store.show("site", key)
    return page(
        request,
        "site.html",
        form.status,
        record=record,
        form=form,
        assessment=assessment,
        as_of=as_of,
        checking=checking_statement(assessment.deciding) if assessment else None,
        bands=_bands(assessment) if assessment else None,
        declared=general_tables(assessment, "workbench", _MOST_ROWS) if assessment else [],
        amounts=ComparisonAmounts(assessment.comparisons if assessment else []),
        trends=charts_by_concern(assessment) if assessment else [],
        projections=list(map(projection_chart, assessment.projections)) if assessment else [],
        observed=observations(bench, record.key, as_of, most=_LATEST_SHOWN),
        paging=Paging.asked(request, len(record.used_by)),
    )


def _bands(assessment: Assessment) -> tuple[Scale, dict[str, Banded]]:
    """Each analyte's evidence among the levels that it was compared with, on one axis."""
    strips = {}
    for row in assessment.analytes:
        shown = row.comparison
        peers = (
            c
            for c in assessment.comparisons
            if c.subject[:-1] == shown.subject[:-1]
            and (c.evidence, c.scenario, c.tissue) == (shown.evidence, shown.scenario, shown.tissue)
            and (c.fraction, c.extraction) == (shown.fraction, shown.extraction)
        )
        strips[row.analyte] = against(shown, peers)
    return multiples(strips.values()), strips


@router.get("/sites/report")
def report(request: Request, bench: Bench, sent: Submitted, key: str) -> Response:
    """The report, exactly as `kb report` writes it."""

    def make(arguments: dict[str, Any]) -> Response:
        return HTMLResponse(bench.store.report_html(key, **arguments), headers=DOCUMENT_HEADERS)

    return _document(request, bench, key, sent, make)


@router.get("/sites/report.pdf")
def report_pdf(request: Request, bench: Bench, sent: Submitted, key: str) -> Response:
    """The report as a download."""

    def make(arguments: dict[str, Any]) -> Response:
        with bench.printing:
            content = bench.store.report_pdf(key, **arguments)
        name = f"{file_stem(key)}.pdf"
        return Response(content, media_type="application/pdf", headers=attachment(name))

    return _document(request, bench, key, sent, make)


@router.get("/sites/report.{ending}")
def report_file(request: Request, bench: Bench, sent: Submitted, key: str, ending: str) -> Response:
    """The Word file, the workbook, the JSON, or a zip of every file that a report has."""
    if ending not in ("docx", "xlsx", "json", "zip"):
        raise HTTPException(404)

    def make(arguments: dict[str, Any]) -> Response:
        (found,) = bench.store.find_sites(key, as_of=arguments["as_of"])
        name = f"{file_stem(found.key)}.{ending}"
        with TemporaryDirectory(dir=bench.scratch) as folder, bench.printing:
            if ending == "zip":
                formats = every_format(report_stage)
                content = _zipped(
                    bench.store.report(found.key, out=folder, formats=formats, **arguments)
                )
            else:
                (path,) = bench.store.report(found.key, out=Path(folder, name), **arguments)
                content = path.read_bytes()
        return Response(content, media_type="application/octet-stream", headers=attachment(name))

    return _document(request, bench, key, sent, make)


def _zipped(paths: list[Path]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in paths:
            archive.write(path, path.name)
    return buffer.getvalue()


def _document(
    request: Request,
    bench: Workbench,
    key: str,
    sent: FormData,
    make: Callable[[dict[str, Any]], Response],
) -> Response:
    """The document, or the site's page with the options that were refused."""
    form = Form.of(OPTIONS, sent)
    outlines = {"boundary": bench.outlines.boundary, "shoreline": bench.outlines.shoreline}
    with form.refusing():
        try:
            return make(
                {**options_of(form), **outlines, "cover": str(sent.get("cover", "")) or None}
            )
        except PdfUnavailableError as error:
            return problem(request, 501, "PDFs need Pango", Finding("web.no_pdf", cause=error))
    return _site_page(request, bench, key, form)
