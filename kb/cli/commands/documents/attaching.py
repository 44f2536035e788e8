"""Copies of sources, and each value's place in them."""

from pathlib import Path
from typing import Annotated

import typer

from kb.cli.common import AsJson, AsOf, print_json, print_table, store
from kb.cli.text.curation_text import DryRun, Reason, print_outcome
from kb.cli.text.place_text import print_place

app = typer.Typer()


@app.command()
def attach(
    context: typer.Context,
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="Its key, citation or DOI.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A PDF or a text file.")],
    reason: Reason = None,
    dry_run: DryRun = False,
    as_json: AsJson = False,
) -> None:
    """Keep a copy of a paper or other source in the store.

    The source's values are then looked for in it, so that you can check them.
    A file may have at most 50 MB and 1,000 pages. It never goes into a report.

    \b
    Examples:
      kb attach doe-2020 doe-2020.pdf
      kb attach "Doe 2020" supplement.txt
    """
    print_outcome(store(context).attach(source, file, reason=reason, dry_run=dry_run), as_json)


@app.command()
def locate(
    context: typer.Context,
    key: Annotated[str, typer.Argument(metavar="KEY", help="The key of a value, or of a source.")],
    kind: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The kind of record, if several have that key."),
    ] = None,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """Show where a value stands in its attached source.

    Given a source's key, it does so for each of that source's values.

    \b
    Examples:
      kb locate arenicola-cd-ae
      kb locate doe-2020 --json
    """
    found = store(context).locate(key, kind=kind, as_of=as_of)
    if as_json:
        print_json(found)
    elif len(found) == 1:
        print_place(found[0])
    else:
        rows = (
            (x.value.key, x.value.printed, x.match, x.place.where if x.place else "", x.remark)
            for x in found
        )
        print_table(["Key", "Printed", "Match", "Place", "Remark"], rows)
