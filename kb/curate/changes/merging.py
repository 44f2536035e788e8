"""A newer seed into a store: the seed's changes go in wherever the user has made none.

The base of the three-way merge is what `init` and earlier merges wrote. Whatever of that was
the user's, in a blended record or after a joined analyte, is taken out of it again.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from kb.curate.changes.merging_analytes import analytes_named, is_unrecognised, join_analytes
from kb.curate.changes.merging_fields import (
    blended,
    corrected_after_review,
    only_described,
    unblended,
)
from kb.curate.changes.merging_observations import needed_by, observation_plan, write_observations
from kb.curate.records.catalogue import Catalogue, Identity, identity, references
from kb.curate.records.differences import changed_records, same, undone_by
from kb.curate.records.kinds import kind_name
from kb.curate.records.namesakes import names_of, namesake, says_no_more
from kb.curate.results import Conflict
from kb.curate.review.open_points import described_conflict, unused_calibrations
from kb.errors import not_found
from kb.findings import Finding
from kb.grouping import grouped
from kb.jsonable import plain
from kb.literature.entries import Literature
from kb.query.knowledge import Knowledge
from kb.store import tables
from kb.store.change import Change
from kb.store.conflicts import OBSERVATIONS, TABLES_BY_NOUN, RivalVersions, agree, read_conflicts
from kb.store.snapshot import Snapshot
from kb.text import listing

ACTION = "merge-seed"
SETTLING = "settle"
_NAMED = 6
_Plan = dict[Identity, tables.Record | None]
_Records = dict[Identity, tables.Record]


class _SeedVersions(NamedTuple):
    """The seed as it was last merged, in these revisions, and as it is now."""

    base: _Plan
    revisions: dict[int, set[str]]
    records: _Records
    results: dict[str, list[tables.Observation]]  # by source
    is_whole: bool = True  # whether a source that has no results here has been dropped


class _Merged(NamedTuple):
    conflicts: list[tables.SeedConflict]
    messages: list[Finding]
    considered: set[str]  # the keys that were changed or are in conflict


def has_seed_sites(snapshot: Snapshot) -> bool:
    """Whether the store was created with the seed's sites."""
    return bool(Snapshot(snapshot.connection, 1).records(tables.Site))


def merge_seed(
    change: Change, seed: Literature, take: Collection[str], messages: list[str] | None = None
) -> list[Conflict]:
    """Write the seed's changes, and store the conflicts. Returns those that are open.

    For the keys in `take`, the seed wins a conflict.
    """
    base, revisions = _base(change)
    theirs = {identity(record): record for record in seed.records}
    results = grouped(seed.observations, lambda observation: observation.source)
    merged = _merge(change, _SeedVersions(base, revisions, theirs, results), take)
    if unknown := sorted(set(take) - merged.considered):
        raise not_found("conflict", unknown[0], (each.record_key for each in merged.conflicts))
    _store_conflicts(change, change.records(tables.SeedConflict), merged.conflicts)
    if messages is not None:
        messages += merged.messages
    return [described_conflict(each) for each in read_conflicts(change)]


def take_seed_versions(change: Change, chosen: Sequence[RivalVersions]) -> list[Finding]:
    """Settle stored conflicts the seed's way: a merge of the last seed with only these changes."""
    base, revisions = _base(change)
    theirs, results = dict(base), {}
    for conflict, _, seeds in chosen:
        if conflict.record_kind == OBSERVATIONS:
            rows = conflict.seed_version["rows"]
            results[conflict.record_key] = [tables.Observation.checked(**row) for row in rows]
        else:
            theirs[TABLES_BY_NOUN[conflict.record_kind], conflict.record_key] = seeds
    present = {key: record for key, record in theirs.items() if record}
    seed = _SeedVersions(base, revisions, present, results, is_whole=False)
    merged = _merge(change, seed, {each.conflict.record_key for each in chosen})
    _store_conflicts(change, [each.conflict for each in chosen], merged.conflicts)
    held_back = (
        Finding("upgrade.held_back", key=each.record_key, reason=each.reason)
        for each in merged.conflicts
    )
    return [*merged.messages, *held_back]


