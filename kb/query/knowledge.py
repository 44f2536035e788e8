"""The curated tables in memory, with the look-ups that an assessment needs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache, cached_property, partial
from typing import TypeVar

from kb.errors import not_found
from kb.literature.names import folded
from kb.query.types import Citation
from kb.store import codes
from kb.store.snapshot import R, Snapshot
from kb.store.tables import (
    Analyte,
    Background,
    Consumer,
    Extraction,
    FieldReference,
    FoodGroup,
    Framework,
    Note,
    Organism,
    Parameter,
    ParameterSet,
    Source,
    Species,
    Threshold,
    ToxicityValue,
)
from kb.store.tables.columns import Cited
from kb.store.taxonomy import lineage

# Marks the parameters that apply when a site's own data do not say.
DEFAULT = "default"
_OfAnalyte = TypeVar("_OfAnalyte", Threshold, ParameterSet)
# Families that describe a sample, though they are concentrations.
DESCRIBING = ("property", "major")


class Knowledge:
    """Everything but sites and observations, as of one revision. It needs no open store."""

    def __init__(self, snapshot: Snapshot) -> None:
        def by_key(table: type[R]) -> dict[str, R]:
            return {record.key: record for record in snapshot.records(table)}

        self.revision = snapshot.revision
        self.sources = by_key(Source)
        self.species = by_key(Species)
        self.analytes = by_key(Analyte)
        self.extractions = by_key(Extraction)
        self.parameters = by_key(Parameter)
        self.parameter_sets = by_key(ParameterSet)
        self.thresholds = by_key(Threshold)
        self.notes = by_key(Note)
        self.organisms = by_key(Organism)
        self.field_references = by_key(FieldReference)
        self.frameworks = by_key(Framework)
        self.consumers = by_key(Consumer)
        self.food_groups = by_key(FoodGroup)
        self.toxicity_values = by_key(ToxicityValue)
        # The tissue levels of consumers, as they are worked out. They are in no store.
        self.derived_thresholds: dict[str, Threshold] = {}
        self.backgrounds = by_key(Background)
        self._citations: dict[int, tuple[Cited, Citation]] = {}
        # Per instance, so that each cache goes when its Knowledge does.
        self.lineage = cache(partial(lineage, self.species))
        self.sets_for = cache(self._sets_for)
        self.default = cache(self._default)
        self.sums_of = cache(self._sums_of)
        self.thresholds_under = cache(self._thresholds_under)
        self.typical_spread = cache(self._typical_spread)
        self.members_of = cache(self._members_of)
        self.inputs_of = cache(self._inputs_of)
        self.results_needed = cache(self._results_needed)
        self.leaves = cache(self._leaves)
        self.subtotals_of = cache(self._subtotals_of)

    def species_key(self, name: str) -> str:
        """The accepted name for a name, synonym or common name."""
        names = {taxon.common_name: key for key, taxon in self.species.items() if taxon.common_name}
        names |= {other: key for key, taxon in self.species.items() for other in taxon.synonyms}
        for key, taxon in self.species.items():
            if taxon.rank == "species" and " " in key:
                names.setdefault(f"{key[0]}. {key.split(' ', 1)[1]}", key)
        return _resolve("species", name, names | {key: key for key in self.species})

    def analyte_key(self, name: str) -> str:
        """The key for a symbol, name, synonym or CAS number."""
        names = {
            other: key
            for key, analyte in self.analytes.items()
            for other in (*analyte.synonyms, analyte.cas, analyte.name)
            if other
        }
        return _resolve("analyte", name, names | {key: key for key in self.analytes})

    def common_name(self, species: str | None) -> str | None:
        """A taxon's English name, if it has one."""
        known = self.species.get(species or "")
        return known.common_name if known else None

    def threshold(self, key: str) -> Threshold:
        """A stored threshold, or a consumer's level."""
        return self.thresholds.get(key) or self.derived_thresholds[key]

    def threshold_keys(self, name: str) -> set[str]:
        """The thresholds with this name or key."""
        wanted = folded(name)
        found = {k for k, t in self.thresholds.items() if wanted in (folded(k), folded(t.name))}
        if not found:
            raise not_found("threshold", name, (t.name for t in self.thresholds.values()))
        return found

    def framework(self, name: str | None) -> Framework:
        """By key or name. The default needs no record."""
        names = {framework.name: key for key, framework in self.frameworks.items()}
        names |= {key: key for key in (codes.DEFAULT_FRAMEWORK, *self.frameworks)}
        key = _resolve("framework", name or codes.DEFAULT_FRAMEWORK, names)
        return self.frameworks.get(key) or Framework.checked(key=key, name=key)

    def _thresholds_under(
        self, framework: str | None, names: Iterable[str] = ()
    ) -> dict[str, list[Threshold]]:
        """A framework's thresholds by analyte, lowest first; or those that are named, the
        framework's own before any other's."""
        key = self.framework(framework).key
        keys = own = {
            t.key
            for t in self.thresholds.values()
            if key in (t.frameworks or [codes.DEFAULT_FRAMEWORK])
        }
        if named := [self.threshold_keys(name) for name in names]:
            keys = {key for found in named for key in found & own or found}
        by_analyte = self.thresholds_by_analyte.items()
        return {analyte: [t for t in each if t.key in keys] for analyte, each in by_analyte}

    def _typical_spread(self, analyte: str, medium: str) -> Parameter | None:
        """The log SD of one site's results, for the analyte's family if that has its own. Other
        solids go by sediment, and pore water by water."""
        family = self.analytes[analyte].family
        media = medium, "water" if medium in codes.WATERS else "sediment"
        parts = (part for each in media for part in (f"{family} in {each}", each))
        return next(filter(None, (self.default("log_sd", None, part) for part in parts)), None)

    def is_sum(self, analyte: str) -> bool:
        """Whether it can be computed from other analytes."""
        return analyte in self._inputs

    def cite(self, record: Cited) -> Citation:
        """Where a record is from."""
        if (known := self._citations.get(id(record))) is None:
            label = self.sources[record.source].label
            parameter = record.key if isinstance(record, Parameter) else None
            citation = Citation(record.source, label, record.locator, record.original, parameter)
            # Records cannot be hashed. Keeping this one stops another from taking its id.
            known = self._citations[id(record)] = record, citation
        return known[1]

    def is_partial(self, extraction: str | None) -> bool:
        """Whether an extraction is known to free only part of the analyte."""
        known = self.extractions.get(extraction or "")
        return known is not None and known.strength == "partial"

    @cached_property
    def thresholds_by_analyte(self) -> Mapping[str, list[Threshold]]:
        """Each analyte's thresholds, lowest first."""
        return _by_analyte(sorted(self.thresholds.values(), key=lambda t: (t.value, t.key)))

    @cached_property
    def sets_by_analyte(self) -> Mapping[str, list[ParameterSet]]:
        """Each analyte's parameter sets."""
        return _by_analyte(self.parameter_sets.values())

    @cached_property
    def contaminants(self) -> frozenset[str]:
        """The analytes that are concentrations, as against properties of a sample."""
        return frozenset(
            key
            for key, analyte in self.analytes.items()
            if analyte.quantity in ("concentration", "index")
            and (analyte.family not in DESCRIBING or key in self.thresholds_by_analyte)
        )

    @cached_property
    def companions(self) -> frozenset[str]:
        """What a sample's other results may be judged at: hardness, normalisers and carriers."""
        named = [t.normaliser for t in self.thresholds.values()]
        named += [self.analytes[key].normaliser for key in self._inputs]
        named += [background.carrier for background in self.backgrounds.values()]
        return frozenset({codes.HARDNESS, codes.IRON, *filter(None, named)} - {codes.LIPID})

    def _sets_for(self, species: str, analyte: str) -> tuple[ParameterSet, ...]:
        """The sets of the nearest taxon that has any."""
        candidates = self.sets_by_analyte.get(analyte, [])
        for taxon in self.lineage(species):
            if found := tuple(each for each in candidates if each.species == taxon):
                return found
        return ()

    def _default(
        self, kind: str, species: str | None = None, part: str | None = None
    ) -> Parameter | None:
        """The default of the nearest taxon that has one; for a tissue or medium, if `part` is."""
        defaults = self._defaults.get((kind, f"{DEFAULT} for {part}" if part else DEFAULT), {})
        return next((defaults[t] for t in (*self.lineage(species), None) if t in defaults), None)

    @cached_property
    def _defaults(self) -> dict[tuple[str, str | None], dict[str | None, Parameter]]:
        found: dict[tuple[str, str | None], dict[str | None, Parameter]] = defaultdict(dict)
        for parameter in self.parameters.values():
            found[parameter.kind, parameter.conditions][parameter.species] = parameter
        return found

    def _sums_of(self, analyte: str) -> tuple[str, ...]:
        """The sums that an analyte counts towards, directly or through others."""
        return tuple(key for key in self._inputs if analyte in self.inputs_of(key))

    def _members_of(self, total: str) -> tuple[str, ...]:
        """A sum's members with patterns spelt out, those that hold the most first."""
        found = self._spelt(total, self.analytes[total].members)
        return tuple(sorted(found, key=lambda member: -len(self.leaves(member))))

    def _spelt(self, total: str, members: list[str]) -> list[str]:
        """A pattern never matches a name that the vocabulary lacks: it may be anything."""
        found = [member for member in members if member in self.analytes]
        if stems := tuple(member[:-1] for member in members if member.endswith("*")):
            found += [
                key
                for key, analyte in self.analytes.items()
                if key.startswith(stems) and analyte.family != codes.UNRECOGNISED
            ]
        return [member for member in dict.fromkeys(found) if member != total]

    def _inputs_of(self, total: str) -> frozenset[str]:
        """Every analyte that a sum can draw on."""
        return self._reach(total, self._inputs)

    def _results_needed(self, total: str) -> int:
        """How many results make a sum complete. A subtotal is one, unless it says it needs more."""
        inner = (self.analytes[key].members_needed or 1 for key in self._members.get(total, ()))
        return self.analytes[total].members_needed or sum(inner) or 1

    def _leaves(self, analyte: str) -> frozenset[str]:
        """The single substances in an analyte: itself, unless it has members."""
        inner = self._reach(analyte, self._members).difference(self._members)
        return inner or frozenset([analyte])

    def _subtotals_of(self, total: str) -> dict[str, frozenset[str]]:
        """The smaller sums that lie wholly inside one without being its members, and their
        stand-ins, each with the substances that it holds. ICES-7 lies inside total PCBs."""
        whole, found = self.analytes[total], dict[str, frozenset[str]]()
        if total not in self._members:
            return {}
        for key in self._members:
            part, held = self.analytes[key], self.leaves(key)
            if key == total or key in self._members[total] or not held <= self.leaves(total):
                continue
            is_smaller = held < self.leaves(total) or (
                self.results_needed(key) < self.results_needed(total)
            )
            weighs_alike = part.normaliser == whole.normaliser and all(
                part.weights.get(each, 1.0) == whole.weights.get(each, 1.0) for each in held
            )
            if is_smaller and weighs_alike:
                found[key] = held
                for other in part.alternatives:
                    if other not in self._members and other not in part.weights:
                        found[other] = held.union(found.get(other, ()))
        return found

    @staticmethod
    def _reach(start: str, edges: Mapping[str, list[str]]) -> frozenset[str]:
        found, waiting = {start}, [start]
        while waiting:
            new = set(edges.get(waiting.pop(), ())) - found
            found |= new
            waiting += new
        return frozenset(found - {start})

    @cached_property
    def _members(self) -> dict[str, list[str]]:
        return {key: self._spelt(key, a.members) for key, a in self.analytes.items() if a.members}

    @cached_property
    def _inputs(self) -> dict[str, list[str]]:
        return {
            key: [*self._members.get(key, ()), *analyte.alternatives, *self.subtotals_of(key)]
            for key, analyte in self.analytes.items()
            if analyte.members or analyte.alternatives
        }


def _by_analyte(records: Iterable[_OfAnalyte]) -> dict[str, list[_OfAnalyte]]:
    grouped = defaultdict(list)
    for record in records:
        grouped[record.analyte].append(record)
    return dict(grouped)


def _resolve(what: str, name: str, names: Mapping[str, str]) -> str:
    key = names.get(name) or {folded(n): key for n, key in names.items()}.get(folded(name))
    if key is None:
        raise not_found(what, name, names)
    return key
