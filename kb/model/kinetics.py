"""Tissue concentration over time: dC/dt = ku·Cw^b + AE·IR·Cf − (ke + g)·C.

Uptake from food and from water fill separate pools, each with its own efflux constant.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kb.errors import KbError
from kb.model import checks
from kb.model.checks import Array, Numeric, Series

_NO_STEADY_STATE = "There is no steady state when efflux and growth are both zero."


class Pools(NamedTuple):
    """The concentration in tissue, by where it came from.

    Attributes
    ----------
    food : float or array
        The part taken up from food, in µg/g dry weight.
    water : float or array
        The part taken up from water, in µg/g dry weight.
    initial : float or array
        What remains of the burden at day 0, in µg/g dry weight.
    """

    food: Numeric
    water: Numeric
    initial: Numeric = 0.0

    @property
    def total(self) -> Numeric:
        """The whole concentration in tissue, in µg/g dry weight."""
        taken_up = self.food + self.water
        is_clean_start = isinstance(self.initial, float) and self.initial == 0
        return taken_up if is_clean_start else taken_up + self.initial


def food_influx(ae: Numeric, ir: Numeric, food: Numeric) -> Numeric:
    """Uptake from food, AE·IR·Cf.

    Parameters
    ----------
    ae : float or array
        Assimilation efficiency (AE), a fraction from 0 to 1.
    ir : float or array
        Ingestion rate (IR), in g of food per g of tissue per day.
    food : float or array
        Concentration in food or ingested sediment (Cf), in µg/g dry weight.

    Returns
    -------
    float or array
        Influx into tissue, in µg/g/d.

    References
    ----------
    Wang, W.-X. and Fisher, N.S. (1999). Delineating metal accumulation pathways for marine
    invertebrates. Science of the Total Environment. The numerator of Eq. 3.

    Examples
    --------
    A mussel keeps 20% of the cadmium in its food, and eats 0.27 g/g/d (Table 2).

    >>> from kb.model.kinetics import food_influx
    >>> print(f"{food_influx(ae=0.20, ir=0.27, food=1.0):.3f}")
    0.054
    """
    checks.fraction(ae=ae)
    checks.non_negative(ir=ir, food=food)
    return ae * ir * food


def water_influx(ku: Numeric, water: Numeric, b: Numeric = 1.0) -> Numeric:
    """Uptake from water, ku·Cw^b. The unit of Cw matters unless b is 1.

    Parameters
    ----------
    ku : float or array
        Uptake rate constant from water, in L/g/d.
    water : float or array
        Dissolved concentration in water or pore water (Cw), in µg/L.
    b : float or array, default 1.0
        The power on the dissolved concentration, with no unit.

    Returns
    -------
    float or array
        Influx into tissue, in µg/g/d.

    References
    ----------
    Griscom, S.B., Fisher, N.S. and Luoma, S.N. (2002). Kinetic modeling of Ag, Cd and Co
    bioaccumulation in the clam Macoma balthica. Marine Ecology Progress Series 240, 127–141. Eq. 4.

    Examples
    --------
    The paper's clam takes up silver at 0.34 L/g/d.

    >>> from kb.model.kinetics import water_influx
    >>> print(f"{water_influx(ku=0.34, water=0.1):.3f}")
    0.034
    """
    checks.non_negative(ku=ku, water=water)
    checks.positive(b=b)
    return ku * water**b


def _any_zero(values: Numeric) -> bool:
    # NumPy is many times slower than Python on a single number.
    if isinstance(values, float | int):
        return values == 0
    return not np.all(values)


def retention_days(loss: Numeric, days: Numeric = math.inf) -> Numeric:
    """The days' worth of a constant influx that tissue holds, (1 − exp(−loss·days))/loss.

    A pool is its influx times this. It tends to `days` as loss goes to 0, and to 1/loss at steady
    state.

    Parameters
    ----------
    loss : float or array
        The rate constants of efflux and growth added together, in 1/d.
    days : float or array, default math.inf
        Time since exposure began, in days. Infinity is steady state.

    Returns
    -------
    float or array
        The time, in days.

    Raises
    ------
    KbError
        If steady state is asked for and there is no loss.

    References
    ----------
    Janssen, E.M.-L., Croteau, M.-N., Luoma, S.N. and Luthy, R.G. Measurement and modeling of
    polychlorinated biphenyl bioaccumulation from sediment for the marine polychaete Neanthes
    arenaceodentata and response to sorbent amendment. Environmental Science & Technology. Eq. 1,
    solved for a constant influx.

    Examples
    --------
    In 28 days the paper's worm takes up about 140 ng/g from pore water of 37 ng/L, at 0.5 L/g/d.

    >>> from kb.model.kinetics import retention_days
    >>> print(f"{0.5 * 37 * retention_days(loss=0.126, days=28):.1f}")
    142.5
    >>> retention_days(loss=0.125)
    8.0
    """
    checks.non_negative(loss=loss)
    checks.duration(days=days)
    if isinstance(days, float | int) and days == math.inf:
        if _any_zero(loss):
            raise KbError(_NO_STEADY_STATE)
        return 1.0 / loss
    if isinstance(loss, float) and isinstance(days, float) and loss == 0:
        return days
    if np.any(np.isinf(days) & np.equal(loss, 0)):
        raise KbError(_NO_STEADY_STATE)
    turnovers = np.multiply(loss, days)
    with np.errstate(divide="ignore", invalid="ignore"):
        held: Numeric = np.where(turnovers < 1e-16, days, -np.expm1(-turnovers) / loss)[()]
    return held


def ramp_retention_days(loss: Numeric, days: Numeric, ramp_days: Numeric) -> Numeric:
    """`retention_days` for an influx that rises in a straight line from 0, and then holds.

    Parameters
    ----------
    loss : float or array
        The rate constants of efflux and growth added together, in 1/d.
    days : float or array
        Time since exposure began, in days.
    ramp_days : float or array
        The day on which the influx reaches its full value.

    Returns
    -------
    float or array
        The days' worth of the full influx that tissue holds.

    References
    ----------
    Janssen, E.M.-L., Croteau, M.-N., Luoma, S.N. and Luthy, R.G. Measurement and modeling of
    polychlorinated biphenyl bioaccumulation from sediment for the marine polychaete Neanthes
    arenaceodentata and response to sorbent amendment. Environmental Science & Technology. It
    describes such a rise in the assimilation efficiency of a growing worm.

    The manual: docs/equations.md, which gives our solution.

    Examples
    --------
    With no loss, 10 days of rise count as 5, and the 4 days after them count in full.

    >>> from kb.model.kinetics import ramp_retention_days
    >>> print(f"{ramp_retention_days(loss=0.0, days=14, ramp_days=10):.1f}")
    9.0
    """
    checks.non_negative(loss=loss, ramp_days=ramp_days)
    checks.duration(days=days)
    days_rising = np.minimum(days, ramp_days)
    days_level = days - days_rising
    held_from_level = retention_days(loss, days_level)
    x = loss * days_rising
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # The closed form cancels catastrophically near x = 0, where its series takes over.
        shape = np.where(
            x < 1e-3, 1 / 2 - x / 6 + x**2 / 24 - x**3 / 120, (x + np.expm1(-x)) / x**2
        )
        share_reached = np.where(days_rising > 0, days_rising / ramp_days, 0.0)
    held_from_rise = share_reached * days_rising * shape * np.exp(-loss * days_level)
    held: Numeric = (held_from_rise + held_from_level)[()]
    return held


def depuration(initial: Numeric, loss: Numeric, days: Numeric) -> Numeric:
    """The concentration in tissue after a time without exposure, C0·exp(−loss·days).

    Parameters
    ----------
    initial : float or array
        Concentration in tissue when exposure ended (C0), in µg/g dry weight.
    loss : float or array
        The rate constants of efflux and growth added together, in 1/d.
    days : float or array
        Time since exposure ended, in days.

    Returns
    -------
    float or array
        Concentration in tissue, in the unit of `initial`.

    References
    ----------
    Janssen, E.M.-L., Croteau, M.-N., Luoma, S.N. and Luthy, R.G. Measurement and modeling of
    polychlorinated biphenyl bioaccumulation from sediment for the marine polychaete Neanthes
    arenaceodentata and response to sorbent amendment. Environmental Science & Technology. Eq. 1,
    solved with no influx.

    Examples
    --------
    Two half-lives of 7 days leave a quarter.

    >>> import math
    >>> from kb.model.kinetics import depuration
    >>> print(f"{depuration(initial=8.0, loss=math.log(2) / 7, days=14):.1f}")
    2.0
    """
    checks.non_negative(initial=initial, loss=loss)
    checks.duration(days=days)
    remaining: Numeric = initial * np.exp(-loss * np.where(np.equal(loss, 0), 0.0, days))
    return remaining


def time_course(
    days: Numeric,
    *,
    ae: Numeric = 0.0,
    ir: Numeric = 0.0,
    food: Numeric = 0.0,
    kef: Numeric | None = None,
    ku: Numeric = 0.0,
    water: Numeric = 0.0,
    kew: Numeric | None = None,
    b: Numeric = 1.0,
    g: Numeric = 0.0,
    initial: Numeric = 0.0,
    ae_ramp_days: Numeric | None = None,
    water_cap: Numeric | None = None,
) -> Pools:
    """The concentration in tissue after a time at constant exposure.

    Give the arguments of one pathway or of both. Where only one of `kef` and `kew` is given, it
    serves both. The initial burden leaves at the food pool's rate.

    Parameters
    ----------
    days : float or array
        Time since exposure began, in days.
    ae : float or array, default 0.0
        Assimilation efficiency (AE), a fraction from 0 to 1.
    ir : float or array, default 0.0
        Ingestion rate (IR), in g of food per g of tissue per day.
    food : float or array, default 0.0
        Concentration in food or ingested sediment (Cf), in µg/g dry weight.
    kef : float or array, optional
        Efflux rate constant after uptake from food, in 1/d.
    ku : float or array, default 0.0
        Uptake rate constant from water, in L/g/d.
    water : float or array, default 0.0
        Dissolved concentration in water or pore water (Cw), in µg/L.
    kew : float or array, optional
        Efflux rate constant after uptake from water, in 1/d.
    b : float or array, default 1.0
        The power on the dissolved concentration, with no unit.
    g : float or array, default 0.0
        Growth rate constant, in 1/d.
    initial : float or array, default 0.0
        Concentration in tissue at day 0, in µg/g dry weight.
    ae_ramp_days : float or array, optional
        The days over which the assimilation efficiency rises from 0 to `ae`. By default it is
        constant.
    water_cap : float or array, optional
        The most that the water pool can hold, in µg/g dry weight. See
        `kb.model.pathways.lipid_cap`.

    Returns
    -------
    Pools
        The concentration in tissue by origin, and its `total`, in µg/g dry weight.

    References
    ----------
    Janssen, E.M.-L., Croteau, M.-N., Luoma, S.N. and Luthy, R.G. Measurement and modeling of
    polychlorinated biphenyl bioaccumulation from sediment for the marine polychaete Neanthes
    arenaceodentata and response to sorbent amendment. Environmental Science & Technology. Eq. 1,
    solved.

    Examples
    --------
    The paper's worms held 6.5 ± 0.6 µg/g of polychlorinated biphenyls on day 28.

    >>> from kb.model.kinetics import time_course
    >>> worm = time_course(
    ...     28, ae=0.08, ir=8.7, food=1.2, ku=0.5, water=0.037, kef=0.04, g=0.086, initial=0.8
    ... )
    >>> print(f"{worm.total:.1f}")
    6.6
    """
    checks.non_negative(g=g)
    food_loss, water_loss = pool_losses(kef, kew, g)
    if ae_ramp_days is None:
        food_days = retention_days(food_loss, days)
    else:
        food_days = ramp_retention_days(food_loss, days, ae_ramp_days)
    from_water = water_influx(ku, water, b) * retention_days(water_loss, days)
    if water_cap is not None:
        checks.non_negative(water_cap=water_cap)
        from_water = np.minimum(from_water, water_cap)
    no_burden = isinstance(initial, float | int) and initial == 0
    remaining = 0.0 if no_burden else depuration(initial, food_loss, days)
    return Pools(food_influx(ae, ir, food) * food_days, from_water, remaining)


def steady_state(
    *,
    ae: Numeric = 0.0,
    ir: Numeric = 0.0,
    food: Numeric = 0.0,
    kef: Numeric | None = None,
    ku: Numeric = 0.0,
    water: Numeric = 0.0,
    kew: Numeric | None = None,
    b: Numeric = 1.0,
    g: Numeric = 0.0,
) -> Pools:
    """The concentration in tissue at steady state, AE·IR·Cf/(kef + g) + ku·Cw^b/(kew + g).

    Give the arguments of one pathway or of both. Where only one of `kef` and `kew` is given, it
    serves both.

    Parameters
    ----------
    ae : float or array, default 0.0
        Assimilation efficiency (AE), a fraction from 0 to 1.
    ir : float or array, default 0.0
        Ingestion rate (IR), in g of food per g of tissue per day.
    food : float or array, default 0.0
        Concentration in food or ingested sediment (Cf), in µg/g dry weight.
    kef : float or array, optional
        Efflux rate constant after uptake from food, in 1/d.
    ku : float or array, default 0.0
        Uptake rate constant from water, in L/g/d.
    water : float or array, default 0.0
        Dissolved concentration in water or pore water (Cw), in µg/L.
    kew : float or array, optional
        Efflux rate constant after uptake from water, in 1/d.
    b : float or array, default 1.0
        The power on the dissolved concentration, with no unit.
    g : float or array, default 0.0
        Growth rate constant, in 1/d.

    Returns
    -------
    Pools
        The concentration in tissue by origin, and its `total`, in µg/g dry weight.

    Raises
    ------
    KbError
        If efflux and growth are both zero.

    References
    ----------
    Wang, W.-X. and Fisher, N.S. (1999). Delineating metal accumulation pathways for marine
    invertebrates. Science of the Total Environment. Eqs. 2 to 4.

    Griscom, S.B., Fisher, N.S. and Luoma, S.N. (2002). Kinetic modeling of Ag, Cd and Co
    bioaccumulation in the clam Macoma balthica. Marine Ecology Progress Series 240, 127–141. Eq. 4,
    for the power b.

    Examples
    --------
    Silver in a filter-feeding clam, from the midpoints of Griscom et al.'s Table 5. Their Table 6
    prints 25.4 µg/g.

    >>> from kb.model.kinetics import steady_state
    >>> clam = steady_state(ae=0.39, ir=0.5, food=1.24, ku=0.354, water=0.0061, kef=0.0096)
    >>> print(f"{clam.total:.1f}")
    25.4
    """
    return time_course(
        math.inf, ae=ae, ir=ir, food=food, kef=kef, ku=ku, water=water, kew=kew, b=b, g=g
    )


def pool_losses(kef: Numeric | None, kew: Numeric | None, g: Numeric) -> tuple[Numeric, Numeric]:
    """Efflux plus growth, for the food pool and for the water pool.

    Where one of `kef` and `kew` is None, the other serves both.

    Parameters
    ----------
    kef : float or array
        Efflux rate constant after uptake from food, in 1/d.
    kew : float or array
        Efflux rate constant after uptake from water, in 1/d.
    g : float or array
        Growth rate constant, in 1/d.

    Returns
    -------
    tuple of float or array
        The rate constants of loss from the food pool and from the water pool, in 1/d.

    References
    ----------
    Wang, W.-X. and Fisher, N.S. (1999). Delineating metal accumulation pathways for marine
    invertebrates. Science of the Total Environment. The denominators of Eqs. 3 and 2.

    Examples
    --------
    >>> from kb.model.kinetics import pool_losses
    >>> pool_losses(kef=0.25, kew=None, g=0.5)
    (0.75, 0.75)
    """
    from_food = kew if kef is None else kef
    if from_food is None:
        raise KbError("An efflux constant is needed: give kef, kew or both.")
    from_water = from_food if kew is None else kew
    checks.non_negative(kef=from_food, kew=from_water)
    return from_food + g, from_water + g


def piecewise_course(
    days: Series, *, starts: Series, influx: Series, loss: float, initial: float = 0.0
) -> Array:
    """One pool of tissue over time, under an influx that changes in steps.

    Add the courses of the food pool and the water pool for the total.

    Parameters
    ----------
    days : sequence of float
        The days for which the pool is wanted. None may be before the first start.
    starts : sequence of float
        The day on which each step begins, in rising order.
    influx : sequence of float
        The influx of each step, in µg/g/d. It holds until the next start, and the last holds for
        ever.
    loss : float
        The rate constants of efflux and growth added together, in 1/d.
    initial : float, default 0.0
        The pool at the first start, in µg/g dry weight.

    Returns
    -------
    array
        The pool on each of `days`, in µg/g dry weight.

    References
    ----------
    Janssen, E.M.-L., Croteau, M.-N., Luoma, S.N. and Luthy, R.G. Measurement and modeling of
    polychlorinated biphenyl bioaccumulation from sediment for the marine polychaete Neanthes
    arenaceodentata and response to sorbent amendment. Environmental Science & Technology. Eq. 1,
    solved step by step.

    Examples
    --------
    With no loss, tissue gains 2 µg/g a day for 5 days, and then 1 µg/g a day.

    >>> from kb.model.kinetics import piecewise_course
    >>> piecewise_course([3, 5, 8], starts=[0, 5], influx=[2, 1], loss=0.0).tolist()
    [6.0, 10.0, 13.0]
    """
    start_days, influxes = checks.paired(1, starts=starts, influx=influx)
    (asked,) = checks.paired(0, days=days)
    checks.non_negative(influx=influxes)
    lengths = np.diff(start_days)
    if np.any(lengths <= 0):
        raise KbError("The dates of an exposure series must rise, with no date twice.")
    if np.any(asked < start_days[0]):
        raise KbError(
            f"Day {asked.min():g} is before the first exposure, on day {start_days[0]:g}."
        )
    gains = influxes[:-1] * retention_days(loss, lengths)
    at_start = [initial]
    for kept, gain in zip(np.exp(-loss * lengths), gains, strict=True):
        at_start.append(at_start[-1] * kept + gain)
    step = np.searchsorted(start_days, asked, side="right") - 1
    since = asked - start_days[step]
    carried = depuration(np.array(at_start, dtype=float)[step], loss, since)
    return np.asarray(carried + influxes[step] * retention_days(loss, since))


def time_to_fraction(loss: Numeric, fraction: Numeric) -> Numeric:
    """The time for one pool to go part of the way to steady state, −ln(1 − fraction)/loss.

    Parameters
    ----------
    loss : float or array
        The rate constants of efflux and growth added together, in 1/d.
    fraction : float or array
        The part of the way, from 0 to 1. A half gives the half-life.

    Returns
    -------
    float or array
        The time, in days. It is infinite where loss is 0.

    References
    ----------
    Janssen, E.M.-L., Croteau, M.-N., Luoma, S.N. and Luthy, R.G. Measurement and modeling of
    polychlorinated biphenyl bioaccumulation from sediment for the marine polychaete Neanthes
    arenaceodentata and response to sorbent amendment. Environmental Science & Technology. Eq. 1,
    solved for time.

    Examples
    --------
    The half-life in the paper's growing worm is ln 2 / 0.126.

    >>> from kb.model.kinetics import time_to_fraction
    >>> print(f"{time_to_fraction(loss=0.126, fraction=0.5):.1f}")
    5.5
    """
    checks.non_negative(loss=loss)
    checks.fraction(fraction=fraction)
    with np.errstate(divide="ignore", invalid="ignore"):
        days: Numeric = np.where(np.equal(fraction, 0), 0.0, -np.log1p(-fraction) / loss)[()]
    return days


def time_to_threshold(
    course: Callable[[Array], Numeric], threshold: float, horizon_days: float = 1e6
) -> float:
    """The first day on which tissue crosses a threshold, from the side that it starts on.

    Pools that move in opposite directions have no closed form, so the crossing is searched for.

    Parameters
    ----------
    course : callable
        A function that gives tissue, in µg/g, for an array of days, as
        ``lambda days: time_course(days, ...).total`` does.
    threshold : float
        The concentration to reach, in µg/g.
    horizon_days : float, default 1000000.0
        How far ahead to search, in days.

    Returns
    -------
    float
        The time, in days. It is infinite if there is no crossing within the horizon.

    References
    ----------
    The manual: docs/equations.md, on kinetics.

    Examples
    --------
    With a half-life of 7 days, 8 µg/g falls to 1 µg/g in three half-lives.

    >>> import math
    >>> from kb.model.kinetics import depuration, time_to_threshold
    >>> day = time_to_threshold(lambda days: depuration(8.0, math.log(2) / 7, days), threshold=1.0)
    >>> print(f"{day:.2f}")
    21.00
    """
    checks.non_negative(threshold=threshold)
    checks.positive(horizon_days=horizon_days)
    grid = np.concatenate([[0.0], np.geomspace(1e-9 * horizon_days, horizon_days, 2000)])
    gaps = np.broadcast_to(course(grid) - threshold, grid.shape)
    side = np.sign(gaps[0])
    if side == 0:
        return 0.0
    # A course that only tends to the threshold equals it once rounded: demand a true crossing.
    crossed = gaps * side < 0
    if not crossed.any():
        return math.inf
    # Each pass looks 200 times closer at the step in which the course crosses.
    for _ in range(4):
        first = max(int(crossed.argmax()), 1)
        grid = np.linspace(grid[first - 1], grid[first], 200)
        crossed = np.asarray((course(grid) - threshold) * side < 0)
    return float(grid[crossed.argmax()])
