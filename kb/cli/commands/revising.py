"""The store's history, and going back on it."""

from typing import Annotated

import typer

from kb.cli.commands.curating import kind_and_key
from kb.cli.common import AsJson, print_json, store
from kb.cli.text.curation_text import (
    DryRun,
    NoImpact,
    Reason,
    print_changes,
    print_history,
    print_impact,
    print_outcome,
)

app = typer.Typer()


@app.command()
def history(
    context: typer.Context,
    words: Annotated[list[str] | None, typer.Argument(metavar="[[KIND] KEY]")] = None,
    limit: Annotated[int | None, typer.Option(metavar="N", help="Only the latest N.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the changes to the store, or to one record.

    Each revision is given with its time, author and reason, newest first.

    \b
    Examples:
      kb history --limit 10
      kb history parameter arenicola-cd-ae
    """
    kind, key = kind_and_key(words) if words else (None, None)
    entries = store(context).history(kind, key, limit=limit)
    if as_json:
        print_json(entries)
    else:
        print_history(entries)


@app.command()
def diff(
    context: typer.Context,
    before: Annotated[int, typer.Argument(metavar="A", help="The earlier revision's number.")],
    after: Annotated[
        int | None, typer.Argument(metavar="[B]", help="The later one's. Default: the latest.")
    ] = None,
    verdicts: Annotated[
        bool, typer.Option("--verdicts", help="Also show which verdicts differ.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Show what differs between two revisions.

    \b
    Examples:
      kb diff 1
      kb diff 4 5 --verdicts
    """
    found = store(context).diff(before, after, impact=verdicts)
    if as_json:
        print_json(found)
    elif found.records or found.observations:
        print(f"From revision {found.before} to {found.after}")
        print_changes(found)
        if found.impact:
            print_impact(found.impact, None)
    else:
        print(f"Revisions {found.before} and {found.after} hold the same.")


@app.command()
def undo(
    context: typer.Context,
    revision: Annotated[
        int | None, typer.Argument(metavar="[REVISION]", help="Its number. Default: the latest.")
    ] = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    no_impact: NoImpact = False,
    as_json: AsJson = False,
) -> None:
    """Reverse a change, such as an edit or an import.

    The undo is a new revision, so it can be undone too.

    An undo that would lose a later change is refused.

    \b
    Examples:
      kb undo
      kb undo 7 --reason "Wrong file" --dry-run
    """
    outcome = store(context).undo(revision, reason=reason, dry_run=dry_run, impact=not no_impact)
    print_outcome(outcome, as_json)
