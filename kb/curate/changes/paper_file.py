"""Reading a paper's one file: TOML, a table of parameters, or a workbook with a sheet a kind."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from kb.curate.changes.editing import spelt_out
from kb.curate.records.kinds import RecordKind, find_kind
from kb.curate.records.sets import SET_COLUMNS
from kb.curate.records.wording import field_text
from kb.errors import InvalidRecordError, KbError, not_found
from kb.findings import Finding
from kb.ingest.files.sheets import Sheet
from kb.ingest.files.tables import named_sheet, open_sheets
from kb.literature.builder import typed_fields
from kb.literature.entries import Entry, read_entries
from kb.literature.fields import as_text
from kb.literature.keys import stable_key
from kb.literature.names import folded
from kb.store import tables

GUIDE_SHEET = "Guide"
SOURCE_PREFIX = "source_"
SPECIES_COLUMNS = ("environment", "environments", "parent", "common_name")
_OF_AN_ANALYTE = ("ae", "ku", "kf", "ke", "kef", "kew", "ke_plus_g")
_SPECIFIC = {"species": (*_OF_AN_ANALYTE, "ir", "ir_om", "g"), "analyte": _OF_AN_ANALYTE}
_CITING = (tables.Parameter, tables.Threshold, tables.Consumer, tables.ToxicityValue)
_OF_A_BACKGROUND = {"upper_limit", "carrier"}
_REMARKS = re.compile(r"#.*|(remark|comment|note)s?")
_HEADINGS = {"parameter": "kind", "units": "unit", "metal": "analyte"}
_HEADINGS |= {name: SOURCE_PREFIX + name for name in ("authors", "year", "title", "journal", "doi")}


@dataclass
class Paper:
    """A file's entries. A parameter's row may also say what its species, source and set are."""

    entries: list[Entry] = field(default_factory=list)
    species: list[Entry] = field(default_factory=list)
    hints: dict[str, dict[str, str]] = field(default_factory=dict)  # by the row's place
    messages: list[str] = field(default_factory=list)
    may_extend_sets: bool = False  # the sets that an earlier part of the same paper made


def read_paper(path: Path, sheet: str | None = None) -> Paper:
    """Everything that a file declares, not yet checked."""
    paper = Paper()
    entries = read_entries(path) if path.suffix.lower() == ".toml" else _rows(path, sheet, paper)
    return paper_of(path, list(entries), paper)


def paper_of(path: Path, entries: list[Entry], paper: Paper) -> Paper:
    """The paper with these entries of a file, each field under its own name."""
    remarks: set[str] = set()
    for entry in entries:
        entry = replace(entry, where=entry.where.replace(str(path), path.name))
        if entry.table is tables.Observation:
            raise KbError(Finding("curating.observations", where=entry.where))
        not_fields = entry.typed.keys() - entry.table.model_fields.keys()
        remarks |= {name for name in not_fields if _REMARKS.fullmatch(name)}
        entry = replace(entry, typed={n: v for n, v in entry.typed.items() if n not in remarks})
        try:
            typed = _split(entry, paper) if entry.table is tables.Parameter else entry.typed
            typed = _without_source(typed, entry, paper) if entry.table in _CITING else typed
            typed = spelt_out(entry.table, typed)
            if unknown_fields := typed.keys() - typed_fields(entry.table):
                unknown = not_found("field", min(unknown_fields), typed_fields(entry.table))
                raise KbError(f"{unknown} To have a column passed over, start its heading with #.")
            paper.entries.append(replace(entry, typed=typed))
        except KbError as error:
            raise InvalidRecordError(f"{entry.where}: {error}") from error
    if not paper.entries:
        raise KbError(f"{path.name} holds no records. Fill in a row or a section first.")
    _tell_scenarios_apart(paper)
    if remarks:
        paper.messages.append(f"Not stored: {', '.join(sorted(remarks))}.")
    return paper


def _tell_scenarios_apart(paper: Paper) -> None:
    """Values of one table that differ by scenario alone take it as a condition, and so a key."""
    keys = [
        stable_key(entry.table, {name: field_text(item) for name, item in entry.typed.items()})
        if entry.table is tables.Parameter
        else None
        for entry in paper.entries
    ]
    counts = Counter(keys)
    for position, (entry, key) in enumerate(zip(paper.entries, keys, strict=True)):
        if key and counts[key] > 1 and (scenario := paper.hints[entry.where].get("scenario")):
            parts = (field_text(entry.typed.get("conditions")), f"scenario {scenario}")
            typed = {**entry.typed, "conditions": "; ".join(filter(None, parts))}
            paper.entries[position] = replace(entry, typed=typed)


def _rows(path: Path, wanted: str | None, paper: Paper) -> Iterator[Entry]:
    sheets = open_sheets(path)
    sheets = [named_sheet(sheets, wanted)] if wanted else [s for s in sheets if s.preview]
    for sheet in sheets:
        headings = [{cell.casefold() for cell in row.cells} for row in sheet.preview]
        kind = kind_of_sheet(sheet, sheet.name or path.stem)
        if not kind and any({"site", "medium"} <= row for row in headings):
            raise KbError(Finding("curating.observations", where=path.name))
        if not kind and len(sheets) > 1 and not any(map(_heads_parameters, headings)):
            if sheet.name != GUIDE_SHEET:
                paper.messages.append(f"The sheet {sheet.name!r} is of no known kind: not read.")
            continue
        table = kind.table if kind else tables.Parameter
        if not kind and any({"medium", "name"} <= row for row in headings):
            table = tables.Threshold
        elif not kind and not any(map(_heads_parameters, headings)):
            raise KbError(Finding("curating.no_parameters", file=path.name))
        for entry in read_entries(path, table, sheet.name):
            if sheet.name:
                row = entry.where.rpartition(", ")[2]
                entry = replace(entry, where=f"{path.name}, sheet {sheet.name}, {row}")
            yield entry


def kind_of_sheet(sheet: Sheet, name: str) -> RecordKind | None:
    """The kind that a sheet is named for. One called Background may well hold something else."""
    kind = find_kind(name)
    if kind is None or not kind.can_be_typed:
        return None
    cells = {cell.casefold() for row in sheet.preview for cell in row.cells}
    if kind.table is tables.Background and not cells & _OF_A_BACKGROUND:
        return None
    return kind


def _heads_parameters(row: set[str]) -> bool:
    return bool(row & {"kind", "parameter"} and row & {"value", "low"})


def _split(entry: Entry, paper: Paper) -> dict[str, object]:
    """A parameter's own fields; what its row says of its species and set goes into `paper`."""
    typed = {_HEADINGS.get(name, name): value for name, value in entry.typed.items()}
    if len(typed) < len(entry.typed):
        raise KbError("Two columns give the same field.")
    require_subject(typed)
    hints = {name: typed.pop(name) for name in SET_COLUMNS if name in typed}
    paper.hints[entry.where] = {
        name: "|".join(map(as_text, value)) if isinstance(value, list) else as_text(value)
        for name, value in hints.items()
    }
    if taxon := {name: typed.pop(name) for name in SPECIES_COLUMNS if name in typed}:
        fields = spelt_out(tables.Species, taxon | {"key": typed.get("species", "")})
        _declare(paper.species, Entry(tables.Species, fields, entry.where))
    return typed


