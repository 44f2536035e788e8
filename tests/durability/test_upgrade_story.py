"""A careful user of the first release, who reviewed the water criteria, upgrades."""

import json
import lzma
import shutil
from pathlib import Path

import pytest

import kb

CRITERIA = "epatada-criteria"
VACATED = "epa-ccc-freshwater-water-cd"


def opened(release, folder, cases):
    """A store that a release wrote, with its criteria reviewed and the river imported."""
    packed = Path(__file__).with_name(release) / "store.xz"
    (folder / "kb.duckdb").write_bytes(lzma.decompress(packed.read_bytes()))
    store = kb.open(folder / "kb.duckdb")
    store.review(source=CRITERIA)
    store.import_files(cases / "workbench/river.csv")
    return store


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory, cases):
    return opened("released", tmp_path_factory.mktemp("reviewed"), cases)


@pytest.fixture
def store(reviewed, tmp_path):
    return kb.open(shutil.copy(reviewed.path, tmp_path))


def test_a_new_store_finds_the_river_of_high_concern(empty, cases):
    empty.import_files(cases / "workbench/river.csv")
    assert empty.assess("River")[0].concern == "high"


def test_reviewed_criteria_take_the_corrections_and_the_merge_says_so_briefly(store, run):
    merge = run("merge-seed", "--no-impact", db=store.path)
    assert len(merge.out.splitlines()) < 10 and "conflict" not in merge.out
    assert "38 values that you had only reviewed" in merge.err
    (river,) = store.assess("River")
    assert (river.concern, river.unsettled) == ("high", [])
    assert store.show("threshold", VACATED).fields["value"] == 0.25  # It was 0.72.
    assert river.unchecked[0] == river.unchecked[1] > 0


def test_a_store_of_the_second_release_gives_the_same_answer(tmp_path, cases):
    store = opened("released_2", tmp_path, cases)
    # That release stored no conflicts, so only a merge can find those that it left.
    assert store.assess("River")[0].next_steps[0].code == "assess_answer.merge_seed"
    assert store.merge_seed(impact=False).conflicts == []
    (river,) = store.assess("River")
    assert river.concern == "high" and river.next_steps[0].code != "assess_answer.merge_seed"


def test_an_edited_criterion_is_a_conflict_wherever_it_counts_until_it_is_settled(store, run):
    store.edit("threshold", VACATED, value="0.3", reason="Our permit", impact=False)
    assert "1 open conflict" in run("merge-seed", "--no-impact", db=store.path).out
    assert f"{VACATED}: You edited it" in run("check", db=store.path).out
    (river,) = json.loads(run("assess", "River", "--json", db=store.path).out)
    assert [(each["key"], each["message_code"]) for each in river["unsettled"]] == [
        (VACATED, "upgrade.other_value")
    ]
    report = store.report_html("River")
    assert "where a newer seed has" in report and "Settle the conflict" in report
    (marine,) = store.assess("dulas-bay")
    assert "seed conflict" not in {each.problem for each in marine.unsettled}
    assert run("settle", "--take", "--no-impact", db=store.path).code == 0
    (river,) = store.assess("River")
    assert (river.concern, river.unsettled) == ("high", [])
