"""What became of the results: counts, reservations, and their standing against a background."""

from dataclasses import dataclass, field
from typing import Literal

from kb.assess.result_parts.comparisons import Comparison, Concern, Limit
from kb.display import displayed
from kb.findings import Finding
from kb.jsonable import INTERNAL
from kb.presentation.amounts import Amount
from kb.query.pathways import MEDIUM_NAMES
from kb.text import listing

BackgroundStanding = Literal["natural", "enriched", "not shown"]


@dataclass(frozen=True, slots=True)
class ResultCounts:
    """A site's own results. Each is judged, by being in a comparison, or is set aside.

    Attributes
    ----------
    stored, judged, set_aside : int
        Numbers of results. The last two add up to the first.
    """

    stored: int = 0
    judged: int = 0
    set_aside: int = 0


@displayed("n", "reason", "analytes")
@dataclass(frozen=True, slots=True)
class SetAside:
    """The results that are in no verdict for one reason.

    Attributes
    ----------
    reason : Finding
        The explanation in words, with a code that programs can test.
    n : int
        The number of results.
    analytes : list of str
        The keys of their analytes.
    """

    reason: Finding
    n: int
    analytes: list[str]

    @property
    def named(self) -> str:
        """The first few analytes, in words."""
        return listing(self.analytes, 6)


@displayed("subject", "amount", "threshold.name", "multiple", "reason", "step")
@dataclass(frozen=True, slots=True)
class Reservation:
    """A result that is over a level and is in no verdict, or that a mean hides.

    The figures are those of the highest such result; or of the mean of the station or depth.

    Attributes
    ----------
    analyte : str
        The analyte's key, such as ``Cd``.
    medium : str
        What was sampled, such as ``sediment``, ``water`` or ``tissue``.
    species : str or None
        The animal's scientific name.
    tissue : str or None
        The part of the animal, such as ``muscle``.
    reason : Finding
        The explanation in words, with a code that programs can test.
    step : Finding
        What would settle it.
    concern : Concern or None
        The least concern that it gives the site. None if it raises nothing.
    value : float
        The concentration, in the threshold's unit and on its basis.
    threshold : Limit
        The level that it is compared with.
    quotient : float
        `value` divided by the threshold.
    framework : str or None
        The framework that the threshold is from, if that is not the one in use.
    above : int
        How many results are above the threshold.
    station : str or None
        The station's name, if the site is a pooled area.
    sample : str or None
        The sample's name.
    date, depth : str or None
        When and how deep the sample was taken, as text.
    """

    analyte: str
    medium: str
    species: str | None
    tissue: str | None
    reason: Finding
    step: Finding
    concern: Concern | None
    value: float
    threshold: Limit
    quotient: float
    framework: str | None
    above: int
    station: str | None
    sample: str | None
    date: str | None
    depth: str | None
    comparison: Comparison = field(metadata=INTERNAL)

    @property
    def subject(self) -> str:
        """`Hg in liver of Gadus morhua`."""
        place = MEDIUM_NAMES[self.medium]
        if self.medium == "tissue":
            place = " of ".join(filter(None, (self.tissue, self.species))) or place
        return f"{self.analyte} in {place}"

    @property
    def analytes(self) -> tuple[str, ...]:
        """Its analyte, with the members that were added up for it."""
        exposure = self.comparison.exposure
        return self.analyte, *(exposure.summed if exposure else ())

    @property
    def origin(self) -> str:
        """Where and when the highest result is from."""
        return ", ".join(filter(None, (self.station, self.depth, self.date)))

    @property
    def amount(self) -> Amount:
        """The value, to be printed."""
        return self.comparison.amount

    @property
    def multiple(self) -> Amount:
        """The quotient, to be printed."""
        return self.comparison.multiple


@displayed("analyte", "place", "standing", "amount", "upper_limit", "cited")
@dataclass(frozen=True, slots=True)
class AgainstBackground:
    """Like results beside a stored background. `value` is the detect nearest its limit, or the
    furthest over it; on a line, each sample has its own limit.

    Attributes
    ----------
    analyte : str
        The analyte's key, such as ``Cd``.
    medium : str
        What was sampled, such as ``sediment``, ``water`` or ``tissue``.
    species : str or None
        The animal's scientific name.
    tissue : str or None
        The part of the animal, such as ``muscle``.
    fraction : str or None
        The part of the sample that was analysed, such as ``dissolved`` or a grain size.
    standing : BackgroundStanding
        Natural, enriched, or not shown to be either.
    value, upper_limit : float or None
        The result and the background's limit for it, in `unit`.
    unit : str
        µg/g for solids, and µg/L for water.
    reason : Finding
        The explanation in words, with a code that programs can test.
    background, cited : str
        The background's key, and its name as a report gives it.
    revision : int
        The revision that stored the background.
    """

    analyte: str
    medium: str
    species: str | None
    tissue: str | None
    fraction: str | None
    standing: BackgroundStanding
    value: float | None
    upper_limit: float | None
    unit: str
    reason: Finding
    background: str
    revision: int
    cited: str
    source: str | None = field(metadata=INTERNAL)

    @property
    def place(self) -> str:
        """`sediment, <63 µm`."""
        parts = self.species or MEDIUM_NAMES[self.medium], self.tissue, self.fraction
        return ", ".join(filter(None, parts))

    @property
    def amount(self) -> Amount | None:
        """The value, to be printed."""
        if self.value is None or self.upper_limit is None:
            return None
        return Amount(self.value, unit=self.unit, limits=(self.upper_limit,))
