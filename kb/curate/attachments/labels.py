"""Whether some words of a document name a value's subject."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from kb.curate.attachments.text import unhyphenated

_MARKUP = re.compile(r"</?[a-z]{1,6}>|\\(?:text\w*|math\w*|rm|it|bf)\b|[_{}$*]")
_WORD = re.compile(r"[^\W_]+(?:\.[0-9]+)?")
_SMALL_WORDS = frozenset(
    ("a", "an", "and", "at", "by", "for", "from", "if", "in", "of", "on", "the", "to", "with")
)
_SHORTEST_STEM = 3


@dataclass(frozen=True)
class Term:
    """One thing that is known of a value, such as its analyte, under each of its names.

    A cell whose table names a term that `is_subject`, but not in the cell's own row or column,
    is probably the wrong cell. So is one whose table lacks a term that `is_always_named`.
    """

    names: tuple[str, ...]
    weight: float = 1.0
    is_subject: bool = False
    is_always_named: bool = False


def without_markup(text: str) -> str:
    """Text without the tags, Markdown and TeX that a converter leaves in it."""
    return _MARKUP.sub("", unhyphenated(text))


@lru_cache(maxsize=5_000)
def label_words(text: str) -> tuple[str, ...]:
    """The words that tell, in lower case: `$k_{ew}$ of Cd` has kew and cd."""
    plain = unicodedata.normalize("NFKC", without_markup(text)).casefold().replace("μ", "u")
    words = _WORD.findall(plain.replace("\\mu", "u"))
    return tuple(word for word in words if word not in _SMALL_WORDS or len(words) == 1)


class Labels:
    """The words that stand by a number: the headings of its cell, or its sentence."""

    def __init__(self, texts: Iterable[str]) -> None:
        self.words: set[str] = set()
        self._first_words: set[str] = set()
        for words in map(label_words, texts):
            self.words.update(words)
            self._first_words.update(words[:1])
            # A PDF may set a subscript apart: k u.
            self.words.update(a + b for a, b in pairwise(words) if len(a) == 1)
        self._by_stem: dict[str, list[str]] = {}
        for word in self.words:
            self._by_stem.setdefault(word[:_SHORTEST_STEM], []).append(word)

    def share_of(self, term: Term) -> float:
        """The largest share of the words of any of a term's names that is among these."""
        shares = [0.0]
        for name in filter(None, map(label_words, term.names)):
            if len(name) == 1 and len(name[0]) == 1:
                # The growth rate g, and not the g of a unit.
                shares.append(float(name[0] in self._first_words))
            else:
                shares.append(sum(map(self._holds, name)) / len(name))
        return max(shares)

    def _holds(self, wanted: str) -> bool:
        """Whether the word is there, whole or cut short: Min for minimum."""
        if not wanted.isalpha():
            return wanted in self.words
        alike = self._by_stem.get(wanted[:_SHORTEST_STEM], ())
        return any(wanted.startswith(word) or word.startswith(wanted) for word in alike)
