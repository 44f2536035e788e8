"""A search's results as text for a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kb.cli.common import print_table
from kb.cli.text.curation_text import print_lines

if TYPE_CHECKING:
    from kb.curate.review.studies import Pooled
    from kb.curate.search.results import SearchGroup, SearchResults


def print_results(found: SearchResults) -> None:
    """A table for each group, the one with the best hit first."""
    if not found:
        print("Nothing was found. Try fewer words, or others.")
    for group in found.groups:
        shown = "" if len(group.hits) == group.total else f" ({len(group.hits)} of {group.total:,})"
        print_lines(f"{group.title}{shown}")
        _print_group(group)
        print()
    if found.total > len(found):
        print(f"These are the best {len(found)} of {found.total:,}; --limit 0 lists them all.")


def _print_group(group: SearchGroup) -> None:
    from kb.curate.search.tables import cells_of

    rows = [{"key": hit.key, **cells_of(hit)} for hit in group.hits]
    filled = [name for name in rows[0] if any(row[name] for row in rows)]
    if group.studies and "analyte" in filled:
        filled.remove("analyte")  # The title names it.
    print_table(filled, ([row[name] for name in filled] for row in rows))
    if group.studies:
        for pooled in group.studies.pooled:
            if pooled.studies > 1:
                print(pooled_text(pooled))


def pooled_text(pooled: Pooled) -> str:
    """The studies together, in a sentence."""
    from kb.curate.records.wording import count_of
    from kb.numbers import significant

    studies = count_of(pooled.studies, "study", "studies")
    if pooled.polluted:
        studies += " in toxic sediment"
    text = f"{studies}, {count_of(pooled.values, 'value')}: median {significant(pooled.median)}"
    if pooled.studies > 1:
        text += f", from {significant(pooled.minimum)} to {significant(pooled.maximum)}"
    if pooled.interval95:
        low, high = map(significant, pooled.interval95)
        text += f"; geometric mean {significant(pooled.geometric_mean)} (95%: {low} to {high})"
    return f"{text}."
