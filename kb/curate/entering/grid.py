"""The grid's columns, and cells that are pasted into it from a spreadsheet."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.cells.values import is_blank
from kb.literature.printed import read_printed

MOST_ROWS = 200
_RANGE = "range"  # a pasted column that joins the values, as in 23.5 (1–70)
# A column of these cannot serve several columns of values, as one of n or of species can.
_OF_ONE_VALUE = ("sd", "se", "low", "high")

GridRow = dict[str, str]  # each cell's text, by its column's name
# For a heading that names no column: the column that it is a cell of, as "Cd" is of the analyte.
HeadingReader = Callable[[str], str | None]


class GridColumn(NamedTuple):
    """A field of a parameter or of its set, and the other headings that mean it."""

    name: str
    label: str
    headings: tuple[str, ...] = ()


USUAL_COLUMNS = (
    GridColumn("species", "Species", ("organism", "animal", "taxon")),
    GridColumn("analyte", "Analyte", ("metal", "element", "chemical", "contaminant", "compound")),
    GridColumn("kind", "Parameter", ("kind of parameter", "quantity", "constant", "symbol")),
    GridColumn("value", "Value", ("estimate", "result", "value as printed")),
    GridColumn("unit", "Unit", ("units",)),
    GridColumn("spread", "± is", ("error type",)),
    GridColumn("n", "n", ("replicates", "sample size")),
    GridColumn("locator", "Where", ("where in the paper", "table", "location in paper")),
)
FURTHER_COLUMNS = (
    GridColumn("scenario", "Scenario"),
    GridColumn("conditions", "Conditions", ("condition", "treatment")),
    GridColumn("statistic", "Statistic"),
    GridColumn("sd", "SD", ("standard deviation",)),
    GridColumn("se", "SE", ("sem", "standard error")),
    GridColumn("low", "Low", ("min", "minimum")),
    GridColumn("high", "High", ("max", "maximum")),
    GridColumn("food", "Food", ("diet",)),
    GridColumn("route", "Route"),
    GridColumn("temperature", "Temperature", ("temperature (°c)",)),
    GridColumn("method", "Method"),
    GridColumn("medium", "Medium"),
    GridColumn("tissue", "Tissue"),
    GridColumn("basis", "Basis"),
    GridColumn("slope", "Slope"),
)
COLUMNS = {column.name: column for column in (*USUAL_COLUMNS, *FURTHER_COLUMNS)}
_BY_HEADING = {
    heading.casefold(): column.name
    for column in COLUMNS.values()
    for heading in (column.name, column.label, *column.headings)
}
# A heading of values that also says what they are, such as "Mean ± SD".
_OF_VALUES = re.compile(
    r"(?P<statistic>mean|median|value) ?(?:\(?(?:±|\+/?-) ?(?P<spread>[^()]+)\)?|\(range\))?",
    re.IGNORECASE,
)


@dataclass
class PastedRows:
    """The rows that a paste makes, and the headings of the columns that it left out."""

    rows: list[GridRow]
    unread: list[str] = field(default_factory=list)


def read_pasted(text: str, columns: Sequence[str], read_heading: HeadingReader) -> PastedRows:
    """Cells under their own headings or, where the first line has none, under `columns`."""
    lines = _cells(text, "\t")
    for delimiter in "\t;,":
        headed = [line for line in _cells(text, delimiter) if any(line)]
        if headed and _is_heading_line(headed[0], read_heading):
            return _under_headings(headed[0], headed[1:], read_heading)
    widest = max(map(len, lines), default=0)
    if widest > len(columns):
        raise KbError(Finding("entering.too_wide", n=widest, room=len(columns)))
    return PastedRows([dict(zip(columns, line, strict=False)) for line in lines])


def _cells(text: str, delimiter: str) -> list[list[str]]:
    try:
        lines = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True))
    except csv.Error as error:
        if delimiter != "\t":
            return []
        raise KbError(Finding("entering.not_cells", why=str(error))) from error
    # An empty line is an empty cell, and keeps those below it in their rows.
    tidy = [[" ".join(cell.split()) for cell in line] or [""] for line in lines]
    while tidy and not any(tidy[-1]):
        tidy.pop()
    return tidy


def _column_of(heading: str) -> str | None:
    if _OF_VALUES.fullmatch(heading):
        return "value"
    if heading.casefold() == _RANGE:
        return _RANGE
    return _BY_HEADING.get(heading.casefold().rstrip(".:"))


def _is_heading_line(cells: list[str], read_heading: HeadingReader) -> bool:
    """A line of values may hold a heading's word, such as SD, but it also holds a number."""
    if any(re.match(r"[<>~-]?\.?[0-9]", cell) and not read_heading(cell) for cell in cells):
        return False
    of_cells = [cell for cell in cells if cell and read_heading(cell)]
    named = [cell for cell in cells if _column_of(cell) and cell not in of_cells]
    return bool(named) and len(named) + len(of_cells) > 1


