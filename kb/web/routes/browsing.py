"""Lists of records, and one record in full."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import Response

from kb.curate.records.kinds import RECORD_KINDS, RecordKind
from kb.web.forms import Form, FormControl
from kb.web.pages import Paging, page
from kb.web.record_forms import filter_form
from kb.web.routes.sources.documents import page_of_record
from kb.web.workbench import Bench, Submitted

router = APIRouter()
_KINDS = {kind.plural: kind for kind in RECORD_KINDS}


async def _kind(plural: str) -> RecordKind:
    if plural not in _KINDS:
        raise HTTPException(404)
    return _KINDS[plural]


Kind = Annotated[RecordKind, Depends(_kind)]


@router.get("/{plural}")
def listing(request: Request, bench: Bench, kind: Kind, sent: Submitted) -> Response:
    """One page of the records that pass the filters."""
    form, found = filter_form(kind, sent), None
    filters = {name: text for name, text in form.given().items() if name != "q"}
    with form.refusing():
        found = bench.store.list(kind.name, filters, search=form["q"])
    return page(
        request,
        "list.html",
        form.status,
        kind=kind,
        form=form,
        found=found,
        paging=Paging.asked(request, found.total if found else 0),
    )


@router.get("/{plural}/show")
def show(request: Request, bench: Bench, kind: Kind, sent: Submitted, key: str) -> Response:
    """A record with its source, notes, uses and history."""
    as_of = Form.of([FormControl("as_of", "As of")], sent).revision("as_of")
    record = bench.store.show(kind.name, key, as_of=as_of)
    paging = Paging.asked(request, len(record.used_by))
    beside = page_of_record(bench, kind.table, record, str(sent.get("place", "")), as_of)
    return page(
        request, "record.html", kind=kind, record=record, as_of=as_of, paging=paging, beside=beside
    )
