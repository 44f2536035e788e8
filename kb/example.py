"""The invented harbour that the tutorial works on, written from `templates/example`."""

import csv
import datetime as dt
import io
import re
from contextlib import suppress
from pathlib import Path

from xlsxwriter import Workbook

from kb.errors import KbError
from kb.resources import data_dir

WORKBOOK = "invented-results.xlsx"
_COVER = "Cover"
_TABLES = ("Samples", "Results", "QC")
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def write_example(folder: Path) -> list[Path]:
    """Write the files that the folder lacks, or none if it has another file of such a name."""
    files = {folder / name: content for name, content in _contents().items()}
    written: list[Path] = []
    try:
        in_the_way = [path.name for path in files if _differs(path, files[path])]
        if in_the_way:
            raise KbError(
                f"{folder} already has a different {', '.join(in_the_way)}. "
                "Nothing was written: choose another folder."
            )
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            if not path.exists():
                with path.open("xb") as file:
                    written.append(path)
                    file.write(content)
    except OSError as error:
        for path in written:
            with suppress(OSError):
                path.unlink()
        raise KbError(f"Cannot write the example in {folder}: {error.strerror}.") from error
    return list(files)


def _differs(path: Path, content: bytes) -> bool:
    if path.is_file():
        return path.stat().st_size != len(content) or path.read_bytes() != content
    return path.exists() or path.is_symlink()


def _contents() -> dict[str, bytes]:
    source = data_dir("templates") / "example"
    copied = {path.name: path.read_bytes() for path in sorted(source.iterdir()) if path.is_file()}
    return {WORKBOOK: _workbook(source / "workbook"), **copied}


def _workbook(sheets: Path) -> bytes:
    """The laboratory's workbook, from a CSV file for each sheet."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        # A fixed date makes the same bytes each time, so that a second run knows its own file.
        book.set_properties({"title": "Invented data", "created": dt.datetime(2025, 10, 1)})
        heading = book.add_format({"bold": True, "font_color": "white", "bg_color": "#1f4e5f"})
        for name in (_COVER, *_TABLES):
            sheet = book.add_worksheet(name)
            with (sheets / f"{name}.csv").open(encoding="utf-8", newline="") as file:
                header, *rows = csv.reader(file)
            sheet.write_row(0, 0, header, heading)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, [_cell(text) for text in row])
            if name in _TABLES:
                sheet.freeze_panes(1, 1)
                sheet.autofilter(0, 0, len(rows), len(header) - 1)
            sheet.autofit()
    return content.getvalue()


def _cell(text: str) -> str | float | dt.date:
    if _NUMBER.fullmatch(text):
        return float(text)
    if _DATE.fullmatch(text):
        return dt.date.fromisoformat(text)
    return text
