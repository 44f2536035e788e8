"""Users' images, checked and brought to a form that a browser, a PDF and Word all show alike."""

import base64
import html
import importlib.util
import io
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, unquote_to_bytes
from xml.etree import ElementTree

from kb.errors import KbError
from kb.files import user_path

# Gives the bytes of the file that a text names, or raises a KbError that says why it cannot.
ReadFile = Callable[[str], bytes]

MOST_BYTES = 30_000_000
# The width of a page at 300 dots to the inch. A larger photograph only swells every report.
_MOST_PIXELS = 2100
_RASTER_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP")
_WEB_ADDRESS = re.compile(r"[a-z][a-z0-9+.-]+://|//", re.IGNORECASE)
_TAG_OR_STYLE = re.compile(
    r"""<!--.*?-->|<script\b.*?</script>|<style\b.*?</style>|<\w(?:"[^"]*"|'[^']*'|[^'">])*>""",
    re.DOTALL | re.IGNORECASE,
)
_ADDRESS_ATTRIBUTE = re.compile(
    r"""(?<=[\s:])(?P<name>src|href)\s*=\s*(?P<value>"[^"]*"|'[^']*'|[^\s>]+)""", re.IGNORECASE
)
_STYLE_ATTRIBUTE = re.compile(r"""\sstyle\s*=\s*("[^"]*"|'[^']*')""", re.IGNORECASE)
# Comments, fonts and imports are matched so that the addresses in them are passed over.
_CSS_ADDRESS = re.compile(
    r"""/\*.*?\*/|@font-face\s*\{.*?\}|@(?:import|namespace)[^;]*;"""
    r"""|url\(\s*(?P<value>"[^"]*"|'[^']*'|[^)]*)\s*\)""",
    re.DOTALL | re.IGNORECASE,
)


@dataclass(frozen=True)
class Image:
    """A PNG or JPEG. `width` and `height` are those at which a browser shows it, in pixels."""

    content: bytes = field(repr=False)
    media_type: str
    width: float
    height: float

    @property
    def url(self) -> str:
        """The image as a `data:` URL, which needs no file."""
        return f"data:{self.media_type};base64,{base64.b64encode(self.content).decode()}"


def files_in(folder: Path) -> ReadFile:
    """Reads files on this computer, by paths that start from `folder`."""

    def read(name: str) -> bytes:
        path = folder / user_path(name)
        if not path.exists() and "\\" in name:
            path = folder / name.replace("\\", "/")
        try:
            if path.exists() and not path.is_file():
                raise KbError(f"{path} is not a file.")
            if path.stat().st_size > MOST_BYTES:
                raise KbError(f"{path} is larger than {MOST_BYTES // 1_000_000} MB.")
            return path.read_bytes()
        except FileNotFoundError as error:
            raise KbError(f"there is no file {path}.") from error
        except (OSError, ValueError) as error:
            raise KbError(f"{path} cannot be read: {error}.") from error

    return read


def load_image(address: str, read_file: ReadFile) -> Image:
    """The image in a file or a `data:` URL. Whatever is wrong, the error names the image."""
    is_inline = address.lower().startswith("data:")
    try:
        if _WEB_ADDRESS.match(address):
            raise KbError("nothing is fetched from an address. Save the image and name its file.")
        return _decoded(_inline_bytes(address) if is_inline else read_file(address))
    except KbError as error:
        name = f"{address[:40]}…" if is_inline else address
        raise KbError(f"Cannot use the image {name!r}: {error}") from error


def _inline_bytes(url: str) -> bytes:
    kind, _, data = url.partition(",")
    if not kind.lower().endswith(";base64"):
        return unquote_to_bytes(data)
    try:
        return base64.b64decode(unquote_to_bytes(data) + b"==")
    except ValueError as error:
        raise KbError("its base64 is damaged.") from error


