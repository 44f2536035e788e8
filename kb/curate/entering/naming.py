"""What a cell's plain words mean: a kind of parameter, a species, or a kind of spread."""

import re
from typing import NamedTuple

from kb.curate.records.labels import choice_label
from kb.curate.search.words import load_words
from kb.errors import KbError, NotFoundError, not_found
from kb.findings import Finding
from kb.literature.names import KnownRecords, folded
from kb.store import tables
from kb.store.kinds import KINDS

_IN_BRACKETS = re.compile(r"(?P<words>.+?) ?[(\[](?P<inside>.+)[)\]]")
_LOGARITHM = re.compile(r"(?<![a-z])(log|ln(?![a-z]))", re.IGNORECASE)
_HALF_LIFE = re.compile(r"half.?li[fv]e|t ?(½|1/2)", re.IGNORECASE)
_SHORT_GENUS = re.compile(r"(?P<initial>[^\W\d_])\.? ?(?<=[. ])(?P<epithet>[a-z-]+)")
_SPREAD_WORDS = {
    "sd": "SD",
    "standarddeviation": "SD",
    "se": "SE",
    "sem": "SE",
    "standarderror": "SE",
    "95%ci": "CI95",
    "95%confidenceinterval": "CI95",
}
_SPREAD_AFTER_VALUE = re.compile(r"(?P<value>.*±.*?)[ (]+(?P<spread>s\.?[de]\.?|sem)\)?", re.I)


class NamedKinds(NamedTuple):
    """The kinds that some words may mean, likeliest first, and any unit in brackets after them."""

    kinds: list[str]
    unit: str = ""


def kinds_named(text: str) -> NamedKinds:
    """The kinds of parameter for 'elimination rate', 'ke', or 'Uptake from water (L/g/d)'."""
    if _HALF_LIFE.search(text):
        raise KbError(Finding("entering.half_life"))
    found = _kinds_with_unit(text)
    if not found.kinds:
        raise not_found("kind of parameter", text, map(choice_label, KINDS))
    # A search for "log Kd" should find Kd, but its logarithm must not be stored as Kd.
    alike = [k for k in found.kinds if bool(_LOGARITHM.search(k)) == bool(_LOGARITHM.search(text))]
    if not alike:
        raise KbError(Finding("entering.logarithm", kind=choice_label(found.kinds[0])))
    return NamedKinds(alike, found.unit)


def _kinds_with_unit(text: str) -> NamedKinds:
    for kind in KINDS:
        if folded(text) in (folded(kind), folded(choice_label(kind))):
            return NamedKinds([kind])
    bracketed = _IN_BRACKETS.fullmatch(text)
    if bracketed is None:
        return NamedKinds(load_words().parameter_kinds(text))
    named, inside = _kinds_with_unit(bracketed["words"]), bracketed["inside"].strip()
    # "Efflux (kew)" names a kind, and "Body weight (g)" a unit.
    if inside in named.kinds:
        return NamedKinds([inside])
    if not named.kinds:
        return NamedKinds(load_words().parameter_kinds(text))
    return NamedKinds(named.kinds, inside)


def species_named(names: KnownRecords, text: str) -> tables.Species:
    """A species by its scientific name, a synonym, its common name, or as 'A. marina'."""
    try:
        return names.get(tables.Species, text)
    except NotFoundError:
        short = _SHORT_GENUS.fullmatch(text)
        if short is None:
            raise
        fitting = [
            each
            for each in names.all(tables.Species)
            if each.key[0] == short["initial"].upper()
            and each.key.split()[1:] == [short["epithet"]]
        ]
        if len(fitting) != 1:
            raise
        return fitting[0]


def column_named_by(names: KnownRecords, heading: str) -> str | None:
    """`kind` or `analyte`, if a pasted heading is the name of one."""
    if _kinds_with_unit(heading).kinds:
        return "kind"
    try:
        names.get(tables.Analyte, heading)
    except KbError:
        return None
    return "analyte"


def value_and_spread(value: str, spread: str) -> tuple[str, str]:
    """The value without a closing 'SD' or '(SE)', and what its ± is, as a code."""
    stated = _spread_code(spread)
    closing = _SPREAD_AFTER_VALUE.fullmatch(value)
    if closing is None:
        return value, stated
    if stated not in ("", _spread_code(closing["spread"])):
        raise KbError(Finding("entering.two_spreads", one=closing["spread"], other=spread))
    return closing["value"], _spread_code(closing["spread"])


def _spread_code(text: str) -> str:
    return _SPREAD_WORDS.get(re.sub(r"[. ]", "", text.casefold()), text)
