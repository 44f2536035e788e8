"""An assessment's declared tables, for SQL and for files, each row led by its site."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from kb.assess.flat.columns import Columns, cells_of, header_of, printed_columns, table_columns
from kb.assess.flat.shapes import Row, Shape, shape_of
from kb.assess.results import Assessment, Concern, ConcernFor, Period, ResultCounts, Scope, Verdict
from kb.errors import KbError, not_found
from kb.jsonable import plain
from kb.presentation.result_tables import OnSheet, ResultTable, tables_of, type_at
from kb.store.sql_needs import SITE_COLUMNS
from kb.store.tables import Site


@dataclass(frozen=True, slots=True)
class SiteAnswer:
    """A site's one row of `assessments`."""

    concern: Concern
    verdict: Verdict | None
    screening_verdict: Verdict | None
    headline: str | None
    scope: Scope
    period: Period
    framework: str
    next_steps: list[str]
    environment: str | None
    setting: str
    latitude: float | None
    longitude: float | None
    priority: tuple[float, ...]
    revision: int
    verdict_evidence: str | None
    concern_for: ConcernFor
    results: ResultCounts
    doubts_on_answer: int


_ANSWERS = ResultTable(
    "assessments",
    fields=(),
    row_type=SiteAnswer,
    title="Sites",
    columns=(),
    sheet=OnSheet("concern headline concern_for period.first period.last next_steps"),
)
# The tables that people open first come first; the others follow in the order of their fields.
_LEADING = ("concerns", "comparisons", "hot_spots", "exposures", "predictions", "targets")
RESULT_TABLES = {name: tables_of(Assessment)[name] for name in _LEADING} | tables_of(Assessment)

FILE_TABLES = ("assessments", *RESULT_TABLES)
TABLE_NAMES = ("assessments", *(name for name, each in RESULT_TABLES.items() if each.in_sql))
# In SQL, `trends` has the series that are too short to model as well, so is filled on its own.
ASSESSMENT_TABLES = tuple(name for name in TABLE_NAMES if name != "trends")


def _declared(table: str) -> ResultTable:
    if table not in FILE_TABLES:
        raise KbError(f"{not_found('table', table, ())} Choose {', '.join(FILE_TABLES)}.")
    return RESULT_TABLES.get(table, _ANSWERS)


def _rows(assessment: Assessment, table: ResultTable) -> list[Any]:
    if table is not _ANSWERS:
        return table.rows(assessment)
    site = assessment.site_record
    answer = SiteAnswer(
        concern=assessment.concern,
        verdict=assessment.verdict,
        screening_verdict=assessment.screening_verdict,
        headline=assessment.headline,
        scope=assessment.scope,
        period=assessment.period,
        framework=assessment.framework,
        next_steps=[*assessment.next_steps],
        environment=assessment.environment,
        setting=site.setting,
        latitude=site.latitude,
        longitude=site.longitude,
        priority=assessment.rank,
        revision=assessment.provenance.revision,
        verdict_evidence=assessment.verdict_evidence,
        concern_for=assessment.concern_for,
        results=assessment.results,
        doubts_on_answer=len(assessment.doubts_on_answer),
    )
    return [answer]


@cache
def table_shape(table: str) -> dict[str, Shape]:
    """A table's columns in SQL, with their shapes."""
    declared = _declared(table)
    every = shape_of(declared.row_type)
    kept = {name: each for name, each in every.items() if name not in declared.only_in_json}
    computed = {name: shape_of(type_at(declared.row_type, name)) for name in declared.computed}
    return sited(kept | computed)


def sited(shape: dict[str, Shape]) -> dict[str, Shape]:
    """These columns after those of the site."""
    return dict.fromkeys(SITE_COLUMNS, "VARCHAR") | shape


def site_cells(site: Site) -> Row:
    """What every row says of its site."""
    return dict(zip(SITE_COLUMNS, (site.name, site.key, site.site_group), strict=True))


def table_rows(assessment: Assessment, table: str) -> list[Row]:
    """One site's rows of a table, as JSON values."""
    declared, site = _declared(table), site_cells(assessment.site_record)
    return [
        plain(row) | site | {name: plain(getattr(row, name)) for name in declared.computed}
        for row in _rows(assessment, declared)
    ]


def flat_header(table: str) -> dict[str, str]:
    """The name and type of each column of `flat_rows`."""
    return dict.fromkeys(_site_columns(table), "VARCHAR") | header_of(_own_columns(table))


def flat_rows(assessments: Iterable[Assessment], table: str) -> Iterator[tuple[Any, ...]]:
    """A table with one plain value in each cell, for a spreadsheet or a DataFrame."""
    return _flat_rows(assessments, table, _own_columns(table))


def sheet_header(table: str) -> tuple[list[str], int]:
    """The headings of `sheet_rows`, and how many of them are printed."""
    printed = dict.fromkeys(["site", *printed_columns(_declared(table))])
    return [*printed | dict.fromkeys(flat_header(table))], len(printed)


def sheet_rows(assessment: Assessment, table: str) -> Iterator[list[Any]]:
    """As `flat_rows`, with the columns that a sheet prints first."""
    columns, places = _sheet_order(table)
    return ([row[place] for place in places] for row in _flat_rows([assessment], table, columns))


@cache
def _sheet_order(table: str) -> tuple[Columns, list[int]]:
    columns = {**printed_columns(_declared(table)), **_own_columns(table)}
    names = [*_site_columns(table), *columns]
    return columns, [names.index(name) for name in sheet_header(table)[0]]


def _flat_rows(
    assessments: Iterable[Assessment], table: str, columns: Columns
) -> Iterator[tuple[Any, ...]]:
    declared = _declared(table)
    for assessment in assessments:
        site = site_cells(assessment.site_record) | {"site_concern": assessment.concern}
        leading = [site[name] for name in _site_columns(table)]
        for cells in cells_of(columns, _rows(assessment, declared)):
            yield (*leading, *cells)


def _site_columns(table: str) -> tuple[str, ...]:
    """A flat table often travels alone, so it carries its site's answer."""
    return SITE_COLUMNS if table == "assessments" else (*SITE_COLUMNS, "site_concern")


@cache
def _own_columns(table: str) -> Columns:
    # A site's priority is a list, which only SQL can sort by.
    left_out = (*SITE_COLUMNS, "priority") if table == "assessments" else SITE_COLUMNS
    columns = table_columns(_declared(table))
    return {name: each for name, each in columns.items() if name not in left_out}
