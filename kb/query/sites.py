"""Finding sites by name and by distance."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import PurePath

import numpy as np
from sqlmodel import col

from kb.errors import KbError, NotFoundError, not_found
from kb.findings import Finding
from kb.query.readings import row_counts
from kb.store.quoting import text_list
from kb.store.snapshot import Snapshot
from kb.store.tables import Site, Source

EARTH_RADIUS_KM = 6371.0088


Names = str | Sequence[str] | None


def find_sites(
    snapshot: Snapshot,
    names: Names,
    every: bool = False,
    group: Names = None,
    source: Names = None,
    match: Names = None,
) -> list[Site]:
    """The sites with these keys or names, or every site that has observations.

    A group, an imported file or a pattern for the name narrows those, and alone implies every site.
    """
    names, groups, sources, patterns = map(listed, (names, group, source, match))
    if names and every:
        raise KbError(Finding("query.sites_and_all"))
    if not (names or every or groups or sources or patterns):
        raise KbError(Finding("query.no_sites"))
    if names:
        sites = _named(snapshot, names)
    else:
        observed = row_counts(snapshot)
        sites = [site for site in snapshot.records(Site) if site.key in observed]
    if groups:
        known = {site.site_group for site in snapshot.records(Site) if site.site_group}
        wanted = {
            key for name in groups for key in _keys_named("group", name, {g: {g} for g in known})
        }
        sites = [site for site in sites if site.site_group in wanted]
    if sources:
        keys = _sampled_in(snapshot, sources)
        sites = [site for site in sites if site.key in keys]
    if patterns:
        sites = [
            site for site in sites if any(_matches_pattern(site, pattern) for pattern in patterns)
        ]
    if not sites and (groups or sources or patterns):
        raise NotFoundError(Finding("query.none_selected", asked=[*groups, *sources, *patterns]))
    return sites


def reference_stations(snapshot: Snapshot, name: str) -> tuple[str, list[Site]]:
    """A reference group's name as the store spells it, and its field stations."""
    stations = [site for site in find_sites(snapshot, [], group=name) if site.setting == "field"]
    spellings = sorted({site.site_group or "" for site in stations})
    if len(spellings) != 1:
        code = "survey.reference_ambiguous" if spellings else "survey.reference_in_laboratory"
        raise KbError(Finding(code, name=name, groups=spellings))
    return spellings[0], stations


def listed(names: Names) -> list[str]:
    """One name or several, as a list."""
    return [names] if isinstance(names, str) else list(names or ())


def _keys_named(what: str, name: str, known: Mapping[str, set[str]]) -> set[str]:
    """What is known by a name: as spelt, else in any case."""
    folded = name.strip().casefold()
    found = known.get(name) or {
        k for n, keys in known.items() if n.casefold() == folded for k in keys
    }
    if not found:
        raise not_found(what, name, known)
    return found


def _sampled_in(snapshot: Snapshot, sources: list[str]) -> set[str]:
    known = defaultdict(set)
    for record in snapshot.records(Source):
        known[record.key].add(record.key)
        known[record.label].add(record.key)
    # The path that a file was imported by will do as well as its name.
    names = (name if name in known else PurePath(name).name for name in sources)
    keys = text_list({key for name in names for key in _keys_named("source", name, known)})
    rows = snapshot.connection.execute(
        f"SELECT DISTINCT site FROM observation_history WHERE source IN ({keys}) "
        f"AND {snapshot.live}"
    )
    return {site for (site,) in rows.fetchall()}


def _matches_pattern(site: Site, pattern: str) -> bool:
    """With * or ? the pattern is for the whole name; without, for any part of it."""
    glob = pattern.casefold().replace("[", "[[]")
    glob = glob if "*" in glob or "?" in glob else f"*{glob}*"
    return fnmatchcase(site.name.casefold(), glob) or fnmatchcase(site.key, glob)


def _named(snapshot: Snapshot, names: Sequence[str]) -> list[Site]:
    # A terminal in another encoding hands on bytes that are no text.
    names = [name.encode(errors="replace").decode() for name in names]
    keys = {spelling for name in names for spelling in (name, name.strip().lower())}
    lowered = {name.strip().lower() for name in names}
    rows = snapshot.connection.execute(
        f"SELECT rowid FROM site_history WHERE key IN ({text_list(keys)}) "
        f"OR lower(name) IN ({text_list(lowered)}) OR name IN ({text_list(names)})"
    ).fetchall()
    # A bound parameter would make DuckDB import pandas, which slows every start.
    chosen = ", ".join(str(row) for (row,) in rows) or "NULL"
    candidates = snapshot.records_where(Site, f"rowid IN ({chosen})")
    found = [_match(snapshot, name, candidates) for name in names]
    return list({site.key: site for site in found}.values())


def _match(snapshot: Snapshot, name: str, candidates: list[Site]) -> Site:
    for matches in (
        [site for site in candidates if site.key == name],
        [site for site in candidates if site.name == name],
        [site for site in candidates if site.name.lower() == name.strip().lower()],
        [site for site in candidates if site.key == name.strip().lower()],
    ):
        if len(matches) > 1:
            keys = [site.key for site in matches]
            raise KbError(Finding("query.namesakes", n=len(keys), name=name, keys=keys))
        if matches:
            return matches[0]
    raise not_found("site", name, (site.name for site in snapshot.records(Site)))


def water_type(environment: str | None) -> str | None:
    """The environment whose thresholds apply: estuaries use the marine ones."""
    return "marine" if environment == "estuarine" else environment


class Neighbourhood:
    """The field sites that have a position."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._sites = snapshot.records(
            Site, col(Site.latitude).is_not(None), Site.setting == "field"
        )
        self._latitudes = np.radians([site.latitude or 0.0 for site in self._sites])
        self._longitudes = np.radians([site.longitude or 0.0 for site in self._sites])

    def around(
        self, site: Site, within_km: float, environment: str | None
    ) -> list[tuple[Site, float]]:
        """Other sites and their great-circle distances, nearest first. Fresh never joins salt:
        the site is taken to be in `environment`."""
        if site.latitude is None or site.longitude is None or site.setting != "field":
            return []
        latitude, longitude = np.radians([site.latitude, site.longitude])
        haversine = (
            np.sin((self._latitudes - latitude) / 2) ** 2
            + np.cos(latitude)
            * np.cos(self._latitudes)
            * np.sin((self._longitudes - longitude) / 2) ** 2
        )
        km = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
        near = [(self._sites[i], float(km[i])) for i in np.flatnonzero(km <= within_km)]
        return [
            (other, distance)
            for other, distance in sorted(near, key=lambda pair: pair[1])
            if other.key != site.key
            and {water_type(other.environment), water_type(environment)} != {"freshwater", "marine"}
        ]
