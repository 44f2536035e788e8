"""Creating a store or the example, and keeping a store's seed up to date."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from kb.cli.common import AsJson, AsOf, print_json, store, warn
from kb.cli.text.conflict_text import print_conflicts, print_merge, print_unused
from kb.cli.text.curation_text import DryRun, NoImpact, Reason
from kb.errors import KbError

Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="List every change and verdict.")]
OfSource = Annotated[
    str | None, typer.Option("--source", metavar="SOURCE", help="Only this source's records.")
]

app = typer.Typer()


@app.command()
def init(
    context: typer.Context,
    empty: Annotated[
        bool, typer.Option("--empty", help="Leave out the published sites and their results.")
    ] = False,
    from_dir: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="DIR", help="Fill it from the output of `kb export` instead."
        ),
    ] = None,
) -> None:
    """Create a store, filled with the built-in literature.

    A store is the one file that holds your results. It starts with the seed: thresholds, model
    parameters and a few published sites. An existing file is never overwritten.

    \b
    Examples:
      kb init
      kb --db harbour.duckdb init --empty
      kb --db copy.duckdb init --from export
    """
    knowledge_base = store(context)
    knowledge_base.init(empty=empty, from_dir=from_dir)
    with knowledge_base.read() as snapshot:
        counts = []
        for view in ("sources", "parameters", "thresholds", "sites", "observations"):
            [(count,)] = snapshot.connection.sql(f"SELECT count(*) FROM {view}").fetchall()
            counts.append(f"{count} {view}")
    print(f"Created {knowledge_base.path} with {', '.join(counts)}.")


@app.command()
def example(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")],
) -> None:
    """Write an invented harbour to practise on. No file of yours is overwritten.

    \b
    Examples:
      kb example harbour
    """
    for path in store(context).example(folder):
        print(path)
    warn("All of it is invented. In that folder, begin with kb init --empty; README.txt goes on.")


@app.command("merge-seed")
def merge_seed(
    context: typer.Context,
    from_dir: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="DIR", help="The seed to bring in. Default: this release's."
        ),
    ] = None,
    take: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY", help="Take the seed's version of this record over yours."),
    ] = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    no_impact: NoImpact = False,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Update the store's literature to this release's.

    Your edits and retractions stay, and conflicts with them are kept for `kb settle`. A value that
    you only reviewed takes the seed's correction, and is unchecked again.

    \b
    Examples:
      kb merge-seed
      kb merge-seed --dry-run --verbose
    """
    merge = store(context).merge_seed(
        from_dir, take=take or (), reason=reason, dry_run=dry_run, impact=not no_impact
    )
    if as_json:
        print_json(merge)
    else:
        print_merge(merge, verbose)


@app.command()
def conflicts(
    context: typer.Context,
    source: OfSource = None,
    kept: Annotated[bool, typer.Option("--kept", help="Also those where you kept yours.")] = False,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """List where a newer seed clashes with your own changes.

    It also lists the calibrations that are no longer used.

    \b
    Examples:
      kb conflicts
      kb conflicts --source noaa-squirt --kept
    """
    found = store(context).conflicts(source=source, kept=kept, as_of=as_of)
    if as_json:
        print_json(found)
        return
    if found.conflicts:
        print_conflicts(found.conflicts, in_full=True)
    else:
        print("No conflict with the seed is open.")
    if found.calibrations:
        print()
        print_unused(found.calibrations)


@app.command()
def settle(
    context: typer.Context,
    keys: Annotated[
        list[str] | None, typer.Argument(metavar="[KEY]...", help="Default: every open conflict.")
    ] = None,
    take: Annotated[bool, typer.Option("--take", help="Take the seed's versions.")] = False,
    keep: Annotated[bool, typer.Option("--keep", help="Keep your own.")] = False,
    source: OfSource = None,
    drop_calibrations: Annotated[
        bool, typer.Option("--drop-calibrations", help="Withdraw those that are no longer used.")
    ] = False,
    reason: Reason = None,
    dry_run: DryRun = False,
    no_impact: NoImpact = False,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Choose between your changes and a newer seed's.

    It settles every open conflict, or those of one source, or those that you name.

    \b
    Examples:
      kb settle --take
      kb settle --keep --source noaa-squirt --reason "Our agency's values"
      kb settle --drop-calibrations
    """
    if take and keep:
        raise KbError("Give --take or --keep, not both.")
    choice: Literal["seed", "mine"] | None = None
    if take or keep:
        choice = "seed" if take else "mine"
    outcome = store(context).settle(
        choice,
        keys or (),
        source=source,
        drop_calibrations=drop_calibrations,
        reason=reason,
        dry_run=dry_run,
        impact=not no_impact,
    )
    if as_json:
        print_json(outcome)
    else:
        print_merge(outcome, verbose)
