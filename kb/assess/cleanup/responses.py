"""How each animal's tissue follows the area's sediment, set against each level it must meet."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from math import inf, log
from statistics import fmean

import numpy as np

from kb.assess.anchors import Anchor, MeasuredAnimals
from kb.assess.cleanup.carbon import CarbonRuns
from kb.assess.cleanup.request import is_a_number, stated_level
from kb.assess.cleanup.stations import SampledStation
from kb.assess.doses.levels import TissueLevel
from kb.assess.modelling import ModelRunner
from kb.assess.results import Comparison, Limit
from kb.assess.trends.projection import Projector
from kb.data_files import DataFile
from kb.errors import KbError
from kb.findings import Finding
from kb.model.checks import Array, Numeric
from kb.numbers import exact
from kb.predict.draws import Sampler
from kb.predict.models.bed import CARBON
from kb.predict.outcome import ModelRun
from kb.query.knowledge import Knowledge
from kb.query.options import Options
from kb.query.site_data import SiteData, load_area
from kb.resources import data_dir
from kb.stats.upper_limits import Z95
from kb.store import codes
from kb.store.snapshot import Snapshot
from kb.store.tables import Source, Threshold

STATED = "stated for this plan"
# The range in which a goal is sought, in µg/g, and the halvings that find it to a part in 10^10.
_LEAST, _MOST, _HALVINGS = 1e-12, 1e6, 40


@cache
def roaming_taxa() -> frozenset[str]:
    """Those whose members meet an area's mean sediment."""
    file = DataFile(data_dir("seed") / "roaming.toml")
    file.check_texts("taxa", file.content.get("taxa"))
    return frozenset(file.content["taxa"])


@dataclass(eq=False)
class TissueResponse:
    """One animal against one level. Tissue is on the level's basis, and sediment in µg/g dry."""

    outcome: ModelRun
    limit: Limit
    roams: bool  # it, or whoever eats it, meets the mean
    consumer: TissueLevel | None
    loss_rate: float | None  # 1/d
    # From the model's tissue to this: the change of basis, and any scaling to measured animals.
    factor: float
    drawn_factor: Numeric
    carbon_runs: CarbonRuns
    anchor: Anchor | None = None
    common_name: str | None = None

    @property
    def species(self) -> str:
        return self.outcome.prediction.species

    @property
    def is_local(self) -> bool:
        """Whether its model was learned from this study's own stations."""
        return self.outcome.best_run.prediction.inputs.traits.local

    @property
    def carbon(self) -> float | None:
        """The organic carbon, in %, that its sediment is taken to hold, if that matters to it."""
        given = self.outcome.best_run.prediction.inputs.inputs.get(CARBON)
        return given.value if given else None

    @property
    def preference(self) -> tuple[bool, bool, float]:
        """Sorts a site's own model first, then one with skill, and then the strictest."""
        return not self.is_local, not self.outcome.prediction.decides, self.goal

    def carbon_factor(self, carbons: Array) -> Array:
        """How many times as much sediment with its `carbon` must hold, to give the same tissue
        as sediment with these. Unknown carbon, given as 0, has 1."""
        known = carbons > 0
        factors = np.ones(len(carbons))
        if self.carbon and known.any():
            at = np.log(self.carbon_runs.carbons)
            factors[known] = np.exp(np.interp(np.log(carbons[known]), at, self._log_factors))
        return factors

    @cached_property
    def _log_factors(self) -> Array:
        food = self.outcome.best_run.prediction.inputs.food
        sediment = (food.mean if food else None) or 1.0
        tissues = self.carbon_runs.tissues(self.outcome, sediment)
        alike = _crossing(self.outcome.tissue_at, lambda _: tissues, len(tissues))
        return np.asarray(np.log(np.clip(alike, _LEAST, _MOST) / sediment))

    def equivalent(self, station: SampledStation) -> float:
        """The sediment with its `carbon` that would give the same tissue as the station's."""
        return station.value * float(self.carbon_factor(np.array([station.carbon or 0.0]))[0])

    def tissue(self, sediment: float) -> float:
        return self.factor * float(self.outcome.tissue_at(sediment))

    def draws(self, sediment: Numeric) -> Array:
        return np.asarray(self.drawn_factor * self.outcome.draws_at(sediment), dtype=float)

    def interval(self, sediment: float) -> tuple[float, float]:
        low, high = np.quantile(self.draws(sediment), [0.05, 0.95]).tolist()
        return low, high

    def allowed(self, sediment: Numeric) -> Numeric:
        """The level, less the share of a consumer's dose that swallowed sediment takes."""
        swallowed = self.consumer.figures(0.0, 1.0).ratio if self.consumer else 0.0
        return self.limit.value * (1 - swallowed * sediment)

    def ratio(self, sediment: float) -> float:
        """1 is just acceptable."""
        return 1 + (self.tissue(sediment) - float(self.allowed(sediment))) / self.limit.value

    @cached_property
    def goal(self) -> float:
        """0 if no sediment is clean enough, and infinite if any is."""
        (found,) = _crossing(lambda at: self.factor * self.outcome.tissue_at(at), self.allowed, 1)
        # Without the search's own error, which would put a station that is at the goal above it.
        return float(f"{found:.10g}")

    def goal_interval(self) -> tuple[float | None, float | None]:
        """Each draw of the model has a goal of its own, and nine in ten lie within this."""
        goals = np.sort(_crossing(self.draws, self.allowed, len(self.outcome.draws)))
        low, high = (float(goals[int(share * (len(goals) - 1))]) for share in (0.05, 0.95))
        return low or None, None if high == inf else high


