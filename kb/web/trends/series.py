"""Every site's series, with what a list of them shows."""

from dataclasses import dataclass, fields
from typing import Any

from kb.api.knowledge_base import KnowledgeBase
from kb.assess.flat.stored import Progress, StoredResults
from kb.assess.trends.results import Direction
from kb.presentation.amounts import Amount, unit
from kb.presentation.traces import Prefix
from kb.report.legend import TIERS
from kb.store.sql_needs import EVERY_SITE
from kb.web.forms import Form
from kb.web.jobs import Job
from kb.web.work.assessing import in_spells

TOO_SHORT = "too short"
DIRECTION_ORDER: dict[str | None, int] = {"rising": 0, "falling": 1, "no trend": 2, None: 3}


@dataclass(frozen=True, slots=True)
class ListedSeries:
    """Some columns of the SQL view `trends`."""

    site: str
    site_key: str
    site_group: str | None
    analyte: str
    medium: str
    species: str | None
    tissue: str | None
    fraction: str | None
    extraction: str | None
    treatment: str | None
    first_year: int
    recent_first_year: int | None
    last_year: int
    current: bool
    direction: Direction | None
    yearly_change: float | None
    recent_p: float | None
    false_positive_rate: float | None
    last_value: float
    unit: str
    basis: str | None
    normalised: str | None
    status: list[dict[str, Any]]

    @property
    def levels_of_risk(self) -> list[dict[str, Any]]:
        """The thresholds that the last year was set against, the lowest first."""
        levels = [each for each in self.status if each["tier"] != "background"]
        return sorted(levels, key=lambda each: each["level"])

    @property
    def telling_level(self) -> dict[str, Any] | None:
        """The gravest threshold that the last year exceeds, or else the lowest."""
        levels = self.levels_of_risk
        exceeded = [each for each in levels if each["verdict"] == "exceeds"]
        if exceeded:
            return max(exceeded, key=lambda each: (TIERS[each["tier"]].order, each["level"]))
        return levels[0] if levels else None

    def amount(self, value: float) -> Amount:
        """A value in the series' unit."""
        levels = [each["level"] for each in self.levels_of_risk]
        return Amount(
            value,
            unit=unit(self.unit, self.basis, self.normalised),
            limits=tuple(level for level in levels if level != value),
            prefix=Prefix.suiting(self.unit, levels[0] if levels else self.last_value),
        )


COLUMNS = [field.name for field in fields(ListedSeries)]


def every_series(
    store: KnowledgeBase, framework: str | None, job: Job[list[ListedSeries]]
) -> list[ListedSeries]:
    """Rises first, then falls. Within each, those highest against their lowest threshold."""

    def read(progress: Progress) -> list[ListedSeries]:
        with store.read() as snapshot:
            results = StoredResults(snapshot, framework, progress)
            results.create({"trends": EVERY_SITE})
            query = f"SELECT {', '.join(COLUMNS)} FROM temp.trends"
            return [ListedSeries(*row) for row in snapshot.connection.execute(query).fetchall()]

    return sorted(in_spells(read, job), key=_importance)


def _importance(series: ListedSeries) -> tuple[int, bool, float, str]:
    levels = [each["level"] for each in series.levels_of_risk if each["level"]]
    multiple = series.last_value / levels[0] if levels else 0
    return DIRECTION_ORDER[series.direction], not series.current, -multiple, series.site


def passes(series: ListedSeries, filters: Form) -> bool:
    """Whether a series passes every filter but that of its direction."""
    names = f"{series.site} {series.site_group or ''} {series.species or ''}".casefold()
    if not all(word in names for word in filters["q"].casefold().split()):
        return False
    return all(
        filters[name].casefold() in ("", (getattr(series, name) or "").casefold())
        for name in ("analyte", "medium", "site_group")
    )


def has_direction(series: ListedSeries, direction: str) -> bool:
    """Whether a series has this direction. With none asked, whether it could be tested."""
    if not direction:
        return series.direction is not None
    return direction == (series.direction or TOO_SHORT)
