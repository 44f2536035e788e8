"""Applying stored calibrations to predictions."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, fields
from math import exp, inf, log, sqrt
from statistics import fmean
from typing import Any, Literal, NamedTuple, get_args, get_type_hints

from kb.findings import Finding
from kb.predict.pairs import circumstances, fingerprint, rests_on_bounds
from kb.predict.results import Calibrated, HeldOut, Skill
from kb.query.knowledge import Knowledge
from kb.query.selection import PRESENT_YEARS
from kb.query.types import ModelInputs
from kb.stats import calibration as statistics
from kb.store.quoting import literal
from kb.store.snapshot import Snapshot
from kb.store.tables import Calibration

MIN_PAIRS = 3
LIKE_PAIRS = "like_pairs"  # marks a fit whose pairs are each of one period and one setting
FIELD_ERROR = "field_rms_log_error"
PREDICTORS = get_args(get_type_hints(Skill)["predictor"])


class StoredPair(NamedTuple):
    site: str
    site_group: str
    predicted: float
    measured: float
    food: float | None
    water: float | None


@dataclass(frozen=True, slots=True)
class Correction:
    """A calibration as it applies to one prediction."""

    fit: statistics.FittedCalibration
    predicted: float
    result: Calibrated
    above_range: bool
    skill: HeldOut | None = None

    def probability_above(self, limit: float) -> float:
        """The chance that tissue, µg/g dry, exceeds `limit`."""
        from scipy.special import stdtr

        scale = float(self.fit.log_scale(self.predicted))
        return float(stdtr(self.fit.df, log(self.result.central / limit) / scale))

    def prediction_meeting(self, limit: float, confident: bool) -> float | None:
        """The literature prediction, inside the fitted range, that is corrected to `limit`."""
        fit = self.fit
        if not fit.explains or fit.slope <= 0:
            return None
        if confident:
            limit *= float(fit.central(fit.predicted_low) / fit.interval(fit.predicted_low)[1])
        wanted = (log(limit) - fit.intercept) / fit.slope
        return exp(wanted) if log(fit.predicted_low) <= wanted <= log(fit.predicted_high) else None


class Corrections:
    """The store's calibrations. Pairs are read when first needed, so the store must stay open."""

    def __init__(self, snapshot: Snapshot, knowledge: Knowledge) -> None:
        self._snapshot, self._knowledge = snapshot, knowledge
        self._stored = {
            (each.parameter_set, each.pathways, each.species): each
            for each in snapshot.records(Calibration)
            if each.parameter_set
        }
        self._pairs: dict[str, list[StoredPair] | None] = {}

    def stale(self, among: Container[tuple[str, str]] | None = None) -> list[Calibration]:
        """Those that are no longer used, as what they were learned from has changed.

        `among` narrows them to some pairs of a parameter set and a species.
        """
        return [
            each
            for (parameter_set, _, species), each in self._stored.items()
            if (among is None or (parameter_set, species) in among)
            and self._current_pairs(each) is None
        ]

    def ratios(self, parameter_set: str, pathways: str) -> dict[str, float]:
        """Measured / predicted by site, over the calibrations of a set that are up to date."""
        return {
            pair.site: pair.measured / pair.predicted
            for key, stored in self._stored.items()
            if key[:2] == (parameter_set, pathways)
            for pair in self._current_pairs(stored) or ()
        }

    def apply(
        self,
        model: ModelInputs,
        predicted: float,
        site: str | None,
        caveats: list[Finding],
        typical: float | None = None,
    ) -> Correction | None:
        """The calibration for this prediction, refitted without the site's own pair.

        `typical` is the field evidence's figure, where that and not the model is the one to beat.
        """
        stored = self._stored.get((model.parameter_set, circumstances(model), model.species))
        if stored is None or predicted <= 0 or rests_on_bounds(model):
            return None
        every_pair = self._current_pairs(stored)
        if every_pair is None:
            caveats.append(Finding("predict.stale_calibration"))
            return None
        pairs = [pair for pair in every_pair if pair.site != site]
        numbers: dict[str, Any] = stored.fit
        if len(pairs) == len(every_pair):
            fit = statistics.FittedCalibration(
                **{
                    field.name: numbers[field.name]
                    for field in fields(statistics.FittedCalibration)
                }
            )
        else:
            _, groups, predictions, measurements, _, _ = zip(*pairs, strict=True)
            fit = statistics.calibrate(
                predictions, measurements, groups, prior_sd=numbers["prior_sd"]
            )
        positions = {_position(predicted, [fit.predicted_low, fit.predicted_high])}
        for exposure, fitted_on in (
            (model.food, [pair.food for pair in pairs if pair.food is not None]),
            (model.water, [pair.water for pair in pairs if pair.water is not None]),
        ):
            if exposure and exposure.mean is not None and fitted_on:
                positions.add(_position(exposure.mean, fitted_on))
        above_range = "above" in positions
        skill, set_aside = _skill_and_objection(stored, every_pair, typical)
        low, high = fit.interval(predicted)
        result = Calibrated(
            central=float(fit.central(predicted)),
            interval90=(float(low), float(high)),
            slope=fit.slope,
            pairs=fit.n_pairs,
            groups=fit.n_groups,
            in_range=positions == {"within"},
            explains=fit.explains,
            revision=stored.created_revision,
            statement=_statement(fit, not above_range, len(pairs) < len(every_pair), set_aside),
            skill=stored_skill(stored),
            governs=set_aside is None,
        )
        return Correction(fit, predicted, result, above_range, skill)

    def _current_pairs(self, stored: Calibration) -> list[StoredPair] | None:
        """None if the set has been edited, or observations behind the pairs withdrawn."""
        if stored.key not in self._pairs:
            snapshot, knowledge = self._snapshot, self._knowledge
            assert stored.parameter_set is not None
            its_pairs = (
                f"FROM calibration_pair_history "
                f"WHERE calibration = {literal(stored.key)} AND {snapshot.live}"
            )
            # Undo can bring back an old calibration in a new revision.
            learned = int(stored.fit.get("data_revision") or stored.created_revision - 1)
            learned = min(learned, stored.created_revision - 1)
            # The stations are not stored, so any exposure of the analyte may have been borrowed.
            any_exposure = f"medium != 'tissue' AND analyte = {literal(stored.analyte)}"
            stale = (
                fingerprint(knowledge, stored.parameter_set, stored.species) != stored.fingerprint
                or snapshot.connection.execute(
                    f"SELECT 1 FROM observation_history WHERE retired_revision "
                    f"BETWEEN {learned + 1} AND {snapshot.revision} "
                    # Joining an unrecognised analyte to a known one withdraws nothing.
                    f"AND analyte IN (SELECT key FROM analyte_history WHERE {snapshot.live}) "
                    f"AND created_revision <= {learned} AND (site IN (SELECT site {its_pairs}) "
                    f"OR {any_exposure if stored.fit.get('borrowed') else 'false'}) LIMIT 1"
                ).fetchall()
                or (not stored.fit.get(LIKE_PAIRS) and self._mispaired(stored, its_pairs, learned))
            )
            rows = snapshot.connection.execute(
                f"SELECT {', '.join(StoredPair._fields)} {its_pairs} ORDER BY site"
            ).fetchall()
            self._pairs[stored.key] = None if stale else [StoredPair._make(row) for row in rows]
        return self._pairs[stored.key]

    def _mispaired(self, stored: Calibration, its_pairs: str, learned: int) -> bool:
        """An earlier release paired tissue of any age, and pooled the laboratory with the field."""
        latest = "year(max(date) FILTER (medium {} 'tissue'))"
        sites = f"(SELECT site {its_pairs})"
        return bool(
            self._snapshot.connection.execute(
                f"SELECT 1 FROM observation_history WHERE site IN {sites} "
                f"AND analyte = {literal(stored.analyte)} AND created_revision <= {learned} "
                f"AND {self._snapshot.live} GROUP BY site "
                f"HAVING abs({latest.format('=')} - {latest.format('!=')}) > {PRESENT_YEARS} "
                f"UNION ALL SELECT 1 FROM site_history WHERE key IN {sites} "
                f"AND setting = 'laboratory' AND {self._snapshot.live} LIMIT 1"
            ).fetchall()
        )


