"""A long table, with one result on each row, and a list of stations."""

from kb.ingest.cells.text import fold
from kb.ingest.cells.values import looks_numeric
from kb.ingest.columns.contents import Contents
from kb.ingest.names import Vocabulary, cas_number
from kb.ingest.questions import Choice, Question
from kb.ingest.shapes.abbreviations import settle_abbreviations
from kb.ingest.shapes.headings import split_unit
from kb.ingest.shapes.layouts import Header, bare_header, two_columns
from kb.ingest.shapes.reading import How, Part, SheetReading
from kb.ingest.shapes.wide_tables import describe_result

# The fields of a sample, which its lipid or dry matter shares with its results.
_OF_A_SAMPLE = (
    *("site", "site_prefix", "description", "group", "environment", "site_type"),
    *("assessment_region", "latitude", "longitude", "latitude_side", "longitude_side"),
    *("date", "year", "month", "day", "monitoring_year", "sample", "duplicate_of", "duplicate"),
    *("medium", "submedium", "species", "genus", "tissue"),
    *("treatment", "exposure_day", "sample_type"),
    *("depth", "depth_bottom", "depth_unit", "water_depth", "water_depth_unit", "sieve"),
)
# "Sample result" and "Reported value" also hint at dates.
_BESIDE_VALUE = {"derived", "measurement", "date", "other_date"}


def long_reading(header: Header, names: Vocabulary, guessed: dict[str, int]) -> SheetReading:
    """One result on each row. `guessed` are the columns found by what they hold."""
    reading = SheetReading("long", header.dialect, header.row, [Part()])
    reading.passed_rows |= header.stacked_rows
    reading.skipped_rows |= {n for n, role in header.row_statements.items() if role == "ignore"}
    header.assign_fields(reading, header.columns)
    for name, column in guessed.items():
        reading.release(name)
        reading.assign(name, column, "contents")
    if "value" in header.columns and not header.dialect.own_headers_only:
        heading = names.heading(" ".join(header.stack(header.columns["value"], groups=False)))
        if heading.basis and not heading.name and not reading.has("basis"):
            reading.assign("basis", heading.basis, "header")
    _ask_about_repeated_headers(reading, header)
    if "analyte" in header.columns:
        texts = {row.cell(header.columns["analyte"]) for row in header.body}
        settle_abbreviations(map(names.heading, sorted(texts)), reading, header, names)
    return reading


def _ask_about_repeated_headers(reading: SheetReading, header: Header) -> None:
    cells = header.row.cells
    bare = [fold(bare_header(cell)) for cell in cells]
    for name, column in header.columns.items():
        same = [
            c for c, text in enumerate(bare) if text == bare[column] and c not in header.ignored
        ]
        same = [c for c in same if fold(cells[c]) == bare[column]] or same
        if len(same) > 1 and bare[column] and name not in header.options.map:
            choices = [Choice(header.title(c), {"map": {name: header.reference(c)}}) for c in same]
            finding = two_columns(name, same, header)
            reading.questions.append(Question(finding, choices, subject=name))
            header.accounted_for.update(same)


def add_properties(
    reading: SheetReading, header: Header, contents: Contents, names: Vocabulary
) -> None:
    """Read columns such as 'Lipid (%)', which repeat a sample's property on each of its rows."""
    main, analytes = reading.parts[0], reading.parts[0].fields.get("analyte")
    free = set(range(header.width)) - {*reading.columns, *header.ignored}
    for column in sorted(free):
        stated = column in header.statements
        heading = names.heading(header.statements.get(column) or header.row.cell(column))
        named = heading.named
        is_property = named and named.analyte.quantity != "concentration" and heading.unit
        if not named or not heading.is_result or not (is_property or stated):
            continue
        if not any(map(looks_numeric, contents.values(column))):
            continue
        if isinstance(analytes, int):
            listed = (names.heading(text).named for text in contents.values(analytes))
            if any(other and other.analyte == named.analyte for other in listed):
                continue
        shared = [name for name in _OF_A_SAMPLE if name in main.fields]
        part = Part(column, {n: main.fields[n] for n in shared}, {n: main.how[n] for n in shared})
        reading.parts.append(part)
        how: How = "chosen" if stated else "header"
        describe_result(reading, part, heading, how)


def station_reading(header: Header, names: Vocabulary) -> SheetReading | None:
    """Places alone. A table with dates or units holds results under headers we do not know."""
    found = header.columns.keys()
    places = {"latitude", "longitude"} <= found or found & {"environment", "site_type"}
    if not places or found & {"analyte", "cas", "value", "unit", "medium", "date", "year", "basis"}:
        return None
    # So does one that lists the same places over and over.
    columns = [header.columns[name] for name in found & {"site", "latitude", "longitude"}]
    distinct = {tuple(map(row.cell, columns)) for row in header.body}
    if not header.dialect.own_headers_only and len(distinct) < 0.7 * len(header.body):
        return None
    reading = long_reading(header, names, {})
    reading.kind = "stations"
    return reading


def find_results(header: Header, names: Vocabulary) -> dict[str, int]:
    """The analyte and value of a long table, under headers that are not ours."""
    cells, body, known, options = header.row.cells, header.body, header.columns, header.options
    if header.dialect.own_headers_only or {"analyte", "value"} <= known.keys():
        return {}
    free = [c for c in range(len(cells)) if c not in {*known.values(), *header.ignored}]
    found = {}
    if "value" not in known and "value" not in options.map:
        values = [
            column
            for column in free
            if header.dialect.hinted(split_unit(cells[column])[0]) - _BESIDE_VALUE == {"value"}
            if not header.dialect.meaning("comparison", cells[column])
            if any(looks_numeric(row.cell(column)) for row in body)
        ]
        analytes = filter(None, (names.heading(cells[column]).named for column in free))
        if len(values) != 1 or any(each.analyte.quantity == "concentration" for each in analytes):
            return {}
        found["value"] = values[0]
    if "analyte" not in {*known, *options.map, *options.set}:
        texts = {c: {row.cell(c) for row in body} - {""} for c in free}
        # A name says more than its number: the fraction, or what an unknown analyte is.
        numbers = [c for c in free if 2 * sum(map(_is_cas, texts[c])) > len(texts[c])]
        counts = {c: count_analytes(texts[c], names) for c in free if c not in numbers}
        if numbers and "cas" not in {*known, *options.map}:
            found["cas"] = numbers[0]
        if any(counts.values()):
            found["analyte"] = max(counts, key=lambda column: counts[column])
        elif "cas" not in {*known, *found}:
            return {}
    return found


def _is_cas(text: str) -> bool:
    return "-" in text and cas_number(text) is not None


def count_analytes(texts: set[str], names: Vocabulary) -> int:
    """How many of a column's values are analytes; none, unless enough of them are."""
    # One letter is more likely a flag than boron or uranium.
    worded = (text for text in texts if len(text) > 1 and not looks_numeric(text))
    known = [text for text in worded if names.heading(text).named]
    return len(known) if 3 * len(known) >= len(texts) else 0
