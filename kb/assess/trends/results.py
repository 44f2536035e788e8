"""What a trend holds. Field names are the JSON keys."""

from dataclasses import dataclass, field
from typing import Literal

from kb.display import displayed
from kb.findings import Finding
from kb.jsonable import INTERNAL
from kb.query.sample_types import SampleType
from kb.query.trends.monitoring import TrendSample

Direction = Literal["rising", "falling", "no trend"]


@dataclass(frozen=True, slots=True)
class Status:
    """A series' last year against a threshold, whose `level` is on the series' basis.

    Attributes
    ----------
    threshold, key, tier : str
        The threshold's name, key and tier.
    level : float
        The threshold, in the series' unit.
    verdict : str
        Below, inconclusive, possible or exceeds.
    reason : Finding
        The explanation in words, with a code that programs can test.
    year_reached : int or None
        The year in which a continuing fall meets the level. It is the last year if the series is
        already under.
    conversion : Finding or None
        The change from the series' weight basis to the threshold's.
    """

    threshold: str
    key: str
    tier: str
    level: float
    verdict: Literal["below", "inconclusive", "possible", "exceeds"]
    reason: Finding
    year_reached: int | None
    conversion: Finding | None


@dataclass(frozen=True, slots=True)
class FittedYear:
    """The fitted geometric mean, with its one-sided 95% limits.

    Attributes
    ----------
    year : int
        The calendar year.
    value, lower, upper : float
        The mean and its limits, in the series' unit.
    """

    year: int
    value: float
    lower: float
    upper: float


@displayed(
    "site",
    "analyte",
    "medium",
    "species",
    "first_year",
    "last_year",
    "direction",
    "yearly_change",
    "trend_p",
)
@dataclass(frozen=True, slots=True, kw_only=True)
class Trend:
    """One analyte at one station. Trends are 100 × the log slope; `yearly_change` is a true %.

    With no model, `last_value` is the larger of the last two years' medians.

    Attributes
    ----------
    site : str
        The site's name.
    analyte : str
        The analyte's key, such as ``Cd``.
    medium : str
        What was sampled, such as ``sediment``, ``water`` or ``tissue``.
    species : str or None
        The animal's scientific name.
    tissue : str or None
        The part of the animal, such as ``muscle``.
    fraction : str or None
        The part of the sample that was analysed, such as ``dissolved`` or a grain size.
    basis : str or None
        The weight that the concentration is per: ``dry``, ``wet`` or ``lipid``.
    site_key : str
        The site's key in the store.
    treatment : str or None
        The treatment, such as an amendment of the sediment. None if there was none.
    unit : str
        µg/g for solids, and µg/L for water.
    normalised : str or None
        The content that results were normalised to, if any.
    extraction : str or None
        A partial extraction, whose results make a series of their own.
    computed : bool
        Whether the series is a sum that was computed from its members.
    framework : str
        The key of the framework whose thresholds and conventions were used.
    assessment_year : int
        The year that the series is assessed for.
    current : bool
        Whether it has a result within six years of `assessment_year`.
    first_year, last_year : int
        The first and last of the years fitted.
    years, n, n_censored : int
        The numbers of years, results and non-detects that were fitted.
    model : str
        ``none``, ``mean``, ``linear``, or a smooth curve such as ``smooth2``.
    trend_percent, trend_se, trend_p : float or None
        100 times the mean yearly slope of the natural logarithm, its standard error, and its p
        value.
    recent_first_year : int or None
        The first year of the recent trend, which covers at most twenty.
    recent_percent, recent_se, recent_p : float or None
        The same three figures for the recent trend.
    nonlinear_p : float or None
        The p value of a smooth curve against a straight line.
    direction : Direction or None
        That of the recent trend. None if there are too few years to test it.
    yearly_change : float or None
        The recent trend as a true percentage a year.
    last_value, last_upper : float or None
        The fitted geometric mean of the last year and its one-sided 95% limit, in `unit`.
    detectable_percent : float or None
        The `trend_percent` that ten years of such sampling would show nine times in ten.
    false_positive_rate : float or None
        The chance that such a series shows a trend where there is none, from 0 to 1.
    statement : Finding
        The trend in words.
    remarks : list of Finding
        What was left out, and what else to bear in mind.
    status : list of Status
        The last year against each threshold.
    fitted : list of FittedYear
        The curve, year by year.
    samples : list of TrendSample
        The results.
    not_continued : Finding or None
        Why a fall gives no date of recovery.
    """

    site: str
    analyte: str
    medium: str
    species: str | None
    tissue: str | None
    fraction: str | None
    basis: str | None
    unit: str
    first_year: int
    last_year: int
    model: str
    trend_percent: float | None
    trend_se: float | None
    trend_p: float | None
    recent_percent: float | None
    last_value: float
    last_upper: float | None
    site_key: str
    framework: str
    normalised: str | None
    extraction: str | None
    treatment: str | None
    computed: bool
    assessment_year: int
    current: bool
    years: int
    n: int
    n_censored: int
    recent_first_year: int | None
    recent_se: float | None
    recent_p: float | None
    nonlinear_p: float | None
    direction: Direction | None
    yearly_change: float | None
    detectable_percent: float | None
    false_positive_rate: float | None
    statement: Finding
    remarks: list[Finding]
    status: list[Status]
    fitted: list[FittedYear]
    samples: list[TrendSample]
    not_continued: Finding | None = None
    kind: SampleType = field(metadata=INTERNAL)
    normaliser: str | None = field(metadata=INTERNAL)

    @property
    def subject(self) -> str:
        """`Cd in Mytilus edulis`, with whatever sets it apart from a like series."""
        tissue = None if self.tissue in ("whole body", "soft body") else self.tissue
        details = ", ".join(filter(None, (tissue, self.fraction, self.extraction, self.treatment)))
        subject = f"{self.analyte} in {self.species or self.medium}"
        return f"{subject} ({details})" if details else subject


