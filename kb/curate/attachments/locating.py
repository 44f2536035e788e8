"""Where a value's printed number stands in a document, and how sure that is."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache
from heapq import nlargest

from kb.curate.attachments.labels import Labels, Term, label_words
from kb.curate.attachments.numbers import NumberInText, numbers_in, spaced_thousands_in
from kb.curate.attachments.outline import MAIN_SECTION, DocumentOutline, DocumentRegion
from kb.curate.attachments.text import DocumentText
from kb.curate.attachments.values import StoredValue

# What each sort of evidence adds to a place's score.
_IN_REGION = 8.0
_WHOLE_VALUE = 5.0
_SCATTERED_VALUE = 3.5
_NAMED = 2.0
_UNIT_FOLLOWS = 1.5
_SAME_DIGITS = 1.0
_UNLIKELY = -2.0
# In characters: how far a term counts in prose, with its weight there.
_REACHES = ((40, 0.3), (120, 0.3), (400, 0.2))
_SENTENCE = 160
_PER_NUMBER = 25
# A common number in a long table is weighed in full only at its likeliest places.
_MOST_WEIGHED = 20
# The curator's number, and then the source's own words for it: 0.5 (half an hour).
_IN_WORDS = re.compile(r"[^()]*\(((?!range)[^\W\d]{2,} [^()]*[^\W\d]{2}[^()]*)\)")
_NO_VALUE_AFTER = re.compile(r"(?i)\b(?:tables?|fig(?:ure)?s?\.?|eqs?\.?|equation|section)\s*\(?$")
_SPREAD_BEFORE = re.compile(r"(?:±|\\pm|\+/-)[\s$]*$")
_BRACKET = re.compile(r"[ $%]*\([ $]*[\d.]+[ $]*[-−–]")
_JOINED = re.compile(r"[\s$%]*(?:±|\\pm|[-−–])[\s$]*\d")


@dataclass(frozen=True)
class CandidatePlace:
    """One place that has the value's first number, with the evidence for it."""

    marks: list[tuple[int, int]]
    score: float
    is_in_region: bool  # in a subsection, if the locator names one, and not only in its section
    is_named: bool  # by its row, its column or the words near it
    lacking: list[str]  # the value's other numbers that do not stand with it
    unnamed: list[str]  # subjects that ought to head its row or column, and do not
    has_other_sign: bool
    statement: Hashable  # shared by the cells of one row that repeat each other


