"""Finding a table's header, and the fields that it names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile, zip_longest

from kb.errors import KbError, not_found
from kb.findings import Finding
from kb.ingest.cells.depths import metres_per
from kb.ingest.cells.text import words
from kb.ingest.cells.values import looks_numeric
from kb.ingest.files.sheets import Sheet, SheetRow, column_letters
from kb.ingest.files.tables import widest_start
from kb.ingest.limits import NAME_CHARACTERS
from kb.ingest.names import Vocabulary
from kb.ingest.options import ImportOptions
from kb.ingest.shapes.dialects import Dialect, OutOfScopeError, dialect, fold, recognise
from kb.ingest.shapes.headings import LIMITS, ROLES, Heading, split_unit
from kb.ingest.shapes.reading import How, Part as Part, Sections as Sections, SheetReading

ROW = re.compile(r"(?i)row (\d+)")
ROWS = re.compile(r"(?i)rows (\d{1,9}) ?- ?(\d{1,9})")
_ROW_ROLES = ("sample", "ignore", "unit", *LIMITS)
# 'Sample collection year' is the year, but 'Sampling unit' is no unit.
_OF_THE_SAMPLING = ("date", "year", "month", "day", "latitude", "longitude", "species", "tissue")
_SAMPLING = re.compile(r"\b(sample|sampling|collection|collected|capture|of)\b")
_DEGREES = re.compile(r"-?(\d{1,3})[.,]\d{3,}")
_STRATUM = re.compile(r"(?i:unit)[ _-]?\w{1,4}|[IVX]{1,4}[a-d]?")
_ACRONYM = re.compile(r"[A-Z]{2,6}[ _](?=[A-Z][a-z]+[ _]\w)")


@dataclass
class Header:
    """A sheet's header, the fields found in it, and what the user says of its columns."""

    sheet: Sheet
    row: SheetRow
    dialect: Dialect
    # With each statement of a field, or of a column to ignore, turned into `map` and `ignore`.
    options: ImportOptions
    columns: dict[str, int] = field(default_factory=dict)
    ignored: set[int] = field(default_factory=set)
    ignored_rows: set[int] = field(default_factory=set)
    # The user's own heading for a column; its role and its result's column; a row's role.
    statements: dict[int, str] = field(default_factory=dict)
    companions: dict[int, tuple[str, int]] = field(default_factory=dict)
    row_statements: dict[int, str] = field(default_factory=dict)
    # Further rows of the header: groups of columns above it, and units or roles below it.
    above: list[SheetRow] = field(default_factory=list)
    below: list[SheetRow] = field(default_factory=list)
    # Columns that are not read, but whose place in the table is known or is being asked about.
    accounted_for: set[int] = field(default_factory=set)

    @property
    def body(self) -> list[SheetRow]:
        """The first rows below the header."""
        last = max(self.stacked_rows | {self.row.number})
        below = (row for row in self.sheet.preview if row.number > last)
        return [row for row in below if row.number not in self.ignored_rows]

    @property
    def stacked_rows(self) -> set[int]:
        """The numbers of the header's further rows."""
        return {row.number for row in (*self.above, *self.below)}

    @cached_property
    def width(self) -> int:
        """The number of columns."""
        return max(len(row.cells) for row in (self.row, *self.body))

    def stack(self, column: int, *, groups: bool = True) -> list[str]:
        """A column's texts in the header's rows, top first. A merged cell spans to the next."""
        rows, texts = [*self.above, self.row, *self.below], []
        for place, row in enumerate(rows):
            spans = groups and any(lower.cell(column) for lower in rows[place + 1 :])
            start = column
            while spans and start > 0 and not row.cell(start):
                start -= 1
            if start == column or start not in self.columns.values() or row is not self.row:
                texts.append(row.cell(start))
        return list(filter(None, texts))

    def title(self, column: int) -> str:
        """A column's header, or else its letter."""
        text = self.row.cell(column)
        if self.row.cells.count(text) > 1 or not text:
            text = " ".join(self.stack(column))
        return text or f"column {column_letters(column)}"

    def hints(self, column: int) -> set[str]:
        """What the words of a column's header suggest that it holds."""
        return self.dialect.hinted(self.row.cell(column))

    def reference(self, column: int) -> str:
        """The text by which an option names this column and no other."""
        text = self.row.cell(column)
        unique = text and self.row.cells.count(text) == 1 and not re.search(r"[=\n]", text)
        return text if unique else f"column {column_letters(column)}"

    def named(self, text: str) -> list[int]:
        """The columns that an option's text names."""
        cells = self.row.cells
        for same in (str, fold):
            found = [c for c, cell in enumerate(cells) if same(cell) and same(cell) == same(text)]
            if found:
                return found
        width = max(len(row.cells) for row in self.sheet.preview)
        return [c for c in range(width) if f"column {column_letters(c)}".lower() == text.lower()]

    def assign_fields(self, reading: SheetReading, columns: Mapping[str, int]) -> None:
        """Put the fields of whole rows into a reading, with what their headers add to them."""

        def assign(name: str, source: int | str) -> None:
            how: How = "chosen" if name in self.options.map else "header"
            reading.assign(name, source, how)

        titles = {name: " ".join(self.stack(c, groups=False)) for name, c in columns.items()}
        for name, column in columns.items():
            assign(name, column)
        for name in ("value", *LIMITS):
            if unit := split_unit(titles.get(name, ""))[1]:
                assign("note_unit" if name == "value" else f"{name}_unit", unit)
        for name in ("depth", "water_depth"):
            length = depth_unit_in(titles.get(name, ""))
            if length and f"{name}_unit" not in columns:
                assign(f"{name}_unit", length)
        media = [
            m for h, m in self.dialect.medium_of.items() if h in map(bare_header, self.row.cells)
        ]
        if media and "medium" not in columns:
            assign("medium", media[0])
        stated = {
            n: {*re.findall(p, self.sheet.preamble)} for n, p in self.dialect.preamble.items()
        }
        chosen = {*self.options.set, *self.options.map}
        # Comments that describe several places say nothing of any one row.
        if all(len(texts) < 2 for texts in stated.values()):
            for name, texts in stated.items():
                if texts and name not in chosen:
                    reading.assign(name, min(texts), "title")
        for name in ("latitude", "longitude"):
            side = hemisphere_in(titles.get(name, ""))
            if side == {"latitude": "s", "longitude": "w"}[name]:
                assign(f"{name}_side", side)


