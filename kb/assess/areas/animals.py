"""A survey's animals: what was predicted in them, and whether there are pairs for a site model."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kb.assess.results import SEVERITY, Assessment, Comparison, Prediction, Verdict
from kb.findings import Finding
from kb.grouping import grouped
from kb.predict.pairs import same_period
from kb.query.knowledge import Knowledge
from kb.query.models.like_samples import genus_of, kind_of, tissue_class
from kb.query.models.site_models import ExposureKind, SiteFit
from kb.stats.site_model import MIN_STATIONS, MOST_UNDETECTED
from kb.text import listing

_NAMED = 4


class LevelOnBasis(NamedTuple):
    """A threshold, moved to the weight basis of a prediction."""

    name: str
    value: float
    tier: str


class AnimalEstimate(NamedTuple):
    """One station's leading prediction for an analyte in an animal, in µg/g on `basis`.

    A survey holds thousands, so this is all that it keeps of most predictions.
    """

    site_key: str
    site: str
    analyte: str
    species: str
    tissue: str | None
    basis: str
    method: str
    central: float
    low: float  # of the 90% interval
    high: float
    is_lower_bound: bool
    decides: bool
    follows_exposure: bool
    verdict: Verdict | None  # its worst against any threshold
    measured: float | None
    sediment: float | None  # µg/g dry, where sediment fed it
    food_fraction: float | None
    levels: tuple[LevelOnBasis, ...]

    @property
    def subject(self) -> tuple[str, str, str | None, str]:
        return self.analyte, self.species, self.tissue, self.basis


def estimates(assessment: Assessment) -> list[AnimalEstimate]:
    """Of field predictions that met a threshold or a measurement, or come from a site model."""
    if assessment.site_record.setting != "field":
        return []
    compared = defaultdict(list)
    for c in assessment.comparisons:
        if c.prediction and c.threshold.tier != "background":
            compared[id(c.prediction)].append(c)
    wanted = [
        p
        for p in assessment.predictions
        if id(p) in compared or p.measured is not None or p.inputs.traits.local
        if p.days is None and not p.treatment
    ]

    def precedence(p: Prediction) -> tuple[bool, ...]:
        governs = any(c.governs for c in compared.get(id(p), ()))
        return p.decides, p.inputs.traits.local, governs, not p.best_is_lower_bound

    rivals = grouped(wanted, lambda p: (p.analyte, p.species, p.tissue, p.basis))
    leading = (max(each, key=precedence) for each in rivals.values())
    return [_estimate(assessment, p, compared.get(id(p), [])) for p in leading]


def _estimate(site: Assessment, p: Prediction, compared: list[Comparison]) -> AnimalEstimate:
    best, food = p.best, p.inputs.food
    levels = {
        c.threshold.key: LevelOnBasis(c.threshold.name, amount / c.quotient, c.threshold.tier)
        for amount, comparisons in ((best.central, compared), (p.measured, _as_measured(site, p)))
        for c in comparisons
        if amount and c.quotient
    }
    return AnimalEstimate(
        site.site_key,
        site.site,
        p.analyte,
        p.species,
        p.tissue,
        p.basis,
        best.method,
        best.central,
        *best.interval90,
        p.best_is_lower_bound,
        best.decides,
        best.follows_exposure,
        max((c.verdict for c in compared), key=SEVERITY.__getitem__, default=None),
        p.measured,
        food.mean if food and food.medium == "sediment" else None,
        # A scenario's routes say nothing of an animal whose best estimate is another's.
        p.food_fraction if p.model_is_best or best.follows_exposure else None,
        tuple(sorted(levels.values(), key=lambda level: level.value)),
    )


def _as_measured(site: Assessment, p: Prediction) -> list[Comparison]:
    """Those of the measured animal. Where there is one, only it meets a consumer's level."""
    return [
        c
        for c in site.comparisons
        if c.exposure and c.medium == "tissue" and c.threshold.tier != "background"
        if (c.analyte, c.species, tissue_class(c.tissue)) == (p.analyte, p.species, p.tissue)
        if not (c.treatment or c.exposure.exposure_day)
    ]


def enough_pairs(
    stations: Sequence[Assessment],
    animals: Sequence[AnimalEstimate],
    fits: Sequence[SiteFit],
    knowledge: Knowledge,
) -> Finding | None:
    """The advice to learn site models, if these stations hold the pairs for one that is lacking."""
    learned = {(f.analyte, f.species, f.tissue) for f in fits if not f.stale}
    learned |= {(e.analyte, e.species, e.tissue) for e in animals if e.method == "calibrated"}
    learned |= {(analyte, genus_of(name, knowledge), part) for analyte, name, part in learned}
    paired: dict[tuple[str, str, str | None], Counter[ExposureKind]] = defaultdict(Counter)
    sampled, undetected = Counter[object](), Counter[object]()
    for station in stations:
        for subject, kinds in _pairs_at(station, knowledge):
            sampled[subject] += 1
            if kinds is None:
                undetected[subject] += 1
            else:
                paired[subject].update(kinds)
    ready = {
        subject: max(kinds.values())
        for subject, kinds in paired.items()
        if subject not in learned
        and max(kinds.values(), default=0) >= MIN_STATIONS
        and undetected[subject] <= MOST_UNDETECTED * sampled[subject]
    }
    if not ready:
        return None
    by_taxon = grouped(sorted(ready, key=lambda each: -ready[each]), lambda each: each[1])
    subjects = [
        f"{listing((analyte for analyte, _, _ in found), _NAMED)} in {taxon}"
        for taxon, found in list(by_taxon.items())[:2]
    ]
    return Finding("site_model.enough_pairs", n=max(ready.values()), subjects="; ".join(subjects))


def _pairs_at(
    station: Assessment, knowledge: Knowledge
) -> Iterator[tuple[tuple[str, str, str | None], set[ExposureKind] | None]]:
    """Each analyte, genus and tissue with the exposures beside it; None if it was not detected."""
    untreated = [e for e in station.exposures if not (e.treatment or e.exposure_day)]
    tissues = [e for e in untreated if e.medium == "tissue" and e.species and e.basis]
    if not tissues:
        return
    outside = (e for e in untreated if e.medium in ("sediment", "water", "porewater") and e.mean)
    exposures = grouped(outside, lambda e: e.analyte)
    subjects = grouped(
        tissues, lambda e: (e.analyte, genus_of(e.species or "", knowledge), tissue_class(e.tissue))
    )
    for subject, measured in subjects.items():
        analyte = subject[0]
        forms = exposures.get(knowledge.analytes[analyte].toxic_form or "", [])
        beside = [*exposures.get(analyte, ()), *forms]
        if detected := [tissue for tissue in measured if tissue.mean]:
            yield subject, {kind_of(e) for e in beside if same_period(detected[0], e)}
        elif beside:
            yield subject, None
