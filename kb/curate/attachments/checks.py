"""The values that their source's documents do not bear out."""

from collections.abc import Iterator

from kb.curate.attachments.places import SourceCopies
from kb.curate.attachments.values import values_of_source
from kb.curate.records.catalogue import Catalogue
from kb.findings import Finding
from kb.store.snapshot import Snapshot
from kb.store.tables import Document

_CHECKS = {"missing": "not in its document", "elsewhere": "not at its locator"}


def unmatched_values(snapshot: Snapshot) -> Iterator[tuple[str, str, str, Finding]]:
    """The check's name, the record's kind and key, and the message."""
    catalogue = Catalogue(snapshot)
    for source in sorted({each.source for each in catalogue.of(Document).values() if each.source}):
        copies = SourceCopies(catalogue, source)
        for record, error in copies.unreadable:
            message = Finding("attaching.not_held", file=record.name, cause=error)
            yield "document not held", "document", record.key, message
        for value in values_of_source(catalogue, source):
            located = copies.locate(value)
            if located.match in _CHECKS:
                where = f"{value.summary} ({source}, {value.locator})"
                message = Finding("curating.at", where=where, cause=located.remark)
                yield _CHECKS[located.match], value.kind, value.key, message
