"""Clean-up plans."""

from pathlib import Path
from typing import Annotated, Any

import typer

from kb.cli.commands.documents.options import (
    CoverName,
    DefinitionFile,
    Formats,
    Templates,
    WordTemplate,
)
from kb.cli.common import AsJson, print_json, printable, store, warn
from kb.cli.map_options import Boundary, Shoreline
from kb.cli.options import AllSites, Sites, with_options

app = typer.Typer()
_SELECTION = ("group", "source", "match")
_ASSESSMENT = ("date_from", "date_to", "all_years", "environment", "framework", "calibrated")


def _text(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@app.command()
@with_options(*_SELECTION, "species", "consumers", *_ASSESSMENT, "seed", "draws", "as_of")
def cleanup(
    context: typer.Context,
    sites: Sites = None,
    all_sites: AllSites = False,
    analyte: Annotated[list[str] | None, _text("NAME", "The contaminant to plan for.")] = None,
    threshold: Annotated[
        list[str] | None, _text("NAME|X", "The tissue threshold to meet, or a level in µg/g dry.")
    ] = None,
    goal: Annotated[
        str | None, _text("X", "Your own goal for the sediment instead, in µg/g dry.")
    ] = None,
    boundary: Boundary = None,
    shoreline: Shoreline = None,
    replacement: Annotated[
        str | None,
        _text("X", "The concentration in treated sediment. Default: the background, or 0."),
    ] = None,
    depth: Annotated[float | None, _text("METRES", "The depth to treat, for the volume.")] = None,
    rule: Annotated[
        str | None,
        _text(
            "mean|station",
            "Whether the mean or each station must meet the goal. Default: by the animal.",
        ),
    ] = None,
    as_json: AsJson = False,
    out: Annotated[
        Path | None, _text("DIR|FILE", "Where to write. Default: reports; with --json, nowhere.")
    ] = None,
    title: Annotated[str | None, _text("TEXT", "The plan's name.")] = None,
    formats: Formats = None,
    definition: DefinitionFile = None,
    templates: Templates = None,
    cover: CoverName = None,
    word_template: WordTemplate = None,
    *,
    options: dict[str, Any],
) -> None:
    """Plan a clean-up of the sediment.

    The plan gives the goal, where to treat, and what that achieves.

    It writes cleanup.html and .pdf, with the numbers as .xlsx and .json and the polygons as
    .geojson.

    \b
    Examples:
      kb cleanup --all --analyte Cd --species Hydropsyche --threshold "Oregon DEQ"
      kb cleanup --group Harbour --analyte "total PCBs" --consumer "recreational fisher"
      kb cleanup --all --analyte Pb --goal 112 --boundary site.geojson --depth 0.5
    """
    from kb.cli.text.cleanup_text import print_plan

    if analyte:
        options["analytes"] = analyte
    if threshold:
        options["thresholds"] = threshold
    if out is None and not as_json:
        out = Path("reports")
    plan = store(context).cleanup(
        sites,
        all=all_sites,
        goal=goal,
        boundary=boundary,
        shoreline=shoreline,
        replacement=replacement,
        depth=depth,
        rule=rule,  # type: ignore[arg-type]  # checked there
        out=out,
        title=title,
        formats=formats,
        definition=definition,
        templates=templates,
        cover=cover,
        word_template=word_template,
        progress=lambda message: warn(printable(message)),
        **options,
    )
    if as_json:
        print_json(plan)
    else:
        print_plan(plan)
