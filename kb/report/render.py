"""Templates to HTML, and HTML to PDF or Word."""

import contextlib
import io
import traceback
import warnings
from collections.abc import Callable, Collection, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import jinja2
from jinja2.bccache import Bucket
from jinja2.runtime import Context
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup

import kb
from kb.errors import KbError
from kb.findings import worded
from kb.numbers import exact
from kb.presentation.amounts import multiple
from kb.presentation.traces import Prefix
from kb.report import text
from kb.report.covers.cover import Cover
from kb.report.covers.images import embed_images, files_in
from kb.report.covers.markdown import markdown_html
from kb.report.files import single_file_ending
from kb.report.legend import CONCERNS, TIERS
from kb.resources import data_dir

FORMATS = ("html", "pdf", "docx")
_DEFAULT_FORMATS = ("html", "pdf")

_FILTERS = (
    *(text.capital, text.count, text.listing, text.medium, text.sentence, text.shorten),
    *(text.number, text.percent, text.ratio, text.span, text.target, text.unit, exact),
    *(text.period, text.position, text.qualifiers, text.whereabouts, text.skill, text.statistic),
    *(text.measured, text.compared, text.evidence, text.times, text.odds, text.upper_bound),
    *(text.amount, text.level, text.limit_unit, text.stated, text.threshold),
    *(text.scaled_threshold, text.input_value, text.stands),
)
# The documents and the workbench print values with the same filters and helpers.
FILTERS: dict[str, Any] = {function.__name__: function for function in _FILTERS}
GLOBALS: dict[str, Any] = {
    "CONCERNS": CONCERNS,
    "TIERS": TIERS,
    "Prefix": Prefix,
    "multiple": multiple,
}
_NO_ITALICS = text.Italics()


class PdfUnavailableError(KbError):
    """This machine lacks the system library that lays out PDFs."""


def _finalize(value: object) -> object:
    if isinstance(value, Markup):
        return Markup(text.printable(value))
    return text.printable(value) if isinstance(value, str) else "" if value is None else value


# Every page escapes users' text, and prints nothing for None.
JINJA_SETTINGS: dict[str, Any] = {
    "autoescape": True,
    "undefined": jinja2.StrictUndefined,
    "finalize": _finalize,
    "trim_blocks": True,
    "lstrip_blocks": True,
}


@jinja2.pass_context
def _prose(context: Context, value: object) -> Markup:
    italics: text.Italics = context.get("italics", _NO_ITALICS)
    return italics(value if isinstance(value, Markup) else worded(value or "", "document"))


@jinja2.pass_context
def _markdown(context: Context, written: str | None) -> Markup:
    images = context["cover"].images if "cover" in context else {}
    return markdown_html(written or "", images, context.get("italics", _NO_ITALICS))


def _compiled_templates() -> jinja2.BytecodeCache | None:
    """Jinja's cache in the user's private temporary folder: compiling is a tenth of one report."""
    try:
        return _OptionalCache(pattern=f"biodynamic-kb-{kb.__version__}-%s.cache")
    except (OSError, RuntimeError):
        return None


class _OptionalCache(jinja2.FileSystemBytecodeCache):
    """A full or read-only temporary folder must not stop a report."""

    def dump_bytecode(self, bucket: Bucket) -> None:
        with contextlib.suppress(OSError):
            super().dump_bytecode(bucket)


def _environment(own: Path | None) -> jinja2.Environment:
    built_in = jinja2.FileSystemLoader(data_dir("templates") / "report")
    loaders: list[jinja2.BaseLoader] = [built_in, jinja2.PrefixLoader({"default": built_in})]
    if own is not None:
        loaders.insert(0, jinja2.FileSystemLoader(own, encoding="utf-8-sig"))
    # A definition from someone else can name a folder of templates, which must not run code.
    environment = (jinja2.Environment if own is None else SandboxedEnvironment)(
        loader=jinja2.ChoiceLoader(loaders),
        bytecode_cache=_compiled_templates() if own is None else None,
        **JINJA_SETTINGS,
    )
    environment.filters.update(FILTERS, prose=_prose, markdown=_markdown)
    environment.globals.update(GLOBALS)
    return environment


_kept_environment = cache(_environment)


