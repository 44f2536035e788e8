"""Risks to consumers. Field names are the JSON keys; doses are mg/kg/d and tissue is µg/g."""

from dataclasses import dataclass, field
from typing import Literal

from kb.display import displayed
from kb.findings import Finding
from kb.jsonable import INTERNAL
from kb.numbers import significant
from kb.presentation.amounts import Amount, unit
from kb.presentation.result_tables import Column, OnSheet, Reader, table
from kb.presentation.traces import Prefix
from kb.query.summaries import Citation
from kb.store import codes

Evidence = Literal["measured", "predicted"]
WHOLE_DIET = "whole diet"
# About one meal a day. More than that is not told apart.
MOST_MEALS = 32
# A risk under this share of what is acceptable drives nothing.
NOTABLE = 0.1


@dataclass(frozen=True, slots=True, kw_only=True)
class _Estimate:
    """What a risk and a total have in common, and how their figures are printed."""

    consumer: str
    species: str | None
    evidence: Evidence
    cancer_risk: float | None = None
    meals_per_month: float | None = None
    cancer_risk_upper: float | None = None
    meals_at_upper: float | None = None
    lower_bound: bool = False
    common_name: str | None = None
    treatment: str | None = None
    concern: Literal["high", "moderate", "low"] | None = None
    consumer_key: str
    group: str
    reason: Finding
    ratio: float = field(default=0.0, metadata=INTERNAL)  # to what is just acceptable
    acceptable_risk: float | None = field(default=None, metadata=INTERNAL)

    @property
    def food(self) -> str:
        """The animal, or `whole diet`, with any treatment."""
        return ", ".join(filter(None, (self.species or WHOLE_DIET, self.treatment)))

    @property
    def food_and_evidence(self) -> str:
        """The same, marked if it is predicted."""
        return self.food if self.evidence == "measured" else f"{self.food} ({self.evidence})"

    @property
    def meals_with_range(self) -> str:
        """Meals a month, with those at the upper bound in brackets."""
        return _bracketed(self.meals, self.meals_upper if self.meals_per_month else "")

    def _quotient(self, central: float | None, upper: float | None) -> str:
        if central is None:
            return "" if upper is None else f"<{significant(upper, 2)}"
        amount = Amount(central, is_lower_bound=self.lower_bound, limits=(1.0,), digits=2)
        return amount.figures

    @property
    def cancer(self) -> str:
        """The cancer risk, to be printed."""
        if self.cancer_risk is None:
            return "" if self.cancer_risk_upper is None else f"<{self.cancer_upper}"
        prefix = "≥" if self.lower_bound else ""
        return prefix + in_100_000(self.cancer_risk, self.acceptable_risk)

    @property
    def cancer_upper(self) -> str:
        """The cancer risk at the upper bound, to be printed."""
        upper = self.cancer_risk_upper
        return "" if upper is None else in_100_000(upper, self.acceptable_risk)

    @property
    def meals(self) -> str:
        """Meals a month, to be printed."""
        if self.meals_per_month is None:
            fewest = self.meals_upper
            return fewest if fewest[:1] in ("", ">", "<") else f"≥{fewest}"
        printed = meals(self.meals_per_month)
        if not self.lower_bound or printed.startswith("<"):
            return printed
        return "≤" + significant(self.meals_per_month, 2)

    @property
    def meals_upper(self) -> str:
        """Meals a month at the upper bound of the concentration, to be printed."""
        return "" if self.meals_at_upper is None else meals(self.meals_at_upper)


def _bracketed(central: str, other: str) -> str:
    return central if other in ("", central) else f"{central} ({other})"


def in_100_000(risk: float, acceptable: float | None = None) -> str:
    """A cancer risk as cases in 100,000, never rounded onto the acceptable risk."""
    if risk < 1e-8:
        return "<0.001"
    limits = (acceptable * 1e5,) if acceptable else ()
    return Amount(risk * 1e5, limits=limits, digits=2).figures


def meals(count: float) -> str:
    """Meals a month to two figures, with `>32` for more than one a day."""
    if count > MOST_MEALS:
        return f">{MOST_MEALS}"
    return "<0.01" if count < 0.01 else significant(count, 2)


