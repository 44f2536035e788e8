"""Patterns that true results do not make: of fractions, of non-detects, and of dates."""

from collections.abc import Iterator, Mapping

from kb.findings import Finding
from kb.ingest.doubts.raised import RaisedDoubt
from kb.ingest.doubts.series import DETECTED, LOWEST_KEPT, SourceResults
from kb.ingest.substances import KnownAnalyte
from kb.store.quoting import text_list

# Two analyses of one water differ by this much. More, in most pairs, is no chance.
_ANALYTICAL_RATIO = 1.2
# One pair is enough if its dissolved result is this many times its total.
_GROSS_RATIO = 10
_FEWEST = 3
# A limit that is this many times the highest detect is more likely in another unit.
_LIMIT_RATIO = 100
# A lowest value is a limit if it is this share of the results, and this many times as common as
# any other value; coarse rounding repeats the others too.
_MINIMUM_SHARE, _MINIMUM_EXCESS = 0.3, 4


def dissolved_above_total(results: SourceResults, held: str) -> Iterator[RaisedDoubt]:
    """Compares a site's samples of one day and depth. One of the two may be `held` already."""
    waters = [s for s in results.series if s.fraction in ("dissolved", "total") and s.lowest]
    if not waters:
        return
    fractions = {(s.analyte, s.medium, s.fraction) for s in waters}
    fractions.update(results.fetch(f"SELECT DISTINCT analyte, medium, fraction FROM ({held})"))
    paired = [
        s
        for s in waters
        if {(s.analyte, s.medium, "dissolved"), (s.analyte, s.medium, "total")} <= fractions
    ]
    if not paired:
        return
    others = f"FROM ({held}) WHERE analyte IN ({text_list({s.analyte for s in paired})})"
    above, gross = f"ratio > {_ANALYTICAL_RATIO}", f"ratio > {_GROSS_RATIO}"
    found = results.fetch(f"""
        WITH pairs AS (
            SELECT analyte, medium, site, min(source_row) FILTER (is_own) AS row,
                   min(value) FILTER (fraction = 'dissolved' AND {DETECTED})
                   / max(value) FILTER (fraction = 'total' AND value > 0) AS ratio
            FROM (SELECT *, true AS is_own FROM ({results.of(paired)})
                  UNION ALL SELECT *, false FROM ({others}))
            GROUP BY analyte, medium, site, date, depth_top
            HAVING bool_or(is_own) AND ratio IS NOT NULL
        )
        SELECT analyte, medium, count(*), count_if({above}), list(DISTINCT site) FILTER ({above}),
               count_if({gross}), list(DISTINCT site) FILTER ({gross}), max((ratio, row))
        FROM pairs GROUP BY ALL ORDER BY 1, 2
    """)
    for analyte, medium, pairs, n, sites, gross_n, gross_sites, (ratio, row) in found:
        if n < _FEWEST or n <= pairs / 2:
            n, sites = gross_n, gross_sites
        if n:
            message = Finding(
                "doubt.dissolved_above_total", analyte=analyte, n=n, of=pairs, ratio=ratio, row=row
            )
            yield results.doubt(message, sites, analyte, medium)


