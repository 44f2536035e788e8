"""What is found, its order, its tables and its files."""

import csv
import json
import re
from html import escape

import pytest

import kb
from kb.errors import KbError
from kb.store.tables import Parameter
from tests.durability.test_released_store import unpacked


def keys(hits):
    return [hit.key for hit in hits]


def test_like_values_share_one_table_with_their_plot_and_sources(searcher, seeded):
    with seeded.read() as snapshot:
        cadmium = [p for p in snapshot.records(Parameter) if p.analyte == "Cd"]
    table, gut = searcher.search("cadmium efflux").groups[:2]
    assert table.title == "Efflux rate constant: Cd"
    assert set(keys(table.hits)) == {p.key for p in cadmium if p.kind in ("ke", "kef", "kew")}
    assert set(keys(table.studies.values)) == set(keys(table.hits))
    assert all(escape(hit.citation) in table.plot() for hit in table.hits)
    # A hundred times faster, and no measure of loss from tissue.
    assert keys(gut.hits) == ["tubifex-cd-ke-gut"]


def test_a_limit_cuts_the_hits_and_leaves_the_pooled_values_whole(searcher):
    whole, cut = searcher.search("cadmium efflux"), searcher.search("cadmium efflux", limit=3)
    assert (keys(cut), cut.total) == (keys(whole)[:3], len(whole))
    assert cut.groups[0].studies == whole.groups[0].studies


def test_analytes_are_never_pooled(searcher):
    table = max(searcher.search("log Kow of PCBs").groups, key=lambda group: group.total)
    assert table.total >= 209 and table.studies is None
    titles = [group.title for group in searcher.search("zinc and silver assimilation").groups]
    assert {"Assimilation efficiency: Zn", "Assimilation efficiency: Ag"} <= set(titles)


def test_with_no_answer_the_nearest_taxon_comes_first_and_says_what_it_lacks(searcher):
    found = searcher.search("zinc efflux in oysters")
    assert (found[0].fields["species"], found[0].missing) == ("Mytilus edulis", ["oysters"])
    assert [notice.code for notice in found.notices] == ["search.partial"]


def test_a_limit_is_not_given_for_a_taxon_that_it_excludes(searcher):
    general = "eu-food-limit-bivalves-any-tissue-cd-bivalvia"
    assert general in keys(searcher.search("cadmium limit in mussels"))
    assert general not in keys(searcher.search("cadmium limit in Pecten maximus"))


@pytest.mark.parametrize(
    ("question", "first"),
    [
        ("lugworm", "Arenicola marina"),
        ("7440-43-9", "Cd"),
        ("10.1007/398_2017_1", "mendez-fernandez-2017"),
        ("Mendez-Fernandez", "mendez-fernandez-2017"),
        ("arenicola-cd-ae", "arenicola-cd-ae"),
        ("gann", "gannel-estuary"),
        ("4,4-DDE ERM", "erm-marine-sediment-p-p-dde"),
        ("uptake of copper from food in snails", "lymnaea-stagnalis-cu-ae-429595"),
        ("how much fish does a subsistence fisher eat", "subsistence-fisher"),
        ("percent moisture of herring muscle", "clupea-harengus-muscle-dry-fraction"),
        ("sites with PCB results", "hunters-point"),
    ],
)
def test_the_first_hit(searcher, question, first):
    assert searcher.search(question)[0].key == first


def test_the_users_own_records_are_found_and_written_as_text(empty, tmp_path):
    quick = {"impact": False}
    empty.add("analyte", key="Os", name="osmium", **quick)
    empty.add(
        "species", key="Exemplum fictum", parent="Bivalvia", common_name="glass cockle", **quick
    )
    value = {"kind": "ke", "value": "5 % d-1", "source": "griscom-2002", "locator": "=1+1"}
    empty.add("parameter", key="mine", species="Exemplum fictum", analyte="Os", **value, **quick)
    found = empty.search("osmuim depuration in cockles or molluscs", out=tmp_path / "found")
    assert found[0].key == "mine"
    table, plot = found.files[:2]
    (row,) = csv.DictReader(table.read_text("utf-8-sig").splitlines())
    assert (row["value"], row["unit"], row["citation"]) == ("0.05", "1/d", "Griscom et al. 2002")
    assert row["locator"] == "'=1+1"
    assert "0.05" in plot.read_text("utf-8")
    assert empty.search("osmium", as_of=1) == []


def test_a_store_of_the_first_release_takes_the_same_words(tmp_path):
    found = kb.open(unpacked(tmp_path)).search("Cd depuration rate in mussels")
    assert keys(found[:2]) == ["mytilus-cd-kef", "mytilus-cd-kew"]


def test_a_list_takes_plain_words_that_no_record_holds_as_typed(seeded):
    found = seeded.list("parameters", {"species": "Mytilus"}, search="cadmium elimination")
    assert [row["key"] for row in found.rows] == ["mytilus-cd-kef", "mytilus-cd-kew"]


@pytest.mark.parametrize(
    ("question", "options", "message"),
    [
        (" ", {}, "Give some words"),
        ("zinc " * 61, {}, "at most 60 words"),
        ("zinc", {"limit": 0}, "1 or more"),
        ("zinc", {"kind": "poem"}, "The kinds are"),
    ],
)
def test_a_bad_request_names_its_cause(searcher, question, options, message):
    with pytest.raises(KbError, match=message):
        searcher.search(question, **options)


@pytest.mark.parametrize("question", ["?!", "'; --", "zzzz", "\x00", "鎘", "z" * 5000])
def test_words_that_mean_nothing_find_nothing(searcher, question):
    assert searcher.search(question) == []


def test_the_command_prints_tables_or_a_list_of_hits(run, seeded):
    printed = run("search", "cadmum", "efflux", "bivalves", db=seeded.path)
    assert printed.err == "“cadmum” was read as “cadmium”.\n"
    assert printed.out.startswith("Efflux rate constant: Cd\n")
    assert re.search(
        r"mytilus-cd-kef +0.014 1/d +Mytilus edulis .* Wang & Fisher 1999", printed.out
    )
    listed = json.loads(run("search", "ERM for lead", "--limit", 1, "--json", db=seeded.path).out)
    assert [(hit["kind"], hit["key"], hit["fields"]["value"]) for hit in listed] == [
        ("threshold", "erm-marine-sediment-pb", 218)
    ]


def test_a_value_is_found_by_its_number(seeded):
    assert [hit.key for hit in seeded.search("lugworm AE 0.235")] == ["arenicola-cd-ae"]
