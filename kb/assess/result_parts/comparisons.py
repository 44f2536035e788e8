"""Evidence set against thresholds, and the scales of verdict and concern."""

import datetime as dt
from dataclasses import dataclass, field, replace
from typing import Literal

from kb.display import displayed
from kb.findings import Finding
from kb.jsonable import INTERNAL
from kb.predict.results import (
    Prediction,
)
from kb.presentation.amounts import Amount, multiple, unit
from kb.presentation.traces import Prefix
from kb.query.readings import date_text
from kb.query.types import Citation, Exposure
from kb.store.codes import Tier

Verdict = Literal["below", "inconclusive", "possible", "exceeds"]
SEVERITY: dict[Verdict | None, int] = {
    None: -1,
    "below": 0,
    "inconclusive": 1,
    "possible": 2,
    "exceeds": 3,
}
Concern = Literal["high", "moderate", "low", "unknown"]
RAISED: tuple[Concern, ...] = ("high", "moderate")
CONCERNS: dict[Concern, int] = {"high": 3, "moderate": 2, "low": 1, "unknown": 0}
HIGHER_TIERS = ("probable", "standard")


@dataclass(frozen=True, slots=True)
class Limit:
    """A threshold as it holds for one comparison or target: at the site's hardness, per lipid if
    it is normalised to that, and as a background if it lies under the taxon's.

    Attributes
    ----------
    name : str
        Such as ``PEL``.
    value : float
        The level, in `unit` and on `basis`.
    unit : str
        µg/g for solids and µg/L for water. An index has a unit of its own.
    basis : str or None
        The weight that the concentration is per: ``dry``, ``wet`` or ``lipid``.
    source, key : str
        The keys of its source and of its own record.
    kind : str
        What sort of threshold it is, such as ``background``.
    environment : str
        The kind of water that it is for.
    tier : Tier
        How serious it is to exceed: background, screening, probable or standard.
    protects : str or None
        Whom it is meant to protect.
    averaging_days : float or None
        The period over which results are averaged, in days. With 0 each sample is judged, and with
        None the mean.
    normalised : str or None
        The content at which it holds, such as "at 2.5% organic carbon".
    adjusted : bool
        Whether `value` was computed for the site, and so differs from the published one.
    """

    name: str
    value: float
    unit: str
    basis: str | None
    source: str
    key: str
    kind: str
    environment: str
    description: str | None = field(metadata=INTERNAL)
    citation: Citation = field(metadata=INTERNAL)
    tier: Tier = "screening"
    protects: str | None = None
    averaging_days: float | None = None
    normalised: str | None = None
    adjusted: bool = False
    normaliser: tuple[str, float] | None = field(default=None, metadata=INTERNAL)  # and its %
    remark: Finding | None = field(default=None, metadata=INTERNAL)
    has_higher: bool = field(default=False, metadata=INTERNAL)  # a probable level or a standard
    # The key of the consumer whose dose it is derived from.
    consumer: str | None = field(default=None, metadata=INTERNAL)
    # It allows for the rest of a dose at one site, so holds nowhere else.
    is_apportioned: bool = field(default=False, metadata=INTERNAL)
    # Where `value` is a natural result's background: the screening level that it stands for.
    raised: "Limit | None" = field(default=None, metadata=INTERNAL)
    # The kinds and keys of the records that a consumer's level is worked out from.
    rests_on: tuple[tuple[str, str], ...] = field(default=(), metadata=INTERNAL)

    @property
    def full_unit(self) -> str:
        """Its unit and that of what is compared with it: `µg/g dry at 1% organic carbon`."""
        return unit(self.unit, self.basis, self.normalised)

    def amount_of(self, value: float | None) -> Amount:
        """A value on this threshold's basis, to be printed beside it."""
        return Amount(value, unit=self.full_unit, limits=(self.value,), prefix=Prefix.of([self]))


