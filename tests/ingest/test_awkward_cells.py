"""Invented tables whose cells or names could be taken for something that they are not."""

import csv
import datetime as dt

import pytest

from kb.errors import KbError
from kb.ingest.cells.packed import unpack_angle, unpack_date
from kb.ingest.cells.positions import parse_angle
from kb.ingest.options import load_profile
from kb.ingest.outcome import InvalidRowsError

SEDIMENT = {"medium": "sediment", "basis": "dry", "environment": "marine"}


def answering(**labels):
    """Answers by subject, with the choice whose label starts so. It allows one round."""

    def ask(questions):
        assert not ask.subjects, f"a second round: {questions}"
        ask.subjects = [each.subject for each in questions]
        return [
            next((c.options for c in each.choices if c.label.startswith(label)), None)
            or each.answer(label)
            for each in questions
            if (label := labels.get(each.subject))
        ]

    ask.subjects = []
    return ask


@pytest.mark.parametrize("transposed", [False, True])
def test_ratios_indices_and_wavelengths_are_no_further_concentrations(bench, transposed):
    names = "Site,Cd,Al,Al 167.078,Pb 220.353 nm,Cu/Zn,Hg/TOC,SandR,RI,MPI,mCd,PFEtCHxS,MR"
    rows = [names.split(","), ["Pond", *(f"{n}.5" for n in range(1, 13))]]
    rows.append(["Bar", *rows[1][1:]])
    if transposed:
        rows = zip(*rows, strict=True)
    table = "\n".join(map(",".join, rows))
    bench.load(table, set=SEDIMENT | {"unit": "mg/kg"}, ask=answering(column="leave them out"))
    assert bench.stored("analyte, value", "site = 'Pond'") == [
        ("Cd", 1.5),
        ("Al", 2.5),
        ("Pb", 4.5),
        ("PFEtCHxS", 11.5),
    ]


def test_a_name_like_an_index_is_kept_with_its_own_unit(bench):
    bench.load("Site,Cd (mg/kg),MPI (mg/kg)\nPond,1,2\n", set=SEDIMENT)
    assert bench.stored("analyte") == ["Cd", "MPI"]


@pytest.mark.parametrize(
    ("unpack", "text", "form", "plain"),
    [
        (unpack_date, "700603", "YYMMDD", "1970-06-03"),
        (unpack_date, "50603", "YYMMDD", "2005-06-03"),
        (unpack_date, "540500", "YYMMDD", "1954-05"),
        (unpack_date, "3062019", "DDMMYYYY", "2019-06-03"),
        (unpack_date, "201406", "YYYYMM", "2014-06"),
        (unpack_date, "2014", "YYMMDD", "2014"),
        (unpack_angle, "1172348W", "DDMMSS", "117 23 48W"),
        (unpack_angle, "-1530", "DDMMSS", "-00 15 30"),
        (unpack_angle, "5324.51N", "DDMM", "53 24.51N"),
        (unpack_angle, "32.9", "DDMMSS", "32.9"),
    ],
)
def test_packed_digits(unpack, text, form, plain):
    assert unpack(text, form) == plain


@pytest.mark.parametrize(
    "table",
    [
        "Site,Latitude,Longitude,Date,Cd (mg/kg),Pb (mg/kg)\nPond,325412,1172348,030405,1,2\n",
        "Latitude,Longitude,Date,Cd (mg/kg),Pb (mg/kg)\n325412,1172348,030405,1,2\n",
        "Site,Pond,Bar\nLatitude,325412,325412\nLongitude,1172348,1172348\nDate,030405,030405\n"
        "Cd (mg/kg),1,1\nPb (mg/kg),2,2\n",
    ],
)
def test_packed_positions_and_dates_are_settled_in_one_round(bench, table):
    ask = answering(position_form="DDMMSS", date_form="DDMMYY", longitude_side="west")
    bench.load(table, set=SEDIMENT, ask=ask)
    assert set(bench.stored("date")) == {dt.date(2005, 4, 3)}
    place = bench.query("SELECT DISTINCT latitude, longitude FROM sites")
    assert place == [pytest.approx((32 + 54 / 60 + 12 / 3600, -(117 + 23 / 60 + 48 / 3600)))]


