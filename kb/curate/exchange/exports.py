"""The store as text, Parquet, a workbook or a bibliography."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb

from kb.assess.flat import TABLE_NAMES
from kb.assess.flat.sheets import workbook
from kb.assess.flat.stored import StoredResults, stored_shape
from kb.curate.exchange.bibliography import bibtex
from kb.curate.exchange.dump import MEMORY_LIMIT, copy_out, own_tables, row_order, write_text
from kb.curate.exchange.export_folder import Export, exporting
from kb.curate.records.wording import count_of, field_text
from kb.errors import KbError, not_found
from kb.store.quoting import quoted
from kb.store.snapshot import Snapshot
from kb.store.sql_needs import EVERY_SITE
from kb.store.tables import Source
from kb.store.versions.formats import current_format, table_names

FORMATS = ("text", "parquet", "xlsx", "bibtex")
WORKBOOK_ROWS = 3_000_000


def export_store(
    snapshot: Snapshot,
    folder: Path,
    export_format: str,
    results: bool = True,
    documents: bool = True,
) -> Export:
    """Write the store into a folder, in place of any earlier export of the same format."""
    if export_format not in FORMATS:
        raise KbError(f"{not_found('format', export_format, ())} Choose {', '.join(FORMATS)}.")
    export, connection = Export(folder, export_format, snapshot.revision), snapshot.connection
    with exporting(export, current_format()) as scratch:
        connection.execute(f"SET enable_progress_bar = false; SET memory_limit = '{MEMORY_LIMIT}'")
        if export_format == "text":
            export.files = write_text(connection, scratch, documents)
        elif export_format == "parquet":
            queries = _views(connection) | (
                _results(snapshot, False, export.messages) if results else {}
            )
            export.files = _parquet(connection, scratch, queries)
        elif export_format == "xlsx":
            _refuse_too_many_for_a_workbook(connection)
            queries = _views(connection) | (
                _results(snapshot, True, export.messages) if results else {}
            )
            rows = _workbook(connection, scratch / "kb.xlsx", queries, export.messages)
            export.files["kb.xlsx"] = rows
        else:
            sources = [source for source in snapshot.records(Source) if source.kind != "file"]
            (scratch / "sources.bib").write_bytes(bibtex(sources).encode())
            export.files["sources.bib"] = len(sources)
    return export


def _views(connection: duckdb.DuckDBPyConnection) -> dict[str, str]:
    """A query for each public view but the samples, which only repeat the observations."""
    names = connection.execute(
        "SELECT view_name FROM duckdb_views() WHERE NOT internal AND view_name <> 'samples' "
        "ORDER BY view_name"
    ).fetchall()
    orders = {"observations": "site_key, date, source, source_row"}
    return {name: f"FROM {name} ORDER BY {orders.get(name, 'ALL')}" for (name,) in names}


def _parquet(
    connection: duckdb.DuckDBPyConnection, folder: Path, views: dict[str, str]
) -> dict[str, int]:
    queries = views | {
        table: f"FROM {table} ORDER BY {row_order(columns)}"
        for table, columns in own_tables(connection).items()
        if table.endswith("_history")
    }
    options = "FORMAT parquet, COMPRESSION zstd"
    return {
        f"{name}.parquet": copy_out(connection, query, folder / f"{name}.parquet", options)
        for name, query in queries.items()
    }


def _workbook(
    connection: duckdb.DuckDBPyConnection, path: Path, queries: dict[str, str], messages: list[str]
) -> int:
    ((observations,),) = connection.execute("SELECT count(*) FROM observations").fetchall()
    count = 0
    with workbook(path, large=observations > 10**6) as book:
        for name, query in queries.items():
            result = connection.execute(query)
            sheet = book.sheet(name, [heading for heading, *_ in result.description])
            while rows := result.fetchmany(5000):
                sheet.add(
                    [field_text(c) if isinstance(c, list | dict) else c for c in r] for r in rows
                )
            count += sheet.rows
            messages += [
                f"A sheet is full, so {name} continues on '{t}'." for t in sheet.titles[1:]
            ]
            if sheet.cut:
                messages.append(
                    f"In {name}, {count_of(sheet.cut, 'text')} had to be cut to fit a cell."
                )
    return count


def _refuse_too_many_for_a_workbook(connection: duckdb.DuckDBPyConnection) -> None:
    ((observations,),) = connection.execute("SELECT count(*) FROM observations").fetchall()
    if observations > WORKBOOK_ROWS:
        raise KbError(
            f"{observations:,} observations are too many for a workbook (at most "
            f"{WORKBOOK_ROWS:,}). Use --format parquet, or pick rows with `kb sql --out`."
        )


def _results(snapshot: Snapshot, spread_out: bool, messages: list[str]) -> dict[str, str]:
    """A query for each table of results. A workbook has a column for each field of an object."""
    names = [name for name in TABLE_NAMES if name not in table_names(snapshot.connection)]
    try:
        StoredResults(snapshot).create(dict.fromkeys(names, EVERY_SITE))
    except (KbError, ArithmeticError) as error:
        # Whatever stops an assessment must not keep users from their data.
        messages.append(f"The results are left out, as a site could not be assessed: {error}")
        return {}
    columns = {
        name: ", ".join(_spread(stored_shape(name))) if spread_out else "*" for name in names
    }
    return {name: f"SELECT {columns[name]} FROM {name} AS t" for name in names}


def _spread(shape: dict[str, Any], *path: str) -> Iterator[str]:
    for name, inner in shape.items():
        if isinstance(inner, dict):
            yield from _spread(inner, *path, name)
        else:
            yield f"t.{'.'.join(map(quoted, (*path, name)))} AS {quoted('.'.join((*path, name)))}"
