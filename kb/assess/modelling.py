"""A site's models, run and compared with the tissue thresholds."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property, partial

import numpy as np

from kb.assess.anchors import MeasuredAnimals
from kb.assess.background.stored import Backgrounds
from kb.assess.doses.targets import allowing_for_sediment
from kb.assess.limits import ThresholdSet
from kb.assess.predicted import compare_predicted, factor_to
from kb.assess.results import (
    Comparison,
    Limit,
    PathwayShare,
    Prediction,
    Target,
)
from kb.assess.targets import target
from kb.errors import KbError
from kb.findings import Finding
from kb.predict.detail import add_detail
from kb.predict.model_error import prior_parameter
from kb.predict.models import Models
from kb.predict.outcome import ModelRun
from kb.predict.predictor import Predictor, incomplete, pathway_share
from kb.predict.results import MonitoringRank
from kb.query.assemble import SiteInputs
from kb.query.knowledge import Knowledge
from kb.query.models.like_samples import like_tissue
from kb.query.models.rules import stated_limit
from kb.query.models.site_models import load_site_models
from kb.query.options import Options
from kb.query.pathways import MEDIUM_NAMES
from kb.query.site_data import SiteData
from kb.query.sites import water_type
from kb.query.types import Exposure, ModelInputs, NotAssessed
from kb.store.snapshot import Snapshot
from kb.store.tables import Calibration, Threshold

MUSCLE = "muscle"


@dataclass
class Modelled:
    """What a site's models gave."""

    predictions: list[Prediction] = field(default_factory=list)
    ceilings: list[Prediction] = field(default_factory=list)
    shares: list[PathwayShare] = field(default_factory=list)
    comparisons: list[Comparison] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)
    gaps: list[NotAssessed] = field(default_factory=list)
    used: list[ModelInputs] = field(default_factory=list)
    sources: set[str] = field(default_factory=set)
    places: list[MonitoringRank] = field(default_factory=list)
    # The working of each prediction that met a threshold. The others' draws are let go at once.
    outcomes: list[ModelRun] = field(default_factory=list)
    animals: list[MeasuredAnimals] = field(default_factory=list)  # those measured, for each


