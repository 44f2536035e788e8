"""CSV and its relatives, in the encodings that spreadsheets save them in."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice, repeat
from pathlib import Path
from typing import TextIO

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest import limits
from kb.ingest.files.sheets import PREVIEW_ROWS, Sheet

UTF8 = "utf-8-sig"
# Windows-1252, in which any UTF-8 that was pasted in is still read as such.
LEGACY_ENCODING = "kb-windows"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = ",;\t|"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
_CHUNK = 1 << 20
_LONGEST_LINE = 4 * _CHUNK
_FEWEST_HASH_COMMENTS, _MOST_COMMENTS = 20, 200_000


def text_sheet(path: Path, encoding: str | None = None) -> Sheet:
    """Open a delimited text file, finding its encoding and delimiter."""
    encoding = _known(encoding) if encoding else _find_encoding(path)
    try:
        with _open(path, encoding, errors="replace") as file:
            comments, start = _split_comments(file)
    except UnicodeError as error:
        raise KbError(
            Finding("import.not_that_encoding", file=path.name, encoding=encoding)
        ) from error
    if "\0" in start.rstrip("\0") or start.startswith("%PDF"):
        raise KbError(
            f"{path.name} is not a table: give CSV, TSV, xlsx, xls or Parquet. "
            "If it is text, it has NUL characters, which saving it from a spreadsheet removes."
        )
    if re.match(r"\s*(<(!doctype|html|\?xml|table)|\{\s*\"|\[\s*\{)", start, re.IGNORECASE):
        raise KbError(f"{path.name} is a web page, XML or JSON. Save the table as CSV or xlsx.")
    declared = _DECLARED_DELIMITER.match(start)
    delimiter = declared[1] if declared else max(_DELIMITERS, key=partial(_regularity, start))
    records = partial(_records, path, encoding, delimiter, len(comments))
    return Sheet(path, records, delimiter=delimiter, encoding=encoding, preamble="".join(comments))


def decoded_text(path: Path) -> str:
    """A small text file whole, in whichever encoding a table could have."""
    with _open(path, _find_encoding(path)) as file:
        return file.read()


def _split_comments(file: TextIO) -> tuple[list[str], str]:
    """The lines of //, /* */ or # comments that open a file, and the start of the rest."""
    comments: list[str] = []
    line = file.readline(_LONGEST_LINE)
    block, mark = line.startswith("/*"), "#" if line.startswith("#") else "//"
    while line and (block or line.startswith(mark)) and len(comments) < _MOST_COMMENTS:
        comments.append(line)
        block = block and not line.rstrip().endswith("*/")
        line = file.readline(_LONGEST_LINE)
    # A header may start with #, so a few such lines are left to be read as titles.
    if block or (mark == "#" and len(comments) < _FEWEST_HASH_COMMENTS):
        comments, line = [], "".join(comments) + line
    return comments, line + file.read(_CHUNK // 4)


def has_inner_blank_lines(path: Path) -> bool:
    """Whether any empty line comes before a row. DuckDB drops those, losing the row numbers."""
    blank_line = re.compile(rb"\n\r?\n+[^\r\n]")
    with path.open("rb") as file:
        tail = b""
        while chunk := file.read(_CHUNK):
            text = tail + chunk
            if (b"\n\n" in text or b"\n\r" in text) and blank_line.search(text):
                return True
            tail = chunk[-8:]
    return False


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    # Five bytes have no letter there. They become a mark that no number or unit can have.
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


def _open(path: Path, encoding: str, errors: str = "strict") -> TextIO:
    if encoding == LEGACY_ENCODING:
        codecs.register_error(LEGACY_ENCODING, _as_windows)
        encoding, errors = UTF8, LEGACY_ENCODING if errors == "strict" else errors
    return path.open(encoding=encoding, errors=errors, newline="")


def _known(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise KbError(f"Unknown encoding {encoding!r}. Try utf-8, cp1252 or mac-roman.") from None
    name = codecs.lookup(encoding).name
    return UTF8 if name == "utf-8" else name


def _find_encoding(path: Path) -> str:
    with path.open("rb") as file:
        chunk = file.read(_CHUNK)
        for mark, encoding in _MARKS:
            if chunk.startswith(mark):
                return encoding
        for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
            if chunk[first:400:2].count(0) > 0.4 * len(chunk[:400]):
                return encoding
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while chunk:
                decoder.decode(chunk)
                chunk = file.read(_CHUNK)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            # A few accents are too little to tell code pages apart, so this is not guessed at.
            return LEGACY_ENCODING
    return UTF8


def _regularity(text: str, delimiter: str) -> tuple[int, int]:
    """How well a delimiter cuts the first lines into rows of one width."""
    widths = Counter[int]()
    try:
        for record in islice(csv.reader(io.StringIO(text, ""), delimiter=delimiter), PREVIEW_ROWS):
            widths[len(record)] += 1
    except csv.Error:
        pass
    scores = ((rows * min(width, 4), width) for width, rows in widths.items() if width > 1)
    return max(scores, default=(0, 0))


def _lines(path: Path, encoding: str) -> Iterator[str]:
    with _open(path, encoding) as file:
        while line := file.readline(_LONGEST_LINE + 1):
            if len(line) > _LONGEST_LINE:
                raise KbError(
                    f"{path.name} has a line over the limit of {_LONGEST_LINE:,} letters."
                )
            yield line.rstrip("\x1a")
    # An open quote swallows this line, which is how it is noticed.
    yield "\0"


def _records(path: Path, encoding: str, delimiter: str, comments: int) -> Iterator[list[str]]:
    lines = chain(repeat("", comments), islice(_lines(path, encoding), comments, None))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number, line = 0, 0
    try:
        for number, record in enumerate(reader, 1):
            if reader.line_num > line + 1 and _swallows_rows(record, delimiter):
                raise KbError(
                    f'Row {number} of {path.name} opens a quote (") and does not close it.'
                )
            line = reader.line_num
            yield [] if number == 1 and record and record[0].startswith("sep=") else record
    except csv.Error as error:
        raise KbError(
            f"Row {number + 1} of {path.name} has an unclosed quote, or a cell over the limit of "
            f"{limits.CELL_CHARACTERS:,} characters."
        ) from error
    except UnicodeError as error:
        raise KbError(Finding("import.unexpected_encoding", file=path.name)) from error


def _swallows_rows(record: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines runs to the end of the file, or holds whole rows."""
    if record[-1].endswith("\0"):
        return True
    inner_lines = (line for cell in record for line in cell.splitlines()[1:-1])
    return len(record) > 4 and any(line.count(delimiter) == len(record) - 1 for line in inner_lines)
