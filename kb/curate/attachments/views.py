"""One page of a document as it is shown: a picture or text, with some numbers marked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from kb.curate.attachments.reading import read_attachment
from kb.curate.attachments.text import DocumentText, cell_separator
from kb.errors import NotFoundError
from kb.findings import Finding

if TYPE_CHECKING:
    from kb.curate.attachments.pdf import PixelBox

_CLOSE_UP = (900, 170)  # pixels of the picture
Span = tuple[int, int]
# Stretches of text, each with whether it is marked.
Pieces = list[tuple[str, bool]]


@dataclass(frozen=True)
class TextBlock:
    """Lines of a text file: a table's rows of cells, or else rows of one line each."""

    is_table: bool
    rows: list[list[Pieces]]


@dataclass(frozen=True)
class PageView:
    """A PDF's page has a `picture` with `boxes` on it. A text file's has `blocks`."""

    name: str
    sha256: str
    page: int
    pages: int
    blocks: list[TextBlock] = field(default_factory=list)
    picture: "PixelBox | None" = None
    boxes: "list[PixelBox]" = field(default_factory=list)
    quarter_turns: int = 0

    @property
    def close_up(self) -> tuple[int, int, int, int] | None:
        """The left, top, width and height of the part of the picture about the first mark."""
        if self.picture is None or not self.boxes:
            return None
        box, width, height = self.boxes[0], *_CLOSE_UP
        # More of what is to its left and above it, where its row and column are named.
        left = min(box.x + box.width - width * 3 // 4, box.x - 10, self.picture.width - width)
        return max(left, 0), max(box.y + box.height - height * 3 // 4, 0), width, height


def page_view(
    content: bytes, name: str, page: int, sha256: str = "", marks: Sequence[Span] = ()
) -> PageView:
    """A page, with those spans of the document's text marked that are on it."""
    document = read_attachment(content, name)
    if not 1 <= page <= document.pages:
        raise NotFoundError(Finding("attaching.no_page", page=page, n=document.pages))
    first, last = document.page_span(page)
    marks = [(start, end) for start, end in marks if first <= start < last]
    if not document.is_pdf:
        return PageView(name, sha256, page, document.pages, _blocks(document, page, marks))
    from kb.curate.attachments.pdf import page_boxes

    turns = document.run_at(marks[0][0]).quarter_turns if marks else 0
    on_page = [(start - first, end - first) for start, end in marks]
    picture, boxes = page_boxes(content, page, on_page, turns)
    return PageView(name, sha256, page, document.pages, [], picture, boxes, turns)


def _blocks(document: DocumentText, page: int, marks: Sequence[Span]) -> list[TextBlock]:
    blocks: list[TextBlock] = []
    for line in re.compile(r".+").finditer(document.text, *document.page_span(page)):
        separator = cell_separator(line[0])
        cells, start = [], line.start()
        for cell in line[0].split(separator) if separator else [line[0]]:
            cells.append(_pieces(document.text, start, start + len(cell), marks))
            start += len(cell) + 1
        is_table = separator is not None
        follows_blank_line = document.text[max(line.start() - 2, 0) : line.start()] == "\n\n"
        if not blocks or blocks[-1].is_table != is_table or follows_blank_line:
            blocks.append(TextBlock(is_table, []))
        blocks[-1].rows.append(cells)
    return blocks


def _pieces(text: str, start: int, end: int, marks: Sequence[Span]) -> Pieces:
    pieces = []
    for mark_start, mark_end in sorted(marks):
        if start <= mark_start < end:
            stop = min(mark_end, end)
            pieces += [(text[start:mark_start], False), (text[mark_start:stop], True)]
            start = stop
    return [*pieces, (text[start:end], False)]
