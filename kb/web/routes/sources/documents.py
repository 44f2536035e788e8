"""A source's documents: attaching one, its pages, and each value's place in it."""

from collections import Counter
from pathlib import PurePosixPath
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import Response
from starlette.datastructures import UploadFile

from kb.curate.attachments.places import SourceCopies, locate_all
from kb.curate.attachments.reading import MOST_BYTES, MOST_PAGES, refuse_if_too_large
from kb.curate.attachments.value_pages import ValuePage, value_page
from kb.curate.attachments.values import VALUE_TABLES, value_named
from kb.curate.records.catalogue import Catalogue
from kb.curate.results import Outcome, Shown
from kb.errors import KbError
from kb.files import slug
from kb.store.documents import read_document
from kb.store.tables import Document, Source
from kb.web.forms import Form, FormControl
from kb.web.pages import Paging, attachment, own_address, page, see, url
from kb.web.staging import plain_name
from kb.web.submission import Submission
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter()
_AS_OF = FormControl("as_of", "As of")
_PDF = "application/pdf"


def page_of_record(
    bench: Workbench, table: type, record: Shown, place: str, as_of: int | None
) -> ValuePage | None:
    """The page to show beside a record, if it is of a kind that has a printed number."""
    if table not in VALUE_TABLES or record.retracted:
        return None
    with bench.store.read(as_of) as snapshot:
        catalogue = Catalogue(snapshot)
        value = value_named(catalogue, record.kind, record.key)
        is_digit = len(place) == 1 and place.isdecimal()
        return value_page(catalogue, value, int(place) if is_digit else 0)


@router.get("/observations/show")
def observation(
    request: Request, bench: Bench, sent: Submitted, key: str, place: int = 0
) -> Response:
    """One observation beside its page."""
    as_of = Form.of([_AS_OF], sent).revision("as_of")
    with bench.store.read(as_of) as snapshot:
        catalogue = Catalogue(snapshot)
        beside = value_page(catalogue, value_named(catalogue, "observation", key), place)
    return page(request, "observation.html", beside=beside, as_of=as_of)


@router.get("/sources/document")
def document(
    request: Request,
    bench: Bench,
    sent: Submitted,
    key: str,
    file: str = "",
    sheet: int = 1,
    match: str = "",
) -> Response:
    """A source's values with their places, beside a page of one of its documents."""
    as_of = Form.of([_AS_OF], sent).revision("as_of")
    with bench.store.read(as_of) as snapshot:
        catalogue = Catalogue(snapshot)
        source = catalogue.named(Source, key)
        copies, every = SourceCopies(catalogue, source.key), locate_all(catalogue, source.key)
    held = [each.key for each in copies.can_be_shown]
    file = file if file in held else next(iter(held), "")
    chosen = [each for each in every if match in ("", each.match)]
    return page(
        request,
        "source_document.html",
        source=source,
        copies=copies,
        file=file,
        view=copies.view(file, sheet, []) if file else None,
        counts=Counter(each.match for each in every),
        match=match,
        values=chosen,
        paging=Paging.asked(request, len(chosen)),
        as_of=as_of,
    )


@router.api_route("/sources/attach", methods=["GET", "POST"])
def attach(request: Request, bench: Bench, sent: Submitted, key: str) -> Response:
    """Take a copy of a source. `then` is the page of ours to go back to."""
    submission = Submission(request, bench, sent, Form.of([], sent))
    then = str(sent.get("then", ""))

    def write() -> Outcome:
        upload = sent.get("file")
        if not isinstance(upload, UploadFile) or not upload.filename:
            raise KbError("Choose a file first.")
        name = plain_name(upload.filename)
        refuse_if_too_large(name, upload.size or 0)
        return bench.store.attach(key, name, content=upload.file.read())

    if submission.attempt(write) or submission.preview:
        return see(own_address(then) or url("/sources/document", key=key))
    source = bench.store.show("source", key)
    limits = {"most_bytes": MOST_BYTES, "most_pages": MOST_PAGES}
    return submission.page("attach.html", source=source, then=then, **limits)


@router.get("/attachments/{sha256}/{number}.png")
def picture(
    bench: Bench, sha256: str, number: int, turns: Annotated[int, Query(ge=0, le=3)] = 0
) -> Response:
    """A page of a PDF. Its address holds the checksum, so a browser may keep it."""
    from kb.curate.attachments.pdf import page_png

    record, content = _stored(bench, sha256)
    if record.media_type != _PDF:
        raise HTTPException(404)
    headers = {"Cache-Control": "private, max-age=86400, immutable"}
    return Response(page_png(content, number, turns), media_type="image/png", headers=headers)


@router.get("/attachments/{sha256}")
def download(bench: Bench, sha256: str) -> Response:
    """A document as it was attached. It is saved, and never opened as one of our pages."""
    record, content = _stored(bench, sha256)
    suffix = ".pdf" if record.media_type == _PDF else ".txt"
    headers = attachment(slug(PurePosixPath(record.name).stem, "document") + suffix)
    return Response(content, media_type="application/octet-stream", headers=headers)


def _stored(bench: Workbench, sha256: str) -> tuple[Document, bytes]:
    """A copy of a source, of this revision or an earlier one."""
    with bench.store.read() as snapshot:
        rows = snapshot.connection.execute(
            f"SELECT {', '.join(Document.model_fields)} FROM document_history "
            "WHERE sha256 = ? AND source IS NOT NULL LIMIT 1",
            [sha256],
        ).fetchall()
        for record in Document.stored(rows):
            return record, read_document(snapshot, record)
    raise HTTPException(404)
