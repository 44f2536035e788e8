"""One subject's pairs in a study, and why its other stations made none."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from statistics import geometric_mean, median

from kb.evidence.site_models.stations import Station, Subject
from kb.predict.pairs import same_period
from kb.query.knowledge import Knowledge
from kb.query.models.site_models import ExposureKind, SiteRatio
from kb.query.sample_types import Composition
from kb.query.summaries import Exposure
from kb.stats.site_model import MIN_STATIONS
from kb.store import codes

# Sediment is taken per organic carbon if this share of its stations have that.
_ENOUGH_CARBON = 0.8
_GRAMS_PER_KG = 1000.0


@dataclass(slots=True)
class Paired:
    """A station's animals with the exposures of their time. Several species are pooled."""

    station: Station
    species: list[str]
    tissues: list[Exposure]
    per_lipid: float | None
    offered: dict[ExposureKind, Exposure]
    composition: Composition

    @property
    def measured(self) -> float:
        return geometric_mean(map(_at_most, self.tissues))

    @property
    def undetected(self) -> bool:
        """Whether `measured` is only a limit."""
        return not any(tissue.mean for tissue in self.tissues)

    def amount(self, kind: ExposureKind) -> float | None:
        """None if the station lacks that exposure, or the carbon to normalise it."""
        exposure = self.offered.get(replace(kind, per_carbon=False))
        per = self.station.carbon.get(kind.fraction) if kind.per_carbon else 1.0
        return exposure.mean / per if exposure and exposure.mean and per else None


@dataclass
class SubjectPairs:
    """`kinds` are the exposures to try, in order. `failures` gives a finding's code by station."""

    subject: Subject
    basis: str
    pairs: list[Paired]
    kinds: list[ExposureKind]
    failures: dict[str, str] = field(default_factory=dict)

    @property
    def species(self) -> list[str]:
        return sorted({name for pair in self.pairs for name in pair.species})

    @property
    def undetected(self) -> int:
        """The number of stations whose tissue was not detected, paired or not."""
        unpaired = list(self.failures.values()).count("site_model.undetected_tissue")
        return unpaired + sum(pair.undetected for pair in self.pairs)

    @property
    def detected(self) -> int:
        return sum(not pair.undetected for pair in self.pairs)


def pair_up(
    subject: Subject,
    members: Sequence[str],
    stations: Sequence[Station],
    knowledge: Knowledge,
    is_neutral_organic: bool,
) -> SubjectPairs:
    """`members` are the species that count for the subject's taxon."""
    subjects = [subject._replace(species=name) for name in members]
    sampled = [each for each in stations if any(one in each.animals for one in subjects)]
    reached = Counter(
        basis
        for station in sampled
        for basis in {
            b for s in subjects if s in station.animals for b in station.animals[s].by_basis
        }
    )
    basis = max(("dry", "wet", "lipid"), key=reached.__getitem__)
    toxic_form = knowledge.analytes[subject.analyte].toxic_form
    analytes = [subject.analyte, *filter(None, [toxic_form])]
    results = (st.animals[s].by_basis for st in sampled for s in subjects if s in st.animals)
    detects = [mean for each in results if basis in each and (mean := each[basis].mean)]
    pairs, failures = [], {}
    for station in sampled:
        found = _paired(station, subjects, basis, analytes, median(detects or [0.0]))
        if isinstance(found, str):
            failures[station.site.key] = found
        else:
            pairs.append(found)
    kinds = list(_kinds_to_try(pairs, subject.analyte, toxic_form, is_neutral_organic))
    used = [pair for pair in pairs if any(map(pair.amount, kinds))]
    unlike = {pair.station.site.key for pair in pairs} - {pair.station.site.key for pair in used}
    failures |= dict.fromkeys(unlike, "site_model.unlike_exposure")
    return SubjectPairs(subject, basis, used, kinds, failures)


