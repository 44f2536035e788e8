"""The child process that runs one query. Its arguments are the files of its job and its answer."""

import faulthandler
import json
import sys
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, TextIO

import kb
from kb.csv_output import write_csv
from kb.errors import KbError, StoreBusyError
from kb.findings import worded
from kb.web.limits import MB, Limits, megabytes

# Time to start and to wait for the store, beyond the query's own.
GRACE_SECONDS = 7.0
Rows = Iterator[tuple[Any, ...]]


def _preview(columns: list[str], rows: Rows, limits: Limits) -> dict[str, Any]:
    """The first rows as text, and what was left out."""
    shown: list[list[str | None]] = []
    numeric = [False] * len(columns)
    characters = shortened = 0
    more = False
    most = min(limits.shown_rows, max(1, limits.shown_cells // len(columns)))
    for row in rows:
        if len(shown) >= most or characters > limits.shown_characters:
            more = True
            break
        cells: list[str | None] = []
        for place, value in enumerate(row):
            numeric[place] |= type(value) in (int, float, Decimal)
            text = f"{value:.12g}" if isinstance(value, float) else str(value)
            if len(text) > limits.cell_characters:
                text, shortened = f"{text[: limits.cell_characters]}…", shortened + 1
            characters += len(text)
            cells.append(None if value is None else text)
        shown.append(cells)
    names = [name if len(name) <= 200 else f"{name[:200]}…" for name in columns]
    return {
        "columns": names,
        "numeric": numeric,
        "rows": shown,
        "more": more,
        "shortened": shortened,
    }


def _within_limits(rows: Rows, file: TextIO, limits: Limits) -> Rows:
    """The rows, or an error: a download is whole or is refused."""
    advice = "so nothing was downloaded. Narrow the query, or run it from a terminal."
    for number, row in enumerate(rows, 1):
        if number > limits.csv_rows:
            raise KbError(f"The result has more than {limits.csv_rows:,} rows, {advice}")
        yield row
        if number % 100 == 0 and file.tell() > limits.csv_bytes:
            break
    if file.tell() > limits.csv_bytes:
        raise KbError(f"The result is larger than {megabytes(limits.csv_bytes)}, {advice}")


def _answer(job: dict[str, Any], limits: Limits) -> dict[str, Any]:
    # DuckDB gets half: it can then give up in good order, before the process is ended.
    memory = f"{limits.query_memory_bytes // 2 // MB}MB"
    csv = job["csv"]
    result = kb.open(job["store"]).iter_sql(
        job["query"], seconds=limits.query_seconds, memory=memory, framework=job["framework"]
    )
    with result as (columns, rows):
        if csv is None:
            return _preview(columns, rows, limits)
        # The byte order mark makes Excel read µ as µ.
        with Path(csv).open("w", encoding="utf-8-sig", newline="") as file:
            write_csv(file, columns, _within_limits(rows, file, limits))
    return {}


def main() -> None:
    """Answer the job with a preview, a CSV file or an error."""
    job = json.loads(Path(sys.argv[1]).read_bytes())
    limits = Limits(**job["limits"])
    # Ends this process even if the server that watches it has gone.
    faulthandler.dump_traceback_later(limits.query_seconds + 2 * GRACE_SECONDS, exit=True)
    try:
        answer = _answer(job, limits)
    except (KbError, OSError) as error:
        answer = {
            "error": worded(error, "browser")[:4000],
            "busy": isinstance(error, StoreBusyError),
        }
    Path(sys.argv[2]).write_text(json.dumps(answer))


if __name__ == "__main__":
    main()
