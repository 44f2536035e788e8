"""A selection of sites becomes a survey, written in the background."""

from pathlib import Path

from fastapi import APIRouter, Request
from fastapi.responses import Response

from kb.errors import KbError
from kb.report.render import every_format
from kb.report.survey.files import SurveyIncompleteError
from kb.text import count
from kb.web.forms import Form, FormControl
from kb.web.jobs import Job
from kb.web.pages import page, problem, see, url
from kb.web.routes.stations import selected
from kb.web.stations.selection import filter_form
from kb.web.work.routes import saved_file, stop_or_delete
from kb.web.work.saved import SavedDocument
from kb.web.workbench import Bench, Submitted

router = APIRouter(prefix="/surveys")
_FIELDS = (
    FormControl("title", "Title"),
    FormControl("cover", "Cover"),
    FormControl("reference", "Reference group"),
    FormControl("consumers", "Consumers", control="ticks"),
)


@router.post("")
def start(bench: Bench, sent: Submitted) -> Response:
    """Begin a survey of the ticked sites, or else of all that pass the filters."""
    filters, form = filter_form(sent), Form.of(_FIELDS, sent)
    keys = [key for key in sent.getlist("key") if isinstance(key, str)]
    keys = keys or [station.row["site_key"] for station in selected(bench, sent).stations]
    if not keys:
        raise KbError("No site passes these filters, so there is nothing to survey.")
    sites = count(len(keys), "site")
    survey = SavedDocument(
        kind="survey",
        title=form["title"] or f"Survey of {sites}",
        origin=url("/sites", **filters.given()),
        asked=form.given(),
        sites=keys,
        framework=filters["framework"] or None,
        summary=f"{sites}.",
    )

    def write(job: Job[None], folder: Path) -> None:
        try:
            bench.store.survey(
                keys,
                out=folder,
                title=form["title"] or None,
                reference=form["reference"] or None,
                framework=filters["framework"] or None,
                consumers=form.several("consumers"),
                cover=form["cover"] or None,
                formats=every_format(job.hear),
                progress=job.hear,
                boundary=bench.outlines.boundary,
                shoreline=bench.outlines.shoreline,
            )
        except SurveyIncompleteError as error:
            survey.left_out = [name for name, _ in error.failures]

    bench.write_document(survey, write)
    return see(survey.address)


@router.api_route("/{token}", methods=["GET", "POST"])
def show(request: Request, bench: Bench, token: str) -> Response:
    """Its progress, then its files. Posting stops or deletes it."""
    survey = bench.documents.get("survey", token)
    if request.method == "POST":
        return stop_or_delete(bench, survey)
    job = bench.documents.job(survey)
    ended = job is None or job.ended(0.5)
    if job and job.error:
        return problem(request, 422, "The survey could not be made", job.error)
    return page(request, "survey.html", document=survey, job=job, ended=ended)


@router.get("/{token}/{name}")
def file(bench: Bench, token: str, name: str) -> Response:
    """One of its files."""
    return saved_file(bench, "survey", token, name)
