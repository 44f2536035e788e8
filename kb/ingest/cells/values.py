"""Numbers and laboratory results as people type them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from math import isfinite
from typing import Literal, NamedTuple

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.cells.text import plain

DecimalMark = Literal[".", ","]

BLANKS = ("", "na", "n/a", "n.a.", "n.a", "#n/a", "null", "nan", "-", "--", "---", "–", "—", ".")
UNCALCULATED = "#UNCALCULATED"
_FORMULA_ERROR = re.compile(r"#(ERROR!?|NAME\?|(DIV/0|REF|VALUE|NUM|NULL|SPILL|CALC)!)")
_NO_RESULT = re.compile(
    r"n\.?[mrst]\.?|none|missing|no (data|sample|result)"
    r"|not (analy[sz]ed|measured|reported|sampled|tested|available|applicable)"
)
_LIMIT = (
    r"(?:[mr]?dl|l\.?o\.?[dqr]\.?|l\.?[cdq]\.?|m?rl|[mp]?ql|bg|rg|nw?g"
    r"|(?:detection|reporting) limit)"
)
_UNDETECTED = (
    r"n[./]?d\.?|u|bdl|b\.d\.l?\.?|b[qr]l|\*?non-? ?detect(?:ed)?|not detected"
    rf"|n\.n\.?|n\. d\.|i\.p\.?|(?:<|below) ?{_LIMIT}|{_LIMIT}$"
)
_RESULT = re.compile(
    rf"(?:(?P<word>{_UNDETECTED}) ?)?(?P<open>\()?(?P<sign>[<>]=?|less than|greater than)? ?"
    r"(?P<number>[-+]?[.,]?\d(?:[\d.,' ]*\d)?\.?(?:e[-+]?\d+| ?[x×*] ?10\^[-+]?\d+)?)?"
    r"(?(open)\))(?: ?\(?(?P<flag>u[jb]?|[jb]u|j[-+b]?|bj?|r|nd|%|[*†‡]{1,3})\)?)?"
)
# A remark that says again what the sign says: <0.1 (Inf. LQ), <0.1 (< valeur).
_BELOW_AGAIN = re.compile(rf"^(<.*\d) ?\((?:< ?valeur|(?:<|inf\.?)? ?{_LIMIT})\)$")
# Letters after a spread tell which means differ: 1.2 ± 0.3ab.
_SPREAD = re.compile(r"(?<=\d) ?(?:±|\+/-) ?\d[\d.,]*(?: ?%| ?[a-f]{1,3})?$")
_NUMERIC = re.compile(
    rf"[<>≤]? ?-?[.,]?\d[\d.,]*([eE][-+]?\d+)?( ?[UJB]{{1,2}}| ?[*†‡]{{1,3}}|{_SPREAD.pattern})?"
)
_SUPERSCRIPTS = re.compile("(?<=10)(?=[⁺⁻]?[⁰¹²³⁴-⁹])")
_EXPONENT = re.compile(r"(?:e| ?[x×*] ?10\^)([-+]?\d{1,3})$")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_PLAIN = re.compile(r"\d+|\d*([.,])\d+|\d+(\.)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")


class Notation(NamedTuple):
    """How a file writes numbers: its decimal mark, and whether the other mark groups thousands."""

    decimal: DecimalMark | None = "."
    grouping: bool = False


class ResultCell(NamedTuple):
    """A result cell. All fields are None if it holds no result."""

    number: float | None = None
    censoring: Literal["<", ">"] | None = None
    flag: str | None = None


def is_blank(text: str | None) -> bool:
    """Whether a cell is empty, or says so."""
    return text is None or text.strip().casefold() in BLANKS


def looks_numeric(text: str) -> bool:
    """Whether a cell is a number, perhaps with a sign before it or a flag after it."""
    return bool(_NUMERIC.fullmatch(text))


def is_result(text: str) -> bool:
    """Whether a cell is a number or a non-detect, under either decimal mark."""
    for decimal in (".", ","):
        with suppress(KbError):
            return parse_result(text[:50], decimal) != ResultCell()
    return False


def is_annotated(text: str) -> bool:
    """Whether a number has a footnote's mark or a spread after it: 134*, 1.2 ± 0.3."""
    return bool(re.search(r"\d ?\(?[*†‡]+\)?$", text) or _SPREAD.search(_tidy(text)))


def is_sentinel(text: str) -> bool:
    """Whether this is a number that databases write for one they do not have: -88, -999."""
    return bool(re.fullmatch(r"-(88|9{2,})([.,]0*)?", text.strip()))


