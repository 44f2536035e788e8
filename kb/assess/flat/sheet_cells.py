"""A worksheet's cells as XML. Text is stored as text, so is never a formula or a link.

XlsxWriter makes the rest of a workbook. It takes ten times as long over a cell as this does, and
a large survey has millions.
"""

import datetime as dt
import re
from bisect import bisect
from collections.abc import Sequence
from math import ceil, isfinite
from numbers import Integral
from typing import Any, NamedTuple, SupportsFloat

from kb.text import printable

# A cell's format: XlsxWriter's names for its properties, with their values.
CellStyle = tuple[tuple[str, Any], ...]

CELL_CHARACTERS = 32_767
# A shorter text is never wrapped, so its column is never made narrower than it.
WRAPPED_FROM = 16
_EMPTY = "<c/>"
_TRUTH: CellStyle = (("num_format", '"TRUE";"TRUE";"FALSE"'), ("align", "center"))
_CELLS_REMEMBERED = 2048
_NUMBER_WIDTH = 8
_WRAPPED: CellStyle = (("text_wrap", True),)
_DAY_ZERO = dt.datetime(1899, 12, 30)
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
# A spreadsheet reads _x0041_ as A.
_CHARACTER_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_NARROW = re.compile(r"[fijlrt .,;:'()\[\]/-]")
_WIDE = re.compile("[A-Zmw%\u2e80-\uffff]")
# Three figures: the formats of the sizes under, between and over these.
_SIZES = (0.00009995, 0.0009995, 0.009995, 0.09995, 0.9995, 9.995, 99.95, 9_999.5)
_FORMATS = ("0.00E+00", "0.000000", "0.00000", "0.0000", "0.000", "0.00", "0.0", "0", "#,##0")
# Three figures would move a station by kilometres.
_POSITIONS = ("latitude", "longitude")


class StyledCell(NamedTuple):
    """A value with a format from `cell_style`."""

    value: Any
    style: CellStyle


def cell_style(**properties: Any) -> CellStyle:
    """A cell's format, by XlsxWriter's names."""
    return tuple(properties.items())


def text_width(text: str) -> int:
    """About how many digits wide it is, which is how a spreadsheet measures its columns."""
    narrow, wide = len(_NARROW.findall(text)), len(_WIDE.findall(text))
    return ceil(len(text) - 0.5 * narrow + 0.3 * wide)


class StyleNumbers(dict[CellStyle, int]):
    """A workbook's formats, numbered in the order of their first use. The plain one is 0."""

    def __init__(self) -> None:
        self.formats: list[dict[str, Any]] = [{}]

    def __missing__(self, style: CellStyle) -> int:
        stated = {name: value for name, value in style if value}
        if stated not in self.formats:
            self.formats.append(stated)
        self[style] = self.formats.index(stated)
        return self[style]


class ColumnCells(dict[Any, str]):
    """The XML of one column's values, each made once, and what they say of the column.

    `width` is as `text_width` gives it. `cut` counts the texts that were too long for a cell.
    """

    def __init__(self, heading: str, styles: StyleNumbers, wraps: bool) -> None:
        self._styles, self._wraps = styles, wraps
        self._is_position = heading.rpartition(".")[2] in _POSITIONS
        self._rounded = [styles[cell_style(num_format=each)] for each in _FORMATS]
        self._truths = [f'<c s="{styles[_TRUTH]}" t="b"><v>{truth}</v></c>' for truth in (0, 1)]
        self._wrapped: dict[Any, str] = {}
        self.width = self.cut = 0

    def xml(self, values: Sequence[Any]) -> list[str]:
        """A cell for each value."""
        if len(self) > _CELLS_REMEMBERED:
            self.clear()
            self._wrapped.clear()
        if bool not in set(map(type, values)):
            return [*map(self.__getitem__, values)]
        # As a key, True is 1.
        self.width = max(self.width, len("FALSE") + 1)
        return [self._truths[value] if type(value) is bool else self[value] for value in values]

    def wrapped(self, values: Sequence[Any]) -> list[str | None]:
        """Of the values just made into cells, the texts that may wrap; nothing if none may."""
        return [*map(self._wrapped.get, values)] if self._wrapped else []

    def __missing__(self, value: Any) -> str:
        cut_before = self.cut
        content, style = value if isinstance(value, StyledCell) else (value, ())
        if isinstance(content, str):
            is_heading, width = _WRAPPED[0] in style, text_width(content)
            if is_heading:
                # It needs room only for its longest word.
                width = max(map(text_width, content.split()), default=0)
            self.width = max(self.width, width)
            if is_heading or (self._wraps and width > WRAPPED_FROM):
                style += _WRAPPED
                self._wrapped[value] = str(content)[:CELL_CHARACTERS]
        made = self._cell(content, style)
        if self.cut == cut_before:
            self[value] = made
        return made

    def _cell(self, value: Any, style: CellStyle) -> str:
        if isinstance(value, float):
            return self._number(value, style)
        if isinstance(value, str):
            return self._text(value, style)
        if value is None:
            return _EMPTY
        if isinstance(value, Integral):
            self.width = max(self.width, len(str(value)))
            return f'<c s="{self._styles[style]}"><v>{value:d}</v></c>'
        if isinstance(value, SupportsFloat):
            return self._number(float(value), style)
        if isinstance(value, dt.date) and value.year > 1900:
            return self._date(value, style)
        self.width = max(self.width, len(str(value)))
        return self._text(str(value), style)

    def _number(self, value: float, style: CellStyle) -> str:
        """Shown to three figures, or as it is if it has no more. The cell keeps them all."""
        size = abs(value)
        if self.width < _NUMBER_WIDTH or size > 9_999:
            self.width = max(self.width, _NUMBER_WIDTH, len(f"{value:,.0f}"))
        if not isfinite(value):
            return self._text(str(value), style)
        place = bisect(_SIZES, size)
        if self._is_position:
            self.width = max(self.width, len("-179.99999"))
            number = self._styles[(*style, ("num_format", "0.0####"))]
        elif not size or (0 < place < len(_SIZES) and float(f"{size:.3g}") == size):
            number = self._styles[style]
        elif style:
            number = self._styles[(*style, ("num_format", _FORMATS[place]))]
        else:
            number = self._rounded[place]
        return f'<c s="{number}"><v>{value:.16G}</v></c>'

    def _date(self, value: dt.date, style: CellStyle) -> str:
        if isinstance(value, dt.datetime):
            moment, form = value.replace(tzinfo=None), "yyyy-mm-dd hh:mm:ss"
        else:
            moment, form = dt.datetime.combine(value, dt.time()), "yyyy-mm-dd"
        self.width = max(self.width, len(form))
        days = (moment - _DAY_ZERO) / dt.timedelta(days=1)
        return f'<c s="{self._styles[(*style, ("num_format", form))]}"><v>{days:.16G}</v></c>'

    def _text(self, text: str, style: CellStyle) -> str:
        if not text:
            return _EMPTY
        text = printable(text)
        if len(text) > CELL_CHARACTERS // 2:
            # A spreadsheet counts in UTF-16.
            kept = text.encode("utf-16-le")[: 2 * CELL_CHARACTERS].decode("utf-16-le", "ignore")
            if kept != text:
                self.cut += 1
            text = kept
        escaped = _CHARACTER_CODE.sub("_x005F_", text).translate(_ESCAPES)
        space = "" if text == text.strip() else ' xml:space="preserve"'
        return f'<c s="{self._styles[style]}" t="inlineStr"><is><t{space}>{escaped}</t></is></c>'
