"""What monitored animals of a taxon carry, and how far sediment moves it."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cache
from math import hypot, log, prod, sqrt
from statistics import fmean

from kb.findings import Finding
from kb.model.response import PowerLaw, Response, Values
from kb.predict.models.bed import CARBON, Bed, stated
from kb.predict.models.interface import Model
from kb.predict.results import MonitoringRank
from kb.query.assemble import Assembler, SiteInputs
from kb.query.knowledge import Knowledge
from kb.query.model_inputs import HeldOut, Reliability
from kb.query.models.traits import Equation, ModelTraits
from kb.query.models.values import from_exposure
from kb.query.site_data import SiteData
from kb.query.types import Exposure, ModelInputs, Receptor
from kb.store import codes
from kb.store.tables import FieldReference


class FieldModel(Model):
    """`fit` holds `level` and `log_sd`; with paired sediment, also `slope`, the `range` of exposure
    and the `skill`; and for exposure per organic carbon, the stations' usual `carbon`."""

    traits = ModelTraits(
        name="field reference",
        short_name="field",
        records="field-references",
        empirical=True,
        from_stations=True,
        error_source="the scatter of the monitored stations, between countries too",
        typical_name="Median of monitored stations",
        equation=Equation(
            "field",
            "<i>C</i> = level · (sediment / carbon)<sup>slope</sup>",
            "The field reference: fitted to monitored stations, or their median where sediment "
            "did not predict tissue better in countries left out.",
        ),
        explained_in_methods=True,
    )

    def __init__(self, assembler: Assembler) -> None:
        super().__init__(assembler)
        self._bed = Bed(self._knowledge)
        self._records = {
            (each.species, each.analyte): each
            for each in self._knowledge.field_references.values()
            if each.basis == "dry" and each.tissue in codes.WHOLE_ANIMAL
        }
        self._fitted = {
            key: each
            for key, each in self._records.items()
            if each.fit.get("level", 0) > 0 and each.fit.get("log_sd", 0) > 0
        }
        self._receptors = sorted(
            {e.fit["receptor"] for e in self._fitted.values() if "receptor" in e.fit}
        )
        self._records_for = cache(self._find_records)
        self._taxa = {taxon for taxon, _ in self._fitted}

    def taxa(self) -> Iterable[str]:
        return self._taxa

    def analytes_in(self, taxon: str) -> Collection[str]:
        return {analyte for monitored, analyte in self._fitted if monitored == taxon}

    def covers(self, analyte: str) -> bool:
        return any(self._records_for(taxon, analyte) for taxon in self._taxa)

    def may_decide(self, analyte: str) -> bool:
        records = (self._records_for(taxon, analyte).values() for taxon in self._taxa)
        return any(record.fit.get("slope") for each in records for record in each)

    def usual_receptors(
        self, data: SiteData, analyte: str, so_far: list[Receptor]
    ) -> Iterable[Receptor]:
        """The species that were monitored beside their sediment, where they can live."""
        if sediment := self._bed.sediment(data, analyte):
            for taxon in filter(None, map(self._knowledge.species.get, self._receptors)):
                if sediment.below_detection and not self._assembler.is_judged(analyte, taxon.key):
                    continue
                if data.environment in (None, *taxon.environments) and self._records_for(
                    taxon.key, analyte
                ):
                    yield Receptor(
                        taxon.key, taxon.common_name, Finding("predict.receptor_watched")
                    )

    def add_inputs(self, found: SiteInputs, data: SiteData, species: str, analyte: str) -> bool:
        sediment = self._bed.sediment(data, analyte)
        model = self.reference_inputs(data, species, analyte, sediment) if sediment else None
        if model is None:
            return False
        found.models.append(model)
        # The stations say nothing of water, so a model that does must have its turn as well.
        exposures = data.exposures[analyte]
        in_water = any(e.medium in codes.WATERS and not e.below_detection for e in exposures)
        return not in_water

    @staticmethod
    def response(model: ModelInputs, values: Values, *, polluted: bool = False) -> Response:
        carbon = model.inputs[CARBON].value if CARBON in model.inputs else 1.0
        return PowerLaw(values["level"], values.get("slope", 0.0), carbon)

    @staticmethod
    def stored_values(knowledge: Knowledge, parameter_set: str, species: str) -> object | None:
        # A sum is named by its first member's record, and then itself in brackets.
        records = knowledge.field_references
        record = records.get(parameter_set) or records.get(parameter_set.partition(" (")[0])
        return record.fit if record else None

    @staticmethod
    def own_log_sd(knowledge: Knowledge, parameter_set: str) -> float | None:
        record = knowledge.field_references.get(parameter_set)
        return float(record.fit["log_sd"]) if record else None

    def reference_inputs(
        self, data: SiteData, species: str, analyte: str, sediment: Exposure
    ) -> ModelInputs | None:
        """None if the taxon was not monitored for it."""
        if not (records := self._records_for(species, analyte)):
            return None
        first = next(iter(records.values()))
        fit, cited = first.fit, (self._knowledge.cite(first),)
        slope = fit.get("slope", 0.0)
        levels = {member: each.fit["level"] for member, each in records.items()}
        level = fmean(levels.values())
        if analyte not in records and (shares := self._bed.mixture(data, analyte, sediment)):
            # A member that was not monitored takes the mean of those that were.
            level = sum(levels.get(member, level) * share for member, share in shares.items())
        model = ModelInputs(
            analyte=analyte,
            species=species,
            scenario="monitored stations",
            parameter_set=first.key if analyte in records else f"{first.key} ({analyte})",
            set_taxon=first.species,
            why=f"the field evidence for {first.species}",
            description=first.description,
            extraction=sediment.extraction,
            fraction=sediment.fraction,
            food_from="sediment",
            pathways="food: sediment; water: none",
            partly_extracted=self._knowledge.is_partial(sediment.extraction),
            food=sediment,
        )
        if model.partly_extracted:
            model.pathways += "; partial extraction"
        # The stations' scatter already holds the error of sampling their sediment.
        given = replace(from_exposure("Cf", sediment, "sediment"), ucl95=None)
        why = "at 1 µg/g per 1% of organic carbon" if "carbon" in fit else "at 1 µg/g"
        model.inputs = {
            "Cf": given,
            "level": stated("level", level, why if slope else "median", cited),
        }
        exposure, log_sd = given.high or given.value, fit["log_sd"]
        if slope:
            model.inputs["slope"] = stated("slope", slope, "did best in countries left out", cited)
        else:
            # The user's own sites may show the slope that the stations did not.
            model.regressor = PowerLaw(level, 1.0, sqrt(prod(fit.get("range", (1.0, 1.0)))))
        if slope and "carbon" in fit:
            carbon = model.inputs[CARBON] = self._bed.carbon(model, data, fit["carbon"], *cited)
            exposure /= carbon.value
            if carbon.stand_in:
                log_sd = hypot(log_sd, slope * fit.get("carbon_log_sd", 0.0))
        tops = [each.fit["range"][1] for each in records.values() if "range" in each.fit]
        why_not_below = None
        if not tops:
            why_not_below = Finding("predict.no_paired_sediment")
        elif exposure > sum(tops):
            why_not_below = Finding("predict.above_stations")
            model.caveats.append(why_not_below)
        skill = HeldOut(**fit["skill"]) if "skill" in fit else None
        why = Finding(
            "predict.by_field_line" if slope else "predict.by_typical",
            taxon=first.species,
            stations=fit.get("paired", first.stations) if slope else first.stations,
            groups=skill.groups if skill and slope else first.groups,
        )
        model.reliability = Reliability(
            "decides" if slope else "typical", why, skill, log_sd, why_not_below
        )
        return model

    def monitoring_ranks(self, data: SiteData) -> Iterator[MonitoringRank]:
        """Where each whole, field-caught tissue stands among the monitored stations."""
        if data.site.setting == "laboratory":
            return
        for analyte, exposures in data.exposures.items():
            for species in dict.fromkeys(e.species for e in exposures if e.medium == "tissue"):
                lineage = self._knowledge.lineage(species)
                record = next(
                    filter(None, (self._records.get((t, analyte)) for t in lineage)), None
                )
                if not (species and record and len(record.quantiles) > 1):
                    continue
                if (found := data.whole_tissue(analyte, species, None, None)) and found.mean:
                    yield self._rank(species, found.mean, record)

    def _rank(self, species: str, value: float, record: FieldReference) -> MonitoringRank:
        share = _share_under(value, record.quantiles)
        code = {0.0: "predict.place_lowest", 1.0: "predict.place_highest"}.get(share)
        return MonitoringRank(
            analyte=record.analyte,
            species=species,
            value=value,
            percentile=100 * share,
            taxon=record.species,
            stations=record.stations,
            groups=record.groups,
            statement=Finding(
                code or "predict.place",
                share=min(max(share, 0.01), 0.99),
                stations=record.stations,
                taxon=record.species,
            ),
            citation=self._knowledge.cite(record),
        )

    def _find_records(self, species: str, analyte: str) -> dict[str, FieldReference]:
        """The nearest taxon's record; for a sum, its members', if those are in proportion.

        Members that were not monitored must be of the same family, and count alike in the sum.
        """
        for taxon in self._knowledge.lineage(species):
            if own := self._fitted.get((taxon, analyte)):
                return {analyte: own}
            members = self._bed.members(analyte)
            found = {m: self._fitted[taxon, m] for m in members if (taxon, m) in self._fitted}
            kinds = {(self._knowledge.analytes[m].family, weight) for m, weight in members.items()}
            if found and (len(found) == len(members) or len(kinds) == 1):
                return found if all(e.fit.get("slope") == 1 for e in found.values()) else {}
        return {}


def _share_under(value: float, quantiles: list[float]) -> float:
    above = bisect_left(quantiles, value)
    if above in (0, len(quantiles)):
        return float(above > 0)
    low, high = quantiles[above - 1 : above + 1]
    between = log(value / low) / log(high / low) if low > 0 else value / high
    return (above - 1 + between) / (len(quantiles) - 1)
