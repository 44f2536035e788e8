"""How each kind of upload is tried and stored."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from kb.curate.records.wording import at
from kb.curate.results import Outcome
from kb.curate.thresholds.questions import UnansweredError, answer_field
from kb.errors import KbError
from kb.ingest.options import CODED
from kb.ingest.outcome import ImportOutcome, InvalidRowsError
from kb.store import codes
from kb.web.forms import Form, FormControl, refusal
from kb.web.pages import url
from kb.web.staging import Upload
from kb.web.uploading.choices import choices_form, options_of
from kb.web.workbench import Workbench

Context = dict[str, Any]
_OF_A_PAPER = (
    FormControl("source", "Source", "For the rows that name none.", suggest="source"),
    FormControl("sheet", "Sheet", "If only one is to be read."),
    FormControl("update", "Replace records that differ", control="tick"),
    FormControl("reason", "Reason", "Why, for the history. Replacing records needs one."),
)
_AS_IN_FILE = "as the file says"
_OF_THRESHOLDS = (
    FormControl(
        "framework", "Framework", "Their name as a set.", suggest="framework", empty="the file's"
    ),
    FormControl("medium", "Medium", choices=get_args(codes.Medium), empty=_AS_IN_FILE),
    FormControl("unit", "Unit", empty=_AS_IN_FILE),
    FormControl("basis", "Basis", choices=get_args(codes.Basis), empty=_AS_IN_FILE),
    FormControl("environment", "Environment", choices=("freshwater", "marine"), empty=_AS_IN_FILE),
    FormControl("default", "Use them", choices={"no": "only when chosen"}, empty="by default too"),
)


@dataclass(frozen=True)
class Reader:
    """`store` returns the page to go on to, or None if there was nothing to store."""

    form: Callable[[Mapping[str, object]], Form]
    dry_run: Callable[[Workbench, Upload, Form], Context]
    store: Callable[[Workbench, Upload, Form], str | None]


def _try_observations(bench: Workbench, upload: Upload, form: Form) -> Context:
    options = options_of(form)
    preview = bench.store.preview_import(upload.files, **options)
    if preview.outcome is None:
        form.status = 422
    return {"preview": preview, "outcome": preview.outcome, "options": options, "coded": CODED}


def _store_observations(bench: Workbench, upload: Upload, form: Form) -> str | None:
    try:
        outcome = bench.store.import_files(
            upload.files,
            skip_invalid=bool(form["skip_invalid"]),
            reason=form["reason"] or None,
            **options_of(form),
        )
    except InvalidRowsError:
        if form["skip_invalid"]:
            raise
        raise refusal("skip_invalid", "Tick this, or correct the file's rows.") from None
    if outcome.revision is None:
        return None
    warnings = [at(file.label, text) for file in outcome.files for text in file.warnings]
    revision_page = bench.stored(outcome.revision, [_counts(outcome), *warnings])
    observed = [
        file.source for file in outcome.files if file.imported and file.layout != "stations"
    ]
    sources = "|".join(dict.fromkeys(observed))
    return url("/sites", source=sources, stored=outcome.revision) if sources else revision_page


def _counts(outcome: ImportOutcome) -> str:
    return (
        f"{outcome.read:,} read: {outcome.imported:,} imported, {outcome.duplicates:,} duplicates, "
        f"{outcome.skipped:,} skipped, {outcome.invalid:,} invalid."
    )


def _thresholds_form(sent: Mapping[str, object]) -> Form:
    """Answers about the file's own words are kept, whichever those turn out to be."""
    answered = []
    for name in sent:
        subject, _, word = name.partition(".")
        if not word or not sent[name]:
            continue
        if subject == "tier":
            answered.append(_tier_field(name, word))
        elif subject == "analyte":
            answered.append(_analyte_field(name, word))
    return Form.of([*_OF_THRESHOLDS, *answered, *_OF_A_PAPER], sent)


def _tier_field(name: str, level: str, unchosen: str = "") -> FormControl:
    return FormControl(name, f"Tier of {level}", choices=get_args(codes.Tier), empty=unchosen)


def _analyte_field(name: str, word: str) -> FormControl:
    return FormControl(name, f"Our name for {word}", suggest="analyte")


def _ask_for_tier(form: Form, level: str, tier_as_read: str) -> None:
    name = answer_field("tier", level)
    unchosen = "as it is read" if form.values.get(name) else f"{tier_as_read} (as read)"
    form.fields[name] = _tier_field(name, level, unchosen)
    form.values.setdefault(name, "")


def _ask_for_analyte(form: Form, word: str) -> None:
    name = answer_field("analyte", word)
    form.fields[name] = _analyte_field(name, word)
    form.values.setdefault(name, "")


def _add(bench: Workbench, upload: Upload, form: Form, *, dry_run: bool) -> Outcome:
    of_a_paper = {field.name for field in _OF_A_PAPER}
    return bench.store.add_file(
        upload.files[0],
        source=form["source"] or None,
        sheet=form["sheet"] or None,
        update=bool(form["update"]),
        reason=form["reason"],
        dry_run=dry_run,
        set={name: text for name, text in form.given().items() if name not in of_a_paper},
        kind="threshold" if upload.kind == "thresholds" else None,
    )


def _try_records(bench: Workbench, upload: Upload, form: Form) -> Context:
    try:
        outcome = _add(bench, upload, form, dry_run=True)
    except UnansweredError as error:
        # It may have come in as a paper's file.
        upload.kind = "thresholds"
        for_thresholds = _thresholds_form(form.values)
        form.fields, form.values = for_thresholds.fields, for_thresholds.values
        for question in error.questions:
            if question.word:
                _ask_for_analyte(form, question.word)
        raise
    thresholds = [
        {each.field: each.after for each in record.fields}
        for record in outcome.records
        if record.kind == "threshold" and record.action == "added"
    ]
    if upload.kind == "thresholds":
        for row in thresholds:
            _ask_for_tier(form, row["name"], row["tier"])
    return {"outcome": outcome, "thresholds": thresholds}


def _store_records(bench: Workbench, upload: Upload, form: Form) -> str | None:
    outcome = _add(bench, upload, form, dry_run=False)
    if outcome.revision is None:
        return None
    return bench.stored(outcome.revision, outcome.messages, outcome.impact)


READERS = {
    "observations": Reader(choices_form, _try_observations, _store_observations),
    "thresholds": Reader(_thresholds_form, _try_records, _store_records),
    "literature": Reader(lambda sent: Form.of(_OF_A_PAPER, sent), _try_records, _store_records),
}


def reader_of(kind: object) -> Reader:
    """The reader of a kind of upload."""
    if not isinstance(kind, str) or kind not in READERS:
        raise KbError("Say whether the upload holds observations, thresholds or literature.")
    return READERS[kind]
