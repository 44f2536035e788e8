"""A laboratory's report: analytes down the side, samples across the top."""

from kb.grouping import groups_of
from kb.ingest.cells.values import is_result, looks_numeric
from kb.ingest.columns.contents import Contents
from kb.ingest.files.sheets import SheetRow
from kb.ingest.limits import NAME_CHARACTERS
from kb.ingest.names import Vocabulary, cas_number
from kb.ingest.rows.flags import CODED_FIELDS
from kb.ingest.shapes.abbreviations import settle_abbreviations
from kb.ingest.shapes.dialects import dialect
from kb.ingest.shapes.headings import NO_RESULT, Heading, split_unit, unit_in
from kb.ingest.shapes.layouts import Header, hemisphere_in
from kb.ingest.shapes.notes import units_in_prose
from kb.ingest.shapes.pairing import Companion, Pairing, by_side
from kb.ingest.shapes.reading import How, Part, Sections, SheetReading
from kb.ingest.shapes.report_frames import (
    OF_A_RESULT,
    ReportFrame,
    find_frame,
    mapped_rows,
    rows_by_contents,
    sample_rows,
)

_OF_AN_ANALYTE = ("cas", "basis", "fraction")


def report_reading(header: Header, names: Vocabulary) -> SheetReading | None:
    """The reading, if one column lists analytes and the results stand in columns beside it."""
    frame = find_frame(header, names)
    if frame is None:
        return None
    rows, side, top = frame.rows, frame.side, frame.top
    ignored = {number for number, role in header.row_statements.items() if role == "ignore"}
    others = [r for r in rows if not names.heading(r.cell(side)).named and r.number not in ignored]
    labelled = sample_rows(frame, others)
    free = [row for row in others if row not in labelled.values() and row is not top]
    chosen = mapped_rows(header, rows)
    guessed = {
        name: row
        for name, row in rows_by_contents(free, frame, names).items()
        if name not in labelled and name not in chosen
    }
    labelled |= guessed | chosen
    if "site" not in labelled and "sample" in labelled and "site" not in header.options.set:
        labelled["site"] = labelled["sample"]

    header.row, header.above, header.below = top, [], []
    reading = SheetReading("report", header.dialect, top, [Part(each) for each in frame.results])
    reading.labelled_rows = {name: row.number for name, row in labelled.items()}
    reading.guessed_rows = {n: row.cell(side) or f"row {row.number}" for n, row in guessed.items()}
    reading.skipped_rows = ignored
    reading.passed_rows = {row.number for row in rows if row.filled == 1}
    reading.passed_rows.update(reading.labelled_rows.values())
    for row in free:
        if _is_no_result(row, frame, header, names):
            reading.passed_rows.add(row.number)
            if any(looks_numeric(row.cell(column)) for column in frame.results):
                reading.unread_rows.append(f"row {row.number} ({row.cell(side)})")
    reading.assign("analyte", side, "header")
    for column, role in enumerate(frame.roles):
        if role in _OF_AN_ANALYTE and column not in {*header.ignored, *header.companions}:
            reading.assign(role, column, "header")
    for name, column in header.columns.items():
        if name in header.options.map:
            reading.assign(name, column, "chosen")
    for axis in ("latitude", "longitude"):
        label = " ".join(filter(None, frame.margin(labelled[axis]))) if axis in labelled else ""
        if hemisphere := hemisphere_in(label):
            reading.assign(f"{axis}_side", hemisphere, "header")
    _pair_columns(reading, header, frame.roles, frame.of_samples)
    for part in reading.parts:
        _describe_sample(reading, part, labelled, header, frame.by_pairs)
    listed = [row for row in rows if row.number > top.number and row not in labelled.values()]
    headings = {row.number: names.heading(row.cell(side)) for row in listed}
    settle_abbreviations(headings.values(), reading, header, names)
    _pair_rows(reading, listed, headings)
    _read_subheadings(reading, rows, top)
    return reading


def _is_no_result(row: SheetRow, frame: ReportFrame, header: Header, names: Vocabulary) -> bool:
    """Whether a row of no known analyte is plainly something else: 'Sex', 'Age', 'Analyst'."""
    label, cells = row.cell(frame.side), [row.cell(column) for column in frame.results]
    heading = names.heading(label)
    has_unit = heading.unit or any(map(unit_in, frame.margin(row)))
    if has_unit or not heading.is_result or label.casefold() in header.options.aliases:
        return False
    is_censored = any(text.startswith("<") for text in cells)
    if is_censored or any("-" in text and cas_number(text) for text in frame.margin(row)):
        return False
    is_text = not any(map(looks_numeric, cells)) and not any(map(is_result, cells))
    return is_text or bool(header.dialect.hinted(label) & {"measurement", "harmless"})


