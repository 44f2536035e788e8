"""The form that writes a cover, with its logo, images and Word template."""

from dataclasses import replace
from typing import cast

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import Response
from starlette.datastructures import FormData, UploadFile

from kb.errors import KbError
from kb.report.covers.cover import COVER_KEYS, Cover, CoverValues
from kb.report.covers.images import MOST_BYTES, load_image
from kb.report.covers.stored import StoredCover, cover_records, read_cover
from kb.store.tables import ReportCover
from kb.web.forms import Form, FormControl, refusal
from kb.web.limits import megabytes
from kb.web.pages import own_address, page, see, url
from kb.web.staging import plain_name
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter(prefix="/covers")
_MARKDOWN = "Markdown: **bold**, # a heading, - a list, ![its caption](photo.jpg)."
_FIELDS = (
    FormControl("name", "Name", "To choose it by. It is not printed.", required=True),
    FormControl("client", "Client", "Whom the document is for."),
    FormControl("author", "Author", "Who signs it."),
    FormControl("organisation", "Organisation"),
    FormControl("date", "Date of issue", "Empty: the day that it is made."),
    FormControl("title", "Title", "Empty: the document's usual title."),
    FormControl("introduction", "Introduction", _MARKDOWN, control="lines"),
    FormControl("conclusions", "Conclusions", _MARKDOWN, control="lines"),
    FormControl("logo", "Logo", "A PNG, JPEG or SVG."),
    FormControl("word_template", "Word template", "Your firm's .dotx or .docx, for its styles."),
    FormControl("images", "Images", "Those that the introduction and the conclusions name."),
    FormControl("edit", "The cover that is being changed"),
    FormControl("written_for", "The document that it is for"),
    FormControl("back", "The page to return to"),
)
_SINGLE_FILES = ("logo", "word_template")
# A new cover starts with what the last one said of the firm, and nothing of its project.
_OF_THE_FIRM = ("author", "organisation", *_SINGLE_FILES)


@router.api_route("", methods=["GET", "POST"])
def covers(request: Request, bench: Bench, sent: Submitted) -> Response:
    """The form for a new cover or the one to `edit`, above the list of them all."""
    form = Form.of(_FIELDS, sent)
    with bench.store.read() as snapshot:
        records = cover_records(snapshot)
        start = StoredCover("", {})
        if form["edit"]:
            start = read_cover(snapshot, form["edit"])
        elif records:
            start = _firms_part(read_cover(snapshot, records[0].name))
    if request.method == "GET":
        form.values |= {**start.values, "name": start.name}
    else:
        with form.refusing():
            _refuse_name_in_use(form, records)
            _save(bench, form, sent, start)
            return see(own_address(form["back"]) or url("/covers", edit=form["name"], saved=1))
    return page(request, "covers.html", form.status, form=form, start=start, records=records)


@router.get("/logo")
def logo(bench: Bench, name: str) -> Response:
    """A cover's logo, as the documents show it."""
    with bench.store.read() as snapshot:
        image = read_cover(snapshot, name).over(Cover()).logo
    if image is None:
        raise HTTPException(404)
    return Response(image.content, media_type=image.media_type)


def _firms_part(cover: StoredCover) -> StoredCover:
    values = {key: text for key, text in cover.values.items() if key in _OF_THE_FIRM}
    names = [values[key] for key in _SINGLE_FILES if key in values]
    files = {name: content for name, content in cover.files.items() if name in names}
    return replace(cover, name="", values=values, files=files, written_for="")


def _refuse_name_in_use(form: Form, records: list[ReportCover]) -> None:
    others = {record.name.casefold() for record in records} - {form["edit"].casefold()}
    if form["name"].casefold() in others:
        raise refusal("name", "Another cover has this name. Change that one, or choose a new name.")


def _save(bench: Workbench, form: Form, sent: FormData, start: StoredCover) -> None:
    removed = sent.getlist("remove")
    files = {name: content for name, content in start.files.items() if name not in removed}
    values = {key: form[key] for key in COVER_KEYS if key not in _SINGLE_FILES}
    for key in _SINGLE_FILES:
        earlier = start.values.get(key, "")
        if uploaded := _uploaded(sent, key):
            files.pop(earlier, None)
            files |= uploaded
            values[key] = next(iter(uploaded))
        elif earlier in files:
            values[key] = earlier
    files |= _uploaded(sent, "images")
    for name in files.keys() - {values.get(key) for key in _SINGLE_FILES}:
        try:
            load_image(name, files.__getitem__)
        except KbError as error:
            raise refusal("images", str(error)) from error
    written_for = form["written_for"] or start.written_for
    with bench.editing():
        bench.store.save_cover(
            form["name"], files=files, written_for=written_for, **cast(CoverValues, values)
        )


def _uploaded(sent: FormData, field: str) -> dict[str, bytes]:
    files = {}
    for part in sent.getlist(field):
        if isinstance(part, UploadFile) and part.filename:
            name, content = plain_name(part.filename), part.file.read(MOST_BYTES + 1)
            if len(content) > MOST_BYTES:
                raise refusal(field, f"{name} is larger than {megabytes(MOST_BYTES)}.")
            files[name] = content
    return files
