"""Text as the words that a search compares."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

# A prime stays with its number, since it tells one congener from another.
_WORD = re.compile(r"[^\W\d_]+|\d+(?:\.\d+)?(?:'(?!s\b))?")
_PRIMES = str.maketrans("′’‘´`", "'''''")
_SHORTEST_PLURAL = 4


def typed_words(text: str) -> list[str]:
    """The runs of letters and of digits, without accents, in the case that they were typed in."""
    if not text.isascii():
        apart = unicodedata.normalize("NFKD", text.translate(_PRIMES))
        text = "".join(each for each in apart if not unicodedata.combining(each))
    return _WORD.findall(text)


@lru_cache(maxsize=65_536)
def singular(word: str) -> str:
    """A word in lower case, without the ending of an English plural."""
    word = word.casefold()
    if len(word) < _SHORTEST_PLURAL or not word.endswith("s") or word.endswith("ss"):
        return word
    if word.endswith("ies") and word != "species":
        return f"{word[:-3]}y"
    return word[:-2] if word.endswith(("shes", "ches", "sses", "xes")) else word[:-1]


@lru_cache(maxsize=65_536)
def words_of(text: str) -> tuple[str, ...]:
    """The words of a text, as they are compared."""
    return tuple(map(singular, typed_words(text)))


def run_together(words: Sequence[str]) -> str:
    """A name without its spaces, so that 'methyl mercury' is 'methylmercury'.

    Numbers are kept apart: 1,2 is not 12.
    """
    joined = ""
    for word in words:
        joined += f",{word}" if joined[-1:].isdigit() and word[0].isdigit() else word
    return joined


def spaced(text: str) -> str:
    """The words with a space on each side, so that one text is found in another by whole words."""
    return f" {' '.join(words_of(text))} "
