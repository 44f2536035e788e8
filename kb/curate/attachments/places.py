"""Each value's place in the copies of its source, as the user is told of it."""

import re
import textwrap
from dataclasses import dataclass, field
from typing import Literal

from kb.curate.attachments.locating import CandidatePlace, number_index
from kb.curate.attachments.reading import read_attachment
from kb.curate.attachments.text import DocumentText, TextRun
from kb.curate.attachments.values import StoredValue, value_named, values_of_source
from kb.curate.attachments.views import PageView, Span, page_view
from kb.curate.records.catalogue import Catalogue
from kb.display import displayed
from kb.errors import KbError
from kb.findings import Finding
from kb.jsonable import INTERNAL
from kb.store.documents import read_document
from kb.store.tables import Document, Source

Match = Literal["found", "uncertain", "elsewhere", "missing", "derived", "not searched"]
# A place whose score is this near the best is as likely to be the right one.
_CLOSE = 0.5
_MOST_OTHERS = 5
_EXCERPT = 90


@dataclass(frozen=True)
class NumberPlace:
    """Where a number stands. `excerpt` has the words about it, with the number in ⟦ ⟧."""

    document: str  # its key
    file: str
    page: int
    line: int | None  # of a text file
    excerpt: str
    context: list[str]  # the excerpt, under its table's caption and headings if it has any
    marks: list[Span] = field(metadata=INTERNAL, repr=False)

    @property
    def where(self) -> str:
        """`doe.pdf, page 3`, or `doe.txt, line 120`."""
        return f"{self.file}, line {self.line}" if self.line else f"{self.file}, page {self.page}"


@displayed("value.key", "value.printed", "match", "place.where")
@dataclass(frozen=True)
class LocatedValue:
    """A value with its likeliest place. `match` says how that is to be taken.

    found         the place agrees with the value's locator and subject
    uncertain     `remark` says why the place may be wrong
    elsewhere     the number is in the document, but not where the locator says
    missing       the document lacks the number, or lacks its range or spread beside it
    derived       the source is not meant to print it
    not searched  no document with text is attached
    """

    value: StoredValue
    match: Match
    remark: Finding | None = None
    place: NumberPlace | None = None  # without marks, it is only where the locator points
    other_places: list[NumberPlace] = field(default_factory=list)


@dataclass(frozen=True)
class _Copy:
    record: Document
    content: bytes
    text: DocumentText


class SourceCopies:
    """The documents that are attached to one source."""

    def __init__(self, catalogue: Catalogue, source: str) -> None:
        self.records = [each for each in catalogue.of(Document).values() if each.source == source]
        self.unreadable: list[tuple[Document, KbError]] = []
        self._copies: dict[str, _Copy] = {}
        for record in self.records:
            try:
                content = read_document(catalogue.snapshot, record)
                text = read_attachment(content, record.name)
            except KbError as error:
                self.unreadable.append((record, error))
            else:
                self._copies[record.key] = _Copy(record, content, text)

    @property
    def can_be_shown(self) -> list[Document]:
        """The documents whose bytes the store holds."""
        return [copy.record for copy in self._copies.values()]

    @property
    def remarks(self) -> list[Finding]:
        """The documents, or the pages of them, in which no number can be found."""
        remarks = []
        for copy in self._copies.values():
            name, blank = copy.record.name, copy.text.pages_without_text
            if copy.text.is_scan:
                remarks.append(Finding("attaching.scan", file=name))
            elif blank:
                remarks.append(
                    Finding("attaching.partly_scan", file=name, n=len(blank), first=blank[0])
                )
        return remarks

    def view(self, document: str, page: int, marks: list[Span]) -> PageView:
        """A page of one of the documents."""
        copy = self._copies[document]
        return page_view(copy.content, copy.record.name, page, copy.record.sha256, marks)

    def locate(self, value: StoredValue) -> LocatedValue:
        """The best place for a value in any of the documents."""
        copies = [copy for copy in self._copies.values() if not copy.text.is_scan]
        if not copies:
            return self._not_searched(value)
        pointed = self._pointed_at(value, copies)
        named, place = pointed or (None, None)
        if value.is_derived:
            return LocatedValue(value, "derived", Finding("attaching.derived"), place)
        found = [
            (candidate, copy)
            for copy in copies
            for candidate in number_index(copy.text).candidates(value)
        ]
        if not found:
            return LocatedValue(value, *self._absent(value), place)
        found.sort(key=lambda pair: -pair[0].score)
        best, *others = [candidate for candidate, _ in found]
        places = [_place(copy, candidate.marks) for candidate, copy in found[: _MOST_OTHERS + 1]]
        return LocatedValue(value, *_judged(value, best, others, named), places[0], places[1:])

    def _not_searched(self, value: StoredValue) -> LocatedValue:
        for copy in self._copies.values():
            return LocatedValue(value, "not searched", self.remarks[0], _place(copy, []))
        for record, error in self.unreadable:
            remark = Finding("attaching.not_held", file=record.name, cause=error)
            return LocatedValue(value, "not searched", remark)
        return LocatedValue(value, "not searched", Finding("attaching.none", source=value.source))

    def _absent(self, value: StoredValue) -> tuple[Match, Finding]:
        if not value.is_as_printed:
            return "uncertain", Finding("attaching.converted")
        return "missing", Finding("attaching.missing", printed=value.printed).then(*self.remarks)

    def _pointed_at(
        self, value: StoredValue, copies: list[_Copy]
    ) -> tuple[list[str], NumberPlace] | None:
        """What the locator names that a document has, and where the narrowest of it starts."""
        for copy in copies:
            regions, _ = number_index(copy.text).outline.read(value.locator)
            if regions:
                start, _ = max(regions, key=lambda region: region.closeness).spans[0]
                return [region.name for region in regions], _place(copy, [], start)
        return None


