"""Tables whose rows carry a plot: estimates against thresholds, and the tornado."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from kb.assess.results import SEVERITY, Comparison, Prediction, Swing
from kb.query.models.site_models import SiteFit
from kb.query.types import Exposure
from kb.report import text
from kb.report.figures import scales
from kb.report.figures.bands import Banded, interval
from kb.report.figures.charts import Chart, Interval, Mark, Rule
from kb.report.figures.site_charts import fit_chart, left_out_chart
from kb.report.sections.subjects import Subjects, grouped, identity
from kb.store import codes

MOST_SWINGS = 5


@dataclass(frozen=True)
class TissueEstimate:
    """One row of a tissue panel."""

    kind: str
    detail: str
    value: str
    interval: str
    drawn: Interval
    decides: bool = False
    rules: Sequence[Rule] = ()  # on the panel's basis, by this animal's water and lipid content


@dataclass(frozen=True)
class TissuePanel:
    """Every estimate of one analyte in one species, on one axis with its thresholds."""

    title: str
    unit: str
    rows: list[TissueEstimate]
    rules: list[Rule]
    scale: scales.Scale
    charts: Sequence[Chart] = ()  # of the site model behind a prediction

    def banded(self, row: TissueEstimate) -> Banded:
        """A row's figure."""
        return Banded([(rule.value, rule.tier) for rule in row.rules], row.drawn)


@dataclass(frozen=True)
class Tornado:
    """The inputs that move one prediction most."""

    title: str
    prediction: Prediction
    swings: list[Swing]
    scale: scales.Scale


def panels(subjects: Subjects) -> list[TissuePanel]:
    """A panel for each analyte and species whose prediction bears on the answer."""
    return [_panel(subjects, each) for each in subjects.featured.values()]


def _panel(subjects: Subjects, predictions: list[Prediction]) -> TissuePanel:
    first = predictions[0]
    # One axis has one weight basis. The table of all predictions has the others.
    predictions = [p for p in predictions if p.basis == first.basis]
    comparisons = subjects.comparisons(first.analyte, "tissue", first.species)
    governing = [c for c in comparisons if c.governs and c.threshold.kind != "background"]
    measured = subjects.measured_like(first)
    rows = []
    treatments = [p.treatment for p in predictions] + [e.treatment for e in measured]
    for treatment in dict.fromkeys(treatments):
        for e in (e for e in measured if e.treatment == treatment):
            own = [c for c in comparisons if c.exposure and identity(c.exposure) == identity(e)]
            levels = tissue_rules(own, e.basis, e.mean)
            rows.append(replace(_measured(subjects, e, governing), rules=levels))
        for p in (p for p in predictions if p.treatment == treatment):
            levels = tissue_rules([c for c in comparisons if c.prediction is p], p.basis)
            rows += [replace(row, rules=levels) for row in _predicted(subjects, p, governing)]
    rules = tissue_rules(comparisons, first.basis)
    values = [value for row in rows for value in row.drawn.values]
    return TissuePanel(
        subjects.title(first.analyte, "tissue", first.species),
        text.unit(first.unit, first.basis),
        rows,
        rules,
        scales.logarithmic(values + [rule.value for row in rows for rule in row.rules]),
        _site_model_charts(first, rules),
    )


def _site_model_charts(p: Prediction, rules: list[Rule]) -> list[Chart]:
    """The study's pairs and its line, with this site on it if its exposure is of the same kind."""
    fit = p.inputs.learned
    if not isinstance(fit, SiteFit):
        return []
    this_site, kind = [], fit.tried[0].kind
    carbon = p.inputs.inputs.get(codes.ORGANIC_CARBON)
    for exposure in p.inputs.exposures.values():
        if exposure.mean and (exposure.analyte, exposure.medium) == (kind.analyte, kind.medium):
            across = exposure.mean / carbon.value if carbon else exposure.mean
            this_site.append(Mark(across, p.best.central, "diamond", "This site, predicted"))
    return [fit_chart(fit, rules, this_site), left_out_chart(fit, rules)]


