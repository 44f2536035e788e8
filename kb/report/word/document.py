"""A whole Word document: its body, its header and footer, and its properties."""

import datetime as dt
import io
from typing import Any

from docx.document import Document
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE

from kb.report.word.blocks import write_body
from kb.report.word.markup import add_field
from kb.report.word.page import StyledPage, read_page
from kb.report.word.styles import WordStyles
from kb.report.word.template import blank_document, open_template

_LONGEST_PROPERTY = 255
_HEADER_AND_FOOTER = (RELATIONSHIP_TYPE.HEADER, RELATIONSHIP_TYPE.FOOTER)


def render_docx(html: str, template: bytes | None = None) -> bytes:
    """The page as a Word document, in the styles of a firm's .docx or .dotx if one is given."""
    page = read_page(html)
    document = open_template(template) if template else blank_document(page.paper)
    styles = WordStyles(document)
    write_body(page.root, document, styles)
    _add_header_and_footer(document, styles)
    _fill_running_text(document, page, styles)
    _set_properties(document, page)
    saved = io.BytesIO()
    document.save(saved)
    return saved.getvalue()


def _add_header_and_footer(document: Document, styles: WordStyles) -> None:
    """A template's own are kept. Its footer gets page numbers only if it has none."""
    section: Any = document.sections[0]
    if _is_empty(section.header) and _is_empty(section.footer):
        # The first page has the title already.
        section.different_first_page_header_footer = True
    if _is_empty(section.header):
        header = _new_line(section.header, styles.identifier("Header"))
        header.add_run()._r.style = styles.identifier("Running Title")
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
        line.add_run()._r.style = styles.identifier("Running Note")
        line.add_run("\tPage ")
        add_field(line, "PAGE", 1)
        line.add_run(" of ")
        add_field(line, "NUMPAGES", 1)


def _fill_running_text(document: Document, page: StyledPage, styles: WordStyles) -> None:
    """Text in these styles is renewed, lest a template keep an earlier report's title and date."""
    parts = [each for each in document.part.rels.values() if each.reltype in _HEADER_AND_FOOTER]
    for style, css_class in (("Running Title", "running-title"), ("Running Note", "running-note")):
        for relationship in parts:
            margin: Any = relationship.target_part
            runs = margin.element.xpath(".//w:r[not(w:drawing | w:pict)]")
            marked = [run for run in runs if run.style == styles.identifier(style)]
            for run in marked:
                run.clear_content()
            if marked:
                marked[0].text = page.first_text("class", css_class)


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
