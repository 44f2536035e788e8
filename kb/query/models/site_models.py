"""Stored site models: what each was fitted on, and the stations that it holds for."""

from collections import defaultdict
from dataclasses import asdict, dataclass, field
from functools import cached_property
from math import log
from typing import Any

from kb.display import displayed
from kb.findings import Finding
from kb.jsonable import INTERNAL
from kb.query.model_inputs import HeldOut
from kb.query.sample_types import Composition
from kb.query.sites import water_type
from kb.stats.site_model import Prior, SiteLine, fit_line, fit_median
from kb.store import codes
from kb.store.quoting import text_list
from kb.store.snapshot import Snapshot
from kb.store.tables import Calibration, CalibrationPair, Record, Site

# A station imported later is in a study if it is this near the outline of the study's stations.
_MARGIN_DEGREES = 0.01


@dataclass(frozen=True, slots=True)
class ExposureKind:
    """What makes the exposures of different stations alike. `summed` marks a computed sum."""

    analyte: str
    medium: str
    fraction: str | None = None
    extraction: str | None = None
    summed: bool = False
    per_carbon: bool = False

    @property
    def name(self) -> str:
        """`Cu in sediment (<63 µm)`."""
        medium = "pore water" if self.medium == "porewater" else self.medium
        details = ", ".join(filter(None, (self.fraction, self.extraction)))
        return f"{self.analyte} in {medium}" + (f" ({details})" if details else "")

    @property
    def unit(self) -> str:
        if self.medium in codes.WATERS:
            return codes.concentration_unit(self.medium)
        carbon = " at 1% organic carbon" if self.per_carbon else ""
        return f"{codes.SOLID_UNIT} dry{carbon}"


@dataclass(frozen=True, slots=True)
class TriedExposure:
    """How one exposure did. Errors are RMS log errors, with each station left out."""

    exposure: str
    unit: str
    stations: int
    low: float
    high: float
    slope: float
    p: float
    error: float
    median_error: float
    kept: bool
    kind: ExposureKind = field(metadata=INTERNAL)


@dataclass(frozen=True, slots=True)
class SiteRatio:
    """Tissue over exposure at the paired stations: the geometric mean and the range."""

    name: str  # BSAF or BAF
    meaning: str
    stations: int
    central: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class SitePair:
    """One station. `left_out` is what the model gave for it when fitted on the others."""

    site: str
    name: str
    group: str = field(metadata=INTERNAL)
    species: str
    year: int | None
    measured: float
    undetected: bool  # `measured` is the limit
    left_out: float
    literature: float | None
    exposures: dict[str, float]  # by the exposure's name
    exposure_site: str  # the station that gave those


@dataclass(frozen=True)
class StudyArea:
    """The stations that a site model holds for, and those of its study that are too far off."""

    name: str
    sites: list[str]
    too_far: list[str]
    waters: list[str] = field(metadata=INTERNAL)  # the paired stations' environments
    outline: dict[str, Any] = field(metadata=INTERNAL)  # GeoJSON; empty without positions

    @cached_property
    def _keys(self) -> frozenset[str]:
        return frozenset(self.sites)

    @cached_property
    def _shape(self) -> Any:
        from shapely.geometry import shape

        return shape(self.outline).buffer(_MARGIN_DEGREES)

    def holds(self, site: Site) -> bool:
        """Whether it is one of the stations, or lies among them in the same kind of water."""
        if site.key in self._keys or site.key in self.too_far:
            return site.key in self._keys
        if not self.outline or site.latitude is None or site.longitude is None:
            return False
        if site.setting != "field" or not is_in_waters(site, self.waters):
            return False
        from shapely import contains_xy

        return bool(contains_xy(self._shape, site.longitude, site.latitude))


def is_in_waters(site: Site, environments: list[str]) -> bool:
    """Fresh water never joins salt. What is unknown goes with either."""
    if not (environments and site.environment):
        return True
    return water_type(site.environment) in map(water_type, environments)


