"""Sites in order of concern."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

from kb.assess.results import Assessment, Concern, ConcernFor, Period, Scope
from kb.display import displayed
from kb.jsonable import INTERNAL


@displayed("site", "concern", "analytes")
@dataclass(frozen=True, slots=True)
class RankedSite:
    """A site's line in a ranked list. It holds only what the "concern" extent gets right.

    Attributes
    ----------
    site : str
        The site's name.
    site_key : str
        The site's key in the store.
    concern : Concern
        High, moderate, low or unknown.
    analytes : list of str
        Those that make the concern high or moderate, worst first.
    scope : Scope
        Which contaminants the concern speaks for.
    period : Period
        The dates of the samples that were judged.
    concern_for : ConcernFor
        The concern for each of the four groups.
    reserved : list of str
        The analytes that have a reservation.
    doubts : int
        The number of doubts that bear on the answer.
    """

    site: str
    site_key: str
    concern: Concern
    analytes: list[str]
    scope: Scope
    period: Period
    rank: tuple[int, float, int, float] = field(metadata=INTERNAL)
    concern_for: ConcernFor = field(default_factory=ConcernFor)
    reserved: list[str] = field(default_factory=list)
    doubts: int = 0

    @classmethod
    def of(cls, assessment: Assessment) -> Self:
        concern, analytes = assessment.concern, []
        if concern in ("high", "moderate"):
            analytes = assessment.behind
        return cls(
            assessment.site,
            assessment.site_key,
            concern,
            analytes,
            assessment.scope,
            assessment.period,
            assessment.rank,
            assessment.concern_for,
            list(dict.fromkeys(each.analyte for each in assessment.reservations)),
            len(assessment.doubts_on_answer),
        )


def worst_first(sites: Iterable[RankedSite]) -> list[RankedSite]:
    """Sites of equal rank keep their order."""
    return sorted(sites, key=lambda site: site.rank, reverse=True)
