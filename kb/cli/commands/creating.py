"""Creating a store or the example, and keeping a store's seed up to date."""

from pathlib import Path
from typing import Annotated

import typer

from kb.cli.common import AsJson, store, warn
from kb.cli.text.curation_text import (
    DryRun,
    NoImpact,
    Reason,
    print_fields,
    print_lines,
    print_outcome,
)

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
) -> None:
    """Update the store's literature to this release's.

    Your own edits, reviews and retractions stay, and any conflicts with them are listed.

    \b
    Examples:
      kb merge-seed --dry-run
      kb merge-seed --take arenicola-cd-ae
    """
    merge = store(context).merge_seed(
        from_dir, take=take or (), reason=reason, dry_run=dry_run, impact=not no_impact
    )
    print_outcome(merge, as_json)
    if merge.conflicts and not as_json:
        print("\nConflicts, left as you have them (yours → the seed's; --take KEY takes it):")
        for conflict in merge.conflicts:
            print_lines(f"  {conflict.kind} {conflict.key}: {conflict.reason}")
            print_fields(conflict.fields)
