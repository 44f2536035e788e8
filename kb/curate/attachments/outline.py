"""The parts of a document that a locator names: tables, figures, sections and pages."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from kb.curate.attachments.labels import label_words, without_markup
from kb.curate.attachments.tables import TABLE_NUMBER, DocumentTable, find_tables
from kb.curate.attachments.text import DocumentText, TextRun

_NUMBERS = rf"(?:{TABLE_NUMBER})(?:\s*(?:and|&)\s*(?:{TABLE_NUMBER}))*"
_REFERENCE = re.compile(
    rf"(?i:\b(?P<table>tables?|tab\.)|\b(?P<figure>figures?|figs?\.?)|(?P<section>\bsections?|§)"
    rf"|\b(?P<page>pages?|pp?\.))\s*(?P<numbers>{_NUMBERS})"
)
_HEADING = re.compile(
    r"[#\s]*(?:[0-9]{2,4} )?(?:(?P<number>[0-9]{1,2}(?:\.[0-9]{1,2})*)\.?\s+)?"
    r"(?P<title>[A-Z][^.:]{2,90})(?P<runs_on>[.:].*\w)?"
)
# The headings that part most papers.
_MAIN_HEADING = re.compile(
    r"abstract|introduction|(materials? )?methods?( materials)?"
    r"|experimental( section)?|results?( discussion)?|discussion|conclusions?"
    r"|acknowledge?ments?|references|literature cited"
)
MAIN_SECTION = 0.4  # its closeness
_SHORTEST_SECTION = 2500
_CAPTION_LENGTH = 900


@dataclass(frozen=True)
class DocumentRegion:
    """Stretches of the text. A table's `closeness` is 1, and a long section's is less."""

    name: str
    spans: list[tuple[int, int]]
    closeness: float

    @property
    def is_table(self) -> bool:
        """Whether it is a table."""
        return self.closeness == 1

    def holds(self, offset: int) -> bool:
        """Whether a character is in it."""
        starts, furthest_ends = self._reach
        before = bisect_right(starts, offset)
        return before > 0 and offset < furthest_ends[before - 1]

    @cached_property
    def _reach(self) -> tuple[list[int], list[int]]:
        spans = sorted(self.spans)
        return [start for start, _ in spans], list(accumulate((end for _, end in spans), max))


@dataclass(frozen=True)
class _SectionHeading:
    start: int
    number: str | None
    title: str
    is_main: bool
    leads_a_paragraph: bool
    is_certain: bool  # numbered or in title case, and so no mere sentence


class DocumentOutline:
    """Finds what locators name in one document."""

    def __init__(self, document: DocumentText) -> None:
        self.document = document
        self.tables = find_tables(document)
        self._table_of = {cell: table for table in self.tables for cell in table.line_numbers}
        self._regions: dict[tuple[str, str], DocumentRegion] = {}

    def table_at(self, run: TextRun) -> DocumentTable | None:
        """The table that a run is a cell of."""
        return self._table_of.get(run)

    def read(self, locator: str) -> tuple[list[DocumentRegion], list[str]]:
        """The regions that a locator names, and its other phrases, such as a row's name."""
        regions, phrases = [], []
        for found in _REFERENCE.finditer(locator):
            kind = next(name for name in ("table", "figure", "section", "page") if found[name])
            numbers = re.findall(TABLE_NUMBER, found["numbers"])
            regions += [self._region(kind, number.upper()) for number in numbers]
        names_a_table = any(region.is_table for region in regions)
        for phrase in re.split("[,;]", _REFERENCE.sub(",", locator)):
            section = self._region("heading", phrase.strip())
            if section.spans and not names_a_table:
                regions.append(section)
            elif label_words(phrase):
                phrases.append(phrase.strip())
        return [region for region in regions if region.spans], phrases

    @cached_property
    def references(self) -> DocumentRegion:
        """The list of references, whose years and pages are no values."""
        names = ("References", "Literature cited")
        return DocumentRegion("", [span for name in names for span in self._titled(name)], 0)

    def _region(self, kind: str, name: str) -> DocumentRegion:
        if (kind, name) not in self._regions:
            finders = {
                "table": self._table,
                "figure": self._figure,
                "section": self._numbered,
                "page": self._page,
                "heading": self._titled,
            }
            spans = list(finders[kind](name))
            is_main = _MAIN_HEADING.fullmatch(" ".join(label_words(name)))
            closeness = {"table": 1.0, "figure": 0.5}.get(kind, MAIN_SECTION if is_main else 0.7)
            title = name if kind == "heading" else f"{kind.capitalize()} {name}"
            self._regions[kind, name] = DocumentRegion(title, spans, closeness)
        return self._regions[kind, name]

    def _table(self, number: str) -> Iterator[tuple[int, int]]:
        for table in self.tables:
            if table.number != number:
                continue
            runs = [*table.caption, *table.line_numbers]
            for other in self.tables:
                if table.lines and other.number is None and self._goes_on(table, other):
                    runs += other.line_numbers
                    table = other
            yield from ((run.start, run.end) for run in runs)
            if not table.lines:
                # Its cells cannot be told apart, so take what follows the caption.
                yield runs[0].start, runs[0].start + _SHORTEST_SECTION

    def _goes_on(self, table: DocumentTable, other: DocumentTable) -> bool:
        """Whether a table without a caption follows another with next to no words between."""
        last, first = table.lines[-1][-1], other.lines[0][0]
        return first.page == last.page + 1 and 0 < first.start - last.end < 300

    def _figure(self, number: str) -> Iterator[tuple[int, int]]:
        caption = re.compile(rf"[\W\d]*(?i:figure|fig\.?)\s*{re.escape(number.rstrip('ABCDEF'))}\b")
        for run in self.document.runs:
            if caption.match(self.document.words_of(run)):
                yield run.start, max(run.end, run.start + _CAPTION_LENGTH)

    def _page(self, number: str) -> Iterator[tuple[int, int]]:
        """The page that prints this number at its head or foot; else the one so far in."""
        document = self.document
        if not number.isdecimal() or not (document.is_pdf or "\f" in document.text):
            return
        printed = []
        for page in range(1, document.pages + 1):
            lines = document.page_text(page).strip().splitlines()
            edges = (line.split() for line in lines[:2] + lines[-2:])
            if any(number in (*words[:1], *words[-1:]) for words in edges):
                printed.append(page)
        if not printed and 1 <= int(number[:9]) <= document.pages:
            printed = [int(number)]
        yield from map(document.page_span, printed)

    def _numbered(self, number: str) -> Iterator[tuple[int, int]]:
        for at, heading in enumerate(self._headings):
            if heading.number == number:
                later = (
                    other.start
                    for other in self._headings[at + 1 :]
                    if other.number and _comes_next(number, other.number)
                )
                yield heading.start, next(later, len(self.document.text))

    def _titled(self, title: str) -> Iterator[tuple[int, int]]:
        wanted = " ".join(label_words(title))
        is_main = _MAIN_HEADING.fullmatch(wanted) is not None
        if not is_main and (len(wanted) < 8 or not title[:1].isupper()):
            return
        headings = self._main_headings if is_main else self._headings
        for at, heading in enumerate(headings):
            if is_main:
                matches = wanted.split()[-1] in heading.title.split()
            else:
                matches = heading.title == wanted or heading.title.startswith(f"{wanted} ")
            if matches:
                far = heading.start + _SHORTEST_SECTION
                ends = (
                    other.start
                    for other in headings[at + 1 :]
                    if other.is_main or other.is_certain or other.start > far
                )
                yield heading.start, next(ends, len(self.document.text))

    @cached_property
    def _main_headings(self) -> list[_SectionHeading]:
        """Without an abstract's own `Results:`, if the paper has headings that stand alone."""
        main = [heading for heading in self._headings if heading.is_main]
        alone = [heading for heading in main if not heading.leads_a_paragraph]
        return alone if len(alone) > 1 else main

    @cached_property
    def _headings(self) -> list[_SectionHeading]:
        """The lines that may be headings, and the titles that lead into a paragraph."""
        headings = []
        for run in self.document.runs:
            if run in self._table_of:
                continue
            # A wide gap may part a heading from its number.
            start = self.document.text.rfind("\n", 0, run.start) + 1
            line = self.document.text[start if run.start - start < 12 else run.start : run.end]
            if found := _HEADING.match(without_markup(line[:200])):
                title = " ".join(label_words(found["title"]))
                is_main = _MAIN_HEADING.fullmatch(title) is not None
                leads = bool(found["runs_on"])
                number = None if leads and found["runs_on"][0] == "." else found["number"]
                words = [word for word in found["title"].partition("(")[0].split() if len(word) > 3]
                is_title = len(words) > 1 and all(w.isalpha() and w.istitle() for w in words)
                is_certain = bool(number) or is_title
                headings.append(
                    _SectionHeading(run.start, number, title, is_main, leads, is_certain)
                )
        return headings


def _comes_next(number: str, other: str) -> bool:
    """Whether a section follows one and is not inside it: 3.3 or 4 after 3.2."""
    parts = [int(part) for part in number.split(".")]
    following = [[*parts[:depth], parts[depth] + 1] for depth in range(len(parts))]
    return [int(part) for part in other.split(".")] in following
