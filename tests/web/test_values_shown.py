"""Every value has its unit, every level its name, and no prediction looks measured."""

import re
import shutil

import pytest
from fastapi.testclient import TestClient

import kb
from kb.web.app import create_app
from kb.web.limits import Limits
from tests.web.conftest import PATIENCE, Page, Visitor

UNIT = re.compile(r"[µnpm]?g/(g|L|kg)|L/|1/d|%|m²|m³|\bha\b|\bk?g\b|\bm\b|mm|°C|fraction")
# Columns of counts, ratios and statistics, and those whose headings say what they are per.
WITHOUT_UNIT = re.compile(
    r"Ratio|Times|p$|n$|No\.|Results|Stations|Samples|Quotient|Hazard|Cancer|Meals|Slope|Error"
    r"|The median's|90% within a factor"
)
PAGES = [
    "/sites/show?key=ih-01",
    "/sites/show?key=outer-bay",
    "/sites/observations?key=outer-bay",
    "/trends",
    "/trends/show?key=ih-01",
    "/what-if?species=Tubifex+tubifex&analyte=Cd&sediment=2",
    "/what-if?species=Mytilus+edulis&analyte=Cd&suspended=2&water=0.1&consumers=sandpipers",
    "/papers/show?key=Méndez-Fernández+et+al.+2017",
]
# As at a station of Casco Bay: DDD is a trace beside its level, and their sum is not.
DDT = "site,date,analyte,value\n" + "".join(
    f'Outer bay,2001-08-01,"{name}",{value}\n'
    for name, value in [("p,p'-DDD", 330), ("total DDTs", 456), ("p,p'-DDT", 15), ("Hg", "ND")]
)


@pytest.fixture(scope="module")
def harbour(siteless, cases, tmp_path_factory):
    folder = tmp_path_factory.mktemp("harbour")
    store = kb.open(shutil.copy(siteless.path, folder / "harbour.duckdb"))
    store.import_files(cases / "workbench/harbour-lab.xlsx")
    (folder / "ddt.csv").write_text(DDT)
    stated = {"medium": "sediment", "unit": "ng/g", "basis": "dry", "environment": "marine"}
    store.import_files(folder / "ddt.csv", set=stated)
    app = create_app(store, Limits(ranking_seconds=PATIENCE))
    with TestClient(app, "http://localhost") as client:
        yield Visitor(client)


@pytest.fixture(scope="module")
def pages(harbour):
    return {address: harbour.get(address) for address in PAGES}


def parts(element):
    """A cell's main text, and that of each of its small lines."""
    smalls = [" ".join(each.itertext()) for each in element.iter("small")]
    main = " ".join(element.itertext())
    for small in smalls:
        main = main.replace(small, "")
    return [" ".join(text.split()) for text in (main, *smalls)]


def bare_numbers(page):
    for table in page.tree.findall(".//main//table"):
        headings = [parts(each)[0] for each in table.findall("thead/tr/th")]
        for row in table.findall("tbody/tr"):
            cells = [cell for cell in row for _ in range(int(cell.get("colspan", 1)))]
            for heading, cell in zip(headings, cells, strict=True):
                if "num" not in cell.get("class", "") or "Unit" in headings:
                    continue
                if UNIT.search(heading) or WITHOUT_UNIT.match(heading):
                    continue
                main, *smalls = parts(cell)
                if main.endswith("(an index)"):
                    continue
                values = [main, *(s for s in smalls if re.match("up to|measured|calibrated", s))]
                for text in values:
                    if re.search(r"\d", text) and not UNIT.search(text):
                        yield heading, text


@pytest.mark.parametrize("address", PAGES)
def test_every_value_has_its_unit(pages, address):
    page = pages[address]
    assert page.status == 200 and page.tree.findall(".//main//td")
    assert list(bare_numbers(page)) == []


