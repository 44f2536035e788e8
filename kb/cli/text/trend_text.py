"""Trends as the terminal prints them."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby

from kb.assess.results import Assessment
from kb.assess.trends.outlook import contradicted
from kb.assess.trends.projection import REFUSALS
from kb.assess.trends.results import Trend
from kb.assess.trends.tally import tally
from kb.cli.common import print_table
from kb.findings import Finding
from kb.numbers import significant
from kb.text import count, listing, one_line

_ORDER = {"rising": 0, "falling": 1, "no trend": 2, None: 3}
_NAMED = 6


def print_trends(trends: Iterable[Trend], verbose: bool) -> None:
    """A table for each site, then the counts. Sites with no trend to show take one line in all."""
    tested: list[Trend] = []
    too_short: list[Trend] = []
    for _, group in groupby(trends, lambda trend: trend.site_key):
        series = sorted(group, key=lambda trend: _ORDER[trend.direction])
        shown = [trend for trend in series if trend.direction or verbose]
        tested += [trend for trend in series if trend.direction]
        too_short += [trend for trend in series if not (trend.direction or verbose)]
        if shown:
            print(one_line(series[0].site))
            if verbose:
                _print_in_full(shown)
            else:
                _print_as_table(shown)
            print()
    print(tally(tested).statement)
    if too_short:
        names = listing((trend.analyte for trend in too_short), _NAMED)
        sites = count(len({trend.site_key for trend in too_short}), "site")
        print(
            f"Too short for a trend: {len(too_short):,} series at {sites} ({one_line(names)}). "
            "--verbose lists them."
        )


def _level(trend: Trend) -> str:
    upper = f" (upper {significant(trend.last_upper)})" if trend.last_upper else ""
    terms = " ".join(filter(None, (trend.unit, trend.basis, trend.normalised)))
    return f"{significant(trend.last_value)}{upper} {terms}"


def _print_as_table(trends: list[Trend]) -> None:
    print_table(
        ["series", "years", "trend", "a year", "p", "last year"],
        [
            [
                trend.subject,
                f"{trend.recent_first_year}–{trend.last_year}",
                f"{trend.direction}{'' if trend.current else ', ended'}",
                f"{trend.yearly_change:+z.1f}%",
                "<0.001" if (trend.recent_p or 0) < 0.001 else f"{trend.recent_p:.2g}",
                _level(trend),
            ]
            for trend in trends
        ],
    )
    for trend in trends:
        if outlook := " ".join(trend.statement.remarks):
            print(one_line(f"{trend.subject}: {outlook}"))


def _print_in_full(trends: list[Trend]) -> None:
    for trend in trends:
        lines = [f"{trend.last_year}: {_level(trend)}.", *trend.remarks]
        lines += [
            f"{each.threshold}, {significant(each.level)}: {each.verdict}. {each.reason}"
            for each in trend.status
        ]
        print(one_line(f"  {trend.subject}: {trend.statement}"))
        print("\n".join(one_line(f"    {line}") for line in lines))


def print_projections(assessments: Iterable[Assessment], planned: bool) -> None:
    """A sentence for each projection, and one for each reason that there is none."""
    explained = False
    for site in assessments:
        lines = [f"{each.subject}: {each.statement}" for each in site.projections]
        refused = defaultdict(list)
        for gap in site.not_assessed:
            if gap.reason.code in REFUSALS:
                refused[gap.reason].append(gap.analyte)
        lines += [f"{listing(names, _NAMED)}: {reason}" for reason, names in refused.items()]
        if site.projections or contradicted(site):
            explained = True
        if lines:
            print(one_line(site.site), *(f"  {one_line(line)}" for line in lines), sep="\n")
    if not explained:
        print(Finding("trends.nothing_projected" if planned else "trends.no_plan"))
