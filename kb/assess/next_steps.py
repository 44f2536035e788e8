"""What to do next, most important first."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from kb.assess.accounts import reasons
from kb.assess.background.advice import steps_for_stale, with_background
from kb.assess.doses.steps import settling_steps
from kb.assess.results import Assessment, Comparison
from kb.assess.trends.tally import rises
from kb.findings import Finding
from kb.query.selection import PRESENT_YEARS
from kb.store import codes
from kb.text import listing

MOST_STEPS = 5
_MOST_NAMED = 4
# What would settle an inconclusive comparison, by a code in its reason.
_STEP_FOR_CAUSES = {
    "assess_answer.renew_tissue": ("assess.stale_tissue",),
    "assess_answer.test_longer": ("assess.not_steady", "assess.steady_state"),
    "assess_answer.measure_hardness": ("assess.turns_on_hardness",),
    "assess_answer.measure_normaliser": ("assess.no_normaliser",),
    "assess_answer.judge_dry": ("query.too_little",),
    "assess_answer.state_basis": ("assess.other_basis", "assess.no_basis"),
    "assess_answer.measure_total": (
        "assess.partial_extraction",
        "assess.dissolved_for_total",
        "assess.understated",
    ),
    "assess_answer.complete_sum": ("assess.partial_sum",),
    "assess_answer.lower_limits": (
        "assess.undetected_above",
        "assess.undetected_unbounded",
        "assess.undetected_members",
        "assess.mostly_blind",
        "assess.few_detects",
    ),
}
_FOR_HIGH = (
    "assess_answer.refer_food",
    "doses.refer_catch",
    "assess_answer.act_on_tissue",
    "assess_answer.trace_water",
    "assess_answer.map_sediment",
)
_ORDER = (
    *_FOR_HIGH,
    "doses.study_wildlife",
    "assess_answer.measure_whole",
    "assess_answer.resample_hot_spot",
    "assess_answer.confirm_tissue",
    "background.trace",
    "assess_answer.measure_tissue",
    "assess_answer.check_screening",
    "background.confirm",
    "background.compare",
    "background.test_natural",
    "assess_answer.measure_dissolved",
    "assess_answer.check_units",
    "assess_answer.more_samples",
    *_STEP_FOR_CAUSES,
)


def next_steps(assessment: Assessment, elsewhere: Mapping[str, set[str]]) -> list[Finding]:
    """A few imperatives, each naming its analytes. `elsewhere` has each analyte with results
    that were not judged, and the other frameworks that could judge them."""
    reserved = {name for each in assessment.reservations for name in each.analytes}
    steps = list(_steps(assessment, {k: v for k, v in elsewhere.items() if k not in reserved}))
    # What raises the concern comes first; but a verdict comes before a doubt.
    is_judged = any(r.concern == assessment.concern and not r.reserved for r in assessment.analytes)
    leading = 0
    if is_judged and assessment.concern in ("high", "moderate"):
        leading = min(max(sum(step.code in _FOR_HIGH for step in steps), 2), MOST_STEPS - 1)
    ordered = [*steps[:leading], *reasons.steps(assessment.reservations), *steps[leading:]]
    once = {step.code: step for step in reversed(ordered)}
    return [step for step in ordered if once[step.code] is step][:MOST_STEPS]


def _steps(a: Assessment, elsewhere: Mapping[str, set[str]]) -> Iterator[Finding]:
    if not a.exposures:
        yield Finding("assess_answer.import_results")
    if a.doubts_on_answer:
        yield Finding("doubt.settle_first")
    if a.environment is None and any(c.threshold.environment != "any" for c in a.comparisons):
        yield Finding("assess_answer.record_environment")
    rising = listing((trend.subject for trend in rises(a.trends)), 2)
    in_doubt = any(c.may_be_high or c.limits_too_high for c in a.governing)
    in_doubt = in_doubt or bool(a.doubts_on_answer)
    in_doubt = in_doubt or any(each.problem == "seed conflict" for each in a.unsettled)
    if a.concern == "low" and not (rising or in_doubt or a.reservations or a.scope.not_in_animals):
        yield Finding("assess_answer.no_action")
    steps: dict[str, list[Comparison]] = defaultdict(list)
    for c in a.governing:
        if code := with_background(_step_for(c, _is_unanswered(c, a)), c):
            steps[code].append(c)
    # An analyte that needs a stronger step in a medium needs no weaker one there.
    taken: set[tuple[str, str]] = set()
    found = []
    for code in _ORDER:
        if left := [c for c in steps.get(code, ()) if (c.analyte, c.medium) not in taken]:
            taken |= {(c.analyte, c.medium) for c in left}
            names = listing((c.analyte for c in left), _MOST_NAMED)
            species = listing((c.species for c in left if c.species), 2) or "the animals"
            lacking_normalisers = (
                c.reason for c in left if c.reason.code == "assess.no_normaliser"
            )
            normalisers = listing(each.values["name"] for each in lacking_normalisers)
            found.append(Finding(code, names=names, species=species, normalisers=normalisers))

    if rising:
        found.insert(min(len(found), 2), Finding("assess_answer.explain_rise", names=rising))
    setting = [
        row.comparison for row in a.analytes if row.concern == a.concern and not row.reserved
    ]
    deciding = [c.exposure for c in setting if c.exposure]
    # An undated result may be recent, so it sorts after every date.
    last = max((e.last_date or "9999" for e in deciding), default=a.period.last)
    if deciding and all(e.borrowed for e in deciding):
        found.insert(0, Finding("assess_answer.sample_here"))
    elif last and a.provenance.revision_time.year - int(last[:4]) > PRESENT_YEARS:
        found.insert(min(len(found), 2), Finding("assess_answer.resample", year=last[:4]))
    yield from steps_for_stale(a)
    yield from found
    yield from settling_steps(a.risks)
    if names := listing(a.scope.not_in_animals, _MOST_NAMED):
        yield Finding("assess_answer.measure_animals", names=names)
    compared = {c.analyte for c in a.governing if c.evidence == "measured" and _is_unanswered(c, a)}
    if names := listing(a.scope.unrecognised, _MOST_NAMED):
        yield Finding("assess_answer.name_analytes", names=names)
    if lacking := [key for key in elsewhere if key not in (*compared, *a.scope.unrecognised)]:
        if covering := {key: elsewhere[key] for key in lacking if elsewhere[key]}:
            names = listing(covering, _MOST_NAMED)
            frameworks = listing(sorted({k for each in covering.values() for k in each}), 3, "or")
            yield Finding("assess_answer.try_framework", names=names, frameworks=frameworks)
        else:
            yield Finding("assess_answer.find_thresholds", names=listing(lacking, _MOST_NAMED))


def _is_unanswered(c: Comparison, a: Assessment) -> bool:
    return c.analyte in a.scope.unassessed or c.analyte in a.scope.partly.get(c.medium, ())


def _step_for(c: Comparison, unassessed: bool) -> str | None:
    if c.evidence == "predicted":
        return "assess_answer.measure_tissue" if c.verdict == "exceeds" else None
    if c.threshold.consumer and c.concern in ("high", "moderate"):
        return "doses.refer_catch" if c.threshold.protects == "people" else "doses.study_wildlife"
    if c.concern == "high":
        if c.reason.has("assess.fine_fraction"):
            return "assess_answer.measure_whole"
        if c.medium == "tissue":
            food = c.threshold.kind == "food safety"
            return "assess_answer.refer_food" if food else "assess_answer.act_on_tissue"
        return (
            "assess_answer.trace_water"
            if c.medium in codes.WATERS
            else "assess_answer.map_sediment"
        )
    if c.verdict == "exceeds":
        tissue = c.medium == "tissue"
        return "assess_answer.confirm_tissue" if tissue else "assess_answer.check_screening"
    if c.reason.has("assess.contradicted"):
        return "assess_answer.check_units"
    if c.verdict == "possible":
        if c.reason.has("assess.total_for_dissolved"):
            return "assess_answer.measure_dissolved"
        if c.hot_spot:
            return "assess_answer.resample_hot_spot"
        return "assess_answer.more_samples" if c.concern or unassessed else None
    if c.verdict == "inconclusive" and (unassessed or c.may_be_high):
        return next(
            (code for code, causes in _STEP_FOR_CAUSES.items() if c.reason.has(*causes)), None
        )
    return None