def test_every_level_has_its_name(pages, harbour):
    names = {row["name"] for row in harbour.store.sql("SELECT DISTINCT name FROM thresholds")}
    named = re.compile("|".join([*map(re.escape, names), "level for", "No threshold applies"]))
    of_levels = re.compile("Threshold|Level passed|Highest level|Against the highest")
    cells = [
        " ".join(row[place].itertext())
        for page in pages.values()
        for table in page.tree.findall(".//main//table")
        for place, heading in enumerate(table.findall("thead/tr/th"))
        if of_levels.match(parts(heading)[0])
        for row in table.findall("tbody/tr")
    ]
    assert len(cells) > 100
    assert [cell for cell in cells if not named.search(cell)] == []


def test_a_hot_spot_gives_its_sample_and_its_level(pages):
    rows = pages["/sites/show?key=ih-01"].rows("Hot spots")
    chromium = next(row for row in rows if row[0] == "Cr in sediment")
    assert chromium[1].startswith("240 µg/g dry")
    assert chromium[2:] == ["PEL, 160 µg/g dry probable-effect level", "1.5", "3 of 6"]


def test_a_predicted_verdict_never_looks_measured(pages):
    site = pages["/sites/show?key=ih-01"]
    assert "Tissue: Predicted to exceed" in site.texts("*[@aria-label='Answer']")[0]
    predicted = [site.tree.find(".//*[@aria-label='Tissue']")]
    predicted += [pages[PAGES[5]].tree.find(".//*[@aria-label='Thresholds']")]
    for table in predicted:
        styles = {each.get("class") for each in table.iter("span")} - {"tight", "verdict none"}
        assert styles == {"verdict predicted"}


def test_a_sum_is_in_the_unit_of_its_members(pages):
    rows = pages["/sites/show?key=outer-bay"].rows("By analyte")
    found = {row[0].partition("measured")[0]: row[2] for row in rows}
    assert found["p,p'-DDD"].startswith("330 ng/g dry")
    assert found["total DDTs"].startswith("456 ng/g dry")


def test_a_non_detect_without_a_limit_says_so(pages):
    rows = pages["/sites/observations?key=outer-bay"].rows("Observations")
    assert [row[3] for row in rows if row[2] == "Hg"] == ["not detected"]


def test_the_trends_page_agrees_with_the_api_and_leads_to_each_series(pages, harbour):
    trends = harbour.store.trends("ih-01")
    (rising,) = [trend for trend in trends if trend.direction == "rising"]
    listed = pages["/trends"].press("Filter", q="IH-01", direction="rising")
    (row,) = listed.rows("Series")
    assert row[:2] == ["IH-01", "Cd in sediment"]
    assert row[4] == f"+{rising.yearly_change:.1f}%"
    assert row[6:] == [f"{rising.last_value:.3g} µg/g dry", "Exceeds ERL, 1.2 µg/g dry"]
    assert listed.follow("Download the list").response.text.count("\n") == 2
    series = listed.follow("Cd in sediment")
    levels = series.rows("Cd in sediment against thresholds")
    assert [row[1] for row in levels] == [f"{x} µg/g dry" for x in (0.68, 1.2, 4.21, 9.6)]
    short = pages["/trends"].press("Filter", q="outer bay", direction="too short")
    assert {row[3] for row in short.rows("Series")} == {"Too short to test"}


def test_consumers_are_ticked_on_each_form(harbour):
    site = harbour.client.get("/sites/show?key=ih-01&consumers=child&consumers=large-mink")
    page = Page(harbour.client, site)
    boxes = page.tree.findall(".//input[@name='consumers'][@checked]")
    assert [box.get("value") for box in boxes] == ["child", "large-mink"]
    assumed_for = {row[0] for row in page.rows("What the risks assume")}
    assert {"child", "large mink"} <= assumed_for and "sandpipers" not in assumed_for
    for address in ("/what-if", "/sites"):
        assert "subsistence fisher" in harbour.get(address).texts("*[@role='group']//label")
    assert harbour.get("/cleanup").option("Consumer", "large mink") == {"consumer": "large-mink"}
