"""A selection of sites becomes a clean-up plan."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from fastapi import APIRouter, Request
from fastapi.responses import Response

from kb.assess.cleanup.results import CleanupPlan
from kb.errors import KbError
from kb.presentation.general_tables import general_tables
from kb.report.cleanup.figures import plan_charts, plan_maps
from kb.report.render import every_format
from kb.web.forms import Form, FormControl
from kb.web.jobs import Job
from kb.web.pages import PAGE_SIZE, page, see, url
from kb.web.routes.outlines import take_uploaded
from kb.web.routes.stations import selected
from kb.web.stations.selection import filter_form
from kb.web.suggestions import consumer_names
from kb.web.work.routes import saved_file, stop_or_delete
from kb.web.work.saved import SavedDocument
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter(prefix="/cleanup")
_RULES = {"mean": "the area's mean", "station": "each station"}
# Any other filter of the list of sites can only be passed on as the sites that it leaves.
_FILTERS_IN_THE_FORM = {"site_group", "analyte", "framework", "sort"}
_FIELDS = (
    FormControl("analyte", "Analyte", required=True, suggest="analyte"),
    FormControl("site_group", "Group of sites", "Empty: every site."),
    FormControl("keys", "Sites", "One on each line, in place of a group.", control="lines"),
    FormControl("species", "Species", "The animal whose tissue sets the goal.", suggest="species"),
    FormControl("threshold", "Tissue threshold", "A name, or a level such as 1.5 µg/g dry."),
    FormControl("consumer", "Consumer", "Or whoever eats the animal.", empty="none"),
    FormControl("goal", "Sediment goal", "Or state it, in µg/g dry."),
    FormControl("rule", "The goal applies to", choices=_RULES, empty="what suits the animal"),
    FormControl("replacement", "Replacement", "µg/g dry. Empty: background, or 0."),
    FormControl("depth", "Depth", "Metres to treat.", control="number"),
    FormControl("date_from", "From", "YYYY, YYYY-MM or YYYY-MM-DD."),
    FormControl("date_to", "To"),
    FormControl("title", "Title"),
    FormControl("cover", "Cover"),
    FormControl("framework", "Framework", suggest="framework"),
)


def _form(bench: Workbench, sent: Mapping[str, object]) -> Form:
    form = Form.of(_FIELDS, sent)
    form.fields["consumer"] = replace(form.fields["consumer"], choices=consumer_names(bench.store))
    return form


@router.post("/new")
def from_selection(request: Request, bench: Bench, sent: Submitted) -> Response:
    """The form, for the ticked sites or else for all that pass the filters."""
    keys = [key for key in sent.getlist("key") if isinstance(key, str)]
    form = _form(bench, sent)
    if not keys and filter_form(sent).given().keys() - _FILTERS_IN_THE_FORM:
        keys = [station.row["site_key"] for station in selected(bench, sent).stations]
    if keys:
        form.values |= {"keys": "\n".join(keys), "site_group": ""}
    return page(request, "plan_form.html", form=form)


@router.api_route("", methods=["GET", "POST"])
def make(request: Request, bench: Bench, sent: Submitted) -> Response:
    """The form; once it is posted, the way to its plan."""
    form = _form(bench, sent)
    if request.method == "POST":
        with form.refusing():
            take_uploaded(bench, sent)
            document = _start(bench, form)
            return see(document.address)
    return page(request, "plan_form.html", form.status, form=form)


def _start(bench: Workbench, form: Form) -> SavedDocument:
    if form["rule"] not in ("", *_RULES):
        raise KbError("Choose what the goal applies to from the menu.")
    document = SavedDocument(
        kind="plan",
        title=form["title"] or f"Clean-up plan for {form['analyte']}",
        origin=url("/sites", site_group=form["site_group"], analyte=form["analyte"]),
        asked=form.given(),
    )

    def write(job: Job[CleanupPlan], folder: Path) -> CleanupPlan:
        job.report_stage("Finding the goal, and drawing the footprint")
        plan = _plan(bench, form, folder)
        document.summary = f"{plan.headline} {plan.outcome or ''}".strip()
        document.figures = plan.figures
        document.origin = url("/sites", site_group=form["site_group"], analyte=plan.analyte)
        return plan

    bench.write_document(document, write).ended(bench.limits.ranking_seconds)
    return document


def _plan(bench: Workbench, form: Form, folder: Path) -> CleanupPlan:
    keys = [line.strip() for line in form["keys"].splitlines() if line.strip()]
    return bench.store.cleanup(
        keys,
        all=not keys,
        group=form["site_group"] or None,
        analyte=form["analyte"] or None,
        species=form.several("species"),
        threshold=form["threshold"] or None,
        consumer=form["consumer"] or None,
        goal=form["goal"] or None,
        rule=form["rule"] or None,  # type: ignore[arg-type]  # checked by `_start`
        replacement=form["replacement"] or None,
        depth=form.number("depth"),
        boundary=bench.outlines.boundary,
        shoreline=bench.outlines.shoreline,
        date_from=form["date_from"] or None,
        date_to=form["date_to"] or None,
        framework=form["framework"] or None,
        title=form["title"] or None,
        cover=form["cover"] or None,
        formats=every_format(lambda _: None),
        out=folder,
    )


@router.api_route("/{token}", methods=["GET", "POST"])
def show(request: Request, bench: Bench, token: str) -> Response:
    """Its progress; then the plan, its files, and its form. Posting stops or deletes it."""
    document = bench.documents.get("plan", token)
    if request.method == "POST":
        return stop_or_delete(bench, document)
    form, job = _form(bench, document.asked), bench.documents.job(document)
    ended = job is None or job.ended(0.5)
    if job and job.error:
        form.refuse(job.error)
        return page(request, "plan_form.html", form.status, form=form)
    # An older plan is no longer in memory. Its map and tables are in its document.
    plan: CleanupPlan | None = job.result if job and ended else None
    return page(
        request,
        "plan.html",
        document=document,
        job=job,
        ended=ended,
        plan=plan,
        form=form,
        maps=plan_maps(plan) if plan else [],
        charts=plan_charts(plan) if plan else [],
        tables=general_tables(plan, "workbench", PAGE_SIZE) if plan else [],
    )


@router.get("/{token}/{name}")
def file(bench: Bench, token: str, name: str) -> Response:
    """One of its files."""
    return saved_file(bench, "plan", token, name)
