"""Which cells to clean: the worst first until the mean meets the goal, or all that are above it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from kb.assess.cleanup.results import GoalRule
from kb.assess.cleanup.weighting import Cell
from kb.model.checks import Array, Numeric
from kb.numbers import is_above

Chosen = NDArray[np.bool_]


@dataclass(frozen=True)
class Seabed:
    """Each cell's sediment as it is, and as it would be if it were cleaned."""

    values: Array
    weights: Array
    replacements: Array
    natural_limits: Array  # 0 where there is no background
    detected: Chosen
    lows: Array  # with non-detects at 0
    highs: Array  # and at their limits
    carbons: Array  # organic carbon in %; 0 where it was not measured
    # For a goal at each station: how much more each cell counts, by its carbon, than it holds.
    carbon_factors: Numeric = 1.0

    @classmethod
    def of(cls, cells: Sequence[Cell], replacement: float | None) -> "Seabed":
        """Without a stated replacement, a cell returns to its background, or else to 0."""
        rows = []
        for cell in cells:
            natural = [each.natural for each in cell.stations if each.natural]
            typical = fmean(each.typical for each in natural) if natural else 0.0
            carbon = [each.carbon for each in cell.stations if each.carbon]
            rows.append(
                (
                    cell.value,
                    cell.weight,
                    typical if replacement is None else replacement,
                    fmean(each.limit for each in natural) if natural else 0.0,
                    fmean(each.low for each in cell.stations),
                    fmean(each.high for each in cell.stations),
                    fmean(carbon) if carbon else 0.0,
                )
            )
        values, weights, replacements, limits, lows, highs, carbons = np.array(rows).T
        detected = np.array([any(each.is_detected for each in cell.stations) for cell in cells])
        return cls(values, weights, replacements, limits, detected, lows, highs, carbons)

    def valued_at(self, values: Array) -> "Seabed":
        """The same cells with other concentrations."""
        return replace(self, values=values)

    def mean_of(self, values: Array) -> float:
        return float(np.average(values, weights=self.weights))

    def after(self, cleaned: Chosen) -> Array:
        return np.where(cleaned, self.replacements, self.values)

    def at_carbon(self, factors: Numeric, cleaned: Chosen) -> Array:
        """Each cell times the factor for its carbon. A cleaned cell has the usual carbon."""
        return np.where(cleaned, self.replacements, self.values * factors)

    def as_judged(self, cleaned: Chosen) -> Array:
        """By dry weight or, if that is more, allowing for carbon: a sand needs a lower goal."""
        return np.maximum(self.after(cleaned), self.at_carbon(self.carbon_factors, cleaned))

    @property
    def is_natural(self) -> Chosen:
        return np.asarray((self.natural_limits > 0) & (self.values <= self.natural_limits))

    @property
    def treatable(self) -> Chosen:
        """No work is planned on a detection limit, on what is natural, or to no gain."""
        return self.detected & ~self.is_natural & (self.values > self.replacements)

    def steps(self) -> Iterator[tuple[float, Chosen, float]]:
        """Each action level from the highest down, with what it cleans and the mean it leaves.

        Cells of equal concentration go together, since no action level could part them.
        """
        treatable, values = self.treatable, self.as_judged(np.zeros_like(self.detected))
        for level in np.unique(values[treatable])[::-1].tolist():
            cleaned = treatable & (values >= level)
            yield level, cleaned, self.mean_of(self.after(cleaned))

    def footprint(self, goal: float, rule: GoalRule) -> Chosen:
        """The cells to clean. If the goal is out of reach, they are all that would help."""
        if rule == "station":
            return self.treatable & self._above(goal, np.zeros_like(self.detected))
        if not is_above(self.mean_of(self.values), goal):
            return np.zeros_like(self.detected)
        enough = (cleaned for _, cleaned, mean in self.steps() if not is_above(mean, goal))
        return next(enough, self.treatable)

    def meets(self, goal: float, rule: GoalRule, cleaned: Chosen) -> bool:
        """Whether cleaning these cells achieves the goal. Background meets it at a station."""
        after = self.after(cleaned)
        if rule == "mean":
            return not is_above(self.mean_of(after), goal)
        return not (self._above(goal, cleaned) & (after > self.natural_limits)).any()

    def _above(self, goal: float, cleaned: Chosen) -> Chosen:
        return np.array([is_above(value, goal) for value in self.as_judged(cleaned).tolist()])
