"""Small invented tables in the shapes that researchers' public spreadsheets have."""

import pytest

from kb.errors import KbError
from kb.ingest.questions import OpenQuestionsError

SEDIMENT = {"medium": "sediment", "basis": "dry", "environment": "marine"}


def questions(bench, content, **options):
    with pytest.raises(OpenQuestionsError) as stopped:
        bench.load(content, **options)
    return stopped.value


def test_a_code_listed_only_with_its_position_names_the_site(bench):
    results = bench.file(
        "agency_code,Date,Cd (mg/kg)\nK1,2020,1\nK1,2021,2\nK2,2020,3\nK9,2020,4\n"
    )
    points = bench.file("POINT_CODE,Latitude,Longitude\nK1,50.1,3.1\nK2,50.2,3.2\n", "points.csv")
    outcome = bench.load([results, points], set=SEDIMENT)
    assert bench.stored("site, value") == [("K1", 1), ("K1", 2), ("K2", 3), ("K9", 4)]
    assert bench.query("SELECT latitude FROM sites ORDER BY name") == [50.1, 50.2, None]
    assert "lacks: K9" in bench.warnings(outcome)


def test_a_header_that_merged_cells_split_over_two_rows(bench):
    table = "Site,Year,,,\n,,Cd (mg/kg),Pb (mg/kg),Zn (mg/kg)\nPond,2020,1,<2,3\n"
    for chosen in ({}, {"site": "Site", "year": "Year"}):
        bench.load(table, set=SEDIMENT, map=chosen)
        assert bench.stored("site, year(date), analyte, value, censored") == [
            ("Pond", 2020, "Cd", 1, False),
            ("Pond", 2020, "Pb", 2, True),
            ("Pond", 2020, "Zn", 3, False),
        ]


def test_a_second_header_of_short_names_is_no_sample(bench):
    header = "Site,Pyrene ppb,Chrysene ppb,Fluorene ppb\n"
    outcome = bench.load(header + "STN,PYR_C,CHRY_C,FLRN_C\nPond,1,2,3\n", set=SEDIMENT)
    assert bench.counts(outcome) == (3, 3, 0, 0, 0)
    # Non-detects in words are results all the same.
    bench.load(header + "Bar,ND,BDL,<LOQ\nCove,4,5,6\n", "other.csv", set=SEDIMENT)
    assert bench.stored("censored", "site = 'Bar'") == [True] * 3


def test_stations_keep_their_names_beside_coordinates(bench):
    table = "Stations,River,Lat,Long,Cd (mg/kg)\nS1,Ouse,50.1,3.1,1\nS2,Ouse,50.2,3.2,2\n"
    bench.load(table, set=SEDIMENT)
    assert bench.stored("site") == ["S1", "S2"]


def test_a_river_of_several_positions_names_no_site(bench):
    bench.load("River,Lat,Long,Cd (mg/kg)\nOuse,50.1,3.1,1\nOuse,50.2,3.2,2\n", set=SEDIMENT)
    assert bench.stored("site") == ["50.100N 3.100E", "50.200N 3.200E"]


def test_the_advice_names_every_column_that_may_be_the_site(bench):
    stopped = questions(bench, "SampleID,Area,Cd (mg/kg)\nF1,Sound,1\nF2,Sound,2\n", set=SEDIMENT)
    assert "--map site=SampleID (or 'Area')" in str(stopped)


def test_a_column_of_unknown_latin_names_is_offered_as_the_species(bench):
    table = (
        "Site,Bed,Material,Cd (mg/kg dw)\nA,Fine sand,Fictus limosus,1\nB,Soft mud,Nemo alba,2\n"
    )
    asked = next(q for q in questions(bench, table).questions if q.subject == "species")
    assert [choice.flags for choice in asked.choices] == ["--map species=Material"]
    bench.load(table, set={"medium": "tissue"}, **asked.choices[0].options)
    assert bench.stored("species") == ["Fictus limosus", "Nemo alba"]


def test_positions_and_dates_in_an_unread_form_are_in_the_first_round(bench):
    rows = [f"S{n},432541{n},57234{n},spring {n},1970,{n}\n" for n in (1, 2, 3)]
    table = "Site,Latitude,Longitude,Date,Year,Cd (mg/kg)\n" + "".join(rows)
    asked = [q for q in questions(bench, table).questions if q.subject == "column"]
    ignored = [column for q in asked for column in q.choices[0].options["ignore"]]
    assert ignored == ["Latitude", "Longitude", "Date"]
    bench.load(table, set=SEDIMENT, ignore=ignored)
    assert bench.stored("site, year(date)") == [("S1", 1970), ("S2", 1970), ("S3", 1970)]


