"""Site models, published factors and the food web on real pairs.

With `pytest -s` these print the figures of docs/validation.md.
"""

import csv
import shutil

import numpy as np
import pytest

import kb
from tests.site_models.studies import CADDIS, animal, solid, study, water

METALS = ("As", "Cd", "Cr", "Cu", "Mn", "Ni", "Pb", "Zn")
GARRISON = {"12344000": "12324400"}


def read(shared, name):
    with (shared / "data/pairs" / name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def number(text):
    try:
        return float(text)
    except (TypeError, ValueError):
        return None


def rms(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


@pytest.fixture(scope="module")
def clark_fork(shared, siteless, tmp_path_factory):
    store = kb.open(shutil.copy(siteless.path, tmp_path_factory.mktemp("river") / "kb.duckdb"))
    files = [
        shared / f"data/pairs/clark_fork_{part}.csv" for part in ("sediment", "biota", "water")
    ]
    stated = {"medium": "water", "basis": "dry", "tissue": "whole body", "major_unit": "mg/L"}
    stated |= {"sediment_unit": "ug/g", "tissue_unit": "ug/g", "water_unit": "ug/L"}
    store.import_files(files, set=stated | {"environment": "freshwater"})
    return store


def test_garrison_is_reported(clark_fork):
    run = clark_fork.calibrate(analytes=["Cu"], dry_run=True)
    assert {each.site: each.partner for each in run.unpaired} == GARRISON
    assert "--pair 12344000=12324400" in run.unpaired[0].reason
    assert not clark_fork.calibrate(analytes=["Cu"], pairs=GARRISON, dry_run=True).unpaired


def test_measured_species_outrank_their_genus_and_a_plan_shows_them(clark_fork, tmp_path):
    store = kb.open(shutil.copy(clark_fork.path, tmp_path / "kb.duckdb"))
    store.calibrate(analytes=["Cd"], pairs=GARRISON)
    for site, governs in (("12323800", False), ("12324400", True)):
        (found,) = store.assess([site], species=[CADDIS], analytes=["Cd"])
        predicted = (c for c in found.comparisons if c.prediction and c.threshold.value == 1.5)
        assert [c.governs for c in predicted] == [governs]
    plan = store.cleanup(all=True, analyte="Cd", species=CADDIS, threshold=1.5)
    garrison = next(each for each in plan.stations if each.site == "12324400")
    assert garrison.tissue.value == pytest.approx(1.53, abs=0.005)
    assert plan.headline.has("cleanup.but_animals_above")


def test_caddisflies_with_each_station_left_out(clark_fork):
    """All is learned again without the station, whether there is a slope included."""

    def learned(sites=None):
        pairs = {a: b for a, b in GARRISON.items() if sites is None or a in sites}
        run = clark_fork.calibrate(
            sites, pairs=pairs, species=[CADDIS], analytes=METALS, dry_run=True
        )
        return {fit.analyte: fit for fit in run.site_models if fit.species == CADDIS}

    whole = learned()
    stations = [pair.site for pair in whole["Cu"].pairs]
    scores = {metal: [] for metal in whole}
    for station in stations:
        for metal, fit in learned([each for each in stations if each != station]).items():
            for pair in (each for each in whole[metal].pairs if each.site == station):
                tried = next((each for each in fit.kept if each.exposure in pair.exposures), None)
                line, at = fit.line(tried), pair.exposures[tried.exposure] if tried else 1.0
                low, high = line.interval(at)
                error = np.log(line.central(at) / pair.measured)
                if pair.undetected:
                    print(f"{metal} under {pair.measured:.2f} is given {line.central(at):.2f}")
                    continue
                scores[metal].append((error, low <= pair.measured <= high, high / low))
    errors = {}
    for metal, rows in scores.items():
        (each, covered, spans), fit = zip(*rows, strict=True), whole[metal]
        errors[metal] = rms(each)
        print(
            f"{metal}: {len(rows)} stations, {fit.exposure}, slope {fit.slope:.2f}, error "
            f"{errors[metal]:.2f} (reported {fit.skill.rms_log_error:.2f}), median's "
            f"{fit.skill.median_rms_log_error:.2f}, covers {sum(covered)}, "
            f"spans {np.median(spans):.1f} (at most {max(spans):.1f})"
        )
    coverage = np.mean([row[1] for rows in scores.values() for row in rows])
    print(f"Coverage {coverage:.0%}")
    assert errors["Cu"] <= 0.4 and errors["Pb"] <= 0.5 and errors["Cd"] <= 0.5
    assert 0.8 <= coverage <= 0.97 and np.median([row[2] for row in scores["Cu"]]) <= 5


@pytest.fixture(scope="module")
def streams(shared, siteless, tmp_path_factory):
    """Every fish is taken for one taxon; the bass are also entered under their own name."""
    rows, dated = [], {"date": "1998-07-01"}
    fillet = dated | {"tissue": "muscle", "basis": "wet"}
    for row in read(shared, "pairs_us_streams_hg.csv"):
        site = row["station"]
        rows.append(animal(site, row["tissue_ug_g"], "Hg", "Pisces", **fillet))
        if row["species"] == "LargemouthBass":
            rows.append(animal(site, row["tissue_ug_g"], "Hg", "Micropterus salmoides", **fillet))
        for make, column, analyte, more in (
            (solid, "sediment_ug_g_dry", "Hg", {}),
            (solid, "sediment_mehg_ug_g_dry", "MeHg", {}),
            (water, "water_hg_ng_L", "Hg", {"unit": "ng/L", "fraction": ""}),
            (water, "water_mehg_ng_L", "MeHg", {"unit": "ng/L", "fraction": ""}),
        ):
            if number(row[column]) and make(site, row[column], analyte, **dated | more) not in rows:
                rows.append(make(site, row[column], analyte, **dated | more))
    return study(siteless, tmp_path_factory.mktemp("streams"), rows)


def test_stream_fish_follow_methylmercury_in_water(streams):
    fits = streams.calibrate(dry_run=True).site_models
    for fit in fits:
        print(fit.species, fit.stations, fit.slope, fit.skill, *fit.tried, sep="\n  ")
        assert fit.exposure == "MeHg in water"
        assert [each.kept for each in fit.tried if each.kind.medium == "sediment"] == [False]
    assert len(fits) == 2


def test_metals_in_flatfish_follow_no_sediment(shared, siteless, tmp_path):
    rows = []
    for row in read(shared, "pairs_ices_fish.csv"):
        if row["analyte"] not in ("Cd", "Cu", "Hg", "Pb", "Zn", "As") or row["group"] != "flatfish":
            continue
        where = {name: row[name] for name in ("latitude", "longitude")} | {"environment": "marine"}
        site, analyte = row["station"], row["analyte"]
        sieve = "" if "whole" in row["sediment_fraction"] else row["sediment_fraction"]
        in_bed = row["sediment_flag"] + row["sediment_ug_g_dry"]
        in_fish = row["tissue_flag"] + row["tissue_ug_g"]
        part = {"tissue": row["tissue"], "basis": row["tissue_basis"]}
        rows.append(solid(site, in_bed, analyte, fraction=sieve, **where))
        rows.append(animal(site, in_fish, analyte, row["species"], **part, **where))
    unique = list({tuple(row.items()): row for row in rows}.values())
    fits = study(siteless, tmp_path, unique).calibrate(dry_run=True).site_models
    for fit in fits:
        (tried,) = fit.tried
        print(fit.subject, fit.explains, tried)
    assert len(fits) >= 10 and [fit.subject for fit in fits if fit.explains] == []


@pytest.mark.parametrize(
    ("group", "species", "pairs"),
    [("polychaete", "Hediste diversicolor", 49), ("bivalve", "Macoma balthica", 77)],
)
def test_the_food_web_in_the_seine(shared, siteless, group, species, pairs):
    rows = [row for row in read(shared, "pairs_seine_pcb.csv") if row["group"] == group]
    rows = [row for row in rows if row["match"] == "same station" and number(row["toc_pct"])]
    ratios, covered, spans = [], [], []
    for congener in (28, 52, 101, 118, 138, 153, 180):
        own = [row for row in rows if row["analyte"] == f"PCB {congener}"]
        lipids = [(number(row["lipid_pct"]), number(row["dry_pct"])) for row in own]
        found = siteless.predict(
            species,
            f"PCB-{congener}",
            sediment=[float(row["sediment_ug_g_dry"]) for row in own],
            toc=[float(row["toc_pct"]) for row in own],
            lipid=[lipid * dry / 100 for lipid, dry in lipids],
        )
        for row, each in zip(own, found, strict=True):
            measured, (low, high) = float(row["tissue_ug_g"]), each.best.interval90
            ratios.append(each.best.central / measured)
            covered.append(low <= measured <= high)
            spans.append(high / low)
    within = np.mean(np.abs(np.log(ratios)) <= np.log(5))
    print(
        f"{species}: {len(ratios)} pairs, predicted/measured {np.median(ratios):.2f}, within 5× "
        f"{within:.0%}, covers {np.mean(covered):.0%}, spans {np.median(spans):.0f}"
    )
    assert len(ratios) == pairs and within >= 0.75 and np.mean(covered) >= 0.8


def scored(name, predicted, measured):
    errors = np.log(np.divide(predicted, measured))
    within = np.mean(np.abs(errors) <= np.log(5))
    ratio = np.exp(np.median(errors))
    print(
        f"{name}: n {len(errors)}, ratio {ratio:.2f}, error {rms(errors):.2f}, {within:.0%} in 5×"
    )
    return within


def test_the_factor_for_methylmercury_in_stream_fish(shared, siteless):
    rows = [r for r in read(shared, "pairs_us_streams_hg.csv") if number(r["water_mehg_ng_L"])]
    bass = [row for row in rows if row["species"] == "LargemouthBass"]
    waters = [float(row["water_mehg_ng_L"]) / 1000 for row in bass]
    found = siteless.predict("Micropterus salmoides", "MeHg", water=waters)
    measured = [float(row["tissue_ug_g"]) for row in bass]
    assert scored("MeHg", [each.best.central for each in found], measured) >= 0.8


def test_the_factor_for_pfos_in_fish(shared, siteless):
    by_water = {}
    for row in read(shared, "pairs_pfas.csv"):
        is_detected = number(row["water_ug_L"]) and not (row["water_flag"] or row["tissue_flag"])
        is_wanted = row["analyte"] == "PFOS" and row["tissue_basis"].startswith("wet")
        if is_detected and is_wanted and "fish" in row["group"]:
            pair = float(row["water_ug_L"]), float(row["tissue_ug_g"])
            by_water.setdefault((row["region"], row["station"]), []).append(pair)
    waters, measured = np.array([np.median(each, axis=0) for each in by_water.values()]).T
    found = siteless.predict("Pisces", "PFOS", water=waters.tolist())
    assert scored("PFOS", [each.best.central for each in found], measured) >= 0.6
