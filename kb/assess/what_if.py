"""A prediction from exposures that the user states, with no site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from math import isfinite
from typing import Any

from kb.assess.concern import mark_governing
from kb.assess.doses.assessing import DoseAssessor
from kb.assess.doses.results import RISK_ASSUMPTIONS, RISKS, Assumption, Risk
from kb.assess.modelling import ModelRunner
from kb.assess.notes import Notebook, model_subjects
from kb.assess.results import Comparison, PathwayShare, Prediction, ShownNote, Target
from kb.display import displayed
from kb.errors import KbError, not_found
from kb.findings import Finding
from kb.jsonable import plain
from kb.predict.models import Models
from kb.predict.models.bed import CARBON
from kb.predict.models.scenarios import Candidate, StatedCase, option_name
from kb.presentation.general_tables import GeneralTable, general_tables
from kb.presentation.result_tables import Reader
from kb.query.doses.consumers import Consumers
from kb.query.knowledge import Knowledge
from kb.query.options import Options
from kb.query.pathways import as_eaten
from kb.query.site_data import SiteData
from kb.query.sites import water_type
from kb.query.types import Exposure, Input, ModelInputs
from kb.store import codes
from kb.store.snapshot import Snapshot
from kb.store.tables import ParameterSet, Site

_GIVEN = "given by the user"
_PURE_SOLID = 1e6  # µg/g
_PURE_WATERBORNE = 1e9  # µg/L


@dataclass(frozen=True)
class WhatIfInputs:
    """Exposures by medium, in canonical units. `days` of None is steady state."""

    species: str
    analyte: str
    exposures: Mapping[str, float] = field(default_factory=dict)
    scenario: str | None = None
    days: float | None = None
    initial: float | None = None
    body_weight: float | None = None
    organic_matter: float | None = None
    toc: float | None = None
    lipid: float | None = None  # % of wet weight

    def __post_init__(self) -> None:
        others = ("days", "initial", "body_weight", "organic_matter")
        for name, value in {**self.exposures, **{n: getattr(self, n) for n in others}}.items():
            if value is not None and not (isfinite(value) and value >= 0):
                raise KbError(Finding("predict.negative", name=option_name(name), value=value))
        for medium, value in self.exposures.items():
            if value > (_PURE_WATERBORNE if medium in codes.WATERS else _PURE_SOLID):
                amount = f"{value:g} {codes.concentration_unit(medium)}"
                raise KbError(
                    Finding("predict.impossible", name=option_name(medium), amount=amount)
                )
        for name, share in (("toc", self.toc), ("lipid", self.lipid)):
            if share is not None and not 0 < share <= 100:
                raise KbError(
                    Finding("predict.not_a_percentage", name=option_name(name), value=share)
                )
        if self.initial is not None and self.days is None:
            raise KbError(Finding("predict.initial_needs_days"))
        if (self.body_weight is None) != (self.organic_matter is None):
            raise KbError(Finding("predict.cammen_needs_both"))
        if self.body_weight == 0 or (
            self.organic_matter is not None and not 0 < self.organic_matter <= 100
        ):
            raise KbError(Finding("predict.cammen_out_of_range"))


@displayed(
    "analyte",
    "species",
    "scenario",
    "central",
    "food_fraction",
    "best.central",
    "best.method",
    rows="comparisons",
)
@dataclass(frozen=True)
class WhatIf:
    """A prediction with its verdicts and targets. Its own fields can be read from here too.

    Attributes
    ----------
    prediction : Prediction or PathwayShare
        The predicted tissue, or food's share of uptake if no more can be given.
    comparisons : list of Comparison
        The prediction against each threshold that applies.
    targets : list of Target
        The sediment and water at which it would meet them.
    notes : list of ShownNote
        Errata and other notes on the values that were used.
    risks : list of Risk
        The dose and risk for each consumer that was named.
    risk_assumptions : list of Assumption
        What the risks rest on, with sources.
    """

    prediction: Prediction | PathwayShare
    comparisons: list[Comparison]
    targets: list[Target]
    notes: list[ShownNote]
    risks: list[Risk] = field(default_factory=list, metadata=RISKS)
    risk_assumptions: list[Assumption] = field(default_factory=list, metadata=RISK_ASSUMPTIONS)

    def risk_tables(self, reader: Reader) -> list[GeneralTable]:
        """The risks and their assumptions, ready to print."""
        tables = general_tables(self, reader)
        return [each for each in tables if each.declared.name in ("risks", "risk_assumptions")]

    def __getattr__(self, name: str) -> Any:
        if name == "prediction":
            raise AttributeError(name)
        return getattr(self.prediction, name)

    def as_dict(self) -> dict[str, Any]:
        """The object that `kb predict --json` prints."""
        whole = plain(self)
        inputs = plain(list(self.prediction.inputs.inputs.values()))
        return {**whole.pop("prediction"), "inputs": inputs, **whole}


def what_if(snapshot: Snapshot, question: WhatIfInputs, options: Options) -> WhatIf:
    """Run the ordinary query and assessment layers on the stated exposures."""
    return what_ifs(snapshot, [question], options)[0]


def what_ifs(
    snapshot: Snapshot, questions: Sequence[WhatIfInputs], options: Options
) -> list[WhatIf]:
    """Several at once. Only a single one gets time courses and sensitivity."""
    knowledge = Knowledge(snapshot)
    species, analyte = cache(knowledge.species_key), cache(knowledge.analyte_key)
    options = replace(options, species=[each.species for each in questions[:1]])
    is_single = len(questions) == 1
    runner = ModelRunner(snapshot, knowledge, options, detail=is_single, default_consumers=False)
    doses = DoseAssessor(knowledge, runner.limits.consumers) if options.consumers else None
    notebook = Notebook(knowledge)
    return [
        _answer(runner, doses, notebook, species(each.species), analyte(each.analyte), each)
        for each in questions
    ]


def _answer(
    runner: ModelRunner,
    doses: DoseAssessor | None,
    notebook: Notebook,
    species: str,
    analyte: str,
    question: WhatIfInputs,
) -> WhatIf:
    if doses:
        _check_diets(runner.limits.consumers.consumers, species, analyte)
    model, data, others = _choose(runner.models, species, analyte, question)
    if question.initial is not None:
        model.inputs["C0"] = Input(
            "C0", "initial burden", question.initial, codes.SOLID_UNIT, _GIVEN
        )
    _account_for_everything(model, data, question, runner.models.assembler.options)
    if others:
        model.caveats.append(Finding("predict.other_scenarios", names=others))
    done = runner.run([model], data)
    results: list[Prediction | PathwayShare] = [*done.predictions, *done.shares]
    if not results:
        raise KbError(done.gaps[0].reason)
    for comparison in done.comparisons:
        comparison.governs = comparison.decides
    notes = notebook.on(model_subjects(model), done.predictions)
    if doses is None:
        return WhatIf(results[0], done.comparisons, done.targets, notes)
    eaten = doses.assess(data, done.comparisons, polluted={analyte})
    mark_governing(eaten.comparisons)
    risks = doses.risks(data, eaten)
    comparisons = [c for c in done.comparisons if not c.threshold.consumer] + eaten.comparisons
    return WhatIf(results[0], comparisons, done.targets, notes, risks.risks, risks.assumptions)


def _check_diets(consumers: Consumers, species: str, analyte: str) -> None:
    """Refuse a consumer for whom there could be no answer."""
    for intake in consumers.in_force:
        name = intake.consumer.name
        if consumers.part_eaten(intake, species) is None:
            foods = [part.name for part in intake.diet]
            raise KbError(Finding("doses.not_eaten", name=name, species=species, foods=foods))
        if consumers.toxicity(intake, analyte) is None:
            raise KbError(Finding("doses.no_value", name=name, analyte=analyte))


def stated_site(
    chosen: ParameterSet,
    species: str,
    question: WhatIfInputs,
    environment: str | None,
    knowledge: Knowledge,
) -> SiteData:
    """A site that holds the question's exposures, as a parameter set would take them."""
    data = _site(replace(question, species=species, analyte=chosen.analyte), environment, knowledge)
    data.exposures[chosen.analyte] = as_eaten(data.exposures[chosen.analyte], chosen)
    return data


