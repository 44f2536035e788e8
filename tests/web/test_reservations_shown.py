"""A reservation and the four groups reach every front, and "no action" is never beside one."""

import re
from html import unescape

import pytest

STEP = "Find out whether dredging or erosion could expose the buried Cd"


@pytest.fixture
def store(add_sites):
    surface = [{"value": 0.1, "depth_top": 0, "depth_bottom": 0.1}] * 3
    mussels = [{"value": 0.1, "analyte": "Pb", "medium": "tissue", "species": "Mytilus edulis"}]
    return add_sites({"Creek": [*surface, *mussels, {"value": 50, "depth_top": 0.3}]})


def text(html):
    return " ".join(unescape(re.sub(r"<style.*?</style>|<[^>]+>", " ", html, flags=re.S)).split())


def test_the_terminal(store, run):
    shown = " ".join(run("assess", "Creek", db=store.path).out.split())
    assert "Sediment dwellers: low." in shown and "People: low." in shown
    assert "Tissue: below (measured)" in shown
    assert "Cd in sediment: 50 µg/g dry, 0.3 m, against PEL" in shown
    assert STEP in shown and "No action" not in shown


def test_the_workbench(store, visit):
    page = visit(store).get("/sites/show", key="creek")
    assert page.texts("dl[@class='groups']/div/dt") == [
        *("Sediment dwellers", "Aquatic life", "Wildlife", "People")
    ]
    (answer,) = page.texts("section[@aria-label='Answer']")
    assert STEP in answer and "Tissue, as measured" in answer and "--framework" not in answer
    assert "Reservations" in page.texts("h2")


@pytest.mark.parametrize(("command", "file"), [("report", "creek"), ("survey", "survey")])
def test_page_one(store, run, tmp_path, command, file):
    out = tmp_path / "out"
    assert run(command, "--all", "--format", "html", "--out", out, db=store.path).code == 0
    whole = (out / f"{file}.html").read_text("utf-8")
    first = text(re.split(r'<h2 id="(?:scope|ranking)"', whole)[0])
    for words in ("Sediment dwellers", "Aquatic life", "Wildlife", "People", "Reservations.", STEP):
        assert words in first
    assert "No action" not in text(whole)