@displayed("species", "analyte", "exposure", "stations", "slope", "factor90", rows="pairs")
@dataclass
class SiteFit:
    """A site model: ln tissue = intercept + slope × ln exposure, or with no slope the median.

    Tissue is in µg/g on `basis`. `tissue` is None for the whole body or soft body.
    """

    key: str
    species: str
    analyte: str
    tissue: str | None
    basis: str
    pooled_taxa: list[str]
    skill: HeldOut
    literature_error: float | None  # the literature model's RMS log error at the same stations
    tried: list[TriedExposure]  # those kept come first, the best at the head
    ratios: list[SiteRatio]
    area: StudyArea
    pairs: list[SitePair]
    # The literature model's error, where it is the prior.
    prior_sd: float | None = field(default=None, metadata=INTERNAL)
    # The stations' median organic carbon in %, and the SD of its logarithm.
    carbon: tuple[float, float] | None = field(default=None, metadata=INTERNAL)
    partial_sum: bool = field(default=False, metadata=INTERNAL)  # the tissue lacked members
    sources: list[str] = field(default_factory=list, metadata=INTERNAL)
    lenders: list[str] = field(default_factory=list, metadata=INTERNAL)  # of borrowed exposures
    data_revision: int = field(default=0, metadata=INTERNAL)
    revision: int = field(default=0, metadata=INTERNAL)  # that stored it
    stale: bool = False  # results behind it have been withdrawn, so it is not used
    # The paired animals' mean, which converts a prediction where no animal was sampled.
    composition: Composition = field(default_factory=Composition, metadata=INTERNAL)
    exposure: str | None = field(init=False)
    stations: int = field(init=False)
    intercept: float = field(init=False)
    slope: float = field(init=False)
    factor90: float = field(init=False)  # the interval's factor each way, mid-range
    explains: bool = field(init=False)
    governs: bool = field(init=False)
    statement: Finding = field(init=False)

    def __post_init__(self) -> None:
        best = self.kept[0] if self.kept else None
        line = self.line(best)
        self.exposure, self.explains = best.exposure if best else None, best is not None
        self.stations, self.slope = line.stations, line.slope
        self.intercept = log(line.level) - line.slope * log(line.centre)
        self.factor90 = float(line.interval(line.centre)[1] / line.level)
        beaten = self.literature_error is not None and (
            self.literature_error <= self.skill.rms_log_error
        )
        self.governs = not self.stale and (self.explains or not beaten)
        self.statement = self._statement(beaten)

    def _statement(self, beaten: bool) -> Finding:
        if self.stale:
            return Finding("site_model.stale")
        errors = {"own": self.skill.rms_log_error, "median": self.skill.median_rms_log_error}
        if self.explains:
            head = Finding("site_model.follows", exposure=self.exposure, **errors)
        elif beaten:
            head = Finding("site_model.no_relation").then(Finding("site_model.literature_stands"))
        else:
            head = Finding("site_model.no_relation").then(Finding("site_model.median_stands"))
        if self.pooled_taxa:
            head = head.then(Finding("site_model.pooled", taxa=self.pooled_taxa))
        if undetected := sum(pair.undetected for pair in self.pairs):
            head = head.then(Finding("site_model.at_limit", n=undetected))
        return head

    @property
    def kept(self) -> list[TriedExposure]:
        """The exposures that have a slope, best first."""
        return [each for each in self.tried if each.kept]

    @property
    def subject(self) -> str:
        """`Hg in Micropterus, muscle`."""
        return f"{self.analyte} in {self.species}" + (f", {self.tissue}" if self.tissue else "")

    @property
    def unit(self) -> str:
        return f"{codes.SOLID_UNIT} {self.basis}"

    @property
    def informing(self) -> set[str]:
        """The stations whose results it was learned from."""
        paired = (key for pair in self.pairs for key in (pair.site, pair.exposure_site))
        return {*paired, *self.lenders}

    def line(self, exposure: TriedExposure | None, without: str | None = None) -> SiteLine:
        """The line on an exposure, or with None the median; `without` is a station to leave out."""
        pairs = [pair for pair in self.pairs if without not in (pair.site, pair.exposure_site)]
        if exposure is None:
            return fit_median([pair.measured for pair in pairs])
        pairs = [pair for pair in pairs if exposure.exposure in pair.exposures]
        prior = None
        if self.prior_sd:
            prior = Prior([pair.literature or pair.measured for pair in pairs], self.prior_sd)
        exposures = [pair.exposures[exposure.exposure] for pair in pairs]
        return fit_line(exposures, [pair.measured for pair in pairs], prior)

    def records(self) -> list[Record]:
        """As it is stored."""
        best = self.kept[0] if self.kept else None
        chosen = {}
        if best:
            kind = best.kind
            chosen = {
                "medium": kind.medium,
                "fraction": kind.fraction,
                "exposure_analyte": None if kind.analyte == self.analyte else kind.analyte,
                "normaliser": "TOC" if kind.per_carbon else None,
                "exposure_low": best.low,
                "exposure_high": best.high,
            }
        numbers = ("intercept", "slope", "factor90", "explains", *_NUMBERS)
        stored = Calibration.checked(
            key=self.key,
            species=self.species,
            analyte=self.analyte,
            pathways=self.exposure or "none",
            fit={name: getattr(self, name) for name in numbers} | asdict(self.skill),
            tissue=self.tissue,
            basis=self.basis,
            pooled_taxa=self.pooled_taxa,
            sites=self.area.sites,
            area=self.area.outline,
            details={
                "study": self.area.name,
                "too_far": self.area.too_far,
                "waters": self.area.waters,
                "tried": [asdict(each) for each in self.tried],
                "ratios": [asdict(each) for each in self.ratios],
                "carbon": list(self.carbon or ()),
                "composition": self.composition._asdict(),
                "sources": self.sources,
                "lenders": self.lenders,
                "left_out": {pair.site: pair.left_out for pair in self.pairs},
                "undetected": [pair.site for pair in self.pairs if pair.undetected],
                "paired_with": {
                    p.site: p.exposure_site for p in self.pairs if p.site != p.exposure_site
                },
            },
            **chosen,
        )
        pairs = [
            CalibrationPair.checked(
                key=f"{self.key} | {pair.site}",
                calibration=self.key,
                site=pair.site,
                site_group=pair.group,
                predicted=pair.literature,
                measured=pair.measured,
                species=pair.species,
                year=pair.year,
                exposures=pair.exposures,
            )
            for pair in self.pairs
        ]
        return [stored, *pairs]


