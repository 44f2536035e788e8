"""An HTML table's rows and cells, laid on the grid that Word needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from kb.report.word.markup import TWIPS_PER_PIXEL, w
from kb.report.word.page import StyledElement

_ROW_GROUPS = ("thead", "tbody", "tfoot")
# Word's codes for which parts of a table style apply.
_WITH_HEADER, _WITHOUT_HEADER = "0420", "0400"
_VERTICAL_ALIGNMENTS = {"middle": "center", "bottom": "bottom"}


@dataclass(frozen=True)
class GridCell:
    """A cell at its place. One that spans rows recurs in each, and `continues` in the later."""

    element: StyledElement | None  # None fills out a short row
    column: int
    columns: int = 1
    rows: int = 1
    continues: bool = False


@dataclass(frozen=True)
class GridRow:
    element: StyledElement
    cells: list[GridCell]
    is_header: bool


def grid_rows(table: StyledElement) -> list[GridRow]:
    """The rows that are shown, each with a cell for every column."""
    rows: list[GridRow] = []
    for group in _shown(table, _ROW_GROUPS):
        above: dict[int, GridCell] = {}
        for element in _shown(group, ("tr",)):
            cells = _placed(_shown(element, ("td", "th")), above)
            rows.append(GridRow(element, cells, group.tag == "thead"))
            above = {
                cell.column: GridCell(cell.element, cell.column, cell.columns, cell.rows - 1, True)
                for cell in cells
                if cell.rows > 1
            }
    count = max((sum(cell.columns for cell in row.cells) for row in rows), default=0)
    for row in rows:
        filled = sum(cell.columns for cell in row.cells)
        row.cells.extend(GridCell(None, column) for column in range(filled, count))
    return [row for row in rows if row.cells]


def _shown(parent: StyledElement, tags: Sequence[str]) -> list[StyledElement]:
    return [each for each in parent.elements if each.tag in tags and not each.is_hidden]


def _placed(elements: list[StyledElement], above: dict[int, GridCell]) -> list[GridCell]:
    cells, waiting, column = [], list(elements), 0
    while waiting or any(place >= column for place in above):
        if column in above:
            cell = above[column]
        elif waiting:
            element = waiting.pop(0)
            cell = GridCell(element, column, _span(element, "colspan"), _span(element, "rowspan"))
        else:
            cell = GridCell(None, column)
        cells.append(cell)
        column += cell.columns
    return cells


def _span(cell: StyledElement, attribute: str) -> int:
    written = cell.attributes.get(attribute, "")
    return max(int(written), 1) if written.isdecimal() else 1


def new_table(style: str, widths: Sequence[float], *, has_header: bool = False) -> Any:
    """A table with no rows yet, in the style of this identifier."""
    twips = [round(width * TWIPS_PER_PIXEL) for width in widths]
    properties = w(
        "tblPr",
        w("tblStyle", val=style),
        w("tblW", w=sum(twips), type="dxa"),
        w("tblLayout", type="fixed"),
        w("tblLook", val=_WITH_HEADER if has_header else _WITHOUT_HEADER),
    )
    return w("tbl", properties, w("tblGrid", *(w("gridCol", w=each) for each in twips)))


def new_row(row: GridRow) -> Any:
    """A row with no cells yet. A header is repeated on each page."""
    properties = w("trPr")
    if row.element.style.get("break-inside") == "avoid":
        properties.append(w("cantSplit"))
    turned = [turned_text(cell.element) for cell in row.cells if cell.element]
    if heights := [each.length("width", 0) or 0 for each in turned if each]:
        properties.append(w("trHeight", val=round(max(heights) * TWIPS_PER_PIXEL)))
    if row.is_header:
        properties.append(w("tblHeader"))
    return w("tr", properties)


def new_cell(cell: GridCell, width: float, row: StyledElement | None = None) -> Any:
    """A cell with nothing in it yet. Its properties are in the order that Word demands."""
    properties = w("tcPr", w("tcW", w=round(width * TWIPS_PER_PIXEL), type="dxa"))
    if cell.columns > 1:
        properties.append(w("gridSpan", val=cell.columns))
    if cell.continues or cell.rows > 1:
        properties.append(w("vMerge", val="continue" if cell.continues else "restart"))
    if cell.element:
        properties.extend(_looks(cell.element, row))
    return w("tc", properties)


def _looks(cell: StyledElement, row: StyledElement | None) -> list[Any]:
    properties, borders = [], w("tcBorders")
    if cell.style.get("border-left", "0") not in ("0", "none"):
        eighths_of_a_point = 4 if row else 32
        colour = cell.colour("border-left-color") or "auto"
        borders.append(w("left", val="single", sz=eighths_of_a_point, space=0, color=colour))
    if cell.style.get("border-bottom") in ("0", "none"):
        borders.append(w("bottom", val="nil"))
    if len(borders):
        properties.append(borders)
    fill = cell.colour("background-color")
    if fill is None and row:
        fill = row.colour("background-color")
    if fill:
        properties.append(w("shd", val="clear", color="auto", fill=fill))
    if padding := cell.length("padding-right", 0):
        margin = w("right", w=round(padding * TWIPS_PER_PIXEL), type="dxa")
        properties.append(w("tcMar", margin))
    if turned_text(cell):
        properties += [w("textDirection", val="btLr"), w("vAlign", val="bottom")]
    elif alignment := _VERTICAL_ALIGNMENTS.get(cell.style.get("vertical-align", "")):
        properties.append(w("vAlign", val=alignment))
    return properties


def turned_text(cell: StyledElement) -> StyledElement | None:
    """What the page turns to read upwards, as it does long headings over narrow columns."""
    inside = cell.descendants()
    return next((each for each in inside if "-90deg" in each.style.get("transform", "")), None)
