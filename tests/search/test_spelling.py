"""A slip is put right and reported, and never turns one substance into another."""

import pytest

from kb.curate.records.catalogue import Catalogue
from kb.store.tables import Analyte


def analytes_of(found):
    return {hit.fields.get("analyte") for hit in found} - {None}


def meant(searcher, text):
    """The analytes that a text is taken to name outright."""
    terms = searcher.read(text).terms
    meanings = (pair for term in terms for pair in term.meanings.items())
    return {subject.key for subject, close in meanings if subject.facet == "analyte" and close == 1}


@pytest.fixture(scope="module")
def analytes(seeded):
    with seeded.read() as snapshot:
        return list(Catalogue(snapshot).of(Analyte).values())


@pytest.mark.parametrize(
    ("typed", "analyte"),
    [("cadmum", "Cd"), ("znic", "Zn"), ("sliver", "Ag"), ("phenanthrine", "phenanthrene")],
)
def test_a_slip_is_put_right_and_reported(searcher, typed, analyte):
    found = searcher.search(f"{typed} elimination")
    assert analytes_of(found) == {analyte}
    assert [notice.code for notice in found.notices] == ["search.corrected"]
    assert all(typed in hit.corrections for hit in found)


@pytest.mark.parametrize(
    ("question", "analytes"),
    [
        ("PCB-153 log Kow", {"PCB-153"}),
        ("pcb138 log Kow", {"PCB-138"}),
        ("PCB 15 log Kow", {"PCB-15"}),
        ("2,3,4'-trichlorobiphenyl Kow", {"PCB-22"}),
        ("2,3,4-trichlorobiphenyl Kow", {"PCB-21"}),
        ("Cd efflux", {"Cd"}),
        ("Cr efflux", {"Cr(III)", "Cr(VI)"}),
        ("As uptake", {"As(V)"}),
        ("cobalt as well as silver assimilation", {"Co", "Ag"}),
        ("pyrene log Kow", {"pyrene"}),
        ("monomethyl mercury assimilation", {"MeHg"}),
        ("tributyl tin action level", {"tributyltin"}),
        ("cadmium efflux with microplastics", {"Cd"}),
    ],
)
def test_only_the_analyte_that_was_named_is_given(searcher, question, analytes):
    assert analytes_of(searcher.search(question)) == analytes


@pytest.mark.parametrize(
    "name",
    [
        "PCB-1533",
        "PCB 210",
        "ethylmercury",
        "selenide",
        "fluorine",
        "radium",
        "triphenyl lead",
        "tetraethyllead",
        "ethyl mercury",
        "hydroxy pyrene",
        "microplastics",
        "ciprofloxacin",
    ],
)
def test_a_substance_that_the_store_lacks_gets_no_other_one(searcher, name):
    found = searcher.search(f"{name} log Kow uptake")
    assert found == []
    assert [notice.code for notice in found.notices] == ["search.unknown_analyte"]


def test_a_mistyped_symbol_is_not_guessed_at(searcher):
    found = searcher.search("Cx efflux")
    assert [notice.code for notice in found.notices] == ["search.unknown_words"]
    assert all("Cx" in hit.missing and not hit.corrections for hit in found)


def test_every_key_and_name_means_its_own_analyte_and_no_other(searcher, analytes):
    wrong = {
        text: found
        for analyte in analytes
        for text in {analyte.key, analyte.name}
        if (found := meant(searcher, text)) != {analyte.key}
    }
    assert wrong == {}


def test_no_slip_in_a_name_silently_makes_another_analyte(searcher, analytes):
    names = {a.name: a.key for a in analytes if a.name.isalpha() and a.family == "metal"}
    names |= {a.name: a.key for a in analytes if a.name.isalpha() and a.family == "PAH"}
    right = tried = 0
    for name, key in names.items():
        for n in range(1, len(name) - 1, 2):
            for slip in (
                name[:n] + name[n + 1 :],
                name[:n] + name[n + 1] + name[n] + name[n + 2 :],
            ):
                found = meant(searcher, slip)
                assert found <= {key}, slip
                right, tried = right + len(found), tried + 1
    assert right > 0.9 * tried


@pytest.mark.parametrize("word", ["examine", "magazine", "determine", "evaluate"])
def test_an_english_word_is_not_taken_for_a_substance(searcher, word):
    assert searcher.search(f"{word} sediment guidelines")
