"""What the survey document shows. Long lists are cut here; the workbook has them whole."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from pathlib import Path

from kb.assess.accounts.doubts import SiteDoubt
from kb.assess.areas import quality
from kb.assess.areas.changes import changes, telling
from kb.assess.areas.panels import (
    RAISED,
    AnalyteColumn,
    AnalyteRange,
    MediumTable,
    StationRow,
    panels,
)
from kb.assess.areas.reference import LEAST_STATIONS, SIGNIFICANCE, Contrast
from kb.assess.areas.steps import survey_steps
from kb.assess.areas.survey import Survey
from kb.assess.results import Assessment, Limit
from kb.findings import Finding, worded
from kb.geography.outlines import Outlines
from kb.presentation.doubts import in_brief
from kb.presentation.general_tables import general_tables, tables_across_sites
from kb.query.selection import PRESENT_YEARS
from kb.report import text
from kb.report.definition import Cover
from kb.report.figures.bands import Banded
from kb.report.figures.carrier_charts import carrier_charts
from kb.report.figures.scales import Scale, logarithmic
from kb.report.maps.stations import Direction, Map, MapStation, station_maps
from kb.report.render import render_html
from kb.report.survey import words
from kb.report.survey.animals import animal_section
from kb.report.survey.doses import survey_doses
from kb.report.survey.reservations import shared_reservations

_MOST_RANKED = 60
COLUMNS_PER_TABLE = 12
_MOST_TABLES = 2  # for each medium
# Up to this many rows are all shown. Of more, the worst are, and the workbook has the rest.
_FEW_ROWS = 30
# With more rows than this in all, the exceedance tables are an appendix.
_ROWS_OF_A_PAGE = 45
_MOST_SPREADS = 15
_LEAST_SPREAD = 3
_MOST_DOTS = 100
_MOST_CONTRASTS = 10
_MOST_BACKGROUNDS = 40
_MOST_FIRST_STEPS = 6
_SHORT_NAME = 24


@dataclass(frozen=True)
class PrintedTable:
    """Some of a panel's columns, and the rows worth printing for them."""

    panel: MediumTable
    columns: list[AnalyteColumn]
    rows: list[StationRow]
    clean: int  # rows left out, as nothing in these columns is of concern
    cut: int  # rows left out for want of room
    more: list[AnalyteColumn]  # the columns of concern that no table has
    further: bool  # it is not the panel's first

    @property
    def units(self) -> list[str]:
        return [words.scaled_terms(column.whole) for column in self.columns]


@dataclass(frozen=True)
class Strip:
    """An analyte's spread, ready for the band figure."""

    column: AnalyteColumn
    spread: AnalyteRange
    banded: Banded
    scale: Scale


def survey_html(survey: Survey, cover: Cover, templates: Path | None = None) -> str:
    """The document as a self-contained page."""
    sites = survey.sites
    pooled = panels([area.pooled for area in survey.areas])
    species = {c.species for site in sites for c in site.comparisons}
    species |= {estimate.species for estimate in survey.animals}
    ranked = survey.stations[: min(max(survey.counts["high"], _FEW_ROWS), _MOST_RANKED)]
    tables = [table for panel in survey.panels for table in _tables(panel, _MOST_TABLES, fill=True)]
    maps = _maps(survey, len(ranked), cover.outlines)
    return render_html(
        "survey.html",
        templates,
        survey=survey,
        cover=cover,
        brief=not cover.has_long_introduction,
        noted=_noted(sites),
        words=words,
        worded=lambda message: worded(message, "document"),
        italics=text.Italics(species),
        record=sites[0].provenance,
        framework=sites[0].framework_record,
        ranked=ranked,
        maps=maps,
        animals=animal_section(survey),
        tables=tables,
        tables_are_long=sum(len(table.rows) for table in tables) > _ROWS_OF_A_PAGE,
        reservations=shared_reservations(sites),
        area_panels=pooled,
        area_tables=[table for panel in pooled for table in _tables(panel, 1, fill=False)],
        strips=[(panel, _strips(panel)) for panel in survey.panels],
        contrasts=_contrasts(survey),
        most_contrasts=_MOST_CONTRASTS,
        hot_spots=sorted(
            ((site, spot) for site in survey.stations for spot in site.hot_spots),
            key=lambda each: -each[1].ratio,
        ),
        steps=[worded(step, "document") for step in survey_steps(survey)],
        doubted=[site for site in survey.stations if site.doubts_on_answer],
        doubts=[worded(line, "document") for line in in_brief(_doubts(survey))],
        first_steps=_first_steps(survey, cover),
        coverage=quality.coverage(sites),
        weaknesses=quality.shared(sites, _weaknesses),
        undecided=quality.shared(sites, _undecided),
        gaps=quality.shared(sites, _gaps),
        caveats=quality.shared(sites, _model_caveats),
        doses=survey_doses(sites),
        declared=tables_across_sites(sites, "survey", _FEW_ROWS),
        background_tables=general_tables(survey.backgrounds, "survey", _MOST_BACKGROUNDS),
        carrier_charts=carrier_charts(survey.backgrounds.stored),
        limits=limits(survey),
        changes=changes(survey.stations, survey.present_from or 0),
        by_last_year=_by_last_year(sites[0]),
        present_years=PRESENT_YEARS,
        significance=SIGNIFICANCE,
        least_stations=LEAST_STATIONS,
    )


