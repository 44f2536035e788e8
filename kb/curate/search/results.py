"""What a search returns. Field names are the JSON keys."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from kb.curate.results import Fields
from kb.curate.review.forest import forest_plot
from kb.curate.review.studies import ParameterSummary
from kb.display import displayed, items_html, items_text
from kb.findings import Finding


@displayed("kind", "key", "summary", "citation", "missing")
@dataclass(frozen=True)
class SearchHit:
    """One record that was found.

    `missing` holds the words of the question that it does not answer, and `corrections` those
    that were read as others. `group` names the table that it is shown in.
    """

    kind: str
    key: str
    summary: str
    score: float
    source: str | None
    citation: str | None
    doi: str | None
    group: str
    missing: list[str]
    corrections: dict[str, str]
    fields: Fields


@displayed("name", "title", "total", rows="hits")
@dataclass(frozen=True)
class SearchGroup:
    """Like records in one table: `total` of them, of which `hits` are within the search's limit.

    Values of one kind for one analyte have `studies`, which compares all of them.
    """

    name: str
    title: str
    kind: str
    hits: list[SearchHit]
    total: int
    studies: ParameterSummary | None

    def plot(self) -> str | None:
        """The forest plot of its `studies`, as SVG."""
        return forest_plot(self.studies) if self.studies else None


class SearchResults(list[SearchHit]):
    """The best hits in order, out of `total`.

    `groups` holds the same hits by table, `notices` say how the question was read, and `files`
    are any that were written.
    """

    def __init__(
        self,
        hits: Iterable[SearchHit],
        groups: list[SearchGroup],
        notices: list[Finding],
        total: int,
    ) -> None:
        super().__init__(hits)
        self.groups, self.notices, self.total = groups, notices, total
        self.files: list[Path] = []

    def __repr__(self) -> str:
        return items_text(self, "hits")

    def _repr_html_(self) -> str:
        return items_html(self)
