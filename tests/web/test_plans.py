"""Clean-up plans and the user's own outlines, in the workbench."""

import json

import pytest

from tests.cleanup.places import QUARTERS, box, lay_out
from tests.web.conftest import Page

SQUARE = json.dumps({"type": "Polygon", "coordinates": [box(0, 0, 200, 200)]})
IN_METRES = json.dumps({"type": "Polygon", "coordinates": [[[5e5, 5e6]] * 4]})


@pytest.fixture
def visitor(visit, add_sites):
    return visit(lay_out(add_sites, QUARTERS))


def send(visitor, path, files, **typed):
    data = {"form_token": visitor.bench.form_token, **typed}
    return Page(visitor.client, visitor.client.post(path, data=data, files=files))


def test_from_ticked_sites_to_a_plan_and_another(visitor):
    form = visitor.get("/sites").press("Plan a clean-up", key="sw")
    assert form.values["keys"] == "sw"
    refused = form.press("Make the plan", analyte="Cd")
    assert refused.status == 422
    assert "Say what to aim for: give a species with a threshold" in refused.text
    assert "1 of 1 station needs" in refused.press("Make the plan", goal="2").text


def test_a_plan_within_an_uploaded_boundary(visitor):
    typed = {"analyte": "Cd", "goal": "2", "depth": "0.5"}
    refused = send(visitor, "/cleanup", {"boundary": ("utm.geojson", IN_METRES)}, **typed)
    assert "utm.geojson seems to be in projected coordinates" in refused.text
    assert refused.values["goal"] == "2"

    plan = send(visitor, "/cleanup", {"boundary": ("lease.geojson", SQUARE)}, **typed)
    assert "Treating 1.00 ha brings the mean of Cd within the goal of 2 µg/g dry." in plan.text
    assert [row[1] for row in plan.rows("Stations") if "yes" in row] == ["SW"]
    assert "Boundary (lease.geojson)" in plan.follow("Open the plan").text
    assert len(plan.follow("Download the polygons").response.json()["features"]) == 4
    assert "Treating 2.00 ha" in plan.press("Make the plan", goal="1").text
    assert visitor.get("/cleanup/gone").status == 404


def test_an_outline_is_on_every_map_until_it_is_removed(visitor):
    page = send(visitor, "/outlines", {"shoreline": ("dock.geojson", SQUARE)})
    assert "In use: dock.geojson" in page.text
    assert send(visitor, "/outlines", {"shoreline": ("bad.geojson", "{")}).status == 422
    served = visitor.get("/map/outlines.json").response.json()
    assert served["layers"]["own-water"][0][:2] == box(0, 0, 200, 200)[0]
    assert "GSHHG, and dock.geojson" in visitor.get("/sites/report", key="sw").text
    page.press("Remove the shoreline")
    assert "dock.geojson" not in visitor.get("/sites/report", key="sw").text
