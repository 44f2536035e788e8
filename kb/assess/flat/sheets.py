"""The one writer of workbooks of results."""

import io
import pickle
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from itertools import chain, count, islice, repeat, zip_longest
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any, BinaryIO

from kb.assess.flat.sheet_cells import ColumnCells, StyledCell, StyleNumbers, cell_style
from kb.assess.flat.sheet_pages import (
    HEADING_POINTS,
    PLAIN_FORMAT,
    SMALLEST_SCALE,
    PageLayout,
    page_layout,
    row_height,
    set_up_page,
)
from kb.errors import KbError
from kb.text import capital

SHEET_ROWS = 1_048_575
_ROWS_AT_ONCE = 2_000
# More of a sheet waits in a temporary file, so that memory does not grow with its rows.
_BYTES_IN_MEMORY = 2**21
_HEADING = cell_style(bold=True, bottom=1, text_wrap=True)
_UNPRINTED = "The sheet has more columns, which are not printed."
_SHEET_FILE = re.compile(r"xl/worksheets/sheet(\d+)\.xml")
_CELLS = re.compile(r"<sheetData/>|<sheetData>.*</sheetData>")
_EXTENT = re.compile(r'(?<=<dimension ref=")[^"]*')


class _SheetRows:
    """One sheet's rows, which wait until the columns' widths, and so their heights, are known."""

    def __init__(self, title: str, file: IO[bytes]) -> None:
        self.title, self._file = title, file
        self.lines = self._batches = 0

    def add(self, makers: Sequence[ColumnCells], columns: Sequence[Sequence[Any]]) -> None:
        cells, wrapped = [], []
        for maker, values in zip(makers, columns, strict=False):
            cells.append(maker.xml(values))
            wrapped.append(maker.wrapped(values))
        rows = [*map("".join, zip(*cells, strict=True))]
        pickle.dump((rows, wrapped), self._file)
        self.lines += len(rows)
        self._batches += 1

    @property
    def is_large(self) -> bool:
        return self._file.tell() > zipfile.ZIP64_LIMIT / 2

    def xml(self, widths: Sequence[int]) -> Iterator[bytes]:
        self._file.seek(0)
        numbers = count(1)
        for batch in range(self._batches):
            rows, wrapped = pickle.load(self._file)
            needed = [
                map(row_height, texts, repeat(width))
                for texts, width in zip(wrapped, widths, strict=False)
                if texts
            ]
            least = repeat(HEADING_POINTS if batch == 0 else 0)
            heights = map(max, least, *needed) if needed else least
            made = [
                f'<row r="{number}" ht="{height}" customHeight="1">{cells}</row>'
                if height
                else f'<row r="{number}">{cells}</row>'
                for cells, height, number in zip(rows, heights, numbers, strict=False)
            ]
            yield "".join(made).encode()


class Worksheet:
    """One table, on as many sheets as it needs. A column that stays empty is hidden.

    `frozen` is how many rows and columns stay in view, and are on every printed page. With one row
    of headings, it has filters. Only the first `printed` columns are printed, if that is given.
    """

    def __init__(
        self,
        book: "Book",
        name: str,
        columns: Sequence[str],
        frozen: tuple[int, int] = (1, 1),
        printed: int = 0,
        subject: str = "",
    ) -> None:
        self._book, self._name, self._frozen = book, name, frozen
        self._subject = subject or capital(name.replace("_", " "))
        self._printed = printed or len(columns)
        self._columns = [
            ColumnCells(heading, book.styles, wraps=number < self._printed)
            for number, heading in enumerate(columns)
        ]
        self._over = [self._plain_cells() for _ in columns]
        self._headings = [[StyledCell(heading, _HEADING)] for heading in columns]
        self.parts: list[_SheetRows] = []
        self.rows, self._has_key = 0, False
        self._start(name)

    @property
    def titles(self) -> list[str]:
        return [part.title for part in self.parts]

    @property
    def cut(self) -> int:
        """How many texts were too long for a cell."""
        return sum(column.cut for column in self._columns)

    def add(self, rows: Iterable[Sequence[Any]]) -> None:
        """Append rows of numbers, truths, dates, text and styled cells."""
        rest = iter(rows)
        while batch := list(islice(rest, _ROWS_AT_ONCE)):
            self.add_columns(list(zip_longest(*batch)))

    def add_columns(self, columns: Sequence[Sequence[Any]]) -> None:
        """The same, and faster, from each column's values."""
        done, total = 0, len(columns[0])
        while done < total:
            if self.parts[-1].lines > SHEET_ROWS:
                self._start(f"{self._name} {len(self.parts) + 1}")
            end = min(total, done + SHEET_ROWS + 1 - self.parts[-1].lines)
            self.parts[-1].add(self._columns, [values[done:end] for values in columns])
            done = end
        self.rows += total

    def add_key(self, rows: Iterable[Sequence[Any]]) -> None:
        """Append a blank line and a key. Its sentences run on over the cells beside them."""
        columns = list(zip_longest([], *rows))
        self.parts[-1].add([self._plain_cells() for _ in columns], columns)
        self._has_key = True

    def _plain_cells(self) -> ColumnCells:
        return ColumnCells("", self._book.styles, wraps=False)

    def _start(self, title: str) -> None:
        self.parts.append(_SheetRows(title, self._book.temporary_file()))
        self.parts[-1].add(self._over, self._headings)

    @cached_property
    def layout(self) -> PageLayout:
        """Once all its rows are added."""
        contents = [
            max(cells.width, heading.width) if cells.width or not self.rows else 0
            for cells, heading in zip(self._columns, self._over, strict=True)
        ]
        return page_layout(contents, self._printed)

    def lay_out(self, file: Any) -> None:
        """Add its sheets, without their cells, to an XlsxWriter workbook."""
        layout, (heading_rows, leading) = self.layout, self._frozen
        is_part_printed = any(layout.widths[layout.printed :])
        for part in self.parts:
            sheet = file.add_worksheet(part.title)
            sheet.freeze_panes(heading_rows, leading)
            for column, width in enumerate(layout.widths):
                sheet.set_column(column, column, width or None, None, {"hidden": not width})
            if heading_rows == 1:
                sheet.autofilter(0, 0, part.lines - 1, len(layout.widths) - 1)
            note = _UNPRINTED if is_part_printed else ""
            set_up_page(sheet, self._book.title, self._subject, note)
            if layout.is_landscape or self._has_key:
                sheet.set_landscape()
            if layout.is_too_wide:
                sheet.set_print_scale(SMALLEST_SCALE)
            else:
                sheet.fit_to_pages(1, 0)
            sheet.repeat_rows(0, heading_rows - 1)
            sheet.repeat_columns(0, leading - 1)
            if is_part_printed:
                sheet.print_area(0, 0, part.lines - 1, layout.printed - 1)