def _site(question: WhatIfInputs, environment: str | None, knowledge: Knowledge) -> SiteData:
    """By default in the species' own environment."""
    lives_in = knowledge.species[question.species].environments
    if environment is None and len(set(map(water_type, lives_in))) == 1:
        environment = lives_in[0]
    data = SiteData(Site.checked(key="(what if)", name="What if"), environment)
    data.exposures[question.analyte] = [
        _stated(question.analyte, medium, value, codes.concentration_unit(medium))
        for medium, value in question.exposures.items()
    ]
    for analyte, value in ((codes.ORGANIC_MATTER, question.organic_matter), (CARBON, question.toc)):
        if value is not None:
            data.properties.append(_stated(analyte, "sediment", value, "%"))
    for analyte, value, unit, basis in (
        (codes.BODY_WEIGHT, question.body_weight, "g", "dry"),
        (codes.LIPID, question.lipid, "%", "wet"),
    ):
        if value is not None:
            own = _stated(analyte, "tissue", value, unit)
            data.properties.append(replace(own, species=question.species, basis=basis))
    return data


def _options(names: list[str]) -> list[Finding]:
    return [option_name(name) for name in names]


def _stated(analyte: str, medium: str, value: float, unit: str) -> Exposure:
    basis = None if medium in codes.WATERS else "dry"
    return Exposure(
        analyte, medium, mean=value, method=_GIVEN, unit=unit, basis=basis, lower=value, upper=value
    )


