"""Files of literature: TOML with a section for each record, or a table with a row for each."""

import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from kb.data_files import parse_toml
from kb.errors import InvalidRecordError, KbError, not_found
from kb.ingest.cells.values import DecimalMark, infer_notation, is_blank
from kb.ingest.files.tables import read_table
from kb.literature.builder import TYPED_TABLES, Builder, typed_fields
from kb.literature.fields import Figure
from kb.store import tables

MAX_PROBLEMS_SHOWN = 10
_NUMBER_FIELDS = ("value", "low", "high", "sd", "se")
_SECTIONS = {table.noun.replace(" ", "_"): table for table in TYPED_TABLES}
_SECTIONS |= {"set": tables.ParameterSet, "prediction": tables.PublishedPrediction}


@dataclass(frozen=True)
class Entry:
    """One record as it was typed, and where."""

    table: type[tables.TableRow]
    typed: Mapping[str, object]
    where: str
    decimal: DecimalMark | None = "."


@dataclass
class Literature:
    """Valid records and observations, ready for a revision."""

    records: list[tables.Record] = field(default_factory=list)
    observations: list[tables.Observation] = field(default_factory=list)
    places: dict[tuple[type[tables.TableRow], str], str] = field(default_factory=dict)


def table_named(name: str) -> type[tables.TableRow]:
    """The table for a section or file name, singular or plural: 'parameters', 'set'."""
    plain = field_name(name)
    table = _SECTIONS.get(plain) or _SECTIONS.get(plain.removesuffix("s"))
    if table is None:
        raise not_found("kind of record", name, _SECTIONS)
    return table


def read_entries(
    path: Path, table: type[tables.TableRow] | None = None, sheet: str | None = None
) -> list[Entry]:
    """The records in a file. A table of rows holds `table`, or else what the file is named for."""
    if path.suffix.lower() == ".toml":
        return _toml_entries(path)
    return _row_entries(path, table or table_named(path.name.partition(".")[0]), sheet)


def read_text(path: Path) -> str:
    """A text file in Unicode or, failing that, in Windows-1252."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise KbError(f"Cannot read {path}: {error.strerror}.") from error
    wide = content[:2] in (BOM_UTF16_LE, BOM_UTF16_BE)
    for encoding in ("utf-16",) if wide else ("utf-8-sig", "cp1252"):
        with suppress(UnicodeDecodeError):
            if "\0" not in (text := content.decode(encoding)):
                return re.sub("\r\n?", "\n", text)
    raise KbError(f"Cannot read {path.name} as text. Save it as UTF-8.")


def read_folder(folder: Path) -> list[Entry]:
    """The records in a folder's TOML and CSV files, citing its source unless they name one."""
    return citing(read_files(folder))


def read_files(folder: Path) -> list[Entry]:
    """The records in a folder's files; analytes.csv may go on in analytes.pesticides.csv."""
    try:
        paths = [p for p in sorted(folder.iterdir()) if p.suffix.lower() in (".toml", ".csv")]
    except OSError as error:
        raise KbError(f"Cannot read {folder}: {error.strerror}.") from error
    return [e for path in paths if path.name[0] != "." for e in read_entries(path)]


def citing(entries: list[Entry], source: str | None = None) -> list[Entry]:
    """The entries, with `source` where they name none; by default, the one source among them."""
    sources = [entry for entry in entries if entry.table is tables.Source]
    if source is None and len(sources) == 1:
        (record,) = build_entries(sources).records
        source = record.key
    return [
        replace(entry, typed={**entry.typed, "source": source})
        if source and "source" in entry.table.model_fields and not entry.typed.get("source")
        else entry
        for entry in entries
    ]


def build_entries(entries: Iterable[Entry], known: Iterable[tables.Record] = ()) -> Literature:
    """Build every entry, or refuse them all with the file, row and field of each fault.

    Entries may name each other and the `known` records. Observations are numbered from 1 within
    each source.
    """
    builder, built = Builder(known), Literature()
    waiting: dict[type[tables.TableRow], list[Entry]] = {table: [] for table in TYPED_TABLES}
    for entry in entries:
        waiting[entry.table].append(entry)
    builder.analytes_to_come = {str(entry.typed.get("key")) for entry in waiting[tables.Analyte]}
    ordinals: dict[str, int] = {}
    for batch in waiting.values():
        # Later tables are not tried after a fault: it would return as unknown names in each.
        for row in _build_table(builder, batch, built.places):
            if isinstance(row, tables.Observation):
                row.ordinal = ordinals[row.source] = ordinals.get(row.source, 0) + 1
                built.observations.append(row)
            elif isinstance(row, tables.Record):
                built.records.append(row)
    return built


