"""The models, and the choice among them for each analyte and receptor at a site."""

from collections.abc import Callable, Container, Iterator, Sequence
from functools import cache

from kb.errors import KbError
from kb.findings import Finding
from kb.grouping import grouped
from kb.model.response import Response, Values
from kb.predict.models.biodynamic import Biodynamic
from kb.predict.models.factor import PublishedFactor
from kb.predict.models.field import FieldModel
from kb.predict.models.food_web import FoodWeb
from kb.predict.models.interface import Model
from kb.predict.models.scenarios import Candidate, NotApplicableError, Scenario, StatedCase
from kb.predict.models.site import SiteMedian, SiteModel
from kb.predict.results import MonitoringRank
from kb.predict.transfer import assessed_branch, central_values
from kb.query.assemble import Assembler, SiteInputs
from kb.query.knowledge import Knowledge
from kb.query.model_inputs import Reliability
from kb.query.models.site_models import SiteFit
from kb.query.options import Options
from kb.query.site_data import SiteData
from kb.query.types import Exposure, ModelInputs, NotAssessed, Receptor
from kb.store import codes
from kb.store.tables import Site

# In order of preference.
MODELS: tuple[type[Model], ...] = (
    SiteModel,
    SiteMedian,
    Biodynamic,
    FieldModel,
    PublishedFactor,
    FoodWeb,
)


def response(model: ModelInputs, values: Values, *, polluted: bool = False) -> Response:
    """Tissue as a function of exposure, by the model that the inputs are for."""
    owner = next(each for each in MODELS if each.traits.name == model.model)
    return owner.response(model, values, polluted=polluted)


def stored_values(knowledge: Knowledge, parameter_set: str, species: str) -> object | None:
    """The stored numbers behind inputs that name this `parameter_set`; None if they are gone."""
    found = (each.stored_values(knowledge, parameter_set, species) for each in MODELS)
    return next((values for values in found if values is not None), None)


def own_log_sd(knowledge: Knowledge, parameter_set: str) -> float | None:
    """The error that the records behind such inputs give, if they give one."""
    found = (each.own_log_sd(knowledge, parameter_set) for each in MODELS)
    return next((log_sd for log_sd in found if log_sd is not None), None)


def parameter_kinds() -> set[str]:
    """The kinds of parameter that some model reads whether or not a set names them."""
    return {kind for each in MODELS for kind in each.traits.parameter_kinds}


def central_tissue(model: ModelInputs) -> float:
    """The model's own figure that verdicts would use."""
    values = central_values(model)
    return float(response(model, values, polluted=assessed_branch(model)).pools(values).total)


