"""The text of a PDF with its layout, and pictures of its pages."""

import ctypes
import io
import math
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pypdfium2 as pdfium
from pypdfium2 import raw

from kb.curate.attachments.text import DocumentText, TextRun
from kb.errors import KbError
from kb.findings import Finding

# The longer side of a page's picture, in pixels.
PICTURE_SIZE = 2000
# In heights of the type: the gap that parts two cells, and how far a power is raised.
_CELL_GAP = 0.75
_RAISED_BY = 0.18
_SUPERSCRIPTS = str.maketrans("0123456789-−–+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻⁺")
# PDFium crashes if two threads use it at once, even on different files.
_IN_USE = threading.RLock()


@dataclass(frozen=True)
class PixelBox:
    """A rectangle on a page's picture, from its top left corner."""

    x: int
    y: int
    width: int
    height: int


def pdf_text(content: bytes, name: str, most_pages: int) -> DocumentText:
    """Read every page. A page's text has one character for each of PDFium's."""
    texts: list[str] = []
    page_starts, runs, offset = [], [], 0
    with _opened(content, name) as pdf:
        if len(pdf) > most_pages:
            raise KbError(Finding("attaching.too_long", file=name, n=len(pdf), most=most_pages))
        for index in range(len(pdf)):
            with closing(pdf[index]) as page:
                letters = page.get_textpage()
                characters = [_character(letters, n) for n in range(letters.count_chars())]
                _restore_dashes(letters, characters)
                runs += _runs(letters, characters, index + 1, offset, page.get_rotation())
            page_starts.append(offset)
            texts.append("".join(characters) + "\n")
            offset += len(texts[-1])
    return DocumentText("".join(texts), page_starts, runs, is_pdf=True)


def page_png(content: bytes, page: int, quarter_turns: int = 0) -> bytes:
    """A picture of a page, turned clockwise. Pages count from 1."""
    with _opened(content) as pdf:
        shown = _page(pdf, page)
        bitmap = shown.render(scale=_scale(shown), rotation=90 * quarter_turns)
        picture = io.BytesIO()
        bitmap.to_pil().save(picture, "PNG", compress_level=3)
        bitmap.close()
    return picture.getvalue()


def page_boxes(
    content: bytes, page: int, spans: Sequence[tuple[int, int]], quarter_turns: int = 0
) -> tuple[PixelBox, list[PixelBox]]:
    """The whole of `page_png`'s picture, and where these spans of the page's text stand on it."""
    with _opened(content) as pdf:
        shown = _page(pdf, page)
        width, height = (math.ceil(side * _scale(shown)) for side in shown.get_size())
        if quarter_turns % 2:
            width, height = height, width

        def pixel(x: float, y: float) -> tuple[int, int]:
            across, down = ctypes.c_int(), ctypes.c_int()
            raw.FPDF_PageToDevice(shown, 0, 0, width, height, quarter_turns, x, y, across, down)
            return across.value, down.value

        letters, boxes = shown.get_textpage(), []
        for start, end in spans:
            pieces = []
            for rectangle in range(letters.count_rects(start, end - start)):
                left, bottom, right, top = letters.get_rect(rectangle)
                (x1, y1), (x2, y2) = pixel(left, top), pixel(right, bottom)
                pieces.append(PixelBox(min(x1, x2), min(y1, y2), abs(x2 - x1), abs(y2 - y1)))
            boxes += _one_for_each_line(pieces)
    return PixelBox(0, 0, width, height), boxes


def _one_for_each_line(pieces: list[PixelBox]) -> list[PixelBox]:
    """PDFium starts a new box wherever the font changes, as it does for a ±."""
    boxes = pieces[:1]
    for piece in pieces[1:]:
        last = boxes[-1]
        # The bar of a ± may be drawn apart, just under the line.
        below, above = piece.y - last.y - last.height, last.y - piece.y - piece.height
        if max(below, above) > last.height / 4:
            boxes.append(piece)
            continue
        x, y = min(last.x, piece.x), min(last.y, piece.y)
        right = max(last.x + last.width, piece.x + piece.width)
        bottom = max(last.y + last.height, piece.y + piece.height)
        boxes[-1] = PixelBox(x, y, right - x, bottom - y)
    return boxes


