"""Getting a sheet's cells into DuckDB, as one row of named text fields for each result."""

import csv
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import duckdb

from kb.errors import KbError
from kb.ingest import limits
from kb.ingest.cells.dates import TIME_OF_DAY
from kb.ingest.files.delimited import UTF8, has_inner_blank_lines
from kb.ingest.files.sheets import Sheet
from kb.ingest.files.workbooks import reading_file
from kb.ingest.shapes.reading import Part, Sections, SheetReading
from kb.store.quoting import file_literal, literal

# Smaller files go through Python, which forgives more and costs them nothing.
DIRECT_BYTES = 1 << 20
_OF_A_STATION = ("site", "date", "latitude", "longitude", "medium")
_CSV = (
    "auto_detect = false, quote = '\"', escape = '\"', hive_partitioning = false, "
    "compression = 'none'"
)


def create_table(
    connection: duckdb.DuckDBPyConnection,
    name: str,
    types: Mapping[str, str],
    rows: Iterable[Mapping[str, Any]],
) -> None:
    """A temporary table of Python rows, in one statement. Keys not in `types` are left out."""
    data = json.dumps([{key: row[key] for key in types} for row in rows], default=str)
    connection.execute(
        f"CREATE OR REPLACE TEMP TABLE {name} AS SELECT "
        f"unnest(from_json({literal(data)}, {literal(json.dumps([types]))}), max_depth := 2)"
    )


def load_cells(
    connection: duckdb.DuckDBPyConnection, sheet: Sheet, reading: SheetReading, scratch: Path
) -> set[str]:
    """Create the view `cells` (source_row, part, ragged, and each field). Returns its fields."""
    origin = _load_directly(connection, sheet, reading) or _load_rows(
        connection, sheet, reading, scratch
    )
    fields = sorted({name for part in reading.parts for name in part.fields})
    kept = [f"coalesce({', '.join(f'c{column}' for column in reading.columns)}) IS NOT NULL"]
    if reading.passed_rows:
        kept.append(f"source_row NOT IN ({', '.join(map(str, reading.passed_rows))})")
    # Tables pasted end to end repeat their headers.
    titles = [
        f"c{c} IS NOT DISTINCT FROM {literal(t)}"
        for c in reading.columns
        if (t := reading.header.cell(c))
    ]
    if len(titles) > 1:
        kept.append(f"NOT ({' AND '.join(titles[:5])})")
    if reading.kind == "wide" and (places := _columns_of(reading, "site", "latitude")):
        # A subheading, such as the name of a region, may stand in any column.
        cells = ", ".join(f"c{column}" for column in reading.columns)
        kept.append(
            f"(coalesce({', '.join(f'c{column}' for column in places)}) IS NOT NULL OR "
            rf"NOT regexp_full_match(concat_ws('1', {cells}), '\pL{{3}}[^\d<]+'))"
        )
    rows, is_kept = f"({origin})", " AND ".join(kept)
    # The view is scanned several times, and most large files have no row to leave out.
    if connection.execute(f"FROM {rows} WHERE ({is_kept}) IS NOT TRUE LIMIT 1").fetchall():
        rows = f"(FROM {rows} WHERE {is_kept})"
    properties = reading.parts[1:] if reading.kind == "long" else []
    for extra in properties:
        # A sample's lipid stands on each of its rows, and is one result.
        alike = ", ".join(f"c{c}" for c in extra.fields.values() if isinstance(c, int))
        first = f"row_number() OVER (PARTITION BY {alike} ORDER BY source_row) = 1"
        cell = f"c{extra.column}"
        rows = f"(SELECT * REPLACE (if({first}, {cell}, NULL) AS {cell}) FROM {rows})"
    if len(reading.parts) > 1:
        # Lists of equal length unnest side by side: a row for each result column.
        parts = {"part": [_column_number(part) for part in reading.parts]}
        parts |= {name: [_source(part, name) for part in reading.parts] for name in fields}
        columns = [f'{_spread(each)} AS "{name}"' for name, each in parts.items()]
    else:
        part = reading.parts[0]
        columns = [f"{_column_number(part)} AS part"]
        columns += [f'{_source(part, name)} AS "{name}"' for name in fields]
    query = f"SELECT source_row, ragged, {', '.join(columns)} FROM {rows}"
    if properties:
        query = f"FROM ({query}) WHERE part IS NULL OR value IS NOT NULL"
    connection.execute(f"CREATE OR REPLACE TEMP VIEW cells AS {query}")
    return set(fields)


