"""A page as a tree of elements, each with the CSS properties that hold for it in print."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import cssselect2
import tinycss2
import tinycss2.color3
import tinyhtml5

from kb.resources import data_dir

# Underlines and the shift of a subscript are not inherited in CSS, but they look as if they were.
_INHERITED = (
    *("color", "font-family", "font-style", "font-weight", "list-style-type", "text-align"),
    *("text-decoration", "visibility", "white-space", "--word-script"),
    *("--word-paragraph", "--word-character"),
)
_INLINE_DISPLAYS = ("inline", "inline-block")
_LENGTH = re.compile(r"(\d*\.?\d+)(%|px|pt|mm|cm|in|r?em)?")
_PIXELS_IN = {"px": 1, "pt": 96 / 72, "mm": 96 / 25.4, "cm": 96 / 2.54, "in": 96}
_PIXELS_IN_EM = 12.3  # at the size of the reports' text


@dataclass(eq=False)
class StyledElement:
    """`declared` has the properties set on the element itself; `style` adds the inherited ones."""

    tag: str
    attributes: dict[str, str]
    declared: dict[str, str]
    style: dict[str, str]
    children: list["StyledElement | str"] = field(default_factory=list)

    @property
    def elements(self) -> list["StyledElement"]:
        """The children that are elements."""
        return [child for child in self.children if isinstance(child, StyledElement)]

    @property
    def text(self) -> str:
        """All the text inside it."""
        return "".join(child if isinstance(child, str) else child.text for child in self.children)

    @property
    def is_inline(self) -> bool:
        return self.style.get("display", "inline") in _INLINE_DISPLAYS

    @property
    def is_bold(self) -> bool:
        return self.style.get("font-weight") in ("bold", "bolder", "600", "700", "800", "900")

    @property
    def is_hidden(self) -> bool:
        return self.style.get("display") == "none" or self.style.get("visibility") == "hidden"

    def descendants(self) -> Iterator["StyledElement"]:
        for child in self.elements:
            yield child
            yield from child.descendants()

    def name_in(self, css_property: str) -> str:
        """The value of a property that holds a name, without its quotes; empty for `none`."""
        value = self.style.get(css_property, "none")
        return "" if value == "none" else value.strip("\"'")

    def colour(self, css_property: str) -> str | None:
        """The colour that a property holds, as RRGGBB."""
        for token in tinycss2.parse_component_value_list(self.style.get(css_property, "")):
            found = tinycss2.color3.parse_color(token)
            if isinstance(found, tinycss2.color3.RGBA) and found.alpha:
                on_white = (1 - found.alpha * (1 - min(max(part, 0), 1)) for part in found[:3])
                return "".join(f"{round(255 * part):02X}" for part in on_white)
        return None

    def length(self, name: str, whole: float) -> float | None:
        """A property, or else the attribute, in pixels. A percentage is of `whole`."""
        for written in (self.style.get(name), self.attributes.get(name)):
            if found := _LENGTH.fullmatch(written or ""):
                number, unit = float(found[1]), found[2] or "px"
                if unit == "%":
                    return number * whole / 100
                return number * _PIXELS_IN.get(unit, _PIXELS_IN_EM)
        return None


class StyledPage(NamedTuple):
    """`paper` is the size that the page's `@page` rules ask for, such as "letter landscape"."""

    root: StyledElement
    paper: str

    def first_text(self, attribute: str, value: str) -> str:
        """The text of the first element with this attribute, on one line."""
        for element in self.root.descendants():
            if element.attributes.get(attribute) == value:
                return " ".join((element.text or element.attributes.get("content", "")).split())
        return ""


class _Declaration(NamedTuple):
    priority: int
    name: str
    value: str


def read_page(html: str) -> StyledPage:
    """Parse a page and apply its style sheets, on top of templates/word/mapping.css."""
    tree = tinyhtml5.parse(html, namespace_html_elements=False)
    cascade = _Cascade()
    mapping = (data_dir("templates") / "word" / "mapping.css").read_text(encoding="utf-8")
    cascade.add_rules(tinycss2.parse_stylesheet(mapping), is_mapping=True)
    for element in tree.iter():
        if _local_name(element.tag) == "style" and _is_for_print(element.get("media", "all")):
            cascade.add_rules(tinycss2.parse_stylesheet(element.text or ""), is_mapping=False)
    root = cascade.styled(cssselect2.ElementWrapper.from_html_root(tree), {})
    return StyledPage(root, cascade.paper)


def _local_name(name: object) -> str:
    return str(name).rpartition("}")[2]


def _is_for_print(media: str) -> bool:
    return any(each.strip() in ("print", "all") for each in media.lower().split(","))


