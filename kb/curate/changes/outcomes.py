"""The last step of every write: check it, say what it does, and keep it or not."""

from kb.curate.changes.merging_analytes import join_unrecognised
from kb.curate.records.differences import changed_observations, changed_records
from kb.curate.results import Difference, Outcome
from kb.store.change import Change
from kb.store.conflicts import withdraw_agreed_conflicts
from kb.store.doubts import withdraw_settled_doubts
from kb.store.snapshot import Snapshot
from kb.store.tables import SeedConflict


def difference(before: Snapshot, after: Snapshot, *, impact: bool, bounded: bool) -> Difference:
    """What differs between two snapshots on one connection, and optionally in their verdicts."""
    changed = changed_records(before, after)
    records = [versions.described() for versions in changed]
    found = Difference(
        before.revision, after.revision, records, changed_observations(before, after)
    )
    changed = [each for each in changed if not isinstance(each.record, SeedConflict)]
    if impact and (changed or found.observations):
        from kb.curate.changes.impact import impact_of

        found.impact = impact_of(before, after, changed, bounded=bounded)
    return found


def conclude(change: Change, messages: list[str], *, dry_run: bool, impact: bool) -> Outcome:
    """The outcome of a change. A dry run is discarded, and so is a change of nothing."""
    messages = [*messages, *join_unrecognised(change)]
    withdraw_settled_doubts(change)
    withdraw_agreed_conflicts(change)
    change.check()
    before = Snapshot(change.connection, change.revision - 1)
    found = difference(before, change, impact=impact, bounded=True)
    if found.observations:
        from kb.curate.changes.backgrounds import newly_stale

        messages += newly_stale(before, change)
    if dry_run or not (found.records or found.observations):
        change.discard()
    revision = None if change.discarded else change.revision
    return Outcome(revision, dry_run, found.records, found.observations, messages, found.impact)