class ModelRunner:
    """Runs models under one set of options. `detail` adds time courses and sensitivity.

    Without `default_consumers`, only consumers that the user named give levels. Without
    `targets`, no clean-up target is set. `influences` is that of `Predictor`.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        knowledge: Knowledge,
        options: Options,
        detail: bool = False,
        default_consumers: bool = True,
        targets: bool = True,
        influences: bool = True,
    ) -> None:
        self._sets_targets = targets
        self._named_consumers = bool(options.consumers)
        self._default_consumers = default_consumers
        self.knowledge, self._detail = knowledge, detail
        self.predictor = Predictor(snapshot, knowledge, options, influences)
        self.models = Models(knowledge, options, load_site_models(snapshot))
        self._default_thresholds = knowledge.thresholds_under(None)
        self._calibrated = {each.analyte for each in snapshot.records(Calibration)}
        self._has_tissue_threshold = cache(self._find_tissue_threshold)
        self._by_tier = cache(self._find_by_tier)
        self._stored_backgrounds = Backgrounds(snapshot, knowledge)
        self._mineral_backgrounds = {
            p.analyte: p.central for p in knowledge.parameters.values() if p.kind == "background"
        }
        self.limits = ThresholdSet(knowledge, options)

    def inputs_for_concern(self, data: SiteData) -> SiteInputs:
        """Only the models whose predictions could decide a verdict."""
        is_wanted = partial(self._may_be_compared, data, set())
        found = self.models.site_inputs(data, self._analytes_for_concern, is_wanted)
        found.models = [model for model in found.models if self._may_bear_on_concern(model, data)]
        return found

    def inputs_to_compare(self, data: SiteData) -> SiteInputs:
        """Only the models whose predictions could be set beside a level or a measurement."""
        # A treatment is compared with its control, and a chemical form with its element's others.
        compared = {
            kind.analyte
            for kind in data.summarised
            if kind.medium == "tissue"
            or kind.treatment
            or self.knowledge.analytes[kind.analyte].form_of
        }
        return self.models.site_inputs(data, None, partial(self._may_be_compared, data, compared))

    def _may_be_compared(
        self, data: SiteData, always: set[str], analyte: str, species: str
    ) -> bool:
        """False only where no prediction of the analyte in that animal would meet any level."""
        if analyte in always or analyte in self._calibrated:
            return True
        if self._has_tissue_threshold(analyte, species):
            return True
        return bool(self.limits.consumers.for_prediction(analyte, species, data))

    def _find_tissue_threshold(self, analyte: str, species: str) -> bool:
        """Whether there is one for any tissue of it, for the analyte or for its toxic form."""
        lineage = self.knowledge.lineage(species)
        return any(
            threshold.medium == "tissue" and threshold.covers_taxon(lineage)
            for judged in (analyte, self.knowledge.analytes[analyte].toxic_form)
            for threshold in self.limits.chosen.get(judged or "", ())
        )

    def _may_bear_on_concern(self, model: ModelInputs, data: SiteData) -> bool:
        """It needs a level to meet and, unless consumers were named, the skill to decide."""
        if model.missing:
            return False
        rivals = filter(None, (model, model.reference))
        is_tested = any(each.reliability.authority == "decides" for each in rivals)
        if is_tested or self._named_consumers or model.analyte in self._calibrated:
            return bool(self._tissue_limits(model, data))
        return False

    @cached_property
    def _analytes_for_concern(self) -> set[str]:
        return {
            analyte
            for analyte in self._judged_in_tissue
            if self._named_consumers
            or analyte in self._calibrated
            or self.models.may_decide(analyte)
        }

    @cached_property
    def _judged_in_tissue(self) -> set[str]:
        """The analytes with a tissue threshold, their own or their toxic form's, or with a dose."""
        own = {
            analyte
            for analyte, thresholds in self.limits.chosen.items()
            if any(threshold.medium == "tissue" for threshold in thresholds)
        }
        analytes = self.knowledge.analytes
        totals = {key for key, analyte in analytes.items() if analyte.toxic_form in own}
        return own | totals | set(filter(self.limits.consumers.consumers.is_dosed, analytes))

    def run(self, models: Iterable[ModelInputs], data: SiteData) -> Modelled:
        """Predict, compare and set targets for each model that can be run."""
        done = Modelled(places=self.models.monitoring_ranks(data))
        done.sources.update(place.citation.source for place in done.places)
        for model in models:
            try:
                # The predictor refuses a result that is not finite.
                with np.errstate(over="ignore", invalid="ignore"):
                    self._run(model, data, done)
            except KbError as error:
                done.gaps.append(_not_predicted(model, error.args[0]))
        return done

    def _run(self, model: ModelInputs, data: SiteData, done: Modelled) -> None:
        if model.missing:
            done.gaps.append(
                _not_predicted(model, Finding("predict.because", cause=incomplete(model)))
            )
            if share := pathway_share(model):
                done.shares.append(share)
                done.used.append(model)
            return
        limits = self._tissue_limits(model, data)
        if model.below_detection:
            done.gaps.append(_undetected(model))
            if not limits or any(e.upper is None for e in model.exposures.values()):
                return
        outcome = self.predictor.predict(model, data.site.key, self._above_probable(model, data))
        prediction, best_run = outcome.prediction, outcome.best_run.prediction.inputs
        best = prediction.best
        estimate = best.interval90[1] if model.below_detection else best.central
        if model.omitted and not estimate:
            raise KbError(Finding("predict.nothing_known", pathway=model.omitted[0]))
        like = like_tissue(model, data, self.knowledge)
        prediction.measured = like.mean if like else None
        done.used.append(model)
        done.sources.update(c.source for given in best_run.inputs.values() for c in given.citations)
        if model.reliability.log_sd is None:
            done.sources.add(prior_parameter(self.knowledge).source)
        if prediction.is_typical_level and not self._named_consumers:
            # What such animals carry anywhere says nothing of this site.
            limits = [limit for limit in limits if not limit.consumer]
        dry_limits = {}
        animals = MeasuredAnimals(outcome, data, self.knowledge)
        for limit in limits:
            factor = factor_to(limit, best_run, data, self.knowledge)
            comparison = compare_predicted(outcome, limit, factor)
            if not limit.consumer and limit.key not in self._whole_animal_limits(model, data):
                comparison.reason = comparison.reason.then(Finding("predict.whole_for_muscle"))
            if limit.remark:
                comparison.reason = comparison.reason.then(limit.remark)
            done.comparisons.append(comparison)
            if factor is None:
                continue
            done.sources.update(citation.source for citation in factor.defaults)
            if not (self._sets_targets and best.follows_exposure) or model.below_detection:
                continue
            if limit.consumer and not self._needs_target(comparison, animals, factor.value):
                continue
            dry_limits[limit.name] = limit.value / factor.value
            target_at = partial(self._target, outcome, factor.value, data, like, animals)
            if limit.consumer:
                level = self.limits.consumers.level(limit)
                done.targets.append(allowing_for_sediment(target_at, limit, level))
            else:
                done.targets.append(target_at(limit))
        if model.below_detection:
            done.ceilings.append(prediction)
            return
        done.predictions.append(prediction)
        if limits:
            done.outcomes.append(outcome)
            done.animals.append(animals)
        # Dozens of organics without a threshold need no time course each.
        if self._detail and (
            any(not limit.consumer or limit.name in dry_limits for limit in limits)
            or not model.traits.general_purpose
            or len(data.exposures) == 1
        ):
            add_detail(outcome, dry_limits if outcome.reference is None else {}, data)

    def _needs_target(self, c: Comparison, animals: MeasuredAnimals, factor: float) -> bool:
        """A default consumer gets one only where its level is passed, and by no assumption."""
        if self._named_consumers:
            return True
        if self.limits.consumers.level(c.threshold).toxicity.is_assumed:
            return False
        anchor = animals.anchor(c.threshold, c.threshold.value / factor)
        return anchor.tissue > anchor.level if anchor else c.decides and c.ratio > 1

    def _target(
        self,
        outcome: ModelRun,
        factor: float,
        data: SiteData,
        like: Exposure | None,
        animals: MeasuredAnimals,
        limit: Limit,
    ) -> Target:
        backgrounds = self._backgrounds(outcome.prediction.inputs, data)
        return target(outcome, limit, limit.value / factor, backgrounds, like, animals)

    def _whole_animal_limits(self, model: ModelInputs, data: SiteData) -> dict[str, Limit]:
        found = self.limits.applying(
            model.analyte, "tissue", data.environment, model.species, model.tissue, data.site.region
        )
        return {limit.key: limit for _, limit in found}

    def _tissue_limits(self, model: ModelInputs, data: SiteData) -> list[Limit]:
        """The thresholds for the whole animal; for muscle, if the chemical follows lipid; and the
        levels of those who eat it."""
        limits = self._whole_animal_limits(model, data)
        if model.traits.follows_lipid:
            where = (
                model.analyte,
                "tissue",
                data.environment,
                model.species,
                MUSCLE,
                data.site.region,
            )
            limits |= {limit.key: limit for _, limit in self.limits.applying(*where)}
        # What an animal breaks down is overstated too far to give a dose.
        if any(caveat.has("predict.metabolised") for caveat in model.caveats):
            return list(limits.values())
        if self._named_consumers or (self._default_consumers and not model.below_detection):
            eaten = self.limits.consumers.for_prediction(model.analyte, model.species, data)
            limits |= {limit.key: limit for limit in eaten}
        return list(limits.values())

    def _levels(self, exposure: Exposure, data: SiteData, tier: str) -> list[float]:
        """The plain thresholds of one tier for an exposure's own medium."""
        return [
            threshold.value
            for threshold in self._by_tier(exposure.analyte, exposure.medium, tier)
            if data.environment is None
            or threshold.environment in ("any", water_type(data.environment))
        ]

    def _find_by_tier(self, analyte: str, medium: str, tier: str) -> list[Threshold]:
        # Always the default framework's, as the choice of thresholds must not change a prediction.
        return [
            each
            for each in self._default_thresholds.get(analyte, ())
            if (each.medium, each.tier) == (medium, tier) and not (each.normaliser or each.equation)
        ]

    def _above_probable(self, model: ModelInputs, data: SiteData) -> bool:
        """Whether an exposure is above a `probable` level or a `standard`.

        Detects in a medium that the model leaves out count too.
        """
        amounts = [(e, e.mean or e.upper or 0.0) for e in model.exposures.values()]
        amounts += [
            (e, e.mean or e.lower)
            for e in data.exposures.get(model.analyte, ())
            if e.medium != "tissue" and e.treatment == model.treatment
        ]
        return any(
            amount > level
            for exposure, amount in amounts
            for tier in ("probable", "standard")
            for level in self._levels(exposure, data, tier)
        )

    def _backgrounds(self, model: ModelInputs, data: SiteData) -> dict[str, float]:
        """By medium: the highest background level. A sediment's own stored background comes
        before that, and a published one for minerals after."""
        found = {
            exposure.medium: max(levels)
            for exposure in model.exposures.values()
            if (levels := self._levels(exposure, data, "background"))
        }
        if own := self._stored_backgrounds.in_sediment(data, model.analyte):
            found["sediment"] = float(f"{own.typical:.3g}")
        if model.analyte in self._mineral_backgrounds:
            found.setdefault("sediment", self._mineral_backgrounds[model.analyte])
        return found


def _not_predicted(model: ModelInputs, cause: str) -> NotAssessed:
    reason = Finding("predict.not_predicted", species=model.species, cause=cause)
    return NotAssessed(model.analyte, reason)


def _undetected(model: ModelInputs) -> NotAssessed:
    states = [
        f"{MEDIUM_NAMES[e.medium]} {model.analyte}{f' ({e.extraction})' if e.extraction else ''} "
        f"is below detection{stated_limit(e)}"
        for e in model.exposures.values()
    ]
    return NotAssessed(model.analyte, Finding("predict.undetected", states=states))
