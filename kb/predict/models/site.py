"""What a study's own stations show: a line on their exposure, or else their median."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from math import exp, hypot

import numpy as np

from kb.findings import Finding
from kb.grouping import grouped
from kb.model.response import PowerLaw, Response, Values
from kb.predict.models.bed import CARBON, Bed
from kb.predict.models.interface import Model
from kb.predict.models.scenarios import Scenario, StatedCase
from kb.query.assemble import Assembler, SiteInputs
from kb.query.knowledge import Knowledge
from kb.query.model_inputs import Reliability
from kb.query.models.like_samples import exposures_of, kind_of, tissue_class
from kb.query.models.site_models import SiteFit, TriedExposure
from kb.query.models.traits import Equation, ModelTraits
from kb.query.models.values import from_exposure
from kb.query.site_data import SiteData
from kb.query.types import Citation, Exposure, Input, ModelInputs, NotAssessed, Receptor
from kb.stats.exposure import t_quantile
from kb.stats.site_model import SiteLine
from kb.stats.upper_limits import Z95

LEVEL, CENTRE, TENFOLD = "site_level", "site_centre", "tenfold"
# A draw of the slope that falls under 0 is flat: more exposure never lowers tissue.
_LEAST_SLOPE = 1e-6
_ROUNDING = 1e-9


class SiteModel(Model):
    """The site models that found a slope."""

    traits = ModelTraits(
        name="site model",
        short_name="site",
        records="calibrations",
        empirical=True,
        supplementary=True,
        local=True,
        from_stations=True,
        error_source="the scatter of the study's paired stations about the line",
        equation=Equation(
            "site",
            "ln <i>C</i> = <i>a</i> + <i>b</i> ln exposure",
            "The site model: a line through the study's own paired stations, kept because it beat "
            "their median on stations left out. It holds for that area and the range fitted.",
        ),
    )

    def __init__(self, assembler: Assembler) -> None:
        super().__init__(assembler)
        self._bed = Bed(self._knowledge)
        self._fits = grouped(assembler.site_models, lambda fit: fit.analyte)

    def taxa(self) -> Iterable[str]:
        return ()  # It knows no taxon outside its study.

    def analytes_in(self, taxon: str) -> Collection[str]:
        return ()

    def covers(self, analyte: str) -> bool:
        return any(map(self._is_own, self._fits.get(analyte, ())))

    def _is_own(self, fit: SiteFit) -> bool:
        return fit.explains

    def other_analytes(self, data: SiteData) -> Iterable[str]:
        """Those that follow another analyte, as Hg in fish does methylmercury in water."""
        for analyte, fits in self._fits.items():
            if analyte not in data.exposures and any(
                tried.kind.analyte != analyte and _holds(fit, data) and self._like(tried, data)
                for fit in fits
                for tried in fit.kept
            ):
                yield analyte

    def local_receptors(self, data: SiteData, analyte: str) -> Iterable[Receptor]:
        """Its taxa. Where a pooled genus was measured, its species stand for it, so that the
        measurement outranks the prediction."""
        measured = [e for e in data.exposures.get(analyte, ()) if e.medium == "tissue"]
        for fit in filter(self._is_own, self._fits.get(analyte, ())):
            if not (_holds(fit, data) or data.site.key in fit.area.too_far):
                continue
            if not (fit.governs or fit.stale):
                continue
            members = [
                e.species
                for e in measured
                if e.species
                and self._is_for(fit, e.species)
                and tissue_class(e.tissue) == fit.tissue
            ]
            for species in dict.fromkeys(members or [fit.species]):
                known = self._knowledge.species.get(species)
                name = known.common_name if known else None
                yield Receptor(species, name, Finding("site_model.receptor"))

    def add_inputs(self, found: SiteInputs, data: SiteData, species: str, analyte: str) -> bool:
        fits = [fit for fit in self._fits.get(analyte, ()) if self._is_for(fit, species)]
        settled = False
        for same_tissue in grouped(fits, lambda fit: fit.tissue).values():
            # A slope comes before none, and then the species before its genus.
            same_tissue.sort(key=lambda fit: (not fit.explains, fit.species != species))
            usable = [fit for fit in same_tissue if not fit.stale and _holds(fit, data)]
            fit = (usable or same_tissue)[0]
            if not self._is_own(fit):
                continue
            models = list(self._inputs(fit, data, species)) if usable and fit.governs else []
            found.models += models
            if not models and (why := self._why_not(fit, data)):
                reason = Finding("site_model.not_used", species=fit.species, cause=why)
                found.not_assessed.append(NotAssessed(analyte, reason))
            # Above its range, a literature model that warns of more must have its turn too.
            in_range = not any(
                why.has("site_model.above_range") for m in models for why in m.caveats
            )
            settled |= bool(models) and in_range and fit.tissue is None
        return settled

    def scenarios(self, case: StatedCase) -> list[Scenario]:
        """Each study's line that the stated exposures can feed."""
        offered = []
        for fit in self._fits.get(case.analyte, ()):
            if fit.stale or not (self._is_own(fit) and self._is_for(fit, case.species)):
                continue
            for tried in fit.kept:
                for stated in case.data.exposures[case.analyte]:
                    if (stated.analyte, stated.medium) == (tried.kind.analyte, tried.kind.medium):
                        inputs = self._fed(fit, tried, stated, case.data, case.species)
                        inputs.scenario = f"site model of {fit.area.name}, {inputs.scenario}"
                        inputs.caveats.append(Finding("site_model.only_there", study=fit.area.name))
                        offered.append(Scenario(inputs.scenario, fit.key, inputs))
        return sorted(offered, key=lambda s: s.inputs is None or s.inputs.set_taxon != case.species)

    @staticmethod
    def response(model: ModelInputs, values: Values, *, polluted: bool = False) -> Response:
        (role,) = model.exposures
        if TENFOLD not in values:
            return PowerLaw(values[LEVEL], role=role)
        carbon = model.inputs[CARBON].value if CARBON in model.inputs else 1.0
        slope = np.maximum(np.log10(values[TENFOLD]), _LEAST_SLOPE)
        return PowerLaw(values[LEVEL], slope, values[CENTRE] * carbon, role)

    @staticmethod
    def stored_values(knowledge: Knowledge, parameter_set: str, species: str) -> object | None:
        return None  # It is itself learned from the pairs, so is never calibrated.

    def _is_for(self, fit: SiteFit, species: str) -> bool:
        if fit.pooled_taxa:
            return fit.species in self._knowledge.lineage(species)
        return fit.species == species

    def _like(self, tried: TriedExposure, data: SiteData) -> Exposure | None:
        wanted = replace(tried.kind, per_carbon=False)
        found = exposures_of(data, wanted.analyte, self._knowledge)
        return next((exposure for exposure in found if kind_of(exposure) == wanted), None)

    def _why_not(self, fit: SiteFit, data: SiteData) -> Finding | None:
        """None where the model has nothing to do with this site."""
        if not _holds(fit, data):
            asked = self._assembler.options.species or data.site.key in fit.area.too_far
            return Finding("site_model.other_area", study=fit.area.name) if asked else None
        if fit.stale:
            return Finding("site_model.stale")
        if not fit.explains:
            return None
        return Finding("site_model.unfed", exposures=[each.exposure for each in fit.kept])

    def _inputs(self, fit: SiteFit, data: SiteData, species: str) -> Iterator[ModelInputs]:
        """By the best exposure that the site has; and by sediment too, as clean-up needs that."""
        fed = [(tried, like) for tried in fit.kept if (like := self._like(tried, data))]
        for place, (tried, exposure) in enumerate(fed):
            if place == 0 or (tried.kind.medium, tried.kind.analyte) == ("sediment", fit.analyte):
                yield self._fed(fit, tried, exposure, data, species)

    def _fed(
        self, fit: SiteFit, tried: TriedExposure, exposure: Exposure, data: SiteData, species: str
    ) -> ModelInputs:
        line = fit.line(tried if fit.explains else None, without=data.site.key)
        model = self._described(fit, tried, exposure, species)
        (role,) = model.exposures
        # The stations' scatter already holds the error of sampling their exposure.
        given = replace(from_exposure(role, exposure, tried.exposure), ucl95=None)
        cited = self._cited(fit)
        model.inputs = {role: given, **_line_inputs(fit, tried, line, cited)}
        per, scatter = 1.0, line.scatter
        if tried.kind.per_carbon and fit.carbon and cited:
            usual, carbon_log_sd = fit.carbon
            carbon = model.inputs[CARBON] = self._bed.carbon(model, data, usual, cited[0])
            per = carbon.value
            if any(caveat.has("predict.assumed_carbon") for caveat in model.caveats):
                scatter = hypot(scatter, line.slope * carbon_log_sd)
        model.fitted_range = tried.low * per, tried.high * per
        amount, why_not_below, least_upper = (given.high or given.value) / per, None, 0.0
        span = {"low": tried.low, "high": tried.high, "unit": tried.unit}
        if amount > tried.high * (1 + _ROUNDING):
            why_not_below = Finding("site_model.above_range", **span)
            model.caveats.append(why_not_below)
        elif amount < tried.low * (1 - _ROUNDING):
            code = "site_model.under_range" if fit.explains else "site_model.median_under_range"
            model.caveats.append(Finding(code, **span))
            least_upper = float(line.interval(tried.low)[1])
        if fit.partial_sum:
            why_not_below = why_not_below or Finding("site_model.partial_sum")
        model.reliability = Reliability(
            "decides" if fit.explains else "typical",
            _rests_on(fit, tried, line),
            fit.skill,
            # Scaled so that a lognormal's 90% interval is that of Student's t.
            round(scatter * t_quantile(0.95, line.df) / Z95, 9),
            why_not_below,
            least_upper,
        )
        return model

    def _described(
        self, fit: SiteFit, tried: TriedExposure, exposure: Exposure, species: str
    ) -> ModelInputs:
        medium = exposure.medium
        scenario = f"from {tried.exposure}" if fit.explains else "the study's stations"
        model = ModelInputs(
            analyte=fit.analyte,
            species=species,
            scenario=f"{fit.tissue}, {scenario}" if fit.tissue else scenario,
            parameter_set=fit.key,
            set_taxon=fit.species,
            why=f"the site model for {fit.species} in {fit.area.name}",
            tissue=fit.tissue,
            basis=fit.basis,
            learned=fit,
            pooled=bool(fit.pooled_taxa) and species == fit.species,
        )
        model.feed(exposure)
        if medium == "sediment":
            model.extraction, model.fraction = exposure.extraction, exposure.fraction
        if fit.pooled_taxa:
            model.caveats.append(Finding("site_model.pooled", taxa=fit.pooled_taxa))
        return model

    def _cited(self, fit: SiteFit) -> tuple[Citation, ...]:
        sources = filter(None, map(self._knowledge.sources.get, fit.sources))
        return tuple(Citation(source.key, source.label) for source in sources)


