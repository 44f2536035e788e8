"""A real `kb serve` process, and a curator's journey through it in Chromium."""

import os
import re
import shutil
import socket
import subprocess
import sys

import httpx
import openpyxl
import psutil
import pypdf
import pytest
from playwright.sync_api import expect, sync_playwright

import kb
from kb.report.render import render_pdf
from tests.prerequisites import lacking

OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
WORM = "Fictus limosus"
POND = "site,date,medium,analyte,value,unit,basis,environment\n" + "".join(
    f"Mill pond,2020-0{month}-01,sediment,Cd,{value},mg/kg,dry,freshwater\n"
    for month, value in enumerate((0.04, 0.05, 0.06), 5)
)
PATIENCE = 45_000


@pytest.fixture(scope="module")
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        lacking("chromium", "no chromium on PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def server(empty, tmp_path):
    """The process, with the `address` that it printed. It must stop cleanly and tidy up."""
    (scratch := tmp_path / "scratch").mkdir()
    command = [sys.executable, "-c", "from kb.cli import main; main()", "--db", empty.path]
    with (
        (tmp_path / "errors").open("w") as errors,
        subprocess.Popen(
            [*command, "--author", "tester", "serve", "--port", "0"],
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            env=os.environ | {"TMPDIR": str(scratch)},
        ) as process,
    ):
        try:
            process.address = process.stdout.readline().strip()
            assert process.address, (tmp_path / "errors").read_text()
            assert httpx.get(process.address, timeout=60, trust_env=False).status_code == 200
            assert list(scratch.glob("*kb*"))
            yield process
        finally:
            process.terminate()
    assert "Traceback" not in (tmp_path / "errors").read_text()
    assert list(scratch.glob("*kb*")) == []


def fill_in(template, path):
    book = openpyxl.load_workbook(template)
    values = [("AE", "0.5 (0.4–0.6) %"), ("IR", "8.6 g/g/d"), ("ke", "0.1 d-1")]
    about = {"species": WORM, "analyte": "Cd", "locator": "Table 1"}
    sheets = {
        "Parameters": [about | {"kind": kind, "value": value} for kind, value in values],
        "Source": [{"authors": "Example, A.", "year": "2020", "title": "A made-up worm"}],
        "Species": [{"key": WORM, "environments": "freshwater", "parent": "Oligochaeta"}],
    }
    for name, rows in sheets.items():
        columns = {cell.value: cell.column for cell in book[name][1]}
        for number, row in enumerate(rows, 2):
            for heading, text in row.items():
                book[name].cell(number, columns[heading], text)
    book.save(path)
    return path


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def upload(page, label, path):
    follow(page, "Upload")
    form = page.locator("form", has=page.get_by_label(label))
    form.get_by_label(label).set_input_files(path)
    press(form, "See the dry run")
    expect(page.get_by_role("status")).to_contain_text("Nothing is stored yet")
    press(page, "Confirm and store")
    expect(page.get_by_role("status").first).to_contain_text("Stored as revision")


def report(page, verdict, tissue):
    """From the site's page, check its verdict and open its report. Returns the report's text."""
    expect(page.get_by_role("region", name="Answer").locator(".verdict").first).to_have_text(
        verdict
    )
    expect(page.locator("[aria-label=Predictions]")).to_contain_text(tissue)
    press(page, "Open the report")
    page.wait_for_url("**/sites/report?*")
    text = page.locator("main").inner_text()
    assert WORM in text and tissue in text
    page.go_back()
    return text


def numbers(text):
    """A report without the lines that say when and how it was asked for."""
    return [line for line in text.splitlines() if not re.search("Issued|--as-of|as.of", line)]


@pytest.mark.usefixtures("pango")
def test_from_a_spreadsheet_to_a_changed_verdict_and_back(chromium, server, empty, tmp_path):
    page = chromium.new_page()
    page.set_default_timeout(PATIENCE)
    complaints, requested = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requested.append(request.url))
    page.goto(f"{server.address}uploads")
    with page.expect_download() as template:
        follow(page, "paper.xlsx")
    template.value.save_as(tmp_path / "paper.xlsx")
    upload(page, "File of literature", fill_in(tmp_path / "paper.xlsx", tmp_path / "worm.xlsx"))
    (tmp_path / "pond.csv").write_text(POND)
    upload(page, "Files of results", tmp_path / "pond.csv")

    # AE × IR × mean sediment / ke = 0.005 × 8.6 × 0.05 / 0.1, against a threshold of 1.5 µg/g.
    follow(page, "Mill pond")
    first = report(page, "Predicted below", "0.0215")

    page.wait_for_load_state()
    page.keyboard.press("/")
    page.keyboard.type("fictus AE 0.005\n")
    page.get_by_role("region", name="Assimilation efficiency").get_by_role("link").first.click()
    follow(page, "Edit")
    page.get_by_label("Value", exact=True).fill("50 (40–60) %")
    page.get_by_label("Reason").fill("The table gives a fraction, not a percentage")
    press(page, "Save")
    changed = page.get_by_role("region", name="Sites whose verdict differs")
    expect(changed.locator("tbody tr > *")).to_have_text(
        ["Mill pond", "predicted tissue", "Predicted below", "Predicted to exceed"]
    )
    follow(page, "Mill pond")
    assert report(page, "Predicted to exceed", "2.15") != first
    (now,) = kb.open(empty.path).assess("Mill pond", species=[WORM])
    assert now.predictions[0].central == pytest.approx(0.5 * 8.6 * 0.05 / 0.1)

    page.get_by_text("Options:").click()
    page.get_by_label("As of revision").fill("3")
    press(page, "Apply")
    assert numbers(report(page, "Predicted below", "0.0215")) == numbers(first)
    with page.expect_download() as download:
        press(page, "Download the PDF")
    assert download.value.suggested_filename == "mill-pond.pdf"
    summary = "".join(each.extract_text() for each in pypdf.PdfReader(download.value.path()).pages)
    assert "revision 3" in summary and "0.0215" in summary

    assert complaints == []
    assert [url for url in requested if not url.startswith((server.address, "data:"))] == []
    page.close()