class Book:
    """An open workbook. Its `title` is printed on every page."""

    def __init__(self, title: str, stack: ExitStack) -> None:
        self.title, self._stack = title, stack
        self.sheets: list[Worksheet] = []
        self.styles = StyleNumbers()

    def temporary_file(self) -> IO[bytes]:
        return self._stack.enter_context(SpooledTemporaryFile(_BYTES_IN_MEMORY))

    def sheet(self, name: str, columns: Sequence[str], **layout: Any) -> Worksheet:
        """A new table with these headings. `Worksheet` lists the options of its `layout`."""
        self.sheets.append(Worksheet(self, name, columns, **layout))
        return self.sheets[-1]

    def add_table(
        self, name: str, rows: Iterable[Mapping[str, Any]], printed: Sequence[str] = ()
    ) -> None:
        """A sheet of rows that have the same keys; none if there are no rows.

        The `printed` keys come first. By default all are printed.
        """
        rest = iter(rows)
        first = next(rest, None)
        if first is None:
            return
        leading = [key for key in printed if key in first]
        keys = list(dict.fromkeys([*leading, *first]))
        naming = keys.index("site") + 1 if "site" in keys[:2] else 1
        sheet = self.sheet(name, keys, frozen=(1, naming), printed=len(leading))
        sheet.add([row[key] for key in keys] for row in chain([first], rest))

    def save(self, target: Path | BinaryIO, large: bool) -> None:
        """Put each sheet's rows into the workbook that XlsxWriter makes without them."""
        from xlsxwriter.utility import xl_rowcol_to_cell

        parts = [(sheet, part) for sheet in self.sheets for part in sheet.parts]
        with (
            zipfile.ZipFile(self._without_cells()) as frame,
            zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as whole,
        ):
            for name in frame.namelist():
                numbered = _SHEET_FILE.fullmatch(name)
                if not numbered or not parts:
                    with whole.open(name, "w") as file:
                        file.write(frame.read(name))
                    continue
                sheet, part = parts[int(numbered[1]) - 1]
                before, after = _CELLS.split(frame.read(name).decode())
                widths = sheet.layout.widths
                last = xl_rowcol_to_cell(part.lines - 1, len(widths) - 1)
                with whole.open(name, "w", force_zip64=large or part.is_large) as file:
                    file.write(f"{_EXTENT.sub(f'A1:{last}', before)}<sheetData>".encode())
                    file.writelines(part.xml(widths))
                    file.write(f"</sheetData>{after}".encode())

    def _without_cells(self) -> io.BytesIO:
        import xlsxwriter

        content = io.BytesIO()
        options = {"in_memory": True, "default_format_properties": dict(PLAIN_FORMAT)}
        with xlsxwriter.Workbook(content, options) as file:
            for sheet in self.sheets:
                sheet.lay_out(file)
            # XlsxWriter also numbers formats as they are first used, so each is used in turn.
            for row, properties in enumerate(self.styles.formats[1:]):
                file.worksheets()[0].write_blank(row, 0, None, file.add_format(properties))
        return content


@contextmanager
def workbook(target: Path | BinaryIO, large: bool = False, title: str = "") -> Iterator[Book]:
    """A workbook that is written when the block ends. Not every program opens a `large` one."""
    from xlsxwriter.exceptions import XlsxWriterException

    with ExitStack() as stack:
        book = Book(title, stack)
        yield book
        try:
            book.save(target, large)
        except (OSError, XlsxWriterException) as error:
            raise KbError(f"Cannot write the workbook: {error}") from error
