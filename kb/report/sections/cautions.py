"""What a reader must know before acting on the results. `most` bounds the names in a list."""

from kb.assess.result_parts.deciding_values import checking_statement
from kb.findings import Finding
from kb.numbers import exact
from kb.query.model_inputs import STAND_INS
from kb.query.summaries import Exposure
from kb.report import text
from kb.report.sections.subjects import Subjects, grouped
from kb.text import capital, listing

_NO_ENVIRONMENT = "Not recorded, so both freshwater and marine thresholds and species are used."


def cautions(subjects: Subjects, most: int) -> dict[str, str]:
    """Short paragraphs by heading."""
    found = {
        "Not assessed": _not_assessed(subjects, most),
        "Assessed in part": _partly(subjects, most),
        "Not measured in animals": _not_in_animals(subjects, most),
        "Environment": "" if subjects.assessment.environment else _NO_ENVIRONMENT,
        "Non-detects": _below_detection(subjects, most),
        "Borrowed": _borrowed(subjects, most),
        "Converted": _converted(subjects, most),
        "Model": _model(subjects, most),
        "Background": _background(subjects, most),
        "Checking": checking_statement(subjects.assessment.deciding) or "",
    }
    return {heading: words for heading, words in found.items() if words}


def gaps(subjects: Subjects) -> list[tuple[list[str], list[Finding]]]:
    """What was not assessed, as analytes with the reasons that they share."""
    left = subjects.assessment.not_assessed
    earlier = [gap for gap in left if gap.reason.has("query.left_out_earlier")]
    in_sums = set(subjects.assessment.scope.in_sums)
    summed = [g for g in left if g.analyte in in_sums and g.reason.has("assess.no_knowledge")]
    apart = {*earlier, *summed}
    others = (gap for gap in left if gap not in apart)
    by_reason = grouped(others, lambda gap: gap.reason)
    shared = grouped(by_reason, lambda reason: tuple(gap.analyte for gap in by_reason[reason]))
    found = []
    for analytes, reasons in shared.items():
        if lacking := [r for r in reasons if r.has("assess.no_threshold")]:
            what = listing((r.values["what"] for r in lacking), joint="or")
            rest = [reason for reason in reasons if reason not in lacking]
            reasons = [Finding("assess.no_threshold", what=what), *rest]
        found.append((list(analytes), reasons))
    found.sort(key=lambda gap: min(map(subjects.place, gap[0])))
    if summed:
        found.append(([gap.analyte for gap in summed], [Finding("report.in_sums")]))
    if earlier:
        found.append(([listing((gap.analyte for gap in earlier), 6)], [Finding("report.earlier")]))
    return found


