"""Any declared result as a table of text, for a reader that has no section of its own for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import Any, Literal

from kb.display import SHOWN_ROWS, table_html
from kb.findings import Finding, Front, worded
from kb.jsonable import public_fields
from kb.numbers import percent, span
from kb.presentation.amounts import Amount
from kb.presentation.result_tables import Column, Reader, ResultTable, tables_of, value_at

CellKind = Literal["number", "sentence", "word"]
_NARROWEST, _WIDEST, _GAP, _PAGE = 6, 40, 3, 100  # characters
_WORDING: dict[Reader, Front] = {"terminal": "terminal", "workbench": "browser"}


@dataclass(frozen=True)
class GeneralTable:
    """Text that is ready to print. `total` counts the rows, of which `rows` may be the first."""

    declared: ResultTable
    headings: list[str]
    kinds: list[CellKind]
    rows: list[list[str]]
    total: int

    @property
    def left_out(self) -> int:
        """How many rows there was no room for."""
        return self.total - len(self.rows)

    @property
    def widths(self) -> list[float]:
        """Each column's share of a page, in per cent: by its longest text, as sentences wrap.

        Where the page is too narrow for that, each column still keeps room for its longest word.
        """
        columns = list(zip(self.headings, *self.rows, strict=True))
        whole = [_room_for(cells) for cells in columns]
        least = [_room_for(" ".join(cells).split()) for cells in columns]
        spare = max(_PAGE - sum(least), _PAGE / 10)
        share = spare / max(sum(whole) - sum(least), spare)
        given = [low + share * (high - low) for low, high in zip(least, whole, strict=True)]
        return [round(100 * each / sum(given), 1) for each in given]


def _room_for(texts: Sequence[str]) -> int:
    return min(max([*map(len, texts), _NARROWEST]), _WIDEST) + _GAP


def general_tables(result: object, reader: Reader, most: int | None = None) -> list[GeneralTable]:
    """Those of a result's tables that have rows and that this reader prints, `most` rows each."""
    found = []
    owner: type = type(result)
    for declared in tables_of(owner).values():
        if reader in declared.printed_in:
            for part, rows in _leading_and_other(declared, declared.rows(result)):
                if rows:
                    found.append(_printed(part, rows[:most], len(rows), reader))
    return found


def _leading_and_other(
    declared: ResultTable, rows: list[Any]
) -> list[tuple[ResultTable, list[Any]]]:
    if not declared.leading:
        return [(declared, rows)]
    leading = [row for row in rows if value_at(row, declared.leading)]
    others = [row for row in rows if not value_at(row, declared.leading)]
    rest = replace(declared, detail=True)
    if leading:
        rest = replace(rest, title=f"{declared.title}: the rest", note="")
    return [(declared, leading), (rest, others)]


def tables_across_sites(sites: Sequence[Any], reader: Reader, most: int) -> list[GeneralTable]:
    """The same for several sites in order, with a first column for the site, and no detail."""
    found = []
    owner: type = type(sites[0])
    for declared in tables_of(owner).values():
        if reader not in declared.printed_in or declared.detail:
            continue
        pairs = [(each.site, row) for each in sites for row in declared.rows(each)]
        if pairs:
            names, rows = zip(*pairs[:most], strict=True)
            found.append(_printed(declared, rows, len(pairs), reader, names))
    return found


def notebook_tables(result: object) -> str:
    """A result's general tables as HTML."""
    return "".join(
        f"<p><b>{escape(each.declared.title)}</b></p>"
        + table_html(each.headings, each.rows, each.total)
        for each in general_tables(result, "notebook", SHOWN_ROWS)
    )


def _printed(
    declared: ResultTable,
    rows: Sequence[Any],
    total: int,
    reader: Reader,
    sites: Sequence[str] = (),
) -> GeneralTable:
    """Columns with nothing in them are left out."""
    front = _WORDING.get(reader, "document")
    columns: list[tuple[str, CellKind, Sequence[str]]] = []
    if sites:
        columns.append(("Site", "word", sites))
    for column in declared.columns:
        cells = [_cell(column, row, front) for row in rows]
        if any(cells):
            kind = _kind([value_at(row, column.path) for row in rows])
            columns.append((column.heading, kind, cells))
    return GeneralTable(
        declared,
        headings=[heading for heading, _, _ in columns],
        kinds=[kind for _, kind, _ in columns],
        rows=[list(line) for line in zip(*(cells for _, _, cells in columns), strict=True)],
        total=total,
    )


def _kind(values: list[Any]) -> CellKind:
    if any(isinstance(each, Finding) for each in values):
        return "sentence"
    if any(isinstance(each, Amount) or _is_number(each) for each in values):
        return "number"
    return "word"


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _cell(column: Column, row: object, front: Front) -> str:
    value = value_at(row, column.path)
    if not _is_number(value):
        return _text(value, front)
    if isinstance(value, int) and column.path.endswith("year"):
        return str(value)
    if column.unit == "%":
        return percent(value)
    is_lower_bound = bool(column.at_least and value_at(row, column.at_least))
    is_upper_bound = bool(column.at_most and value_at(row, column.at_most))
    amount = Amount(
        None if is_upper_bound else value,
        upper=value if is_upper_bound else None,
        is_lower_bound=is_lower_bound,
        undetected=is_upper_bound,
        evidence=value_at(row, column.evidence) if column.evidence else "measured",
        limits=() if column.limit is None else (column.limit,),
        # A count is never rounded.
        digits=max(column.digits, len(str(value))) if isinstance(value, int) else column.digits,
    )
    return str(amount)


def _text(value: Any, front: Front) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return str(Amount(value))
    if isinstance(value, tuple) and len(value) == 2 and all(map(_is_number, value)):
        return span(*value)
    if isinstance(value, list | tuple):
        return "; ".join(_text(each, front) for each in value)
    kind: type = type(value)
    # An object with no words of its own is given by its fields.
    if "__str__" not in vars(kind) and hasattr(kind, "__dataclass_fields__"):
        parts = (_text(getattr(value, name), front) for name, _ in public_fields(kind))
        return ", ".join(filter(None, parts))
    return worded(value, front)
