"""The one parser of headings: 'Cd (mg/kg dw)', 'RC_Cadmium_wf', 'TotalHg_ppm_ww', 'Result [µg/L]'.

A heading is cut into words, and each run of words is looked up: as an analyte, a unit, or one of
the words in the `word_*` lists of seed/dialects/common.toml. Their order, case and separators make
no difference. A heading names an analyte only if all of its other words are accounted for.
"""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

from kb.ingest.cells.sieves import parse_sieve
from kb.ingest.cells.text import words as words_of
from kb.ingest.cells.units import UnitError, conversion_factor, parse_unit, split_basis
from kb.ingest.limits import NAME_CHARACTERS
from kb.ingest.shapes.dialects import dialect, skips
from kb.ingest.substances import Named, molar_masses

# What a column can be to a result. Where a heading has several, the first of these counts.
ROLES = (
    *("censored", "detected", "qualifier", "unit", "basis"),
    *("detection_limit", "reporting_limit", "value"),
)
LIMITS = ("detection_limit", "reporting_limit")
# A statistic, ratio or guideline that only mentions an analyte.
NO_RESULT = "other"

_LONGEST_UNIT, _MOST_WORDS, _LONGEST_RUN = 60, 30, 8
_WORD = re.compile(r"%|[<≤] ?[\d.,]*\d|[<>≤=]|(?:\d[.,](?=\d)|[^\s_,;:()\[\]{}|/.%<>≤=*?–—-])+")
_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_MAY_BE_UNIT = re.compile(r"(?i:g|pp|%|mol|pct|cent|dh)|M\b")
_RUN_TOGETHER = re.compile(
    r"(?i)^([pnuµμm]?(?:g|mol))[_. ]?(?:p(?:er)?[_. ])?(kg|g|l)(?![a-z⁻^]| ?[-−]1)"
)
_BASIS_RUN_ON = re.compile(r"(?i)(?<=g)(?=[dflw]w$)")
_RUN_TOGETHER_POWER = re.compile(r"(?i)^([pnuµμm]g)(kg|g|l)(?=\^?[-−]1|⁻¹)")
# PANGAEA's 'Pb [mg/kg] (ICP-MS, <20 µm)', whose comment is free text.
_COMMENTED = re.compile(r"([^\[]+\[[^\]]+\]) \((.+)\)")
_PERCENT = re.compile(r"(?i)%|\b(percent|pct)\b")
# In lower case these are seldom magnesium and arsenic.
_ALSO_WORDS = ("mg", "as")
# Beside an analyte these tissues' words may mean a basis, a bulk sample, or "für".
_DOUBTFUL_TISSUES = ("fat", "whole body", "hair", "unstated")

Kind = Literal[
    "role", "unit", "basis", "fraction", "sieve", "medium", "tissue", "filler", "unknown"
]  # fmt: skip
Identify = Callable[[str], Named | None]


class Heading(NamedTuple):
    """All that a heading says. Each part is empty if the heading leaves it out.

    `name` is the analyte as written, known or not. `named` is the vocabulary's analyte, and
    `mentioned` one that stands among words that are not understood.
    """

    name: str = ""
    named: Named | None = None
    mentioned: Named | None = None
    role: str = ""
    unit: str = ""
    basis: str = ""
    fraction: str = ""
    sieve: str = ""
    medium: str = ""
    tissue: str = ""

    @property
    def is_result(self) -> bool:
        """Whether it heads results, and not their flags, limits or statistics."""
        return self.role in ("", "value")

    def over(self, other: "Heading") -> "Heading":
        """This heading, with another's parts wherever it is silent."""
        subject = self if self.named or (self.name and not other.named) else other
        rest = (own or theirs for own, theirs in zip(self[3:], other[3:], strict=True))
        return Heading(subject.name, subject.named, subject.mentioned, *map(str, rest))


class _Piece(NamedTuple):
    kind: Kind
    meaning: str
    start: int
    end: int


