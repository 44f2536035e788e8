"""An import's options as a form. Drop-downs and answers are folded into its plain fields."""

import json
from collections.abc import Mapping
from typing import Any

from kb.errors import KbError
from kb.web.forms import Form, FormControl
from kb.web.record_forms import OPTIONAL_REASON

Options = dict[str, Any]
_PAIRED_OPTIONS = ("set", "map", "alias", "column")
_ONE_WORD_OPTIONS = ("decimal", "dates", "encoding")
_FIELDS = (
    FormControl(
        "set",
        "For every row",
        "For what the file does not say. One on each line: unit=mg/kg, species=NAME.",
        control="lines",
    ),
    FormControl(
        "map", "Columns", "Our field, then the file's heading: site=Station.", control="lines"
    ),
    FormControl("alias", "Other names", "The file's word, then ours: Kadmium=Cd.", control="lines"),
    FormControl(
        "column",
        "What a column is",
        "Its heading, then its meaning: Cd2=Cd dissolved µg/L, or RC=qualifier of Cd2.",
        control="lines",
    ),
    FormControl("ignore", "Columns to ignore", "One heading on each line.", control="lines"),
    FormControl("sheet", "Sheet", "Separate several with |."),
    FormControl("decimal", "Decimal mark", choices=("point", "comma"), empty="detect"),
    FormControl("dates", "Dates", choices=("day-first", "month-first"), empty="detect"),
    FormControl("encoding", "Encoding", "If not Unicode or Windows-1252."),
    FormControl(
        "replaces",
        "In the place of",
        "An earlier upload that this corrects, by its file's name. Separate several with |.",
    ),
    FormControl("skip_invalid", "Go on without the invalid rows", control="tick"),
    OPTIONAL_REASON,
)


def choices_form(sent: Mapping[str, object]) -> Form:
    """The form with whatever its other controls chose.

    `column-…` sends NEW FIELD:OLD FIELDS:HEADING or, like `answer-…`, options as JSON; `set:NAME`
    and `alias:WORD` send what was typed. Each is empty until the user changes it.
    """
    form = Form.of(_FIELDS, sent)
    chosen = {name: text.strip() for name, text in sent.items() if isinstance(text, str)}
    with form.refusing():
        options = options_of(form)
        _apply_column_menus(options, chosen)
        _apply_values_for_every_row(options, chosen)
        _apply_ticked_sheets(options, chosen)
        _apply_answers(options, chosen)
        form.values |= form_text(options)
    return form


def options_of(form: Form) -> Options:
    """The form as keywords of `import_files`."""
    # A file's own word may end in an equals sign, as the qualifier <= does.
    options: Options = {name: form.pairs(name, last=name == "alias") for name in _PAIRED_OPTIONS}
    options["ignore"] = [line.strip() for line in form["ignore"].splitlines() if line.strip()]
    options["replaces"] = form.several("replaces")
    options["sheet"] = form.several("sheet")
    return options | {name: form[name] or None for name in _ONE_WORD_OPTIONS}


def form_text(options: Mapping[str, Any]) -> dict[str, str]:
    """Options as the text of their fields."""
    lines = {
        name: [f"{k}={v}" for k, v in options.get(name, {}).items()] for name in _PAIRED_OPTIONS
    }
    lines["ignore"] = list(options.get("ignore", ()))
    text = {name: "\n".join(map(_on_one_line, found)) for name, found in lines.items()}
    text |= {name: "|".join(options.get(name, ())) for name in ("sheet", "replaces")}
    return text | {name: options.get(name) or "" for name in _ONE_WORD_OPTIONS}


def _on_one_line(text: str) -> str:
    return " ".join(text.splitlines())


def _apply_column_menus(options: Options, chosen: Mapping[str, str]) -> None:
    choices = [text for name, text in chosen.items() if name.startswith("column-")]
    as_json = [text for text in choices if text.startswith("{")]
    as_fields = [text for text in choices if text not in as_json and text.count(":") >= 2]
    _read_columns(options, [text.split(":", 2) for text in as_fields])
    for text in as_json:
        _add(options, _answer(text))


def _apply_values_for_every_row(options: Options, chosen: Mapping[str, str]) -> None:
    """`every:NAME` shows the value that stands, so only a difference from `was:NAME` counts."""
    for name, text in chosen.items():
        if name.startswith("every:"):
            field = name.removeprefix("every:")
            if text != chosen.get(f"was:{field}", ""):
                _add(options, {"set": {field: text}})


def _apply_ticked_sheets(options: Options, chosen: Mapping[str, str]) -> None:
    ticked = [text for name, text in sorted(chosen.items()) if name.startswith("sheet-")]
    if "|".join(ticked) != chosen.get("was:sheet", ""):
        options["sheet"] = ticked


def _apply_answers(options: Options, chosen: Mapping[str, str]) -> None:
    for name, text in chosen.items():
        if not text:
            continue
        option, colon, key = name.partition(":")
        if name.startswith("answer-"):
            _add(options, _answer(text))
        elif colon and option in _PAIRED_OPTIONS:
            _add(options, {option: {key: text}})


def _read_columns(options: Options, chosen: list[list[str]]) -> None:
    """A column's new reading replaces its old one. With no field, it is detected again."""
    changed = {_on_one_line(heading) for *_, heading in chosen}
    options["map"] = {field: h for field, h in options["map"].items() if h not in changed}
    options["ignore"] = [heading for heading in options["ignore"] if heading not in changed]
    options["column"] = {h: text for h, text in options["column"].items() if h not in changed}
    taken: dict[str, str] = {}
    for field, old, heading in chosen:
        options["map"] |= dict.fromkeys(old.split(), "")
        if field == "ignore":
            options["ignore"].append(heading)
        elif field and taken.setdefault(field, heading) != heading:
            raise KbError(f"{taken[field]!r} and {heading!r} cannot both give the {field}.")
    options["map"] |= taken


def _answer(text: str) -> Options:
    try:
        answer = json.loads(text)
        form_text(answer)  # which fails on anything that is not options
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise KbError("That is not one of the choices. Reload the page.") from None
    return dict(answer)


def _add(options: Options, more: Options) -> None:
    for name, value in more.items():
        if name in _PAIRED_OPTIONS:
            merged = options[name] | value
            # A field that is mapped to nothing is a choice; an empty value takes one back.
            options[name] = {key: text for key, text in merged.items() if text or name == "map"}
        elif name in ("ignore", "sheet", "replaces"):
            given = [value] if isinstance(value, str) else value
            # Ignored columns add up, while a choice of sheets replaces the last.
            kept = [] if name == "sheet" else options[name]
            options[name] = list(dict.fromkeys([*kept, *given]))
        elif name in _ONE_WORD_OPTIONS:
            options[name] = str(value)
