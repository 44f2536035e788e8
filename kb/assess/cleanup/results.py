"""What a clean-up plan holds. Field names are the JSON keys; sediment is in µg/g dry."""

from dataclasses import dataclass, field, replace
from decimal import ROUND_FLOOR, Context, Decimal
from math import isclose
from pathlib import Path
from typing import Any, Literal

from shapely import MultiPolygon

from kb.assess.results import Limit, Provenance
from kb.display import displayed
from kb.findings import Finding
from kb.geography.outlines import Outlines
from kb.jsonable import INTERNAL, plain
from kb.numbers import exact, number
from kb.presentation.amounts import Amount
from kb.presentation.general_tables import notebook_tables
from kb.presentation.result_tables import Column, OnSheet, table
from kb.presentation.traces import Prefix
from kb.query.model_inputs import Input
from kb.query.models.traits import ModelTraits
from kb.store.tables import Source
from kb.text import shorten

SEDIMENT_UNIT = "µg/g dry"
SQUARE_METRES_PER_HECTARE = 10_000
GoalRule = Literal["mean", "station"]


def sediment_amount(value: float | None, goal: float, *others: float) -> Amount:
    """A concentration in the goal's unit, never rounded across the goal or the others."""
    limits = tuple(each for each in (goal, *others) if not isclose(each, value or 0, rel_tol=1e-6))
    prefix = Prefix.suiting(SEDIMENT_UNIT, goal)
    return Amount(value, unit=SEDIMENT_UNIT, limits=limits, prefix=prefix)


def area_amount(square_metres: float | None) -> Amount:
    """In m², ha or km², whichever suits."""
    # As it is printed, to three figures: 9,999 m² is 1.00 ha.
    if square_metres is None or round(square_metres, -1) < SQUARE_METRES_PER_HECTARE:
        return Amount(square_metres, unit="m²")
    if square_metres < 1e9:
        return Amount(square_metres / SQUARE_METRES_PER_HECTARE, unit="ha")
    return Amount(square_metres / 1e6, unit="km²")


def _in_100_000(risk: float | None) -> Amount | None:
    return None if risk is None else Amount(risk * 1e5, limits=(1.0,), digits=2)


def volume_amount(cubic_metres: float | None) -> Amount:
    """In m³, or millions of them."""
    if cubic_metres is None or cubic_metres < 1e6:
        return Amount(cubic_metres, unit="m³")
    return Amount(cubic_metres / 1e6, unit="million m³")


@dataclass(frozen=True, slots=True)
class PlannedStation:
    """A station's part in a plan. `value` is what it counts as.

    Attributes
    ----------
    number : int
        Its number on the map.
    site : str
        The site's name.
    site_key : str
        The site's key in the store.
    latitude, longitude : float or None
        Its position, in decimal degrees.
    value, value_after : float
        The concentration that it counts as, now and after the work, in µg/g dry.
    detected : bool
        Whether the analyte was detected there.
    samples : int
        The number of samples.
    years : str
        When they were taken.
    counted : bool
        Whether it counts in the mean.
    area_m2 : float or None
        The area that it stands for, in m². Stations in one place share their polygon.
    cleaned : bool
        Whether the plan treats it.
    remark : Finding or None
        Why it is left out, or what else to bear in mind.
    """

    number: int
    site: str
    site_key: str
    latitude: float | None
    longitude: float | None
    value: float
    detected: bool
    samples: int
    years: str
    counted: bool
    area_m2: float | None
    cleaned: bool
    value_after: float
    remark: Finding | None
    amount: Amount = field(metadata=INTERNAL)
    # The highest in the animal that set the goal.
    tissue: Amount | None = field(default=None, metadata=INTERNAL)
    description: str | None = field(default=None, metadata=INTERNAL)

    @property
    def shown(self) -> str:
        """Its result with the unit."""
        return self.amount.with_unit

    @property
    def tissue_shown(self) -> str:
        return self.tissue.with_unit if self.tissue else ""


