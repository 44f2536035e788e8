"""Adding, editing, reviewing and retracting."""

from dataclasses import replace

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import Response

from kb.curate.records.kinds import RecordKind
from kb.curate.results import Listing, Outcome, Shown
from kb.errors import KbError, NotFoundError
from kb.web.forms import Form, FormControl
from kb.web.record_forms import (
    OPTIONAL_REASON,
    REASON,
    STATUSES,
    current_values,
    edits,
    record_form,
    typed_values,
)
from kb.web.routes.browsing import Kind
from kb.web.submission import Submission
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter()
_GET_AND_POST = ["GET", "POST"]
_REVIEW = (
    FormControl(
        "status",
        "Status",
        "Checked: compared with the source. Disputed: thought to be wrong.",
        required=True,
        choices=STATUSES,
    ),
    FormControl("reason", "Reason", "What it was checked against. A dispute must have one."),
)
_REVIEWED = {
    "parameter": ("parameter",),
    "threshold": ("threshold",),
    "consumer": ("consumer",),
    "toxicity-value": ("toxicity-value",),
    "set": ("parameter",),
    "source": ("parameter", "threshold", "consumer", "toxicity-value"),
}
_WITH_OBSERVATIONS = FormControl(
    "with_observations", "Retract its observations too", control="tick"
)


@router.api_route("/{plural}/new", methods=_GET_AND_POST)
def add(request: Request, bench: Bench, kind: Kind, sent: Submitted) -> Response:
    """The form for a new record. Values in the address fill it in."""
    form = record_form(kind, sent, editing=False)
    submission = Submission(request, bench, sent, form)
    typed = {name: text for name, text in typed_values(form).items() if text}

    def write() -> Outcome:
        return bench.store.add(kind.name, typed, reason=form["reason"], dry_run=submission.dry_run)

    if stored := submission.attempt(write):
        return stored
    return submission.page("edit.html", kind=kind, key=None)


@router.api_route("/{plural}/edit", methods=_GET_AND_POST)
def edit(request: Request, bench: Bench, kind: Kind, sent: Submitted, key: str) -> Response:
    """The form for a record. If it changes meanwhile, the user's edits move to the new version."""
    form = record_form(kind, sent, editing=True)
    submission = Submission(request, bench, sent, form)

    def write() -> Outcome:
        now = bench.store.show(kind.name, key)
        opened = bench.store.show(kind.name, key, as_of=submission.seen)
        edited = edits(form, current_values(kind, opened))
        form.values |= current_values(kind, now) | edited
        submission.refuse_if_changed(now.history)
        why = _reason(form, submission.dry_run)
        return bench.store.edit(kind.name, now.key, edited, reason=why, dry_run=submission.dry_run)

    if not submission.posted:
        record = _current(bench.store.show(kind.name, key, as_of=submission.seen))
        form.values |= current_values(kind, record)
    if stored := submission.attempt(write):
        return stored
    return submission.page("edit.html", kind=kind, key=key)


@router.api_route("/{plural}/review", methods=_GET_AND_POST)
def review(request: Request, bench: Bench, kind: Kind, sent: Submitted) -> Response:
    """Mark the chosen values, or all those of a source or a set."""
    if kind.name not in _REVIEWED:
        raise HTTPException(404)
    keys = [key for key in sent.getlist("key") if isinstance(key, str)]
    if not keys:
        raise KbError(f"Tick the {kind.plural} to review first.")
    form = Form.of(_REVIEW, {"status": "checked", **sent})
    submission = Submission(request, bench, sent, form)

    def write() -> Outcome:
        listings = _values(bench, kind, keys)
        reviewed = {(listing.kind, row["key"]) for listing in listings for row in listing.rows}
        changed = {(each.kind, each.key) for each in bench.store.diff(submission.seen).records}
        history = []
        for record_kind, record_key in sorted(changed & reviewed):
            history += bench.store.history(record_kind, record_key)
        submission.refuse_if_changed(history)
        return bench.store.review(
            keys, kind=kind.name, status=form["status"], reason=form["reason"]
        )

    if stored := submission.attempt(write):
        return stored
    listings = [] if form.status == 503 else _values(bench, kind, keys)
    return submission.page("review.html", kind=kind, keys=keys, listings=listings)


def _values(bench: Workbench, kind: RecordKind, keys: list[str]) -> list[Listing]:
    """The parameters and thresholds that these keys stand for."""
    field = "source" if kind.name == "source" else "key"
    wanted = set(keys)
    if kind.name == "set":
        sets = [bench.store.show("set", key) for key in keys]
        wanted = {key for each in sets for key in each.fields["roles"].values()}
    listings = []
    for name in _REVIEWED[kind.name]:
        every = bench.store.list(name)
        if rows := [row for row in every.rows if row[field] in wanted]:
            listings.append(replace(every, rows=rows, total=len(rows)))
    if not listings:
        raise NotFoundError(f"There is no value to review for {', '.join(keys)}.")
    return listings


@router.api_route("/{plural}/retract", methods=_GET_AND_POST)
def retract(request: Request, bench: Bench, kind: Kind, sent: Submitted, key: str) -> Response:
    """Withdraw a record."""
    form = Form.of([_WITH_OBSERVATIONS, REASON], sent)
    submission = Submission(request, bench, sent, form)

    def write() -> Outcome:
        submission.refuse_if_changed(bench.store.history(kind.name, key))
        return bench.store.retract(
            kind.name,
            key,
            reason=_reason(form, submission.dry_run),
            with_observations=bool(form["with_observations"]),
            dry_run=submission.dry_run,
        )

    if stored := submission.attempt(write):
        return stored
    record = None if form.status == 503 else _current(bench.store.show(kind.name, key))
    return submission.page("retract.html", kind=kind, key=key, record=record)


@router.api_route("/history/{revision}/undo", methods=_GET_AND_POST)
def undo(request: Request, bench: Bench, sent: Submitted, revision: int) -> Response:
    """Reverse a revision, after showing what that would do."""
    form = Form.of([OPTIONAL_REASON], sent)
    submission = Submission(request, bench, sent, form)
    if not submission.posted:
        submission.preview = bench.store.undo(revision, dry_run=True)
    if stored := submission.attempt(lambda: bench.store.undo(revision, reason=form["reason"])):
        return stored
    return submission.page("undo.html", revision=revision)


def _current(record: Shown) -> Shown:
    if record.retracted:
        raise KbError(
            f"The {record.kind} {record.key!r} was retracted in revision "
            f"{record.history[0].revision}. Undo that revision to bring it back."
        )
    return record


def _reason(form: Form, dry_run: bool) -> str:
    """A preview can be had before a reason is given."""
    if dry_run and not form["reason"]:
        return "Preview"
    return form["reason"]
