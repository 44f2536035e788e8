"""What a prediction holds. Field names are the JSON keys; tissue is µg/g dry unless stated."""

import datetime as dt
from dataclasses import dataclass, field
from math import nan
from typing import Literal

from kb.display import displayed
from kb.findings import Finding
from kb.jsonable import INTERNAL
from kb.presentation.amounts import Amount, unit
from kb.query.model_inputs import BY_PARAMETERS, HeldOut as HeldOut
from kb.query.models.traits import DEFAULT_MODEL
from kb.query.types import Citation, ModelInputs


@dataclass(frozen=True, slots=True)
class Branch:
    """The prediction under one ingestion rate, where the rate depends on pollution.

    Attributes
    ----------
    name : str
        The sediment that the rate is for.
    central, low, high : float
        Tissue in µg/g dry, with the inputs central and at the ends of their ranges.
    """

    name: Literal["unpolluted", "polluted"]
    central: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class ModelError:
    """The literature model's residual error: the SD of ln(measured / predicted).

    Attributes
    ----------
    log_sd : float
        That standard deviation.
    factor90 : float
        Nine in ten measurements lie within this factor of the prediction.
    pairs : int
        The number of pairs of predicted and measured tissue behind it.
    method : str
        How it was found.
    """

    log_sd: float
    factor90: float
    pairs: int
    method: str


@dataclass(frozen=True, slots=True)
class Influence:
    """An input's share of the variance of the log prediction, model error aside.

    Attributes
    ----------
    role, meaning : str
        The input's symbol, such as ``AE``, and its name in words.
    share : float
        From 0 to 1.
    """

    role: str
    meaning: str
    share: float


@dataclass(frozen=True, slots=True)
class Swing:
    """The prediction with one input at its low and its high end, the rest central.

    Attributes
    ----------
    role, meaning : str
        The input's symbol, such as ``AE``, and its name in words.
    input_low, input_high : float
        The ends, in the input's own unit.
    at_low, at_high : float
        Tissue at each end, in µg/g dry.
    """

    role: str
    meaning: str
    input_low: float
    input_high: float
    at_low: float
    at_high: float


@dataclass(frozen=True, slots=True)
class Course:
    """Tissue over time: `uptake` from day 0, or following a dated `series` of exposures.

    Attributes
    ----------
    kind, description : str
        Which of the two it is, and the same in words.
    days : list of float
        The times, in days.
    total, from_food, from_water : list of float
        Tissue at those times and its parts by route, in µg/g dry.
    low, high : list of float or None
        Tissue with every range at the end that pushes it one way.
    start : date or None
        The date of day 0 in a series.
    measured : list
        Pairs of a day and the tissue measured on it.
    """

    kind: Literal["uptake", "series"]
    description: str
    days: list[float]
    total: list[float]
    from_food: list[float]
    from_water: list[float]
    low: list[float] | None = None
    high: list[float] | None = None
    start: dt.date | None = None
    measured: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Skill:
    """How one predictor did on groups of sites left out of its fit.

    Attributes
    ----------
    predictor : str
        The calibration, the literature's model, or the plain median.
    rms_log_error, mean_abs_log_error : float
        The root mean square and the mean size of ln(measured / predicted).
    within_2x, coverage90 : float or None
        The shares of measurements within a factor of 2, and inside the 90% interval.
    """

    predictor: Literal["calibrated", "literature", "median"]
    rms_log_error: float
    mean_abs_log_error: float
    within_2x: float
    coverage90: float | None


@dataclass(frozen=True, slots=True)
class Calibrated:
    """A prediction corrected by measurements at other sites.

    Attributes
    ----------
    central : float
        The corrected prediction, in µg/g.
    interval90 : tuple
        Its 90% interval.
    slope : float
        The fitted slope on logarithms. At 0, tissue does not follow exposure.
    pairs, groups : int
        The numbers of pairs, and of groups of sites, that it was fitted on.
    in_range : bool
        Whether this site is within the range that was fitted.
    explains : bool
        Whether exposure explains tissue at the calibration's sites.
    revision : int
        The revision that stored the calibration.
    statement : Finding
        The calibration in words.
    governs : bool
        Whether it beat the alternatives on groups left out of the fit.
    """

    central: float
    interval90: tuple[float, float]
    slope: float
    pairs: int
    groups: int
    in_range: bool
    explains: bool
    revision: int
    statement: Finding
    skill: list[Skill] = field(default_factory=list, metadata=INTERNAL)
    governs: bool = True


