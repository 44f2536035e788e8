"""Typed text to the type of a table's field: lists, mappings, numbers, yes/no and codes."""

import datetime as dt
import json
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any, Literal, get_args, get_origin

from kb.data_files import DEEPEST_NESTING, is_nested_too_deep
from kb.errors import KbError
from kb.ingest.cells.positions import parse_angle
from kb.ingest.cells.units import conversion_factor, split_basis
from kb.ingest.cells.values import DecimalMark
from kb.literature.printed import read_number, read_printed
from kb.store.tables.columns import TableRow

LIST_SEPARATOR = "|"
_TRUTH = {"yes": True, "true": True, "y": True, "1": True}
_TRUTH |= {"no": False, "false": False, "n": False, "0": False}
_PRECISION_BY_PARTS = {1: "year", 2: "month", 3: "day"}
_LARGEST_INTEGER = 2**31 - 1


class Figure(str):
    """A TOML float, kept as text so that 0.0120 stays as printed."""


def as_text(typed: object) -> str:
    """One value as text. TOML and spreadsheets hand over numbers and dates ready typed."""
    if type(typed) is str and typed.isascii() and "\0" not in typed:
        return typed.strip()
    if isinstance(typed, Mapping | list | tuple):
        raise KbError("It takes one value, not several.")
    text = "" if typed is None else str(typed).strip()
    # Names pasted from a PDF must match those typed by hand.
    text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    if re.search("[\0\ud800-\udfff]", text):
        raise KbError("It holds a character that is not text.")
    return text


def convert(
    table: type[TableRow], name: str, typed: object, decimal: DecimalMark | None = "."
) -> Any:
    """What was typed for a field, in that field's type."""
    annotation, container = _field_type(table, name)
    if container is list:
        items = typed if isinstance(typed, list | tuple) else as_text(typed).split(LIST_SEPARATOR)
        (item_type,) = get_args(annotation)
        return [_scalar(item_type, item, decimal) for item in items if as_text(item)]
    if container is dict:
        value_type = get_args(annotation)[1]
        if value_type is Any:
            return _nested(typed)
        return {key: _scalar(value_type, item, decimal) for key, item in _pairs(typed).items()}
    if name in table.units:
        return _quantity(typed, table.units[name], decimal)
    if name in ("latitude", "longitude"):
        return parse_angle(as_text(typed), "latitude" if name == "latitude" else "longitude")
    return _scalar(annotation, typed, decimal)


def _quantity(typed: object, unit: str, decimal: DecimalMark | None) -> float:
    """One number in `unit`, converted if it is typed with another: 450 g for a weight in kg."""
    printed = read_printed(as_text(typed), decimal if isinstance(typed, str) else ".")
    others = (printed.low, printed.spread, printed.censoring)
    if printed.value is None or any(each is not None for each in others):
        raise KbError(f"Give one plain number, not {printed.figures!r}.")
    if printed.unit is None:
        return printed.value
    bare, basis = split_basis(printed.unit)
    if basis not in (None, "wet"):
        raise KbError(f"It is a wet weight, and {printed.unit!r} is on a {basis} basis.")
    return float(f"{printed.value * conversion_factor(bare, unit):.12g}")


@cache
def _field_type(table: type[TableRow], name: str) -> tuple[Any, Any]:
    annotation = table.model_fields[name].annotation
    return annotation, get_origin(annotation)


def read_date(text: str) -> tuple[dt.date, str]:
    """A year, a month or a day in ISO order: its first day, and how much of it is known."""
    match = re.fullmatch(r"([0-9]{4})(?:-([0-9]{2})(?:-([0-9]{2})(?:[T ]00:00:00)?)?)?", text)
    try:
        if match:
            year, month, day = (int(part or 1) for part in match.groups())
            parts_given = len([part for part in match.groups() if part])
            return dt.date(year, month, day), _PRECISION_BY_PARTS[parts_given]
    except ValueError:
        pass
    raise KbError(f"{text!r} is not a date like 2008, 2008-05 or 2008-05-23.")


def _nested(typed: object) -> Any:
    """A JSON object from a TOML table, JSON text or NAME=VALUE pairs."""
    try:
        if isinstance(typed, Mapping):
            value = _plain(typed)
        elif as_text(typed).startswith("{"):
            value = json.loads(as_text(typed))
        else:
            value = {key: json_or_text(item) for key, item in _pairs(typed).items()}
        if is_nested_too_deep(value):
            raise ValueError(f"it is nested more than {DEEPEST_NESTING} deep")
        return json.loads(json.dumps(value, allow_nan=False, default=str))
    except (ValueError, RecursionError) as error:
        raise KbError(f"It is not valid JSON: {error}.") from error


def _plain(item: object) -> object:
    if isinstance(item, Mapping):
        return {key: _plain(each) for key, each in item.items()}
    if isinstance(item, list | tuple):
        return [_plain(each) for each in item]
    return float(item) if isinstance(item, Figure) else item


def json_or_text(typed: object) -> object:
    """Text as the number, list or object that it spells, if it spells one."""
    with suppress(ValueError, RecursionError):
        return json.loads(typed) if isinstance(typed, str) else typed
    return typed


def is_nested(table: type[TableRow], name: str) -> bool:
    """Whether a field holds any JSON object, not only NAME=VALUE pairs."""
    return bool(table.model_fields[name].annotation == dict[str, Any])


def _pairs(typed: object) -> dict[str, object]:
    if isinstance(typed, Mapping):
        return {as_text(key): item for key, item in typed.items() if as_text(item)}
    pairs: dict[str, object] = {}
    for pair in filter(str.strip, as_text(typed).split(LIST_SEPARATOR)):
        key, _, item = (part.strip() for part in pair.partition("="))
        if not key or not item:
            raise KbError(f"Write NAME=VALUE, with {LIST_SEPARATOR} between pairs, not {pair!r}.")
        if key in pairs:
            raise KbError(f"{key} is given twice.")
        pairs[key] = item
    return pairs


@cache
def allowed(annotation: Any) -> tuple[tuple[Any, ...], tuple[str, ...]]:
    """The types in an annotation, and its codes if it has a code list."""
    options = (annotation,) if get_origin(annotation) is Literal else get_args(annotation)
    options = options or (annotation,)
    return options, tuple(c for o in options if get_origin(o) is Literal for c in get_args(o))


def _scalar(annotation: Any, typed: object, decimal: DecimalMark | None) -> Any:
    text = as_text(typed)
    options, choices = allowed(annotation)
    if choices:
        for choice in choices:
            if choice.casefold() == text.casefold():
                return choice
        raise KbError(f"{text!r} is not one of {', '.join(choices)}.")
    if bool in options:
        if text.casefold() not in _TRUTH:
            raise KbError(f"Write yes or no, not {text!r}.")
        return _TRUTH[text.casefold()]
    # Where a number or a key may stand, text without letters is meant as a number.
    if str in options and (float not in options or re.search(r"[^\W\deE_]", text)):
        return text
    number = read_number(text, decimal if isinstance(typed, str) else ".")
    if int not in options:
        return number
    if not number.is_integer() or abs(number) > _LARGEST_INTEGER:
        raise KbError(f"Write a whole number of at most nine digits, not {text!r}.")
    return int(number)
