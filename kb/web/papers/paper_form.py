"""The form's controls, from what a browser sent and back."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import get_args

from kb.curate.entering.grid import (
    COLUMNS,
    MOST_ROWS,
    USUAL_COLUMNS,
    GridColumn,
    GridRow,
    read_pasted,
    with_pasted,
)
from kb.curate.entering.naming import column_named_by
from kb.curate.entering.reading import REFERENCE_FIELDS, SPECIES_FIELDS, PaperReading, TypedPaper
from kb.curate.exchange.bibliography import pasted_reference
from kb.curate.records.catalogue import Catalogue
from kb.errors import KbError
from kb.findings import Finding, worded
from kb.literature.names import KnownRecords
from kb.store import codes
from kb.store.tables import Analyte, Source, Species
from kb.text import shorten
from kb.web.forms import Form, FormControl

_FEWEST_ROWS, _SPARE_ROWS = 6, 2
_BINOMIAL = re.compile(r"[A-Z][a-z]+ [a-z-]{3,}")
_FOODS = {"suspended": "suspended matter", "food": "other food, measured apart"}
_CONTROLS = (
    FormControl("pasted_reference", "Paste BibTeX or RIS", control="lines"),
    FormControl("authors", "Authors", "Such as: Doe, J.; Roe, R."),
    FormControl("year", "Year", control="number"),
    FormControl("title", "Title", required=True),
    FormControl("journal", "Journal"),
    FormControl("volume", "Volume"),
    FormControl("pages", "Pages"),
    FormControl("doi", "DOI"),
    FormControl("kind", "Kind of work", choices=("report", "dataset"), empty="article"),
    FormControl("pasted_values", "Cells from a spreadsheet", control="lines"),
    FormControl("species", "Species of every row", "Where its cell is empty.", suggest="species"),
    FormControl("locator", "Place of every row", "Such as Table 2."),
    FormControl("food_media", "The animal eats", choices=_FOODS, empty="sediment"),
    FormControl("all_columns", "Show more columns", control="tick"),
    FormControl("update", "Replace records that differ", control="tick"),
    FormControl("reason", "Reason", "Why, for the history. Replacing records needs one."),
    FormControl("document", "The paper, as a PDF or text"),
    FormControl("sheet", "Page"),
    FormControl("draft", "Draft"),
)
_SPECIES_CONTROLS = (
    FormControl("key", "Scientific name", required=True),
    FormControl("environments", "Lives in", required=True, choices=get_args(codes.Environment)),
    FormControl("parent", "Belongs to", "Thresholds reach it through this.", suggest="species"),
    FormControl("common_name", "Common name"),
)
_SUGGESTED = {"species": "species", "analyte": "analyte"}


def cell_name(column: str, row: int) -> str:
    """The name of a cell's control. Rows count from 1."""
    return f"{column}-{row}"


def species_control(name: str, number: int) -> str:
    """The name of a control that describes one of the new species, which count from 1."""
    return f"new-{number}-{name}"


