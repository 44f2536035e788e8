"""The empty document to write in: a firm's template, or a blank one."""

import io
import zipfile
import zlib

import docx
from docx.document import Document
from docx.enum.section import WD_ORIENT
from docx.opc.exceptions import OpcError
from docx.oxml.ns import qn
from docx.shared import Mm

from kb.errors import KbError
from kb.report.word.markup import w

_CONTENT_TYPES = "[Content_Types].xml"
_TEMPLATE_TYPE = b"wordprocessingml.template.main+xml"
_DOCUMENT_TYPE = b"wordprocessingml.document.main+xml"
_PARTS_OF_THE_LOOK = (
    *("/styles", "/numbering", "/theme", "/fontTable", "/settings", "/webSettings"),
    *("/footnotes", "/endnotes", "/customXml", "/glossaryDocument"),
)
_MOST_UNPACKED_BYTES = 200_000_000
_PAPERS_MM = {"a3": (297, 420), "a4": (210, 297), "letter": (215.9, 279.4), "legal": (215.9, 355.6)}


def open_template(content: bytes) -> Document:
    """A .docx or .dotx without its text. Its styles, paper, headers and footers stay."""
    try:
        document = docx.Document(_as_document(content))
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, SyntaxError, OpcError) as error:
        raise KbError("it is not a Word document. Save it from Word as .docx or .dotx.") from error
    body = document.element.body
    last_section = body.get_or_add_sectPr()
    # The last section may have been showing an earlier one's header or footer.
    for reference in reversed(body.xpath(".//w:headerReference | .//w:footerReference")):
        kinds = [each.get(qn("w:type")) for each in last_section.findall(reference.tag)]
        if reference.get(qn("w:type")) not in kinds:
            last_section.insert(0, reference)
    body.clear_content()
    _drop_unused_parts(document)
    if document.sections[0].page_width is None:
        _set_paper(document, "a4")
    return document


def _as_document(content: bytes) -> io.BytesIO:
    """A template differs from a document only in the type that it declares."""
    repacked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(repacked, "w") as copy:
        if sum(part.file_size for part in source.infolist()) > _MOST_UNPACKED_BYTES:
            raise KbError(f"it holds more than {_MOST_UNPACKED_BYTES // 1_000_000} MB.")
        for name in source.namelist():
            part = source.read(name)
            if name == _CONTENT_TYPES:
                part = part.replace(_TEMPLATE_TYPE, _DOCUMENT_TYPE)
            copy.writestr(name, part)
    return repacked


def _drop_unused_parts(document: Document) -> None:
    """An earlier report may be the template, and its maps must not travel unseen in this one."""
    used = set(document.element.xpath(".//@r:id"))
    for key, relationship in list(document.part.rels.items()):
        if key not in used and not relationship.reltype.endswith(_PARTS_OF_THE_LOOK):
            del document.part.rels[key]
    for key, relationship in list(document.part.package.rels.items()):
        if relationship.reltype.endswith("/thumbnail"):
            del document.part.package.rels[key]


def blank_document(paper: str) -> Document:
    """A document with no styles yet, on the paper that a CSS `size` names."""
    document = docx.Document()
    for part in (document.styles.element, document.part.numbering_part.element):
        for child in list(part):
            if child.tag != qn("w:latentStyles"):
                part.remove(child)
    _drop_unused_parts(document)
    # Without this Word opens the file in its mode for old documents.
    settings = document.settings.element.find(qn("w:compat"))
    del settings[:]
    uri = "http://schemas.microsoft.com/office/word"
    settings.append(w("compatSetting", name="compatibilityMode", uri=uri, val=15))
    _set_paper(document, paper)
    return document


def _set_paper(document: Document, paper: str) -> None:
    section, words = document.sections[0], paper.split()
    width, height = _PAPERS_MM[next((word for word in words if word in _PAPERS_MM), "a4")]
    if "landscape" in words:
        width, height, section.orientation = height, width, WD_ORIENT.LANDSCAPE
    section.page_width, section.page_height = Mm(width), Mm(height)
    section.left_margin = section.right_margin = Mm(18)
    section.top_margin = section.bottom_margin = Mm(19)
    section.header_distance = section.footer_distance = Mm(10)
