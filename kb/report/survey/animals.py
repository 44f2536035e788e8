"""The survey's section on the animals: predictions beside measurements and thresholds."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from kb.assess.areas.animals import AnimalEstimate, LevelOnBasis
from kb.assess.areas.survey import Survey
from kb.assess.flat.shapes import Row
from kb.findings import worded
from kb.grouping import grouped
from kb.numbers import significant
from kb.presentation.amounts import Amount
from kb.presentation.site_model_words import span
from kb.query.models.site_models import SiteFit
from kb.report.figures.bands import Banded
from kb.report.figures.charts import Chart, Interval, Mark, Rule
from kb.report.figures.scales import Scale, logarithmic
from kb.report.figures.site_charts import (
    StationPoint,
    agreement_chart,
    band_chart,
    fit_chart,
    left_out_chart,
    thinned,
)
from kb.store.codes import SOLID_UNIT

_MOST_ROWS = 16
_MOST_UNDECIDING = 4
_MOST_CHARTED = 4
_MOST_LISTED = 2
_MOST_STATIONS = 10
_LEAST_POINTS = 3


@dataclass(frozen=True)
class AnimalSubject:
    """One analyte in one animal, at each station where it was predicted; the highest first."""

    estimates: list[AnimalEstimate]
    fit: SiteFit | None

    @property
    def first(self) -> AnimalEstimate:
        return self.estimates[0]

    @property
    def title(self) -> str:
        first = self.first
        return f"{first.analyte} in {first.species}" + (f", {first.tissue}" if first.tissue else "")

    @property
    def unit(self) -> str:
        return f"{SOLID_UNIT} {self.first.basis}"

    @cached_property
    def method(self) -> str:
        """That of most stations."""
        return Counter(each.method for each in self.estimates).most_common(1)[0][0]

    @cached_property
    def decides(self) -> bool:
        return any(each.decides for each in self.estimates)

    @property
    def predicted(self) -> str:
        """The range over the stations."""
        values = [each.central for each in self.estimates]
        prefix = "≥" if any(each.is_lower_bound for each in self.estimates) else ""
        return prefix + span(min(values), max(values), 2)

    @cached_property
    def checked(self) -> list[AnimalEstimate]:
        """The stations where the animal was measured too."""
        return [each for each in self.estimates if each.measured]

    @property
    def measured(self) -> str:
        values = [each.measured or 0.0 for each in self.checked]
        return span(min(values), max(values), 2) if values else ""

    @cached_property
    def levels(self) -> list[LevelOnBasis]:
        """Each threshold, lowest first. Its place on this basis is the median station's."""
        by_name = grouped((x for each in self.estimates for x in each.levels), lambda x: x.name)
        found = (each[0]._replace(value=median(x.value for x in each)) for each in by_name.values())
        return sorted(found, key=lambda level: level.value)

    @cached_property
    def predicted_above(self) -> int:
        """Stations whose best estimate is above their lowest threshold, if it follows exposure."""
        return sum(
            e.follows_exposure and e.central > e.levels[0].value for e in self.estimates if e.levels
        )

    @cached_property
    def measured_above(self) -> int:
        return sum((e.measured or 0.0) > e.levels[0].value for e in self.estimates if e.levels)

    @cached_property
    def food_shares(self) -> list[float]:
        return [each.food_fraction for each in self.estimates if each.food_fraction is not None]

    @property
    def food_share(self) -> float:
        return median(self.food_shares)

    @property
    def rank(self) -> tuple[float, ...]:
        """What bears on a verdict first, then what can be checked against measurements."""
        exceeds = any(each.verdict == "exceeds" for each in self.estimates)
        is_fitted = self.fit is not None and self.fit.explains
        nearness = self.first.central / self.levels[0].value if self.levels else 0.0
        return (
            exceeds or (self.decides and self.measured_above > 0),
            is_fitted,
            self.decides and len(self.checked) >= _LEAST_POINTS,
            bool(self.checked),
            bool(self.levels) and self.decides,
            len(self.fit.pairs) if self.fit else 0,
            nearness,
            -self.fit.skill.rms_log_error / self.fit.skill.median_rms_log_error if self.fit else 0,
        )

    @property
    def rules(self) -> list[Rule]:
        return [
            Rule(x.value, x.name, f"{x.name}, {significant(x.value, 2)} {self.unit}", tier=x.tier)
            for x in self.levels
        ]

    @cached_property
    def charts(self) -> list[Chart]:
        """Tissue against exposure, and predicted against measured, where there are enough."""
        if self.fit:
            return [fit_chart(self.fit, self.rules), left_out_chart(self.fit, self.rules)]
        if len(self.checked) < _LEAST_POINTS:
            return []
        points = [StationPoint(e.site, e.central, e.measured or 0.0) for e in self.checked]
        title = f"{self.title}: predicted and measured"
        charts = [agreement_chart(title, points, self.unit, self.rules)]
        fed = sorted((e.sediment, e.central, e.low, e.high) for e in self.estimates if e.sediment)
        marks = [
            Mark(e.sediment, e.measured, "dot", "Measured", title=e.site)
            for e in self.checked
            if e.sediment and e.measured
        ]
        if len(marks) >= _LEAST_POINTS:
            chart = band_chart(
                self.title, fed, thinned(marks), self.rules, f"predicted ({self.method})"
            )
            chart.x_label = f"{self.first.analyte} in sediment, {SOLID_UNIT} dry"
            chart.y_label = f"Tissue, {self.unit}"
            charts.insert(0, chart)
        return charts

    @property
    def listed(self) -> list[AnimalEstimate]:
        return self.estimates[:_MOST_STATIONS]

    @cached_property
    def scale(self) -> Scale:
        values = [v for e in self.listed for v in (e.low, e.high, e.measured)]
        return logarithmic([*values, *(level.value for level in self.levels[:1])])

    def banded(self, estimate: AnimalEstimate) -> Banded:
        """A station's figure: the prediction with its interval, and the measurement as a dot."""
        return Banded(
            [(level.value, level.tier) for level in estimate.levels],
            Interval(estimate.central, estimate.low, estimate.high, "ring"),
            samples=[(estimate.measured, False)] if estimate.measured else [],
        )

    def figures(self, estimate: AnimalEstimate) -> tuple[str, str, str]:
        """The prediction, its interval and the measurement, on the right side of each threshold."""
        limits = [level.value for level in estimate.levels]
        amounts = (
            Amount(estimate.central, is_lower_bound=estimate.is_lower_bound),
            Amount(lower=estimate.low, upper=estimate.high, digits=2),
            Amount(estimate.measured),
        )
        predicted, interval, measured = (each.beside(limits).figures for each in amounts)
        return predicted, interval, measured if estimate.measured else "–"