@displayed("analyte", "medium", "sample", "date", "value", "unit", "threshold.name")
@dataclass(frozen=True, slots=True)
class HotSpot:
    """The highest of the samples that are above a probable level or a standard.

    Attributes
    ----------
    analyte : str
        The analyte's key, such as ``Cd``.
    medium : str
        What was sampled, such as ``sediment``, ``water`` or ``tissue``.
    species : str or None
        The animal's scientific name.
    sample : str or None
        The sample's name.
    station : str or None
        The station's name, if the site is a pooled area.
    date : date or None
        The day of sampling. If only the month or year is known, it is the first day of that.
    value, unit : float, str
        The sample's concentration on the threshold's basis, and its unit.
    threshold : Limit
        The level that it is compared with.
    above, n : int or None
        How many samples are above the threshold, and how many there are.
    reason : Finding
        The explanation in words, with a code that programs can test.
    set_aside : bool
        Whether the result is suspect, and so was left out of the mean.
    date_precision : str or None
        How much of `date` is known, such as ``year`` or ``month``.
    """

    analyte: str
    medium: str
    species: str | None
    sample: str | None
    station: str | None
    date: dt.date | None
    value: float
    unit: str
    threshold: Limit
    above: int
    n: int | None
    reason: Finding
    set_aside: bool = False
    date_precision: str | None = None

    @property
    def date_text(self) -> str | None:
        """As much of the date as is known."""
        return date_text(self.date, self.date_precision)

    @property
    def ratio(self) -> float:
        """How many times the threshold it is."""
        return self.value / self.threshold.value


