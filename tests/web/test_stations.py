"""The ranked list, its map and its surveys."""

import csv
import io
import json
import threading

import pytest

from kb.web.jobs import Job
from kb.web.work import assessing


def samples(**values):
    return [{"analyte": a, "value": v * f} for a, v in values.items() for f in (0.9, 1.0, 1.1)]


# Marine sediment: for Cd the ERL is 1.2 µg/g and the ERM 9.6; for Zn they are 150 and 410.
SITES = {
    "Clean": samples(Cd=0.05, Zn=10),
    "=Dock <i id=x>": samples(Cd=30, Zn=20),
    "Marina": samples(Cd=0.1, Zn=200),
    "Tank": samples(Cd=500),
    "Bare": [],
}
DOCK = "=Dock <i id=x>"
DETAILS = {
    "Clean": {"latitude": -16.8, "longitude": 179.9, "site_group": "outer"},
    DOCK: {"latitude": -16.9, "longitude": -179.9, "site_group": "inner"},
    "Marina": {"site_group": "inner"},
    "Tank": {"setting": "laboratory"},
}


@pytest.fixture
def visitor(visit, add_sites):
    return visit(add_sites(SITES, details=DETAILS))


def names(page):
    return [row[1] for row in page.rows("Ranked sites")]


def test_field_sites_are_ranked_and_the_rest_set_apart(visitor):
    page = visitor.get("/sites")
    assert [row[1:3] for row in page.rows("Ranked sites")] == [
        [DOCK, "■ High"],
        ["Marina", "▲ Moderate"],
        ["Clean", "○ Low"],
    ]
    assert page.tree.find(".//*[@id='x']") is None
    assert "1 site with no data" in page.text and "1 site with no position" in page.text
    assert names(page.follow("1 laboratory test")) == ["Tank"]
    assert names(visitor.get("/")) == names(page)
    assert [row[0] for row in visitor.get("/sites", q="bare").rows("Sites")] == ["bare"]


def test_the_list_filters_sorts_and_downloads(visitor, add_sites):
    add_sites({"Later": samples(Cd=2)})
    page = visitor.get("/sites")
    assert sorted(names(page.follow("2 ▲ Moderate"))) == ["Later", "Marina"]
    assert names(page.press("Filter", site_group="inner")) == [DOCK, "Marina"]
    assert names(page.press("Filter", page.option("File", "file-2"))) == ["Later"]
    assert names(visitor.get("/sites", box="179,-17,181,-16")) == [DOCK, "Clean"]
    assert names(page.follow("Site").follow("Site")) == ["Marina", "Later", "Clean", DOCK]
    zinc = page.press("Filter", analyte="Zn")
    listed = zinc.follow("Download the list").response.content.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(listed)))
    assert [(row["site"], row["concern"]) for row in rows] == [
        ("Marina", "moderate"),
        (f"'{DOCK}", "low"),
        ("Clean", "low"),
    ]
    level = visitor.store.list("threshold", analyte="Zn", name=rows[0]["threshold"]).rows
    assert float(rows[0]["quotient"]) in [pytest.approx(200 / row["value"]) for row in level]


def test_the_list_follows_the_framework_and_every_change(visitor, tmp_path):
    assert names(visitor.get("/sites"))[0] == DOCK
    (tmp_path / "port.csv").write_text("Level,Zn (mg/kg)\nLow,5\nHigh,100\n")
    answers = {"medium": "sediment", "default": "no"}
    visitor.store.add_file(tmp_path / "port.csv", set=answers, impact=False)
    page = visitor.get("/sites")
    port = page.press("Filter", page.option("Framework", "port"))
    assert (names(page)[0], names(port)[0]) == (DOCK, "Marina")
    assert "High" in port.follow("Marina").texts("*[@aria-label='Answer']")[0]
    visitor.store.retract("site", DOCK, with_observations=True, reason="x", impact=False)
    assert names(visitor.get("/sites")) == ["Marina", "Clean"]


@pytest.mark.parametrize(
    ("query", "message"),
    [({"framework": "nonesuch"}, "Unknown framework"), ({"box": "1,2,nan,4"}, "four numbers")],
)
def test_a_bad_filter_is_named(reader, query, message):
    page = reader.get("/sites", **query)
    assert (page.status, message in page.text) == (422, True)


def test_progress_is_shown_while_sites_are_assessed_and_a_write_does_not_wait(
    visit, add_sites, monkeypatch
):
    store, begun = add_sites(SITES), threading.Event()

    def endless(self, progress, **_):
        with self.read():
            while True:
                progress(1, 4)
                begun.set()
                threading.Event().wait(0.01)

    monkeypatch.setattr(type(store), "ranked_sites", endless)
    visitor = visit(store, ranking_seconds=0)
    visitor.get("/sites")
    assert begun.wait(30)
    page = visitor.get("/sites")
    assert "1 of 4 done" in page.text and len(page.rows("Sites")) == 5
    assert page.tree.find(".//progress").get("max") == "4"
    stored = visitor.get("/parameters/review", key="tubifex-ae").press("Save the review")
    assert "Stored as revision 3" in stored.text


def test_a_files_sites_do_not_wait_for_the_rest(visitor, add_sites):
    add_sites({"Later": samples(Cd=2)})
    assert names(visitor.get("/sites", source="file-2")) == ["Later"]
    assert visitor.store.ranked_sites(compute=False) is None


def test_ranking_in_spells_gives_the_same_list(visitor, monkeypatch):
    monkeypatch.setattr(assessing, "_SPELL_SECONDS", -1)
    assert names(visitor.get("/sites")) == [DOCK, "Marina", "Clean"]


def test_the_map_gets_its_stations_and_real_shores(visitor):
    stations = visitor.get("/map/stations.json").response.json()
    assert [station[1:5] for station in stations] == [
        [DOCK, -179.9, -16.9, "high"],
        ["Clean", 179.9, -16.8, "low"],
    ]

    def land(**box):
        return visitor.get("/map/shores.json", **box).response.json()["layers"]["land"]

    # Fiji lies on both sides of 180°; the middle of the South Atlantic has no land.
    longitudes = [x for ring in land(west=178, south=-18, east=182, north=-16) for x in ring[::2]]
    assert min(longitudes) < 179 and max(longitudes) > 180.5
    assert land(west=-25, south=-30, east=-20, north=-25) == []
    assert visitor.get("/map/shores.json", west=1, south=0, east=0, north=1).status == 400


@pytest.mark.parametrize(
    ("query", "ticked", "expected"),
    [({"site_group": "inner"}, {}, {DOCK, "Marina"}), ({}, {"key": "clean"}, {"Clean"})],
)
def test_a_selection_becomes_a_survey(visitor, query, ticked, expected):
    page = visitor.get("/sites", **query).press("Write the survey", ticked, title="<i id=x>")
    page = page.finished()
    assert page.texts("h1") == ["<i id=x>"]
    features = json.loads(page.follow("Download the GeoJSON").response.content)["features"]
    assert {feature["properties"]["site"] for feature in features} == expected
    assert (
        "script-src"
        not in page.follow("Open the survey").response.headers["content-security-policy"]
    )


def test_a_job_stops_where_it_reports_and_keeps_a_fault_to_itself(capsys):
    def endless(job):
        while True:
            job.count(1, 2)

    job = Job(endless)
    job.stopped = True
    assert job.ended(30) and (job.result, job.error) == (None, None)
    broken = Job(lambda _: 1 / 0)
    assert broken.ended(30) and "ZeroDivision" not in str(broken.error)
    assert "ZeroDivision" in capsys.readouterr().err
