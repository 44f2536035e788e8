"""Work on many sites, done in the background and again whenever the store changes."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from kb.api.knowledge_base import KnowledgeBase
from kb.assess.flat import TABLE_NAMES
from kb.assess.flat.stored import Progress, StoredResults
from kb.store.sql_needs import needs
from kb.web.jobs import Job

T = TypeVar("T")
_MOST_KEPT = 6
_SECONDS_TO_STOP = 10
_SPELL_SECONDS, _PAUSE_SECONDS = 3, 0.2


class _SpellOverError(Exception):
    """The store has been held for long enough."""


def in_spells(work: Callable[[Progress], T], job: Job[Any]) -> T:
    """Assess sites, letting go of the store before a writer elsewhere gives up waiting.

    `work` is called again after each pause, and finds the sites that it has done in the cache.
    """
    began: float | None = None

    def count(done: int, total: int) -> None:
        nonlocal began
        job.count(done, total)
        began = began or time.monotonic()
        if done < total and time.monotonic() - began > _SPELL_SECONDS:
            raise _SpellOverError

    while True:
        try:
            return work(count)
        except _SpellOverError:
            began = None
            time.sleep(_PAUSE_SECONDS)


def assess_for_query(
    store: KnowledgeBase, query: str, framework: str | None, job: Job[bool]
) -> bool:
    """Assess the sites whose results a query reads, so that its own time is spent on itself."""

    def assess(progress: Progress) -> None:
        with store.read() as snapshot:
            needed = needs(snapshot.connection, query, TABLE_NAMES)
            StoredResults(snapshot, framework, progress).prepare(needed)

    in_spells(assess, job)
    return True


class SiteJobs:
    """A job for each thing that was lately asked of the store as it now is."""

    def __init__(self, store: KnowledgeBase) -> None:
        self._store = store
        self._state: object = None
        self._jobs: dict[Hashable, Job[Any]] = {}
        self._lock = threading.Lock()

    def job(self, asked: Hashable, work: Callable[[Job[T]], T], revision: int) -> Job[T]:
        """The work on what was `asked`: finished, under way, or started by this call."""
        with self._lock:
            self._drop_outdated(revision)
            job = self._jobs.pop(asked, None)
            if job is None or job.error or (job.stopped and job.result is None):
                job = Job(work)
            self._jobs[asked] = job
            return job

    def finished(self, asked: Hashable, revision: int) -> Job[Any] | None:
        """The job for what was `asked`, if it has its result."""
        with self._lock:
            self._drop_outdated(revision)
            job = self._jobs.get(asked)
            return job if job and job.result is not None else None

    def _drop_outdated(self, revision: int) -> None:
        state = revision, self._store.path.stat().st_mtime_ns
        most = _MOST_KEPT if state == self._state else 0
        self._state = state
        while len(self._jobs) > most:
            self._jobs.pop(next(iter(self._jobs))).stopped = True

    def give_way(self) -> None:
        """Let go of the store, for a write. What was assessed so far is not lost."""
        with self._lock:
            for job in self._jobs.values():
                job.stopped = True
            for job in self._jobs.values():
                job.ended(_SECONDS_TO_STOP)
