"""A consumer and a toxicity value as a level in tissue, which then serves as a threshold."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from kb.assess.results import Limit
from kb.findings import Finding
from kb.model import doses
from kb.model.pathways import GRAMS_PER_KG
from kb.query.doses.consumers import Consumers, DailyIntake, Toxicity
from kb.query.knowledge import Knowledge
from kb.query.options import Options
from kb.query.site_data import SiteData
from kb.store import codes
from kb.store.tables import Parameter, Threshold, ToxicityValue

SLOPE, DIETARY = "slope factor", "dietary level"


class Figures(NamedTuple):
    """What a concentration means for a consumer. At a `ratio` of 1 it is just acceptable."""

    dose: float | None
    hazard_quotient: float | None
    cancer_risk: float | None
    meals_per_month: float | None
    ratio: float


@dataclass(frozen=True, eq=False)
class TissueLevel:
    """The equations for one consumer and one measured analyte, with their constants worked out.

    `share` is the part of the analyte that is taken to be in the toxic form.
    """

    intake: DailyIntake
    analyte: str
    toxicity: Toxicity
    share: Parameter | None = None

    @cached_property
    def _hazard(self) -> ToxicityValue | None:
        return next((each for each in self.toxicity.used if each.kind != SLOPE), None)

    @cached_property
    def _slope(self) -> ToxicityValue | None:
        return next((each for each in self.toxicity.used if each.kind == SLOPE), None)

    @cached_property
    def is_dietary(self) -> bool:
        """Whether the food is judged by its concentration, since no toxic dose is known."""
        return self._hazard is not None and self._hazard.kind == DIETARY

    @cached_property
    def basis(self) -> str:
        """The weight basis of the tissue that it takes."""
        return self._hazard.basis if self._hazard and self._hazard.basis else "wet"

    @cached_property
    def share_in_form(self) -> float:
        return self.share.central if self.share else 1.0

    @cached_property
    def _dose_per_unit(self) -> tuple[float, float, float]:
        """From 1 µg/g in food, 1 µg/g in sediment and 1 µg/L in drinking water."""
        intake, consumer = self.intake, self.intake.consumer
        food, sediment, water = (
            float(
                doses.daily_dose(
                    1.0,
                    rate,
                    consumer.body_weight,
                    site_share=consumer.site_share,
                    days_per_year=consumer.days_per_year or doses.DAYS_PER_YEAR,
                )
            )
            for rate in (intake.food, intake.sediment, intake.water / GRAMS_PER_KG)
        )
        return food, sediment, water

    def _ratio_per_dose(self, value: ToxicityValue) -> float:
        """One over the dose that this value just allows."""
        intake = self.intake
        if value.kind == SLOPE:
            if intake.acceptable_risk is None:
                return 0.0
            return value.value * intake.share_of_lifetime / intake.acceptable_risk
        if value.kind == DIETARY:
            return intake.consumer.site_share / (value.value * self._dose_per_unit[0])
        if value.test_body_weight:
            weights = value.test_body_weight, intake.consumer.body_weight
            return 1 / float(doses.scaled_dose(value.value, *weights))
        return 1 / value.value

    @cached_property
    def governing_value(self) -> ToxicityValue:
        """The toxicity value that allows the least."""
        return max(self.toxicity.used, key=self._ratio_per_dose)

    @cached_property
    def _per_dose(self) -> tuple[float | None, float | None, float]:
        """The hazard quotient, the cancer risk and the ratio, at a dose of 1."""
        hazard = self._ratio_per_dose(self._hazard) if self._hazard else None
        cancer = self._slope.value * self.intake.share_of_lifetime if self._slope else None
        return hazard, cancer, self._ratio_per_dose(self.governing_value)

    @cached_property
    def value(self) -> float:
        """The concentration in the whole diet, in µg/g, that is just acceptable."""
        return 1 / self.figures(1.0).ratio

    def figures(self, tissue: float, sediment: float = 0.0, water: float = 0.0) -> Figures:
        """The risk from a diet at `tissue` µg/g, with dry `sediment` in µg/g and `water` in µg/L.

        A dietary level takes no account of sediment or water.
        """
        from_food, from_sediment, from_water = self._dose_per_unit
        dose = tissue * self.share_in_form * from_food
        if not self.is_dietary:
            dose += sediment * from_sediment + water * from_water
        hazard, cancer, ratio = self._per_dose
        return Figures(
            dose if self.basis == "wet" else None,
            None if hazard is None else dose * hazard,
            None if cancer is None else dose * cancer,
            meals_at(self.intake, dose * ratio),
            dose * ratio,
        )

    def under(self, alternative: ToxicityValue) -> "TissueLevel":
        """The same by one other toxicity value alone."""
        toxicity = Toxicity(self.toxicity.form, (alternative,), (), self.toxicity.is_assumed)
        return TissueLevel(self.intake, self.analyte, toxicity, self.share)


def meals_at(intake: DailyIntake, ratio: float) -> float | None:
    """The meals a month that are just acceptable, where the usual intake gives this ratio."""
    if not (intake.meal_size and ratio > 0):
        return None
    return _meals_eaten(intake) / ratio


def _meals_eaten(intake: DailyIntake) -> float:
    consumer = intake.consumer
    share_of_days = (consumer.days_per_year or doses.DAYS_PER_YEAR) / doses.DAYS_PER_YEAR
    from_site = intake.food * consumer.site_share * share_of_days
    return from_site * doses.DAYS_PER_MONTH / (intake.meal_size or 1.0)


class ConsumerLevels:
    """The tissue levels of the consumers in force."""

    def __init__(self, knowledge: Knowledge, options: Options) -> None:
        self._knowledge = knowledge
        self.consumers = Consumers(knowledge, options)
        self._by_key: dict[str, tuple[TissueLevel, Limit]] = {}
        self.applying = cache(self._applying)

    def _applying(
        self, analyte: str, species: str | None, environment: str | None, tissue: str | None = None
    ) -> list[tuple[Threshold, Limit]]:
        """A level for each consumer that eats this tissue and has a value for the analyte."""
        if species is None or tissue not in codes.EDIBLE:
            return []
        found = []
        for intake in self.consumers.eating(analyte, species):
            if limit := self.limit(intake, analyte, species, environment):
                found.append((self._knowledge.threshold(limit.key), limit))
        return found

    def for_concern(
        self, analyte: str, species: str | None, data: SiteData, tissue: str | None = None
    ) -> list[tuple[Threshold, Limit]]:
        """Those of them that bear on the concern at a site."""
        if not (self.consumers.bear_on_concern and self.consumers.feed_at(data.site)):
            return []
        return self.applying(analyte, species, data.environment, tissue)

    def for_prediction(self, analyte: str, species: str, data: SiteData) -> list[Limit]:
        """The same for a model's result.

        A model follows the form that was taken up, which the animal may change. So a form has no
        dose of its own where its element has a toxicity value.
        """
        element = self._knowledge.analytes[analyte].form_of
        if element and self.consumers.has_any_value(element):
            return []
        return [limit for _, limit in self.for_concern(analyte, species, data)]

    def rests_on_animal_alone(self, limit: Limit) -> bool:
        """Whether one animal over this level is a finding, whatever else is eaten or assumed."""
        level = self.level(limit)
        return len(level.intake.diet) == 1 and not level.toxicity.is_assumed

    def limit(
        self, intake: DailyIntake, analyte: str, species: str | None, environment: str | None
    ) -> Limit | None:
        """One consumer's level. The animal matters only to the share in a toxic form."""
        toxicity = self.consumers.toxicity(intake, analyte)
        if toxicity is None:
            return None
        share = None
        if toxicity.is_assumed and species:
            share = self.consumers.form_share(toxicity.form, species, environment)
        key = " / ".join(filter(None, (intake.consumer.key, analyte, share.key if share else "")))
        if key not in self._by_key:
            level = TissueLevel(intake, analyte, toxicity, share)
            if not level.figures(1.0).ratio:
                return None
            self._by_key[key] = level, self._as_limit(key, level)
        return self._by_key[key][1]

    def level(self, limit: Limit) -> TissueLevel:
        """The equations behind one of these limits."""
        return self._by_key[limit.key][0]

    def _as_limit(self, key: str, level: TissueLevel) -> Limit:
        intake, value = level.intake, level.governing_value
        citation, name = self._knowledge.cite(value), intake.consumer.name
        code = "doses.level_by_cancer" if value.kind == SLOPE else "doses.level_by_hazard"
        description = Finding(code, name=name, kind=value.kind, risk=intake.acceptable_risk)
        remark = None
        if level.toxicity.is_assumed:
            code = "doses.form_share" if level.share else "doses.form_whole"
            remark = Finding(code, form=level.toxicity.form, share=level.share_in_form)
        threshold = Threshold.checked(
            key=key,
            name=f"level for {name}",
            description=str(description),
            analyte=level.analyte if level.toxicity.is_assumed else level.toxicity.form,
            medium="tissue",
            tissues=_tissues_eaten(intake),
            value=level.value,
            unit=codes.SOLID_UNIT,
            basis=level.basis,
            printed=f"{level.value:.3g}",
            status=value.status,
            protects=intake.group,
            source=value.source,
            locator=value.locator,
            original=value.original,
        )
        self._knowledge.derived_thresholds[key] = threshold
        # A dietary level holds whatever the animal's intake.
        of_intake = () if value.kind == DIETARY else intake.derived_by
        behind = (value, intake.consumer, level.share, *of_intake)
        return Limit(
            name=threshold.name,
            value=threshold.value,
            unit=threshold.unit,
            basis=threshold.basis,
            source=str(citation),
            key=key,
            kind=threshold.kind,
            environment=threshold.environment,
            description=threshold.description,
            citation=citation,
            protects=intake.group,
            adjusted=True,
            remark=remark,
            consumer=intake.consumer.key,
            rests_on=tuple((record.noun, record.key) for record in behind if record),
        )


def _tissues_eaten(intake: DailyIntake) -> list[str]:
    groups = (part.group for part in intake.diet if part.group)
    return list(dict.fromkeys(tissue for group in groups for tissue in group.tissues))
