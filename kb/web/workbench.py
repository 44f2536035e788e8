"""What the pages share while the server runs, and how a request reaches it."""

import secrets
import threading
from collections import deque
from collections.abc import AsyncIterator, Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeVar

from fastapi import Depends, HTTPException, Request
from starlette.datastructures import FormData

from kb.api.knowledge_base import KnowledgeBase
from kb.curate.results import Impact
from kb.curate.review.queue import ReviewQueue
from kb.web.forms import Form
from kb.web.jobs import Job
from kb.web.limits import Limits
from kb.web.own_outlines import OwnOutlines
from kb.web.queries import Queries
from kb.web.staging import Staging
from kb.web.stations.ranking import Asked, Ranking, rank
from kb.web.work.assessing import SiteJobs
from kb.web.work.saved import SavedDocument, SavedDocuments, Writer
from kb.web.work.under_way import UnderWay, report_stage

T = TypeVar("T")
_MOST_FILES = 50
_MOST_FIELDS = 10_000  # a paper's grid has one for each cell
_RECEIPTS = 50
_SECONDS_BETWEEN_REPORTS = 0.5


class Receipt(NamedTuple):
    """A write's advice, and the verdicts that it changed."""

    revision: int
    messages: Sequence[str]
    impact: Impact | None


class Workbench:
    """One store's server state. It holds no connection: each call opens the store and lets go."""

    def __init__(self, store: KnowledgeBase, scratch: Path, limits: Limits) -> None:
        self.store, self.scratch, self.limits = store, scratch, limits
        self.form_token = secrets.token_urlsafe(32)
        self.staging = Staging(scratch, limits)
        self.queries = Queries(store.path, scratch, limits)
        self.documents = SavedDocuments(store.path, scratch, limits.kept_surveys)
        self.under_way = UnderWay()
        self.outlines = OwnOutlines(scratch)
        self.queues: dict[str, Job[ReviewQueue]] = {}
        self._site_jobs = SiteJobs(store)
        self._editing = threading.Lock()
        # PDFs are laid out one at a time: each takes seconds and much memory.
        self.printing = threading.Lock()
        self.receipts: deque[Receipt] = deque(maxlen=_RECEIPTS)

    @contextmanager
    def editing(self) -> Iterator[None]:
        """Held from the check that a form is current to the end of its write."""
        with self._editing:
            self._site_jobs.give_way()
            yield

    def site_job(
        self, asked: Hashable, work: Callable[[Job[T]], T], *, whole: bool = False
    ) -> Job[T]:
        """Work on many sites, kept until the store changes. Unless `whole`, it may not be over."""
        revision = self.revision()
        with self._editing:
            job = self._site_jobs.job(asked, work, revision)
        if not whole:
            job.ended(self.limits.ranking_seconds)
            return job
        while not job.ended(_SECONDS_BETWEEN_REPORTS):
            if job.total:
                report_stage(f"Assessing the sites: {job.done:,} of {job.total:,} done")
        return job

    def ranking(self, filters: Form, *, whole: bool = False) -> Job[Ranking]:
        """The sites that some filters draw on. Unless `whole`, they may still be being assessed."""
        asked = Asked(filters["framework"] or None, tuple(filters.several("source")))
        of_every_site = self._site_jobs.finished(Asked(asked.framework), self.revision())
        return of_every_site or self.site_job(asked, partial(rank, self.store, asked), whole=whole)

    def write_document(self, document: SavedDocument, write: Writer) -> Job[Any]:
        """Begin a survey or a plan. It waits for any other that is being laid out."""

        def in_turn(job: Job[Any], folder: Path) -> object:
            job.report_stage("Waiting for another document")
            with self.printing:
                job.report_stage("Reading the sites")
                document.revision = self.revision()
                return write(job, folder)

        return self.documents.start(document, in_turn)

    def stop(self) -> None:
        """End the work in the background."""
        for job in [*self.queues.values()]:
            job.stopped = True
        self.documents.stop()
        self._site_jobs.give_way()

    def stored(self, revision: int, messages: Sequence[str], impact: Impact | None = None) -> str:
        """Keep what a write had to say. Returns the address of the page that shows it."""
        self.receipts.append(Receipt(revision, messages, impact))
        return f"/history/{revision}?stored=1"

    def receipt(self, revision: int) -> Receipt | None:
        """What was said of a revision, if this server stored it lately."""
        return next((r for r in reversed([*self.receipts]) if r.revision == revision), None)

    def revision(self) -> int:
        """The store's latest revision."""
        with self.store.read() as snapshot:
            return snapshot.revision


async def workbench(request: Request) -> Workbench:
    """The state of the server that took this request."""
    found: Workbench = request.app.state.workbench
    return found


Bench = Annotated[Workbench, Depends(workbench)]


async def submitted(request: Request, bench: Bench) -> AsyncIterator[FormData]:
    """The request's form. Anything but a GET must carry the token that our own pages hold."""
    if request.method in ("GET", "HEAD"):
        yield FormData([*request.query_params.multi_items()])
        return
    async with request.form(max_files=_MOST_FILES, max_fields=_MOST_FIELDS) as form:
        sent = str(form.get("form_token", "")).encode(errors="replace")
        if not secrets.compare_digest(sent, bench.form_token.encode()):
            raise HTTPException(
                403,
                "Nothing was changed: this form is not from the running workbench, which may have "
                "been restarted. Go back, copy what you typed, and reload the page.",
            )
        yield form


Submitted = Annotated[FormData, Depends(submitted)]