def _below_detection(subjects: Subjects, most: int) -> str:
    """Those whose limits leave a threshold in doubt, or leave a prediction unmade."""
    in_doubt = [c.exposure for c in subjects.governing if c.verdict == "inconclusive"]
    in_doubt += [e for p in subjects.ceilings for e in (p.inputs.food, p.inputs.water)]
    judged = {c.analyte for c in subjects.governing}
    missed = [e for e in in_doubt if e and e.below_detection and e.analyte in judged]
    missed.sort(key=lambda e: (subjects.place(e.analyte), -(e.detection_limit or 0)))
    names = [
        _with_limit(subjects, e)
        for e, *_ in grouped(missed, lambda e: (e.analyte, e.medium, e.species)).values()
        if not _detected_elsewhere(subjects, e)
    ]
    if not names:
        return ""
    listed = listing(names, most // 2 or 1)
    return f"Below detection: {listed}. A limit is an upper bound, never a value."


def _with_limit(subjects: Subjects, e: Exposure) -> str:
    subject = f"{e.analyte} in {e.species or text.medium(e.medium)}"
    if not e.detection_limit:
        return subject
    prefix = subjects.prefix(e)
    return f"{subject} ({prefix(subjects.measured(e))} {prefix.unit(e.unit)})"


def _detected_elsewhere(subjects: Subjects, missed: Exposure) -> bool:
    """Whether another sieve or extraction detected it."""
    alike = subjects.comparisons(missed.analyte, missed.medium, missed.species)
    return any(c.exposure and not c.exposure.below_detection for c in alike)


def _borrowed(subjects: Subjects, most: int) -> str:
    exposures = [e for e in subjects.assessment.exposures if e.borrowed]
    neighbours = sorted(
        {b.site: b for e in exposures for b in e.borrowed}.values(), key=lambda b: b.distance_km
    )
    if not neighbours:
        return ""
    media, named = listing(text.medium(e.medium) for e in exposures), most // 2 or 1
    names = (f"{b.name} ({b.distance_km:.1f} km)" for b in neighbours)
    stations = listing(names, named)
    if len(neighbours) > named + 1:
        stations += f" stations, up to {neighbours[-1].distance_km:.1f} km away"
    return f"{capital(media)} results that this site lacks come from {stations}."


def _converted(subjects: Subjects, most: int) -> str:
    """A default is an assumption, unlike a sample's own dry matter or lipid."""
    assumed = [c for c in subjects.assessment.governing if c.converted_by_default]
    assumed = [c for c in assumed if c.evidence == "measured" or c.verdict == "exceeds"]
    names = listing((c.analyte for c in assumed), most)
    if not names:
        return ""
    return f"The weight basis of {names} was changed by a default for the species."


def _model(subjects: Subjects, most: int) -> str:
    predictions = [p for each in subjects.deciding.values() for p in each]
    overrides = subjects.assessment.provenance.options.overrides
    stand_ins = dict.fromkeys(c for p in predictions for c in p.caveats if c.has(*STAND_INS))
    kinds = {
        "The author’s own values are used: {}.": [
            f"{o.role} = {exact(o.value)}" for o in overrides
        ],
        "At the calibration’s sites, exposure does not explain {} in tissue.": [
            p.analyte for p in predictions if p.calibrated and not p.calibrated.explains
        ],
        "Exposure to {} is outside the calibrated range.": [
            p.analyte for p in predictions if p.calibrated and not p.calibrated.in_range
        ],
        "Detects of {} are too few for a mean, so predictions marked ≥ count non-detects as 0.": [
            p.analyte for p in predictions if p.counts_non_detects_as_zero
        ],
        "Part of the exposure to {} is unknown, so ≥ marks the model’s lower bound.": [
            p.analyte for p in predictions if p.lower_bound
        ],
    }
    sentences = [form.format(listing(names, most)) for form, names in kinds.items() if names]
    named = list(stand_ins)[: most // 2 or 1]
    sentences += named
    if len(stand_ins) > len(named):
        sentences.append("Other stand-ins are named under Assumptions.")
    return " ".join(sentences)


def _background(subjects: Subjects, most: int) -> str:
    above = [
        c
        for c in subjects.assessment.comparisons
        if c.governs and c.threshold.kind == "background" and c.verdict == "exceeds"
        if c.evidence == "measured"
    ]
    places = "; ".join(
        f"{listing((c.analyte for c in each), most)} in {text.medium(medium)}"
        for medium, each in grouped(above, lambda c: c.medium).items()
    )
    if not places:
        return ""
    return f"Above a background level, which is not a finding of risk: {places}."


def _not_assessed(subjects: Subjects, most: int) -> str:
    scope = subjects.assessment.scope
    if not scope.unassessed:
        return ""
    sentences = [f"{capital(listing(scope.unassessed, most + 2))}."]
    if scope.unrecognised:
        lacking = "it" if len(scope.unassessed) == 1 else f"{len(scope.unrecognised)} of them"
        sentences.append(f"The vocabulary lacks {lacking}.")
    sentences.append("The concern does not speak for these; the appendix gives the reasons.")
    return " ".join(sentences)


def _partly(subjects: Subjects, most: int) -> str:
    return " ".join(
        f"Measured in {text.medium(medium)} but not judged there: {listing(analytes, most)}."
        for medium, analytes in subjects.assessment.scope.partly.items()
    )


def _not_in_animals(subjects: Subjects, most: int) -> str:
    names = listing(subjects.assessment.scope.not_in_animals, most)
    if not names:
        return ""
    return f"Detected here, and known to build up along food chains: {names}."
