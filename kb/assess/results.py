"""What an assessment holds. Field names are the JSON keys; tissue is µg/g dry unless stated."""

from dataclasses import dataclass, field
from typing import Any, Literal

from kb.assess.accounts.doubts import SiteDoubt
from kb.assess.accounts.unsettled import Unsettled
from kb.assess.doses.results import (
    RISK_ASSUMPTIONS,
    RISK_TOTALS,
    RISKS,
    Assumption as Assumption,
    Risk as Risk,
    RiskTotal as RiskTotal,
)
from kb.assess.result_parts.accounts import (
    AgainstBackground as AgainstBackground,
    BackgroundStanding as BackgroundStanding,
    Reservation as Reservation,
    ResultCounts as ResultCounts,
    SetAside as SetAside,
)
from kb.assess.result_parts.comparisons import (
    CONCERNS as CONCERNS,
    HIGHER_TIERS as HIGHER_TIERS,
    SEVERITY as SEVERITY,
    Comparison as Comparison,
    Concern as Concern,
    HotSpot as HotSpot,
    Limit as Limit,
    Verdict as Verdict,
)
from kb.assess.result_parts.concerns import (
    AnalyteConcern as AnalyteConcern,
    ConcernFor as ConcernFor,
    Group as Group,
    GroupConcern as GroupConcern,
    Period as Period,
    Scope as Scope,
)
from kb.assess.result_parts.deciding_values import DecidingValue as DecidingValue
from kb.assess.result_parts.modelled import (
    FormShare as FormShare,
    Level as Level,
    Remedy as Remedy,
    Target as Target,
)
from kb.assess.result_parts.provenance import Provenance as Provenance, ShownNote as ShownNote
from kb.assess.trends.results import Projection, Trend
from kb.display import displayed
from kb.findings import Finding
from kb.jsonable import INTERNAL, plain
from kb.predict.results import (
    Branch as Branch,
    Calibrated as Calibrated,
    Course as Course,
    Influence as Influence,
    ModelError as ModelError,
    MonitoringRank as Place,
    PathwayShare as PathwayShare,
    Prediction as Prediction,
    Skill as Skill,
    Swing as Swing,
)
from kb.presentation.general_tables import notebook_tables
from kb.presentation.result_tables import Column, OnSheet, more_rows_of, table
from kb.query.types import Exposure, NotAssessed, Receptor
from kb.store.tables import Framework, Site, Source