COMPOSITES = "Sample ID,Cd (µg/g dw)\n7,1\n8,2\n"
ANIMALS = (
    "Sample ID,Site,Date,Species,Total length (mm)\n"
    "7,Pond,2020-06-01,Mya arenaria,30\n7,Pond,2020-06-01,Mya arenaria,50\n"
    "8,Bar,2020-06-02,Mytilus edulis,40\n"
)


def test_a_composite_listed_animal_by_animal_keeps_what_they_agree_on(bench):
    outcome = bench.load([bench.file(COMPOSITES), bench.file(ANIMALS, "animals.csv")])
    assert bench.stored("site, species, value", "analyte = 'Cd'") == [
        ("Pond", "Mya arenaria", 1),
        ("Bar", "Mytilus edulis", 2),
    ]
    assert bench.stored("sample, value", "analyte <> 'Cd'") == [("8", 40)]
    assert "Total length (mm)" in bench.warnings(outcome)


def test_a_composite_of_two_sites_stops_the_import(bench):
    animals = bench.file(ANIMALS + "8,Cove,2020-06-02,Mytilus edulis,40\n", "animals.csv")
    with pytest.raises(KbError, match="rows 4 and 5: see 'Site'"):
        bench.load([bench.file(COMPOSITES), animals])


def test_cells_that_no_answer_mends_are_told_with_the_questions(bench):
    table = "Site,Date,Cd\nA,3/4/2020,1\nB,2020,0/.015\nC,2020,lost\nD,2020,2\n"
    lasting = str(questions(bench, table)).partition("No answer mends these:")[2]
    lasting = lasting.partition("--skip-invalid")[0]
    assert "'0/.015' is not a number" in lasting
    assert "lost" not in lasting and "3/4/2020" not in lasting


def test_a_counted_sum_is_the_total_only_if_the_count_is_the_totals(bench):
    headers = ("∑6DDTs", "∑2DDTs", "TPCBs", "Endosulfan1")
    bench.load(f"Site,{','.join(headers)}\nA,1,2,3,4\n", set=SEDIMENT | {"unit": "µg/g"})
    assert dict(bench.stored("value, analyte")) == {
        1: "total DDTs",
        2: "∑2DDTs",
        3: "total PCBs",
        4: "alpha-endosulfan",
    }


def test_a_matrix_that_is_a_latin_name_keeps_its_species(bench):
    table = "Site,Material,Cd (mg/kg dw)\nA,Sediment,1\nA,Fictus limosus,2\n"
    bench.load(table, alias={"Fictus limosus": "tissue"})
    assert bench.stored("medium, species") == [("sediment", None), ("tissue", "Fictus limosus")]


def test_a_sign_with_a_comment_is_the_sign(bench):
    table = "Site,Pyrene ppb,Pyrene q\nA,5,< (limit not reported; see text)\nB,7,\n"
    bench.load(table, set=SEDIMENT)
    assert bench.stored("value, censored") == [(0.005, True), (0.007, False)]


def test_rows_marked_for_removal_are_rejected_and_counts_are_no_results(bench):
    table = "Site,Cd,Zn,num_mills,dist_road,Remove\nA,1,20,3,40,0\nB,2,30,4,50,1\n"
    bench.load(table, set=SEDIMENT | {"unit": "mg/kg"})
    assert bench.stored("value, quality") == [
        (1, "usable"),
        (20, "usable"),
        (2, "rejected"),
        (30, "rejected"),
    ]


def test_an_abbreviated_limit_belongs_to_the_result_that_it_names(bench):
    header = "Site,Fluorene ppm,Fluorene q,Fluorene det lim,Fluorene (C3) ppm,Fluorene (C3) det lim"
    bench.load(header + "\nA,0,<,5,9,1\nB,7,,5,8,1\n", set=SEDIMENT)
    assert bench.stored("value, censored, detection_limit", "analyte = 'fluorene'") == [
        (5, True, 5),
        (7, False, 5),
    ]


@pytest.mark.parametrize(
    ("remark", "censored"),
    [
        ("ESTIMATED VALUE, LESS THAN QUANTITATION LIMIT", False),
        ("Estimated; below the reporting limit", False),
        ("LESS THAN QUANTITATION LIMIT", True),
    ],
)
def test_an_estimate_under_the_quantitation_limit_is_a_detect(bench, remark, censored):
    rows = f'site,analyte,value,unit,qualifier\nA,naphthalene,1000,ng/g,"{remark}"\n'
    bench.load(rows, set={"medium": "sediment", "basis": "dry"})
    assert bench.stored("value, censored") == [(1, censored)]
