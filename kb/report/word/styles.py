"""A document's named styles: its template's own, and ours for the names that it lacks."""

from typing import Any

from docx.document import Document
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.parts.numbering import NumberingPart

from kb.errors import not_found
from kb.report.word.markup import TWIPS_PER_PIXEL, w
from kb.resources import data_dir

_VALUE = qn("w:val")
_USUAL_HALF_POINTS = 22
_USUAL_CELL_MARGIN_TWIPS = 108


class WordStyles:
    """Finds styles by name, since Word gives them other identifiers in other languages."""

    def __init__(self, document: Document) -> None:
        self._styles = document.styles.element
        self._numbering = _numbering_of(document)
        self._by_name = {_name(style): style for style in self._styles.style_lst}
        self._found: dict[tuple[str, str], Any] = {}
        self._add_ours()

    def identifier(self, name: str) -> str:
        """What a paragraph, a run or a table calls the style of this name."""
        return str(self._style(name).styleId)

    def font_size(self, name: str) -> float:
        """The size of a paragraph style's text, in points."""
        return float(self._stated(name, "w:rPr/w:sz/@w:val") or _USUAL_HALF_POINTS) / 2

    def font_name(self, name: str) -> str | None:
        """The font of a paragraph style's text, unless that is left to the theme or to Word."""
        path = "w:rPr/w:rFonts[@w:ascii or @w:asciiTheme]"
        fonts = self._stated(name, path)
        if fonts is None:
            fonts = next(iter(self._styles.xpath(f"w:docDefaults/w:rPrDefault/{path}")), None)
        if fonts is None or fonts.get(qn("w:asciiTheme")):
            return None
        return str(fonts.get(qn("w:ascii")))

    def cell_margin(self, name: str) -> float:
        """The space on each side of a cell's text in a table style, in pixels."""
        path = "w:tblPr/w:tblCellMar/w:left/@w:w"
        return float(self._stated(name, path) or _USUAL_CELL_MARGIN_TWIPS) / TWIPS_PER_PIXEL

    def new_list(self, name: str, start: int) -> tuple[int, int] | None:
        """The numbering and the level of a list in this style that counts from `start` again."""
        style = self._style(name)
        numbers = style.xpath("w:pPr/w:numPr/w:numId/@w:val")
        shared = f"w:num[@w:numId='{int(numbers[0]) if numbers else 0}']/w:abstractNumId/@w:val"
        definitions = self._numbering.xpath(shared)
        if not definitions:
            return None
        level = int(next(iter(style.xpath("w:pPr/w:numPr/w:ilvl/@w:val")), 0))
        numbering = self._numbering.add_num(int(definitions[0]))
        numbering.add_lvlOverride(level).add_startOverride(start)
        return numbering.numId, level

    def _style(self, name: str) -> Any:
        if name.casefold() not in self._by_name:
            raise not_found("Word style", name, self._by_name)
        return self._by_name[name.casefold()]

    def _stated(self, name: str, path: str) -> Any:
        """What a style states, or else the nearest style that it is based on, or else None."""
        if (name, path) not in self._found:
            style, seen = self._style(name), []
            while style is not None and style not in seen and not style.xpath(path):
                seen.append(style)
                style = style.base_style
            stated = [] if style is None else style.xpath(path)
            self._found[name, path] = next(iter(stated), None)
        return self._found[name, path]

    def _add_ours(self) -> None:
        ours: Any = parse_xml((data_dir("templates") / "word" / "styles.xml").read_bytes())
        if self._styles.find(qn("w:docDefaults")) is None:
            self._styles.insert(0, ours.find(qn("w:docDefaults")))
        names = {style.styleId: _name(style) for style in ours.style_lst}
        numberings = {
            each.find(f".//{qn('w:pStyle')}").get(_VALUE): each
            for each in ours.findall(qn("w:abstractNum"))
        }
        added = [style for style in ours.style_lst if _name(style) not in self._by_name]
        for style in added:
            numbering = numberings.get(style.styleId)
            while self._styles.get_by_id(style.styleId) is not None:
                style.styleId += "0"
            self._styles.append(style)
            self._by_name[_name(style)] = style
            if numbering is not None:
                self._add_numbering(style, numbering)
        for style in added:
            for other in style.xpath("w:basedOn | w:next"):
                other.set(_VALUE, self.identifier(names[other.get(_VALUE)]))

    def _add_numbering(self, style: Any, definition: Any) -> None:
        taken = self._numbering.xpath("w:abstractNum/@w:abstractNumId")
        identifier = max(map(int, taken), default=0) + 1
        definition.set(qn("w:abstractNumId"), str(identifier))
        definition.find(f".//{qn('w:pStyle')}").set(_VALUE, style.styleId)
        # Word wants every definition before the first use of one.
        self._numbering.insert_element_before(definition, "w:num", "w:numIdMacAtCleanup")
        numbering = self._numbering.add_num(identifier)
        style.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = numbering.numId


def _name(style: Any) -> str:
    return str(style.name_val).casefold()


def _numbering_of(document: Document) -> Any:
    try:
        part: Any = document.part.part_related_by(RELATIONSHIP_TYPE.NUMBERING)
    except KeyError:
        address, package = PackURI("/word/numbering.xml"), document.part.package
        part = NumberingPart(address, CONTENT_TYPE.WML_NUMBERING, w("numbering"), package)
        document.part.relate_to(part, RELATIONSHIP_TYPE.NUMBERING)
    return part.element
