"""Everything measured at a site, or borrowed for it, ready for the model."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache

from kb.errors import KbError
from kb.findings import Finding
from kb.grouping import grouped
from kb.numbers import exact
from kb.query.doses.consumers import Consumers
from kb.query.exposures import Summarised, summaries_of
from kb.query.knowledge import Knowledge
from kb.query.normalising import Normaliser, percent
from kb.query.options import Options
from kb.query.pathways import MEDIUM_NAMES
from kb.query.readings import Measurement, batches, fetch_readings, other_analytes
from kb.query.sample_types import SampleGroup, SampleType
from kb.query.samples import build_series
from kb.query.selection import PRESENT_YEARS, HeldBack, Present, SelectedRows, sort_rows, uppermost
from kb.query.sites import Neighbourhood, water_type
from kb.query.summaries import Borrowed, Exposure, NotAssessed
from kb.query.trends.conventions import Conventions
from kb.query.weighting.cores import top_of
from kb.store import codes
from kb.store.snapshot import Snapshot
from kb.store.tables import Site


@dataclass(slots=True)
class SiteData:
    """A site's measurements. `exposures` holds each contaminant, dry where it can be."""

    site: Site
    environment: str | None
    series: dict[SampleType, SampleGroup] = field(default_factory=dict)
    borrowed_from: dict[SampleType, list[Borrowed]] = field(default_factory=dict)
    summarised: dict[SampleType, list[Exposure]] = field(default_factory=dict)
    exposures: dict[str, list[Exposure]] = field(default_factory=dict)
    properties: list[Exposure] = field(default_factory=list)
    left_out: list[NotAssessed] = field(default_factory=list)
    # Its own samples, of all years.
    history: dict[SampleType, SampleGroup] = field(default_factory=dict)
    conventions: Conventions | None = None
    wanted: set[str] = field(default_factory=set)  # the analytes asked for; empty for all
    stored: int = 0
    # Every row that it has stored is usable, held back, or of an analyte that was not asked for.
    usable: list[Measurement] = field(default_factory=list)
    held_back: dict[HeldBack, list[Measurement]] = field(default_factory=dict)
    unread: Counter[str] = field(default_factory=Counter)
    earlier: dict[SampleType, SampleGroup] = field(default_factory=dict)  # usable, but not present
    suspect: dict[SampleType, SampleGroup] = field(default_factory=dict)  # of the present
    stations: dict[str, Site] = field(default_factory=dict)  # of an area
    _views: dict[tuple[object, ...], list[Exposure]] = field(default_factory=dict)
    _summaries: dict[int, Summarised] = field(default_factory=dict)  # by the id of the exposure

    @property
    def judges_every_depth(self) -> bool:
        """Whether the framework is for dredging, where all of the sediment is moved."""
        return self.conventions is not None and self.conventions.rules.every_depth

    def place(self, row: Measurement) -> Hashable:
        """What rows must share for newer ones to displace older: station, and depth if judged."""
        station = row.site if self.stations else None
        is_layered = row.medium == "sediment" and self.judges_every_depth
        return station, row.depth_top or 0.0 if is_layered else None

    def source_of(self, exposure: Exposure) -> Summarised | None:
        """What an exposure of this site was made of."""
        return self._summaries.get(id(exposure))

    def on_basis(
        self,
        kind: SampleType,
        basis: str | None,
        knowledge: Knowledge,
        normalised: tuple[str, float] | None = None,
    ) -> list[Exposure]:
        """One series summarised on a basis and at a normaliser's content, as far as it can be."""
        if kind in self.summarised and basis in (None, "dry") and not normalised:
            return self.summarised[kind]
        if (view := (kind, basis, normalised)) not in self._views:
            self._views[view] = self.summary(kind, self.series[kind], basis, knowledge, normalised)
            for exposure in self._views[view]:
                exposure.borrowed = self.borrowed_from.get(kind, [])
        return self._views[view]

    def summary(
        self,
        kind: SampleType,
        series: SampleGroup,
        basis: str | None,
        knowledge: Knowledge,
        normalised: tuple[str, float] | None = None,
    ) -> list[Exposure]:
        """Summarise any series of this site.

        An index that is defined per unit of a normaliser leaves out the samples that lack it.
        """
        per = knowledge.analytes[kind.analyte].normaliser if kind.computed else None
        if per:
            normalised = per, 100.0
        key, content = normalised or (None, 0.0)
        normaliser = self._normaliser(kind, key, content, knowledge) if key else None
        exposures = []
        for depth, layer in self._layers(kind, series).items():
            for made in summaries_of(kind, layer, basis, knowledge, normaliser):
                exposure = made.exposure
                if per and not exposure.normalised:
                    continue
                if per:
                    exposure.unit, exposure.normalised = codes.INDEX_UNIT, None
                exposure.depth = depth
                self._summaries[id(exposure)] = made
                exposures.append(exposure)
        return exposures

    def _layers(self, kind: SampleType, series: SampleGroup) -> dict[str | None, SampleGroup]:
        """The series whole; or by depth, where the framework judges each."""
        is_layered = kind.medium == "sediment" and self.judges_every_depth
        if not (is_layered and any(map(top_of, series.samples))):
            return {None: series}
        layers = sorted(grouped(series.samples, top_of).items())
        return {
            depth_text([sample.readings[0] for sample in samples]): SampleGroup(samples)
            for _, samples in layers
        }

    def _normaliser(
        self, kind: SampleType, key: str, content: float, knowledge: Knowledge
    ) -> Normaliser:
        means = [
            (percent(e.mean, e.unit), e.understated)
            for other in self.series
            if (other.analyte, other.medium, other.fraction, other.treatment)
            == (key, kind.medium, kind.fraction, kind.treatment)
            and (other in self.borrowed_from) == (kind in self.borrowed_from)
            for e in self.on_basis(
                other, "dry" if key in knowledge.contaminants else None, knowledge
            )
            if e.mean and e.basis != "wet"
        ]
        pivots = self.conventions.pivots(kind, key, self.site.region) if self.conventions else None
        name = knowledge.analytes[key].name
        least = knowledge.default("least_carbon") if key == codes.ORGANIC_CARBON else None
        floor = 100 * least.central if least else 0.0
        mean, is_lower_bound = min(means, default=(None, False))
        return Normaliser(key, name, content, mean, pivots, floor, ">" if is_lower_bound else None)

    def whole_tissue(
        self, analyte: str, species: str, treatment: str | None, day: float | None
    ) -> Exposure | None:
        """The measured tissue that a prediction is like: whole, dry, with a mean."""
        like = [
            e
            for e in self.exposures.get(analyte, ())
            if e.medium == "tissue"
            and (e.species, e.treatment, e.exposure_day, e.basis)
            == (species, treatment, day, "dry")
            and e.tissue in codes.WHOLE_ANIMAL
            and e.mean is not None
            and not (e.range_only or e.understated)
        ]
        return max(like, key=lambda e: e.n or 1, default=None)

    def describing(self, analyte: str, medium: str, species: str | None = None) -> list[Exposure]:
        """The measurements of a property that have a mean."""
        return [
            e
            for e in self.properties
            if (e.analyte, e.medium, e.species) == (analyte, medium, species) and e.mean
        ]