def cites_in_full(headings: Iterable[str]) -> list[str]:
    """The headings that describe a row's source."""
    return [name for name in headings if _HEADINGS.get(name, name).startswith(SOURCE_PREFIX)]


def _without_source(row: Mapping[str, object], entry: Entry, paper: Paper) -> dict[str, object]:
    typed = dict(row)
    if source := {n.removeprefix(SOURCE_PREFIX): typed.pop(n) for n in cites_in_full(row)}:
        if "source" in typed:
            source["key"] = typed["source"]
        _declare(paper.entries, Entry(tables.Source, source, entry.where))
    return typed


def _folded(value: object) -> str:
    return folded(as_text(field_text(value)))


def require_subject(typed: dict[str, object]) -> None:
    """An empty cell under a merged or repeated one must not make a value hold for everything."""
    for name, kinds in _SPECIFIC.items():
        text = as_text(typed.get(name))
        if text.casefold() == "any":
            del typed[name]
        elif not text and as_text(typed.get("kind")).casefold() in kinds:
            why = f"Name the {name} on every row, or write 'any' if it holds for any."
            raise InvalidRecordError(why, {name: why})


def _declare(entries: list[Entry], new: Entry) -> None:
    """Add a declaration, or join it to the one that an earlier row made of the same record."""
    for position, old in enumerate(entries):
        keys = {old.typed.get("key"), new.typed.get("key")} - {None}
        if old.table is new.table and len(keys) < 2:
            for name, value in new.typed.items():
                if _folded(old.typed.get(name, value)) != _folded(value):
                    raise KbError(
                        f"The {new.table.noun}'s {name} is {value!r} here but "
                        f"{old.typed[name]!r} in {old.where}."
                    )
            entries[position] = replace(old, typed={**new.typed, **old.typed})
            return
    entries.append(new)
