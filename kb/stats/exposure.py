"""The mean of a set of results and its upper confidence limit, with or without non-detects."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from statistics import fmean, stdev

from kb.errors import KbError
from kb.stats.goodness import best_shape, gamma_shape
from kb.stats.kaplan_meier import check_sample, kaplan_meier
from kb.stats.upper_limits import (
    adjusted_level,
    gamma_limit,
    land_limit,
    typical_limit,
    unbiased_shape,
)

# With fewer detects, or a smaller share of them, the Kaplan–Meier mean mostly echoes the limits.
MIN_DETECTS = 3
MIN_DETECTED_SHARE = 0.2
# The adjusted gamma limit is defined from here; fewer results say little of their own spread.
MIN_FOR_SPREAD = 5
STUDENT = "Student t"
ADJUSTED = "adjusted gamma"
APPROXIMATE = "approximate gamma"
LAND = "Land's H"
TYPICAL = "typical spread"
SINGLE_RESULT = "single result, no UCL"
_HUGE = 1e100


@dataclass(frozen=True, slots=True)
class Summary:
    """What a set of results says about its mean. Concentrations are in the results' unit.

    Where `mean` is None, `lower` and `upper` are all that is known of it, and `sd`, `se` and
    `ucl95` describe the results taken at their limits.

    Attributes
    ----------
    n : int
        The number of results.
    n_censored : int
        The number of them that are non-detects.
    mean : float or None
        The arithmetic mean, or with non-detects the Kaplan–Meier mean. It is None if too few are
        detected.
    se : float or None
        The standard error of the mean. It is None for one result, as are `sd` and `ucl95`.
    sd : float or None
        The standard deviation.
    ucl95 : float or None
        The one-sided 95% upper confidence limit (UCL) of the mean that ProUCL 5.2 suggests.
    lower : float
        The mean with non-detects at 0.
    upper : float
        The mean with non-detects at their limits.
    maximum : float
        The largest value, which may be a limit.
    maximum_detect : float or None
        The largest detected value.
    method : str
        How the mean and `ucl95` were found, in words.
    ucl_method : str or None
        The name of the method of `ucl95`.
    bound : float or None
        The upper limit that verdicts use. It is never lower than `ucl95`.
    bound_method : str or None
        The name of the method of `bound`.
    """

    n: int
    n_censored: int
    mean: float | None
    se: float | None
    sd: float | None
    ucl95: float | None
    lower: float
    upper: float
    maximum: float
    maximum_detect: float | None
    method: str
    ucl_method: str | None = None
    bound: float | None = None
    bound_method: str | None = None


@lru_cache(maxsize=4096)
def t_quantile(p: float, df: float) -> float:
    """A quantile of Student's t distribution.

    Parameters
    ----------
    p : float
        The probability of lying below it, between 0 and 1.
    df : float
        The degrees of freedom, above 0.

    Returns
    -------
    float
        The quantile, with no unit.

    References
    ----------
    NIST/SEMATECH e-Handbook of Statistical Methods. The table of upper critical values of Student's
    t distribution.

    Examples
    --------
    The table gives 1.812.

    >>> from kb.stats.exposure import t_quantile
    >>> print(f"{t_quantile(0.95, df=10):.3f}")
    1.812
    """
    if not (0 < p < 1 and df > 0):
        raise KbError(
            f"There is no t quantile for probability {p:g} and {df:g} degrees of freedom."
        )
    from scipy.special import stdtrit

    return float(stdtrit(df, p))


def summarise(
    values: Sequence[float], censored: Sequence[bool], typical_sdlog: float | None = None
) -> Summary:
    """The mean of independent results, and its upper confidence limit.

    Parameters
    ----------
    values : sequence of float
        The results, in any one unit. A non-detect holds its limit.
    censored : sequence of bool
        Whether each result is a non-detect.
    typical_sdlog : float, optional
        The least standard deviation of natural logarithms that `bound` allows for, where there are
        fewer than five results.

    Returns
    -------
    Summary
        The mean and its limits, in the unit of `values`.

    References
    ----------
    US Environmental Protection Agency, ProUCL 5.2 Technical Guide, as given in OpenUCL
    (fanellomiramare/OpenUCL). Appendix C, for the choice of limit.

    The manual: docs/assessment.md, on means and their upper bounds.

    Examples
    --------
    For its Example 2-2, the guide suggests the adjusted gamma limit, 74.27.

    >>> from kb.stats.exposure import summarise
    >>> values = [0.3489, 0.8526, 2.5445, 2.5602, 3.3706, 4.8911, 5.093, 5.6408, 7.0407, 14.1715]
    >>> values += [15.2608, 17.6214, 18.769, 23.6804, 25.0461, 31.772, 60.7066, 67.0926, 72.6243]
    >>> values += [78.8357, 80.0867, 113.023, 117.036, 164.3302, 169.8303]
    >>> summary = summarise(values, censored=[False] * 25)
    >>> print(f"{summary.ucl95:.2f} {summary.ucl_method}")
    74.27 adjusted gamma

    Results of 9, <4 and <4 have too few detects for a mean. It lies between 9/3 and 17/3.

    >>> summary = summarise([9, 4, 4], censored=[False, True, True])
    >>> summary.mean, summary.lower, round(summary.upper, 2)
    (None, 3.0, 5.67)
    """
    check_sample(values, censored)
    if min(values) < 0:
        raise KbError(f"A concentration cannot be negative: {min(values):g}.")
    if max(values) > _HUGE:
        # Squares would overflow.
        small = summarise([value / _HUGE for value in values], censored, typical_sdlog)
        sized = {name: x * _HUGE for name, x in asdict(small).items() if isinstance(x, float)}
        return replace(small, **sized)  # type: ignore[arg-type]
    n = len(values)
    detects = [value for value, below in zip(values, censored, strict=True) if not below]
    n_censored = n - len(detects)
    largest = float(max(values))
    # Rounding must not lift the mean of equal values over a threshold that they only equal.
    upper = min(math.fsum(values) / n, largest)
    lower = math.fsum(detects) / n if n_censored else upper
    sd = se = ucl95 = None
    if n > 1:
        sd = math.sqrt(sum([(value - upper) ** 2 for value in values]) / (n - 1))
        se = sd / math.sqrt(n)

    mean: float | None = None
    by_kaplan_meier = n_censored > 0 and _enough_detects(detects, n)
    if not n_censored:
        mean = upper
        method = "arithmetic mean" if n > 1 else SINGLE_RESULT
    elif by_kaplan_meier:
        mean, sd, se = kaplan_meier(values, censored)
        method = "Kaplan–Meier restricted mean (as ProUCL)"
    elif n == 1:
        method = "single non-detect: between 0 and its limit"
    else:
        cause = "too few distinct detects" if detects else "all non-detects"
        method = cause + ": bounds with non-detects at 0 and at their limits, UCL95 at the limits"

    centre = upper if mean is None else mean
    bounds, ucl_method = [], None
    if sd is not None and se is not None:
        # Without a Kaplan–Meier mean, non-detects count as results at their limits.
        still_censored = censored if by_kaplan_meier else [False] * n
        results = _Results(values, still_censored, centre, sd, se)
        suggested = results.suggested() if mean is not None else STUDENT
        ucl_method = suggested or STUDENT
        ucl95 = results.limit(ucl_method)
        if mean is not None:
            method += f", {ucl_method} UCL95"
        if suggested is None:
            method += " (ProUCL suggests none)"
        bounds.append((ucl95, ucl_method))
        if n >= MIN_FOR_SPREAD:
            bounds.append((results.adjusted_gamma(), ADJUSTED))
    if n < MIN_FOR_SPREAD and typical_sdlog and detects:
        bounds.append((typical_limit(centre, n, typical_sdlog), TYPICAL))
    bound, bound_method = max(bounds, key=lambda pair: pair[0], default=(None, None))
    return Summary(
        n=n,
        n_censored=n_censored,
        mean=mean,
        se=se,
        sd=sd,
        ucl95=ucl95,
        lower=lower,
        upper=upper,
        maximum=largest,
        maximum_detect=float(max(detects)) if detects else None,
        method=method,
        ucl_method=ucl_method,
        bound=bound,
        bound_method=bound_method,
    )


@dataclass(slots=True)
class _Results:
    """Two or more results with their mean, SD and SE: Kaplan–Meier's, if any is censored."""

    values: Sequence[float]
    censored: Sequence[bool]
    mean: float
    sd: float
    se: float

    def suggested(self) -> str | None:
        """ProUCL 5.2's choice. Where it offers a bootstrap or another limit, the other."""
        n = len(self.values)
        detects = [x for x, below in zip(self.values, self.censored, strict=True) if not below]
        distribution = best_shape(detects)
        if distribution != "normal" and n < 10:
            return None
        if distribution == "gamma":
            return self._suggested_for_gamma(detects)
        if distribution == "lognormal" and min(self.values) > 0:
            return self._suggested_for_lognormal(detects)
        return STUDENT

    def _suggested_for_gamma(self, detects: list[float]) -> str:
        n, shape = len(self.values), gamma_shape(detects)
        if len(detects) == n:
            return ADJUSTED if shape < 0.5 or n < 50 else APPROXIMATE
        if n < 15 and unbiased_shape(shape, len(detects)) <= 1 and min(self.values) > 0:
            return LAND
        return ADJUSTED if n < 50 else APPROXIMATE

    def _suggested_for_lognormal(self, detects: list[float]) -> str | None:
        n = len(self.values)
        modest_spread = stdev(map(math.log, detects)) < 1.5
        if len(detects) == n:
            if n > 1001:
                return None
            return LAND if n >= 28 or modest_spread else STUDENT
        if n >= 75:
            return LAND
        return STUDENT if modest_spread else None

    def limit(self, method: str) -> float:
        """The 95% limit by a method, as ProUCL computes it."""
        n, censored = len(self.values), any(self.censored)
        if method == STUDENT:
            return self.mean + (t_quantile(0.95, n - 1) * self.se if self.se else 0.0)
        if method == LAND:
            logs = [math.log(x) for x in self.values]
            if censored:
                of_logs = kaplan_meier(logs, self.censored)
                return land_limit(of_logs.mean, of_logs.sd, n)
            return land_limit(fmean(logs), stdev(logs), n)
        shape = self._shape() if censored else unbiased_shape(self._shape(), n)
        return gamma_limit(self.mean, shape, n, adjusted_level(n) if method == ADJUSTED else 0.05)

    def adjusted_gamma(self) -> float:
        """With the shape corrected for bias, which ProUCL leaves undone for non-detects."""
        n = len(self.values)
        return gamma_limit(self.mean, unbiased_shape(self._shape(), n), n, adjusted_level(n))

    def _shape(self) -> float:
        if any(self.censored) or min(self.values) <= 0:
            return (self.mean / self.sd) ** 2 if self.sd else math.inf
        return gamma_shape(self.values)


def _enough_detects(detects: list[float], n: int) -> bool:
    return len(detects) >= max(MIN_DETECTS, MIN_DETECTED_SHARE * n) and len(set(detects)) > 1