@displayed("consumer", "analyte", "food", "evidence", "dose", "hazard", "cancer", "meals")
@dataclass(frozen=True, slots=True, kw_only=True)
class Risk(_Estimate):
    """One contaminant's risk to one consumer, if all of its diet were one species.

    A mixed diet also has a row with no species, in which each food counts by its share. Figures
    are at the mean, or a prediction's best estimate. `upper` is at the mean's upper bound, or the
    top of the 90% interval, and `lower` at the bottom of that interval.

    Attributes
    ----------
    consumer : str
        The name of the person or animal who eats.
    species, common_name : str or None
        The animal that is eaten. None for the whole of a mixed diet.
    evidence : Evidence
        Whether the concentration was measured or predicted.
    cancer_risk, cancer_risk_upper : float or None
        The added chance of cancer in a lifetime, so that 1e-5 is 1 in 100,000.
    meals_per_month, meals_at_upper : float or None
        The most meals a month that are acceptable, at the mean and at its upper bound.
    lower_bound : bool
        Whether part of the diet, or of a sum, is left out.
    treatment : str or None
        The treatment, such as an amendment of the sediment. None if there was none.
    concern : str or None
        The concern that it gives, if any.
    consumer_key : str
        The key of the consumer's record.
    group : str
        ``people`` or ``wildlife``.
    reason : Finding
        The explanation in words, with a code that programs can test.
    analyte : str
        The analyte's key, such as ``Cd``.
    dose, dose_upper : float or None
        The daily dose, in mg per kg of body weight.
    hazard_quotient, hazard_quotient_lower, hazard_quotient_upper : float or None
        The dose divided by one that is thought to do no harm.
    cancer_risk_lower : float or None
        The cancer risk at the bottom of a prediction's interval.
    tissue : str or None
        The part of the animal, such as ``muscle``.
    concentration, concentration_lower, concentration_upper : float or None
        The concentration in the food, in µg/g on `basis`.
    basis : str
        The weight that the concentration is per: ``dry``, ``wet`` or ``lipid``.
    tissue_level : float or None
        The concentration in the food that is just acceptable, in µg/g.
    share_from_sediment : float or None
        Swallowed sediment's share of the dose, from 0 to 1.
    diet_covered : float or None
        For a whole diet, the share of it that has a concentration.
    assumed : bool
        Whether it rests on an assumed share in the toxic form. If so, it is in no total.
    usual : bool
        Whether the animal carries no more than is usual for its taxon.
    """

    analyte: str
    dose: float | None = None
    hazard_quotient: float | None = None
    dose_upper: float | None = None
    hazard_quotient_lower: float | None = None
    hazard_quotient_upper: float | None = None
    cancer_risk_lower: float | None = None
    tissue: str | None = None
    concentration: float | None = None
    concentration_lower: float | None = None
    concentration_upper: float | None = None
    basis: str = "wet"
    tissue_level: float | None = None
    share_from_sediment: float | None = None
    diet_covered: float | None = None
    assumed: bool = False
    usual: bool = False
    is_leading: bool = field(default=False, metadata=INTERNAL)

    @property
    def amount(self) -> Amount:
        """The concentration in the food, to be printed."""
        return Amount(
            self.concentration,
            upper=self.concentration_upper,
            is_lower_bound=self.lower_bound,
            undetected=self.concentration is None,
            unit=unit(codes.SOLID_UNIT, self.basis),
            prefix=Prefix.suiting(codes.SOLID_UNIT, self.concentration or self.concentration_upper),
        )

    @property
    def in_food(self) -> str:
        """The concentration with its unit, or nothing where only sediment counts."""
        if self.concentration is None and self.concentration_upper is None:
            return ""
        return self.amount.with_unit

    @property
    def hazard(self) -> str:
        """The hazard quotient, to be printed."""
        return self._quotient(self.hazard_quotient, self.hazard_quotient_upper)

    @property
    def dose_amount(self) -> Amount:
        """The dose, to be printed."""
        return Amount(
            self.dose,
            upper=self.dose_upper,
            is_lower_bound=self.lower_bound,
            undetected=self.dose_upper is not None,
            digits=2,
        )

    @property
    def cancer_range(self) -> str:
        """A prediction's interval, or what a mean may be up to, as cases in 100,000."""
        if self.cancer_risk is None:
            return ""
        lowest = "" if self.cancer_risk_lower is None else in_100_000(self.cancer_risk_lower)
        return "–".join(dict.fromkeys(filter(None, (lowest, self.cancer_upper))))

    @property
    def cancer_with_range(self) -> str:
        """The cancer risk, with its upper bound or interval in brackets."""
        return _bracketed(self.cancer, self.cancer_range)

    @property
    def hazard_with_range(self) -> str:
        """The hazard quotient, with its upper bound or interval in brackets."""
        return _bracketed(self.hazard, self.hazard_range)

    @property
    def remarks(self) -> Finding | None:
        """What `reason` says beyond which toxicity values were used."""
        if self.tissue_level is None:
            return self.reason
        first, *rest = self.reason.remarks or (None,)
        return first.then(*filter(None, rest)) if first else None

    @property
    def hazard_range(self) -> str:
        """A prediction's interval, or what a mean may be up to."""
        upper, lower = self.hazard_quotient_upper, self.hazard_quotient_lower
        if upper is None or self.hazard_quotient is None:
            return ""
        return Amount(upper if lower is None else None, lower, upper, digits=2).figures


