"""A sheet under examination, and the two things that can come of it: a reading or a question."""

from dataclasses import dataclass
from typing import NamedTuple

from kb.findings import Finding
from kb.ingest.cells.values import is_blank, is_sentinel
from kb.ingest.columns.contents import MANY, Contents, examples
from kb.ingest.files.sheets import SheetRow
from kb.ingest.names import Vocabulary
from kb.ingest.options import ImportOptions
from kb.ingest.questions import Choice, Question
from kb.ingest.rows.findings import Findings
from kb.ingest.shapes.dialects import Dialect
from kb.ingest.shapes.layouts import Header
from kb.ingest.shapes.reading import Part, SheetReading


class UnreadColumn(NamedTuple):
    """A column that is not read, with its distinct values and what its header hints at."""

    number: int
    title: str
    values: list[str]
    hints: set[str]

    @property
    def coded(self) -> bool:
        """Whether it has few enough values to be a list of codes."""
        return len(self.values) <= MANY

    @property
    def examples(self) -> list[str]:
        """A few values to know it by."""
        return examples(self.values)


@dataclass
class Inquiry:
    """Fills in `reading` where a column's meaning is clear, and adds a question where not."""

    header: Header
    reading: SheetReading
    contents: Contents
    options: ImportOptions
    names: Vocabulary
    findings: Findings

    @property
    def dialect(self) -> Dialect:
        """The sheet's dialect."""
        return self.header.dialect

    def column(self, number: int) -> UnreadColumn:
        """A column as it is judged."""
        hints = self.header.hints(number)
        return UnreadColumn(number, self.header.title(number), self.contents.values(number), hints)

    def column_of(self, name: str) -> int | None:
        """The column that gives a field to every result."""
        first = self.reading.parts[0]
        source = first.fields.get(name)
        return source if isinstance(source, int) and name not in first.own else None

    def cell(self, row: SheetRow, name: str, part: Part | None = None) -> str:
        """A field's text in a row."""
        source = (part or self.reading.parts[0]).fields.get(name)
        if isinstance(source, int):
            return row.cell(source)
        return source if isinstance(source, str) else ""

    def texts(self, name: str) -> list[str]:
        """A field's texts in the first rows, or over a report's samples, without the empty ones."""
        column = self.column_of(name)
        if column is None:
            sources = (part.fields.get(name) for part in self.reading.parts)
            found = [source for source in sources if isinstance(source, str)]
        else:
            found = [row.cell(column) for row in self.header.body]
        return [text for text in found if not is_blank(text) and not is_sentinel(text)]

    def meanings(self, code_list: str, column: UnreadColumn) -> dict[str, str]:
        """What each of a column's values means in a code list, if it is listed."""
        if not column.coded:
            return {}
        aliases = self.options.aliases
        found = {
            text: self.dialect.meaning(code_list, aliases.get(text.casefold(), text))
            for text in column.values
        }
        return {text: meaning for text, meaning in found.items() if meaning}

    def media(self) -> set[str | None]:
        """The media that the file or the user names. None stands for an unknown word."""
        number = self.column_of("medium")
        texts = self.contents.values(number) if number is not None else []
        texts += [t for part in self.reading.parts if type(t := part.fields.get("medium")) is str]
        texts += filter(None, [self.options.set.get("medium")])
        aliases = self.options.aliases
        return {self.dialect.meaning("medium", aliases.get(t.casefold(), t)) for t in texts}

    def may_be(self, *media: str) -> bool:
        """Whether any result may be of one of these media."""
        named = self.media()
        if named:
            return not named.isdisjoint(media)
        return not (self.reading.has("species") or "species" in self.options.set)

    def is_free(self, name: str) -> bool:
        """Whether neither the file nor the user has given a field a column."""
        return not self.reading.has(name) and name not in self.options.map

    def read(self, column: UnreadColumn, name: str) -> bool:
        """Take a column for a field of whole rows, in place of any other."""
        self.reading.release(name)
        self.reading.assign(name, column.number, "contents")
        return True

    def neighbours(self, column: UnreadColumn) -> list[Part]:
        """The results on either side of a column, where a row has several."""
        if len(self.reading.parts) == 1:
            return []
        found = (self.reading.part_at(column.number + step) for step in (-1, 1))
        return [part for part in found if part]

    def mapping(self, column: UnreadColumn, name: str, label: str = "") -> Choice:
        """The choice of reading a column as a field."""
        options = {"map": {name: self.header.reference(column.number)}}
        return Choice(label or f"it gives the {name.replace('_', ' ')}", options)

    def ask(self, column: UnreadColumn, finding: Finding, *choices: Choice) -> bool:
        """Stop the import for a column, which the user can always have ignored."""
        reference = self.header.reference(column.number)
        ignore = Choice("ignore it", {"ignore": [reference]})
        self.reading.questions.append(
            Question(finding, [*choices, ignore], ("column", reference), column=column.title)
        )
        return True

    def ask_if_field(self, column: UnreadColumn, name: str) -> bool:
        """Ask whether a column gives a field."""
        finding = Finding(
            "import.may_be_field",
            column=column.title,
            values=column.examples,
            field=name.replace("_", " "),
        )
        return self.ask(column, finding, self.mapping(column, name))
