"""Assessments."""

import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kb.cli.commands import predicting
from kb.cli.common import AsJson, store, warn
from kb.cli.options import AllSites, Sites, with_selection_and_options
from kb.errors import KbError

if TYPE_CHECKING:
    from kb.assess.results import Assessment

app = typer.Typer()


@app.command()
@with_selection_and_options
def assess(
    context: typer.Context,
    options: dict[str, Any],
    sites: Sites = None,
    all_sites: AllSites = False,
    as_json: AsJson = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Add every comparison, prediction and gap.")
    ] = False,
    pool: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Assess the sites together, as one area of this name."),
    ] = None,
    file_format: Annotated[
        str | None,
        typer.Option("--format", metavar="NAME", help="The format of --out: csv, xlsx or parquet."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the results as tables to this file.")
    ] = None,
    table: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The table to write. Default: comparisons, or all in xlsx."
        ),
    ] = None,
) -> None:
    """Judge a site against thresholds, or rank many sites.

    For a site that you name, it prints the concern, what causes it and what to do next. Sites that
    you select with an option are listed instead, worst first.

    \b
    Examples:
      kb assess "Gannel estuary" --verbose
      kb assess --source survey.csv --framework ospar
      kb assess --all --species "Mytilus edulis" --json
      kb assess --group harbour --format xlsx --out harbour.xlsx
    """
    from kb.jsonable import to_json, write_json_list, write_json_texts

    if out is None and (file_format or table):
        raise KbError("--format and --table need --out FILE.")
    if out and as_json:
        raise KbError("Give --json or --out, not both.")
    indent = 2 if sites or pool else None
    if as_json and not pool:
        as_text = partial(to_json, indent=indent)
        texts = store(context).map_assessments(as_text, sites, all=all_sites, **options)
        write_json_texts(sys.stdout, texts)
        return
    if not (sites or pool or verbose or out):
        ranked = store(context).rank_sites(all=all_sites, **options)
        from kb.cli.text.ranking_text import print_open_conflicts, print_ranked

        print_ranked(ranked)
        with store(context).read(options.get("as_of")) as snapshot:
            print_open_conflicts(snapshot)
        return
    assessments: Iterable[Assessment]
    if pool:
        assessments = [store(context).assess_area(pool, sites, all=all_sites, **options)]
    else:
        assessments = store(context).iter_assessments(sites, all=all_sites, **options)
    if out:
        from kb.assess.flat.files import write_tables

        warn(f"Wrote {write_tables(assessments, out, file_format, table)}")
    elif as_json:
        write_json_list(sys.stdout, assessments, indent)
    else:
        from kb.cli.text.assessment_text import print_assessment

        for assessment in assessments:
            print_assessment(assessment, verbose)
        if not verbose:
            print("--verbose adds every comparison, prediction, target and gap.")


app.add_typer(predicting.app)
