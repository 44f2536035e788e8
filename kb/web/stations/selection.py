"""The stations that an address asks for, in the order that it asks for."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import isfinite
from typing import Any, NamedTuple, get_args

from kb.assess.results import CONCERNS
from kb.report.legend import TIERS
from kb.store import codes
from kb.web.forms import Form, FormControl, refusal
from kb.web.stations.ranking import Ranking, Row

_FIELDS = (
    FormControl("q", "Search"),
    FormControl("concern", "Concern", choices=list(CONCERNS), empty="any"),
    FormControl("analyte", "Analyte", empty="all"),
    FormControl("site_group", "Group", empty="any"),
    FormControl("source", "File", empty="any"),
    FormControl("environment", "Environment", choices=get_args(codes.Environment), empty="any"),
    FormControl("framework", "Framework", empty=codes.DEFAULT_FRAMEWORK),
    FormControl("setting", "Setting"),
    FormControl("box", "Area of the map"),
    FormControl("sort", "Order"),
)


class SelectedStation(NamedTuple):
    """A site in a selection. With an analyte chosen, its concern is that analyte's."""

    place: int
    row: Row
    concern: str
    concerns: list[Row]

    @property
    def drivers(self) -> list[Row]:
        """The analytes that set its concern, worst first."""
        return [each for each in self.concerns if each["concern"] == self.concern]


_ORDERS: dict[str, Callable[[SelectedStation], Any]] = {
    "rank": lambda station: station.place,
    "name": lambda station: station.row["site"].casefold(),
    # Sites with no group come last.
    "group": lambda station: (station.row["site_group"] or "\uffff").casefold(),
    "scope": lambda station: len(station.row["scope"]["assessed"]),
    "sampled": lambda station: station.row["period"]["last"] or "",
}


@dataclass(frozen=True)
class Selection:
    """`tally` counts each concern before that filter; `apart`, the sites of the other setting."""

    stations: list[SelectedStation]
    tally: Counter[str]
    apart: int


def filter_form(sent: Mapping[str, object], ranking: Ranking | None = None) -> Form:
    """The filters, offering what the ranking holds."""
    offered: dict[str, Any] = {}
    if ranking:
        offered = {"analyte": ranking.analytes, "site_group": ranking.groups}
        offered |= {"source": ranking.sources, "framework": ranking.frameworks}
    return Form.of([replace(f, choices=offered.get(f.name, f.choices)) for f in _FIELDS], sent)


def select(ranking: Ranking, form: Form) -> Selection:
    """The sites that pass the filters. Laboratory tests are never ranked among field sites."""
    rows = ranking.rows
    for passes in _site_filters(form, ranking):
        rows = [row for row in rows if passes(row)]
    if form["analyte"]:
        ranked = _ranked_by_analyte(rows, form["analyte"])
    else:
        ranked = [SelectedStation(0, row, row["concern"], row["concerns"]) for row in rows]
    setting = form["setting"] or "field"
    in_setting = [station for station in ranked if station.row["setting"] == setting]
    stations = [station._replace(place=place) for place, station in enumerate(in_setting, 1)]
    tally = Counter(station.concern for station in stations)
    if concerns := form.several("concern"):
        stations = [station for station in stations if station.concern in concerns]
    if form["sort"]:
        order = _ORDERS.get(form["sort"].removeprefix("-"), _ORDERS["rank"])
        stations.sort(key=order, reverse=form["sort"].startswith("-"))
    return Selection(stations, tally, apart=len(ranked) - len(in_setting))


def _ranked_by_analyte(rows: list[Row], analyte: str) -> list[SelectedStation]:
    """The sites where it was judged, the worst for it first. Their places are still to be given."""
    stations = [
        SelectedStation(0, row, judged["concern"], [judged])
        for row in rows
        for judged in row["concerns"]
        if judged["analyte"].casefold() == analyte.casefold()
    ]
    return sorted(stations, key=lambda station: _severity(station.concerns[0]), reverse=True)


def _severity(judged: Row) -> tuple[int, bool, int, float]:
    """By concern, then by the tier of any level that is exceeded, and then by the quotient."""
    exceeds = judged["verdict"] == "exceeds"
    tier = TIERS[judged["tier"]].order if exceeds else 0
    return CONCERNS[judged["concern"]], exceeds, tier, judged["quotient"] or 0


def _site_filters(form: Form, ranking: Ranking) -> list[Callable[[Row], bool]]:
    """Those that are filled in, of the filters that look only at the site itself."""
    filters: list[Callable[[Row], bool]] = []
    if words := form["q"].casefold().split():
        filters.append(lambda row: all(word in _searchable(row) for word in words))
    if group := form["site_group"].casefold():
        filters.append(lambda row: (row["site_group"] or "").casefold() == group)
    if form["environment"]:
        filters.append(lambda row: row["environment"] == form["environment"])
    if form["source"]:
        named = form.several("source")
        keys = {key for key, label in ranking.sources.items() if key in named or label in named}
        filters.append(lambda row: not keys.isdisjoint(row["sources"]))
    if form["box"]:
        filters.append(_inside(form["box"]))
    return filters


def _searchable(row: Row) -> str:
    return f"{row['site']}\n{row['site_key']}\n{row['site_group'] or ''}".casefold()


def _inside(box: str) -> Callable[[Row], bool]:
    try:
        edges = [float(edge) for edge in box.split(",")]
    except ValueError:
        edges = []
    if len(edges) != 4 or not all(map(isfinite, edges)):
        raise refusal("box", "It takes four numbers: west, south, east and north.")
    west, south, east, north = edges
    # Longitude is measured eastwards from the west edge, so that a box may cross 180°.
    return lambda row: (
        row["latitude"] is not None
        and south <= row["latitude"] <= north
        and (row["longitude"] - west) % 360 <= east - west
    )
