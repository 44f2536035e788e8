"""From a file's bytes to its text, or to the reason why it cannot be attached."""

import codecs
import re
from functools import lru_cache

from kb.curate.attachments.text import DocumentText, plain_text
from kb.errors import KbError
from kb.findings import Finding

MOST_BYTES = 50_000_000
MOST_PAGES = 1_000
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1a]")


def refuse_if_too_large(name: str, size: int) -> None:
    """Stop at a file that would swell the store and every backup of it."""
    if size > MOST_BYTES:
        megabytes = f"{-(-size // 100_000) / 10:,g}"
        most = MOST_BYTES // 10**6
        raise KbError(Finding("attaching.too_large", file=name, size=megabytes, most=most))


# Stepping through a paper's values asks for the same few documents again and again.
@lru_cache(maxsize=6)
def read_attachment(content: bytes, name: str) -> DocumentText:
    """The text of a PDF or a text file. Anything else is refused."""
    refuse_if_too_large(name, len(content))
    if not content.strip():
        raise KbError(Finding("attaching.empty", file=name))
    if b"%PDF-" in content[:1024]:
        from kb.curate.attachments.pdf import pdf_text

        return pdf_text(content, name, MOST_PAGES)
    if name.casefold().endswith(".pdf"):
        raise KbError(Finding("attaching.not_a_pdf", file=name))
    text = _decoded(content)
    # Text copied from a PDF may have a few, in place of its signs.
    if "\0" in text or len(_CONTROL_CHARACTER.findall(text)) > len(text) / 50:
        raise KbError(Finding("attaching.other_format", file=name))
    document = plain_text(text)
    if not document.runs:
        raise KbError(Finding("attaching.empty", file=name))
    if document.pages > MOST_PAGES:
        raise KbError(Finding("attaching.too_long", file=name, n=document.pages, most=MOST_PAGES))
    return document


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")
