"""Putting all the sheets of an import through the checks on the outcome."""

from kb.ingest.doubts.positions import stray_stations
from kb.ingest.doubts.raised import RaisedDoubt
from kb.ingest.doubts.raising import (
    Arrival,
    conflict,
    dismissed_keys,
    doubts_about_results,
)
from kb.ingest.steps.batches import Batches


def arrivals(batches: Batches) -> list[Arrival]:
    """The sources whose results change."""
    changing = [batch for batch in batches.of_results if batch.outcome.imported]
    return [
        Arrival(
            source,
            [batch.index for batch in changing if batch.outcome.source == source],
            [b.index for b in changing if b.outcome.source == source and b.outcome.replaced],
        )
        for source in dict.fromkeys(batch.outcome.source for batch in changing)
    ]


def find_doubts(batches: Batches) -> list[RaisedDoubt]:
    """What the checks on the outcome doubt, once all the files are read."""
    doubts = doubts_about_results(
        batches.connection,
        arrivals(batches),
        batches.replacement.keys,
        batches.names.analytes,
        batches.labels.__getitem__,
    )
    placed = batches.register.newly_placed()
    for batch in batches.all:
        source = batch.outcome.source
        strays = stray_stations(source, batch.sites.values()) if placed else []
        for doubt in strays:
            # Each is told of once, though several files name it.
            if doubt.sites[0] in placed and batch.outcome.imported:
                placed.remove(doubt.sites[0])
                doubts.append(doubt)
        for shared in batch.shared:
            if shared.conflicts:
                doubts.append(conflict(source, shared, batches.labels[shared.source]))
    dismissed = dismissed_keys(batches.connection) if doubts else set()
    return [doubt for doubt in doubts if doubt.key not in dismissed]
