"""A site's risks to people and wildlife, arranged for its report."""

from collections.abc import Iterable
from dataclasses import dataclass

from kb.assess.doses.results import NOTABLE
from kb.assess.results import Assessment, Assumption, Risk, RiskTotal
from kb.findings import Finding
from kb.grouping import grouped
from kb.text import shorten

_FEWEST_ROWS, _MOST_ROWS = 3, 12  # for each consumer


@dataclass(frozen=True)
class ConsumerRisks:
    """One consumer's largest risks. `shared` are the remarks that hold for all of them."""

    name: str
    rows: list[tuple[Risk, list[Finding]]]
    shared: list[Finding]
    left_out: int


@dataclass(frozen=True)
class DoseSection:
    """What the section and its appendix print."""

    meals: dict[str, list[RiskTotal]]  # by consumer
    people: list[ConsumerRisks]
    wildlife: list[ConsumerRisks]
    remarks: list[Finding]  # on what no figure covers
    assumptions: dict[str, list[Assumption]]  # by subject


def dose_section(assessment: Assessment) -> DoseSection | None:
    """None where there is nothing to tell: no dose is measured, asked for or near its limit."""
    is_asked_for = bool(assessment.provenance.options.consumers)
    risks = [each for each in answers(assessment.risks) if is_asked_for or is_telling(each)]
    if not risks:
        return None
    by_group = grouped(risks, lambda risk: risk.group)
    people, wildlife = (
        [_largest(own) for own in grouped(by_group.get(group, []), lambda r: r.consumer).values()]
        for group in ("people", "wildlife")
    )
    foods = {(risk.consumer, risk.species, risk.evidence) for risk in risks}
    totals = [t for t in assessment.risk_totals if (t.consumer, t.species, t.evidence) in foods]
    shown = [risk for each in (*people, *wildlife) for risk, _ in each.rows]
    return DoseSection(
        grouped(totals, lambda total: total.consumer),
        people,
        wildlife,
        [*not_computed(assessment.risks), *left_out_of_meals(totals)],
        assumptions_behind(shown, assessment.risk_assumptions),
    )


def in_brief(sites: list[Assessment], names_stations: bool = False) -> list[str]:
    """For page one: the fewest meals that any measured catch allows, and the worst for wildlife."""

    def at(site: Assessment) -> str:
        return f" at {shorten(site.site, 60)}" if names_stations else ""

    sentences = []
    catches = [(s, t) for s in sites for t in s.risk_totals if t.evidence == "measured" and t.meals]
    if catches:
        site, total = max(catches, key=lambda pair: pair[1].ratio)
        code = "doses.fewest_meals" if len(catches) > 1 else "doses.meals"
        food = (total.common_name or total.food) + at(site)
        sentences.append(
            Finding(code, name=total.consumer, meals=total.meals, food=food, driver=total.driver)
        )
    worst_measured = max((total.ratio for _, total in catches), default=0.0)
    predicted = [
        (site, total)
        for site in sites
        for total in site.risk_totals
        if total.concern in ("high", "moderate") and total.meals and total.ratio > worst_measured
    ]
    if catches and predicted:
        site, total = max(predicted, key=lambda pair: pair[1].ratio)
        food = (total.common_name or total.food) + at(site)
        sentences.append(
            Finding("doses.fewer_predicted", meals=total.meals, food=food, driver=total.driver)
        )
    raised = [
        (site, risk)
        for site in sites
        for risk in site.risks
        if risk.group == "wildlife" and risk.concern in ("high", "moderate")
    ]
    if raised:
        site, risk = max(raised, key=lambda pair: pair[1].ratio)
        source = f"{risk.analyte}{at(site)}"
        if (risk.share_from_sediment or 0) > 0.5:
            source += ", mostly in swallowed sediment"
        if risk.evidence != "measured":
            source += ", as predicted"
        sentences.append(
            Finding("doses.worst_quotient", name=risk.consumer, quotient=risk.hazard, source=source)
        )
    return [" ".join(sentences)] if sentences else []


def answers(risks: list[Risk]) -> list[Risk]:
    """Those with a figure. For an animal with a mixed diet, only the whole of that diet."""
    mixed = {risk.consumer for risk in risks if risk.species is None and risk.diet_covered}
    return [
        risk
        for risk in risks
        if risk.tissue_level
        and (risk.group == "people" or risk.species is None or risk.consumer not in mixed)
    ]


def is_telling(risk: Risk) -> bool:
    """Whether a reader who asked about no consumer should see it."""
    return risk.evidence == "measured" or (risk.ratio > 1 and not risk.assumed)


def not_computed(risks: Iterable[Risk]) -> list[Finding]:
    """Once for each contaminant that people eat and that has no toxicity value."""
    return list(dict.fromkeys(risk.reason for risk in risks if risk.tissue_level is None))


def left_out_of_meals(totals: Iterable[RiskTotal]) -> list[Finding]:
    """The contaminants that these meals do not allow for, in one sentence for each cause."""
    causes = ("doses.total_without_assumed", "doses.total_without_undetected")
    remarks = (each for total in totals for each in total.reason.remarks if each.code in causes)
    return [
        Finding(code, names=sorted({name for each in own for name in each.values["names"]}))
        for code, own in grouped(remarks, lambda each: each.code).items()
    ]


def assumptions_behind(
    risks: Iterable[Risk], assumptions: Iterable[Assumption]
) -> dict[str, list[Assumption]]:
    """Those that these risks rest on, by subject: the consumers first, then the contaminants."""
    wanted = {(risk.consumer_key, each) for risk in risks for each in (risk.analyte, None)}
    used = {
        (each.subject, each.quantity, each.value): each
        for each in assumptions
        if not wanted.isdisjoint(each.serves)
    }
    in_order = sorted(used.values(), key=lambda a: a.subject.casefold() if a.serves[0][1] else "")
    return grouped(in_order, lambda each: each.subject)


def _largest(risks: list[Risk]) -> ConsumerRisks:
    notable = [
        risk for risk in risks if risk.ratio >= NOTABLE or risk.concern in ("high", "moderate")
    ]
    shown = notable[:_MOST_ROWS] if len(notable) >= _FEWEST_ROWS else risks[:_FEWEST_ROWS]
    shared = [
        remark
        for remark in shown[0].reason.remarks
        if len(shown) > 1 and all(remark in risk.reason.remarks for risk in shown)
    ]
    rows = [(risk, [r for r in risk.reason.remarks if r not in shared]) for risk in shown]
    return ConsumerRisks(risks[0].consumer, rows, shared, len(risks) - len(shown))
