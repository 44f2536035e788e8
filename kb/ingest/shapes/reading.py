"""The reading of a sheet: what each column is, which result it belongs to, and how that is known.

Dialects, profiles, options, titles and the contents of columns all fill in one `SheetReading`,
through `assign`. Nothing else decides where a result's fields come from.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from kb.ingest.files.sheets import SheetRow, column_letters
from kb.ingest.questions import Question
from kb.ingest.shapes.dialects import Dialect

How = Literal["chosen", "header", "title", "contents", "position"]
# Surest first. The last two are guesses.
_SURENESS: tuple[How, ...] = ("chosen", "header", "title", "contents", "position")
GUESSES = ("contents", "position")


class Sections(NamedTuple):
    """Text that holds from below each of some rows down to the next."""

    starts: list[tuple[int, str]]


# Where a field comes from: a column's index, text that holds for every row, or sections.
Source = int | str | Sections
Fields = dict[str, Source]


@dataclass(eq=False)
class Part:
    """One column of results, with the fields that describe it. A long table's has no `column`."""

    column: int | None = None
    fields: Fields = field(default_factory=dict)
    how: dict[str, How] = field(default_factory=dict)
    # The fields that are this result's alone, and not the whole row's.
    own: set[str] = field(default_factory=set)


class ColumnUse(NamedTuple):
    """What a column is read as. `result` is None if it describes whole rows."""

    fields: list[str]
    result: Part | None
    how: How


@dataclass
class SheetReading:
    """How to read a sheet, and what must be asked about it first."""

    kind: Literal["long", "wide", "report", "stations"]
    dialect: Dialect
    header: SheetRow
    parts: list[Part]
    questions: list[Question] = field(default_factory=list)
    # What titles and footnotes give for the rows that say nothing else, and the line that gave it.
    noted: dict[str, tuple[str, str]] = field(default_factory=dict)
    # The forms that its dates and positions are read in: the only ones that fit, or those asked of.
    assumed: dict[str, str] = field(default_factory=dict)
    # What this sheet means by an abbreviation: in its cells, and in its header.
    aliases: dict[str, str] = field(default_factory=dict)
    guessed_names: dict[str, str] = field(default_factory=dict)
    # In a report, the row that gives each field of the samples.
    labelled_rows: dict[str, int] = field(default_factory=dict)
    # Of those, the ones that were known by their cells, with their labels.
    guessed_rows: dict[str, str] = field(default_factory=dict)
    # Rows that are part of the header, and rows of results that are no sample's.
    passed_rows: set[int] = field(default_factory=set)
    skipped_rows: set[int] = field(default_factory=set)
    # In a report, the rows of numbers whose labels show them to be no results.
    unread_rows: list[str] = field(default_factory=list)
    # Rows that the user says are samples, whatever they are called.
    sample_rows: set[int] = field(default_factory=set)
    # Samples named like S1-MS are matrix spikes.
    names_spikes: bool = False

    def assign(self, name: str, source: Source, how: How, result: Part | None = None) -> None:
        """Give a field a source, for one result or for all.

        A result's own field outranks the row's. Otherwise the surer stands, so that a position
        never outweighs a name, nor a name the user's choice.
        """
        if result is not None:
            if name not in result.own or _is_as_sure(how, result.how[name]):
                result.fields[name], result.how[name] = source, how
                result.own.add(name)
            return
        for part in self.parts:
            if name not in part.own and _is_as_sure(how, part.how.get(name, how)):
                part.fields[name], part.how[name] = source, how

    def release(self, name: str) -> None:
        """Take back a field of whole rows, for which a column has proved the wrong one."""
        for part in self.parts:
            if name in part.fields and name not in part.own:
                del part.fields[name], part.how[name]

    def has(self, name: str) -> bool:
        """Whether the file gives this field anywhere."""
        return any(name in part.fields for part in self.parts)

    def part_at(self, column: int) -> Part | None:
        """The results that a column holds."""
        return next((part for part in self.parts if part.column == column), None)

    @property
    def columns(self) -> list[int]:
        """The columns that are read."""
        return sorted({c for part in self.parts for c in part.fields.values() if type(c) is int})

    def uses(self) -> dict[int, ColumnUse]:
        """What each column that is read is read as."""
        found: dict[int, ColumnUse] = {}
        for part in self.parts:
            for name, source in part.fields.items():
                if isinstance(source, int):
                    result = part if name in part.own else None
                    use = found.setdefault(source, ColumnUse([], result, part.how[name]))
                    if name not in use.fields:
                        use.fields.append(name)
        return found

    @property
    def shown(self) -> dict[str, str]:
        """The column or row of each field that describes all results."""
        first = self.parts[0]
        columns = {
            name: self.header.cell(source) or f"column {column_letters(source)}"
            for name, source in first.fields.items()
            if isinstance(source, int) and name not in first.own
        }
        return columns | {name: f"row {number}" for name, number in self.labelled_rows.items()}

    @property
    def unused(self) -> list[str]:
        """The headers of the columns that are not read."""
        used = set(self.columns)
        return [
            text for column, text in enumerate(self.header.cells) if text and column not in used
        ]


def _is_as_sure(how: How, other: How) -> bool:
    return _SURENESS.index(how) <= _SURENESS.index(other)