@dataclass(frozen=True, slots=True)
class ProjectedYear:
    """Tissue in µg/g dry, so many years from the start, with its 90% interval.

    Attributes
    ----------
    years : float
        The time from the start, in years.
    value, lower, upper : float
        The best estimate and the ends of its interval.
    """

    years: float
    value: float
    lower: float
    upper: float


@displayed("site", "analyte", "species", "threshold", "years", "interval90", "probability")
@dataclass(frozen=True, slots=True, kw_only=True)
class Projection:
    """When tissue meets a threshold as sediment falls. Tissue is µg/g dry.

    Times are years from the start of the works, or from `start_year` where a trend is continued.
    None is not within a century.

    Attributes
    ----------
    site : str
        The site's name.
    analyte : str
        The analyte's key, such as ``Cd``.
    species : str
        The animal's scientific name.
    scenario : str
        The way of feeding or of exposure that was modelled.
    plan : str
        Whether the fall is one that you planned, or the sediment's own trend continued.
    threshold : str
        The threshold's name.
    level : float
        The threshold, in µg/g dry.
    years : float or None
        The time until tissue meets it.
    interval90 : tuple
        The 90% interval of `years`.
    probability : float
        The chance of meeting it within a century, from 0 to 1.
    start_year : int or None
        The calendar year from which a trend is continued.
    initial, final : float
        Tissue at the start and at the end of the projection, in µg/g dry.
    from_measured : bool
        Whether it starts from the site's measured tissue, so that the model gives only the change.
    method : str
        The model that gave the best estimate, or ``calibrated``.
    statement : Finding
        The projection in words.
    course : list of ProjectedYear
        Tissue over time.
    """

    site: str
    analyte: str
    species: str
    scenario: str
    plan: Literal["planned", "trend"]
    threshold: str
    level: float
    years: float | None
    interval90: tuple[float | None, float | None]
    probability: float
    start_year: int | None
    initial: float
    final: float
    from_measured: bool
    method: str
    statement: Finding
    course: list[ProjectedYear]

    @property
    def subject(self) -> str:
        """`Cd in Tubifex tubifex`, with any scenario."""
        scenario = "" if self.scenario in ("default", self.method) else f" ({self.scenario})"
        return f"{self.analyte} in {self.species}{scenario}"
