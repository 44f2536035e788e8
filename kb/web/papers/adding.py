"""The form that adds a paper, beside the paper itself."""

from contextlib import suppress

from fastapi import APIRouter, Request
from fastapi.responses import Response
from starlette.datastructures import FormData, UploadFile

from kb.curate.attachments.attaching import file_content
from kb.curate.attachments.reading import read_attachment
from kb.curate.attachments.views import PageView, page_view
from kb.curate.changes.editing import required_reason
from kb.curate.entering.grid import COLUMNS
from kb.curate.entering.lacking import modelled_subjects, what_is_lacking
from kb.curate.entering.reading import PaperReader, PaperReading
from kb.curate.entering.storing import store_paper
from kb.curate.records.catalogue import Catalogue
from kb.curate.records.labels import choice_label
from kb.errors import KbError, NotFoundError
from kb.findings import Finding
from kb.literature.measures import SPREADS
from kb.store.kinds import KINDS
from kb.web.forms import Form
from kb.web.guards import PAPER_PATH
from kb.web.pages import page, see, url
from kb.web.papers.paper_form import PaperForm, cell_name, species_control
from kb.web.papers.predicting import parameter_amount
from kb.web.staging import Upload
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter(prefix=PAPER_PATH)
_MORE_ROWS = 10


@router.api_route("", methods=["GET", "POST"])
def add(request: Request, bench: Bench, sent: Submitted) -> Response:
    """The form. Every button reads it again, and only the one named `add` stores it."""
    is_posted = request.method == "POST"
    is_adding = is_posted and "add" in sent
    paper = PaperForm.of(sent if is_posted else _typed_before(bench, sent))
    draft = _draft(bench, paper, sent)
    with bench.store.read() as snapshot:
        catalogue = Catalogue(snapshot)
        paper.take_pasted(catalogue, str(sent.get("pasted_at", "")))
        reading = PaperReader(paper.typed(), catalogue).read()
        if not is_adding and not any(paper.typed().reference.values()):
            # A reference that is still to come is no fault yet.
            reading.reference_faults = {}
        rows = paper.row_count(_MORE_ROWS if "more_rows" in sent else 0)
        form = paper.controls(catalogue, reading, rows)
        outlook = [] if reading.row_faults else _outlook(reading, catalogue)
    if is_adding and not form.errors and not paper.remarks:
        try:
            return see(_store(bench, form, reading, draft, is_checking=sent["add"] == "check"))
        except KbError as error:
            form.refuse(error)
    if form.errors and form.status == 200:
        form.status = 422
    faulty = {name for faults in reading.row_faults.values() for name in faults}
    return page(
        request,
        "paper_form.html",
        form.status,
        form=form,
        is_adding=is_adding,
        remarks=paper.remarks,
        reading=reading,
        outlook=outlook,
        columns=[each for each in COLUMNS.values() if each in paper.columns or each.name in faulty],
        rows=rows,
        view=_view(draft, str(sent.get("turn_to") or form["sheet"])),
        kinds=[choice_label(kind) for kind in KINDS],
        spreads=SPREADS,
        cell_name=cell_name,
        species_control=species_control,
        kind_label=choice_label,
        parameter_amount=parameter_amount,
    )


def _typed_before(bench: Workbench, query: FormData) -> dict[str, str]:
    """The form as it was last stored, while that is kept; or else empty but for its source."""
    with suppress(NotFoundError):
        return bench.staging.get(str(query.get("again"))).options
    return {"source": str(query.get("source", ""))}


def _draft(bench: Workbench, paper: PaperForm, sent: FormData) -> Upload | None:
    """The document that was chosen, now or earlier."""
    earlier = None
    if paper.values["draft"]:
        try:
            earlier = bench.staging.get(paper.values["draft"])
        except NotFoundError:
            paper.values["draft"] = ""
            paper.faults["document"] = Finding("entering.document_expired")
    if "remove_document" in sent:
        paper.values["draft"] = ""
        return None
    chosen = sent.get("document")
    if not isinstance(chosen, UploadFile) or not chosen.filename:
        return earlier if earlier and earlier.files else None
    draft = bench.staging.add("paper", [(chosen.filename, chosen.file)])
    try:
        read_attachment(file_content(draft.files[0]), draft.files[0].name)
    except KbError as error:
        bench.staging.discard(draft)
        paper.faults["document"] = error.args[0]
        return earlier
    paper.faults.pop("document", None)
    paper.values |= {"draft": draft.token, "sheet": "1"}
    return draft


def _view(draft: Upload | None, wanted: str) -> PageView | None:
    """The page that is asked for, or the nearest that the document has."""
    if draft is None:
        return None
    content, name = file_content(draft.files[0]), draft.files[0].name
    number = int(wanted) if wanted.isdecimal() and len(wanted) < 6 else 1
    return page_view(content, name, max(1, min(number, read_attachment(content, name).pages)))


@router.get("/{token}/{number}.png")
def picture(bench: Bench, token: str, number: int) -> Response:
    """A page of a PDF that is not stored yet."""
    from kb.curate.attachments.pdf import page_png

    draft = bench.staging.get(token)
    view = _view(draft, str(number)) if draft.kind == "paper" and draft.files else None
    if view is None or view.picture is None:
        raise NotFoundError("That document has no such page.")
    return Response(page_png(file_content(draft.files[0]), view.page), media_type="image/png")


def _outlook(reading: PaperReading, catalogue: Catalogue) -> list[Finding]:
    """For each species and analyte, whether the values are enough to predict."""

    def lineage(species: str) -> list[str]:
        if species not in reading.parents:
            return catalogue.lineage(species)
        parent = reading.parents[species]
        return [species, *lineage(parent)] if parent else [species]

    parameters = list(reading.parameters.values())
    found = [
        what_is_lacking((species, analyte), parameters, lineage)
        or Finding("entering.enough", species=species, analyte=analyte)
        for species, analyte in modelled_subjects(parameters)
    ]
    if parameters and not found:
        return [Finding("entering.nothing_modelled")]
    return found


def _store(
    bench: Workbench, form: Form, reading: PaperReading, draft: Upload | None, *, is_checking: bool
) -> str:
    """Store the paper. Returns the address to go on to."""
    if not reading.parameters or reading.source is None:
        raise KbError(Finding("entering.no_values"))
    update = bool(form["update"])
    reason = required_reason(form["reason"]) if update else form["reason"]
    document = draft.files[0] if draft else None
    with (
        bench.editing(),
        bench.store.write("add", reason or f"From {reading.source.label}") as change,
    ):
        source, outcome = store_paper(change, reading, document, update=update)
    if draft:
        bench.staging.discard(draft)
    if outcome.revision:
        bench.stored(outcome.revision, outcome.messages)
    typed = bench.staging.add("paper", [])
    typed.options = form.given() | {"draft": ""}
    for number, name in enumerate(reading.unknown_species, 1):
        typed.options[species_control("name", number)] = name
    result = url("/papers/show", key=source, stored=outcome.revision or 0, again=typed.token)
    return url("/review", source=source, then=result) if is_checking else result
