"""Small misspellings. One that could be of another substance is never put right."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from kb.curate.search.lexicon import Lexicon
from kb.curate.search.text import run_together, singular, typed_words, words_of

_SHORTEST = 4  # Symbols and codes are shorter, and differ from one another by a letter.
_LONG = 8  # A word of this length may have two slips.
_SHORT_SYNONYM = 6
_MOST_SUGGESTED = 4


class Respelling(NamedTuple):
    """The `word` that was meant, or else the analytes that it is too risky to take it for."""

    word: str | None = None
    analytes: tuple[str, ...] = ()


class Speller:
    """Knows the words of the lexicon's phrases, and those of the records' texts."""

    def __init__(self, lexicon: Lexicon, texts: Iterable[str]) -> None:
        self._lexicon = lexicon
        self._in_texts = Counter(word for text in texts for word in text.split())
        self._analytes: dict[str, set[str]] = defaultdict(set)
        words = lexicon.words
        self._ordinary = {word for group in words.same for word in words_of(" ".join(group))}
        self._ordinary |= words.filler | words.vague
        for text, subject, closeness in lexicon.phrases:
            if subject.facet != "analyte" or closeness < 1:
                self._ordinary.update(words_of(text))
            else:
                for word in (*words_of(text), run_together(words_of(text))):
                    self._analytes[word].add(subject.key)
        names = (f"{key} {each.name}" for key, each in lexicon.knowledge.analytes.items())
        self._in_own_names = {word for name in names for word in words_of(name)}
        self._known = {*self._ordinary, *self._analytes, *self._in_texts}

    def knows(self, word: str) -> bool:
        """Whether any phrase or record has this word."""
        return word in self._known

    def occurrences(self, spelling: str) -> int:
        """At most how often the records have these words."""
        return min(self._in_texts[word] for word in spelling.split())

    def as_written(self, word: str) -> str:
        """A known word as a name has it, with its capitals and any final s."""
        return self._written.get(word, word)

    @cached_property
    def _written(self) -> dict[str, str]:
        typed = {word for phrase in self._lexicon.phrases for word in typed_words(phrase.text)}
        # The shortest comes last, and so stands: "mussel" before "mussels".
        return {singular(word): word for word in sorted(typed, key=lambda w: (-len(w), w))}

    def completions(self, word: str) -> list[str]:
        """The words of records that begin so. The name of a substance is never guessed at."""
        if len(word) < _SHORTEST:
            return []
        begun = (each for each in self._in_texts if each.startswith(word))
        return [each for each in begun if not self._is_chemical(each)]

    def respell(self, word: str) -> Respelling:
        """The known word that is a slip or two away."""
        if len(word) < _SHORTEST or not word.isalpha():
            return Respelling()
        slips = 2 if len(word) >= _LONG else 1
        found = process.extract(
            word, self._known, scorer=OSA.distance, score_cutoff=slips, limit=None
        )
        near = {other: distance for other, distance, _ in found if self._is_likely_meant(other)}
        if len(word) == _SHORTEST:
            # So many short words are a letter apart that only a swap or an omission counts.
            near = {other: n for other, n in near.items() if Counter(word) <= Counter(other)}
        nearest = sorted(other for other in near if near[other] == min(near.values()))
        chemicals = [other for other in nearest if self._is_chemical(other)]
        if chemicals and self._ordinary.isdisjoint(nearest):
            return self._respell_chemical(word, chemicals)
        likely = [other for other in nearest if other not in chemicals and other[0] == word[0]]
        return Respelling(max(likely, key=self._likelihood, default=None))

    def _is_likely_meant(self, word: str) -> bool:
        """Not a laboratory's code or a short foreign name: 'agent' is no slip for 'argent'."""
        is_obscure = self._is_chemical(word) and word not in self._in_own_names
        return word.isalpha() and not (is_obscure and len(word) <= _SHORT_SYNONYM)

    def _likelihood(self, word: str) -> tuple[bool, int]:
        return word in self._ordinary, self._in_texts[word]

    def _is_chemical(self, word: str) -> bool:
        return word in self._analytes and word not in self._ordinary

    def _respell_chemical(self, word: str, nearest: list[str]) -> Respelling:
        meant = [self._analytes_called(other) for other in nearest]
        safe = [other for other in nearest if not self._may_differ(word, other)]
        if safe and set.intersection(*meant):
            return Respelling(max(safe, key=self._likelihood))
        if not any(map(self._lexicon.named, nearest)):
            return Respelling()
        return Respelling(None, tuple(sorted(set.union(*meant))[:_MOST_SUGGESTED]))

    def _analytes_called(self, word: str) -> set[str]:
        """Those that the word is the whole name of, or else a part of the name of."""
        named = self._lexicon.named(word)
        return {s.key for s in named if s.facet == "analyte"} or self._analytes[word]

    def _may_differ(self, word: str, other: str) -> bool:
        """Whether the two differ as substances do: in how they begin, or in a chemical ending."""
        endings = self._lexicon.words.chemical_endings
        first, second = ([e for e in endings if each.endswith(e)] for each in (word, other))
        if first and second and first != second:
            return True
        if sorted(word) == sorted(other):
            return False
        # Two slips at the start make tri- of di-, or hepta- of hexa-.
        start = 1 if OSA.distance(word, other) == 1 else 4
        return word[:start] != other[:start]
