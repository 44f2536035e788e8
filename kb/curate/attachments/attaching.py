"""Keeping a copy of a source in the store."""

from pathlib import Path

from kb.curate.attachments.reading import MOST_BYTES, read_attachment, refuse_if_too_large
from kb.curate.records.catalogue import Catalogue
from kb.errors import KbError
from kb.findings import Finding
from kb.store.change import Change
from kb.store.documents import store_document
from kb.store.tables import Source


def file_content(path: Path) -> bytes:
    """A file's bytes. One that is too large to attach is not read."""
    try:
        refuse_if_too_large(path.name, path.stat().st_size)
        with path.open("rb") as file:
            return file.read(MOST_BYTES + 1)
    except OSError as error:
        raise KbError(f"Cannot read {path}: {error.strerror}.") from error


def attach_document(change: Change, source: str, name: str, content: bytes) -> list[str]:
    """Keep a PDF or a text file as a copy of a source. Returns what the user should know."""
    key = Catalogue(change).named(Source, source).key
    text = read_attachment(content, name)
    media_type = "application/pdf" if text.is_pdf else "text/plain"
    pages = text.pages if text.is_pdf else None
    store_document(change, content, name, media_type, source=key, pages=pages)
    if text.is_scan:
        return [Finding("attaching.scan", file=name)]
    if blank := text.pages_without_text:
        return [Finding("attaching.partly_scan", file=name, n=len(blank), first=blank[0])]
    return []
