"""Columns under headers that no dialect lists."""

import pandas as pd
import polars as pl
import pytest

from kb.errors import KbError
from kb.findings import worded
from kb.ingest.columns import contents
from kb.ingest.outcome import InvalidRowsError
from kb.ingest.questions import OpenQuestionsError

SEDIMENT = {"medium": "sediment", "unit": "mg/kg", "basis": "dry"}
WATER = {"medium": "water", "unit": "ug/L"}
ROWS = ["A,2020-05-01,Cd,0.5", "A,2020-05-01,Zn,80", "B,2020-05-01,Cd,0.7", "B,2020-05-01,Zn,95"]


def table(header, cells):
    rows = (f"{row},{cell}" for row, cell in zip(ROWS, cells.split("|"), strict=True))
    return "\n".join([f"site,date,analyte,value,{header}", *rows])


@pytest.fixture
def look(siteless, tmp_path):
    def preview(text, **options):
        (tmp_path / "data.csv").write_text(text)
        options.setdefault("set", SEDIMENT)
        return siteless.preview_import(tmp_path / "data.csv", **options).files[0]

    return preview


def column(sheet, name):
    assert sheet.problem is None
    return [row[name] for row in sheet.stored]


def blocking(sheet):
    return [question for question in sheet.questions if question.blocking]


@pytest.mark.parametrize(
    ("header", "cells", "name", "expected"),
    [
        ("Zeichen", "<|||", "censoring", ["<", None, None, None]),
        ("RemarkCode", "U|J||", "censoring", ["<", None, None, None]),
        ("xq", "Below LOQ|=|=|=", "censoring", ["<", None, None, None]),
        ("xq", "<1|80|0.7|95", "value", [1, 80, 0.7, 95]),
        ("Laboratory Qualifier", "U|J||", "censoring", ["<", None, None, None]),
        ("Laboratory sample type", "N|N|MS|LB", "value", [0.5, 80]),
        ("IsDetected", "0|1|1|1", "censoring", ["<", None, None, None]),
        ("xq", "|REJ||", "quality", ["usable", "rejected", "usable", "usable"]),
        ("Exclude", "N|Y|N|N", "quality", ["usable", "rejected", "usable", "usable"]),
        ("xq", "Normal|Normal|Trip Blank|Trip Blank", "value", [0.5, 80]),
        ("xq", "<63 um|<63 um|bulk|bulk", "fraction", ["<63 µm", "<63 µm", None, None]),
        ("xq", "0-2 cm|0-2 cm|10-20 cm|10-20 cm", "quality", ["usable"] * 2 + ["context"] * 2),
        ("Core depth (ft)", "0|0|1|1", "depth_top", [0, 0, 0.3048, 0.3048]),
        ("Below LOQ?", "Y|N|N|N", "censoring", ["<", None, None, None]),
        ("Above detection limit", "N|Y|Y|Y", "censoring", ["<", None, None, None]),
        ("xq", "<LOQ|>LOQ|> LOD|Above detection limit", "censoring", ["<", None, None, None]),
        ("xq", "NDJ|> upper limit||", "censoring", ["<", ">", None, None]),
        (
            "mnemo",
            "Résultat < seuil de détection|Résultat > seuil de saturation|Domaine de validité|"
            "Résultat > seuil de quantification et < au seuil de saturation",
            "censoring",
            ["<", ">", None, None],
        ),
        ("xq", "Correcte|Incorrecte||", "quality", ["usable", "rejected", "usable", "usable"]),
        ("Basis of result", "D|D|W|W", "basis", ["dry", "dry", "wet", "wet"]),
        ("LabMDL", "0.1|1|0.1|1", "detection_limit", [0.1, 1, 0.1, 1]),
    ],
)
def test_a_clear_column_is_read_with_a_note(look, header, cells, name, expected):
    sheet = look(table(header, cells))
    assert column(sheet, name) == expected
    assert sheet.columns[4].how == "contents"


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("xq", "1|0|0|0"),
        ("xq", "U|||"),
        ("Flag", "TRUE|FALSE|FALSE|FALSE"),
        ("xq", "Résultat < seuil|Valide|Valide|Valide"),
        ("Comment", "Cd was below the detection limit|warm on arrival||"),
        ("Agency flag", "U|X|Z|"),
        ("Valid", "Y|Y|N|N"),
        ("QC", "Pass|Pass|Fail|Fail"),
        ("Tissue code", "WB|WB|LI|LI"),
        ("xq", "<|>|<|<"),
        ("DetectionLimitFlag", "1|0|0|0"),
        ("Not quantified", "Y|N|N|N"),
        ("Not censored", "N|Y|Y|Y"),
        ("Cens", "left|none|none|none"),
        ("Notes", "not detected|cloudy|sample was warm|leaked"),
        ("xq", "||Field Blank|Field Blank"),
        ("xq", "ug/kg|ug/kg|ug/kg|ug/kg"),
        ("Top (cm)", "0|0|20|20"),
        ("Slice", "0-2|0-2|10-20|10-20"),
    ],
)
def test_a_doubtful_column_stops_and_each_choice_goes_on(look, header, cells):
    text = table(header, cells)
    sheet = look(text)
    (question,) = blocking(sheet)
    assert repr(header) in sheet.problem and "--ignore" in sheet.problem
    assert "--" not in worded(sheet.problem, "browser")
    for choice in question.choices:
        options = dict(choice.options) | {"set": SEDIMENT | choice.options.get("set", {})}
        assert look(text, **options).problem is None
    assert column(look(text, ignore=header), "value") == [0.5, 80, 0.7, 95]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Sex", "M|M|U|U"),
        ("Bank", "L|L|R|R"),
        ("Rep", "D|D|E|E"),
        ("Plot", "A|A|E|E"),
        ("State", "MS|MS|ND|ND"),
        ("Lab", "ALS|ALS|NDL|NDL"),
        ("xq", "TRUE|TRUE|FALSE|FALSE"),
        ("State", "ND|ND|ND|ND"),
        ("Analyst", "JB|JB|ND|ND"),
        ("Comment", "below the weir|blank was below detection||"),
        ("Compliance", "Below limit|Above limit|Below limit|Below limit"),
        ("Outcome", "Below action level|Above action level||"),
        ("Accredited", "Y|N|Y|N"),
        ("Validated", "Y|N|N|N"),
        ("Below dam", "Y|Y|N|N"),
        ("Under ice", "Y|Y|N|N"),
        ("Below guideline", "Y|N|N|Y"),
        ("Filtered in lab", "N|N|N|N"),
        ("Approved", "Y|Y|Y|Y"),
        ("Season", "wet|wet|dry|dry"),
        ("Comment", "analyte found in blank|||"),
        ("Method", "ICP-MS|MS|ICP-MS|MS"),
        ("Water depth (m)", "0.5|0.5|12|12"),
        ("Depth (m)", "3|3|12|12"),
        ("Date analysed", "2020-06-01|2020-06-01|2020-06-02|2020-06-02"),
        ("Location", "Mill Creek|Mill Creek|Back Cove|Back Cove"),
        ("Spike recovery", "98|101|87|95"),
    ],
)
def test_a_harmless_column_changes_nothing(look, header, cells):
    sheet = look(table(header, cells))
    assert column(sheet, "site") == ["A", "A", "B", "B"]
    assert (set(column(sheet, "censoring")), set(column(sheet, "quality"))) == ({None}, {"usable"})
    assert sheet.columns[4].how == "unused"


