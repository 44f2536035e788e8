import csv
import html
import json
import re
import shutil
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader
from pytest import approx

import kb
from kb.assess.assessor import Assessor
from kb.errors import KbError
from kb.report.survey import document
from kb.report.survey.files import SurveyIncompleteError

HOSTILE = '=HYPERLINK("x")</text><script>alert(1)</script>'
# Marine sediment. Cd: TEL 0.68, PEL 4.21 µg/g. p,p'-DDD: TEL 1.22, PEL 7.81 ng/g.
CADMIUM = {
    "Harbour": {"Dock": 9.0, HOSTILE: 5.0, "Slip": 1.5, "Quay": 1.0},
    "Outer": {"Reef": 0.05, "Bank": 0.06, "Shoal": 0.07, "Ledge": 0.08},
}


@pytest.fixture(scope="module")
def bay(siteless, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bay")
    store = kb.open(shutil.copy(siteless.path, folder / "bay.duckdb"))
    with (folder / "bay.csv").open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        rows.writerow(["site", "group", "latitude", "longitude", "date", "analyte", "value"])
        stations = [(g, *each) for g, members in CADMIUM.items() for each in members.items()]
        for n, (group, name, cadmium) in enumerate(stations):
            place = ("", "") if name == "Ledge" else (43.64 + n / 100, -70.25 + n / 50)
            rows.writerow([name, group, *place, "2022-06-01", "Cd", cadmium])
            ddd = {"Slip": 0.00345, "Reef": "<0.0002", "Bank": "<0.005"}.get(name, 0.0001)
            rows.writerow([name, group, *place, "2022-06-01", "p,p'-DDD", ddd])
        for year, noise in zip(range(2012, 2022), [1.03, 0.97] * 5, strict=True):
            zinc = round(300 * 1.1 ** (year - 2021) * noise * 1.5, 1)
            rows.writerow(["Dock", "Harbour", 43.64, -70.25, f"{year}-06-01", "Zn", zinc])
    given = {"medium": "sediment", "unit": "mg/kg", "basis": "dry", "environment": "marine"}
    store.import_files([folder / "bay.csv"], set=given)
    return store


@pytest.fixture(scope="module")
def written(bay):
    out = bay.path.parent / "out"
    bay.survey(all=True, out=out, reference="outer", title="The bay", formats="html")
    return out


def words(path):
    page = re.sub(r"<style.*?</style>", "", Path(path).read_text("utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def sheet(folder, name):
    heading, *rows = openpyxl.load_workbook(folder / "survey.xlsx")[name].values
    return [dict(zip(heading, row, strict=True)) for row in rows]


def test_the_first_page_has_the_answer(written):
    first = words(written / "survey.html").split("Stations by concern")[0]
    assert "Concern is high at 2 of 8 stations and moderate at 2." in first
    assert "The worst is Dock : Cd in sediment, 2.1 × PEL" in first
    assert "Harbour: higher in Cd." in first


def test_a_group_above_the_whole_reference_is_named_though_it_is_too_small_to_test(
    bay, tmp_path, monkeypatch
):
    # Four stations wholly above four give p = 1/70.
    monkeypatch.setattr("kb.assess.areas.reference.SIGNIFICANCE", 0.01)
    bay.survey(all=True, out=tmp_path, reference="outer", formats="html", areas=False)
    assert "all those of Harbour are above every reference station in Cd." in words(
        tmp_path / "survey.html"
    )


def test_what_is_high_at_one_station_is_still_compared_with_background_at_others(written):
    text = words(written / "survey.html")
    # The reference has shown already that Cd is above background.
    assert "Find the source and extent of Cd" in text
    assert "Compare p,p'-DDD" in text


def test_the_outlook_on_page_one_is_the_slowest(bay):
    (dock,) = bay.assess("Dock", detail=True, sediment_fall=80)
    assert {each.years is None for each in dock.projections} == {True, False}
    outlook = bay.report_html("Dock", sediment_fall=80).split("Outlook.")[1].split("</p>")[0]
    assert "does not meet" in outlook


def test_stations_are_ranked_as_assess_has_them(bay, written):
    rows = sheet(written, "stations")
    assert [row["site"] for row in rows[:4]] == ["Dock", HOSTILE, "Slip", "Quay"]
    assert {r["site"]: r["concern"] for r in rows} == {
        each.site: each.concern for each in bay.assess(all=True)
    }


def test_the_exceedance_table_prints_traces_in_nanograms(written):
    page = words(written / "survey.html")
    assert all(text in page for text in ("ng/g dry", "▲3.45", "7.81", "<0.2", "■9"))


def test_the_workbook_colours_values_and_keeps_a_limit_as_text(written):
    table = openpyxl.load_workbook(written / "survey.xlsx")["sediment exceedances"]
    across = {cell.value: cell.column for cell in table[1]}
    down = {cell.value: cell.row for cell in table["B"]}
    cells = [table.cell(down[name], across["Cd"]) for name in ("Dock", "Slip", "Reef")]
    assert [cell.value for cell in cells] == [9.0, 1.5, 0.05]
    assert len({cell.fill.fgColor.rgb for cell in cells}) == 3
    assert table.cell(down["Reef"], across["p,p'-DDD"]).value == "<0.0002"
    # That limit is under the PEL but over the TEL, so it must not look clean.
    assert [table.cell(down[s], across["p,p'-DDD"]).font.i for s in ("Reef", "Bank")] == [0, 1]
    assert table.cell(down[HOSTILE], 2).data_type == "s"


def test_the_geojson_has_longitude_first_and_a_null_for_no_position(written):
    layer = json.loads((written / "survey.geojson").read_text("utf-8"))
    features = {each["properties"]["site"]: each for each in layer["features"]}
    assert features["Dock"]["geometry"] == {"type": "Point", "coordinates": [-70.25, 43.64]}
    assert features["Dock"] is layer["features"][-1] and features["Ledge"]["geometry"] is None
    assert features[HOSTILE]["properties"]["concern"] == "high"
    assert not any(isinstance(x, list | dict) for x in features["Dock"]["properties"].values())


def test_a_name_stays_text(written):
    assert "<script>" not in (written / "survey.html").read_text("utf-8")
    assert HOSTILE in words(written / "survey.html")


def test_groups_are_pooled_and_set_against_the_reference(written):
    pooled = [r for r in sheet(written, "area_comparisons") if r["analyte"] == "Cd"]
    means = {row["site"]: row["value"] for row in pooled if row["medium"] == "sediment"}
    assert means == approx({"Harbour": 16.5 / 4, "Outer": 0.065})
    contrasts = {row["analyte"]: row for row in sheet(written, "reference")}
    cadmium = contrasts["Cd"]
    assert (cadmium["ratio"], cadmium["p"]) == approx((3.25 / 0.065, 1 / 70))
    assert (cadmium["stations_above_reference"], cadmium["higher"]) == (4, True)
    assert not contrasts["p,p'-DDD"]["higher"]


def test_a_rise_is_counted_and_drawn(written):
    (trend,) = sheet(written, "trends")
    assert (trend["direction"], trend["trend_percent"]) == ("rising", approx(9.5, abs=0.5))
    page = (written / "survey.html").read_text("utf-8")
    assert "the rises is Zn in sediment at Dock" in page and "&nbsp;Rising" in page


def test_the_reference_joins_a_narrower_selection(bay, tmp_path):
    said = []
    bay.survey("Dock", reference="Outer", out=tmp_path, formats="html", progress=said.append)
    assert len(sheet(tmp_path, "stations")) == 5 and "[5/5] Assessing" in said
    assert "Too few stations" in words(tmp_path / "survey.html")


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"all": True, "reference": "Outr"}, "Outer"),
        ({"group": "Outer", "reference": "Outer"}, "nothing to compare"),
        ({"all": True, "formats": "odt"}, "Unknown format"),
    ],
)
def test_a_wrong_request_writes_nothing(bay, tmp_path, asked, message):
    with pytest.raises(KbError, match=message):
        bay.survey(out=tmp_path, **asked)
    assert not list(tmp_path.iterdir())


