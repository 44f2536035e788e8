"""The whole store as JSON Lines, a file for each table, and back again.

Both ways go by the connection's own tables, so that a dump of an older format loads too.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from kb.curate.exchange.export_folder import checksum, manifest_name, read_manifest
from kb.errors import KbError
from kb.store.disk.integrity import columns_by_table
from kb.store.documents import check_documents
from kb.store.quoting import file_literal, literal, quoted
from kb.store.references import check_observations, check_references
from kb.store.snapshot import Snapshot, latest_revision
from kb.store.tables import RECORD_TABLES, TABLES, table_name
from kb.store.versions.create import creating
from kb.store.versions.formats import current_format, refuse_newer

# DuckDB spills to disk beyond this, so that the largest stores fit a laptop.
MEMORY_LIMIT = "2000MB"
# A document without a source is the user's own, such as a logo.
_NO_COPIES = "sha256 IN (SELECT sha256 FROM document_history WHERE source IS NULL)"


def stored_tables(connection: duckdb.DuckDBPyConnection) -> dict[str, dict[str, str]]:
    """The type of each column of each table. The format's own table is left to the manifest."""
    return {t: columns for t, columns in columns_by_table(connection).items() if t != "store_info"}


def own_tables(connection: duckdb.DuckDBPyConnection) -> dict[str, dict[str, str]]:
    """`stored_tables` without any that a user has added to the file."""
    own = set(map(table_name, TABLES))
    return {table: columns for table, columns in stored_tables(connection).items() if table in own}


def row_order(columns: dict[str, str]) -> str:
    """Records go by key, with their versions together; observations, as they came in."""
    if "key" in columns:
        return "key, created_revision"
    if "ordinal" in columns:
        return f"created_revision, source, ordinal, hash({', '.join(map(quoted, columns))})"
    return "ALL"


def copy_out(connection: duckdb.DuckDBPyConnection, query: str, path: Path, options: str) -> int:
    """Stream a query's rows into a file, and count them."""
    statement = f"COPY ({query}) TO {literal(str(path.absolute()))} ({options})"
    try:
        return int(connection.execute(statement).fetchall()[0][0])
    except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
        raise KbError(f"The export failed, and nothing was replaced. {error}") from error


def write_text(
    connection: duckdb.DuckDBPyConnection, folder: Path, documents: bool = True
) -> dict[str, int]:
    """One line for each row, without its nulls. Returns the rows in each file.

    Without `documents`, the copies of sources keep their records and lose their bytes.
    """
    files = {}
    for table, columns in own_tables(connection).items():
        pairs = ", ".join(_json_pair(name, kind) for name, kind in columns.items())
        kept = _NO_COPIES if table == "document_part" and not documents else "true"
        rows = f"FROM (FROM {table} WHERE {kept} ORDER BY {row_order(columns)})"
        files[f"{table}.jsonl"] = copy_out(
            connection,
            f"SELECT '{{' || concat_ws(', ', {pairs}) || '}}' {rows}",
            folder / f"{table}.jsonl",
            "FORMAT csv, HEADER false, QUOTE '', ESCAPE '', DELIMITER '\t', NEW_LINE '\\n'",
        )
    return files


def _json_pair(name: str, kind: str) -> str:
    """SQL for a column's name and value in a line. Bytes are written in Base64."""
    value = f"to_base64({quoted(name)})" if kind == "BLOB" else quoted(name)
    return f"'{quoted(name)}: ' || to_json({value})"


def load_text(folder: Path, path: Path) -> None:
    """Create the store at `path` from a text export, or refuse it and leave nothing."""
    if not (folder / manifest_name("text")).is_file():
        raise KbError(f"{folder} is not a text export: it has no {manifest_name('text')}.")
    manifest = read_manifest(folder / manifest_name("text"))
    store_format = manifest.get("store_format")
    if type(store_format) is not int or store_format < 1:
        raise KbError(f"The manifest in {folder} is damaged: it names no store format.")
    refuse_newer(store_format, f"The export in {folder}")
    with creating(path, format=store_format) as connection:
        connection.execute(f"SET enable_progress_bar = false; SET memory_limit = '{MEMORY_LIMIT}'")
        tables = stored_tables(connection)
        if odd := sorted(manifest["files"].keys() ^ {f"{table}.jsonl" for table in tables}):
            raise KbError(f"The manifest in {folder} does not fit its format, as to {odd[0]}.")
        for table, columns in tables.items():
            file = folder / f"{table}.jsonl"
            _load(connection, table, columns, file, manifest["files"][file.name])
        with _inconsistent(folder):
            _check_history(connection, tables, manifest.get("revision"))
            # An older format is verified by its migration instead.
            if store_format == current_format():
                _check_records(connection, tables)


