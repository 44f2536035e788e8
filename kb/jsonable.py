"""Results as JSON."""

import dataclasses
import json
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import cache
from math import isfinite
from operator import attrgetter
from typing import Any, TextIO

# Field metadata for working values that are no part of a result's JSON.
INTERNAL = {"internal": True}
_PLAIN = frozenset({type(None), str, int, bool})
_FRACTIONAL = (float, Decimal)
_SEQUENCES = (list, tuple)


@cache
def public_fields(result_type: type) -> tuple[tuple[str, str | None], ...]:
    """Each field's name and, if it holds findings, the key for their codes."""
    found = []
    for field in dataclasses.fields(result_type):
        if "internal" not in field.metadata:
            many = f"{field.name.removesuffix('s')}_codes"
            codes = many if str(field.type).startswith(("list", "tuple")) else f"{field.name}_code"
            found.append((field.name, codes if "Finding" in str(field.type) else None))
    return tuple(found)


def _codes(findings: Any) -> Any:
    if isinstance(findings, _SEQUENCES):
        return [_codes(each) for each in findings]
    return getattr(findings, "code", None)


def plain(value: Any) -> Any:
    """Dataclasses and records as dicts and lists. JSON has no infinity, so that becomes null."""
    kind: type = type(value)
    if kind in _PLAIN:
        return value
    if isinstance(value, _FRACTIONAL):
        return float(value) if isfinite(value) else None
    if isinstance(value, str):
        return str(value)
    if isinstance(value, _SEQUENCES):
        return [plain(item) for item in value]
    if hasattr(kind, "__dataclass_fields__"):
        result = {}
        for name, codes in public_fields(kind):
            item = getattr(value, name)
            item_kind = type(item)
            is_plain = item_kind in _PLAIN or (item_kind is float and isfinite(item))
            result[name] = item if is_plain else plain(item)
            if codes:
                result[codes] = _codes(item)
        return result
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "content"):
        return plain(value.content())
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def to_json(value: Any, indent: int | None = 2) -> str:
    """`plain(value)` as text."""
    if indent is None:
        return _on_one_line(value)
    return json.dumps(plain(value), indent=indent, ensure_ascii=False, allow_nan=False)


def _on_one_line(value: Any) -> str:
    """The lists of many sites are written this way, in a quarter of the time."""
    import orjson

    options = orjson.OPT_PASSTHROUGH_DATACLASS | orjson.OPT_PASSTHROUGH_DATETIME
    try:
        return orjson.dumps(value, default=_outermost, option=options).decode()
    except orjson.JSONEncodeError:
        # It takes no key that is not text, integer over 64 bits or broken character.
        return json.dumps(plain(value), ensure_ascii=False, allow_nan=False)


def _outermost(value: Any) -> Any:
    """As `plain`, but a dataclass's fields are left for the encoder to convert."""
    kind: type = type(value)
    if not hasattr(kind, "__dataclass_fields__"):
        return plain(value)
    keys, read_fields, code_keys = _json_keys(kind)
    result = dict(zip(keys, read_fields(value), strict=False))
    for key in code_keys:
        result[key] = _codes(result[key])
    return result


@cache
def _json_keys(result_type: type) -> tuple[list[str], Callable[[Any], Any], list[str]]:
    """Its keys, a reader of the field behind each, and the keys that are for codes."""
    fields = public_fields(result_type)
    behind = {key: name for name, codes in fields for key in (name, codes) if key}
    # With a name to spare, the reader gives a tuple even for one field.
    read_fields = attrgetter(*behind.values(), "__class__")
    return list(behind), read_fields, [codes for _, codes in fields if codes]


def write_json_list(file: TextIO, items: Iterable[Any], indent: int | None = None) -> None:
    """Write a list item by item, so that memory does not grow with its length."""
    write_json_texts(file, (to_json(item, indent) for item in items))


def write_json_texts(file: TextIO, texts: Iterable[str]) -> None:
    """Write a list of items that are JSON already."""
    opening = "["
    for text in texts:
        file.write(f"{opening}\n{text}")
        opening = ","
    file.write("[]\n" if opening == "[" else "\n]\n")
