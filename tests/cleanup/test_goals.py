"""Goals from models, and tissue and risk afterwards."""

from math import log

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import kb
from tests.cleanup.places import QUARTERS, boundary_file, box, lay_out

WORM = "Tubifex tubifex"
WORM_EFFLUX = 0.812  # 1/d, Méndez-Fernández et al. 2017, Table 4


def in_tissue(value, species, **more):
    return {"medium": "tissue", "species": species, "value": value, **more}


def predicted(store, site, **options):
    (assessment,) = store.assess([site], **options)
    return assessment.predictions[0].best.central


@pytest.fixture
def area(tmp_path):
    return {"all": True, "boundary": boundary_file(tmp_path, [box(0, 0, 200, 200)])}


def test_an_animal_that_stays_put_needs_the_goal_at_each_station(add_sites, area, tmp_path):
    store = lay_out(add_sites, QUARTERS, environment="freshwater")
    per_unit = predicted(store, "NE", species=WORM) / 0.5
    asked = {"analyte": "Cd", "species": WORM, "threshold": 2 * per_unit}
    plan = store.cleanup(**area, **asked, out=tmp_path, formats="html")
    assert (plan.goal, plan.rule) == (approx(2), "station")
    assert [station.site for station in plan.cleaned_stations] == ["SW", "SE"]
    assert plan.goal_interval90[0] < 2 < plan.goal_interval90[1]
    (worm,) = plan.afterwards
    assert (worm.tissue_now, worm.tissue_after) == approx((10 * per_unit, 1.5 * per_unit))
    assert worm.days_to_level == approx(log((10 - 1.5) / (2 - 1.5)) / WORM_EFFLUX)
    assert "Met 3 days after the work" in (tmp_path / "cleanup.html").read_text()


def test_measured_animals_set_the_level_of_a_literature_model(add_sites, area):
    probe = lay_out(add_sites, {"probe": (None, 0, 4)}, environment="freshwater")
    measured = 2 * predicted(probe, "probe", species=WORM)
    stations = QUARTERS | {"SE": (150, 50, [{"value": 4}, in_tissue(measured, WORM)])}
    store = lay_out(add_sites, stations, environment="freshwater")
    plan = store.cleanup(**area, analyte="Cd", species=WORM, threshold=measured / 4)
    assert plan.goal == approx(1)
    assert plan.afterwards[0].from_measured


def test_a_model_that_the_animals_contradict_gives_no_goal(add_sites, area):
    stations = QUARTERS | {"SE": (150, 50, [{"value": 4}, in_tissue(5000, WORM)])}
    store = lay_out(add_sites, stations, environment="freshwater")
    with pytest.raises(kb.KbError, match=r"no sediment goal.*source is probably elsewhere"):
        store.cleanup(**area, analyte="Cd", species=WORM, threshold=1.5)
    assert store.cleanup(**area, analyte="Cd", species=WORM, goal=2).afterwards == []


def paired(add_sites, sediment, tissue, **unpaired):
    rows = zip(sediment, tissue, strict=True)
    stations = {
        f"S{n}": (None, 0, [{"value": float(x)}, in_tissue(float(y), "Hydropsyche occidentalis")])
        for n, (x, y) in enumerate(rows)
    }
    store = lay_out(add_sites, stations | unpaired, environment="freshwater")
    store.calibrate()
    return store


def test_a_site_models_goal_and_interval_are_those_of_inverse_regression(add_sites):
    x = np.linspace(-1, 3, 14)
    y = 0.6 * x - 0.5 + np.random.default_rng(1).normal(0, 0.2, len(x))
    store = paired(add_sites, np.exp(x), np.exp(y))
    plan = store.cleanup(all=True, analyte="Cd", threshold="Oregon DEQ")
    slope, intercept = np.polyfit(x, y, 1)
    scatter = np.sqrt(np.sum((y - intercept - slope * x) ** 2) / (len(x) - 2))

    def gap(at, side):
        spread = 1 + 1 / len(x) + (at - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2)
        band = stats.t.ppf(0.95, len(x) - 2) * scatter * np.sqrt(spread)
        return intercept + slope * at + side * band - log(1.5)

    low, goal, high = (np.exp(optimize.brentq(gap, -5, 8, args=(side,))) for side in (1, 0, -1))
    assert plan.goal == approx(goal, rel=1e-4)
    assert plan.goal_interval90 == approx((low, high), rel=0.03)
    assert len(plan.cleaned_stations) == np.sum(np.exp(x) > goal)

    beyond = store.cleanup(all=True, analyte="Cd", threshold=0.1)
    assert any(remark.code == "cleanup.outside_fit" for remark in beyond.remarks)


