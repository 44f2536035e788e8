"""Tissue as a function of exposure, and its inverse. Exposures are named by role."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from kb.model.checks import Array, Numeric
from kb.model.kinetics import Pools, water_influx
from kb.model.pathways import bioavailable

Values = Mapping[str, Numeric]

_LEAST_EXPOSURE, _MOST_EXPOSURE = 1e-12, 1e12
_HALVINGS = 50


class Response(Protocol):
    """A model with its constants in place, as numbers or as arrays of draws."""

    def pools(self, exposures: Values) -> Pools:
        """The concentration in tissue at these exposures.

        Parameters
        ----------
        exposures : mapping
            The exposures by role: ``"Cf"`` (food or sediment) and ``"C0"`` (tissue at day 0) in
            µg/g dry weight, and ``"Cw"`` (water) in µg/L.

        Returns
        -------
        Pools
            Tissue by origin, in µg/g dry weight.

        References
        ----------
        The manual: docs/equations.md, on the response.

        Examples
        --------
        >>> from kb.model.response import PowerLaw
        >>> PowerLaw(level=2.0, slope=1.0).pools({"Cf": 3.0}).total
        6.0
        """

    def crossing(self, exposures: Values, role: str, limit: Numeric) -> Array:
        """The most of one exposure that keeps tissue at a limit.

        Parameters
        ----------
        exposures : mapping
            The exposures by role: ``"Cf"`` (food or sediment) and ``"C0"`` (tissue at day 0) in
            µg/g dry weight, and ``"Cw"`` (water) in µg/L.
        role : str
            The exposure to solve for, such as ``"Cf"``. The others stay as they are.
        limit : float or array
            The concentration in tissue to meet, in µg/g dry weight.

        Returns
        -------
        array
            The exposure, in its role's unit. It is 0 if the others alone exceed the limit.

        References
        ----------
        The manual: docs/equations.md, on the response.

        Examples
        --------
        >>> from kb.model.response import PowerLaw
        >>> float(PowerLaw(level=2.0, slope=1.0).crossing({}, "Cf", limit=6.0))
        3.0
        """


@dataclass(frozen=True, slots=True)
class Transfer:
    """The biodynamic response: what one unit of food and of water puts into tissue.

    The food and the water that the animal meets are sums over the exposures, each times its factor
    in `food_mix` and `water_mix`. That is how a partition coefficient gives one from the other.

    Attributes
    ----------
    food_mix : mapping
        By role, the µg/g in food that one unit of the exposure gives.
    water_mix : mapping
        By role, the µg/L in water that one unit of the exposure gives.
    per_food : float or array
        The µg/g in tissue for each µg/g in food.
    per_water : float or array
        The µg/g in tissue for each µg/L in water, which is L/g.
    kept : float or array
        The share of the initial burden that remains, from 0 to 1.
    cap_per_water : float or array or None
        The most that the water pool can hold for each µg/L in water, in L/g.
    power : float or array or None
        The power on the concentration in water, if it is not 1.
    background : float or array or None
        The part of the concentration in food that is not bioavailable, in µg/g.
    """

    food_mix: Values
    water_mix: Values
    per_food: Numeric = 0.0
    per_water: Numeric = 0.0
    kept: Numeric = 0.0
    cap_per_water: Numeric | None = None
    power: Numeric | None = None
    background: Numeric | None = None

    def pools(self, exposures: Values) -> Pools:
        """The concentration in tissue at these exposures.

        Parameters
        ----------
        exposures : mapping
            The exposures by role: ``"Cf"`` (food or sediment) and ``"C0"`` (tissue at day 0) in
            µg/g dry weight, and ``"Cw"`` (water) in µg/L.

        Returns
        -------
        Pools
            Tissue by origin, in µg/g dry weight.

        References
        ----------
        The manual: docs/equations.md, on the response.

        Examples
        --------
        Food gives 2 × (3 − 1) µg/g, and water 10 × 0.5 µg/g.

        >>> from kb.model.response import Transfer
        >>> animal = Transfer({"Cf": 1}, {"Cw": 1}, per_food=2, per_water=10, background=1)
        >>> pools = animal.pools({"Cf": 3.0, "Cw": 0.5})
        >>> float(pools.food), pools.water
        (4.0, 5.0)
        """
        food, water = _mixed(self.food_mix, exposures), _mixed(self.water_mix, exposures)
        if self.background is not None:
            food = bioavailable(food, self.background)
        if self.power is None:
            from_water = self.per_water * water
        else:
            from_water = water_influx(self.per_water, water, self.power)
        if self.cap_per_water is not None:
            from_water = np.minimum(from_water, self.cap_per_water * water)
        return Pools(self.per_food * food, from_water, self.kept * exposures.get("C0", 0.0))

    def crossing(self, exposures: Values, role: str, limit: Numeric) -> Array:
        """The most of one exposure that keeps tissue at a limit.

        Parameters
        ----------
        exposures : mapping
            The exposures by role: ``"Cf"`` (food or sediment) and ``"C0"`` (tissue at day 0) in
            µg/g dry weight, and ``"Cw"`` (water) in µg/L.
        role : str
            The exposure to solve for, such as ``"Cf"``. The others stay as they are.
        limit : float or array
            The concentration in tissue to meet, in µg/g dry weight.

        Returns
        -------
        array
            The exposure, in its role's unit. It is 0 if the others alone exceed the limit.

        References
        ----------
        The manual: docs/equations.md, on the response.

        Examples
        --------
        Water gives 5 of the 9 µg/g allowed, which leaves 4 for food.

        >>> from kb.model.response import Transfer
        >>> animal = Transfer({"Cf": 1}, {"Cw": 1}, per_food=2, per_water=10)
        >>> float(animal.crossing({"Cw": 0.5}, "Cf", limit=9.0))
        2.0
        """
        if self.power is not None and role in self.water_mix:
            return _bisect(self, exposures, role, limit)
        room = np.maximum(limit - self.pools({**exposures, role: 0.0}).total, 0.0)
        # Tissue is linear in the exposure, with one bend where food passes its background.
        per_water = self.per_water
        if self.cap_per_water is not None:
            per_water = np.minimum(per_water, self.cap_per_water)
        by_food = _times(self.food_mix[role], self.per_food) if role in self.food_mix else 0.0
        by_water = _times(self.water_mix[role], per_water) if role in self.water_mix else 0.0
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.background is None or role not in self.food_mix:
                # Where there is no room and no uptake, 0/0 becomes 0.
                return np.asarray(np.fmax(room / (by_food + by_water), 0.0))
            past_bend = (room + self.per_food * self.background) / (by_food + by_water)
            level = np.minimum(past_bend, room / by_water)
        return np.where(room > 0, level, 0.0)


@dataclass(frozen=True, slots=True)
class PowerLaw:
    """An empirical response, tissue = level·(Cf/per)^slope.

    It knows no routes of uptake, so all of the tissue counts as from food.

    Attributes
    ----------
    level : float or array
        Concentration in tissue where Cf equals `per`, in µg/g dry weight.
    slope : float or array
        The power on the concentration in sediment. With 0, tissue does not depend on it.
    per : float or array
        What the concentration in sediment is divided by, such as its fraction of organic carbon.
    role : str
        The exposure that takes the place of Cf, such as ``"Cw"`` for water in µg/L.
    """

    level: Numeric
    slope: Numeric = 0.0
    per: Numeric = 1.0
    role: str = "Cf"

    def pools(self, exposures: Values) -> Pools:
        """The concentration in tissue at this concentration in sediment.

        Parameters
        ----------
        exposures : mapping
            It holds ``"Cf"``, the concentration in sediment, in µg/g dry weight.

        Returns
        -------
        Pools
            Tissue, in µg/g dry weight.

        References
        ----------
        The manual: docs/predictions.md, on field evidence.

        Examples
        --------
        >>> from kb.model.response import PowerLaw
        >>> PowerLaw(level=2.0, slope=0.5).pools({"Cf": 9.0}).total
        6.0
        """
        return Pools(self.level * (exposures[self.role] / self.per) ** self.slope, 0.0)

    def crossing(self, exposures: Values, role: str, limit: Numeric) -> Array:
        """The concentration in sediment at which tissue meets a limit.

        Parameters
        ----------
        exposures : mapping
            Not used, as there is only one exposure.
        role : str
            Not used, for the same reason.
        limit : float or array
            The concentration in tissue to meet, in µg/g dry weight.

        Returns
        -------
        array
            Concentration in sediment, in µg/g dry weight.

        References
        ----------
        The manual: docs/predictions.md, on field evidence.

        Examples
        --------
        >>> from kb.model.response import PowerLaw
        >>> float(PowerLaw(level=2.0, slope=0.5).crossing({}, "Cf", limit=6.0))
        9.0
        """
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(self.per * np.power(limit / self.level, np.divide(1, self.slope)))


def _times(factor: Numeric, amount: Numeric) -> Numeric:
    """Their product, without a pass over the draws where a factor of 1 leaves them as they are."""
    return amount if isinstance(factor, float) and factor == 1 else factor * amount


def _mixed(mix: Values, exposures: Values) -> Numeric:
    first, *rest = [_times(factor, exposures.get(role, 0.0)) for role, factor in mix.items()]
    return sum(rest, first)


def _bisect(response: Response, exposures: Values, role: str, limit: Numeric) -> Array:
    """Bisection on a log scale."""
    low, high = np.full(np.shape(limit), _LEAST_EXPOSURE), np.full(np.shape(limit), _MOST_EXPOSURE)
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        above = response.pools({**exposures, role: middle}).total > limit
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    never_exceeded, always_exceeded = high == _MOST_EXPOSURE, low == _LEAST_EXPOSURE
    return np.where(always_exceeded, 0.0, np.where(never_exceeded, np.inf, low))
