"""Workbooks as a spreadsheet reads and prints them."""

import datetime as dt
import io
import shutil
import subprocess

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from kb.assess.flat.columns import printed_columns
from kb.assess.flat.sheet_cells import StyledCell, cell_style
from kb.assess.flat.sheets import workbook
from kb.assess.flat.tables import RESULT_TABLES


def written(rows, **options):
    content = io.BytesIO()
    with workbook(content, title="9 Harbour & Co") as book:
        book.add_table("results", rows, **options)
    return content


def sheet_of(rows, **options):
    return openpyxl.load_workbook(written(rows, **options))["results"]


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (1 / 3, "0.000"),
        (-12.345, "0.0"),
        (9.996, "0.0"),
        (123.456, "0"),
        (123456.7, "#,##0"),
        (0.00123456, "0.00000"),
        (1.23456e-7, "0.00E+00"),
        (0.73, "General"),
        (2021, "General"),
    ],
)
def test_a_number_shows_three_figures_and_keeps_them_all(value, shown):
    cell = sheet_of([{"value": value}])["A2"]
    assert (cell.value, cell.number_format) == (pytest.approx(value, rel=1e-15), shown)


def test_every_kind_of_value_comes_back_in_two_readers():
    values = [True, 1, 0.0, False, " a\r\n<b> & ", "µ 𝒳", dt.date(2021, 6, 1)]
    values.append(dt.datetime(2021, 6, 1, 12, 30))
    content = written([{"empty": None, "value": value} for value in values])
    for read_only in (False, True):
        _, *rows = openpyxl.load_workbook(content, read_only=read_only)["results"].values
        assert [row[1] for row in rows[:6]] == values[:6]
        assert [type(row[1]) for row in rows[:2]] == [bool, int]
    content.seek(0)
    _, *rows = CalamineWorkbook.from_filelike(content).get_sheet_by_index(0).to_python()
    assert [row[1] for row in rows] == values


def test_formats_that_come_to_the_same_do_not_shift_the_others():
    styles = [cell_style(bold=False), cell_style(italic=True, bold=False), cell_style(italic=True)]
    styles.append(cell_style(bg_color="#eab3ab"))
    sheet = sheet_of([{"value": StyledCell(1.2345, style)} for style in styles])
    cells = sheet["A"][1:]
    assert [cell.font.i for cell in cells] == [False, True, True, False]
    assert (cells[3].fill.fgColor.rgb, cells[3].number_format) == ("FFEAB3AB", "0.00")


def test_a_page_repeats_its_titles_and_leaves_out_what_is_empty_or_unprinted():
    row = {"key": "k", "site": "Dock", "species": None, "why": "word " * 100, "latitude": 43.65432}
    sheet = sheet_of([row], printed=["site", "species", "latitude", "why"])
    assert [cell.value for cell in sheet[1]] == ["site", "species", "latitude", "why", "key"]
    assert (sheet.print_title_rows, sheet.print_title_cols) == ("$1:$1", "$A:$A")
    assert sheet.print_area.endswith("$A$1:$D$2") and sheet.sheet_properties.pageSetUpPr.fitToPage
    assert [sheet.column_dimensions[name].hidden for name in "ABC"] == [False, True, False]
    assert sheet["C2"].number_format == "0.0####"
    assert sheet["D2"].alignment.wrap_text and sheet.row_dimensions[2].height > 50


def test_a_declared_interval_is_printed_as_two_numbers():
    printed = printed_columns(RESULT_TABLES["predictions"])
    assert {"best.interval90.low", "best.interval90.high"} <= printed.keys()


def test_nine_stations_print_legibly_on_few_pages(add_sites, tmp_path):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    pypdf = pytest.importorskip("pypdf")
    metals = {"Cd": 1.23456, "Cu": 45.6789, "Pb": 98.7654, "Zn": 234.567}
    results = [{"analyte": name, "value": value} for name, value in metals.items()]
    store = add_sites({f"Berth {n}": results for n in range(9)})
    store.survey(match="Berth*", out=tmp_path, formats="html", title="9 Harbour & Co")
    profile = f"-env:UserInstallation={(tmp_path / 'office').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "pdf", "survey.xlsx"]
    subprocess.run(convert, cwd=tmp_path, check=True, capture_output=True)
    pages = [page.extract_text() for page in pypdf.PdfReader(tmp_path / "survey.pdf").pages]
    assert len(pages) < 25 and all("9 Harbour & Co" in page for page in pages)
    assert all(text in pages[0] for text in ("Berth 8", "45.7", "TEL", "PEL"))
    assert not any("45.67" in page or "###" in page for page in pages)
    compared = [page for page in pages if "Comparisons" in page]
    assert len(compared) > 1 and all("verdict" in page and "Berth" in page for page in compared)
