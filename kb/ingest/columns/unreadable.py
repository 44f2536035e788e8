"""Positions, dates or results in a form that is not plain, so that no row can be read as it is."""

import datetime as dt
import re
from collections.abc import Callable
from functools import partial
from typing import Literal

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.cells.dates import DateOrder, parse_date
from kb.ingest.cells.packed import DATE_FORMS, POSITION_FORMS, unpack_angle, unpack_date
from kb.ingest.cells.positions import parse_angle
from kb.ingest.columns.contents import examples
from kb.ingest.columns.inquiry import Inquiry
from kb.ingest.questions import Choice, Question

_FEWEST = 3
# A form fits if it reads this share of the cells. The others are faults of their own rows.
_FITTING = 0.9
_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")
_FIELDS = {"position": ("latitude", "longitude"), "date": ("date",)}
_PLAIN_FORMS = {"position": "43.67 or 43°40'12\" N", "date": "2020-04-23"}


def ask_about_unreadable(inquiry: Inquiry) -> None:
    """Ask for the form of positions and dates, or offer to go without, in the one round."""
    if "position_form" not in inquiry.options.set:
        _check_positions(inquiry)
    if "date_form" not in inquiry.options.set:
        _check_dates(inquiry)
    if inquiry.reading.kind != "report":
        _check_logarithms(inquiry)


def _check_logarithms(inquiry: Inquiry) -> None:
    """Logarithms look like credible results, and their header seldom gives the base or offset."""
    for part in inquiry.reading.parts:
        number = part.fields.get("value")
        if isinstance(number, int) and "logarithm" in inquiry.header.hints(number):
            column = inquiry.column(number)
            finding = Finding("import.logarithms", column=column.title, values=column.examples)
            inquiry.ask(column, finding)


def _check_positions(inquiry: Inquiry) -> None:
    north, east = inquiry.texts("latitude"), inquiry.texts("longitude")
    if not north or not east or _share_read(north, partial(_angle, "latitude", None)) >= 0.5:
        return
    forms = [
        form
        for form in POSITION_FORMS
        if _share_read(north, partial(_angle, "latitude", form)) >= _FITTING
        if _share_read(east, partial(_angle, "longitude", form)) >= _FITTING
    ]
    # Without names, the coordinates are all that tells the sites apart.
    can_go_without = inquiry.reading.has("site")
    if forms:
        # Even one form that fits is asked about, as metres on a grid can fit by chance.
        choices = [
            Choice(f"{form}, as {unpack_angle(north[0], form)}", {"set": {"position_form": form}})
            for form in forms
        ]
        if can_go_without:
            choices.append(_going_without(inquiry, "position"))
        finding = Finding("import.ask_position_form", north=north[0], east=east[0])
        inquiry.reading.questions.append(Question(finding, choices, subject="position_form"))
        inquiry.reading.assumed["position_form"] = forms[0]
    elif can_go_without and len(north) >= _FEWEST:
        _offer_to_go_without(inquiry, "position")


def _check_dates(inquiry: Inquiry) -> None:
    texts = inquiry.texts("date")
    if not texts or any(_share_read(texts, partial(parse_date, order=o)) >= 0.5 for o in _ORDERS):
        return
    forms = [form for form in DATE_FORMS if _share_read(texts, partial(_date, form)) >= _FITTING]
    if len(forms) == 1 and len(set(texts)) >= _FEWEST:
        inquiry.reading.assumed["date_form"] = forms[0]
        inquiry.findings.add("import_warning.packed_dates", forms[0])
    elif forms:
        example = next((text for text in texts if re.fullmatch(r"\d{6,8}", text)), texts[0])
        choices = [
            Choice(f"{form}, as {unpack_date(example, form)}", {"set": {"date_form": form}})
            for form in forms
        ]
        choices.append(_going_without(inquiry, "date"))
        finding = Finding("import.ask_date_form", text=example)
        inquiry.reading.questions.append(Question(finding, choices, subject="date_form"))
        inquiry.reading.assumed["date_form"] = forms[0]
    elif len(texts) >= _FEWEST:
        _offer_to_go_without(inquiry, "date")


def _angle(axis: Literal["latitude", "longitude"], form: str | None, text: str) -> float:
    return parse_angle(unpack_angle(text, form), axis)


def _date(form: str, text: str) -> dt.date:
    date = parse_date(unpack_date(text, form)).date
    if date > dt.date.today():
        raise KbError(f"the date {text!r} is in the future")
    return date


def _share_read(texts: list[str], parse: Callable[[str], object]) -> float:
    failures = 0
    for text in texts:
        try:
            parse(text)
        except KbError:
            failures += 1
    return 1 - failures / len(texts)


def _references(inquiry: Inquiry, what: str) -> list[str]:
    """How options name the columns, or a report's rows, that give the position or the date."""
    rows, columns = inquiry.reading.labelled_rows, map(inquiry.column_of, _FIELDS[what])
    found = [f"row {rows[name]}" for name in _FIELDS[what] if name in rows]
    return found + [inquiry.header.reference(each) for each in columns if each is not None]


def _going_without(inquiry: Inquiry, what: str) -> Choice:
    return Choice(f"go without the {what}", {"ignore": _references(inquiry, what)})


def _offer_to_go_without(inquiry: Inquiry, what: str) -> None:
    references = _references(inquiry, what)
    if not references:
        return
    finding = Finding(
        "import.unreadable_column",
        column=references[0],
        values=examples(sorted(set(inquiry.texts(_FIELDS[what][0])))),
        field=what,
        form=_PLAIN_FORMS[what],
    )
    question = Question(finding, [_going_without(inquiry, what)], column=references[0])
    inquiry.reading.questions.append(question)
    # Read without it meanwhile, so that the rows' other faults join the round.
    for name in _FIELDS[what]:
        if (column := inquiry.column_of(name)) is not None:
            inquiry.header.accounted_for.add(column)
        for part in inquiry.reading.parts:
            part.own.discard(name)
        inquiry.reading.release(name)
