"""Taking one sheet from its cells to a batch, or to the questions that stop it."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.choosing import (
    SheetCandidate,
)
from kb.ingest.columns.judging import propose
from kb.ingest.files.sheets import Sheet
from kb.ingest.joining import describe_report, joined_sheet
from kb.ingest.names import Vocabulary
from kb.ingest.options import ImportOptions
from kb.ingest.questions import Answer, OpenQuestionsError, Question, one_round
from kb.ingest.rows.findings import Findings
from kb.ingest.rows.meanings import LEFT_OUT
from kb.ingest.rows.row_questions import (
    cell_questions,
    lasting_faults,
)
from kb.ingest.rows.tally import (
    ask_about_empty_results,
)
from kb.ingest.shapes.layouts import Header, find_header, header_listing
from kb.ingest.shapes.long_tables import station_reading
from kb.ingest.shapes.reading import SheetReading
from kb.ingest.shapes.requirements import Requirements
from kb.ingest.steps.batches import Batch, Batches
from kb.store import codes

# What no value for all rows can stand in for while it is asked.
_FROM_COLUMNS = ("analyte", "value", "latitude", "longitude")
_ANY_ANALYTE = "unnamed analyte"


@dataclass
class FileReading:
    """How far a file or sheet could be read, and what stopped it."""

    path: Path
    sheets: list[Sheet] = field(default_factory=list)
    sheet: Sheet | None = None
    header: Header | None = None
    proposal: SheetReading | None = None
    batch: Batch | None = None
    findings: Findings = field(default_factory=Findings)
    questions: list[Question] = field(default_factory=list)
    # The media that its results may be of, while the medium is being asked for.
    open_media: list[str] = field(default_factory=list)
    problem: KbError | None = None
    # The sheets of the same workbook that are read as lists of samples.
    joined_sheets: list[str] = field(default_factory=list)

    def refuse(self, error: KbError) -> None:
        """Keep the error that stops it, under its name."""
        several = self.sheet and len(self.sheets) > 1
        label = self.path.name + (f", sheet {self.sheet.name}" if self.sheet and several else "")
        named = Finding("import.about", subject=label, problem=error.args[0])
        if isinstance(error, OpenQuestionsError):
            self.problem = OpenQuestionsError(named, error.questions)
        else:
            self.problem = error if self.path.name in str(error) else KbError(named)


def _stand_ins(missing: list[Question], media: list[str]) -> dict[str, str]:
    """Answers that let the rows be judged meanwhile, so that their questions join the round."""
    medium = "sediment" if "sediment" in media else media[0]
    found = {}
    for subject in (question.subject for question in missing):
        if subject.endswith("unit"):
            in_water = subject.removesuffix("_unit") in codes.WATERS
            in_water = in_water or (subject == "unit" and medium in codes.WATERS)
            found[subject] = codes.WATER_UNIT if in_water else codes.SOLID_UNIT
        else:
            found[subject] = {"medium": medium, "site": "?"}[subject]
    return found


def _likeliest(question: Question) -> Answer:
    if question.choices:
        return question.choices[0].options
    return {"set": {"analyte": _ANY_ANALYTE}} if question.subject == "analyte" else {}


def _for_stations(options: ImportOptions, header: Header, findings: Findings) -> ImportOptions:
    """Without the columns that a station file lacks: they are those of the results beside it."""
    own = {name: text for name, text in options.map.items() if not text or header.named(text)}
    for name in options.map.keys() - own.keys():
        findings.add("import_warning.map_unused", repr(options.map[name]))
    return replace(options, map=own)


@dataclass
class SheetReader:
    """Reads sheets into `batches`. With `shares_answers`, the options are those of several."""

    batches: Batches
    options: ImportOptions
    shares_answers: bool

    @property
    def names(self) -> Vocabulary:
        """The store's vocabulary."""
        return self.batches.names

    def _find_header(self, reading: FileReading, candidate: SheetCandidate) -> Header:
        sheet, options = candidate.sheet, self.options
        if not sheet.preview:
            raise KbError("There is nothing in it.")
        for join in candidate.joins:
            if join.theirs is not None:
                results = replace(candidate, sheet=sheet).outline
                assert results
                sheet = joined_sheet(results[0], join, reading.findings)
        # Without the user's choices first, so that one that fails still leaves a table to show.
        if options.map or options.column:
            plain = reading.header = find_header(sheet, ImportOptions(), self.names)
            if self.shares_answers and station_reading(plain, self.names):
                options = _for_stations(options, plain, reading.findings)
        header = reading.header = find_header(sheet, options, self.names)
        header.options = header.options.with_defaults(header.dialect)
        return header

    def read(self, reading: FileReading, candidate: SheetCandidate) -> None:
        """Fill in `reading` as far as the sheet allows. Raises whatever stops its import."""
        header = self._find_header(reading, candidate)
        proposal = reading.proposal = propose(header, self.names, reading.findings)
        for join in candidate.joins:
            if join.theirs is None:
                header.sheet = describe_report(
                    header.sheet, proposal, join, self.names, reading.findings
                )
        noted = {name: value for name, (value, _) in proposal.noted.items()}
        options = replace(
            header.options,
            set={**noted, **proposal.assumed, **header.options.set},
            alias={**proposal.aliases, **header.options.alias},
        )
        requirements = Requirements(proposal, header, options, self.names)
        missing = requirements.missing(by_medium=self.shares_answers)
        reading.questions = [*missing, *proposal.questions]
        if columns := [each for each in missing if each.subject in _FROM_COLUMNS]:
            self._try_likeliest(reading, candidate, columns)
            missing = [each for each in reading.questions if each in missing]
            raise self._open_questions(reading, header, missing)
        media = requirements.possible_media()
        values = _stand_ins(missing, media)
        if "medium" in values:
            reading.open_media = media
        if major_unit := requirements.ask_major_unit():
            reading.questions.append(major_unit)
            reading.findings.add("import_warning.major_ions")
            values["major_unit"] = LEFT_OUT
        options = replace(options, set={**options.set, **values})
        batch = reading.batch = self.batches.add(
            reading.path, header, proposal, options, reading.findings
        )
        for join in candidate.joins:
            batch.outcome.joined.append(join.samples.label)
            digest = self.batches.digest(join.samples.header.sheet.path)
            batch.joined.append(f"{join.samples.label} (SHA-256 {digest})")
        if proposal.kind != "stations":
            reading.questions += ask_about_empty_results(batch.stage, batch.findings)
        stops = any(question.blocking for question in reading.questions)
        if batch.outcome.invalid or missing:
            found = cell_questions(batch.stage)
            # While the medium or the unit is open, no unit can be said to be wrong.
            reading.questions += [
                q for q in found if not (missing and q.free and q.subject == "word")
            ]
        if stops:
            raise self._open_questions(reading, header, missing)

    def _try_likeliest(
        self, reading: FileReading, candidate: SheetCandidate, missing: list[Question]
    ) -> None:
        """Read the sheet by the first choice for each missing column, to learn what else to ask."""
        answers = [_likeliest(question) for question in missing]
        options = self.options.answered(answers)
        if not all(answers) or options == self.options:
            return
        trial = FileReading(reading.path, reading.sheets, reading.sheet)
        with suppress(KbError):
            replace(self, options=options).read(trial, candidate)
        if trial.batch:
            reading.batch, reading.findings = trial.batch, trial.findings
            reading.open_media, reading.questions = trial.open_media, [*missing, *trial.questions]

    def _open_questions(
        self, reading: FileReading, header: Header, missing: list[Question]
    ) -> OpenQuestionsError:
        blocking = [each for each in one_round(reading.questions) if each.blocking]
        subjects = {each.subject for each in missing}
        lines = [each.with_choices for each in blocking if each.subject not in subjects]
        if missing:
            advice = [*(each.finding for each in missing), *lines]
            parts = reading.proposal.parts if reading.proposal else []
            analytes = [part.fields["analyte"] for part in parts if "analyte" in part.own]
            if analytes and not any(self.names.identify(str(name)) for name in analytes):
                advice.append(Finding("import.read_as_wide"))
            message = Finding("import.missing_fields", advice=advice, header=header_listing(header))
        else:
            message = Finding("import.open_questions", questions=lines)
        batch = reading.batch
        # Faults that were found by a trial of the likeliest columns may be none.
        is_trial = not subjects.isdisjoint(_FROM_COLUMNS)
        if (
            batch
            and not is_trial
            and (faults := lasting_faults(batch.stage, batch.outcome.problems))
        ):
            message = message.then(Finding("import.also_invalid", lines=[f.line() for f in faults]))
        return OpenQuestionsError(message, blocking)