@lru_cache(maxsize=4096)
def unit_in(text: str) -> str | None:
    """The unit of a concentration or content that this text is, with any basis; else None."""
    if len(text) > _LONGEST_UNIT or not _MAY_BE_UNIT.search(text):
        return None
    spelling = _BASIS_RUN_ON.sub(" ", text.strip(" ,_:-"))
    spelling = _RUN_TOGETHER.sub(r"\1/\2", spelling).replace("_", " ")
    spelling = " ".join(re.sub(r"[()\[\],]", " ", spelling).split())
    spelling = _RUN_TOGETHER_POWER.sub(r"\1 \2", _RUN_TOGETHER.sub(r"\1/\2", spelling))
    try:
        bare = split_basis(spelling)[0]
        if bare.lower() in ("ppm", "ppb", "ppt", "%", "pct", "percent"):
            return spelling
        unit = parse_unit(bare)
    except UnitError:
        return None
    is_ratio = unit.above in (("mass",), ("amount",)) and unit.below in (("mass",), ("volume",))
    return spelling if is_ratio else None


def same_unit(first: str, second: str) -> bool:
    """Whether two units are of one size, whatever their bases."""
    for target in ("µg/g", "µg/L"):
        try:
            bare = [split_basis(text)[0] for text in (first, second)]
            return bare[0] == bare[1] or len({conversion_factor(u, target) for u in bare}) == 1
        except UnitError:
            continue
    return False


def split_unit(text: str) -> tuple[str, str]:
    """A heading without the unit that ends it, and that unit."""
    if len(text) <= NAME_CHARACTERS:
        for gap in re.finditer(r"(?<=[^\s_,.(\[])(?=[\s_,.(\[%])", text):
            if unit := unit_in(text[gap.start() :].strip(" _,.\n")):
                return text[: gap.start()], unit
    return text, ""


def parse_heading(text: str, identify: Identify) -> Heading:
    """Take a heading apart. `identify` finds the analyte whose name is exactly some text."""
    if len(text) > NAME_CHARACTERS or not re.search(r"[^\W_]|%", text):
        return Heading(role="qualifier") if text in ("<", "<>", "</>") else Heading(text)
    if named := identify(text):
        return Heading(text, named, unit="%" if _PERCENT.search(text) else "")
    words = _Words(text, identify)
    if len(words.spans) > _MOST_WORDS:
        name, unit = split_unit(text)
        return Heading(name, identify(name), unit=unit)
    heading = words.heading()
    if not heading.named and not heading.unit and _is_index(text):
        return Heading(text, role=NO_RESULT)
    commented = _COMMENTED.fullmatch(text)
    if commented and not heading.named:
        comment = _Words(commented[2], identify)
        start = parse_heading(commented[1], identify)
        if start.unit:
            found = _combined(comment.pieces(0, len(comment.spans)))
            return start.over(found._replace(role=NO_RESULT if found.role in _NOT_VALUES else ""))
    return heading


def _is_index(text: str) -> bool:
    """Whether a name is that of a listed index, or an abbreviation that ends in I, as RI does."""
    # LI is lithium, and CRVI a valence.
    by_its_end = re.fullmatch(r"[A-Z]{1,4}(?<![IV])I", text) and text.title() not in molar_masses()
    return bool(by_its_end or dialect().meaning("index", text))


_NOT_VALUES = (NO_RESULT, *LIMITS)


