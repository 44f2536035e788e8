"""The questions of a sheet, given all the other sheets of its import."""

from kb.ingest.questions import Question
from kb.ingest.replacing import offer
from kb.ingest.rows.findings import Findings
from kb.ingest.rows.row_questions import (
    for_its_medium,
    gaps,
    verdict_questions,
    word_questions,
)
from kb.ingest.rows.sites import SiteRegister
from kb.ingest.steps.batches import Batch, Batches
from kb.ingest.steps.sheet_reading import FileReading

_NO_BASIS = "import_warning.no_basis"


def questions_of(reading: FileReading, batches: Batches) -> list[Question]:
    """What stops a sheet, what its verdicts need, and what its warnings leave open."""
    if reading.batch is None:
        return reading.questions
    batches.note_environments()
    lacking = _gaps(reading.batch, batches.register)
    asked = verdict_questions(reading.batch.stage, lacking, reading.open_media)
    own = lacking.details(_NO_BASIS)
    media = {m for batch in batches.all for m in _gaps(batch, batches.register).details(_NO_BASIS)}
    if len(media) > 1 and not reading.open_media:
        asked = [for_its_medium(q, own[0]) if q.subject == "basis" else q for q in asked]
    asked += offers_to_replace(reading.batch, batches)
    return [*reading.questions, *asked, *word_questions(reading.findings, batches.names)]


def offers_to_replace(batch: Batch, batches: Batches) -> list[Question]:
    """One for each earlier import that the sheet seems to correct."""
    offers = (offer(shared, batches.labels[shared.source]) for shared in batch.shared)
    return [each for each in offers if each]


def _gaps(batch: Batch, register: SiteRegister) -> Findings:
    return gaps(batch.stage, batch.findings, register, any_invalid=batch.outcome.invalid > 0)