def _paired(
    station: Station, subjects: list[Subject], basis: str, analytes: list[str], usual: float
) -> Paired | str:
    """The pair, or the code of the reason for none.

    A limit says something of an undetected tissue only if it is under the `usual` detect.
    """
    offered = {k: e for analyte in analytes for k, e in station.exposures.get(analyte, {}).items()}
    if not offered:
        return "site_model.lacks_analyte" if station.exposures else "site_model.no_exposure"
    animals = {s.species: station.animals[s] for s in subjects if s in station.animals}
    tissues = {
        name: each.by_basis[basis] for name, each in animals.items() if basis in each.by_basis
    }
    if not tissues:
        return "site_model.no_basis"
    tissues = {
        name: tissue
        for name, tissue in tissues.items()
        if _is_measured(tissue) or (tissue.mean is None and 0 < _at_most(tissue) < usual)
    }
    if not tissues:
        return "site_model.undetected_tissue"
    latest = max(tissues.values(), key=lambda tissue: tissue.last_date or "")
    tissues = {name: tissue for name, tissue in tissues.items() if same_period(tissue, latest)}
    offered = {kind: each for kind, each in offered.items() if same_period(latest, each)}
    if not offered:
        return "site_model.other_period"
    offered = {kind: each for kind, each in offered.items() if _is_measured(each)}
    if not offered:
        return "site_model.undetected_exposure"
    by_lipid = list(filter(None, (animals[name].per_lipid for name in tissues)))
    per_lipid = geometric_mean(by_lipid) if by_lipid else None
    composition = Composition.mean_of(animals[name].composition for name in tissues)
    return Paired(station, sorted(tissues), list(tissues.values()), per_lipid, offered, composition)


def _at_most(tissue: Exposure) -> float:
    """The mean; with too few detects for one, the highest of its limits and its detects."""
    return tissue.mean or max(tissue.detection_limit or 0.0, tissue.maximum or 0.0)


def _is_measured(exposure: Exposure) -> bool:
    """A sum that lacks members counts: a study's laboratory leaves out the same ones throughout."""
    is_over_range = exposure.understated and exposure.members is None
    return bool(exposure.mean) and not (exposure.range_only or is_over_range)


def _kinds_to_try(
    pairs: list[Paired], analyte: str, toxic_form: str | None, is_neutral_organic: bool
) -> Iterator[ExposureKind]:
    """Chosen by what was measured, with no look at the tissue."""
    counts = Counter(kind for pair in pairs for kind in pair.offered)

    def usual(analyte: str | None, medium: str) -> ExposureKind | None:
        return max(
            (kind for kind in counts if (kind.analyte, kind.medium) == (analyte, medium)),
            key=lambda kind: (
                kind.fraction == codes.DISSOLVED and counts[kind] >= MIN_STATIONS,
                counts[kind],
                not kind.summed,
                kind.fraction in (None, codes.DISSOLVED),
                kind.name,
            ),
            default=None,
        )

    forms = list(filter(None, (usual(toxic_form, m) for m in ("water", "porewater", "sediment"))))
    if forms:
        yield next((kind for kind in forms if counts[kind] >= MIN_STATIONS), forms[0])
    if sediment := usual(analyte, "sediment"):
        by_carbon = replace(sediment, per_carbon=True)
        with_carbon = sum(pair.amount(by_carbon) is not None for pair in pairs)
        enough = max(_ENOUGH_CARBON * counts[sediment], min(counts[sediment], MIN_STATIONS))
        yield by_carbon if is_neutral_organic and with_carbon >= enough else sediment
    yield from filter(None, (usual(analyte, medium) for medium in ("porewater", "water")))


def ratios(pairing: SubjectPairs) -> list[SiteRatio]:
    """The site's BSAF and BAF. A BSAF is per lipid and carbon where both were measured."""
    found, tissue = [], f"{pairing.basis} tissue"
    pairs = [pair for pair in pairing.pairs if not pair.undetected]
    for kind in pairing.kinds:
        plain = replace(kind, per_carbon=False)
        values = [p.measured / amount for p in pairs if (amount := p.amount(plain))]
        if not values:
            continue
        if kind.medium in codes.WATERS:
            in_litres = [_GRAMS_PER_KG * value for value in values]
            found.append(_ratio("BAF", f"L/kg of {tissue}, on {kind.name}", in_litres))
            continue
        normalised = [
            pair.per_lipid / (100 * amount)
            for pair in pairs
            if kind.per_carbon and pair.per_lipid and (amount := pair.amount(kind))
        ]
        if normalised:
            found.append(_ratio("BSAF", f"lipid over organic carbon, on {kind.name}", normalised))
        else:
            found.append(_ratio("BSAF", f"{tissue} over dry sediment, on {kind.name}", values))
    return found


def _ratio(name: str, meaning: str, values: list[float]) -> SiteRatio:
    return SiteRatio(name, meaning, len(values), geometric_mean(values), min(values), max(values))