def _choose(
    models: Models, species: str, analyte: str, question: WhatIfInputs
) -> tuple[ModelInputs, SiteData, list[str]]:
    """The scenario named; else the one that uses most of what was given. Then the others' names."""
    knowledge, options = models.assembler.knowledge, models.assembler.options
    data = _site(
        replace(question, species=species, analyte=analyte), options.environment, knowledge
    )
    case = StatedCase(data, species, analyte, question.days)
    offered = models.scenarios(case)
    if not offered:
        raise _nothing_fits(models, species, analyte, knowledge)
    names = [scenario.name for _, scenario in offered]
    if question.scenario:
        known = ", ".join(names)
        names = _named(question.scenario, names, [scenario.key for _, scenario in offered])
        if not names:
            unknown = not_found("scenario", question.scenario, ())
            raise KbError(f"{unknown} {analyte} in {species} has: {known}.")
    wanted = [(model, scenario) for model, scenario in offered if scenario.name in names]
    candidates = models.candidates(case, wanted)

    def unused(candidate: Candidate) -> tuple[int, int]:
        idle = {override.role for override in options.overrides} - candidate.inputs.inputs.keys()
        return len(idle), len(_ignored(candidate.inputs, candidate.data, question))

    model, data = min(candidates, key=unused)
    shown = (model.scenario, model.plain_scenario, model.reference and model.reference.scenario)
    return model, data, [name for name in names if name not in shown]


def _named(scenario: str, names: list[str], keys: list[str]) -> list[str]:
    def plain_form(name: str) -> str:
        return name.split(" (")[0].strip().casefold().replace(" ", "-").replace("_", "-")

    wanted = plain_form(scenario)
    whole = [n for n, key in zip(names, keys, strict=True) if wanted in map(plain_form, (n, key))]
    return whole or [name for name in names if wanted in plain_form(name)]


def _nothing_fits(models: Models, species: str, analyte: str, knowledge: Knowledge) -> KbError:
    if media := models.media_for(species, analyte):
        subject = f"{analyte} in {species}"
        return KbError(Finding("predict.needs_exposure", subject=subject, names=_options(media)))
    taxa = sorted({each.species for each in knowledge.sets_by_analyte.get(analyte, ())})
    hint = f" There are sets for {analyte} in: {', '.join(taxa)}." if taxa else ""
    return KbError(f"There is no parameter set for {analyte} in {species}.{hint}")


def _ignored(model: ModelInputs, data: SiteData, question: WhatIfInputs) -> list[str]:
    used = {id(exposure) for exposure in model.exposures.values()}
    ignored = [e.medium for e in data.exposures[model.analyte] if id(e) not in used]
    if question.body_weight is not None and "body_weight" not in model.inputs:
        ignored += ["body_weight", "organic_matter"]
    if question.toc is not None and CARBON not in model.inputs:
        ignored.append("toc")
    if question.lipid is not None and not model.traits.follows_lipid:
        ignored.append("lipid")
    return ignored


def _account_for_everything(
    model: ModelInputs, data: SiteData, question: WhatIfInputs, options: Options
) -> None:
    """Nothing that the user gave is passed over in silence."""
    replaced = {override.role for override in options.overrides}
    if "Fsed" in model.inputs and "lipid_fraction" in model.inputs:
        replaced.discard("lipid_fraction_amended")  # It has taken the place of lipid_fraction.
    if unused := sorted(role for role in replaced if role not in model.inputs):
        raise KbError(
            f"{', '.join(unused)} plays no part in this prediction. "
            f"Its inputs are: {', '.join(model.inputs)}."
        )
    if ignored := _ignored(model, data, question):
        model.caveats.append(Finding("predict.unused", names=_options(ignored)))