def _build_table(
    builder: Builder, batch: list[Entry], places: dict[tuple[type[tables.TableRow], str], str]
) -> list[tables.TableRow]:
    rows: list[tables.TableRow] = []
    while True:
        faults: list[tuple[Entry, InvalidRecordError]] = []
        for entry in batch:
            try:
                row = builder.build(entry.table, entry.typed, decimal=entry.decimal)
                if isinstance(row, tables.Record):
                    if first := places.get((entry.table, row.key)):
                        reason = (
                            f"The key {row.key!r} is also that of {first}. Give each its own key, "
                            "locator or conditions."
                        )
                        raise InvalidRecordError(reason, {"key": reason})
                    places[entry.table, row.key] = entry.where
                rows.append(row)
            except InvalidRecordError as error:
                faults.append((entry, error))
        if not faults:
            return rows
        # A taxon may stand before its parent: try again while that helps.
        if len(faults) == len(batch):
            lines = [f"{entry.where}: {error}" for entry, error in faults]
            raise InvalidRecordError(first_faults(lines), faults[0][1].fields)
        batch = [entry for entry, _ in faults]


def first_faults(lines: list[str]) -> str:
    """`faults_to_show`, one under another."""
    return "\n".join(faults_to_show(lines))


def faults_to_show(faults: list[str]) -> list[str]:
    """As many of a file's faults as one wants to read at once."""
    more = len(faults) - MAX_PROBLEMS_SHOWN
    if more <= 0:
        return list(faults)
    return [*faults[:MAX_PROBLEMS_SHOWN], f"And {more} more."]


def field_name(heading: str) -> str:
    """A heading as the name of a field."""
    return re.sub(r"[\s-]+", "_", heading.strip().casefold())


def _field_names(headings: Iterable[str], where: str) -> list[str]:
    names = [field_name(text) or f"column {i}" for i, text in enumerate(headings, 1)]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise KbError(f"{where}: the field {repeated[0]!r} is there twice.")
    return names


def _row_entries(path: Path, table: type[tables.TableRow], sheet: str | None) -> list[Entry]:
    found = read_table(path, sheet, expected=typed_fields(table))
    names = _field_names(found.header, str(path))
    # "NA" is an empty cell, but "Na" is sodium.
    rows = {
        row.number: {
            n: c for n, c in zip(names, row.cells, strict=True) if c == "Na" or not is_blank(c)
        }
        for row in found.rows
    }
    decimal = decimal_mark(rows.values(), found.decimal)
    return [Entry(table, row, f"{path}, row {n}", decimal) for n, row in rows.items() if row]


def decimal_mark(
    rows: Iterable[Mapping[str, str]], usual: DecimalMark | None
) -> DecimalMark | None:
    """The mark that a table's numbers use: `usual` if they do not show it, None if they differ."""
    # The numbers inside a value such as 10,5 (2–22) show the decimal mark too.
    values = " ".join(row.get(name, "") for row in rows for name in _NUMBER_FIELDS)
    return infer_notation(re.findall("[0-9][0-9.,]*[0-9]", values), usual).decimal


def _toml_entries(path: Path) -> list[Entry]:
    try:
        document = parse_toml(read_text(path), parse_float=Figure)
    except ValueError as error:
        raise KbError(f"{path} is not valid TOML: {error}") from error
    entries = []
    for section, content in document.items():
        items = content if isinstance(content, list) else [content]
        if not all(isinstance(item, dict) for item in items):
            raise KbError(f"{path}: {section} must stand in a section, such as [[parameter]].")
        try:
            table = table_named(section)
        except KbError as error:
            raise KbError(f"{path}: {error}") from error
        for number, item in enumerate(items, 1):
            where = f"{path}, [[{section}]] number {number}"
            typed = dict(zip(_field_names(item, where), item.values(), strict=True))
            entries.append(Entry(table, typed, where))
    return entries
