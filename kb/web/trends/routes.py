"""The trends of all the sites, and those of one."""

from dataclasses import replace
from functools import partial

from fastapi import APIRouter, Request
from fastapi.responses import Response

from kb.assess.results import Assessment
from kb.assess.trends.results import Trend
from kb.assess.trends.tally import tally
from kb.errors import StoreBusyError
from kb.presentation.amounts import Amount, unit
from kb.presentation.site_model_words import probability
from kb.query.options import OptionValues
from kb.report.figures.charts import Chart
from kb.report.figures.trend_charts import trend_chart, trend_prefix
from kb.stats.trends.series import SIGNIFICANCE
from kb.web.forms import Form, FormControl
from kb.web.jobs import Job
from kb.web.pages import Paging, csv_download, page
from kb.web.suggestions import analyte_choices, framework_field
from kb.web.trends.series import (
    COLUMNS,
    DIRECTION_ORDER,
    TOO_SHORT,
    ListedSeries,
    every_series,
    has_direction,
    passes,
)
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter(prefix="/trends")
_DIRECTIONS = {
    "rising": "Rising",
    "falling": "Falling",
    "no trend": "No trend",
    TOO_SHORT: "Too short to test",
}
_FILTERS = (
    FormControl("q", "Site or species"),
    FormControl("direction", "Trend", choices=_DIRECTIONS, empty="all that were tested"),
    FormControl("analyte", "Analyte", empty="all"),
    FormControl("medium", "Medium", empty="all"),
    FormControl("site_group", "Group", empty="any"),
)
_DOWNLOADED = [name for name in COLUMNS if name != "status"]


def _fitting(bench: Workbench, form: Form, *, whole: bool = False) -> Job[list[ListedSeries]]:
    framework = form["framework"] or None
    work = partial(every_series, bench.store, framework)
    return bench.site_job(("trends", framework), work, whole=whole)


@router.get("")
def listed(request: Request, bench: Bench, sent: Submitted) -> Response:
    """Every series, rises first. Until they are fitted: the progress."""
    form = Form.of([*_FILTERS, framework_field(bench.store)], sent)
    job = _fitting(bench, form)
    series = job.result
    if job.error:
        form.refuse(job.error)
    analytes = analyte_choices(bench.store, {each.analyte for each in series or []})
    form.fields["analyte"] = replace(form.fields["analyte"], choices=analytes)
    for name in ("medium", "site_group"):
        offered = {getattr(each, name) for each in series or []} - {None}
        choices = sorted(offered, key=str.casefold)
        form.fields[name] = replace(form.fields[name], choices=choices)
    passing = [each for each in series or [] if passes(each, form)]
    shown = [each for each in passing if has_direction(each, form["direction"])]
    paging = Paging.asked(request, len(shown))
    return page(
        request,
        "trends.html",
        form.status,
        form=form,
        job=job,
        is_ready=series is not None,
        tally=tally(passing),
        too_short=sum(each.direction is None for each in passing),
        shown=shown[paging.start : paging.stop],
        paging=paging,
        probability=probability,
        significance=SIGNIFICANCE,
    )


@router.get("/list.csv")
def download(bench: Bench, sent: Submitted) -> Response:
    """Every series that passes the filters."""
    form = Form.of([*_FILTERS, framework_field(bench.store)], sent)
    job = _fitting(bench, form, whole=True)
    if job.result is None:
        raise job.error or StoreBusyError("The store changed meanwhile. Try again.")
    chosen = [
        each for each in job.result if passes(each, form) and has_direction(each, form["direction"])
    ]
    rows = ([getattr(each, name) for name in _DOWNLOADED] for each in chosen)
    return csv_download("trends.csv", _DOWNLOADED, rows)


@router.get("/show")
def of_a_site(request: Request, bench: Bench, sent: Submitted, key: str) -> Response:
    """Each series of one site: its chart, and its last year against each threshold."""
    form = Form.of(
        [FormControl("analyte", "Analyte", empty="all"), framework_field(bench.store)], sent
    )
    (site,) = bench.store.find_sites(key)
    options: OptionValues = {"framework": form["framework"]} if form["framework"] else {}
    trends: list[Trend] = []
    with form.refusing():
        trends = bench.store.trends(site.key, **options)
    analytes = sorted({trend.analyte for trend in trends}, key=str.casefold)
    named = analyte_choices(bench.store, analytes)
    form.fields["analyte"] = replace(form.fields["analyte"], choices=named)
    chosen = [trend for trend in trends if form["analyte"] in ("", trend.analyte)]
    chosen.sort(key=lambda trend: DIRECTION_ORDER[trend.direction])
    return page(
        request,
        "site_trends.html",
        form.status,
        form=form,
        site=site,
        tally=tally(chosen),
        trends=chosen,
        chart_of=trend_chart,
        amount_of=_amount,
    )


def _amount(trend: Trend, value: float) -> Amount:
    return Amount(
        value,
        unit=unit(trend.unit, trend.basis, trend.normalised),
        limits=tuple(each.level for each in trend.status if each.level != value),
        prefix=trend_prefix(trend),
    )


def charts_by_concern(assessment: Assessment) -> list[Chart]:
    """A site's trends: rises first, then falls, and within each the analytes of most concern."""
    places = {row.analyte: place for place, row in enumerate(assessment.analytes)}
    by_concern = sorted(assessment.trends, key=lambda trend: places.get(trend.analyte, len(places)))
    by_direction = sorted(by_concern, key=lambda trend: DIRECTION_ORDER[trend.direction])
    return [trend_chart(trend) for trend in by_direction]
