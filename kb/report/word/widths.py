"""The widths of a table's columns: the page's, but never so narrow that a number breaks."""

import re
from collections.abc import Iterator
from functools import cache

from kb.report.word.page import StyledElement
from kb.report.word.styles import WordStyles
from kb.report.word.tables import GridRow, turned_text

_PIXELS_PER_POINT = 96 / 72
# Bounds on the characters that a column is given room for, where the page sets no widths.
_FEWEST_CHARACTERS = 8
_MOST_CHARACTERS = 45
# A longer word, such as a checksum, has to break somewhere.
_LONGEST_UNBROKEN_PIXELS = 110
_WORD = re.compile(r"[^ \t\r\n–-]+[–-]?")
# About the widths of Arial's characters, as shares of its size.
_CHARACTER_WIDTHS = (
    (re.compile(r"[fijlrtI.,:;'’/()\[\]\N{NO-BREAK SPACE}-]"), 0.31),
    (re.compile(r"[mwMW%■▲]"), 0.92),
    (re.compile(r"[A-Z]"), 0.71),
)
_USUAL_CHARACTER_WIDTH = 0.57
_BOLD_WIDENING = 1.08
# A firm's font may not be on this computer to be measured, so it gets the room of a wide one.
_OTHER_FONT_WIDENING = 1.18


def column_widths(
    table: StyledElement, rows: list[GridRow], room: float, styles: WordStyles
) -> list[float]:
    """In pixels. Word breaks a word that does not fit, and 1.05 on two lines reads as 1.0 and 5."""
    widths = _as_on_the_page(table, rows, min(table.length("width", room) or room, room))
    needs = _needs(table, rows, styles)
    shortfall = sum(max(need - width, 0) for need, width in zip(needs, widths, strict=True))
    spares = [max(width - need, 0) for need, width in zip(needs, widths, strict=True)]
    taken = min(shortfall / sum(spares), 1) if any(spares) else 0
    widened = [need + spare * (1 - taken) for need, spare in zip(needs, spares, strict=True)]
    scale = min(room / sum(widened), 1)
    return [width * scale for width in widened]


def _single_cells(rows: list[GridRow]) -> Iterator[tuple[int, StyledElement]]:
    for row in rows:
        for cell in row.cells:
            if cell.element and cell.columns == 1:
                yield cell.column, cell.element


def _as_on_the_page(table: StyledElement, rows: list[GridRow], whole: float) -> list[float]:
    """Columns of no stated width share what is left, by their text unless the layout is fixed."""
    count = sum(cell.columns for cell in rows[0].cells)
    stated: dict[int, float] = {}
    characters = [_FEWEST_CHARACTERS] * count
    for column, cell in _single_cells(rows):
        if width := cell.length("width", whole):
            stated.setdefault(column, width)
        if table.style.get("table-layout") != "fixed":
            characters[column] = max(characters[column], min(len(cell.text), _MOST_CHARACTERS))
    left = max(whole - sum(stated.values()), 1)
    shares = sum(characters[column] for column in range(count) if column not in stated)
    widths = [stated.get(column) or left * characters[column] / shares for column in range(count)]
    return [width * whole / sum(widths) for width in widths]


def _needs(table: StyledElement, rows: list[GridRow], styles: WordStyles) -> list[float]:
    """For each column, the width of its longest word with the cell's margins."""
    margin = styles.cell_margin(table.name_in("--word-table"))
    count = sum(cell.columns for cell in rows[0].cells)
    needs = [2 * margin + 1] * count
    for column, cell in _single_cells(rows):
        if not turned_text(cell):
            longest = min(max(_word_widths(cell, styles), default=0), _LONGEST_UNBROKEN_PIXELS)
            right_margin = cell.length("padding-right", 0) or margin
            needs[column] = max(needs[column], margin + longest + right_margin)
    return needs


def _word_widths(element: StyledElement, styles: WordStyles) -> Iterator[float]:
    style = element.name_in("--word-paragraph")
    size = styles.font_size(style) * _PIXELS_PER_POINT
    if styles.font_name(style) != "Arial":
        size *= _OTHER_FONT_WIDENING
    if element.tag == "th" or element.is_bold:
        size *= _BOLD_WIDENING
    for child in element.children:
        if isinstance(child, str):
            yield from (size * sum(map(_character_width, word)) for word in _WORD.findall(child))
        elif child.tag != "svg":
            yield from _word_widths(child, styles)


@cache
def _character_width(character: str) -> float:
    widths = (width for pattern, width in _CHARACTER_WIDTHS if pattern.match(character))
    return next(widths, _USUAL_CHARACTER_WIDTH)
