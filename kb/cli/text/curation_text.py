"""Changes, their effect on verdicts, and records, as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from kb.cli.common import print_json, print_table, printable, warn

if TYPE_CHECKING:
    from kb.curate.results import (
        Difference,
        FieldChange,
        HistoryEntry,
        Impact,
        Link,
        Outcome,
        Shown,
    )

Reason = Annotated[
    str | None,
    typer.Option("--reason", "-m", metavar="WHY", help="A reason, to be kept in the history."),
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show the change and store nothing.")]
NoImpact = Annotated[
    bool, typer.Option("--no-impact", help="Skip the check of which verdicts change.")
]

MOST_LINES = 40


def print_lines(text: str) -> None:
    """Print lines that hold users' text."""
    print("\n".join(map(printable, text.split("\n"))))


def print_outcome(outcome: Outcome, as_json: bool) -> None:
    """What a write did."""
    if as_json:
        print_json(outcome)
        return
    if not (outcome.records or outcome.observations or outcome.revision):
        print("Nothing to change, so no revision was written.")
    else:
        print(f"Revision {outcome.revision}" if outcome.revision else "Dry run; nothing is stored")
        print_changes(outcome, MOST_LINES)
    if outcome.impact:
        print_impact(outcome.impact, outcome.revision, MOST_LINES)
    for message in outcome.messages:
        warn("\n".join(map(printable, message.split("\n"))))


def print_changes(found: Outcome | Difference, most: int | None = None) -> None:
    """A line for each record, and under an edited one, for each of its fields."""
    from kb.curate.records.wording import count_of

    for change in found.records[:most]:
        print_lines(
            f"  {change.action} {change.kind} {change.key}: {change.summary}".removesuffix(": ")
        )
        if change.action == "changed":
            print_fields(change.fields)
    if most and len(found.records) > most:
        print(f"  and {len(found.records) - most:,} more; --json lists them all")
    for each in found.observations:
        for verb, count in (("added", each.added), ("retracted", each.removed)):
            if count:
                print_lines(f"  {verb} {count_of(count, 'observation')} of {each.source}")


def print_fields(fields: Iterable[FieldChange]) -> None:
    """Each field's old and new value."""
    from kb.curate.records.wording import field_text

    for each in fields:
        old, new = (printable(field_text(x)) or "(empty)" for x in (each.before, each.after))
        print(f"      {each.field}: {old} → {new}")


def print_impact(impact: Impact, revision: int | None, most: int | None = None) -> None:
    """The verdicts that change."""
    from kb.curate.records.wording import count_of
    from kb.text import listing

    def arrow(before: str | None, after: str | None) -> str:
        return f"{before or 'none'} → {after or 'none'}"

    assessed = f"{count_of(impact.sites_assessed, 'site')} assessed"
    if impact.consumers:
        assessed += f" for {printable(', '.join(impact.consumers))}"
    if impact.framework:
        assessed += f" under {printable(impact.framework)}"
    if not impact.sites_assessed:
        if not impact.sites_left_out:
            print("No site's assessment depends on it.")
    elif not impact.verdicts and not impact.sites and not impact.concerns:
        print(f"No verdict changes ({assessed}; numbers move at {impact.numbers_changed:,}).")
    else:
        print(f"\nVerdicts that change ({assessed}):")
    for each in impact.concerns[:most]:
        moved = f" ({listing(each.analytes, 4)})" if each.analytes else ""
        print_lines(f"  {each.site}: concern {arrow(each.before, each.after)}{moved}")
    for site in impact.sites[:most]:
        how = f" ({site.evidence})" if site.evidence else ""
        print_lines(f"  {site.site}: {site.scope} verdict {arrow(site.before, site.after)}{how}")
    if impact.verdicts:
        if impact.sites or impact.concerns:
            print()
        rows = [
            (
                v.site,
                f"{v.analyte} in {v.species or v.medium}",
                v.evidence + (f", {v.case}" if v.case else ""),
                v.threshold,
                v.quotients,
                arrow(v.before, v.after) + (" *" if v.outranked else ""),
            )
            for v in impact.verdicts[:most]
        ]
        print_table(("site", "what", "evidence", "threshold", "quotient", "verdict"), rows)
        if any(v.outranked for v in impact.verdicts[:most]):
            print("* Outranked: a measurement, or a worse scenario, governs the site's verdict.")
    if most and max(len(impact.concerns), len(impact.sites), len(impact.verdicts)) > most:
        print(f"Only the first {most} are shown; --json lists them all.")
    if impact.sites_left_out:
        ends = f"{revision - 1} {revision}" if revision else "A B"
        print(
            f"Not assessed, to keep this quick: {count_of(impact.sites_left_out, 'more site')} "
            f"that it may touch. To assess them all: kb diff {ends} --verdicts"
        )


def print_history(entries: Sequence[HistoryEntry]) -> None:
    """Revisions, each with who, when, why and what."""
    for entry in entries:
        undone = f" (undone by {entry.undone_by})" if entry.undone_by else ""
        who, why = printable(entry.author), printable(entry.reason)
        when = f"{entry.made_at:%Y-%m-%d %H:%M} UTC"
        print(f"{entry.revision:>4}  {when}  {who}  {entry.action}{undone}: {why}")
        edits = [change for change in entry.changes if change.action == "changed"]
        for change in edits:
            print_fields(change.fields)
        if entry.summary and not edits:
            print(f"      {entry.summary}")


def print_record(shown: Shown) -> None:
    """A record in full."""
    from kb.curate.records.wording import field_text

    state = " (retracted)" if shown.retracted else ""
    print_lines(f"{shown.kind} {shown.key}{state}: {shown.summary}".removesuffix(": ") + "\n")
    filled = {name: text for name, value in shown.fields.items() if (text := field_text(value))}
    for name, text in filled.items():
        if name not in ("key", "roles"):
            print(f"  {name:<{max(map(len, filled))}}  {printable(text)}")
    if source := shown.source:
        parts = [
            source[name] for name in ("authors", "year", "title", "journal", "volume", "pages")
        ]
        if source["doi"]:
            parts.append(f"doi:{source['doi']}")
        print(f"\nSource\n  {printable(', '.join(map(str, filter(None, parts))))}")
    if shown.observations:
        print(f"\nObservations: {shown.observations:,}")
    _print_links("Parameters", [link for link in shown.uses if link.kind == "parameter"])
    _print_links("Used by", shown.used_by)
    if shown.notes:
        print("\nNotes")
    for note in shown.notes:
        print(f"  {note['kind']} {printable(note['key'])}: {printable(note['body'])}")
    print("\nHistory")
    print_history(shown.history)


def _print_links(title: str, links: Sequence[Link]) -> None:
    if links:
        print(f"\n{title}")
    for link in links[:MOST_LINES]:
        print_lines(f"  {link.kind} {link.key} ({link.role}): {link.summary}")
    if len(links) > MOST_LINES:
        print(f"  and {len(links) - MOST_LINES:,} more; see `kb list`")
