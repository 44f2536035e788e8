import re

import openpyxl
import pytest
import xlsxwriter

from kb.curate.exchange.bibliography import read_bibliography
from kb.errors import InvalidRecordError, KbError

HEADER = "species,analyte,kind,value,locator,scenario\n"


@pytest.fixture
def add_rows(empty, tmp_path):
    def add(*rows, species="Hediste diversicolor", header=HEADER, **options):
        path = tmp_path / "paper.csv"
        path.write_text(header + "".join(f"{species},{row}\n" for row in rows), encoding="utf-8")
        return empty.add_file(path, source="griscom-2002", **options)

    return add


def test_the_same_file_adds_nothing_twice_and_leaves_edits_be(empty, workbook):
    assert empty.add_file(workbook(), dry_run=True).revision is None
    assert len(empty.add_file(workbook()).records) == 6
    empty.review("worm-ke")
    empty.edit(None, "worm-ae", value="0.3", reason="x")
    again = empty.add_file(workbook())
    assert again.revision is None and "'worm-ae' stays as the store has it" in again.messages[0]


def test_a_corrected_file_needs_update(empty, add_rows):
    add_rows("Cd,AE,20 %,T1,")
    with pytest.raises(InvalidRecordError, match=r"row 2.*value is 0\.2, not 0\.3.*--update"):
        add_rows("Cd,AE,30 %,T1,")
    (change,) = add_rows("Cd,AE,30 %,T1,", update=True, reason="Misread").records
    assert (change.action, change.fields[0].after) == ("changed", 0.3)


def test_faults_name_their_rows_and_nothing_is_stored(empty, workbook):
    rows = [("species", "kind", "value", "locator")]
    rows += [("Exemplum fictum", "IR", value, "T1") for value in ("1 g/g/d", "2 µg/L", "x")]
    with pytest.raises(InvalidRecordError) as caught:
        empty.add_file(workbook(Parameters=rows))
    assert re.findall(r"sheet Parameters, row (\d)", str(caught.value)) == ["3", "4"]
    assert len(empty.history()) == 1


def test_one_table_declares_its_source_and_species(empty, tmp_path):
    (path := tmp_path / "doe.csv").write_text(
        "Species;Analyte;Parameter;Value;Unit;Locator;Environment;Parent;Authors;Year;Title\n"
        "Exemplum fictum;Zn;AE;23,5;%;T1;marine;Bivalvia;Doe, J.;2020;Made up\n"
        "Exemplum fictum;;IR;0,2;g/g/d;T1;;;;;\n"
        "Exemplum fictum;Zn;ku;0,1;l/g/d;T1;;;;;\n"
        "Exemplum fictum;Zn;ke;0,01;d-1;T1;;;;;\n"
    )
    empty.add_file(path)
    made = empty.show("set", "exemplum-fictum-zn").fields
    assert (made["source"], made["water_media"]) == ("doe-2020", ["porewater", "water"])
    prediction = empty.predict("Exemplum fictum", "Zn", sediment=10, porewater=2)
    assert prediction.prediction.central == pytest.approx((0.235 * 0.2 * 10 + 0.1 * 2) / 0.01)


def test_scenarios_share_the_rows_that_name_none(empty, add_rows):
    add_rows("Cd,AE,0.1,T1,mud", "Cd,AE,0.5,T1,algae", ",IR,1 g/g/d,T3,", "Cd,ke,0.1 d-1,T4,")
    for scenario, expected in (("mud", 1), ("algae", 5)):
        found = empty.predict("Hediste diversicolor", "Cd", scenario=scenario, sediment=1)
        assert found.prediction.central == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["Cd,AE,0.1,T1,", ",IR,1 g/g/d,T3,"], "it would lack ke"),
        (
            ["Cd,AE,0.1,T1,", "Cd,AE,0.2,T2,", ",IR,1 g/g/d,T3,", "Cd,ke,1 d-1,T4,"],
            "several values",
        ),
    ],
)
def test_no_set_is_guessed(add_rows, rows, cause):
    outcome = add_rows(*rows)
    assert {change.kind for change in outcome.records} == {"parameter"}
    assert cause in outcome.messages[0] and "kb add set" in outcome.messages[0]


def test_an_existing_set_is_left_and_the_offered_command_works(empty, add_rows, run):
    (message,) = add_rows("Cd,AE,0.4,T1,", "Cd,ke,1 d-1,T1,", species="Arenicola marina").messages
    assert empty.show("set", "arenicola-marina-cd").fields["roles"]["AE"] == "arenicola-cd-ae"
    offered = re.search(r"kb (edit .*)", message)[1]
    assert run(*offered.split(), db=empty.path).code == 0
    roles = empty.show("set", "arenicola-marina-cd").fields["roles"]
    assert roles["AE"] == empty.show(None, "arenicola-marina-cd-ae").key
    assert roles.keys() & {"ke", "kef", "kew"} == {"ke"}


def test_naming_a_scenario_afterwards_adds_only_its_set(add_rows):
    rows = ("Cd,AE,0.4,T1,", ",IR,1 g/g/d,T1,", "Cd,ke,1 d-1,T1,")
    add_rows(*rows, species="Arenicola marina")
    outcome = add_rows(*(f"{row}new" for row in rows), species="Arenicola marina")
    assert [change.key for change in outcome.records] == ["arenicola-marina-cd-new"]


def test_an_empty_cell_or_a_misspelt_heading_is_never_passed_over(add_rows):
    with pytest.raises(KbError, match="row 3: Name the analyte"):
        add_rows("Cd,AE,0.1,T1,", ",ke,1 d-1,T1,")
    with pytest.raises(KbError, match=r"Unknown field 'unti'.*Nearest: 'unit'"):
        add_rows("Cd,AE,0.5,T1,%", header=HEADER.replace("scenario", "unti"))
    outcome = add_rows("Cd,AE,0.5,T1,check", header=HEADER.replace("scenario", "Remarks"))
    assert outcome.messages[0] == "Not stored: remarks."


