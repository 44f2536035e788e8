"""A wide table: one sample on each row, and a column for each analyte."""

import re
from collections.abc import Collection
from functools import reduce

from kb.findings import Finding
from kb.ingest.cells.text import fold, words
from kb.ingest.cells.values import is_result, looks_numeric
from kb.ingest.columns.contents import Contents, examples
from kb.ingest.names import Named, Vocabulary
from kb.ingest.questions import Choice, Question
from kb.ingest.shapes.abbreviations import settle_abbreviations
from kb.ingest.shapes.further_tables import ask_about_further_tables, ask_about_table_beside
from kb.ingest.shapes.headings import NO_RESULT, Heading, split_unit, unit_in
from kb.ingest.shapes.label_rows import read_label_rows
from kb.ingest.shapes.layouts import Header, bare_header
from kb.ingest.shapes.pairing import Companion, Pairing
from kb.ingest.shapes.reading import How, Part, SheetReading

# The fields that a column can give to one result alone.
_OF_A_RESULT = (
    *("value", "qualifier", "validation", "condition", "censored", "detected", "unit", "basis"),
    *("detection_limit", "reporting_limit", "limit_unit"),
)
_DISTINCTIONS = ("fraction", "sieve", "medium", "tissue", "basis")
_RARE_EARTHS = {"La", "Ce", "Pr", "Sm", "Eu", "Gd", "Dy", "Yb"}
_TAG = re.compile(r"[A-Za-z]+[ _-]?\d+[A-Za-z]?")
_SIZE = re.compile(r" ([ck]?m|mm|k?g|ml)$")


def wide_reading(header: Header, contents: Contents, names: Vocabulary) -> SheetReading | None:
    """The reading, if any heading names an analyte, or a part of the one that each row names."""
    return _WideTable(header, contents, names).read()


def describe_result(reading: SheetReading, part: Part, heading: Heading, how: How) -> None:
    """Give a column of results all that its heading says."""
    assert part.column is not None
    reading.assign("value", part.column, how, part)
    texts = {
        "analyte": heading.name,
        "heading_unit": heading.unit,
        "heading_fraction": heading.fraction,
        "basis": heading.basis,
        "fraction": heading.sieve,
        "medium": heading.medium,
        "tissue": heading.tissue,
    }
    for name, text in texts.items():
        if text:
            reading.assign(name, text, how, part)


