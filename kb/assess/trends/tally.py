"""Many series taken together, where some are significant by chance."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

from kb.assess.trends.results import Direction, Trend
from kb.findings import Finding


@dataclass(frozen=True, slots=True)
class Tally:
    """Counts of the current series that could be tested. `by_chance` counts both directions."""

    tested: int
    rising: int
    falling: int
    by_chance: float

    @property
    def statement(self) -> Finding:
        """The counts in a sentence."""
        if not self.tested:
            return Finding("trends.none_tested")
        counts = {"tested": self.tested, "rising": self.rising, "falling": self.falling}
        if self.by_chance < 1:
            return Finding("trends.tally_few", **counts)
        return Finding("trends.tally", by_chance=round(self.by_chance), **counts)

    @property
    def direction(self) -> Direction | None:
        """One word for a station: a rise outweighs any fall."""
        if not self.tested:
            return None
        if self.rising:
            return "rising"
        return "falling" if self.falling else "no trend"


class Tested(Protocol):
    """What is counted of a series: a `Trend`, or a row of a list of them."""

    @property
    def direction(self) -> Direction | None: ...
    @property
    def current(self) -> bool: ...
    @property
    def false_positive_rate(self) -> float | None: ...


def tally(trends: Iterable[Tested]) -> Tally:
    """Count the significant trends, and those that would be if nothing were changing."""
    directions, by_chance = Counter[Direction](), 0.0
    for trend in trends:
        if trend.direction and trend.current:
            directions[trend.direction] += 1
            by_chance += trend.false_positive_rate or 0
    return Tally(directions.total(), directions["rising"], directions["falling"], by_chance)


def rises(trends: Iterable[Trend]) -> list[Trend]:
    """The significant rises of current series: those nearest a threshold first."""

    def nearness(trend: Trend) -> tuple[float, float]:
        levels = [each.level for each in trend.status if each.tier != "background"]
        return trend.last_value / min(levels) if levels else 0, trend.recent_percent or 0

    found = [trend for trend in trends if trend.direction == "rising" and trend.current]
    return sorted(found, key=nearness, reverse=True)
