"""The results that the store holds for a site, as they were measured."""

from dataclasses import dataclass, replace
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import Response

from kb.report.files import file_stem
from kb.store.quoting import literal
from kb.web.forms import Form, FormControl
from kb.web.pages import PAGE_SIZE, Paging, csv_download, page
from kb.web.suggestions import analyte_choices
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter(prefix="/sites")
_FILTERS = (
    FormControl("analyte", "Analyte", empty="all"),
    FormControl("medium", "Medium", empty="all"),
)
_AS_OF = FormControl("as_of", "As of revision")
_BOOKKEEPING = "ordinal, created_revision, retired_revision"


@dataclass(frozen=True)
class Observations:
    """Some of a site's results, newest first, with how many there are and what they are of."""

    rows: list[dict[str, Any]]
    total: int
    analytes: list[str]
    media: list[str]
    pages: list[str | None]  # each row's key, where its source has a document to show it in


def observations(
    bench: Workbench,
    site: str,
    as_of: int | None,
    *,
    only: dict[str, str] | None = None,
    start: int = 0,
    most: int | None = PAGE_SIZE,
) -> Observations:
    """`most` results from `start`, among those whose columns equal `only`."""
    wanted = " AND ".join(f"{name} = {literal(text)}" for name, text in (only or {}).items())
    with bench.store.read(as_of) as snapshot:
        held = f"FROM observation_history WHERE {snapshot.live} AND site = {literal(site)}"
        ((total, analytes, media),) = snapshot.connection.execute(
            f"SELECT count(*) FILTER ({wanted or 'true'}), list(DISTINCT analyte), "
            f"list(DISTINCT medium) {held}"
        ).fetchall()
        found = snapshot.connection.execute(
            f"SELECT * EXCLUDE ({_BOOKKEEPING}), CASE WHEN printed IS NOT NULL AND source IN "
            f"(SELECT source FROM document_history WHERE {snapshot.live}) "
            f"THEN source || '/' || ordinal END AS page {held} AND {wanted or 'true'} "
            "ORDER BY date DESC NULLS LAST, medium, sample, lower(analyte), source, ordinal "
            f"LIMIT {'ALL' if most is None else most} OFFSET {start:d}"
        )
        names = [column[0] for column in found.description]
        rows = [dict(zip(names, row, strict=True)) for row in found.fetchall()]
    pages = [row.pop("page") for row in rows]
    analytes = sorted(analytes or (), key=str.casefold)
    return Observations(rows, total, analytes, sorted(media or ()), pages)


@router.get("/observations")
def listing(request: Request, bench: Bench, sent: Submitted, key: str) -> Response:
    """A page of them, or with `csv` all that pass the filters."""
    as_of, only = Form.of([_AS_OF], sent).revision("as_of"), Form.of(_FILTERS, sent).given()
    site = bench.store.find_sites(key, as_of=as_of)[0]
    if "csv" in sent:
        rows = observations(bench, site.key, as_of, only=only, most=None).rows
        name, columns = f"{file_stem(site.key)}.observations.csv", list(rows[0]) if rows else []
        return csv_download(name, columns, (list(row.values()) for row in rows))
    paging = Paging.asked(request, observations(bench, site.key, as_of, only=only, most=0).total)
    found = observations(bench, site.key, as_of, only=only, start=paging.start)
    analytes = replace(_FILTERS[0], choices=analyte_choices(bench.store, found.analytes))
    form = Form.of([analytes, replace(_FILTERS[1], choices=found.media)], sent)
    context = {"site": site, "found": found, "form": form, "paging": paging, "as_of": as_of}
    return page(request, "observations.html", **context)