def test_unknown_codes_whose_results_are_limits_are_asked_about(look):
    text = "site,analyte,value,LOQ,xq\nA,Cd,0.1,0.1,10\nB,Cd,0.2,0.2,10\nC,Cd,0.7,0.1,1\n"
    choice = blocking(look(text))[0].choices[0]
    assert column(look(text, **choice.options), "censoring") == ["<", "<", None]


def survey(header, marks, values):
    rows = (
        f"S{n // 2},{('Cd', 'Zn')[n % 2]},{value},{mark}\n"
        for n, (mark, value) in enumerate(zip(marks, values, strict=True))
    )
    return f"site,analyte,value,{header}\n" + "".join(rows)


def test_a_yes_and_no_that_the_results_do_not_follow_is_only_mentioned(bench):
    values = [0.5, 80, 0.7, 95, 0.9, 60, 0.3, 70, 0.6, 88, 0.4, 91]
    outcome = bench.load(survey("xq", "YNNNYNNYYNNY", values), set=SEDIMENT)
    assert bench.stored("value", "NOT censored") == values
    assert "were not read: xq" in bench.warnings(outcome)


def test_a_yes_and_no_on_the_lowest_results_is_asked_about(look):
    values = [0.11, 80, 0.7, 5, 0.12, 60, 0.3, 6, 0.13, 88, 0.4, 7]
    assert "'xq'" in look(survey("xq", "YNNY" * 3, values)).problem


@pytest.mark.parametrize(("marks", "stops"), [("NNNNNNYY", False), ("NNNNNNYN", True)])
def test_a_yes_far_down_the_file_is_judged_by_its_own_rows(look, monkeypatch, marks, stops):
    monkeypatch.setattr(contents, "HEAD_ROWS", 4)
    sheet = look(survey("xq", marks, [0.5, 80, 0.7, 95, 0.9, 60, 0.3, 70]))
    assert bool(sheet.problem) == stops


