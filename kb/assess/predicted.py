"""Predictions against tissue thresholds."""

from functools import lru_cache

from kb.assess.results import Comparison, Limit, Verdict
from kb.findings import Finding
from kb.numbers import is_above
from kb.predict.outcome import ModelRun
from kb.query.basis import Factor, basis_factor, describe_factors
from kb.query.knowledge import Knowledge
from kb.query.models.like_samples import tissue_class
from kb.query.models.site_models import SiteFit
from kb.query.sample_types import Composition, SampleType
from kb.query.site_data import SiteData
from kb.query.types import ModelInputs


def factor_to(
    limit: Limit, model: ModelInputs, data: SiteData, knowledge: Knowledge
) -> Factor | None:
    """From a prediction's basis to a threshold's basis.

    By the composition that the model assumed; else by the site's animals; else by those that a
    site model was learned from; else by the taxon's.
    """
    if limit.basis == model.basis:
        return Factor(1.0)
    species = model.species
    kind = SampleType("", "tissue", species, model.tissue, None, None, None, None)
    if model.composition:
        return basis_factor("dry", limit.basis, Composition(*model.composition), kind, knowledge)
    samples = [
        sample.composition
        for kind, series in data.series.items()
        if (kind.medium, kind.species) == ("tissue", species)
        and tissue_class(kind.tissue) == model.tissue
        for sample in series.samples
    ]
    own = Composition.mean_of(samples)
    if isinstance(model.learned, SiteFit):
        in_study = model.learned.composition
        lipids = own if own.lipid_of_wet or own.lipid_of_dry else in_study
        own = lipids._replace(dry=own.dry or in_study.dry)
    return basis_factor(model.basis, limit.basis, own, kind, knowledge)


def compare_predicted(outcome: ModelRun, limit: Limit, factor: Factor | None) -> Comparison:
    """Compare the best estimate with a threshold, as far as the model's reliability allows."""
    prediction = outcome.prediction
    comparison = Comparison(
        prediction.analyte,
        "tissue",
        prediction.species,
        "predicted",
        limit,
        None,
        "inconclusive",
        Finding("predict.unconverted", given=prediction.basis, basis=limit.basis),
        model="calibrated" if outcome.governing or prediction.inputs.traits.local else "literature",
        scenario=prediction.scenario,
        treatment=prediction.treatment,
        extraction=prediction.extraction,
        prediction=prediction,
        decides=prediction.decides,
    )
    if factor is None:
        # No dry matter could make a wet concentration higher than the dry one.
        is_dry = prediction.basis == "dry"
        if is_dry and limit.basis == "wet" and _by_ceiling(outcome, limit.value)[0] == "below":
            comparison.verdict, comparison.reason = "below", Finding("predict.below_even_dry")
        return comparison
    comparison.conversion = _conversion(factor, limit.basis, _whose(outcome.best_run))
    best, dry_limit = prediction.best, limit.value / factor.value
    comparison.upper = best.interval90[1] * factor.value
    if prediction.inputs.below_detection:
        comparison.verdict, comparison.reason = _by_ceiling(outcome, dry_limit)
        return comparison
    comparison.verdict, comparison.reason = _by_interval(outcome, dry_limit)
    comparison.value = best.central * factor.value
    comparison.lower = best.interval90[0] * factor.value
    comparison.quotient = comparison.value / limit.value
    if best.decides:
        comparison.probability = outcome.probability_above(dry_limit)
    return comparison


def _whose(run: ModelRun) -> str:
    model = run.prediction.inputs
    if model.composition:
        return "the model's own"
    return "the sampled animals' mean" if model.learned else "the site's mean"


@lru_cache(maxsize=1000)
def _conversion(factor: Factor, basis: str | None, whose: str) -> Finding | None:
    """Most stations of a survey share a few."""
    return describe_factors([factor], basis, whose)


def _by_interval(outcome: ModelRun, limit: float) -> tuple[Verdict, Finding]:
    best = outcome.prediction.best
    if not is_above(best.interval90[1], limit):
        if outcome.why_not_below:
            return "inconclusive", outcome.why_not_below
        return "below", Finding(
            "predict.below" if best.follows_exposure else "predict.usually_below"
        )
    if not best.follows_exposure:
        return "inconclusive", Finding("predict.no_alarm").then(best.statement)
    if not is_above(best.central, limit):
        return "possible", Finding("predict.possible")
    if best.decides:
        return "exceeds", Finding("predict.exceeds")
    return "possible", Finding("predict.may_overstate", telling=True).then(best.statement)


def _by_ceiling(outcome: ModelRun, limit: float) -> tuple[Verdict, Finding]:
    if is_above(outcome.prediction.best.interval90[1], limit):
        return "inconclusive", Finding("predict.ceiling_above")
    if outcome.why_not_below:
        return "inconclusive", outcome.why_not_below
    return "below", Finding("predict.ceiling_below")