@displayed("consumer", "food", "evidence", "hazard", "cancer", "meals", "driver")
@dataclass(frozen=True, slots=True, kw_only=True)
class RiskTotal(_Estimate):
    """A person's risk from all the contaminants of one species, or of a mixed diet, together.

    Attributes
    ----------
    consumer : str
        The name of the person or animal who eats.
    species, common_name : str or None
        The animal that is eaten. None for the whole of a mixed diet.
    evidence : Evidence
        Whether the concentration was measured or predicted.
    cancer_risk, cancer_risk_upper : float or None
        The added chance of cancer in a lifetime, so that 1e-5 is 1 in 100,000.
    meals_per_month, meals_at_upper : float or None
        The most meals a month that are acceptable, at the mean and at its upper bound.
    lower_bound : bool
        Whether part of the diet, or of a sum, is left out.
    treatment : str or None
        The treatment, such as an amendment of the sediment. None if there was none.
    concern : str or None
        The concern that it gives, if any.
    consumer_key : str
        The key of the consumer's record.
    group : str
        ``people`` or ``wildlife``.
    reason : Finding
        The explanation in words, with a code that programs can test.
    hazard_index, hazard_index_upper : float or None
        The sum of the hazard quotients, at the means and at their upper bounds.
    driver : str or None
        The contaminant that by itself allows the fewest meals.
    driver_share : float or None
        Its share of the sum that limits the meals, from 0 to 1.
    analytes : list of str
        The keys of the contaminants that were counted.
    """

    hazard_index: float | None = None
    hazard_index_upper: float | None = None
    driver: str | None = None
    driver_share: float | None = None
    analytes: list[str] = field(default_factory=list)

    @property
    def hazard(self) -> str:
        """The hazard index, to be printed."""
        return self._quotient(self.hazard_index, self.hazard_index_upper)


@dataclass(frozen=True, slots=True)
class Assumption:
    """One thing that the risks rest on, with its source.

    Attributes
    ----------
    subject : str
        A consumer, a food group or an analyte.
    quantity, value : str
        What is assumed, and its value with the unit.
    source : str
        Where the value is from.
    in_use : bool
        False for a value that another source gives, and that is shown for comparison.
    """

    subject: str
    quantity: str
    value: str
    source: str
    in_use: bool = True
    citation: Citation | None = field(default=None, metadata=INTERNAL)
    # The keys of the consumers that rest on it, each with an analyte, or None for all of them.
    serves: tuple[tuple[str, str | None], ...] = field(default=(), metadata=INTERNAL)


# The report and the survey have a section of their own.
_GENERAL_READERS: tuple[Reader, ...] = ("terminal", "workbench", "notebook")

RISKS = table(
    "Risks to people and wildlife",
    "consumer",
    "analyte",
    Column("food_and_evidence", "Eating"),
    Column("dose_amount", "Dose", unit="mg/kg/d"),
    Column("hazard_with_range", "Quotient"),
    Column("cancer_with_range", "Cancer in 100,000"),
    Column("meals", "Meals a month"),
    "concern",
    "remarks",
    note=(
        "A screening calculation, and no official advisory. Brackets hold the upper bound, or a "
        "90% interval."
    ),
    leading="is_leading",
    sheet=OnSheet(
        "consumer analyte species treatment evidence dose hazard_quotient cancer_risk "
        "meals_per_month lower_bound assumed usual concern"
    ),
    printed_in=_GENERAL_READERS,
)
RISK_TOTALS = table(
    "Meals a month, with all contaminants together",
    "consumer",
    Column("food_and_evidence", "Eating"),
    Column("meals_with_range", "Meals"),
    Column("hazard", "Hazard index"),
    Column("cancer", "Cancer in 100,000"),
    Column("driver", "Mostly from"),
    note="The hazard index adds quotients whatever the organ harmed, so it is only a screen.",
    sheet=OnSheet(
        "consumer species treatment evidence meals_per_month hazard_index cancer_risk "
        "lower_bound concern driver"
    ),
    printed_in=_GENERAL_READERS,
)
RISK_ASSUMPTIONS = table(
    "What the risks assume",
    *("subject", "quantity", "value", "source"),
    detail=True,
    sheet=OnSheet(is_shared=True),
    printed_in=_GENERAL_READERS,
)
