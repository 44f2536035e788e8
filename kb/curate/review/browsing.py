"""Listing records and showing one in full."""

from collections.abc import Callable, Mapping
from typing import get_args

from kb.curate.records.catalogue import Catalogue, identity, references, users_of
from kb.curate.records.differences import record_history
from kb.curate.records.kinds import RecordKind, form_fields, kind_name
from kb.curate.records.wording import describe, field_text, typed_text
from kb.curate.results import Link, Listing, Shown
from kb.errors import KbError, not_found
from kb.literature.builder import NAMING_FIELDS
from kb.store import tables
from kb.store.codes import DEFAULT_FRAMEWORK


def list_records(
    catalogue: Catalogue,
    kind: RecordKind,
    filters: Mapping[str, object],
    search: str | None,
    limit: int | None,
    offset: int,
) -> Listing:
    """The records that pass every filter and hold every word of `search`, or else answer it."""
    if offset < 0 or (limit is not None and limit < 0):
        raise KbError("A limit or an offset cannot be negative.")
    tests = [
        _filter(catalogue, kind, name, text)
        for name, wanted in filters.items()
        if (text := field_text(wanted).strip())
    ]
    found = [r for r in catalogue.of(kind.table).values() if all(test(r) for test in tests)]
    if words := (search or "").casefold().split():
        texts = [_searchable(catalogue, record) for record in found]
        holding = [r for r, text in zip(found, texts, strict=True) if all(w in text for w in words)]
        found = holding or _answering(catalogue, kind, " ".join((search or "").split()), found)
    rows = [record.content() for record in found[offset:][:limit]]
    return Listing(kind.name, list(kind.columns), rows, len(found))


def _answering(
    catalogue: Catalogue, kind: RecordKind, question: str, records: list[tables.Record]
) -> list[tables.Record]:
    """Those that answer all of a question. A list cannot say what it respelt, so takes no slips."""
    from kb.curate.search.answering import Searcher

    by_key = {record.key: record for record in records}
    hits = Searcher(catalogue).search(question, kind.name) if records else []
    exact = (hit.key for hit in hits if not hit.missing and not hit.corrections)
    return [by_key[key] for key in exact if key in by_key]


def _filter(
    catalogue: Catalogue, kind: RecordKind, name: str, wanted: str
) -> Callable[[tables.Record], bool]:
    fields = kind.table.model_fields
    name = name if name in fields or f"{name}s" not in fields else f"{name}s"
    if name not in fields:
        raise not_found(f"field of a {kind.name}", name, fields)
    if name in NAMING_FIELDS:
        key = catalogue.named(NAMING_FIELDS[name], wanted).key
        if NAMING_FIELDS[name] is tables.Species:
            return lambda record: key in catalogue.lineage(getattr(record, name))
        return lambda record: bool(getattr(record, name) == key)
    if name == "frameworks":
        key = DEFAULT_FRAMEWORK
        key = key if wanted.casefold() == key else catalogue.named(tables.Framework, wanted).key
        return lambda record: key in (getattr(record, name) or [DEFAULT_FRAMEWORK])
    choices = {field.name: field.choices for field in form_fields(kind.name)}.get(name)
    if name == "status":
        choices = list(get_args(fields[name].annotation))
    if choices and wanted.casefold() not in (*map(str.casefold, choices), "file"):
        raise KbError(f"{name} is one of {', '.join(choices)}; not {wanted!r}.")

    def matches(record: tables.Record) -> bool:
        value = getattr(record, name)
        items = value.values() if isinstance(value, dict) else value
        items = items if isinstance(value, list | dict) else [value]
        return any(field_text(item).casefold() == wanted.casefold() for item in items)

    return matches


def _searchable(catalogue: Catalogue, record: tables.Record) -> str:
    """A record's text, with the other names of its species, analyte and source."""
    values = [value for name, value in vars(record).items() if value and _is_content(name)]
    for field in ("species", "analyte", "source"):
        if key := getattr(record, field, None):
            named = catalogue.of(NAMING_FIELDS[field])[key]
            values += [
                getattr(named, n, None) for n in ("name", "common_name", "synonyms", "label")
            ]
    return "\n".join(map(field_text, values)).casefold()


def _is_content(name: str) -> bool:
    return not name.startswith("_") and not name.endswith("_revision")


def show_record(catalogue: Catalogue, kind: str | None, name: str) -> Shown:
    """A record with its source, its notes, what it uses, what uses it, and its history."""
    record, retracted = catalogue.find_ever(kind, name)
    users = users_of(catalogue.records, identity(record))
    used = [
        (role, catalogue.of(table)[key])
        for role, (table, key) in references(record)
        if key in catalogue.of(table)
    ]
    source = next((other for role, other in used if role == "source"), None)
    # A note on a source or on a set's parameter bears on the record too.
    subjects = {identity(record), *(identity(other) for _, other in used)}
    notes = [
        note.content()
        for note in catalogue.of(tables.Note).values()
        if not isinstance(record, tables.Note)
        and any(role == "subject" and target in subjects for role, target in references(note))
    ]
    return Shown(
        kind_name(type(record)),
        record.key,
        describe(record),
        retracted,
        record.content(),
        typed_text(record),
        source.content() if source else None,
        notes,
        [_link(*pair) for pair in used if pair[0] != "source"],
        [_link(*pair) for pair in users if pair[0] != "subject"],
        catalogue.observations(record),
        record_history(catalogue.snapshot, record),
    )


def _link(role: str, record: tables.Record) -> Link:
    return Link(kind_name(type(record)), record.key, role, describe(record))
