"""Writing an import to the store, within one revision."""

import json
from collections.abc import Sequence

from kb.ingest.doubts.raised import RaisedDoubt
from kb.ingest.doubts.raising import (
    store_doubts,
)
from kb.ingest.options import ImportOptions
from kb.ingest.steps.batches import Batch, Batches
from kb.ingest.steps.checking import arrivals
from kb.store import codes
from kb.store.change import Change, insert_rows
from kb.store.doubts import withdraw_settled_doubts
from kb.text import count


def store_batches(batches: Batches, doubts: Sequence[RaisedDoubt], change: Change) -> None:
    """Write the sources, sites, results and doubts."""
    cited = {site["source"] for site in batches.register.added}
    sources = {
        batch.outcome.source: _source(batch, batches.options)
        | {"created_revision": change.revision}
        for batch in batches.all
        if batch.outcome.imported or batch.outcome.source in cited
    }
    new = [source for key, source in sources.items() if key not in batches.stored_sources]
    insert_rows(batches.connection, "source_history", new)
    batches.replacement.withdraw(change, {key for batch in batches.all for key in batch.sites})
    for source in dict.fromkeys(batch.outcome.source for batch in batches.all):
        batches.replacement.note_on(change, source, batches.labels[source])
    batches.register.store(change)
    insert_rows(batches.connection, "analyte_history", _unrecognised_analytes(batches, change))
    for batch in batches.all:
        if batch.outcome.replaced:
            batches.connection.execute(
                f"UPDATE observation_history SET retired_revision = {change.revision} "
                f"WHERE rowid IN (FROM stale_{batch.index})"
            )
    for batch in batches.all:
        if batch.outcome.imported and batch.outcome.layout != "stations":
            batches.progress(f"Storing {count(batch.outcome.imported, 'result')}")
            batches.connection.execute(
                "INSERT INTO observation_history BY NAME "
                f"SELECT *, {change.revision} AS created_revision FROM new_{batch.index}"
            )
    store_doubts(change, [arrival.source for arrival in arrivals(batches)], doubts)
    if batches.replacement.keys or batches.register.updated:
        withdraw_settled_doubts(change)


def _unrecognised_analytes(batches: Batches, change: Change) -> list[dict[str, object]]:
    """Records for the analytes that the vocabulary lacks and that have results to store."""
    sources: dict[str, str] = {}
    for batch in batches.all[::-1]:
        if batch.outcome.unknown_analytes and batch.outcome.imported:
            used = batches.connection.execute(f"SELECT DISTINCT analyte FROM new_{batch.index}")
            sources |= {key: batch.outcome.source for (key,) in used.fetchall()}
    record: dict[str, object] = {"family": codes.UNRECOGNISED, "quantity": "concentration"}
    record |= {"synonyms": [], "members": [], "alternatives": [], "weights": {}}
    record["created_revision"] = change.revision
    return [
        record | {"key": key, "name": key, "cas": cas, "source": sources[key]}
        for key, cas in batches.names.new_unrecognised.items()
        if key in sources
    ]


def _source(batch: Batch, options: ImportOptions) -> dict[str, object]:
    stated = options.stated()
    given = f" Options: {json.dumps(stated, ensure_ascii=False)}" if stated else ""
    joined = "".join(f" Samples from {each}." for each in batch.joined)
    read_as = f"Read as: {batch.outcome.dialect}, {batch.outcome.layout}."
    return {
        "key": batch.outcome.source,
        "kind": "file",
        "label": batch.outcome.file,
        "title": batch.outcome.file,
        "sha256": batch.sha256,
        "details": read_as + joined + given,
    }
