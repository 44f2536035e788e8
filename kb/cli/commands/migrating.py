"""Backing up a store and bringing it to the newest format."""

from pathlib import Path
from typing import Annotated

import typer

from kb.cli.common import AsJson, print_json, store

app = typer.Typer()


@app.command()
def backup(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A name that is not yet in use.")],
) -> None:
    """Copy the store, with its history, and verify the copy.

    \b
    Examples:
      kb backup backups/before-the-2025-survey.duckdb
    """
    print(f"Wrote {store(context).backup(file)}")


@app.command()
def migrate(context: typer.Context, as_json: AsJson = False) -> None:
    """Upgrade an older store, keeping a backup.

    \b
    Examples:
      kb migrate
      kb --db harbour.duckdb migrate --json
    """
    migration = store(context).migrate()
    if as_json:
        print_json(migration)
    else:
        print(migration)