def hemisphere_in(header: str) -> str | None:
    """The letter of the hemisphere that ends a header such as 'Long (°W)'."""
    side = re.search(r"(?i)[^a-z](n|s|e|w|north|south|east|west)\W*$", header)
    return side[1][0].lower() if side else None


def depth_unit_in(header: str) -> str | None:
    """The unit that ends a header such as 'Depth (cm)' or 'top_m'."""
    return next((word for word in words(header).split()[1:][-1:] if metres_per(word)), None)


def bare_header(text: str) -> str:
    """A header without its unit or format: 'Date (dd/mm/yyyy)'."""
    return re.sub(r"\s*[(\[].*[)\]]$", "", split_unit(text)[0][:NAME_CHARACTERS])


def find_header(sheet: Sheet, options: ImportOptions, names: Vocabulary) -> Header:
    """The row that names most fields and analytes, and what it names."""
    row = _with_other_half(_header_row(sheet, options, names), sheet, names)
    header = Header(sheet, row, recognise(row.cells, sheet.preamble), options)
    if not header.dialect.own_headers_only:
        _find_further_rows(header, names)
    _read_statements(header)
    _recognise_columns(header)
    return header


def _header_row(sheet: Sheet, options: ImportOptions, names: Vocabulary) -> SheetRow:
    common = dialect()
    wanted = set(map(fold, (*options.map.values(), *options.column))) - {""}

    def score(row: SheetRow) -> int:
        cells = {cell for cell in row.cells if 0 < len(cell) < 80 and not looks_numeric(cell)}
        fields = {common.field_of(bare_header(c)) for c in cells if not c[-1].isdigit()} - {None}
        analytes = {named.analyte for cell in cells if (named := names.heading(cell).named)}
        mapped = wanted & set(map(fold, row.cells))
        return 2 * (len(fields) + len(mapped)) + (len(analytes) if len(analytes) > 1 else 0)

    start = sheet.preview[:40]
    for row in start:
        if recognise(row.cells, sheet.preamble).signatures:
            return row
    # Lines above the table, such as "Site: Mill Creek", are much narrower than it.
    full = widest_start(sheet.preview)
    candidates = [r for r in start if r.number <= full.number + 10 and r.filled > 1] or [full]
    row = max(candidates, key=lambda row: (score(row), row is full))
    return row if score(row) > 2 or row.filled >= full.filled - 1 else full


def _with_other_half(row: SheetRow, sheet: Sheet, names: Vocabulary) -> SheetRow:
    """Merged cells leave 'Site' and 'Date' a row above the analytes: the two are one header."""
    for other in sheet.preview:
        if abs(other.number - row.number) != 1:
            continue
        upper, lower = sorted((row, other))
        pairs = list(zip_longest(upper.cells, lower.cells, fillvalue=""))
        if any(all(pair) or any(map(looks_numeric, pair)) for pair in pairs):
            continue
        fields = {dialect().field_of(bare_header(cell)) for cell in upper.cells} - {None}
        analytes = [cell for cell in lower.cells if names.heading(cell).named]
        if fields and analytes and not fields & {"analyte", "cas"}:
            return SheetRow(lower.number, [above or below for above, below in pairs])
    return row


