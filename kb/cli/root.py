"""The `kb` command and its global options."""

from pathlib import Path
from typing import Annotated

import typer

import kb
from kb.cli.commands import (
    assessing,
    backgrounds,
    checking,
    creating,
    curating,
    exporting,
    fitting,
    importing,
    migrating,
    querying,
    revising,
    serving,
    trending,
    validating,
)
from kb.cli.commands.documents import attaching, planning, queueing, reporting, surveying

app = typer.Typer(
    help="Assess the risk from contaminated sediment, from a laboratory's file to the report.",
    epilog="New here? `kb example DIR` writes files to practise on. "
    "`kb COMMAND --help` gives a command's options, with examples.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    # Plain help: rich would double the start-up time.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for area in (
    creating,
    importing,
    assessing,
    reporting,
    surveying,
    planning,
    backgrounds,
    trending,
    validating,
    fitting,
    curating,
    attaching,
    queueing,
    revising,
    checking,
    exporting,
    migrating,
    querying,
    serving,
):
    app.add_typer(area.app)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"biodynamic-kb {kb.__version__}")
        raise typer.Exit


@app.callback()
def options(
    context: typer.Context,
    db: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="The store's file. Default: $KB_DB, or else kb.duckdb."),
    ] = None,
    author: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Your name, recorded with each change. Default: $KB_AUTHOR, or your login.",
        ),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    context.obj = kb.open(db, author=author)
