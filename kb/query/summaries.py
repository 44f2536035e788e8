"""Measurements as the query layer hands them on: summarised, each with its provenance."""

import datetime as dt
from dataclasses import dataclass, field
from typing import NamedTuple

from kb.display import displayed
from kb.findings import Finding
from kb.jsonable import INTERNAL
from kb.presentation.amounts import Amount, unit


@dataclass(frozen=True, slots=True)
class Citation:
    """Where a value is from. `source` is a key; `label` its short citation."""

    source: str
    label: str
    locator: str | None = None
    original: str | None = None
    # The key of the parameter that is cited, if it is one.
    parameter: str | None = field(default=None, compare=False, metadata=INTERNAL)

    def __str__(self) -> str:
        opened = f"{self.label}, {self.locator}" if self.locator else self.label
        return f"{self.original}, as given in {opened}" if self.original else opened


class Point(NamedTuple):
    """One independent sample. `value` is the limit where censored; None if that is unknown."""

    date: dt.date | None
    value: float | None
    censored: bool
    sample: str | None = None
    site: str | None = None
    peak: float | None = None  # the highest of its replicates
    ceiling: float | None = None  # for a sum: with non-detects at their limits
    hardness: float | None = None
    contradicts: str | None = None  # a reported total that it is part of, and far above
    date_precision: str | None = None
    hardness_censoring: str | None = None  # "<" or ">", where `hardness` is only a bound

    @property
    def highest_detect(self) -> float:
        """Among its replicates and slices; 0 if nothing was detected."""
        return self.peak or (0.0 if self.censored else self.value or 0.0)


@dataclass(frozen=True, slots=True)
class Borrowed:
    """A nearby station that lent samples."""

    site: str
    name: str
    distance_km: float
    n: int
    latitude: float | None = None
    longitude: float | None = None


@displayed("analyte", "medium", "species", "n", "amount", "ucl95")
@dataclass(slots=True)
class Exposure:
    """Like measurements of one analyte at a site, summarised.

    `mean` is None where detects are too few to estimate it. `lower` and `upper` bound the mean
    for verdicts: `upper` is no lower than the UCL95, and None where nothing bounds it.

    Attributes
    ----------
    analyte : str
        The analyte's key, such as ``Cd``.
    medium : str
        What was sampled, such as ``sediment``, ``water`` or ``tissue``.
    species : str or None
        The animal's scientific name.
    n, n_censored : int or None
        The numbers of independent samples and of non-detects. `n` is None if a paper does not give
        it.
    mean, method : float, str
        The mean in `unit`, and how it was estimated.
    ucl95, ucl_method : float, str
        The one-sided 95% upper confidence limit of the mean, and its method.
    unit : str
        µg/g for solids and µg/L for water. A property has a unit of its own.
    basis : str or None
        The weight that the concentration is per: ``dry``, ``wet`` or ``lipid``.
    tissue : str or None
        The part of the animal, such as ``muscle``.
    fraction : str or None
        The part of the sample that was analysed, such as ``dissolved`` or a grain size.
    extraction : str or None
        How the sample was extracted or digested.
    treatment : str or None
        The treatment, such as an amendment of the sediment. None if there was none.
    exposure_day : float or None
        The day of a laboratory test on which it was sampled.
    lower, upper : float or None
        The bounds of the mean that verdicts use.
    minimum, maximum : float or None
        The lowest and the highest detect.
    detection_limit : float or None
        The largest limit among the non-detects.
    below_detection : bool
        Whether every sample was a non-detect.
    published_summary : bool
        Whether it is a paper's summary, and not computed from samples.
    range_only : bool
        Whether `mean` is the midpoint of a published range.
    understated : bool
        Whether it is a lower bound: a partial sum, or results above the analytical range.
    members, members_needed : int or None
        For a computed sum, the fewest members in any sample, and how many make it complete.
    first_date, last_date : str or None
        The dates of the earliest and the latest sample.
    conversion : Finding or None
        Any change of weight basis, with its factor and source.
    caveats : list of Finding
        What to bear in mind.
    borrowed : list of Borrowed
        The nearby stations that lent samples.
    citations : list of Citation
        Where the results are from.
    bound_method : str or None
        What gave `upper`.
    at_limits : float or None
        For a computed sum, the mean with non-detects at their limits.
    normalised : str or None
        In a comparison, the content that it was restated for, such as "at 2.5% organic carbon".
    depth : str or None
        The depth, such as "0.5–1 m", where depths are judged apart.
    """

    analyte: str
    medium: str
    species: str | None = None
    n: int | None = 1
    n_censored: int = 0
    mean: float | None = None
    ucl95: float | None = None
    method: str = ""
    unit: str = ""
    basis: str | None = None
    tissue: str | None = None
    fraction: str | None = None
    extraction: str | None = None
    treatment: str | None = None
    exposure_day: float | None = None
    lower: float = 0.0
    upper: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    detection_limit: float | None = None
    below_detection: bool = False
    published_summary: bool = False
    range_only: bool = False
    understated: bool = False
    members: int | None = None
    first_date: str | None = None
    last_date: str | None = None
    conversion: Finding | None = None
    caveats: list[Finding] = field(default_factory=list)
    borrowed: list[Borrowed] = field(default_factory=list)
    citations: list[Citation] = field(default_factory=list)
    points: list[Point] = field(default_factory=list, metadata=INTERNAL)
    ucl_method: str | None = None
    bound_method: str | None = None
    members_needed: int | None = None
    at_limits: float | None = None
    normalised: str | None = None
    # For a sum: `upper` with non-detects at 0.
    detected_upper: float | None = field(default=None, metadata=INTERNAL)
    summed: tuple[str, ...] = field(default=(), metadata=INTERNAL)  # the analytes in a sum
    depth: str | None = None

    @property
    def amount(self) -> Amount:
        """The mean, to be printed. Non-detects give a limit or bounds, never a value."""
        full_unit = unit(self.unit, self.basis, self.normalised)
        if self.below_detection:
            return Amount(upper=self.detection_limit, undetected=True, unit=full_unit)
        mean = None if self.range_only else self.mean
        return Amount(mean, self.lower, self.upper, self.understated, unit=full_unit)

    @property
    def borrowed_from(self) -> str:
        """The names of the stations that lent samples."""
        return "; ".join(each.name for each in self.borrowed)


@dataclass(frozen=True, slots=True)
class NotAssessed:
    """Something that was left out, and why. Reasons do not name the analyte, so they group."""

    analyte: str
    reason: Finding