def _declarations(content: Any, *, is_mapping: bool = False) -> list[_Declaration]:
    """As with a browser's own sheet, the mapping yields to the page unless it says !important."""
    found = []
    for each in tinycss2.parse_blocks_contents(content):
        if each.type != "declaration":
            continue
        usual, important = (0, 3) if is_mapping else (1, 2)
        value = tinycss2.serialize(each.value).strip()
        for name, part in _longhands(each.lower_name, value).items():
            found.append(_Declaration(important if each.important else usual, name, part))
    return found


def _longhands(name: str, value: str) -> dict[str, str]:
    if name == "font":
        weight = "bold" if "bold" in value.split() else "normal"
        return {"font-weight": weight, "font-style": "italic" if "italic" in value else "normal"}
    if name == "background":
        return {"background-color": value}
    if name == "border-left":
        return {name: value, "border-left-color": value}
    if name == "border-color":
        return {"border-left-color": value}
    if name == "vertical-align" and value in ("sub", "super"):
        return {"--word-script": value}
    if name.startswith("page-break-"):
        return {name.removeprefix("page-"): value.replace("always", "page")}
    return {name: value}


class _Cascade:
    def __init__(self) -> None:
        self._matcher = cssselect2.Matcher()
        self.paper = "a4"

    def add_rules(self, rules: Iterable[Any], *, is_mapping: bool) -> None:
        for rule in rules:
            if rule.type == "qualified-rule":
                self._add_rule(rule, is_mapping)
            elif rule.type == "at-rule" and rule.content:
                condition = tinycss2.serialize(rule.prelude).strip()
                if rule.lower_at_keyword == "media" and _is_for_print(condition):
                    self.add_rules(tinycss2.parse_rule_list(rule.content), is_mapping=is_mapping)
                elif rule.lower_at_keyword == "page" and not condition:
                    values = {each.name: each.value for each in _declarations(rule.content)}
                    self.paper = values.get("size", self.paper).lower()

    def _add_rule(self, rule: Any, is_mapping: bool) -> None:
        try:
            selectors = cssselect2.compile_selector_list(rule.prelude)
        except cssselect2.SelectorError:
            return  # CSS has a rule that cannot be read passed over.
        declarations = _declarations(rule.content, is_mapping=is_mapping)
        for selector in selectors:
            self._matcher.add_selector(selector, declarations)

    def styled(self, wrapper: Any, parent_style: dict[str, str]) -> StyledElement:
        """The element and all inside it, with the plain text that ::before and ::after add."""
        source = wrapper.etree_element
        matched: dict[str | None, list[_Declaration]] = {None: []}
        for _, _, pseudo_element, declarations in self._matcher.match(wrapper):
            matched.setdefault(pseudo_element, []).extend(declarations)
        if "style" in source.attrib:
            matched[None] += _declarations(source.attrib["style"])
        element = _with_style(_local_name(source.tag), source.attrib, matched[None], parent_style)
        children: list[StyledElement | str] = [source.text or ""]
        wrappers = {child.etree_element: child for child in wrapper.iter_children()}
        for child in source:
            if child in wrappers:  # a comment is not among them
                children.append(self.styled(wrappers[child], element.style))
            children.append(child.tail or "")
        before, after = (_generated(matched.get(side, []), element) for side in ("before", "after"))
        element.children = [child for child in (before, *children, after) if child]
        return element


def _with_style(
    tag: str, attributes: dict[str, str], matched: list[_Declaration], parent: dict[str, str]
) -> StyledElement:
    winners = {each.name: each.value for each in sorted(matched, key=lambda each: each.priority)}
    declared = {name: value for name, value in winners.items() if value != "inherit"}
    inherited = {name: parent[name] for name in _INHERITED if name in parent}
    element = StyledElement(tag, dict(attributes), declared, {})
    # One rule gives both kinds of style, and the element's display says which of them counts.
    is_inline = declared.get("display", "inline") in _INLINE_DISPLAYS
    declared.pop("--word-paragraph" if is_inline else "--word-character", None)
    element.style = inherited | declared
    return element


def _generated(matched: list[_Declaration], owner: StyledElement) -> StyledElement | None:
    """The text of a ::before or ::after. One with a counter is left to Word's own numbering."""
    if not matched:
        return None
    element = _with_style("span", {}, matched, owner.style)
    tokens = tinycss2.parse_component_value_list(element.declared.get("content", "none"))
    if any(token.type not in ("string", "whitespace") for token in tokens):
        return None
    element.children = [token.value for token in tokens if token.type == "string"]
    return element