def test_dates_that_fit_one_form_need_no_question(bench):
    table = "Site,Date,Cd (mg/kg)\nA,700603,1\nB,710615,2\nC,540500,3\n"
    assert "read as YYMMDD" in bench.warnings(bench.load(table, set=SEDIMENT))
    assert bench.stored("date::VARCHAR") == ["1970-06-03", "1971-06-15", "1954-05-01"]


def test_sentences_among_the_qualifiers(bench):
    remarks = {
        'Report states: ""Reported value was below the MDL."" dl reported as range: 3-21': True,
        'Lab says ""Result is below the limit of quantification (LOQ).""': True,
        "Analyte was not detected below the method detection limit (MDL) shown": True,
        "Detection limit not reported, but is probably less than 1 (one).": False,
        'Orig ug/g; Report states ""Estimated value; less than quantitation limit.""': False,
    }
    rows = "".join(f'S{n},{n},"{text}"\n' for n, text in enumerate(remarks, 1))
    bench.load("Site,Pyrene ppb,Pyrene q\n" + rows + "S9,<,\n", set=SEDIMENT)
    assert bench.stored("censored") == [*remarks.values(), True]


def test_a_qualifier_gives_its_results_basis(bench):
    rows = "A,1,Reported value is ng/g wet weight\nB,2,\nC,3,converted from wet weight\n"
    bench.load("Site,Pyrene ppb,Pyrene q\n" + rows, set=SEDIMENT)
    assert bench.stored("basis") == ["wet", "dry", "dry"]


@pytest.mark.parametrize(
    ("unit", "remark", "label", "basis"),
    [("ppb dw", "wet weight", "they are", "wet"), ("ppb", "wet weight in report", "it is", "dry")],
)
def test_a_qualifier_that_casts_doubt_on_the_basis_is_asked_about(
    bench, unit, remark, label, basis
):
    table = f"Site,Pyrene {unit},Pyrene q\nA,1,{remark}\nB,2,\n"
    with pytest.raises(KbError, match="speaks of wet weight"):
        bench.load(table, set=SEDIMENT)
    bench.load(table, set=SEDIMENT, ask=answering(word=label))
    assert bench.stored("basis") == [basis, "dry"]


def test_a_fault_is_cited_at_its_own_cell(bench):
    wide = (
        "Site,Date,Latitude,Longitude,Cd (mg/kg),Cd MDL,Pb (mg/kg)\n"
        "A,2020,95,3,1,0.1,2\nB,2020,50,400,1,0.1,2\nC,never,50,3,1,0.1,2\nD,2020,50,3,1,x,2\n"
        + "E,2020,50,3,1,0.1,2\n"
        * 3
    )
    with pytest.raises(InvalidRowsError) as stopped:
        bench.load(wide, set=SEDIMENT, invalid_dir=bench.folder)
    (file,) = stopped.value.outcome.files
    cells = [(each.first.row, each.first.column) for each in file.problems]
    assert cells == [(2, "C"), (3, "D"), (4, "B"), (5, "F")]
    listed = list(csv.reader(file.invalid_file.read_text("utf-8-sig").splitlines()))
    assert listed[1][1] == "column C: '95' is not a latitude in degrees"

    report = "Site,A,B\nLatitude,50,95\nLongitude,3,3\nCd (mg/kg),1,2\nPb (mg/kg),3,4\n"
    with pytest.raises(InvalidRowsError, match="row 2, column C: '95' is not a latitude"):
        bench.load(report, set=SEDIMENT)


def test_n_r_is_asked_about_only_where_it_may_be_italian(bench):
    bench.load("Site,Cd (mg/kg)\nA,n.r.\nB,2\n", set=SEDIMENT)
    assert bench.stored("site") == ["B"]
    table = "Stazione,Cd (mg/kg)\nC,n.r.\nD,2\n"
    bench.load(table, "it.csv", set=SEDIMENT, ask=answering(word="not detected"))
    assert bench.stored("site, censored", "site > 'B'") == [("C", True), ("D", False)]


