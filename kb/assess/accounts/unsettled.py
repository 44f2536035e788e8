"""What an upgrade has left open at a site: conflicts with the seed, and unused calibrations."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from kb.findings import Finding
from kb.numbers import exact
from kb.predict.corrections import Corrections
from kb.query.knowledge import DEFAULT, Knowledge
from kb.query.models.site_models import SiteFit
from kb.query.site_data import SiteData
from kb.query.types import ModelInputs
from kb.store import codes, tables
from kb.store.conflicts import OBSERVATIONS, RivalVersions, read_conflicts
from kb.store.kinds import ROLES
from kb.store.snapshot import Snapshot

# A parameter of one of these kinds is used only through a set, or as a default.
_KINDS_IN_SETS = {kind for kinds in ROLES.values() for kind in kinds}
_NUMBERS = ("value", "low", "high")


@dataclass(frozen=True, slots=True)
class Unsettled:
    """An open conflict or an unused calibration that bears on a site.

    Attributes
    ----------
    problem : str
        "seed conflict" or "unused calibration".
    kind : str
        The kind of record that it is about.
    key : str
        That record's key.
    message : Finding
        What it means for this assessment.
    """

    problem: Literal["seed conflict", "unused calibration"]
    kind: str
    key: str
    message: Finding


class UnsettledRecords:
    """Finds those that touch a site. A store that has none pays one query for the whole run."""

    def __init__(
        self,
        snapshot: Snapshot,
        knowledge: Knowledge,
        corrections: Corrections,
        site_models: Sequence[SiteFit],
    ) -> None:
        self._snapshot, self._knowledge, self._corrections = snapshot, knowledge, corrections
        self._stale_site_models = [fit for fit in site_models if fit.stale]

    @cached_property
    def _conflicts(self) -> list[RivalVersions]:
        return read_conflicts(self._snapshot)

    def at(
        self,
        data: SiteData,
        models: Sequence[ModelInputs],
        used: Collection[tuple[str, str]],
        framework: str,
    ) -> list[Unsettled]:
        """`used` has the kind and key of each record that the assessment cites."""
        found = []
        if self._conflicts:
            reach = _SiteReach(self._knowledge, data, models, used, framework)
            for each in filter(reach.is_touched_by, self._conflicts):
                kind, key = each.conflict.record_kind, each.conflict.record_key
                found.append(Unsettled("seed conflict", kind, key, _consequence(each)))
        return [*found, *self._unused_calibrations(data, models)]

    def _unused_calibrations(
        self, data: SiteData, models: Sequence[ModelInputs]
    ) -> Iterator[Unsettled]:
        stale = self._corrections.stale({(model.parameter_set, model.species) for model in models})
        # One set can have a calibration for each kind of sample, and they lapse together.
        for each in {(each.parameter_set, each.species): each for each in stale}.values():
            message = Finding("upgrade.calibration", analyte=each.analyte, species=each.species)
            yield Unsettled("unused calibration", "calibration", each.key, message)
        for fit in self._stale_site_models:
            is_here = fit.area.holds(data.site) or not set(data.stations).isdisjoint(fit.area.sites)
            if is_here and fit.analyte in data.exposures:
                message = Finding("upgrade.site_model", analyte=fit.analyte, species=fit.species)
                yield Unsettled("unused calibration", "calibration", fit.key, message)


class _SiteReach:
    """The records that a site's assessment uses, or would use if they were as the seed has them."""

    def __init__(
        self,
        knowledge: Knowledge,
        data: SiteData,
        models: Sequence[ModelInputs],
        used: Collection[tuple[str, str]],
        framework: str,
    ) -> None:
        self._data, self._framework = data, framework
        self._used = {(kind.replace("_", " "), key) for kind, key in used}
        self._used.add(("framework", framework))
        measured = [*(e for each in data.exposures.values() for e in each), *data.properties]
        self._used |= {("extraction", each.extraction) for each in measured if each.extraction}
        # A predicted analyte is judged in tissue, and pore water by the levels for water.
        self._media = {(each.analyte, _medium(each.medium)) for each in measured}
        self._media |= {(model.analyte, "tissue") for model in models}
        self._analytes = {analyte for analyte, _ in self._media}
        animals = {*(each.species for each in measured), *(model.species for model in models)}
        known = animals.intersection(knowledge.species)
        self._taxa = {taxon for species in known for taxon in knowledge.lineage(species)}

    def is_touched_by(self, rivals: RivalVersions) -> bool:
        conflict = rivals.conflict
        if conflict.record_kind == OBSERVATIONS:
            sites = {row["site"] for row in conflict.seed_version.get("rows", ())}
            is_here = not sites.isdisjoint([self._data.site.key, *self._data.stations])
            return is_here or self._data.site.source == conflict.record_key
        is_used = (conflict.record_kind, conflict.record_key) in self._used
        return is_used or any(map(self._could_use, rivals.records))

    def _could_use(self, record: tables.Record) -> bool:
        match record:
            case tables.Threshold():
                return self._could_judge(record)
            case tables.Analyte():
                return not self._analytes.isdisjoint([record.key, *record.members])
            case tables.Species():
                return record.key in self._taxa
            case tables.Note():
                kind = record.subject_type.replace("_", " ")
                return any((kind, key) in self._used for key in record.subjects)
            case tables.Parameter() if record.kind in _KINDS_IN_SETS:
                return (record.conditions or "").startswith(DEFAULT) and self._is_about(record)
            case tables.Parameter() | tables.ParameterSet() | tables.FieldReference():
                return self._is_about(record)
            case tables.ToxicityValue():
                return (record.analyte, "tissue") in self._media
            case tables.Organism() | tables.FoodGroup() | tables.Consumer():
                return ("source", record.source) in self._used
        return False

    def _is_about(
        self, record: tables.Parameter | tables.ParameterSet | tables.FieldReference
    ) -> bool:
        if record.analyte is None and record.species is None:
            return ("source", record.source) in self._used
        return record.analyte in (None, *self._analytes) and record.species in (None, *self._taxa)

    def _could_judge(self, threshold: tables.Threshold) -> bool:
        water = "freshwater" if self._data.environment == "freshwater" else "marine"
        return (
            (threshold.analyte, _medium(threshold.medium)) in self._media
            and (self._data.environment is None or threshold.environment in ("any", water))
            and self._framework in (threshold.frameworks or [codes.DEFAULT_FRAMEWORK])
            and threshold.taxon in (None, *self._taxa)
        )


