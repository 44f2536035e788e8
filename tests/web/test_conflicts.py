import shutil

import pytest

import kb
from kb.resources import data_dir

MINE = {"arenicola-cd-ae": "0.5", "arenicola-zn-ae": "0.4", "mytilus-cd-kef": "0.02 d-1"}


@pytest.fixture(scope="module")
def in_conflict(seeded, tmp_path_factory):
    """Three edited values of two sources, each of which a newer seed corrects."""
    folder = tmp_path_factory.mktemp("conflicts")
    store = kb.open(shutil.copy(seeded.path, folder))
    seed = shutil.copytree(data_dir("seed"), folder / "seed")
    for key, value in MINE.items():
        store.edit("parameter", key, value=value, reason="Ours", impact=False)
    for paper, old, new in [
        ("casado-martinez-2009", "23.5 (1–70)", "32.5 (1–70)"),
        ("casado-martinez-2009", "10.5 (2–22)", "11.5 (2–22)"),
        ("wang-fisher-1999", ",0.014,", ",0.041,"),
    ]:
        file = seed / paper / "parameters.csv"
        file.write_text(file.read_text("utf-8").replace(old, new, 1), "utf-8")
    assert {each.key for each in store.merge_seed(seed, impact=False).conflicts} == MINE.keys()
    return store


@pytest.fixture
def user(visit, in_conflict, tmp_path):
    return visit(kb.open(shutil.copy(in_conflict.path, tmp_path)))


def open_keys(user):
    return [each.key for each in user.store.conflicts().conflicts]


def test_a_site_and_the_checks_lead_to_the_conflicts_which_are_settled_by_source(user):
    site = user.get("/sites/show", key="thames-estuary")
    assert "where a newer seed has 0.325" in site.text
    assert site.follow("Settle").response.url.path == "/conflicts"
    page = user.get("/checks", check="seed conflict").follow("Settle")
    assert "Value: 0.5 → 0.325" in page.rows("Conflicts of casado-martinez-2009")[0][1]
    page.press("Keep mine for casado-martinez-2009")
    assert open_keys(user) == ["mytilus-cd-kef"]
    assert "changed after you opened" in page.press("Take all of the seed's").text
    user.get("/conflicts").press("Take all of the seed's")
    values = [user.store.show("parameter", key).fields["value"] for key in MINE]
    assert (values, open_keys(user)) == ([0.5, 0.4, 0.041], [])


def test_only_the_ticked_are_settled(user):
    page = user.get("/conflicts")
    assert "Tick the conflicts" in page.press("Keep mine for the ticked").text
    page.press("Keep mine for the ticked", key="parameter: arenicola-zn-ae")
    assert open_keys(user) == ["arenicola-cd-ae", "mytilus-cd-kef"]
    user.get("/conflicts").press("Keep all mine")
    assert "No conflict is open" in user.get("/conflicts").text