def test_a_plan_says_which_of_its_figures_are_extrapolated(add_sites):
    sediment = np.geomspace(1, 64, 7)
    tissue = 0.5 * sediment**0.6 * [1, 1.1, 0.9, 1, 1.1, 0.9, 1]
    store = paired(add_sites, sediment, tissue, Hot=(None, 0, 5000))
    plan = store.cleanup(all=True, analyte="Cd", species="Hydropsyche occidentalis", threshold=1.5)
    about_range = [each.code for each in plan.remarks if "fitted on" in each]
    assert about_range == ["cleanup.now_outside_fit"]


def add_factor(store, folder, analyte, kind, value):
    path = folder / "factor.toml"
    path.write_text(
        f'[source]\nkey = "invented"\ntitle = "Invented"\n[[parameter]]\nspecies = "Hydropsyche"\n'
        f'analyte = "{analyte}"\nkind = "{kind}"\nvalue = "{value}"\nmedium = "sediment"\n'
        'basis = "dry"\nlocator = "1"\n'
    )
    return store.add_file(path)


def test_a_station_that_is_at_the_goal_is_left(add_sites, area, tmp_path):
    store = lay_out(add_sites, QUARTERS, environment="freshwater")
    added = add_factor(store, tmp_path, "Cd", "sediment_ratio", 0.3)
    assert not any("No set uses" in message for message in added.messages)
    plan = store.cleanup(**area, analyte="Cd", species="Hydropsyche", threshold=1.2)
    assert (plan.goal, [station.site for station in plan.cleaned_stations]) == (4, ["SW"])


def test_each_station_meets_the_level_at_its_own_carbon(add_sites):
    def rows(pcb, carbon):
        tissue = in_tissue(0.1 * pcb / carbon, "Hydropsyche", analyte="PCB-153")
        toc = {"analyte": "TOC", "value": carbon, "unit": "%"}
        return None, 0, [{"analyte": "PCB-153", "value": pcb}, toc, tissue]

    # Tissue is 0.2, 0.1, 0.06, 0.04, 0.01 and 0.005; at the mean carbon, 3%, the goal is 1.5.
    given = {"A": (8, 4), "B": (4, 4), "Sand": (0.6, 1), "D": (0.8, 2), "E": (0.3, 3)}
    stations = {name: rows(*each) for name, each in (given | {"F": (0.2, 4)}).items()}
    store = lay_out(add_sites, stations, environment="freshwater")
    store.calibrate()
    plan = store.cleanup(all=True, analyte="PCB-153", species="Hydropsyche", threshold=0.05)
    assert plan.goal == approx(1.5, rel=0.02)
    assert [station.site for station in plan.cleaned_stations] == ["A", "B", "Sand"]
    caddis = plan.afterwards[0]
    assert (caddis.tissue_now, caddis.tissue_after) == approx((0.2, 0.04), rel=0.02)
    assert any("under the action level, at Sand" in remark for remark in plan.remarks)


def test_tissue_that_ignores_sediment_gives_no_goal(add_sites):
    store = paired(add_sites, [1, 2, 4, 8, 16, 32, 64], [3, 2, 3.2, 2.1, 2.9, 2.2, 2.6])
    with pytest.raises(kb.KbError, match=r"does not follow sediment.*State one with --goal"):
        store.cleanup(all=True, analyte="Cd", species="Hydropsyche occidentalis", threshold=1.5)


