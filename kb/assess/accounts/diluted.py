"""What a mean hides: a station, a depth or the fuller sums, where they exceed by themselves."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from kb.assess.accounts.reasons import Doubt, reason_for, step_for
from kb.assess.accounts.screening import reservation
from kb.assess.concern import concern_of
from kb.assess.groups import protected
from kb.assess.measured.compare import compare
from kb.assess.results import CONCERNS, Comparison, Reservation
from kb.grouping import groups_of
from kb.numbers import is_above
from kb.query.exposures import from_samples
from kb.query.knowledge import Knowledge
from kb.query.sample_types import Sample
from kb.query.site_data import SiteData
from kb.query.sums import is_scanty
from kb.query.weighting.cores import richest_layers, top_of


def diluted(
    measured: Iterable[Comparison], data: SiteData, knowledge: Knowledge
) -> Iterator[Reservation]:
    """A reservation wherever part of a mean would, alone, exceed and give a higher concern."""
    for c in measured:
        whole = c.exposure
        # Water criteria already judge each station's periods.
        if whole is None or len(whole.points) == 0 or c.threshold.averaging_days is not None:
            continue
        made, limit = data.source_of(whole), c.threshold.raised or c.threshold
        if made is None or len(made.made_of.samples) < 2:
            continue
        if limit.tier == "background" or concern_of(c) == "high":
            continue
        if made.made_of.first_rows[0].quality == "suspect":
            continue
        threshold = knowledge.threshold(limit.key)
        for doubt, samples in _parts(made.made_of.samples, data):
            highest = max(samples, key=lambda each: (each.censoring != "<", each.value or 0.0))
            if whole.basis == limit.basis and not is_above(highest.value or 0.0, limit.value):
                continue
            part = from_samples(made.kind, samples, whole.basis, set(), knowledge)
            part = replace(
                part, unit=whole.unit, normalised=whole.normalised, conversion=whole.conversion
            )
            alone = compare(part, threshold, limit, data, knowledge)
            alone.governs, alone.concern = True, concern_of(alone)
            is_worse = CONCERNS[alone.concern or "unknown"] > CONCERNS[concern_of(c) or "low"]
            if c.is_natural and _gives_way_to_background(alone):
                continue
            if alone.verdict == "exceeds" and is_worse:
                alone.reason = reason_for(doubt)
                step = step_for(doubt, c.analyte, c.species)
                above = sum(is_above(p.highest_detect, limit.value) for p in part.points)
                yield reservation(alone, step, highest.readings[0], above, data)


def _gives_way_to_background(c: Comparison) -> bool:
    """Every part of a natural mean is natural too, and so passes only the levels that it would."""
    limit = c.threshold
    is_for_people = "people" in protected(limit.protects, limit.kind, c.medium)
    return limit.tier == "screening" and not is_for_people and c.concern != "high"


def _parts(samples: list[Sample], data: SiteData) -> Iterator[tuple[Doubt, list[Sample]]]:
    """The groups that cleaner results of another station, analyte or depth were added to."""
    stations = (
        groups_of(samples, lambda each: each.readings[0].site) if data.stations else [samples]
    )
    for station in stations:
        sums = _by_fullness(station) if station[0].members else [station]
        for alike in sums:
            layers = richest_layers(alike) if _is_sliced(alike) else alike
            if len(layers) < len(alike):
                yield "slice", layers
            elif len(sums) > 1:
                yield "members", alike
            elif len(stations) > 1:
                yield "station", alike


def _by_fullness(sums: list[Sample]) -> list[list[Sample]]:
    most = max(each.members or 0 for each in sums)
    return groups_of(sums, lambda each: is_scanty(each, most))


def _is_sliced(samples: list[Sample]) -> bool:
    return samples[0].readings[0].medium == "sediment" and any(map(top_of, samples))
