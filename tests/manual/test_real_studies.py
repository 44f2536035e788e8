"""Two public data sets go from their downloads to reports.

Casco Bay's sediment is from the Casco Bay Estuary Partnership and its mussels from the Maine
Department of Environmental Protection (CBEP-SoCB-Details/CBEP_Sediment and
CBEP-SoCB/SWAT_mussels_sum on GitHub, MIT). The ICES files come with osparcomm/HARSAT (CC BY 4.0).
"""

import json
import re
import shlex
from pathlib import Path

import pytest
from pytest import approx

from tests.manual.pages import first_page


@pytest.fixture
def command(shared, run, empty, tmp_path, monkeypatch):
    """Run a line on an empty store, finding the real files by their names."""
    monkeypatch.chdir(tmp_path)
    files = {path.name: path for path in (shared / "data").glob("*/*")}

    def run_line(line):
        outcome = run(*(files.get(word, word) for word in shlex.split(line)), db=empty.path)
        assert outcome.code == 0, outcome.err

    return run_line


@pytest.mark.usefixtures("pango")
def test_a_bays_survey_its_worst_station_and_mussels_with_borrowed_sediment(command):
    command(
        "import casco_sediment_locations.csv casco_sediment_query.xlsx --set environment=marine"
    )
    command("survey --all --out bay")
    assert "high at 7 of 174 stations" in first_page("bay/survey.pdf")
    command("report L.ME01-0128 --out bay")
    assert re.search(r"PEL ?, 42 times", first_page("bay/l-me01-0128.pdf"))

    command(
        "import casco_mussel_metals.csv --set medium=tissue --set species='Mytilus edulis' "
        "--set basis=dry --set environment=marine"
    )
    command("import casco_mussel_sites.csv")
    command("report 'MILL CREEK' --within-km 3 --from 2000")
    site = json.loads(Path("reports/mill-creek.json").read_text("utf-8"))
    (cadmium,) = [
        c for c in site["comparisons"] if c["governs"] and "Oregon" in c["threshold"]["name"]
    ]
    assert (cadmium["value"], cadmium["verdict"]) == (approx(1.34, abs=0.005), "possible")
    assert site["concern"] == "moderate" and " km" in first_page("reports/mill-creek.pdf")
    assert "Sample the site itself" in site["next_steps"][0]


def test_an_ices_stations_status_and_trend(command):
    command(
        "import harsat_ospar_stations.txt harsat_ospar_biota_mussels.txt harsat_ospar_sediment.txt"
    )
    command("report 'I024 Kirkøy (north west)' --framework ospar --format html")
    (ices,) = Path("reports").glob("i024*.json")
    station = json.loads(ices.read_text("utf-8"))
    (trend,) = station["trends"]
    assert (station["concern"], trend["direction"]) == ("low", "no trend")
    assert trend["last_value"] == approx(1.90, abs=0.005)
