"""A document's tables: which cells follow each caption, and what heads a cell's row and column."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from kb.curate.attachments.labels import Labels, Term, label_words, without_markup
from kb.curate.attachments.text import DocumentText, TextRun

TABLE_NUMBER = r"(?:[A-Z]{1,2}[.-]?)?[0-9]+(?:[.-][0-9]+)*[a-zA-Z]?\b|[IVX]+\b"
# "Table 2 presents" and "Table 2)" are in a sentence.
_CAPTION = re.compile(
    rf"[#\s]*(?:[0-9]+ )?(?:Table|TABLE|Tab\.)\s*({TABLE_NUMBER})(?!\s+[a-z]{{2}}|\s?[),;])"
)
_PROSE_WORDS = 7
# In lines.
_MOST_HEADINGS = 8
_LONGEST_GROUP = 80
# In heights of the type: the widest gap inside a table, the furthest that it starts from its
# caption, and the gap after which prose is no longer the caption.
_WIDEST_GAP = 4.5
_FURTHEST = 25
_PARAGRAPH_GAP = 2.2

TableLine = list[TextRun]


@dataclass(frozen=True, eq=False)
class DocumentTable:
    """A table as it is printed: its lines from the top, each with its cells from the left."""

    document: DocumentText
    number: str | None  # None where it has no caption
    caption: list[TextRun]
    lines: list[TableLine]
    _labels: dict[TextRun, Labels] = field(default_factory=dict)
    _named: dict[Term, bool] = field(default_factory=dict)

    @cached_property
    def line_numbers(self) -> dict[TextRun, int]:
        """The line that each cell is on."""
        return {cell: number for number, line in enumerate(self.lines) for cell in line}

    @cached_property
    def caption_labels(self) -> Labels:
        """The words of the caption, which hold for every cell."""
        return Labels(map(self.document.words_of, self.caption))

    def labels(self, cell: TextRun) -> Labels:
        """What names a cell: its own line, the groups that the line is in, and its headings."""
        if cell not in self._labels:
            self._labels[cell] = Labels(map(self.document.words_of, self._naming_cells(cell)))
        return self._labels[cell]

    def _naming_cells(self, cell: TextRun) -> list[TextRun]:
        number = self.line_numbers[cell]
        line, above = self.lines[number], self.lines[: min(number, _MOST_HEADINGS)]
        runs = [each for each in line if each.left <= cell.left or self._is_worded(each)]
        runs += self._groups(number)
        for earlier in above:
            heading = self._over(cell, earlier)
            if heading and self._is_worded(heading):
                runs.append(heading)
        return runs

    def lines_naming(self, cell: TextRun) -> list[TableLine]:
        """Enough of the table to read a cell by: the headings, its groups' lines and its own."""
        number = self.line_numbers[cell]
        groups = self._groups(number)
        numbers = {*range(min(number, 2)), *(self.line_numbers[run] for run in groups), number}
        return [self.lines[each] for each in sorted(numbers)]

    def names(self, term: Term) -> bool:
        """Whether a term heads some cells. One in the caption needs a heading to itself."""
        if term not in self._named:
            self._named[term] = self._is_headed_by(term)
        return self._named[term]

    def _is_headed_by(self, term: Term) -> bool:
        naming = [
            words for words, labels in self._worded_cells.items() if labels.share_of(term) == 1
        ]
        if self.caption_labels.share_of(term) < 1:
            return bool(naming)
        return any(len(label_words(words.partition("(")[0])) == 1 for words in naming)

    @cached_property
    def _worded_cells(self) -> dict[str, Labels]:
        texts = {self.document.words_of(cell) for cell in self.line_numbers}
        return {text: Labels([text]) for text in texts if _has_words(text)}

    def is_in_line_with(self, cell: TextRun, other: TextRun) -> bool:
        """Whether two cells share a row or a column."""
        if other not in self.line_numbers:
            return False
        return self.line_numbers[cell] == self.line_numbers[other] or _overlap(cell, other) > 0

    def _groups(self, number: int) -> Iterator[TextRun]:
        """The cells above that are not repeated on this line, and the nearest subheading."""
        line, above = self.lines[number], self.lines[max(number - _LONGEST_GROUP, 0) : number]
        edge = line[0].left - 0.5 * line[0].height
        has_subheading = False
        for earlier in reversed(above):
            first = earlier[0]
            if first.left < edge:
                yield from (cell for cell in earlier if cell.left < edge)
                edge = first.left - 0.5 * first.height
            elif len(earlier) == 1 and not has_subheading and self._is_worded(first):
                has_subheading = True
                yield first

    def _over(self, cell: TextRun, line: TableLine) -> TextRun | None:
        """The cell of an earlier line that stands over this one, or spans it."""
        best = max(line, key=lambda other: _overlap(cell, other))
        if _overlap(cell, best) > 0:
            return best
        if sum(map(self._is_worded, line)) < len(line):
            return None
        spanning = [other for other in line if other.left > self._first_column_end]
        is_nearest = self.document.is_pdf and best in spanning
        # A heading over several columns is centred on a page, and leads them in a text file.
        before = [other for other in spanning if other.left < cell.left]
        if is_nearest and not self._starts_a_column(best):
            return best
        return before[-1] if before else None

    @cached_property
    def _first_column_end(self) -> float:
        first = min((line[0] for line in self.lines), key=lambda cell: cell.left)
        return first.left + 0.5 * first.height

    def _starts_a_column(self, heading: TextRun) -> bool:
        below = self.lines[self.line_numbers[heading] + 1 :][:1]
        return any(abs(cell.left - heading.left) < 1 for line in below for cell in line)

    def _is_worded(self, cell: TextRun) -> bool:
        return _has_words(self.document.words_of(cell))


