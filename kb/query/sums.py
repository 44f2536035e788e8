"""Sums and mixtures of a sample's results, as the vocabulary defines them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import inf
from typing import NamedTuple

from kb.query.knowledge import Knowledge
from kb.query.sample_types import Sample

_CONTRADICTING_FACTOR = 2
# A sum of this many members is a measurement of it, as the six indicator PCBs are.
_ENOUGH_MEMBERS = 6
# The sums being made, outermost first: one and its stand-in may name each other.
Path = tuple[str, ...]


class Parts(NamedTuple):
    """The results that make a sum, each with its weight."""

    weighted: dict[str, float]
    found: int
    complete: bool


def result_preference(sample: Sample, knowledge: Knowledge) -> tuple[bool, bool, float]:
    """Ranks one sample's results for a member, the preferred highest.

    A total extraction comes first, then the highest detect, then the lowest limit.
    """
    detected = sample.censoring != "<"
    size = (sample.value or 0.0) if detected else -(sample.value or inf)
    return not knowledge.is_partial(sample.readings[0].extraction), detected, size


def sum_as_parts(total: str, have: Mapping[str, Sample], knowledge: Knowledge) -> Sample | None:
    """A sum as its weighted parts, which are added up once they are on one basis."""
    parts = _parts((total,), have, knowledge)
    if parts is None:
        return None
    samples = [_weighted(have[key], weight) for key, weight in parts.weighted.items()]
    first = samples[0]
    return Sample(
        value=None,
        censoring=None,
        basis=None,
        composition=first.composition,
        readings=first.readings,
        members=parts.found,
        understated=not parts.complete,
        parts=samples,
        cofactors=first.cofactors,
    )


def _weighted(sample: Sample, weight: float) -> Sample:
    if weight == 1:
        return sample
    others = [_weighted(other, weight) for other in sample.other_bases]
    return replace(sample.times(weight), other_bases=others)


def _parts(path: Path, have: Mapping[str, Sample], knowledge: Knowledge) -> Parts | None:
    """Its members if they are complete, else a complete stand-in, else whichever finds most."""
    ways = list(_ways(path, have, knowledge))
    if len(ways) == 1:
        return ways[0]

    def detected(way: Parts) -> float:
        found = ((have[key], weight) for key, weight in way.weighted.items())
        return sum((s.value or 0.0) * weight for s, weight in found if s.censoring != "<")

    most = max(ways, key=detected, default=None)
    # A non-detect that is complete must not hide what an incomplete way detected.
    any_detected = most is not None and detected(most) != 0
    return next((way for way in ways if way.complete and (detected(way) or not any_detected)), most)


def _ways(path: Path, have: Mapping[str, Sample], knowledge: Knowledge) -> Iterator[Parts]:
    total = path[-1]
    analyte = knowledge.analytes[total]
    weighted: dict[str, float] = {}
    counted: set[str] = set()
    members, complete, found = knowledge.members_of(total), 0, 0
    for member in members:
        if member not in have and not knowledge.is_sum(member):
            continue
        if parts := _member(member, path, have, knowledge):
            complete += parts.complete
            found += min(parts.found, knowledge.analytes[member].members_needed or 1)
            for key, inner in parts.weighted.items():
                # A substance that is reported alone and within a subtotal counts once.
                if counted.isdisjoint(leaves := knowledge.leaves(key)):
                    weighted[key] = analyte.weights.get(member, 1.0) * inner
                    counted |= leaves
    if weighted:
        yield Parts(weighted, found, complete >= (analyte.members_needed or len(members)))
    for other in analyte.alternatives:
        # Another list of the same substances stands in as reported, but is not added up for it.
        ours, theirs = knowledge.leaves(total), knowledge.leaves(other)
        is_much_the_same = 2 * len(ours & theirs) >= min(len(ours), len(theirs))
        if is_much_the_same and other not in have:
            continue
        if parts := _member(other, path, have, knowledge):
            weight = analyte.weights.get(other, 1.0)
            yield parts._replace(weighted={k: w * weight for k, w in parts.weighted.items()})
    if not have.keys().isdisjoint(knowledge.subtotals_of(total)):
        yield _from_subtotals(total, have, knowledge)


def _from_subtotals(total: str, have: Mapping[str, Sample], knowledge: Knowledge) -> Parts:
    """A lower bound: reported parts and single members, the largest first, with no overlap."""
    holds = {leaf: frozenset([leaf]) for leaf in knowledge.leaves(total)}
    holds |= {member: knowledge.leaves(member) for member in knowledge.members_of(total)}
    holds |= knowledge.subtotals_of(total)
    weights = knowledge.analytes[total].weights

    def size(key: str) -> tuple[float, int, str]:
        found = 0.0 if have[key].censoring == "<" else have[key].value or 0.0
        return found * weights.get(key, 1.0), len(holds[key]), key

    weighted: dict[str, float] = {}
    counted: set[str] = set()
    for key in sorted(holds.keys() & have.keys(), key=size, reverse=True):
        if counted.isdisjoint(holds[key]):
            weighted[key] = weights.get(key, 1.0)
            counted |= holds[key]
    return Parts(weighted, sum(map(knowledge.results_needed, weighted)), complete=False)


def _member(key: str, path: Path, have: Mapping[str, Sample], knowledge: Knowledge) -> Parts | None:
    if key in path:
        return None
    if key in have:
        return Parts({key: 1.0}, knowledge.results_needed(key), True)
    if have.keys().isdisjoint(knowledge.inputs_of(key)):
        return None
    return _parts((*path, key), have, knowledge)


def mark_contradictions(
    total: str, reported: list[Sample], have: Mapping[str, Sample], knowledge: Knowledge
) -> None:
    """A part cannot be far above its sample's reported total: one of them is wrong."""
    if knowledge.analytes[total].weights or any(each.understated for each in reported):
        return
    for key in knowledge.inputs_of(total).intersection(have):
        part = have[key]
        like = [each.value or 0.0 for each in reported if each.basis == part.basis]
        if (
            like
            and part.censoring != "<"
            and (part.value or 0.0) > _CONTRADICTING_FACTOR * max(like) > 0
        ):
            part.contradicts = total


