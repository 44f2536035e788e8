"""A search's tables and plots as files."""

import io
from collections.abc import Sequence
from pathlib import Path

from kb.csv_output import write_csv
from kb.curate.records.wording import field_text
from kb.curate.search.results import SearchHit, SearchResults
from kb.files import write_file


def hits_csv(hits: Sequence[SearchHit]) -> str:
    """A row for each record, with every field that any of them fills, and its citation."""
    filled = {name for hit in hits for name, value in hit.fields.items() if field_text(value)}
    in_order = dict.fromkeys(name for hit in hits for name in hit.fields)
    names = [name for name in in_order if name in filled and name != "doi"]
    rows = (
        [
            hit.kind,
            *(_cell(hit.fields.get(name)) for name in names),
            hit.citation,
            hit.doi,
            field_text(hit.missing),
        ]
        for hit in hits
    )
    text = io.StringIO()
    write_csv(text, ["record", *names, "citation", "doi", "words_not_matched"], rows)
    # The mark tells a spreadsheet that µ is in UTF-8.
    return f"\ufeff{text.getvalue()}"


def _cell(value: object) -> object:
    return value if type(value) in (int, float) else field_text(value)


def write_results(results: SearchResults, folder: Path) -> list[Path]:
    """A CSV file for each table, and an SVG file for each forest plot."""
    written = []
    for group in results.groups:
        written.append(write_file(folder / f"{group.name}.csv", hits_csv(group.hits)))
        if plot := group.plot():
            written.append(write_file(folder / f"{group.name}.svg", plot))
    return written