_NUMBERS = ("literature_error", "prior_sd", "partial_sum", "data_revision")


def load_site_models(snapshot: Snapshot) -> list[SiteFit]:
    """The store's site models, the latest learned first."""
    stored = snapshot.records_where(Calibration, "parameter_set IS NULL")
    # A record that `kb calibrate` did not write has no pairs to refit.
    stored = [each for each in stored if "tried" in each.details]
    if not stored:
        return []
    pairs = defaultdict(list)
    for pair in snapshot.records(CalibrationPair):
        pairs[pair.calibration].append(pair)
    sites = text_list({pair.site for each in stored for pair in pairs[each.key]})
    query = f"SELECT key, name FROM site_history WHERE key IN ({sites}) AND {snapshot.live}"
    names = dict(snapshot.connection.execute(query).fetchall())
    withdrawn = _withdrawals(snapshot)
    stored.sort(key=lambda each: (-each.created_revision, each.key))
    return [_read(each, pairs[each.key], names, withdrawn) for each in stored if pairs[each.key]]


def _withdrawals(snapshot: Snapshot) -> dict[str, list[tuple[int, int]]]:
    """By site, the revisions in which withdrawn results came and went."""
    rows = snapshot.connection.execute(
        "SELECT DISTINCT site, created_revision, retired_revision FROM observation_history "
        f"WHERE retired_revision <= {snapshot.revision} "
        # Joining an unrecognised analyte to a known one withdraws nothing.
        f"AND analyte IN (SELECT key FROM analyte_history WHERE {snapshot.live})"
    ).fetchall()
    found = defaultdict(list)
    for site, created, retired in rows:
        found[site].append((created, retired))
    return found


def _read(
    stored: Calibration,
    pairs: list[CalibrationPair],
    names: dict[str, str],
    withdrawn: dict[str, list[tuple[int, int]]],
) -> SiteFit:
    numbers: dict[str, Any] = stored.fit
    details, paired_with = stored.details, stored.details["paired_with"]
    # A store rebuilt from an export may number its revisions afresh.
    learned = min(numbers["data_revision"], stored.created_revision - 1)
    informing = {*details["left_out"], *paired_with.values(), *details["lenders"]}
    return SiteFit(
        key=stored.key,
        species=stored.species,
        analyte=stored.analyte,
        tissue=stored.tissue,
        basis=stored.basis or "dry",
        pooled_taxa=stored.pooled_taxa,
        skill=HeldOut(**{name: numbers[name] for name in HeldOut.__dataclass_fields__}),
        tried=[
            TriedExposure(**(each | {"kind": ExposureKind(**each["kind"])}))
            for each in details["tried"]
        ],
        ratios=[SiteRatio(**each) for each in details["ratios"]],
        area=StudyArea(
            details["study"], stored.sites, details["too_far"], details["waters"], stored.area
        ),
        pairs=[
            SitePair(
                site=pair.site,
                name=names.get(pair.site, pair.site),
                group=pair.site_group,
                species=pair.species or stored.species,
                year=pair.year,
                measured=pair.measured,
                undetected=pair.site in details["undetected"],
                left_out=details["left_out"][pair.site],
                literature=pair.predicted,
                exposures=pair.exposures,
                exposure_site=paired_with.get(pair.site, pair.site),
            )
            for pair in sorted(pairs, key=lambda pair: pair.site)
        ],
        carbon=tuple(details["carbon"]) or None,
        composition=Composition(**details.get("composition", {})),
        sources=details["sources"],
        lenders=details["lenders"],
        revision=stored.created_revision,
        stale=any(
            created <= learned < retired
            for site in informing
            for created, retired in withdrawn.get(site, ())
        ),
        **{name: numbers[name] for name in _NUMBERS},
    )