def _under_headings(
    headings: list[str], lines: list[list[str]], read_heading: HeadingReader
) -> PastedRows:
    names = [_column_of(heading) for heading in headings]
    if "value" not in names:
        # With no column of values to be the error of, Se is selenium.
        names = [
            None if name == "se" and read_heading(heading) else name
            for name, heading in zip(names, headings, strict=True)
        ]
    for place, name in enumerate(names):
        if name and name in names[:place]:
            first = headings[names.index(name)]
            raise KbError(Finding("entering.column_twice", first=first, second=headings[place]))
    # Papers print a column of values for each kind of parameter, or for each analyte.
    across: dict[int, str] = {}
    if "value" not in names and _RANGE not in names:
        for place, heading in enumerate(headings):
            column = None if names[place] or not heading else read_heading(heading)
            if column and column not in names:
                across[place] = column
    if len(across) > 1:
        for name, heading in zip(names, headings, strict=True):
            if name in _OF_ONE_VALUE:
                raise KbError(Finding("entering.whose_spread", heading=heading))
    pasted = PastedRows([])
    for place, heading in enumerate(headings):
        if heading and not names[place] and place not in across:
            pasted.unread.append(heading)
    for line in lines:
        if any(cell and not heading for cell, heading in zip_longest(line, headings)):
            raise KbError(Finding("entering.no_heading", line=" | ".join(line)))
        row = {name: cell for name, cell in zip(names, line, strict=False) if name and cell}
        extent = row.pop(_RANGE, "").strip("()[]")
        if not is_blank(extent):
            row["value"] = f"{row['value']} ({extent})" if "value" in row else extent
        if not across:
            pasted.rows.append(_said_of_value(row.get("value", ""), headings) | row)
        for place, column in across.items():
            if place < len(line) and not is_blank(line[place]):
                pasted.rows.append(row | {column: headings[place], "value": line[place]})
    return pasted


def _said_of_value(value: str, headings: list[str]) -> GridRow:
    """What a heading such as "Mean ± SD" says of a value. A range under it is no mean."""
    heading = next(filter(None, map(_OF_VALUES.fullmatch, headings)), None)
    if heading is None:
        return {}
    has_centre = has_spread = True
    with suppress(KbError):
        printed = read_printed(value)
        has_centre = printed.value is not None and not printed.censoring
        has_spread = printed.spread is not None
    said: GridRow = {}
    if has_centre and heading["statistic"].casefold() != "value":
        said["statistic"] = heading["statistic"].casefold()
    if has_spread and heading["spread"]:
        said["spread"] = heading["spread"].strip()
    return said


def with_pasted(rows: list[GridRow], pasted: list[GridRow], start: int) -> list[GridRow]:
    """The grid with pasted cells in place of its own, from the row at `start` (from 0) down."""
    if start + len(pasted) > MOST_ROWS:
        raise KbError(Finding("entering.too_long", most=MOST_ROWS))
    merged = [dict(row) for row in rows]
    merged += [{} for _ in range(start + len(pasted) - len(rows))]
    for row, cells in zip(merged[start:], pasted, strict=False):
        row.update(cells)
    return merged
