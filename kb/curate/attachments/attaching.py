"""Keeping a copy of a source in the store."""

from collections import Counter
from pathlib import Path

from kb.curate.attachments.places import LocatedValue, SourceCopies, locate_all
from kb.curate.attachments.reading import MOST_BYTES, read_attachment, refuse_if_too_large
from kb.curate.attachments.values import MOST_OBSERVATIONS, OBSERVATION
from kb.curate.changes.outcomes import conclude, difference
from kb.curate.records.catalogue import Catalogue
from kb.curate.results import Outcome
from kb.errors import KbError
from kb.findings import Finding
from kb.store.change import Change
from kb.store.documents import store_document
from kb.store.snapshot import Snapshot
from kb.store.tables import Source

_MATCHES = {
    "found": "found",
    "uncertain": "at an uncertain place",
    "elsewhere": "not where the locator points",
    "missing": "not in the document",
    "derived": "derived",
}


def file_content(path: Path) -> bytes:
    """A file's bytes. One that is too large to attach is not read."""
    try:
        refuse_if_too_large(path.name, path.stat().st_size)
        with path.open("rb") as file:
            return file.read(MOST_BYTES + 1)
    except OSError as error:
        raise KbError(f"Cannot read {path}: {error.strerror}.") from error


def attach_document(change: Change, source: str, name: str, content: bytes) -> list[str]:
    """Keep a PDF or a text file as a copy of a source. Returns what the user should know."""
    key = Catalogue(change).named(Source, source).key
    text = read_attachment(content, name)
    media_type = "application/pdf" if text.is_pdf else "text/plain"
    pages = text.pages if text.is_pdf else None
    store_document(change, content, name, media_type, source=key, pages=pages)
    return [*SourceCopies(Catalogue(change), key).remarks]


def attach_and_search(
    change: Change, source: str, name: str, content: bytes, dry_run: bool
) -> Outcome:
    """`attach_document`, with a count of the source's values that are found."""
    key = Catalogue(change).named(Source, source).key
    was_lacking = {record.key for record, _ in SourceCopies(Catalogue(change), key).unreadable}
    messages = attach_document(change, key, name, content)
    catalogue = Catalogue(change)
    messages += _summary(key, locate_all(catalogue, key))
    held = {record.key for record in SourceCopies(catalogue, key).can_be_shown}
    if was_lacking & held and not dry_run:
        # The record may be as it was, and `conclude` would take that for a change of nothing.
        restored = Finding("attaching.restored", file=name)
        changed = difference(
            Snapshot(change.connection, change.revision - 1), change, impact=False, bounded=True
        )
        return Outcome(change.revision, False, changed.records, [], [restored, *messages], None)
    return conclude(change, messages, dry_run=dry_run, impact=False)


def _summary(source: str, located: list[LocatedValue]) -> list[Finding]:
    counts = Counter(each.match for each in located)
    if not located:
        return [Finding("attaching.no_values", source=source)]
    if counts["not searched"]:
        return []
    worded = [f"{count:,} {_MATCHES[match]}" for match, count in counts.most_common()]
    messages = [Finding("attaching.searched", n=len(located), counts=worded, source=source)]
    if 2 * (counts["missing"] + counts["elsewhere"]) > len(located):
        messages.append(Finding("attaching.mostly_missing"))
    if sum(each.value.kind == OBSERVATION for each in located) == MOST_OBSERVATIONS:
        messages.append(Finding("attaching.first_observations", n=MOST_OBSERVATIONS))
    return messages