def _crossing(
    tissue_at: Callable[[Array], Numeric], allowed: Callable[[Array], Numeric], count: int
) -> Array:
    """The sediment at which each of `count` tissues is just allowed: 0 or infinite if none is."""
    low, high = np.full(count, _LEAST), np.full(count, _MOST)
    with np.errstate(over="ignore"):
        never, always = tissue_at(low) > allowed(low), tissue_at(high) < allowed(high)
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            above = tissue_at(middle) > allowed(middle)
            low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.where(never, 0.0, np.where(always, inf, low))


@dataclass
class AreaResponses:
    """Those that can be relied on, and why the others cannot."""

    usable: list[TissueResponse] = field(default_factory=list)
    refusals: list[Finding] = field(default_factory=list)
    sources: set[str] = field(default_factory=set)


def with_stated_thresholds(options: Options, analyte: str, knowledge: Knowledge) -> Options:
    """Make a tissue threshold, for this run alone, of each that was given as a number.

    It must come before anything else reads the thresholds, which `knowledge` then indexes.
    """
    names = {text.casefold() for t in knowledge.thresholds.values() for text in (t.key, t.name)}
    keys = []
    for given in map(str, options.thresholds):
        if given.casefold() in names or not is_a_number(given):
            keys.append(given)
            continue
        value, basis = stated_level(given, "threshold")
        if not value:
            raise KbError(Finding("cleanup.bad_level", what="threshold", given=given))
        key = f"stated level of {exact(value)} {codes.SOLID_UNIT} {basis}"
        knowledge.sources[STATED] = Source.checked(key=STATED, label=STATED, title=STATED)
        knowledge.thresholds[key] = Threshold.checked(
            key=key,
            name="stated level",
            analyte=analyte,
            medium="tissue",
            tissues=list(filter(None, codes.EDIBLE)),
            value=value,
            unit=codes.SOLID_UNIT,
            basis=basis,
            printed=given,
            tier="standard",
            source=STATED,
            locator=given,
        )
        keys.append(key)
    return replace(options, thresholds=keys)


