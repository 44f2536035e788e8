"""What a row's qualifiers say about its result."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.cells.values import is_blank
from kb.ingest.shapes.dialects import Dialect, OutOfScopeError

CODED_FIELDS = ("qualifier", "validation", "condition", "status")
FLAG_FIELDS = (*CODED_FIELDS, "detected", "censored", "reportable", "rejected")
BELOW = ("undetected", "below", "unquantified")
# Where a row has several, the first counts.
_DETECTIONS = (*BELOW, "above", "trace", "at most", "at least", "absent")
_QUALITIES = ("rejected", "suspect", "context")
_LONGEST_CODE = 4
# A remark is cut at its quotations, then into sentences, then into clauses, until a part is known.
_SEPARATORS = (
    re.compile(r'(?i)["“”]|\b(?:report|lab(?:oratory)?|source) (?:states|says|notes)\b:?'),
    re.compile(r";|(?<=[a-z)]{5})\. "),
    re.compile(r"[,~|]"),
)


class Flags(NamedTuple):
    """`detection` and `quality` are meanings in the dialects' list of flags."""

    detection: str | None
    quality: str
    qualifier: str | None
    unknown: list[str]


def split_codes(text: str, dialect: Dialect) -> list[str]:
    """The codes in a cell. A phrase stays whole: its words may be codes for something else."""
    if is_blank(text):
        return []
    if dialect.meaning("flag", text):
        return [text]
    separator = next((each for each in _SEPARATORS if each.search(text)), None)
    if separator:
        pieces = separator.split(text)
    else:
        pieces = re.split(r"[/ ]+", text)
        if len(pieces) == 1 or any(len(piece) > _LONGEST_CODE for piece in pieces):
            return [text]
        # In 'U cn' one code is in lower case; 'see u' is a phrase.
        has_code = any(piece.isupper() and dialect.meaning("flag", piece) for piece in pieces)
        if any(map(str.islower, pieces)) and not has_code:
            return [text]
    return [code for piece in pieces for code in split_codes(piece.strip(), dialect)]


def _codes_of(field: str, text: str, dialect: Dialect) -> list[str]:
    """A field's own code stays whole, whatever it looks like."""
    return [text] if text and dialect.meaning(field, text) else split_codes(text, dialect)


def read_flags(
    cells: Mapping[str, str], dialect: Dialect, aliases: Mapping[str, str] | None = None
) -> Flags:
    """Combine every column that can mark a result as censored or doubtful."""
    meanings, unknown = set[str](), []
    for name, code in codes_in(cells, dialect):
        if alias := (aliases or {}).get(code.casefold()):
            meaning = dialect.decode("flag", alias)
        else:
            meaning = dialect.decode(name, code) or dialect.decode("flag", code)
        if meaning is None and dialect.meaning("basis_remark", alias or code):
            continue
        if meaning is None and dialect.decode("doubtful_flag", code):
            raise KbError(Finding("import.doubtful_flag", text=code))
        meanings.add(meaning or "usable")
        if meaning is None and code not in unknown:
            unknown.append(code)
    if answer(cells, "reportable", dialect) == "no":
        raise OutOfScopeError("marked as not reportable")
    if answer(cells, "rejected", dialect) == "yes":
        meanings.add("rejected")
    if answer(cells, "detected", dialect) == "no":
        meanings.add("undetected")
    if answer(cells, "censored", dialect) == "yes" and "above" not in meanings:
        meanings.add("below")
    if "above" in meanings and meanings.intersection(BELOW):
        raise KbError("the result is flagged as both above and below a limit")
    given = dict.fromkeys(cells[name] for name in ("qualifier", "validation") if name in cells)
    return Flags(
        next((kind for kind in _DETECTIONS if kind in meanings), None),
        next((kind for kind in _QUALITIES if kind in meanings), "usable"),
        "; ".join(given) or cells.get("condition"),
        unknown,
    )


def codes_in(cells: Mapping[str, str], dialect: Dialect) -> list[tuple[str, str]]:
    """Each code of a row's qualifiers, after the field that has it."""
    return [(n, code) for n in CODED_FIELDS for code in _codes_of(n, cells.get(n, ""), dialect)]


def answer(cells: Mapping[str, str], name: str, dialect: Dialect) -> str | None:
    """What a column of yes and no says; None if the cell is empty."""
    if name not in cells:
        return None
    found = dialect.decode(name, cells[name]) or dialect.decode("yes_no", cells[name])
    if found is None:
        raise KbError(f"{name} is {cells[name]!r}, which is neither yes nor no")
    return found