class NumberIndex:
    """A document's numbers, ready to be looked up."""

    def __init__(self, document: DocumentText) -> None:
        self.document, self.outline = document, DocumentOutline(document)
        text = document.text
        self._numbers = [
            number
            for offset, piece in document.pieces(0, len(text))
            for number in numbers_in(piece, offset)
            if not _NO_VALUE_AFTER.search(text[max(number.start - 12, 0) : number.start])
        ]
        self._near: dict[int, set[str]] = {}
        self._by_reading: dict[float, list[NumberInText]] = defaultdict(list)
        for number in (*self._numbers, *spaced_thousands_in(text)):
            for reading in number.readings:
                self._by_reading[reading].append(number)

    def candidates(self, value: StoredValue) -> list[CandidatePlace]:
        """The places that have a value's first number, the likeliest first."""
        regions, phrases = self.outline.read(value.locator)
        terms = [*value.terms, *(Term((phrase,), is_subject=True) for phrase in phrases)]
        in_words = _IN_WORDS.fullmatch(value.printed)
        printed = in_words[1] if in_words else value.printed
        wanted = list(numbers_in(printed))
        places = self._same_as(wanted[0]) if wanted else self._in_words(printed)
        if len(places) > _MOST_WEIGHED:
            places = self._likeliest(places, wanted[1:], regions, terms)
        found = [
            self._weighed(place, wanted, value.printed_unit, regions, terms) for place in places
        ]
        return sorted(found, key=lambda candidate: -candidate.score)

    def _likeliest(
        self,
        places: list[NumberInText],
        rest: list[NumberInText],
        regions: list[DocumentRegion],
        terms: list[Term],
    ) -> list[NumberInText]:
        """A first choice by what is quick to tell, in the document's order."""
        words = {word for term in terms for name in term.names for word in label_words(name)}

        def promise(place: NumberInText) -> tuple[float, bool, int]:
            closeness = sum(region.closeness for region in regions if region.holds(place.start))
            is_whole = bool(rest) and self._end_of_whole(place, rest) is not None
            return closeness, is_whole, len(words & self._words_by(place))

        return sorted(nlargest(_MOST_WEIGHED, places, promise), key=lambda place: place.start)

    def _words_by(self, place: NumberInText) -> set[str]:
        if place.start not in self._near:
            cell = self.document.run_at(place.start)
            table = self.outline.table_at(cell)
            start, end = max(place.start - _SENTENCE, 0), place.end + _SENTENCE
            labels = table.labels(cell) if table else Labels([self.document.text[start:end]])
            self._near[place.start] = labels.words
        return self._near[place.start]

    def _end_of_whole(self, place: NumberInText, rest: list[NumberInText]) -> int | None:
        """Where the value ends, if its other numbers come next."""
        at = bisect_left(self._numbers, place.start, key=lambda number: number.start)
        following = self._numbers[at + 1 : at + 1 + len(rest)]
        if len(following) < len(rest) or not all(map(_is_same, following, rest)):
            return None
        text, end = self.document.text, following[-1].end
        if end - place.start >= _PER_NUMBER * len(rest) + 15:
            return None
        return end + 1 if "(" in text[place.start : end] and text.startswith(")", end) else end

    def _same_as(self, number: NumberInText) -> list[NumberInText]:
        if len(number.readings) == 1:
            return self._by_reading.get(number.readings[0], [])
        same = (each for reading in number.readings for each in self._by_reading.get(reading, ()))
        return list(dict.fromkeys(same))

    def _in_words(self, printed: str) -> list[NumberInText]:
        """Where words stand for a number. Failing the whole phrase, its end: `about half`."""
        words = printed.split()
        for first in range(len(words)):
            phrase = r"\s+".join(map(re.escape, words[first:]))
            if found := list(re.finditer(rf"(?<!\w){phrase}(?![\w-])", self.document.text)):
                return [NumberInText(*each.span(), (), each[0], False) for each in found]
        return []

    def _weighed(
        self,
        place: NumberInText,
        wanted: list[NumberInText],
        unit: str | None,
        regions: list[DocumentRegion],
        terms: list[Term],
    ) -> CandidatePlace:
        text = self.document.text
        closeness = [region.closeness for region in regions if region.holds(place.start)]
        marks, lacking, score = self._with_the_rest(place, wanted[1:])
        score += _IN_REGION * min(sum(closeness), 1.1)
        naming, unnamed = self._naming(place, terms)
        score += _NAMED * naming
        end = max(end for start, end in marks if start < place.start + _SENTENCE)
        if unit and _starts_with_unit(text[end : end + 30], unit):
            score += _UNIT_FOLLOWS
        if wanted and place.digits == wanted[0].digits:
            score += _SAME_DIGITS
        has_other_sign = bool(wanted) and wanted[0].is_negative != place.is_negative
        cell = self.document.run_at(place.start)
        table = self.outline.table_at(cell)
        names_only_prose = regions and not any(region.is_table for region in regions)
        unlikely = [
            names_only_prose and table and table.number,
            has_other_sign,
            self.outline.references.holds(place.start),
            _SPREAD_BEFORE.search(text[max(place.start - 8, 0) : place.start]),
            len(wanted) == 1 and _JOINED.match(text, place.end),
        ]
        score += _UNLIKELY * sum(map(bool, unlikely))
        names_narrow = any(region.closeness > MAIN_SECTION for region in regions)
        is_in_region = max(closeness, default=0) > (MAIN_SECTION if names_narrow else 0)
        row = cell.page, round(cell.baseline), self.document.words_of(cell).strip()
        repeats = row if table else place
        return CandidatePlace(
            marks, score, is_in_region, naming > 0, lacking, unnamed, has_other_sign, repeats
        )

    def _with_the_rest(
        self, place: NumberInText, rest: list[NumberInText]
    ) -> tuple[list[tuple[int, int]], list[str], float]:
        """The marks of a value with its range or spread, the numbers not found, and the score."""
        if not rest:
            return [(place.start, place.end)], [], 0.0
        if end := self._end_of_whole(place, rest):
            return [(place.start, end)], [], _WHOLE_VALUE
        found, lacking, own = [place], [], self._printed_with(place)
        for number in rest:
            # A range or spread that is printed with the number must be matched before any other.
            unmatched = [each for each in own if each not in found]
            near = [
                other
                for other in self._same_as(number)
                if (other in unmatched if unmatched else self._is_near(place, other))
                and other not in found
            ]
            if near:
                found.append(min(near, key=lambda other: abs(other.start - place.start)))
            else:
                lacking.append(number.digits)
        marks = [(number.start, number.end) for number in found]
        return marks, lacking, _SCATTERED_VALUE * (len(found) - 1) / len(rest)

    def _printed_with(self, place: NumberInText) -> list[NumberInText]:
        """The numbers that close this one's cell or phrase, if a ±, a dash or a range leads on."""
        text = self.document.text
        if not (_JOINED.match(text, place.end) or _BRACKET.match(text, place.end)):
            return []
        end = min(self.document.run_at(place.start).end, place.end + _PER_NUMBER)
        at = bisect_left(self._numbers, place.end, key=lambda number: number.start)
        return [number for number in self._numbers[at : at + 3] if number.start < end]

    def _is_near(self, place: NumberInText, other: NumberInText) -> bool:
        """Whether another number can be this one's spread, or an end of its range."""
        text, cell = self.document.text, self.document.run_at(place.start)
        other_cell, table = self.document.run_at(other.start), self.outline.table_at(cell)
        if table is None:
            return abs(other.start - place.start) < _SENTENCE
        is_anothers = _SPREAD_BEFORE.search(
            text[max(other.start - 8, other_cell.start) : other.start]
        )
        return table.is_in_line_with(cell, other_cell) and (other_cell == cell or not is_anothers)

    def _naming(self, place: NumberInText, terms: list[Term]) -> tuple[float, list[str]]:
        """How well a place is named by the terms, and the subjects that belong elsewhere."""
        document = self.document
        cell = document.run_at(place.start)
        table = self.outline.table_at(cell)
        if table is None:
            naming = 0.0
            for reach, weight in _REACHES:
                near = Labels([document.text[max(place.start - reach, 0) : place.end + reach // 2]])
                naming += weight * sum(term.weight * near.share_of(term) for term in terms)
            return naming, []
        labels, caption = table.labels(cell), table.caption_labels
        naming, unnamed = 0.0, []
        for term in terms:
            share, in_caption = labels.share_of(term), caption.share_of(term)
            naming += term.weight * max(share, 0.4 * in_caption)
            is_absent = term.is_always_named and not (share or in_caption)
            if is_absent or (term.is_subject and share < 1 and table.names(term)):
                unnamed.append(term.names[0])
        return naming, unnamed


@lru_cache(maxsize=6)
def number_index(document: DocumentText) -> NumberIndex:
    """A document's index, which is made once."""
    return NumberIndex(document)


def _is_same(one: NumberInText, other: NumberInText) -> bool:
    return not set(one.readings).isdisjoint(other.readings)


def _starts_with_unit(text: str, unit: str) -> bool:
    """By the unit's first two letters, which survive any way of setting it."""

    def letters(words: str) -> str:
        plain = re.sub(r"\\(?:text|mathrm)|[\s${})\\]", "", words.replace("\\mu", "u"))
        return re.sub("[µμ]", "u", plain).casefold()

    return letters(text).startswith(letters(re.split(r"[\s/-]", unit)[0])[:2] or "\0")
