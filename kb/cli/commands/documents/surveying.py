"""The document of a whole survey."""

from pathlib import Path
from typing import Annotated, Any

import typer

from kb.cli.commands.documents.options import (
    CoverName,
    DefinitionFile,
    Formats,
    Out,
    Templates,
    WordTemplate,
)
from kb.cli.common import printable, store, warn
from kb.cli.map_options import Boundary, Shoreline
from kb.cli.options import AllSites, Sites, with_selection_and_options

app = typer.Typer()


@app.command()
@with_selection_and_options
def survey(
    context: typer.Context,
    sites: Sites = None,
    all_sites: AllSites = False,
    out: Out = Path("reports"),
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The survey's name.")] = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="GROUP", help="Compare the other stations with this group."),
    ] = None,
    areas: Annotated[bool, typer.Option(help="Also pool each group as an area.")] = True,
    formats: Formats = None,
    definition: DefinitionFile = None,
    templates: Templates = None,
    boundary: Boundary = None,
    shoreline: Shoreline = None,
    cover: CoverName = None,
    word_template: WordTemplate = None,
    *,
    options: dict[str, Any],
) -> None:
    """Write one document for many stations.

    It has the findings, a map, the ranking and the exceedances.

    The files are survey.html, .pdf, .xlsx and .geojson. Their paths are printed.

    \b
    Examples:
      kb survey --all --out bay --title "Bay sediments"
      kb survey --source results.xlsx --reference "Outer Bay"
      kb survey --group Norway --framework ospar
      kb survey reports/field-survey.toml
    """
    from kb.report.survey.files import SurveyIncompleteError

    try:
        paths = store(context).survey(
            sites,
            all=all_sites,
            out=out,
            title=title,
            reference=reference,
            areas=areas,
            formats=formats,
            definition=definition,
            templates=templates,
            cover=cover,
            word_template=word_template,
            boundary=boundary,
            shoreline=shoreline,
            progress=lambda message: warn(printable(message)),
            **options,
        )
    except SurveyIncompleteError as error:
        print(*error.paths, sep="\n")
        raise
    print(*paths, sep="\n")
