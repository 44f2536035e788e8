"""A value beside its place in a document, for the terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kb.cli.common import printable

if TYPE_CHECKING:
    from kb.curate.attachments.places import LocatedValue


def print_place(located: LocatedValue, *, in_words: bool = False) -> None:
    """The value as stored, and then the document's own lines with the number in ⟦ ⟧."""
    value, place = located.value, located.place
    lines = [
        f"{value.kind} {value.key}: {value.in_words if in_words else value.summary}",
        f"  Printed:  {value.printed} {value.printed_unit or ''}",
        f"  Source:   {value.source}, {value.locator}",
        *(f"            {name}: {text}" for name, text in value.details.items()),
        f"  Match:    {located.match}" + (f", in {place.where}" if place else ""),
    ]
    if located.remark:
        lines.append(f"            {located.remark}")
    if place:
        lines += (f"    > {line}" for line in place.context)
    if located.match == "uncertain":
        lines += (f"  Or {each.where}: {each.excerpt}" for each in located.other_places[:2])
    for line in lines:
        indent = " " * (len(line) - len(line.lstrip()))
        print(indent + printable(line.strip()))
