"""Axes: where a value falls, and which values get a tick."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil, floor, isfinite, log10

from kb.numbers import exact

# Beyond this many decades the small end is cut off, so that the rest can be told apart.
MOST_DECADES = 9
# From the closest ticks to the sparsest: their leading digits, and how many decades apart they are.
_LOG_TICKS = [((1, 2, 5), 1), ((1, 3), 1), *(((1,), apart) for apart in range(1, 12))]
_MONTHS_APART = (1, 2, 3, 6, *(12 * years for years in (1, 2, 5, 10, 20, 50, 100, 500, 5000)))


@dataclass(frozen=True)
class Scale:
    """An axis from `low` to `high`, with its ticks as (value, label)."""

    low: float
    high: float
    ticks: list[tuple[float, str]]
    log: bool = False

    def __call__(self, value: float) -> float:
        """The value's place from 0 to 1. What lies off the axis is put at its end."""
        value = min(max(value, self.low), self.high)
        if self.log:
            return log10(value / self.low) / log10(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


def _finite(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None and isfinite(value)]


def linear(values: Iterable[float | None], *, most_ticks: int = 6, zero: bool = True) -> Scale:
    """An axis that holds the values and ends on round ticks."""
    known = _finite(values)
    if zero or not known:
        known.append(0.0)
    low, high = min(known), max(known)
    if high - low <= 1e-9 * abs(high):
        high = low + (abs(low) or 1.0)
    decade = 10.0 ** floor(log10((high - low) / most_ticks))
    for multiple in (1, 2, 5, 10, 20, 50, 100):
        step = multiple * decade
        first, last = floor(low / step + 1e-9), ceil(high / step - 1e-9)
        if last - first < most_ticks:
            break
    ticks = [(index * step, exact(index * step)) for index in range(first, last + 1)]
    return Scale(ticks[0][0], ticks[-1][0], ticks)


def logarithmic(values: Iterable[float | None], *, most_ticks: int = 6) -> Scale:
    """A log axis that holds the positive values, with a little room at each end."""
    known = [value for value in _finite(values) if value > 0] or [1.0]
    top = log10(max(known))
    bottom = max(log10(min(known)), top - MOST_DECADES)
    room = max(0.06 * (top - bottom), (0.8 - (top - bottom)) / 2)
    low, high = 10 ** (bottom - room), 10 ** (top + room)
    decades = range(floor(bottom - room), ceil(top + room) + 1)
    for digits, decades_apart in _LOG_TICKS:
        ticked = [decade for decade in decades if decade % decades_apart == 0]
        round_values = [float(f"{digit}e{decade}") for decade in ticked for digit in digits]
        ticks = [value for value in round_values if low <= value <= high]
        if len(ticks) <= most_ticks:
            break
    return Scale(low, high, [(value, _tick_label(value)) for value in ticks], log=True)


def _tick_label(value: float) -> str:
    return exact(value) if 1e-4 <= value < 1e6 else f"{value:.0e}".replace("e-0", "e-")


def calendar(ordinals: Iterable[float], *, most_ticks: int = 6) -> Scale:
    """An axis of dates, given as `date.toordinal()`, with ticks on days, months or years."""
    days = list(ordinals)
    room = max(0.04 * (max(days) - min(days)), 1)
    low, high = max(min(days) - room, 1), min(max(days) + room, dt.date.max.toordinal())
    first, last = dt.date.fromordinal(ceil(low)), dt.date.fromordinal(floor(high))
    if high - low < 70:
        step = ceil((high - low) / 3.9)
        dates = map(dt.date.fromordinal, range(first.toordinal(), last.toordinal() + 1, step))
        return Scale(low, high, [(date.toordinal(), date.isoformat()) for date in dates])
    first_month = first.month - 1 if first.day == 1 else first.month  # counted from 0
    months = range(12 * first.year + first_month, 12 * last.year + last.month)
    for step in _MONTHS_APART:
        starts = [dt.date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
        if len(starts) <= most_ticks:
            break
    width = len("2020") if step >= 12 else len("2020-06")
    return Scale(low, high, [(date.toordinal(), date.isoformat()[:width]) for date in starts])
