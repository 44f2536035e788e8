"""Revisions, and what differs between two."""

from fastapi import APIRouter, Request
from fastapi.responses import Response

from kb.errors import NotFoundError
from kb.web.forms import Form, FormControl, refusal
from kb.web.pages import Paging, page
from kb.web.workbench import Bench, Submitted

router = APIRouter()
_COMPARE = (
    FormControl("before", "From revision", control="number"),
    FormControl("after", "To revision", control="number", empty="latest"),
)


@router.get("/history")
def history(request: Request, bench: Bench) -> Response:
    """Every revision, newest first."""
    paging = Paging.asked(request, bench.revision())
    entries = bench.store.history(limit=paging.stop)[paging.start :]
    return page(request, "history.html", entries=entries, paging=paging, form=Form.of(_COMPARE, {}))


@router.get("/history/compare")
def compare(request: Request, bench: Bench, sent: Submitted) -> Response:
    """What differs between two revisions."""
    form, difference = Form.of(_COMPARE, sent), None
    with form.refusing():
        before = form.revision("before")
        if before is None:
            raise refusal("before", "Give the revision to start from.")
        impact = "verdicts" in sent and before > 0
        difference = bench.store.diff(before, form.revision("after"), impact=impact)
    paging = Paging.asked(request, len(difference.records) if difference else 0)
    return page(request, "compare.html", form.status, form=form, found=difference, paging=paging)


@router.get("/history/{revision}")
def revision_page(request: Request, bench: Bench, sent: Submitted, revision: int) -> Response:
    """One revision: who, why, what changed, and which verdicts."""
    latest = bench.revision()
    if not 1 <= revision <= latest:
        raise NotFoundError(f"There is no revision {revision}: the latest is {latest}.")
    entries = bench.store.history()
    receipt = bench.receipt(revision)
    # Every site within reach is assessed twice, so this is done only on request.
    found = bench.store.diff(revision - 1, revision, impact="verdicts" in sent and revision > 1)
    return page(
        request,
        "revision.html",
        entry=next(entry for entry in entries if entry.revision == revision),
        latest=latest,
        found=found,
        impact=found.impact or (receipt.impact if receipt else None),
        messages=receipt.messages if receipt else (),
        just_stored=receipt is not None and "stored" in sent,
        paging=Paging.asked(request, len(found.records)),
    )