def check_templates(folder: Path) -> None:
    """Refuse a folder of templates that would change nothing, or that has a syntax error."""
    if not folder.is_dir():
        raise KbError(f"The templates folder {folder} does not exist.")
    known = jinja2.FileSystemLoader(data_dir("templates") / "report").list_templates()
    replaced = [name for name in known if (folder / name).is_file()]
    if not replaced:
        raise KbError(f"{folder} replaces no template. Their names are: {', '.join(known)}.")
    # A file added since the last run would otherwise stay hidden behind the built-in one.
    _kept_environment.cache_clear()
    for name in replaced:
        try:
            _kept_environment(folder).get_template(name)
        except jinja2.TemplateSyntaxError as error:
            raise KbError(f"{folder / name}, line {error.lineno}: {error.message}") from error
        except UnicodeDecodeError as error:
            raise KbError(f"{folder / name} is not UTF-8. Save it as UTF-8.") from error


def render_html(template: str, templates: Path | None = None, /, **context: Any) -> str:
    """A self-contained page. Files in `templates` take the place of built-in ones.

    Pass `italics=Italics(species)` for the `prose` filter to set those names in italics.
    """
    try:
        page = _kept_environment(templates).get_template(template).render(context)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [f for f in frames if templates and Path(f.filename).is_relative_to(templates)]
        if not own:
            raise
        raise KbError(f"{own[-1].filename}, line {own[-1].lineno}: {error}") from error
    if templates is None:
        return page
    try:
        return embed_images(page, files_in(templates))
    except KbError as error:
        raise KbError(f"The templates in {templates}: {error}") from error


def _weasyprint() -> ModuleType:
    try:
        # Without Pango the import prints its own advice to stdout before it fails.
        with contextlib.redirect_stdout(io.StringIO()):
            import weasyprint
    except (ImportError, OSError) as error:
        raise PdfUnavailableError(
            "No PDF was written: WeasyPrint needs the Pango library. Install it with "
            "`apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0` (Debian, Ubuntu), "
            "`dnf install pango` (Fedora), `brew install pango` (macOS) or "
            "`pacman -S mingw-w64-ucrt-x86_64-pango` (MSYS2 on Windows)."
        ) from error
    module: ModuleType = weasyprint
    return module


def usable_formats(
    asked: str | Sequence[str] | None,
    warn: Callable[[str], None] | None = None,
    out: Path | None = None,
) -> list[str]:
    """The formats to write. A PDF that was only the default gives way, with one warning.

    Where `out` names one file, its ending is the format.
    """
    named = [asked] if isinstance(asked, str) else asked or ()
    formats = [each.lower() for each in named]
    if out and (ending := single_file_ending(out)):
        if set(formats) - {ending}:
            raise KbError(
                f"{out} names one file, so it cannot be written as {text.listing(formats)}. "
                "Name a folder, or leave the format out."
            )
        asked = formats = [ending if ending in FORMATS else "html"]
    formats = formats or list(_DEFAULT_FORMATS)
    for each in formats:
        if each not in FORMATS:
            raise KbError(f"Unknown format {each!r}. The formats are {text.listing(FORMATS)}.")
    try:
        if "pdf" in formats:
            _weasyprint()
    except PdfUnavailableError as error:
        if asked:
            raise
        (warn or warnings.warn)(str(error))
        return ["html"]
    return formats


def every_format(warn: Callable[[str], None]) -> list[str]:
    """All the formats that this machine can write."""
    return [*usable_formats(None, warn), "docx"]


def render_pdf(html: str) -> bytes:
    """The page as a PDF. Nothing is loaded from the network or the disk: only `data:` URLs."""
    weasyprint = _weasyprint()
    fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
    return bytes(weasyprint.HTML(string=html, url_fetcher=fetcher).write_pdf())


def in_formats(
    html: str, formats: Collection[str], cover: Cover | None = None
) -> dict[str, str | bytes]:
    """The page in each of these formats, by their endings."""
    contents: dict[str, str | bytes] = {}
    if "html" in formats:
        contents["html"] = html
    if "pdf" in formats:
        contents["pdf"] = render_pdf(html)
    if "docx" in formats:
        from kb.report.word.document import render_docx

        contents["docx"] = render_docx(html, cover.word_template if cover else None)
    return contents
