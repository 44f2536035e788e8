"""What a sheet's columns hold: its first rows, and the distinct values of all of them."""

from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import islice

import duckdb

from kb.ingest.cells.values import is_blank
from kb.ingest.files.delimited import UTF8
from kb.ingest.files.sheets import SheetRow, clean
from kb.ingest.shapes.layouts import Header
from kb.store.quoting import file_literal, literal

HEAD_ROWS = 5_000
# A column with more distinct values than this is no list of codes.
MANY = 60
_MOST_KEPT = 2_000
_JOINT = "\x1f"


def examples(values: list[str]) -> list[str]:
    """A few of a column's values, to know it by."""
    shown = [text[:30] for text in values[:4]]
    return [*shown, "..."] if len(values) > 4 else shown


class Contents:
    """Nothing is read until it is asked for: a file whose columns are all known costs nothing."""

    def __init__(self, header: Header, without: Collection[int] = ()) -> None:
        self.header = header
        self._without = {*without, *header.stacked_rows, *header.ignored_rows}
        self._distinct: dict[tuple[int, ...], set[tuple[str, ...]]] = {}

    @cached_property
    def rows(self) -> list[SheetRow]:
        """The first rows of the table."""
        return list(islice(self._body(), HEAD_ROWS))

    def values(self, column: int) -> list[str]:
        """A column's distinct values; all of the file's, if it was scanned and they are few."""
        found = self._distinct.get((column,)) or {(row.cell(column),) for row in self.rows}
        return sorted(text for (text,) in found if not is_blank(text))

    def around(self, column: int, texts: set[str]) -> list[SheetRow]:
        """The batch of rows in which a column first has one of these values, and the next."""
        rows = islice(self._body(), HEAD_ROWS, None)
        while batch := list(islice(rows, HEAD_ROWS)):
            if any(row.cell(column) in texts for row in batch):
                return batch + list(islice(rows, HEAD_ROWS))
        return []

    def pairs(self, first: int, second: int) -> set[tuple[str, ...]]:
        """The values that two columns have together."""
        self.scan([(first, second)])
        return {pair for pair in self._distinct[first, second] if not any(map(is_blank, pair))}

    def scan_codes(self, columns: Iterable[int]) -> None:
        """Look through the whole file for these columns' codes: a flag may first come late."""
        self.scan([(column,) for column in columns if len(self.values(column)) <= MANY])

    def scan(self, groups: list[tuple[int, ...]]) -> None:
        """Collect the distinct values of some groups of columns in one pass."""
        groups = [group for group in groups if group not in self._distinct]
        if not groups:
            return
        found = {group: {tuple(map(row.cell, group)) for row in self.rows} for group in groups}
        if len(self.rows) == HEAD_ROWS and not self._scan_directly(found):
            rows = islice(self._body(), HEAD_ROWS, None)
            while batch := list(islice(rows, HEAD_ROWS)):
                for group, seen in found.items():
                    if len(seen) < _MOST_KEPT:
                        cells = ([row.cell(column) for row in batch] for column in group)
                        seen.update(zip(*cells, strict=True))
        self._distinct |= found

    def _body(self) -> Iterable[SheetRow]:
        top = self.header.row
        rows = self.header.sheet.rows()
        below = (row for row in rows if row.number > top.number and row.cells != top.cells)
        # A row of one cell is a subheading or a footnote.
        return (row for row in below if row.number not in self._without and row.filled > 1)

    def _scan_directly(self, found: dict[tuple[int, ...], set[tuple[str, ...]]]) -> bool:
        """Let DuckDB scan a regular file. False if this is not one."""
        sheet, top = self.header.sheet, self.header.row
        if top.number > 1 or self._without or not (sheet.parquet or sheet.encoding == UTF8):
            return False
        types = ", ".join(f"c{column}: 'VARCHAR'" for column in range(len(top.cells)))
        options = (
            f", auto_detect = false, header = true, delim = {literal(str(sheet.delimiter))}, "
            f"quote = '\"', escape = '\"', compression = 'none', columns = {{{types}}}"
        )
        table = f"read_{'parquet' if sheet.parquet else 'csv'}({file_literal(sheet.path)}"
        table += f"{'' if sheet.parquet else options}, hive_partitioning = false)"
        tops = (
            "approx_top_k("
            + f" || '{_JOINT}' || ".join(f"coalesce(#{c + 1}::VARCHAR, '')" for c in group)
            + f", {_MOST_KEPT if len(group) > 1 else 2 * MANY})"
            for group in found
        )
        try:
            with duckdb.connect() as connection:
                connection.execute("SET enable_progress_bar = false")
                lists = connection.execute(f"SELECT {', '.join(tops)} FROM {table}").fetchall()[0]
        except duckdb.Error:
            return False
        for (group, seen), texts in zip(found.items(), lists, strict=True):
            cells = {tuple(map(clean, text.split(_JOINT, len(group) - 1))) for text in texts}
            seen |= cells - {tuple(map(top.cell, group))}
        return True