def _doubts(survey: Survey) -> list[SiteDoubt]:
    """Each doubt that bears on a station's answer, once."""
    return list({d.key: d for site in survey.stations for d in site.doubts_on_answer}.values())


def _first_steps(survey: Survey, cover: Cover) -> int:
    """How many steps page one has room for. Each remark that is not always there takes one's."""
    stations = survey.stations
    remarks = (
        *(survey.failures, survey.high_in_fines, survey.reference, cover.introduction),
        *(survey.backgrounds.stored, cover.client, survey.reserved),
        *(any(each.trends for each in stations), any(each.hot_spots for each in stations)),
        any(each.provenance.options.within_km or not each.environment for each in stations),
        any(each.risk_totals for each in stations),
        any(each.doubts_on_answer for each in stations),
        any(len(each.site) > _SHORT_NAME for each in stations[:5]),
    )
    return max(_MOST_FIRST_STEPS - sum(map(bool, remarks)), 2)


def _maps(survey: Survey, listed: int, outlines: Outlines) -> list[Map]:
    stations = [
        MapStation(
            name=station.site,
            latitude=site.latitude,
            longitude=site.longitude,
            sign=station.concern,
            number=rank,
            trend=_direction(station),
            link=f"#station-{rank}" if rank <= listed else None,
        )
        for rank, station in enumerate(survey.stations, 1)
        if (site := station.site_record).latitude is not None and site.longitude is not None
    ]
    return station_maps(stations, "Stations by concern", height=455, closer=2, outlines=outlines)


def _direction(station: Assessment) -> Direction | None:
    found = {trend.direction for trend in telling(station)}
    return (
        "both"
        if len(found) > 1
        else "rising"
        if "rising" in found
        else "falling"
        if found
        else None
    )


def _tables(panel: MediumTable, most: int, *, fill: bool) -> Iterator[PrintedTable]:
    """With `fill`, analytes of low concern take what room is left in a short table."""
    mattering = [column for column in panel.columns if column.matters]
    shown = mattering[: most * COLUMNS_PER_TABLE]
    if fill and len(panel.rows) <= _FEW_ROWS:
        low = [each for each in panel.columns if not each.matters and each.whole.counts["low"]]
        shown += low[: max(COLUMNS_PER_TABLE - len(shown), 0)]
    for start in range(0, len(shown), COLUMNS_PER_TABLE):
        columns = shown[start : start + COLUMNS_PER_TABLE]
        names = {column.analyte for column in columns}
        sampled = rows = [row for row in panel.rows if names & row.cells.keys()]
        if len(rows) > _FEW_ROWS:
            rows = [
                row
                for row in rows
                if any(
                    row.cells[name].answer.concern in RAISED for name in names & row.cells.keys()
                )
            ]
        last = start + COLUMNS_PER_TABLE >= len(shown)
        yield PrintedTable(
            panel=panel,
            columns=columns,
            rows=rows[:_FEW_ROWS],
            clean=len(sampled) - len(rows),
            cut=len(rows[_FEW_ROWS:]),
            more=mattering[len(shown) :] if last else [],
            further=start > 0,
        )


