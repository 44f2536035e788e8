"""A question, read as the things that it asks about."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from kb.curate.search.lexicon import Lexicon, Meanings
from kb.curate.search.spelling import Speller
from kb.curate.search.text import run_together, singular, typed_words
from kb.errors import KbError

_MOST_WORDS = 60
_LONGEST_PHRASE = 24
# How much each sort of term counts towards a record's score.
_WEIGHTS = {"analyte": 3.0, "value": 3.0, "taxon": 2.5, "record": 2.0}
_COMMON_WEIGHT, _RARE_WEIGHT = 1.5, 2.5
_RARE = 25  # A plain word that the store has no more often than this tells more.
_VAGUE_WEIGHT = 0.2


@dataclass(frozen=True)
class SearchTerm:
    """A word or phrase. A record answers it by a subject in `meanings`, or by its text."""

    typed: str
    spellings: set[str]
    meanings: Meanings = field(default_factory=dict)
    is_vague: bool = False
    # A record about another analyte never answers a question that has such a term.
    is_analyte: bool = False
    lineages: tuple[tuple[str, ...], ...] = ()  # of the taxa that it names
    is_rare: bool = False

    @cached_property
    def facet(self) -> str | None:
        """The weightiest sort of subject that it can mean."""
        facets = {subject.facet for subject in self.meanings}
        if self.is_analyte:
            return "analyte"
        if self.is_vague:
            return None
        return next((each for each in ("value", "taxon", "record") if each in facets), None)

    @property
    def weight(self) -> float:
        """How much it counts."""
        if self.facet:
            return _WEIGHTS[self.facet]
        if self.is_vague:
            return _VAGUE_WEIGHT
        return _RARE_WEIGHT if self.is_rare else _COMMON_WEIGHT


@dataclass
class SearchQuestion:
    """The terms, and what became of the words that the store does not know."""

    terms: list[SearchTerm] = field(default_factory=list)
    corrections: dict[str, str] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    unknown_analytes: dict[str, tuple[str, ...]] = field(default_factory=dict)  # with near names


def read_question(text: str, lexicon: Lexicon, speller: Speller) -> SearchQuestion:
    """Put small slips right, and then take the longest phrases that mean something."""
    typed = typed_words(text)
    if len(typed) > _MOST_WORDS:
        raise KbError(f"A search takes at most {_MOST_WORDS} words, and this has {len(typed):,}.")
    reader = _QuestionReader(typed, lexicon, speller)
    reader.question.terms = list(reader.terms())
    return reader.question


class _QuestionReader:
    def __init__(self, typed: list[str], lexicon: Lexicon, speller: Speller) -> None:
        self.question = SearchQuestion()
        self._typed, self._lexicon, self._speller = typed, lexicon, speller
        self._words = [singular(word) for word in typed]
        self._filler = lexicon.words.filler
        in_phrases = {
            n for start, end in self._spans() if end - start > 1 for n in range(start, end)
        }
        for position in range(len(typed)):
            if position not in in_phrases:
                self._respell(position)

    def terms(self) -> Iterator[SearchTerm]:
        spans = list(self._spans())
        meant = [(start, end) for start, end in spans if not self._is_filler(start, end)]
        # A name can be made of filler alone, as a station called "A" is.
        for start, end in meant or spans:
            yield self._term(start, end)

    def _respell(self, position: int) -> None:
        word, typed = self._words[position], self._typed[position]
        if self._speller.knows(word) or self._lexicon.has(word):
            return
        if word in self._lexicon.words.substances:
            self.question.unknown_analytes[typed] = ()
            return
        meant, analytes = self._speller.respell(word)
        if meant:
            self._words[position] = meant
            self.question.corrections[typed] = self._speller.as_written(meant)
        elif analytes or self._looks_like_substance(word):
            self.question.unknown_analytes[typed] = analytes

    def _looks_like_substance(self, word: str) -> bool:
        words = self._lexicon.words
        return word.endswith(words.substance_endings) or any(
            self._names_analyte(word.removeprefix(group))
            for group in words.substituents
            if word.startswith(group)
        )

    def _spans(self) -> Iterator[tuple[int, int]]:
        start = 0
        while start < len(self._words):
            ends = range(min(len(self._words), start + _LONGEST_PHRASE), start + 1, -1)
            end = next((end for end in ends if self._is_phrase(start, end)), start + 1)
            yield start, end
            start = end

    def _is_phrase(self, start: int, end: int) -> bool:
        words = self._words[start:end]
        if self._is_congener(start, end) or self._is_derivative(start, end):
            return True
        # "Be a" and "as v" are no names, though "As V" is.
        is_sentence = self._filler.issuperset(words) and not self._is_symbol(start)
        return not is_sentence and self._lexicon.has(run_together(words))

    def _is_congener(self, start: int, end: int) -> bool:
        """Whether it is written as one of a series, which the store may not have."""
        first, *rest = self._words[start:end]
        is_number = len(rest) == 1 and rest[0].isdigit() and not _is_year(rest[0])
        return is_number and first not in self._filler and self._lexicon.is_numbered(first)

    def _is_derivative(self, start: int, end: int) -> bool:
        """Whether it is an analyte with a group added, which the store may not have."""
        first, *rest = self._words[start:end]
        if first not in self._lexicon.words.substituents or self._filler.issuperset(rest):
            return False
        return self._names_analyte(run_together(rest))

    def _names_analyte(self, name: str) -> bool:
        named = self._lexicon.named(name).items()
        return any(subject.facet == "analyte" and closeness == 1 for subject, closeness in named)

    def _is_symbol(self, position: int) -> bool:
        return self._typed[position] in self._lexicon.knowledge.analytes

    def _is_filler(self, start: int, end: int) -> bool:
        return (
            end - start == 1 and self._words[start] in self._filler and not self._is_symbol(start)
        )

    def _term(self, start: int, end: int) -> SearchTerm:
        words, typed = self._words[start:end], " ".join(self._typed[start:end])
        lexicon, name = self._lexicon, run_together(words)
        named, literal = lexicon.named(name), f" {' '.join(words)} "
        if not named and (self._is_congener(start, end) or self._is_derivative(start, end)):
            self.question.unknown_analytes[typed] = ()
        if typed in self.question.unknown_analytes:
            return SearchTerm(typed, {literal}, is_analyte=True)
        is_vague = name in lexicon.words.vague
        spellings = lexicon.same_as(name) | lexicon.spellings(named)
        if not (named and name in self._filler):
            spellings.add(literal)
        if not lexicon.has(name) and not self._speller.knows(name):
            completions = self._speller.completions(name)
            spellings.update(f" {word} " for word in completions)
            if not completions:
                self.question.unknown.append(typed)
        # A word such as "lipid" or "hardness" describes a sample, and rules no analyte out.
        is_analyte = bool(named) and all(
            subject.facet == "analyte"
            and lexicon.knowledge.analytes[subject.key].family != "property"
            for subject in named
        )
        meanings = lexicon.with_relatives(named)
        lineages = tuple(lexicon.knowledge.lineage(s.key) for s in named if s.facet == "taxon")
        is_analyte = is_analyte and not is_vague
        is_rare = sum(map(self._speller.occurrences, spellings)) <= _RARE
        return SearchTerm(typed, spellings, meanings, is_vague, is_analyte, lineages, is_rare)


def _is_year(number: str) -> bool:
    return len(number) == len("2000") and number.startswith(("19", "20"))
