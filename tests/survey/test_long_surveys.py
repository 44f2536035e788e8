"""A long survey leads with what matters, and leaves its rows to the appendix and the workbook."""

import openpyxl
import pytest

STATIONS = 34


@pytest.fixture
def written(add_sites, tmp_path):
    rows = {
        f"Berth {n:02}": [
            {"value": 1 + n / 100},
            {"analyte": "tributyltin", "value": 0.05 + n / 1000},
            {"analyte": "TOC", "value": 2, "unit": "%"},
        ]
        for n in range(STATIONS)
    }
    add_sites(rows).survey(all=True, out=tmp_path, formats="html")
    return tmp_path


def test_rows_are_cut_gathered_and_kept_in_the_workbook(written):
    body, appendices = (written / "survey.html").read_text("utf-8").split(">Appendices<")
    assert 'id="station-30"' in body and 'id="station-31"' not in body
    assert 'id="exceedances"' in appendices and 'id="exceedances"' not in body
    assert "Screening level (TEL)" in appendices
    reservations = body.split('id="result-reservations"')[1].split("</table>")[0]
    assert reservations.count("<tr><td>") == 1 and f"and {STATIONS - 3} more" in reservations

    book = openpyxl.load_workbook(written / "survey.xlsx", read_only=True)
    assert book["stations"].max_row == book["reservations"].max_row == 1 + STATIONS
    _, *assumed = book["risk_assumptions"].values
    assert len({row[:4] for row in assumed}) == len(assumed) > 0
    about = dict(book["about"].values)
    assert about["predictions"] == "See the sheet animals." and "concerns" in book.sheetnames