class AreaModels:
    """The models of some stations pooled, with the other exposures and carbon at their means."""

    def __init__(self, snapshot: Snapshot, knowledge: Knowledge, options: Options) -> None:
        self._snapshot, self._knowledge, self._options = snapshot, knowledge, options
        self._runner = ModelRunner(snapshot, knowledge, options)
        self._projector = Projector(self._runner.models, options)
        self._sampler = Sampler(options.seed, options.draws)

    def responses(
        self, counted: Sequence[SampledStation], others: Sequence[SampledStation], mean: float
    ) -> AreaResponses:
        """`others` have animals or water but no sediment, and `mean` is the area's sediment."""
        found = self._pooled(counted, mean)
        # A site's own model needs nothing from the others, and may not hold for them.
        if not others or any(each.is_local for each in found.usable):
            return found
        return self._pooled([*counted, *others], mean)

    def _pooled(self, stations: Sequence[SampledStation], mean: float) -> AreaResponses:
        sites = [station.site for station in stations]
        data = load_area(self._snapshot, self._knowledge, "the area", sites, self._options)
        inputs = self._runner.models.site_inputs(data)
        done = self._runner.run([model for model in inputs.models if not model.treatment], data)
        found = AreaResponses([], [gap.reason for gap in (*inputs.not_assessed, *done.gaps)])
        found.sources, carbon_runs = done.sources, CarbonRuns(self._runner, data, stations)
        for prediction in done.predictions:
            compared = [c for c in done.comparisons if c.prediction is prediction]
            if not any(map(self._is_wanted, compared)):
                found.refusals.append(Finding("cleanup.no_level", species=prediction.species))
        for outcome, animals in zip(done.outcomes, done.animals, strict=True):
            for comparison in done.comparisons:
                if comparison.prediction is outcome.prediction and self._is_wanted(comparison):
                    made = self._response(outcome, comparison, data, carbon_runs)
                    # A site's own model was fitted on these very animals.
                    if not (isinstance(made, Finding) or made.is_local):
                        made = self._by_measured(made, animals, stations, mean)
                    if isinstance(made, Finding):
                        found.refusals.append(made)
                    else:
                        found.usable.append(made)
        found.usable = list(_best_of_each(found.usable))
        found.refusals = list(dict.fromkeys(found.refusals))
        return found

    def _is_wanted(self, comparison: Comparison) -> bool:
        """Those that the user named; else every level of risk."""
        options, limit = self._options, comparison.threshold
        if not (options.thresholds or options.consumers):
            return limit.tier != "background"
        return bool(options.consumers if limit.consumer else options.thresholds)

    def _response(
        self,
        outcome: ModelRun,
        comparison: Comparison,
        data: SiteData,
        carbon_runs: CarbonRuns,
    ) -> TissueResponse | Finding:
        prediction, limit = outcome.prediction, comparison.threshold
        model, species = outcome.best_run.prediction.inputs, prediction.species
        if not prediction.best.follows_exposure:
            return Finding("cleanup.no_response", species=species, why=prediction.best.statement)
        food = model.food
        if food is None or (food.medium, food.analyte) != ("sediment", model.analyte):
            return Finding("cleanup.other_exposure", species=species, why=prediction.best.statement)
        if not comparison.value:
            return comparison.reason
        knowledge, to_basis = self._knowledge, comparison.value / prediction.best.central
        loss, taxon = self._projector.loss_rate(outcome, data), knowledge.species.get(species)
        return TissueResponse(
            outcome,
            limit,
            roams=self._swims(species) or limit.consumer is not None,
            consumer=self._runner.limits.consumers.level(limit) if limit.consumer else None,
            loss_rate=float(loss[0]) if loss else None,
            factor=to_basis,
            drawn_factor=to_basis,
            carbon_runs=carbon_runs,
            common_name=taxon.common_name if taxon else None,
        )

    def _swims(self, species: str) -> bool:
        return not roaming_taxa().isdisjoint(self._knowledge.lineage(species))

    def _by_measured(
        self,
        response: TissueResponse,
        animals: MeasuredAnimals,
        stations: Sequence[SampledStation],
        mean: float,
    ) -> TissueResponse | Finding:
        """A literature model, checked against any measured animals and scaled to them."""
        anchor = animals.anchor(response.limit, response.limit.value / response.factor)
        if anchor is None:
            return animals.contradiction() or response
        lived_in = None
        if not self._swims(response.species):
            lived_in = _sediment_under(response, stations, self._knowledge)
        return self._anchored(response, anchor, mean if lived_in is None else lived_in)

    def _anchored(
        self, response: TissueResponse, anchor: Anchor, sediment: float
    ) -> TissueResponse | Finding:
        """Scaled to the measured animals, whose error then takes the place of the model's."""
        outcome = response.outcome
        drawn = outcome.draws_at(sediment)
        low, high = np.quantile(drawn, [0.05, 0.95]).tolist()
        if not low <= anchor.tissue <= high:
            is_above = anchor.tissue > high
            code = "cleanup.above_model" if is_above else "cleanup.below_model"
            described = {"species": response.species, "basis": outcome.prediction.basis}
            return Finding(code, tissue=anchor.tissue, low=low, high=high, **described)
        measured = response.limit.value * anchor.tissue / anchor.level
        log_sd = log(anchor.upper / anchor.tissue) / Z95
        error = np.exp(log_sd * self._sampler.normal("measured tissue"))
        factor = measured / float(outcome.tissue_at(sediment))
        drawn_factor = measured * error / drawn
        return replace(response, factor=factor, drawn_factor=drawn_factor, anchor=anchor)


def _sediment_under(
    response: TissueResponse, stations: Sequence[SampledStation], knowledge: Knowledge
) -> float | None:
    """The mean sediment at the stations where its animals were taken."""
    values = [
        response.equivalent(station)
        for station in stations
        if station.sediment
        and any(response.species in knowledge.lineage(each.species) for each in station.tissue)
    ]
    return fmean(values) if values else None


def _best_of_each(responses: Sequence[TissueResponse]) -> Iterator[TissueResponse]:
    """For each animal and level: the one that is preferred."""
    seen = set()
    for response in sorted(responses, key=lambda each: each.preference):
        if (response.species, response.limit.key) not in seen:
            seen.add((response.species, response.limit.key))
            yield response
