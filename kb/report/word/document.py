"""A whole Word document: its body, its header and footer, and its properties."""

import datetime as dt
import io
from typing import Any

from docx.document import Document
from docx.enum.text import WD_TAB_ALIGNMENT

from kb.report.word.blocks import write_body
from kb.report.word.markup import add_field
from kb.report.word.page import StyledPage, read_page
from kb.report.word.styles import WordStyles
from kb.report.word.template import blank_document, open_template

_LONGEST_PROPERTY = 255


def render_docx(html: str, template: bytes | None = None) -> bytes:
    """The page as a Word document, in the styles of a firm's .docx or .dotx if one is given."""
    page = read_page(html)
    document = open_template(template) if template else blank_document(page.paper)
    styles = WordStyles(document)
    write_body(page.root, document, styles)
    _add_header_and_footer(document, page, styles)
    _set_properties(document, page)
    saved = io.BytesIO()
    document.save(saved)
    return saved.getvalue()


def _add_header_and_footer(document: Document, page: StyledPage, styles: WordStyles) -> None:
    """A template's own are kept. Its footer gets page numbers only if it has none."""
    section: Any = document.sections[0]
    if _is_empty(section.header) and _is_empty(section.footer):
        # The first page has the title already.
        section.different_first_page_header_footer = True
    if _is_empty(section.header):
        header = _new_line(section.header, styles.identifier("Header"))
        header.add_run(page.first_text("class", "running-title"))
    footers = [section.footer]
    if section.different_first_page_header_footer and _is_empty(section.first_page_footer):
        footers.append(section.first_page_footer)
    if document.settings.odd_and_even_pages_header_footer:
        footers.append(section.even_page_footer)
    for footer in footers:
        if _has_page_number(footer) or _has_page_number(section.header):
            continue
        line = _new_line(footer, styles.identifier("Footer"))
        right_edge = section.page_width - (section.left_margin or 0) - (section.right_margin or 0)
        tabs = line.paragraph_format.tab_stops
        for inherited in line.style.paragraph_format.tab_stops:
            if inherited.position < right_edge:
                tabs.add_tab_stop(inherited.position, WD_TAB_ALIGNMENT.CLEAR)
        tabs.add_tab_stop(right_edge, WD_TAB_ALIGNMENT.RIGHT)
        line.add_run(f"{page.first_text('class', 'running-note')}\tPage ")
        add_field(line, "PAGE", 1)
        line.add_run(" of ")
        add_field(line, "NUMPAGES", 1)


def _is_empty(header_or_footer: Any) -> bool:
    return not header_or_footer._element.xpath(".//w:r | .//w:tbl")


def _has_page_number(header_or_footer: Any) -> bool:
    fields = header_or_footer._element.xpath(".//w:instrText/text() | .//w:fldSimple/@w:instr")
    return any("PAGE" in field.upper().split() for field in fields)


def _new_line(header_or_footer: Any, style: str) -> Any:
    if _is_empty(header_or_footer) and header_or_footer.paragraphs:
        line = header_or_footer.paragraphs[0]
    else:
        line = header_or_footer.add_paragraph()
    line._p.style = style
    return line


def _set_properties(document: Document, page: StyledPage) -> None:
    properties = document.core_properties
    title = next((each.text for each in page.root.descendants() if each.tag == "title"), "")
    properties.title = title.strip()[:_LONGEST_PROPERTY]
    properties.author = page.first_text("name", "author")[:_LONGEST_PROPERTY]
    properties.last_modified_by = page.first_text("name", "generator")[:_LONGEST_PROPERTY]
    properties.comments = ""
    properties.created = properties.modified = dt.datetime.now(dt.UTC)