@dataclass(frozen=True)
class AnimalSection:
    """`subjects` are in order of importance; each list of the section takes the first few."""

    subjects: list[AnimalSubject]
    fits: list[SiteFit]

    @property
    def shown(self) -> list[AnimalSubject]:
        """A few at most of those that decide nothing and were not measured."""
        telling = sum(each.decides or bool(each.checked) for each in self.subjects)
        return self.subjects[: min(telling + _MOST_UNDECIDING, _MOST_ROWS)]

    @property
    def charted(self) -> list[AnimalSubject]:
        return _one_of_each_genus([s for s in self.shown if s.charts])[:_MOST_CHARTED]

    @property
    def by_station(self) -> list[AnimalSubject]:
        found = [s for s in self.shown if s.levels and s.decides and len(s.estimates) > 1]
        return _one_of_each_genus(found)[:_MOST_LISTED]

    @property
    def with_routes(self) -> list[AnimalSubject]:
        return [subject for subject in self.shown if subject.food_shares]


def animal_section(survey: Survey) -> AnimalSection:
    """What the survey's stations predict, and the site models that hold for any of them."""
    fits = [fit for fit in survey.site_models if fit.governs]
    subjects = []
    for subject, found in grouped(survey.animals, lambda each: each.subject).items():
        own = (fit for fit in fits if (fit.analyte, fit.species, fit.tissue, fit.basis) == subject)
        found.sort(key=lambda each: -max(each.central, each.measured or 0.0))
        subjects.append(AnimalSubject(found, next(own, None)))
    subjects.sort(key=lambda each: each.title)
    subjects.sort(key=lambda each: each.rank, reverse=True)
    return AnimalSection(subjects, sorted(fits, key=lambda fit: (not fit.explains, fit.subject)))


def _one_of_each_genus(subjects: list[AnimalSubject]) -> list[AnimalSubject]:
    """A genus and its species would show nearly the same figure for one analyte."""
    alike = grouped(subjects, lambda s: (s.first.analyte, s.first.species.split()[0]))
    return [each[0] for each in alike.values()]


def estimate_row(estimate: AnimalEstimate) -> Row:
    """For the workbook."""
    lowest = estimate.levels[0] if estimate.levels else None
    return {
        "site": estimate.site,
        "analyte": estimate.analyte,
        "species": estimate.species,
        "tissue": estimate.tissue,
        "unit": f"{SOLID_UNIT} {estimate.basis}",
        "method": estimate.method,
        "predicted": estimate.central,
        "lower_bound": estimate.is_lower_bound,
        "interval90_low": estimate.low,
        "interval90_high": estimate.high,
        "decides": estimate.decides,
        "measured": estimate.measured,
        "sediment": estimate.sediment,
        "food_fraction": estimate.food_fraction,
        "lowest_threshold": lowest.name if lowest else None,
        "threshold_value": lowest.value if lowest else None,
    }


def fit_row(fit: SiteFit) -> Row:
    """For the workbook."""
    tried = fit.tried[0]
    return {
        "study": fit.area.name,
        "analyte": fit.analyte,
        "species": fit.species,
        "tissue": fit.tissue,
        "unit": fit.unit,
        "exposure": fit.exposure,
        "exposure_unit": tried.unit,
        "exposure_low": tried.low,
        "exposure_high": tried.high,
        "stations": fit.stations,
        "intercept": fit.intercept,
        "slope": fit.slope,
        "rms_log_error": fit.skill.rms_log_error,
        "median_rms_log_error": fit.skill.median_rms_log_error,
        "coverage90": fit.skill.coverage90,
        "governs": fit.governs,
        "statement": worded(fit.statement, "document"),
    }
