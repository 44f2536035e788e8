"""What every result needs, and the questions to ask where a table lacks it."""

from collections.abc import Callable

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.cells.values import looks_numeric
from kb.ingest.names import Vocabulary
from kb.ingest.options import CODED, ImportOptions
from kb.ingest.questions import Choice, Question, settings
from kb.ingest.rows.conversions import is_concentration, is_per_volume
from kb.ingest.rows.meanings import LEFT_OUT, is_major
from kb.ingest.shapes.layouts import ROW, Header
from kb.ingest.shapes.reading import Part, Sections, SheetReading
from kb.store import codes

DATE_ORDERS = [Choice(order, {"dates": order}) for order in ("day-first", "month-first")]
_UNIT_SOURCES = ("unit", "heading_unit", "section_unit", "note_unit")
_SOLID_UNITS, _WATER_UNITS = ("mg/kg", "µg/kg"), ("µg/L", "mg/L", "ng/L")
_MOST_CHOICES = 6
# Hardly any water has less than this, in µg/L, of every one of its major ions.
_LEAST_MAJOR = 1000


class Requirements:
    """What a reading and the user's options leave open."""

    def __init__(
        self, reading: SheetReading, header: Header, options: ImportOptions, names: Vocabulary
    ) -> None:
        self.reading, self.header, self.options, self.names = reading, header, options, names
        for name, text in options.map.items():
            if reading.kind != "report" and ROW.fullmatch(text):
                raise KbError(Finding("import.row_outside_report", field=name))

    def lacks(self, *names: str) -> bool:
        """Whether neither the file nor the user gives any of these fields."""
        return not any(self.reading.has(name) or name in self.options.set for name in names)

    def missing(self, *, by_medium: bool) -> list[Question]:
        """A question for each field that the rows cannot be read without.

        With `by_medium`, other files share the answers, so a unit is asked for by its medium.
        """
        asked = []
        if self.lacks("site") and (self.lacks("latitude") or self.lacks("longitude")):
            asked.append(self._ask_site())
        if self.lacks("latitude") != self.lacks("longitude"):
            absent = "latitude" if self.lacks("latitude") else "longitude"
            finding = Finding("import.no_column", field=absent)
            choices = self._columns(absent, looks_numeric)
            if not self.lacks("site"):
                other = "longitude" if absent == "latitude" else "latitude"
                choices.append(Choice("go without the position", {"map": {other: ""}}))
            asked.append(Question(finding, choices, subject=absent))
        if self.reading.kind == "stations":
            return asked
        if self.lacks("analyte", "cas"):
            choices = self._columns("analyte", lambda text: not looks_numeric(text))
            asked.append(
                Question(
                    Finding("import.no_analyte"), choices, ("set", "analyte"), subject="analyte"
                )
            )
        if self.lacks("value"):
            finding = Finding("import.no_column", field="value")
            asked.append(Question(finding, self._columns("value", looks_numeric), subject="value"))
        if self.lacks_medium:
            media = self.possible_media()
            code = "import.no_medium" if "sediment" in media else "import.no_medium_of_water"
            asked.append(Question(Finding(code), settings("medium", media), subject="medium"))
        return asked + self._ask_units(by_medium)

    @property
    def lacks_medium(self) -> bool:
        """Whether nothing says what the results are of."""
        return self.lacks("medium", "species") and not self.reading.dialect.medium_from_unit

    def possible_media(self) -> list[str]:
        """The media that the file names or, if it names none, that its units allow."""
        if not self.lacks_medium:
            texts = {*self._texts("medium"), self.options.set.get("medium", "")} - {""}
            aliases, meaning = self.options.aliases, self.reading.dialect.meaning
            found = {meaning("medium", aliases.get(text.casefold(), text)) for text in texts}
            return [medium for medium in CODED["medium"] if medium in found] or ["tissue"]
        units = {text for name in _UNIT_SOURCES for text in self._texts(name)}
        units |= {self.names.heading(text).unit for text in self._texts("analyte")}
        units.add(self.options.set.get("unit", ""))
        kinds = {is_per_volume(unit) for unit in units if "/" in unit or "-1" in unit}
        if not kinds and codes.DISSOLVED in self._texts("heading_fraction"):
            kinds = {True}
        return [m for m in CODED["medium"] if not kinds or (m in codes.WATERS) in kinds]

    def ask_major_unit(self) -> Question | None:
        """A table of trace metals with no units seldom gives calcium in the metals' unit."""
        given = self.options.set
        if (
            self.reading.kind != "wide"
            or "major_unit" in given
            or "water" not in self.possible_media()
        ):
            return None
        unitless = [p for p in self.reading.parts if not p.fields.keys() & {"unit", "heading_unit"}]
        majors = [part for part in unitless if self._is_major(part)]
        if not majors or len(majors) == len(self.reading.parts):
            return None
        unit = (
            given.get("water_unit")
            or given.get("unit")
            or min(self._texts("note_unit"), default="")
        )
        cells = (row.cell(part.column or 0) for part in majors for row in self.header.body)
        whole_parts = (text.replace(",", ".").partition(".")[0] for text in cells)
        largest = max((int(text) for text in whole_parts if text.isdecimal()), default=0)
        if unit and (unit.lower().startswith(("mg", "ppm")) or largest >= _LEAST_MAJOR):
            return None
        if unit and not is_per_volume(unit):
            return None
        titles = [self.header.title(part.column or 0) for part in majors]
        return Question(
            Finding("import.ask_major_unit", columns=titles[:_MOST_CHOICES]),
            settings("major_unit", ("mg/L", "µg/L", LEFT_OUT)),
            ("set", "major_unit"),
            blocking=False,
            subject="major_unit",
            media=codes.WATERS if self.lacks_medium else (),
            warning="import_warning.major_ions",
        )

    def _is_major(self, part: Part) -> bool:
        name = str(part.fields["analyte"])
        return is_major(name, self.names.analyte(name))

    def _ask_site(self) -> Question:
        sample = self.reading.shown.get("sample")
        choices = [Choice(f"each {sample} is a site", {"map": {"site": sample}})] if sample else []
        choices += self._columns("site", lambda text: "." not in text or not looks_numeric(text))
        columns = [choice.options["map"]["site"] for choice in choices]
        finding = Finding("import.no_site", column=columns[0] if columns else "COLUMN")
        if len(columns) > 1:
            others = [repr(each) for each in columns[1:]]
            finding = Finding("import.no_site_among", column=columns[0], others=others)
        return Question(finding, choices, ("set", "site"), subject="site")

    def _ask_units(self, by_medium: bool) -> list[Question]:
        given = self.options.set
        if "unit" in given or (
            "water_unit" in given and {*self.possible_media()} <= {*codes.WATERS}
        ):
            return []
        unitless = [part for part in self.reading.parts if self._needs_unit(part)]
        if not unitless:
            return []
        media = self.possible_media()
        if self.lacks_medium and by_medium and set(media) == set(codes.WATERS):
            media = ["water"]
            fields = {"water_unit": media}
        elif self.lacks_medium or (len(media) == 1 and not by_medium):
            fields = {"unit": media}
        else:
            fields = {f"{medium}_unit": [medium] for medium in media}
        if any(f"{medium}_unit" in self.options.set for medium in media):
            fields = {f"{m}_unit": [m] for m in media if f"{m}_unit" not in self.options.set}
        asked = []
        for name, its_media in fields.items():
            units = [
                u for m in its_media for u in (_WATER_UNITS if m in codes.WATERS else _SOLID_UNITS)
            ]
            finding = Finding("import.no_unit")
            if name != "unit":
                finding = Finding("import.no_unit_of", medium=its_media[0])
            elif len(unitless) < len(self.reading.parts) and self._some_have_units:
                titles = [self.header.title(part.column or 0) for part in unitless]
                finding = Finding("import.no_unit_in", columns=titles[:_MOST_CHOICES])
            choices = settings(name, dict.fromkeys(units))
            asked.append(Question(finding, choices, ("set", name), subject=name))
        return asked

    @property
    def _some_have_units(self) -> bool:
        return any(map(is_concentration, self._texts("heading_unit")))

    def _needs_unit(self, part: Part) -> bool:
        if part.fields.keys() & set(_UNIT_SOURCES):
            return False
        analyte = part.fields.get("analyte")
        if isinstance(analyte, int):
            return not any(self.names.heading(text).unit for text in self._texts("analyte"))
        named = self.names.analyte(analyte) if isinstance(analyte, str) else None
        if named and named.analyte.quantity != "concentration":
            return False
        # Beside results that have units, a major ion without one is only left out.
        return not (self._some_have_units and self._is_major(part))

    def _texts(self, name: str) -> set[str]:
        """A field's texts in the first rows."""
        texts: set[str] = set()
        for source in (part.fields.get(name) for part in self.reading.parts):
            if isinstance(source, int):
                texts.update(row.cell(source) for row in self.header.body)
            elif isinstance(source, Sections):
                texts.update(text for _, text in source.starts)
            elif source:
                texts.add(source)
        return texts - {""}

    def _likeness(self, name: str, column: int) -> int:
        """How many of a column's distinct cells are analytes, or else numbers but no counts."""
        texts = {row.cell(column) for row in self.header.body}
        if name == "analyte":
            return sum(self.names.heading(text).named is not None for text in texts)
        return sum(not text.isdigit() for text in texts)

    def _columns(self, name: str, suits: Callable[[str], bool]) -> list[Choice]:
        """The unused columns whose cells would suit a field."""
        header, choices = self.header, []
        used = {*self.reading.columns, *header.ignored, *header.accounted_for}
        # The likeliest comes first.
        columns = list(range(header.width))
        if name in ("value", "analyte"):
            columns.sort(key=lambda column: self._likeness(name, column), reverse=True)
        for column in columns:
            cells = [text for row in header.body if (text := row.cell(column))]
            if column not in used and 2 * sum(map(suits, cells)) > len(header.body):
                choices.append(
                    Choice(header.title(column), {"map": {name: header.reference(column)}})
                )
        return choices[:_MOST_CHOICES]
