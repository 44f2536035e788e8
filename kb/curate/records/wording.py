"""Records and their fields in words, and as the text that would type them again."""

import json
import re
import shlex
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from kb.errors import KbError
from kb.findings import Finding
from kb.literature.builder import typed_fields
from kb.literature.fields import LIST_SEPARATOR, is_nested
from kb.literature.measures import MEASURE_FIELDS, SPREADS, read_measure
from kb.store import tables
from kb.store.kinds import FRACTION, KINDS
from kb.text import capital

_NUMBERS = ("value", "low", "high", "sd", "se")
_LINE = 90
_COLOUR_CODE = re.compile(r"(\x1b\[|\x9b)[0-?]*[ -/]*[@-~]")


def count_of(number: int, singular: str, plural: str | None = None) -> str:
    """'1 site', '2,000 sites'."""
    many = plural or (singular if singular == "species" else f"{singular}s")
    return f"{number:,} {singular if number == 1 else many}"


def command(*words: str) -> str:
    """A `kb` command that can be pasted into a shell."""
    return shlex.join(["kb", *words])


def at(where: str, cause: object) -> Finding:
    """A message, or an error's, after the place that it is about."""
    return Finding("curating.at", where=where, cause=cause)


def lines(first: str, *rest: str) -> str:
    """Messages one under another, each still worded by whichever front shows it."""
    return Finding("curating.lines", first=first, rest=lines(*rest)) if rest else first


def without_colour(typed: Mapping[str, object]) -> dict[str, object]:
    """Fields without the colour codes that come with text copied from a terminal."""
    return {
        name: _COLOUR_CODE.sub("", item) if type(item) is str else item
        for name, item in typed.items()
    }


def field_text(value: Any) -> str:
    """A field's value as one would type it."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, Mapping):
        if any(isinstance(item, Mapping | list) for item in value.values()):
            return json.dumps(value, ensure_ascii=False)
        return LIST_SEPARATOR.join(f"{key}={field_text(item)}" for key, item in value.items())
    return LIST_SEPARATOR.join(map(field_text, value)) if isinstance(value, list) else str(value)


def canonical_text(record: tables.Record, digits: int = 17) -> str:
    """A record's numbers in canonical units, as a paper would print them."""
    numbers = (getattr(record, name, None) for name in _NUMBERS)
    value, low, high, sd, se = (field_text(x and float(f"{x:.{digits}g}")) for x in numbers)
    if not value:
        return f"{low} to {high}" if low.startswith("-") else f"{low}–{high}"
    return value + (f" ± {sd or se}" if sd or se else "") + (f" ({low}–{high})" if low else "")


def with_unit(text: str, unit: str) -> str:
    """Numbers with their unit; pure numbers take none."""
    return text if unit in (FRACTION, "1") else f"{text} {unit}"


def describe(record: tables.Record) -> str:
    """What a record is, in a line."""
    match record:
        case tables.Parameter():
            about = " ".join(filter(None, (record.species, record.analyte, record.kind)))
            return f"{about} = {with_unit(canonical_text(record, 5), record.unit)}"
        case tables.ParameterSet():
            return f"{record.analyte} in {record.species}, {record.scenario}"
        case tables.Threshold():
            value = " ".join(filter(None, (field_text(record.value), record.unit, record.basis)))
            return f"{record.name} for {record.analyte} in {record.medium} = {value}"
        case tables.FieldReference():
            return f"{record.analyte} in {record.species} at {count_of(record.stations, 'station')}"
        case tables.Source():
            line = record.label + ("" if record.title == record.label else f": {record.title}")
        case tables.Species():
            line = record.rank + (f" in {record.parent}" if record.parent else "")
            line = f"{record.common_name}: {line}" if record.common_name else line
        case tables.ToxicityValue():
            value = " ".join(filter(None, (field_text(record.value), record.unit, record.basis)))
            line = f"{record.kind} of {record.analyte} = {value}"
        case tables.Background():
            line = f"{record.analyte} in {record.medium} of {record.name}, {record.method}"
        case tables.Doubt():
            line = record.message
        case tables.SeedConflict():
            line = f"{record.record_kind} {record.record_key}: {record.reason}"
        case tables.Note():
            line = record.body
        case _:
            line = getattr(record, "name", "")
    line = " ".join(line.split())
    return line if len(line) <= _LINE else f"{line[: _LINE - 1]}…"


def describe_in_words(record: tables.Parameter) -> str:
    """As `describe`, but with the kind spelt out, for a reader who must find it in its source."""
    subject = " in ".join(filter(None, (record.analyte, record.species)))
    kind = f"{KINDS[record.kind].meaning} ({record.kind})"
    about = f"{subject}: {kind}" if subject else capital(kind)
    sign = "≤" if record.statistic == "maximum" else "="
    return f"{about} {sign} {with_unit(canonical_text(record, 5), record.unit)}"


def typed_text(record: tables.Record) -> dict[str, str]:
    """The fields as text that builds the same numbers again."""
    content = record.content()
    names = [name for name in typed_fields(type(record)) if name not in MEASURE_FIELDS]
    typed = {name: field_text(content[name]) for name in names}
    nested = (name for name in names if is_nested(type(record), name) and content[name])
    typed |= {name: json.dumps(content[name], ensure_ascii=False) for name in nested}
    return typed | _measure_text(record) if "printed" in content else typed


def _measure_text(record: tables.Record) -> dict[str, str]:
    """The value as printed if that gives the stored numbers; else those numbers themselves."""
    content = record.content()
    unit = content.get("unit", "")
    has_spread = "sd" in content
    any_basis = not has_spread or content.get("basis") is not None
    spreads = ("", *SPREADS) if has_spread else ("",)
    for spread in spreads:
        text = {"value": content["printed"], "unit": content["printed_unit"] or ""}
        if has_spread:
            text["spread"] = spread
        with suppress(KbError):
            filled = {name: item for name, item in text.items() if item}
            read = read_measure(filled, unit, n=content.get("n"), any_basis=any_basis)
            if all(getattr(read, name) == content.get(name) for name in _NUMBERS):
                return text
    if not unit:
        return {"value": content["printed"], "unit": content["printed_unit"] or ""}
    text = {"value": canonical_text(record), "unit": "" if unit in (FRACTION, "1") else unit}
    if has_spread:
        stated = (name.upper() for name in ("sd", "se") if content[name] is not None)
        text["spread"] = next(stated, "")
    return text
