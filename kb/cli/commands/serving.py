"""The web workbench."""

from typing import Annotated

import typer

from kb.cli.common import store, warn
from kb.cli.map_options import Boundary, Shoreline

app = typer.Typer()


@app.command()
def serve(
    context: typer.Context,
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            max=65535,
            help="The port. Default: 8765 if it is free. 0 takes any free one.",
        ),
    ] = None,
    browser: Annotated[bool, typer.Option("--open", help="Open it in your browser.")] = False,
    boundary: Boundary = None,
    shoreline: Shoreline = None,
) -> None:
    """Work with the store in your browser.

    The workbench can be reached only from this computer.

    \b
    Examples:
      kb serve --open
      kb --db study.duckdb --author "A. Curator" serve --port 9000
    """
    import threading
    import webbrowser

    from kb.web import server

    knowledge_base = store(context)

    def ready(address: str) -> None:
        print(address, flush=True)
        warn(f"Serving {knowledge_base.path}. Press Ctrl+C to stop.")
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    server.serve(knowledge_base, port, ready, boundary, shoreline)
