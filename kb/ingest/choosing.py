"""Which sheets of an import's files to read, and which lists of samples to join to them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.cells.text import fold
from kb.ingest.columns.contents import Contents
from kb.ingest.files.sheets import Sheet
from kb.ingest.files.tables import named_sheet
from kb.ingest.joining import Join, SampleList, find_join
from kb.ingest.names import Vocabulary
from kb.ingest.options import ImportOptions
from kb.ingest.questions import Choice, Question
from kb.ingest.shapes.dialects import dialect
from kb.ingest.shapes.layouts import ROW, Header, find_header
from kb.ingest.shapes.reading import SheetReading
from kb.ingest.shapes.recognition import read_by_headers

# A list of samples is worth joining only if it has one of these, and the results do not.
_OF_A_SAMPLE = {
    *("site", "latitude", "date", "year", "medium", "species", "tissue", "environment", "basis"),
    *("fraction", "sample_type", "group", "treatment", "depth"),
}


@dataclass(eq=False)
class SheetCandidate:
    """A sheet that may be read. Its outline is made only if there are others to compare it with."""

    path: Path
    sheet: Sheet
    options: ImportOptions
    names: Vocabulary
    joins: list[Join] = field(default_factory=list)

    @property
    def label(self) -> str:
        """The file's name, with the sheet's."""
        return self.path.name + (f", sheet {self.sheet.name}" if self.sheet.name else "")

    @cached_property
    def outline(self) -> tuple[Header, SheetReading] | None:
        """What its headers alone make of it; None if they cannot be read."""
        if not self.sheet.preview:
            return None
        # The user's other columns are those of the sheets beside it.
        present = {fold(cell) for row in self.sheet.preview[:40] for cell in row.cells}
        own = {
            name: text
            for name, text in self.options.map.items()
            if not text
            or fold(text) in present
            or ROW.fullmatch(text)
            or text.startswith("column ")
        }
        try:
            header = find_header(self.sheet, replace(self.options, map=own), self.names)
            return header, read_by_headers(header, Contents(header), self.names)
        except KbError:
            return None

    @property
    def has_results(self) -> bool:
        """Whether it holds results. One that cannot be read counts, so that its fault is told."""
        return self.outline is None or self.outline[1].has("value")

    @property
    def is_stations(self) -> bool:
        """Whether it lists stations."""
        return self.outline is not None and self.outline[1].kind == "stations"

    @property
    def has_only_properties(self) -> bool:
        """Whether all its results are such as lipid and length."""
        if self.outline is None or self.outline[1].kind != "wide":
            return False
        named = (self.names.identify(str(p.fields["analyte"])) for p in self.outline[1].parts)
        return all(each and each.analyte.quantity != "concentration" for each in named)


def sheets_to_consider(sheets: list[Sheet], options: ImportOptions) -> list[Sheet]:
    """The sheets asked for, or else all that hold anything."""
    if options.sheet and sheets[0].name is not None:
        chosen = [named_sheet(sheets, name) for name in options.sheet]
        return list({sheet.name: sheet for sheet in chosen}.values())
    return [sheet for sheet in sheets if sheet.preview] or sheets[:1]


def join_samples(candidates: list[SheetCandidate]) -> set[SheetCandidate]:
    """Give each sheet of results the lists that describe its samples. Returns those lists."""
    joined: set[SheetCandidate] = set()
    if len(candidates) < 2:
        return joined
    lists = [each for each in candidates if not each.has_results or each.has_only_properties]
    for listed in lists:
        assert listed.outline
        samples = SampleList(listed.outline[0], listed.label)
        for results in candidates:
            if results in lists or not results.outline:
                continue
            join = _may_describe(listed, *results.outline) and find_join(*results.outline, samples)
            if join:
                results.joins.append(join)
                joined.add(listed)
    return joined


def _may_describe(listed: SheetCandidate, header: Header, reading: SheetReading) -> bool:
    assert listed.outline
    own = listed.outline[0]
    if header.dialect.own_headers_only or own.dialect.own_headers_only:
        return False
    given = {name for name in _OF_A_SAMPLE if reading.has(name)}
    # A report's samples stand in for its sites, unless the list knows better.
    rows = reading.labelled_rows
    if "sample" in rows and rows.get("site") == rows["sample"] and "sample" in own.columns:
        given.discard("site")
    # Stations are known by their names, and need no joining.
    if listed.is_stations and "site" in given and not own.columns.keys() & {"species", "tissue"}:
        return False
    lacking = own.columns.keys() & _OF_A_SAMPLE - given
    # Lipid or length that has no site of its own can only be that of another sheet's samples.
    if listed.has_only_properties and not own.columns.keys() & {"site", "latitude"}:
        return True
    return bool(lacking) or not (listed.has_results or listed.is_stations)


def sheets_with_data(workbook: list[SheetCandidate]) -> list[SheetCandidate]:
    """Those of a workbook's sheets that hold results or stations, without its quality control."""
    if len(workbook) == 1:
        return workbook
    found = [each for each in workbook if each.has_results or each.is_stations] or workbook
    samples = [each for each in found if not dialect().meaning("sheet", str(each.sheet.name))]
    return samples if any(each.has_results for each in samples) else found


def ask_for_sheets(found: list[SheetCandidate], joined: list[SheetCandidate]) -> Question | None:
    """Which to read, if several hold results. Lists of samples and stations go with each."""
    if len(found) < 2:
        return None
    results = [each.sheet.name for each in found if not each.is_stations]
    if len(results) < 2:
        return None
    lists = [each.sheet.name for each in found if each.is_stations]
    lists += [each.sheet.name for each in joined]
    choices = [Choice(str(name), {"sheet": [name, *lists]}) for name in results]
    choices.append(Choice("all of them", {"sheet": [*results, *lists]}))
    names = [Finding("import.sheet", name=name) for name in (*results, *lists)]
    return Question(Finding("import.several_sheets", sheets=names), choices, subject="sheet")
