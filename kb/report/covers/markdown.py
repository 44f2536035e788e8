"""An author's Markdown as HTML. HTML in it stays text, and no sign or number is lost to markup."""

import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING
from urllib.parse import unquote

from markupsafe import Markup, escape

from kb.errors import KbError
from kb.report.covers.images import Image

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.token import Token

_LINE_START = r"(?m)^([ \t]*(?:[-*+][ \t]+|\d{1,2}[.)][ \t]+)?"
# What a scientist writes and Markdown would take for markup, with the escape that keeps it.
_NOT_MARKUP = (
    (re.compile(_LINE_START + r")>(?=[ =]*[\d.])"), r"\1\\>"),  # ">5 mg/kg" is no quotation
    (re.compile(_LINE_START + r"\d{3,})(?=[.)]\s)"), r"\1\\"),  # "2019. Dredged" is no item
    (re.compile(r"(?<=\d)\*(?=\d)"), r"\\*"),  # "2*3*4" is no emphasis
)
# Markdown wants angle brackets round a file name that has spaces, which few authors know.
_SPACED_IMAGE = re.compile(r'(!\[[^]]*\]\()([^<>()"\n]+ [^<>()"\n]+)\)')
_UNREAD_IMAGE = re.compile(r"!\[.*\]\(.*")
# The document's own sections are h2, so the author's headings start below them.
_FIRST_HEADING = 3
_LAST_HEADING = 5


def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark", {"html": False, "breaks": True}).enable("table")
    # Else an indented paragraph would be set as code, and "[1]: Smith" would not be printed.
    return parser.disable(["code", "reference"])


def _tokens(parser: "MarkdownIt", text: str) -> list["Token"]:
    text = _SPACED_IMAGE.sub(r"\1<\2>)", textwrap.dedent(text))
    for pattern, escaped in _NOT_MARKUP:
        text = pattern.sub(escaped, text)
    return parser.parse(text)


def _address(image: "Token") -> str:
    return unquote(str(image.attrs["src"]))


def image_addresses(text: str) -> list[str]:
    """The images that a text asks for, as it names them."""
    inline = [child for token in _tokens(_parser(), text) for child in token.children or ()]
    for token in inline:
        if token.type == "text" and (unread := _UNREAD_IMAGE.search(token.content)):
            raise KbError(f"Cannot use the image {unread[0]!r}: write it as ![caption](file.png).")
    return [_address(token) for token in inline if token.type == "image"]


def markdown_html(
    text: str, images: Mapping[str, Image], italics: Callable[[str], Markup] = escape
) -> Markup:
    """The text as HTML. An image alone in its paragraph is a figure, captioned by its label."""
    parser = _parser()
    tokens = _tokens(parser, text)
    _lower_headings(tokens)
    for position, token in enumerate(tokens):
        children = token.children or []
        opening = tokens[position - 1]
        is_paragraph = opening.type == "paragraph_open" and not opening.hidden
        is_figure = is_paragraph and [child.type for child in children] == ["image"]
        if is_figure:
            opening.tag = tokens[position + 1].tag = "figure"
        for child in children:
            if child.type == "text":
                child.type, child.content = "html_inline", str(italics(child.content))
            elif child.type == "image":
                label = "".join(part.content for part in child.children or ())
                tag = Markup('<img src="{}" alt="{}">').format(images[_address(child)].url, label)
                if is_figure and label:
                    tag = Markup("<b>{}</b>").format(italics(label)) + tag
                child.type, child.content = "html_inline", str(tag)
    return Markup(parser.renderer.render(tokens, parser.options, {}))


def _lower_headings(tokens: Sequence["Token"]) -> None:
    headings = [token for token in tokens if token.type in ("heading_open", "heading_close")]
    levels = sorted({token.tag for token in headings})
    for token in headings:
        token.tag = f"h{min(_FIRST_HEADING + levels.index(token.tag), _LAST_HEADING)}"