def test_a_definition_and_own_templates(bay, tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own/survey.html").write_text(
        '{% extends "default/survey.html" %}'
        "{% block methods %}<p>Plan for {{ survey.stations[0].site }}</p>{% endblock %}"
    )
    (tmp_path / "plan.toml").write_text(
        'title = "Quays"\nauthor = "The harbour office"\nmatch = ["Quay"]\ntemplates = "own"\n'
    )
    bay.survey(str(tmp_path / "plan.toml"), out=tmp_path, formats="html")
    page = words(tmp_path / "survey.html")
    assert "Plan for Quay" in page and "The harbour office" in page and "Dock" not in page


def test_what_is_cut_from_the_document_is_counted_and_is_in_the_workbook(
    bay, tmp_path, monkeypatch
):
    for name in ("_MOST_RANKED", "_FEW_ROWS"):
        monkeypatch.setattr(document, name, 3)
    bay.survey(all=True, out=tmp_path, formats="html", areas=False)
    page = words(tmp_path / "survey.html")
    assert "the other 5 stations: 1 moderate, 4 low." in page
    assert "Left out: 4 rows" in page and "Not shown: 1 lower-ranked row" in page
    assert len(sheet(tmp_path, "stations")) == 8


def test_fresh_and_salt_water_are_tabled_and_pooled_apart(add_sites, tmp_path):
    store = add_sites(
        {"Up": [{"value": 0.8}], "Down": [{"value": 0.8}], "Odd": [{"analyte": "Li", "value": 9}]},
        details={"Up": {"environment": "freshwater"}},
        site_group="River",
    )
    store.survey(all=True, out=tmp_path, formats="html")
    assert {row["site"] for row in sheet(tmp_path, "areas")} == {
        "River (freshwater)",
        "River (marine)",
    }
    page = words(tmp_path / "survey.html")
    assert "Sediment, freshwater" in page and "No position is recorded for any station" in page


