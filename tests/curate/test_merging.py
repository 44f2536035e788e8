import shutil
from functools import partial

import pytest

import kb
from kb.errors import KbError
from kb.predict.pairs import fingerprint
from kb.query.knowledge import Knowledge
from kb.resources import data_dir
from kb.store.tables import Analyte, Calibration, Observation, ParameterSet, Site, Source

PAPER = "casado-martinez-2009"
ANALYTES = """key,quantity,cas,synonyms
Ag,,,
Cd,,,
Zn,,,
Tl,,,
organic matter,percent,,
fines,percent,,
body weight,mass,,
"""


@pytest.fixture
def seed(tmp_path):
    """A seed of one paper, which the tests revise as a later release would."""
    shutil.copytree(data_dir("seed") / PAPER, tmp_path / "seed" / PAPER)
    (vocabulary := tmp_path / "seed/vocabulary").mkdir()
    shutil.copy(data_dir("seed") / "vocabulary/extractions.csv", vocabulary)
    (vocabulary / "species.csv").write_text("key\nArenicola marina\nHediste diversicolor\n")
    (vocabulary / "analytes.csv").write_text(ANALYTES)
    return tmp_path / "seed"


@pytest.fixture
def create(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("kb.literature.seed.data_dir", lambda name: seed)
    return partial(kb.init, tmp_path / "kb.duckdb")


def revise(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def value(store, key):
    return store.show(None, key).fields["value"]


def test_the_seeds_changes_come_in_and_the_users_stay(create, seed):
    empty = create(empty=True)
    merge = partial(empty.merge_seed, seed, impact=False)
    empty.edit(None, "arenicola-cd-ae", value="0.5", reason="Mine")
    empty.edit(None, "arenicola-zn-ae", value="0.4", reason="Mine")
    empty.review("arenicola-cd-kef")
    empty.retract("note", "arenicola-bracket", reason="Mine")
    parameters = seed / PAPER / "parameters.csv"
    revise(parameters, "23.5 (1–70)", "32.5 (1–70)")
    revise(parameters, "0.023 (0.020–0.025)", "0.024 (0.020–0.025)")
    revise(parameters, ",0.0120,", ",0.0210,")
    (seed / PAPER / "more.toml").write_text('[[analyte]]\nkey = "Ga"\n')

    assert merge(dry_run=True).revision is None
    done = merge()
    assert [change.key for change in done.records] == ["Ga", "arenicola-cd-kef", "arenicola-cd-ku"]
    assert [(c.key, c.reason.split()[1]) for c in done.conflicts] == [("arenicola-cd-ae", "edited")]
    reviewed = empty.show(None, "arenicola-cd-kef").fields
    assert (reviewed["value"], reviewed["status"]) == (0.024, "transcribed")
    assert [(each.code, each.values["n"]) for each in done.messages] == [
        ("upgrade.back_in_queue", 1)
    ]
    keys = ("arenicola-cd-ae", "arenicola-zn-ae", "arenicola-cd-ku")
    assert [value(empty, key) for key in keys] == [0.5, 0.4, 0.021]
    assert empty.show("note", "arenicola-bracket").retracted and not empty.list("sites").rows

    # The base is now the last merge: a second correction is no conflict, nor is a removal.
    revise(parameters, ",0.0210,", ",0.0220,")
    (seed / PAPER / "more.toml").unlink()
    assert merge(take=["arenicola-cd-ae"]).conflicts == []
    assert [value(empty, key) for key in keys] == [0.325, 0.4, 0.022]
    assert empty.show("analyte", "Ga").retracted
    empty.undo(impact=False)
    assert [change.key for change in merge().records] == ["Ga", "arenicola-cd-ku"]
    with pytest.raises(KbError, match="Unknown conflict"):
        merge(take=["arenicola-zn-ae"])


def test_nothing_is_left_without_what_it_needs(create, seed, add_value):
    empty = create(empty=True)
    (seed / PAPER / "more.toml").write_text('[[analyte]]\nkey = "Ga"\n')
    empty.merge_seed(seed, impact=False)
    add_value(empty, "mine", "AE", "0.1", analyte="Ga", source=PAPER)
    empty.retract("analyte", "Tl", reason="Unused")
    empty.add("species", key="Exemplum fictum", synonyms="Exemplum novum", impact=False)
    (seed / PAPER / "more.toml").write_text(
        '[[species]]\nkey = "Exemplum novum"\n'
        '[[parameter]]\nkey = "new"\nanalyte = "Tl"\nkind = "AE"\nvalue = 0.1\nlocator = "T1"\n'
    )
    done = empty.merge_seed(seed)
    assert done.records == []
    assert {conflict.key for conflict in done.conflicts} == {"Ga", "new", "Exemplum novum"}
    taken = empty.settle("seed")
    assert (taken.revision, taken.conflicts) == (None, done.conflicts)
    assert [each.code for each in taken.messages] == ["upgrade.held_back"] * 3


def test_the_seeds_observations_merge_too(create, seed):
    knowledge_base = create()
    query = "SELECT value FROM observations WHERE site_key = 'dulas-bay' AND analyte = 'fines'"
    count = len(knowledge_base.sql("FROM observations"))
    revise(seed / PAPER / "observations.csv", ",6.48,", ",6.84,")
    (change,) = knowledge_base.merge_seed(seed).observations
    assert (change.added, change.removed) == (1, 1)
    assert knowledge_base.sql(query).rows == [(6.84,)]
    assert knowledge_base.merge_seed(seed).revision is None
    knowledge_base.undo(impact=False)
    knowledge_base.merge_seed(seed, impact=False)
    assert knowledge_base.sql(query).rows == [(6.84,)]
    assert len(knowledge_base.sql("FROM observations")) == count

    knowledge_base.retract("analyte", "fines", with_observations=True, reason="x", impact=False)
    revise(seed / PAPER / "observations.csv", ",6.84,", ",6.85,")
    (conflict,) = knowledge_base.merge_seed(seed).conflicts
    assert (conflict.kind, conflict.key) == ("observations", PAPER)
    assert knowledge_base.sql(query).rows == []
    (site,) = knowledge_base.assess("dulas-bay")
    assert [(each.kind, each.key) for each in site.unsettled] == [("observations", PAPER)]
    knowledge_base.add("analyte", key="fines", quantity="percent", impact=False)
    assert knowledge_base.settle("seed", impact=False).conflicts == []
    assert knowledge_base.sql(query).rows == [(6.85,)]
    assert len(knowledge_base.sql("FROM observations")) == count
    assert knowledge_base.merge_seed(seed).revision is None


@pytest.fixture
def strangers(create):
    """A store with results of two analytes that it does not know, and a threshold for one."""
    store = create(empty=True)
    known_by = {"Zorblax": "50-00-0", "frobnicate": None}
    with store.write("import", "Test") as change:
        change.add([Source.checked(key="f", kind="file", label="f", title="f", sha256="0")])
        change.add([Site.checked(key="a", name="A")])
        for n, (key, cas) in enumerate(known_by.items()):
            change.add([Analyte.checked(key=key, name=key, cas=cas, family="unrecognised")])
            row = {"site": "a", "medium": "sediment", "unit": "µg/g", "basis": "dry", "source": "f"}
            change.add_observations([Observation.checked(**row, analyte=key, value=n, ordinal=n)])
    limit = {"medium": "sediment", "value": "1 mg/kg dry", "source": "f", "locator": "1"}
    store.add("threshold", limit, key="mine", name="Mine", analyte="Zorblax", impact=False)
    return store


def analytes_in(store):
    observed = "SELECT analyte FROM observations ORDER BY value"
    limited = "SELECT analyte FROM thresholds WHERE key = 'mine'"
    return [analyte for query in (observed, limited) for (analyte,) in store.sql(query).rows]


def test_unrecognised_results_join_the_analyte_that_a_merge_brings(strangers, seed):
    (seed / "vocabulary/analytes.csv").write_text(ANALYTES + "methanal,,50-00-0,\nfrobnicate,,,\n")
    merge = strangers.merge_seed(seed, impact=False)
    assert not merge.conflicts and "1 observation" in merge.messages[0]
    assert analytes_in(strangers) == ["methanal", "frobnicate", "methanal"]
    assert not strangers.sql("FROM analytes WHERE family = 'unrecognised'")
    # What followed the analyte is still the user's, and no later merge takes it away.
    again = strangers.merge_seed(seed, impact=False)
    assert (again.revision, again.conflicts) == (None, [])
    strangers.undo(merge.revision, impact=False)
    assert analytes_in(strangers) == ["Zorblax", "frobnicate", "Zorblax"]


def test_they_join_one_that_is_added_or_given_their_name(strangers):
    strangers.add("analyte", key="methanal", cas="50-00-0", impact=False)
    strangers.edit("analyte", "Zn", synonyms="Frobnicate", reason="Our code", impact=False)
    assert analytes_in(strangers) == ["methanal", "Zn", "methanal"]


def test_they_never_join_an_analyte_of_another_unit(strangers):
    strangers.edit("analyte", "body weight", synonyms="frobnicate", reason="Slip", impact=False)
    assert analytes_in(strangers) == ["Zorblax", "frobnicate", "Zorblax"]


def test_a_user_s_analyte_joins_the_seed_s_unless_a_name_would_be_lost(strangers, seed):
    strangers.edit("analyte", "Zorblax", family="other", reason="Known", impact=False)
    analytes = seed / "vocabulary/analytes.csv"
    analytes.write_text(ANALYTES + "methanal,,50-00-0,\n")
    assert [c.key for c in strangers.merge_seed(seed, impact=False).conflicts] == ["methanal"]
    assert strangers.merge_seed(seed, take="methanal", dry_run=True, impact=False).messages
    analytes.write_text(ANALYTES + "methanal,,50-00-0,zorblax\n")
    assert not strangers.merge_seed(seed, impact=False).conflicts
    assert analytes_in(strangers) == ["methanal", "frobnicate", "methanal"]
    assert strangers.merge_seed(seed, impact=False).revision is None


def test_a_better_description_joins_the_user_s_edit_which_no_later_merge_loses(create, seed):
    store = create(empty=True)
    store.edit("analyte", "Cd", synonyms="our code", name="Ours", reason="Mine", impact=False)
    for synonyms in ("kadmium", "kadmium|cadmio", "cadmio"):
        analytes = ANALYTES.replace("Cd,,,", f"Cd,,7440-43-9,{synonyms}")
        (seed / "vocabulary/analytes.csv").write_text(analytes)
        assert store.merge_seed(seed, impact=False).conflicts == []
        assert store.sql("SELECT name, cas, synonyms FROM analytes WHERE key = 'Cd'").rows == [
            ("Ours", "7440-43-9", ["our code", *synonyms.split("|")])
        ]
    assert store.merge_seed(seed, impact=False).revision is None


def test_the_user_is_told_when_a_merge_outdates_a_calibration(create, seed):
    store = create(empty=True)
    with store.write("calibrate", "Test") as change:
        (chosen,) = [each for each in change.records(ParameterSet) if each.analyte == "Cd"]
        digest = fingerprint(Knowledge(change), chosen.key, chosen.species)
        about = {"species": chosen.species, "analyte": "Cd", "parameter_set": chosen.key}
        change.add([Calibration.checked(key="c", pathways="p", fingerprint=digest, **about)])
    revise(seed / PAPER / "parameters.csv", "23.5 (1–70)", "32.5 (1–70)")
    (message,) = store.merge_seed(seed, impact=False).messages
    assert "Cd in Arenicola marina" in message and "kb calibrate" in message


def test_an_analyte_that_both_added_takes_the_seed_s_names_unless_they_disagree(create, seed):
    store = create(empty=True)
    store.add("analyte", key="dieldrin", family="mine", impact=False)
    store.add("analyte", key="endrin", cas="1-1-1", impact=False)
    store.add("analyte", key="heavy", members="Cd", impact=False)
    header, *rows = ANALYTES.splitlines()
    rows = [f"{row}," for row in (*rows, "dieldrin,,60-57-1,DIELD", "endrin,,72-20-8,")]
    rows += ["heavy metals,,,heavy,Cd|Zn"]
    (seed / "vocabulary/analytes.csv").write_text("\n".join([f"{header},members", *rows]))
    conflicts = store.merge_seed(seed, impact=False).conflicts
    assert {each.key for each in conflicts} == {"endrin", "heavy metals"}
    assert store.show("analyte", "DIELD").key == "dieldrin"
    assert store.show("analyte", "heavy").fields["members"] == ["Cd"]
    assert store.merge_seed(seed, impact=False).revision is None


def test_an_edit_is_undone_after_a_merge_that_only_described_the_record(create, seed):
    store = create(empty=True)
    edit = store.edit("analyte", "Cd", synonyms="ours", name="Ours", reason="Mine", impact=False)
    analytes = ANALYTES.replace("Cd,,,", "Cd,,7440-43-9,kadmium")
    (seed / "vocabulary/analytes.csv").write_text(analytes)
    store.merge_seed(seed, impact=False)
    store.undo(edit.revision, impact=False)
    query = "SELECT name, cas, synonyms FROM analytes WHERE key = 'Cd'"
    assert store.sql(query).rows == [("Cd", "7440-43-9", ["kadmium"])]
    assert store.merge_seed(seed, impact=False).revision is None


@pytest.fixture
def disputed(create, seed):
    """The user has edited two values and added a source, and the seed now differs on all three."""
    (seed / PAPER / "error.toml").write_text(
        '[[parameter]]\nkind = "within_factor_5"\nvalue = 0.8\n'
        'conditions = "default"\nlocator = "-"\n'
    )
    store = create()
    store.edit(None, "arenicola-cd-ae", value="0.5", reason="Mine", impact=False)
    store.edit(None, "arenicola-zn-ae", value="0.4", reason="Mine", impact=False)
    store.add("source", key="doe", title="Ours", year=2001, impact=False)
    revise(seed / PAPER / "parameters.csv", "23.5 (1–70)", "32.5 (1–70)")
    revise(seed / PAPER / "parameters.csv", "10.5 (2–22)", "11.5 (2–22)")
    (seed / "doe").mkdir()
    (seed / "doe/source.toml").write_text('[source]\nkey = "doe"\ntitle = "Theirs"\nyear = 2002\n')
    assert len(store.merge_seed(seed, impact=False).conflicts) == 3
    return store


def open_keys(store):
    return [each.key for each in store.conflicts().conflicts]


def test_conflicts_are_stored_and_settled_without_the_seed(disputed, seed, tmp_path):
    moved = seed.rename(tmp_path / "elsewhere")
    found = [each for each in disputed.check().findings if each.check == "seed conflict"]
    assert [each.keys for each in found] == [["arenicola-cd-ae"], ["arenicola-zn-ae"], ["doe"]]
    done = disputed.settle("seed", source=PAPER, impact=False)
    assert [each.key for each in done.records] == ["arenicola-cd-ae", "arenicola-zn-ae"]
    assert (value(disputed, "arenicola-cd-ae"), open_keys(disputed)) == (0.325, ["doe"])
    assert disputed.merge_seed(moved, impact=False).revision is None
    disputed.undo(impact=False)
    assert (value(disputed, "arenicola-cd-ae"), len(open_keys(disputed))) == (0.5, 3)

    # What was taken is the base of the next merge, so a further correction is no conflict.
    disputed.settle("seed", impact=False)
    revise(moved / PAPER / "parameters.csv", "32.5 (1–70)", "33.5 (1–70)")
    assert disputed.merge_seed(moved, impact=False).conflicts == []
    assert value(disputed, "arenicola-cd-ae") == 0.335


def test_a_kept_version_stays_until_the_seed_changes_the_record_again(disputed, seed):
    disputed.settle("mine")
    assert (open_keys(disputed), len(disputed.conflicts(kept=True).conflicts)) == ([], 3)
    assert disputed.merge_seed(seed, impact=False).revision is None
    revise(seed / PAPER / "parameters.csv", "32.5 (1–70)", "33.5 (1–70)")
    (again,) = disputed.merge_seed(seed, impact=False).conflicts
    assert (again.key, value(disputed, again.key)) == ("arenicola-cd-ae", 0.5)
    disputed.settle("seed", "arenicola-zn-ae", impact=False)
    assert value(disputed, "arenicola-zn-ae") == 0.115


def test_a_conflict_lapses_when_the_user_makes_the_seeds_change(disputed):
    disputed.edit(None, "arenicola-cd-ae", value="32.5 (1–70)", unit="%", reason="x", impact=False)
    assert open_keys(disputed) == ["arenicola-zn-ae", "doe"]


def test_only_the_assessments_that_a_conflict_touches_show_it_cached_or_not(disputed, run):
    query = "SELECT key FROM unsettled WHERE site_key = 'thames-estuary' ORDER BY key"
    assert disputed.sql(query).rows == [("arenicola-cd-ae",), ("arenicola-zn-ae",)]
    assert disputed.assess("thames-estuary", analytes=["Ag"])[0].unsettled == []
    printed = " ".join(run("assess", "thames-estuary", db=disputed.path).out.split())
    assert "The store has 0.5, where a newer seed has 0.325 (0.01 to 0.7)." in printed
    assert "Settle the 2 conflicts" in printed
    assert "3 conflicts with the seed" in run("assess", "--all", db=disputed.path).out
    disputed.settle("mine", ["arenicola-cd-ae"])
    assert disputed.sql(query).rows == [("arenicola-zn-ae",)]


def test_a_dispute_stands_until_the_numbers_change(create, seed):
    store = create(empty=True)
    store.review(["arenicola-cd-ae", "arenicola-zn-ae"], status="disputed", reason="Misread")
    parameters = seed / PAPER / "parameters.csv"
    revise(parameters, "23.5 (1–70)", "32.5 (1–70)")
    revise(parameters, "10.5 (2–22)", "10.50 (2–22)")
    assert store.merge_seed(seed, impact=False).conflicts == []
    statuses = [store.show(None, f"arenicola-{each}-ae").fields["status"] for each in ("cd", "zn")]
    assert statuses == ["transcribed", "disputed"]
    assert store.merge_seed(seed, impact=False).revision is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "Add --take"),
        (("--take", "--keep"), "not both"),
        (("--take", "arenicola-cd-aa"), "Unknown conflict"),
        (("--keep", "--source", "nobody"), "Unknown source"),
    ],
)
def test_a_mistake_in_settling_names_its_cause(disputed, run, arguments, message):
    refused = run("settle", *arguments, db=disputed.path)
    assert refused.code == 1 and message in refused.err
    assert len(open_keys(disputed)) == 3


def test_an_unused_calibration_shows_where_it_would_count_until_it_is_dropped(knowledge_base):
    store = knowledge_base
    store.calibrate(species=["Arenicola marina"], analytes=["Zn"])
    assert store.conflicts().calibrations == []
    store.edit(None, "arenicola-zn-ae", value="0.4", reason="Mine", impact=False)
    lugworms, clams = store.assess(["thames-estuary", "palo-alto"], analytes=["Zn"])
    assert [each.problem for each in lugworms.unsettled] == ["unused calibration"]
    assert lugworms.next_steps[0].code == "upgrade.calibrate_again" and clams.unsettled == []
    found = [each for each in store.check().findings if each.check == "stale calibration"]
    assert [each.keys for each in found] == [["arenicola-marina-zn"]]
    store.settle(drop_calibrations=True, impact=False)
    assert store.sql("FROM calibrations").rows == []
