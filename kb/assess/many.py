"""The one way to assess many sites: in order, in bounded memory, on several processors."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from kb.store.snapshot import Snapshot, reading
from kb.workers import Workers

if TYPE_CHECKING:
    from kb.assess.assessor import Assessor, Extent
    from kb.assess.results import Assessment
    from kb.query.options import Options
    from kb.store.tables import Site

Result = TypeVar("Result")

# A worker takes about a second to start, in which time some 50 sites are assessed.
SITES_PER_WORKER = 50
MOST_SITES_PER_TASK = 40
_STORE_FILE = (
    "SELECT path, readonly FROM duckdb_databases() WHERE database_name = current_database()"
)


def assess_sites(
    snapshot: Snapshot,
    sites: Sequence[Site],
    options: Options,
    then: Callable[[Assessment], Result],
    *,
    detail: bool = False,
    extent: Extent = "everything",
) -> Iterator[Result]:
    """What `then` makes of each site's assessment, in order.

    `then` may run in a worker, so is a top-level function or a `functools.partial` of one. The less
    it returns, the less has to be sent back. `detail` and `extent` are those of `Assessor`.
    """
    with assessor_pool(snapshot, options, len(sites), detail, extent) as pool:
        yield from pool.assess(sites, then)


def whole(assessment: Assessment) -> Assessment:
    """The `then` that keeps everything."""
    return assessment


def in_parts(sites: Sequence[Site]) -> list[Sequence[Site]]:
    """The sites of each task. As each costs a query they start large, and so that the processes
    finish together they end small."""
    if len(sites) < SITES_PER_WORKER:
        return [sites]
    parts, start = [], 0
    while start < len(sites):
        size = min((len(sites) - start) // 10 + 2, MOST_SITES_PER_TASK)
        parts.append(sites[start : start + size])
        start += size
    return parts


@dataclass(frozen=True)
class AssessorPool:
    """This process's assessor, and workers that each have one like it."""

    make_assessor: Callable[[], Assessor]
    workers: Workers[Assessor]

    @cached_property
    def assessor(self) -> Assessor:
        return self.make_assessor()

    def assess(
        self, sites: Sequence[Site], then: Callable[[Assessment], Result]
    ) -> Iterator[Result]:
        """As `assess_sites`."""
        return self.run(partial(_assess, part, then) for part in in_parts(sites))

    def run(self, tasks: Iterable[Callable[[Assessor], Iterable[Result]]]) -> Iterator[Result]:
        """All that each task yields, in order."""
        return self.workers.run(tasks, self.assessor)


@contextmanager
def assessor_pool(
    snapshot: Snapshot,
    options: Options,
    site_count: int,
    detail: bool = False,
    extent: Extent = "everything",
) -> Iterator[AssessorPool]:
    """With as many workers as are worth starting for `site_count` sites."""
    make = partial(_assessor, options=options, detail=detail, extent=extent)
    wanted = site_count // SITES_PER_WORKER
    ((file, read_only),) = snapshot.connection.execute(_STORE_FILE).fetchall()
    if not read_only:
        # No other process could see a change that is under way.
        wanted = 0
    with Workers(wanted, partial(_opened, file, snapshot.revision, make)) as workers:
        yield AssessorPool(partial(make, snapshot), workers)


def _assessor(snapshot: Snapshot, options: Options, detail: bool, extent: Extent) -> Assessor:
    # Imported only now, so that the workers start up alongside.
    from kb.assess.assessor import Assessor

    return Assessor(snapshot, options, detail, extent)


@contextmanager
def _opened(file: str, revision: int, make: Callable[[Snapshot], Assessor]) -> Iterator[Assessor]:
    with reading(Path(file), revision) as snapshot:
        yield make(snapshot)


def _assess(
    sites: Sequence[Site], then: Callable[[Assessment], Result], assessor: Assessor
) -> Iterator[Result]:
    return map(then, assessor.assess(sites))