@dataclass(frozen=True, slots=True)
class Best:
    """The estimate that verdicts use. `statement` says what it rests on, and how far it can go.

    Attributes
    ----------
    central : float
        Tissue in µg/g, on the prediction's basis.
    interval90 : tuple
        Its 90% interval.
    method : str
        The model that gave the best estimate, or ``calibrated``.
    decides : bool
        Whether it may exceed a threshold, and count towards the site's concern.
    follows_exposure : bool
        Whether less exposure can be expected to lower it.
    statement : Finding
        What it rests on, in words.
    skill : HeldOut or None
        How well it did on groups of sites left out of its fit.
    """

    central: float
    interval90: tuple[float, float]
    method: str
    decides: bool
    follows_exposure: bool
    statement: Finding
    skill: HeldOut | None = None


_UNSTATED = Best(nan, (nan, nan), "", False, False, BY_PARAMETERS.why)


@dataclass(frozen=True, slots=True)
class MonitoringRank:
    """Measured tissue among the monitored stations of its taxon.

    Attributes
    ----------
    analyte : str
        The analyte's key, such as ``Cd``.
    species : str
        The animal's scientific name.
    value : float
        The measured tissue, in µg/g dry.
    percentile : float
        The percentage of the stations that are lower.
    taxon : str
        The taxon that was monitored.
    stations, groups : int
        The numbers of stations, and of the countries that they are in.
    statement : Finding
        The rank in words.
    citation : Citation
        The source, and the place in it.
    """

    analyte: str
    species: str
    value: float
    percentile: float
    taxon: str
    stations: int
    groups: int
    statement: Finding
    citation: Citation


