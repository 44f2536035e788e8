"""A plan's tables: its stations and polygons, its curve, and its other footprints."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from math import isclose

import numpy as np

from kb.assess.cleanup import goals
from kb.assess.cleanup.afterwards import (
    worst_left_above,
)
from kb.assess.cleanup.draft import DraftPlan
from kb.assess.cleanup.results import (
    CurveStep,
    FootprintCase,
    PlannedPolygon,
    PlannedStation,
    Recovery,
)
from kb.assess.cleanup.stations import SampledStation
from kb.assess.cleanup.weighting import Cell
from kb.findings import Finding
from kb.presentation.amounts import Amount
from kb.presentation.traces import Prefix

# Footprints drawn on Walker Lake missed their goals by up to this factor (docs/validation.md).
WORST_MISS = 1.26
# Non-detects that move the mean by less than this share get no footprint of their own.
_NOTABLE = 0.005


def cases(draft: DraftPlan, recoveries: Sequence[Recovery]) -> Iterator[FootprintCase]:
    """The plan, and the same under each of its main doubts."""
    goal, seabed = draft.goal, draft.seabed
    cases = [(Finding("cleanup.case_plan"), goal.value, seabed)]
    if draft.rule == "mean" and draft.weighting.area is not None:
        cases.append((Finding("cleanup.case_margin"), goal.value / WORST_MISS, seabed))
    low, high = goal.interval or (None, None)
    for code, end in (("cleanup.case_strict", low), ("cleanup.case_lax", high)):
        if end and (bounded := max(end, goal.background or 0.0)) != goal.value:
            cases.append((Finding(code), bounded, seabed))
    other = worst_left_above(recoveries) if goal.response else None
    if other and other.goal and other.rule == draft.rule:
        case = Finding("cleanup.case_other", animal=other.named)
        cases.append((case, max(other.goal, goal.background or 0.0), seabed))
    mean = seabed.mean_of(seabed.values)
    if not isclose(seabed.mean_of(seabed.lows), mean, rel_tol=_NOTABLE):
        cases.append((Finding("cleanup.case_zero"), goal.value, seabed.valued_at(seabed.lows)))
    has_limits = not any(station.lacks_limit for station in draft.counted)
    if has_limits and not isclose(seabed.mean_of(seabed.highs), mean, rel_tol=_NOTABLE):
        # Were they at their limits, undetected stations would be treated like any other.
        at_limits = replace(seabed.valued_at(seabed.highs), detected=seabed.highs > 0)
        cases.append((Finding("cleanup.case_limits"), goal.value, at_limits))
    if len(cases) == 1 or not any(bed.footprint(at, draft.rule).any() for _, at, bed in cases):
        return
    for case, value, bed in cases:
        cleaned = bed.footprint(value, draft.rule)
        yield FootprintCase(
            case,
            value,
            draft.count(cleaned),
            draft.area_of(cleaned),
            bed.mean_of(bed.after(cleaned)),
            bed.meets(value, draft.rule, cleaned),
            draft.prefix,
            draft.has_lower_bounds,
        )


def curve(draft: DraftPlan) -> Iterator[CurveStep]:
    seabed = draft.seabed
    today = None, np.zeros_like(draft.cleaned), seabed.mean_of(seabed.values)
    for level, cleaned, mean in chain([today], seabed.steps()):
        highest = float(seabed.as_judged(cleaned).max())
        yield CurveStep(level, draft.count(cleaned), draft.area_of(cleaned), mean, highest)


def polygons(draft: DraftPlan) -> Iterator[PlannedPolygon]:
    after = draft.seabed.after(draft.cleaned).tolist()
    for cell, cleaned, value in zip(draft.weighting.cells, draft.cleaned, after, strict=True):
        if shape := draft.on_globe(cell.polygon):
            names = [station.site.name for station in cell.stations]
            yield PlannedPolygon(names, cell.value, cell.weight, bool(cleaned), value, shape)


def stations(draft: DraftPlan) -> list[PlannedStation]:
    """Those to treat first, and the worst first, numbered in that order."""
    in_order = sorted(_stations(draft), key=_worst_first)
    return [replace(each, number=number) for number, each in enumerate(in_order, 1)]


def _stations(draft: DraftPlan) -> Iterator[PlannedStation]:
    after, is_natural = draft.seabed.after(draft.cleaned), draft.seabed.is_natural
    for index, cell in enumerate(draft.weighting.cells):
        cleaned = bool(draft.cleaned[index])
        for station in cell.stations:
            natural = bool(is_natural[index]) and cell.value > draft.goal.value
            yield replace(
                _station(draft, station),
                area_m2=cell.weight / len(cell.stations) if cell.polygon else None,
                cleaned=cleaned,
                value_after=float(after[index]) if cleaned else station.value,
                remark=_remark(draft, station, cell, natural),
            )
    yield from (_station(draft, each) for each in draft.stations if each.left_out and each.sediment)


def _remark(draft: DraftPlan, station: SampledStation, cell: Cell, natural: bool) -> Finding | None:
    remarks = []
    if len(cell.stations) > 1:
        mean = draft.goal.shown(cell.value)
        remarks.append(Finding("cleanup.shares", mean=mean))
    if station.sediment and station.sediment.mean is None:
        remarks.append(Finding("cleanup.counted_as", value=draft.goal.shown(station.value)))
    if station.carbon and cell in draft.treated_for_carbon:
        remarks.append(Finding("cleanup.little_carbon", percent=station.carbon))
    if station.tissue_from:
        remarks.append(Finding("cleanup.tissue_from", name=station.tissue_from.name))
    if natural:
        remarks.append(Finding("cleanup.natural"))
    return remarks[0].then(*remarks[1:]) if remarks else None


def _tissue(draft: DraftPlan, station: SampledStation) -> Amount | None:
    response = draft.goal.response
    if response is None:
        return None
    if measured := goals.measured_tissue(station, response, draft.knowledge):
        return response.limit.amount_of(max(measured))
    sampled = goals.like_tissues(station, response, draft.knowledge)
    if highest := max(sampled, key=lambda each: each.upper or 0.0, default=None):
        return replace(highest.amount, prefix=Prefix.of([response.limit]))
    return None


def _station(draft: DraftPlan, station: SampledStation) -> PlannedStation:
    """As it stands if it has no part in the plan."""
    site, sediment = station.site, station.sediment
    amount = Amount()
    if sediment:
        amount = replace(sediment.amount, limits=(draft.goal.value,), prefix=draft.prefix)
    return PlannedStation(
        number=0,
        site=site.name,
        site_key=site.key,
        latitude=site.latitude,
        longitude=site.longitude,
        value=station.value,
        detected=station.is_detected,
        samples=(sediment.n or 1) if sediment else 0,
        years=span_of_years(station.years),
        counted=station.left_out is None,
        area_m2=None if draft.weighting.area is None else 0.0,
        cleaned=False,
        value_after=station.value,
        remark=station.left_out,
        amount=amount,
        tissue=_tissue(draft, station),
        description=site.description,
    )


def span_of_years(years: Sequence[int]) -> str:
    """`2019–2021`."""
    return "–".join(map(str, sorted({min(years), max(years)}))) if years else ""


def _worst_first(station: PlannedStation) -> tuple[bool, bool, float, str]:
    return not station.cleaned, not station.counted, -station.value, station.site
