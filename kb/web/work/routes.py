"""The list of surveys and plans, what their pages share, and the progress of a slow request."""

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import FileResponse, JSONResponse, Response

from kb.findings import worded
from kb.web.guards import DOCUMENT_HEADERS
from kb.web.pages import PAGE_SIZE, Paging, page, see
from kb.web.work.saved import DocumentKind, SavedDocument
from kb.web.workbench import Bench, Workbench

router = APIRouter()
LIST_PATH = "/surveys-and-plans"


@router.get(LIST_PATH)
def listed(request: Request, bench: Bench) -> Response:
    """Every survey and plan that was made of this store, the latest first."""
    documents = bench.documents.all()
    paging = Paging.asked(request, len(documents))
    shown = documents[paging.start : paging.start + PAGE_SIZE]
    return page(request, "saved.html", documents=shown, paging=paging, revision=bench.revision())


def stop_or_delete(bench: Workbench, document: SavedDocument) -> Response:
    """Remove a document. One that was unfinished leads back to its sites."""
    is_finished = bool(bench.documents.files(document))
    bench.documents.delete(document)
    return see(LIST_PATH if is_finished else document.origin)


def saved_file(bench: Workbench, kind: DocumentKind, token: str, name: str) -> Response:
    """One of a document's files. The page opens in the browser, and the others download."""
    path = bench.documents.files(bench.documents.get(kind, token)).get(name)
    if path is None:
        raise HTTPException(404)
    if path.suffix == ".html":
        return FileResponse(path, headers=DOCUMENT_HEADERS)
    return FileResponse(path, filename=path.name)


@router.get("/progress.json")
async def progress(bench: Bench, of: str) -> Response:
    """Whether a request for the path `of` is being answered, and how far it has got."""
    request = bench.under_way.latest(of)
    stage = worded(request.stage, "browser") if request else ""
    return JSONResponse({"is_open": request is not None, "stage": stage})
