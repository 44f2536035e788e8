"""Which site a row belongs to."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from kb.errors import KbError
from kb.files import slug
from kb.findings import Finding
from kb.ingest import limits
from kb.ingest.cells.packed import unpack_angle
from kb.ingest.cells.positions import Position, parse_angle
from kb.ingest.cells.values import is_blank, is_sentinel, refuse_formula_fault
from kb.ingest.options import CODED, ImportOptions
from kb.ingest.rows.findings import Findings, about_field, clause, field_at_fault
from kb.ingest.shapes.reading import SheetReading
from kb.store.change import Change, insert_rows
from kb.store.quoting import literal
from kb.store.snapshot import Snapshot

PLACE_FIELDS = (
    *("site", "description", "group", "environment", "site_type"),
    *("site_prefix", "assessment_region"),
    *("latitude", "longitude", "latitude_side", "longitude_side"),
)
QUALITY_CONTROL = "blank, spike or other quality control"
NO_SAMPLE = "a row of totals, limits or guidelines"
NOTABLE_KM = 5
# A station file may move a site this far. More would change which rows belong to it.
CORRECTION_KM = 1
_DESCRIPTION = ("latitude", "longitude", "environment", "site_group", "description", "region")
_POSITION_SUFFIX = re.compile(r" \(\d+\.\d{3}[ns] \d+\.\d{3}[ew]\)$")

Site = dict[str, Any]


@dataclass
class RowLocation:
    """Where a row says it is from, or why that cannot be used."""

    name: str = ""
    position: Position | None = None
    environment: str | None = None
    usual_environment: str | None = None
    group: str | None = None
    description: str | None = None
    skip: str | None = None
    problem: str | None = None
    region: str | None = None
    half_position: bool = False
    no_habitat: bool = False
    faulty_field: str | None = None


def read_place(
    row: Mapping[str, str], reading: SheetReading, options: ImportOptions
) -> RowLocation:
    """The place in a row's cells, which are keyed by field."""
    dialect = reading.dialect
    cells = {**options.set, **{name: text for name, text in row.items() if not is_blank(text)}}
    cells |= {n: dialect.part(n, cells[n]) for n in ("latitude", "longitude") if n in cells}
    name = " ".join(unicodedata.normalize("NFC", cells.get("site", "")).split())
    name = "" if dialect.decode("site", name) == "unnamed" else name
    name = " ".join(filter(None, (cells.get("site_prefix"), name)))
    place = RowLocation(
        name, group=cells.get("group") or None, description=cells.get("description") or None
    )
    place.region = cells.get("assessment_region") or None
    place.no_habitat = bool(dialect.decode("no_habitat", cells.get("site_type", "")[:100]))
    place.usual_environment = dialect.defaults.get("environment")
    if dialect.decode("name", name[: limits.NAME_CHARACTERS]):
        place.skip = QUALITY_CONTROL
    elif reading.kind == "wide" and dialect.decode("summary_row", name) == "summary":
        place.skip = NO_SAMPLE
    try:
        limits.check("the site's name", len(name), limits.NAME_CHARACTERS, "characters")
        refuse_formula_fault(name, "the site")
        # A name is enough to know a site by, and other rows may give its position whole.
        given = [
            text
            for n in ("latitude", "longitude")
            if (text := cells.get(n)) and not is_sentinel(text)
        ]
        place.half_position = bool(name) and len(given) == 1
        place.position = _position(cells) if given and not place.half_position else None
        place.environment = dialect.decode("site_type", cells.get("site_type", ""))
        if not place.environment and (text := cells.get("environment")):
            word = options.aliases.get(text.casefold(), text)
            place.environment = dialect.decode("environment", word)
            if not place.environment and not dialect.portal:
                raise KbError(
                    Finding(
                        "import.unknown_word",
                        field="environment",
                        text=text,
                        codes=CODED["environment"],
                    )
                )
        if not name and not place.position:
            raise KbError("no site name or coordinates")
    except KbError as problem:
        place.problem, place.faulty_field = clause(problem), field_at_fault(problem, "site")
    place.name = name or str(place.position)
    return place


def _position(cells: Mapping[str, str]) -> Position | None:
    north, east = cells.get("latitude"), cells.get("longitude")
    if not north or not east:
        with about_field("longitude" if north else "latitude"):
            raise KbError("only one of latitude and longitude")
    form = cells.get("position_form")
    with about_field("latitude"):
        latitude = parse_angle(unpack_angle(north, form), "latitude")
    with about_field("longitude"):
        longitude = parse_angle(unpack_angle(east, form), "longitude")
    latitude = (
        -abs(latitude) if cells.get("latitude_side", "").lower().startswith("s") else latitude
    )
    longitude = (
        -abs(longitude) if cells.get("longitude_side", "").lower().startswith("w") else longitude
    )
    # 0, 0 is how databases write a position that they do not have.
    return Position(latitude, longitude) if latitude or longitude else None


def _family(name: str) -> str:
    return _POSITION_SUFFIX.sub("", name.casefold())


def _where(site: Site) -> Position | None:
    return None if site["latitude"] is None else Position(site["latitude"], site["longitude"])


