import io
import re
from functools import cache

import pytest
from pypdf import PdfReader


@pytest.fixture(scope="module")
def page(seeded):
    return cache(seeded.report_html)


def test_gannel_says_what_exceeds_what_on_what_evidence(page, words):
    summary = words(page("Gannel estuary"), "summary")
    assert re.search("▲ Moderate concern for (Cd and Zn|Zn and Cd)", summary)
    assert "3 of 3 contaminants assessed · samples of 2008" in summary
    assert "2.27 µg/g dry up to 2.30 ERL, 1.9 times screening level: 1.2" in summary
    assert re.search(
        r"Arenicola marina, measured, n = 4, 2008 1.6 .* Oregon DEQ, 1.07 times", summary
    )
    assert "predicts 1.502 µg/g dry from the HNO3 extraction" in summary
    assert "What to do next" in summary and "values that decide this answer" in summary
    assert "…" not in words(page("Gannel estuary"))


def test_a_prediction_that_decides_nothing_gets_no_figure(page, words):
    gannel = page("Gannel estuary")
    body, appendix = map(words, gannel.split('class="appendix"'))
    assert "Uptake under" not in body and 'id="uncertainty"' not in gannel
    assert "Zinc in Arenicola" not in body and "Zn deposit-feeding (HNO3) 29.5" in appendix
    assert "worst-case" not in (body + appendix).lower()


def test_a_prediction_just_over_its_threshold_is_drawn_just_over_it(page):
    row = next(r for r in page("Gannel estuary").split("<tr") if ">1.502<" in r and "<svg" in r)
    threshold = float(re.search(r'<rect x="([\d.]+)%"', row)[1])
    assert 0 <= float(re.search(r'<svg x="([\d.]+)%"', row)[1]) - threshold < 0.2


def test_dulas_bay_has_no_cadmium_prediction(page, words):
    dulas = page("Dulas Bay")
    assert "Below detection: Cd in sediment (<0.14 µg/g)" in words(dulas, "summary")
    assert "Predicted" not in words(dulas, "tissue")
    assert "Cd" not in words(dulas, "routes")
    assert not re.search(r"(?<![<–])0\.14 µg/g", words(dulas))


def test_palo_alto_shows_both_feeding_modes_and_its_year(page, words):
    palo_alto = page("Palo Alto")
    assert "for deposit-feeding and 2.26 for filter-feeding" in words(palo_alto, "summary")
    assert "following the dated exposures" in words(palo_alto, "time")
    assert "1996-05" in words(palo_alto, "time")
    assert words(palo_alto, "inputs").count("IR ingestion rate") == 1


def test_hunters_point_sets_untreated_beside_amended(page, words):
    tissue = words(page("Hunters Point"), "tissue")
    assert "Measured 6.5 0.325 95%" in tissue
    assert "Predicted, constant-AE 6.60 0.530 92%" in tissue


def test_oligochaetes_get_both_feeding_rates_and_a_target(page, words):
    spiked = page("gillis-2002-exposure-1")
    assert "65.8 µg/g dry at the unpolluted feeding rate and 20.3 at the polluted" in words(spiked)
    # The target starts from the worms that were measured: 75.3 × 1.5 / 254 = 0.44.
    assert "75.3 0.44 " in words(spiked, "targets")
    assert "would be 93.9" in words(spiked, "notes")


@pytest.mark.parametrize("site", ["Gannel estuary", "Palo Alto", "Hunters Point"])
def test_a_page_stands_alone_and_each_equation_it_cites_is_in_it(page, site):
    html = page(site)
    links = re.findall(r'(?:href|src)="([^"]*)"', html)
    assert "#eq-error" in links
    assert all(link == "data:," or f'id="{link[1:]}"' in html for link in links)
    assert (
        "url(" not in html
        and "<script" not in html
        and not re.search(r"None(?!: below| of the \d)", html)
    )


@pytest.mark.usefixtures("pango")
def test_the_pdf_has_page_numbers_headers_and_an_outline(seeded, pdf_pages):
    pdf = seeded.report_pdf("gillis-2002-exposure-1")
    pages = pdf_pages(pdf)
    for number, text in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in text
        assert "Gillis et al. 2002, exposure 1" in text
    assert "Signature" in pages[-1] and "--as-of 1" in pages[-1]
    sections = [item.title for item in PdfReader(io.BytesIO(pdf)).outline[1] if "/Title" in item]
    assert "Summary" in sections[0] and "Record" in sections[-1]


def test_empty_sections_vanish(empty, add_rows, words):
    html = add_rows(empty, [{"site": "A", "analyte": "Pb", "value": 10}]).report_html("A")
    sections = re.findall(r'<h2 id="([\w-]+)"', html)
    assert not {"time", "targets", "uncertainty"} & set(sections)
    assert "○ Low Pb sediment, n = 1, 2020 10 µg/g dry" in words(html, "summary")


