"""The names of a document's files, and writing them."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from kb.errors import KbError
from kb.files import slug, write_file

INDEX = "index"
# The other documents that may share a folder with the sites' reports.
_RESERVED = (INDEX, "validation", "survey", "cleanup", "footprint")
_FILE_ENDINGS = ("html", "pdf", "docx", "xlsx", "json", "geojson")


def file_stem(site_key: str) -> str:
    """The key where it is a safe name, else its slug and a digest of the key.

    No slug holds an underscore, so two sites never share a name, whichever runs write them.
    """
    name = slug(site_key, "site")
    if name == site_key and name not in _RESERVED:
        return name
    return f"{name}_{hashlib.sha256(site_key.encode(errors='replace')).hexdigest()[:10]}"


def single_file_ending(out: Path) -> str | None:
    """The ending, such as "pdf", where `out` names one file and not a folder."""
    ending = out.suffix.lower().removeprefix(".")
    return ending if ending in _FILE_ENDINGS and not out.is_dir() else None


def write_files(out: Path, contents: Mapping[str, str | bytes]) -> list[Path]:
    """Write these files in a folder, or only the one of its kind where `out` names a file.

    Nothing is written beside a named file: harbour.xlsx, next to harbour.pdf, may be the data.
    """
    ending = single_file_ending(out)
    if ending is None:
        return [write_file(out / name, content) for name, content in contents.items()]
    for name, content in contents.items():
        if name.endswith(f".{ending}"):
            return [write_file(out, content)]
    raise KbError(f"Cannot write {out}: this document has no .{ending} file.")