class _Words:
    """A heading's words, by their places in its text."""

    def __init__(self, text: str, identify: Identify) -> None:
        self.text, self.identify = text, identify
        self.spans: list[tuple[int, int]] = []
        for word in _WORD.finditer(text):
            cuts = [word.start() + capital.start() for capital in _CAPITAL.finditer(word[0])]
            self.spans += zip([word.start(), *cuts], [*cuts, word.end()], strict=True)

    def run(self, start: int, end: int) -> str:
        """The text of some words, with the brackets that they open closed."""
        first, last = self.spans[start][0], self.spans[end - 1][1]
        for opening, closing in ("()", "[]"):
            inside = self.text[first:last]
            if inside.count(opening) > inside.count(closing) and self.text[last:][:1] == closing:
                last += 1
        return self.text[first:last]

    def _follows_slash(self, word: int) -> bool:
        return self.text[: self.spans[word][0]].rstrip().endswith("/")

    def heading(self) -> Heading:
        """The longest analyte that leaves no word unknown; failing that, the unknown words."""
        count = len(self.spans)
        pieces = self.pieces(0, count)
        units = [piece for piece in pieces if piece.kind == "unit"]
        # In 'ppm dry wt' and 'ng/g lipid' the last words are the unit's.
        in_units = {n for u in units if "%" not in u.meaning for n in range(u.start + 1, u.end)}
        candidates = [each for each in self._analytes() if each[0] not in in_units]
        for start, end, named in candidates:
            rest = [*self.pieces(0, start, named), *self.pieces(end, count, named)]
            if all(piece.kind != "unknown" for piece in rest):
                return self._of_analyte(self.run(start, end), named, rest)
        described = [piece for piece in pieces if piece.kind != "unit"]
        if described:
            # 'Dry weight (%)' and 'PCBs, total' are analytes as a whole.
            name = self.run(described[0].start, described[-1].end)
            is_percent = any(piece.meaning.startswith("%") for piece in units)
            if is_percent and (whole := self.identify(f"percent {name}")):
                return _combined(units)._replace(name=f"percent {name}", named=whole)
        unknown = [piece for piece in pieces if piece.kind == "unknown"]
        if not unknown:
            return _combined(pieces)
        start, end = unknown[0].start, unknown[-1].end
        is_derived = dialect().found_in("derived", words_of(self.run(start, end)))
        if len(unknown) > 1 and (is_derived or self._is_ratio(start, end)):
            return Heading(self.run(start, end), role=NO_RESULT)
        around = [p for p in pieces if p.kind == "unit" or p.end <= start or p.start >= end]
        heading = _combined(around)._replace(name=self.run(start, end))
        # 'Flag.1' and 'Unit 2' only number a repeated header.
        if not heading.is_result and heading.name.isdigit() and len(heading.name) < 3 and start:
            return heading._replace(name="")
        if heading.fraction == "total" and (total := self.identify(f"total {heading.name}")):
            return heading._replace(name=f"total {heading.name}", named=total, fraction="")
        return heading._replace(mentioned=self._mentioned(candidates, units))

    def _is_ratio(self, start: int, end: int) -> bool:
        """Whether some words are an element over another, or over a property: Cd/Al, Hg/TOC."""
        sides = [self.identify(side.strip()) for side in re.split("[/:]", self.run(start, end))]
        # Between two compounds a slash more often joins what was measured as one peak.
        return len(sides) == 2 and all(
            side and (side.analyte.is_element or side.analyte.family == "property")
            for side in sides
        )

    def _of_analyte(self, name: str, named: Named, pieces: list[_Piece]) -> Heading:
        heading = _combined(pieces)._replace(name=name, named=named)
        # 'Chlordane (total)' is a sum if the vocabulary has one; 'Copper (total)' is a fraction.
        if heading.fraction == "total":
            total = self.identify(f"total {name}")
            if total and total.analyte != named.analyte:
                heading = heading._replace(name=f"total {name}", named=total, fraction="")
        if not heading.unit and _PERCENT.search(name):
            return heading._replace(unit="%")
        return heading

    def _analytes(self) -> Iterator[tuple[int, int, Named]]:
        """Each run of words that is an analyte, longest first."""
        count = len(self.spans)
        snake_case = self.text.islower() and " " not in self.text
        for length in range(count, 0, -1):
            for start in range(count - length + 1):
                name = self.run(start, start + length)
                if self._follows_slash(start) or (start and name in _ALSO_WORDS and not snake_case):
                    continue
                if named := self.identify(name):
                    yield start, start + length, named

    def _mentioned(
        self, candidates: list[tuple[int, int, Named]], units: list[_Piece]
    ) -> Named | None:
        for start, end, named in candidates:
            name = self.run(start, end)
            in_unit = any(unit.start <= start < unit.end for unit in units)
            # Short words are analytes by chance, unless they are written as symbols are.
            if not in_unit and (len(name) > 3 or (len(name) > 1 and name == named.analyte.key)):
                return named
        return None

    def pieces(self, start: int, end: int, named: Named | None = None) -> list[_Piece]:
        """What some words say, each run taken as long as it has a meaning."""
        found: list[_Piece] = []
        while start < end:
            piece = _Piece("unknown", "", start, start + 1)
            for stop in range(min(end, start + _LONGEST_RUN), start, -1):
                if meant := self._meaning(start, stop, named, found):
                    piece = _Piece(*meant, start, stop)
                    break
            found.append(piece)
            start = piece.end
        return found

    def _meaning(
        self, start: int, end: int, named: Named | None, before: list[_Piece]
    ) -> tuple[Kind, str] | None:
        text = self.run(start, end)
        units = [piece for piece in before if piece.kind == "unit"]
        unit = unit_in(text) or _own_unit(text, named)
        if unit and not units:
            return "unit", unit
        # What follows a slash divides: mg/kg/d, Cd/Al.
        if self._follows_slash(start):
            return None
        if unit:
            return ("filler", "") if same_unit(unit, units[0].meaning) else None
        if named:
            if text.istitle() and dialect().meaning("symbol", text) == named.analyte.key:
                return "filler", ""
            if text.upper() in ("T", "D") and named.analyte.is_element:
                return "fraction", "total" if text.upper() == "T" else "dissolved"
            again = self.identify(re.sub(r"(?i)^as[ _]+", "", text))
            if again and again.analyte.key in (named.analyte.key, named.analyte.element):
                return "filler", ""
            element = re.fullmatch(r"(?:as[ _]+)?([A-Z][a-z]?)", text)
            # 'Tributyltin (µg/kg Sn)' is weighed as tin.
            if (
                element
                and units
                and (text.startswith("as") or (again and not named.analyte.is_element))
            ):
                return "unit", f"{units[0].meaning} as {element[1]}"
            if named.analyte.quantity == "concentration" and end == start + 1:
                tissue = dialect().meaning("tissue", text)
                if tissue and tissue not in _DOUBTFUL_TISSUES:
                    return "tissue", tissue
        # 'ng/g Corg' is per organic carbon.
        follows_unit = units and units[-1].end == start and end == start + 1
        if follows_unit and skips(dialect().meaning("unit", f"{units[-1].meaning} {text}")):
            return "role", NO_RESULT
        return _word_meaning(" ".join(self.text[a:b] for a, b in self.spans[start:end]), text)


