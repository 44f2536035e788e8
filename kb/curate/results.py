"""What curation returns. Field names are the JSON keys."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any, Literal

from kb.display import displayed, table_html
from kb.presentation.amounts import multiple

Fields = dict[str, Any]


@dataclass(frozen=True)
class FieldChange:
    """One field of a record, before and after. A mapping's items go by `roles.AE`."""

    field: str
    before: Any
    after: Any


@displayed("kind", "key", "action")
@dataclass(frozen=True)
class RecordChange:
    """What became of one record. `summary` says in a line what the record is."""

    kind: str
    key: str
    action: Literal["added", "changed", "retracted"]
    summary: str
    fields: list[FieldChange]


@dataclass(frozen=True)
class ObservationChange:
    """How many of a source's observations came and went."""

    source: str
    added: int
    removed: int


@dataclass(frozen=True)
class VerdictChange:
    """One comparison whose verdict differs. None means there was, or is, no such comparison."""

    site: str
    site_key: str
    analyte: str
    medium: str
    species: str | None
    case: str | None  # the scenario, or what tells measurements apart
    evidence: str
    threshold: str
    before: str | None
    after: str | None
    quotient_before: float | None
    quotient_after: float | None
    outranked: bool  # other evidence governs, so the site's verdict does not follow this one
    lower_bound_before: bool = False  # whether that quotient is only a lower bound
    lower_bound_after: bool = False

    @property
    def quotients(self) -> str:
        """Both, to be printed: `0.82 → ≥1.6`."""
        before = multiple(self.quotient_before, self.lower_bound_before)
        after = multiple(self.quotient_after, self.lower_bound_after)
        return f"{before} → {after}"


@dataclass(frozen=True)
class SiteChange:
    """A site whose overall verdict differs."""

    site: str
    site_key: str
    scope: Literal["tissue", "screening"]
    before: str | None
    after: str | None
    evidence: str | None = None  # for tissue: whether the latest verdict is measured or predicted


@dataclass(frozen=True)
class ConcernChange:
    """A site whose concern differs, and the analytes whose own concern does."""

    site: str
    site_key: str
    before: str | None
    after: str | None
    analytes: list[str]


@displayed("sites_assessed", "numbers_changed", "framework")
@dataclass
class Impact:
    """What a change does to assessments under the default options."""

    sites_assessed: int = 0
    sites_left_out: int = 0  # could be touched, but were too many to assess at once
    numbers_changed: int = 0  # sites where a prediction or a quotient moved
    sites: list[SiteChange] = field(default_factory=list)
    verdicts: list[VerdictChange] = field(default_factory=list)
    concerns: list[ConcernChange] = field(default_factory=list)
    framework: str | None = None  # if the change bears only on one that is not the default
    consumers: list[str] = field(default_factory=list)  # likewise


@displayed("before", "after", "impact", rows="records")
@dataclass
class Difference:
    """What differs between two revisions."""

    before: int
    after: int
    records: list[RecordChange]
    observations: list[ObservationChange]
    impact: Impact | None = None


@displayed("revision", "messages", "impact", rows="records")
@dataclass
class Outcome:
    """What a write did, or would do. `revision` is None if nothing was stored."""

    revision: int | None
    dry_run: bool
    records: list[RecordChange]
    observations: list[ObservationChange]
    messages: list[str]
    impact: Impact | None


@displayed("kind", "key", "reason")
@dataclass(frozen=True)
class Conflict:
    """A record that the seed would change, and that was left as the user has it."""

    kind: str
    key: str
    reason: str
    fields: list[FieldChange]  # before is the user's, after the seed's
    name: str = ""  # tells it from a conflict over another kind of record with the same key
    summary: str = ""
    source: str | None = None
    is_kept: bool = False  # the user has chosen their own version


@displayed("species", "analyte", "parameter_set")
@dataclass(frozen=True)
class UnusedCalibration:
    """A stored calibration that is out of date. A site model has no `parameter_set`."""

    key: str
    species: str
    analyte: str
    parameter_set: str | None


@displayed("conflicts", "calibrations", rows="conflicts")
@dataclass(frozen=True)
class OpenPoints:
    """What upgrades have left for the user to settle."""

    conflicts: list[Conflict]
    calibrations: list[UnusedCalibration]


@displayed("revision", "messages", "conflicts", "impact", rows="records")
@dataclass
class Merge(Outcome):
    """The outcome of merging a seed or settling its conflicts, with those that stay open."""

    conflicts: list[Conflict]


@displayed("revision", "made_at", "author", "action", "reason", "summary")
@dataclass(frozen=True)
class HistoryEntry:
    """One revision. `changes` is filled in the history of one record."""

    revision: int
    made_at: dt.datetime
    author: str
    action: str
    reason: str
    undoes: int | None
    undone_by: int | None
    summary: str
    changes: list[RecordChange]


@dataclass(frozen=True, repr=False)
class Listing:
    """Records of one kind. Rows hold every field; `columns` are those that suit a table."""

    kind: str
    columns: list[str]
    rows: list[Fields]
    total: int

    def __repr__(self) -> str:
        return f"Listing({self.kind!r}, {len(self.rows):,} of {self.total:,} rows)"

    def _repr_html_(self) -> str:
        cells = ([row[column] for column in self.columns] for row in self.rows)
        return table_html(self.columns, cells, len(self.rows))


@dataclass(frozen=True)
class Link:
    """Another record, and the field or role that joins the two."""

    kind: str
    key: str
    role: str
    summary: str


@displayed("kind", "key", "summary", "observations", rows="history")
@dataclass(frozen=True)
class Shown:
    """One record in full. `typed` holds its fields as one would type them into a form."""

    kind: str
    key: str
    summary: str
    retracted: bool
    fields: Fields
    typed: dict[str, str]
    source: Fields | None
    notes: list[Fields]
    uses: list[Link]
    used_by: list[Link]
    observations: int | None
    history: list[HistoryEntry]
