"""The example's worms in a survey."""

import shutil

import kb
from kb.assess.areas.survey import run_survey
from kb.query.options import Options
from kb.query.sites import find_sites
from kb.report.survey.animals import animal_section

LUGWORM = "Arenicola marina"


def test_a_measured_animal_is_counted_against_a_consumers_level(harbour, tmp_path):
    store = kb.open(shutil.copy(harbour / "kb.duckdb", tmp_path))
    store.calibrate(analytes=["Pb"])
    with store.read() as snapshot:
        sites = find_sites(snapshot, [], True)
        survey = run_survey(snapshot, sites, Options(analytes=["Pb"]), pool=False)
    (worms,) = (s for s in animal_section(survey).subjects if s.first.species == LUGWORM)
    over = {
        station.site
        for station in survey.stations
        for c in station.comparisons
        if (c.species, c.evidence) == (LUGWORM, "measured") and c.ratio > 1
    }
    assert worms.measured_above == len(over) > 0
    assert all(each.levels for each in worms.checked)