@pytest.mark.usefixtures("pango")
def test_the_command_keeps_laboratory_tests_apart(seeded, run, tmp_path):
    outcome = run("survey", "--all", "--draws", 500, "--out", tmp_path, db=seeded.path)
    assert [Path(line).suffix for line in outcome.out.split()] == [
        *(".html", ".pdf", ".xlsx", ".geojson")
    ]
    assert len(sheet(tmp_path, "stations")) == 6 and len(sheet(tmp_path, "laboratory_tests")) == 13
    first, second, *_ = (page.extract_text() for page in PdfReader(tmp_path / "survey.pdf").pages)
    assert "of 6 stations" in first and "Scope." in first and "Gillis" not in first
    assert "At 2 stations, high concern rests on the fine fraction" in first
    assert "Gannel estuary" in second and "GSHHG" in second


def test_laboratory_tests_alone_are_not_ranked(seeded, tmp_path):
    seeded.survey("hunters-point", out=tmp_path, formats="html")
    assert "No field station was chosen" in words(tmp_path / "survey.html")
    assert json.loads((tmp_path / "survey.geojson").read_text())["features"] == []


def test_a_borrowed_value_is_marked_and_is_no_evidence_against_the_reference(bay, tmp_path):
    bay.survey(all=True, reference="Outer", within_km=50, out=tmp_path, formats="html")
    assert "Zn in sediment nearby" in words(tmp_path / "survey.html")
    zinc = {row["site"]: row["Zn"] for row in sheet(tmp_path, "sediment exceedances")}
    assert zinc["Quay"].endswith("†") and isinstance(zinc["Dock"], float)
    assert "Zn" not in {row["analyte"] for row in sheet(tmp_path, "reference")}


def test_a_station_that_fails_is_named_and_the_rest_are_written(bay, tmp_path, monkeypatch):
    assess = Assessor._site

    def faulty(self, data):
        if data.site.name in ("Slip", "Outer"):
            raise ZeroDivisionError("no spread")
        return assess(self, data)

    monkeypatch.setattr(Assessor, "_site", faulty)
    with pytest.raises(SurveyIncompleteError, match="Slip: ZeroDivisionError: no spread") as raised:
        bay.survey(all=True, out=tmp_path, formats="html")
    assert sorted(raised.value.paths) == sorted(tmp_path.iterdir())
    first = words(tmp_path / "survey.html").split("Stations by concern")[0]
    assert "incomplete. It leaves out Slip and the pooled area Outer" in first
    assert "high at 2 of 7 stations and moderate at 1." in first
    assert [row["site"] for row in sheet(tmp_path, "failures")] == ["Slip", "the pooled area Outer"]
    with pytest.raises(ZeroDivisionError):
        bay.survey("Slip", out=tmp_path / "none", formats="html")


def test_traces_are_in_nanograms_in_the_survey_and_the_report(bay, written, tmp_path):
    assert "p,p'-DDD : TEL s 1.22; PEL p 7.81 ng/g dry" in words(written / "survey.html")
    (page := tmp_path / "slip.html").write_text(bay.report_html("Slip"), "utf-8")
    report = words(page)
    assert "3.45 ng/g dry" in report and "Above: TEL 1.22." in report
    assert "screening level: 1.22" in report and "0.00345" not in report
    assert "1.5 µg/g dry" in report
