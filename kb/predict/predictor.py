"""Model inputs to a prediction with its range, interval and calibration."""

from collections.abc import Iterator
from math import inf, isfinite

from kb.errors import KbError
from kb.findings import Finding
from kb.model.kinetics import Pools
from kb.model.pathways import food_share
from kb.numbers import is_above
from kb.predict.corrections import Corrections
from kb.predict.draws import Sampler, interval90
from kb.predict.model_error import ModelErrors
from kb.predict.models import response
from kb.predict.outcome import ModelRun, choose_best
from kb.predict.pairs import within_validity
from kb.predict.results import Branch, Calibrated, Influence, PathwayShare, Prediction
from kb.predict.transfer import (
    assessed_branch,
    central_values,
    corner_values,
    days_to_steady_state,
    has_kinetics,
    influx,
    is_polluted,
    losses,
    tissue,
)
from kb.query.knowledge import Knowledge
from kb.query.models.site_models import SiteFit
from kb.query.options import Options
from kb.query.types import ModelInputs
from kb.store.codes import SOLID_UNIT
from kb.store.kinds import ROLE
from kb.store.snapshot import Snapshot


class Predictor:
    """Predicts under one set of options, for as long as the snapshot is open.

    Without `influences`, a prediction does not say which inputs make it uncertain.
    """

    def __init__(
        self, snapshot: Snapshot, knowledge: Knowledge, options: Options, influences: bool = True
    ) -> None:
        self._gives_influences = influences
        self.sampler = Sampler(options.seed, options.draws)
        self.corrections = Corrections(snapshot, knowledge)
        self._errors = ModelErrors(snapshot, knowledge, self.corrections)
        self._use_calibrations = options.calibrated

    def predict(
        self, model: ModelInputs, site: str | None = None, above_probable: bool = False
    ) -> ModelRun:
        """`site` is left out of the evidence for the model's error and calibration.

        `above_probable` says that an exposure is above a level at which effects are probable.
        """
        reference = self.predict(model.reference, site, above_probable) if model.reference else None
        values, polluted, branch = central_values(model), is_polluted(model), assessed_branch(model)
        kinetic = has_kinetics(values)
        slowest = min(map(float, losses(values))) if kinetic else inf
        if slowest < 0 or (slowest == 0 and model.days is None):
            raise KbError(Finding("predict.no_steady_state", loss=slowest))
        by_rule = response(model, values, polluted=polluted)
        pools = by_rule.pools(values)
        central, assessed = by_rule, float(pools.total)
        if branch != polluted:
            central = response(model, values, polluted=branch)
            assessed = float(central.pools(values).total)
        corners = values, values
        if any(given.low is not None for given in model.inputs.values()):
            corners = corner_values(model, False), corner_values(model, True)

        model_error = self._errors.of(model, site)
        error = self.sampler.error(model_error.log_sd)
        drawn = self.sampler.model(model, branch, at_limits=model.below_detection)
        draws = drawn.tissue * error
        interval = interval90(draws)
        if polluted:
            other = interval90(self.sampler.model(model, not branch).tissue * error)
            interval = min(interval[0], other[0]), max(interval[1], other[1])
        interval = interval[0], max(interval[1], model.reliability.least_upper)
        low, high = interval
        if kinetic:
            low, high = (
                float(pools.total) if corner == values else tissue(model, corner, polluted)
                for corner in corners
            )
        if not isfinite(assessed + high + interval[1]):
            raise KbError("The inputs are too large for the model to give a finite result.")

        caveats = [*model.caveats, *_caveats(model, float(pools.total), assessed)]
        correction = None
        if self._use_calibrations and "Fsed" not in values:
            rival = reference.prediction.assessed if reference else None
            fitted_on = assessed
            if model.regressor:
                rival, fitted_on = assessed, float(model.regressor.pools(values).total)
            correction = self.corrections.apply(model, fitted_on, site, caveats, rival)
        shares = self.sampler.variance_shares(drawn) if self._gives_influences else {}
        water = model.inputs.get("Cw")
        routes = pools if kinetic else Pools(0.0, 0.0)
        daily = routes
        if kinetic and not model.traits.one_loss_rate:
            daily = influx(model, values, polluted=polluted)
        steady_water = water.value if water and model.days is None else None
        prediction = Prediction(
            analyte=model.analyte,
            species=model.species,
            scenario=model.scenario,
            central=float(pools.total),
            low=low,
            high=high,
            food_fraction=_food_share(model, routes),
            interval90=interval,
            calibrated=correction.result if correction else None,
            assessed=assessed,
            unit=SOLID_UNIT,
            basis=model.basis,
            parameter_set=model.parameter_set,
            treatment=model.treatment,
            extraction=model.extraction,
            days=model.days,
            from_food=float(routes.food),
            from_water=float(routes.water),
            from_initial=float(pools.initial),
            equal_efflux_food_fraction=_food_share(model, daily),
            bcf=float(pools.total) / steady_water if steady_water else None,
            lower_bound=model.is_lower_bound,
            measured=None,
            days_to_steady_state=days_to_steady_state(values),
            branches=_branches(model, values, corners),
            model_error=model_error,
            influences=[
                Influence(role, model.inputs[role].meaning, shares[role])
                for role in sorted(shares, key=lambda role: -shares[role])
            ],
            caveats=caveats,
            inputs=model,
            model=model.model,
            tissue=model.tissue,
        )
        outcome = ModelRun(prediction, values, central, drawn, error, draws, correction)
        choose_best(outcome, reference, above_probable)
        if isinstance(model.learned, SiteFit):
            prediction.calibrated = _as_calibration(prediction, model.learned)
        return outcome


