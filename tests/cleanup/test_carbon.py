"""A goal for each station, where tissue follows sediment per organic carbon."""

import pytest
from pytest import approx

from tests.cleanup.places import lay_out

RAGWORM, CADDIS = "Hediste diversicolor", "Hydropsyche"
# The contaminant in µg/g, and organic carbon in %, whose mean is 3. Per 1% they hold 0.02, 0.01,
# 0.008, 0.004, 0.002 and 0.0005.
STATIONS = {
    "A": (0.08, 4),
    "B": (0.04, 4),
    "Sand": (0.008, 1),
    "D": (0.008, 2),
    "E": (0.006, 3),
    "F": (0.002, 4),
}
BSAF = f"""
[source]
key = "invented"
title = "An invented factor"

[[parameter]]
species = "{CADDIS}"
analyte = "tributyltin"
kind = "BSAF"
value = "1.7"
locator = "1"
"""


def study(add_sites, more=(), analyte="PCB-153", **site_fields):
    rows = {
        name: [
            {"analyte": analyte, "value": pcb},
            {"analyte": "TOC", "value": carbon, "unit": "%"},
            *(row for at, row in more if at == name),
        ]
        for name, (pcb, carbon) in STATIONS.items()
    }
    return lay_out(add_sites, {name: (None, 0, each) for name, each in rows.items()}, **site_fields)


def treated(plan):
    return [station.site for station in plan.cleaned_stations]


def test_a_published_bsaf_by_hand(add_sites, tmp_path):
    store = study(add_sites, analyte="tributyltin", environment="freshwater")
    (tmp_path / "factor.toml").write_text(BSAF, "utf-8")
    store.add_file(tmp_path / "factor.toml")
    asked = {"analyte": "tributyltin", "species": CADDIS, "threshold": "0.85 µg/g lipid"}
    plan = store.cleanup(all=True, **asked, out=tmp_path, formats="html")
    # 0.85 / 1.7 is 0.5 µg/g of carbon, or 0.015 µg/g of sediment with 3%.
    assert (plan.goal, treated(plan)) == (approx(0.015), ["A", "B", "Sand"])
    (caddis,) = plan.afterwards
    assert (caddis.tissue_now, caddis.tissue_after) == approx((1.7 * 2, 1.7 * 0.4))
    # The sand comes before the mud of the same dry concentration, as 0.024 does before 0.012.
    assert [step.stations for step in plan.curve] == [0, 1, 2, 3, 4, 5, 6]
    highest = [step.highest_after for step in plan.curve]
    assert highest == approx([0.08, 0.04, 0.024, 0.012, 0.006, 0.002, 0])
    assert not any(remark.has("cleanup.correlation") for remark in plan.remarks)
    assert "organic carbon is only 1%" in (tmp_path / "cleanup.html").read_text("utf-8")


@pytest.mark.parametrize("species", [RAGWORM, "Macoma balthica", "Mytilus edulis"])
def test_the_plan_agrees_with_each_stations_own_prediction(add_sites, species):
    store = study(add_sites)
    own = {}
    for site in store.assess(all=True, species=[species], analytes=["PCB-153"]):
        own[site.site] = site.predictions[0].best.central
    level = (own["Sand"] * own["D"]) ** 0.5
    plan = store.cleanup(all=True, analyte="PCB-153", species=species, threshold=level)
    assert treated(plan) == [name for name in own if own[name] > level] == ["A", "B", "Sand"]
    animal = plan.afterwards[0]
    assert (animal.tissue_now, animal.tissue_after) == approx((own["A"], own["D"]), rel=1e-3)


def test_measured_animals_are_set_against_their_own_stations_carbon(add_sites):
    tissue = {"medium": "tissue", "species": RAGWORM, "analyte": "PCB-153", "value": 0.08}
    store = study(add_sites, [("Sand", tissue)])
    own = {
        site.site: site.predictions[0].best.central
        for site in store.assess(["A", "Sand"], species=[RAGWORM], analytes=["PCB-153"])
    }
    (worm,) = store.cleanup(all=True, analyte="PCB-153", species=RAGWORM, threshold=0.05).afterwards
    assert worm.from_measured
    assert worm.tissue_now == approx(0.08 * own["A"] / own["Sand"], rel=1e-3)
