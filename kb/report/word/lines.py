"""Paragraphs, and what stands within a line: text, links, pictures and bookmarks."""

import io
import re
from collections.abc import Iterable
from typing import Any

from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.oxml.shape import CT_Inline
from docx.shared import Emu
from docx.text.paragraph import Paragraph

from kb.report.covers.images import Image
from kb.report.word.markup import EMU_PER_PIXEL, w
from kb.report.word.page import StyledElement
from kb.report.word.styles import WordStyles
from kb.text import printable

_ALIGNMENTS = {
    "right": WD_ALIGN_PARAGRAPH.RIGHT,
    "center": WD_ALIGN_PARAGRAPH.CENTER,
    "justify": WD_ALIGN_PARAGRAPH.JUSTIFY,
}
_SCRIPTS = {"sub": "subscript", "super": "superscript"}
_SPACES = re.compile(r"[ \t\r\n\f]+")
_WEB_LINK = re.compile(r"https?://|mailto:", re.IGNORECASE)
# Above those of the pictures and bookmarks in a template's header.
_FIRST_IDENTIFIER = 10_000


class LineWriter:
    """Writes into `container`, the body or a cell. A paragraph opens when it has content."""

    def __init__(self, document: Document, styles: WordStyles, linked: Iterable[str]) -> None:
        self._document, self._styles = document, styles
        self.container: Any = document.element.body
        self.paragraph: Paragraph | None = None
        self.link = ""
        # These hold for the next paragraph only.
        self.item: tuple[str, tuple[int, int] | None] | None = None  # its style and numbering
        self.starts_page = False
        self._bookmarks_due: list[str] = []
        # Word's names for bookmarks are short and plain; an underscore keeps them out of sight.
        self._bookmarks = {target: f"_Link{n}" for n, target in enumerate(dict.fromkeys(linked))}
        self._is_line_start, self._is_space_due = True, False
        self._last_identifier = _FIRST_IDENTIFIER

    def add_block(self, block: Any) -> None:
        """Put a paragraph or a table at the end of the container."""
        self.container.insert_element_before(block, "w:sectPr")

    def end_paragraph(self) -> None:
        self.paragraph = None

    def open_paragraph(self, element: StyledElement) -> Paragraph:
        """The paragraph being written, or a new one in the element's style."""
        if self.paragraph is not None:
            return self.paragraph
        style, numbering = self.item or (element.name_in("--word-paragraph"), None)
        paragraph = self.paragraph = self.add_paragraph(style)
        if alignment := _ALIGNMENTS.get(element.style.get("text-align", "")):
            paragraph.alignment = alignment
        if numbering:
            properties: Any = paragraph._p.get_or_add_pPr()
            number = properties.get_or_add_numPr()
            number.get_or_add_numId().val, number.get_or_add_ilvl().val = numbering
        if self.starts_page:
            paragraph.paragraph_format.page_break_before = True
        for name in self._bookmarks_due:
            identifier = self._new_identifier()
            paragraph._p.append(w("bookmarkStart", id=identifier, name=name))
            paragraph._p.append(w("bookmarkEnd", id=identifier))
        self.item, self.starts_page, self._bookmarks_due = None, False, []
        self._is_line_start, self._is_space_due = True, False
        return paragraph

    def add_paragraph(self, style: str) -> Paragraph:
        """An empty paragraph in a named style."""
        element = w("p", w("pPr", w("pStyle", val=self._styles.identifier(style))))
        self.add_block(element)
        return Paragraph(element, self._document)

    def bookmark(self, target: str) -> None:
        """Mark the next paragraph, if any link leads to this id."""
        if target in self._bookmarks:
            self._bookmarks_due.append(self._bookmarks[target])

    def space(self) -> None:
        """Part what comes next from what came before, if both are on one line."""
        self._is_space_due = True

    def text(self, text: str, element: StyledElement) -> None:
        """Text, with its white space collapsed as a browser does."""
        spacing = element.style.get("white-space", "normal")
        if spacing in ("pre", "pre-wrap"):
            self._add_run(element).text = printable(text.rstrip("\n"))
            return
        lines = text.split("\n") if spacing == "pre-line" else [text]
        for number, line in enumerate(lines):
            if number:
                self.line_break(element)
            collapsed = _SPACES.sub(" ", line)
            if collapsed.startswith(" "):
                self.space()
            if words := collapsed.strip(" "):
                self._add_due_space(element)
                self._add_run(element).add_t(printable(words))
                self._is_space_due = collapsed.endswith(" ")

    def line_break(self, element: StyledElement) -> None:
        self._is_space_due = False
        self._add_run(element).add_br()
        self._is_line_start = True

    def picture(self, image: Image, description: str, element: StyledElement) -> None:
        """A picture that stands in the line, so that it moves with the text."""
        self._add_due_space(element)
        relationship, stored = self._document.part.get_or_add_image(io.BytesIO(image.content))
        width, height = (Emu(round(each * EMU_PER_PIXEL)) for each in (image.width, image.height))
        drawing = CT_Inline.new_pic_inline(
            self._new_identifier(), relationship, stored.filename, width, height
        )
        drawing.docPr.set("descr", printable(description))
        for side in ("distT", "distB", "distL", "distR"):
            drawing.set(side, "0")
        self._add_run(element).add_drawing(drawing)

    def _add_due_space(self, element: StyledElement) -> None:
        """A plain one, so that it is not underlined with the link that follows it."""
        paragraph = self.open_paragraph(element)
        if self._is_space_due and not self._is_line_start:
            paragraph._p.add_r().add_t(" ")
        self._is_space_due = False

    def _add_run(self, element: StyledElement) -> Any:
        paragraph = self.open_paragraph(element)
        run = w("r", w("rPr", *self._run_properties(element)))
        paragraph._p.append(self._linked(run))
        self._is_line_start = False
        return run

    def _run_properties(self, element: StyledElement) -> list[Any]:
        """In the order that Word demands."""
        style, properties = element.style, []
        if name := element.name_in("--word-character"):
            properties.append(w("rStyle", val=self._styles.identifier(name)))
        if element.is_bold:
            properties.append(w("b"))
        if style.get("font-style") in ("italic", "oblique"):
            properties.append(w("i"))
        if "line-through" in style.get("text-decoration", ""):
            properties.append(w("strike"))
        if colour := element.colour("color"):
            properties.append(w("color", val=colour))
        if "underline" in style.get("text-decoration", ""):
            properties.append(w("u", val="single"))
        if element.is_inline and (fill := element.colour("background-color")):
            properties.append(w("shd", val="clear", color="auto", fill=fill))
        if script := style.get("--word-script"):
            properties.append(w("vertAlign", val=_SCRIPTS[script]))
        return properties

    def _linked(self, run: Any) -> Any:
        if self.link.startswith("#") and self.link[1:] in self._bookmarks:
            return w("hyperlink", run, anchor=self._bookmarks[self.link[1:]])
        if not _WEB_LINK.match(self.link):
            return run
        link, part = w("hyperlink", run), self._document.part
        link.set(qn("r:id"), part.relate_to(self.link, RELATIONSHIP_TYPE.HYPERLINK, True))
        return link

    def _new_identifier(self) -> int:
        self._last_identifier += 1
        return self._last_identifier
