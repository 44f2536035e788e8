"""What each station has to offer a site model: its animals, and its exposures."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from kb.predict.models.bed import Bed
from kb.query.knowledge import Knowledge
from kb.query.models.like_samples import exposures_of, kind_of, tissue_class
from kb.query.models.site_models import ExposureKind
from kb.query.options import Options
from kb.query.sample_types import Composition, SampleGroup, SampleType
from kb.query.site_data import SiteData, load_sites
from kb.query.summaries import Exposure
from kb.store.snapshot import Snapshot
from kb.store.tables import Site

MEDIA = ("sediment", "porewater", "water")


class Subject(NamedTuple):
    """What a site model predicts. `tissue` is None for the whole animal."""

    species: str
    analyte: str
    tissue: str | None


@dataclass(slots=True)
class Animals:
    """One subject's results at a station, on each basis that needs no default to reach."""

    by_basis: dict[str, Exposure]
    per_lipid: float | None
    composition: Composition


@dataclass(slots=True)
class Station:
    """`exposure_site` is another station's key where the user has paired the two."""

    site: Site
    exposure_site: str
    animals: dict[Subject, Animals] = field(default_factory=dict)
    exposures: dict[str, dict[ExposureKind, Exposure]] = field(default_factory=dict)  # by analyte
    carbon: dict[str | None, float] = field(default_factory=dict)  # %, by sieve


def load_stations(
    snapshot: Snapshot, knowledge: Knowledge, sites: Sequence[Site], options: Options
) -> dict[str, Station]:
    """By key."""
    bed = Bed(knowledge)
    return {
        data.site.key: _station(data, knowledge, bed)
        for data in load_sites(snapshot, knowledge, sites, options)
    }


def join(station: Station, other: Station) -> None:
    """Give a station's animals the other's exposures, where it has none of its own."""
    station.exposure_site = other.site.key
    station.carbon = other.carbon | station.carbon
    for analyte, exposures in other.exposures.items():
        station.exposures[analyte] = exposures | station.exposures.get(analyte, {})


def _station(data: SiteData, knowledge: Knowledge, bed: Bed) -> Station:
    station = Station(data.site, data.site.key)
    forms = (knowledge.analytes[analyte].toxic_form for analyte in data.exposures)
    for analyte in {*data.exposures, *filter(None, forms)}:
        for exposure in exposures_of(data, analyte, knowledge):
            if exposure.medium not in MEDIA:
                continue
            like = station.exposures.setdefault(analyte, {})
            like.setdefault(kind_of(exposure), replace(exposure, points=[]))
            is_new_sieve = exposure.medium == "sediment" and exposure.fraction not in station.carbon
            if is_new_sieve and (carbon := bed.measured_carbon(data, exposure)):
                station.carbon[exposure.fraction] = carbon
    series = defaultdict(list)
    for kind, summaries in data.summarised.items():
        if kind.computed and all(len(each.summed) == 1 for each in summaries):
            continue  # A sum of one member would only repeat that member's model.
        if kind.medium == "tissue" and kind.species and not (kind.treatment or kind.exposure_day):
            series[Subject(kind.species, kind.analyte, tissue_class(kind.tissue))].append(kind)
    for subject, kinds in series.items():
        # A reported total is preferred to a sum of its members, and then the most samples.
        kind = max(kinds, key=lambda each: (not each.computed, len(data.series[each].samples)))
        by_basis = dict(_on_own_bases(data, kind, knowledge))
        per_lipid = by_basis["lipid"].mean if "lipid" in by_basis else None
        composition = Composition.mean_of(each.composition for each in data.series[kind].samples)
        station.animals[subject] = Animals(by_basis, per_lipid, composition)
    return station


def _on_own_bases(
    data: SiteData, kind: SampleType, knowledge: Knowledge
) -> Iterator[tuple[str, Exposure]]:
    for basis in ("dry", "wet", "lipid"):
        if not _may_reach(basis, data.series[kind]):
            continue
        for found in data.on_basis(kind, basis, knowledge):
            by_default = found.conversion and found.conversion.values.get("by_default")
            if found.basis == basis and not by_default:
                yield basis, replace(found, points=[])
                break


def _may_reach(basis: str, series: SampleGroup) -> bool:
    """Saves summarising on a basis that only a default could give."""
    return not series.samples or any(
        sample.basis == basis or sample.other_bases or sample.parts or any(sample.composition)
        for sample in series.samples
    )
