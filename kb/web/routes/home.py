"""The front page."""

from fastapi import APIRouter, Request
from fastapi.responses import Response

from kb.curate.records.kinds import RECORD_KINDS
from kb.store.tables import table_name
from kb.web.pages import page, style_sheet
from kb.web.stations.selection import filter_form, select
from kb.web.workbench import Bench

router = APIRouter()
_RECENT_REVISIONS = 6
_DOCUMENTS_SHOWN = 3


@router.get("/")
def home(request: Request, bench: Bench) -> Response:
    """The worst sites and their map; then what the store holds, and what changed lately."""
    with bench.store.read() as snapshot:
        counts = {
            kind.name: snapshot.connection.execute(
                f"SELECT count(*) FROM {table_name(kind.table)} WHERE {snapshot.live}"
            ).fetchall()[0][0]
            for kind in RECORD_KINDS
        }
    recent = bench.store.history(limit=_RECENT_REVISIONS)
    unfiltered = filter_form({})
    job = bench.ranking(unfiltered)
    return page(
        request,
        "home.html",
        counts=counts,
        recent=recent,
        job=job,
        selection=select(job.result, unfiltered) if job.result else None,
        documents=bench.documents.all()[:_DOCUMENTS_SHOWN],
    )


@router.get("/legend.css")
def legend() -> Response:
    """The colours of concern."""
    return style_sheet("legend.css")
