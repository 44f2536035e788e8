import io
import json
import sys
import zipfile

import pypdf
import pytest

MODEL = {"species": "Tubifex tubifex", "analyte": "Cd"}
YEARS = [(2005, 11.1), (2012, 77.7), (2020, 333.0)]


def test_a_site_page_gives_the_verdicts_and_the_report_of_the_api(reader):
    page = reader.get("/sites").follow("Gannel estuary")
    assert page.rows("Tissue")[0][1] == "Exceeds"
    # Casado-Martinez et al. print 1.51 for Cd from the HNO3 extraction.
    cadmium = [row for row in page.rows("Predictions") if row[0] == "CdArenicola marina"]
    assert any(row[4].startswith("1.50") for row in cadmium)
    (assessment,) = reader.store.assess("gannel-estuary")
    assert assessment.headline in page.texts("*[@aria-label='Answer']")[0]
    assert len(page.tree.findall(".//td[@class='strip']/*")) == len(assessment.analytes)
    report = page.press("Open the report", species="Mytilus edulis").response
    assert report.text == reader.store.report_html("gannel-estuary", species=["Mytilus edulis"])
    assert "script-src" not in report.headers["content-security-policy"]


@pytest.mark.usefixtures("pango")
def test_options_reach_the_page_and_the_pdf(visit, add_sites):
    rows = [{"value": v, "date": f"{y}-01-01", "date_precision": "year"} for y, v in YEARS]
    places = {"Near": {"latitude": 50, "longitude": 0}, "Bare": {"latitude": 50.01, "longitude": 0}}
    visitor = visit(add_sites({"Near": rows, "Bare": []}, details=places))
    bare = visitor.get("/sites/show", key="bare")
    assert "no usable results" in bare.text
    borrowed = bare.press("Apply", {"within_km": "2", "from": "2010", "to": "2015"})
    assert borrowed.rows("Sediment and water")[0][2].startswith("77.7")
    pdf = borrowed.press("Download the PDF").response
    assert pdf.headers["content-disposition"] == 'attachment; filename="bare.pdf"'
    assert "77.7" in pypdf.PdfReader(io.BytesIO(pdf.content)).pages[0].extract_text()


@pytest.mark.parametrize("path", ["/sites/show", "/sites/report"])
@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("within_km", "1,500", "not a number"),
        ("within_km", "-1", "“Within km” must be"),
        ("from", "May", "“From” takes a date"),
        ("as_of", "9", "no revision 9"),
        ("species", "Nessie", "Unknown species"),
    ],
)
def test_a_bad_option_is_kept_and_explained(reader, path, name, text, message):
    page = reader.get(path, key="dulas-bay", **{name: text})
    assert (page.status, page.values[name]) == (422, text)
    assert message in page.texts("*[@role='alert']")[0]
    assert not page.rows("Tissue")


def test_a_site_offers_all_its_files(reader):
    page = reader.get("/sites/show", key="dulas-bay")
    assert json.loads(page.press("JSON").response.content)["site"] == "Dulas Bay"
    assert page.press("Workbook").response.content[:2] == b"PK"
    archive = zipfile.ZipFile(io.BytesIO(page.press("All files, zipped").response.content))
    assert {f"dulas-bay.{end}" for end in ("html", "json", "xlsx")} <= set(archive.namelist())
    assert reader.scratch_files() == []


def test_a_sites_observations_are_listed_filtered_and_downloaded(visit, add_sites):
    rows = [{"value": v, "date": f"{y}-01-01", "date_precision": "year"} for y, v in YEARS]
    rows += [{"value": 0.5, "analyte": "Zn", "censoring": "<", "sample": "=1+1"}] * 60
    site = visit(add_sites({"Pond": rows})).get("/sites/show", key="pond")
    every = site.follow("All 63 observations, of 2 analytes")
    assert [(row[0], row[3]) for row in every.rows("Observations")[:4]] == [
        *(("2020", "333"), ("2012", "77.7"), ("2005", "11.1"), ("", "<0.5")),
    ]
    assert len(every.follow("Next").rows("Observations")) == 13
    lines = every.press("Filter", analyte="Zn").follow("Download them").response.text.splitlines()
    assert (len(lines), "'=1+1" in lines[1]) == (61, True)


def test_a_series_is_drawn_and_said_in_words(visit, add_sites):
    rows = [
        {"value": 0.1 * 1.2**n * factor, "date": f"{2010 + n}-06-01", "date_precision": "day"}
        for n, wobble in enumerate((1, 1.02, 0.97, 1.03, 1, 0.98, 1.01, 1))
        for factor in (wobble * 0.95, wobble * 1.05)
    ]
    visitor = visit(add_sites({"Pond": rows}))
    (trend,) = visitor.store.assess("pond")[0].trends
    (figure,) = visitor.get("/sites/show", key="pond").texts("figure")
    assert trend.direction == "rising" and trend.statement in figure


def test_what_if_takes_organic_carbon_and_lipid(reader):
    asked = {"species": "Arenicola marina", "analyte": "PCB-153", "sediment": 0.01}
    for given in ({"toc": 2}, {"toc": 4, "lipid": 3}):
        best = reader.store.predict(**asked, **given).prediction.best
        shown = reader.get("/what-if", **asked, **given).texts("dd")[0]
        assert float(shown.split()[0]) == pytest.approx(best.central, rel=1e-3)


def test_without_pango_the_page_says_what_to_install(reader, monkeypatch):
    monkeypatch.setitem(sys.modules, "weasyprint", None)
    page = reader.get("/sites/report.pdf", key="hunters-point")
    assert page.status == 501
    assert "apt install libpango" in page.text


def test_what_if_gives_the_papers_arithmetic(reader):
    form = reader.get("/sets/show", key="tubifex-tubifex-cd").follow("Predict with this set")
    assert form.status == 200
    answer = form.press("Predict", sediment="2")
    assert f"{0.091 * 7.8 * 2 / 0.812:.4g} µg/g dry at steady state" in answer.text
    assert answer.rows("Thresholds")[0][1].startswith("Predicted to exceed")
    own = answer.press("Predict", set="AE=0.01\nke = 0.5")
    assert f"{0.01 * 7.8 * 2 / 0.5:.3g} µg/g" in own.texts("dd")[0]


def test_what_if_gives_a_share_where_a_set_has_no_efflux(reader):
    page = reader.get("/what-if", species="Alitta succinea", analyte="Cd", water="1")
    assert "of the uptake is from food" in page.text


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"sediment": ""}, "give “Sediment”"),
        ({"sediment": "much"}, "not a number"),
        ({"sediment": "1", "set": "AE=10"}, "a fraction from 0 to 1"),
        ({"sediment": "1", "set": "AE"}, "NAME=VALUE"),
        ({"sediment": "1", "species": ""}, "It is required"),
    ],
)
def test_what_if_explains_bad_input(reader, typed, message):
    page = reader.get("/what-if", **MODEL | typed)
    assert page.values.items() >= typed.items()
    assert message in page.texts("*[@role='alert']")[0]
