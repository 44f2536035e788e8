"""A document's text with its layout, in one form for PDFs and text files."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

# A text file without page breaks is shown in pages of about this length.
PAGE_CHARACTERS = 8000
_ALIGNED_CELL = re.compile(r"\S+(?: {1,2}\S+)*")
# PDFium's mark for the hyphen of a word that is broken at the end of a line.
_LINE_END_HYPHEN = re.compile(r"(?<=[^\W\d])[\x02\ufffe](?=[^\W\d])")
_RULE = re.compile(r"[\s|:=+-]*")


@dataclass(frozen=True, slots=True)
class TextRun:
    """Words on one line with no wide gap between them: a line of prose, or a table's cell.

    `left` and `right` are measured along the line, and `baseline` down the page.
    """

    start: int
    end: int
    page: int
    left: float
    right: float
    baseline: float
    height: float
    quarter_turns: int = 0  # clockwise, to set it upright


@dataclass(frozen=True, eq=False)
class DocumentText:
    """The text of all the pages, and the runs that it falls into, in the file's order."""

    text: str
    page_starts: list[int]
    runs: list[TextRun]
    is_pdf: bool

    @property
    def pages(self) -> int:
        """The number of pages."""
        return len(self.page_starts)

    def page_span(self, page: int) -> tuple[int, int]:
        """Where a page starts and ends in the text. Pages count from 1."""
        end = self.page_starts[page] if page < self.pages else len(self.text)
        return self.page_starts[page - 1], end

    def page_text(self, page: int) -> str:
        """The text of one page."""
        start, end = self.page_span(page)
        return self.text[start:end]

    def page_at(self, offset: int) -> int:
        """The page that holds a character."""
        return bisect_right(self.page_starts, offset)

    def run_at(self, offset: int) -> TextRun:
        """The run that holds a character."""
        return self.runs[max(bisect_right(self.runs, offset, key=lambda run: run.start) - 1, 0)]

    def words_of(self, run: TextRun) -> str:
        """The text of a run."""
        return self.text[run.start : run.end]

    def pieces(self, start: int, end: int) -> Iterator[tuple[int, str]]:
        """A stretch of the text, cut where one cell runs into the next, with each piece's start."""
        seams = self._seams[bisect_right(self._seams, start) : bisect_left(self._seams, end)]
        for first, last in pairwise((start, *seams, end)):
            yield first, self.text[first:last]

    def readable(self, start: int, end: int) -> str:
        """A stretch of the text with its cells apart and its broken words whole."""
        return unhyphenated(" ".join(piece for _, piece in self.pieces(max(start, 0), end)))

    @cached_property
    def _seams(self) -> list[int]:
        """A PDF need have no space between two cells, so that 26.3 and 1.8 read as 26.31.8."""
        return [
            run.start
            for before, run in pairwise(self.runs)
            if before.end == run.start
            and self.text[run.start - 1].isalnum()
            and self.text[run.start].isdecimal()
        ]

    @cached_property
    def pages_without_text(self) -> list[int]:
        """The pages that hold at most a stamp or a page number, as those of a scan do."""
        if not self.is_pdf:
            return []
        return [page for page in range(1, self.pages + 1) if len(self.page_text(page).split()) < 4]

    @property
    def is_scan(self) -> bool:
        """Whether there is no text to search."""
        return len(self.pages_without_text) == self.pages


def unhyphenated(text: str) -> str:
    """Text in which the words that a PDF breaks across lines are whole."""
    return _LINE_END_HYPHEN.sub("", text)


def plain_text(text: str) -> DocumentText:
    """Lay out a text file. Tabs, bars or wide gaps part the cells of its tables."""
    text = re.sub(r"\r\n?", "\n", text).replace("\f", "\f\n").rstrip()
    page_starts, runs, offset, previous = [0], [], 0, ""
    for number, line in enumerate(text.split("\n")):
        length = offset - page_starts[-1]
        # Only after a paragraph of prose, so that a table stays with its caption.
        may_break = not line and "\t" not in previous and "|" not in previous
        is_long = length > (PAGE_CHARACTERS if may_break else 3 * PAGE_CHARACTERS)
        if previous.endswith("\f") or (is_long and "Table" not in previous[:12]):
            page_starts.append(offset)
        for start, end, left, right in _cells(line):
            runs.append(
                TextRun(offset + start, offset + end, len(page_starts), left, right, number, 1)
            )
        offset, previous = offset + len(line) + 1, line
    return DocumentText(text, page_starts, runs, is_pdf=False)


def cell_separator(line: str) -> str | None:
    """The character that parts the cells of a table's row, if the line is one."""
    if "\t" in line:
        return "\t"
    return "|" if line.lstrip().startswith("|") else None


def _cells(line: str) -> Iterator[tuple[int, int, float, float]]:
    """Each cell's start and end in the line, and its left and right edges."""
    if _RULE.fullmatch(line):
        return
    separator = cell_separator(line)
    if separator is None:
        for cell in _ALIGNED_CELL.finditer(line):
            yield cell.start(), cell.end(), cell.start(), cell.end()
        return
    start = 0
    for column, content in enumerate(line.split(separator)):
        if content.strip():
            yield start, start + len(content), column, column + 1
        start += len(content) + 1