def may_be_sentinel(text: str) -> bool:
    """Whether a result may be a code for a missing one, as -9 and -99.99 are to some."""
    return is_sentinel(text) or bool(re.fullmatch(r"-9+([.,]9*0*)?", text.strip()))


def refuse_formula_fault(text: str, what: str = "the cell") -> None:
    """Refuse what a spreadsheet leaves where a formula has no result."""
    if text == UNCALCULATED:
        raise KbError(
            f"{what} is a formula that was never calculated; open the workbook and save it"
        )
    if _FORMULA_ERROR.fullmatch(text):
        raise KbError(f"{what} is a formula's error, {text}")


def _tidy(text: str) -> str:
    text = _SUPERSCRIPTS.sub("^", text)
    # Any other superscript is a footnote mark, which NFKC would turn into one more digit.
    if "^" not in text:
        text = re.sub("[⁰¹²³⁴-⁹]", "?", text)
    return plain(text).casefold().replace("≤", "<").replace("≥", ">").removeprefix("'")


def parse_number(text: str, decimal: DecimalMark | None = ".", grouping: bool = False) -> float:
    """A finite number. `decimal` and `grouping` decide only what could be read two ways: 1,234."""
    digits = _tidy(text)
    sign = "-" if digits.startswith("-") else ""
    digits = re.sub("^[-+]", "", digits)
    power = _EXPONENT.search(digits)
    digits = digits[: power.start()] if power else digits
    if not power and (either := _EITHER_WAY.fullmatch(digits)) and either[1] != decimal:
        if not (grouping and decimal):
            raise KbError(Finding("import.decimal_or_thousands", text=text.strip()))
        digits = digits.replace(either[1], "")
    elif not _PLAIN.fullmatch(digits):
        grouped = _GROUPED.fullmatch(digits)
        if not grouped:
            raise KbError(f"{text.strip()!r} is not a number")
        digits = digits.replace(grouped[1], "")
    if grouping and decimal and ("," if decimal == "." else ".") in digits:
        raise KbError(f"{text.strip()!r} does not have {decimal!r} as its decimal mark")
    number = float(f"{sign}{digits.replace(',', '.')}e{power[1] if power else 0}")
    if not isfinite(number):
        raise KbError(f"{text.strip()!r} is too large")
    return number


def parse_result(
    text: str, decimal: DecimalMark | None = ".", grouping: bool = False
) -> ResultCell:
    """A number with any censoring and flag written beside it: <0.1, ND, ND (0.1), 0.3 J."""
    refuse_formula_fault(text)
    tidy = _tidy(text)
    if tidy in BLANKS or _NO_RESULT.fullmatch(tidy):
        return ResultCell()
    parts = _RESULT.fullmatch(_SPREAD.sub("", _BELOW_AGAIN.sub(r"\1", tidy)))
    # Brackets alone mean an estimate to some, a limit or a minus sign to others.
    if not parts or not (parts["word"] or (parts["number"] and not parts["open"])):
        raise KbError(f"{text.strip()!r} is not a number")
    flag = (parts["flag"] or "").upper() or None
    undetected = bool(parts["word"]) or flag == "ND" or "U" in (flag or "")
    above = (parts["sign"] or "").startswith((">", "greater"))
    if above and undetected:
        raise KbError(f"{text.strip()!r} is both above a limit and not detected")
    number = parse_number(parts["number"], decimal, grouping) if parts["number"] else None
    if above:
        return ResultCell(number, ">", flag)
    return ResultCell(number, "<" if undetected or parts["sign"] else None, flag)


def infer_notation(cells: Iterable[str], default: DecimalMark | None = ".") -> Notation:
    """What the cells that can be read only one way say about those that can be read two."""
    marks, grouping = set[str](), False
    for cell in cells:
        number = _SPREAD.sub("", _tidy(cell[:40]))
        digits = re.sub(r"^[<>\s+-]+|(e[-+]?\d+)?[ a-z%*†‡]*$", "", number)
        if _EITHER_WAY.fullmatch(digits):
            continue
        if plain := _PLAIN.fullmatch(digits):
            marks.add(plain[1] or "")
        elif (grouped := _GROUPED.fullmatch(digits)) and grouped[2]:
            marks.add(grouped[2])
            grouping |= grouped[1] in ".,"
    marks.discard("")
    if len(marks) > 1:
        return Notation(None)
    if not marks:
        return Notation(default, grouping)
    return Notation("," if "," in marks else ".", grouping)
