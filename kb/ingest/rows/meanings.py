"""What a result is of. Each distinct combination of descriptive cells is read once, here."""

import re
from collections.abc import Mapping

from kb.errors import KbError
from kb.ingest import limits
from kb.ingest.cells.text import looks_like_species
from kb.ingest.cells.values import is_blank, refuse_formula_fault
from kb.ingest.meaning.matrix import MatrixReader
from kb.ingest.meaning.record import CellReader, Meaning
from kb.ingest.meaning.scale import ScaleReader
from kb.ingest.names import Named, Vocabulary
from kb.ingest.options import ImportOptions
from kb.ingest.rows.conversions import is_concentration, is_per_volume, weighed_as
from kb.ingest.rows.findings import about_field, clause, field_at_fault
from kb.ingest.rows.flags import FLAG_FIELDS, answer, read_flags
from kb.ingest.shapes.dialects import Dialect, OutOfScopeError, dialect
from kb.ingest.shapes.headings import NO_RESULT, Heading, split_unit
from kb.store import codes

MEANING_FIELDS = (
    *("analyte", "cas", "unit", "heading_unit", "section_unit", "note_unit"),
    *("heading_fraction", "basis", "statistic"),
    *("limit_type", "limit_unit", "detection_limit_unit", "reporting_limit_unit"),
    *("medium", "submedium", "species", "genus", "tissue", "treatment", "site_type"),
    *("fraction", "sieve", "filtration", "extraction", "sample_type", "result_type"),
    *("duplicate", "uncertainty_type", *FLAG_FIELDS),
)
LEFT_OUT = "leave them out"
UNKNOWN_ANALYTE = "unknown analyte"
# Only these come by the percent; an organic compound in % is a surrogate's recovery.
_BULK_FAMILIES = ("metal", "major", "inorganic", "property", "other")
_USUAL_UNITS = {"percent": "%", "hardness": "mg/L"}
_ABBREVIATION = re.compile(r"[A-Z]{2,3}")
# A sum that counts its non-detects at their limits. A lower bound would be averaged with it.
_UPPER_BOUND = re.compile(r"(?i)(.*[^ ,])[ ,]+\(?(?:ub|upper[ -]?bound)(?: lo[dq])?\)?")
_UNCERTAINTY = {"sd": 1.0, "expanded": 0.5}


