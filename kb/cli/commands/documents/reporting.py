"""Site reports."""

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
def report(
    context: typer.Context,
    sites: Sites = None,
    all_sites: AllSites = False,
    out: Out = Path("reports"),
    formats: Formats = None,
    definition: DefinitionFile = None,
    templates: Templates = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes. Default: one per core, up to 8.")
    ] = None,
    boundary: Boundary = None,
    shoreline: Shoreline = None,
    cover: CoverName = None,
    word_template: WordTemplate = None,
    *,
    options: dict[str, Any],
) -> None:
    """Write a report for each site.

    A report is HTML, PDF or Word, and its numbers are written beside it as JSON and xlsx.

    Several sites also get an index that ranks them. The files' paths are printed.

    \b
    Examples:
      kb report "Gannel estuary"
      kb report "Gannel estuary" --out gannel.docx --word-template firm.dotx
      kb report --all --out reports --format html
      kb report "Station 4" --within-km 5 --from 2015
      kb report --source survey.xlsx --match "Harbour*" --framework ospar
      kb report reports/uk-estuaries.toml
    """
    from kb.report.batch import ReportsFailedError, default_workers

    paths: list[Path] = []
    try:
        paths = store(context).report(
            sites or (),
            all=all_sites,
            out=out,
            formats=formats,
            definition=definition,
            templates=templates,
            cover=cover,
            word_template=word_template,
            boundary=boundary,
            shoreline=shoreline,
            workers=default_workers() if workers is None else workers,
            progress=lambda message: warn(printable(message)),
            **options,
        )
    except ReportsFailedError as error:
        paths = error.paths
        raise
    finally:
        for path in paths:
            print(path)