@dataclass
class PaperForm:
    """What was typed, with the faults that were found in it before it was read."""

    values: dict[str, str]
    rows: list[GridRow]
    new_species: dict[str, dict[str, str]]
    faults: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, sent: Mapping[str, object]) -> "PaperForm":
        """The form as it was sent."""

        def text(name: str) -> str:
            value = sent.get(name)
            return " ".join(value.split()) if isinstance(value, str) else ""

        values = Form.of(_CONTROLS, sent).values | {"source": text("source")}
        # Leading tabs are empty cells, so this one is not trimmed.
        pasted = sent.get("pasted_values")
        values["pasted_values"] = pasted if isinstance(pasted, str) and pasted.strip() else ""
        numbers = range(1, MOST_ROWS + 1)
        rows = [{name: text(cell_name(name, n)) for name in COLUMNS} for n in numbers]
        while rows and not any(rows[-1].values()):
            rows.pop()
        new_species = {
            text(species_control("name", n)): {
                name: text(species_control(name, n)) for name in SPECIES_FIELDS
            }
            for n in numbers
            if text(species_control("name", n))
        }
        return cls(values, rows, new_species)

    @property
    def columns(self) -> list[GridColumn]:
        """The usual columns, and any other that is filled in or asked for."""
        return [
            column
            for column in COLUMNS.values()
            if column in USUAL_COLUMNS
            or self.values["all_columns"]
            or any(row.get(column.name) for row in self.rows)
        ]

    def take_pasted(self, catalogue: Catalogue, at_cell: str) -> None:
        """Move what was pasted into the fields. What cannot be read stays, with its fault."""
        for name, take in (
            ("pasted_reference", self._take_reference),
            ("pasted_values", partial(self._take_cells, catalogue, at_cell)),
        ):
            if self.values[name]:
                try:
                    take(self.values[name])
                    self.values[name] = ""
                except KbError as error:
                    self.faults[name] = error.args[0]

    def _take_reference(self, text: str) -> None:
        fields = pasted_reference(text)
        self.values |= {name: fields.get(name, "") for name in REFERENCE_FIELDS}
        if self.values["kind"] == "article":
            self.values["kind"] = ""

    def _take_cells(self, catalogue: Catalogue, at_cell: str, text: str) -> None:
        """From the cell in which they were pasted, or else under the last row."""
        columns, start = [column.name for column in self.columns], len(self.rows)
        column, _, row = at_cell.rpartition("-")
        if column in columns and re.fullmatch(r"[1-9][0-9]{0,3}", row):
            columns, start = columns[columns.index(column) :], int(row) - 1
        names = KnownRecords(catalogue.of(Analyte).values())
        pasted = read_pasted(text, columns, partial(column_named_by, names))
        self.rows = with_pasted(self.rows, pasted.rows, start)
        if pasted.unread:
            self.remarks.append(Finding("entering.unread", headings=pasted.unread))

    def typed(self) -> TypedPaper:
        """The paper, to be read."""
        return TypedPaper(
            self.rows,
            {name: self.values[name] for name in REFERENCE_FIELDS},
            self.values["source"],
            self.new_species,
            {name: self.values[name] for name in ("species", "locator") if self.values[name]},
            self.values["food_media"],
        )

    def row_count(self, more: int = 0) -> int:
        """How many rows to show."""
        return min(max(_FEWEST_ROWS, len(self.rows) + max(more, _SPARE_ROWS)), MOST_ROWS)

    def controls(self, catalogue: Catalogue, reading: PaperReading, rows: int) -> Form:
        """Every control with its text, and each fault at the control that it is about."""
        works = [each for each in catalogue.of(Source).values() if each.kind != "file"]
        stored = {
            each.key: f"{each.label}: {shorten(each.title, 60)}"
            for each in sorted(works, key=lambda each: each.label.casefold())
        }
        source = FormControl("source", "Or a stored source", choices=stored, empty="none")
        form = Form({each.name: each for each in (*_CONTROLS, source)}, dict(self.values))
        faults = self.faults | reading.reference_faults
        for number in range(1, rows + 1):
            row = self.rows[number - 1] if number <= len(self.rows) else {}
            for column in COLUMNS.values():
                name, label = cell_name(column.name, number), f"Row {number}, {column.label}"
                form.fields[name] = FormControl(name, label, suggest=_SUGGESTED.get(column.name))
                form.values[name] = row.get(column.name, "")
            for column_name, why in reading.row_faults.get(number, {}).items():
                faults[cell_name(column_name, number)] = why
        for number, typed_name in enumerate(reading.unknown_species, 1):
            described = self.new_species.get(typed_name) or _guessed(typed_name, catalogue)
            for control in _SPECIES_CONTROLS:
                name = species_control(control.name, number)
                form.fields[name] = replace(control, name=name)
                form.values[name] = described.get(control.name, "")
            for name, why in reading.species_faults.get(typed_name, {}).items():
                faults[species_control(name if name in SPECIES_FIELDS else "key", number)] = why
        for name, why in faults.items():
            form.errors[name if name in form.fields else "title"] = worded(why, "browser")
        return form


def _guessed(name: str, catalogue: Catalogue) -> dict[str, str]:
    """What a new species' name says of it. A common name may look like a binomial, so it shows."""
    if not _BINOMIAL.fullmatch(name):
        return {"common_name": name}
    genus = name.split()[0]
    return {"key": name, "parent": genus if genus in catalogue.of(Species) else ""}
