"""An import: files are judged in temporary tables first, then all are stored as one revision."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.choosing import (
    SheetCandidate,
    ask_for_sheets,
    join_samples,
    sheets_to_consider,
    sheets_with_data,
)
from kb.ingest.doubts.raised import RaisedDoubt
from kb.ingest.files.tables import open_sheets
from kb.ingest.options import ImportOptions
from kb.ingest.outcome import FileOutcome, ImportOutcome
from kb.ingest.questions import OpenQuestionsError, Question, listing, one_round
from kb.ingest.rows.tally import (
    write_invalid_rows,
)
from kb.ingest.shapes.layouts import ROW, ROWS
from kb.ingest.steps.asking import offers_to_replace, questions_of
from kb.ingest.steps.batches import Batch, Batches
from kb.ingest.steps.checking import find_doubts
from kb.ingest.steps.sheet_reading import FileReading, SheetReader
from kb.ingest.steps.storing import store_batches
from kb.presentation.doubts import of_each_kind
from kb.store.change import Change

# DuckDB spills to disk beyond this, so that the largest files fit a laptop.
MEMORY_LIMIT = "3200MB"


class Importer:
    """Gathers files over one connection. Nothing reaches the store before `store` is called."""

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        options: ImportOptions,
        scratch: Path,
        progress: Callable[[str], None],
        several_files: bool = False,
    ) -> None:
        connection.execute("SET enable_progress_bar = false")
        connection.execute(f"SET memory_limit = '{MEMORY_LIMIT}'")
        self.connection, self.options = connection, options
        self.scratch, self.progress = scratch, progress
        self._batches = Batches(connection, options, scratch, progress)
        self._reader = SheetReader(self._batches, options, shares_answers=several_files)
        self.names, self.register = self._batches.names, self._batches.register
        self.readings: list[FileReading] = []

    def add(self, *paths: Path) -> None:
        """Read and judge files. What stops one is kept in `readings`, for `check` to raise."""
        files: list[tuple[FileReading, list[SheetCandidate]]] = []
        for path in paths:
            self.progress(f"Reading {path.name}")
            whole, candidates = FileReading(path), []
            try:
                whole.sheets = open_sheets(path, self.options.encoding, self.scratch)
                if not whole.sheets:
                    raise KbError(f"{path.name} has no sheets.")
                for sheet in sheets_to_consider(whole.sheets, self.options):
                    candidates.append(SheetCandidate(path, sheet, self.options, self.names))
            except KbError as error:
                whole.refuse(error)
            files.append((whole, candidates))
        if self.options.replaces:
            self._batches.replace_earlier([whole.path for whole, _ in files if not whole.problem])
        joined = join_samples([each for _, candidates in files for each in candidates])
        for whole, candidates in files:
            if whole.problem:
                self.readings.append(whole)
            elif own := [each for each in candidates if each not in joined]:
                self._add_file(whole, own, [each for each in candidates if each in joined])
        self.register.recall_descriptions()

    def _add_file(
        self, whole: FileReading, own: list[SheetCandidate], joined: list[SheetCandidate]
    ) -> None:
        whole.joined_sheets = [str(each.sheet.name) for each in joined]
        chosen = own if self.options.sheet else sheets_with_data(own)
        which = None if self.options.sheet else ask_for_sheets(chosen, joined)
        self._reader.shares_answers |= len(chosen) > 1
        readings = []
        for candidate in chosen:
            reading = FileReading(whole.path, whole.sheets, candidate.sheet)
            reading.joined_sheets = whole.joined_sheets
            readings.append(reading)
            try:
                self._reader.read(reading, candidate)
            except KbError as error:
                reading.refuse(error)
        if which is None:
            if not self.options.sheet:
                for other in own:
                    if other not in chosen:
                        readings[0].findings.add(
                            "import_warning.other_sheets", str(other.sheet.name)
                        )
            self.readings += readings
            return
        # Each sheet's own questions are asked with the choice of sheets, and not after it.
        whole.questions = [which]
        for reading, candidate in zip(readings, chosen, strict=True):
            sheets = (str(candidate.sheet.name),)
            whole.questions += [
                replace(each, sheets=sheets) for each in questions_of(reading, self._batches)
            ]
        whole.refuse(OpenQuestionsError(which.finding, whole.questions))
        self.readings.append(whole)

    def questions(self, reading: FileReading | None = None) -> list[Question]:
        """The one round of questions, of all the files or of one sheet."""
        readings = [reading] if reading else self.readings
        return one_round(
            question for each in readings for question in questions_of(each, self._batches)
        )

    def check(self) -> None:
        """Raise whatever stopped any of the files, all at once, with every open question."""
        problems = [reading.problem for reading in self.readings if reading.problem]
        if not problems:
            return
        if len(problems) == 1 and not isinstance(problems[0], OpenQuestionsError):
            raise problems[0]
        message = problems[0].args[0]
        if len(problems) > 1:
            message = Finding("import.several", problems=[each.args[0] for each in problems])
        questions = self.questions()
        told = {
            (question.subject, question.column)
            for problem in problems
            if isinstance(problem, OpenQuestionsError)
            for question in problem.questions
            if question.blocking and not question.sheets
        }
        others = [each for each in questions if (each.subject, each.column) not in told]
        raise OpenQuestionsError(message.then(*listing(others)), questions)

    def first_rows(self, batch: Batch, rows: int) -> list[dict[str, Any]]:
        """A sheet's first results or stations, as they would be stored."""
        if batch.outcome.layout == "stations":
            return [dict(site) for site in list(batch.sites.values())[:rows]]
        found = self.connection.execute(f"FROM ready_{batch.index} ORDER BY ordinal LIMIT {rows}")
        names = [column[0] for column in found.description]
        stored = [dict(zip(names, row, strict=True)) for row in found.fetchall()]
        return [row | {"site": batch.sites[row["site"]]["name"]} for row in stored]

    def outcome(self, *, dry_run: bool) -> ImportOutcome:
        """The counts and warnings of all the files."""
        files: list[FileOutcome] = []
        headers = [reading.header for reading in self.readings if reading.header]
        if self._batches.all:
            for code, columns in (
                ("import_warning.nothing_ignored", self.options.ignore),
                ("import_warning.nothing_stated", self.options.column),
            ):
                for column in columns:
                    is_row = ROW.fullmatch(column) or ROWS.fullmatch(column)
                    if not is_row and not any(h.named(column) for h in headers):
                        self._batches.all[0].findings.add(code, repr(column))
        self._batches.note_environments()
        for batch in self._batches.all:
            batch.outcome.warnings = [*batch.outcome.losses, *batch.findings.messages()]
            batch.outcome.warnings += [
                question.finding for question in offers_to_replace(batch, self._batches)
            ]
            if all(file.source != batch.outcome.source for file in files):
                own = [d.message for d in self._doubts if d.source == batch.outcome.source]
                batch.outcome.warnings += [x for x in of_each_kind(own) if isinstance(x, Finding)]
            files.append(batch.outcome)
        if files:
            files[0].warnings += self._batches.replacement.remarks(
                [b.index for b in self._batches.of_results]
            )
        return ImportOutcome(
            read=sum(file.read for file in files),
            imported=sum(file.imported for file in files),
            duplicates=sum(file.duplicates for file in files),
            skipped=sum(file.skipped for file in files),
            invalid=sum(file.invalid for file in files),
            dry_run=dry_run,
            revision=None,
            sites_added=len(self.register.added),
            sites_updated=len(self.register.updated),
            files=files,
            doubts=self._doubts,
            replaces=self._batches.replacement.keys,
            withdrawn=sum(earlier.results for earlier in self._batches.replacement.imports),
        )

    def list_invalid(self, folder: Path) -> None:
        """Write a CSV of each file's invalid rows."""
        for batch in self._batches.all:
            if batch.outcome.invalid:
                batch.outcome.invalid_file = write_invalid_rows(batch.stage, batch.outcome, folder)

    def store(self, change: Change) -> None:
        """Write the sources, sites, results and doubts."""
        store_batches(self._batches, self._doubts, change)

    @cached_property
    def _doubts(self) -> list[RaisedDoubt]:
        return find_doubts(self._batches)
