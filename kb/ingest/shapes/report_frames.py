"""Finding the parts of a laboratory's report: its analytes, results and rows about samples."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.cells.dates import parse_date
from kb.ingest.cells.values import is_result, looks_numeric
from kb.ingest.files.sheets import SheetRow
from kb.ingest.limits import NAME_CHARACTERS
from kb.ingest.names import Vocabulary
from kb.ingest.shapes.dialects import dialect, fold
from kb.ingest.shapes.headings import Heading, split_unit
from kb.ingest.shapes.layouts import ROW, Header, bare_header

OF_A_RESULT = ("qualifier", "censored", "detected", "unit", "detection_limit", "reporting_limit")
_OF_A_SAMPLE = (
    *("site", "sample", "date", "year", "medium", "species", "tissue", "latitude", "longitude"),
    *("environment", "group", "treatment", "sample_type", "basis", "fraction", "unit"),
)


class ReportFrame(NamedTuple):
    """Where a report has its analytes, its header and its results."""

    rows: list[SheetRow]
    side: int
    top: SheetRow
    # The number of the first analyte's row.
    first: int
    roles: list[str | None]
    of_samples: dict[int, tuple[str, int]]
    results: list[int]
    # Whether the header names the samples, and does not only say 'Result' over each.
    names_samples: bool
    by_pairs: bool

    def margin(self, row: SheetRow) -> list[str]:
        """The cells of a row that stand beside the results, such as its label and unit."""
        if self.side < self.results[0]:
            return row.cells[: self.results[0]]
        return row.cells[self.results[-1] + 1 :]


def find_frame(header: Header, names: Vocabulary) -> ReportFrame | None:
    """None unless one column lists analytes and the results stand in columns beside it."""
    side = _analyte_column(header, names)
    if side is None or _repeats_analytes(header, side):
        return None
    rows = list(header.sheet.rows())
    # Above a header that is titled 'Analyte', a row such as 'Lipid (%)' describes the samples.
    start = next((r.number for r in rows[:40] if _role(r.cell(side)) == "analyte"), 0)
    listing = (r for r in rows if r.number > start and r.filled > 1)
    first = next((r for r in listing if _is_analyte(names.heading(r.cell(side)))), rows[-1])
    above = [row for row in rows if row.number < first.number and row.filled > 1]
    if not above:
        return None
    titled = (row for row in above if _role(row.cell(side)) == "analyte")
    paired = (row for row in above if "value" in map(_role, row.cells))
    top = next(paired, None) or next(titled, None) or _first_across(above, side)
    of_samples = _named_after_samples(top, names)
    roles = [of_samples[c][0] if c in of_samples else _role(t) for c, t in enumerate(top.cells)]
    results = [c for c, role in enumerate(roles) if role == "value" and c > side]
    by_pairs, names_row = bool(results), top
    if not by_pairs:
        results = _sample_columns(top, roles, side)
    if not results:
        # The row of "Analyte, Units" may leave its cells empty under the samples named above it.
        start = max(column for column, cell in enumerate(top.cells, 1) if cell)
        labelled = _labelled_rows(above, lambda row: row.cells[:start], top)
        names_row = labelled.get("sample") or labelled.get("site") or top
        results = _sample_columns(names_row, [], start - 1)
    if not results and not any(top.cells[side + 1 :]):
        # The analytes may stand at the right.
        before = [c for c in _sample_columns(top, roles, -1) if c < side]
        results = before if len(before) > 1 else []
    below = [row for row in rows if row.number >= first.number]
    stated = {*header.ignored, *header.companions}
    results = [c for c in results if c not in stated and _holds_results(below, c)]
    if not results:
        return None
    names_samples = not by_pairs and names_row is top
    return ReportFrame(
        rows, side, top, first.number, roles, of_samples, results, names_samples, by_pairs
    )


def sample_rows(frame: ReportFrame, rows: list[SheetRow]) -> dict[str, SheetRow]:
    """The rows that describe the samples, which may stand anywhere among the analytes."""
    top, side = frame.top, frame.side
    above = [row for row in rows if row.number < frame.first and row.filled > 1]
    among = [row for row in rows if row.number >= frame.first and _is_descriptive(row, side)]
    labelled = _labelled_rows([*above, *among], frame.margin, top)
    unlabelled = []
    if frame.by_pairs:
        unlabelled = [
            row
            for row in above
            if row.number < top.number and not any(row.cells[: side + 1])
            if any(row.cells[frame.results[0] - 1 :]) and row not in labelled.values()
        ]
    elif frame.names_samples and top not in labelled.values():
        sample = labelled.get("sample")
        is_below = sample is not None and sample.number > top.number
        # Columns that have a sample's name below their header are headed by their sites.
        if sample and is_below and "site" not in labelled and not _is_clients(sample, frame):
            labelled["site"] = top
        else:
            unlabelled = [top]
    for name in ("sample", "description"):
        if unlabelled and name not in labelled:
            labelled[name] = unlabelled.pop()
    return labelled


def _is_clients(row: SheetRow, frame: ReportFrame) -> bool:
    """Whether a row has the client's names for samples that the header numbers."""
    return "client" in dialect().hinted(" ".join(frame.margin(row))[:NAME_CHARACTERS])


def _is_analyte(heading: Heading) -> bool:
    return heading.named is not None and heading.is_result


def _is_descriptive(row: SheetRow, side: int) -> bool:
    """Whether a row among the analytes gives a field of the samples, as a row of units does not."""
    return dialect().field_of(bare_header(row.cell(side))) not in (None, "unit", "basis")


