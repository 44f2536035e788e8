"""The values that decide an answer, their order, and what reports say of their checking."""

import io
from math import log10

import pytest

import kb
from kb.curate.review.influence import sensitivity

LEVELS = """\
key,name,analyte,value,tier
cd-low,Low,Cd,1,screening
cd-high,High,Cd,10,probable
zn-low,Low,Zn,100,screening
zn-high,High,Zn,400,probable
pb-low,Low,Pb,50,screening
pb-high,High,Pb,5000,probable
"""


def sediment(**found):
    return [
        {"analyte": analyte, "value": value, "sample": sample}
        for analyte, value in found.items()
        for sample in "abc"
    ]


@pytest.fixture
def harbour(add_sites, tmp_path):
    store = add_sites(
        {
            "Dock": sediment(Cd=20, Zn=800 / 3, Pb=60),
            "Quay": sediment(Cd=2, Zn=5, Pb=60),
            "Cove": sediment(Cd=0.01, Zn=5, Pb=1),
        }
    )
    (tmp_path / "port.csv").write_text(LEVELS)
    store.add_file(tmp_path / "port.csv", set={"medium": "sediment", "unit": "mg/kg"}, impact=False)
    return kb.open(store.path, author="Ada")


def influences(store, *sites):
    queue = store.queue(sites, framework="port")
    return {x.value.key: x.influence for x in queue.values if x.value.source.startswith("port")}


def test_only_what_gives_a_concern_or_nearly_raises_it_decides(harbour):
    assert influences(harbour, "Dock") == {"cd-high": pytest.approx(1 / (1 + log10(2)))}
    # Cd is a fifth of its higher level, and Pb an eightieth of its own.
    assert list(influences(harbour, "Quay")) == ["pb-low", "cd-low", "cd-high"]
    assert list(influences(harbour, "Cove")) == ["zn-low"]
    together = influences(harbour, "Dock", "Quay")
    assert next(iter(together)) == "cd-high"
    assert together["cd-high"] == pytest.approx(1 / (1 + log10(2)) + 1 / (1 + log10(5)))


def test_the_report_and_the_survey_say_who_checked_how_many(harbour, tmp_path):
    def report(**options):
        return harbour.report_html("Quay", framework="port", **options)

    total = len(harbour.queue("Quay", framework="port").values)
    assert f"None of the {total} values that decide this answer" in report()
    harbour.attach("port-csv", "copy.txt", content=b"Private words. Low Cd 1, High Cd 10")
    then = harbour.review(["cd-low", "pb-low", "zn-high"]).revision
    other = kb.open(harbour.path, author="<Bo>")
    other.review("cd-high")
    assert "2 by Ada and 1 by &lt;Bo&gt;" in report() and "Private words" not in report()
    other.review("cd-low", status="transcribed")
    other.review("cd-low")
    earlier = f"2 of the {total} values that decide this answer have been checked"
    assert f"{earlier} against their sources, by Ada." in report(as_of=then)
    queue = harbour.queue(all=True, framework="port")
    harbour.survey(all=True, framework="port", formats="html", out=tmp_path / "survey")
    survey = (tmp_path / "survey/survey.html").read_text("utf-8")
    assert f"3 of the {len(queue.values)} values that decide" in survey
    assert "2 by &lt;Bo&gt; and 1 by Ada" in survey and "Private words" not in survey


def test_toxicity_values_consumers_and_conversions_decide_too(add_sites):
    fish = {"medium": "tissue", "species": "Mytilus edulis", "analyte": "Zn", "value": 5e4}
    store = add_sites({"Reef": [fish | {"sample": sample} for sample in "abc"]})
    values = [each.value for each in store.queue("Reef", consumers="recreational").values]
    assert {"toxicity-value", "consumer"} <= {value.kind for value in values}
    (dry,) = [value for value in values if "Mytilus edulis dry_fraction" in value.summary]
    meaning = "Mytilus edulis: dry matter per wet weight of tissue (dry_fraction) = 0.1"
    assert dry.in_words.startswith(meaning)


def test_a_parameter_counts_by_how_far_the_prediction_moves_with_it(seeded):
    (site,) = seeded.assess("Palo Alto", species=["Arenicola marina"], analytes=["Cd"])
    by_role = {value.role: value for value in site.deciding}
    prediction = by_role["AE"].comparison.prediction
    # Tissue is the sum of two terms, of which one is in proportion to AE and the other to ku.
    assert sensitivity(by_role["AE"]) == pytest.approx(prediction.food_fraction, abs=0.002)
    assert sensitivity(by_role["ku"]) == pytest.approx(1 - prediction.food_fraction, abs=0.002)


def test_the_terminal_steps_through_and_stores_only_what_is_answered(harbour, run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\np\nc\nd\n\nd\nIt prints 0.1\n"))
    done = run("--author", "Cy", "queue", "--paper", "port-csv", "--step", db=harbour.path)
    assert "A dispute needs a reason." in done.out
    assert done.out.endswith("1 checked, 1 disputed, 4 to check.\n")
    assert [(x.author, x.action) for x in harbour.history()[:2]] == [("Cy", "review")] * 2
    listed = run("queue", "--paper", "port-csv", db=harbour.path).out
    dock = run("queue", "Dock", "--framework", "port", db=harbour.path).out.splitlines()[2]
    assert dock.startswith("0.77") and dock.endswith("cd-high")
    assert "checked by Cy" in listed and "disputed by Cy" in listed
