"""What every form that writes goes through."""

from collections.abc import Callable
from typing import Any

from fastapi import Request
from fastapi.responses import Response
from starlette.datastructures import FormData

from kb.curate.results import HistoryEntry, Outcome
from kb.errors import KbError
from kb.web.forms import Form, FormControl
from kb.web.pages import page, see
from kb.web.workbench import Workbench


class _StaleFormError(KbError):
    """The record changed after its form was opened. `since` has those changes."""

    def __init__(self, since: list[HistoryEntry]) -> None:
        super().__init__("Nothing was stored: this changed after you opened the form.")
        self.since = since


class Submission:
    """A form on its way to a write: stored, previewed, or shown again with its errors."""

    def __init__(self, request: Request, bench: Workbench, sent: FormData, form: Form) -> None:
        self.request, self.bench, self.form = request, bench, form
        self.posted = request.method == "POST"
        self.dry_run = "preview" in sent
        seen = None
        if self.posted:
            seen = Form.of([FormControl("seen", "Revision")], sent).revision("seen")
        # The revision that the user was looking at.
        self.seen = bench.revision() if seen is None else seen
        self.preview: Outcome | None = None
        self.since: list[HistoryEntry] = []

    def attempt(self, write: Callable[[], Outcome]) -> Response | None:
        """The way to the stored revision; None if the form is to be shown."""
        if not self.posted:
            return None
        try:
            with self.bench.editing():
                outcome = write()
        except KbError as error:
            self.form.refuse(error)
            if isinstance(error, _StaleFormError):
                self.form.status, self.since = 409, error.since
                self.seen = max(entry.revision for entry in error.since)
            return None
        if outcome.revision is None:
            self.preview = outcome
            return None
        return see(self.bench.stored(outcome.revision, outcome.messages, outcome.impact))

    def refuse_if_changed(self, history: list[HistoryEntry]) -> None:
        """Stop if a record has revisions that the user has not seen."""
        if since := [entry for entry in history if entry.revision > self.seen]:
            raise _StaleFormError(since)

    def page(self, template: str, **context: Any) -> Response:
        """The form, with whatever became of it."""
        context |= {"form": self.form, "submission": self}
        return page(self.request, template, self.form.status, **context)
