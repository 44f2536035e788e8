"""Invented tables with the habits of sheets that were made to work in, and not to be handed on."""

import pytest

from kb.errors import KbError

SEDIMENT = {"medium": "sediment", "basis": "dry", "environment": "marine"}
FISH = {"tissue": "muscle", "basis": "wet", "environment": "freshwater"}


def asked(bench, table, **options):
    return bench.knowledge_base.preview_import(bench.file(table), **options).questions


def test_a_report_keeps_unknown_analytes_whose_names_have_a_telling_word(bench):
    table = (
        "Sample ID,,S-1,S-2\nUnits,,ng/g,ng/g\nAnalyte,CAS,Result,Result\n"
        "PFOS,,1,2\nPFOA,,3,4\nN-ethylinventamide,,5,6\nCompound-1-amide X,4151-50-2,7,8\n"
        "Reference dye Y,,<9,10\nBatch no,,11,12\n"
    )
    outcome = bench.load(table, set=SEDIMENT)
    assert bench.stored("analyte, printed", "site = 'S-1'")[2:] == [
        ("N-ethylinventamide", "5"),
        ("NEtFOSA", "7"),
        ("Reference dye Y", "<9"),
    ]
    assert "not taken for results: row 9 (Batch no)" in bench.warnings(outcome)


@pytest.mark.parametrize("key", ["ID", "Sample"])
def test_the_identifier_of_a_list_of_animals_names_the_samples(bench, key):
    results = bench.file(
        "ID,Analyte,Result,Unit,EDL\nF1,TCDD_2378,ND,ng/kg,0.2\nF2,TCDD_2378,3,ng/kg,0.2\n"
        "F2 DUP,TCDD_2378,4,ng/kg,0.2\n"
    )
    animals = bench.file(
        f"{key},Site,Date,Species\nF1,Tarn,2020-05-01,pike\nF2,Tarn,2020-05-01,pike\n", "a.csv"
    )
    bench.load([results, animals], set=FISH)
    assert bench.stored("site, analyte, sample, duplicate_of, censored, value") == [
        ("Tarn", "2,3,7,8-TCDD", "F1", None, True, 2e-7),
        ("Tarn", "2,3,7,8-TCDD", "F2", None, False, 3e-6),
        ("Tarn", "2,3,7,8-TCDD", "F2 DUP", "F2", False, 4e-6),
    ]


def test_a_second_table_is_not_read_under_the_header_of_the_first(bench):
    header = "Site,Year,Cd (mg/kg),Cu (mg/kg),Ni (mg/kg),{} (mg/kg),{} (mg/kg)\n"
    table = header.format("Pb", "Zn") + "A,2020,1,2,3,4,50\nB,2020,NA,nd,NA,nd,U\n"
    table += "Second,survey,Acid,digest,,,\n" + header.format("Zn", "Pb") + "C,2020,1,2,3,60,5\n"
    (question,) = asked(bench, table, set=SEDIMENT)
    assert question.answer("leave them out") == {"ignore": ["rows 4-6"]}
    bench.load(table, set=SEDIMENT, ignore=["rows 4-6"])
    assert bench.stored("site, value", "analyte = 'Pb'") == [("A", 4), ("B", None)]


@pytest.mark.parametrize("answer, count", [("leave them out", 5), ("they are other samples", 10)])
def test_a_copy_with_half_the_limits_is_asked_about(bench, answer, count):
    table = "Site,Year,Cd (mg/kg),Zn (mg/kg)\n"
    table += "".join(f"S{n},2020,{cd},{n + 40}\n" for cd in ("<0.2", "0.1") for n in range(5))
    (question,) = asked(bench, table, set=SEDIMENT)
    assert "Rows 7 to 11" in str(question.finding)
    bench.load(table, set=SEDIMENT, answers=[question.answer(answer)])
    assert len(bench.stored("value", "analyte = 'Cd'")) == count


@pytest.mark.parametrize("cell", ["71,60N 21,30W", "N 71°36' W 21°18'", "71.6°N; 21.3°W"])
def test_one_column_may_hold_both_angles(bench, cell):
    bench.load(f'Site,Where,Year,Cd (mg/kg)\nBank,"{cell}",2020,1\n', set=SEDIMENT)
    assert bench.query("SELECT latitude, longitude FROM sites") == [pytest.approx((71.6, -21.3))]


def test_tags_and_sizes_are_no_unknown_analytes(bench):
    table = (
        "Site,Year,Species,TAGNO,Girth_cm,PFDcA,PFOS_linear,Inventane\n"
        "A,2020,pike,3,20,1,2,3\nA,2020,pike,11-1A,21,4,5,6\nA,2020,pike,NJ_04,22,7,8,9\n"
    )
    bench.load(table, set=FISH | {"unit": "ng/g"})
    assert set(bench.stored("analyte")) == {"PFDA", "linear PFOS", "Inventane"}


@pytest.mark.parametrize("word, limit", [("limit", 0.004), ("non-detect", None)])
def test_negative_results_are_asked_about(bench, word, limit):
    table = "Site,Year,Hg (mg/kg)\nA,2020,-0.004\nB,2020,-0.004\nC,2020,-0.004\nD,2020,0.5\n"
    assert [each.subject for each in asked(bench, table, set=SEDIMENT)] == ["negative"]
    options = SEDIMENT | {"negative": word}
    with pytest.raises(KbError, match="-999 is negative"):
        bench.load(table + "E,2020,-999\n", set=options)
    bench.load(table, set=options)
    assert bench.stored("censored, value") == [(True, limit)] * 3 + [(False, 0.5)]


@pytest.mark.parametrize("unit, is_asked", [("ng/g", True), ("ng/g dw", False)])
def test_the_basis_is_asked_for_with_an_unknown_medium(bench, unit, is_asked):
    table = f"Site,Year,Matrix,PFOS ({unit})\nA,2020,Solid,1\n"
    assert ("basis" in [each.subject for each in asked(bench, table)]) == is_asked


def test_a_basis_run_on_to_its_unit_and_a_latin_name_beside_a_local_one(bench):
    table = "Site,År,Art,Latinsk navn,Hg_ug_per_kgww,Hg_ug_per_kgdw\n"
    table += "A,2020,GJEDDE,Esox lucius,200,900\n"
    bench.load(table, set={"tissue": "muscle", "environment": "freshwater"})
    assert sorted(bench.stored("species, basis, value")) == [
        ("Esox lucius", "dry", 0.9),
        ("Esox lucius", "wet", 0.2),
    ]
