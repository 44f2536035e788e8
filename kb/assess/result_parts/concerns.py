"""The concern for each analyte and group, and what it speaks for."""

from dataclasses import dataclass, field
from typing import Literal

from kb.assess.result_parts.comparisons import Comparison, Concern, Verdict
from kb.display import displayed
from kb.findings import Finding
from kb.jsonable import INTERNAL
from kb.presentation.amounts import Amount
from kb.store.codes import Tier

Group = Literal["sediment_dwellers", "aquatic_life", "wildlife", "people"]


@displayed("analyte", "concern", "medium", "species", "threshold", "tier", "verdict", "multiple")
@dataclass(frozen=True, slots=True)
class AnalyteConcern:
    """An analyte's concern, with the highest level that it exceeds or else the nearest.

    Attributes
    ----------
    analyte : str
        The analyte's key, such as ``Cd``.
    concern : Concern
        High, moderate, low or unknown.
    medium : str
        What was sampled, such as ``sediment``, ``water`` or ``tissue``.
    species : str or None
        The animal's scientific name.
    evidence : str
        Whether the concentration was measured or predicted.
    threshold : str
        The name of the level.
    tier : Tier
        The level's tier.
    verdict : Verdict
        The verdict against the level.
    quotient : float or None
        The concentration divided by the level.
    reason : Finding
        The explanation in words, with a code that programs can test.
    last_date : str or None
        The date of the latest measurement compared.
    reserved : bool
        Whether a reservation gives the concern, and not a verdict.
    is_natural : bool
        Whether the results that give the concern are within a stored background.
    """

    analyte: str
    concern: Concern
    medium: str
    species: str | None
    evidence: Literal["measured", "predicted"]
    threshold: str
    tier: Tier
    verdict: Verdict
    quotient: float | None
    reason: Finding
    last_date: str | None
    comparison: Comparison = field(metadata=INTERNAL)
    # Orders rows and sites of one concern: the largest ratio, or for moderate, that to high.
    severity: float = field(metadata=INTERNAL)
    reserved: bool = False
    is_natural: bool = False

    @property
    def lower_bound(self) -> bool:
        """Whether `quotient` is only a lower bound."""
        return self.comparison.lower_bound

    @property
    def multiple(self) -> Amount:
        """The quotient, to be printed."""
        return self.comparison.multiple


@dataclass(slots=True)
class Scope:
    """The contaminants that the concern speaks for, and those that it does not.

    Attributes
    ----------
    assessed : list of str
        Those whose concern is known.
    unassessed : list of str
        Those that were detected and not judged, or whose detection limits are too high.
    in_sums : list of str
        Those assessed only through a sum or a chemical form.
    unrecognised : list of str
        Those that are unassessed because the vocabulary lacks them.
    undetected : list of str
        Those that were never detected and have no threshold. They count as neither assessed nor
        unassessed.
    partly : dict
        For each medium, those that were measured but not judged there, and are of low concern in
        another.
    """

    assessed: list[str] = field(default_factory=list)
    unassessed: list[str] = field(default_factory=list)
    in_sums: list[str] = field(default_factory=list)
    unrecognised: list[str] = field(default_factory=list)
    undetected: list[str] = field(default_factory=list)
    partly: dict[str, list[str]] = field(default_factory=dict)
    # Bioaccumulative, and detected, but measured in no animal. By common names, such as "PCBs".
    not_in_animals: list[str] = field(default_factory=list, metadata=INTERNAL)


@dataclass(frozen=True, slots=True)
class ConcernFor:
    """The concern for each of the four groups. One that nothing speaks for is unknown.

    Attributes
    ----------
    sediment_dwellers, aquatic_life, wildlife, people : Concern
        High, moderate, low or unknown.
    """

    sediment_dwellers: Concern = "unknown"
    aquatic_life: Concern = "unknown"
    wildlife: Concern = "unknown"
    people: Concern = "unknown"


@displayed("name", "concern", "analytes", "evidence")
@dataclass(frozen=True, slots=True)
class GroupConcern:
    """One group's concern, with the analytes that give it, worst first.

    Attributes
    ----------
    group : Group
        Sediment dwellers, aquatic life, wildlife or people.
    concern : Concern
        High, moderate, low or unknown.
    analytes : list of str
        The analytes' keys.
    evidence : str or None
        It is predicted only if none of the analytes was measured.
    """

    group: Group
    concern: Concern
    analytes: list[str]
    evidence: Literal["measured", "predicted"] | None

    @property
    def name(self) -> str:
        """`Sediment dwellers`."""
        return self.group.replace("_", " ").capitalize()


@dataclass(frozen=True, slots=True)
class Period:
    """The dates of the samples that were judged.

    Attributes
    ----------
    first, last : str or None
        The dates of the earliest and the latest.
    earlier_left_out : bool
        Whether the site has older results, which were not judged.
    """

    first: str | None = None
    last: str | None = None
    earlier_left_out: bool = False
