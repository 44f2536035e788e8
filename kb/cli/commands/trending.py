"""Trends over the years."""

import sys
from typing import Annotated, Any

import typer

from kb.cli.common import AsJson, print_json, store
from kb.cli.options import AllSites, Sites, with_options, with_selection_and_options

app = typer.Typer()


@app.command()
@with_options(
    "group",
    "source",
    "match",
    "analytes",
    "thresholds",
    "consumers",
    "date_from",
    "date_to",
    "environment",
    "framework",
    "all_years",
    "as_of",
)
def trends(
    context: typer.Context,
    options: dict[str, Any],
    sites: Sites = None,
    all_sites: AllSites = False,
    verbose: Annotated[
        bool,
        typer.Option("--verbose", "-v", help="Show each series in full, and the short ones too."),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Say whether concentrations are rising or falling.

    A series that is falling also gets the year in which it will meet its thresholds.

    \b
    Examples:
      kb trends "Mill Creek"
      kb trends --all --framework ospar --to 2021 --json
    """
    from kb.cli.text.trend_text import print_trends
    from kb.jsonable import write_json_list

    found = store(context).iter_trends(sites, all=all_sites, **options)
    if as_json:
        write_json_list(sys.stdout, found, indent=None if all_sites else 2)
    else:
        print_trends(found, verbose)


@app.command()
@with_selection_and_options
def project(
    context: typer.Context,
    options: dict[str, Any],
    sites: Sites = None,
    all_sites: AllSites = False,
    as_json: AsJson = False,
) -> None:
    """Say when tissue will meet its thresholds.

    Give a planned fall in the sediment's concentration. Without one, the sediment's own trend is
    continued.

    \b
    Examples:
      kb project "Mill Creek"
      kb project "Mill Creek" --sediment-fall 80 --fall-years 2
    """
    from kb.cli.text.trend_text import print_projections

    if as_json:
        print_json(store(context).project(sites, all=all_sites, **options))
    else:
        assessments = store(context).iter_assessments(sites, all=all_sites, **options)
        print_projections(assessments, planned="sediment_fall" in options)
