"""Converting between dry, wet and lipid weight, and saying how."""

from collections.abc import Collection
from typing import NamedTuple

from kb.findings import Finding
from kb.numbers import significant
from kb.query.knowledge import Knowledge
from kb.query.sample_types import Composition, Sample, SampleType
from kb.query.summaries import Citation
from kb.store import codes
from kb.store.tables import Parameter


class Factor(NamedTuple):
    """Multiplies a concentration onto another basis. `defaults` cites any that it rests on."""

    value: float
    given: str | None = None
    defaults: tuple[Citation, ...] = ()
    parameters: tuple[str, ...] = ()  # the keys of those defaults


_SAME = Factor(1.0)
_SHARES = {"dry": "dry matter", "lipid": "lipid"}


def basis_factor(
    given: str | None, wanted: str | None, own: Composition, kind: SampleType, knowledge: Knowledge
) -> Factor | None:
    """The factor from one basis to another.

    It uses the sample's own composition, else the taxon's default. None if neither will do.
    """
    if given == wanted or kind.medium in codes.WATERS:
        return _SAME
    if given is None or wanted is None:
        return None
    if {given, wanted} == {"dry", "lipid"} and own.lipid_of_dry:
        ratio = own.lipid_of_dry if given == "lipid" else 1 / own.lipid_of_dry
        return Factor(ratio, given)

    defaults: list[Parameter] = []

    def share_of_wet(basis: str) -> float | None:
        if basis == "wet":
            return 1.0
        measured = own.dry if basis == "dry" else own.lipid_of_wet
        if measured:
            return measured
        if basis == "lipid" and own.lipid_of_dry and (dry := share_of_wet("dry")):
            return own.lipid_of_dry * dry
        if kind.medium != "tissue":
            return None
        part = None if kind.tissue in codes.WHOLE_ANIMAL else kind.tissue
        default = knowledge.default(f"{basis}_fraction", kind.species, part)
        if default is None:
            return None
        defaults.append(default)
        return default.central

    have, want = share_of_wet(given), share_of_wet(wanted)
    if not have or not want:
        return None
    cited = tuple(map(knowledge.cite, defaults))
    return Factor(have / want, given, cited, tuple(default.key for default in defaults))


def convert(
    sample: Sample, wanted: str | None, kind: SampleType, knowledge: Knowledge
) -> tuple[Sample, Factor] | None:
    """A result on a basis: as reported on it, else by its own composition, else by a default."""
    if sample.basis == wanted:
        return sample, _SAME
    ways = [
        (given, factor)
        for given in (sample, *sample.other_bases)
        if (factor := basis_factor(given.basis, wanted, given.composition, kind, knowledge))
    ]
    if not ways:
        return None
    given, factor = min(ways, key=lambda way: (way[0].basis != wanted, len(way[1].defaults)))
    converted = given.times(factor.value)
    converted.basis, converted.cofactors = wanted, sample.cofactors
    return converted, factor


def describe_factors(factors: Collection[Factor], wanted: str | None, whose: str) -> Finding | None:
    """The conversion in words, or None if there was none."""
    groups: dict[tuple[str, tuple[Citation, ...]], list[float]] = {}
    for factor in factors:
        if factor.given:
            groups.setdefault((factor.given, factor.defaults), []).append(factor.value)
    parts = []
    for (given, defaults), values in groups.items():
        span = "–".join(dict.fromkeys(significant(end(values)) for end in (min, max)))
        shares = [name for basis, name in _SHARES.items() if basis in (given, wanted)]
        cited = "; ".join(map(str, dict.fromkeys(defaults)))
        code = "query.by_default" if defaults else "query.by_own"
        parts.append(
            Finding(
                code,
                given=given,
                wanted=wanted,
                factor=span,
                shares=shares,
                cited=cited,
                whose=whose,
            )
        )
    if not parts:
        return None
    by_default = any(defaults for _, defaults in groups)
    keys = sorted({key for factor in factors for key in factor.parameters})
    return Finding(
        "query.conversion", steps="; ".join(parts), by_default=by_default, parameters=keys
    )
