"""How a worksheet is laid on paper: A4, fitted to the width, with its headings on every page."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from kb.assess.flat.sheet_cells import WRAPPED_FROM, text_width
from kb.text import one_line, shorten

# The digits that fit across a page in type of 7 points, the smallest that is printed.
LANDSCAPE_WIDTH, PORTRAIT_WIDTH = 215, 145
SMALLEST_SCALE = 70
_WIDEST_COLUMN = 100
_WIDEST_UNPRINTED = 45
_PADDING = 1
_A4 = 9
# Every system has this font, or one with the same widths.
PLAIN_FORMAT = {"font_name": "Arial", "font_size": 10, "valign": "top"}
_LINE_POINTS, _TALLEST_ROW = 13, 409
# With room under the headings for the buttons of their filters.
HEADING_POINTS = 2 * _LINE_POINTS
_LONGEST_TITLE = 60


@dataclass(frozen=True)
class PageLayout:
    """`widths` are those of all the columns, in digits; an empty column's is 0."""

    widths: list[int]
    printed: int  # so many columns, from the left
    is_too_wide: bool  # for one page
    is_landscape: bool


def page_layout(contents: Sequence[int], printed: int) -> PageLayout:
    """Long texts are wrapped to fit one page. If that is not enough, there are several across.

    `contents` are the widths of what the columns hold.
    """

    def up_to(most: int, columns: Sequence[int]) -> list[int]:
        return [min(width, most) + _PADDING if width else 0 for width in columns]

    for most in range(_WIDEST_COLUMN, WRAPPED_FROM - 1, -1):
        widths = up_to(most, contents[:printed])
        if sum(widths) <= LANDSCAPE_WIDTH:
            break
    else:
        widths = up_to(_WIDEST_UNPRINTED, contents[:printed])
    every = widths + up_to(_WIDEST_UNPRINTED, contents[printed:])
    return PageLayout(every, printed, sum(widths) > LANDSCAPE_WIDTH, sum(widths) > PORTRAIT_WIDTH)


@lru_cache(4096)
def row_height(text: str | None, width: int) -> int:
    """In points, for a text that wraps in a column so wide; 0 where one line will do.

    Not every spreadsheet works this out for itself.
    """
    if not text or not width:
        return 0
    room = max((width - _PADDING) * len(text) // text_width(text), 1)
    lines = sum(len(textwrap.wrap(each, room)) or 1 for each in text.splitlines())
    return min(lines * _LINE_POINTS, _TALLEST_ROW) if lines > 1 else 0


def set_up_page(sheet: Any, title: str, subject: str, note: str = "") -> None:
    """Give an XlsxWriter worksheet its paper, and its header and footer."""
    sheet.set_default_row(_LINE_POINTS)
    sheet.set_paper(_A4)
    sheet.set_margins(left=0.4, right=0.4, top=0.7, bottom=0.6)
    sheet.hide_gridlines(0)
    fixed = {"scale_with_doc": False}
    # The font's name ends its size, which a title's first digit would otherwise join.
    left, right = '&L&9&"-,Bold"', '&R&9&"-,Regular"'
    sheet.set_header(f"{left}{_literal(subject)}{right}{_literal(title)}", fixed)
    sheet.set_footer(f'&L&8&"-,Regular"{note}{right}Page &P of &N', fixed)


def _literal(text: str) -> str:
    return shorten(one_line(text), _LONGEST_TITLE).replace("&", "&&")
