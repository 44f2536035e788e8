"""The ranked list of sites, its map and its download."""

from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.responses import JSONResponse, Response

from kb.curate.records.kinds import kind_named
from kb.errors import KbError, NotFoundError, StoreBusyError
from kb.geography.shores import shapes
from kb.presentation.amounts import multiple
from kb.web.forms import Form, FormControl
from kb.web.pages import Paging, csv_download, page
from kb.web.routes.browsing import listing
from kb.web.stations.selection import SelectedStation, Selection, filter_form, select
from kb.web.suggestions import consumers_field
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter()
_OF_THE_SITE = ("site", "site_key", "site_group", "environment", "latitude", "longitude")
_OF_THE_WORST = ("analyte", "medium", "evidence", "threshold", "tier", "verdict", "quotient")
_NAMED_ON_THE_MAP = 3
_FEWEST_CORNERS = 5
Longitude = Annotated[float, Query(ge=-900, le=900)]
Latitude = Annotated[float, Query(ge=-90, le=90)]


@router.get("/sites")
def ranked(request: Request, bench: Bench, sent: Submitted) -> Response:
    """The sites, worst first. Until they are assessed: the progress, above their records."""
    if sent.get("view") == "records":
        return listing(request, bench, kind_named("site"), sent)
    job = bench.ranking(filter_form(sent))
    form, selection = filter_form(sent, job.result), None
    with form.refusing():
        if job.error:
            raise job.error
        if job.result:
            selection = select(job.result, form)
    stored = Form.of([FormControl("stored", "Revision")], sent).revision("stored")
    named = {name: form[name] for name in ("site_group", "environment", "setting", "source")}
    unranked, total = None, len(selection.stations) if selection else 0
    if (
        form.status == 200
        and not (selection and selection.tally)
        and not stored
        and not form["analyte"]
    ):
        with suppress(NotFoundError):
            unranked = bench.store.list("site", named, search=form["q"])
    return page(
        request,
        "stations.html",
        form.status,
        form=form,
        survey_form=Form.of([consumers_field(bench.store, "Consumers", "the defaults")], {}),
        job=job,
        selection=selection,
        unranked=unranked,
        receipt=bench.receipt(stored) if stored else None,
        paging=Paging.asked(request, unranked.total if unranked else total),
    )


def selected(bench: Workbench, sent: Submitted) -> Selection:
    """The whole selection that a request's filters make, however long that takes."""
    job = bench.ranking(filter_form(sent), whole=True)
    if job.result is None:
        raise job.error or StoreBusyError("The store changed meanwhile. Try again.")
    return select(job.result, filter_form(sent))


@router.get("/sites/ranked.csv")
def download(bench: Bench, sent: Submitted) -> Response:
    """Every station of the selection, with the comparison that sets its concern."""
    framework = filter_form(sent)["framework"] or "default"
    columns = ["rank", *_OF_THE_SITE, "concern", "analytes_of_concern", *_OF_THE_WORST]
    columns += ["assessed", "unassessed", "first_sample", "last_sample", "framework"]
    rows = ((*_cells(station), framework) for station in selected(bench, sent).stations)
    return csv_download("sites.csv", columns, rows)


def _cells(station: SelectedStation) -> tuple[Any, ...]:
    row, worst = station.row, next(iter(station.concerns), {})
    raised = station.drivers if station.concern in ("high", "moderate") else []
    return (
        station.place,
        *(row[name] for name in _OF_THE_SITE),
        station.concern,
        "; ".join(each["analyte"] for each in raised),
        *map(worst.get, _OF_THE_WORST),
        *(len(row["scope"][name]) for name in ("assessed", "unassessed")),
        *(row["period"][name] for name in ("first", "last")),
    )


@router.get("/map/stations.json")
def map_stations(bench: Bench, sent: Submitted) -> Response:
    """The stations that have a position, worst first."""
    stations = sorted(selected(bench, sent).stations, key=lambda station: station.place)
    return JSONResponse(
        [
            [row["site_key"], row["site"], row["longitude"], row["latitude"], s.concern, _why(s)]
            for s in stations
            if (row := s.row)["latitude"] is not None
        ]
    )


def _why(station: SelectedStation) -> str:
    if station.concern not in ("high", "moderate"):
        return ""
    return ", ".join(map(_driver, station.drivers[:_NAMED_ON_THE_MAP]))


def _driver(row: dict[str, Any]) -> str:
    evidence = " (predicted)" if row["evidence"] == "predicted" else ""
    if not row["quotient"]:
        return f"{row['analyte']}{evidence}"
    times = multiple(row["quotient"], row["lower_bound"])
    return f"{row['analyte']} {times} × {row['threshold']}{evidence}"


@router.get("/map/shores.json")
def map_shores(
    west: Longitude,
    south: Latitude,
    east: Longitude,
    north: Latitude,
    pixels: Annotated[int, Query(ge=50, le=4000)] = 1000,
) -> Response:
    """The ground in a box, as lists of longitude, latitude, longitude..."""
    if east <= west or north <= south:
        raise KbError("A map's west must be less than its east, and its south than its north.")
    found = shapes(west, south, east, north, pixels)
    # At this scale a lake of so few corners would be a scratch.
    found.lakes = [ring for ring in found.lakes if len(ring) > _FEWEST_CORNERS]
    layers = {
        name: [points.astype(float).round(5).ravel().tolist() for points in getattr(found, name)]
        for name in ("land", "lakes", "islands", "borders", "rivers")
    }
    return JSONResponse({"layers": layers, "detail_km": found.detail_km})
