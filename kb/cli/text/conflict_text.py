"""A merge in brief, and the conflicts that it leaves, as text for a terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from kb.cli.common import print_table, printable, warn
from kb.cli.text.curation_text import print_changes, print_fields, print_impact, print_lines
from kb.grouping import grouped
from kb.text import count, listing

if TYPE_CHECKING:
    from kb.curate.results import Conflict, Impact, Merge, UnusedCalibration

_MOST_LINES = 8


def print_merge(merge: Merge, verbose: bool) -> None:
    """What came in, which sites it moves, and what is left to decide."""
    if merge.revision:
        print(f"Revision {merge.revision}")
    elif merge.dry_run:
        print("Dry run; nothing is stored")
    else:
        print("Nothing to change, so no revision was written.")
    if verbose:
        print_changes(merge)
    else:
        _print_tally(merge)
    if merge.impact and (verbose or not merge.impact.sites_assessed):
        print_impact(merge.impact, merge.revision)
    elif merge.impact:
        _print_concerns(merge.impact)
    for message in merge.messages:
        warn(printable(message))
    if merge.conflicts:
        print()
        print_conflicts(merge.conflicts, in_full=verbose)
    if not verbose and (merge.records or merge.observations):
        whole = (
            f"kb diff {merge.revision - 1} {merge.revision} --verdicts" if merge.revision else ""
        )
        print(f"\nFor every change and verdict: {whole or 'add --verbose'}")


def _print_tally(merge: Merge) -> None:
    from kb.curate.records.differences import tally_text

    tally = Counter[tuple[str, str]]((change.action, change.kind) for change in merge.records)
    tally["added", "observation"] += sum(each.added for each in merge.observations)
    tally["retracted", "observation"] += sum(each.removed for each in merge.observations)
    for line in filter(None, tally_text(+tally).split("; ")):
        print(f"  {line}")


def _print_concerns(impact: Impact) -> None:
    moved = [each for each in impact.concerns if each.before != each.after]
    assessed = count(impact.sites_assessed, "site")
    print(f"\nThe concern changes at {len(moved):,} of {assessed} assessed.")
    for each in moved[:_MOST_LINES]:
        why = f" ({listing(each.analytes, 4)})" if each.analytes else ""
        print_lines(f"  {each.site}: {each.before or 'none'} → {each.after or 'none'}{why}")
    if moved[_MOST_LINES:]:
        print(f"  and {len(moved) - _MOST_LINES:,} more")
    if impact.sites_left_out:
        print(f"Not assessed, to keep this quick: {count(impact.sites_left_out, 'more site')}.")


def print_conflicts(conflicts: Sequence[Conflict], *, in_full: bool) -> None:
    """Each with its fields, or their number for each source; and how to settle them."""
    still_open = [each for each in conflicts if not each.is_kept]
    if still_open:
        print(f"{count(len(still_open), 'open conflict')}. Assessments use your version of each.")
    if in_full:
        print("Yours → the seed's:")
        for each in conflicts:
            kept = " You chose to keep yours." if each.is_kept else ""
            print_lines(f"  {each.kind} {each.key}: {each.reason}{kept}")
            print_fields(each.fields)
    else:
        by_source = grouped(conflicts, lambda each: each.source or "(none)")
        rows = [
            (source, len(its), listing((each.key for each in its), 3))
            for source, its in by_source.items()
        ]
        print_table(("source", "conflicts", "records"), rows)
        print("`kb conflicts` shows what differs.")
    print("`kb settle --take` takes the seed's, and `kb settle --keep` keeps yours.")
    print("Add --source KEY, or the records' keys, to settle only some.")


def print_unused(calibrations: Sequence[UnusedCalibration]) -> None:
    """The calibrations that no assessment uses."""
    print(f"{count(len(calibrations), 'unused calibration')}:")
    for each in calibrations:
        print_lines(f"  {each.key}")
    print("`kb calibrate` learns them again, and `kb settle --drop-calibrations` drops them.")
