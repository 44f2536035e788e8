"""The numbers in a text, however a journal or a converter has set them."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

_MINUS = "-−–—‐‑"
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_POWER = (
    rf"(?:\s?\^\s?[{{(]?\s?(?P<caret>[{_MINUS}+]?\s?[0-9]{{1,3}})[}})]?"
    rf"|<sup>(?P<tagged>[{_MINUS}+]?[0-9]{{1,3}})</sup>"
    rf"|(?P<raised>[⁻⁺]?[{_RAISED}]{{1,3}}))"
)
# Some fonts have no name for their signs, which then come out as control characters.
_TIMES = r"\s?\$?\s?(?:[×xX*·∙⋅\x01-\x08\ufffd]|\\times|\\cdot)\s?\$?\s?"
_DIGITS = r"(?:[0-9]+(?:[.,·][0-9]+|[\u2009\u202f][0-9]{3})*|(?<![\w.)])\.[0-9]+)"
_NUMBER = re.compile(
    # Not the 3 of HNO3, nor the 1 of d-1, d^{-1} or <sup>1</sup>.
    rf"(?:(?<![\w^])|(?<=\\pm)|(?<=\\sim))"
    rf"(?:(?<![\^_]\{{)(?<!\^\{{[{_MINUS}])(?<!\^[{_MINUS}])(?<!<su[pb]>)(?<!<sup>[{_MINUS}])"
    rf"(?<![^\W\d][{_MINUS}](?=[123]\b))|(?=[0-9]+\.[0-9]))"
    rf"(?:(?:(?P<factor>{_DIGITS}){_TIMES})?10(?:{_POWER}|(?(factor)(?P<flat>[{_MINUS}][0-9]{{1,2}})|(?!)))"
    rf"|(?P<digits>{_DIGITS})(?:[eE](?P<exponent>[{_MINUS}+]?[0-9]{{1,3}})(?![0-9]))?)"
    # The exponent of an equation, as in W⁰.⁷⁷.
    rf"|(?P<raised_decimal>[{_RAISED}]+\.[{_RAISED}]+)"
)
_IS_NEGATIVE = re.compile(rf"(?:^|[^\w\s)%$]\s?|[^\W\d]\s|\t|\n|\s\s)[{_MINUS}]$|[−⁻]$")
_SPACED_THOUSANDS = re.compile(r"(?<![\w.,])[1-9][0-9]{0,2}(?:[ \xa0][0-9]{3})+(?![0-9]|[.,][0-9])")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[,\u2009\u202f][0-9]{3})+(?:\.[0-9]+)?")


@dataclass(frozen=True, slots=True)
class NumberInText:
    """A number where it stands. `1,250` has two `readings`: with thousands, and as a decimal."""

    start: int
    end: int
    readings: tuple[float, ...]
    digits: str
    is_negative: bool


def numbers_in(text: str, offset: int = 0) -> Iterator[NumberInText]:
    """Each number, without its sign. A power of ten belongs to the number before it.

    `offset` is where the text starts in its document.
    """
    for found in _NUMBER.finditer(text):
        digits = found["digits"] or found["factor"] or "1"
        if found["raised_decimal"]:
            digits = unicodedata.normalize("NFKC", found["raised_decimal"])
        powers = (found[name] for name in ("caret", "tagged", "raised", "flat", "exponent"))
        power = unicodedata.normalize("NFKC", next(filter(None, powers), "0"))
        power = re.sub(f"[{_MINUS}]", "-", "".join(power.split()))
        is_negative = bool(_IS_NEGATIVE.search(text[max(found.start() - 4, 0) : found.start()]))
        if readings := tuple(float(f"{each}e{power}") for each in _readings(digits)):
            start, end = offset + found.start(), offset + found.end()
            yield NumberInText(start, end, readings, digits, is_negative)


def spaced_thousands_in(text: str) -> Iterator[NumberInText]:
    """Each `60 826` as one number. It may as well be two, which `numbers_in` gives."""
    for found in _SPACED_THOUSANDS.finditer(text):
        digits = "".join(found[0].split())
        yield NumberInText(*found.span(), (float(digits),), digits, is_negative=False)


def _readings(digits: str) -> Iterator[str]:
    if _THOUSANDS.fullmatch(digits):
        yield re.sub(r"[^0-9.]", "", digits)
    if re.fullmatch(r"[0-9]*[.,·]?[0-9]+", digits):
        yield re.sub("[,·]", ".", digits)
