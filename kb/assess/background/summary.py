"""A background beside the samples of the stations that it covers, for people to read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from kb.assess.background.crust import MOST_IRON
from kb.assess.background.learning import LEAST_R2, MOST_ENRICHMENT
from kb.assess.background.samples import Population, Samples, carrier_in
from kb.assess.background.staleness import Staleness
from kb.assess.background.stored import covers, limit_for, probable_level_under
from kb.assess.limits import ThresholdSet
from kb.display import displayed
from kb.findings import Finding
from kb.jsonable import INTERNAL
from kb.numbers import is_above, percent
from kb.presentation.amounts import Amount, unit
from kb.presentation.result_tables import Column, table
from kb.query.knowledge import Knowledge
from kb.query.options import Options
from kb.store import codes
from kb.store.tables import Background, Site
from kb.text import listing

_NAMED = 3
_FEW_SAMPLES = 8


class Dot(NamedTuple):
    """One detected result, with what the background allows in it."""

    site: Site
    value: float
    carrier: float | None
    limit: float | None

    @property
    def is_enriched(self) -> bool:
        return self.limit is not None and is_above(self.value, self.limit)


@displayed("analyte", "place", "method", "samples", "limit", "is_natural", "statement")
@dataclass(frozen=True)
class BackgroundSummary:
    """One analyte's background. A line has `r2` and `enrichment`, and no `upper_limit`."""

    key: str
    name: str
    analyte: str
    place: str
    method: str
    samples: int | None
    upper_limit: float | None
    unit: str
    r2: float | None
    enrichment: float | None  # the median, against the crust
    is_natural: bool  # results within it pass no screening level
    statement: Finding
    enriched: list[str]  # the names of the stations that are over its limit, the furthest first
    record: Background = field(metadata=INTERNAL)
    dots: list[Dot] = field(metadata=INTERNAL)

    @property
    def limit(self) -> Amount | None:
        """The upper limit, to be printed."""
        return None if self.upper_limit is None else Amount(self.upper_limit, unit=self.unit)

    @property
    def shown_limit(self) -> str:
        """With its unit."""
        return self.limit.with_unit if self.limit else ""

    @property
    def most_enriched(self) -> str:
        """The first few such stations, in words."""
        return listing(self.enriched, _NAMED)


SUMMARIES = table(
    "Backgrounds",
    "analyte",
    Column("place", "In"),
    "samples",
    Column("shown_limit", "Limit"),
    Column("r2", "r² on iron", limit=LEAST_R2, digits=2),
    Column("enrichment", "Times the crust", limit=MOST_ENRICHMENT, digits=2),
    Column("statement", "Outcome"),
    Column("most_enriched", "Stations above it"),
)


def summarise(
    background: Background,
    samples: Samples,
    sites: Mapping[str, Site],
    knowledge: Knowledge,
    staleness: Staleness | None = None,
) -> BackgroundSummary:
    """`sites` has those of the `samples`, by key."""
    fields = background.content() | {"strength": background.strength or "total"}
    population = Population(*(fields[name] for name in Population._fields))
    dots = []
    for sample in samples.get(population, ()):
        site = sites[sample.readings[0].site]
        if sample.value and sample.censoring != "<" and covers(background, site):
            carrier = carrier_in(sample, background.carrier or "", knowledge)
            dots.append(Dot(site, sample.value, carrier, limit_for(background, sample, knowledge)))
    over = [dot for dot in dots if dot.is_enriched]
    over.sort(key=lambda dot: (dot.limit or 0.0) / dot.value)
    return BackgroundSummary(
        key=background.key,
        name=background.name,
        analyte=background.analyte,
        place=population.place,
        method=background.method,
        samples=background.samples,
        upper_limit=background.upper_limit,
        unit=unit(codes.concentration_unit(background.medium), background.basis, None),
        r2=background.fit.get("r2"),
        enrichment=background.fit.get("enrichment"),
        is_natural=background.is_natural and staleness != "unsupported",
        statement=_statement(background, sites, staleness, knowledge),
        enriched=[name for _, name in dict.fromkeys((d.site.key, d.site.name) for d in over)],
        record=background,
        dots=dots,
    )


def _statement(
    background: Background,
    sites: Mapping[str, Site],
    staleness: Staleness | None,
    knowledge: Knowledge,
) -> Finding:
    if staleness == "unsupported":
        return Finding("background.unsupported")
    if not background.is_natural:
        said = Finding("background.not_natural").then(*_failures(background))
    elif background.method == "carrier line":
        said = Finding("background.natural_line")
    elif "distribution" in background.fit:
        said = _how_limited(background, sites).then(*_doubts(background, sites, knowledge))
    else:
        said = Finding("background.stated")
    return said.then(Finding("background.outdated")) if staleness else said


def _failures(background: Background) -> list[Finding]:
    passed = background.fit.get("passed", {})
    failures = {
        "follows_iron": Finding("background.does_not_follow"),
        "like_crust": Finding("background.over_crust", most=MOST_ENRICHMENT),
        "iron_is_natural": Finding("background.iron_rich", most=MOST_IRON),
    }
    return [why for test, why in failures.items() if not passed.get(test, True)]


def _how_limited(background: Background, sites: Mapping[str, Site]) -> Finding:
    fit = background.fit
    if fit["distribution"] == "ranks":
        said = Finding("background.by_ranks", coverage=percent(fit.get("coverage")))
    else:
        said = Finding("background.by_distribution", distribution=fit["distribution"])
    if outliers := [sites[key].name if key in sites else key for key in fit.get("outliers", ())]:
        said = said.then(Finding("background.outliers", stations=listing(outliers, _NAMED)))
    if (background.samples or 0) < _FEW_SAMPLES:
        said = said.then(Finding("background.few_samples"))
    return said


def _doubts(
    background: Background, sites: Mapping[str, Site], knowledge: Knowledge
) -> Iterator[Finding]:
    """Whether the reference may itself be polluted."""
    site = next((sites[key] for key in background.learned_from if key in sites), None)
    if site is None:
        return
    usual, levels = background.fit.get("median", 0.0), ThresholdSet(knowledge, Options())
    if name := probable_level_under(usual, background, site, site.environment, levels):
        yield Finding("background.doubtful_reference", name=name)