def _decoded(content: bytes) -> Image:
    from PIL import Image as Pillow, ImageFile, ImageOps, UnidentifiedImageError

    # Importing WeasyPrint turns this on, and half a logo would then pass for a whole one.
    ImageFile.LOAD_TRUNCATED_IMAGES = False
    try:
        with Pillow.open(io.BytesIO(content), formats=_RASTER_FORMATS) as opened:
            is_photograph = opened.format in ("JPEG", "MPO")
            # Word ignores a camera's note of which way is up, so the pixels are turned.
            picture = ImageOps.exif_transpose(opened).convert("RGB" if is_photograph else "RGBA")
    except UnidentifiedImageError:
        return _from_svg(content)
    except (OSError, SyntaxError, ValueError, Pillow.DecompressionBombError) as error:
        raise KbError(f"it is damaged or too large ({error}).") from error
    width, height = picture.size
    picture.thumbnail((_MOST_PIXELS, _MOST_PIXELS))
    saved, kind = io.BytesIO(), "jpeg" if is_photograph else "png"
    picture.save(saved, kind, quality=92)
    return Image(saved.getvalue(), f"image/{kind}", width, height)


def _from_svg(content: bytes) -> Image:
    """An SVG is drawn once, here, since each kind of document would draw it differently."""
    from PIL import Image as Pillow

    not_an_image = KbError("it is not a PNG, JPEG, SVG, GIF, TIFF, BMP or WebP image.")
    try:
        root = ElementTree.fromstring(content.lstrip())
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise not_an_image from error
    if root.tag != "{http://www.w3.org/2000/svg}svg":
        raise not_an_image
    for element in root.iter():
        if not element.tag.endswith(("}image", "}feImage", "}use")):
            continue
        for name, value in element.attrib.items():
            if name.endswith("href") and not value.startswith(("#", "data:")):
                raise KbError(f"it needs another file, {value}. Embed that in it, or use a PNG.")
    source = ElementTree.tostring(root, encoding="unicode")
    width, height = Pillow.open(io.BytesIO(svg_to_png(source))).size
    zoom = _MOST_PIXELS / max(width, height)
    return Image(svg_to_png(source, zoom), "image/png", width, height)


def svg_to_png(source: str, zoom: float = 1) -> bytes:
    """Draw an SVG, with `zoom` pixels for each of its own."""
    import resvg_py

    # Text in a font that is not installed would vanish, so matplotlib's stands in for it.
    package = importlib.util.find_spec("matplotlib")
    assert package and package.origin
    stand_in = Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"
    try:
        return resvg_py.svg_to_bytes(
            source,
            zoom=zoom,
            dpi=96,
            skip_system_fonts="text" not in source,
            font_files=[str(stand_in)],
            font_family="DejaVu Sans",
            serif_family="DejaVu Sans",
            sans_serif_family="DejaVu Sans",
        )
    except ValueError as error:
        raise KbError(f"its SVG cannot be drawn ({error}).") from error


def embed_images(page: str, read_file: ReadFile) -> str:
    """The page with every image that its tags and styles name inside it, or else an error.

    Users' text is escaped before it reaches a page, so every `<` here opens a tag.
    """

    def embedded(written: str) -> str:
        address = html.unescape(written.strip().strip("\"'"))
        if address.lower().startswith("data:"):
            load_image(address, read_file)
            return html.escape(address)
        return load_image(unquote(address), read_file).url

    def in_attribute(found: re.Match[str]) -> str:
        return f'{found["name"]}="{embedded(found["value"])}"'

    def in_rule(found: re.Match[str]) -> str:
        if found["value"] is None or found["value"].lstrip("\"'").startswith("#"):
            return found[0]
        url = embedded(found["value"])
        return found[0] if "data:" in found["value"][:6] else f"url({url})"

    def in_styles(found: re.Match[str]) -> str:
        return _CSS_ADDRESS.sub(in_rule, found[0])

    def in_markup(found: re.Match[str]) -> str:
        opening = found[0][:7].lower()
        if opening.startswith(("<!--", "<script")):
            return found[0]
        if opening.startswith("<style"):
            return in_styles(found)
        tag = _STYLE_ATTRIBUTE.sub(in_styles, found[0])
        if opening.startswith(("<img", "<image")):
            return _ADDRESS_ATTRIBUTE.sub(in_attribute, tag)
        return tag

    return _TAG_OR_STYLE.sub(in_markup, page)