def yields_to_members(reported: Sample, computed: Sample) -> bool:
    """Whether a computed sum is shown beside a reported total.

    Only where the total is a non-detect, while members were detected and are either complete or
    above its limit.
    """
    detects = [part for part in computed.parts if part.censoring != "<"]
    if reported.censoring != "<" or not detects:
        return False
    found = sum(part.value or 0.0 for part in detects if part.basis == reported.basis)
    return not computed.understated or reported.value is None or found > reported.value


def is_scanty(total: Sample, most_members: int | None) -> bool:
    """Whether a computed sum has few members, and under half as many as another sample's.

    `most_members` is None where that other sample is a reported total.
    """
    members = total.members or 0
    if not total.understated or members >= _ENOUGH_MEMBERS:
        return False
    return most_members is None or 2 * members < most_members


def add_up(total: Sample, parts: list[Sample], basis: str | None) -> Sample:
    """The sum of those of a total's parts that are on `basis`."""
    detected = sum(part.value or 0.0 for part in parts if part.censoring != "<")
    ceiling = sum(part.value or 0.0 for part in parts)
    nothing_found = all(part.censoring == "<" for part in parts)
    lost = len(total.parts) - len(parts)
    return Sample(
        value=(ceiling or None) if nothing_found else detected,
        censoring="<" if nothing_found else None,
        basis=basis,
        composition=total.composition,
        readings=[row for part in parts for row in part.readings],
        ceiling=ceiling,
        members=len(parts) if lost else total.members,
        understated=bool(lost or total.understated)
        or any(part.understated or part.value is None for part in parts),
        cofactors=total.cofactors,
    )
