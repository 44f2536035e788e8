"""Long work shows its progress, and the documents that it makes outlast the server."""

import threading
import time

import pytest

from kb.assess.flat import stored
from kb.web.routes.sql import examples
from kb.web.work.saved import SavedDocument, SavedDocuments
from kb.web.work.under_way import report_stage
from tests.cleanup.places import QUARTERS, lay_out
from tests.web.conftest import PATIENCE

FIRST_EXAMPLE = "The worst field sites"


@pytest.fixture
def store(add_sites, monkeypatch):
    # Laying out PDFs would take most of the time, and other tests do it.
    monkeypatch.setattr("kb.report.render.render_pdf", lambda html: b"%PDF")
    return lay_out(add_sites, QUARTERS)


@pytest.fixture
def assessed(monkeypatch):
    """The sites that the server assesses. It waits before each until `assessed.go` is set."""

    class Assessed(list):
        go = threading.Event()

    keys, assess_sites = Assessed(), stored.assess_sites

    def watched(*arguments):
        for found in assess_sites(*arguments):
            keys.append(found[0])
            yield found
            assert keys.go.wait(PATIENCE)

    monkeypatch.setattr(stored, "assess_sites", watched)
    yield keys
    keys.go.set()


def test_a_query_shows_the_sites_being_assessed_and_then_runs(visit, store, assessed):
    visitor = visit(store, ranking_seconds=0)
    page, deadline = visitor.get("/sql").press(FIRST_EXAMPLE), time.monotonic() + PATIENCE
    while "1 of 4 done" not in page.text:
        assert "Assessing the sites that this query reads" in page.text
        assert time.monotonic() < deadline
        time.sleep(0.2)
        page = visitor.get("/sql", run=1, query=examples()[FIRST_EXAMPLE])
    assessed.go.set()
    assert len(page.finished().rows("Result")) == 4

    # An unrelated reference leaves every site's results in place.
    store.add("source", {"authors": "Doe, J.", "year": "2020", "title": "An invented work"})
    again = visitor.get("/sql").press(FIRST_EXAMPLE).finished()
    assert (len(again.rows("Result")), len(assessed)) == (4, 4)


def test_a_slow_request_can_be_asked_how_far_it_has_got(visit, empty, monkeypatch):
    visitor, seen = visit(empty), []

    def asked():
        return visitor.client.get("/progress.json", params={"of": "/site-models"}).json()

    def slow():
        report_stage("Halfway")
        seen.append(asked())
        return []

    monkeypatch.setattr(visitor.store, "site_models", slow)
    visitor.get("/site-models")
    assert seen == [{"is_open": True, "stage": "Halfway"}]
    assert asked() == {"is_open": False, "stage": ""}


def test_surveys_and_plans_are_listed_after_a_restart_until_they_are_deleted(visit, store):
    first = visit(store)
    survey = first.get("/sites").press("Write the survey", key="sw", title="<b>Bay</b>").finished()
    plan = first.get("/cleanup").press("Make the plan", analyte="Cd", goal="2").finished()
    first.bench.stop()
    store.add("source", {"title": "A later change"})

    restarted = visit(store)
    listed = restarted.get("/surveys-and-plans")
    rows = listed.rows("Surveys and plans")
    assert [row[:2] for row in rows] == [
        ["Clean-up plan for Cd", "Clean-up plan"],
        ["<b>Bay</b>", "Survey"],
    ]
    assert all(row[-1].endswith("changed since") for row in rows)
    # A stated goal has no outcome in an animal to tell of.
    assert "None" not in rows[0][2]
    old_survey, old_plan = listed.follow("<b>Bay</b>"), listed.follow("Clean-up plan for Cd")
    assert old_survey.response.url == survey.response.url
    assert len(old_survey.follow("Download the GeoJSON").response.json()["features"]) == 1
    assert old_survey.follow("Back to the sites").texts("h1") == ["Sites"]
    assert "A later change" in old_survey.follow("See what changed").text
    assert old_plan.texts("dd") == plan.texts("dd") != []
    assert old_plan.values["goal"] == "2"
    assert restarted.get(f"{survey.response.url.path}/about.json").status == 404

    assert len(old_survey.press("Delete its files").rows("Surveys and plans")) == 1
    assert len(list(restarted.bench.documents.folder.iterdir())) == 1


def saved(tmp_path):
    documents = SavedDocuments(tmp_path / "a.duckdb", tmp_path / "scratch", 5)
    document = SavedDocument(kind="survey", title="../Bay", origin="/sites")

    def write(job, folder):
        folder.mkdir(parents=True)
        (folder / "survey.html").write_text("whole")

    assert documents.start(document, write).ended(PATIENCE)
    return documents, document


def test_a_document_that_cannot_be_saved_beside_the_store_is_still_served(tmp_path):
    (tmp_path / "a.duckdb.documents").write_text("a file is in the way")
    documents, document = saved(tmp_path)
    assert not documents.is_lasting(document)
    assert documents.files(document)["survey.html"].read_text() == "whole"


def test_a_damaged_folder_is_passed_over(tmp_path):
    documents, _ = saved(tmp_path)
    for name, text in (("cut", "{"), ("deep", "[" * 20_000)):
        (documents.folder / name).mkdir()
        (documents.folder / name / "about.json").write_text(text)
    assert [each.title for each in documents.all()] == ["../Bay"]
