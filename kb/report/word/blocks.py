"""The walk through a page that writes its headings, paragraphs, lists, tables and figures."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from docx.document import Document
from docx.oxml.ns import qn

from kb.report.word import tables
from kb.report.word.lines import LineWriter
from kb.report.word.markup import EMU_PER_PIXEL, add_field, keep_with_next, w
from kb.report.word.page import StyledElement
from kb.report.word.pictures import description_of, picture_of
from kb.report.word.styles import WordStyles
from kb.report.word.tables import GridCell
from kb.report.word.widths import column_widths

_PICTURES = ("img", "svg")
_BLOCK_TAGS = (qn("w:p"), qn("w:tbl"))
_CELL_MARGIN_PIXELS = 8  # left and right together
# A picture leaves room on its page for a heading, a caption and a legend.
_TALLEST_PICTURE = 0.8
# The width of text at which a figure that stretches has room for its labels, even in Word's cells.
_DRAWN_FOR_PIXELS = 700
# A first cell this long names the table, as "Cd in Mytilus edulis" does, and not just its column.
_WORDS_IN_A_TITLE = 4


def write_body(root: StyledElement, document: Document, styles: WordStyles) -> None:
    """Write all that a page shows into an empty document."""
    writer = _BlockWriter(root, document, styles)
    writer.write(root)
    writer.close_container()


class _BlockWriter:
    def __init__(self, root: StyledElement, document: Document, styles: WordStyles) -> None:
        links = (each.attributes.get("href", "") for each in root.descendants())
        targets = {each.attributes.get("id") for each in root.descendants()}
        linked = [link[1:] for link in links if link.startswith("#") and link[1:] in targets]
        self._lines, self._styles = LineWriter(document, styles, linked), styles
        page: Any = document.sections[0]
        across = page.page_width - (page.left_margin or 0) - (page.right_margin or 0)
        down = page.page_height - (page.top_margin or 0) - (page.bottom_margin or 0)
        self._room = (across - (page.gutter or 0)) / EMU_PER_PIXEL
        self._drawing_scale = min(self._room / _DRAWN_FOR_PIXELS, 1)
        self._tallest = _TALLEST_PICTURE * down / EMU_PER_PIXEL
        self._captions = Counter[str]()
        self._section = self._subsection = ""
        self._captioned: set[str] = set()

    def write(self, element: StyledElement) -> None:
        if element.is_hidden:
            return
        self._lines.bookmark(element.attributes.get("id", ""))
        if element.is_inline:
            self._inline(element)
        else:
            self._block(element)

    def close_container(self) -> None:
        """Word wants a paragraph at the end of the body and of every cell."""
        self._lines.end_paragraph()
        if self._last_block() is None:
            self._lines.add_paragraph("Table Text")
        self._end_table()

    def _end_table(self) -> None:
        """Word also joins two tables that have no paragraph between them."""
        last = self._last_block()
        if last is not None and last.tag == qn("w:tbl"):
            self._lines.add_paragraph("Table End")

    def _last_block(self) -> Any:
        """The last paragraph or table of the container, or None."""
        return next(self._lines.container.iterchildren(*_BLOCK_TAGS, reversed=True), None)

    def _blocks_after(self, previous: Any) -> list[Any]:
        if previous is None:
            return list(self._lines.container.iterchildren(*_BLOCK_TAGS))
        return list(previous.itersiblings(*_BLOCK_TAGS))

    def _content(self, element: StyledElement) -> None:
        if element.tag in _PICTURES:
            image = picture_of(element, self._room, self._tallest, self._drawing_scale)
            self._lines.picture(image, description_of(element), element)
        elif element.tag == "br":
            self._lines.line_break(element)
        elif element.tag == "table":
            self._table(element)
        elif element.tag in ("ul", "ol"):
            self._list(element)
        elif _has_columns(element):
            self._columns(element.elements)
        else:
            for child in element.children:
                if isinstance(child, str):
                    self._lines.text(child, element)
                else:
                    self.write(child)

    def _inline(self, element: StyledElement) -> None:
        outer_link, outer_room = self._lines.link, self._room
        self._lines.link = element.attributes.get("href", outer_link)
        is_box = element.style.get("display") == "inline-block" and element.tag not in _PICTURES
        if is_box:
            self._room = element.length("width", outer_room) or outer_room
        if is_box or element.length("margin-left", outer_room):
            self._lines.space()
        self._content(element)
        if is_box or element.length("margin-right", outer_room):
            self._lines.space()
        self._lines.link, self._room = outer_link, outer_room

    def _block(self, element: StyledElement) -> None:
        self._lines.end_paragraph()
        previous, style = self._last_block(), element.style
        if style.get("break-before") == "page":
            self._lines.starts_page = True
        if style.get("break-before") == "avoid" and previous is not None:
            keep_with_next(_last_line(previous))
        self._note_heading(element)
        if label := element.name_in("--word-caption"):
            self._number_caption(label, element)
        if element.colour("background-color") and element.tag not in ("html", "body", "main"):
            self._columns([element])
        else:
            self._content(element)
        self._lines.end_paragraph()
        if style.get("break-after") == "page":
            self._lines.starts_page = True
        if "avoid" in (style.get("break-inside"), style.get("break-after")):
            self._keep_together(self._blocks_after(previous), element)

    def _keep_together(self, blocks: list[Any], element: StyledElement) -> None:
        if not blocks:
            return
        *before, last = blocks
        if element.style.get("break-inside") == "avoid":
            for block in before + last.findall(qn("w:tr"))[:-1]:
                keep_with_next(block)
        if element.style.get("break-after") == "avoid":
            keep_with_next(_last_line(last))

    def _list(self, element: StyledElement) -> None:
        start = element.attributes.get("start", "1")
        numbering = None
        for child in element.children:
            if isinstance(child, str):
                self._lines.text(child, element)
                continue
            style = child.name_in("--word-item")
            if style and child.style.get("list-style-type") != "none":
                if element.tag == "ol" and numbering is None:
                    numbering = self._styles.new_list(style, int(start) if start.isdecimal() else 1)
                self._lines.item = style, numbering
            self.write(child)
            self._lines.item = None

    def _note_heading(self, element: StyledElement) -> None:
        if element.tag == "h2":
            self._section, self._subsection = element.text.strip(), ""
        elif element.tag == "h3":
            self._subsection = element.text.strip()

    def _number_caption(self, label: str, element: StyledElement) -> None:
        """Begin a caption with a number that Word keeps up and can refer to."""
        self._captions[label] += 1
        self._lines.text(f"{label}\N{NO-BREAK SPACE}", element)
        add_field(
            self._lines.open_paragraph(element), f"SEQ {label} \\* ARABIC", self._captions[label]
        )
        self._lines.text(". ", element)
        if element.tag != "figcaption":  # which alone comes after what it names
            keep_with_next(self._last_block())

    def _caption_from_headings(self, corner: StyledElement | None) -> StyledElement:
        """The page's tables are known by the headings above them, and by their first cell."""
        headings = [self._section, self._subsection]
        if corner and len(corner.text.split()) >= _WORDS_IN_A_TITLE:
            headings.append(corner.text)
        title = " – ".join(filter(None, headings))
        text = f"{title} (continued)" if title in self._captioned else title
        self._captioned.add(title)
        style = {"display": "block", "--word-paragraph": "Caption", "--word-caption": "Table"}
        return StyledElement("caption", {}, style, style, [text])

    def _table(self, element: StyledElement) -> None:
        rows = tables.grid_rows(element)
        has_header = any(row.is_header for row in rows)
        captions = [each for each in element.elements if each.tag == "caption"]
        if has_header and self._section and not captions:
            captions = [self._caption_from_headings(rows[0].cells[0].element)]
        for caption in captions:
            self.write(caption)
        if not rows:
            return
        widths = column_widths(element, rows, self._room, self._styles)
        table = self._begin_table(element.name_in("--word-table"), widths, has_header=has_header)
        for row in rows:
            table.append(tables.new_row(row))
            self._lines.bookmark(row.element.attributes.get("id", ""))
            for cell in row.cells:
                width = sum(widths[cell.column : cell.column + cell.columns])
                table[-1].append(tables.new_cell(cell, width, row.element))
                padding = cell.element.length("padding-right", 0) if cell.element else None
                self._fill(table[-1][-1], cell, width - (padding or 0))
            if row.is_header or row.element.style.get("break-after") == "avoid":
                keep_with_next(table[-1])

    def _columns(self, elements: Sequence[StyledElement]) -> None:
        """Blocks side by side, or one shaded block, as the cells of a table without lines."""
        shares = [each.length("width", self._room) or self._room for each in elements]
        widths = [share * self._room / sum(shares) for share in shares]
        row = w("tr")
        if any(each.style.get("break-inside") == "avoid" for each in elements):
            row.append(w("trPr", w("cantSplit")))
        self._begin_table("Layout Table", widths).append(row)
        for column, (element, width) in enumerate(zip(elements, widths, strict=True)):
            row.append(tables.new_cell(GridCell(element, column), width))
            self._fill(row[-1], GridCell(element, column), width)

    def _begin_table(self, style: str, widths: list[float], *, has_header: bool = False) -> Any:
        self._lines.end_paragraph()
        self._end_table()
        table = tables.new_table(self._styles.identifier(style), widths, has_header=has_header)
        self._lines.add_block(table)
        return table

    def _fill(self, word_cell: Any, cell: GridCell, width: float) -> None:
        with self._inside(word_cell, width - _CELL_MARGIN_PIXELS):
            if cell.element and not cell.continues:
                self._content(cell.element)
                if self._last_block() is None:
                    self._lines.open_paragraph(cell.element)
            self.close_container()

    @contextmanager
    def _inside(self, container: Any, room: float) -> Iterator[None]:
        outer = self._lines.container, self._room
        self._lines.container, self._room = container, room
        yield
        self._lines.container, self._room = outer


def _has_columns(element: StyledElement) -> bool:
    """Whether it holds nothing but blocks that the page sets side by side."""
    loose_text = "".join(child for child in element.children if isinstance(child, str))
    parts = element.elements
    are_boxes = all(
        each.tag in ("div", "figure") and each.style.get("display") == "inline-block"
        for each in parts
    )
    return len(parts) > 1 and are_boxes and not loose_text.strip()


def _last_line(block: Any) -> Any:
    """A table's last row, or the paragraph itself."""
    return block[-1] if block.tag == qn("w:tbl") else block
