"""Sheets whose rows are judged in temporary tables, and wait there to be stored."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from kb.errors import KbError
from kb.files import slug
from kb.ingest.files.delimited import LEGACY_ENCODING
from kb.ingest.names import Vocabulary
from kb.ingest.options import ImportOptions
from kb.ingest.outcome import FileOutcome
from kb.ingest.replacing import Replacement, file_digest
from kb.ingest.rows.duplicates import CommonResults, find_overlap
from kb.ingest.rows.findings import Findings
from kb.ingest.rows.loading import create_table, load_cells
from kb.ingest.rows.ready import create_ready_view
from kb.ingest.rows.sites import Site, SiteRegister
from kb.ingest.rows.staging import Stage
from kb.ingest.rows.summary import lost_classes, result_columns
from kb.ingest.rows.tally import (
    USABLE,
    count_rows,
    survey_results,
)
from kb.ingest.shapes.dialects import dialect
from kb.ingest.shapes.layouts import Header
from kb.ingest.shapes.reading import SheetReading
from kb.store.snapshot import Snapshot, latest_revision


@dataclass
class Batch:
    """A sheet on its way into the store."""

    index: int
    stage: Stage
    sha256: str
    outcome: FileOutcome
    findings: Findings
    sites: dict[str, Site]
    # Each list of samples that was joined to it, with its file's digest.
    joined: list[str] = field(default_factory=list)
    shared: Sequence[CommonResults] = ()


class Batches:
    """All the sheets of one import, with the store's vocabulary, sites and sources."""

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        options: ImportOptions,
        scratch: Path,
        progress: Callable[[str], None],
    ) -> None:
        self.connection, self.options = connection, options
        self.scratch, self.progress = scratch, progress
        store = Snapshot(connection, latest_revision(connection))
        self.names, self.register = Vocabulary(store), SiteRegister(store)
        self._sources: dict[str, str] = dict(
            connection.execute("SELECT sha256, key FROM sources WHERE kind = 'file'").fetchall()
        )
        self.stored_sources = set(self._sources.values())
        self.labels: dict[str, str] = dict(
            connection.execute("SELECT key, label FROM sources").fetchall()
        )
        self.replacement = Replacement(connection, (), ())
        self.all: list[Batch] = []
        self._digests: dict[Path, str] = {}
        self._staged = 0

    @property
    def of_results(self) -> list[Batch]:
        """Those that are no lists of stations."""
        return [batch for batch in self.all if batch.outcome.layout != "stations"]

    def digest(self, path: Path) -> str:
        """A file's SHA-256."""
        if path not in self._digests:
            self._digests[path] = file_digest(path)
        return self._digests[path]

    def replace_earlier(self, paths: list[Path]) -> None:
        """Let these files take the place of the imports that the option `replaces` names."""
        digests = [self.digest(path) for path in paths]
        self.replacement = Replacement(self.connection, self.options.replaces, digests)
        self.register.forget_descriptions(self.replacement.described_sites())

    def note_environments(self) -> None:
        """Warn of the sites without one, once all are read: a list of stations may give it."""
        for batch in self.all:
            batch.findings.forget("import_warning.no_environment")
            for site in batch.sites.values():
                if site["environment"] is None:
                    batch.findings.add("import_warning.no_environment", site["name"])

    def add(
        self,
        path: Path,
        header: Header,
        proposal: SheetReading,
        options: ImportOptions,
        findings: Findings,
    ) -> Batch:
        """Judge a sheet's rows. `options` are the user's, with all that the sheet itself adds."""
        sheet, sha256 = header.sheet, self.digest(path)
        fields = load_cells(self.connection, sheet, proposal, self.scratch)
        self._staged += 1
        stage = Stage(self.connection, self._staged, sheet, proposal, fields, options)
        outcome = FileOutcome(
            file=path.name.encode(errors="replace").decode(),
            sheet=sheet.name,
            source=self._source_key(path, sha256),
            dialect=proposal.dialect.name,
            layout=proposal.kind,
            columns=proposal.shown,
            unused_columns=proposal.unused,
        )
        self.labels.setdefault(outcome.source, outcome.file)
        batch = Batch(self._staged, stage, sha256, outcome, findings, {})
        if sheet.encoding == LEGACY_ENCODING and not self.options.encoding:
            batch.findings.add("import_warning.encoding")
        for name in self.options.set.keys() & proposal.shown.keys():
            batch.findings.add("import_warning.set_unused", name)
        for name, text in self.options.set.items():
            if text.casefold() in map(str.casefold, proposal.unused):
                batch.findings.add(
                    "import_warning.set_names_a_column", f"{name}={shlex.quote(text)}"
                )
        self.progress(f"Checking {outcome.label}")
        if proposal.kind == "stations":
            stage.judge_stations()
        else:
            stage.judge_results(self.names)
        self.connection.execute("DROP VIEW cells; DROP TABLE raw")
        count_rows(stage, self.names, outcome)
        if not outcome.read:
            raise KbError("There are no rows below the header.")
        if proposal.kind == "stations":
            self._add_stations(batch)
        else:
            self._add_results(batch)
            outcome.result_columns = result_columns(stage, header)
            if outcome.invalid:
                outcome.losses = lost_classes(stage)
        outcome.duplicates = outcome.read - outcome.imported - outcome.skipped - outcome.invalid
        outcome.sites = sorted(site["name"] for site in batch.sites.values())
        self.all.append(batch)
        return batch

    def _locate(self, batch: Batch, number: int) -> Site:
        place = batch.stage.places[number]
        # Every cruise has its own station 12, so a bare number never names a wide area.
        reach = (dialect() if place.name.isdigit() else batch.stage.reading.dialect).same_station_km
        return self.register.locate(place, reach, batch.outcome.source, batch.findings)

    def _add_stations(self, batch: Batch) -> None:
        query = f"SELECT place FROM {batch.stage.table} WHERE {USABLE} ORDER BY source_row"
        for (number,) in self.connection.execute(query).fetchall():
            before = len(self.register.sites)
            site = self._locate(batch, number)
            # Only a station's first row counts, so that the same file again changes nothing.
            if site["key"] not in batch.sites:
                batch.sites[site["key"]] = site
                place = batch.stage.places[number]
                if place.no_habitat:
                    batch.findings.add("import_warning.no_habitat", site["name"])
                changed = self.register.describe(site, place, batch.findings, overrule=True)
                if changed or len(self.register.sites) > before:
                    batch.outcome.imported += 1

    def _add_results(self, batch: Batch) -> None:
        stage, outcome = batch.stage, batch.outcome
        survey_results(stage, self.names, batch.findings)
        # The position with most results comes first, and so keeps a name that others share.
        places = self.connection.execute(
            f"SELECT place, count(*) FROM {stage.table} WHERE {USABLE} "
            "GROUP BY place ORDER BY count(*) DESC, place"
        ).fetchall()
        keys = []
        for number, _ in sorted(places, key=lambda pair: stage.places[pair[0]].position is None):
            site = self._locate(batch, number)
            self.register.describe(site, stage.places[number], batch.findings, overrule=False)
            batch.sites[site["key"]] = site
            keys.append({"place": number, "site": site["key"]})
        types = {"place": "INTEGER", "site": "VARCHAR"}
        create_table(self.connection, f"sites_{batch.index}", types, keys)
        create_ready_view(stage, batch.index, outcome.source, batch.findings)
        earlier = [other.index for other in self.of_results]
        overlap = find_overlap(
            self.connection, batch.index, outcome.source, earlier, self.replacement.keys
        )
        batch.shared = overlap.shared
        outcome.imported = sum(rows for _, rows in places) - overlap.duplicates
        outcome.replaced = overlap.replaced
        batch.findings.add("import_warning.replaced", count=overlap.replaced)

    def _source_key(self, path: Path, sha256: str) -> str:
        return self._sources.setdefault(sha256, f"{slug(path.stem, 'file')[:40]}-{sha256[:10]}")
