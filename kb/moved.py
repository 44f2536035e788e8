"""Modules that have moved since a release, and names that have changed, still import as before."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

# (old package, new package): its modules
_MOVES = {
    ("kb.assess", "kb.predict"): "predictor draws transfer corrections model_error pairs detail",
    ("kb.assess", "kb.evidence"): "calibrate validation fit fit_file fit_saving",
    ("kb.query", "kb.query.models"): "overrides rules values",
    ("kb.ingest", "kb.ingest.cells"): "values units dates positions",
    ("kb.ingest", "kb.ingest.files"): "tables delimited sheets workbooks xlsx_package",
    ("kb.ingest", "kb.ingest.shapes"): (
        "dialects headings layouts lab_reports wide_tables recognition"
    ),
    ("kb.ingest", "kb.ingest.rows"): (
        "loading flags meanings sites staging duplicates tally findings"
    ),
    ("kb.store", "kb.store.tables"): "columns evidence literature vocabulary",
    ("kb.store", "kb.store.disk"): "opening log failures turns integrity",
    ("kb.store", "kb.store.versions"): "formats upgrade migration create",
    ("kb.report", "kb.presentation"): "traces",
    ("kb.report.maps", "kb.geography"): "geometry shores",
    ("kb.report", "kb.report.figures"): "charts scales strips time_charts fit_figure",
    ("kb.report", "kb.report.sections"): (
        "cautions data_tables footnotes inputs sentences subjects summary"
    ),
    ("kb.curate", "kb.curate.changes"): (
        "editing papers paper_file merging undoing outcomes impact template"
    ),
    ("kb.curate", "kb.curate.records"): "catalogue kinds wording namesakes differences sets",
    ("kb.curate", "kb.curate.review"): "browsing checks coverage forest studies",
    ("kb.curate", "kb.curate.exchange"): "bibliography dump export_folder exports",
    ("kb.cli", "kb.cli.commands"): (
        "assessing checking creating curating exporting fitting importing "
        "migrating querying revising serving validating"
    ),
    ("kb.cli", "kb.cli.commands.documents"): "reporting",
    ("kb.cli.commands", "kb.cli.commands.documents"): "reporting surveying",
    ("kb.api", "kb.api.documents"): "reporting surveying",
    ("kb.cli", "kb.cli.text"): "assessment_text curation_text evidence_text",
}
MOVED = {
    f"{old}.{name}": f"{new}.{name}"
    for (old, new), names in _MOVES.items()
    for name in names.split()
}

# module: {released name: today's name}
RENAMED = {
    "kb.predict.predictor": {"Outcome": "ModelRun"},
    "kb.query.samples": {"Kind": "SampleType", "MakeUp": "Composition", "Series": "SampleGroup"},
    "kb.assess.areas.panels": {
        "Cell": "StationResult",
        "Column": "AnalyteColumn",
        "Panel": "MediumTable",
        "Row": "StationRow",
        "Spread": "AnalyteRange",
        "Terms": "UnitBasis",
    },
    "kb.assess.areas.quality": {"Coverage": "MediumCoverage"},
    "kb.assess.flat.sheets": {"Sheet": "Worksheet"},
    "kb.assess.limits": {"Limits": "ThresholdSet"},
    "kb.assess.measured.judging": {"Period": "AveragingPeriod"},
    "kb.assess.measured.levels": {"Level": "ThresholdRange"},
    "kb.assess.measured.likeness": {"Misfit": "Mismatch", "misfit": "mismatch"},
    "kb.assess.what_if": {"Question": "WhatIfInputs"},
    "kb.cli.text.assessment_tables": {"level": "threshold_text", "print_lines": "print_bullets"},
    "kb.cli.text.curation_text": {"say": "print_lines"},
    "kb.curate.review.checks": {"Finding": "StoreProblem"},
    "kb.curate.review.coverage": {"Cell": "CoverageCell"},
    "kb.curate.review.studies": {"Summary": "ParameterSummary"},
    "kb.curate.thresholds.questions": {"Question": "ThresholdQuestion"},
    "kb.evidence.field": {"Row": "StationMedian"},
    "kb.evidence.fit_file": {"_Sample": "_ExperimentSample"},
    "kb.ingest.cells.values": {"Result": "ResultCell"},
    "kb.ingest.columns.inquiry": {"Column": "UnreadColumn"},
    "kb.ingest.files.sheets": {"Row": "SheetRow"},
    "kb.ingest.importer": {"Reading": "FileReading"},
    "kb.ingest.names": {"Analyte": "KnownAnalyte", "Names": "Vocabulary"},
    "kb.ingest.rows.field_duplicates": {"_Sample": "_FieldSample"},
    "kb.ingest.rows.sites": {"Place": "RowLocation"},
    "kb.ingest.shapes.layouts": {"Layout": "SheetReading"},
    "kb.literature.names": {"Names": "KnownRecords"},
    "kb.predict.draws": {"Spread": "DistributionSpec"},
    "kb.predict.models.field": {"Field": "FieldModel"},
    "kb.predict.outcome": {"Outcome": "ModelRun"},
    "kb.predict.results": {"Place": "MonitoringRank"},
    "kb.query.model_inputs": {"Standing": "Reliability"},
    "kb.query.readings": {"Reading": "Measurement"},
    "kb.query.sample_types": {
        "Kind": "SampleType",
        "MakeUp": "Composition",
        "Series": "SampleGroup",
    },
    "kb.query.selection": {"Sorted": "SelectedRows"},
    "kb.query.sums": {
        "gives_way": "yields_to_members",
        "merit": "result_preference",
        "unsummed": "sum_as_parts",
    },
    "kb.query.trends.conventions": {"Basis": "BasisRule", "Scope": "RuleScope"},
    "kb.query.trends.monitoring": {"Monitored": "MonitoredSeries", "Result": "TrendSample"},
    "kb.report.figures.charts": {"Line": "ChartLine"},
    "kb.report.figures.strips": {"Estimate": "TissueEstimate", "Panel": "TissuePanel"},
    "kb.report.index": {"Entry": "IndexEntry"},
    "kb.report.maps.stations": {"Station": "MapStation"},
    "kb.report.maps.view": {"View": "MapView"},
    "kb.report.sections.sentences": {
        "Standing": "QuotedComparison",
        "standings": "quoted_comparisons",
    },
    "kb.report.sections.summary": {"Row": "SummaryRow", "Summary": "ReportSummary"},
    "kb.report.site": {"Layout": "ReportOutput"},
    "kb.report.survey.document": {"Table": "PrintedTable"},
    "kb.stats.calibration": {"Calibration": "FittedCalibration", "Skill": "CrossValidationScore"},
    "kb.stats.field": {"Line": "FamilyRegression"},
    "kb.stats.trends.curves": {"Basis": "CurveBasis"},
    "kb.stats.trends.likelihood": {"Fit": "TrendFit"},
    "kb.stats.trends.summary": {"Change": "TrendSlope", "Summary": "TrendSummary"},
    "kb.store.dictionary": {"Column": "ViewColumn", "View": "DocumentedView"},
    "kb.store.kinds": {"Kind": "ParameterKind"},
    "kb.store.tables": {"Row": "TableRow"},
    "kb.store.tables.columns": {"Row": "TableRow"},
    "kb.web.forms": {"Field": "FormControl"},
    "kb.web.record_forms": {"standing": "current_values"},
    "kb.web.stations.selection": {"Station": "SelectedStation"},
    "kb.web.workbench": {"Survey": "SavedDocument"},
}


class _LoaderWithOldNames(SourceFileLoader):
    """Loads a module, then gives it its released names as well."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        for old, new in RENAMED[module.__name__].items():
            setattr(module, old, getattr(module, new))


class MovedModules:
    """An import finder and loader that answers an old name with the thing itself."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        if name in MOVED:
            # Deriving from importlib.abc would slow every start.
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        if name not in RENAMED:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _LoaderWithOldNames(name, spec.loader.path)
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