def test_a_header_is_not_believed_against_the_limits(look):
    text = "site,analyte,value,MDL,Det\nA,Cd,0.1,0.1,1\nB,Cd,0.7,0.1,0\n"
    assert "'Det'" in look(text).problem


@pytest.mark.parametrize("code", ["BD", "D", "L"])
def test_a_usable_code_on_results_at_their_limits_is_asked_about(look, code):
    text = f"site,analyte,value,MDL,flag\nA,Cd,0.1,0.1,{code}\nB,Cd,0.2,0.2,{code}\nC,Cd,7,0.1,\n"
    answers = [look(text, **choice.options) for choice in blocking(look(text))[0].choices[:2]]
    assert [column(sheet, "censoring") for sheet in answers] == [["<", "<", None], [None] * 3]
    assert look(text.replace("Cd,0.2", "Cd,9")).problem is None


@pytest.mark.parametrize("header", ["Filtered", "Total_or_Filtered"])
def test_t_and_f_go_either_way(look, header):
    text = table(header, "T|F|T|F")
    choices = blocking(look(text, set=WATER))[0].choices[:2]
    assert [column(look(text, set=WATER, **c.options), "fraction")[:2] for c in choices] == [
        ["total", "dissolved"],
        ["dissolved", "total"],
    ]


def test_fractions_in_unknown_words_are_asked_about(look):
    assert "--map fraction=" in look(table("Analysed fraction", "x|y|x|y"), set=WATER).problem


def test_wells_among_the_rivers_are_set_aside(look):
    sheet = look(table("waterBodyCategory", "RW|RW|GW|GW"), set=WATER)
    assert column(sheet, "quality") == ["usable", "usable", "context", "context"]


def test_media_and_units_are_found_among_those_of_other_things(bench):
    bench.load(
        "site,analyte,Sample result,det.unit,sampledMaterial\n"
        "A,pH,7,phunits,SEA WATER\nA,Warmth,7,cel,SEA WATER\nA,Murk,7,ntu,SEA WATER\n"
        "A,Cloud,7,okta,SEA WATER\nA,Salt,7,psu,SEA WATER\nB,Zn,9,ug/l,FINAL SEWAGE EFFLUENT\n"
        "A,Zn,5,µg(Zn)/L,SEA WATER\nA,Cu,3,mg/kg t.v.,MYTILUS EDULIS - MUSSEL - WHOLE ANIMAL\n"
    )
    assert bench.stored("medium, species, tissue, value, basis") == [
        ("water", None, None, 5, None),
        ("tissue", "Mytilus edulis", "whole body", 3, "dry"),
    ]


def test_a_name_is_preferred_to_its_cas_number(look):
    text = "site,ChemCode,ChemName,value\nA,7440-50-8,Copper dissolved,1\nA,7439-92-1,Bly,2\n"
    sheet = look(text, set=WATER)
    assert (column(sheet, "analyte"), column(sheet, "fraction")) == (
        ["Cu", "Pb"],
        ["dissolved", None],
    )


@pytest.mark.parametrize(
    ("names", "alias", "kept"),
    [
        ("S1 S1-MS S1MSD", {}, ["S1"]),
        ("S1-US S1-MS S1-DS", {}, ["S1-US", "S1-MS", "S1-DS"]),
        ("S1 S1-MS", {"MS": "sample"}, ["S1", "S1-MS"]),
    ],
)
def test_a_matrix_spike_is_known_beside_its_sample(look, names, alias, kept):
    rows = "".join(f"A,{name},Cd,1\n" for name in names.split())
    assert column(look(f"site,sample,analyte,value\n{rows}", alias=alias), "sample") == kept


def test_serial_dates_under_an_unknown_header(look):
    sheet = look("site,start_date,year,analyte,value\nA,44319,2021,Cd,1\nA,44354,2021,Cd,2\n")
    assert [str(date) for date in column(sheet, "date")] == ["2021-05-03", "2021-06-07"]