@lru_cache(maxsize=5_000)
def _has_words(cell: str) -> bool:
    """Whether a cell is a label, and not a number with its marks."""
    words = re.sub(r"\\[a-z]+", "", without_markup(cell))
    return bool(re.match(r"\W*(?:[^\W\d]|[0-9]+\W*[^\W\d]{2})", words))


def find_tables(document: DocumentText) -> list[DocumentTable]:
    """The tables that have captions, and then any other lines of cells."""
    sheets: dict[tuple[int, int], list[TextRun]] = {}
    for run in document.runs:
        # The pages of a text file are ours, and a table may cross them.
        sheets.setdefault((run.page if document.is_pdf else 0, run.quarter_turns), []).append(run)
    tables = []
    for runs in sheets.values():
        sheet = _Sheet(document, runs)
        captioned = [sheet.table_of(run) for run in runs if sheet.caption_number(run)]
        taken = {cell for table in captioned for cell in table.line_numbers}
        tables += [*captioned, *sheet.other_tables(taken)]
    return tables


class _Sheet:
    """The runs of one page that read in one direction."""

    def __init__(self, document: DocumentText, runs: list[TextRun]) -> None:
        self.document, self.runs = document, runs
        self.middle = (min(run.left for run in runs) + max(run.right for run in runs)) / 2
        self.all_lines = _lines(runs)

    def caption_number(self, run: TextRun) -> str | None:
        found = _CAPTION.match(without_markup(self.document.words_of(run)[:60]))
        return found[1].upper() if found else None

    def table_of(self, caption: TextRun) -> DocumentTable:
        """The table in the caption's own column of the page, if the other has prose beside it."""
        whole = self._table_among(caption, self.all_lines)
        if not self.document.is_pdf or self._crosses_middle(caption):
            return whole
        is_left = caption.left < self.middle
        own = [run for run in self.runs if (run.left < self.middle) == is_left]
        half = self._table_among(caption, _lines(own))
        cells = [*half.caption, *half.line_numbers]
        top, bottom = min(c.baseline for c in cells), max(c.baseline for c in cells)
        beside = [
            run
            for run in self.runs
            if (run.left < self.middle) != is_left and top - 1 <= run.baseline <= bottom
        ]
        prose = sum(run.end - run.start for run in beside if self._is_prose(run))
        is_mostly_prose = 3 * prose > sum(run.end - run.start for run in beside)
        has_neighbour = is_mostly_prose or any(map(self.caption_number, beside))
        return half if has_neighbour and not any(map(self._crosses_middle, cells)) else whole

    def other_tables(self, taken: set[TextRun]) -> Iterator[DocumentTable]:
        """Lines of cells with no caption, as where a table goes on from the page before."""
        lines: list[TableLine] = []
        for line in [*self.all_lines, []]:
            cells = [run for run in line if run not in taken and not self._is_prose(run)]
            if len(cells) > 1:
                lines.append(cells)
            elif lines and not cells:
                if len(lines) > 1:
                    yield DocumentTable(self.document, None, [], lines)
                lines = []

    def _table_among(self, caption: TextRun, lines: list[TableLine]) -> DocumentTable:
        at = next(number for number, line in enumerate(lines) if caption in line)
        words, body, gap = self._walk(caption, lines[at + 1 :])
        if self.document.is_pdf:
            # Some journals set the caption under its table.
            between, over, gap_over = self._walk(caption, lines[:at][::-1])
            if over and not between and (not body or gap_over < gap):
                words = [run for run in words if run.baseline < caption.baseline + 4 * run.height]
                body = over[::-1]
        return DocumentTable(self.document, self.caption_number(caption), lines[at] + words, body)

    def _walk(
        self, caption: TextRun, lines: Sequence[TableLine]
    ) -> tuple[list[TextRun], list[TableLine], float]:
        """Going away from a caption: its further words, the table, and the gap before that."""
        words: list[TextRun] = []
        body: list[TableLine] = []
        last, first_gap = caption, 0.0
        for line in lines:
            gap = abs(line[0].baseline - last.baseline) / caption.height
            is_prose = all(map(self._is_prose, line))
            if any(map(self.caption_number, line)) or (body and gap > _WIDEST_GAP):
                break
            if body and is_prose and len(self.document.words_of(line[0])) > 60:
                break
            if body or (len(line) > 1 and not is_prose):
                first_gap = first_gap or gap
                body.append(line)
            else:
                is_far = abs(line[0].baseline - caption.baseline) > _FURTHEST * caption.height
                if is_far or (self.document.is_pdf and is_prose and gap > _PARAGRAPH_GAP):
                    break
                words += line
            last = line[0]
        return words, body, first_gap

    def _is_prose(self, run: TextRun) -> bool:
        words = re.findall(r"[^\W\d_]{2,}", self.document.words_of(run)[:200])
        return len(words) >= _PROSE_WORDS

    def _crosses_middle(self, run: TextRun) -> bool:
        return run.left < self.middle - run.height and run.right > self.middle + run.height


def _lines(runs: list[TextRun]) -> list[TableLine]:
    lines: list[TableLine] = []
    for run in sorted(runs, key=lambda run: run.baseline):
        if lines and run.baseline - lines[-1][0].baseline < 0.45 * run.height:
            lines[-1].append(run)
        else:
            lines.append([run])
    return [sorted(line, key=lambda run: run.left) for line in lines]


def _overlap(one: TextRun, other: TextRun) -> float:
    """The width that two cells share; or, below zero, the gap between them."""
    return min(one.right, other.right) - max(one.left, other.left)