def _as_calibration(prediction: Prediction, fit: SiteFit) -> Calibrated:
    """What `kb calibrate` learned is in `calibrated`, whether it corrects a model or is one."""
    model, best = prediction.inputs, prediction.best
    (role,) = model.exposures
    low, high = model.fitted_range or (0.0, inf)
    fed = model.exposures[role]
    tried = (e for e in fit.kept if (e.kind.analyte, e.kind.medium) == (fed.analyte, fed.medium))
    return Calibrated(
        central=best.central,
        interval90=best.interval90,
        slope=next((fit.slope if e is fit.kept[0] else e.slope for e in tried), 0.0),
        pairs=fit.skill.pairs,
        groups=fit.skill.groups,
        in_range=not (
            is_above(low, model.inputs[role].value) or is_above(model.inputs[role].value, high)
        ),
        explains=fit.explains,
        revision=fit.revision,
        statement=best.statement,
    )


def lacks_only_efflux(model: ModelInputs) -> bool:
    """Whether the influx, at least, is known."""
    return all(ROLE[role].group == "efflux" for role in model.missing)


def incomplete(model: ModelInputs) -> Finding:
    """Why a set that lacks roles gives no concentration."""
    lacking = ["an efflux constant"] if lacks_only_efflux(model) else model.missing
    return Finding("predict.incomplete", roles=lacking)


def pathway_share(model: ModelInputs) -> PathwayShare | None:
    """Food's share of the influx, where only the efflux constant is lacking."""
    if not lacks_only_efflux(model):
        return None
    share = _food_share(model, influx(model, central_values(model), polluted=is_polluted(model)))
    if share is None:
        return None
    reason = Finding("predict.share_only", cause=incomplete(model))
    return PathwayShare(model.analyte, model.species, model.scenario, share, reason, inputs=model)


def _food_share(model: ModelInputs, pools: Pools) -> float | None:
    """None where a pathway's exposure is unknown, as the share would then be an artefact."""
    unknown = model.omitted or any(e.below_detection for e in model.exposures.values())
    if unknown or not pools.food + pools.water:
        return None
    return float(food_share(pools.food, pools.water))


def _branches(
    model: ModelInputs, values: dict[str, float], corners: tuple[dict[str, float], dict[str, float]]
) -> list[Branch]:
    if "IR_polluted" not in values:
        return []
    return [
        Branch(
            "polluted" if polluted else "unpolluted",
            *(tissue(model, each, polluted) for each in (values, *corners)),
        )
        for polluted in (False, True)
    ]


def _caveats(model: ModelInputs, central: float, assessed: float) -> Iterator[Finding]:
    if assessed != central:
        limit = model.inputs["pollution_limit"].value
        yield Finding("predict.slower_feeding", limit=limit, central=central, assessed=assessed)
    if model.validated_for and not (model.below_detection or within_validity(model, assessed)):
        low, high = model.validated_for
        yield Finding("predict.not_validated", low=low, high=high)
