"""Each station's sediment as one number that can be weighted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from kb.assess.background.stored import Backgrounds, NaturalLevel
from kb.findings import Finding
from kb.predict.models.bed import Bed
from kb.query.knowledge import Knowledge
from kb.query.models.site_models import SiteFit
from kb.query.options import Options
from kb.query.samples import build_series
from kb.query.site_data import SiteData, load_sites
from kb.query.summaries import Exposure
from kb.store.snapshot import Snapshot
from kb.store.tables import Site


@dataclass(eq=False)
class SampledStation:
    """`value` is what it counts as. It lies between `low` and `high`, as non-detects allow."""

    site: Site
    sediment: Exposure | None
    value: float = 0.0
    low: float = 0.0
    high: float = 0.0
    natural: NaturalLevel | None = None
    carbon: float | None = None  # organic carbon in %, where it was measured
    lacks_limit: bool = False  # nothing was detected, and no limit was stated
    buried: float = 0.0  # the highest result under the surface
    tissue: list[Exposure] = field(default_factory=list)
    tissue_from: Site | None = None  # the station whose animals were paired with this sediment
    left_out: Finding | None = None  # why it is not in the mean

    @property
    def is_detected(self) -> bool:
        return self.sediment is not None and not self.sediment.below_detection

    @property
    def years(self) -> list[int]:
        """Of its first and last sample that count."""
        if self.sediment is None:
            return []
        dates = self.sediment.first_date, self.sediment.last_date
        return sorted({int(date[:4]) for date in dates if date})


def read_stations(
    snapshot: Snapshot, knowledge: Knowledge, sites: Sequence[Site], analyte: str, options: Options
) -> list[SampledStation]:
    """The sites' surface sediment, as an assessment's models would take it."""
    bed, backgrounds = Bed(knowledge), Backgrounds(snapshot, knowledge)
    stations = []
    for data in load_sites(snapshot, knowledge, sites, options):
        station = SampledStation(data.site, bed.sediment(data, analyte))
        station.tissue = [e for e in data.exposures.get(analyte, ()) if e.medium == "tissue"]
        if data.site.setting != "field":
            station.left_out = Finding("cleanup.laboratory")
        elif station.sediment is None:
            station.left_out = Finding("cleanup.no_result")
        else:
            station.natural = backgrounds.in_sediment(data, analyte)
            station.carbon = bed.measured_carbon(data, station.sediment)
            station.buried = max(_buried(data, analyte, knowledge), default=0.0)
        stations.append(station)
    _give_values(stations)
    return stations


def join_paired(stations: Sequence[SampledStation], fits: Sequence[SiteFit]) -> None:
    """Where one place has two names, give its sediment the animals that were paired with it."""
    by_key = {station.site.key: station for station in stations}
    for fit in fits:
        for pair in fit.pairs:
            animals, bed = by_key.get(pair.site), by_key.get(pair.exposure_site)
            if animals and bed and not (animals.sediment or bed.tissue):
                bed.tissue, bed.tissue_from = animals.tissue, animals.site


def _buried(data: SiteData, analyte: str, knowledge: Knowledge) -> Iterator[float]:
    rows = data.held_back.get("buried", [])
    for kind, series in build_series(rows, knowledge, lambda kind: kind.analyte == analyte).items():
        if (kind.analyte, kind.medium) == (analyte, "sediment"):
            for exposure in data.summary(kind, series, "dry", knowledge):
                if exposure.basis == "dry" and exposure.maximum:
                    yield exposure.maximum


def _give_values(stations: Sequence[SampledStation]) -> None:
    measured = [(each, each.sediment) for each in stations if each.sediment]
    detects = [e.maximum or e.mean or e.lower for _, e in measured if not e.below_detection]
    complete = (e for _, e in measured if not (e.below_detection or e.understated))
    least_detect = min((e.minimum or e.mean or e.lower for e in complete), default=0.0)
    for station, sediment in measured:
        station.low, station.high = _bounds(sediment, least_detect)
        station.lacks_limit = sediment.below_detection and not sediment.upper
        if sediment.mean is not None:
            station.value = sediment.mean
        elif sediment.members is not None:
            # A sum counts its undetected members as 0, so one with none detected must too.
            station.value = station.low
        else:
            station.value = (station.low + station.high) / 2
        if sediment.below_detection and detects and station.value > max(detects):
            station.left_out = station.left_out or Finding("cleanup.limit_above_all")


def _bounds(sediment: Exposure, least_detect: float) -> tuple[float, float]:
    """The mean with non-detects at 0, and at their limits or else the study's least detect."""
    if sediment.members is not None:
        low = sediment.mean or 0.0
        return low, max(sediment.at_limits or 0.0, low) or least_detect
    points = sediment.points
    if not points:
        if sediment.mean is None:
            return sediment.lower, sediment.upper or max(sediment.lower, least_detect)
        return sediment.mean, sediment.mean
    if not sediment.n_censored and sediment.mean is not None:
        return sediment.mean, sediment.mean
    detected = sum(point.value or 0.0 for point in points if not point.censored)
    unstated = sediment.detection_limit or least_detect
    limits = sum(point.value or unstated for point in points if point.censored)
    return detected / len(points), (detected + limits) / len(points)