class _WideTable:
    def __init__(self, header: Header, contents: Contents, names: Vocabulary) -> None:
        self.header, self.contents, self.names = header, contents, names
        self.reading = SheetReading("wide", header.dialect, header.row, [])
        chosen = header.options.map
        self.of_rows = {
            name: column
            for name, column in header.columns.items()
            if name not in _OF_A_RESULT or name in chosen
        }
        taken = {*self.of_rows.values(), *header.ignored, *header.companions}
        self.declared = _declared(header)
        self.in_doubt: set[int] = set()
        self.headings = {
            column: self._heading(column)
            for column in range(header.width)
            if column not in taken and not self._names_other_field(column)
        }

    def read(self) -> SheetReading | None:
        header, reading = self.header, self.reading
        settle_abbreviations(self.headings.values(), reading, header, self.names)
        self._rename()
        results = self._results()
        if not results:
            return None
        reading.parts = [Part(column) for column in sorted(results)]
        reading.passed_rows |= header.stacked_rows
        header.assign_fields(reading, self.of_rows)
        for part in reading.parts:
            assert part.column is not None
            self._describe(part, part.column, results[part.column])
        self._pair(results)
        if not header.dialect.signatures:
            ask_about_further_tables(reading, header, self.contents, self.names)
            ask_about_table_beside(reading, header)
        read_label_rows(reading, header, self.contents)
        return reading

    def _names_other_field(self, column: int) -> bool:
        field = self.header.dialect.field_of(bare_header(self.header.row.cell(column)))
        return field not in (None, *_OF_A_RESULT) and column not in self.header.statements

    def _heading(self, column: int) -> Heading:
        header, text = self.header, self.header.row.cell(column)
        unit, code = self.declared.get(text, ("", bare_header(text)))
        if column not in header.statements and (fields := header.dialect.fields_of(code)):
            analyte = fields["analyte"]
            return Heading(analyte, self.names.identify(analyte), unit=unit or unit_in(text) or "")
        if column not in header.statements and self._is_neodymium(text):
            texts = [each.replace("Nd", "neodymium", 1) for each in header.stack(column)]
            return reduce(Heading.over, map(self.names.heading, reversed(texts)), Heading())
        role = header.dialect.field_of(bare_header(text))
        if role in _OF_A_RESULT and header.dialect.signatures:
            return Heading(role=role)
        stack = [self.names.heading(each) for each in header.stack(column)]
        # The unit over a group of columns is its contaminants', and not that of TOC beside them.
        heading = reduce(Heading.over, reversed(stack), Heading())
        if heading.named and heading.named.analyte.quantity != "concentration":
            own = [self.names.heading(each) for each in header.stack(column, groups=False)]
            heading = reduce(Heading.over, reversed(own), Heading())
        if column in header.statements:
            stated = self.names.heading(header.statements[column])
            if stated.name or stated.role:
                heading = heading._replace(name="", named=None, mentioned=None, role="")
            heading = stated.over(heading)
        if not heading.unit and "[" not in text:
            heading = heading._replace(unit=unit)
        return heading

    def _is_neodymium(self, text: str) -> bool:
        """Among other rare earths, 'Nd' is one of them, and marks no non-detects."""
        titles = map(bare_header, self.header.row.cells)
        return bare_header(text) == "Nd" and not _RARE_EARTHS.isdisjoint(titles)

    def _rename(self) -> None:
        """Read each name that the user, or the names beside it, give another meaning."""
        for column, heading in self.headings.items():
            if meant := self.reading.aliases.pop(heading.name, None):
                self.reading.guessed_names[heading.name] = meant
            meant = meant or self.header.options.aliases.get(heading.name.casefold())
            if meant:
                unnamed = heading._replace(name="", named=None, mentioned=None)
                self.headings[column] = self.names.heading(meant).over(unnamed)

    def _results(self) -> dict[int, Heading]:
        """The columns of results, by their headings as far as their cells bear those out."""
        headings = {c: each for c, each in self.headings.items() if each.is_result}
        if "analyte" in self.of_rows:
            # Rows name the analytes, and columns such as 'Dissolved' and 'Total' the rest.
            return {
                column: each
                for column, each in headings.items()
                if not each.name and (each.fraction or each.tissue or each.medium or each.sieve)
            }
        results, unitless = {}, {}
        for column, heading in headings.items():
            if not heading.name:
                continue
            if column in self.header.statements:
                results[column] = heading
            elif self._holds_flags(column, heading):
                continue
            elif heading.named:
                if heading.unit or (self._holds_results(column) and not self._holds_tags(column)):
                    results[column] = heading
            elif heading.mentioned and self._is_in_doubt(column, heading.mentioned):
                # Read so meanwhile, so that what it lacks is asked in the same round.
                results[column] = heading._replace(name=heading.mentioned.analyte.key)
                self._ask_if_analyte(column, heading, heading.mentioned.analyte.key)
            elif heading.unit:
                results[column] = self._as_written(column, heading)
            elif self._may_be_analyte(column):
                unitless[column] = self._as_written(column, heading)
        unit_columns = [h for h in self.headings.values() if h.role == "unit" and h.name]
        if results and not unit_columns and not any(each.unit for each in results.values()):
            # Where no heading has a unit, any column of numbers may be an analyte we do not know.
            for column in unitless:
                if self._stands_apart(column, results, unitless):
                    self._ask_if_concentration(column)
            results |= unitless
        return results

    def _stands_apart(self, column: int, known: Collection[int], unknown: Collection[int]) -> bool:
        """Whether a column that describes the samples lies between this and all known analytes."""
        between = [*range(column + 1, min(known)), *range(max(known) + 1, column)]
        # Ratios and indices stand among the results, and describe nothing.
        others = {
            c
            for c, each in self.headings.items()
            if each.name and each.is_result
            if not self._holds_amounts(c) or _SIZE.search(words(self.header.row.cell(c)))
        }
        describing = {*self.of_rows.values(), *others}.difference(unknown)
        return not describing.isdisjoint(between)

    def _ask_if_concentration(self, column: int) -> None:
        title, reference = self.header.title(column), self.header.reference(column)
        values = examples(self.contents.values(column))
        choices = [
            Choice("it is no concentration", {"ignore": [reference]}),
            Choice("it is an analyte", {"column": {reference: title}}),
        ]
        finding = Finding("import.may_be_measurement", column=title, values=values)
        self.reading.questions.append(Question(finding, choices, blocking=False, column=title))

    def _may_be_analyte(self, column: int) -> bool:
        """Not so a column that has a unit of another kind, 'Flow (m3/s)', or a telling word."""
        text = self.header.row.cell(column)
        if re.search(r"[(\[][^)\]]*[/%°][^)\]]*[)\]]$", text) or _SIZE.search(words(text)):
            return False
        # Tags such as 11-1A and NJ_04 have a few plain numbers among them.
        values = [each for each in self.contents.values(column)[:200] if re.search(r"\d", each)]
        if 2 * sum(map(is_result, values)) < len(values):
            return False
        return not self.header.hints(column) - {"major_ion"} and self._holds_amounts(column)

    def _as_written(self, column: int, heading: Heading) -> Heading:
        """An unknown analyte keeps its whole name: 'Total xylenes' is not 'xylenes'."""
        text = self.header.row.cell(column)
        name, unit = split_unit(text)
        if heading.name in name and (unit or not self.names.heading(text).unit):
            return Heading(name, unit=heading.unit, basis=heading.basis)
        return heading

    def _holds_results(self, column: int) -> bool:
        """'Lead' may head the names of people."""
        values = self.contents.values(column)[:200]
        worded = [text for text in values if len(text) > 3 and not re.search(r"[\d<]", text)]
        return len(worded) < len(values) or not values or any(map(is_result, worded))

    def _holds_tags(self, column: int) -> bool:
        """'HgMuscle' may head the names of vials, such as Hg_1, beside the column of results."""
        named, values = self.headings[column].named, self.contents.values(column)[:200]
        tags = [text for text in values if _TAG.fullmatch(text)]
        if not tags or len(tags) < len(values) or any(map(is_result, tags)):
            return False
        return any(
            other.named == named and other.is_result and self._holds_amounts(c)
            for c, other in self.headings.items()
        )

    def _holds_amounts(self, column: int) -> bool:
        """Whether a column has numbers, other than years or the 0 and 1 of a flag."""
        numbers = [text for text in self.contents.values(column) if looks_numeric(text)]
        years = all(re.fullmatch(r"(19|20)\d\d", text) for text in numbers)
        return bool(set(numbers) - {"0", "1"}) and not years

    def _holds_flags(self, column: int, heading: Heading) -> bool:
        """Whether a heading such as 'Cd code' stands over flags, beside that analyte's results."""
        named = heading.named or heading.mentioned
        twins = [
            other
            for c, other in self.headings.items()
            if c != column and named and other.named and other.is_result
            if other.named.analyte == named.analyte and self._holds_amounts(c)
        ]
        values = self.contents.values(column) if twins else []
        if not twins or heading.unit or self._holds_amounts(column):
            return False
        common = self.header.dialect
        other_fraction = all(twin.fraction not in ("", heading.fraction) for twin in twins)
        if heading.named and (not values or (heading.fraction and other_fraction)):
            return False
        coded = [t for t in values if common.meaning("flag", t) or common.meaning("yes_no", t)]
        if 2 * len(coded) < len(values) or (heading.named and set(values) <= {"ND", "nd"}):
            return False
        # 'D_Cd' is 1 for a detect to some programs, so a lone letter is no fraction here.
        lettered = not any(twin.fraction == heading.fraction for twin in twins)
        fraction = "" if lettered else heading.fraction
        self.headings[column] = heading._replace(named=named, role="qualifier", fraction=fraction)
        return True

    def _is_in_doubt(self, column: int, mentioned: Named) -> bool:
        """Whether a metal's results would be lost to a word that is not understood."""
        is_metal = mentioned.analyte.family == "metal"
        return is_metal and not self.header.dialect.portal and self._holds_amounts(column)

    def _ask_if_analyte(self, column: int, heading: Heading, key: str) -> None:
        header = self.header
        self.in_doubt.add(column)
        title, reference = header.title(column), header.reference(column)
        meanings = [key]
        if not heading.fraction and (not heading.unit or "l" in heading.unit.lower()):
            meanings += [f"{key} dissolved", f"{key} total"]
        choices = [Choice(meaning, {"column": {reference: meaning}}) for meaning in meanings]
        choices.append(
            Choice("another analyte, of this name", {"column": {reference: heading.name}})
        )
        choices.append(Choice("ignore it", {"ignore": [reference]}))
        values = examples(self.contents.values(column))
        finding = Finding("import.may_be_analyte", column=title, values=values, analyte=key)
        self.reading.questions.append(
            Question(finding, choices, ("column", reference), column=title)
        )

    def _describe(self, part: Part, column: int, heading: Heading) -> None:
        stated = column in self.header.statements
        how: How = "chosen" if stated else "header"
        describe_result(self.reading, part, heading, "contents" if column in self.in_doubt else how)
        text = self.header.row.cell(column)
        code = self.declared.get(text, ("", bare_header(text)))[1]
        if not stated:
            for name, value in self.header.dialect.fields_of(code).items():
                self.reading.assign(name, value, "header", part)

    def _pair(self, results: dict[int, Heading]) -> None:
        header, pairing = self.header, Pairing(self.reading, self.header, self.contents)
        pairing.traces = {
            column
            for column, heading in results.items()
            if heading.named and heading.named.analyte.family not in ("major", "property")
        }
        pairing.as_stated()
        named, unnamed, unknown = {}, [], []
        for column, heading in self.headings.items():
            if column in results or heading.role == NO_RESULT:
                continue
            companion = Companion(column, heading.role, heading.unit)
            if heading.is_result:
                unknown.append(column)
            elif not heading.name:
                unnamed.append(companion)
            elif heading.named or self._results_of(heading):
                named[companion] = heading
            elif not self._is_of_other_column(heading):
                unknown.append(column)
            else:
                pairing.settled.add(column)
        # A header that only says 'Dissolved flag' or 'Total MDL' still rules some results out.
        for companion in [each for each in unnamed if self.headings[each.column].fraction]:
            if len(self._results_of(self.headings[companion.column])) == 1:
                named[companion] = self.headings[companion.column]
                unnamed.remove(companion)
        pairing.by_name(named, self._results_of)
        unnamed += pairing.by_contents(unknown)
        # 'Cd SD' may stand between Cd and its flag; pH has flags of its own.
        passed = {*results, *header.companions, *(each.column for each in (*named, *unnamed))}
        passed |= {column for column, each in self.headings.items() if each.role == NO_RESULT}
        others = [
            column
            for column in range(header.width)
            if column not in passed and any(looks_numeric(row.cell(column)) for row in header.body)
        ]
        pairing.by_place(unnamed, others)
        header.accounted_for |= pairing.settled

    def _is_of_other_column(self, heading: Heading) -> bool:
        """Whether these are the flags of a column that is not read: 'RC_Turbidity'."""
        titles = map(self.names.heading, self.header.row.cells)
        return any(other.is_result and _subject(other) == _subject(heading) for other in titles)

    def _results_of(self, heading: Heading) -> list[Part]:
        """The results that a companion's heading fits, and of those the ones that it fits best."""
        scores: dict[Part, int] = {}
        for part in self.reading.parts:
            assert part.column is not None
            result = self.headings[part.column]
            # A result that the user has named anew keeps the flags under its old name.
            written = self.names.heading(self.header.row.cell(part.column))
            if heading.name and _subject(heading) not in (_subject(result), _subject(written)):
                continue
            pairs = [
                (getattr(heading, n), getattr(result, n) or getattr(written, n))
                for n in _DISTINCTIONS
            ]
            if not any(own and theirs and own[:5] != theirs[:5] for own, theirs in pairs):
                scores[part] = sum(bool(own and theirs) for own, theirs in pairs)
                if heading.fraction and not result.fraction:
                    scores[part] -= 1
                if not heading.fraction and not result.fraction:
                    scores[part] += 1
        return [part for part, score in scores.items() if score == max(scores.values())]


def _subject(heading: Heading) -> str:
    return heading.named.analyte.key if heading.named else fold(heading.name)


def _declared(header: Header) -> dict[str, tuple[str, str]]:
    """The unit and the code that comments above the table give each of its columns."""
    dialect = header.dialect
    found = re.finditer(dialect.declared_units or "(?!)", header.sheet.preamble)
    return {
        each["header"]: (
            dialect.meaning("unit", each["unit"]) or "",
            each.groupdict().get("code") or "",
        )
        for each in found
    }