def _load(
    connection: duckdb.DuckDBPyConnection,
    table: str,
    columns: dict[str, str],
    file: Path,
    listed: dict[str, Any],
) -> None:
    if not file.is_file():
        raise KbError(f"The export is incomplete: {file} is missing.")
    if "sha256" in listed and checksum(file) != listed["sha256"]:
        raise KbError(
            f"{file} is damaged, or was changed after the export: its checksum differs. To load a "
            "file that you changed on purpose, remove its sha256 from the manifest."
        )
    as_written = {name: "VARCHAR" if kind == "BLOB" else kind for name, kind in columns.items()}
    types = ", ".join(f"{quoted(name)}: {literal(kind)}" for name, kind in as_written.items())
    values = ", ".join(
        f"from_base64({quoted(name)})" if kind == "BLOB" else quoted(name)
        for name, kind in columns.items()
    )
    source = f"{file_literal(file)}, format = 'newline_delimited', hive_partitioning = false"
    try:
        if "sha256" not in listed:
            fields = f"SELECT DISTINCT unnest(json_keys(json)) FROM read_json_objects({source})"
            if odd := {name for (name,) in connection.execute(fields).fetchall()} - columns.keys():
                raise KbError(f"{file} has the field {min(odd)!r}, which its table has not.")
        ((rows,),) = connection.execute(
            f"INSERT INTO {table} SELECT {values} FROM read_json({source}, columns = {{{types}}})"
        ).fetchall()
    except (duckdb.DataError, duckdb.IntegrityError, duckdb.ProgrammingError) as error:
        raise KbError(f"Cannot load {file}. {str(error).splitlines()[0]}") from error
    if rows != listed.get("rows"):
        raise KbError(f"{file} has {rows:,} rows, but the manifest says {listed.get('rows')}.")


@contextmanager
def _inconsistent(folder: Path) -> Iterator[None]:
    try:
        yield
    except KbError as error:
        raise KbError(f"The export in {folder} is inconsistent. {error}") from error


def _check_history(
    connection: duckdb.DuckDBPyConnection, tables: dict[str, dict[str, str]], latest: object
) -> None:
    log = connection.execute("SELECT revision, undoes FROM revision_log ORDER BY 1").fetchall()
    if [revision for revision, _ in log] != list(range(1, len(log) + 1)) or len(log) != latest:
        raise KbError(f"Its revisions do not run from 1 to {latest}.")
    if odd := [n for n, undoes in log if undoes is not None and not 1 < undoes < n]:
        raise KbError(f"Revision {odd[0]} undoes one that it cannot.")
    for table, columns in tables.items():
        if "created_revision" not in columns:
            continue
        name = "key" if "key" in columns else "source"
        if stray := connection.execute(
            f"SELECT {name} FROM {table} WHERE created_revision NOT BETWEEN 1 AND {len(log)} "
            f"OR retired_revision NOT BETWEEN created_revision + 1 AND {len(log)} LIMIT 1"
        ).fetchone():
            raise KbError(f"In {table}, a row of {stray[0]!r} names an impossible revision.")
        if "key" not in columns:
            continue
        twice = connection.execute(
            f"SELECT key FROM {table} QUALIFY coalesce(retired_revision, {len(log) + 1}) > "
            "lead(created_revision) OVER (PARTITION BY key ORDER BY created_revision) LIMIT 1"
        ).fetchone()
        if twice:
            raise KbError(f"In {table}, {twice[0]!r} has two versions at once.")


def _check_records(connection: duckdb.DuckDBPyConnection, tables: dict[str, Any]) -> None:
    snapshot = Snapshot(connection, latest_revision(connection))
    for table in RECORD_TABLES:
        for record in snapshot.records(table):
            table.checked(**record.content())
    names = {table.removesuffix("_history") for table in tables}
    check_references(connection, names)
    check_observations(connection, names)
    check_documents(connection)