@dataclass(frozen=True, slots=True)
class PlannedPolygon:
    """The ground nearest to the stations at one place, with its `shape` in degrees.

    Attributes
    ----------
    sites : list of str
        The stations at that place.
    value, value_after : float
        Its concentration now and after the work, in µg/g dry.
    area_m2 : float
        Its area, in m².
    cleaned : bool
        Whether the plan treats it.
    shape : MultiPolygon
        Its outline, in longitude and latitude.
    """

    sites: list[str]
    value: float
    area_m2: float
    cleaned: bool
    value_after: float
    shape: MultiPolygon


@dataclass(frozen=True, slots=True)
class CurveStep:
    """The result of cleaning all that is at or above an action level. The first cleans nothing.

    Attributes
    ----------
    action_level : float or None
        The lowest concentration that is treated, in µg/g dry.
    stations : int
        The number of stations treated.
    cleaned_m2 : float or None
        The area treated, in m².
    mean_after, highest_after : float
        The mean and the highest concentration afterwards, in µg/g dry.
    """

    action_level: float | None
    stations: int
    cleaned_m2: float | None
    mean_after: float
    highest_after: float


@dataclass(frozen=True, slots=True)
class FootprintCase:
    """The footprint under another goal or assumption.

    Attributes
    ----------
    case : Finding
        What differs from the plan.
    goal, mean_after : float
        The goal in this case and the mean after the work, in µg/g dry.
    stations : int
        The number of stations treated.
    cleaned_m2 : float or None
        The area treated, in m².
    meets_goal : bool
        Whether the goal is met afterwards.
    """

    case: Finding
    goal: float
    stations: int
    cleaned_m2: float | None
    mean_after: float
    meets_goal: bool
    prefix: Prefix = field(metadata=INTERNAL)
    mean_is_lower_bound: bool = field(metadata=INTERNAL)

    @property
    def label(self) -> str:
        return str(self.case)

    @property
    def goal_shown(self) -> Amount:
        return Amount(self.goal, unit=SEDIMENT_UNIT, prefix=self.prefix)

    @property
    def area_shown(self) -> Amount | None:
        return None if self.cleaned_m2 is None else area_amount(self.cleaned_m2)

    @property
    def mean_shown(self) -> Amount:
        mean = sediment_amount(self.mean_after, self.goal)
        return replace(mean, prefix=self.prefix, is_lower_bound=self.mean_is_lower_bound)


@dataclass(frozen=True, slots=True)
class Recovery:
    """One animal against one level, now and after the work. Tissue is on the level's basis.

    The `rule` says where: at the mean sediment, or at the worst station.

    Attributes
    ----------
    species : str
        The animal's scientific name.
    threshold : Limit
        The level that it is compared with.
    method : str
        The model that gave the best estimate, or ``calibrated``.
    rule : GoalRule
        ``mean`` or ``station``.
    sets_goal : bool
        Whether this animal and level set the plan's goal.
    goal : float or None
        The sediment at which the animal would just meet the level, in µg/g dry.
    tissue_now, tissue_after : float
        Predicted tissue, in the level's unit.
    interval90_after : tuple
        The 90% interval of `tissue_after`.
    ratio_now, ratio_after : float
        Tissue divided by the level. For a consumer it includes swallowed sediment.
    probability_after : float
        The chance of still being above the level, from 0 to 1.
    from_measured : bool
        Whether it starts from the site's measured tissue, so that the model gives only the change.
    days_to_level : float or None
        Days until the level is met. None if it never is, or if the model has no rates.
    days_to_settle : float or None
        Days until tissue has made 90% of its fall.
    time : Finding or None
        The time in words.
    """

    species: str
    threshold: Limit
    method: str
    rule: GoalRule
    sets_goal: bool
    goal: float | None
    tissue_now: float
    tissue_after: float
    interval90_after: tuple[float, float]
    ratio_now: float
    ratio_after: float
    probability_after: float
    from_measured: bool
    days_to_level: float | None
    days_to_settle: float | None
    time: Finding | None
    common_name: str | None = field(default=None, metadata=INTERNAL)

    @property
    def named(self) -> str:
        """`fish (Pisces)`."""
        return f"{self.common_name} ({self.species})" if self.common_name else self.species

    @property
    def where(self) -> str:
        return "area's mean" if self.rule == "mean" else "worst station"

    @property
    def level_shown(self) -> str:
        level = self.threshold.amount_of(self.threshold.value)
        # A published level keeps all its figures. One that was worked out has no end of them.
        return (replace(level, limits=()) if self.threshold.adjusted else level).with_unit

    @property
    def animal(self) -> str:
        return f"{self.species}, at the {self.where}"

    @property
    def named_level(self) -> str:
        return f"{self.level_shown} ({self.threshold.name})"

    @property
    def now(self) -> Amount:
        return replace(self.threshold.amount_of(self.tissue_now), evidence="predicted")

    @property
    def after(self) -> Amount:
        return replace(self.threshold.amount_of(self.tissue_after), evidence="predicted")

    @property
    def interval(self) -> Amount:
        low, high = self.interval90_after
        return replace(self.threshold.amount_of(None), lower=low, upper=high, digits=2)

    @property
    def after_shown(self) -> str:
        return f"{self.after.scaled} ({self.interval.scaled})"