class SiteRegister:
    """The store's sites as an import leaves them. Plain rows keep the ORM unloaded."""

    def __init__(self, store: Snapshot) -> None:
        found = store.connection.execute(
            "SELECT * EXCLUDE (age) FROM "
            "(SELECT *, min(rowid) OVER (PARTITION BY key) AS age FROM site_history) "
            f"WHERE {store.live} ORDER BY age"
        )
        columns = [column[0] for column in found.description]
        self.sites: dict[str, Site] = {
            site["key"]: site
            for site in (dict(zip(columns, r, strict=True)) for r in found.fetchall())
        }
        self._stored = {key: dict(site) for key, site in self.sites.items()}
        self._families: dict[str, list[Site]] = {}
        for site in self.sites.values():
            self._families.setdefault(_family(site["name"]), []).append(site)
        renamed = store.connection.execute(
            "SELECT old.name, key FROM site_history old JOIN site_history new USING (key) "
            "WHERE new.created_revision = old.retired_revision AND new.name <> old.name "
            "ORDER BY new.created_revision"
        ).fetchall()
        self._former = {name.casefold(): self.sites[k] for name, k in renamed if k in self.sites}

    @property
    def added(self) -> list[Site]:
        """The sites that are new."""
        return [site for key, site in self.sites.items() if key not in self._stored]

    @property
    def updated(self) -> list[Site]:
        """The stored sites that have gained or changed something."""
        return [self.sites[key] for key, old in self._stored.items() if self.sites[key] != old]

    def newly_placed(self) -> set[str]:
        """The keys of the sites whose position is new."""
        return {
            key
            for key, site in self.sites.items()
            if _where(site)
            and (key not in self._stored or _where(self._stored[key]) != _where(site))
        }

    def forget_descriptions(self, keys: list[str]) -> None:
        """Let the files describe these sites afresh, as a corrected file may."""
        for site in (self.sites[key] for key in keys):
            # Namesakes are told apart by their positions.
            if len(self._families[_family(site["name"])]) == 1:
                site.update(dict.fromkeys(_DESCRIPTION))

    def recall_descriptions(self) -> None:
        """Give back to the stored sites whatever the files did not say."""
        for key, stored in self._stored.items():
            site = self.sites[key]
            site.update({name: stored[name] for name in _DESCRIPTION if site[name] is None})

    def locate(self, place: RowLocation, reach_km: float, source: str, findings: Findings) -> Site:
        """The site of this name at this position; a new one if there is none."""
        family = self._families.setdefault(_family(place.name), [])
        site = self._match(place, family, reach_km, findings)
        site = site or self._renamed(place, reach_km, findings)
        if site is None:
            name = place.name
            if any(other["name"].casefold() == name.casefold() for other in family):
                name = f"{name} ({place.position})"
                findings.add("import_warning.split_site", name)
            site = dict.fromkeys(_DESCRIPTION)
            site |= {
                "key": self._free_key(name),
                "name": name,
                "setting": "field",
                "source": source,
            }
            self.sites[site["key"]] = site
            family.append(site)
        return site

    def describe(
        self, site: Site, place: RowLocation, findings: Findings, *, overrule: bool
    ) -> bool:
        """Fill in what the site lacks; a station file may `overrule`. True if anything changed."""
        before = dict(site)
        if place.half_position:
            findings.add("import_warning.half_position", site["name"])
        if place.position:
            where = _where(site)
            if where is None or (overrule and place.position.km_to(where) <= CORRECTION_KM):
                site["latitude"], site["longitude"] = place.position
            elif overrule:
                findings.add("import_warning.other_position", site["name"])
        for name, value in (
            ("environment", place.environment),
            ("site_group", place.group),
            ("description", place.description),
            ("region", place.region),
        ):
            site[name] = (value or site[name]) if overrule else (site[name] or value)
        site["environment"] = site["environment"] or place.usual_environment
        if place.environment not in (None, site["environment"]):
            findings.add(
                "import_warning.other_environment", f"{site['name']} ({site['environment']})"
            )
        return site != before

    def store(self, change: Change) -> None:
        """Write the new and changed sites."""
        if updated := self.updated:
            keys = ", ".join(literal(site["key"]) for site in updated)
            change.connection.execute(
                f"UPDATE site_history SET retired_revision = {change.revision} "
                f"WHERE retired_revision IS NULL AND key IN ({keys})"
            )
        stamp = {"created_revision": change.revision, "retired_revision": None}
        insert_rows(change.connection, "site_history", [s | stamp for s in (*updated, *self.added)])

    def _match(
        self, place: RowLocation, family: list[Site], reach_km: float, findings: Findings
    ) -> Site | None:
        exact = next((s for s in family if s["name"].casefold() == place.name.casefold()), None)
        if place.position is None:
            if exact and len(family) > 1 and _family(place.name) == place.name.casefold():
                findings.add("import_warning.ambiguous_site", exact["name"])
            return exact
        if exact and _where(exact) is None:
            return exact
        # The oldest site in reach, not the nearest, so that a new one cannot draw rows away.
        for site in family:
            where = _where(site)
            if where and place.position.km_to(where) <= reach_km:
                if place.position.km_to(where) > NOTABLE_KM:
                    findings.add("import_warning.wide_site", site["name"])
                return site
        return None

    def _renamed(self, place: RowLocation, reach_km: float, findings: Findings) -> Site | None:
        """The site that once had this name, alone or with its position added."""
        for name in (f"{place.name} ({place.position})", place.name):
            if site := self._former.get(name.casefold()):
                where = _where(site)
                if not (where and place.position) or place.position.km_to(where) <= reach_km:
                    findings.add(
                        "import_warning.renamed_site", f"{place.name} is now {site['name']}"
                    )
                    return site
        return None

    def _free_key(self, name: str) -> str:
        key = base = slug(name, "site")
        count = 1
        while key in self.sites:
            count += 1
            key = f"{base.rstrip('-')}-{count}"
        return key
