"""Predictions, their inputs and targets as text for a terminal."""

from collections.abc import Iterable, Sequence

from kb.assess.results import Prediction, ShownNote, Target
from kb.assess.what_if import WhatIf
from kb.cli.common import printable
from kb.cli.text.assessment_tables import (
    NOTE,
    print_bullets,
    print_comparisons,
    print_general,
    print_not_assessed,
    print_section,
)
from kb.numbers import exact, number, percent, significant, span, target
from kb.predict.results import Best
from kb.query.assemble import SiteInputs
from kb.query.types import Input, ModelInputs
from kb.report.text import input_value


def print_site_inputs(found: SiteInputs) -> None:
    """The receptors, then a table for each model."""
    print(printable(f"== {found.site}"))
    print_bullets(
        "Receptors", (f"{receptor.species}: {receptor.why}" for receptor in found.receptors)
    )
    for model in found.models:
        _print_inputs(model)
        if model.reference:
            _print_inputs(model.reference)
        print_bullets(None, model.caveats)
        if model.missing:
            print_bullets(None, [f"Lacks: {', '.join(model.missing)}"])
    print_not_assessed(found.not_assessed)


def print_what_if(result: WhatIf) -> None:
    """The answer in one line, then what lies behind it."""
    p = result.prediction
    subject = printable(f"{p.analyte} in {p.species} ({p.scenario})")
    if isinstance(p, Prediction):
        when = "at steady state" if p.days is None else f"on day {exact(p.days)}"
        best, own = p.best, p.model_amount().with_digits(4).with_unit
        estimate = p.amount.with_digits(4).with_unit
        if p.model_is_best:
            print(f"{subject}: {own} {when}")
            if p.assessed != p.central:
                print(f"Verdicts use the faster feeding rate: {estimate}")
        else:
            print(f"{subject}: {estimate} ({best.method})")
            print(f"The {p.model} model alone gives {own} {when}")
        print(printable(" ".join((best.statement, *_skill(best)))))
        print_predictions([p])
        print_comparisons("Thresholds", result.comparisons)
        for table in result.risk_tables("terminal"):
            print_general(table)
        print_targets(result.targets)
        print_bullets("Time", _times(p))
        print_bullets("Caveats", _caveats_of(p))
    else:
        print(f"{subject}: {percent(p.food_fraction)} of the uptake is from food. {p.reason}")
        print_bullets("Caveats", p.inputs.caveats)
    for model in filter(None, (p.inputs, p.inputs.reference)):
        _print_inputs(model)
    _print_notes(result.notes)


def _skill(best: Best) -> Iterable[str]:
    if skill := best.skill:
        rival = ""
        if skill.rms_log_error != skill.median_rms_log_error:
            rival = f", against {skill.median_rms_log_error:.2f} for the plain median"
        yield (
            f"Of {skill.pairs:,} field results in {skill.groups} groups, it was within a factor "
            f"of 2 for {skill.within_2x:.0%}; RMS log error {skill.rms_log_error:.2f}"
            f"{rival}."
        )


def print_predictions(predictions: list[Prediction]) -> None:
    rows: list[Sequence[str]] = []
    for p in predictions:
        central = p.model_amount().figures
        food = "" if p.food_fraction is None else percent(p.food_fraction)
        measured = "" if p.measured is None else number(p.measured)
        day = "" if p.days is None else f", day {exact(p.days)}"
        if p.unusual_unit:
            central += f" {p.basis}"
        has_routes = p.from_food + p.from_water > 0
        spans = (
            span(p.low, p.high) if has_routes and p.low != p.high else "",
            span(*p.interval90, digits=2),
        )
        rows.append((p.analyte, p.species, p.scenario + day, central, *spans, food, measured))
        for branch in p.branches:
            figure, extremes = p.model_amount(branch.central).figures, span(branch.low, branch.high)
            rows.append(("", "", f"  {branch.name} IR", figure, extremes, "", "", ""))
        if not p.model_is_best:
            best = f"  best: {p.best.method}"
            rows.append(("", "", best, p.amount.figures, "", p.interval.figures, "", ""))
    headers = ("analyte", "species", "scenario", "central", "inputs' extremes", "90% interval")
    unless = " unless marked" if any(p.unusual_unit for p in predictions) else ""
    print_section(f"Predicted tissue, µg/g dry{unless}", (*headers, "food", "measured"), rows)


def print_targets(targets: list[Target]) -> None:
    rows = [
        (
            t.analyte,
            t.species,
            t.scenario,
            t.threshold.name,
            f"{level.medium}, {level.unit}",
            "" if level.current is None else number(level.current),
            target(level.central, level.current),
            target(level.confident, level.current),
            target(level.calibrated, level.current) if level.calibrated else "",
            target(level.calibrated_confident, level.current) if level.calibrated_confident else "",
            level.remark,
        )
        for t in targets
        for level in t.levels
        if t.threshold.kind != "background"
    ]
    headers = ("analyte", "species", "scenario", "threshold", "medium", "now", "target", "95% sure")
    print_section("Clean-up targets", (*headers, "calibrated", "calibrated, 95%", NOTE), rows)


def _caveats_of(prediction: Prediction) -> list[str]:
    caveats: list[str] = list(prediction.caveats)
    if prediction.calibrated:
        caveats.append(prediction.calibrated.statement)
    return caveats


def print_caveats(predictions: list[Prediction]) -> None:
    subjects: dict[str, dict[str, None]] = {}
    for p in predictions:
        for caveat in _caveats_of(p):
            subjects.setdefault(caveat, {})[f"{p.analyte} in {p.species}"] = None
    print_bullets(
        "Caveats", (f"{caveat} ({'; '.join(which)})" for caveat, which in subjects.items())
    )


def _times(prediction: Prediction) -> Iterable[str]:
    if prediction.days_to_steady_state:
        yield f"95% of steady state after {significant(prediction.days_to_steady_state)} days"
    for name, days in (prediction.days_to_threshold or {}).items():
        if days is None:
            yield f"{name}: never reached"
        else:
            yield f"{name}: reached after {significant(days)} days"


def _spread(given: Input) -> str:
    if given.low is not None and given.high is not None:
        return f"{exact(given.low)}–{exact(given.high)}"
    for name, value in (("SD", given.sd), ("SE", given.se), ("upper", given.ucl95)):
        if value:
            return f"{name} {significant(value)}"
    return ""


def _print_inputs(model: ModelInputs) -> None:
    rows = [
        (
            given.role,
            input_value(given),
            _spread(given),
            given.unit,
            given.why,
            given.source,
        )
        for given in model.inputs.values()
    ]
    day = "" if model.days is None else f", to day {exact(model.days)}"
    title = f"Inputs for {model.analyte} in {model.species}, {model.scenario}{day}: {model.why}"
    print_section(title, ("input", "value", "range", "unit", NOTE, "source"), rows)


def _print_notes(notes: list[ShownNote]) -> None:
    print_bullets(
        "Notes", (" ".join((note.body, *note.effects, f"({note.citation})")) for note in notes)
    )