def test_a_download_with_none_of_our_headers(look):
    sheet = look(
        "point.samplingPoint.label,sample.sampleDateTime,det.label,resultQualifier.notation,"
        "resultObservedValue,det.unit.label,materialType,isCompliance\n"
        "Weir,2020-05-01T10:00:00,Cadmium : Dry Wt,<,0.1,mg/kg,SEDIMENT,false\n"
        'Weir,2020-06-01T10:00:00,"Zinc, Dissolved",,4,ug/l,RIVER / RUNNING SURFACE WATER,true\n'
        "Quay,2020-06-01T10:00:00,Lead - Pb,,2,ug/l,SEA WATER,false\n",
        set={},
    )
    assert sheet.problem is None
    names = ("site", "medium", "analyte", "censoring", "value", "basis", "date_precision")
    assert [tuple(map(row.get, names)) for row in sheet.stored] == [
        ("Weir", "sediment", "Cd", "<", 0.1, "dry", "day"),
        ("Weir", "water", "Zn", None, 4, None, "day"),
        ("Quay", "water", "Pb", None, 2, None, "day"),
    ]


@pytest.mark.parametrize(
    ("header", "cells"), [("NonDetect", "1|0|0|maybe"), ("Core depth (cm)", "0|0|20|deep")]
)
def test_a_stray_cell_does_not_hide_its_column(bench, header, cells):
    with pytest.raises(InvalidRowsError, match="row 5"):
        bench.load(table(header, cells), set=SEDIMENT)


def test_a_column_that_repeats_the_flags_is_not_asked_about(look):
    sheet = look(table("qualifier,xq", "U,1|,0|,0|,0"))
    assert column(sheet, "censoring") == ["<", None, None, None]


@pytest.mark.parametrize("title", ["", "Results\n"])
def test_a_flag_far_down_the_file_is_found(bench, monkeypatch, title):
    monkeypatch.setattr(contents, "HEAD_ROWS", 3)
    bench.load(title + table("xq", "|||<"), set=SEDIMENT)
    assert bench.stored("value", "censored") == [95]


def test_fractions_and_units_by_their_words(look):
    sheet = look(
        table("xq,zz", "Total,mg/L|Dissolved,ug/L|Total,ug/L|Total,ug/L"), set={"medium": "water"}
    )
    assert column(sheet, "fraction") == ["total", "dissolved", "total", "total"]
    assert column(sheet, "value") == [500, 80, 0.7, 95]
    assert "'xq'" in look(table("xq", "T|D|T|D"), set=WATER).problem


def test_total_and_dissolved_by_a_letter(look):
    sheet = look("site,T-Pb,D-Pb\nA,2,1\n", set=WATER)
    assert (column(sheet, "analyte"), column(sheet, "fraction")) == (
        ["Pb"] * 2,
        ["total", "dissolved"],
    )


def test_flags_beside_the_results_of_a_wide_table(look):
    sheet = look("site,Cd,x1,Zn,Zn_cen\nA,1,<,2,0\nB,3,,4,1\n")
    assert column(sheet, "censoring") == ["<", None, None, "<"]
    text = "site,Cd,x1,Zn,x2\nA,1,1,2,0\nB,3,0,4,0\n"
    choice = blocking(look(text))[0].choices[0]
    assert column(look(text, **choice.options), "censoring") == ["<", None, None, None]


def test_a_sign_between_two_results_may_be_eithers(look):
    text = "site,Cd,x1,Zn\nA,1,<,2\n"
    answers = [look(text, **choice.options) for choice in blocking(look(text))[0].choices]
    assert [column(sheet, "censoring") for sheet in answers] == [
        ["<", None],
        [None, "<"],
        [None, None],
    ]


def test_flags_beside_the_results_of_a_report(look):
    sheet = look("Analyte,Units,S1,x1,S2,x2\nCd,ppm,0.4,U,0.1,\nZn,ppm,4,,9,U\n")
    assert column(sheet, "censoring") == ["<", None, None, "<"]


def test_stations_numbered_within_their_bays_stay_apart(look):
    rows = "".join(f"{bay},{n},Cd,1\n" for bay in ("North Bay", "South Bay") for n in (1, 2))
    sheet = look(f"Location,Station,analyte,value\n{rows}")
    assert column(sheet, "site") == ["North Bay 1", "North Bay 2", "South Bay 1", "South Bay 2"]


def test_a_date_in_three_columns(look):
    sheet = look("site,Year,Month,Day,Cd\nA,2020,4,23,1\nA,2020,Apr,,1\n")
    assert [str(date) for date in column(sheet, "date")] == ["2020-04-23", "2020-04-01"]


def test_a_date_in_the_future_is_invalid(bench):
    with pytest.raises(InvalidRowsError, match="'2092-05-01' is in the future"):
        bench.load("site,date,Cd\nA,2020-05-01,1\nA,2092-05-01,1\n", set=SEDIMENT)