@displayed("analyte", "medium", "species", "amount", "threshold.name", "multiple", "verdict")
@dataclass(slots=True)
class Comparison:
    """One piece of evidence against one threshold. Values are on the threshold's basis.

    `value` and `quotient` are None where there is no central estimate. Of the comparisons of one
    analyte, medium, species and treatment with one threshold, one `governs` if any `decides`.
    Where a sample or averaging period is above a criterion for those, `value` is the worst one's.

    Attributes
    ----------
    analyte : str
        The analyte's key, such as ``Cd``.
    medium : str
        What was sampled, such as ``sediment``, ``water`` or ``tissue``.
    species : str or None
        The animal's scientific name.
    evidence : str
        Whether the concentration was measured or predicted.
    threshold : Limit
        The level that it is compared with.
    quotient : float or None
        `value` divided by the threshold.
    verdict : Verdict
        Below, inconclusive, possible or exceeds.
    reason : Finding
        The explanation in words, with a code that programs can test.
    value : float or None
        The measured mean or the best prediction, in the threshold's unit.
    lower, upper : float or None
        The bounds of `value` that the verdict uses. None where nothing bounds it.
    probability : float or None
        For a prediction, the chance of exceeding the threshold, from 0 to 1.
    model : str or None
        For a prediction, whether it is the literature's or a calibrated one.
    scenario : str or None
        The way of feeding or of exposure that was modelled.
    treatment : str or None
        The treatment, such as an amendment of the sediment. None if there was none.
    tissue : str or None
        The part of the animal, such as ``muscle``.
    fraction : str or None
        The part of the sample that was analysed, such as ``dissolved`` or a grain size.
    extraction : str or None
        How the sample was extracted or digested.
    conversion : Finding or None
        Any change of weight basis, with its factor and source.
    governs : bool
        Whether this is the comparison that counts among its rivals.
    decides : bool
        False for a prediction whose model has not shown the skill to set a concern.
    concern : Concern or None
        The concern that it gives by itself, if it governs.
    exceedances, periods : int or None
        How many samples or averaging periods are above a water criterion, and how many there are.
    peak : float or None
        The highest sample, in the threshold's unit.
    is_natural : bool or None
        Whether the results are within a stored background. None if no background covers them.
    """

    analyte: str
    medium: str
    species: str | None
    evidence: Literal["measured", "predicted"]
    threshold: Limit
    quotient: float | None
    verdict: Verdict
    reason: Finding
    value: float | None = None
    lower: float | None = None
    upper: float | None = None
    probability: float | None = None
    model: Literal["literature", "calibrated"] | None = None
    scenario: str | None = None
    treatment: str | None = None
    tissue: str | None = None
    fraction: str | None = None
    extraction: str | None = None
    conversion: Finding | None = None
    governs: bool = False
    exposure: Exposure | None = field(default=None, metadata=INTERNAL)
    prediction: Prediction | None = field(default=None, metadata=INTERNAL)
    decides: bool = True
    concern: Concern | None = None
    exceedances: int | None = None
    periods: int | None = None
    peak: float | None = None
    hot_spot: HotSpot | None = field(default=None, metadata=INTERNAL)
    is_natural: bool | None = None
    # No background can say, but the crust holds as much.
    like_crust: bool = field(default=False, metadata=INTERNAL)

    @property
    def subject(self) -> tuple[str | None, ...]:
        """What comparisons share that rival each other."""
        return self.analyte, self.medium, self.species, self.treatment, self.threshold.key

    @property
    def ratio(self) -> float:
        """The quotient, or where there is no central estimate the least that it can be."""
        return self.quotient or (self.lower or 0.0) / self.threshold.value

    @property
    def understated(self) -> bool:
        """Whether part of the evidence is missing, so that nothing bounds it from above."""
        if self.prediction is not None:
            return self.prediction.lower_bound and self.prediction.model_is_best
        return self.exposure is not None and self.exposure.understated

    @property
    def lower_bound(self) -> bool:
        """Whether `value` and `quotient` are only lower bounds."""
        if self.prediction is not None:
            return self.prediction.best_is_lower_bound
        return self.understated

    @property
    def amount(self) -> Amount:
        """The value that was set against the threshold, or its bounds, to be printed."""
        # A prediction with an upper end alone is a model's ceiling, from detection limits.
        undetected = self.exposure.below_detection if self.exposure else self.upper is not None
        return replace(
            self.threshold.amount_of(self.value),
            lower=self.lower,
            upper=self.upper,
            is_lower_bound=self.lower_bound,
            undetected=undetected,
            evidence=self.prediction.evidence if self.prediction else self.evidence,
        )

    @property
    def multiple(self) -> Amount:
        """The quotient, to be printed; or the least it can be, where bounds alone exceed."""
        if self.quotient is None and self.verdict == "exceeds" and self.ratio > 1:
            return multiple(self.ratio, is_lower_bound=True)
        return multiple(self.quotient, self.lower_bound)

    @property
    def sampled(self) -> str:
        """What sets it apart from others of its analyte, medium and species."""
        depth = self.exposure.depth if self.exposure else None
        parts = self.tissue, self.fraction, depth, self.treatment, self.scenario
        return ", ".join(filter(None, parts))

    @property
    def limits_too_high(self) -> bool:
        """Whether non-detects leave a higher level in doubt, their limits being above it."""
        if self.verdict != "inconclusive" or self.threshold.tier not in HIGHER_TIERS:
            return False
        limit = self.exposure.detection_limit if self.exposure else None
        is_comparable = self.exposure is not None and self.exposure.basis == self.threshold.basis
        return is_comparable and limit is not None and limit > self.threshold.value

    @property
    def may_be_high(self) -> bool:
        """Whether what was detected reads over a higher level, though it cannot be judged by it."""
        unsure = self.verdict == "inconclusive" and self.evidence == "measured"
        return unsure and self.threshold.tier in HIGHER_TIERS and (self.quotient or 0) > 1

    @property
    def remarks(self) -> list[Finding]:
        """The parts of the reason that say more than the verdict does."""
        reason = self.reason
        telling = reason.values.get(
            "telling", self.verdict == "inconclusive" and not reason.remarks
        )
        if telling:
            return [Finding(reason.code, **reason.values), *reason.remarks]
        return list(reason.remarks)

    @property
    def converted_by_default(self) -> bool:
        """Whether the weight basis was changed by an assumption, not by the sample's make-up."""
        return self.conversion is not None and self.conversion.values["by_default"]
