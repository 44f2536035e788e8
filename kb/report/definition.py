"""Definition files: a report's title, sites and options, fixed in TOML."""

import codecs
import datetime as dt
import re
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from kb.data_files import parse_toml
from kb.errors import KbError, not_found
from kb.query.options import Options, OptionValues, Override
from kb.report.covers.cover import COVER_KEYS, Cover as Cover, filled_in
from kb.report.covers.images import files_in

MOST_BYTES = 1_000_000

_TEXT = "text in quotes"
_NAMES = 'a list of names, such as ["a", "b"]'
_DATE = 'a date, such as 2020-06-30, "2020-06" or 2020'
_NUMBER = "a number, without quotes"
_WHOLE = "a whole number, without quotes"
_SWITCH = "true or false"
_TABLES = "tables, each headed [[overrides]]"
_TYPES: dict[str, list[type]] = {
    _TEXT: [str],
    _NUMBER: [int, float],
    _WHOLE: [int],
    _SWITCH: [bool],
}

_KEYS = {
    "title": _TEXT,
    "client": _TEXT,
    "author": _TEXT,
    "organisation": _TEXT,
    "date": _DATE,
    "logo": _TEXT,
    "introduction": _TEXT,
    "conclusions": _TEXT,
    "templates": _TEXT,
    "word_template": _TEXT,
    "boundary": _TEXT,
    "shoreline": _TEXT,
    "sites": _NAMES,
    "all": _SWITCH,
    "group": _NAMES,
    "source": _NAMES,
    "match": _NAMES,
    "reference": _TEXT,
    "receptors": _NAMES,
    "analytes": _NAMES,
    "thresholds": _NAMES,
    "consumers": _NAMES,
    "from": _DATE,
    "to": _DATE,
    "within_km": _NUMBER,
    "environment": _TEXT,
    "framework": _TEXT,
    "all_years": _SWITCH,
    "sediment_fall": _NUMBER,
    "fall_years": _NUMBER,
    "calibrated": _SWITCH,
    "seed": _WHOLE,
    "draws": _WHOLE,
    "as_of": _WHOLE,
    "overrides": _TABLES,
}
_OVERRIDE_KEYS = {
    "input": _TEXT,
    "value": _NUMBER,
    "analyte": _TEXT,
    "species": _TEXT,
    "reason": _TEXT,
}
# The Python API's names for these keys, which a definition may use too.
_API_NAMES = {"receptors": "species", "from": "date_from", "to": "date_to", "input": "role"}


@dataclass(frozen=True)
class Definition:
    """Everything that a definition file can fix."""

    cover: Cover = field(default_factory=Cover)
    sites: tuple[str, ...] = ()
    all: bool = False
    templates: Path | None = None
    options: OptionValues = field(default_factory=lambda: OptionValues())
    group: tuple[str, ...] = ()
    source: tuple[str, ...] = ()
    match: tuple[str, ...] = ()
    reference: str | None = None  # the group that a survey compares the rest with
    boundary: Path | None = None
    shoreline: Path | None = None


def read_definition(path: Path) -> Definition:
    """Read and check a definition. Each error names the file and the key."""
    try:
        text = _text(path)
        content = parse_toml(text)
    except KbError as error:
        raise KbError(f"{path}: {error}") from error
    except ValueError as error:
        raise KbError(f"{path} is not valid TOML: {error}.{_advice(error, text)}") from error
    try:
        values = _checked(content, _KEYS)
        if values.get("all") and values.get("sites"):
            raise KbError("give either sites or all = true, not both.")
        written = {key: values.pop(key) for key in COVER_KEYS if key in values}
        cover = filled_in(Cover(), written, files_in(path.parent))
        sites, every = tuple(values.pop("sites", ())), values.pop("all", False)
        chosen = {key: tuple(values.pop(key, ())) for key in ("group", "source", "match")}
        reference = values.pop("reference", None)
        templates = path.parent / values.pop("templates") if "templates" in values else None
        boundary, shoreline = (
            path.parent / values.pop(key) if key in values else None
            for key in ("boundary", "shoreline")
        )
        if "overrides" in values:
            values["overrides"] = [_override(*each) for each in enumerate(values["overrides"], 1)]
        Options(**values)
    except KbError as error:
        raise KbError(f"{path}: {error}") from error
    options = cast(OptionValues, values)
    return Definition(
        cover,
        sites,
        every,
        templates,
        options,
        **chosen,
        reference=reference,
        boundary=boundary,
        shoreline=shoreline,
    )


def _advice(error: ValueError, text: str) -> str:
    """How to mend the mistakes that paths, paragraphs and word processors invite."""
    place = re.search(r"at line (\d+), column (\d+)\)$", str(error))
    at_fault = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :] if place else ""
    if at_fault.startswith(("\N{NO-BREAK SPACE}", "“", "”", "‘", "’")):
        return " That is a curly quote or a no-break space. Type a plain one in its place."
    if re.search("Unescaped|hex value|Escaped character", str(error)):
        return " In a path, write / in place of \\, or put the path in 'single quotes'."
    if "Illegal character '\\n'" in str(error):
        return ' Text of several lines goes between """ and """.'
    return ""


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise KbError(f"cannot read it: {error.strerror or error}.") from error
    if len(content) > MOST_BYTES:
        raise KbError(f"a definition can hold at most {MOST_BYTES:,} bytes.")
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return "\n".join(content.decode("utf-16" if utf16 else "utf-8-sig").splitlines())
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise KbError(f"line {line} is not UTF-8. Save the file as UTF-8.") from error


def _checked(table: dict[str, Any], kinds: dict[str, str]) -> dict[str, Any]:
    """The table's values under the API's names."""
    spellings = {name: key for key in kinds for name in (key, _API_NAMES.get(key, key))}
    values: dict[str, Any] = {}
    for written, value in table.items():
        key = spellings.get(written.strip().lower().replace("-", "_"))
        if key is None:
            if kinds is _OVERRIDE_KEYS and written in _KEYS:
                raise KbError(f"{written} belongs above the first [[overrides]].")
            raise KbError(f"{not_found('key', written, kinds)} The keys are: {', '.join(kinds)}.")
        name = _API_NAMES.get(key, key)
        if name in values:
            raise KbError(f"{key} is given twice.")
        values[name] = _value(written, value, kinds[key])
    return {name: value for name, value in values.items() if value != ""}


def _value(key: str, value: Any, kind: str) -> Any:
    given = type(value)
    if kind == _NAMES:
        names = [value] if given is str else value
        if isinstance(names, list) and all(isinstance(n, str) and n.strip() for n in names):
            return [name.strip() for name in names]
    elif kind == _TABLES:
        if given is list and all(isinstance(table, dict) for table in value):
            return value
    elif kind == _DATE:
        if given in (str, int, dt.date):
            return str(value).strip()
    elif given in _TYPES[kind]:
        return textwrap.dedent(value).strip() if given is str else value
    raise KbError(f"{key} must be {kind}, not {value!r}.")


def _override(position: int, table: dict[str, Any]) -> Override:
    try:
        values = _checked(table, _OVERRIDE_KEYS)
        if not {"role", "value"} <= values.keys():
            raise KbError('it needs an input and a value, such as input = "AE" and value = 0.2.')
        return Override(**values)
    except KbError as error:
        raise KbError(f"override {position}: {error}") from error
