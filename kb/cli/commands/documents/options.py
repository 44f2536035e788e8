"""The options that every command that writes a document has."""

from pathlib import Path
from typing import Annotated

import typer

Out = Annotated[
    Path, typer.Option(metavar="DIR|FILE", help="The folder to write in, or one file: bay.pdf.")
]
Formats = Annotated[
    list[str] | None,
    typer.Option("--format", metavar="html|pdf|docx", help="Repeatable. Default: html and pdf."),
]
DefinitionFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE.toml", help="Client, logo, conclusions, sites and options."),
]
CoverName = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="A remembered cover; see `kb list report-covers`."),
]
WordTemplate = Annotated[
    Path | None, typer.Option(metavar="FILE.dotx", help="Your firm's styles, for --format docx.")
]
Templates = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Templates to use in place of ours.")
]
