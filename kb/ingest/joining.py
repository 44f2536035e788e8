"""Joining a sheet or file of samples to the results, by the samples' identifier."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from kb.errors import KbError
from kb.findings import Finding
from kb.grouping import grouped
from kb.ingest.cells.text import fold
from kb.ingest.cells.values import is_blank
from kb.ingest.columns.contents import Contents
from kb.ingest.files.sheets import Sheet, SheetRow, clean
from kb.ingest.names import Vocabulary
from kb.ingest.rows.field_duplicates import original_name
from kb.ingest.rows.findings import Findings
from kb.ingest.rows.sites import PLACE_FIELDS
from kb.ingest.shapes.layouts import Header
from kb.ingest.shapes.reading import Sections, SheetReading


def identifier(text: str) -> str:
    """An identifier as spreadsheets leave it: 009001, 9001 and 9001.0 are one."""
    tidy = " ".join(clean(text).casefold().split()).removesuffix(".0")
    return str(int(tidy)) if tidy.isascii() and tidy.isdigit() and len(tidy) < 30 else tidy


@dataclass
class SampleList:
    """A sheet with no results of its own, which may describe another's samples."""

    header: Header
    label: str

    @cached_property
    def rows(self) -> list[SheetRow]:
        """All of its rows."""
        last = max(self.header.stacked_rows | {self.header.row.number})
        return [row for row in self.header.sheet.rows() if row.number > last and row.filled > 1]

    def identifiers(self, column: int) -> set[str]:
        """What a column would know its samples by."""
        return {identifier(row.cell(column)) for row in self.rows} - {""}

    def by_identifier(self, column: int, findings: Findings) -> dict[str, SheetRow]:
        """Each sample's row. A composite has one for each animal, and keeps what they agree on."""
        found: dict[str, SheetRow] = {}
        columns = range(self.header.width)
        of_the_sample = {c for name, c in self.header.columns.items() if name != "sample"}
        for key, rows in grouped(self.rows, lambda row: identifier(row.cell(column))).items():
            if not key:
                continue
            cells = [rows[0].cell(c) for c in columns]
            for c in columns:
                given = [row for row in rows if row.cell(c)]
                others = [row for row in given if row.cell(c) != given[0].cell(c)]
                if c == column or not given:
                    continue
                if others and c in of_the_sample:
                    raise KbError(
                        Finding(
                            "import.sample_twice",
                            samples=self.label,
                            name=rows[0].cell(column),
                            rows=[str(given[0].number), str(others[0].number)],
                            column=self.header.title(c),
                        )
                    )
                if others:
                    findings.add("import_warning.sample_rows_differ", self.header.title(c))
                cells[c] = "" if others else given[0].cell(c)
            found[key] = SheetRow(rows[0].number, cells)
        return found


@dataclass
class Join:
    """A list of samples, and the column of it and of the results that hold the identifier."""

    samples: SampleList
    own: int
    # None in a report, whose samples are named across its top.
    theirs: int | None


def find_join(results: Header, reading: SheetReading, samples: SampleList) -> Join | None:
    """The columns under which most of the results' identifiers stand in the list."""
    listed = samples.header
    if reading.kind == "report":
        wanted = {identifier(str(part.fields.get("sample", ""))) for part in reading.parts}
        columns = [c for c in range(listed.width) if _covers(samples.identifiers(c), wanted)]
        return Join(samples, columns[0], None) if columns else None
    fields = {column: name for name, column in results.columns.items()}
    own_fields = {column: name for name, column in listed.columns.items()}
    free = [c for c in range(results.width) if c not in reading.columns and c not in fields]
    named = [
        [results.columns[name]] if name in results.columns else [] for name in ("sample", "site")
    ]
    contents = Contents(results)
    for column in (*named[0], *free, *named[1]):
        wanted = set(map(identifier, contents.values(column)))
        for own in range(listed.width):
            same_header = fold(listed.row.cell(own)) == fold(results.row.cell(column))
            same_field = column in fields and own_fields.get(own) == fields[column]
            # Under different headers, plain numbers match by chance.
            spelt = not any(map(str.isdigit, wanted)) and own_fields.get(own) in (
                None,
                "sample",
                "site",
            )
            found = samples.identifiers(own)
            is_key = len(found) > 0.9 * len(samples.rows) or (same_field and column in named[0])
            if (same_header or same_field or spelt) and is_key and _covers(found, wanted):
                return Join(samples, own, column)
    return None


def _listed(by_identifier: dict[str, SheetRow], name: str) -> SheetRow | None:
    """A sample's row in the list. A duplicate that has none takes its original's."""
    original = original_name(name.strip()) or name
    return by_identifier.get(identifier(name)) or by_identifier.get(identifier(original))


def _covers(found: set[str], wanted: set[str]) -> bool:
    return bool(found & wanted) and 2 * len(found & wanted) >= min(len(wanted), len(found))


def _lists_only_places(listed: Header) -> bool:
    fields = listed.columns.keys()
    return "latitude" in fields and fields <= set(PLACE_FIELDS) - {"site"}


def _lacks_sites(results: Header, key: int) -> bool:
    given = {*results.columns, *results.options.set}
    return "site" not in given and key not in results.columns.values()


