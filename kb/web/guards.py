"""What stands between a web page elsewhere and the store: Host, Origin, size and headers."""

import re
from collections.abc import Callable

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kb.web.limits import Limits, megabytes

UPLOAD_PATH = "/uploads"
PAPER_PATH = "/papers/new"
_TAKING_FILES = (UPLOAD_PATH, PAPER_PATH, "/outlines", "/sources/attach", "/cleanup", "/covers")
# Any port, so that the workbench can be reached through an SSH tunnel.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?", re.IGNORECASE)
_CLOSED = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'"
_OWN = ("style-src", "script-src", "img-src", "connect-src", "form-action")
_PAGE_POLICY = "; ".join([_CLOSED, *(f"{directive} 'self'" for directive in _OWN)])
# Reports and plots carry their own styles, and may neither load nor run anything.
DOCUMENT_HEADERS = {
    "Content-Security-Policy": f"{_CLOSED}; style-src 'unsafe-inline'; img-src data:; "
    "form-action 'none'"
}
SECURITY_HEADERS = {
    "Content-Security-Policy": _PAGE_POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    # With no-referrer, browsers would send our own forms with the Origin "null".
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    # With no-store, the Back button could lose what was typed.
    "Cache-Control": "private, no-cache",
}


class Guard:
    """Refuses foreign and oversized requests, and adds the security headers to every answer."""

    def __init__(
        self, app: ASGIApp, limits: Limits, refuse: Callable[[Request, HTTPException], Response]
    ) -> None:
        self.app, self.limits, self.refuse = app, limits, refuse

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        headers = Headers(scope=scope)
        uploading = scope["path"] in _TAKING_FILES
        most = self.limits.upload_bytes if uploading else self.limits.form_bytes
        too_large = HTTPException(413, _too_large(most, uploading))
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > most:
                raise too_large
            return message

        async def secured(message: Message) -> None:
            if message["type"] == "http.response.start":
                answer = MutableHeaders(scope=message)
                for name, value in SECURITY_HEADERS.items():
                    answer.setdefault(name, value)
            await send(message)

        handler = self.app
        declared = headers.get("content-length", "")
        if reason := _foreign(scope["method"], headers):
            # Plain text, because a page would tell another web site about the store.
            handler = PlainTextResponse(reason, 403)
        elif declared.isdecimal() and float(declared) > most:
            handler = self.refuse(Request(scope), too_large)
        await handler(scope, counted, secured)


def from_elsewhere(headers: Headers) -> bool:
    """Whether the browser says that another web site made this request."""
    return headers.get("sec-fetch-site", "none") not in ("none", "same-origin")


def _foreign(method: str, headers: Headers) -> str | None:
    """Why a request cannot have come from the workbench's own pages or its user."""
    host = headers.get("host", "")
    if not _LOOPBACK.fullmatch(host):
        return "The workbench answers only at 127.0.0.1 or localhost."
    following_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
    own = f"http://{host}".lower()
    if headers.get("origin", own).lower() != own or (
        from_elsewhere(headers) and not following_link
    ):
        return "The workbench takes requests only from its own pages."
    return None


def _too_large(most: int, uploading: bool) -> str:
    if uploading:
        return f"An upload may be at most {megabytes(most)}. A terminal can import any size."
    return f"A form may hold at most {megabytes(most)}."
