"""What a sheet's titles and footnotes say of all its results."""

import re
from collections.abc import Iterable

from kb.ingest.cells.text import unaccented
from kb.ingest.cells.units import split_basis
from kb.ingest.cells.values import looks_numeric
from kb.ingest.limits import NAME_CHARACTERS
from kb.ingest.names import Vocabulary
from kb.ingest.rows.conversions import is_per_volume
from kb.ingest.shapes.dialects import dialect
from kb.ingest.shapes.headings import same_unit, unit_in
from kb.ingest.shapes.layouts import Header
from kb.ingest.shapes.reading import SheetReading
from kb.store import codes

_UNIT = re.compile(
    r"(?i)(?<![a-z])(?:[pnuµμm]g ?/ ?(?:kg|g|l)|[pnuµμm]g[ .·]?(?:kg|g|l) ?\^?(?:[-−]1|⁻¹)|pp[mb])"
    r"(?![a-z/])(?:\)?,? ?\(?(?:dry|wet|dw|ww)\b)?"
)
_CLAUSES = re.compile(r"(?i);|\. |\b(?:except|but|sauf|excepto|ausser|außer)\b|(?<=[gLlwt)]), ")
_ABOUT_ALL = re.compile(
    r"(?i)\b(all|results?|concentrations?|values?|units?|data|metals|samples|alle|werte|valeurs"
    r"|r[eé]sultats|valores|resultados|concentra[cç]\w+|konzentration\w*"
    r"|angaben|teneurs|valori|risultati|gehalten|resultaten|waarden|verdier|værdier|värden|halter"
    r"|resultater?|pitoisuudet|tulokset)\b"
)
_BINOMIAL = re.compile(r"(?=\b([A-Z][a-z]+ [a-z]{3,})\b)")
# A larger text file is not read to its end for footnotes.
_SMALL_BYTES = 1 << 20


def units_in_prose(text: str) -> list[str]:
    """The units that a line names, each size once."""
    found: list[str] = []
    for unit in filter(None, map(unit_in, _UNIT.findall(text[:NAME_CHARACTERS]))):
        if not any(_is_alike(unit, other) for other in found):
            found.append(unit)
    return found


def _is_alike(first: str, second: str) -> bool:
    bases = {split_basis(unit)[1] for unit in (first, second)} - {None}
    return same_unit(first, second) and len(bases) < 2


def read_notes(reading: SheetReading, header: Header, names: Vocabulary) -> None:
    """Take what the titles and footnotes agree on, where neither columns nor the user give it."""
    if reading.dialect.signatures:
        return
    lines = _lines(reading, header)
    if not lines:
        return
    given = header.options.set.keys() | header.options.map.keys()
    if "unit" not in given:
        _read_units(reading, lines, names)
    found: dict[str, dict[str, str]] = {}
    for line in lines:
        for name, value in _facts(line, names):
            found.setdefault(name, {}).setdefault(value, line)
    noted = {name: next(iter(values.items())) for name, values in found.items() if len(values) == 1}
    if "medium" in noted and not _suits(noted["medium"][0], reading, header):
        del noted["medium"]
    # A species alone would make tissue of a table whose title also names the sediment.
    names_other_medium = found.get("medium", {}).keys() - {"tissue"}
    if names_other_medium and not reading.has("medium") and "medium" not in given:
        noted.pop("species", None)
    for name, (value, line) in noted.items():
        if name not in given and not all(name in part.fields for part in reading.parts):
            reading.noted[name] = value, line


def _lines(reading: SheetReading, header: Header) -> list[str]:
    """The lines above the table, and those below it that speak of all its results."""
    sheet, top = header.sheet, reading.header.number
    of_samples = {*reading.labelled_rows.values(), *header.stacked_rows}
    titles = [row for row in sheet.preview if row.number < top and row.number not in of_samples]
    lines = [" ".join(filter(None, row.cells)) for row in titles]
    if sheet.name is None and sheet.path.stat().st_size > _SMALL_BYTES:
        return lines
    footnotes: list[str] = []
    for row in sheet.rows():
        if row.number > top:
            text = " ".join(filter(None, row.cells)) if row.filled <= 3 else ""
            is_prose = any(len(cell.split()) > 2 for cell in row.cells[:3]) or row.filled == 1
            if text and is_prose and not any(map(looks_numeric, row.cells)):
                footnotes.append(text)
            else:
                footnotes.clear()
    return lines + [line for line in footnotes if _is_general(line)]


def _is_general(line: str) -> bool:
    # 'dw = dry weight' only explains an abbreviation.
    return bool(_ABOUT_ALL.search(line) or unit_in(line.strip("*() ")))


def _read_units(reading: SheetReading, lines: list[str], names: Vocabulary) -> None:
    """One unit is every result's. Of several, each goes to the analytes that its clause names."""
    units = [unit for line in lines for unit in units_in_prose(line)]
    if units and all(_is_alike(unit, other) for unit in units for other in units):
        reading.assign("note_unit", max(units, key=len), "title")
        return
    general, particular = list[str](), dict[str, str]()
    for clause in (clause for line in lines for clause in _CLAUSES.split(line)):
        own = units_in_prose(clause)
        words = re.findall(r"[^\s,:()]+", _UNIT.sub("", clause))
        named = [names.identify(word) for word in words if word[0].isupper() or len(word) > 3]
        keys = [each.analyte.key for each in named if each]
        if len(own) > 1:
            return
        if own and keys:
            particular |= dict.fromkeys(keys, own[0])
        else:
            general += own
    if len(general) > 1 or reading.kind != "wide":
        return
    for part in reading.parts:
        analyte = names.identify(str(part.fields.get("analyte")))
        unit = particular.get(analyte.analyte.key) if analyte else None
        if unit or general:
            reading.assign("note_unit", unit or general[0], "title", part)


def _facts(line: str, names: Vocabulary) -> Iterable[tuple[str, str]]:
    text = unaccented(line[:NAME_CHARACTERS]).casefold()
    # An organisation's name says nothing of its samples.
    for _, pattern in dialect().codes["note_ignored"]:
        text = pattern.sub(" ", text)
    for name in ("basis", "environment", "fraction", "tissue", "medium"):
        for meaning in dialect().found_in(f"note_{name}", text):
            yield name, meaning
    for binomial in _BINOMIAL.findall(line[:NAME_CHARACTERS]):
        species = names.species(binomial)
        if species and " " in species:
            yield "species", species
            yield "medium", "tissue"


def _suits(medium: str, reading: SheetReading, header: Header) -> bool:
    """Whether the units, and any species, bear out a medium that a title names."""
    if medium != "tissue" and (reading.has("species") or "species" in header.options.set):
        return False
    units = {header.options.set.get("unit", "")}
    for part in reading.parts:
        for source in map(part.fields.get, ("unit", "heading_unit", "note_unit")):
            if isinstance(source, int):
                units.update(row.cell(source) for row in header.body)
            elif isinstance(source, str):
                units.add(source)
    per_volume = {is_per_volume(unit) for unit in units if unit_in(unit) and "/" in unit}
    return per_volume <= {medium in codes.WATERS}