def _store_conflicts(
    change: Change, earlier: Sequence[tables.SeedConflict], found: Sequence[tables.SeedConflict]
) -> None:
    """One that the user has settled stays so until the seed changes the record again."""
    before = {each.key: each for each in earlier}
    change.retire(tables.SeedConflict, before.keys() - {each.key for each in found})
    news = []
    for conflict in found:
        old = before.get(conflict.key)
        is_kept = old and old.is_settled and old.seed_version == conflict.seed_version
        if not is_kept and not same(old, conflict):
            news.append(conflict)
    change.put(news)


def _conflict(kind: str, key: str, reason: str, version: object) -> tables.SeedConflict:
    return tables.SeedConflict.checked(
        key=f"{kind}: {key}",
        record_kind=kind,
        record_key=key,
        reason=reason,
        seed_version=plain(version or {}),
    )


def _record_plan(
    base: _Plan, ours: _Records, theirs: _Records, take: Collection[str]
) -> tuple[_Plan, dict[Identity, str]]:
    """The version of each record that is to be written, and why the others cannot be."""
    plan: _Plan = {}
    conflicts: dict[Identity, str] = {}
    for key in theirs | base:
        was, mine, new = base.get(key), ours.get(key), theirs.get(key)
        if same(was, new) or agree(mine, new):
            continue
        covered = new and mine and not was and says_no_more(mine, new)
        if same(was, mine) or key[1] in take or covered or (new and is_unrecognised(mine)):
            plan[key] = new
        elif was and mine and new and (both := blended(was, mine, new)):
            if not same(both, mine):
                plan[key] = both
        elif was and mine and agree(was, mine):
            plan[key] = corrected_after_review(was, mine, new) if new else None
        elif not (was and new and mine is None and only_described(was, new)):
            conflicts[key] = _reason(was, mine, new)
    return plan, conflicts


def _merge(change: Change, seed: _SeedVersions, take: Collection[str]) -> _Merged:
    base, theirs = seed.base, seed.records
    ours = {identity(record): record for record in Catalogue(change).records}
    plan, conflicts = _record_plan(base, ours, theirs, take)
    observations, disputed = observation_plan(
        change, seed.revisions, seed.results, take, is_whole=seed.is_whole
    )
    own = [r for key, r in ours.items() if key not in theirs and not base.get(key)]
    joins = _known_to_the_seed(own, plan, take)
    rivals = defaultdict(list)
    for key, held in ours.items():
        joining = key[0] is tables.Analyte and (key[1] in joins or is_unrecognised(held))
        if not joining and not same(held, theirs.get(key)):
            rivals[key[0]].append(held)
    _hold_back(plan, conflicts, ours, rivals)
    present = {key for key, record in (ours | plan).items() if record}
    for source, rows in list(observations.items()):
        if lacking := needed_by(rows) - present:
            del observations[source]
            disputed[source] = f"They need {_named(min(lacking, key=str))}, which the store lacks."
    write_observations(change, observations)
    catalogue = Catalogue(change)
    for key in [key for key, record in plan.items() if record is None]:
        if catalogue.observations(ours[key]):
            del plan[key]
            conflicts[key] = "The seed drops it, but observations need it."
    _hold_back(plan, conflicts, ours, rivals)
    for (table, name), record in plan.items():
        if record is None:
            change.retire(table, [name])
    change.put(record for record in plan.values() if record)
    joins = {old: new for old, new in joins.items() if (tables.Analyte, new) in plan}
    messages = [
        *join_analytes(change, joins),
        *_reviews_undone(base, ours, plan),
        *_outdated_calibrations(change),
    ]
    found = [_conflict(key[0].noun, key[1], why, theirs.get(key)) for key, why in conflicts.items()]
    found += [
        _conflict(OBSERVATIONS, source, why, {"rows": seed.results.get(source, [])})
        for source, why in disputed.items()
    ]
    considered = {name for _, name in (*plan, *conflicts)} | observations.keys() | disputed.keys()
    return _Merged(found, messages, considered)


