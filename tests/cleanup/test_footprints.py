"""Areas, means and footprints for a stated goal, on layouts that can be worked by hand."""

import datetime as dt
import json
import re
from math import atanh, radians, sin, sqrt

import pytest
import shapely
from pytest import approx

import kb
from kb.store.tables import Background
from tests.cleanup.places import INLAND, QUARTERS, boundary_file, box, lay_out, position

HECTARE = 10_000


def close(value):
    return approx(value, rel=2e-4)


def cleaned(plan):
    return [station.site for station in plan.cleaned_stations]


def station(plan, name):
    return next(each for each in plan.stations if each.site == name)


def codes(plan):
    return [remark.code.removeprefix("cleanup.") for remark in plan.remarks]


def undetected(limit):
    return [{"value": limit, "censoring": "<"}]


@pytest.fixture
def square(tmp_path):
    return boundary_file(tmp_path, [box(0, 0, 200, 200)])


@pytest.fixture
def plan_for(add_sites, square):
    def make(stations, **asked):
        store = lay_out(add_sites, stations)
        return store.cleanup(**{"all": True, "analyte": "Cd", "boundary": square} | asked)

    return make


def test_the_command_gives_the_figures_and_the_files(add_sites, square, run, tmp_path):
    store, out = lay_out(add_sites, QUARTERS), tmp_path / "plan"
    asked = (
        "cleanup",
        "--all",
        "--analyte",
        "cadmium",
        "--goal",
        "1500 ng/g",
        "--boundary",
        square,
    )
    asked += ("--replacement", 0.2, "--depth", 0.5, "--format", "html", "--out", out)
    plan = json.loads(run(*asked, "--json", db=store.path).out)
    assert (plan["goal"], plan["action_level"]) == (1.5, 4)
    assert (plan["area_m2"], plan["mean_now"]) == close((4 * HECTARE, 4))
    assert (plan["cleaned_m2"], plan["volume_m3"]) == close((2 * HECTARE, HECTARE))
    assert plan["mean_after"] == close((0.2 + 0.2 + 1.5 + 0.5) / 4)
    assert [(each["site"], each["area_m2"], each["cleaned"]) for each in plan["stations"]] == [
        (name, close(HECTARE), name.startswith("S")) for name in QUARTERS
    ]
    assert [step["mean_after"] for step in plan["curve"]] == close([4, 1.55, 0.6, 0.275, 0.2])

    features = json.loads((out / "cleanup.geojson").read_text())["features"]
    for feature in features:
        polygon, (x, y, _) = (
            shapely.geometry.shape(feature["geometry"]),
            QUARTERS[feature["properties"]["site"]],
        )
        expected = shapely.Polygon(box(x - 50, y - 50, x + 50, y + 50))
        assert polygon.is_valid and polygon.exterior.is_ccw
        assert polygon.symmetric_difference(expected).area < 0.001 * expected.area
    assert len(features) == 4
    footprint = shapely.from_geojson((out / "footprint.geojson").read_text())
    assert footprint.area == approx(shapely.Polygon(box(0, 0, 200, 100)).area, rel=0.001)
    page = re.sub("<[^>]*>", "", (out / "cleanup.html").read_text())
    for text in (page, run(*asked, db=store.path).out):
        assert "Treating 2.00 ha brings the mean of Cd within the goal of 1.5 µg/g dry." in text
        assert "10,000 m³, to a depth of 0.5 m" in text
        assert "optimistic" in text


def test_a_later_plan_leaves_no_old_footprint(plan_for, empty, square, tmp_path):
    plan_for(QUARTERS, goal=1, out=tmp_path, formats="html")
    plan = empty.cleanup(
        all=True, analyte="Cd", goal=5, boundary=square, out=tmp_path, formats="html"
    )
    assert (plan.action_level, plan.cleaned_m2, plan.mean_after) == (None, 0, plan.mean_now)
    assert plan.headline.code == "cleanup.mean_is_met"
    assert json.loads((tmp_path / "footprint.geojson").read_text())["features"] == []


