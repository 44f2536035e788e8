"""The survey's workbook. Rows are written as they come, so that memory does not grow with them."""

import io
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from kb.assess.areas.survey import Survey
from kb.assess.flat.columns import (
    Columns,
    items_of,
    listed_columns,
    named_cells,
    printed_columns,
    sheet_columns,
)
from kb.assess.flat.shapes import Row
from kb.assess.flat.sheets import Book, workbook
from kb.assess.flat.tables import RESULT_TABLES
from kb.assess.results import Assessment
from kb.jsonable import plain
from kb.presentation.result_tables import ResultTable
from kb.report.definition import Cover
from kb.report.survey import flat
from kb.report.survey.animals import estimate_row, fit_row
from kb.report.survey.exceedance_sheets import add_exceedances
from kb.text import listing

_SITES_AT_ONCE = 25
_SITES_NAMED = 6
# The columns of a station or an area that are printed.
_SUMMARY = (
    *("rank", "site", "group", "stations", "concern", "worst", "high", "moderate", "reservations"),
    *("sediment_dwellers", "aquatic_life", "wildlife", "people", "last_date"),
)


def survey_xlsx(survey: Survey, cover: Cover) -> bytes:
    """The coloured exceedance tables, then the flat sheets. Text is never a formula or a link."""
    content = io.BytesIO()
    pooled = [area.pooled for area in survey.areas]
    with workbook(content, title=cover.title) as book:
        for panel in survey.panels:
            add_exceedances(book, survey, panel)
        stations = (flat.station(survey, each) for each in survey.stations)
        book.add_table("stations", stations, _SUMMARY)
        book.add_table("laboratory_tests", map(flat.summary, survey.tests), _SUMMARY)
        for name, table in RESULT_TABLES.items():
            if name == "not_assessed":
                book.add_table(name, flat.gaps(survey.sites))
            elif table.sheet.is_shared:
                printed = [*printed_columns(table), "sites"]
                book.add_table(name, _each_once(table, survey.sites), printed)
            elif not table.sheet.survey_has_in:
                _add_declared(book, name, table, survey.sites)
        book.add_table("animals", map(estimate_row, survey.animals))
        book.add_table("site_models", map(fit_row, survey.site_models))
        areas = (flat.summary(a.pooled) | {"stations": len(a.stations)} for a in survey.areas)
        book.add_table("areas", areas, _SUMMARY)
        _add_declared(book, "area_reservations", RESULT_TABLES["reservations"], pooled)
        _add_declared(book, "area_comparisons", RESULT_TABLES["comparisons"], pooled)
        book.add_table("reference", flat.contrasts(survey))
        book.add_table("backgrounds", flat.backgrounds(survey))
        book.add_table("failures", ({"site": name, "reason": why} for name, why in survey.failures))
        book.add_table("about", _about(survey, cover))
    return content.getvalue()


def _columns(table: ResultTable) -> Columns:
    if table.sheet.survey_adds is None:
        columns = sheet_columns(table, "document")
    else:
        paths = f"{table.sheet.printed} {table.sheet.survey_adds}"
        columns = listed_columns(table.row_type, paths, "document")
    return {name: column for name, column in columns.items() if name != "site"}


def _add_declared(book: Book, name: str, table: ResultTable, sites: Sequence[Assessment]) -> None:
    """Each site's rows of one result. They are read by columns, which is several times faster."""
    sites = [site for site in sites if table.rows(site)]
    if not sites:
        return
    columns, printed = _columns(table), {"site", *printed_columns(table)}
    sheet = book.sheet(name, ["site", *columns], printed=len(printed))
    for start in range(0, len(sites), _SITES_AT_ONCE):
        names: list[str] = []
        rows: list[Any] = []
        for site in sites[start : start + _SITES_AT_ONCE]:
            own = table.rows(site)
            names += [site.site] * len(own)
            rows += own
        sheet.add_columns([names, *([*map(column.read, rows)] for column in columns.values())])


def _each_once(table: ResultTable, sites: Sequence[Assessment]) -> Iterator[Row]:
    """The distinct rows of a result, each with the sites that have it."""
    columns = _columns(table)
    # Sites share the very same objects, so few have to be read.
    cells_by_id: dict[int, tuple[Any, ...]] = {}
    holders: dict[tuple[Any, ...], list[str]] = defaultdict(list)
    for site in sites:
        for row in table.rows(site):
            if id(row) not in cells_by_id:
                cells_by_id[id(row)] = tuple(named_cells(columns, row).values())
            holders[cells_by_id[id(row)]].append(site.site)
    for cells, names in holders.items():
        is_everywhere = len(names) == len(sites)
        yield dict(zip(columns, cells, strict=True)) | {
            "sites": "all" if is_everywhere else listing(names, _SITES_NAMED),
            "site_names": None if is_everywhere else "; ".join(names),
        }


def _about(survey: Survey, cover: Cover) -> Iterable[Row]:
    record = survey.sites[0].provenance
    facts = {
        **plain(cover),
        "framework": survey.sites[0].framework,
        "reference": survey.reference,
        "version": record.version,
        "revision": record.revision,
        "options": plain(record.options),
        **{f"SHA-256 of {n}": x for s in survey.sites for n, x in s.provenance.checksums.items()},
        **{
            name: f"See the sheet {table.sheet.survey_has_in}."
            for name, table in RESULT_TABLES.items()
            if table.sheet.survey_has_in
        },
    }
    return (row for row in items_of(facts) if row["value"] not in (None, ""))