def _find_further_rows(header: Header, names: Vocabulary) -> None:
    """Rows of units or roles below the header, and of analytes or fractions above it."""
    row, common = header.row, header.dialect
    if {"analyte", "cas"} & {common.field_of(bare_header(cell)) for cell in row.cells}:
        return

    def describes(heading: Heading) -> bool:
        return not heading.name and any(heading[3:])

    def is_below(other: SheetRow) -> bool:
        if any(map(looks_numeric, other.cells)):
            return False
        fields = [common.field_of(bare_header(cell)) for cell in row.cells]
        # 'sediment' or 'dry' under Matrix or Basis is a sample's, though it has no results.
        cells = [
            cell
            for column, cell in enumerate(other.cells)
            if cell and (column >= len(fields) or fields[column] in (None, "value"))
        ]
        found = [h for h in map(names.heading, cells) if describes(h)]
        # 'ND' in every column is a row of results.
        worded = any(h.role not in ("censored", "other") for h in found)
        return worded and (2 * len(found) > len(cells) or any(h.unit for h in found))

    def is_above(other: SheetRow) -> bool:
        cells = [(c, names.heading(text)) for c, text in enumerate(other.cells) if text]
        found = [c for c, heading in cells if c and (heading.named or describes(heading))]
        first = other.cell(0)
        is_title = first and not common.field_of(first) and not names.heading(first).named
        return (
            2 * len(found) >= len(cells)
            and not is_title
            and not any(map(looks_numeric, other.cells))
        )

    preview = header.sheet.preview
    lower = [other for other in preview if other.number > row.number][:3]
    upper = [other for other in preview if row.number - 2 <= other.number < row.number]
    header.below = list(takewhile(is_below, lower))
    header.above = list(takewhile(is_above, reversed(upper)))[::-1]
    # 'Station' may stand in any of the header's rows.
    cells = list(row.cells)
    for other in (*header.below, *header.above):
        for column, text in enumerate(other.cells):
            if not row.cell(column) and common.field_of(bare_header(text)) not in (None, *ROLES):
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
    header.row = SheetRow(row.number, cells)


def _read_statements(header: Header) -> None:
    """Sort what the user says of columns into fields, columns to ignore, and headings."""
    options = header.options
    mapped, ignored = dict(options.map), list(options.ignore)
    statements = dict.fromkeys(filter(ROW.fullmatch, options.ignore), "ignore") | dict(
        options.column
    )
    for span in filter(None, map(ROWS.fullmatch, options.ignore)):
        numbers = (row.number for row in header.sheet.rows())
        header.ignored_rows.update(n for n in numbers if int(span[1]) <= n <= int(span[2]))
    for text, statement in statements.items():
        name = statement.casefold().replace(" ", "_")
        field = name if name in (*dialect().columns, "ignore") else dialect().field_of(statement)
        if row := ROW.fullmatch(text):
            if field in _ROW_ROLES:
                header.row_statements[int(row[1])] = field
            elif field:
                mapped[field] = text
            else:
                raise KbError(Finding("import.not_a_row_role", row=text, roles=_ROW_ROLES))
            continue
        for column in header.named(text):
            of_result = re.fullmatch(r"(.+?) of (.+)", statement)
            role = of_result and (dialect().field_of(of_result[1]) or of_result[1])
            if field == "ignore":
                ignored.append(header.reference(column))
            elif field:
                mapped[field] = text
            elif of_result and role in (*ROLES, "limit_unit"):
                header.companions[column] = str(role), _named_column(header, "value", of_result[2])
            else:
                header.statements[column] = statement
    for column, text in enumerate(header.row.cells):
        for key in (text, header.reference(column)):
            if alias := options.aliases.get(key.casefold()):
                header.statements.setdefault(column, alias)
    header.options = replace(options, map=mapped, ignore=tuple(ignored))
    header.ignored = {column for text in ignored for column in header.named(text)}