def _describe_sample(
    reading: SheetReading, part: Part, labelled: dict[str, SheetRow], header: Header, by_pairs: bool
) -> None:
    column = part.column
    assert column is not None
    # A label may be merged across the qualifier that comes before its result.
    start = min([column, *(c for name in part.own if isinstance(c := part.fields[name], int))])
    reading.assign("value", column, "header", part)
    for name, row in labelled.items():
        how: How = "chosen" if name in header.options.map else "header"
        if name in reading.guessed_rows:
            how = "contents"
        if text := row.cell(column) or row.cell(start):
            # The unit of a sample is its contaminants', and not that of its TOC.
            is_note = name == "unit" and reading.has("analyte") and not reading.has("unit")
            reading.assign("note_unit" if is_note else name, text, how, part)
    if by_pairs and (unit := split_unit(header.row.cell(column))[1]):
        reading.assign("heading_unit", unit, "header", part)


def _pair_columns(
    reading: SheetReading,
    header: Header,
    roles: list[str | None],
    of_samples: dict[int, tuple[str, int]],
) -> None:
    contents = Contents(header, without=reading.passed_rows)
    pairing = Pairing(reading, header, contents)
    pairing.as_stated()
    taken = {*reading.columns, *pairing.results, *header.ignored}
    free = [column for column in range(header.width) if column not in taken]
    companions, unknown = [], []
    for column in free:
        role = roles[column] if column < len(roles) else None
        unit = split_unit(header.row.cell(column))[1]
        if column in of_samples:
            if result := reading.part_at(of_samples[column][1]):
                pairing.give(Companion(column, of_samples[column][0], unit), result, "header")
            pairing.settled.add(column)
        elif role in ("validation", "condition", *OF_A_RESULT):
            companions.append(Companion(column, role if role in OF_A_RESULT else "qualifier", unit))
        elif role is None:
            unknown.append(column)
    companions += pairing.by_contents(unknown)
    others = [
        column
        for column in (*free, *header.ignored)
        if column not in {each.column for each in companions} | pairing.settled
        if column > pairing.results[0] and any(map(looks_numeric, contents.values(column)))
    ]
    pairing.by_place(companions, others)
    header.accounted_for |= pairing.settled


def _pair_rows(reading: SheetReading, rows: list[SheetRow], headings: dict[int, Heading]) -> None:
    """Rows such as 'Cd flag' describe the results in another row."""
    subheadings = {row.number for row in rows if row.filled == 1}
    results = {
        number: each
        for number, each in headings.items()
        if each.is_result and (each.named or number not in subheadings)
    }
    known = [
        n for n, each in headings.items() if not each.is_result and (each.named or not each.name)
    ]
    reading.skipped_rows.update(n for n in known if headings[n].role == NO_RESULT)
    companions = [number for number in known if headings[number].role in OF_A_RESULT]
    reading.passed_rows.update(companions)
    by_number = {row.number: row for row in rows}
    for group in groups_of(companions, lambda number: headings[number].role):
        owners = by_side([n for n in group if not headings[n].named], results, ())[0]
        for number in group:
            own = headings[number]
            alike = [n for n, each in results.items() if own.named and each.named == own.named]
            alike = [n for n in alike if results[n].fraction == own.fraction] or alike
            if alike:
                owners[number] = min(alike, key=lambda other: (abs(other - number), other))
        role = headings[group[0]].role
        for part in reading.parts:
            names = CODED_FIELDS if role == "qualifier" else (role,)
            name = next((name for name in names if name not in part.fields), None)
            cells = {owner: by_number[n].cell(part.column or 0) for n, owner in owners.items()}
            starts = dict.fromkeys(cells, "") | {n - 1: text for n, text in cells.items()}
            if name and starts:
                reading.assign(name, Sections(sorted(starts.items())), "header", part)


def _read_subheadings(reading: SheetReading, rows: list[SheetRow], top: SheetRow) -> None:
    """What a line such as 'Dissolved metals (µg/L)' or 'Surrogates' says of the rows below it."""
    last = max(row.number for row in rows if row.filled > 1)
    lines = [
        (row.number, "".join(row.cells)[:NAME_CHARACTERS])
        for row in rows
        if row.filled == 1 and top.number < row.number < last
    ]
    for name in ("filtration", "result_type"):
        starts = [(n, dialect().decode(f"subheading_{name}", text) or "") for n, text in lines]
        if any(meaning for _, meaning in starts):
            reading.assign(name, Sections(starts), "header")
    units = [(number, units_in_prose(text)) for number, text in lines]
    if any(len(found) == 1 for _, found in units):
        starts = [(number, found[0] if len(found) == 1 else "") for number, found in units]
        reading.assign("section_unit", Sections(starts), "header")