def _reviews_undone(base: _Plan, ours: _Records, plan: _Plan) -> Iterator[Finding]:
    reviewed = [
        key
        for key in plan
        if key in ours and agree(base.get(key), ours[key]) and not same(base.get(key), ours[key])
    ]
    if returned := [key for key in reviewed if getattr(plan[key], "status", "") == "transcribed"]:
        yield Finding("upgrade.back_in_queue", n=len(returned))
    if dropped := [key[1] for key in reviewed if plan[key] is None]:
        yield Finding("upgrade.reviewed_dropped", n=len(dropped), keys=listing(dropped, _NAMED))


def _outdated_calibrations(change: Change) -> list[Finding]:
    """All that are unused now, for an earlier release's may be so whatever the merge changes."""
    if not change.records(tables.Calibration):
        return []
    unused = unused_calibrations(change, Knowledge(change))
    names = [f"{each.analyte} in {each.species}" for each in unused]
    return [Finding("store.calibrations_outdated", names=names)] if names else []


def _base(change: Change) -> tuple[_Plan, dict[int, set[str]]]:
    """The seed as it was last merged; and its revisions, each with the analytes that it joined."""
    base: _Plan = {}
    revisions = {}
    for n in _seed_revisions(change):
        steps = changed_records(Snapshot(change.connection, n - 1), Snapshot(change.connection, n))
        steps = [each for each in steps if not isinstance(each.record, tables.SeedConflict)]
        gone = [v.record for v in steps if v.after is None and not base.get(identity(v.record))]
        revisions[n] = joined = {record.key for record in gone if type(record) is tables.Analyte}
        for versions in steps:
            key, (mine, stored) = identity(versions.record), versions
            if not (mine and analytes_named(mine) & joined):
                was = base.get(key)
                base[key] = unblended(was, mine, stored) if was and mine and stored else stored
    return base, revisions


def _known_to_the_seed(
    own: Iterable[tables.Record], plan: _Plan, take: Collection[str]
) -> dict[str, str]:
    """The user's analytes that the seed now brings under another key, with every name they had."""
    coming = [new for new in plan.values() if isinstance(new, tables.Analyte)]
    joins = {}
    for mine in own:
        if isinstance(mine, tables.Analyte) and not is_unrecognised(mine):
            for new in coming:
                taken = new.key in take and names_of(mine) & names_of(new)
                if says_no_more(mine, new) or (taken and mine.quantity == new.quantity):
                    joins[mine.key] = new.key
    return joins


def _seed_revisions(change: Change) -> list[int]:
    undone = undone_by(change.connection)
    rows = change.connection.execute(
        f"SELECT revision FROM revision_log WHERE action IN ('init', '{ACTION}', '{SETTLING}') "
        f"AND revision < {change.revision} ORDER BY revision"
    ).fetchall()
    return [revision for (revision,) in rows if revision not in undone]


def _reason(
    was: tables.Record | None, mine: tables.Record | None, new: tables.Record | None
) -> str:
    if was is None:
        return "You and the seed each added it, differently."
    done = "retracted" if mine is None else "edited"
    return f"You {done} it, and the seed {'changes' if new else 'drops'} it."


def _named(key: Identity) -> str:
    return f"the {kind_name(key[0])} {key[1]!r}"


def _hold_back(
    plan: _Plan,
    conflicts: dict[Identity, str],
    ours: dict[Identity, tables.Record],
    rivals: Mapping[type[tables.Record], list[tables.Record]],
) -> None:
    """Take out of the plan whatever would leave a record without what it names, or a name twice.

    Only the `rivals` can have taken a name: the records that are not as the seed has them.
    """
    while True:
        staying = {t: [r for r in each if identity(r) not in plan] for t, each in rivals.items()}
        merged = {key: record for key, record in (ours | plan).items() if record}
        held: dict[Identity, str] = {}
        for key, record in merged.items():
            for _, target in references(record):
                if target not in merged and key in plan:
                    held[key] = f"The seed's version needs {_named(target)}, which the store lacks."
                elif target not in merged and target in plan:
                    held[target] = f"The seed drops it, but {_named(key)} needs it."
            others = staying.get(key[0])
            if key in plan and others:
                clash = namesake(record, others, ours.get(key))
                if clash:
                    held[key] = clash[1]
        if not held:
            return
        conflicts |= held
        for key in held:
            del plan[key]
