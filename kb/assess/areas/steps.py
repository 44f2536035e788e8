"""What to do next, for a whole survey."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from kb.assess.accounts.unsettled import settling_steps
from kb.assess.areas.panels import RAISED
from kb.assess.areas.survey import Survey
from kb.assess.background.advice import with_background
from kb.assess.concern import by_analyte
from kb.assess.next_steps import next_steps
from kb.assess.results import Assessment, Scope
from kb.assess.trends.tally import rises
from kb.findings import Finding
from kb.text import listing, shorten

_NAMED = 3
_CHECK = "assess_answer.check_screening"
# What learning a background would answer, so that it comes before them.
_ON_BACKGROUND = (_CHECK, "background.compare")
_FOR_PEOPLE = ("assess_answer.refer_food", "doses.refer_catch")


def _widespread(stations: list[Assessment], step: str, but: list[str]) -> str:
    """The analytes that exceed only a screening level, and call for this step: those at the most
    stations first."""
    passing = Counter(
        row.analyte
        for station in stations
        for row in station.analytes
        if (row.concern, row.verdict) == ("moderate", "exceeds") and row.medium != "tissue"
        if with_background(_CHECK, row.comparison) == step and row.analyte not in but
    )
    return listing((analyte for analyte, _ in passing.most_common()), _NAMED + 1)


def survey_steps(survey: Survey) -> list[Finding]:
    """The next steps for the stations of concern taken together, each naming its stations.

    Those for people's health come first, and the advice to learn site models last.
    """
    steps = sorted(_steps(survey), key=lambda step: not step.has(*_FOR_PEOPLE))
    if survey.enough_pairs:
        steps.append(survey.enough_pairs)
    return steps


def _steps(survey: Survey) -> Iterator[Finding]:
    stations, since = survey.stations, survey.present_from or 0
    needing = (
        [each for each in stations if each.concern in RAISED]
        or [each for each in stations if each.concern == "unknown"]
        or stations
    )
    if not needing:
        return
    comparisons = [c for station in needing for c in station.comparisons if c.governs]
    unassessed = dict.fromkeys(key for station in needing for key in station.scope.unassessed)
    not_in_animals = dict.fromkeys(key for each in needing for key in each.scope.not_in_animals)
    reservations = (each for station in stations for each in station.reservations)
    together = replace(
        needing[0],
        comparisons=comparisons,
        analytes=by_analyte(comparisons),
        scope=Scope(unassessed=list(unassessed), not_in_animals=list(not_in_animals)),
        reservations=sorted(reservations, key=lambda each: each.concern is None),
        unsettled=[each for station in stations for each in station.unsettled],
        doubts=[each for station in stations for each in station.doubts],
        trends=[t for station in needing for t in station.trends if t.last_year >= since],
    )
    for step in settling_steps(together.unsettled):
        touched = (s.site for s in stations if any(own.has(step.code) for own in s.next_steps))
        named = listing((shorten(name, 60) for name in touched), _NAMED)
        yield step.then(Finding("survey.step_at", stations=named))
    if survey.above_reference:
        names = listing(survey.above_reference, _NAMED + 1)
        yield Finding("background.above_reference", names=names)
    steps = list(_at_stations(next_steps(together, {}), together, needing, survey))
    if survey.backgrounds.learnable:
        urgent = sum(not step.has(*_ON_BACKGROUND) for step in steps[:2])
        steps.insert(urgent, survey.backgrounds.learnable)
    yield from steps


def _at_stations(
    steps: list[Finding], together: Assessment, needing: list[Assessment], survey: Survey
) -> Iterator[Finding]:
    stations, traced = survey.stations, survey.above_reference
    for step in steps:
        names = [s.site for s in needing if any(x.code == step.code for x in s.next_steps)]
        if reserved := [s for s in stations if any(r.step.has(step.code) for r in s.reservations)]:
            names = list(dict.fromkeys([*(station.site for station in reserved), *names]))
        if step.has("doubt.settle_first"):
            names = [station.site for station in stations if station.doubts_on_answer]
        if step.has("assess_answer.explain_rise"):
            names = [trend.site for trend in rises(together.trends)]
        if step.has(_CHECK, "background.trace"):
            if common := _widespread(needing, step.code, traced):
                step = Finding(step.code, names=common)
            elif traced:
                continue
        if names:
            named = listing((shorten(name, 60) for name in names), _NAMED)
            yield step.then(Finding("survey.step_at", stations=named))
