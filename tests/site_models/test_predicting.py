"""A study's site model, from `calibrate` to verdicts and targets."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from kb.assess.results import SEVERITY
from tests.site_models.studies import (
    CADDIS,
    add,
    animal,
    by_site_model,
    gradient,
    paired,
    solid,
    study,
    water,
)

SEDIMENT, TISSUE = gradient()
LINE = stats.linregress(np.log(SEDIMENT), np.log(TISSUE))
UNPAIRED = {"Trace": 0.002, "Clean": 0.3, "Middle": 2.0, "Dirty": 15.0, "Extreme": 300.0}


def on_line(sediment):
    return np.exp(LINE.intercept) * sediment**LINE.slope


@pytest.fixture(scope="module")
def river(siteless, tmp_path_factory):
    folder = tmp_path_factory.mktemp("river")
    rows = paired(SEDIMENT, TISSUE) + [solid(*each) for each in UNPAIRED.items()]
    store = study(siteless, folder, [*rows, solid("Sieved", 2.0, fraction="<63 um")])
    add(store, folder, [solid("Elsewhere", 2.0)], "other.csv")
    store.calibrate()
    return store


def assessed(store, site, **options):
    return store.assess([site], **options)[0]


def test_the_fit_is_the_least_squares_line(river):
    (fit,) = river.site_models()
    assert (fit.intercept, fit.slope) == approx((LINE.intercept, LINE.slope))
    assert (fit.exposure, fit.stations, fit.governs) == ("Cd in sediment", 12, True)
    (ratio,) = fit.ratios
    expected = stats.gmean(TISSUE / SEDIMENT), min(TISSUE / SEDIMENT), max(TISSUE / SEDIMENT)
    assert (ratio.central, ratio.low, ratio.high) == approx(expected)


def test_a_station_without_tissue_gets_the_line_and_its_t_interval(river):
    (prediction,) = by_site_model(assessed(river, "Dirty"))
    x = np.log(SEDIMENT)
    scatter = LINE.stderr * np.sqrt(np.sum((x - x.mean()) ** 2))
    scale = np.sqrt(scatter**2 * 13 / 12 + (LINE.stderr * (np.log(15) - x.mean())) ** 2)
    expected = np.exp(stats.t.interval(0.9, 10, np.log(on_line(15)), scale))
    assert prediction.best.central == approx(on_line(15))
    assert prediction.best.interval90 == approx(expected, rel=0.02)
    assert prediction.decides and prediction.best.skill.pairs == 12


def test_a_paired_station_is_predicted_without_its_own_pair(river):
    (prediction,) = by_site_model(assessed(river, "P00"))
    refit = np.polyfit(np.log(SEDIMENT[1:]), np.log(TISSUE[1:]), 1)
    assert prediction.best.central == approx(np.exp(np.polyval(refit, np.log(0.2))))
    assert prediction.measured == approx(TISSUE[0])


def test_verdicts_follow_exposure_and_say_when_the_range_is_left(river):
    found = river.assess(list(UNPAIRED), species=[CADDIS])
    verdicts = [next(c.verdict for c in a.comparisons if c.prediction) for a in found]
    assert verdicts == ["below", "below", "possible", "exceeds", "exceeds"]
    assert sorted(verdicts, key=SEVERITY.get) == verdicts
    trace, clean, _, _, extreme = (by_site_model(each)[0] for each in found)
    assert [c.code for c in trace.caveats] == ["site_model.under_range"]
    assert [c.code for c in extreme.caveats] == ["site_model.above_range"]
    assert [each.calibrated.in_range for each in (trace, clean, extreme)] == [False, True, False]
    assert (clean.calibrated.central, clean.calibrated.slope) == approx((on_line(0.3), LINE.slope))
    assert not clean.caveats and trace.best.interval90[1] > on_line(0.2)


def test_the_target_is_where_the_line_meets_the_threshold(river):
    (target,) = assessed(river, "Dirty", species=[CADDIS]).targets
    (level,) = target.levels
    assert target.threshold.value == 1.5 and on_line(target.sediment) == approx(1.5)
    upper = river.site_models()[0].line(river.site_models()[0].kept[0]).interval(level.confident)[1]
    assert upper == approx(1.5, rel=0.02)


def test_it_holds_only_for_its_study_and_its_sieve(river):
    for site, code in (("Elsewhere", "other_area"), ("Sieved", "unfed")):
        found = assessed(river, site, species=[CADDIS])
        causes = [gap.reason.values.get("cause") for gap in found.not_assessed]
        assert not by_site_model(found)
        assert f"site_model.{code}" in [cause.code for cause in causes if cause]
    assert not by_site_model(assessed(river, "Dirty", calibrated=False))


def test_a_what_if_can_use_it(river):
    answer = river.predict(CADDIS, "Cd", sediment=4, scenario="site model")
    assert answer.best.central == approx(on_line(4))
    assert "site_model.only_there" in [caveat.code for caveat in answer.caveats]


def test_the_terminal_and_json_show_it(river, run):
    shown = run("--db", river.path, "calibrate", "--dry-run").out
    assert f"{LINE.slope:.3f} × ln exposure" in shown and "BSAF" in shown
    (site,) = json.loads(run("--db", river.path, "assess", "Dirty", "--json").out)
    assert "site model" in [each["best"]["method"] for each in site["predictions"]]


def test_no_relation_gives_the_median_and_no_target(siteless, tmp_path):
    sediment, tissue = gradient(slope=0)
    store = study(siteless, tmp_path, [*paired(sediment, tissue), solid("New", 15)])
    (fit,) = store.calibrate().site_models
    found = assessed(store, "New", species=[CADDIS])
    (prediction,) = found.predictions
    assert (fit.slope, fit.explains, found.targets) == (0, False, [])
    assert prediction.best.central == approx(np.exp(np.median(np.log(tissue))))
    assert (prediction.best.method, prediction.decides) == ("site median", False)


def test_mercury_in_fillets_follows_methylmercury_in_water(siteless, tmp_path):
    methyl, fillet = gradient()
    bass = {"species": "Micropterus salmoides", "tissue": "muscle", "basis": "wet"}
    rows = [water("New", 0.015, "MeHg")]
    for i, unrelated in enumerate(np.random.default_rng(2).permutation(methyl)):
        rows += [water(f"S{i}", methyl[i] / 1000, "MeHg"), solid(f"S{i}", unrelated, "Hg")]
        rows.append(animal(f"S{i}", fillet[i], "Hg", **bass))
    store = study(siteless, tmp_path, rows)
    (fit,) = store.calibrate().site_models
    assert [each.kind.analyte for each in fit.kept] == ["MeHg"]
    for options in ({}, {"analytes": ["Hg"]}):
        found = assessed(store, "New", **options)
        (prediction,) = by_site_model(found)
        assert (prediction.analyte, prediction.tissue, prediction.basis) == ("Hg", "muscle", "wet")
        assert prediction.best.central == approx(on_line(15))
        compared = [c for c in found.comparisons if c.prediction is prediction]
        assert compared and all(c.value == approx(on_line(15)) for c in compared)
        assert found.concern in ("moderate", "high")
        assert all(target.sediment is None for target in found.targets)


def test_organics_go_by_carbon_with_the_food_web_as_prior(siteless, tmp_path):
    per_carbon, tissue = gradient(slope=0.9)
    carbon, more = np.random.default_rng(4).uniform(0.5, 6, 12), {"environment": "marine"}
    rows = paired(
        per_carbon * carbon / 1000, tissue / 100, "W", "Hediste diversicolor", analyte="PCB-153"
    )
    rows += [solid(f"W{i:02}", each, "TOC", unit="%") for i, each in enumerate(carbon)]
    rows += [solid(name, 0.008, "PCB-153") for name in ("Mud", "Sand", "Unknown")]
    rows += [solid("Mud", 4, "TOC", unit="%"), solid("Sand", 1, "TOC", unit="%")]
    store = study(siteless, tmp_path, [row | more | {"group": "Bay"} for row in rows])
    (fit,) = store.calibrate().site_models
    assert fit.kept[0].kind.per_carbon and fit.literature_error > fit.skill.rms_log_error
    assert fit.kept[0].slope < fit.slope < 1
    mud, sand, unknown = (
        by_site_model(a)[0].best for a in store.assess(["Mud", "Sand", "Unknown"])
    )
    assert sand.central / mud.central == approx(4**fit.slope)
    assert mud.central == approx(0.008 * 2**0.9, rel=0.15)
    widths = [each.interval90[1] / each.interval90[0] for each in (mud, unknown)]
    assert widths[1] > 1.5 * widths[0]


def test_a_later_station_is_in_the_study_only_among_its_stations(siteless, tmp_path):
    rows = paired(SEDIMENT, TISSUE)
    for number, row in enumerate(rows):
        row |= {"latitude": 46 + number // 2 / 100, "longitude": -112.5 + number // 2 % 3 / 50}
    store = study(siteless, tmp_path, [*rows, solid("Far", 2, latitude=48, longitude=-112.5)])
    (fit,) = store.calibrate().site_models
    later = [
        solid("Among", 2, latitude=46.05, longitude=-112.48),
        solid("Beyond", 2, latitude=46.05, longitude=-112.2),
    ]
    add(store, tmp_path, later, "later.csv")
    among, beyond, far = store.assess(["Among", "Beyond", "Far"])
    assert by_site_model(among) and not by_site_model(beyond) and not by_site_model(far)
    assert fit.area.too_far == [far.site_key]
    assert any(gap.reason.has("site_model.not_used") for gap in far.not_assessed)


def test_a_prediction_takes_the_dry_matter_of_the_animals_that_it_was_learned_from(
    siteless, tmp_path
):
    mussel, marine = "Mytilus edulis", {"environment": "marine"}
    rows = paired(*gradient(), species=mussel, **marine)
    rows += [
        animal(f"P{n:02}", 28 + 4 * (n % 2), "dry matter", mussel, unit="%", basis="", **marine)
        for n in range(12)
    ]
    store = study(siteless, tmp_path, [*rows, solid("New", 3, **marine)])
    store.calibrate()
    (new,) = store.assess(["New"])
    (prediction,) = by_site_model(new)
    on_wet = [
        c for c in new.comparisons if c.prediction is prediction and c.threshold.basis == "wet"
    ]
    assert on_wet
    assert [c.value for c in on_wet] == approx([0.30 * prediction.best.central] * len(on_wet))
    assert not any(c.converted_by_default for c in on_wet)
