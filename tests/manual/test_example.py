"""`kb example` writes an invented harbour, and harms nothing that was there."""

import json
from pathlib import Path

import pytest
from openpyxl import load_workbook
from pytest import approx
from shapely import Point
from shapely.geometry import shape

import kb
from kb.geography.shores import shapes


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_it_needs_no_store_and_lists_what_it_wrote(run, tmp_path):
    outcome = run("example", tmp_path / "new/harbour", db=tmp_path / "none.duckdb")
    assert {Path(line) for line in outcome.out.splitlines()} == set(tmp_path.glob("new/*/*"))
    assert [path.name for path in tmp_path.iterdir()] == ["new"]


def test_every_file_says_that_it_is_invented(tmp_path):
    workbook, *others = kb.open().example(tmp_path)
    assert "INVENTED DATA" in load_workbook(workbook).worksheets[0]["A2"].value
    assert [path.name for path in others if "invented" not in path.read_text("utf-8")] == []


def test_a_second_run_adds_only_what_is_missing(tmp_path):
    (tmp_path / "notes.txt").write_text("Mine")
    kb.open().example(tmp_path)
    before = contents(tmp_path)
    (tmp_path / "logo.svg").unlink()
    kb.open().example(tmp_path)
    assert contents(tmp_path) == before and before["notes.txt"] == b"Mine"


def test_a_file_of_the_users_stops_it_before_anything_is_written(tmp_path):
    (tmp_path / "shoreline.geojson").write_text("Mine")
    with pytest.raises(kb.KbError, match=r"already has a different shoreline\.geojson"):
        kb.open().example(tmp_path)
    assert contents(tmp_path) == {"shoreline.geojson": b"Mine"}


def test_it_does_not_write_through_a_broken_link(tmp_path):
    (tmp_path / "harbour.toml").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(kb.KbError, match=r"harbour\.toml"):
        kb.open().example(tmp_path)
    assert not (tmp_path / "elsewhere").exists()


def test_a_file_in_the_place_of_the_folder_is_an_error(tmp_path):
    (tmp_path / "harbour").write_text("Mine")
    with pytest.raises(kb.KbError, match="Cannot write the example in"):
        kb.open().example(tmp_path / "harbour")
    assert contents(tmp_path) == {"harbour": b"Mine"}


def test_the_store_holds_each_result_of_the_workbook(harbour):
    _, *rows = load_workbook(harbour / "invented-results.xlsx")["Results"].values
    stored = kb.open(harbour / "kb.duckdb").sql("SELECT * FROM observations")
    lead = [row["value"] for row in stored if row["analyte"] == "Pb"]
    assert len(stored) == len(rows)
    assert sorted(lead) == approx(sorted(row[2] for row in rows if row[1] == "Lead"))


def test_the_stations_are_in_invented_water_far_from_any_real_shore(harbour):
    island, boundary = (
        shape(json.loads((harbour / f"{name}.geojson").read_text("utf-8"))["geometry"])
        for name in ("shoreline", "boundary")
    )
    sites = kb.open(harbour / "kb.duckdb").find_sites(all=True)
    assert len(sites) == 25
    for site in sites:
        place = Point(site.longitude, site.latitude)
        assert site.description.startswith("Invented") and not island.contains(place)
        assert boundary.contains(place) == (site.site_group != "Reference cove")
    assert shapes(*island.buffer(5).bounds).land == []


def test_page_one_says_invented_without_the_definition(harbour, tmp_path):
    store = kb.open(harbour / "kb.duckdb")
    asked = {"out": tmp_path, "formats": ["html"], "draws": 200}
    store.report("RC-8", **asked)
    store.survey(sites=["RC-7", "RC-8"], **asked)
    store.cleanup(group="Inner basin", analyte="Pb", goal=112, **asked)
    for name in ("rc-8", "survey", "cleanup"):
        heading = (tmp_path / f"{name}.html").read_text("utf-8").partition("<header>")[2]
        assert "from invented-results.xlsx" in heading.partition("</header>")[0]
