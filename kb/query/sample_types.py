"""Independent samples, and what makes them alike."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from kb.query.readings import Measurement


class SampleType(NamedTuple):
    """What makes measurements alike. `computed` marks a sum made here from its members."""

    analyte: str
    medium: str
    species: str | None
    tissue: str | None
    fraction: str | None
    extraction: str | None
    treatment: str | None
    exposure_day: float | None
    computed: bool = False


class Composition(NamedTuple):
    """A sample's own dry matter and lipid, as fractions, where they were measured."""

    dry: float | None = None
    lipid_of_wet: float | None = None
    lipid_of_dry: float | None = None

    @classmethod
    def mean_of(cls, each: Iterable["Composition"]) -> "Composition":
        """Each share's mean, among those that have it."""
        known = (list(filter(None, shares)) for shares in zip(*each, strict=True))
        return cls(*(fmean(shares) if shares else None for shares in known))


@dataclass(slots=True)
class Sample:
    """One independent result. `other_bases` holds the same result as reported on other bases.

    A sum starts as its `parts`, which are added up once they are on one basis. Its `ceiling` then
    has the non-detects at their limits. `cofactors` are its own hardness and normalisers.
    """

    value: float | None
    censoring: str | None
    basis: str | None
    composition: Composition
    readings: list[Measurement]
    ceiling: float | None = None
    members: int | None = None
    understated: bool = False
    other_bases: Sequence["Sample"] = ()
    parts: Sequence["Sample"] = ()
    cofactors: Mapping[str, Measurement] | None = None
    peak: float | None = None  # the highest replicate, where several were detected
    contradicts: str | None = None  # a reported total that it is part of, and far above
    overstated: bool = False  # it is normalised to a content that is only a lower bound

    def times(self, factor: float, shift: float = 0.0) -> "Sample":
        """The result rescaled. A shift cannot take it under 0."""
        value, ceiling, peak = (
            None if number is None else max(number * factor + shift, 0.0)
            for number in (self.value, self.ceiling, self.peak)
        )
        return Sample(
            value=value,
            censoring=self.censoring,
            basis=self.basis,
            composition=self.composition,
            readings=self.readings,
            ceiling=ceiling,
            members=self.members,
            understated=self.understated,
            cofactors=self.cofactors,
            peak=peak,
            contradicts=self.contradicts,
        )


@dataclass(slots=True)
class SampleGroup:
    """The samples and published summaries of one kind."""

    samples: list[Sample] = field(default_factory=list)
    summaries: list[Measurement] = field(default_factory=list)

    @property
    def first_rows(self) -> list[Measurement]:
        """One row for each sample and summary, which says where and when it is from."""
        return [*(sample.readings[0] for sample in self.samples), *self.summaries]

    @property
    def rows(self) -> list[Measurement]:
        """Every row that it was made from."""
        results = (each for sample in self.samples for each in (sample, *sample.other_bases))
        return [*(row for result in results for row in result.readings), *self.summaries]

    def where(self, keeps: Callable[[Measurement], bool]) -> "SampleGroup":
        """Those whose first row passes a test."""
        samples = [sample for sample in self.samples if keeps(sample.readings[0])]
        return SampleGroup(samples, list(filter(keeps, self.summaries)))

    def split(self, passes: Callable[[Measurement], bool]) -> tuple["SampleGroup", "SampleGroup"]:
        """Those whose first row passes a test, and the others."""
        return self.where(passes), self.where(lambda row: not passes(row))