@displayed("site", "concern", "headline", rows="analytes", more_html=notebook_tables)
@dataclass(slots=True)
class Assessment:
    """One site's numbers. Neither site verdict counts a background level.

    Each `table` is a result's one declaration, from which all of its readers take it.

    Attributes
    ----------
    site : str
        The site's name.
    site_key : str
        The site's key in the store.
    environment : str or None
        Freshwater, estuarine or marine. None if it is not recorded.
    concern : Concern
        The site's concern: high, moderate, low or unknown.
    headline : Finding or None
        The answer in words.
    concern_for : ConcernFor
        The concern for sediment dwellers, aquatic life, wildlife and people.
    groups : list of GroupConcern
        The analytes and the evidence behind each of those four concerns.
    analytes : list of AnalyteConcern
        Each analyte's concern, worst first.
    scope : Scope
        Which contaminants the concern speaks for.
    period : Period
        The dates of the samples that were judged.
    framework : str
        The key of the framework of thresholds.
    verdict, screening_verdict : Verdict or None
        The worst verdict that governs in tissue, and the worst in sediment and water.
    verdict_evidence : str or None
        Whether `verdict` rests on a measurement or on a prediction.
    next_steps : list of Finding
        What to do next.
    comparisons : list of Comparison
        Each measurement and prediction against each threshold that applies.
    hot_spots : list of HotSpot
        Single samples above a probable level or a standard.
    reservations : list of Reservation
        Results that are over a level although no verdict says so, worst first.
    results : ResultCounts
        How many results are stored, judged and set aside.
    set_aside : list of SetAside
        The results that are not judged, counted by reason.
    against_background : list of AgainstBackground
        Results beside any stored background.
    doubts : list of SiteDoubt
        What the checks on import questioned, and no one has dismissed.
    unsettled : list of Unsettled
        The open conflicts with the seed, and the unused calibrations, that bear on this site.
    exposures, properties : list of Exposure
        Summaries of the measured contaminants, and of properties such as organic carbon.
    receptors : list of Receptor
        The species that predictions are made for.
    predictions : list of Prediction
        Predicted tissue for each analyte, species and scenario.
    pathway_shares : list of PathwayShare
        Food's share of uptake, where no concentration can be predicted.
    form_shares : list of FormShare
        Each chemical form's share of an element in tissue.
    monitored : list of Place
        Where measured tissue stands among monitored stations.
    targets : list of Target
        The sediment and water at which predicted tissue would meet a threshold.
    remedies : list of Remedy
        Treated sediment beside untreated.
    risks : list of Risk
        The dose and risk for each consumer, analyte and species, worst first.
    risk_totals : list of RiskTotal
        Each person's risk from all contaminants together.
    risk_assumptions : list of Assumption
        What the risks rest on, with sources.
    trends : list of Trend
        The series that are long enough to model.
    projections : list of Projection
        When tissue will meet its thresholds.
    not_assessed : list of NotAssessed
        What was left out, and why.
    adequacy : list of Finding
        Weaknesses of the data.
    notes : list of ShownNote
        Errata and other notes on the values that were used.
    stations : list of str
        The keys of the stations, if the site is a pooled area.
    provenance : Provenance
        What it takes to get the same numbers again.
    """

    site: str
    site_key: str
    environment: str | None
    verdict: Verdict | None
    screening_verdict: Verdict | None
    receptors: list[Receptor] = field(
        metadata=table(
            "Receptors",
            printed_in=(),
            sheet=OnSheet("species common_name why", survey_has_in="animals"),
        )
    )
    exposures: list[Exposure] = field(
        metadata=table(
            "Measurements",
            printed_in=(),
            sheet=OnSheet(
                "analyte medium species tissue fraction n n_censored mean ucl95 maximum "
                "detection_limit unit basis extraction treatment exposure_day "
                "borrowed=borrowed_from understated",
                survey_adds="",
            ),
        )
    )
    properties: list[Exposure] = field(metadata=more_rows_of("exposures"))
    predictions: list[Prediction] = field(
        metadata=table(
            "Predicted tissue",
            printed_in=(),
            computed=("best_is_lower_bound",),
            only_in_json=("swings", "courses", "days_to_threshold"),
            sheet=OnSheet(
                "analyte species tissue scenario treatment days best.method best.central "
                "best_is_lower_bound best.interval90 measured unit basis best.decides "
                "food_fraction",
                survey_has_in="animals",
            ),
        )
    )
    pathway_shares: list[PathwayShare] = field(
        metadata=table(
            "Pathways",
            "analyte",
            "species",
            "scenario",
            Column("food_fraction", "Uptake from food", unit="%"),
            sheet=OnSheet(survey_has_in="animals"),
            detail=True,
            printed_in=("terminal", "workbench"),
        )
    )
    form_shares: list[FormShare] = field(
        metadata=table(
            "Chemical forms",
            "element",
            Column("analyte", "Form"),
            "species",
            Column("share", "Share of the predicted burden", unit="%"),
            detail=True,
            printed_in=("terminal", "workbench"),
        )
    )
    comparisons: list[Comparison] = field(
        metadata=table(
            "Comparisons",
            printed_in=(),
            computed=("lower_bound",),
            sheet=OnSheet(
                "analyte medium species sampled evidence value lower_bound upper threshold.name "
                "threshold.value unit=threshold.full_unit quotient verdict governs concern",
                survey_adds="reason threshold.tier is_natural",
            ),
        )
    )
    targets: list[Target] = field(
        metadata=table(
            "Clean-up targets",
            printed_in=(),
            sheet=OnSheet(
                "analyte species scenario threshold.name threshold.value "
                "unit=threshold.full_unit sediment water",
                survey_adds="",
            ),
        )
    )
    remedies: list[Remedy] = field(
        metadata=table(
            "Untreated beside treated",
            "analyte",
            "species",
            "scenario",
            "treatment",
            Column("predicted_reduction", unit="%"),
            Column("measured_reduction", unit="%"),
            detail=True,
            printed_in=("terminal", "workbench"),
        )
    )
    not_assessed: list[NotAssessed] = field(
        metadata=table("Not assessed", printed_in=(), sheet=OnSheet("analyte reason"))
    )
    adequacy: list[Finding]
    notes: list[ShownNote] = field(
        metadata=table(
            "Notes",
            printed_in=(),
            in_sql=False,
            sheet=OnSheet("kind body effects citation.label", is_shared=True),
        )
    )
    provenance: Provenance
    # Where nothing was detected: the model at the detection limits. Only `high` and the upper end
    # of `interval90` mean anything, and they are ceilings, not predictions.
    ceilings: list[Prediction] = field(metadata=INTERNAL)
    site_record: Site = field(metadata=INTERNAL)
    references: list[Source] = field(metadata=INTERNAL)
    analyte_names: dict[str, str] = field(metadata=INTERNAL)
    concern: Concern = "unknown"
    headline: Finding | None = None
    scope: Scope = field(default_factory=Scope)
    period: Period = field(default_factory=Period)
    framework: str = "default"
    analytes: list[AnalyteConcern] = field(
        default_factory=list,
        metadata=table(
            "By analyte",
            name="concerns",
            printed_in=(),
            computed=("lower_bound",),
            sheet=OnSheet(
                "analyte concern medium species evidence quotient lower_bound threshold tier "
                "verdict reserved is_natural last_date",
                survey_adds="",
            ),
        ),
    )
    hot_spots: list[HotSpot] = field(
        default_factory=list,
        metadata=table(
            "Hot spots",
            printed_in=(),
            sheet=OnSheet(
                "analyte medium species sample date date_precision value threshold.name "
                "threshold.value unit=threshold.full_unit above n set_aside",
                survey_adds="",
            ),
        ),
    )
    next_steps: list[Finding] = field(default_factory=list)
    stations: list[str] = field(default_factory=list)
    framework_record: Framework | None = field(default=None, metadata=INTERNAL)
    # Of the thresholds and parameters used: how many no curator has checked, and how many in all.
    unchecked: tuple[int, int] = field(default=(0, 0), metadata=INTERNAL)
    trends: list[Trend] = field(
        default_factory=list,
        metadata=table(
            "Trends",
            printed_in=(),
            only_in_json=("samples", "fitted"),
            sheet=OnSheet(
                "analyte medium species tissue fraction first_year last_year direction "
                "trend_percent trend_p last_value unit basis normalised",
                survey_adds="current model trend_se recent_percent recent_p last_upper statement",
            ),
        ),
    )
    monitored: list[Place] = field(
        default_factory=list,
        metadata=table(
            "Among monitored stations",
            "analyte",
            "species",
            Column("value", "Measured", unit="µg/g dry"),
            "statement",
            sheet=OnSheet("analyte species value percentile statement"),
            detail=True,
            printed_in=("terminal",),
        ),
    )
    projections: list[Projection] = field(
        default_factory=list,
        metadata=table(
            "Outlook",
            printed_in=(),
            sheet=OnSheet(
                "analyte species scenario plan threshold level years interval90 statement"
            ),
        ),
    )
    risks: list[Risk] = field(default_factory=list, metadata=RISKS)
    risk_totals: list[RiskTotal] = field(default_factory=list, metadata=RISK_TOTALS)
    risk_assumptions: list[Assumption] = field(default_factory=list, metadata=RISK_ASSUMPTIONS)
    verdict_evidence: Literal["measured", "predicted"] | None = None
    concern_for: ConcernFor = field(default_factory=ConcernFor)
    groups: list[GroupConcern] = field(
        default_factory=list,
        metadata=table(
            "For whom",
            name="group_concerns",
            printed_in=("notebook",),
            sheet=OnSheet(survey_has_in="stations"),
        ),
    )
    reservations: list[Reservation] = field(
        default_factory=list,
        metadata=table(
            "Reservations",
            Column("subject", "Result"),
            Column("origin", "From"),
            Column("amount", "Found"),
            Column("threshold.name", "Level"),
            Column("multiple", "Times"),
            Column("concern", "Raises to"),
            "reason",
            Column("step", "What would settle it"),
            note="These results are over a level and no verdict says so: they could not be "
            "judged, or a mean hides them.",
            printed_in=("workbench", "report", "notebook"),
            sheet=OnSheet(
                "analyte medium species tissue station depth date value threshold.name "
                "threshold.value unit=threshold.full_unit quotient concern reason"
            ),
        ),
    )
    results: ResultCounts = field(default_factory=ResultCounts)
    set_aside: list[SetAside] = field(
        default_factory=list,
        metadata=table(
            "Results set aside",
            Column("n", "Results"),
            "reason",
            Column("named", "Analytes"),
            detail=True,
            sheet=OnSheet("n reason analytes"),
            note="Each stored result is either judged or counted here. All but the rejected and "
            "quoted ones were screened for reservations.",
        ),
    )
    against_background: list[AgainstBackground] = field(
        default_factory=list,
        metadata=table(
            "Against background",
            "analyte",
            Column("place", "In"),
            "standing",
            Column("amount", "Nearest sample"),
            Column("upper_limit", "Its limit"),
            Column("cited", "Background"),
            "reason",
            detail=True,
            sheet=OnSheet(
                "analyte medium species tissue fraction standing value upper_limit unit cited"
            ),
            note="A natural result passes no screening level, and still counts against a "
            "probable-effect level or a standard.",
        ),
    )
    doubts: list[SiteDoubt] = field(
        default_factory=list,
        metadata=table(
            "Doubts about the results",
            "file",
            Column("message", "Doubt"),
            Column("bears_on_answer", "Bears on the answer"),
            "key",
            name="site_doubts",
            sheet=OnSheet("file analyte medium message bears_on_answer"),
            note="Checks on import raised these, and no one has dismissed them.",
            detail=True,
        ),
    )
    deciding: list[DecidingValue] = field(default_factory=list, metadata=INTERNAL)
    unsettled: list[Unsettled] = field(
        default_factory=list,
        metadata=table(
            "Left open by an upgrade",
            "problem",
            Column("key", "Record"),
            Column("message", "What it means"),
            note="This assessment uses the store's own version of each record.",
            printed_in=("terminal", "workbench", "report", "notebook"),
        ),
    )

    @property
    def behind(self) -> list[str]:
        """The analytes that give the site its concern, worst first."""
        in_rows = [row.analyte for row in self.analytes if row.concern == self.concern]
        in_groups = (g.analytes for g in self.groups if g.concern == self.concern)
        return list(dict.fromkeys([*in_rows, *(name for each in in_groups for name in each)]))

    @property
    def governing(self) -> list[Comparison]:
        """The comparisons that govern, backgrounds aside, worst first."""
        found = [c for c in self.comparisons if c.governs and c.threshold.kind != "background"]
        return sorted(found, key=lambda c: (-SEVERITY[c.verdict], -c.ratio))

    @property
    def doubts_on_answer(self) -> list[SiteDoubt]:
        """The doubts about results that the answer rests on."""
        return [doubt for doubt in self.doubts if doubt.bears_on_answer]

    @property
    def findings(self) -> list[Comparison]:
        """The earlier name of `governing`."""
        return self.governing

    @property
    def rank(self) -> tuple[int, float, int, float]:
        """Sorts sites, the worst highest: the concern, its severity, and how many analytes share
        it and how severely. Natural ones are left out.

        A moderate site's severity is that of all its moderate analytes together. Any other
        site's is that of its worst analyte.
        """
        rows = [row for row in self.analytes if not row.is_natural]
        sharing = [row.severity for row in rows if row.concern == self.concern]
        severity, total = max(sharing, default=0.0), sum(sharing)
        if self.concern == "moderate":
            severity = total
        elif self.concern == "high" and not sharing:
            total = sum(row.severity for row in rows if row.concern == "moderate")
        return CONCERNS[self.concern], severity, len(sharing), total

    def as_dict(self) -> dict[str, Any]:
        """The object that `kb assess --json` prints."""
        return dict(plain(self))