def _column_number(part: Part) -> str:
    return f"{'NULL' if part.column is None else part.column}::INTEGER"


def _columns_of(reading: SheetReading, *names: str) -> list[int]:
    sources = (reading.parts[0].fields.get(name) for name in names)
    return [source for source in sources if isinstance(source, int)]


def _spread(sources: list[str]) -> str:
    return sources[0] if len(set(sources)) == 1 else f"unnest([{', '.join(sources)}])"


def _source(part: Part, name: str) -> str:
    source = part.fields.get(name)
    if isinstance(source, Sections):
        cases = (
            f"WHEN source_row > {row} THEN {literal(text)}" for row, text in source.starts[::-1]
        )
        return f"nullif(CASE {' '.join(cases)} END, '')"
    if source is None or isinstance(source, str):
        return "NULL::VARCHAR" if source is None else literal(source)
    if name == "date":
        # Times would make nearly every date distinct.
        time = f"regexp_replace(c{source}, {literal(TIME_OF_DAY)}, '')"
        return f"if(contains(c{source}, ':'), {time}, c{source})"
    return f"c{source}"


def _load_directly(
    connection: duckdb.DuckDBPyConnection, sheet: Sheet, reading: SheetReading
) -> str | None:
    """Let DuckDB read a large, regular file itself. None if the file is neither."""
    header, path = reading.header, file_literal(sheet.path)
    if reading.dialect.fill_down:
        return None
    create = "CREATE OR REPLACE TEMP TABLE raw AS SELECT"
    if sheet.parquet:
        picked = ", ".join(f"nullif(#{c + 1}::VARCHAR, '') AS c{c}" for c in reading.columns)
        if header.number > 1 or reading.columns[-1] >= len(header.cells):
            return None
        with reading_file(sheet.path):
            connection.execute(
                f"{create} {picked} FROM read_parquet({path}, hive_partitioning = false)"
            )
    else:
        regular = sheet.encoding == UTF8 and header.number == 1 and reading.kind != "report"
        if (
            not regular
            or sheet.path.stat().st_size < DIRECT_BYTES
            or has_inner_blank_lines(sheet.path)
        ):
            return None
        types = ", ".join(f"c{column}: 'VARCHAR'" for column in range(len(header.cells)))
        try:
            connection.execute(
                f"{create} {', '.join(f'c{column}' for column in reading.columns)} "
                f"FROM read_csv({path}, {_CSV}, delim = {literal(str(sheet.delimiter))}, "
                f"header = true, columns = {{{types}}}, max_line_size = {limits.CELL_CHARACTERS}, "
                "buffer_size = 32000000)"
            )
        except (duckdb.InvalidInputException, duckdb.ConversionException):
            return None
    return "SELECT *, (rowid + 2)::INTEGER AS source_row, false AS ragged FROM raw"


def _load_rows(
    connection: duckdb.DuckDBPyConnection, sheet: Sheet, reading: SheetReading, scratch: Path
) -> str:
    copy, columns = scratch / "rows.csv", reading.columns
    width = len(reading.header.cells) if sheet.delimiter and reading.kind != "report" else None
    carried = _columns_of(reading, *_OF_A_STATION) if reading.dialect.fill_down else []
    station: list[str] = []
    padding = [""] * (columns[-1] + 1)
    try:
        with copy.open("w", encoding="utf-8", errors="replace", newline="") as file:
            writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
            for number, cells in sheet.rows():
                if number > reading.header.number:
                    ragged = width is not None and len(cells) > width and any(cells[width:])
                    cells += padding[len(cells) :]
                    if any(cells[column] for column in carried):
                        station = cells
                    if station:
                        for column in carried:
                            cells[column] = station[column]
                    writer.writerow([number, ragged, *[cells[column] for column in columns]])
    except OSError as error:
        raise KbError(f"Cannot write a working copy in {scratch}: {error.strerror}.") from error
    types = "".join(f", c{column}: 'VARCHAR'" for column in columns)
    connection.execute(
        f"CREATE OR REPLACE TEMP TABLE raw AS FROM read_csv({file_literal(copy)}, {_CSV}, "
        f"delim = ',', new_line = '\\n', header = false, max_line_size = 20000000, "
        f"columns = {{source_row: 'INTEGER', ragged: 'BOOLEAN'{types}}})"
    )
    return "FROM raw"