@contextmanager
def _opened(content: bytes, name: str = "The PDF") -> Iterator[Any]:
    with _IN_USE:
        try:
            with closing(pdfium.PdfDocument(content)) as pdf:
                yield pdf
        except pdfium.PdfiumError as error:
            if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
                raise KbError(Finding("attaching.encrypted", file=name)) from error
            raise KbError(Finding("attaching.damaged", file=name)) from error


def _page(pdf: Any, page: int) -> Any:
    if not 1 <= page <= len(pdf):
        raise KbError(Finding("attaching.no_page", page=page, n=len(pdf)))
    return pdf[page - 1]


def _scale(page: Any) -> float:
    return float(PICTURE_SIZE / max(*page.get_size(), 1))


def _character(letters: Any, index: int) -> str:
    code = raw.FPDFText_GetUnicode(letters, index)
    if code == ord("\r"):
        return " "
    is_valid = 0 < code <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF
    return chr(code) if is_valid else "\N{REPLACEMENT CHARACTER}"


def _restore_dashes(letters: Any, characters: list[str]) -> None:
    """Several publishers draw a range's dash from a font that calls it e: 2–5 reads as 2e5."""

    def font(index: int) -> bytes:
        name = ctypes.create_string_buffer(256)
        raw.FPDFText_GetFontInfo(letters, index, name, len(name), None)
        return name.value

    for found in re.finditer(r"(?<=[0-9])e(?=[0-9])", "".join(characters)):
        if font(found.start()) != font(found.start() - 1):
            characters[found.start()] = "–"


def _runs(
    letters: Any, characters: list[str], page: int, offset: int, turned: int
) -> list[TextRun]:
    """Join a page's words into runs, and write the digits that are raised as superscripts."""

    def placed(index: int) -> TextRun:
        matrix, x, y = raw.FS_MATRIX(), ctypes.c_double(), ctypes.c_double()
        raw.FPDFText_GetMatrix(letters, index, matrix)
        raw.FPDFText_GetCharOrigin(letters, index, x, y)
        turns = round(math.atan2(matrix.b, matrix.a) / (math.pi / 2)) % 4
        cosine, sine = ((1, 0), (0, 1), (-1, 0), (0, -1))[turns]
        left, bottom, right, top = letters.get_charbox(index, loose=True)
        near, far = sorted((left * cosine + bottom * sine, right * cosine + top * sine))
        size = raw.FPDFText_GetFontSize(letters, index) * math.hypot(matrix.c, matrix.d)
        baseline = x.value * sine - y.value * cosine
        start, upright = offset + index, (turns - turned // 90) % 4
        return TextRun(start, start + 1, page, near, far, baseline, max(abs(size), 1), upright)

    runs: list[TextRun] = []
    for word in re.finditer(r"[^ \t\n]+", "".join(characters)):
        # A word without digits holds no power and spans no cells, so its ends are enough.
        has_digits = any(character.isdigit() for character in word[0])
        indexes = range(*word.span()) if has_digits else sorted({word.start(), word.end() - 1})
        for index in indexes:
            letter = placed(index)
            is_inside_word = not has_digits and index > word.start()
            if not runs or not (is_inside_word or _continues(runs[-1], letter)):
                runs.append(letter)
                continue
            run = runs[-1]
            is_smaller = letter.height < 0.9 * run.height
            if is_smaller and run.baseline - letter.baseline > _RAISED_BY * run.height:
                characters[index] = characters[index].translate(_SUPERSCRIPTS)
            # A run that began with a footnote's mark takes the line of its larger type.
            line = letter if letter.height > 1.1 * run.height else run
            right = max(run.right, letter.right)
            runs[-1] = replace(line, start=run.start, end=letter.end, left=run.left, right=right)
    return runs


def _continues(run: TextRun, letter: TextRun) -> bool:
    height = max(run.height, letter.height)
    return (
        run.quarter_turns == letter.quarter_turns
        and abs(run.baseline - letter.baseline) < 0.6 * height
        and -height < letter.left - run.right < _CELL_GAP * height
    )