def test_a_limit_without_a_value_is_asked_about(look):
    text = "site,analyte,value,MDL\nA,Cd,1,0.1\nB,Cd,,0.1\n"
    assert "--set empty_result=non-detect" in look(text).problem
    sheet = look(text, set=SEDIMENT | {"empty_result": "non-detect"})
    assert (column(sheet, "value"), column(sheet, "censoring")) == ([1, 0.1], [None, "<"])
    assert column(look(text, set=SEDIMENT | {"empty_result": "missing"}), "value") == [1]


def test_a_detect_under_its_limit_is_told(bench):
    text = "site,analyte,value,MDL\nA,Cd,0.3,1\n"
    assert "under their own detection limit" in bench.warnings(bench.load(text, set=SEDIMENT))
    bench.load(text, set=SEDIMENT | {"under_limit": "non-detect"})
    assert bench.stored("censoring, value") == [("<", 1)]


@pytest.mark.parametrize(("header", "cells"), [("LOQ", "1"), ("MDL,qualifier", "1,B")])
def test_half_a_limit_is_never_a_detect_in_silence(bench, header, cells):
    text = f"site,analyte,value,{header}\nA,Cd,0.5,{cells}\n"
    assert "under their own detection limit" in bench.warnings(bench.load(text, set=SEDIMENT))
    assert bench.stored("censoring, value") == [(None, 0.5)]
    bench.load(text, set=SEDIMENT | {"under_limit": "non-detect"})
    assert bench.stored("censoring, value") == [("<", 1)]


def test_a_flag_that_sounds_like_a_non_detect_is_not_guessed(bench):
    text = table("qualifier", "below working range|||")
    with pytest.raises(InvalidRowsError, match="--alias 'below working range'=U"):
        bench.load(text, set=SEDIMENT)


def test_unnamed_field_duplicates_are_linked(bench):
    bench.load("site,analyte,value,qc type\nA,Cd,1,N\nA,Cd,1.1,FD\nB,Cd,2,N\n", set=SEDIMENT)
    (first, _), (_, original), other = bench.stored("sample, duplicate_of")
    assert first is not None and (original, other) == (first, (None, None))


def test_each_problem_is_told_once_with_its_count(bench):
    rows = "".join(f"A,2020,mud,Cd,{n}\n" for n in range(1, 31)) + "A,2020,sediment,Cd,high\n"
    with pytest.raises(InvalidRowsError) as refusal:
        bench.load(f"site,date,medium,analyte,value\n{rows}", set=SEDIMENT, skip_invalid=True)
    message = str(refusal.value)
    assert (message.count("unknown medium"), message.count("not a number")) == (1, 1)
    assert "30 like it" in message and "--skip-invalid" not in message


def test_every_missing_option_of_every_file_is_asked_at_once(bench):
    first = bench.file(
        "site,date,analyte,value,xq\nA,03/04/2020,Cd,1,U\nA,03/04/2020,Zn,1,\n", "a.csv"
    )
    with pytest.raises(OpenQuestionsError) as refusal:
        bench.load([first, bench.file("analyte,value,unit\nCd,1,ppm\n", "b.csv")])
    for option in (
        "--set unit=",
        "--set medium=",
        "--dates day-first",
        "--ignore xq",
        "b.csv",
        "--set site=",
    ):
        assert option in str(refusal.value)


def test_ignoring_is_kept_in_a_profile_and_on_the_command_line(bench, run):
    path, profile = bench.file(table("xq", "U|||")), bench.folder / "lab.toml"
    fixed = [word for name, text in SEDIMENT.items() for word in ("--set", f"{name}={text}")]
    assert run("import", path, *fixed, db=bench.path).code == 1
    done = run("import", path, *fixed, "--ignore", "xq", "--save-profile", profile, db=bench.path)
    assert "columns not used: xq" in done.out
    assert bench.load(path, profile=profile).duplicates == 4
    assert "no column to ignore" in bench.warnings(bench.load(path, profile=profile, ignore="zz"))


def test_the_preview_shows_a_table_that_cannot_be_read_yet(look):
    sheet = look("Ort,Stoff,Wert\nA,Cd,1\n", map={"value": "Wret"})
    assert "Nearest: 'Wert'" in sheet.problem
    assert [(c.header, c.cells) for c in sheet.columns][2] == ("Wert", ["1"])


@pytest.mark.parametrize("library", [pd, pl])
def test_a_data_frame_is_a_table(bench, library):
    frame = library.DataFrame({"site": ["A", "B"], "Cd": [1.234, None], "Zn": ["<5", "80"]})
    bench.load(frame, set=SEDIMENT)
    assert bench.stored("site, value, censored") == [
        ("A", 1.234, False),
        ("A", 5, True),
        ("B", 80, False),
    ]
    with pytest.raises(KbError, match="path or a DataFrame"):
        bench.load([3])