def _title_of_key(results: Header, join: Join, key: int) -> str | None:
    """A header for the identifier, where the list shows it to name the samples or the sites."""
    listed = join.samples.header
    # A code that is listed with nothing but a place names a station, even one that the list lacks.
    if _lists_only_places(listed) and _lacks_sites(results, key):
        return f"site ({results.title(key)})"
    # One that is listed with a date or an animal names a sample.
    has_field = key in results.columns.values() or join.own in listed.columns.values()
    has_samples = "sample" in {*results.columns, *listed.columns, *results.options.set}
    if listed.columns.keys() & {"date", "species", "tissue"} and not (has_field or has_samples):
        return f"sample ({results.title(key)})"
    return None


def joined_sheet(results: Header, join: Join, findings: Findings) -> Sheet:
    """The results, each row with its sample's columns. Its own cells stand where both have one."""
    assert join.theirs is not None
    listed, key = join.samples.header, join.theirs
    by_identifier = join.samples.by_identifier(join.own, findings)
    width = len(results.row.cells) if results.sheet.delimiter else results.width
    shared = {own: results.columns[n] for n, own in listed.columns.items() if n in results.columns}
    for own, text in enumerate(listed.row.cells):
        if text and (found := results.named(text)):
            shared.setdefault(own, found[0])
    shared.pop(join.own, None)
    added = [c for c in range(listed.width) if c not in shared and c != join.own]
    titles = [" ".join(listed.stack(column, groups=False)) for column in added]
    # An identifier that only the list calls a sample or a site is one in the results too.
    if any(
        listed.columns.get(n) == join.own and n not in results.columns for n in ("sample", "site")
    ):
        added.append(join.own)
        titles.append(listed.row.cell(join.own))
    key_title = _title_of_key(results, join, key)
    if key_title:
        titles.append(key_title)

    def records() -> Iterator[Sequence[str]]:
        for number, record in enumerate(results.sheet.records(), 1):
            cells = [*record[:width], *[""] * (width - len(record))]
            extra = [""] * len(added)
            if number == results.row.number:
                extra = titles
            elif number > results.row.number and (row := _listed(by_identifier, cells[key])):
                extra = [row.cell(column) for column in added]
                # A duplicate keeps its own name, though it takes its original's row.
                is_duplicate = identifier(cells[key]) not in by_identifier
                if is_duplicate and listed.columns.get("sample") == join.own and join.own in added:
                    extra[added.index(join.own)] = cells[key]
                for own, theirs in shared.items():
                    if is_blank(cells[theirs]):
                        cells[theirs] = row.cell(own)
            if key_title and number != results.row.number:
                extra.append(cells[key] if number > results.row.number else "")
            yield [*cells, *extra, *record[width:]]

    for row in results.sheet.rows():
        if row.number <= results.row.number or not row.cell(key) or row.filled == 1:
            continue
        sample = _listed(by_identifier, row.cell(key))
        if sample is None:
            findings.add("import_warning.unlisted_sample", row.cell(key))
            continue
        for own, theirs in shared.items():
            texts = sample.cell(own), row.cell(theirs)
            if not any(map(is_blank, texts)) and identifier(texts[0]) != identifier(texts[1]):
                findings.add(
                    "import_warning.sample_differs", f"{results.title(theirs)} of {row.cell(key)}"
                )
    # Without an encoding, nothing reads the file itself in place of these records.
    return replace(results.sheet, records=records, encoding=None, parquet=False)


def describe_report(
    sheet: Sheet, reading: SheetReading, join: Join, names: Vocabulary, findings: Findings
) -> Sheet:
    """Give each sample of a report the fields that the list has for it.

    Returns the report with a further row for each of the list's properties, such as lipid.
    """
    by_identifier = join.samples.by_identifier(join.own, findings)
    rows, listed = reading.labelled_rows, join.samples.header
    side = reading.parts[0].fields["analyte"]
    assert isinstance(side, int)
    reported = {names.heading(row.cell(side)).named for row in sheet.rows()}
    properties: dict[int, dict[int, str]] = {}
    for column, text in enumerate(listed.row.cells):
        if text and column != join.own and column not in listed.columns.values():
            title = " ".join(listed.stack(column, groups=False))
            heading = names.heading(title)
            if heading.named and heading.is_result and heading.named not in reported:
                properties[column] = {side: title}
            else:
                findings.add("import_warning.sample_columns_unused", text)
    for part in reading.parts:
        name = str(part.fields.get("sample", ""))
        row = _listed(by_identifier, name)
        if row is None:
            findings.add("import_warning.unlisted_sample", name)
            continue
        for field, column in join.samples.header.columns.items():
            # A sample's name stood in for its site.
            is_open = field not in part.fields or (
                field == "site" and rows["site"] == rows.get("sample")
            )
            if is_open and row.cell(column):
                reading.assign(field, row.cell(column), "header", part)
        for column, cells in properties.items():
            cells[part.column or 0] = row.cell(column)
    return _with_rows(sheet, reading, list(properties.values()))


def _with_rows(sheet: Sheet, reading: SheetReading, rows: list[dict[int, str]]) -> Sheet:
    """The sheet with more rows at its end, which no subheading above them reaches."""
    if not rows:
        return sheet
    records = list(sheet.records())
    for part in reading.parts:
        for name, source in part.fields.items():
            if isinstance(source, Sections):
                part.fields[name] = Sections([*source.starts, (len(records), "")])
    records += [[cells.get(column, "") for column in range(max(cells) + 1)] for cells in rows]
    return replace(sheet, records=lambda: records, encoding=None, parquet=False)
