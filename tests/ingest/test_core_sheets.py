"""Invented tables with the habits of geochemists' cores and of old monitoring series."""

import pytest

from kb.errors import KbError

SEDIMENT = {"medium": "sediment", "basis": "dry", "environment": "marine", "date": "2020"}
BESIDE = "Site,Hg (mg/kg),Site,Hg (mg/kg)\nA,0.1,C,3\nB,0.2,D,4\n"


@pytest.mark.parametrize("code", ["-9", "-99.99", "-999"])
def test_a_code_for_no_result_does_not_become_a_limit(bench, code):
    table = f"Site,Hg (mg/kg)\nA,-0.004\nB,{code}\nC,0.5\n"
    options = SEDIMENT | {"negative": "limit"}
    with pytest.raises(KbError, match=f"What is the result '{code}'"):
        bench.load(table, set=options)
    bench.load(table, set=options, alias={code: "NA"})
    assert bench.stored("censored, value") == [(True, 0.004), (False, 0.5)]


def test_a_table_beside_the_first_is_not_given_its_sites(bench):
    with pytest.raises(KbError, match="Another table seems to start"):
        bench.load(BESIDE, set=SEDIMENT)
    bench.load(BESIDE, set=SEDIMENT, ignore=["column C", "column D"])
    assert bench.stored("site, value") == [("A", 0.1), ("B", 0.2)]


def test_names_that_are_only_repeated_start_no_table(bench):
    bench.load(BESIDE.replace("C", "A").replace("D", "B"), set=SEDIMENT)
    assert sorted(bench.stored("site, value")) == [("A", 0.1), ("A", 3), ("B", 0.2), ("B", 4)]


def test_neodymium_censors_nothing(bench):
    bench.load("Site,Pb,Ce,Nd\nA,12,40,ND\nB,15,50,1\n", set=SEDIMENT | {"unit": "ppm"})
    stored = bench.stored("analyte, censored, value")
    assert len(stored) == 6
    assert [row for row in stored if row[1]] == [("neodymium", True, None)]


@pytest.mark.parametrize("name", ["Pr", "Zorblex"])
def test_an_unknown_analyte_that_is_never_detected_is_not_taken_for_flags(bench, name):
    table, options = f"Site,{name},Pb\nA,ND,12\nB,ND,15\n", SEDIMENT | {"unit": "ppm"}
    with pytest.raises(KbError, match=f"The column '{name}'"):
        bench.load(table, set=options)
    bench.load(table, set=options, ignore=[name])
    assert bench.stored("censored, value") == [(False, 12), (False, 15)]
    bench.load(table, set=options, column={name: "qualifier of Pb"})
    assert bench.stored("censored, value") == [(True, 12), (True, 15)]


def test_the_layers_of_a_core_are_no_units(bench):
    table = "Site,Unit,Pb\nA,Unit 3,12\nA,IIb,15\n"
    with pytest.raises(KbError, match="no unit"):
        bench.load(table, set=SEDIMENT)
    bench.load(table, set=SEDIMENT | {"unit": "ppb"})
    assert bench.stored("analyte, value") == [("Pb", 0.012), ("Pb", 0.015)]