def _recognise_columns(header: Header) -> None:
    cells, body, options = header.row.cells, header.body, header.options
    exact, displaced = list(map(fold, cells)), set[int]()
    bare = exact if header.dialect.own_headers_only else [fold(bare_header(cell)) for cell in cells]
    stated = {*header.ignored, *header.companions}
    stated |= {column for text in options.column for column in header.named(text)}
    for name, spellings in header.dialect.columns.items():
        found = [c for spelling in spellings for c, text in enumerate(bare) if text == spelling]
        found.sort(key=lambda c: (spellings.index(bare[c]), exact[c] != bare[c]))
        if not found and not header.dialect.own_headers_only:
            found = [c for c, text in enumerate(cells) if _is_wordy_header(text, name, header)]
        found = [column for column in found if column not in stated]
        if name == "medium":
            found = [c for c in found if bare[c] != "sampletype" or _holds_media(body, c)]
        if name == "unit":
            strata = {column for column in found if _holds_strata(body, column)}
            displaced |= strata
            found = [column for column in found if column not in strata]
        if name == "sample_type":
            found = [c for c in found if c != header.columns.get("medium")]
        if not header.dialect.own_headers_only:
            found.sort(key=lambda column: not any(row.cell(column) for row in body))
        if name in options.map:
            # Another field may still be read from it, but it is not asked about.
            if name not in ROLES or len(found) == 1:
                displaced.update(found[:1])
        elif found:
            header.columns[name] = found[0]
    header.ignored |= displaced - set(header.columns.values())
    is_placed = {"latitude", "longitude"} & {*header.columns, *options.map}
    if not is_placed and not header.dialect.signatures:
        header.columns |= _north_and_east(header, stated)
    site = header.columns.get("site")
    unnamed = site is not None and body and not any(row.cell(site) for row in body)
    if unnamed and "latitude" not in header.columns:
        del header.columns["site"]
    for name, text in options.map.items():
        if text and not ROW.fullmatch(text):
            header.columns[name] = _named_column(header, name, text)
            header.ignored.discard(header.columns[name])
    if "species" not in header.columns and "genus" not in options.map:
        # Alone, it may be taken for the species by what it holds.
        header.columns.pop("genus", None)


def _north_and_east(header: Header, stated: set[int]) -> dict[str, int]:
    """Degrees under two headers that differ only in a last N and E, as DDN and DDE do."""

    def holds_degrees(column: int, most: int) -> bool:
        numbers = [row.cell(column) for row in header.body if looks_numeric(row.cell(column))]
        angles = [found for text in numbers if (found := _DEGREES.fullmatch(text))]
        return 2 * len(angles) > len(numbers) and all(int(each[1]) < most for each in angles)

    free = {text: c for c, text in enumerate(header.row.cells) if c not in stated}
    for text, north in free.items():
        is_north = text.endswith("N") and dialect().meaning("degrees", text[:-1])
        east = free.get(text[:-1] + "E") if is_north else None
        if east is not None and holds_degrees(north, 90) and holds_degrees(east, 180):
            return {"latitude": north, "longitude": east}
    return {}


def _is_wordy_header(text: str, name: str, header: Header) -> bool:
    """Whether a header is a field's, but for some idle words: 'EPA Sample ID'."""
    if name in _OF_THE_SAMPLING:
        rest = _SAMPLING.sub("", words(text[:NAME_CHARACTERS]))
    elif name in ("site", "sample") and (acronym := _ACRONYM.match(text)):
        rest = text[acronym.end() :]
    else:
        return False
    return header.dialect.field_of(rest) == name and not header.dialect.field_of(text)


def _holds_strata(body: list[SheetRow], column: int) -> bool:
    """The layers of a core are also called units: 'Unit 3', 'IIb'."""
    filled = [row.cell(column) for row in body if row.cell(column)]
    return bool(filled) and all(map(_STRATUM.fullmatch, filled))


def _holds_media(body: list[SheetRow], column: int) -> bool:
    try:
        return any(dialect().decode("medium", row.cell(column)) for row in body)
    except OutOfScopeError:
        return True


def _named_column(header: Header, name: str, text: str) -> int:
    cells = header.row.cells
    if len(found := header.named(text)) > 1:
        raise KbError(two_columns(name, found, header))
    if found:
        return found[0]
    theirs = next((cell for cell in cells if dialect().field_of(cell) == name), "")
    if other := theirs and dialect().field_of(text):
        hint = Finding("import.reversed_map", field=other, theirs=theirs)
    else:
        hint = Finding("import.same_for_all", field=name, text=text)
    raise KbError(
        Finding(
            "import.no_such_column",
            field=name,
            unknown=str(not_found("column", text, cells)),
            header=header_listing(header),
            hint=hint if name != "value" or other else "",
        )
    )


def two_columns(name: str, columns: list[int], header: Header) -> Finding:
    """That either of two columns could give a field."""
    first, second = map(column_letters, columns[:2])
    headers = [repr(header.row.cell(column)) for column in columns[:2]]
    return Finding("import.two_columns", first=first, second=second, headers=headers, field=name)


def header_listing(header: Header) -> Finding:
    """The header's texts, for a user to choose from."""
    cells = list(dict.fromkeys(repr(cell[:40]) for cell in header.row.cells if cell))
    more = f" and {len(cells) - 40} more" if len(cells) > 40 else ""
    return Finding("import.header", row=header.row.number, cells=cells[:40], more=more)