def non_detects_above_detects(results: SourceResults) -> Iterator[RaisedDoubt]:
    """Flags that are reversed or belong to another analyte, or limits in another unit.

    Limits fall over the years, and an estimate may lie under the reporting limit, so non-detects
    are compared only with the same year's plain detects. A limit that is merely high repeats,
    where misflagged results vary.
    """
    mixed = [s for s in results.series if s.lowest and (s.highest_limit or 0) > s.lowest[0]]
    if not mixed:
        return
    plain = f"{DETECTED} AND qualifier IS NULL AND value >= coalesce(quantification_limit, 0)"
    like = "analyte, medium, fraction, species, tissue, year"
    found = results.fetch(f"""
        WITH rows AS NOT MATERIALIZED (SELECT *, year(date) AS year FROM ({results.of(mixed)})),
        years AS (
            SELECT hash({like}) AS kind,
                   count(*) FILTER ({plain}) AS detects, max(value) FILTER ({plain}) AS highest,
                   round(exp(avg(ln(if({plain}, value, NULL)))), 12) AS usual,
                   count(value) FILTER (censoring = '<') AS limits
            FROM rows GROUP BY kind
            HAVING detects >= {_FEWEST} AND max(value) FILTER (censoring = '<') > highest
        ),
        above AS (
            SELECT analyte, medium, unit, count(*) AS n, list(DISTINCT site) AS sites,
                   max((value, source_row, highest)) AS worst
            FROM (FROM rows WHERE censoring = '<') JOIN years ON kind = hash({like})
            WHERE value > usual GROUP BY analyte, medium, unit, kind, limits, highest
            HAVING (count(DISTINCT value) >= greatest({_FEWEST}, 0.8 * n) AND n >= 0.4 * limits
                    AND max(value) > highest)
                OR (n = limits AND min(value) > {_LIMIT_RATIO} * highest)
        )
        SELECT analyte, medium, unit, sum(n), list_distinct(flatten(list(sites))), max(worst)
        FROM above GROUP BY ALL ORDER BY 1, 2
    """)
    for analyte, medium, unit, n, sites, (limit, row, highest) in found:
        message = Finding(
            "doubt.non_detects_above_detects",
            analyte=analyte,
            medium=medium,
            unit=unit,
            n=n,
            limit=limit,
            row=row,
            highest=highest,
        )
        yield results.doubt(message, sites, analyte, medium)


def repeated_minima(
    results: SourceResults, analytes: Mapping[str, KnownAnalyte]
) -> Iterator[RaisedDoubt]:
    """Many results of exactly the lowest value, none of them flagged: a limit without its sign."""
    tied = [
        s
        for s in results.series
        if len(s.lowest) == LOWEST_KEPT and s.lowest[0] == s.lowest[-1] and not s.non_detects
        if analytes[s.analyte].family != "property"
    ]
    if not tied:
        return
    found = results.fetch(f"""
        WITH counts AS (
            SELECT analyte, medium, fraction, unit, value, count(*) AS n,
                   list(DISTINCT site) AS sites, bool_or(censoring IS NOT NULL) AS flagged,
                   value = min(value) OVER (PARTITION BY analyte, medium, fraction) AS is_lowest
            FROM ({results.of(tied)}) WHERE value > 0
            GROUP BY analyte, medium, fraction, unit, value
        )
        SELECT analyte, medium, unit, min(value), arg_min(n, value) AS repeats, sum(n),
               arg_min(sites, value)
        FROM counts GROUP BY analyte, medium, fraction, unit
        HAVING repeats >= greatest({LOWEST_KEPT}, {_MINIMUM_SHARE} * sum(n))
           AND NOT bool_or(flagged)
           AND repeats >= {_MINIMUM_EXCESS} * coalesce(max(n) FILTER (NOT is_lowest), 2)
        ORDER BY analyte, medium, fraction
    """)
    for analyte, medium, unit, value, n, total, sites in found:
        message = Finding(
            "doubt.repeated_minimum",
            analyte=analyte,
            medium=medium,
            unit=unit,
            value=value,
            n=n,
            of=total,
        )
        yield results.doubt(message, sites, analyte, medium)


def undated_among_dated(results: SourceResults) -> Iterator[RaisedDoubt]:
    """As when a date is typed once for several rows, or a row is no sample."""
    dated = {series.medium for series in results.series if series.undated < series.results}
    partly = [series for series in results.series if series.undated and series.medium in dated]
    if not partly:
        return
    found = results.fetch(
        "SELECT medium, count(*), min(source_row), list(DISTINCT site), list(DISTINCT analyte) "
        f"FROM ({results.of(partly)}) WHERE date IS NULL GROUP BY medium ORDER BY medium"
    )
    for medium, n, row, sites, analytes in found:
        message = Finding("doubt.undated", medium=medium, n=n, row=row, analytes=sorted(analytes))
        yield results.doubt(message, sites, None, medium)
