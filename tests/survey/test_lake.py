"""Page one of an invented lake's survey, and whether its later pages agree with it."""

import csv
import html
import re
import shutil

import pytest

import kb

# Lead, zinc and PCBs in µg/g. In fresh water their TELs are 35, 123 and 0.0341.
SEDIMENT = {
    "Bay": [(400, 100, 0.6), (200, 90, 0.1), (120, 80, 0.02)],
    "Lake": [(9, 45 + n, 0.001) for n in range(8)],
    "Arm": [(8, 40, 0.001), (9, 41, 0.001), (10, 42, 0.001)],
}


@pytest.fixture(scope="module")
def lake(siteless, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lake")
    store = kb.open(shutil.copy(siteless.path, folder / "kb.duckdb"))
    with (folder / "lake.csv").open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        specimen = ["medium", "basis", "species", "tissue"]
        rows.writerow(["site", "group", "date", *specimen, "analyte", "value", "unit"])
        for group, stations in SEDIMENT.items():
            for n, values in enumerate(stations):
                sample = [f"{group} {n}", group, "2025-08-12", "sediment", "dry", "", ""]
                for analyte, value in zip(("Pb", "Zn", "total PCBs"), values, strict=True):
                    rows.writerow([*sample, analyte, value, "mg/kg"])
                rows.writerow([*sample, "TOC", 4, "%"])
        perch = ["tissue", "wet", "Perca fluviatilis", "muscle"]
        rows.writerow(["Bay 0", "Bay", "2025-08-14", *perch, "Hg", 0.9, "mg/kg"])
        rows.writerow(["Bay 0", "Bay", "2024-08-12", "sediment", "dry", "", "", "Pb", 400, "mg/kg"])
        rows.writerow(["Bay 0", "Bay", "2024-08-12", "sediment", "dry", "", "", "Zn", 900, "mg/kg"])
    store.import_files([folder / "lake.csv"], set={"environment": "freshwater"})
    return store


@pytest.fixture(scope="module")
def page(lake):
    out = lake.path.parent / "out"
    lake.survey(all=True, out=out, reference="Arm", formats="html", draws=200)
    text = re.sub(r"<style.*?</style>", "", (out / "survey.html").read_text("utf-8"), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", text)).split())


def test_a_slight_excess_at_many_stations_does_not_hide_a_gross_one_at_three(page):
    # Three stations above three give p = 1/20 at best, which Holm's adjustment triples.
    assert "Lake: higher in Zn." in page
    assert "apart from the reference is Pb" in page
    assert "Find the source and extent of Pb" in page


def test_the_first_step_is_for_peoples_health(page):
    assert "What to do next Confirm Hg in Perca fluviatilis" in page


def test_a_predicted_cell_is_the_value_that_was_set_against_its_headings_level(lake, page):
    (station,) = lake.assess("Bay 0", draws=200)
    by_level = {
        c.threshold.name: c.value
        for c in station.governing
        if (c.analyte, c.species) == ("total PCBs", "Perca fluviatilis")
    }
    # People are taken to eat larger fish than mink do.
    for_people = by_level["level for recreational fisher"]
    assert for_people > 2 * by_level["level for large mink"]
    table = page.partition("Predicted tissue, µg/g wet")[2]
    assert f"Bay 0 P. fluviatilis ▲{for_people:.3g}" in table


def test_an_area_weighs_its_stations_as_the_page_says(page):
    areas = page.partition("Each station has the same weight")[2]
    # (400 + 200 + 120) / 3. The mean of the four samples would be 280.
    assert "Bay ■240" in areas