@pytest.mark.usefixtures("pango")
def test_from_an_upload_to_the_map_to_the_worst_station_to_a_survey(chromium, server, tmp_path):
    # Against the marine ERL of 1.2 and ERM of 9.6 µg Cd/g. The first two share a position.
    stations = {
        "<b id=x>Outfall</b>": (43.655, -70.245, 30),
        "Above the outfall": (43.655, -70.245, 0.05),
        "Marina": (43.68, -70.20, 2),
        "Open bay": (43.72, -70.05, 0.1),
    }
    (file := tmp_path / "bay.csv").write_text(
        "Wo,lat,lon,date,Cd (mg/kg)\n"
        + "".join(
            f"{name},{lat},{lon},2022-06-0{day},{value * (0.8 + day / 10):.4g}\n"
            for name, (lat, lon, value) in stations.items()
            for day in (1, 2, 3)
        )
    )
    worst = next(iter(stations))
    page = chromium.new_page()
    page.set_default_timeout(PATIENCE)
    errors, requested = [], []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda message: "Security" in message.text and errors.append(message.text))
    page.on("request", lambda request: requested.append(request.url))
    page.goto(server.address)
    follow(page, "Upload results")
    page.get_by_label("Files of results").set_input_files(file)
    page.get_by_role("button", name="See the dry run").first.click()
    page.get_by_label("Read Wo as").select_option(label="site")
    for label, choice in (
        ("no medium", "sediment"),
        ("On what basis", "dry"),
        ("In what environment", "marine"),
    ):
        page.get_by_label(label).select_option(label=choice)
    press(page, "Run it again with these options")
    expect(page.get_by_role("region", name="Rows as they will be stored")).to_contain_text(worst)
    press(page, "Confirm and store")

    ranked = page.get_by_role("region", name="Ranked sites").locator("tbody th")
    expect(ranked).to_have_text([worst, "Marina", "Open bay", "Above the outfall"])
    expect(page.locator(".map .land")).to_have_attribute("d", re.compile("^M.{200}"))
    high, moderate = (page.locator(f".marks .{concern} path") for concern in ("high", "moderate"))

    def apart():
        page.evaluate(
            "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )
        return moderate.bounding_box()["x"] - high.bounding_box()["x"]

    fitted = apart()
    press(page, "Zoom out")
    assert apart() == pytest.approx(fitted / 2, abs=2)
    frame, before = page.locator(".map > svg").bounding_box(), high.bounding_box()["x"]
    page.mouse.move(frame["x"] + 100, frame["y"] + 30)
    page.mouse.down()
    page.mouse.move(frame["x"] + 160, frame["y"] + 30, steps=3)
    page.mouse.up()
    apart()
    assert high.bounding_box()["x"] == pytest.approx(before + 60, abs=1)
    assert page.locator("#x").count() == 0

    high.click()
    expect(page.get_by_role("heading", level=1)).to_have_text(worst)
    expect(page.get_by_role("region", name="Answer")).to_contain_text("High")
    page.go_back()
    page.get_by_label("Title").fill("Bay survey")
    press(page, "Write the survey")
    with page.expect_download() as download:
        follow(page, "Download the PDF")
    text = "".join(each.extract_text() for each in pypdf.PdfReader(download.value.path()).pages)
    assert "Bay survey" in text and worst in text and "Open bay" in text
    assert errors == []
    assert [url for url in requested if not url.startswith((server.address, "data:"))] == []
    page.close()


def test_pages_fit_a_phone_and_work_without_javascript(chromium, server, empty):
    empty.add("site", key="long", name="Long" * 40, description="word" * 100, impact=False)
    page = chromium.new_page(viewport={"width": 360, "height": 700}, java_script_enabled=False)
    page.set_default_timeout(PATIENCE)
    for path in (
        *("", "parameters", "sites", "sites/show?key=long", "sets/edit?key=oligochaeta-cd"),
        *("parameters/show?key=tubifex-ae", "history/2", "coverage", "uploads", "sql"),
    ):
        assert page.goto(server.address + path).ok
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
    page.get_by_label("Query").fill("SELECT 6 * 7")
    press(page, "Run")
    expect(page.get_by_role("cell")).to_have_text("42")
    page.close()


def test_it_listens_on_loopback_alone_and_the_command_line_works_beside_it(server, empty, run):
    sockets = psutil.Process(server.pid).net_connections()
    (listening,) = [each.laddr for each in sockets if each.status == psutil.CONN_LISTEN]
    assert listening.ip == "127.0.0.1"
    assert server.address == f"http://127.0.0.1:{listening.port}/"
    assert run("review", "tubifex-ae", "--reason", "Beside the server", db=empty.path).code == 0
    assert "Beside the server" in httpx.get(server.address, timeout=60, trust_env=False).text


def test_a_missing_store_or_a_taken_port_is_a_short_error(run, seeded, tmp_path):
    assert "There is no store" in run("serve", db=tmp_path / "none.duckdb").err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = run("serve", "--port", taken.getsockname()[1], db=seeded.path)
    assert (refused.code, refused.out, "it is in use" in refused.err) == (1, "", True)


PAPER = """<h1>Cadmium in an invented worm</h1><p>This paper and its values are invented.</p>
<p>Table 1. Biodynamic parameters of cadmium in Fictus limosus</p>
<table cellpadding="6">
<tr><td>Assimilation efficiency (%)</td><td>23.5 ± 4.1</td></tr>
<tr><td>Ingestion rate (g/g/d)</td><td>0.62 (0.41–0.88)</td></tr>
<tr><td>Uptake from water (L/g/d)</td><td>0.137</td></tr>
<tr><td>Efflux rate constant (1/d)</td><td>0.048 ± 0.009</td></tr>
</table>"""
REFERENCE = """@article{doe, author = {Doe, Jane}, year = {2021},
  title = {Cadmium in an invented worm}, journal = {Invented Examples}}"""
CELLS = "Species\tMetal\tParameter\tMean ± SD\tUnits\tTable\n" + "".join(
    f"{WORM}\tcadmium\t{cells}\tTable 1\n"
    for cells in (
        "assimilation efficiency\t23.5 ± 4.1\t%",
        "feeding rate\t0.62 (0.41–0.88)\tg/g/d",
        "uptake from water\t0.137\tL/g/d",
        "elimination rate\t0.048 ± 0.009\td-1",
    )
)


class CountingUser:
    """Counts each click, choice and command key. Pasting, like typing, is not counted."""

    def __init__(self, page):
        self.page, self.actions = page, 0

    def do(self, action, *arguments):
        self.actions += 1
        action(*arguments)

    def paste_into(self, control, text):
        self.do(control.click)
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("Control+V")


@pytest.mark.usefixtures("pango")
def test_a_four_value_paper_is_added_and_checked_in_ten_actions(chromium, server, empty, tmp_path):
    (tmp_path / "doe.pdf").write_bytes(render_pdf(PAPER))
    context = chromium.new_context(permissions=["clipboard-read", "clipboard-write"])
    page = context.new_page()
    page.set_default_timeout(PATIENCE)
    complaints = []
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.goto(server.address)
    user = CountingUser(page)

    user.do(follow, page, "Add a paper")
    user.do(page.get_by_label("The paper, as a PDF or text").set_input_files, tmp_path / "doe.pdf")
    picture = page.get_by_role("region", name="Page 1 of doe.pdf").locator("image")
    assert page.request.get(server.address + picture.get_attribute("href")[1:]).ok
    user.paste_into(page.get_by_label("Paste BibTeX or RIS"), REFERENCE)
    expect(page.get_by_label("Authors")).to_have_value("Doe, J.")
    user.paste_into(page.get_by_label("Row 1, Species"), CELLS)
    user.do(page.get_by_label("Lives in").select_option, "freshwater")
    user.do(press, page, "Add the paper and check its values")
    checked = set()
    for _ in range(4):
        shown = page.locator(".printed")
        for earlier in checked:
            expect(shown).not_to_have_text(earlier)
        expect(page.locator("#mark")).to_be_attached()
        page.wait_for_load_state()  # until the page's keys work
        checked.add(shown.inner_text())
        user.do(page.keyboard.press, "c")

    # Css = (AE × IR × sediment + ku × water) / ke, at 1 µg/g and 1 µg/L.
    tissue = (0.235 * 0.62 * 1 + 0.137 * 1) / 0.048
    expect(page.get_by_role("region", name="Prediction")).to_contain_text(f"{tissue:.3f} µg/g dry")
    assert user.actions <= 10
    assert complaints == []
    store = kb.open(empty.path)
    assert (
        store.sql(f"SELECT status FROM parameters WHERE species = '{WORM}'").rows
        == [("checked",)] * 4
    )
    assert [entry.action for entry in store.history()][::-1][1:] == ["add", *["review"] * 4]
    context.close()
