"""The values to check, in the order in which to check them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from kb.assess.many import assess_sites
from kb.curate.attachments.values import StoredValue, stored_value, values_of_source
from kb.curate.records.catalogue import Catalogue
from kb.curate.records.kinds import kind_named
from kb.curate.review.influence import SiteInfluence, influences
from kb.display import displayed
from kb.findings import Finding
from kb.grouping import groups_of
from kb.query.options import Options
from kb.store.reviews import reviewers
from kb.store.snapshot import Snapshot
from kb.store.tables import Site


@displayed("value.key", "value.printed", "value.status", "reviewer", "influence", "sites")
@dataclass(frozen=True)
class QueuedValue:
    """A value to check. `decides` is the comparison on which it bears most, of those at `sites`
    sites. A queue of one source's values has no influences."""

    value: StoredValue
    reviewer: str | None = None
    influence: float | None = None
    sites: int = 0
    decides: Finding | None = None


@displayed("revision", "checked", "disputed", "waiting", rows="values")
@dataclass(frozen=True)
class ReviewQueue:
    """The values, most influential first, with how many have each status."""

    revision: int
    checked: int
    disputed: int
    waiting: int
    values: list[QueuedValue]


def queue_for_sites(
    snapshot: Snapshot,
    sites: Sequence[Site],
    options: Options,
    progress: Callable[[int, int], None] | None = None,
) -> ReviewQueue:
    """The values that decide these sites' answers. A value's influences at each are added up."""
    every: list[SiteInfluence] = []
    assessed = assess_sites(snapshot, sites, options, influences, extent="survey")
    for done, found in enumerate(assessed, 1):
        every += found
        if progress:
            progress(done, len(sites))
    catalogue, values = Catalogue(snapshot), []
    for own in groups_of(every, lambda each: (each.kind, each.key)):
        greatest = max(own, key=lambda each: each.influence)
        record = catalogue.of(kind_named(greatest.kind).table)[greatest.key]
        values.append(
            QueuedValue(
                stored_value(catalogue, record),
                influence=sum(each.influence for each in own),
                sites=len({each.site_key for each in own}),
                decides=greatest.decides,
            )
        )
    values.sort(key=lambda each: (-(each.influence or 0), each.value.key))
    return as_it_stands(catalogue, values)


def queue_for_source(catalogue: Catalogue, source: str) -> ReviewQueue:
    """Every value of a source that can be reviewed, in the order of their locators."""
    values = [value for value in values_of_source(catalogue, source) if value.status]
    values.sort(key=lambda value: value.locator.casefold())
    return as_it_stands(catalogue, [QueuedValue(value) for value in values])


def as_it_stands(catalogue: Catalogue, queued: Sequence[QueuedValue]) -> ReviewQueue:
    """A queue in this order, with the values, statuses and reviewers of this revision."""
    names, values = reviewers(catalogue.snapshot), []
    for each in queued:
        table = kind_named(each.value.kind).table
        if record := catalogue.of(table).get(each.value.key):
            reviewer = names.get((table.noun, record.key))
            values.append(replace(each, value=stored_value(catalogue, record), reviewer=reviewer))
    statuses = [each.value.status for each in values]
    checked, disputed = statuses.count("checked"), statuses.count("disputed")
    waiting = len(values) - checked - disputed
    return ReviewQueue(catalogue.snapshot.revision, checked, disputed, waiting, values)