def _strips(panel: MediumTable) -> list[Strip]:
    """Each analyte of concern once, and then in its other specimens while there is room."""
    wanted = [
        (place, order)
        for order, column in enumerate(panel.columns)
        for place, spread in enumerate(column.spreads)
        if spread.worst.answer.concern in RAISED
        and (place == 0 or spread.counts["high"] or len(spread.cells) >= _LEAST_SPREAD)
    ]
    chosen, strips = set(sorted(wanted)[:_MOST_SPREADS]), list[Strip]()
    for order, column in enumerate(panel.columns):
        spreads = [each for place, each in enumerate(column.spreads) if (place, order) in chosen]
        drawn = [_banded(each, 10 ** words.prefix(column.whole).power) for each in spreads]
        scale = logarithmic((value for each in drawn for value in each.values), most_ticks=5)
        strips += [Strip(column, *each, scale) for each in zip(spreads, drawn, strict=True)]
    return strips


def _banded(spread: AnalyteRange, factor: float) -> Banded:
    dots = sorted(
        ((low if high == inf else (low + high) / 2 if low else high) * factor, low == 0)
        for low, high in spread.bounds
        if low or 0 < high < inf
    )
    if len(dots) > _MOST_DOTS:
        # Evenly through the order, which keeps the shape and both ends.
        dots = [dots[i * (len(dots) - 1) // (_MOST_DOTS - 1)] for i in range(_MOST_DOTS)]
    return Banded([(limit.value * factor, limit.tier) for limit in spread.levels], samples=dots)


def _contrasts(survey: Survey) -> dict[str | None, list[Contrast]]:
    groups: dict[str | None, list[Contrast]] = {
        group: []
        for station in survey.stations
        if survey.reference and (group := station.site_record.site_group) != survey.reference
    }
    for contrast in survey.contrasts:
        groups[contrast.group].append(contrast)
    return groups


def _weaknesses(site: Assessment) -> Iterator[tuple[Finding, None]]:
    """Page one says that values are unchecked."""
    return ((each, None) for each in site.adequacy if not each.has("assess.unchecked"))


def _undecided(site: Assessment) -> Iterator[tuple[Finding, str]]:
    for answer in site.analytes:
        if answer.concern == "unknown" and answer.tier != "background":
            yield (answer.comparison.remarks or [answer.reason])[0], answer.analyte


def _by_last_year(site: Assessment) -> bool:
    conventions = site.framework_record.conventions if site.framework_record else {}
    return conventions.get("status") == "last year" and not site.provenance.options.all_years


def _noted(sites: list[Assessment]) -> dict[str, list[str]]:
    """The names of the sites that each note concerns."""
    names = defaultdict(list)
    for site in sites:
        for note in site.notes:
            names[note.key].append(site.site)
    return names


def _gaps(site: Assessment) -> Iterator[tuple[Finding, str]]:
    """Without the models that could not be run: the workbook lists those.

    A member of a sum that was assessed is no gap.
    """
    for gap in site.not_assessed:
        counted = gap.analyte in site.scope.in_sums and gap.reason.has("assess.no_knowledge")
        if not (
            counted or gap.reason.code.startswith("predict") or gap.analyte in site.scope.undetected
        ):
            yield gap.reason, gap.analyte


def _model_caveats(site: Assessment) -> Iterator[tuple[Finding, str]]:
    for c in site.comparisons:
        if c.concern and c.prediction:
            yield from ((caveat, c.analyte) for caveat in c.prediction.caveats)


def limits(survey: Survey) -> dict[tuple[str, str], list[tuple[Limit, bool]]]:
    """By medium and analyte: the thresholds that were used, and whether each varies by site."""
    used: dict[tuple[str, str], dict[str, Limit]] = defaultdict(dict)
    varying = set()
    for c in (c for site in survey.sites for c in site.comparisons if c.governs):
        limit = c.threshold.raised or c.threshold
        if used[c.medium, c.analyte].setdefault(limit.key, limit).value != limit.value:
            varying.add(limit.key)
    return {
        subject: [(x, x.key in varying) for x in sorted(each.values(), key=lambda x: x.value)]
        for subject, each in sorted(used.items(), key=lambda item: (item[0][0], item[0][1].lower()))
    }
