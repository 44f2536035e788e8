"""Judging every result set-wise. Python reads the distinct cells; DuckDB joins them to the rows."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields as dataclass_fields
from typing import Any, cast

import duckdb

from kb.errors import KbError
from kb.ingest.cells.dates import DateOrder, infer_order, parse_date, reads_both_ways
from kb.ingest.cells.depths import metres_per, parse_depth
from kb.ingest.cells.packed import unpack_date
from kb.ingest.cells.text import words
from kb.ingest.cells.values import (
    BLANKS,
    Notation,
    infer_notation,
    is_annotated,
    is_blank,
    is_sentinel,
    may_be_sentinel,
    parse_result,
)
from kb.ingest.files.sheets import Sheet, clean
from kb.ingest.limits import NAME_CHARACTERS
from kb.ingest.meaning.record import Meaning
from kb.ingest.names import Vocabulary
from kb.ingest.options import ImportOptions
from kb.ingest.rows.field_duplicates import original_name
from kb.ingest.rows.findings import clause
from kb.ingest.rows.loading import create_table
from kb.ingest.rows.meanings import MEANING_FIELDS, Interpreter, skip_single_lines
from kb.ingest.rows.sites import NO_SAMPLE, PLACE_FIELDS, QUALITY_CONTROL, RowLocation, read_place
from kb.ingest.rows.verdicts import JUDGE, SCALED
from kb.ingest.shapes.reading import SheetReading
from kb.store.quoting import literal

RAGGED = "more cells than the header; is there an unquoted comma?"
_LONGEST_WORD = 40
_PREFIX_FLAGS = {"rejected": "R", "suspect": "?"}
_NUMBERS = ("value", "detection_limit", "reporting_limit", "exposure_day", "uncertainty")
_DATE_FIELDS = ("date", "year", "month", "day", "monitoring_year")
_DEPTH_FIELDS = ("depth", "depth_bottom", "depth_unit", "water_depth", "water_depth_unit")
_VERDICT = {"id": "UBIGINT", "skip": "VARCHAR", "problem": "VARCHAR"}
_SQL_TYPES: dict[object, str] = {float: "DOUBLE", float | None: "DOUBLE", bool: "BOOLEAN"}
_MEANING_TYPES = _VERDICT | {
    f.name: _SQL_TYPES.get(f.type, "VARCHAR")
    for f in dataclass_fields(Meaning)
    if f.name not in ("notes", "faulty_field")
}


class Stage:
    """One sheet's results in the temporary table `table`, each usable, skipped or invalid."""

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        index: int,
        sheet: Sheet,
        reading: SheetReading,
        fields: set[str],
        options: ImportOptions,
    ) -> None:
        self.connection, self.sheet, self.reading = connection, sheet, reading
        self.fields, self.options = fields, options
        self.table, self.meanings_table = f"staged_{index}", f"meanings_{index}"
        self.meanings: list[Meaning] = []
        self.places: list[RowLocation] = []
        # DuckDB holds a problem's text alone; this finds the finding again.
        self.problems: dict[str, str] = {}
        # The field whose cell each of those is about.
        self.faulty_fields: dict[str, str] = {}
        # The words that stand in place of results, and are not understood.
        self.unread_results: list[str] = []
        # The results that were read without their footnote or their spread.
        self.annotated_results: list[str] = []
        # A date whose order only the dialect's custom decides.
        self.assumed_date: str | None = None

    def judge_stations(self) -> None:
        """Fill the table from the view `cells`, for a file of places alone."""
        self._read_places()
        self.connection.execute(
            f"CREATE TEMP TABLE {self.table} AS SELECT source_row, part, p.number AS place, "
            f"p.skip AS skipped, if(ragged, {literal(RAGGED)}, p.problem) AS problem "
            f"FROM cells c JOIN places p ON p.id = {self._id(PLACE_FIELDS)}"
        )

    def judge_results(self, names: Vocabulary) -> None:
        """Fill the table from the view `cells`."""
        self._read_meanings(names)
        self._read_places()
        self._read_dates()
        numbers, joins = self._read_numbers()
        depths, depth_join = self._read_depths()
        under_limit = self.options.set.get("under_limit")
        # Half the limit is what people put in place of a non-detect. A portal's are as reported.
        portal, unflagged = self.reading.dialect.portal, "coalesce(flag, qualifier, '=') = '='"
        halved = "false" if portal else f"abs(2 * amount / lower_limit - 1) < 1e-3 AND {unflagged}"
        controls = "|".join(form.pattern for _, form in self.reading.dialect.codes["name"])
        if self.reading.names_spikes:
            controls += f"|{self.reading.dialect.within['spiked']}"
        by_name = "sample" in self.fields and not self.reading.dialect.own_headers_only
        self.connection.execute(SCALED)
        unused = self._unused_columns()
        self.connection.execute(
            JUDGE.format(
                staged=self.table,
                unused=f"EXCLUDE ({', '.join(unused)})" if unused else "",
                meanings=self.meanings_table,
                place_skip=self._row_skip(),
                meaning_id=self._id(MEANING_FIELDS),
                place_id=self._id(PLACE_FIELDS),
                date_id=self._id(_DATE_FIELDS),
                sample=self._text("sample"),
                duplicate_of=self._text("duplicate_of"),
                substituted=str(under_limit == "non-detect") if under_limit else halved,
                # An estimate under a reporting limit is usual, if it says that it is one.
                only_limit="NULL"
                if portal or "quantification_limit" in unused
                else f"if({unflagged}, upper_limit, NULL)",
                empty_is_below=self.options.set.get("empty_result") == "non-detect",
                cell_each=self.reading.kind != "long",
                # The other limit stands in for a missing one, unless a portal keeps them apart.
                detection_limit="lower_limit"
                if "detection_limit" in self.fields and self.reading.dialect.own_headers_only
                else "coalesce(lower_limit, upper_limit)",
                numbers=", ".join([*numbers, depths]),
                number_joins="\n".join([*joins, depth_join]),
                is_control=f"regexp_full_match(sample, {literal(controls)}, 'i')"
                if by_name
                else "false",
                control=literal(QUALITY_CONTROL),
                ragged=literal(RAGGED),
            )
        )
        nulls = "".join(f", NULL::{kind} AS {name}" for name, kind in unused.items())
        self.connection.execute(
            f"CREATE TEMP VIEW {self.table} AS SELECT *{nulls} FROM {self.table}_rows"
        )

    def _row_skip(self) -> str:
        """SQL for why a row is no sample's: by its own label, or else by its place's name."""
        cases = [
            f"WHEN c.source_row IN ({', '.join(map(str, rows))}) THEN {reason}"
            for rows, reason in (
                (self.reading.sample_rows, "NULL"),
                (self.reading.skipped_rows, literal(NO_SAMPLE)),
            )
            if rows
        ]
        return f"CASE {' '.join(cases)} ELSE p.skip END" if cases else "p.skip"

    def _unused_columns(self) -> dict[str, str]:
        """Staged columns that would be all null, with their types. They would double its size."""
        given = self.fields | self.options.set.keys()
        flagged = self.connection.execute("FROM odd_value WHERE flag IS NOT NULL").fetchone()
        columns = {
            "sample": ("VARCHAR", "sample" in given),
            "flag": ("VARCHAR", flagged),
            "exposure_day": ("DOUBLE", "exposure_day" in given),
            "detection_limit": ("DOUBLE", given & {"detection_limit", "reporting_limit"}),
            "quantification_limit": ("DOUBLE", "reporting_limit" in given),
            "uncertainty": ("DOUBLE", "uncertainty" in given),
            "depth_top": ("DOUBLE", given.intersection(_DEPTH_FIELDS)),
            "depth_bottom": ("DOUBLE", given.intersection(_DEPTH_FIELDS)),
            "duplicate_of": ("VARCHAR", "duplicate_of" in given),
            "monitoring_year": ("INTEGER", "monitoring_year" in given),
        }
        return {name: kind for name, (kind, used) in columns.items() if not used}

    def _create(
        self, name: str, types: Mapping[str, str], rows: Iterable[dict[str, Any]], field: str = ""
    ) -> None:
        """A table of distinct cells. Their problems are those of `field`, unless they name one."""
        listed = list(rows)
        for column in (column for column in types if column.endswith("problem")):
            for row in listed:
                if problem := row[column]:
                    self.problems[problem] = problem
                    self.faulty_fields[problem] = row.get("faulty_field") or field
        create_table(self.connection, name, types, listed)

    def _id(self, fields: Sequence[str]) -> str:
        """SQL for a digest of some fields, which joins faster than their text."""
        columns = [f'c."{name}"' for name in fields if name in self.fields]
        return f"hash({', '.join(columns) or 0})"

    def _distinct(self, fields: Sequence[str]) -> list[tuple[int, dict[str, str]]]:
        present = [name for name in fields if name in self.fields]
        columns = "".join(f', c."{name}"' for name in present)
        rows = self.connection.execute(
            f"SELECT {self._id(fields)}, * EXCLUDE (one) "
            f"FROM (SELECT DISTINCT 1 AS one{columns}, 0 AS none FROM cells c) c ORDER BY ALL"
        ).fetchall()
        if len({row[0] for row in rows}) < len(rows):
            raise KbError("Two different rows have the same digest. Import the file in two halves.")
        return [
            (
                row[0],
                {name: clean(text) for name, text in zip(present, row[1:], strict=False) if text},
            )
            for row in rows
        ]

    def _text(self, name: str) -> str:
        """SQL for a field's trimmed text, or else what --set gives."""
        default = literal(text) if (text := self.options.set.get(name)) else "NULL::VARCHAR"
        if name not in self.fields:
            return default
        blanks = ", ".join(map(literal, {*BLANKS, *(blank.upper() for blank in BLANKS)}))
        return (
            f'if(c."{name}" IS NULL OR trim(c."{name}") IN ({blanks}), {default}, trim(c."{name}"))'
        )

    def _read_meanings(self, names: Vocabulary) -> None:
        interpreter = Interpreter(self.reading.dialect, self.options, names)
        found = {
            digest: interpreter.read(cells) for digest, cells in self._distinct(MEANING_FIELDS)
        }
        self.meanings = list(found.values())
        if self.reading.kind != "long":
            skip_single_lines(self.meanings)
        rows = ({"id": d, "number": n, **vars(each)} for n, (d, each) in enumerate(found.items()))
        self._create(self.meanings_table, _MEANING_TYPES | {"number": "INTEGER"}, rows)

    def _read_places(self) -> None:
        found = [
            (read_place(cells, self.reading, self.options), digest)
            for digest, cells in self._distinct(PLACE_FIELDS)
        ]
        # Where samples name their sites, a duplicate's name is no site of its own.
        names = {place.name.casefold(): place.name for place, _ in found}
        if "sample" in self.fields:
            for place, _ in found:
                place.name = names.get((original_name(place.name) or "").casefold(), place.name)
        # Rows are stored in this order, which lets DuckDB skip most of them to read one site.
        found.sort(key=lambda pair: pair[0].name.casefold())
        self.places = [place for place, _ in found]
        rows = ({"id": d, "number": n, **vars(place)} for n, (place, d) in enumerate(found))
        self._create("places", _VERDICT | {"number": "INTEGER"}, rows)

    def _read_dates(self) -> None:
        found = self._distinct(_DATE_FIELDS)
        stated = cast("DateOrder | None", self.options.dates)
        order = stated or infer_order(cells.get("date", "") for _, cells in found)
        if not order and (order := self.reading.dialect.dates):
            texts_read = (cells.get("date", "") for _, cells in found)
            self.assumed_date = next(filter(reads_both_ways, texts_read), None)
        defaults = [self.options.set.get(name) for name in ("date", "year")]
        tomorrow = dt.date.today() + dt.timedelta(1)
        rows = []
        for digest, cells in found:
            row: dict[str, Any] = {"id": digest, "date": None, "precision": None, "problem": None}
            year = cells.get("monitoring_year", self.options.set.get("monitoring_year", ""))
            row["monitoring_year"] = int(year[:4]) if re.fullmatch(r"\d{4}(\.0)?", year) else None
            day = self.reading.dialect.part("date", cells.get("date", ""))
            day = unpack_date(day, self.options.set.get("date_form"))
            texts = (day, _date_in_parts(cells), *defaults)
            if text := next((text for text in texts if not is_blank(text)), None):
                try:
                    row["date"], row["precision"] = parse_date(text, order)
                    # It would become the present, beside which every real sample is old.
                    if row["date"] > tomorrow:
                        raise KbError(f"the date {text.strip()!r} is in the future")
                except KbError as problem:
                    row["problem"] = clause(problem)
            rows.append(row)
        types = {"id": "UBIGINT", "date": "DATE", "precision": "VARCHAR", "problem": "VARCHAR"}
        self._create("dates", types | {"monitoring_year": "INTEGER"}, rows, "date")

    def _read_depths(self) -> tuple[str, str]:
        """SQL for the depths in metres and their problem, and the join that it needs."""
        types = dict.fromkeys(("top", "bottom", "water_depth"), "DOUBLE")
        types["depth_problem"] = "VARCHAR"
        if not (self.fields | self.options.set.keys()).intersection(_DEPTH_FIELDS):
            return ", ".join(f"NULL::{kind} AS {name}" for name, kind in types.items()), ""
        dialect = self.reading.dialect
        usual = {} if dialect.portal else {"depth_unit": "m"}
        rows = []
        for digest, cells in self._distinct(_DEPTH_FIELDS):
            row: dict[str, Any] = dict.fromkeys(types) | {"id": digest}
            given = {name: text for name, text in cells.items() if not is_blank(text)}
            try:
                row |= _depths({**usual, **dialect.defaults, **self.options.set, **given})
            except KbError as problem:
                row["depth_problem"] = None if dialect.portal else clause(problem)
            rows.append(row)
        self._create("depths", types | {"id": "UBIGINT"}, rows, "depth")
        return "z.* EXCLUDE (id)", f"JOIN depths z ON z.id = {self._id(_DEPTH_FIELDS)}"

    def _notation(self, texts: Mapping[str, str]) -> Notation:
        if self.options.decimal:
            return Notation("." if self.options.decimal == "point" else ",", grouping=True)
        if self.sheet.parquet:
            return Notation()
        columns = [
            *texts.values(),
            *(f"c.{n}" for n in ("latitude", "longitude") if n in self.fields),
        ]

        def having(condition: str) -> list[str]:
            query = " UNION ALL ".join(
                f"(SELECT {text} FROM cells c WHERE {condition.format(text)} LIMIT 5000)"
                for text in columns
            )
            return list({row[0] for row in self.connection.execute(query).fetchall()})

        commas = having("contains({0}, ',')")
        if not commas and self.sheet.usual_decimal:
            return Notation()
        if not self.sheet.delimiter:
            # A workbook's own numbers say nothing of how those typed as text are written.
            return Notation(None) if infer_notation(commas).decimal == "," else Notation()
        # A few cells that can be read only one way settle it; search the whole file for them.
        settling = having(
            r"regexp_matches({0}, '(^\D*0|\d{{4}})[.,]\d|[.,](\d\d?|\d{{4,}})(\D|$)')"
        )
        return infer_notation(commas + settling, self.sheet.usual_decimal)

    def _read_numbers(self) -> tuple[list[str], list[str]]:
        """SQL for each number and its problem, and the joins that it needs.

        DuckDB casts plain numbers; all other cells go through `parse_result`.
        """
        texts = {name: f"c.{name}" for name in _NUMBERS if name in self.fields}
        texts |= {name: self._text(name) for name in _NUMBERS if name in self.options.set}
        notation = self._notation(texts)
        # A workbook's own numbers have a point, whatever those typed as text have.
        mark = notation.decimal if self.sheet.delimiter else "."
        decimals = {".": r"(\.\d{1,20})?", ",": r"(,\d{1,20})?", None: ""}[mark]
        typed = self.sheet.typed_numbers() if mark != notation.decimal else set()
        plain = rf"\d{{1,20}}{decimals}([eE][-+]?\d\d?)?"
        columns, joins = [], []
        for name in _NUMBERS:
            if name not in texts:
                columns.append(f"NULL::DOUBLE AS {name}, NULL::VARCHAR AS {name}_problem")
                continue
            text, odd = texts[name], f"odd_{name}"
            pattern = literal(f"[<>]?{plain}" if name == "value" else plain)
            unusual = f"NOT regexp_full_match({text}, {pattern})"
            if typed:
                unusual += f" OR {text} IN ({', '.join(map(literal, typed))})"
            query = f"SELECT DISTINCT {text} FROM cells c WHERE {unusual}"
            found = self.connection.execute(query).fetchall()
            types = dict.fromkeys(("text", "censoring", "flag", "problem"), "VARCHAR")
            rows = []
            for (cell,) in found:
                is_text = self.sheet.delimiter or "," in cell or cell in typed
                rows.append(self._odd_number(name, cell, notation if is_text else Notation()))
            self._create(odd, types | {"number": "DOUBLE"}, rows, name)
            joins.append(f"LEFT JOIN {odd} ON {odd}.text = {text}")
            digits = f"replace({text}, ',', '.')" if mark == "," else text
            signed = f"({text} >= '<')"
            columns.append(
                f"CASE WHEN {odd}.text IS NOT NULL THEN {odd}.number "
                f"WHEN {signed} THEN ({digits})[2:]::DOUBLE ELSE ({digits})::DOUBLE END AS {name}, "
                f"{odd}.problem AS {name}_problem"
            )
            if name == "value":
                columns.append(
                    f"CASE WHEN {odd}.text IS NOT NULL THEN {odd}.censoring "
                    f"WHEN {signed} THEN {text}[1] END AS sign, {odd}.flag"
                )
        return columns, joins

    def _is_false_friend(self, cell: str) -> bool:
        """'n.r.' is not reported in English, but in an Italian table it may be non rilevato."""
        language = self.reading.dialect.meaning("false_friend", cell)
        if language is None:
            return False
        texts = {words(text[:NAME_CHARACTERS]) for row in self.sheet.preview for text in row.cells}
        return language in self.reading.dialect.found_in("language", " ".join(texts))

    def _odd_number(self, name: str, text: str, notation: Notation) -> dict[str, Any]:
        row = {"text": text, "number": None, "censoring": None, "flag": None, "problem": None}
        dialect, cell = self.reading.dialect, clean(text)
        if is_sentinel(text) and (dialect.portal or name != "value"):
            return row
        cell = self.options.aliases.get(cell.casefold(), cell) if name == "value" else cell
        if name == "value" and cell == "<":
            return row | {"censoring": "<"}
        mark = dialect.meaning("value_prefix", cell[:1])
        try:
            if name == "value" and cell == clean(text) and self._is_false_friend(cell):
                raise KbError(f"{cell!r} is not a number, and may or may not be a non-detect")
            result = parse_result(cell[1:] if mark else cell, *notation)
            if name != "value" and not 0 <= (result.number or 0) < 1e20:
                raise KbError(f"{text!r} is out of range")
        except KbError as problem:
            if name == "value" and len(cell) < _LONGEST_WORD and not re.search(r"\d|^#", cell):
                self.unread_results.append(cell)
            subject = "" if name == "value" else name.replace("_", " ")
            return row | {"problem": clause(problem, subject)}
        if name == "value" and is_annotated(cell):
            self.annotated_results.append(cell)
        negative = self.options.set.get("negative") if name == "value" else None
        if negative and result.number and result.number < 0 and not may_be_sentinel(cell):
            limit = -result.number if negative == "limit" else None
            result = result._replace(number=limit, censoring="<")
        return row | result._replace(flag=_PREFIX_FLAGS.get(mark or "", result.flag))._asdict()


def _date_in_parts(cells: Mapping[str, str]) -> str | None:
    """The year, with the month and day if they have columns of their own."""
    year, month, day = (cells.get(name, "").removesuffix(".0") for name in ("year", "month", "day"))
    if year and month:
        for text in (f"{year}-{month}-{day}", f"{year}-{month}"):
            with suppress(KbError):
                parse_date(text)
                return text
    return cells.get("year")


def _depths(cells: Mapping[str, str]) -> dict[str, float | None]:
    def metres(name: str, unit: str) -> list[float | None]:
        if (depth := parse_depth(cells.get(name, ""))) is None:
            return [None, None]
        size = metres_per(depth.unit or unit)
        if size is None and depth.top:
            raise KbError(f"{unit!r} is not a unit of depth")
        top, bottom = (None if d is None or size is None else round(d * size, 9) for d in depth[:2])
        return [top if depth.top else 0.0, bottom]

    unit = cells.get("depth_unit", "")
    top, bottom = metres("depth", unit)
    return {
        "top": top,
        "bottom": bottom or metres("depth_bottom", unit)[0],
        "water_depth": metres("water_depth", cells.get("water_depth_unit", unit))[0],
    }
