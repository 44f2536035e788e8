"""Learning what is natural in an area."""

from typing import Annotated, Any

import typer

from kb.cli.common import AsJson, print_json, store
from kb.cli.options import AllSites, Sites, with_options

app = typer.Typer()


@app.command()
@with_options("group", "source", "match", "analytes", "date_from", "date_to", "all_years", "as_of")
def background(
    context: typer.Context,
    sites: Sites = None,
    all_sites: AllSites = False,
    reference: Annotated[
        str | None, typer.Option(metavar="GROUP", help="Learn from this group of clean stations.")
    ] = None,
    name: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Its name. It replaces any earlier one of that name."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show, but store nothing.")] = False,
    impact: Annotated[bool, typer.Option(help="Show which verdicts change.")] = True,
    reason: Annotated[
        str | None, typer.Option(metavar="WHY", help="A reason, to be kept in the history.")
    ] = None,
    as_json: AsJson = False,
    *,
    options: dict[str, Any],
) -> None:
    """Learn how much of each analyte is natural at some stations.

    Results within that background no longer count as exceeding a screening level.

    With --reference, the background is the upper tolerance limit of that group. Without it, each
    metal is fitted on the iron in the stations' own sediment.

    \b
    Examples:
      kb background --all --dry-run
      kb background --source bay.xlsx --name "Casco Bay"
      kb background --group Dock --reference "Outer Bay"
    """
    from kb.cli.text.background_text import print_background

    run = store(context).background(
        sites,
        all=all_sites,
        reference=reference,
        name=name,
        reason=reason,
        dry_run=dry_run,
        impact=impact,
        **options,
    )
    if as_json:
        print_json(run)
    else:
        print_background(run)