def tissue_rules(
    comparisons: list[Comparison], basis: str | None, mean: float | None = None
) -> list[Rule]:
    """The thresholds on this basis. One on another is moved by the factor the verdict used:
    that of a prediction, or of the measurements whose `mean` on this basis is given."""
    rules: dict[str, Rule] = {}
    for c in sorted(comparisons, key=lambda c: not c.governs):
        limit = c.threshold
        label = f"{limit.name} {text.threshold(limit)}"
        if limit.normalised:
            continue
        central = c.prediction.best.central if c.prediction else mean
        if limit.basis == basis or not limit.basis:
            value = limit.value
        elif c.quotient and central:
            value = central / c.quotient
            label += f" (about {text.number(value, digits=2)} {basis})"
        else:
            continue
        rules.setdefault(
            limit.key, Rule(value, limit.name, label, limit.tier == "background", limit.tier)
        )
    return sorted(rules.values(), key=lambda rule: rule.value)


def _measured(
    subjects: Subjects, exposure: Exposure, governing: list[Comparison]
) -> TissueEstimate:
    limits = subjects.limits(exposure.analyte)
    samples = f"n = {exposure.n}" if exposure.n else None
    mean = None if exposure.range_only else exposure.mean
    upper = None if mean in (None, exposure.upper) else exposure.upper
    return TissueEstimate(
        "Measured",
        ", ".join(filter(None, (text.qualifiers(exposure), samples))),
        subjects.measured(exposure),
        f"up to {text.number(upper, *limits)}" if upper else text.NONE,
        interval(mean, exposure.lower, exposure.upper),
        any(c.exposure and identity(c.exposure) == identity(exposure) for c in governing),
    )


def _predicted(
    subjects: Subjects, p: Prediction, governing: list[Comparison]
) -> list[TissueEstimate]:
    limits = subjects.limits(p.analyte)
    used = any(c.prediction is p for c in governing)
    scenario = p.scenario + (f", day {text.number(p.days)}" if p.days else "")
    if p.inputs.below_detection:
        top = p.interval90[1]
        shown = text.NONE if p.lower_bound else text.under(top, *limits, digits=2)
        drawn = Interval(None) if p.lower_bound else Interval(top, 0, top, "under")
        detail = f"{scenario}; exposure below detection"
        return [TissueEstimate("No prediction", detail, text.NONE, shown, drawn, used)]

    def row(detail: str, central: float) -> TissueEstimate:
        assessed = central == p.assessed or not p.branches
        start, end = p.interval90 if assessed else (None, None)
        label = "Predicted" if p.decides and p.model_is_best else "Model’s scenario"
        return TissueEstimate(
            f"{label}, lower bound" if p.lower_bound else label,
            detail,
            subjects.predicted(p, central),
            text.span(start, end, *limits, digits=2),
            Interval(central, start, end, "over" if p.lower_bound else "ring"),
            assessed and used and p.model_is_best,
        )

    if p.branches:
        rows = [row(f"{scenario}; {each.name} feeding rate", each.central) for each in p.branches]
    else:
        rows = [row(scenario, p.central)]
    if not p.model_is_best:
        best = p.best
        rows.append(
            TissueEstimate(
                text.capital(best.method),
                scenario if best.method == "calibrated" else best.statement,
                subjects.best(p),
                text.span(*best.interval90, *limits, digits=2),
                Interval(best.central, *best.interval90, "diamond"),
                used,
            )
        )
    return rows


def tissue_verdicts(subjects: Subjects) -> list[list[Comparison]]:
    """For each tissue threshold, the comparison that governs and then those it outranks."""
    shown = (
        c
        for c in subjects.assessment.comparisons
        if c.medium == "tissue"
        and c.threshold.kind != "background"
        and (c.evidence == "measured" or subjects.shows(c.analyte, c.species, c.scenario))
    )
    groups = grouped(shown, lambda c: (c.analyte, c.species, c.treatment, c.threshold.key))
    verdicts = [sorted(each, key=lambda c: not c.governs) for each in groups.values()]
    return sorted(verdicts, key=lambda each: (-SEVERITY[each[0].verdict], -(each[0].quotient or 0)))


def tornadoes(subjects: Subjects) -> list[Tornado]:
    """One for the leading scenario of each prediction that gives a verdict."""
    found = []
    for (analyte, species), predictions in subjects.deciding.items():
        p = subjects.leading(predictions)
        moving = [s for s in p.swings or () if s.at_low != s.at_high]
        swings = sorted(moving, key=lambda s: -abs(s.at_high - s.at_low))[:MOST_SWINGS]
        if swings:
            ends = [p.assessed, *(end for s in swings for end in (s.at_low, s.at_high))]
            title = subjects.title(analyte, "tissue", species)
            found.append(Tornado(title, p, swings, scales.linear(ends)))
    return found