def _medium(medium: str) -> str:
    return "water" if medium in codes.WATERS else medium


def _consequence(rivals: RivalVersions) -> Finding:
    if rivals.conflict.record_kind == OBSERVATIONS:
        return Finding("upgrade.other_results")
    if rivals.mine is None:
        return Finding("upgrade.lacking")
    if rivals.seeds is None:
        return Finding("upgrade.withdrawn")
    mine, seeds = rivals.mine.content(), rivals.seeds.content()
    if _amount(mine) != _amount(seeds):
        return Finding("upgrade.other_value", mine=_amount(mine), seeds=_amount(seeds))
    differing = [name for name in mine if name != "status" and mine[name] != seeds[name]]
    return Finding("upgrade.other_fields", fields=[name.replace("_", " ") for name in differing])


def _amount(fields: dict[str, Any]) -> str:
    value, low, high = (fields.get(name) for name in _NUMBERS)
    parts = [] if value is None else [exact(value)]
    if low is not None and high is not None:
        parts.append(f"({exact(low)} to {exact(high)})")
    unit = fields.get("unit")
    return " ".join(parts if unit in (None, "1", "fraction") else [*parts, str(unit)])


def settling_steps(unsettled: Sequence[Unsettled]) -> list[Finding]:
    """What to do about them."""
    conflicts = {(each.kind, each.key) for each in unsettled if each.problem == "seed conflict"}
    steps = [Finding("upgrade.settle_first", n=len(conflicts))] if conflicts else []
    if any(each.problem == "unused calibration" for each in unsettled):
        steps.append(Finding("upgrade.calibrate_again"))
    return steps


def has_older_seed(knowledge: Knowledge) -> bool:
    """The first release had no frameworks, and the second no consumers or toxicity values."""
    has_doses = bool(knowledge.consumers or knowledge.toxicity_values)
    return codes.DEFAULT_FRAMEWORK not in knowledge.frameworks or not has_doses
