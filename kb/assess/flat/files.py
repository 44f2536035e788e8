"""Assessments as a CSV, Parquet or Excel file, written as they come."""

import json
from collections.abc import Iterable
from pathlib import Path

import duckdb

from kb.assess.flat.shapes import rows_sql
from kb.assess.flat.sheets import workbook
from kb.assess.flat.tables import FILE_TABLES, flat_header, flat_rows, sheet_header, sheet_rows
from kb.assess.results import Assessment
from kb.csv_output import write_csv
from kb.errors import KbError, not_found
from kb.files import replacing, scratch_folder
from kb.store.quoting import literal

FORMATS = ("csv", "xlsx", "parquet")
_USUAL_TABLE = "comparisons"


def write_tables(
    assessments: Iterable[Assessment],
    path: Path,
    file_format: str | None = None,
    table: str | None = None,
) -> Path:
    """A workbook has a sheet for each table; the others hold one, by default the comparisons.

    Without a format, the file's ending gives it.
    """
    file_format = file_format or path.suffix.lower()[1:]
    if file_format not in FORMATS:
        raise KbError(f"{not_found('format', file_format, ())} Choose {', '.join(FORMATS)}.")
    one = table or _USUAL_TABLE
    header = flat_header(one)
    with replacing(path) as scratch:
        if file_format == "xlsx":
            _write_workbook(assessments, scratch, [table] if table else FILE_TABLES)
        elif file_format == "parquet":
            _write_parquet(assessments, scratch, one)
        else:
            # The byte order mark makes a spreadsheet read µ as µ.
            with scratch.open("w", encoding="utf-8-sig", newline="") as file:
                write_csv(file, [*header], flat_rows(assessments, one))
    return path


def _write_workbook(assessments: Iterable[Assessment], path: Path, tables: Iterable[str]) -> None:
    with workbook(path, title="Assessments") as book:
        sheets = {}
        for table in tables:
            headings, printed = sheet_header(table)
            sheets[table] = book.sheet(table, headings, printed=printed)
        for assessment in assessments:
            for table, sheet in sheets.items():
                sheet.add(sheet_rows(assessment, table))


def _write_parquet(assessments: Iterable[Assessment], path: Path, table: str) -> None:
    header = flat_header(table)
    with scratch_folder() as folder, duckdb.connect(config={"temp_directory": str(folder)}) as db:
        db.execute(f"CREATE TABLE flat AS {rows_sql(header, '[]')}")
        for assessment in assessments:
            rows = [dict(zip(header, row, strict=True)) for row in flat_rows([assessment], table)]
            db.execute(f"INSERT INTO flat {rows_sql(header, json.dumps(rows))}")
        try:
            db.execute(
                f"COPY flat TO {literal(str(path.absolute()))} "
                "(FORMAT parquet, COMPRESSION zstd, USE_TMP_FILE false)"
            )
        except duckdb.IOException as error:
            raise OSError(str(error)) from error
