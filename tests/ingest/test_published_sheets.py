"""Invented tables with the habits of those that are published beside a paper's code."""

import pytest

from kb.errors import KbError
from kb.ingest.cells.values import infer_notation, parse_result

SEDIMENT = {"medium": "sediment", "basis": "dry", "environment": "marine", "date": "2020"}
FISH = {"medium": "tissue", "tissue": "muscle", "basis": "wet", "environment": "freshwater"}
PIKE = FISH | {"species": "pike", "date": "2020"}


def asked(bench, table, **options):
    questions = bench.knowledge_base.preview_import(bench.file(table), **options).questions
    return [question for question in questions if not question.is_minor]


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("Site,Analyte,log_conc,Unit\nA,Hg,2.1,ng/g\n", {"map": {"value": "log_conc"}}),
        ("Site,Cd (ng/g),lnHg\nA,3,2.1\n", {"column": {"lnHg": "Hg ng/g"}}),
    ],
)
def test_logarithms_are_not_stored_as_concentrations(bench, table, options):
    with pytest.raises(KbError, match="holds logarithms"):
        bench.load(table, set=PIKE, **options)


def test_logarithms_are_not_guessed_to_be_the_values(bench):
    with pytest.raises(KbError, match="no value"):
        bench.load("Site,Analyte,log_conc,Unit\nA,Hg,2.1,ng/g\n", set=PIKE)


def test_a_heading_names_its_tissue_in_any_language_and_vials_are_no_results(bench):
    bench.load(
        "Site,HgMuscle,Hg_muscle_ppm,Hg_foie_ppm,Hg branquias (ppm),Hg_Leber_ppm\n"
        "A,Hg_1,0.1,0.2,0.3,0.4\nA,P2B,,,,\n",
        set=PIKE,
    )
    assert sorted(bench.stored("value, tissue")) == [
        (0.1, "muscle"),
        (0.2, "liver"),
        (0.3, "gill"),
        (0.4, "liver"),
    ]


def test_the_numbers_of_the_animals_do_not_become_stations(bench):
    rows = [f"Bay,{('Up', 'Down')[n % 2]},{n},3.{n % 2}1,-53.2,0.{n}" for n in range(1, 9)]
    table = "\n".join(["Site,station,ID_station,Latitude,Longitude,Hg (ppm)", *rows])
    bench.load(table, set=PIKE)
    assert len(set(bench.stored("site"))) == 2


def test_an_epithet_is_joined_to_its_genus(bench):
    table = "Site,Genre,Espece,Hg (ppm)\nA,Salmo,trutta,1\nA,Inventus,affinis,1\n"
    bench.load(table + "A,Esox,pike,1\nA,Femelle,zorglub,1\n", set=FISH)
    assert bench.stored("species") == ["Salmo trutta", "Inventus affinis", "Esox lucius", "zorglub"]


def test_a_genus_alone_is_still_the_taxon(bench):
    bench.load("Site,Genus,Hg (ppm)\nA,Mytilus,1\n", set=FISH)
    assert bench.stored("species") == ["Mytilus"]


def test_forms_sums_and_rare_elements_are_known_by_their_symbols(bench):
    names = {
        "Methyl_Hg (mg/kg)": "MeHg",
        "Hg_Methyl (mg/kg)": "MeHg",
        "Total_Hg (mg/kg)": "Hg",
        "sum_PCB_ng.gdw": "total PCBs",
        "Neodymium (mg/kg Nd)": "neodymium",
        "Bismuto (mg/kg)": "Bi",
        "Silicio (mg/kg)": "silicon",
        "Gold (ug/kg Au)": "gold",
        "Sulfur (g/100 g) (% S)": "sulfur",
    }
    bench.load(f"Site,{','.join(names)}\nA,0.1,0.2,0.3,4,5,1,900,6,0.7\n", set=SEDIMENT)
    assert sorted(bench.stored("analyte")) == sorted(names.values())


def test_results_per_carbon_and_shares_of_a_sum_are_left_out(bench):
    bench.load(
        "Site,Organic carbon (mg/g TOC),CB28_ng.gdw,CB28_ng.gCorg,"
        "Zork_ng.gCorg,CB28_normalised_sum_ng.gdw\n"
        "A,20,2,100,50,0.3\n",
        set=SEDIMENT,
    )
    assert sorted(bench.stored("analyte, value")) == [("PCB-28", 0.002), ("TOC", 2)]


def test_isotope_ratios_and_weights_are_no_concentrations(bench):
    table = "Site,WGTG,Hg,del_13C,d15N,δ34S\n" + "".join(
        f"A,80{n},0.{n},-2{n}.5,8.{n},3.{n}\n" for n in (1, 2, 3)
    )
    bench.load(table, set=PIKE | {"unit": "mg/kg"})
    assert bench.stored("analyte") == ["Hg"] * 3


def test_unknown_numbers_among_the_descriptions_are_asked_about(bench):
    table = "Site,GIRTH,Sex,Hg,Zorkine\nA,31,M,0.2,0.5\nA,35,F,0.3,0.6\n"
    given = PIKE | {"unit": "mg/kg"}
    [question] = asked(bench, table, set=given)
    assert (question.column, question.blocking) == ("GIRTH", False)
    assert not asked(bench, table, set=given, **question.answer("it is an analyte"))
    bench.load(table, set=given, answers=[question.answer("it is no concentration")])
    assert set(bench.stored("analyte")) == {"Hg", "Zorkine"}


def test_degrees_east_are_not_the_pesticide(bench):
    bench.load("Site,DDE,DDN,Cd (mg/kg)\nA,18.0211,71.5033,0.2\n", set=SEDIMENT)
    assert bench.stored("analyte") == ["Cd"]
    assert bench.query("SELECT latitude, longitude FROM sites") == [(71.5033, 18.0211)]


def test_a_footnote_or_a_spread_leaves_the_number(bench):
    table = "Site,Pb (mg/kg)\nA,134*\nB,12 ± 3ab\nC,113±7.1%\nD,<2†\n"
    outcome = bench.load(table, set=SEDIMENT)
    assert bench.stored("value, censored, printed") == [
        (134, False, "134*"),
        (12, False, "12 ± 3ab"),
        (113, False, "113±7.1%"),
        (2, True, "<2†"),
    ]
    assert "first number alone: 113±7.1%; 12 ± 3ab; 134*; <2†" in bench.warnings(outcome)


def test_a_spread_does_not_hide_the_decimal_mark():
    assert infer_notation(["1,234", "0,5 ± 0,1"]).decimal == ","


@pytest.mark.parametrize("text", ["1.2 ± 0.3e-3", "1.2 ± 0.3 × 10^4", "± 3", "*", "2*3"])
def test_what_may_change_the_number_is_still_refused(text):
    with pytest.raises(KbError):
        parse_result(text)


def test_an_upper_bound_keeps_its_unit(bench):
    table = 'Site,Analyte,Result,Unit\nA,total PCBs,47,"µg/kg, {}B LOQ"\n'
    assert "LB LOQ" in str(asked(bench, table.format("L"), set=PIKE)[0].finding)
    bench.load(table.format("U"), set=PIKE)
    assert bench.stored("value") == [pytest.approx(0.047)]


def test_a_stray_byte_spoils_only_its_cell(bench):
    table = b"Site,Cd (\xb5g/g),Note\nA,0.2,didn\x90t dry\nB,1\x905,\n"
    outcome = bench.load(table, set=SEDIMENT, skip_invalid=True)
    assert (bench.stored("value"), outcome.invalid) == ([0.2], 1)
    assert "Windows-1252" in bench.warnings(outcome)