def test_too_few_pairs_are_counted_in_the_error(add_sites):
    store = paired(add_sites, [1, 2, 4, 8, 16], [1, 1.5, 2, 3, 5])
    with pytest.raises(kb.KbError, match=r"needs 6 stations .* Hydropsyche, and only 5 have both"):
        store.cleanup(all=True, analyte="Cd", species="Hydropsyche", threshold=1.5)


def test_a_plan_across_two_studies_says_which_stations_are_the_others(add_sites):
    paired(add_sites, [1, 2, 4, 8, 16, 32], [1, 1.5, 2, 3, 5, 7])
    asked = {"all": True, "analyte": "Cd", "species": "Hydropsyche occidentalis", "threshold": 1.5}
    store = add_sites({"Other river": [{"value": 3}]}, environment="freshwater")
    with pytest.raises(kb.KbError, match=r"1 of the 7 .* outside that: Other river. Plan for one"):
        store.cleanup(**asked)
    add_sites({"Harbour": [{"value": 3}]}, environment="marine")
    with pytest.raises(kb.KbError, match=r"fresh water \(7\) and salt water \(1\).*Harbour"):
        store.cleanup(**asked)


def test_a_consumers_risk_follows_the_mean(add_sites, area):
    def sediment(value):
        return [
            {"analyte": "total PCBs", "value": value},
            {"analyte": "TOC", "value": 2, "unit": "%"},
        ]

    stations = {name: (x, y, sediment(value / 100)) for name, (x, y, value) in QUARTERS.items()}
    store = lay_out(add_sites, stations)
    asked = {"analyte": "total PCBs", "species": "Mytilus edulis"}
    plan = store.cleanup(**area, **asked, consumer="recreational fisher", replacement=1e-5)
    (risk,) = plan.risks
    assert (plan.rule, plan.mean_now) == ("mean", approx(0.04, rel=1e-3))
    assert plan.mean_after <= plan.goal < plan.mean_now
    # The food web is linear, and cancer at 1 in 100,000 is what limits PCBs.
    assert risk.cancer_risk_now == approx(1e-5 * plan.mean_now / plan.goal)
    assert risk.cancer_risk_after == approx(1e-5 * plan.mean_after / plan.goal)
    assert risk.meals_per_month_after > risk.meals_per_month_now


def test_an_animal_left_above_its_level_is_in_the_headline(add_sites, area):
    rows = {
        k: (x, y, [{"analyte": "total PCBs", "value": 0.01}]) for k, (x, y, _) in QUARTERS.items()
    }
    plan = lay_out(add_sites, rows).cleanup(
        **area, analyte="total PCBs", consumer="recreational fisher"
    )
    assert (plan.model.species, plan.action_level) == ("Mytilus edulis", None)
    assert "But tissue of fishes (Pisces) is predicted to stay at" in plan.headline
    fish = next(case for case in plan.cases if case.case.code == "cleanup.case_other")
    assert (fish.goal, fish.stations > 0) == (plan.afterwards[1].goal, True)


def test_swallowed_sediment_counts_towards_a_birds_dose(add_sites, area):
    store = lay_out(add_sites, QUARTERS, environment="freshwater")
    plan = store.cleanup(**area, analyte="Cd", species=WORM, consumer="sandpipers")
    (worm,), (risk,) = plan.afterwards, plan.risks
    assert risk.hazard_quotient_now == approx(plan.mean_now / plan.goal)
    assert plan.model.tissue_at_goal < 0.99 * worm.threshold.value


def test_a_fish_roams(add_sites, area):
    rows = {
        k: (x, y, [{"analyte": "PCB-153", "value": v / 100}]) for k, (x, y, v) in QUARTERS.items()
    }
    plan = lay_out(add_sites, rows).cleanup(
        **area, analyte="PCB-153", species="Pisces", threshold="20 ng/g wet"
    )
    assert plan.rule_statement.code == "cleanup.roams"
    assert plan.afterwards[0].tissue_now == approx(0.02 * plan.mean_now / plan.goal)
