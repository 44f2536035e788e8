"""For each site, a digest of all that its results can depend on.

Every row of every table counts for every site, but for the exceptions made here: a site's own
record and results, sources, the rows in `_SEPARATE`, the bytes of documents, report covers and
the log of revisions. So a table that is added later is safe as it stands, if slower than need be.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from kb.assess.background.staleness import stale_backgrounds
from kb.assess.flat.cache import digest, program_digest
from kb.predict.corrections import Corrections
from kb.query.knowledge import Knowledge
from kb.query.options import Options
from kb.query.readings import latest_years
from kb.query.sites import Neighbourhood
from kb.query.trends.conventions import read_rules
from kb.store import codes
from kb.store.quoting import quoted, text_list
from kb.store.snapshot import Snapshot
from kb.store.tables import Calibration, Framework, Site

Record = dict[str, Any]

# Records in these tables make no assessment read the results of a site that they mention.
# Calibrations do, and are followed by `_stale_calibrations` and `_sites_of_site_models`.
_READ_NO_SITES = {
    "analyte_history",
    "calibration_history",
    "calibration_pair_history",
    "consumer_history",
    "extraction_history",
    "field_reference_history",
    "food_group_history",
    "framework_history",
    "note_history",
    "organism_history",
    "parameter_history",
    "parameter_set_history",
    "published_prediction_history",
    "seed_conflict_history",
    "species_history",
    "threshold_history",
    "toxicity_value_history",
}
# The bytes of a document are stood for by the checksum in its record.
_READ_APART = {
    "document_part",
    "observation_history",
    "report_cover_history",
    "revision_log",
    "site_history",
    "source_history",
}
# The rows of these tables that count only for the sites that they concern.
_SEPARATE = {
    "analyte_history": f"family = '{codes.UNRECOGNISED}'",
    "background_history": "true",
    "document_history": "true",  # one of no source, such as a logo, concerns no site
    "doubt_history": "true",
    "note_history": "subject_type IN ('site', 'source')",
}
_JSON_TEXT = r'"(?:[^"\\]|\\.)*"'


class OwnResults(NamedTuple):
    """What a site's observations amount to."""

    checksum: tuple[int, int]
    sources: list[str]
    analytes: list[str]


