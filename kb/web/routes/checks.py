"""The checks, doubts and conflicts, the coverage matrix, and one parameter across studies."""

from collections import Counter
from typing import Literal

from fastapi import APIRouter, Request
from fastapi.responses import Response
from starlette.datastructures import FormData

from kb.curate.results import Outcome
from kb.errors import KbError
from kb.findings import Finding
from kb.grouping import grouped
from kb.store.kinds import KINDS
from kb.store.tables import Doubt
from kb.web.forms import Form, FormControl, refusal
from kb.web.guards import DOCUMENT_HEADERS
from kb.web.pages import Paging, page
from kb.web.record_forms import OPTIONAL_REASON
from kb.web.submission import Submission
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter()
_STUDIES = (
    FormControl("kind", "Kind", required=True, choices=list(KINDS)),
    FormControl("species", "Species", suggest="species", empty="any"),
    FormControl("analyte", "Analyte", suggest="analyte", empty="any"),
)
_REASON = FormControl(
    "reason", "Reason", "What showed the results to be right, for the history.", required=True
)
_COVERAGE = (
    FormControl("species", "Species", suggest="species", empty="all"),
    FormControl("analyte", "Analyte", suggest="analyte", empty="all"),
)


@router.get("/checks")
def checks(request: Request, bench: Bench, check: str = "") -> Response:
    """Faults, then warnings; of every check or of one."""
    checkup = bench.store.check()
    shown = [each for each in checkup.findings if check in ("", each.check)]
    return page(
        request,
        "checks.html",
        checkup=checkup,
        counts=Counter(each.check for each in checkup.findings),
        chosen=check,
        findings=shown,
        paging=Paging.asked(request, len(shown)),
    )


@router.api_route("/doubts/dismiss", methods=["GET", "POST"])
def dismiss(request: Request, bench: Bench, sent: Submitted) -> Response:
    """Let the chosen doubts go."""
    keys = [key for key in sent.getlist("key") if isinstance(key, str)]
    if not keys:
        raise KbError(Finding("doubt.name_some"))
    form = Form.of([_REASON], sent)
    submission = Submission(request, bench, sent, form)
    if stored := submission.attempt(lambda: bench.store.dismiss(keys, reason=form["reason"])):
        return stored
    doubts = []
    if form.status != 503:
        with bench.store.read() as snapshot:
            doubts = [snapshot.get(Doubt, key) for key in keys]
    return submission.page("dismiss.html", keys=keys, doubts=doubts)


@router.api_route("/conflicts", methods=["GET", "POST"])
def conflicts(request: Request, bench: Bench, sent: Submitted, kept: str = "") -> Response:
    """The open conflicts with the seed and the unused calibrations, to settle together."""
    form = Form.of([OPTIONAL_REASON], sent)
    submission = Submission(request, bench, sent, form)
    if stored := submission.attempt(lambda: _settle(bench, sent, submission)):
        return stored
    found = bench.store.conflicts(kept=bool(kept))
    by_source = grouped(found.conflicts, lambda conflict: conflict.source)
    return submission.page("conflicts.html", found=found, by_source=by_source, kept=kept)


def _settle(bench: Workbench, sent: FormData, submission: Submission) -> Outcome:
    """A button sends `seed` or `mine`, with whose conflicts: all, the ticked, or one source's."""
    if submission.seen != bench.revision():
        submission.seen = bench.revision()
        raise KbError(Finding("upgrade.list_changed"))
    reason = submission.form["reason"]
    choice: Literal["seed", "mine"] = "seed" if "seed" in sent else "mine"
    if choice not in sent:
        return bench.store.settle(drop_calibrations="drop" in sent, reason=reason)
    which, _, source = str(sent[choice]).partition(":")
    ticked = [key for key in sent.getlist("key") if isinstance(key, str)]
    if which not in ("all", "source") and not ticked:
        raise KbError(Finding("upgrade.tick_some"))
    keys = () if which in ("all", "source") else ticked
    return bench.store.settle(choice, keys, source=source or None, reason=reason)


@router.get("/coverage")
def coverage(request: Request, bench: Bench, sent: Submitted) -> Response:
    """Species by analyte."""
    form, matrix = Form.of(_COVERAGE, sent), None
    with form.refusing():
        matrix = bench.store.coverage(form.several("species"), form.several("analyte"))
    return page(request, "coverage.html", form.status, form=form, matrix=matrix)


@router.get("/studies")
def studies(request: Request, bench: Bench, sent: Submitted) -> Response:
    """Like values side by side, with their forest plot."""
    form, summary = Form.of(_STUDIES, sent), None
    with form.refusing():
        if form["kind"]:
            summary = bench.store.summary(
                kind=form["kind"], species=form["species"], analyte=form["analyte"]
            )
        elif sent:
            raise refusal("kind", "Choose the kind of parameter to compare.")
    return page(request, "studies.html", form.status, form=form, summary=summary)


@router.get("/studies/plot.svg")
def forest_plot(bench: Bench, kind: str, species: str = "", analyte: str = "") -> Response:
    """The forest plot alone."""
    plot = bench.store.summary_plot(kind=kind, species=species, analyte=analyte)
    return Response(plot, media_type="image/svg+xml", headers=DOCUMENT_HEADERS)
