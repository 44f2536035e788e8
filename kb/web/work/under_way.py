"""The requests that are being answered, for a page that waits on one to say how far it has got."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from starlette.types import ASGIApp, Receive, Scope, Send


@dataclass(eq=False)
class OpenRequest:
    """A request that has no answer yet, with the last thing that its work reported."""

    path: str
    stage: str = ""


_current: ContextVar[OpenRequest | None] = ContextVar("current", default=None)


def report_stage(stage: str) -> None:
    """Say how far the work of this request has got."""
    if request := _current.get():
        request.stage = stage


class UnderWay:
    """The open requests of one server."""

    def __init__(self) -> None:
        self._open: list[OpenRequest] = []

    def latest(self, path: str) -> OpenRequest | None:
        """The last request for this path that is still open."""
        return next((each for each in reversed(self._open) if each.path == path), None)

    @contextmanager
    def _opened(self, path: str) -> Iterator[None]:
        request = OpenRequest(path)
        self._open.append(request)
        _current.set(request)
        try:
            yield
        finally:
            self._open.remove(request)

    def middleware(self, app: ASGIApp) -> ASGIApp:
        """The application, with each of its requests listed here while it is open."""

        async def listed(scope: Scope, receive: Receive, send: Send) -> None:
            with self._opened(scope.get("path", "")):
                await app(scope, receive, send)

        return listed
