"""From a header to a reading in which no column that matters is passed over in silence."""

from kb.ingest.cells.values import is_blank
from kb.ingest.columns import descriptions, flags, places
from kb.ingest.columns.contents import Contents
from kb.ingest.columns.inquiry import Inquiry, UnreadColumn
from kb.ingest.columns.unreadable import ask_about_unreadable
from kb.ingest.names import Vocabulary
from kb.ingest.rows.findings import Findings
from kb.ingest.rows.flags import CODED_FIELDS
from kb.ingest.shapes.layouts import Header
from kb.ingest.shapes.long_tables import add_properties
from kb.ingest.shapes.notes import read_notes
from kb.ingest.shapes.reading import SheetReading
from kb.ingest.shapes.recognition import read_by_headers

# The first of these to claim a column has it.
_JUDGES = (
    flags.judge_result_text,
    flags.judge_acceptance,
    flags.judge_yes_no,
    flags.judge_flags,
    flags.judge_sample_types,
    descriptions.judge_fraction,
    descriptions.judge_description,
    descriptions.judge_tissue_codes,
    places.judge_site_type,
    descriptions.judge_unit,
    descriptions.judge_limit,
    flags.judge_unknown_codes,
)
# A portal of fixed headers can hide a field only under a header that is not its own.
_SOUGHT = {
    flags.judge_flags: ("qualifier", "condition", "status"),
    flags.judge_sample_types: ("sample_type",),
    descriptions.judge_fraction: ("fraction", "filtration"),
    descriptions.judge_description: ("tissue",),
}


def propose(header: Header, names: Vocabulary, findings: Findings) -> SheetReading:
    """How to read a sheet: by its headers, then by what its other columns hold, then its titles."""
    contents = Contents(header)
    reading = read_by_headers(header, contents, names)
    reading.passed_rows |= header.ignored_rows
    if reading.kind == "report":
        contents = Contents(header, without=reading.passed_rows)
    elif reading.passed_rows | reading.skipped_rows:
        contents = Contents(header, without=reading.passed_rows | reading.skipped_rows)
    inquiry = Inquiry(header, reading, contents, header.options, names, findings)
    if not reading.dialect.signatures:
        ask_about_unreadable(inquiry)
    if reading.kind != "stations" and reading.has("value"):
        _judge_columns(inquiry)
    if not reading.dialect.signatures:
        places.check_hemispheres(inquiry)
    if reading.kind == "long" and reading.has("value") and not reading.dialect.portal:
        add_properties(reading, header, contents, names)
    if reading.kind != "stations":
        read_notes(reading, header, names)
    _tell_guesses(reading, header, findings)
    return reading


def _tell_guesses(reading: SheetReading, header: Header, findings: Findings) -> None:
    for column, use in reading.uses().items():
        if use.how == "contents":
            findings.add("import_warning.by_contents", f"{header.title(column)} as {use.fields[0]}")
    for name, label in reading.guessed_rows.items():
        findings.add("import_warning.by_contents", f"{label} as {name}")
    for label in reading.unread_rows:
        findings.add("import_warning.unread_rows", label)
    for name, meant in (reading.aliases | reading.guessed_names).items():
        findings.add("import_warning.abbreviation", f"{name} as {meant}")
    for name, (value, _) in reading.noted.items():
        findings.add("import_warning.from_notes", f"{name} {value}")


def _judge_columns(inquiry: Inquiry) -> None:
    reading, dialect, header = inquiry.reading, inquiry.dialect, inquiry.header
    judges = list(_JUDGES)
    if reading.kind == "report":
        judges = [flags.judge_flags]
    elif dialect.own_headers_only:
        absent = {name for name in dialect.columns if inquiry.is_free(name)}
        judges = [judge for judge, fields in _SOUGHT.items() if absent.intersection(fields)]
    descriptions.check_units_agree(inquiry)
    _release_yes_no(inquiry)
    if not dialect.signatures:
        descriptions.check_filtered(inquiry)
        flags.check_read_codes(inquiry)
        flags.find_named_spikes(inquiry)
    passed = {*reading.columns, *header.ignored, *header.accounted_for}
    unused = [column for column in range(header.width) if column not in passed]
    left: list[UnreadColumn] = []
    if unused and judges:
        inquiry.contents.scan_codes(unused)
        for column in map(inquiry.column, unused):
            if column.values and not any(judge(inquiry, column) for judge in judges):
                left.append(column)
    if left and reading.kind != "report" and not dialect.own_headers_only:
        descriptions.find_finer_date(inquiry, left)
        places.judge_sites(inquiry, left)
        places.find_position(inquiry, left)
        places.prefer_signed_position(inquiry, left)
        places.tell_stations_apart(inquiry, left)
        places.describe_sites(inquiry, left)
        places.judge_depths(inquiry, [c for c in left if c.number not in reading.columns])


def _release_yes_no(inquiry: Inquiry) -> None:
    """A column headed 'Flag' that holds TRUE and FALSE has no qualifiers, and is judged afresh."""
    if inquiry.dialect.signatures:
        return
    for name in CODED_FIELDS:
        number = inquiry.column_of(name)
        if number is None or name in inquiry.options.map:
            continue
        # The first rows are enough to tell, and are at hand.
        values = sorted(
            {text for row in inquiry.header.body if not is_blank(text := row.cell(number))}
        )
        answers = inquiry.meanings("yes_no", UnreadColumn(number, "", values, set()))
        known = inquiry.meanings("flag", UnreadColumn(number, "", values, set()))
        if len(answers) == len(values) > len(known) and values != ["T"]:
            inquiry.reading.release(name)
            inquiry.header.accounted_for.discard(number)
