"""The result tables of a whole store, computed site by site as they are asked for."""

import json
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing
from functools import cached_property, partial
from itertools import groupby

from kb.assess.flat import TABLE_NAMES
from kb.assess.flat.cache import Cache, with_cache
from kb.assess.flat.dependencies import Dependencies
from kb.assess.flat.shapes import Row, Shape, rows_sql, shape_of
from kb.assess.flat.tables import ASSESSMENT_TABLES, site_cells, sited, table_rows, table_shape
from kb.assess.many import assess_sites
from kb.assess.results import Assessment
from kb.assess.trends.finder import iter_trends
from kb.assess.trends.results import Trend
from kb.jsonable import plain
from kb.query.options import Options
from kb.store.quoting import text_list
from kb.store.snapshot import Snapshot
from kb.store.sql_needs import EVERY_SITE, NO_SITE
from kb.store.tables import Site

Progress = Callable[[int, int], None]
# Each site's key, with its rows of each table as JSON.
_Made = Generator[tuple[str, dict[str, str]], None, None]
_CHARACTERS_PER_INSERT = 2_000_000


def stored_shape(table: str) -> dict[str, Shape]:
    """A table's columns in SQL."""
    if table == "trends":
        # Its samples are in `observations` already.
        return sited({name: each for name, each in shape_of(Trend).items() if name != "samples"})
    shape = table_shape(table)
    if table != "assessments":
        return shape
    # A released column keeps its position: `sources` follows `revision`.
    columns = list(shape.items())
    columns.insert(list(shape).index("revision") + 1, ("sources", ["VARCHAR"]))
    return dict(columns)


