"""The band figure: measurements on an axis that is shaded above each tier of threshold."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from kb.assess.results import Comparison
from kb.report.figures.charts import Interval
from kb.report.figures.scales import Scale, logarithmic
from kb.report.legend import TIERS

_AXIS_LIMITS = (0.02, 500.0)  # in multiples of a level


@dataclass(frozen=True)
class Banded:
    """One strip, which `strip` in templates/report/concern.html draws on a given scale."""

    levels: Sequence[tuple[float, str]]  # each threshold's value and tier
    drawn: Interval | None = None
    samples: Sequence[tuple[float, bool]] = ()  # each value, and whether it is a detection limit

    @property
    def bands(self) -> list[tuple[float, str]]:
        """Where each shade starts, in the order to paint them: each runs to the axis's end."""
        starts = {tier: value for value, tier in sorted(self.levels, reverse=True)}
        shaded = (tier for tier in TIERS if tier in starts and TIERS[tier].order)
        return [(starts[tier], TIERS[tier].fill) for tier in shaded]

    @property
    def values(self) -> Iterable[float | None]:
        """What the axis must hold."""
        yield from (value for value, _ in (*self.levels, *self.samples))
        if self.drawn:
            yield from self.drawn.values


def interval(value: float | None, lower: float | None, upper: float | None) -> Interval:
    """A measurement. Where only an upper limit is known, it is drawn as an arrowhead there."""
    if value is not None:
        return Interval(value, min(lower or value, value), upper, "square")
    if lower:
        return Interval(None, lower, upper, "square")
    return Interval(upper, 0, upper, "under")


def against(comparison: Comparison, peers: Iterable[Comparison]) -> Banded:
    """A comparison's evidence among the levels of its peers, in multiples of the lowest."""
    levels = []
    for peer in (comparison, *peers):
        value = _level(peer, comparison)
        if value and (value, peer.threshold.tier) not in levels:
            levels.append((value, peer.threshold.tier))
    risk_levels = [value for value, tier in levels if tier != "background"]
    lowest = min(risk_levels or [value for value, _ in levels], default=1.0)

    def in_multiples(value: float | None) -> float | None:
        return None if value is None else value / lowest

    drawn = interval(*map(in_multiples, (comparison.value, comparison.lower, comparison.upper)))
    if comparison.prediction and drawn.shape == "square":
        drawn = replace(drawn, shape="ring")
    # Samples that agree to two figures would cover each other, so are drawn once.
    samples = dict.fromkeys(
        (float(f"{value / lowest:.2g}"), censored) for value, censored in _samples(comparison)
    )
    return Banded([(value / lowest, tier) for value, tier in levels], drawn, list(samples))


def _level(peer: Comparison, comparison: Comparison) -> float | None:
    """A level on another basis is moved by the factor that its own verdict used."""
    theirs, ours = peer.threshold, comparison.threshold
    if (theirs.unit, theirs.basis, theirs.normalised) == (ours.unit, ours.basis, ours.normalised):
        return theirs.value
    return comparison.value / peer.quotient if comparison.value and peer.quotient else None


def _samples(comparison: Comparison) -> list[tuple[float, bool]]:
    """None are drawn where each has a level of its own, or they are not on the level's basis."""
    exposure = comparison.exposure
    if comparison.evidence != "measured" or exposure is None:
        return []
    if len(exposure.points) < 2 or exposure.basis != comparison.threshold.basis:
        return []
    if comparison.reason.has("assess.own_hardness", "assess.site_hardness"):
        return []
    return [(point.value, point.censored) for point in exposure.points if point.value]


def multiples(rows: Iterable[Banded]) -> Scale:
    """One axis for strips made by `against`. What lies far from any level is put at its end."""
    low, high = _AXIS_LIMITS
    values = [min(max(value, low), high) for row in rows for value in row.values if value]
    scale = logarithmic([0.5, 2, *values], most_ticks=5)
    return replace(scale, ticks=[(value, f"{label}×") for value, label in scale.ticks])