class SiteMedian(SiteModel):
    """The site models that found no relation."""

    traits = ModelTraits(
        name="site median",
        short_name="site",
        records="calibrations",
        empirical=True,
        supplementary=True,
        local=True,
        error_source="the scatter of the study's paired stations",
        typical_name="Median of the study's stations",
    )

    def _is_own(self, fit: SiteFit) -> bool:
        return not fit.explains

    def other_analytes(self, data: SiteData) -> Iterable[str]:
        return ()

    def _inputs(self, fit: SiteFit, data: SiteData, species: str) -> Iterator[ModelInputs]:
        """It needs an exposure only to tell whether the site is like the study's stations."""
        for tried in fit.tried:
            if exposure := self._like(tried, data):
                yield self._fed(fit, tried, exposure, data, species)
                return


def _holds(fit: SiteFit, data: SiteData) -> bool:
    """For a pooled area, every station must be in the study."""
    return all(map(fit.area.holds, data.stations.values() or [data.site]))


def _line_inputs(
    fit: SiteFit, tried: TriedExposure, line: SiteLine, cited: tuple[Citation, ...]
) -> dict[str, Input]:
    """The level and the slope, each with its error as the 95th percentile of a lognormal."""
    t, why = t_quantile(0.95, line.df), f"fitted on {line.stations} stations"
    meaning = "tissue at the stations' mean exposure" if fit.explains else "the stations' median"
    top = line.level * exp(t * line.level_error)
    inputs = [Input(LEVEL, meaning, line.level, fit.unit, why, ucl95=top, citations=cited)]
    if fit.explains:
        inputs += [
            Input(CENTRE, "the stations' geometric mean exposure", line.centre, tried.unit, why),
            Input(
                TENFOLD,
                "factor on tissue for ten times the exposure",
                10**line.slope,
                "1",
                f"a slope of {line.slope:.2f} ± {line.slope_error:.2f}",
                ucl95=10 ** (line.slope + t * line.slope_error),
            ),
        ]
    return {given.role: given for given in inputs}


def _rests_on(fit: SiteFit, tried: TriedExposure, line: SiteLine) -> Finding:
    paired = tried.stations if fit.explains else len(fit.pairs)
    stations = f"{line.stations} other" if line.stations < paired else str(paired)
    if not fit.explains:
        return Finding("site_model.by_median", stations=stations, study=fit.area.name)
    return Finding(
        "site_model.by_line",
        exposure=tried.exposure,
        stations=stations,
        study=fit.area.name,
        own=fit.skill.rms_log_error,
        median=fit.skill.median_rms_log_error,
    )