def depth_text(rows: Sequence[Measurement]) -> str:
    """From the top of these slices to their bottom: `0.5–1 m`."""
    top = min(row.depth_top or 0.0 for row in rows)
    bottom = max(row.depth_bottom or row.depth_top or 0.0 for row in rows)
    return f"{exact(top)}–{exact(bottom)} m" if bottom > top else f"{exact(top)} m"


def load_sites(
    snapshot: Snapshot, knowledge: Knowledge, sites: Sequence[Site], options: Options
) -> Iterator[SiteData]:
    """Each site's data, in order, read in a few large queries."""
    near: list[list[tuple[Site, float]]] = [[] for _ in sites]
    if options.within_km is not None:
        neighbourhood = Neighbourhood(snapshot)
        near = [
            neighbourhood.around(site, options.within_km, options.environment or site.environment)
            for site in sites
        ]
    needs = [
        [site.key, *(other.key for other, _ in around)]
        for site, around in zip(sites, near, strict=True)
    ]
    loader = _Loader(knowledge, options)
    for batch in batches(snapshot, needs):
        readings = fetch_readings(snapshot, {key for i in batch for key in needs[i]}, loader.needed)
        unread = other_analytes(snapshot, [sites[i].key for i in batch], loader.needed)
        neighbour_samples: dict[str, dict[SampleType, SampleGroup]] = {}
        for i in batch:
            data = SiteData(sites[i], options.environment or sites[i].environment)
            loader.add(data, readings[sites[i].key], unread[sites[i].key])
            for other, _ in near[i]:
                if other.key not in neighbour_samples:
                    neighbour_samples[other.key] = loader.series(
                        loader.sort(readings[other.key]).usable
                    )
            borrowed = _borrow(
                data, [neighbour_samples[other.key] for other, _ in near[i]], knowledge
            )
            loader.keep_present(data)
            _record_borrowing(data, borrowed, near[i])
            loader.summarise(data)
            yield data