def test_the_pdf_has_the_answer_and_keeps_names_as_text(plan_for, tmp_path, pango):
    from pypdf import PdfReader

    plan_for(QUARTERS | {"<i>Dock</i>": (100, 100, 20)}, goal=2, out=tmp_path, title="A & <B>")
    pages = [page.extract_text() for page in PdfReader(tmp_path / "cleanup.pdf").pages]
    assert "A & <B>" in pages[0] and "Action level" in pages[0]
    assert "<i>Dock</i>" in "".join(pages)
    assert "<i>Dock" not in (tmp_path / "cleanup.html").read_text()


def test_holes_and_parts(plan_for, tmp_path):
    holed, apart = [box(0, 0, 200, 200), box(10, 10, 30, 40)], [box(300, 120, 350, 180)]
    stations = QUARTERS | {"island": (20, 20, 99), "beyond": (-5, 50, 99), "lost": (None, 0, 99)}
    plan = plan_for(stations, goal=3, boundary=boundary_file(tmp_path, holed, apart))
    areas = {"SW": 9400, "SE": 10_000, "NW": 10_000, "NE": 13_000}
    assert {s.site: s.area_m2 for s in plan.stations if s.counted} == close(areas)
    assert plan.mean_now == close(sum(areas[k] * QUARTERS[k][2] for k in areas) / 42_400)
    assert {
        s.site: (s.remark.code, s.area_m2, s.cleaned) for s in plan.stations if not s.counted
    } == {
        "island": ("cleanup.outside", 0, False),
        "beyond": ("cleanup.outside", 0, False),
        "lost": ("cleanup.no_position", 0, False),
    }
    assert {"left_out_above", "unsampled_parts"} <= set(codes(plan))


def test_a_large_area_is_that_of_the_ellipsoid(add_sites, tmp_path):
    e = sqrt(0.00669437999014)

    def from_equator(latitude):
        s = sin(radians(latitude))
        return 6356752.314245**2 / 2 * (s / (1 - (e * s) ** 2) + atanh(e * s) / e)

    store = add_sites({"A": [{"value": 1}]}, latitude=61, longitude=3)
    corners = [[0, 58], [6, 58], [6, 64], [0, 64], [0, 58]]
    plan = store.cleanup("A", analyte="Cd", goal=2, boundary=boundary_file(tmp_path, [corners]))
    assert plan.area_m2 == approx(radians(6) * (from_equator(64) - from_equator(58)), rel=1e-6)


def test_across_the_180th_meridian(add_sites, tmp_path):
    origin = (179.9995, -17)
    store = lay_out(add_sites, QUARTERS, origin)
    boundary = boundary_file(tmp_path, [box(0, 0, 200, 200, origin)])
    plan = store.cleanup(
        all=True, analyte="Cd", goal=2, boundary=boundary, out=tmp_path, formats="html"
    )
    assert (plan.area_m2, plan.mean_now, plan.cleaned_m2) == close((4 * HECTARE, 4, HECTARE))
    parts = shapely.get_parts(
        shapely.get_parts(shapely.from_geojson((tmp_path / "footprint.geojson").read_text()))
    )
    assert sorted(round(part.centroid.x) for part in parts) == [-180, 180]


def test_stations_at_one_place_share_a_polygon(plan_for):
    plan = plan_for(QUARTERS | {"SW again": (50, 50, 2)}, goal=2)
    assert plan.mean_now == close((6 + 4 + 1.5 + 0.5) / 4)
    assert (cleaned(plan), plan.action_level) == (["SW", "SW again"], 6)
    assert [each.area_m2 for each in plan.cleaned_stations] == close([HECTARE / 2] * 2)


def test_equal_stations_are_treated_together(plan_for):
    plan = plan_for(QUARTERS | {"SE": (150, 50, 10)}, goal=4)
    assert cleaned(plan) == ["SE", "SW"]


