"""Dates and angles written as digits alone, which cannot be read until their form is known."""

import re

from kb.ingest.cells.dates import full_year

_DAY, _MONTH = r"(?P<day>\d\d)", r"(?P<month>\d\d)"
_YEAR, _SHORT_YEAR = r"(?P<year>\d{4})", r"(?P<year>\d\d)"
DATE_FORMS = {
    "YYMMDD": _SHORT_YEAR + _MONTH + _DAY,
    "DDMMYY": _DAY + _MONTH + _SHORT_YEAR,
    "MMDDYY": _MONTH + _DAY + _SHORT_YEAR,
    "YYYYMM": _YEAR + _MONTH,
    "DDMMYYYY": _DAY + _MONTH + _YEAR,
    "MMDDYYYY": _MONTH + _DAY + _YEAR,
}
POSITION_FORMS = ("DDMMSS", "DDMM")
_ANGLE = re.compile(r"([-+NSEW]?) ?(\d+)([.,]\d+)? ?([NSEW]?)")


def unpack_date(text: str, form: str | None) -> str:
    """'700603' as 1970-06-03. Text that is not of the form is returned as it is."""
    digits = text.strip().removesuffix(".0")
    # Spreadsheets drop a leading zero. Four digits are a year in any column.
    if form is None or len(digits) < 5:
        return text
    parts = re.fullmatch(DATE_FORMS[form], digits.zfill(len(form)))
    if not parts:
        return text
    date = f"{full_year(parts['year'])}-{parts['month']}-{parts.groupdict().get('day', '00')}"
    # A day or month of 00 is one that was not recorded.
    return date.removesuffix("-00").removesuffix("-00")


def unpack_angle(text: str, form: str | None) -> str:
    """'1172348W' as 117 23 48W. Text that is not of the form is returned as it is."""
    parts = _ANGLE.fullmatch(text.strip().upper())
    if form is None or not parts:
        return text
    before, digits, decimals, after = parts.groups("")
    # Among packed angles, 32.9 is one in decimal degrees.
    if decimals and len(digits) <= 3 and form == "DDMMSS":
        return text
    digits = digits.zfill(len(form))
    if form == "DDMM":
        return f"{before}{digits[:-2]} {digits[-2:]}{decimals}{after}"
    return f"{before}{digits[:-4]} {digits[-4:-2]} {digits[-2:]}{decimals}{after}"
