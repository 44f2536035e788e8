"""Stations whose animals made no pair, and the user's own pairings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from kb.errors import KbError
from kb.evidence.site_models.pairing import SubjectPairs
from kb.evidence.site_models.stations import Subject
from kb.evidence.site_models.studies import nearest
from kb.findings import Finding
from kb.query.models.site_models import SiteFit
from kb.query.selection import PRESENT_YEARS
from kb.query.sites import find_sites
from kb.store.snapshot import Snapshot
from kb.store.tables import Site
from kb.text import listing

_NEARBY_KM = 5.0
_NAMED = 4


@dataclass(frozen=True)
class UnpairedStation:
    """A station with tissue that made no pair. `partner` is a likely source of its exposure."""

    site: str
    name: str
    reason: Finding
    partner: str | None = None

    @property
    def label(self) -> str:
        return _label(self.name, self.site)


@dataclass(frozen=True)
class SampledSites:
    """The keys of the sites that have tissue, sediment or water, and sediment."""

    tissue: set[str]
    exposure: set[str]
    sediment: set[str]

    @classmethod
    def in_store(cls, snapshot: Snapshot) -> "SampledSites":
        rows = snapshot.connection.execute(
            "SELECT DISTINCT site, medium FROM observation_history "
            f"WHERE {snapshot.live} AND medium IN ('tissue', 'sediment', 'water', 'porewater')"
        ).fetchall()
        return cls(
            {site for site, medium in rows if medium == "tissue"},
            {site for site, medium in rows if medium != "tissue"},
            {site for site, medium in rows if medium == "sediment"},
        )


def stated_pairs(
    snapshot: Snapshot, earlier: Sequence[SiteFit], sampled: SampledSites, given: Mapping[str, str]
) -> dict[str, str]:
    """By key, the station that gives each one its exposure: as given, else as last time.

    Pairing a station with itself ends an earlier pairing.
    """
    joined = {
        pair.site: pair.exposure_site
        for fit in reversed(earlier)
        for pair in fit.pairs
        if pair.site != pair.exposure_site and pair.exposure_site in sampled.exposure
    }
    for names in given.items():
        animals, exposure = (find_sites(snapshot, [str(name)])[0] for name in names)
        joined.pop(animals.key, None)
        if animals.key == exposure.key:
            continue
        if animals.key not in sampled.tissue:
            raise KbError(Finding("site_model.pair_lacks_tissue", name=animals.name))
        if exposure.key not in sampled.exposure:
            raise KbError(Finding("site_model.pair_lacks_exposure", name=exposure.name))
        if exposure.key in joined.values():
            raise KbError(Finding("site_model.pair_taken", name=exposure.name))
        joined[animals.key] = exposure.key
    return joined


def _label(name: str, key: str) -> str:
    return name if _letters(name) == _letters(key) else f"{name} ({key})"


def unpaired_stations(
    pairings: Sequence[SubjectPairs],
    sites: Mapping[str, Site],
    spare: Sequence[Site],
    spare_sediment: Sequence[Site],
) -> Iterator[UnpairedStation]:
    """Each station once for each kind of reason.

    `spare` stations have exposure and no tissue; `spare_sediment` are the study's with sediment.
    """
    subjects: dict[tuple[str, str], list[Subject]] = {}
    for pairing in pairings:
        for key, code in pairing.failures.items():
            subjects.setdefault((key, code), []).append(pairing.subject)
    alone = [key for key, code in subjects if code == "site_model.no_exposure"]
    for (key, code), failed in sorted(subjects.items(), key=lambda item: item[0]):
        site, partner = sites[key], None
        analytes = sorted({each.analyte for each in failed})
        taxa = listing(sorted({each.species for each in failed}), _NAMED, "or")
        reason = Finding(code, analytes=analytes, taxa=taxa, years=PRESENT_YEARS)
        if code == "site_model.no_exposure":
            partner, advice = (
                _namesake(site, spare)
                or _neighbour(site, spare)
                or _left_over(site, spare_sediment, is_only_one=len(alone) == 1)
            )
            reason = reason.then(advice)
        yield UnpairedStation(key, site.name, reason, partner)


def _namesake(site: Site, spare: Sequence[Site]) -> tuple[str, Finding] | None:
    """By its name, or by its description if no other has that too."""
    same = [other for other in spare if _letters(other.name) == _letters(site.name)]
    if not same and site.description:
        described = _letters(site.description)
        same = [other for other in spare if _letters(other.description or "") == described]
        if len(same) > 1:
            return None
    if not same:
        return None
    other = same[0].key
    return other, Finding("site_model.same_name", other=other, argument=f"{site.key}={other}")


def _neighbour(site: Site, spare: Sequence[Site]) -> tuple[str, Finding] | None:
    other, km = nearest(site, spare) or (site, float("inf"))
    if km > _NEARBY_KM:
        return None
    argument = f"{site.key}={other.key}"
    return other.key, Finding(
        "site_model.nearby", name=other.name, other=other.key, km=km, argument=argument
    )


def _left_over(site: Site, spare: Sequence[Site], is_only_one: bool) -> tuple[str | None, Finding]:
    """The study's stations with sediment and no tissue, unless positions show them to be far."""
    possible = [other for other in spare if None in (site.latitude, other.latitude)]
    if len(possible) == 1 and is_only_one:
        (other,) = possible
        name, argument = _label(other.name, other.key), f"{site.key}={other.key}"
        return other.key, Finding("site_model.only_other", name=name, argument=argument)
    argument = f"{site.key}=STATION"
    if possible:
        names = listing((_label(other.name, other.key) for other in possible), _NAMED)
        return None, Finding("site_model.others", names=names, argument=argument)
    return None, Finding("site_model.how_to_pair", argument=argument)


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
