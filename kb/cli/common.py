"""Options and output that the commands share."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from kb.errors import KbError
from kb.text import one_line

if TYPE_CHECKING:
    from kb.api.knowledge_base import KnowledgeBase

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
AsOf = Annotated[
    int | None, typer.Option(metavar="REVISION", help="Use the store as it was; see `kb history`.")
]

printable = one_line


def store(context: typer.Context) -> KnowledgeBase:
    """The store that --db names."""
    return cast("KnowledgeBase", context.obj)


def warn(message: str) -> None:
    """Progress and warnings go to stderr, so that stdout holds results alone."""
    print(message, file=sys.stderr, flush=True)


def print_json(value: Any) -> None:
    """Print plain data, dataclasses and records as JSON."""
    from kb.jsonable import to_json

    print(to_json(value))


def table_text(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns. Nothing is cut short, and no cell can steer the terminal."""
    cells = [["" if cell is None else printable(cell) for cell in row] for row in (headers, *rows)]
    widths = [min(max(map(len, column)), 60) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns."""
    print(table_text(headers, rows))


def assignments(pairs: Iterable[str] | None, option: str) -> dict[str, str]:
    """Repeated NAME=VALUE options as a mapping."""
    found: dict[str, str] = {}
    for pair in pairs or ():
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not name or not equals:
            raise KbError(f"{option} takes NAME=VALUE, not {pair!r}.")
        if found.setdefault(name, value) != value:
            raise KbError(f"{option} gives {name} twice, as {found[name]!r} and {value!r}.")
    return found