class Interpreter(CellReader):
    """Reads a row's analyte and flags, and has the other readers fill in the rest."""

    def __init__(self, dialect: Dialect, options: ImportOptions, names: Vocabulary) -> None:
        super().__init__(dialect, options, names)
        self.matrix = MatrixReader(dialect, options, names)
        self.scale = ScaleReader(dialect, options, names)
        # The names that the user has given as analytes', however they look.
        self.vouched_for = {*options.alias.values(), *options.column.values()}

    def read(self, row: Mapping[str, str]) -> Meaning:
        """The meaning of a row's cells, which are keyed by field."""
        given = {
            name: self._cell(name, text) for name, text in row.items() if self._says(name, text)
        }
        given = {name: text for name, text in given.items() if text}
        # A matrix that is a Latin name, and is said to be tissue, is its species too.
        matrix = row.get("medium", "")
        if given.get("medium") == "tissue" and looks_like_species(matrix):
            given.setdefault("species", self.defaults.get("species", matrix))
        meaning = Meaning()
        try:
            self._describe(meaning, given)
        except OutOfScopeError as reason:
            meaning.skip = str(reason)
        except KbError as problem:
            meaning.problem, meaning.faulty_field = (
                clause(problem),
                field_at_fault(problem, "value"),
            )
        return meaning

    def _says(self, name: str, text: str) -> bool:
        """NA is an empty cell, but for an agency whose code for a rejected result it is."""
        if not is_blank(text):
            return True
        return bool(text) and name == "qualifier" and self.dialect.meaning(name, text) == "rejected"

    def _cell(self, name: str, text: str) -> str:
        if text.casefold() not in self.aliases:
            text = self.dialect.part(name, text)
        return self.aliases.get(text.casefold(), text)

    def _describe(self, meaning: Meaning, given: dict[str, str]) -> None:
        for name, text in given.items():
            limits.check(f"the {name}", len(text), limits.NAME_CHARACTERS, "characters")
            refuse_formula_fault(text, f"the {name}")
        cells = self.defaults | given
        self._read_sample_type(meaning, cells)
        named, heading = self._analyte(meaning, cells)
        unit = given.get("unit") or given.get("heading_unit") or heading.unit
        in_name = {"basis": heading.basis, "tissue": heading.tissue, "fraction": heading.sieve}
        given = {name: text for name, text in in_name.items() if text and named} | given
        cells |= given
        if bounded := _UPPER_BOUND.fullmatch(unit):
            unit, meaning.remark = bounded[1], "upper bound"
        # What is said of a whole sheet, or of a part of it, is said of its concentrations.
        general_unit = self._general_unit(cells, given, named)
        named = named or self._unrecognised(meaning, cells, unit, general_unit)
        analyte, meaning.is_one_line = named.analyte, named.is_one_line
        if peak := " + ".join(named.co_eluting):
            meaning.remark = f"measured as {peak}"
            meaning.notes.append(("import_warning.co_eluting", f"{peak} as {analyte.key}"))
        if not unit and analyte.quantity in _USUAL_UNITS:
            # A unit stated for a whole sheet is that of its contaminants.
            unit = _USUAL_UNITS[analyte.quantity]
            if not self.dialect.portal:
                meaning.notes.append(
                    ("import_warning.assumed_unit", f"{analyte.key}; taken as {unit}")
                )
        if not unit and analyte.quantity == "concentration":
            unit = general_unit
        unit = self.dialect.decode("unit", unit) or unit
        if unit == "%" and analyte.family not in _BULK_FAMILIES:
            raise OutOfScopeError("a recovery, not a concentration")
        weighed_element = ""
        if element := weighed_as(unit):
            as_element = self.names.identify(f"{analyte.key} as {element}")
            if as_element:
                analyte, weighed_element = as_element.analyte, element
        meaning.analyte = analyte.key
        cells |= self.matrix.implied(given.get("medium", ""), named, given)
        meaning.medium = self.matrix.medium(
            meaning, cells, given, unit or cells.get("limit_unit", "")
        )
        if meaning.medium != "tissue" and (
            place := self.dialect.decode("no_habitat", cells.get("site_type", ""))
        ):
            meaning.set_aside(place)
        if meaning.medium in codes.WATERS and analyte.quantity in ("percent", "mass", "length"):
            raise OutOfScopeError("a property of solids, measured in water")
        self.matrix.read_fraction(
            meaning, cells, given.get("fraction", ""), given.get("heading_fraction", named.fraction)
        )
        self.matrix.read_organism(meaning, cells)
        self.scale.read_units(meaning, cells, given, unit, analyte, weighed_element)
        with about_field(next((name for name in FLAG_FIELDS if name in given), "value")):
            flags = read_flags(cells, self.dialect, self.aliases)
        meaning.detection, meaning.qualifier = flags.detection, flags.qualifier
        meaning.quality = meaning.quality if flags.quality == "usable" else flags.quality
        self._read_limit_type(meaning, cells.get("limit_type", ""))
        if flags.detection == "at least":
            meaning.notes.append(("import_warning.over_range", str(flags.qualifier)))
        if flags.unknown:
            meaning.notes.append(("import_warning.unknown_flag", ", ".join(flags.unknown)))
        kind = self.dialect.decode("uncertainty_type", cells.get("uncertainty_type", "sd"))
        meaning.uncertainty_factor = _UNCERTAINTY.get(kind or "")
        meaning.uncertainty_share = 0.01 if kind == "percent" else None
        if cells.get("treatment", "").casefold() not in ("", "none", "untreated"):
            meaning.treatment = cells["treatment"]
        if "statistic" in cells:
            statistic = self.dialect.decode("statistic", cells["statistic"])
            meaning.statistic = statistic or "sample"
            if statistic is None:
                meaning.set_aside(f"a statistic other than a mean ({cells['statistic']})")

    def _read_limit_type(self, meaning: Meaning, text: str) -> None:
        """A portal keeps upper limits and standards in the same column as detection limits."""
        kind = self.dialect.decode("limit_type", text)
        meaning.limit_detects = kind == "detection"
        if kind == "other" or (text and (kind == "upper") != (meaning.detection == "above")):
            meaning.detection_limit_factor = meaning.reporting_limit_factor = None

    def _read_sample_type(self, meaning: Meaning, cells: Mapping[str, str]) -> None:
        for text in filter(None, map(cells.get, ("sample_type", "result_type"))):
            kind = self.dialect.decode("sample_type", text)
            meaning.is_duplicate |= kind == "duplicate"
            if kind is None:
                meaning.notes.append(("import_warning.unknown_sample_type", text))
        meaning.is_duplicate |= answer(cells, "duplicate", self.dialect) == "yes"

    def _analyte(self, meaning: Meaning, cells: Mapping[str, str]) -> tuple[Named | None, Heading]:
        """The analyte, if the vocabulary has it, and all that its name says."""
        text = cells.get("analyte", "")
        if not text and "cas" not in cells:
            raise KbError("no analyte")
        # Reports hang footnote numbers on names: "Total PCB's2".
        plain_name = re.sub(r"(?<=PCB's)\d(?= |$)|\*+(?= |$)", "", text)
        heading = self.names.heading(self.dialect.decode("analyte", text) or plain_name)
        for name in (split_unit(text)[0], heading.name):
            if name != text and name.casefold() in self.aliases:
                renamed = self.names.heading(self.aliases[name.casefold()])
                heading = renamed.over(heading._replace(name="", named=None))
                break
        named = None
        if heading.named and not heading.is_result and not self.dialect.portal:
            raise OutOfScopeError("a limit, flag or statistic in the place of an analyte")
        if heading.named and heading.is_result:
            named = heading.named._replace(fraction=heading.fraction, medium=heading.medium)
        if named is None:
            by_cas = self.names.by_cas_alone(text, cells.get("cas", ""))
            if by_cas and text:
                meaning.notes.append(("import_warning.by_cas_number", f"{text} as {by_cas.key}"))
            return by_cas and Named(by_cas), heading
        found, by_cas = named.analyte, self.names.by_cas(cells.get("cas", ""))
        if by_cas and by_cas.key not in (found.key, found.element, *named.co_eluting):
            clash = f"{text!r} is {found.key}, but its CAS number is {by_cas.key}'s"
            if found.is_element and by_cas.is_element and found.element != by_cas.element:
                raise KbError(clash)
            meaning.notes.append(("import_warning.other_cas_number", clash))
        return named, heading

    def _general_unit(
        self, cells: Mapping[str, str], given: Mapping[str, str], named: Named | None
    ) -> str:
        """The unit of a result that has none of its own."""
        medium = self.dialect.meaning("medium", cells.get("medium", ""))
        if medium is None and "species" in cells:
            medium = "tissue"
        if medium in codes.WATERS and is_major(cells.get("analyte", ""), named):
            if self.defaults.get("major_unit") == LEFT_OUT:
                raise OutOfScopeError("a major ion, whose unit is not known")
            if "major_unit" in self.defaults:
                return self.defaults["major_unit"]
        fields = [f"{medium}_unit", "water_unit" if medium in codes.WATERS else "", "unit"]
        by_user = next(filter(None, map(self.defaults.get, fields)), "")
        return given.get("section_unit") or given.get("note_unit") or by_user

    def _unrecognised(
        self, meaning: Meaning, cells: Mapping[str, str], unit: str, general_unit: str
    ) -> Named:
        """An analyte that the vocabulary lacks is kept if its results are concentrations."""
        name = split_unit(cells.get("analyte", ""))[0] or cells["cas"]
        meaning.analyte = name
        self.dialect.decode("unknown_analyte", name)
        if not unit and "limit_unit" not in cells:
            # The unit of a whole sheet does not make a concentration of pH, a ratio or an index.
            if name not in self.vouched_for and self._is_no_substance(name):
                raise OutOfScopeError(UNKNOWN_ANALYTE)
            if _ABBREVIATION.fullmatch(name) and name not in self.vouched_for:
                meaning.notes.append(("import_warning.may_be_index", name))
        unit = unit or general_unit or cells.get("limit_unit", "")
        unit = self.dialect.decode("unit", unit) or unit
        if not is_concentration(unit):
            raise OutOfScopeError(UNKNOWN_ANALYTE)
        return self.names.unrecognised(name, cells.get("cas", ""), is_per_volume(unit))

    def _is_no_substance(self, name: str) -> bool:
        is_derived = self.names.heading(name).role == NO_RESULT
        return is_derived or "no_concentration" in self.dialect.hinted(name)


def skip_single_lines(meanings: list[Meaning]) -> None:
    """Beside an element's own result, those at each wavelength or mass are only its workings."""

    def subject(meaning: Meaning) -> tuple[str | None, ...]:
        return meaning.analyte, meaning.medium, meaning.fraction, meaning.tissue

    whole = {subject(each) for each in meanings if not each.is_one_line and not each.skip}
    for meaning in meanings:
        if meaning.is_one_line and subject(meaning) in whole:
            meaning.skip = "one wavelength or isotope, beside the element's own result"


def is_major(name: str, named: Named | None) -> bool:
    """Whether water holds this by the milligram. Iron is major in solids, but a trace in water."""
    if named and named.analyte.family != codes.UNRECOGNISED:
        return named.analyte.family == "major" and is_major(named.analyte.key, None)
    return "major_ion" in dialect().hinted(name)
