"""Comparisons as a page prints them: each with its unit, and an analyte in one unit throughout."""

from collections.abc import Iterable
from dataclasses import replace

from kb.assess.results import Comparison, HotSpot, Limit
from kb.grouping import grouped
from kb.presentation.amounts import Amount
from kb.presentation.traces import Prefix
from kb.report import text


class ComparisonAmounts:
    """The amounts of one site's, or one prediction's, comparisons."""

    def __init__(self, comparisons: Iterable[Comparison]) -> None:
        alike = grouped(comparisons, lambda each: (each.analyte, each.medium))
        self._prefixes = {
            subject: Prefix.of(each.threshold for each in group) for subject, group in alike.items()
        }

    def _prefix(self, result: Comparison | HotSpot) -> Prefix:
        return self._prefixes.get((result.analyte, result.medium)) or Prefix.of([result.threshold])

    def found(self, comparison: Comparison) -> Amount:
        """The value that was set against the threshold."""
        return replace(comparison.amount, prefix=self._prefix(comparison))

    def upper_bound(self, comparison: Comparison) -> Amount | None:
        """What bounds that value from above, if anything does."""
        if not text.upper_bound(comparison):
            return None
        return self._beside(comparison, comparison.upper)

    def highest(self, spot: HotSpot) -> Amount:
        """The highest sample of a hot spot."""
        return self._beside(spot, spot.value)

    def level(self, result: Comparison | HotSpot) -> str:
        """The threshold's value, with every figure that was published."""
        limit: Limit = result.threshold
        prefix = self._prefix(result)
        return f"{prefix(text.stated(limit))} {prefix.unit(limit.full_unit)}".rstrip()

    def _beside(self, result: Comparison | HotSpot, value: float | None) -> Amount:
        return replace(result.threshold.amount_of(value), prefix=self._prefix(result))