def test_a_row_of_limits_may_have_exponents(bench):
    bench.load("Site,Date,Cd (mg/kg)\nA,2020,<DL\nB,2020,1\nDetection limit,,3e-05\n", set=SEDIMENT)
    assert bench.stored("value") == [3e-05, 1]


@pytest.mark.parametrize(
    "samples",
    [
        "Sample ID,Site,Lipid (%)\nF1,Pond,2.5\nF2,Bar,4\n",
        "Sample ID,Lipid (%)\nF1,2.5\nF2,4\n",
    ],
)
def test_a_list_of_samples_brings_its_lipid_to_a_report(bench, samples):
    report = bench.file(
        "Analyte,Unit,F1,F2\nCd,mg/kg,1,2\nPb,mg/kg,3,4\nSurrogates,,,\nPCB-30,%,90,91\n"
        "All results are in wet weight.,,,\n"
    )
    bench.load([report, bench.file(samples, "samples.csv")], set={"species": "Mytilus edulis"})
    assert bench.stored("sample, value", "unit = '%'") == [("F1", 2.5), ("F2", 4)]
    assert bench.stored("value, basis", "analyte = 'Cd'") == [(1, "wet"), (2, "wet")]


@pytest.mark.parametrize(
    ("header", "answers"),
    [("Analyte,Batch,Reading1", {"value": "Reading1"}), ("Note,Batch,Result", {"analyte": "Cd"})],
)
def test_a_missing_column_is_asked_for_with_all_else(bench, header, answers):
    name = "Cd" if "value" in answers else ""
    table = f"Site,Date,{header}\nA,03/04/2020,{name},7,1.5\nB,05/04/2020,{name},7,low\n"
    others = {"medium": "sediment", "unit": "mg/kg", "basis": "dry", "dates": "day-first"}
    bench.load(table + f"C,05/04/2020,{name},7,2\n", ask=answering(word="not", **others, **answers))
    assert bench.stored("analyte, value, censored, basis, month(date)") == [
        ("Cd", 1.5, False, "dry", 4),
        ("Cd", None, True, "dry", 4),
        ("Cd", 2, False, "dry", 4),
    ]


def test_a_reports_samples_may_be_named_as_elements_are(bench):
    bench.load("Site,B,V\nCd (mg/kg),1,2\nPb (mg/kg),3,4\n", set=SEDIMENT)
    assert bench.stored("site, value", "analyte = 'Cd'") == [("B", 1), ("V", 2)]
    bench.load("Site,B,V\nPond,5,6\nBar,7,8\n", "wide.csv", set=SEDIMENT | {"unit": "mg/kg"})
    assert bench.stored("analyte, value", "site = 'Pond'") == [("B", 5), ("V", 6)]


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252", "utf-8-sig"])
def test_a_profile_as_windows_saves_it(tmp_path, encoding):
    (path := tmp_path / "p.toml").write_bytes('[set]\r\nunit = "µg/g"\r\n'.encode(encoding))
    assert load_profile(path).set == {"unit": "µg/g"}


def test_an_angle_in_full_width_digits():
    assert parse_angle("\uff14\uff13\uff0e\uff15", "latitude") == 43.5


def test_words_that_hold_for_whole_sites_describe_them(bench):
    header = "Station_ID,Site_Name,Zone,Area,Cd (mg/kg)\n"
    rows = "101,Mill Creek,upper,Inner,1\n101,Mill Creek,lower,Inner,2\n102,Weir,upper,Outer,3\n"
    bench.load(header + rows, set=SEDIMENT)
    assert bench.query("SELECT name, description, site_group FROM sites ORDER BY name") == [
        ("101", "Mill Creek", "Inner"),
        ("102", "Weir", "Outer"),
    ]