class StoredResults:
    """What `kb assess --all` gives under one framework. `progress` hears of each site assessed."""

    def __init__(
        self, snapshot: Snapshot, framework: str | None = None, progress: Progress | None = None
    ) -> None:
        self._snapshot, self._progress = snapshot, progress
        self._options = Options(framework=framework)
        self._digests: dict[str, str] = {}

    def create(self, needs: Mapping[str, str]) -> None:
        """Make each a temporary table, filled for the sites that meet its condition."""
        for table in (table for table, condition in needs.items() if condition == NO_SITE):
            empty = rows_sql(stored_shape(table), "[]")
            self._snapshot.connection.execute(f"CREATE TEMP VIEW {table} AS {empty}")
        if filled := {t: condition for t, condition in needs.items() if condition != NO_SITE}:
            with_cache(self._snapshot, partial(self._fill, filled))

    def prepare(self, needs: Mapping[str, str]) -> None:
        """Put into the cache what `create` would need, and make no table."""

        def compute(cache: Cache) -> None:
            for table, condition in needs.items():
                self._compute(cache, table, self._sites(condition))

        if any(condition != NO_SITE for condition in needs.values()):
            with_cache(self._snapshot, compute)

    def ranked(self, compute: bool, keys: Sequence[str] | None = None) -> list[Row] | None:
        """The rows of `assessments`, worst first, each with its `concerns`."""

        def read(cache: Cache) -> list[Row] | None:
            sites = self._sites(EVERY_SITE if keys is None else f"site_key IN ({text_list(keys)})")
            if not compute and self._missing(cache, "assessments", sites):
                return None
            self._compute(cache, "assessments", sites)
            stamp = {"revision": self._snapshot.revision}
            rows = [
                row | stamp | {"concerns": json.loads(self._get(cache, "concerns", site))}
                for site in sites
                for row in json.loads(self._get(cache, "assessments", site))
            ]
            return sorted(rows, key=lambda row: row["priority"], reverse=True)

        return with_cache(self._snapshot, read)

    def _fill(self, needs: Mapping[str, str], cache: Cache) -> None:
        execute = self._snapshot.connection.execute
        for table, condition in needs.items():
            sites, shape = self._sites(condition), stored_shape(table)
            self._compute(cache, table, sites)
            execute(f"CREATE OR REPLACE TEMP TABLE {table} AS {rows_sql(shape, '[]')}")
            for rows in _joined(self._get(cache, table, site) for site in sites):
                execute(f"INSERT INTO {table} {rows_sql(shape, rows)}")
            if table == "assessments":
                execute(f"UPDATE temp.assessments SET revision = {self._snapshot.revision}")

    def _sites(self, condition: str) -> list[str]:
        query = (
            "SELECT site_key FROM (SELECT name AS site, key AS site_key, site_group "
            f"FROM site_history WHERE {self._snapshot.live}) WHERE {condition} ORDER BY 1"
        )
        return [key for (key,) in self._snapshot.connection.execute(query).fetchall()]

    def _name(self, table: str) -> str:
        return f"{table} {self._options.framework!a}"

    @cached_property
    def _dependencies(self) -> Dependencies:
        return Dependencies(self._snapshot, self._options)

    def _get(self, cache: Cache, table: str, site: str) -> str:
        return cache.get(self._name(table), site, self._digests[site])

    def _named(self, tables: Mapping[str, str]) -> dict[str, str]:
        return {self._name(table): rows for table, rows in tables.items()}

    def _missing(self, cache: Cache, table: str, sites: Sequence[str]) -> set[str]:
        if new := [site for site in sites if site not in self._digests]:
            self._digests |= self._dependencies.digests(new)
        return cache.missing(self._name(table), {site: self._digests[site] for site in sites})

    def _compute(self, cache: Cache, table: str, keys: Sequence[str]) -> None:
        if not (missing := self._missing(cache, table, keys)):
            return
        snapshot = self._snapshot
        cache.keep_only(self._sites(EVERY_SITE))
        sources = dict(
            snapshot.connection.execute(
                "SELECT site, list_sort(list(DISTINCT source)) FROM observation_history "
                f"WHERE {snapshot.live} AND site IN ({text_list(missing)}) GROUP BY site"
            ).fetchall()
        )
        for key in missing - sources.keys():
            cache.put(key, self._digests[key], self._named(dict.fromkeys(TABLE_NAMES, "[]")))
        sites = [site for site in snapshot.records(Site) if site.key in sources]
        made = self._fitted(sites) if table == "trends" else self._assessed(sites, sources)
        # Closed at once if `progress` raises, as until then the workers hold the store.
        with closing(made):
            for done, (key, tables) in enumerate(made, len(keys) - len(sites) + 1):
                cache.put(key, self._digests[key], self._named(tables))
                if self._progress:
                    self._progress(done, len(keys))

    def _assessed(self, sites: Sequence[Site], sources: Mapping[str, list[str]]) -> _Made:
        for key, summary, tables in assess_sites(self._snapshot, sites, self._options, _as_json):
            # The rows outlive this revision, so its number is filled in as they are read.
            summary |= {"sources": sources[key], "revision": None}
            yield key, tables | {"assessments": json.dumps([summary])}

    def _fitted(self, sites: Sequence[Site]) -> _Made:
        waiting = {site.key: site for site in sites}
        trends = iter_trends(self._snapshot, self._options, sites)
        for key, series in groupby(trends, lambda trend: trend.site_key):
            cells = site_cells(waiting.pop(key)) | {"samples": None}
            yield key, {"trends": json.dumps([plain(trend) | cells for trend in series])}
        for key in waiting:
            yield key, {"trends": "[]"}


def _as_json(assessment: Assessment) -> tuple[str, Row, dict[str, str]]:
    """The site's key, its row of `assessments`, and its other tables. This may run in a worker."""
    tables = {table: table_rows(assessment, table) for table in ASSESSMENT_TABLES}
    (summary,) = tables.pop("assessments")
    return assessment.site_key, summary, {name: json.dumps(rows) for name, rows in tables.items()}


def _joined(lists: Iterator[str]) -> Iterator[str]:
    """JSON lists run together into fewer, as each statement has its cost."""
    parts, length = [], 0
    for text in lists:
        if text != "[]":
            parts.append(text[1:-1])
        length += len(text)
        if length > _CHARACTERS_PER_INSERT:
            yield f"[{','.join(parts)}]"
            parts, length = [], 0
    yield f"[{','.join(parts)}]"