def test_non_detects_count_as_half_and_are_never_treated(plan_for):
    plan = plan_for(QUARTERS | {"SE": (150, 50, undetected(8))}, goal=1.2)
    assert plan.mean_now == close(4)
    assert plan.mean_range == close((3, 5))
    assert cleaned(plan) == ["SW", "NW"]
    assert station(plan, "SE").shown == "<8 µg/g dry"
    assert "limits_above_goal" in codes(plan)
    stations = {case.case.code: case.stations for case in plan.cases}
    assert (stations["cleanup.case_zero"], stations["cleanup.case_limits"]) == (1, 2)


def test_a_non_detect_with_no_limit_makes_the_mean_a_lower_bound(plan_for):
    plan = plan_for(QUARTERS | {"SE": (150, 50, undetected(None))}, goal=5)
    assert plan.mean(plan.mean_now).figures == "≥3.06"
    assert plan.headline.has("cleanup.but_lower_bounds")
    assert "with 25% of the weight" in plan.remarks[1]
    assert "(PEL, 4.21 µg/g dry) at 1 station: SW" in plan.remarks[0]


def test_a_footprint_on_old_results_says_so(plan_for):
    dated = {
        name: (x, y, [{"value": value, "date": dt.date(1991 if name == "SW" else 2020, 6, 1)}])
        for name, (x, y, value) in QUARTERS.items()
    }
    assert "Of 2 stations to treat, 1 was last sampled in 1991" in plan_for(dated, goal=1).headline


def test_what_lies_buried_is_named_but_not_averaged(plan_for):
    core = [
        {"value": 0.5, "sample": "top", "depth_top": 0, "depth_bottom": 5},
        {"value": 90, "sample": "deep", "depth_top": 50, "depth_bottom": 60},
    ]
    plan = plan_for(QUARTERS | {"NE": (150, 150, core)}, goal=2)
    assert plan.mean_now == close(4)
    assert "buried" in codes(plan)


def test_a_limit_far_above_every_result_is_no_evidence(plan_for):
    plan = plan_for(QUARTERS | {"blind": (100, 100, undetected(50))}, goal=2)
    assert plan.mean_now == close(4)
    assert station(plan, "blind").remark.code == "cleanup.limit_above_all"


def test_a_replacement_above_the_goal_cannot_meet_it(plan_for):
    plan = plan_for(QUARTERS, goal=1, replacement=2)
    assert (plan.meets_goal, cleaned(plan)) == (False, ["SW", "SE"])
    assert plan.mean_after == close(1.5)
    assert plan.headline.code == "cleanup.out_of_reach"


def test_each_station_can_be_held_to_the_goal(plan_for):
    plan = plan_for(QUARTERS, goal=1.5, rule="station")
    assert (cleaned(plan), plan.action_level) == (["SW", "SE"], 1.5)


def test_a_goal_under_background_is_raised_to_it(add_sites, square):
    store = lay_out(add_sites, QUARTERS, site_group="Bay")
    stated = {"name": "Outer bay", "analyte": "Cd", "medium": "sediment", "basis": "dry"}
    stated |= {
        "method": "stated",
        "upper_limit": 1.6,
        "source": "file-1",
        "locator": "-",
        "site_groups": ["Bay"],
    }
    with store.write("add", "A background") as change:
        change.put([Background.checked(key="outer", **stated)])
    plan = store.cleanup(all=True, analyte="Cd", goal=0.1, boundary=square)
    assert (plan.goal, plan.goal_before_background, plan.goal_from) == (
        approx(1.6),
        0.1,
        "background",
    )
    assert "raised to 1.6 µg/g dry (Outer bay, file-1, -, revision" in plan.goal_statement
    assert cleaned(plan) == ["SW", "SE"]
    assert plan.mean_after == close((1.6 + 1.6 + 1.5 + 0.5) / 4)


