"""Ad hoc SQL, with the schema and examples."""

import re
import secrets
from collections.abc import Iterator, Mapping
from functools import cache, partial
from pathlib import Path

from fastapi import APIRouter, Request
from fastapi.responses import Response, StreamingResponse

from kb.assess.flat import TABLE_NAMES
from kb.assess.flat.shapes import Shape
from kb.assess.flat.stored import stored_shape
from kb.data_files import DataFile
from kb.errors import KbError
from kb.store import dictionary
from kb.web.forms import Form, FormControl, refusal
from kb.web.guards import from_elsewhere
from kb.web.jobs import Job
from kb.web.pages import attachment, folder, page
from kb.web.suggestions import framework_field
from kb.web.work.assessing import assess_for_query
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter()
_QUERY = FormControl(
    "query", "Query", "One DuckDB SELECT. It cannot change the store.", control="lines"
)
_NAMES_RESULTS = re.compile(rf"\b({'|'.join(TABLE_NAMES)})\b", re.IGNORECASE)
_CHUNK_BYTES = 1 << 16
_views = cache(dictionary.views)


@cache
def _result_views() -> dict[str, list[tuple[str, str]]]:
    """Each view of results, with the name and type of each column."""
    return {name: [*_columns(stored_shape(name))] for name in TABLE_NAMES}


def _columns(shape: Mapping[str, Shape], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, each in shape.items():
        if isinstance(each, dict):
            yield from _columns(each, f"{prefix}{name}.")
        else:
            yield prefix + name, each if isinstance(each, str) else "list"


@cache
def examples() -> dict[str, str]:
    """Queries by their titles."""
    file = DataFile(folder() / "examples.toml")
    for title, query in file.content.items():
        file.check_kind(title, query, str)
    return {title: query.strip() for title, query in file.content.items()}


@router.api_route("/sql", methods=["GET", "POST"])
def sql(request: Request, bench: Bench, sent: Submitted) -> Response:
    """An address with `run` runs its query. Another, or another web site's link, fills it in."""
    typed = {**sent, "query": sent.get("example") or sent.get("query")}
    form = Form.of([_QUERY, framework_field(bench.store, "Results under")], typed)
    result = job = None
    if request.method == "POST" or ("run" in sent and not from_elsewhere(request.headers)):
        try:
            if not form["query"]:
                raise refusal("query", "Type a query, or choose an example.")
            query, framework = form["query"], form["framework"] or None
            # Only an address can be asked for again, so anything else waits for all its sites.
            whole = request.method == "POST" or "csv" in sent
            job = _sites_being_assessed(bench, query, framework, whole=whole)
            if "csv" in sent:
                return _download(bench, query, framework)
            if job is None and "progress_only" not in sent:
                result = bench.queries.preview(query, framework)
        except KbError as error:
            form.refuse(error)
    return page(
        request,
        "sql.html",
        form.status,
        form=form,
        job=job,
        result=result,
        links=_site_links(result.columns) if result else {},
        views=_views(),
        results=_result_views(),
        examples=examples(),
    )


def _sites_being_assessed(
    bench: Workbench, query: str, framework: str | None, *, whole: bool
) -> Job[bool] | None:
    """The work that a query must wait for, if any is left."""
    if not _NAMES_RESULTS.search(query):
        return None
    work = partial(assess_for_query, bench.store, query, framework)
    job = bench.site_job(("query", query, framework), work, whole=whole)
    # Whatever made the job fail makes the query fail too, in its own words.
    return None if job.result or job.error else job


def _site_links(columns: list[str]) -> dict[int, int]:
    """The columns that name a site, each with the column that best identifies it."""
    place = {name: columns.index(name) for name in columns}
    of_sites = "key" in place and not {"site_group", "latitude", "setting"}.isdisjoint(place)
    names = [n for n in (("key", "name") if of_sites else ("site_key", "site")) if n in place]
    return {place[name]: place[names[0]] for name in names}


def _download(bench: Workbench, query: str, framework: str | None) -> Response:
    """The result is complete before its first byte is sent, and the length lets browsers check."""
    path = bench.scratch / f"{secrets.token_hex(8)}.csv"
    try:
        bench.queries.write_csv(query, path, framework)
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    headers = attachment("query.csv") | {"Content-Length": str(path.stat().st_size)}
    return StreamingResponse(_read_once(path), media_type="text/csv", headers=headers)


def _read_once(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield chunk
    finally:
        path.unlink(missing_ok=True)
