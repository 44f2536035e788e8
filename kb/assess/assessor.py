"""One site after another: inputs, predictions, verdicts, targets and gaps."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

import kb
from kb.assess.accounts.deciding import DecidingValues
from kb.assess.accounts.doubts import OpenDoubts
from kb.assess.accounts.unsettled import UnsettledRecords, has_older_seed, settling_steps
from kb.assess.answer import Concluder
from kb.assess.background.natural import BackgroundJudge
from kb.assess.background.stored import Backgrounds
from kb.assess.concern import evidence_for, hot_spots, mark_governing, period, worst_verdict
from kb.assess.contrasts import form_shares, remedies
from kb.assess.doses.assessing import DoseAssessor, SiteDoses, SiteRisks, polluted_sediment
from kb.assess.gaps import adequacy, other_frameworks, uncompared
from kb.assess.measured import compare_measured
from kb.assess.modelling import Modelled, ModelRunner
from kb.assess.next_steps import next_steps
from kb.assess.notes import Notebook, model_subjects
from kb.assess.results import (
    Assessment,
    Comparison,
    ConcernFor,
    Provenance,
)
from kb.assess.trends.finder import TrendFinder
from kb.assess.trends.projection import Projector
from kb.assess.trends.results import Trend
from kb.findings import Finding
from kb.query.knowledge import Knowledge
from kb.query.options import Options
from kb.query.site_data import SiteData, load_area, load_sites
from kb.query.summaries import Exposure
from kb.store.snapshot import Snapshot
from kb.store.tables import Site

Extent = Literal["everything", "survey", "concern"]


class Assessor:
    """Assesses under one set of options, for as long as the snapshot is open.

    `detail` adds time courses and sensitivity. An `extent` of "survey" leaves out the predictions
    that would be compared with nothing. One of "concern" leaves out all that cannot bear on a
    concern or only explains it, and so serves only for a `RankedSite`.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        options: Options,
        detail: bool = False,
        extent: Extent = "everything",
    ) -> None:
        self._extent = extent
        self.knowledge = knowledge = Knowledge(snapshot)
        self.notebook = Notebook(knowledge)
        self._doubts = OpenDoubts(snapshot, knowledge)
        self._deciding = DecidingValues(snapshot, knowledge)
        self._snapshot, self._options = snapshot, options
        self.runner = ModelRunner(
            snapshot,
            knowledge,
            options,
            detail,
            targets=extent != "concern",
            influences=extent == "everything",
        )
        self.assembler, self.run_models = self.runner.models.assembler, self.runner.run
        self._limits = self.runner.limits
        self._unsettled = UnsettledRecords(
            snapshot, knowledge, self.runner.predictor.corrections, self.assembler.site_models
        )
        self._trends = TrendFinder(snapshot, knowledge, options, self._limits)
        self.backgrounds = Backgrounds(snapshot, knowledge)
        self._background_judge = BackgroundJudge(self.backgrounds, knowledge)
        self._doses = DoseAssessor(knowledge, self._limits.consumers)
        self._concluder = Concluder(knowledge, options, self._limits)
        self._projector = Projector(self.runner.models, options)
        ((revision_time,),) = snapshot.connection.execute(
            f"SELECT made_at FROM revision_log WHERE revision = {snapshot.revision}"
        ).fetchall()
        self._provenance = Provenance(
            version=kb.__version__,
            revision=knowledge.revision,
            revision_time=revision_time,
            options=options,
            checksums={},
        )

    def assess(self, sites: Sequence[Site]) -> Iterator[Assessment]:
        """Each site's assessment, in order."""
        for data in load_sites(self._snapshot, self.knowledge, sites, self._options):
            yield self._site(data)

    def assess_area(self, name: str, sites: Sequence[Site]) -> Assessment:
        """The stations' samples pooled, as if they were one site's."""
        return self._site(load_area(self._snapshot, self.knowledge, name, sites, self._options))

    def _site(self, data: SiteData) -> Assessment:
        knowledge, site = self.knowledge, data.site
        if self._extent == "concern":
            inputs = self.runner.inputs_for_concern(data)
        elif self._extent == "survey":
            inputs = self.runner.inputs_to_compare(data)
        else:
            inputs = self.runner.models.site_inputs(data)
        done = self.run_models(inputs.models, data)
        compared = compare_measured(data, self._limits, knowledge)
        trends, measured = self._with_trends(data, compared)
        against_background = self._background_judge.judge(data, measured)
        doses = self._doses.assess(data, done.comparisons, polluted_sediment(measured))
        predicted = [c for c in done.comparisons if not c.threshold.consumer]
        comparisons = [*measured, *predicted, *doses.comparisons]
        exposures = [exposure for found in data.exposures.values() for exposure in found]
        mark_governing(comparisons, exposures)
        answer = self._concluder.conclude(data, compared + doses.compared, comparisons)
        verdict = worst_verdict(c for c in comparisons if c.medium == "tissue")
        assessment = Assessment(
            site=site.name,
            site_key=site.key,
            environment=data.environment,
            verdict=verdict,
            verdict_evidence=evidence_for(verdict, comparisons),
            screening_verdict=worst_verdict(c for c in comparisons if c.medium != "tissue"),
            receptors=inputs.receptors,
            exposures=exposures,
            properties=data.properties,
            predictions=done.predictions,
            pathway_shares=done.shares,
            form_shares=list(form_shares(done.predictions, knowledge)),
            comparisons=comparisons,
            targets=doses.wanted(done.targets),
            remedies=list(remedies(done.predictions)),
            not_assessed=[*done.gaps, *inputs.not_assessed],
            adequacy=[],
            notes=[],
            provenance=self._provenance,
            ceilings=done.ceilings,
            site_record=site,
            references=[],
            analyte_names={},
            concern=answer.concern,
            concern_for=ConcernFor(**{each.group: each.concern for each in answer.groups}),
            groups=answer.groups,
            reservations=answer.reservations,
            results=answer.results,
            set_aside=answer.set_aside,
            headline=answer.headline,
            scope=answer.scope,
            period=period(data),
            framework=self._limits.framework.key,
            analytes=answer.analytes,
            stations=list(data.stations),
            trends=trends,
            against_background=against_background,
            monitored=done.places,
            framework_record=self._limits.framework,
        )
        others = [*(each.comparison for each in answer.reservations), *doses.compared]
        assessment.doubts = self._doubts.at(data, _measurements(comparisons, others))
        if self._extent != "concern":
            self._explain(assessment, data, done, doses)
        return assessment

    def _with_trends(
        self, data: SiteData, compared: list[Comparison]
    ) -> tuple[list[Trend], list[Comparison]]:
        # An area has no trends: sampling other stations in other years would pass for one.
        if data.stations or (self._extent == "concern" and not self._trends.gives_verdicts):
            return [], compared
        return self._trends.alongside(data, compared)

    def _explain(
        self, assessment: Assessment, data: SiteData, done: Modelled, doses: SiteDoses
    ) -> None:
        """Add what does not bear on the concern: risks, gaps, sources and the next steps."""
        assessment.hot_spots = hot_spots(assessment.comparisons)
        assessment.projections, unprojected = self._projector.project(data, done, assessment.trends)
        risks = self._doses.risks(data, doses)
        assessment.risks, assessment.risk_totals = risks.risks, risks.totals
        assessment.risk_assumptions = risks.assumptions
        compared = assessment.comparisons + doses.compared
        gaps = [
            *assessment.not_assessed,
            *uncompared(data, compared, self.knowledge, self._limits),
            *data.left_out,
            *unprojected,
        ]
        assessment.not_assessed = list(dict.fromkeys(gaps))
        self._cite(assessment, data, done, risks)
        assessment.next_steps = next_steps(assessment, self._other_frameworks(assessment, data))
        assessment.next_steps[:0] = settling_steps(assessment.unsettled)
        if has_older_seed(self.knowledge):
            assessment.next_steps.insert(0, Finding("assess_answer.merge_seed"))

    def _cite(
        self, assessment: Assessment, data: SiteData, done: Modelled, risks: SiteRisks
    ) -> None:
        """Add the sources and notes behind it, and how far its values have been checked."""
        knowledge, site = self.knowledge, data.site
        # A reservation's level and results are cited like those of any verdict.
        shown = [*assessment.comparisons, *(each.comparison for each in assessment.reservations)]
        statuses = {
            given.parameter: given.status or ""
            for model in done.used
            for given in model.inputs.values()
            if given.parameter
        }
        stored = [c.threshold.key for c in shown if not c.threshold.consumer]
        statuses |= {key: knowledge.thresholds[key].status for key in stored} | risks.statuses
        assessment.unchecked = list(statuses.values()).count("transcribed"), len(statuses)
        assessment.deciding = deciding = self._deciding.of(assessment)
        shortcomings = adequacy(data, assessment.comparisons, done.used, statuses, deciding)
        assessment.adequacy = risks.unfed + shortcomings

        measured = [*assessment.exposures, *data.properties]
        cited = [*measured, *(c.exposure for c in shown if c.exposure)]
        sources = done.sources | {citation.source for e in cited for citation in e.citations}
        sources |= {c.source for m in done.used for i in m.inputs.values() for c in i.citations}
        sources |= {c.threshold.citation.source for c in shown} | risks.sources
        sources |= {place.citation.source for place in done.places}
        sources.update(filter(None, (site.source, self._limits.framework.source)))
        sources.update(row.source for row in assessment.against_background if row.source)
        subjects = {("site", site.key), *(("source", key) for key in sources)}
        subjects |= {("threshold", key) for key in stored} | risks.subjects
        subjects = subjects.union(*map(model_subjects, done.used))
        assessment.notes = self.notebook.on(subjects, done.predictions)
        framework = self._limits.framework.key
        assessment.unsettled = self._unsettled.at(data, done.used, subjects, framework)
        sources |= {note.citation.source for note in assessment.notes}
        assessment.references = [knowledge.sources[key] for key in sorted(sources)]
        files = [(each.label, each.sha256) for each in assessment.references if each.sha256]
        assessment.provenance = replace(self._provenance, checksums=_checksums(files))
        analytes = [*(e.analyte for e in measured), *(c.analyte for c in shown)]
        assessment.analyte_names = {key: knowledge.analytes[key].name for key in analytes}

    def _other_frameworks(self, assessment: Assessment, data: SiteData) -> dict[str, set[str]]:
        """For each analyte that was not judged in some medium, the frameworks that could."""
        scope = assessment.scope
        unjudged = {analyte: list(data.exposures[analyte]) for analyte in scope.unassessed}
        for medium, analytes in scope.partly.items():
            for analyte in analytes:
                there = (e for e in data.exposures[analyte] if e.medium == medium)
                unjudged.setdefault(analyte, []).extend(there)
        return {key: other_frameworks(each, data, self._limits) for key, each in unjudged.items()}


def _measurements(compared: list[Comparison], others: Iterable[Comparison]) -> Iterator[Exposure]:
    """Those behind the comparisons that govern, and behind the `others` that the answer uses."""
    for comparison in (*(each for each in compared if each.governs), *others):
        if comparison.exposure:
            yield comparison.exposure
        if comparison.prediction:
            inputs = comparison.prediction.inputs
            yield from filter(None, (inputs.food, inputs.water))


def _checksums(files: list[tuple[str, str]]) -> dict[str, str]:
    """By file name; different files of one name are told apart by their digests."""
    names = [name for name, _ in files]
    return {name if names.count(name) == 1 else f"{name} ({sha[:8]})": sha for name, sha in files}