def test_a_percentage_cell_is_read_as_it_is_shown(empty, tmp_path):
    def add(unit, number_format):
        with xlsxwriter.Workbook(tmp_path / "p.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["kind", "unit", "locator", "value", "species", "analyte"])
            sheet.write_row(1, 0, ["AE", unit, "T1", None, "any", "any"])
            sheet.write_number(1, 3, 0.235, book.add_format({"num_format": number_format}))
        outcome = empty.add_file(tmp_path / "p.xlsx", source="griscom-2002", dry_run=True)
        return next(each.after for each in outcome.records[0].fields if each.field == "value")

    assert (add("%", "0.0%"), add("", "0%"), add("%", "0.000")) == (0.235, 0.235, 0.00235)


def test_the_templates_work_once_filled_in(empty, tmp_path):
    toml = empty.add_template(tmp_path / "t.toml")
    with pytest.raises(KbError, match="holds no records"):
        empty.add_file(toml)
    toml.write_text(re.sub(r"(?m)^# (\[.*\]|\w+ = .*)$", r"\1", toml.read_text("utf-8")), "utf-8")
    assert empty.add_file(toml).records[-1].kind == "set"
    with pytest.raises(KbError, match="already exists"):
        empty.add_template(toml)

    book = openpyxl.load_workbook(empty.add_template(tmp_path / "t.xlsx"))
    book["Parameters"].append(["Exemplum fictum", "Zn", "AE", "1-12", "%", "", "", "", "T1"])
    book["Source"].append(["Other, A.", "2020", "Same DOI", "", "", "", "doi:10.1000/EXAMPLE"])
    book.save(tmp_path / "t.xlsx")
    (added,) = empty.add_file(tmp_path / "t.xlsx").records
    assert added.summary.endswith("0.01–0.12")
    assert empty.show(None, added.key).source["key"] == "doe-roe-2020"

    table = empty.add_template(tmp_path / "t.csv")
    row = {"species": "Exemplum fictum", "kind": "g", "value": "0.1 d-1", "locator": "T1"}
    cells = [row.get(name, "") for name in table.read_text().strip().split(",")]
    table.write_text(table.read_text() + ",".join(cells))
    assert empty.add_file(table, source="Doe & Roe 2020").revision


BIBTEX = r"""@string{je = "J. Examples"}
@Article{Mueller2020,
  AUTHOR = {M\"{u}ller, Jan-Ole and Anna van der Berg and {Fish and Game Board}},
  title = {Uptake of {Cd} in \textit{Nereis}: 20% more
           at 5 $\mu$g & above},
  journal = je, year = 2020, pages = {1--5}, doi = {https://doi.org/10.1000/A\_b--c}}
"""
RIS = """TY  - JOUR
AU  - Müller, Jan-Ole
TI  - The same work
PY  - 2020///
DO  - 10.1000/a_b--c
ER  -
TY  - JOUR
A1  - Roe, RA
T1  - One
Y1  - 2021/03/01
SP  - 7
EP  - 9
ER  -
TY  - RPRT
AU  - Roe, R.A.
TI  - Another
PY  - 2021
ER  -
"""


def test_references_come_from_bibtex_and_ris_without_duplicates(empty, tmp_path):
    (tmp_path / "a.bib").write_bytes(BIBTEX.replace("Examples", "Exämples").encode("cp1252"))
    (tmp_path / "b.ris").write_text(RIS, encoding="utf-16")
    assert "Windows-1252" in empty.add_file(tmp_path / "a.bib").messages[0]
    source = empty.show("source", "Mueller2020").fields
    assert source["authors"] == "Müller, J.-O.; van der Berg, A.; Fish and Game Board"
    assert source["title"] == "Uptake of Cd in Nereis: 20% more at 5 μg & above"
    assert (source["journal"], source["doi"]) == ("J. Exämples", "10.1000/a_b--c")
    outcome = empty.add_file(tmp_path / "b.ris")
    assert [change.key for change in outcome.records] == ["roe-2021", "roe-2021b"]
    assert "is that of the source Mueller2020" in outcome.messages[0]
    assert empty.show("source", "roe-2021").fields["pages"] == "7–9"
    assert empty.add_file(tmp_path / "b.ris").revision is None


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.bib", BIBTEX + "@article{cut, title = {x}", "line 7"),
        ("a.bib", BIBTEX * 2, "Duplicate"),
        ("a.ris", RIS + "TY  - JOUR\nTI  - Cut short", "starts 4 references"),
        ("a.ris", "Nothing here", "holds no references"),
    ],
)
def test_a_broken_bibliography_is_refused_whole(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(KbError, match=cause):
        read_bibliography(tmp_path / name)


def test_isotopes_ions_and_degrees_in_a_bibtex_title_are_set_as_printed(tmp_path):
    title = r"$^{109}$Cd$^{2+}$, \textsuperscript{65}Zn and CO$_2$ at 15 $^\circ$C in run\_2"
    (tmp_path / "a.bib").write_text(f"@article{{a, title = {{{title}}}}}")
    (entry,) = read_bibliography(tmp_path / "a.bib")
    assert entry.typed["title"] == "¹⁰⁹Cd²⁺, ⁶⁵Zn and CO₂ at 15 °C in run_2"


def test_a_misspelt_common_name_is_offered_the_right_one(add_rows):
    with pytest.raises(KbError, match="Nearest: 'blue mussel'"):
        add_rows("Cd,ke,0.03 d-1,Table 1,", species="blue musel")
