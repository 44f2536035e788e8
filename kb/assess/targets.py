"""Clean-up targets: the exposure at which tissue meets a threshold."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from kb.assess.anchors import Anchor, MeasuredAnimals
from kb.assess.results import Level, Limit, Target
from kb.findings import Finding
from kb.model.checks import Array
from kb.predict.outcome import ModelRun
from kb.query.types import Exposure
from kb.store import codes


def target(
    outcome: ModelRun,
    limit: Limit,
    dry_limit: float,
    backgrounds: Mapping[str, float] | None = None,
    measured: Exposure | None = None,
    animals: MeasuredAnimals | None = None,
) -> Target:
    """One level for each measured exposure, the others held as they are.

    It starts from the `animals` that were measured with the exposure, and is refused if the model
    does not account for them. `measured` is the site's like tissue of any period, and `backgrounds`
    are natural levels by medium. Where feeding slows in polluted sediment, the assessed branch is
    the faster one, whose crossing is the lowest.
    """
    prediction, best_run = outcome.prediction, outcome.best_run
    contradiction = animals.contradiction() if animals else None
    anchor = animals.anchor(limit, dry_limit) if animals else None
    levels = []
    for role, exposure in best_run.prediction.inputs.exposures.items():
        if contradiction:
            refusal = Finding("predict.target_refused", why=contradiction)
            levels.append(
                Level(exposure.medium, exposure.unit, exposure.mean, None, None, remark=refusal)
            )
            continue
        level = _level(best_run, role, exposure, dry_limit, anchor)
        if fitted_range := best_run.prediction.inputs.fitted_range:
            level = _against_range(level, *fitted_range)
        background = (backgrounds or {}).get(level.medium)
        doubts = _doubts(level, background, None if anchor else measured, dry_limit)
        if remarks := list(doubts):
            first, *rest = [level.remark, *remarks] if level.remark else remarks
            level = replace(level, remark=first.then(*rest))
        levels.append(level)
    return Target(
        prediction.analyte,
        prediction.species,
        prediction.scenario,
        limit,
        next((level.central for level in levels if level.medium == "sediment"), None),
        next((level.central for level in levels if level.medium in codes.WATERS), None),
        levels,
    )


def _against_range(level: Level, low: float, high: float) -> Level:
    """A fitted line can vouch only for the exposures that it was fitted on."""
    confident = min(level.confident, high) if level.confident and level.confident >= low else None
    span = {"low": low, "high": high, "unit": level.unit}
    remark = level.remark
    if level.central and not low <= level.central <= high:
        doubt = Finding("site_model.target_outside", **span)
        remark = doubt.then(remark) if remark else doubt
    elif level.confident and not confident:
        doubt = Finding("site_model.no_confident_target", **span)
        remark = doubt.then(remark) if remark else doubt
    return replace(level, confident=confident, remark=remark)


def _doubts(
    level: Level, background: float | None, measured: Exposure | None, limit: float
) -> Iterator[Finding]:
    goal = level.calibrated or level.central
    if goal is None:
        return
    if background and goal < background:
        yield Finding("predict.target_under_background", background=background, unit=level.unit)
    if measured and measured.mean and level.current:
        if level.current > goal and measured.mean <= limit:
            yield Finding("predict.target_too_strict", tissue=measured.mean, basis=measured.basis)
        elif level.current <= goal and measured.mean > limit:
            yield Finding("predict.target_too_lax", tissue=measured.mean, basis=measured.basis)


def _level(
    outcome: ModelRun, role: str, exposure: Exposure, dry_limit: float, anchor: Anchor | None
) -> Level:
    def exposure_giving(tissue: float | None) -> float | None:
        if tissue is None:
            return None
        level = float(outcome.regressor.crossing(outcome.values, role, tissue))
        return level if 0 < level < np.inf else None

    model = outcome.prediction.inputs
    # What the model must come down to, for the measured animals to fall in the same proportion.
    limit = dry_limit
    if anchor:
        limit = float(outcome.central.pools(outcome.values).total) * anchor.level / anchor.tissue
    central, confident, remarks = exposure_giving(limit), None, []
    if model.regressor:
        central = None  # Only its calibration follows exposure.
    elif central is None:
        rest = outcome.central.pools(outcome.values | {role: 0.0}).total
        remarks.append(
            Finding("predict.unreachable") if rest >= limit else Finding("predict.no_response")
        )
    elif model.omitted or any(e.understated for r, e in model.exposures.items() if r != role):
        remarks.append(Finding("predict.target_too_high"))
    else:
        drawn = outcome.drawn
        levels = drawn.transfer.crossing(
            drawn.exposures, role, _drawn_limits(outcome, dry_limit, anchor)
        )
        # The same draw as tops the 90% interval, so that an exposure at this target is `below`.
        fifth = len(levels) - 1 - int(0.95 * len(levels))
        levels.partition(fifth)
        confident = float(levels[fifth]) or None
        if confident is None:
            remarks.append(Finding("predict.not_surely_reachable"))
    if central and any(e.mean is None for r, e in model.exposures.items() if r != role):
        remarks.append(Finding("predict.target_omits_non_detects"))
    calibrated = calibrated_confident = None
    if correction := outcome.governing:
        if anchor:
            scaled = outcome.prediction.best.central * anchor.level
            goals = [(scaled / anchor.tissue, False), (scaled / anchor.upper, False)]
        else:
            goals = [(dry_limit, False), (dry_limit, True)]
        calibrated, calibrated_confident = (
            exposure_giving(correction.prediction_meeting(goal, confident=with_error))
            for goal, with_error in goals
        )
        if calibrated is None:
            remarks.append(Finding("predict.target_outside_fit"))
    elif central and not outcome.prediction.decides:
        remarks.append(Finding("predict.target_cautious"))
    if anchor and (central or calibrated):
        remarks.append(
            Finding("predict.target_from_measured", tissue=anchor.tissue, basis=model.basis)
        )
    return Level(
        exposure.medium,
        exposure.unit,
        exposure.mean,
        central,
        confident,
        calibrated,
        calibrated_confident,
        remarks[0].then(*remarks[1:]) if remarks else None,
    )


def _drawn_limits(outcome: ModelRun, dry_limit: float, anchor: Anchor | None) -> Array:
    """What each draw of the model must come down to.

    From measured animals the model's error in level cancels, and their upper bound takes its place.
    """
    if anchor is None:
        return dry_limit / outcome.error
    today = outcome.drawn.transfer.pools(outcome.drawn.exposures).total
    return np.broadcast_to(today * anchor.level / anchor.upper, outcome.error.shape)
