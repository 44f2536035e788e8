"""One parameter across studies. Each study counts once, however many values it gives."""

from collections import defaultdict
from dataclasses import dataclass
from math import exp, log, sqrt
from statistics import fmean, median, stdev

from kb.display import displayed
from kb.errors import KbError, not_found
from kb.findings import Finding
from kb.query.knowledge import Knowledge
from kb.stats.exposure import t_quantile
from kb.store.kinds import KINDS
from kb.store.tables import Parameter
from kb.text import listing

_FEWEST_FOR_AN_INTERVAL = 3
_ROUTES = {"kef": "food", "kew": "water"}


@displayed("study", "species", "value", "low", "high", "n", "left_out")
@dataclass(frozen=True)
class StudyValue:
    """One value and its bar. `interval` says what the bar is; `left_out`, why it is not pooled."""

    key: str
    study: str
    species: str | None
    conditions: str
    statistic: str
    value: float | None
    low: float | None
    high: float | None
    interval: str | None
    n: int | None
    polluted: bool
    status: str
    in_use: bool
    left_out: str | None


@dataclass(frozen=True)
class Pooled:
    """The studies together, unweighted, each as the median of its values."""

    polluted: bool
    studies: int
    values: int
    median: float
    minimum: float
    maximum: float
    geometric_mean: float | None
    interval95: tuple[float, float] | None  # of the geometric mean


@displayed("species", "analyte", "kind", "unit", "remarks", rows="values")
@dataclass(frozen=True)
class ParameterSummary:
    """Every value of one kind for a taxon and analyte. Toxic sediment is pooled apart."""

    species: str | None
    analyte: str | None
    kind: str
    meaning: str
    unit: str
    values: list[StudyValue]
    pooled: list[Pooled]
    remarks: list[str]


def study_of(parameter: Parameter) -> str:
    """The work that measured a value: the one quoted, else the source itself."""
    return " ".join((parameter.original or parameter.source).casefold().split())


def summarise(
    knowledge: Knowledge, species: str | None, analyte: str | None, kind: str
) -> ParameterSummary:
    """The values of a taxon and its members; those that hold for any analyte are included."""
    spelt = {name.casefold(): name for name in KINDS}.get(kind.strip().casefold())
    if spelt is None:
        raise not_found("kind of parameter", kind, KINDS)
    taxon = knowledge.species_key(species) if species else None
    analyte = knowledge.analyte_key(analyte) if analyte else None
    about = [
        p
        for p in knowledge.parameters.values()
        if (not taxon or taxon in knowledge.lineage(p.species))
        and (not analyte or p.analyte in (None, analyte))
    ]
    found = [p for p in about if p.kind == spelt]
    if not found:
        subject = f"{analyte} {spelt}" if analyte else spelt
        if taxon:
            subject += f" for {taxon}"
        others = ", ".join(sorted({p.kind for p in about}))
        raise KbError(f"The store has no {subject}." + (f" It has {others}." if others else ""))
    analytes = sorted({p.analyte for p in found if p.analyte})
    if len(analytes) > 1:
        raise KbError(Finding("curating.several_analytes", analytes=analytes))
    summary = compare_values(knowledge, found, spelt, taxon, analyte or next(iter(analytes), None))
    twin = {"IR": "IR_OM", "IR_OM": "IR"}.get(spelt)
    apart = [p.key for p in about if p.kind == twin]
    if twin and apart:
        summary.remarks.append(f"Not shown, being {twin} ({KINDS[twin].unit}): {', '.join(apart)}.")
    return summary


def compare_values(
    knowledge: Knowledge, values: list[Parameter], kind: str, taxon: str | None, analyte: str | None
) -> ParameterSummary:
    """Like values side by side, and pooled. They all have the unit of `kind`."""
    in_use = {key for each in knowledge.parameter_sets.values() for key in each.roles.values()}
    found = sorted(
        values, key=lambda p: (bool(p.polluted), p.species or "", study_of(p), p.central)
    )
    reasons = {p.key: _left_out(p, found, knowledge) for p in found}
    usable = [p for p in found if not reasons[p.key]]
    groups = ([p for p in usable if not p.polluted], [p for p in usable if p.polluted])
    return ParameterSummary(
        taxon,
        analyte,
        kind,
        KINDS[kind].meaning,
        KINDS[kind].unit,
        [_study_value(p, knowledge, p.key in in_use, reasons[p.key]) for p in found],
        [_pool(group) for group in groups if group],
        [],
    )


def conditions_of(p: Parameter) -> str:
    """What sets a value apart from others of its kind."""
    route = p.route or _ROUTES.get(p.kind)
    conditions = (
        f"after uptake from {route}" if route and p.kind in ("ke", *_ROUTES) else None,
        p.food,
        f"{p.temperature} °C" if p.temperature else None,
        "toxic sediment" if p.polluted else None,
        p.tissue,
        f"{p.basis} weight" if p.basis else None,
        p.conditions,
        f"its source does not state the {listing(p.lacks)}" if p.lacks else None,
    )
    return "; ".join(filter(None, conditions))


def _left_out(p: Parameter, found: list[Parameter], knowledge: Knowledge) -> str | None:
    if p.status == "disputed":
        return "disputed"
    if p.statistic == "maximum":
        return "an upper bound"
    beside = [o for o in found if o.source == p.source and bool(o.polluted) == bool(p.polluted)]
    if p.original is None and any(p.species in knowledge.lineage(o.species)[1:] for o in beside):
        return "sums up other values"
    return None


def _study_value(p: Parameter, knowledge: Knowledge, in_use: bool, why: str | None) -> StudyValue:
    low, high, interval = p.low, p.high, None
    spread = p.sd or p.se
    if p.low is not None:
        interval = "range"
    elif spread:
        low, high = p.central - spread, p.central + spread
        interval = "± SD" if p.sd else "± SE"
    label = knowledge.sources[p.source].label
    return StudyValue(
        p.key,
        f"{p.original}, in {label}" if p.original else label,
        p.species,
        conditions_of(p),
        p.statistic,
        p.value,
        low,
        high,
        interval,
        p.n,
        bool(p.polluted),
        p.status,
        in_use,
        why,
    )


def _pool(parameters: list[Parameter]) -> Pooled:
    by_study = defaultdict(list)
    for p in parameters:
        by_study[study_of(p)].append(p.central)
    centres = [median(values) for values in by_study.values()]
    mean = interval = None
    if min(centres) > 0:
        logs = [log(centre) for centre in centres]
        mean = exp(fmean(logs))
        if len(logs) >= _FEWEST_FOR_AN_INTERVAL:
            factor = exp(t_quantile(0.975, len(logs) - 1) * stdev(logs) / sqrt(len(logs)))
            interval = mean / factor, min(mean * factor, KINDS[parameters[0].kind].maximum)
    return Pooled(
        bool(parameters[0].polluted),
        len(centres),
        len(parameters),
        median(centres),
        min(centres),
        max(centres),
        mean,
        interval,
    )