@pytest.mark.parametrize(
    ("stations", "origin", "why"),
    [
        (QUARTERS, INLAND, "are not on any water"),
        (
            {k: (n * 100, n * 50, v) for n, (k, (_, _, v)) in enumerate(QUARTERS.items())},
            (-40, 50),
            "along a line",
        ),
        ({k: (None, 0, v) for k, (_, _, v) in QUARTERS.items()}, INLAND, "have no positions"),
    ],
)
def test_with_no_area_the_stations_are_listed(add_sites, stations, origin, why, tmp_path):
    store = lay_out(add_sites, stations, origin)
    plan = store.cleanup(all=True, analyte="Cd", goal=3, depth=1, out=tmp_path, formats="html")
    assert (plan.area_m2, plan.cleaned_m2, plan.volume_m3) == (None, None, None)
    assert (cleaned(plan), plan.mean_now) == (["SW", "SE"], 4)
    assert why in (tmp_path / "cleanup.html").read_text()


def test_land_is_no_part_of_the_hull(add_sites):
    # A station off each corner of Bornholm, an island of 588 km².
    corners = [(14.5, 54.9), (15.3, 54.9), (15.3, 55.35), (14.5, 55.35)]
    details = {str(n): {"longitude": x, "latitude": y} for n, (x, y) in enumerate(corners)}
    store = add_sites({name: [{"value": 1}] for name in details}, details=details)
    hull_km2 = 0.45 * 111.33 * 0.8 * 63.80
    plan = store.cleanup(all=True, analyte="Cd", goal=2)
    assert hull_km2 - plan.area_m2 / 1e6 == approx(588, rel=0.03)


def test_a_station_that_our_shores_put_on_land_still_counts(add_sites):
    places = [(14.5, 54.9), (15.3, 54.9), (15.3, 55.35), (14.5, 55.35), (14.9, 55.12)]
    details = {str(n): {"longitude": x, "latitude": y} for n, (x, y) in enumerate(places)}
    store = add_sites({name: [{"value": 1 + int(name)}] for name in details}, details=details)
    plan = store.cleanup(all=True, analyte="Cd", goal=4.5, rule="station")
    assert cleaned(plan) == ["4"]
    assert "ashore" in codes(plan)


def test_a_users_shoreline_gives_the_water(add_sites, tmp_path):
    store = lay_out(add_sites, QUARTERS, INLAND)
    pond = [box(0, 0, 200, 200, INLAND), box(90, 90, 110, 110, INLAND)]
    plan = store.cleanup(all=True, analyte="Cd", goal=2, shoreline=boundary_file(tmp_path, pond))
    assert (plan.area_m2, plan.mean_now) == close((9600, 4))


def test_bad_requests_name_their_cause(add_sites, tmp_path):
    store = lay_out(add_sites, QUARTERS)
    swapped = [[corner[::-1] for corner in box(0, 0, 200, 200)]]
    line = tmp_path / "line.geojson"
    line.write_text(
        json.dumps({"type": "LineString", "coordinates": [position(0, 0), position(9, 9)]})
    )
    for asked, message in [
        ({"goal": None}, "Say what to aim for"),
        ({"analyte": None}, "one analyte"),
        ({"analyte": "TOC"}, "needs a contaminant"),
        ({"analyte": "Zn"}, "no usable result"),
        ({"threshold": 1.5}, "not both"),
        ({"goal": 0}, "above 0"),
        ({"goal": float("nan")}, "must be a concentration"),
        ({"goal": "2 µg/L"}, "must be a concentration"),
        ({"goal": "2 mg/kg wet"}, "dry sediment"),
        ({"replacement": -1}, "replacement must be a concentration"),
        ({"depth": 50}, "in metres"),
        ({"rule": "median"}, "Unknown rule"),
        ({"within_km": 2}, "cannot borrow"),
        ({"boundary": tmp_path / "none.geojson"}, "Cannot read"),
        ({"boundary": line}, "lines enclose none"),
        ({"boundary": boundary_file(tmp_path, swapped, name="a.json")}, "swapped"),
        ({"boundary": boundary_file(tmp_path, [box(900, 0, 999, 99)])}, "No station with a result"),
    ]:
        with pytest.raises(kb.KbError, match=message):
            store.cleanup(**{"all": True, "analyte": "Cd", "goal": 2} | asked)
