"""Ad hoc SQL."""

import sys
from collections.abc import Iterable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from kb.cli.common import store, table_text, warn
from kb.csv_output import write_csv
from kb.errors import KbError
from kb.files import replacing

app = typer.Typer()


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


@app.command()
def sql(
    context: typer.Context,
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One SELECT, or - for stdin.")],
    chosen: Annotated[
        Format | None,
        typer.Option("--format", help="Default: by the ending of --out, or else table."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the result to this file.")
    ] = None,
    framework: Annotated[
        str | None, typer.Option(metavar="NAME", help="Judge the results by this framework.")
    ] = None,
) -> None:
    """Query the store and its results with SQL.

    The query cannot change anything.

    \b
    Examples:
      kb sql "SELECT species, central, unit FROM parameters WHERE kind = 'AE'"
      kb sql "FROM observations WHERE analyte = 'Cd'" --out cadmium.csv
      kb sql "SELECT site, concern FROM assessments ORDER BY priority DESC"
      kb sql "SHOW TABLES"
    """
    knowledge_base = store(context)
    ending = out.suffix.lower()[1:] if out else ""
    if out and out.exists() and knowledge_base.path.exists() and out.samefile(knowledge_base.path):
        raise KbError(f"--out {out} is the store itself.")
    if chosen is None and ending in ("xlsx", "xls", "parquet", "duckdb"):
        raise KbError(f"--out writes a table, CSV or JSON, not .{ending}.")
    chosen = chosen or Format.__members__.get(ending, Format.table)
    query = sys.stdin.read() if query == "-" else query
    with knowledge_base.iter_sql(query, framework=framework) as (columns, rows):
        if out is None:
            _write(sys.stdout, chosen, columns, rows)
            return
        with replacing(out) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            _write(file, chosen, columns, rows)
    warn(f"Wrote {out}")


def _write(file: TextIO, chosen: Format, columns: list[str], rows: Iterable[Sequence[Any]]) -> None:
    if chosen is Format.csv:
        write_csv(file, columns, rows)
    elif chosen is Format.table:
        shown = ([f"{c:.12g}" if isinstance(c, float) else c for c in row] for row in rows)
        print(table_text(columns, shown), file=file)
    else:
        from kb.jsonable import write_json_list

        write_json_list(file, (dict(zip(columns, row, strict=True)) for row in rows))
