"""The stored conflicts with the seed, each with the two versions of its record."""

from typing import NamedTuple

from kb.grouping import grouped
from kb.store.change import Change
from kb.store.quoting import text_list
from kb.store.snapshot import Snapshot
from kb.store.tables import RECORD_TABLES, Record, SeedConflict

# The kind of a conflict over all the observations of one source, which have no keys of their own.
OBSERVATIONS = "observations"
TABLES_BY_NOUN = {table.noun: table for table in RECORD_TABLES}


class RivalVersions(NamedTuple):
    """The store's version and the seed's. Each is None where that side has no such record."""

    conflict: SeedConflict
    mine: Record | None
    seeds: Record | None

    @property
    def records(self) -> list[Record]:
        """The versions that there are."""
        return [record for record in (self.mine, self.seeds) if record]

    @property
    def sources(self) -> list[str]:
        """The keys of the sources that it is about, the store's first."""
        if self.conflict.record_kind in (OBSERVATIONS, "source"):
            return [self.conflict.record_key]
        cited = (vars(record).get("source") for record in self.records)
        return list(dict.fromkeys(filter(None, cited)))


def read_conflicts(snapshot: Snapshot, *, kept: bool = False) -> list[RivalVersions]:
    """Those that are open, and with `kept` those that were settled the user's way too."""
    conflicts = snapshot.records_where(SeedConflict, "true" if kept else "NOT is_settled")
    found = []
    for noun, alike in grouped(conflicts, lambda conflict: conflict.record_kind).items():
        if noun == OBSERVATIONS:
            found += [RivalVersions(conflict, None, None) for conflict in alike]
            continue
        table, keys = TABLES_BY_NOUN[noun], text_list(each.record_key for each in alike)
        mine = {record.key: record for record in snapshot.records_where(table, f"key IN ({keys})")}
        for conflict in alike:
            seeds = table.checked(**conflict.seed_version) if conflict.seed_version else None
            found.append(RivalVersions(conflict, mine.get(conflict.record_key), seeds))
    return found


def agree(one: Record | None, other: Record | None) -> bool:
    """Whether two versions say the same but for their review status, or are both absent."""
    if one is None or other is None:
        return one is other
    return one.content() | {"status": None} == other.content() | {"status": None}


def withdraw_agreed_conflicts(change: Change) -> None:
    """A conflict lapses once the user's record has come to say what the seed's does."""
    agreed = [
        each.conflict.key
        for each in read_conflicts(change, kept=True)
        if each.conflict.record_kind != OBSERVATIONS and agree(each.mine, each.seeds)
    ]
    if agreed:
        change.retire(SeedConflict, agreed)