def load_histories(
    snapshot: Snapshot, knowledge: Knowledge, sites: Sequence[Site], options: Options
) -> Iterator[SiteData]:
    """Each site's own samples of all years, in order, with nothing summarised."""
    loader = _Loader(knowledge, options)
    for batch in batches(snapshot, [[site.key] for site in sites]):
        readings = fetch_readings(snapshot, [sites[i].key for i in batch], loader.needed)
        for site in (sites[i] for i in batch):
            data = SiteData(site, options.environment or site.environment)
            data.history = loader.series(loader.followed(loader.sort(readings[site.key]).usable))
            yield data


def load_area(
    snapshot: Snapshot, knowledge: Knowledge, name: str, sites: Sequence[Site], options: Options
) -> SiteData:
    """Several stations' samples as those of one site. Nothing is borrowed."""
    environments = {options.environment or site.environment for site in sites} - {None}
    if len({water_type(each) for each in environments}) > 1:
        raise KbError(Finding("query.mixed_area", name=name))
    # Several environments of one type of water can only be marine and estuarine.
    environment = "marine" if len(environments) > 1 else next(iter(environments), None)
    settings, regions = {site.setting for site in sites}, {site.region for site in sites}
    if len(settings) > 1:
        raise KbError(Finding("query.mixed_settings", name=name))
    area = Site.checked(
        key=f"(area) {name}",
        name=name,
        environment=environment,
        setting=next(iter(settings), "field"),
        region=regions.pop() if len(regions) == 1 else None,
    )
    data = SiteData(area, environment, stations={site.key: site for site in sites})
    loader = _Loader(knowledge, options)
    for batch in batches(snapshot, [[site.key] for site in sites]):
        readings = fetch_readings(snapshot, [sites[i].key for i in batch], loader.needed)
        unread = other_analytes(snapshot, [sites[i].key for i in batch], loader.needed)
        for i in batch:
            loader.add(data, readings[sites[i].key], unread[sites[i].key])
    loader.keep_present(data)
    loader.summarise(data)
    return data


