"""The store in other formats."""

from pathlib import Path
from typing import Annotated

import typer

from kb.cli.common import AsJson, print_json, store, warn

app = typer.Typer()


@app.command()
def export(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    export_format: Annotated[
        str, typer.Option("--format", metavar="NAME", help="text, parquet, xlsx or bibtex.")
    ] = "text",
    as_json: AsJson = False,
    no_results: Annotated[
        bool, typer.Option("--no-results", help="Leave the assessments out of parquet or xlsx.")
    ] = False,
    no_documents: Annotated[
        bool, typer.Option("--no-documents", help="Leave the attached copies of sources out.")
    ] = False,
) -> None:
    """Write the store's contents into a folder.

    The text format is exact and keeps all history, and `kb init --from` loads it.

    Only the files of an earlier export are ever replaced.

    \b
    Examples:
      kb export export
      kb export tables --format xlsx
    """
    from kb.curate.records.wording import count_of

    done = store(context).export(
        folder, format=export_format, results=not no_results, documents=not no_documents
    )
    for message in done.messages:
        warn(message)
    if as_json:
        print_json(done)
    else:
        files = next(iter(done.files)) if len(done.files) == 1 else f"{len(done.files)} files"
        rows = count_of(sum(done.files.values()), "row")
        print(f"Wrote revision {done.revision} to {done.folder}: {files}, {rows}.")
