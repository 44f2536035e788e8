"""Sampling dates as people type them."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.cells.text import plain
from kb.ingest.cells.values import refuse_formula_fault
from kb.store.codes import DatePrecision

DateOrder = Literal["day-first", "month-first"]

# In a syntax that both Python and DuckDB read.
TIME_OF_DAY = (
    r"(?i)(T|,? +)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?([a-z]{1,4}|[-+][\d:]+)?$"
)
_FIRST_YEAR, _LAST_YEAR = 1800, 2100
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)", r"(?P<month>\d\d?)", r"(?P<year>\d{4})"
_NAME, _GAP = r"(?P<month>[a-z]+)", r"[-/., ]*"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}([-/. ]){_MONTH}\2{_DAY}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?:t?[0-2]\d[0-5]\d(?:[0-5]\d)?)?",
        rf"{_YEAR}(?:\.0+)?",
        rf"{_YEAR}[-/]{_MONTH}",
        rf"{_MONTH}[-/.]{_YEAR}",
        rf"{_DAY}(?:st|nd|rd|th)?(?: of)?{_GAP}{_NAME}{_GAP}(?P<year>\d{{4}}|\d\d)",
        rf"{_DAY}{_NAME}{_YEAR}:\d\d:\d\d(?::[\d.]+)?",  # SAS's: 07AUG2009:00:00:00.000
        rf"{_NAME}{_GAP}{_DAY}(?:st|nd|rd|th)?[-/., ]+(?P<year>\d{{4}}|\d\d)",
        rf"{_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY})?",
        rf"{_NAME}{_GAP}{_YEAR}",
    )
]


class SampleDate(NamedTuple):
    """A date, which is the first day of a month or year that is given alone."""

    date: dt.date
    precision: DatePrecision


def _tidy(text: str) -> str:
    if _ISO.fullmatch(text):
        return text
    return _WEEKDAY.sub("", re.sub(TIME_OF_DAY, "", plain(text).removeprefix("'")).lower())


def parse_date(text: str, order: DateOrder | None = None) -> SampleDate:
    """Read a date. `order` is needed only for one such as 03/04/2020."""
    refuse_formula_fault(text, "the date")
    tidy = _tidy(text)
    try:
        found = _read(tidy, order)
    except (ValueError, KeyError):
        found = None
    if found is None or not _FIRST_YEAR <= found.date.year <= _LAST_YEAR:
        how = f" read {order}" if order and _YEAR_LAST.fullmatch(tidy) else ""
        raise KbError(f"{text.strip()!r} is not a date{how}; write it as 2020-04-23")
    return found


def _read(text: str, order: DateOrder | None) -> SampleDate | None:
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):
        return SampleDate(_EXCEL_EPOCH + dt.timedelta(int(text[:5])), "day")
    if parts := _YEAR_LAST.fullmatch(text):
        first, second = int(parts[1]), int(parts[3])
        order = order or _order_shown(parts)
        if order is None and (first != second or _may_be_year_first(parts)):
            raise KbError(Finding("import.day_or_month", text=text))
        day, month = (second, first) if order == "month-first" else (first, second)
        return SampleDate(dt.date(full_year(parts[4]), month, day), "day")
    for form in _FORMS:
        if match := form.fullmatch(text):
            found = match.groupdict()
            name = found.get("month") or "1"
            month = int(name) if name.isdigit() else _MONTHS[name]
            date = dt.date(full_year(found["year"]), month, int(found.get("day") or 1))
            if found.get("day"):
                return SampleDate(date, "day")
            return SampleDate(date, "month" if "month" in found else "year")
    return None


def full_year(digits: str) -> int:
    """Two digits are the latest such year that has begun: samples are not from the future."""
    if len(digits) == 4:
        return int(digits)
    this_year = dt.date.today().year
    return this_year - (this_year - int(digits)) % 100


def _may_be_year_first(parts: re.Match[str]) -> bool:
    return parts[2] == "-" and len(parts[4]) == 2 and 1 <= int(parts[4]) <= 31


def _order_shown(parts: re.Match[str]) -> DateOrder | None:
    first, second = int(parts[1]), int(parts[3])
    if first <= 12 < second <= 31:
        return "month-first"
    return "day-first" if second <= 12 < first <= 31 and not _may_be_year_first(parts) else None


def infer_order(texts: Iterable[str]) -> DateOrder | None:
    """The order that a column's dates show, if some show one and none shows the other."""
    dates = (_YEAR_LAST.fullmatch(_tidy(text)) for text in texts)
    shown = {_order_shown(parts) for parts in dates if parts} - {None}
    return shown.pop() if len(shown) == 1 else None


def reads_both_ways(text: str) -> bool:
    """Whether this is one date with the day first, and another with the month first."""
    parts = _YEAR_LAST.fullmatch(_tidy(text))
    return parts is not None and int(parts[1]) != int(parts[3]) and not _order_shown(parts)
