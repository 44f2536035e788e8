"""The application: its pages, its guards, and errors as pages."""

import asyncio
import weakref
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from http import HTTPStatus

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from kb.api.knowledge_base import KnowledgeBase
from kb.errors import KbError, NotFoundError, StoreBusyError
from kb.files import scratch_folder
from kb.web import pages
from kb.web.covers import routes as covers
from kb.web.guards import SECURITY_HEADERS, Guard
from kb.web.limits import Limits
from kb.web.papers import adding, predicting
from kb.web.routes import (
    backgrounds,
    browsing,
    checks,
    editing,
    history,
    home,
    observations,
    outlines,
    plans,
    search,
    site_models,
    sites,
    sql,
    stations,
    surveys,
    uploads,
    what_if,
)
from kb.web.routes.sources import documents as attachments, reviewing
from kb.web.trends import routes as trends
from kb.web.work import routes as saved_documents
from kb.web.workbench import Workbench, submitted

_SWEEP_SECONDS = 60
_NO_PAGE = "There is no page at this address."
_AREAS = (
    home,
    search,
    history,
    checks,
    what_if,
    uploads,
    sql,
    stations,
    surveys,
    saved_documents,
    trends,
    adding,
    predicting,
    observations,
    sites,
    outlines,
    covers,
    plans,
    backgrounds,
    site_models,
    attachments,
    reviewing,
    # These two come last, as they take any first segment as a kind of record.
    editing,
    browsing,
)


def create_app(store: KnowledgeBase, limits: Limits | None = None) -> FastAPI:
    """The workbench for one store, as an ASGI application."""
    held = ExitStack()
    bench = Workbench(store, held.enter_context(scratch_folder()), limits or Limits())

    async def sweep() -> None:
        while True:
            await asyncio.sleep(_SWEEP_SECONDS)
            await asyncio.to_thread(bench.staging.sweep)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with held:
            held.callback(asyncio.create_task(sweep()).cancel)
            held.callback(bench.stop)
            yield

    # Reading the form checks its token, so no route can forget to.
    app = FastAPI(openapi_url=None, lifespan=lifespan, dependencies=[Depends(submitted)])
    weakref.finalize(bench, held.close)
    app.state.workbench = bench
    app.mount("/static", StaticFiles(directory=pages.folder() / "static"))
    for area in _AREAS:
        app.include_router(area.router)
    for error in (KbError, HTTPException, RequestValidationError, ClientDisconnect, Exception):
        app.add_exception_handler(error, _error_page)
    app.add_middleware(bench.under_way.middleware)
    app.add_middleware(Guard, limits=bench.limits, refuse=_error_page)
    return app


def _error_page(request: Request, error: Exception) -> Response:
    match error:
        case StoreBusyError():
            return pages.problem(request, 503, "The store is busy", error)
        case KbError():
            title = "Not found" if isinstance(error, NotFoundError) else "That cannot be done"
            return pages.problem(request, pages.status_of(error), title, error)
        case RequestValidationError() | HTTPException(status_code=404):
            return pages.problem(request, 404, "Not found", _NO_PAGE)
        case HTTPException():
            title = HTTPStatus(error.status_code).phrase.capitalize()
            return pages.problem(request, error.status_code, title, error.detail)
        case ClientDisconnect():
            return Response(status_code=400)
    message = "This is a fault in biodynamic-kb. The server's terminal has the details."
    response = pages.problem(request, 500, "Something went wrong", message)
    # This answer is sent from outside the guard.
    response.headers.update(SECURITY_HEADERS)
    return response
