"""A page's images and SVG figures as pictures, at the size that the page gives them."""

import re
from functools import lru_cache
from xml.etree import ElementTree

from kb.errors import KbError
from kb.report.covers.images import Image, load_image, svg_to_png
from kb.report.word.page import StyledElement

# Three times a screen's resolution is 288 dots to the inch.
_ZOOM = 3
# Room for a mark that is centred on the very edge of a figure that may overflow.
_OVERFLOW_PIXELS = 4
_SVG = "http://www.w3.org/2000/svg"
_SVG_PROPERTIES = re.compile(
    r"(fill|stroke|font|stop|marker|text)(-.+)?|color|opacity|visibility|dominant-baseline"
)
_XML_NAME = re.compile(r"(\{.*\})?[A-Za-z_][\w.-]*")


def picture_of(element: StyledElement, room: float, most_height: float, scale: float) -> Image:
    """The picture of an `img` or an `svg`, where the line is `room` pixels wide.

    An `svg` that stretches to fit is drawn wider and reduced by `scale`, lest its labels collide.
    """
    if element.tag == "img":
        image = load_image(element.attributes.get("src", ""), _no_file)
        width, height = _size(element, image.width, image.height, room, most_height)
        return Image(image.content, image.media_type, width, height)
    box = re.findall(r"[^\s,]+", element.attributes.get("viewBox", ""))
    # Without a size of any kind, a browser gives a drawing 300 by 150 pixels.
    natural = [float(each) for each in box[2:]] if len(box) == 4 else [300, 150]
    width, height = _size(element, natural[0], natural[1], room, most_height)
    if box or not element.style.get("width", element.attributes.get("width", "")).endswith("%"):
        scale = 1
    drawing = _standalone(element, width / scale, height)
    return Image(_drawn(drawing), "image/png", width, height * scale)


def description_of(element: StyledElement) -> str:
    """What a screen reader says of the picture."""
    stated = element.attributes.get("alt") or element.attributes.get("aria-label")
    return stated or " ".join(each.text for each in element.descendants() if each.tag == "text")


def _no_file(name: str) -> bytes:
    raise KbError("it is not in the page.")


def _size(
    element: StyledElement, natural_width: float, natural_height: float, room: float, most: float
) -> tuple[float, float]:
    width, height = element.length("width", room), element.length("height", most)
    if width and (not height or element.style.get("height") == "auto"):
        height = width * natural_height / natural_width
    elif height and not width:
        width = height * natural_width / natural_height
    width, height = width or natural_width, height or natural_height
    widest = min(element.length("max-width", room) or room, room)
    tallest = min(element.length("max-height", most) or most, most)
    scale = min(1, widest / width, tallest / height)
    return max(width * scale, 1), max(height * scale, 1)


def _standalone(svg: StyledElement, width: float, height: float) -> str:
    """The drawing as a file of its own, with what the page's CSS gave it."""
    drawing = _with_page_styles(svg)
    margin = _OVERFLOW_PIXELS if svg.style.get("overflow") == "visible" else 0
    drawing.attrib |= {"x": str(margin), "y": "0", "overflow": "visible"}
    drawing.attrib |= {"width": str(max(width - 2 * margin, 1)), "height": str(height)}
    frame = ElementTree.Element("svg", xmlns=_SVG, width=str(width), height=str(height))
    frame.attrib |= {"font-family": "Arial, Liberation Sans, sans-serif", "font-size": "12"}
    frame.set("color", f"#{svg.colour('color') or '000'}")
    frame.append(drawing)
    return ElementTree.tostring(frame, encoding="unicode")


def _with_page_styles(element: StyledElement) -> ElementTree.Element:
    attributes = {
        name: value
        for name, value in element.attributes.items()
        if _XML_NAME.fullmatch(name) and "xmlns" not in name
    }
    declared = element.declared.items()
    attributes["style"] = ";".join(f"{n}:{v}" for n, v in declared if _SVG_PROPERTIES.fullmatch(n))
    copy = ElementTree.Element(element.tag, attributes)
    for child in element.children:
        if isinstance(child, StyledElement):
            if not child.is_hidden:
                copy.append(_with_page_styles(child))
        elif len(copy):
            copy[-1].tail = (copy[-1].tail or "") + child
        else:
            copy.text = (copy.text or "") + child
    return copy


@lru_cache(maxsize=64)
def _drawn(source: str) -> bytes:
    """The same few keys and axes come many times."""
    return svg_to_png(source, _ZOOM)