class _Loader:
    """The steps from rows to summaries, under one set of options."""

    def __init__(self, knowledge: Knowledge, options: Options) -> None:
        self._knowledge, self._options = knowledge, options
        self._wanted = wanted = {knowledge.analyte_key(name) for name in options.analytes}
        # A chosen analyte needs its members, totals and toxic form, and its samples' properties.
        self.needed: set[str] = set()  # empty means all
        if wanted:
            self.needed = wanted.union(
                knowledge.analytes.keys() - knowledge.contaminants,
                knowledge.companions,
                *map(knowledge.inputs_of, wanted),
                *map(knowledge.sums_of, wanted),
                filter(None, (knowledge.analytes[key].toxic_form for key in wanted)),
            )
        self._thresholds = knowledge.thresholds_under(options.framework, options.thresholds)
        self._consumers = Consumers(knowledge, options)
        self._is_needed = cache(self._sum_is_needed)
        self._conventions = Conventions(knowledge, options.framework)
        self.needed |= self._conventions.merged_into(wanted)

    def followed(self, rows: list[Measurement]) -> list[Measurement]:
        """The rows of a series in time, which keeps to one depth."""
        return self._conventions.without_repeats(uppermost(rows))

    def _sum_is_needed(self, kind: SampleType) -> bool:
        knowledge, lineage = self._knowledge, self._knowledge.lineage(kind.species)
        return (
            kind.analyte in self._wanted
            or kind.analyte in knowledge.sets_by_analyte
            or self._consumers.is_dosed_by(kind.analyte, kind.species)
            or any(
                threshold.medium == kind.medium and threshold.taxon in (None, *lineage)
                for threshold in self._thresholds.get(kind.analyte, ())
            )
        )

    def series(self, rows: list[Measurement]) -> dict[SampleType, SampleGroup]:
        return build_series(rows, self._knowledge, self._is_needed)

    def sort(self, readings: list[Measurement]) -> SelectedRows:
        """The rows that count, by their own quality and then by the framework's conventions."""
        conventions = self._conventions
        rows = sort_rows(readings, self._options, conventions.rules.every_depth)
        offered = rows.usable
        rows.usable, left_out = conventions.screen(offered)
        rows.left_out += left_out
        if rows.usable is not offered:
            kept = {row.number for row in rows.usable}
            if dropped := [row for row in offered if row.number not in kept]:
                rows.held_back["convention"] = dropped
        return rows

    def add(self, data: SiteData, readings: list[Measurement], unread: dict[str, int]) -> None:
        """One station's rows, and the counts of those that were not read."""
        rows, contaminants = self.sort(readings), self._knowledge.contaminants
        data.conventions, own = self._conventions, self.series(rows.usable)
        data.left_out += [gap for gap in rows.left_out if gap.analyte in contaminants]
        data.wanted = self._wanted
        data.stored += len(readings) + sum(unread.values())
        data.usable += rows.usable
        data.unread.update(unread)
        for why, held in rows.held_back.items():
            data.held_back.setdefault(why, []).extend(held)
        _pool(data.series, own)
        followed = self.followed(rows.usable)
        _pool(data.history, own if len(followed) == len(rows.usable) else self.series(followed))
        if suspect := self._conventions.screen(rows.held_back.get("suspect", []))[0]:
            describing = [row for row in rows.usable if row.analyte not in contaminants]
            series = self.series(suspect + describing).items()
            wanted = self._wanted or contaminants
            _pool(data.suspect, {kind: each for kind, each in series if kind.analyte in wanted})

    def keep_present(self, data: SiteData) -> None:
        if self._options.all_years or any(self._options.period):
            return
        years = {row.date.year for row in data.usable if row.date}
        is_recent = max(years, default=0) - min(years, default=0) < PRESENT_YEARS
        if is_recent and not data.suspect and self._options.within_km is None:
            return
        present = Present(data.series, data.place)
        present.take_earlier(data.suspect)
        data.earlier = {
            kind: series
            for kind, series in present.take_earlier(data.series).items()
            if kind.analyte in self._knowledge.contaminants
            and (not self._wanted or kind.analyte in self._wanted)
        }
        cuts = (
            (kind.analyte, kind.medium, present.first_year(kind, series.first_rows[-1]))
            for kind, series in data.earlier.items()
        )
        for analyte, medium, year in dict.fromkeys(cuts):
            data.left_out.append(NotAssessed(analyte, _too_early(MEDIUM_NAMES[medium], year)))

    def summarise(self, data: SiteData) -> None:
        knowledge, wanted = self._knowledge, self._wanted
        kinds = sorted(data.series, key=_reading_order)
        for kind in kinds:
            if kind.analyte not in knowledge.contaminants:
                data.properties += data.on_basis(kind, None, knowledge)
        exposures: dict[str, list[Exposure]] = defaultdict(list)
        for kind in kinds:
            if kind.analyte not in knowledge.contaminants or (
                wanted and kind.analyte not in wanted
            ):
                continue
            found = data.on_basis(kind, None if kind.medium in codes.WATERS else "dry", knowledge)
            if not found:
                per = knowledge.analytes[knowledge.analytes[kind.analyte].normaliser or ""].name
                data.left_out.append(NotAssessed(kind.analyte, Finding("query.no_index", name=per)))
                continue
            data.summarised[kind] = found
            exposures[kind.analyte] += found
            if data.series[kind].samples and data.series[kind].summaries:
                data.left_out.append(NotAssessed(kind.analyte, _summary_unused(kind)))
        data.exposures = dict(exposures)
        data.left_out = [gap for gap in data.left_out if not wanted or gap.analyte in wanted]