def stored_skill(stored: Calibration) -> list[Skill]:
    """The cross-validated skill of each predictor; empty where there was one group only."""
    numbers: dict[str, Any] = stored.fit
    measures = [field.name for field in fields(statistics.CrossValidationScore)]
    return [
        Skill(predictor, *(numbers[f"{predictor}_{measure}"] for measure in measures))
        for predictor in PREDICTORS
        if f"{predictor}_{measures[0]}" in numbers
    ]


def _position(value: float, fitted_on: list[float]) -> Literal["under", "within", "above"]:
    if value < min(fitted_on):
        return "under"
    return "above" if value > max(fitted_on) else "within"


def why_set_aside(skill: list[Skill], explains: bool, typical: float = inf) -> Finding | None:
    """None if the calibration beat the alternatives. `typical` is the field evidence's error."""
    errors = {each.predictor: each.rms_log_error for each in skill}
    if not errors:
        return Finding("predict.calibration_untested")
    # Without a slope it is itself the median.
    rival = min(errors["literature"], errors["median"] if explains else inf, typical)
    if errors["calibrated"] < rival:
        return None
    return Finding("predict.calibration_worse", own=errors["calibrated"], rival=rival)


def rms_log(pairs: Iterable[tuple[float, float]]) -> float:
    """The RMS of the logarithms of the ratios."""
    return sqrt(fmean(log(one / other) ** 2 for one, other in pairs))


def _skill_and_objection(
    stored: Calibration, pairs: list[StoredPair], typical: float | None
) -> tuple[HeldOut | None, Finding | None]:
    skill = stored_skill(stored)
    numbers: dict[str, Any] = stored.fit
    rival = inf
    if typical:
        # One that was made before there was field evidence has not stored that rival's error.
        rival = numbers.get(FIELD_ERROR) or rms_log((pair.measured, typical) for pair in pairs)
    set_aside = why_set_aside(skill, numbers["explains"], rival)
    if not skill:
        return None, set_aside
    own, _, median = skill
    held_out = HeldOut(
        pairs=numbers["n_pairs"],
        groups=numbers["n_groups"],
        rms_log_error=own.rms_log_error,
        within_2x=own.within_2x,
        coverage90=own.coverage90,
        median_rms_log_error=median.rms_log_error,
    )
    return held_out, set_aside


def _statement(
    fit: statistics.FittedCalibration, in_range: bool, left_out: bool, set_aside: Finding | None
) -> Finding:
    sites = f"{fit.n_pairs} other" if left_out else str(fit.n_pairs)
    head = Finding("predict.calibrated", sites=sites, groups=fit.n_groups)
    if set_aside:
        return head.then(set_aside)
    remarks = []
    if not fit.explains:
        remarks.append(Finding("predict.calibration_flat"))
    if not in_range:
        remarks.append(Finding("predict.outside_calibration"))
    return head.then(*remarks)
