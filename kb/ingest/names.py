"""Finding the store's analytes, species and extractions under the names that files give them."""

import re
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import cached_property, lru_cache

from kb.ingest.cells.text import plain, unaccented
from kb.ingest.limits import NAME_CHARACTERS
from kb.ingest.shapes.headings import Heading, parse_heading
from kb.ingest.substances import (
    KnownAnalyte as KnownAnalyte,
    Named as Named,
    molar_masses as molar_masses,
    natural_isotopes,
)
from kb.store import codes
from kb.store.snapshot import Snapshot

# Each import indexes the same vocabulary, and one that asks questions does so twice.
_REMEMBERED = 20_000
_SERIES = r"(p?cb|bz|p?bde?)"
_CONGENER = re.compile(
    rf"(?:cl\d+[ -]*)?{_SERIES}(?: congener)?[ _#.-]*(?:no\.? ?)?0*(\d{{1,3}})"
    r"(?: ?\((?![^)]*(?:surr|13c|\+|/))[^)]*(?:cb|biphenyl|bde|ether)\))?(?: \(dioxin-like\))?"
)
_CO_ELUTING = re.compile(
    rf"{_SERIES}s?[ _#.-]*\d{{1,3}}(?:(?: ?[+/&] ?|_)(?:\1?[ _#.-]*)\d{{1,3}})+"
)
_STRUCTURE = re.compile(
    r"((?:[2-6]'?,? ?)*)-?(mono|di|tri|tetra|penta|hexa|hepta|octa|nona|deca)?chlorobiphenyl"
)
_CAS = re.compile(r"0*(\d{2,7})-?(\d\d)-?(\d)")
# DDE(p,p') and Chlordane, cis-.
_LOCANTS_LAST = re.compile(
    r"(.+?)(?: ?\(|, )([\d,' ]+|[op],p'?|cis|trans|alpha|beta|gamma|delta)-?\)?"
)
# TCDD_2378 and PFOS_linear.
_ISOMER_LAST = re.compile(r"([a-z]+)[ _.-]+((?<=cd[df].)[1-9]{4,8}|linear|branched)")
# A number marks a label or a mixture, unless it is a locant, as in perfluoro-1-octane.
_BORROWS_CAS = re.compile(
    r"(?i)[+/&]|sum|total|tclp|splp|sem\b| and |13c|[ -]d\d+\b|[ -]\d+\b(?!-[a-z]{3})"
)
_SPECTRAL_LINE = re.compile(r"([A-Z][a-z]?)[ _-]?\(?[1-8]\d\d(?:[.,]\d{1,3}(?: ?nm)?| ?nm)\)?")
_WORD_AND_SYMBOL = re.compile(r"(?P<word>[A-Za-z]{4,})[ _.-]?(?P<symbol>[A-Z][a-z])")
_SYMBOL_AND_WORD = re.compile(r"(?P<symbol>[A-Z][a-z])[ _.,-]+(?P<word>[A-Za-z]{4,})")
_GREEK = str.maketrans({"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "∑": "σ"})
_AUTHORITY = re.compile(r" (\(?[A-Z][\w.' &]+,? \d{4}\)?|\(?L\.\)?)$")


@lru_cache(maxsize=_REMEMBERED)
def _tidy(text: str) -> str:
    text = unaccented(text).casefold()
    return text if text.isascii() else text.translate(_GREEK)


@lru_cache(maxsize=_REMEMBERED)
def _fold(text: str) -> str:
    """Keeps + and /, which join analytes that were not measured apart, and the < of a size."""
    return re.sub(r"[^\w+/<>]|_", "", _tidy(text))


@lru_cache(maxsize=_REMEMBERED)
def _stem(name: str) -> str:
    """A long name without the endings that differ between languages: furanne, dioxine, PAHs."""
    name = re.sub(r"^(?:σ|(?:sum(?: of)?|somme|suma|soma|summe)[ _.])", "total ", name)
    name = re.sub(r"^4,4'?(?=[ -]?dd)", "pp", re.sub(r"^2,4'?(?=[ -]?dd)", "op", name))
    folded = _fold(name).replace("arochlor", "aroclor").replace("sulph", "sulf")
    return re.sub(r"(?<=n)ne$|(?<=[nl])e$|(?<!s)s$", "", folded) if len(folded) > 7 else folded


def _series(prefix: str) -> str:
    return "BDE" if "d" in prefix else "PCB"


def _index(
    records: Iterable[tuple[str, list[str | None]]], fold: Callable[[str], str] = _fold
) -> dict[str, str]:
    """Keys by their folded names. A key outranks a synonym; a name that two share finds neither."""
    owners: dict[str, set[str]] = {}
    keys: dict[str, set[str]] = {}
    for key, names in records:
        keys.setdefault(fold(key), set()).add(key)
        for name in filter(None, names):
            owners.setdefault(fold(name), set()).add(key)
    return {name: min(found) for name, found in (owners | keys).items() if len(found) == 1 and name}


def _structure(name: str) -> tuple[tuple[int, ...], ...] | None:
    """The chlorines on a biphenyl's rings, the same however the rings are turned or swapped."""
    parts = _STRUCTURE.fullmatch(name)
    if not parts or not (parts[1] or parts[2] == "deca"):
        return None
    places = re.findall(r"(\d)('?)", parts[1]) or [(p, r) for p in "23456" for r in ("", "'")]
    rings = ([int(place) for place, prime in places if prime == ring] for ring in ("", "'"))
    return tuple(sorted(min(tuple(sorted(r)), tuple(sorted(8 - p for p in r))) for r in rings))


def cas_number(text: str) -> str | None:
    """A CAS number with its hyphens, if its check digit is right."""
    parts = _CAS.fullmatch(text.strip())
    if not parts:
        return None
    check = sum(place * int(digit) for place, digit in enumerate((parts[1] + parts[2])[::-1], 1))
    return "-".join(parts.groups()) if check % 10 == int(parts[3]) else None


class Vocabulary:
    """The store's vocabulary, indexed for look-up."""

    def __init__(self, store: Snapshot) -> None:
        def rows(columns: str, table: str) -> list[tuple[str, ...]]:
            query = f"SELECT key, {columns} FROM {table}_history WHERE {store.live} ORDER BY key"
            return store.connection.execute(query).fetchall()

        every = rows("family, quantity, form_of, cas, name, synonyms, members, weights", "analyte")
        self.analytes = {key: KnownAnalyte(key, f, q, form or key) for key, f, q, form, *_ in every}
        analytes = [row for row in every if row[1] != codes.UNRECOGNISED]
        self.stored_unrecognised = {row[0]: row[4] for row in every if row[1] == codes.UNRECOGNISED}
        self.new_unrecognised: dict[str, str | None] = {}
        self._unrecognised_keys = {_tidy(key): key for key in self.stored_unrecognised}
        self._sums = {frozenset(row[7]): row[0] for row in analytes if row[7]}
        self._plain_sums = [row[7] for row in analytes if row[7] and row[8] == "{}"]
        self._weighted = {key for row in analytes if row[8] != "{}" for key in row[7]}
        self._by_cas = {
            cas_number(text): row[0] for row in analytes for text in (*row[6], row[4]) if text
        }
        self._by_structure = {
            _structure(_tidy(row[5])): row[0] for row in analytes if row[5].endswith("biphenyl")
        }
        self._by_name = _index((row[0], [row[5], *row[6]]) for row in analytes)
        self._element_names = {row[0]: row[5] for row in analytes if row[0] in molar_masses()}
        self._spelt = {
            _tidy(name): row[0] for row in analytes for name in (row[5], *row[6], row[0])
        }
        taxa = rows("common_name, synonyms", "species")
        self._species = _index(
            (key, [common, *others, *(re.sub(r"^(\w)\w+ ", r"\1 ", n) for n in (key, *others))])
            for key, common, others in taxa
        )
        self._extractions = _index(
            (k, list(others)) for k, others in rows("synonyms", "extraction")
        )
        self._vocabulary = analytes
        self._identified: dict[str, Named | None] = {}
        self._headings: dict[str, Heading] = {}

    def identify(self, text: str) -> Named | None:
        """The analyte whose symbol, name, code or CAS number is this text, and nothing more."""
        if text not in self._identified:
            self._identified[text] = self._identify(text)
        return self._identified[text]

    def heading(self, text: str) -> Heading:
        """All that a heading, or an analyte's name in a cell, says."""
        if text not in self._headings:
            self._headings[text] = parse_heading(text, self.identify)
        return self._headings[text]

    def analyte(self, text: str) -> Named | None:
        """The analyte of a name that may also give its fraction, medium or basis."""
        heading = self.heading(text)
        if not heading.named or heading.role or heading.tissue or heading.sieve:
            return None
        if heading.unit not in ("", "%"):
            return None
        return heading.named._replace(
            fraction=heading.fraction,
            percent=heading.unit == "%",
            medium=heading.medium,
            basis=heading.basis,
        )

    def unrecognised(self, text: str, cas: str, in_water: bool) -> Named:
        """An analyte that the vocabulary lacks, under the name that was first given to it."""
        name, fraction = " ".join(text.split()), ""
        heading = self.heading(name)
        # 'Total xylenes' is a sum; 'Silica, total' is a fraction.
        if in_water and heading.fraction and heading.name and name.startswith(heading.name):
            name, fraction = heading.name, heading.fraction
        key = self._unrecognised_keys.setdefault(_tidy(name), name)
        if key not in self.analytes:
            self.analytes[key] = KnownAnalyte(key, codes.UNRECOGNISED, "concentration", key)
            self.new_unrecognised[key] = None
        if key in self.new_unrecognised:
            self.new_unrecognised[key] = self.new_unrecognised[key] or cas_number(cas)
        return Named(self.analytes[key], fraction)

    def is_unrecognised(self, key: str) -> bool:
        """Whether this key is a file's name for an analyte that the vocabulary lacks."""
        return key in self.stored_unrecognised or key in self.new_unrecognised

    def by_cas(self, text: str) -> KnownAnalyte | None:
        """The analyte of this CAS number."""
        number = cas_number(text)
        return self.analytes.get(self._by_cas.get(number, "")) if number else None

    def by_cas_alone(self, text: str, cas: str) -> KnownAnalyte | None:
        """The analyte of a CAS number, unless its unknown name shows that it only borrows it."""
        borrows = _BORROWS_CAS.search(text)
        found = self.by_cas(cas)
        return None if borrows or (found and found.is_element and re.search(r"\d", text)) else found

    def species(self, text: str) -> str | None:
        """The accepted name of a taxon."""
        bare = re.sub(r"(?i) (spp?\.?|species)$| \([^()]*\)$", "", _AUTHORITY.sub("", text))
        return self._species.get(_fold(text)) or self._species.get(_fold(bare))

    def nearest(self, noun: str, text: str) -> list[str]:
        """The analytes or species whose names are most like this one."""
        index = {"analyte": self._by_name, "species": self._species}.get(noun, {})
        # Unrelated animals have names that are much alike; a species' own genus is the safe choice.
        likeness = 0.9 if noun == "species" else 0.75
        found = [index[name] for name in get_close_matches(_fold(text), index, 4, likeness)]
        if noun == "species" and (genus := self.species(text.split()[0])):
            found.append(genus)
        return list(dict.fromkeys(found))

    def extraction(self, text: str) -> str | None:
        """The key of an extraction."""
        return self._extractions.get(_fold(text))

    def _exact(self, name: str) -> KnownAnalyte | None:
        if name in self._spelt:
            return self.analytes[self._spelt[name]]
        if congener := _CONGENER.fullmatch(name):
            return self._known(f"{_series(congener[1])}-{congener[2]}")
        if structure := _structure(name):
            return self.analytes.get(self._by_structure.get(structure, ""))
        # Folding would run the numbers of PCB 4,10 or 2,2'-dichlorobiphenyl together.
        if re.search(r"(?<![a-z])(p?cb|p?bde)[\W_]*\d|chlorobiphenyl$", name):
            return None
        key = self._by_name.get(_fold(name)) or self._by_stem.get(_stem(name), "")
        return self.analytes.get(key) or self.by_cas(name)

    @cached_property
    def _by_stem(self) -> dict[str, str]:
        rows = self._vocabulary
        return _index(
            ((row[0], [row[0], row[5], *row[6]]) for row in rows), lambda n: _stem(_tidy(n))
        )

    def _known(self, key: str) -> KnownAnalyte | None:
        found = self.analytes.get(key)
        return None if found and found.family == codes.UNRECOGNISED else found

    def _identify(self, text: str) -> Named | None:
        if len(text) > NAME_CHARACTERS:
            return None
        name = _tidy(text)
        if found := self._exact(name) or self._reordered(name) or self._counted_sum(name):
            return Named(found)
        if form := self._form_by_symbol(text):
            return Named(form)
        if element := self._isotope(text) or self._spectral_line(text):
            return Named(element, is_one_line=True)
        if peak := _CO_ELUTING.fullmatch(name):
            return self._co_eluting(_series(peak[1]), name)
        return None

    def _counted_sum(self, name: str) -> KnownAnalyte | None:
        """'Σ6DDTs' is the total of its group, if that has just so many members."""
        parts = re.fullmatch(r"(?:σ|sum(?: of)?) ?(\d{1,3}) ?([a-z]{3,})", name)
        total = self._exact(f"total {parts[2]}") if parts else None
        if not parts or not total:
            return None
        sizes = {len(members) for members, key in self._sums.items() if key == total.key}
        return total if int(parts[1]) in sizes else None

    def _form_by_symbol(self, text: str) -> KnownAnalyte | None:
        """'Methyl_Hg' or 'As inorganic': a form of an element, which is named by its symbol."""
        parts = _WORD_AND_SYMBOL.fullmatch(text) or _SYMBOL_AND_WORD.fullmatch(text)
        if not parts or parts["symbol"] not in self._element_names:
            return None
        found = self._exact(_tidy(f"{parts['word']} {self._element_names[parts['symbol']]}"))
        return found if found and found.element == parts["symbol"] != found.key else None

    def _isotope(self, text: str) -> KnownAnalyte | None:
        """'Cd111' or '208Pb': an element, by the mass at which it was measured."""
        parts = re.fullmatch(r"(\d{1,3})?[ _-]?([A-Z][a-z]?)[ _-]?(\d{1,3})?", plain(text))
        if not parts or bool(parts[1]) == bool(parts[3]):
            return None
        is_natural = (parts[1] or parts[3]) in natural_isotopes().get(parts[2], ())
        # B10 and V50 are more often the names of samples.
        return self._known(parts[2]) if is_natural and len(parts[2]) == 2 else None

    def _spectral_line(self, text: str) -> KnownAnalyte | None:
        """'Al 167.078' or 'Cd 228.8 nm': an element, by the wavelength at which it was measured."""
        parts = _SPECTRAL_LINE.fullmatch(plain(text))
        found = self._known(parts[1]) if parts else None
        return found if found and found.is_element else None

    def _reordered(self, name: str) -> KnownAnalyte | None:
        if parts := _LOCANTS_LAST.fullmatch(name) or _ISOMER_LAST.fullmatch(name):
            return self._exact(f"{parts[2]}-{parts[1]}")
        return self._exact(name[4:]) if name.startswith("pcb aro") else None

    def _co_eluting(self, series: str, name: str) -> Named | None:
        """Congeners measured as one peak stand for the one that a sum lists, or else the lowest."""
        keys = tuple(f"{series}-{n}" for n in sorted(set(map(int, re.findall(r"\d+", name)))))
        if total := self._sums.get(frozenset(keys)):
            return Named(self.analytes[total])
        known = [key for key in keys if self._known(key)]
        if not known or (series == "PCB" and len(known) < len(keys)):
            return None
        # Members of a short sum, such as PCB-138 and 153, are too large to stand for each other.
        listed = [key for key in known if any(key in s and len(s) < 10 for s in self._plain_sums)]
        if len(listed) > 1 and series == "PCB":
            return None
        # A whole peak must not be multiplied by the toxicity factor of its smallest part.
        fair = listed or [key for key in known if key not in self._weighted] or known
        main = max(fair, key=lambda key: any(key in members for members in self._plain_sums))
        return Named(self.analytes[main], co_eluting=keys)