def _judged(
    value: StoredValue, best: CandidatePlace, others: list[CandidatePlace], named: list[str] | None
) -> tuple[Match, Finding | None]:
    if not value.is_as_printed and (best.lacking or not best.is_in_region):
        return "uncertain", Finding("attaching.converted")
    if best.lacking and re.search(r"(?i)\bfig", value.locator):
        return "uncertain", Finding("attaching.in_figure", numbers=best.lacking)
    if best.lacking:
        return "missing", Finding("attaching.lacking", numbers=best.lacking)
    if named and not best.is_in_region:
        return "elsewhere", Finding("attaching.elsewhere", printed=value.printed, regions=named)
    if best.has_other_sign:
        return "uncertain", Finding("attaching.other_sign")
    if best.unnamed:
        return "uncertain", Finding("attaching.unnamed", subjects=best.unnamed)
    close = {other.statement for other in others if other.score > best.score - _CLOSE}
    if rivals := close - {best.statement}:
        return "uncertain", Finding("attaching.rivals", n=len(rivals))
    if not named and not best.is_named:
        return "uncertain", Finding("attaching.number_alone")
    return "found", None


def _place(copy: _Copy, marks: list[Span], start: int = 0) -> NumberPlace:
    text, excerpt, context = copy.text.text, "", []
    if marks:
        start, end = marks[0]
        before, number, after = _passage(copy.text, start, end, _EXCERPT, _EXCERPT // 2)
        own_line = before.rpartition("\n")[2] + number + after.partition("\n")[0]
        excerpt = " ".join(own_line.replace("\t", " | ").split())
        context = _context(copy.text, start, end)
    line = None if copy.text.is_pdf else text.count("\n", 0, start) + 1
    page = copy.text.page_at(start)
    return NumberPlace(copy.record.key, copy.record.name, page, line, excerpt, context, marks)


def _passage(
    document: DocumentText, start: int, end: int, back: int, on: int
) -> tuple[str, str, str]:
    """The text before a number, the number in its marks, and the text after it."""
    # Each side is read with the number's nearest character, to keep any space between them.
    before = document.readable(start - back, start + 1)[:-1]
    after = document.readable(end - 1, end + on)[1:]
    return before, f"⟦{document.readable(start, end)}⟧", after


def _context(document: DocumentText, start: int, end: int) -> list[str]:
    text, cell = document.text, document.run_at(start)
    table = number_index(document).outline.table_at(cell)
    if table is None:
        passage = "".join(_passage(document, start, end, 3 * _EXCERPT, _EXCERPT))
        return textwrap.wrap(" ".join(passage.split()), _EXCERPT)

    def marked(run: TextRun) -> str:
        if run != cell:
            return document.words_of(run).strip()
        return f"{text[run.start : start]}⟦{text[start:end]}⟧{text[end : run.end]}".strip()

    caption = " ".join(document.readable(run.start, run.end) for run in table.caption)
    lines = (" | ".join(map(marked, line)) for line in table.lines_naming(cell))
    return [*textwrap.wrap(caption, _EXCERPT)[:2], *lines]


def locate_all(catalogue: Catalogue, source: str) -> list[LocatedValue]:
    """Every value of a source."""
    copies = SourceCopies(catalogue, source)
    return [copies.locate(value) for value in values_of_source(catalogue, source)]


def locate_named(catalogue: Catalogue, kind: str | None, key: str) -> list[LocatedValue]:
    """The value that a key names, or every value of the source that it names."""
    if kind == "source" or (kind is None and catalogue.meant(Source, key)):
        return locate_all(catalogue, catalogue.named(Source, key).key)
    value = value_named(catalogue, kind, key)
    return [SourceCopies(catalogue, value.source).locate(value)]
