"""Search in plain words, with each table and forest plot to download."""

from typing import NamedTuple

from fastapi import APIRouter, Request
from fastapi.responses import Response
from markupsafe import Markup

from kb.curate.search.downloads import hits_csv
from kb.curate.search.results import SearchGroup, SearchHit, SearchResults
from kb.curate.search.tables import cells_of
from kb.errors import NotFoundError
from kb.web.guards import DOCUMENT_HEADERS
from kb.web.pages import Paging, attachment, page
from kb.web.workbench import Bench

router = APIRouter(prefix="/search")
_TABLES_SHOWN = 8
_VALUES_SHOWN = 30
_RECORDS_SHOWN = 10


class HitTable(NamedTuple):
    """Some rows of a group, under the headings that any of them fills."""

    group: SearchGroup
    headings: list[str]
    rows: list[tuple[SearchHit, dict[str, str]]]
    plot: Markup | None


@router.get("")
def search(request: Request, bench: Bench, q: str = "", table: str = "") -> Response:
    """The first rows of the best tables, or one table whole."""
    found = bench.store.search(q, limit=None) if q.strip() else None
    tables, paging = [], None
    if found and table:
        group = _named(found, table)
        paging = Paging.asked(request, group.total)
        tables.append(_table(group, group.hits[paging.start : paging.stop]))
    elif found:
        for group in found.groups[:_TABLES_SHOWN]:
            most = _VALUES_SHOWN if group.studies else _RECORDS_SHOWN
            tables.append(_table(group, group.hits[:most]))
    return page(request, "search.html", q=q, found=found, table=table, tables=tables, paging=paging)


@router.get("/table.csv")
def table_file(bench: Bench, q: str, table: str) -> Response:
    """Every row of one table, with all its fields and its sources."""
    group = _named(bench.store.search(q, limit=None), table)
    headers = attachment(f"{group.name}.csv")
    return Response(hits_csv(group.hits), media_type="text/csv", headers=headers)


@router.get("/plot.svg")
def plot_file(bench: Bench, q: str, table: str) -> Response:
    """One table's forest plot."""
    plot = _named(bench.store.search(q, limit=None), table).plot()
    if plot is None:
        raise NotFoundError("Only values of one kind for one analyte have a forest plot.")
    return Response(plot, media_type="image/svg+xml", headers=DOCUMENT_HEADERS)


def _named(found: SearchResults, name: str) -> SearchGroup:
    for group in found.groups:
        if group.name == name:
            return group
    raise NotFoundError("This search has no such table. The store may have changed: search again.")


def _table(group: SearchGroup, hits: list[SearchHit]) -> HitTable:
    rows = [(hit, cells_of(hit)) for hit in hits]
    headings = [name for name in rows[0][1] if any(cells[name] for _, cells in rows)]
    # The plot's own template has escaped its text.
    plot = group.plot() if 1 < group.total == len(hits) else None
    return HitTable(group, headings, rows, Markup(plot) if plot else None)