def _own_unit(text: str, named: Named | None) -> str | None:
    """The unit of a weight, a length or a hardness, which no other analyte may have."""
    targets = {"mass": "g", "length": "mm", "hardness": "mg/L"}
    if (
        named is None
        or named.analyte.quantity not in targets
        or (not text[0].isalpha() and text[0] != "°")
    ):
        return None
    try:
        conversion_factor(text, targets[named.analyte.quantity])
    except UnitError:
        return None
    return text


@lru_cache(maxsize=4096)
def _word_meaning(words: str, text: str) -> tuple[Kind, str] | None:
    common = dialect()
    role = common.meaning("word_role", words) or common.field_of(words)
    if role in ("validation", "condition"):
        return "role", "qualifier"
    if (role in (*ROLES, NO_RESULT) and words[0] not in "<≤") or words in ("<", "≤"):
        return "role", role or "qualifier"
    if role == "censored":
        return "role", role
    basis = common.meaning("basis", words) or common.meaning("basis", text)
    if basis and len(words) > 1:
        return ("role", NO_RESULT) if skips(basis) else ("basis", basis)
    if re.search(r"(?i)[<≤].*m", text) and (sieve := parse_sieve(text)):
        return ("fraction", "dissolved") if common.meaning("fraction", text) else ("sieve", sieve)
    kinds: tuple[Kind, ...] = ("fraction", "medium", "tissue", "filler")
    for kind in kinds:
        if meaning := common.meaning(f"word_{kind}", words):
            return kind, meaning
    return None


def _combined(pieces: list[_Piece]) -> Heading:
    """What the pieces say together. 'Total dissolved' is dissolved."""
    meanings: dict[str, list[str]] = {}
    for piece in pieces:
        meanings.setdefault(piece.kind, []).append(piece.meaning)
    roles = meanings.get("role", [])
    role = next((role for role in (NO_RESULT, *ROLES) if role in roles), "")
    if role == "unit" and any(limit in roles for limit in LIMITS):
        role = "limit_unit"
    fractions = meanings.get("fraction", [""])

    def first(kind: Kind) -> str:
        return meanings.get(kind, [""])[0]

    return Heading(
        role=role,
        unit=meanings.get("unit", [""])[-1],
        basis=first("basis"),
        fraction="dissolved" if "dissolved" in fractions else fractions[-1],
        sieve=first("sieve"),
        medium=first("medium") or ("tissue" if "tissue" in meanings else ""),
        tissue=first("tissue"),
    )
