"""What is doubtful in the stations and the area behind a plan."""

from collections import Counter
from collections.abc import Iterator, Sequence

from kb.assess.cleanup.goals import SedimentGoal, measured_tissue
from kb.assess.cleanup.results import area_amount
from kb.assess.cleanup.stations import SampledStation
from kb.assess.cleanup.weighting import ASHORE_M, Cell, Weighting
from kb.findings import Finding
from kb.numbers import is_above, percent
from kb.query.knowledge import Knowledge
from kb.query.selection import PRESENT_YEARS
from kb.store.tables import Threshold
from kb.text import listing, shorten

_NAMED = 4
_LONGEST_NAME = 40
# The share of an area above which one station's polygon is remarked on.
_LARGE_SHARE = 0.2


def named(stations: Sequence[SampledStation]) -> str:
    """The worst few, in words."""
    worst_first = sorted(stations, key=lambda each: (-each.value, each.site.name))
    return listing((shorten(each.site.name, _LONGEST_NAME) for each in worst_first), _NAMED)


def missed(stations: Sequence[SampledStation], goal: SedimentGoal) -> list[SampledStation]:
    """Those above the goal that have no part in the plan."""
    return [
        each
        for each in stations
        if each.left_out
        and each.is_detected
        and is_above(each.value, goal.value)
        and not each.left_out.has("cleanup.laboratory")
    ]


def animals_above(
    stations: Sequence[SampledStation], goal: SedimentGoal, knowledge: Knowledge
) -> list[SampledStation]:
    """Those at which an animal that stays put was measured above the level."""
    response = goal.response
    if response is None or response.roams:
        return []
    return [
        each
        for each in stations
        if is_above(
            max(measured_tissue(each, response, knowledge), default=0), response.limit.value
        )
    ]


def about_animals(
    untreated: Sequence[SampledStation],
    cleaned: Sequence[Cell],
    goal: SedimentGoal,
    knowledge: Knowledge,
) -> Iterator[Finding]:
    """Where the measured animals disagree with what the plan does to their station."""
    response = goal.response
    if response is None or response.roams:
        return
    if above := animals_above(untreated, goal, knowledge):
        yield Finding("cleanup.animals_above", n=len(above), names=named(above))
    treated = (each for cell in cleaned for each in cell.stations)
    sampled = [each for each in treated if measured_tissue(each, response, knowledge)]
    if under := list(set(sampled) - set(animals_above(sampled, goal, knowledge))):
        yield Finding("cleanup.animals_under", n=len(under), names=named(under))


def about_low_carbon(cells: Sequence[Cell]) -> Iterator[Finding]:
    """Stations that are treated though their sediment meets the goal by dry weight."""
    if stations := [each for cell in cells for each in cell.stations]:
        yield Finding("cleanup.low_carbon", names=named(stations))


def about_effect_levels(
    untreated: Sequence[SampledStation], levels: Sequence[Threshold], goal: SedimentGoal
) -> Iterator[Finding]:
    """A goal for tissue, or for a mean, can leave sediment that harms what lives in it."""
    level = min(levels, key=lambda each: each.value, default=None)
    if level is None:
        return
    if above := [e for e in untreated if e.is_detected and is_above(e.value, level.value)]:
        described = {"name": level.name, "level": goal.shown(level.value)}
        yield Finding("cleanup.above_effect_level", n=len(above), names=named(above), **described)


def about_stations(stations: Sequence[SampledStation], goal: SedimentGoal) -> Iterator[Finding]:
    """Those that are left out, undetected, or unlike each other."""
    counted = [each for each in stations if each.left_out is None]
    left_out = [each for each in stations if each.left_out and each.sediment]
    if above := missed(stations, goal):
        yield Finding("cleanup.left_out_above", n=len(above), names=named(above))
    if others := sorted(set(left_out) - set(above), key=lambda each: each.site.key):
        yield Finding("cleanup.left_out", n=len(others), names=named(others))
    paired = {each.tissue_from.key for each in stations if each.tissue_from}
    if unsampled := [e for e in stations if e.sediment is None and e.site.key not in paired]:
        yield Finding("cleanup.without_result", n=len(unsampled), names=named(unsampled))
    undetected = [each for each in counted if not (each.is_detected or each.lacks_limit)]
    if blind := [each for each in undetected if is_above(each.high, goal.value)]:
        yield Finding("cleanup.limits_above_goal", n=len(blind), names=named(blind))
    results = [each.sediment for each in counted if each.sediment]
    if partial := sum(each.understated for each in results):
        yield Finding("cleanup.lower_bounds", n=partial)
    years = [year for each in counted for year in each.years]
    if years and max(years) - min(years) >= PRESENT_YEARS:
        yield Finding("cleanup.many_years", first=min(years), last=max(years))
    kinds = Counter(", ".join(filter(None, (e.fraction, e.extraction))) for e in results)
    if len(kinds) > 1:
        counts = [f"{kind or 'whole sediment'} at {n:,}" for kind, n in kinds.most_common()]
        yield Finding("cleanup.unlike_samples", kinds=counts)
    elif kind := next(iter(kinds), ""):
        yield Finding("cleanup.one_kind", kind=kind)
    if buried := [each for each in counted if is_above(each.buried, goal.value)]:
        yield Finding("cleanup.buried", n=len(buried), names=named(buried))


def about_non_detects(weighting: Weighting) -> Iterator[Finding]:
    """How much of the mean rests on stations where nothing was detected."""
    total = sum(cell.weight for cell in weighting.cells)
    shares = {
        station: cell.weight / len(cell.stations) / total
        for cell in weighting.cells
        for station in cell.stations
        if not station.is_detected
    }
    for code, lacking in (("cleanup.no_limits", True), ("cleanup.undetected", False)):
        if alike := [share for each, share in shares.items() if each.lacks_limit == lacking]:
            yield Finding(code, n=len(alike), share=percent(min(sum(alike), 1.0)))


def old_footprint(counted: Sequence[SampledStation], cleaned: Sequence[Cell]) -> Iterator[Finding]:
    """Treated stations whose results are much older than the study's latest."""
    latest = max((year for each in counted for year in each.years), default=0)
    treated = [each.years[-1] for cell in cleaned for each in cell.stations if each.years]
    if old := [year for year in treated if latest - year >= PRESENT_YEARS]:
        yield Finding("cleanup.but_old", n=len(old), of=len(treated), year=max(old))


def about_area(weighting: Weighting, cleaned: Sequence[Cell]) -> Iterator[Finding]:
    """How far the polygons can be trusted."""
    if weighting.area is None:
        return
    if cleaned:
        yield Finding("cleanup.optimistic")
    if weighting.source == "water":
        yield Finding("cleanup.no_boundary")
    if ashore := weighting.ashore:
        yield Finding("cleanup.ashore", n=len(ashore), names=named(ashore), metres=ASHORE_M)
    largest = max(weighting.cells, key=lambda cell: cell.weight)
    if largest.weight > _LARGE_SHARE * weighting.area.area:
        share = largest.weight / weighting.area.area
        yield Finding("cleanup.large_polygon", name=named(largest.stations), share=share)
    if cleaned:
        each = sum(cell.weight for cell in cleaned) / len(cleaned)
        yield Finding("cleanup.density", area=area_amount(each).with_digits(2).with_unit)
    if weighting.unsampled_parts:
        yield Finding("cleanup.unsampled_parts", n=weighting.unsampled_parts)
    if shared := [each for c in weighting.cells if len(c.stations) > 1 for each in c.stations]:
        yield Finding("cleanup.coincident", n=len(shared))
