"""A result's fields as flat columns, with one plain value in each cell of a file or DataFrame."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, is_dataclass
from functools import cache, lru_cache, partial
from operator import attrgetter
from typing import Any

from kb.assess.flat.shapes import LISTS_BY_NAME, Row, shape_of
from kb.findings import Finding, Front, worded
from kb.jsonable import plain, public_fields
from kb.presentation.result_tables import ResultTable, type_at, without_none

_ENDS = ("low", "high")
_SENTENCES_KEPT = 256
_AS_THEY_ARE = frozenset({type(None), str, int, bool})


@dataclass(frozen=True, slots=True)
class FlatColumn:
    """A column's SQL type, and how its cell is read from a row."""

    sql_type: str
    read: Callable[[Any], Any]


Columns = Mapping[str, FlatColumn]


@cache
def flat_columns(row_type: type, front: Front = "terminal") -> Columns:
    """A column for each JSON key. Objects are spread out, as `threshold.name`; lists are text."""
    columns: dict[str, FlatColumn] = {}
    for name, codes in public_fields(row_type):
        columns |= columns_at(row_type, name, front)
        if codes:
            columns[codes] = FlatColumn("VARCHAR", _reader(name, _codes))
    return columns


def table_columns(table: ResultTable, front: Front = "terminal") -> Columns:
    """Those of a declared table."""
    every = flat_columns(table.row_type, front)
    columns = {name: each for name, each in every.items() if name not in table.only_in_json}
    for name in table.computed:
        columns |= columns_at(table.row_type, name, front)
    return columns


def listed_columns(row_type: type, paths: str, front: Front = "terminal") -> Columns:
    """Those that an `OnSheet` lists."""
    columns: dict[str, FlatColumn] = {}
    for entry in paths.split():
        name, _, path = entry.partition("=")
        if path:
            (columns[name],) = columns_at(row_type, path, front).values()
        else:
            columns |= columns_at(row_type, name, front)
    return columns


def printed_columns(table: ResultTable, front: Front = "terminal") -> Columns:
    """Those of a declared table that its sheet prints."""
    listed = listed_columns(table.row_type, table.sheet.printed, front)
    return listed or table_columns(table, front)


def sheet_columns(table: ResultTable, front: Front = "terminal") -> Columns:
    """All of a declared table's, with the printed ones first."""
    return {**printed_columns(table, front), **table_columns(table, front)}


def columns_at(row_type: type, path: str, front: Front = "terminal") -> Columns:
    """The column of one field or property, or the several of an object or an interval."""
    hint = without_none(type_at(row_type, path))
    if isinstance(hint, type) and is_dataclass(hint):
        return {
            f"{path}.{name}": FlatColumn(inner.sql_type, _reader(path, inner.read))
            for name, inner in flat_columns(hint, front).items()
        }
    shape = shape_of(hint)
    if path.rpartition(".")[2].startswith("interval") and shape == ["DOUBLE"]:
        return {
            f"{path}.{end}": FlatColumn("DOUBLE", _reader(path, partial(_end, index)))
            for index, end in enumerate(_ENDS)
        }
    if isinstance(shape, list) or shape in ("JSON", LISTS_BY_NAME):
        return {path: FlatColumn("VARCHAR", _reader(path, _as_text))}
    if hint is Finding and front != "terminal":
        # Most rows repeat a few sentences.
        in_words = lru_cache(_SENTENCES_KEPT)(partial(worded, front=front))
        return {path: FlatColumn(shape, _reader(path, in_words))}
    return {path: FlatColumn(shape, _plain_reader(path))}


def header_of(columns: Columns) -> dict[str, str]:
    """Each column's name and SQL type."""
    return {name: column.sql_type for name, column in columns.items()}


def cells_of(columns: Columns, rows: Iterable[Any]) -> Iterator[list[Any]]:
    """Each row's cells."""
    readers = [column.read for column in columns.values()]
    for row in rows:
        yield [read(row) for read in readers]


def named_cells(columns: Columns, row: object) -> Row:
    """One row's cells, by their columns' names."""
    return {name: column.read(row) for name, column in columns.items()}


def items_of(facts: Mapping[str, Any], prefix: str = "") -> Iterator[Row]:
    """JSON values as rows of an `item` and its `value`, for a sheet that says what a file is."""
    for name, value in facts.items():
        if isinstance(value, dict):
            yield from items_of(value, f"{prefix}{name}.")
        else:
            text_or_number = _in_words(value) if isinstance(value, list) else value
            yield {"item": prefix + name, "value": text_or_number}


def _reader(path: str, convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
    get = attrgetter(path)

    def read(row: Any) -> Any:
        value = get(row)
        return None if value is None else convert(value)

    return read


def _plain_reader(path: str) -> Callable[[Any], Any]:
    get = attrgetter(path)

    def read(row: Any) -> Any:
        value = get(row)
        return value if type(value) in _AS_THEY_ARE else plain(value)

    return read


def _end(index: int, interval: Any) -> Any:
    return plain(interval[index])


def _codes(findings: Any) -> str | None:
    if isinstance(findings, list | tuple):
        return "; ".join(_codes(each) or "" for each in findings) or None
    return getattr(findings, "code", None)


def _as_text(value: Any) -> str | None:
    return _in_words(plain(value)) or None


def _in_words(item: Any) -> str:
    if isinstance(item, list):
        return "; ".join(map(_in_words, item))
    if isinstance(item, dict):
        return ", ".join(f"{key}: {_in_words(x)}" for key, x in item.items() if x is not None)
    return "" if item is None else str(item)