class Dependencies:
    """The digests of one snapshot under one set of options, for as long as it is open."""

    def __init__(self, snapshot: Snapshot, options: Options) -> None:
        self._snapshot, self._options = snapshot, options
        self._execute = snapshot.connection.execute
        self._sites = self._records("site_history")
        self._sources = self._records("source_history")
        self._unrecognised = self._records("analyte_history")

    def digests(self, sites: Collection[str]) -> dict[str, str]:
        """By site key. A site whose digest is unchanged has the same results as before, but for
        the number of the revision that they are said to be of."""
        own = self._own_digests(sites, self._options)
        return {site: digest(self._common, own[site]) for site in sites}

    def _own_digests(self, sites: Collection[str], options: Options) -> dict[str, str]:
        neighbours = self._neighbours(sites, options)
        wanted = set(sites).union(*neighbours.values())
        results = self._results(wanted)
        alone = {site: self._site_digest(site, results.get(site)) for site in wanted}
        return {
            site: digest(alone[site], [alone[other] for other in neighbours.get(site, ())])
            for site in sites
        }

    def _neighbours(self, sites: Collection[str], options: Options) -> dict[str, list[str]]:
        """The sites that each may borrow results from."""
        if options.within_km is None:
            return {}
        neighbourhood, wanted = Neighbourhood(self._snapshot), set(sites)
        neighbours = {}
        for site in self._snapshot.records(Site):
            if site.key in wanted:
                environment = options.environment or site.environment
                near = neighbourhood.around(site, options.within_km, environment)
                neighbours[site.key] = [other.key for other, _ in near]
        return neighbours

    def _results(self, sites: Collection[str]) -> dict[str, OwnResults]:
        if not sites:
            return {}
        # Hashed twice, as DuckDB joins a row's last column by XOR, which a sum could cancel.
        rows = self._execute(
            "SELECT site, count(*), sum(hash(hash(o))), list(DISTINCT source), "
            "list(DISTINCT analyte) FROM (SELECT * EXCLUDE (retired_revision) "
            f"FROM observation_history WHERE site IN ({text_list(sites)}) "
            f"AND {self._snapshot.live}) o GROUP BY site"
        ).fetchall()
        return {
            site: OwnResults((count, total), sorted(sources), sorted(analytes))
            for site, count, total, sources, analytes in rows
        }

    def _site_digest(self, key: str, results: OwnResults | None) -> str:
        site = self._sites[key]
        checksum, sources, analytes = results or OwnResults((0, 0), [], [])
        unrecognised = [self._unrecognised[each] for each in analytes if each in self._unrecognised]
        cited = [site["source"], *sources, *(analyte["source"] for analyte in unrecognised)]
        return digest(
            site,
            checksum,
            self._attached.get(("site", key)),
            [self._source_digests.get(source) for source in cited],
            unrecognised,
            self._backgrounds.get(("site", key)),
            self._backgrounds.get(("group", site["site_group"])),
        )

    @cached_property
    def _backgrounds(self) -> dict[tuple[str, str], list[str]]:
        """By site or group, the digests of the backgrounds that cover it.

        New results at one station leave a background in use, so change nothing at the others.
        """
        records = self._records("background_history")
        stale = stale_backgrounds(self._snapshot, Knowledge(self._snapshot)) if records else {}
        covering = defaultdict(list)
        for key, record in records.items():
            source = self._source_digests.get(record["source"])
            summed = digest(record, source, stale.get(key) == "unsupported")
            for site in record["sites"]:
                covering["site", site].append(summed)
            for group in record["site_groups"]:
                covering["group", group].append(summed)
        return covering

    @cached_property
    def _attached(self) -> dict[tuple[str, str], list[tuple[Record, Record | None]]]:
        """By site or source, the notes, doubts and documents on it, each with its own source."""
        found: list[tuple[str, str, Record]] = []
        for note in self._records("note_history").values():
            found += [(note["subject_type"], subject, note) for subject in note["subjects"]]
        for doubt in self._records("doubt_history").values():
            found.append(("source", doubt["source"], doubt))
            found += [("site", site, doubt) for site in doubt["sites"]]
        for document in self._records("document_history").values():
            found.append(("source", document["source"], document))
        attached = defaultdict(list)
        for kind, key, record in found:
            attached[kind, key].append((record, self._sources.get(record["source"])))
        return attached

    @cached_property
    def _source_digests(self) -> dict[str, str]:
        return {
            key: digest(source, self._attached.get(("source", key)))
            for key, source in self._sources.items()
        }

    @cached_property
    def _common(self) -> str:
        """What counts for every site."""
        checksums, mentioned, may_be_sites = {}, set(), set()
        for table, checksum, texts in self._common_tables():
            checksums[table] = checksum
            mentioned |= texts
            if table not in _READ_NO_SITES:
                may_be_sites |= texts
        studied = self._sites_among(may_be_sites | self._sites_of_site_models())
        return digest(
            program_digest(),
            self._options,
            checksums,
            [each for key, each in self._source_digests.items() if key in mentioned],
            [each for key, each in self._unrecognised.items() if key in mentioned],
            # The model's error is estimated from the published sites.
            self._own_digests(self._published_sites(), Options()),
            self._own_digests(studied, self._options),
            self._withdrawals() if studied else None,
            self._stale_calibrations(),
            self._latest_years(),
            # Whether a site's samples are old is judged from the year of the revision.
            self._execute(
                f"SELECT year(made_at) FROM revision_log WHERE revision = {self._snapshot.revision}"
            ).fetchall(),
        )

    def _common_tables(self) -> Iterator[tuple[str, tuple[int, int], set[str]]]:
        """Each table's name, a checksum of its rows, and the texts that it holds."""
        tables = self._execute(
            "SELECT schema_name, table_name, list(column_name) FROM duckdb_columns() "
            "WHERE database_name = current_database() "
            "AND table_oid IN (SELECT table_oid FROM duckdb_tables()) GROUP BY ALL ORDER BY 1, 2"
        ).fetchall()
        for schema, table, columns in tables:
            name = table if schema == "main" else f"{schema}.{table}"
            if name in _READ_APART:
                continue
            rows = f"FROM {quoted(schema)}.{quoted(table)}"
            if {"created_revision", "retired_revision"} <= set(columns):
                rows = self._current(rows, f"({_SEPARATE.get(name, 'false')}) IS NOT TRUE")
            # A user's own table can hold anything, so a row is taken whole, as JSON.
            whole = f"SELECT to_json(whole_row) AS content FROM ({rows}) whole_row"
            ((count, total, texts),) = self._execute(
                f"WITH contents AS MATERIALIZED ({whole}) "
                "SELECT count(*), sum(md5_number_lower(content)), "
                "(SELECT list(DISTINCT text::JSON ->> '$') FROM (SELECT DISTINCT "
                f"unnest(regexp_extract_all(content, '{_JSON_TEXT}')) AS text FROM contents)) "
                "FROM contents"
            ).fetchall()
            yield name, (count, total), set(texts or ())

    def _published_sites(self) -> list[str]:
        works = {key for key, source in self._sources.items() if source["kind"] != "file"}
        return [key for key, site in self._sites.items() if site["source"] in works]

    def _sites_among(self, texts: set[str]) -> list[str]:
        """The sites that a record may have been learned from: those that it names, by key, name
        or group, and those with results from a file that it names."""
        files = [
            key for key in texts & self._sources.keys() if self._sources[key]["kind"] == "file"
        ]
        sampled = set()
        if files:
            condition = f"source IN ({text_list(files)})"
            query = f"SELECT DISTINCT site FROM observation_history WHERE {condition}"
            sampled = {site for (site,) in self._execute(query).fetchall()}
        return [
            key
            for key, site in self._sites.items()
            if key in sampled or texts & {key, site["name"], site["site_group"]}
        ]

    def _sites_of_site_models(self) -> set[str]:
        """A site model is a calibration of no parameter set, which `Corrections` does not judge."""
        live = self._snapshot.live
        models = f"FROM calibration_history WHERE parameter_set IS NULL AND {live}"
        query = (
            f"SELECT unnest(sites) {models} UNION SELECT site FROM calibration_pair_history "
            f"WHERE {live} AND calibration IN (SELECT key {models})"
        )
        return {site for (site,) in self._execute(query).fetchall()}

    def _withdrawals(self) -> list[tuple[str, int]]:
        """Where and when results were withdrawn, which can make what was learned stale."""
        return self._execute(
            "SELECT DISTINCT site, retired_revision FROM observation_history "
            f"WHERE retired_revision <= {self._snapshot.revision} ORDER BY ALL"
        ).fetchall()

    def _stale_calibrations(self) -> list[str]:
        if not self._snapshot.records(Calibration):
            return []
        return [each.key for each in Corrections(self._snapshot, Knowledge(self._snapshot)).stale()]

    def _latest_years(self) -> list[tuple[str, int]]:
        """Some frameworks judge every trend in the last year that any site was sampled."""
        frameworks = {each.key: each for each in self._snapshot.records(Framework)}
        chosen = frameworks.get(self._options.framework or codes.DEFAULT_FRAMEWORK)
        # One that was not named by its key is taken to be such.
        if chosen and not read_rules(chosen, frameworks).common_assessment_year:
            return []
        return sorted(latest_years(self._snapshot).items())

    def _records(self, table: str) -> dict[str, Record]:
        """Those of a table that do not count for every site."""
        rows = self._current(f"FROM {table}", _SEPARATE.get(table, "true"))
        query = f"SELECT key, to_json(whole_row) FROM ({rows}) whole_row ORDER BY key"
        return {key: json.loads(row) for key, row in self._execute(query).fetchall()}

    def _current(self, from_table: str, condition: str) -> str:
        """A row's creation counts, as results cite it. Its later retirement does not."""
        return (
            f"SELECT * EXCLUDE (retired_revision) {from_table} "
            f"WHERE {self._snapshot.live} AND {condition}"
        )