def rows_by_contents(
    rows: list[SheetRow], frame: ReportFrame, names: Vocabulary
) -> dict[str, SheetRow]:
    """Rows of dates, species or media, under labels that are not ours."""
    common = dialect()
    tests: dict[str, Callable[[str], object]] = {
        "date": _is_date,
        "species": names.species,
        "medium": lambda text: len(text) > 2 and common.meaning("medium", text),
    }
    found: dict[str, SheetRow] = {}
    for row in rows:
        cells = [text for column in frame.results if (text := row.cell(column))]
        hints = common.hinted(" ".join(frame.margin(row))[:NAME_CHARACTERS])
        for name, test in tests.items():
            if (
                cells
                and "other_date" not in hints
                and 2 * sum(map(bool, map(test, cells))) > len(cells)
            ):
                found.setdefault(name, row)
                break
    return found


def _is_date(text: str) -> bool:
    if looks_numeric(text) and text.count(".") < 2:
        return False
    for order in ("day-first", "month-first"):
        with suppress(KbError):
            return parse_date(text, order).precision == "day"
    return False


def _holds_results(rows: list[SheetRow], column: int) -> bool:
    """Not so a column of flags, methods or comments. A sample may be empty, or all 'ND'."""
    cells = {row.cell(column) for row in rows} - {""}
    numbers = any(text[-1].isdigit() or text[0].isdigit() for text in cells)
    return not cells or numbers or any(len(text) > 1 and is_result(text) for text in cells)


def _role(text: str) -> str | None:
    return dialect().field_of(split_unit(text)[0])


def _named_after_samples(top: SheetRow, names: Vocabulary) -> dict[int, tuple[str, int]]:
    """The role of each heading such as 'S1 Qual' or 'RC_S1', and the column of its sample."""
    found = {}
    samples = sorted(enumerate(top.cells), key=lambda pair: -len(pair[1]))
    for column, text in enumerate(top.cells):
        for other, sample in samples:
            if sample and sample != text and (text.startswith(sample) or text.endswith(sample)):
                rest = names.heading(text.replace(sample, " ", 1).strip(" _-."))
                if not rest.name and rest.role in OF_A_RESULT and not _role(sample):
                    found[column] = rest.role, other
                    break
    return found


def _sample_columns(row: SheetRow, roles: list[str | None], after: int) -> list[int]:
    taken = {column for column, role in enumerate(roles) if role}
    return [
        column
        for column, text in enumerate(row.cells)
        if column > after and text and column not in taken and not _is_reference(text)
    ]


def _is_reference(text: str) -> bool:
    """Whether a column's header is that of a guideline or a statistic, and no sample's."""
    common = dialect()
    return bool(common.meaning("heading", text)) or common.meaning("summary_row", text) == "summary"


def _analyte_column(header: Header, names: Vocabulary) -> int | None:
    if "analyte" in header.columns:
        return header.columns["analyte"]
    for column in range(3):
        cells = [row.cell(column) for row in header.sheet.preview if row.filled > 1]
        known = [cell for cell in cells if names.heading(cell).named]
        if len(set(known)) == len(known) >= max(2, len(cells) // 4):
            return column
    return None


def _repeats_analytes(header: Header, side: int) -> bool:
    """A report lists an analyte once for each fraction or subheading; a long table, many times."""
    if any(row.filled == 1 for row in header.body[:-3]):
        return False
    telling = [side, *(header.columns[n] for n in ("fraction", "unit") if n in header.columns)]
    rows = [row for row in header.body if row.cell(side) and not _role(row.cell(side))]
    return 2 * len({tuple(map(row.cell, telling)) for row in rows}) <= len(rows) > 2


def _first_across(rows: list[SheetRow], side: int) -> SheetRow:
    """The first row that runs across the samples, which a title does not."""
    widest = max(sum(map(bool, row.cells[side + 1 :])) for row in rows)
    return next(row for row in rows if 2 * sum(map(bool, row.cells[side + 1 :])) >= widest)


def _labelled_rows(
    rows: list[SheetRow], margin: Callable[[SheetRow], list[str]], top: SheetRow
) -> dict[str, SheetRow]:
    """Rows such as 'Sample date | 2020-04-23 | 2020-04-24', by the field that they give."""

    def labels(row: SheetRow) -> set[str]:
        texts = row.cells[:1] if row is top else margin(row)
        return {fold(bare_header(text)) for text in texts}

    across = [(row, labels(row)) for row in rows if row.filled > sum(map(bool, margin(row)))]
    labelled: dict[str, SheetRow] = {}
    for name in _OF_A_SAMPLE:
        for spelling in dialect().columns[name]:
            for row, texts in across:
                if spelling in texts:
                    labelled.setdefault(name, row)
    if labelled.get("sample_type") is labelled.get("medium"):
        labelled.pop("sample_type", None)
    return labelled


def mapped_rows(header: Header, rows: list[SheetRow]) -> dict[str, SheetRow]:
    """The rows that the user has chosen for fields."""
    numbers = {name: n for n, name in header.row_statements.items() if name != "ignore"}
    for name, text in header.options.map.items():
        if number := ROW.fullmatch(text):
            numbers[name] = int(number[1])
    by_number = {row.number: row for row in rows}
    for name, wanted in numbers.items():
        if wanted not in by_number:
            raise KbError(Finding("import.empty_row", field=name, row=wanted))
    return {name: by_number[wanted] for name, wanted in numbers.items()}