@dataclass(frozen=True, slots=True)
class RiskChange:
    """A consumer's risk from eating one animal, now and after the work.

    Attributes
    ----------
    consumer : str
        The name of the person or animal who eats.
    species : str
        The animal's scientific name.
    hazard_quotient_now, hazard_quotient_after : float or None
        The dose divided by one that is thought to do no harm.
    cancer_risk_now, cancer_risk_after : float or None
        The added chance of cancer in a lifetime.
    meals_per_month_now, meals_per_month_after : float or None
        The most meals a month that are acceptable.
    """

    consumer: str
    species: str
    hazard_quotient_now: float | None
    hazard_quotient_after: float | None
    cancer_risk_now: float | None
    cancer_risk_after: float | None
    meals_per_month_now: float | None
    meals_per_month_after: float | None

    @property
    def cancer_now(self) -> Amount | None:
        return _in_100_000(self.cancer_risk_now)

    @property
    def cancer_after(self) -> Amount | None:
        return _in_100_000(self.cancer_risk_after)


@dataclass(frozen=True, slots=True)
class GoalModel:
    """The model that gave the goal, and its line: sediment, then tissue with its 90% interval.

    Attributes
    ----------
    species : str
        The animal's scientific name.
    threshold : Limit
        The level that it is compared with.
    method : str
        The model that gave the best estimate, or ``calibrated``.
    statement : Finding
        What the estimate rests on.
    tissue_at_goal : float
        Predicted tissue at the goal, in the threshold's unit.
    inputs : list of Input
        The model's inputs, each with its source.
    """

    species: str
    threshold: Limit
    method: str
    statement: Finding
    tissue_at_goal: float
    inputs: list[Input]
    traits: ModelTraits = field(metadata=INTERNAL)
    line: list[tuple[float, float, float, float]] = field(metadata=INTERNAL)
    # Each station that has both: its sediment, and its tissue on the threshold's basis.
    measured: list[tuple[float, float]] = field(metadata=INTERNAL)
    # The organic carbon, in %, of the sediment in both, where the model depends on that.
    carbon: float | None = field(default=None, metadata=INTERNAL)