class Models:
    """Builds every model's inputs under one set of options."""

    def __init__(
        self, knowledge: Knowledge, options: Options, site_models: Sequence[SiteFit] = ()
    ) -> None:
        self._knowledge = knowledge
        self._chosen = list(dict.fromkeys(map(knowledge.species_key, options.species)))
        self._wanted = set(map(knowledge.analyte_key, options.analytes))
        self.assembler = Assembler(knowledge, options, site_models)
        self._models = [model(self.assembler) for model in MODELS]
        self._covering = cache(self._find_covering)
        self._taxa = {taxon for model in self._models for taxon in model.taxa()}
        specific = (
            m for m in self._models if not (m.traits.general_purpose or m.traits.supplementary)
        )
        self._studied_taxa = {taxon for model in specific for taxon in model.taxa()}

    def __iter__(self) -> Iterator[Model]:
        """In order of preference."""
        return iter(self._models)

    def covers(self, analyte: str) -> bool:
        """Whether any model can predict it in any animal."""
        return bool(self._covering(analyte))

    def may_decide(self, analyte: str) -> bool:
        """Whether any model's prediction of it could count towards a verdict."""
        return any(model.may_decide(analyte) for model in self._models if model.covers(analyte))

    def site_inputs(
        self,
        data: SiteData,
        only: Container[str] | None = None,
        is_wanted: Callable[[str, str], bool] | None = None,
    ) -> SiteInputs:
        """Inputs for each analyte, receptor and scenario, and the reason for each gap.

        The receptors are those chosen; else those measured; else each model's usual ones.
        Analytes outside `only` are passed over, as is any analyte and species that `is_wanted`
        refuses.
        """
        asked = self._asked(data)
        add_usual = not self._chosen and not any(map(self._is_studied, asked))
        found = SiteInputs(data.site.name, list(asked))
        for analyte, models in self._to_predict(data).items():
            if only is not None and analyte not in only:
                continue
            receptors = list(asked)
            if add_usual:
                for model in models:
                    named = {receptor.species for receptor in receptors}
                    usual = model.usual_receptors(data, analyte, receptors)
                    receptors += [each for each in usual if each.species not in named]
            receptors += self._foods_of_named_consumers(analyte, receptors)
            wanted = [r for r in receptors if not is_wanted or is_wanted(analyte, r.species)]
            without = self._add_receptors(models, found, data, wanted, analyte)
            local = self._local_receptors(models, data, analyte, receptors, without)
            if local and len(self._add_receptors(models, found, data, local, analyte)) < len(local):
                # It is predicted, so only an animal that the user chose in vain makes a gap.
                served = {t for each in local for t in self._knowledge.lineage(each.species)}
                without = [name for name in without if name in self._chosen and name not in served]
                receptors += local
            general = [model for model in models if not model.traits.local]
            exposures = data.exposures.get(analyte, [])
            is_predicted = len(without) < len(receptors)
            if is_predicted and not without:
                continue
            if reason := self._gap(
                analyte, models if is_predicted else general, receptors, without, exposures
            ):
                found.not_assessed.append(NotAssessed(analyte, reason))
        if add_usual:
            # A measured animal that only a general-purpose model knows needs a prediction to count.
            fed = {model.species for model in found.models}
            found.receptors = [r for r in found.receptors if r not in asked or r.species in fed]
        found.receptors.sort(key=lambda receptor: (receptor not in asked, receptor.species))
        return found

    def _to_predict(self, data: SiteData) -> dict[str, list[Model]]:
        """The analytes that were measured or follow from those that were, with their models."""
        found = {analyte: self._covering(analyte) for analyte in data.exposures}
        for model in self._models:
            for analyte in model.other_analytes(data):
                if not self._wanted or analyte in self._wanted:
                    found.setdefault(analyte, []).append(model)
        return found

    def _add_receptors(
        self,
        models: list[Model],
        found: SiteInputs,
        data: SiteData,
        receptors: list[Receptor],
        analyte: str,
    ) -> list[str]:
        """Add the inputs for each receptor, and name those that got none."""
        without = []
        for receptor in receptors:
            if not self._add(models, found, data, receptor.species, analyte):
                without.append(receptor.species)
            elif all(receptor.species != each.species for each in found.receptors):
                found.receptors.append(receptor)
        return without

    def _local_receptors(
        self,
        models: list[Model],
        data: SiteData,
        analyte: str,
        so_far: list[Receptor],
        without: list[str],
    ) -> list[Receptor]:
        """With species chosen, only the members of a chosen taxon that has no model of its own."""
        found = {r.species: r for model in models for r in model.local_receptors(data, analyte)}
        for receptor in so_far:
            found.pop(receptor.species, None)
        if not self._chosen:
            return list(found.values())
        lineage = self._knowledge.lineage
        return [each for name, each in found.items() if set(without).intersection(lineage(name))]

    def monitoring_ranks(self, data: SiteData) -> list[MonitoringRank]:
        """Where the site's measured tissue stands among the stations that the models know."""
        return [rank for model in self._models for rank in model.monitoring_ranks(data)]

    def alternatives(self, data: SiteData, species: str, analyte: str) -> list[ModelInputs]:
        """Every model's inputs, and not only the preferred model's, which come first."""
        found = SiteInputs(data.site.name, [])
        for model in self._covering(analyte):
            self._add([model], found, data, species, analyte)
        if not found.models and found.not_assessed:
            raise KbError(found.not_assessed[0].reason)
        return found.models

    def scenarios(self, case: StatedCase) -> list[tuple[Model, Scenario]]:
        """All that the models offer for a what-if."""
        offered: list[tuple[Model, Scenario]] = []
        errors = []
        for model in sorted(self._covering(case.analyte), key=lambda each: each.traits.local):
            try:
                offered += [(model, scenario) for scenario in model.scenarios(case)]
            except NotApplicableError as error:
                errors.append(error)
        if errors and not offered:
            raise errors[0]
        if case.days is None:
            return offered
        over_time = [(model, scenario) for model, scenario in offered if not model.traits.empirical]
        if offered and not over_time:
            subject = f"{case.analyte} in {case.species}"
            raise KbError(Finding("predict.steady_only", subject=subject))
        return over_time

    def candidates(self, case: StatedCase, wanted: list[tuple[Model, Scenario]]) -> list[Candidate]:
        """The inputs for some of those scenarios, the preferred model's first."""
        found, errors = [], []
        for model, pairs in grouped(wanted, lambda pair: pair[0]).items():
            try:
                candidates = model.candidates(case, [scenario for _, scenario in pairs])
            except NotApplicableError as error:
                errors.append(error)
                continue
            for inputs, data in candidates:
                self._complete(inputs, model, data)
            found += candidates
        if errors and not found:
            raise errors[0]
        return found

    def media_for(self, species: str, analyte: str) -> list[str]:
        """The media from which one of the `alternatives` could predict it."""

        def serves(medium: str) -> bool:
            data = SiteData(Site.checked(key=medium, name=medium), None)
            data.exposures[analyte] = [Exposure(analyte, medium, mean=1.0, basis="dry")]
            return bool(self.alternatives(data, species, analyte))

        return [medium for medium in ("sediment", *codes.WATERS) if serves(medium)]

    def _foods_of_named_consumers(self, analyte: str, so_far: list[Receptor]) -> list[Receptor]:
        """What they eat, unless the receptors were chosen or already hold one of its kind."""
        consumers, knowledge = self.assembler.consumers, self._knowledge
        if self._chosen or not consumers.are_chosen:
            return []
        taken = {taxon for receptor in so_far for taxon in knowledge.lineage(receptor.species)}
        return [
            Receptor(taxon, knowledge.species[taxon].common_name, Finding("doses.receptor_eaten"))
            for taxon in consumers.foods()
            if taxon not in taken and consumers.is_dosed_by(analyte, taxon)
        ]

    def _find_covering(self, analyte: str) -> list[Model]:
        return [model for model in self._models if model.covers(analyte)]

    def _is_studied(self, receptor: Receptor) -> bool:
        return not self._studied_taxa.isdisjoint(self._knowledge.lineage(receptor.species))

    def _add(
        self, models: list[Model], found: SiteInputs, data: SiteData, species: str, analyte: str
    ) -> bool:
        """Try each model until one settles the case. False if none added or settled anything."""
        before = len(found.models)
        for model in models:
            start = len(found.models)
            settled = model.add_inputs(found, data, species, analyte)
            for inputs in found.models[start:]:
                self._complete(inputs, model, data)
            if settled:
                return True
        return len(found.models) > before

    def _complete(self, inputs: ModelInputs, model: Model, data: SiteData) -> None:
        """Add what holds for every model's inputs, and any reference that has done better."""
        _label(inputs, model)
        if not inputs.pathways:
            media = (exposure.medium for exposure in inputs.exposures.values())
            inputs.pathways = f"{inputs.model}: {', '.join(media)}"
        is_bioassay = any(e.exposure_day for e in data.exposures.get(inputs.analyte, ()))
        if is_bioassay or data.site.setting == "laboratory":
            # What a test shows is no evidence of the field, nor the other way round.
            inputs.pathways += "; laboratory"
        parameters = self._knowledge.parameters
        for given in inputs.inputs.values():
            if given.parameter and (lacks := parameters[given.parameter].lacks):
                why = Finding("predict.parameter_lacks", role=given.role, lacks=lacks)
                inputs.reliability = Reliability("scenario", why)
        like_the_field = inputs.days is None and not inputs.treatment
        if like_the_field and inputs.food_from == "sediment" and model.defers_to_reference(inputs):
            inputs.reference = self._reference(inputs, data)

    def _reference(self, inputs: ModelInputs, data: SiteData) -> ModelInputs | None:
        if inputs.food is None:
            return None
        for model in self._models:
            if found := model.reference_inputs(data, inputs.species, inputs.analyte, inputs.food):
                _label(found, model)
                return found
        return None

    def _asked(self, data: SiteData) -> list[Receptor]:
        knowledge = self._knowledge
        names, why = self._chosen, Finding("predict.receptor_chosen")
        if not names:
            measured = {kind.species or "" for kind in data.series if kind.medium == "tissue"}
            names = sorted(n for n in measured if self._taxa.intersection(knowledge.lineage(n)))
            why = Finding("predict.receptor_measured")
        known = [knowledge.species.get(name) for name in names]
        return [
            Receptor(name, taxon.common_name if taxon else None, why)
            for name, taxon in zip(names, known, strict=True)
        ]

    def _gap(
        self,
        analyte: str,
        models: list[Model],
        receptors: list[Receptor],
        without: list[str],
        exposures: list[Exposure],
    ) -> Finding | None:
        """Why an analyte is not predicted. None if it is, or was detected only in tissue."""
        knowledge = self._knowledge
        if all(e.medium == "tissue" or e.below_detection for e in exposures):
            return None
        if not models:
            forms = [
                k for k in knowledge.sets_by_analyte if knowledge.analytes[k].form_of == analyte
            ]
            if forms:
                return Finding("predict.only_forms", forms=forms)
            judged = analyte in knowledge.thresholds_by_analyte
            is_amount = knowledge.analytes[analyte].quantity == "concentration"
            return Finding("predict.unmodelled") if judged and is_amount else None
        if without and (self._chosen or len(without) == len(receptors)):
            return Finding("predict.no_model", species=without)
        if not receptors and not any(model.traits.general_purpose for model in models):
            return Finding("predict.no_receptor")
        return None


def _label(inputs: ModelInputs, model: Model) -> None:
    inputs.model, inputs.traits = model.traits.name, model.traits