def test_borrowing_and_backgrounds_are_on_page_one(empty, add_rows, words):
    mussel = {"medium": "tissue", "species": "Mytilus edulis", "value": 1.2}
    rows = [
        {"site": "Bed", "latitude": 50, "longitude": 0, **mussel},
        {"site": "Mud", "latitude": 50.02, "longitude": 0, "value": 0.5},
    ]
    html = add_rows(empty, rows).report_html("Bed", within_km=5)
    summary = words(html, "summary")
    assert "come from Mud (2.2 km)" in summary  # 0.02° of latitude
    assert "1.93" not in summary  # the model's figure for mussels on sediment is no evidence
    assert "not a finding of risk: Cd in tissue" in summary
    assert "Low concern" in summary
    assert "Mud 2.2 Cd in sediment" in words(html, "data")
    assert re.search(r"rows.csv [0-9a-f]{64}", words(html, "record"))


def test_a_calibration_is_shown_beside_the_literature_with_its_skill(empty, add_rows, words):
    rows = [{"site": "New", "value": 0.5}]
    for n in range(12):
        site = {"site": f"S{n}", "group": f"G{n % 4}"}
        mussel = {"medium": "tissue", "species": "Mytilus edulis", "value": 0.9 + 0.1 * (n % 3)}
        rows += [site | {"value": 0.05 * 1.6**n}, site | mussel]
    add_rows(empty, rows).calibrate()
    html = empty.report_html("New", species=["Mytilus edulis"])
    tissue = words(html, "tissue")
    assert "Exposure does not explain tissue at those sites" in tissue
    assert re.search(r"Cd (0\.9\d*|1\.0\d*|1) .* Calibrated", words(html, "routes"))
    assert re.search(r"Calibrated model [\d.]+ 100% .* Literature model .* Median", tissue)


@pytest.mark.usefixtures("pango")
def test_page_one_stays_one_page_at_a_big_site(empty, add_rows, pdf_pages, tmp_path):
    name = "Outer harbour approach channel, north of the disused sewage outfall, transect 14, east"
    metals = ["Ag", "As", "Cd", "Cr", "Cu", "Hg", "Ni", "Pb", "Zn"]
    rows = [{"analyte": f"PCB-{n}", "value": 0.01} for n in range(1, 201)]
    for analyte in metals:
        rows += [
            {"analyte": analyte, "value": 900},
            {"analyte": analyte, "value": 90, "medium": "water", "unit": "µg/L", "basis": ""},
            {"analyte": analyte, "value": 90, "medium": "tissue", "species": "Mytilus edulis"},
        ]
    add_rows(empty, [{"site": name} | row for row in rows])
    paths = empty.report(name, out=tmp_path / "out", formats="pdf", draws=200)
    files = {path.name.partition(".")[2]: path for path in paths}
    pages = pdf_pages(files["pdf"].read_bytes())
    assert (
        "High concern" in pages[0]
        and "Also high: " in pages[0]
        and "Checking. None of the" in pages[0]
    )
    assert pages[1].lstrip("2 ").startswith("Scope")
    # Risks, what they assume and the doubts take about four of these.
    assert len(pages) <= 16
    assert "PCB-200," in files["exposures.csv"].read_text(encoding="utf-8")


def test_dated_samples_are_plotted_with_non_detects_set_apart(empty, add_rows, words):
    results = {"2015-06-01": "40", "2017-06-01": "<5", "2019-06-01": "20"}
    rows = [{"site": "A", "analyte": "Pb", "date": d, "value": v} for d, v in results.items()]
    html = add_rows(empty, rows).report_html("A")
    assert "Lead in sediment" in words(html, "time")
    assert "below detection, drawn at the limit" in words(html, "time")
    drawing = html.split('id="time"')[1].split("<figcaption")[0]
    marks = re.findall(r'translate\(\S+ (\S+)\)" fill="(\S+)"', drawing)
    (high, _), (limit, hollow), (low, _) = ((float(y), fill) for y, fill in marks)
    assert hollow == "#fff"
    assert (limit - high) / (limit - low) == pytest.approx((40 - 5) / (20 - 5), rel=0.01)


def test_a_prediction_from_too_few_detects_is_marked_and_a_ceiling_named(empty, add_rows, words):
    results = {"2020": "<1", "2021": "<1", "2022": "3"}
    rows = [{"site": "Few", "date": date, "value": value} for date, value in results.items()]
    rows.append({"site": "None found", "value": "<5"})
    add_rows(empty, [row | {"environment": "freshwater"} for row in rows])
    few, none = (empty.report_html(site) for site in ("Few", "None found"))
    assert "unpolluted feeding rate ≥0.874" in words(few, "tissue")  # 0.091 × 7.8 × (3 / 3) / 0.812
    assert "model ceiling" in words(none, "tissue") and "Predicted" not in words(none, "tissue")
    assert "Below detection: Cd in sediment (<5 µg/g)" in words(none, "summary")


def test_an_assumed_conversion_is_named(empty, add_rows, words):
    mussels = {"site": "A", "medium": "tissue", "species": "Mytilus edulis", "value": 1}
    page = add_rows(empty, [mussels]).report_html("A")
    assert "The weight basis of Cd was changed by a default" in words(page, "summary")