@displayed("analyte", "headline", more_html=notebook_tables)
@dataclass(slots=True)
class CleanupPlan:
    """How clean the sediment must be, where, and with what result.

    Areas are None where none can be drawn. The means are then plain means of the stations.

    Attributes
    ----------
    analyte : str
        The analyte's key, such as ``Cd``.
    headline : Finding
        The plan in words.
    outcome : Finding or None
        The result for the animal that set the goal.
    goal : float
        The concentration that the sediment must meet, in µg/g dry.
    goal_from : str
        Whether you stated the goal, a model gave it, or it was raised to the background.
    goal_interval90 : tuple or None
        The 90% interval of a model's goal. An end is None if nothing bounds it.
    goal_before_background : float
        The goal before any raising to the background, in µg/g dry.
    goal_statement, rule_statement, area_statement, replacement_statement : Finding
        Where the goal, the rule, the area and the replacement come from, in words.
    model : GoalModel or None
        The model that gave the goal.
    background : float or None
        The background, in µg/g dry.
    rule : GoalRule
        Whether the goal is for the mean or for each station.
    area_from : str
        Whether the area is your boundary or the water around the stations.
    years : str
        When the samples that count were taken.
    area_m2, cleaned_m2 : float or None
        The whole area and the area treated, in m².
    mean_now, mean_after : float
        The area-weighted mean now and after the work, in µg/g dry.
    mean_range : tuple
        The mean now with non-detects at 0, and with them at their limits.
    mean_is_lower_bound : bool
        Whether the true mean may be higher, as when a sum lacks members.
    plain_mean : float
        The mean now with every station weighted equally, in µg/g dry.
    action_level : float or None
        All sediment at or above this is treated, in µg/g dry. None if nothing is treated.
    highest_left : float or None
        The highest concentration that could be treated and is not, in µg/g dry.
    replacement : float
        The concentration of treated ground afterwards, in µg/g dry.
    depth_m : float or None
        The depth treated, in m.
    volume_m3 : float or None
        The volume treated, in m³.
    meets_goal : bool
        Whether the goal is met afterwards.
    remarks : list of Finding
        What to bear in mind.
    afterwards : list of Recovery
        Predicted tissue now and after the work.
    risks : list of RiskChange
        Consumers' risks now and after the work.
    cases : list of FootprintCase
        The footprint under other goals and assumptions.
    stations : list of PlannedStation
        Each station's part in the plan, worst first.
    curve : list of CurveStep
        The result of each possible action level.
    provenance : Provenance
        What it takes to get the same numbers again.
    """

    analyte: str
    headline: Finding
    outcome: Finding | None
    goal: float
    goal_from: Literal["stated", "model", "background"]
    goal_interval90: tuple[float | None, float | None] | None
    goal_before_background: float
    goal_statement: Finding
    model: GoalModel | None
    background: float | None
    rule: GoalRule
    rule_statement: Finding
    area_from: Literal["boundary", "water", "none"]
    area_statement: Finding
    years: str
    area_m2: float | None
    mean_now: float
    mean_range: tuple[float, float]
    mean_is_lower_bound: bool
    plain_mean: float
    action_level: float | None
    highest_left: float | None
    replacement: float
    replacement_statement: Finding
    cleaned_m2: float | None
    depth_m: float | None
    volume_m3: float | None
    mean_after: float
    meets_goal: bool
    remarks: list[Finding]
    afterwards: list[Recovery] = field(
        metadata=table(
            "Tissue afterwards",
            Column("animal", "Predicted in"),
            Column("named_level", "Level"),
            Column("now.scaled", "Now"),
            Column("after_shown", "Afterwards (90% interval)"),
            Column("probability_after", "Chance still above", unit="%"),
            "time",
            sheet=OnSheet(
                "species threshold.name threshold.value unit=threshold.full_unit rule goal "
                "tissue_now tissue_after interval90_after probability_after time"
            ),
        )
    )
    risks: list[RiskChange] = field(
        metadata=table(
            "Risk afterwards",
            "consumer",
            Column("species", "Eating only"),
            Column("hazard_quotient_now", limit=1, digits=2),
            Column("hazard_quotient_after", limit=1, digits=2),
            Column("cancer_now", "Cancer in 100,000 now"),
            Column("cancer_after", "Cancer in 100,000 after"),
            Column("meals_per_month_now", "Meals a month now", digits=2),
            Column("meals_per_month_after", "Meals a month after", digits=2),
        )
    )
    cases: list[FootprintCase] = field(
        metadata=table(
            "How firm the footprint is",
            Column("label", "Case"),
            Column("goal_shown", "Goal"),
            Column("stations", "Stations"),
            Column("area_shown", "Area"),
            Column("mean_shown", "Mean afterwards"),
            Column("meets_goal", "Goal met"),
        )
    )
    stations: list[PlannedStation] = field(
        metadata=table(
            "Stations",
            Column("number", "No."),
            Column("site", "Station"),
            Column("description", "Place"),
            Column("shown", "Sediment"),
            Column("years", "Sampled"),
            Column("tissue_shown", "Highest tissue"),
            Column("area_m2", "Area", unit="m²"),
            Column("cleaned", "Treat"),
            "remark",
        )
    )
    curve: list[CurveStep] = field(metadata=table("Area against result", printed_in=()))
    provenance: Provenance
    choices: list[str] = field(metadata=INTERNAL)  # the user's own, in words
    analyte_name: str = field(metadata=INTERNAL)
    prefix: Prefix = field(metadata=INTERNAL)
    references: list[Source] = field(metadata=INTERNAL)
    outlines: Outlines = field(metadata=INTERNAL)
    polygons: list[PlannedPolygon] = field(metadata=INTERNAL)
    area: MultiPolygon | None = field(metadata=INTERNAL)  # in degrees
    footprint: MultiPolygon | None = field(metadata=INTERNAL)
    files: list[Path] = field(default_factory=list, metadata=INTERNAL)  # those that were written

    def sediment(self, value: float | None) -> Amount:
        """A concentration, to be printed beside the goal."""
        return sediment_amount(value, self.goal)

    def mean(self, value: float) -> Amount:
        """A mean of the stations, to be printed."""
        return replace(self.sediment(value), is_lower_bound=self.mean_is_lower_bound)

    @property
    def goal_amount(self) -> Amount:
        """The goal, to be printed."""
        return self.sediment(self.goal)

    @property
    def interval_shown(self) -> str:
        """The goal's 90% interval with its unit, or nothing if it has none."""
        if self.goal_interval90 is None:
            return ""
        low, high = self.goal_interval90
        interval = replace(self.sediment(None), lower=low or 0.0, upper=high, limits=(), digits=2)
        return interval.with_unit if low or high else "unbounded"

    @property
    def action_amount(self) -> Amount:
        """The action level, rounded down but still above all that is left in place."""
        if self.action_level is None or self.action_level == self.goal:
            return self.goal_amount if self.action_level else Amount()
        level = Decimal(f"{self.action_level:.12g}")
        for digits in range(3, 13):
            rounded = float(Context(digits, ROUND_FLOOR).plus(level))
            if rounded > (self.highest_left or 0):
                break
        return replace(self.sediment(rounded), limits=(), digits=digits)

    @property
    def cleaned_stations(self) -> list[PlannedStation]:
        """Worst first."""
        return [station for station in self.stations if station.cleaned]

    @property
    def figures(self) -> list[tuple[str, str]]:
        """The plan's main figures, each with its name, as every reader prints them."""
        goal = self.goal_amount.with_unit
        if self.interval_shown:
            whose = "the model's: " if self.goal_from == "background" else ""
            goal += f" ({whose}90% interval {self.interval_shown})"
        mean = "Plain mean" if self.area_m2 is None else "Area-weighted mean"
        counted = sum(station.counted for station in self.stations)
        rows = [
            ("Goal for the mean" if self.rule == "mean" else "Goal at each station", goal),
            (f"{mean} now", self.mean(self.mean_now).with_unit),
        ]
        if self.action_level is not None:
            rows.append(("Action level", self.action_amount.with_unit))
        rows.append(("Stations to treat", f"{len(self.cleaned_stations):,} of {counted:,}"))
        if self.cleaned_m2 and self.area_m2:
            treated, whole = area_amount(self.cleaned_m2), area_amount(self.area_m2)
            share = number(100 * self.cleaned_m2 / self.area_m2, 0, 100, digits=2)
            rows.append(("Area to treat", f"{treated} of {whole} ({share}%)"))
        elif self.area_m2:
            rows.append(("Area to treat", f"none of {area_amount(self.area_m2)}"))
        if self.volume_m3 and self.depth_m:
            volume = volume_amount(self.volume_m3)
            rows.append(("Volume", f"{volume}, to a depth of {exact(self.depth_m)} m"))
        if self.action_level is not None:
            rows.append((f"{mean} afterwards", self.mean(self.mean_after).with_unit))
        left = (each for each in self.stations if each.counted and not each.cleaned)
        if worst := next((each for each in left if each.detected), None):
            origin = ", ".join(filter(None, (shorten(worst.site, 60), worst.years)))
            rows.append(("Highest left in place", f"{worst.shown} ({origin})"))
        return rows

    def as_dict(self) -> dict[str, Any]:
        """The object that `kb cleanup --json` prints."""
        return dict(plain(self))
