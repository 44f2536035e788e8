"""Storing a typed paper, with its document, as one revision."""

from pathlib import Path
from typing import NamedTuple

from kb.curate.attachments.attaching import attach_document, file_content
from kb.curate.changes.outcomes import conclude
from kb.curate.changes.paper_file import Paper, paper_of
from kb.curate.changes.papers import add_paper
from kb.curate.entering.reading import PaperReading
from kb.curate.records.catalogue import Catalogue
from kb.curate.results import Outcome
from kb.store.change import Change
from kb.store.tables import Source


class StoredPaper(NamedTuple):
    """The key of the paper's source, and what storing it changed."""

    source: str
    outcome: Outcome


def store_paper(
    change: Change, reading: PaperReading, document: Path | None, *, update: bool
) -> StoredPaper:
    """Store a reading that has no faults. With `update`, it replaces values that differ."""
    assert reading.source is not None
    sources_before = set(Catalogue(change).of(Source))
    held = reading.source.key if reading.is_source_stored else None
    paper = paper_of(Path("The form"), reading.entries, Paper(may_extend_sets=True))
    messages = add_paper(change, paper, held, update)
    # A second work of one author and year gets a key of its own.
    (source,) = [held] if held else Catalogue(change).of(Source).keys() - sources_before
    if document:
        messages += attach_document(change, source, document.name, file_content(document))
    return StoredPaper(source, conclude(change, messages, dry_run=False, impact=False))
