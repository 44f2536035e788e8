"""Telling how a sheet's results are laid out."""

from kb.ingest.cells.values import looks_numeric
from kb.ingest.columns.contents import Contents
from kb.ingest.names import Vocabulary
from kb.ingest.shapes.dialects import fold
from kb.ingest.shapes.lab_reports import report_reading
from kb.ingest.shapes.layouts import Header
from kb.ingest.shapes.long_tables import find_results, long_reading, station_reading
from kb.ingest.shapes.reading import GUESSES, SheetReading
from kb.ingest.shapes.wide_tables import wide_reading


def read_by_headers(header: Header, contents: Contents, names: Vocabulary) -> SheetReading:
    """The reading that a sheet's headers give: its layout, its results and their companions."""
    guessed = find_results(header, names)
    header.columns |= guessed
    found, cells = header.columns, list(map(fold, header.row.cells))
    one_value = "value" in found and cells.count(cells[found["value"]]) == 1
    if header.dialect.own_headers_only or "value" in header.options.map or one_value:
        return station_reading(header, names) or long_reading(header, names, guessed)
    of_samples = found.keys() & {"site", "date", "sample", "medium", "latitude", "species"}
    if "medium" in of_samples and _holds_numbers(header, found["medium"]):
        # "Media" is also a mean, in Spanish, Italian and Portuguese.
        of_samples.remove("medium")
    wide = None
    if not found.keys() & {"analyte", "cas"} or ("analyte" in found and of_samples):
        wide = wide_reading(header, contents, names)
    sure = [part for part in wide.parts if part.how["value"] not in GUESSES] if wide else []
    known = [name for part in sure if names.identify(name := str(part.fields["analyte"]))]
    # The samples of a report may be called B, V or U, as elements are.
    has_units = any("heading_unit" in part.fields for part in sure)
    if wide and known and (has_units or max(map(len, known)) > 1):
        return wide
    # In a report, "Sample ID" or "Date" can only label the row, from its first column.
    sideways = not of_samples or (
        "analyte" not in found and all(found[name] == 0 for name in of_samples)
    )
    # Nor has a long table a header of values that comes again and again.
    repeats_value = "value" in found and cells.count(cells[found["value"]]) > 1
    labels = [found[name] for name in of_samples & {"site", "date", "sample"}]
    if (sideways or (repeats_value and not labels)) and (report := report_reading(header, names)):
        return report
    if wide and sure:
        return wide
    return station_reading(header, names) or wide or long_reading(header, names, guessed)


def _holds_numbers(header: Header, column: int) -> bool:
    filled = [row.cell(column) for row in header.body if row.cell(column)]
    return bool(filled) and all(map(looks_numeric, filled))
