"""The options that choose sites and shape an assessment, shared by several commands."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from kb.cli.common import AsOf

Sites = Annotated[
    list[str] | None, typer.Argument(metavar="[SITE]...", help="The sites, by name or by key.")
]
AllSites = Annotated[bool, typer.Option("--all", help="Every site that has results.")]


def _option(kind: Any, flag: str, metavar: str, help: str) -> Any:
    return Annotated[kind | None, typer.Option(flag, metavar=metavar, help=help)]


_SHARED = {
    "species": _option(list[str], "--species", "NAME", "Predict for this species. Repeatable."),
    "analytes": _option(list[str], "--analyte", "NAME", "Only this analyte. Repeatable."),
    "thresholds": _option(list[str], "--threshold", "NAME", "Only this threshold. Repeatable."),
    "consumers": _option(
        list[str],
        "--consumer",
        "NAME",
        "Who eats the animals; see `kb list consumers`. Repeatable.",
    ),
    "date_from": _option(str, "--from", "DATE", "First date to use: YYYY[-MM[-DD]]."),
    "date_to": _option(str, "--to", "DATE", "Last date to use."),
    "within_km": _option(
        float, "--within-km", "KM", "Borrow missing sediment or water from stations this near."
    ),
    "environment": _option(
        str, "--environment", "NAME", "Treat the site as freshwater, estuarine or marine."
    ),
    "calibrated": _option(
        bool,
        "--calibrated/--no-calibrated",
        "",
        "Use what `kb calibrate` has learned. Default: yes.",
    ),
    "seed": _option(int, "--seed", "N", "The random seed for predictions' intervals. Default: 0."),
    "draws": _option(int, "--draws", "N", "The number of random draws for them. Default: 10,000."),
    "as_of": AsOf,
    "framework": _option(
        str, "--framework", "NAME", "The set of thresholds to use; see `kb list frameworks`."
    ),
    "all_years": _option(bool, "--all-years", "", "Pool every year, not only the latest six."),
    "sediment_fall": _option(
        float, "--sediment-fall", "PERCENT", "Project tissue after the sediment falls by this much."
    ),
    "fall_years": _option(float, "--fall-years", "N", "The years that the fall takes. Default: 0."),
}
_ASSESSMENT = tuple(_SHARED)
_SELECTION = {
    "group": _option(list[str], "--group", "NAME", "The sites of this group. Repeatable."),
    "source": _option(list[str], "--source", "FILE", "The sites in this imported file."),
    "match": _option(
        list[str], "--match", "PATTERN", "The sites whose names fit this; * matches anything."
    ),
}
_SHARED |= _SELECTION


Command = Callable[..., None]


def with_options(*names: str) -> Callable[[Command], Command]:
    """Give a command these shared options. It gets those the user gave as `options`, a dict."""
    shared = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_SHARED[name]
        )
        for name in names
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in names}
            options = {name: value for name, value in given.items() if value not in (None, [])}
            command(**arguments, options=options)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
        wrapper.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in own + shared}
        return wrapper

    return decorate


with_assessment_options = with_options(*_ASSESSMENT)
# For commands that take several sites: `options` may then hold group, source and match too.
with_selection_and_options = with_options(*_SELECTION, *_ASSESSMENT)
