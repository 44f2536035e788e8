"""Templates to responses, with the addresses and paging that pages share."""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus
from pathlib import Path
from typing import Any, get_args
from urllib.parse import urlencode

import jinja2
from fastapi import Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from markupsafe import Markup, escape

import kb
from kb.csv_output import write_csv
from kb.curate.records.kinds import RECORD_KINDS, find_kind, kind_name, kind_named
from kb.curate.records.wording import count_of, field_text
from kb.errors import KbError, NotFoundError, StoreError
from kb.findings import Finding, worded
from kb.literature.builder import NAMING_FIELDS
from kb.presentation.amounts import Amount
from kb.report.render import FILTERS, GLOBALS, JINJA_SETTINGS
from kb.resources import data_dir
from kb.store.codes import PARTICLES, NoteSubject
from kb.web.covers.menu import cover_menu
from kb.web.forms import label
from kb.web.limits import megabytes
from kb.web.suggestions import suggestions

PAGE_SIZE = 50
_OWN_FILTERS = (count_of, field_text, label, megabytes)
_CODE = re.compile(r"`([^`\n]+)`")


def folder() -> Path:
    """Where the templates and their static files are."""
    return data_dir("templates") / "web"


def url(path: str, /, **query: object) -> str:
    """A path with the query values that are not empty."""
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


def record_url(kind: str, key: object, action: str = "show", **query: object) -> str:
    """A record's page. The key is in the query, where slashes and dots mean nothing."""
    return url(f"/{kind_named(kind).plural}/{action}", key=key, **query)


def _worded(message: object) -> Markup:
    return Markup(_CODE.sub(r"<code>\1</code>", str(escape(worded(message, "browser")))))


def _finalize(value: object) -> object:
    in_our_words = worded(value, "browser") if isinstance(value, Finding) else value
    return JINJA_SETTINGS["finalize"](in_our_words)


@cache
def _environment() -> jinja2.Environment:
    # The reports' figures are drawn by their own macros.
    folders = [folder(), data_dir("templates") / "report"]
    settings: dict[str, Any] = JINJA_SETTINGS | {"finalize": _finalize}
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(folders), **settings)
    environment.filters.update(FILTERS, worded=_worded)
    environment.filters.update({each.__name__: each for each in _OWN_FILTERS})
    environment.filters["prose"] = escape  # Here the figures' captions need no italics.
    environment.globals.update(
        GLOBALS,
        Amount=Amount,
        particles=PARTICLES,
        url=url,
        cover_menu=cover_menu,
        record_url=record_url,
        find_kind=find_kind,
        record_kinds=RECORD_KINDS,
        named_kinds={field: kind_name(table) for field, table in NAMING_FIELDS.items()},
        note_subjects={kind_named(subject).name: subject for subject in get_args(NoteSubject)},
        version=kb.__version__,
    )
    return environment


def page(request: Request, template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
    """A page in the workbench's frame."""
    bench = request.app.state.workbench
    frame = {"request": request, "bench": bench}
    frame["suggestions"] = suggestions(bench.store, context["form"]) if "form" in context else {}
    return HTMLResponse(_environment().get_template(template).render(frame | context), status)


def style_sheet(template: str) -> Response:
    """A style sheet that is filled in from the reports' own settings."""
    return Response(_environment().get_template(template).render(), media_type="text/css")


def see(address: str) -> RedirectResponse:
    """Send the browser on after a form, so that reloading does not send it again."""
    return RedirectResponse(address, HTTPStatus.SEE_OTHER)


def own_address(address: str) -> str | None:
    """An address that was passed to a page, if it stays in the workbench."""
    is_path = address.startswith("/") and address[1:2] not in ("/", "\\")
    return address if is_path and address.isprintable() else None


def attachment(name: str) -> dict[str, str]:
    """The header of a download. The name must be a safe one of our own."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def csv_download(name: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Response:
    """A table to save, with the byte-order mark that makes a spreadsheet read µ correctly."""
    file = io.StringIO()
    write_csv(file, columns, rows)
    content = file.getvalue().encode("utf-8-sig", errors="replace")
    return Response(content, media_type="text/csv", headers=attachment(name))


def status_of(error: KbError) -> int:
    """The HTTP status that suits an error."""
    if isinstance(error, StoreError):
        return HTTPStatus.SERVICE_UNAVAILABLE
    return HTTPStatus.NOT_FOUND if isinstance(error, NotFoundError) else HTTPStatus.BAD_REQUEST


def problem(request: Request, status: int, title: str, message: object) -> Response:
    """A page that says what went wrong."""
    return page(request, "problem.html", status, title=title, message=message)


@dataclass(frozen=True)
class Paging:
    """One page of a long list."""

    number: int
    total: int

    @classmethod
    def asked(cls, request: Request, total: int) -> "Paging":
        """The page in the address, or the nearest that exists."""
        wanted = request.query_params.get("page", "")
        number = int(wanted) if wanted.isdecimal() and len(wanted) < 10 else 1
        return cls(max(1, min(number, cls(1, total).last)), total)

    @property
    def last(self) -> int:
        """The number of the last page."""
        return max(1, -(-self.total // PAGE_SIZE))

    @property
    def start(self) -> int:
        """How many items come before this page."""
        return (self.number - 1) * PAGE_SIZE

    @property
    def stop(self) -> int:
        """How many items come before the next page."""
        return min(self.start + PAGE_SIZE, self.total)