@cache
def _too_early(medium: str, year: int) -> Finding:
    return Finding("query.left_out_earlier", medium=medium, year=year)


def _pool(into: dict[SampleType, SampleGroup], more: dict[SampleType, SampleGroup]) -> None:
    for kind, series in more.items():
        if pooled := into.get(kind):
            pooled.samples += series.samples
            pooled.summaries += series.summaries
        else:
            into[kind] = SampleGroup(series.samples.copy(), series.summaries.copy())


def _borrow(
    data: SiteData, neighbours: list[dict[SampleType, SampleGroup]], knowledge: Knowledge
) -> set[SampleType]:
    """Pool the neighbours' untreated samples of what the site lacks. Tissue is never borrowed."""
    has, borrowed = {(kind.analyte, kind.medium) for kind in data.series}, set[SampleType]()
    describing = {codes.ORGANIC_MATTER, *knowledge.companions} - {codes.HARDNESS}
    for theirs in neighbours:
        lacking = {
            kind: series
            for kind, series in theirs.items()
            if not (kind.medium == "tissue" or kind.treatment or (kind.analyte, kind.medium) in has)
            and (kind.analyte in knowledge.contaminants or kind.analyte in describing)
        }
        _pool(data.series, lacking)
        borrowed.update(lacking)
    return borrowed


def _record_borrowing(
    data: SiteData, borrowed: set[SampleType], near: list[tuple[Site, float]]
) -> None:
    for kind in borrowed & data.series.keys():
        series = data.series[kind]
        rows = [sample.readings[0] for sample in series.samples] or series.summaries
        counts = Counter(row.site for row in rows)
        data.borrowed_from[kind] = [
            Borrowed(site.key, site.name, km, counts[site.key], site.latitude, site.longitude)
            for site, km in near
            if site.key in counts
        ]


def _summary_unused(kind: SampleType) -> Finding:
    return Finding("query.summary_unused", subject=kind.species or MEDIUM_NAMES[kind.medium])


@lru_cache(maxsize=10_000)
def _reading_order(kind: SampleType) -> tuple[object, ...]:
    """By analyte, numbered ones in numerical order; untreated before treated."""
    stem = kind.analyte.rstrip("0123456789")
    number = int(kind.analyte[len(stem) :] or 0)
    rest = (kind.treatment, kind.medium, kind.species, kind.tissue, kind.fraction)
    return (
        stem.casefold(),
        number,
        kind.analyte,
        *(text or "" for text in rest),
        kind.exposure_day or 0,
        kind.extraction or "",
        kind.computed,
    )
