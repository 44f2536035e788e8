"""Monte Carlo draws of model inputs.

A role's draws depend on the seed and the role alone. So a site's result does not depend on the
other sites in a run, and more exposure raises every draw.
"""

import zlib
from dataclasses import dataclass
from functools import cache, lru_cache
from math import log, log1p, sqrt
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kb.model.checks import Array, Numeric
from kb.model.response import Response
from kb.predict.models import response
from kb.predict.transfer import EXPOSURE_ROLES, equation_roles
from kb.query.exposures import Z95
from kb.query.types import Input, ModelInputs
from kb.store.kinds import FRACTION

MODEL_ERROR = "model error"
_CACHED_ARRAYS = 2_000_000  # numbers in each cache, whatever the count of draws


class DistributionSpec(NamedTuple):
    """What decides an input's distribution."""

    role: str
    value: float
    low: float | None
    high: float | None
    sd: float | None
    ucl95: float | None
    is_fraction: bool
    bounded: bool

    @classmethod
    def of(cls, given: Input) -> "DistributionSpec":
        return cls(
            given.role,
            given.value,
            given.low,
            given.high,
            given.sd or given.se,
            given.ucl95,
            given.unit == FRACTION,
            given.bounded,
        )


@dataclass(frozen=True, slots=True)
class Drawn:
    """One model's draws. `tissue` has no model error in it yet."""

    transfer: Response
    exposures: dict[str, Numeric]
    tissue: Array
    varied: list[str]


class Sampler:
    """Latin hypercube draws: each role takes the same evenly spaced quantiles in its own order."""

    def __init__(self, seed: int, count: int) -> None:
        self.count, self._seed = count, seed
        self._uniform = (np.arange(count) + 0.5) / count
        # Single precision is ample for a draw, and NumPy's exp and log are far quicker in it.
        scores = map(NormalDist().inv_cdf, self._uniform.tolist())
        self._normal = np.fromiter(scores, np.float32, count)
        self._room = max(_CACHED_ARRAYS // count, 4)
        self._transfers: dict[object, tuple[Response, list[str]]] = {}
        self._order = cache(self._make_order)
        self.normal = cache(self._make_normal)
        self._shuffled = cache(self._make_shuffled)
        self._peaked = cache(self._make_peaked)
        self._lognormal = lru_cache(self._room)(self._make_lognormal)
        self.error = lru_cache(self._room)(self._make_error)

    def model(self, model: ModelInputs, polluted: bool, *, at_limits: bool = False) -> Drawn:
        """Draw every input. `at_limits` holds non-detects at their limits, for a ceiling."""
        spreads = [DistributionSpec.of(model.inputs[role]) for role in equation_roles(model)]
        unused = "IR" if polluted else "IR_polluted"
        constants = tuple(s for s in spreads if s.role not in EXPOSURE_ROLES and s.role != unused)
        routes = (model.food_from, model.water_from, "C0" in model.inputs)
        key = (model.model, constants, model.days, routes)
        if key in self._transfers:
            unit, varied = self._transfers[key]
        else:
            values = {spread.role: self.draw(spread) for spread in constants}
            unit, varied = response(model, values, polluted=polluted), _varied(values)
            if varied and model.traits.shares_draws:
                if len(self._transfers) > self._room // 4:
                    self._transfers.clear()
                self._transfers[key] = unit, varied
        exposures = {
            s.role: (s.high or 0.0) if at_limits and s.bounded else self.draw(s)
            for s in spreads
            if s.role in EXPOSURE_ROLES
        }
        total = unit.pools(exposures).total
        tissue = total if isinstance(total, np.ndarray) else np.full(self.count, total)
        return Drawn(unit, exposures, tissue, varied + _varied(exposures))

    def draw(self, spread: DistributionSpec) -> Numeric:
        """A range is used before an SD, and an SD before an SE. The median is the central value."""
        role, value, low, high = spread[:4]
        if low is not None and high is not None and high > low:
            if spread.bounded or abs(value - (low + high) / 2) <= 1e-9 * (high - low):
                return low + (high - low) * self._shuffled(role)
            downwards, upwards = self._peaked(role)
            return value + (min(low - value, 0) * downwards + max(high - value, 0) * upwards)
        if value <= 0:
            return value
        if spread.ucl95 and spread.ucl95 > value:
            log_sd = log(spread.ucl95 / value) / Z95
        elif spread.sd:
            log_sd = sqrt(log1p((spread.sd / value) ** 2))
        else:
            return value
        # Rounded as the draws will be, so that exposures of the typical spread share them.
        factors = self._lognormal(role, float(np.float32(log_sd)))
        draws: Array = np.multiply(value, factors, dtype=np.float64)
        return np.minimum(draws, 1.0) if spread.is_fraction else draws

    def variance_shares(self, drawn: Drawn) -> dict[str, float]:
        """Each varied input's squared correlation with log tissue, scaled to add up to 1."""
        if len(drawn.varied) < 2:
            return dict.fromkeys(drawn.varied, 1.0)
        # The offset keeps draws of zero, from a background above the total, finite.
        scaled = drawn.tissue / (drawn.tissue.max() or 1.0)
        scaled += 1e-6
        logs = np.log(scaled, dtype=np.float32)
        logs -= logs.mean()
        squares = {
            role: float(np.einsum("i,i", self.normal(role), logs)) ** 2 for role in drawn.varied
        }
        total = sum(squares.values())
        return {role: square / total for role, square in squares.items()} if total > 1e-6 else {}

    def quantile(self, sorted_draws: Array, share: float) -> float:
        """A quantile of draws that are already sorted."""
        return float(sorted_draws[int(share * self.count)])

    def _make_order(self, role: str) -> NDArray[np.int64]:
        return np.random.default_rng([self._seed, zlib.crc32(role.encode())]).permutation(
            self.count
        )

    def _make_shuffled(self, role: str) -> Array:
        return self._uniform[self._order(role)]

    def _make_peaked(self, role: str) -> tuple[Array, Array]:
        """How much of the way each draw goes to the low end, and to the high end. Half go each
        way, in a triangle that falls to that end."""
        uniform = self._shuffled(role)
        is_lower = uniform < 0.5
        reach = 1 - np.sqrt(2 * np.where(is_lower, uniform, 1 - uniform))
        return np.where(is_lower, reach, 0.0), np.where(is_lower, 0.0, reach)

    def _make_lognormal(self, role: str, log_sd: float) -> NDArray[np.float32]:
        return np.asarray(np.exp(log_sd * self.normal(role)))

    def _make_normal(self, role: str) -> NDArray[np.float32]:
        return self._normal[self._order(role)]

    def _make_error(self, log_sd: float) -> Array:
        """Draws of measured / predicted."""
        return self._make_lognormal(MODEL_ERROR, log_sd).astype(np.float64)


def _varied(values: dict[str, Numeric]) -> list[str]:
    return [role for role, value in values.items() if isinstance(value, np.ndarray)]


def interval90(draws: Array) -> tuple[float, float]:
    """The 5th and 95th percentiles, in half the time of a sort. The draws are left reordered."""
    low, high = int(0.05 * len(draws)), int(0.95 * len(draws))
    draws.partition(high)
    top = float(draws[high])
    draws[: high + 1].partition(low)
    return float(draws[low]), top