@displayed("analyte", "species", "scenario", "amount", "interval", "best.method")
@dataclass(slots=True)
class Prediction:
    """One analyte in one species under one scenario.

    Where ingestion depends on pollution, `central`, `low` and `high` follow the paper's rule,
    `branches` gives both rates, and `assessed` is the higher of the two. Verdicts use `best`.

    Attributes
    ----------
    analyte : str
        The analyte's key, such as ``Cd``.
    species : str
        The animal's scientific name.
    scenario : str
        The way of feeding or of exposure that was modelled.
    basis : str
        The weight that the concentration is per: ``dry``, ``wet`` or ``lipid``.
    treatment : str or None
        The treatment, such as an amendment of the sediment. None if there was none.
    extraction : str or None
        How the sample was extracted or digested.
    best : Best
        The estimate that verdicts use.
    model : str
        The model that gave `central`.
    central : float
        The model's own estimate of tissue, in `unit` and on `basis`.
    low, high : float
        The same with every range at the end that pushes tissue one way.
    interval90 : tuple
        The 90% interval of `central`, with the model's own error included.
    assessed : float
        `central`, or the higher of the two `branches`.
    unit : str
        µg/g.
    tissue : str or None
        The part of the animal. None is the whole or soft body.
    from_food, from_water, from_initial : float
        The parts of `central` from food, from water and from the burden on day 0.
    food_fraction : float or None
        Food's share of the tissue concentration, from 0 to 1.
    equal_efflux_food_fraction : float or None
        Food's share of the influx, from 0 to 1.
    bcf : float or None
        Tissue divided by water, in L/g.
    lower_bound : bool
        Whether part of the exposure is left out.
    days : float or None
        The length of the exposure, in days. None is steady state.
    days_to_steady_state : float or None
        Days until tissue is 95% of the way to steady state.
    measured : float or None
        The mean of like tissue at the site, in `unit`.
    calibrated : Calibrated or None
        The figures of a calibration or a site model.
    parameter_set : str
        The key of the parameter set.
    branches : list of Branch
        The prediction under each ingestion rate, where that depends on pollution.
    model_error : ModelError
        How far such predictions have been from measurements.
    influences : list of Influence
        The inputs that make it uncertain, largest first.
    caveats : list of Finding
        What to bear in mind.
    swings, courses, days_to_threshold : list of Swing, list of Course, dict
        The effect of each input; tissue over time; and days until each named threshold is reached,
        where None is never. Only reports, `predict` and ``detail=True`` fill these.
    """

    analyte: str
    species: str
    scenario: str
    central: float
    low: float
    high: float
    food_fraction: float | None
    interval90: tuple[float, float]
    calibrated: Calibrated | None
    assessed: float
    unit: str
    basis: str
    parameter_set: str
    treatment: str | None
    extraction: str | None
    days: float | None
    from_food: float
    from_water: float
    from_initial: float
    equal_efflux_food_fraction: float | None
    bcf: float | None
    lower_bound: bool
    measured: float | None
    days_to_steady_state: float | None
    branches: list[Branch]
    model_error: ModelError
    influences: list[Influence]
    caveats: list[Finding]
    swings: list[Swing] | None = None
    courses: list[Course] | None = None
    days_to_threshold: dict[str, float | None] | None = None
    inputs: ModelInputs = field(kw_only=True, metadata=INTERNAL)
    model: str = field(kw_only=True, default=DEFAULT_MODEL.name)
    best: Best = field(kw_only=True, default=_UNSTATED)
    tissue: str | None = field(kw_only=True, default=None)

    @property
    def best_inputs(self) -> ModelInputs | None:
        """The inputs of the model that gave the best estimate. None if a calibration gave it."""
        for inputs in (self.inputs, self.inputs.reference):
            if inputs and inputs.model == self.best.method:
                return inputs
        return None

    @property
    def unusual_unit(self) -> str:
        """`µg/g wet`, for a table of predictions; empty for the usual dry weight."""
        return "" if self.basis == "dry" else unit(self.unit, self.basis)

    @property
    def decides(self) -> bool:
        """Whether it has shown the skill to raise an alarm."""
        return self.best.decides

    @property
    def model_is_best(self) -> bool:
        """Whether the model's own figure is the best estimate: no calibration or rival beats it."""
        return self.best.method == self.model

    @property
    def is_typical_level(self) -> bool:
        """Whether the best estimate is what is usual in the animal, whatever the exposure."""
        inputs = self.best_inputs
        return inputs is not None and inputs.reliability.authority == "typical"

    @property
    def counts_non_detects_as_zero(self) -> bool:
        """Whether the central value rests on the lower of an exposure's two bounds."""
        return any(each.bounded for each in self.inputs.inputs.values())

    @property
    def evidence(self) -> str:
        """`predicted`, or what stands in place of a model's own prediction."""
        if self.inputs.below_detection:
            return "model ceiling"
        if self.best.method == "calibrated":
            return "calibrated prediction"
        return "typical level" if self.is_typical_level else "predicted"

    @property
    def best_is_lower_bound(self) -> bool:
        """Whether the best estimate leaves out part of the exposure."""
        if self.model_is_best:
            return self._model_is_lower_bound
        return self.best.follows_exposure and self.counts_non_detects_as_zero

    @property
    def _model_is_lower_bound(self) -> bool:
        ignores_exposure = self.model_is_best and self.is_typical_level
        return self.lower_bound or (self.counts_non_detects_as_zero and not ignores_exposure)

    @property
    def amount(self) -> Amount:
        """The best estimate, to be printed."""
        return Amount(
            self.best.central,
            is_lower_bound=self.best_is_lower_bound,
            unit=unit(self.unit, self.basis),
            evidence=self.evidence,
        )

    @property
    def interval(self) -> Amount:
        """The best estimate's 90% interval, to be printed."""
        low, high = self.best.interval90
        return Amount(lower=low, upper=high, unit=unit(self.unit, self.basis), digits=2)

    def model_amount(self, value: float | None = None) -> Amount:
        """The model's own central value, or another of its values, to be printed."""
        return Amount(
            self.central if value is None else value,
            is_lower_bound=self._model_is_lower_bound,
            unit=unit(self.unit, self.basis),
            evidence="predicted",
        )


@dataclass(frozen=True, slots=True)
class PathwayShare:
    """All that a set without an efflux constant can give: food's share of the influx.

    Attributes
    ----------
    analyte : str
        The analyte's key, such as ``Cd``.
    species : str
        The animal's scientific name.
    scenario : str
        The way of feeding or of exposure that was modelled.
    food_fraction : float
        Food's share, from 0 to 1.
    reason : Finding
        The explanation in words, with a code that programs can test.
    central, low, high : None
        Always None, since no concentration can be predicted.
    """

    analyte: str
    species: str
    scenario: str
    food_fraction: float
    reason: Finding
    central: None = None
    low: None = None
    high: None = None
    inputs: ModelInputs = field(kw_only=True, metadata=INTERNAL)
