"""Adding a file's records: all of them or none, and none of them twice."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from kb.curate.changes.merging_analytes import is_unrecognised
from kb.curate.changes.paper_file import Paper, read_paper
from kb.curate.exchange import bibliography
from kb.curate.records.catalogue import Catalogue, identity
from kb.curate.records.differences import field_changes, same
from kb.curate.records.kinds import kind_name, kind_named
from kb.curate.records.namesakes import namesake
from kb.curate.records.sets import Proposal, advice_on, propose_sets
from kb.curate.records.wording import at, count_of, field_text, lines, without_colour
from kb.curate.thresholds.framework import own_thresholds
from kb.errors import InvalidRecordError, KbError
from kb.findings import Finding
from kb.literature.builder import typed_fields
from kb.literature.entries import (
    Entry,
    Literature,
    build_entries,
    faults_to_show,
)
from kb.literature.names import KnownRecords
from kb.store import tables
from kb.store.change import Change
from kb.store.quoting import literal
from kb.store.snapshot import Snapshot

# A paper describes these in passing; the store's fuller record stands.
_VOCABULARY = (tables.Source, tables.Species, tables.Analyte, tables.Extraction)
_NEED_NO_SOURCE = (tables.Site, tables.Background)
_IF_UNKNOWN = {"species": "curating.new_species", "analyte": "curating.new_analyte"}


def read_file(
    path: Path,
    sheet: str | None,
    catalogue: Catalogue | None = None,
    answers: Mapping[str, str] | None = None,
    kind: str | None = None,
) -> Paper:
    """A bibliography, a table of thresholds with the `answers` that it needs, or a paper's file."""
    suffix, answers, paper = path.suffix.lower(), answers or {}, None
    if catalogue and suffix not in (".toml", *bibliography.SUFFIXES):
        sure = kind is not None and kind_named(kind).table is tables.Threshold
        paper = own_thresholds(path, sheet, answers, catalogue, sure=sure)
    if paper is None:
        if suffix in bibliography.SUFFIXES:
            paper = Paper(bibliography.read_bibliography(path))
        else:
            paper = read_paper(path, sheet)
        if stray := sorted(answers.keys() - {"source"}):
            raise KbError(
                f"{path.name} is no table of thresholds, so it takes no field but its source; "
                f"not {stray[0]!r}."
            )
    if _is_legacy_text(path):
        paper.messages.append(
            f"{path.name} is not UTF-8, so it was read as Windows-1252. Check any accented names."
        )
    return paper


def _is_legacy_text(path: Path) -> bool:
    content = path.read_bytes()
    # Workbooks and UTF-16 hold zero bytes.
    return b"\0" not in content and content.decode(errors="ignore").encode() != content


def add_paper(change: Change, paper: Paper, source: str | None, update: bool) -> list[str]:
    """Store what the store lacks, and the sets that the parameters make. Returns advice."""
    catalogue, messages = Catalogue(change), list(paper.messages)
    paper.entries = [replace(entry, typed=without_colour(entry.typed)) for entry in paper.entries]
    entries = [*_new_species(paper, catalogue), *_cited(paper, source, catalogue, messages)]
    entries = [_filled_in(entry, catalogue) for entry in entries]
    built = _built(entries, catalogue)
    kinds: set[type[tables.Record]] = set(map(type, built.records))
    known = {table: [*catalogue.of(table).values()] for table in kinds}
    new, faults = [], []
    for record in built.records:
        held, where = catalogue.of(type(record)).get(record.key), built.places[identity(record)]
        held = None if is_unrecognised(held) else held
        subject = f"{where}: the {kind_name(type(record))} {record.key!r}"
        if held is not None and not _differences(held, record):
            continue
        if clash := namesake(record, known[type(record)], held):
            faults.append(f"{where}: {clash[1]}")
        elif held is None or update:
            new.append(record)
            known[type(record)].append(record)
        elif isinstance(record, _VOCABULARY) or _once_was(change, record):
            messages.append(f"{subject} stays as the store has it ({_differences(held, record)}).")
        else:
            differences = _differences(held, record)
            faults.append(Finding("curating.differs", subject=subject, differences=differences))
    if faults:
        raise refusal_of(faults)
    change.put(new)
    change.check()
    if held_already := len(built.records) - len(new):
        messages.append(f"Already in the store: {count_of(held_already, 'record')}.")
    proposal = _propose(built, paper, Catalogue(change))
    change.add(proposal.sets)
    change.put(proposal.extended)
    unexplained = [
        r for r in (*new, *proposal.sets, *proposal.extended) if r.key not in proposal.discussed
    ]
    return messages + proposal.messages + advice_on(unexplained, Catalogue(change))


def refusal_of(faults: list[str]) -> InvalidRecordError:
    """The error that lists as many of a file's faults as one wants to read at once."""
    return InvalidRecordError(lines(*faults_to_show(faults)))


def _propose(built: Literature, paper: Paper, catalogue: Catalogue) -> Proposal:
    """Sets for the parameters that the file's own sets do not account for."""
    declared = [r for r in built.records if isinstance(r, tables.ParameterSet)]
    placed = {key for each in declared for key in each.roles.values()}
    covered = {(each.species, each.analyte) for each in declared}
    loose = [
        r
        for r in built.records
        if isinstance(r, tables.Parameter)
        and not (r.analyte and (r.key in placed or (r.species, r.analyte) in covered))
    ]
    hints = {p.key: paper.hints.get(built.places[identity(p)], {}) for p in loose}
    return propose_sets(loose, hints, catalogue, paper.may_extend_sets)


def _built(entries: list[Entry], catalogue: Catalogue) -> Literature:
    try:
        return build_entries(entries, catalogue.records)
    except InvalidRecordError as error:
        hints = [Finding(code) for field, code in _IF_UNKNOWN.items() if field in error.fields]
        raise InvalidRecordError(lines(error.args[0], *hints), error.fields) from error


def _new_species(paper: Paper, catalogue: Catalogue) -> Iterator[Entry]:
    """The species that parameter rows describe, unless the store or the file has them."""
    declared = {e.typed.get("key") for e in paper.entries if e.table is tables.Species}
    for entry in paper.species:
        name = field_text(entry.typed["key"])
        if name not in declared and not catalogue.meant(tables.Species, name):
            yield entry


def _cited(
    paper: Paper, source: str | None, catalogue: Catalogue, messages: list[str]
) -> list[Entry]:
    """The entries, each citing a source. One whose DOI is held gives way to the store's."""
    held = catalogue.of(tables.Source)
    by_doi = {each.doi: each for each in held.values() if each.doi}
    declared, entries, instead = dict(held), [], {}
    for entry in paper.entries:
        if entry.table is not tables.Source:
            continue
        (record,) = build_entries([_filled_in(entry, catalogue)]).records
        assert isinstance(record, tables.Source)
        twin = by_doi.get(record.doi or "")
        if twin and twin.key != record.key:
            instead[record.key] = twin.key
            messages.append(
                f"{entry.where}: the DOI {record.doi} is that of the source {twin.key}."
            )
            continue
        record = _own_key(record, entry, declared)
        declared[record.key] = by_doi[record.doi or record.key] = record
        instead[record.key] = record.key
        entries.append(replace(entry, typed={**entry.typed, "key": record.key}))
    if source is not None:
        source = (
            instead.get(source) or KnownRecords(declared.values()).get(tables.Source, source).key
        )
    elif len(instead) == 1:
        (source,) = instead.values()
    for entry in paper.entries:
        if entry.table is not tables.Source:
            named = field_text(entry.typed.get("source")).strip()
            cited = instead.get(named, named) or source
            if cited and "source" in entry.table.model_fields:
                entry = replace(entry, typed={**entry.typed, "source": cited})
            elif "source" in entry.table.model_fields and entry.table not in _NEED_NO_SOURCE:
                raise InvalidRecordError(
                    at(entry.where, Finding("curating.no_source")),
                    {"source": "It is required."},
                )
            entries.append(entry)
    return entries


def _own_key(record: tables.Source, entry: Entry, known: dict[str, tables.Source]) -> tables.Source:
    """Two works of one author and year must not share a key: the second becomes doe-2020b."""
    for suffix in ("", *"bcdefghijklmnopqrstuvwxyz"):
        other = known.get(record.key + suffix)
        if other is None or same_work(record, other):
            return tables.Source.checked(**record.content() | {"key": record.key + suffix})
        if entry.typed.get("key"):
            break
    raise KbError(
        f"{entry.where}: the key {record.key!r} is that of another work, "
        f"{known[record.key].title!r}. Give this one a key of its own."
    )


def same_work(one: tables.Source, other: tables.Source) -> bool:
    """Whether two sources have one DOI or, if either lacks one, one title."""
    if one.doi and other.doi:
        return one.doi == other.doi
    titles = ["".join(filter(str.isalnum, each.title.casefold())) for each in (one, other)]
    return titles[0] == titles[1]


def _filled_in(entry: Entry, catalogue: Catalogue) -> Entry:
    """A source, species or analyte that the store has, with the fields that the file leaves out."""
    if not issubclass(entry.table, _VOCABULARY):
        return entry
    held = catalogue.of(entry.table).get(field_text(entry.typed.get("key")).strip())
    typed = {name: value for name, value in entry.typed.items() if field_text(value).strip()}
    if held is None or is_unrecognised(held):
        return entry
    can_be_typed = typed_fields(entry.table)
    stored = {name: value for name, value in held.content().items() if name in can_be_typed}
    return replace(entry, typed=stored | typed)


def _differences(held: tables.Record, record: tables.Record) -> str:
    """How the file differs from the store; a review is no difference."""
    return "; ".join(
        f"{each.field} is {field_text(each.before) or 'empty'}, not "
        f"{field_text(each.after) or 'empty'}"
        for each in [c for c in field_changes(held, record) if c.field != "status"][:3]
    )


def _once_was(change: Change, record: tables.Record) -> bool:
    """Whether the store had this very version, and so the difference is a later edit."""
    revisions = change.connection.execute(
        f"SELECT created_revision FROM {tables.table_name(type(record))} "
        f"WHERE key = {literal(record.key)}"
    ).fetchall()
    versions = (Snapshot(change.connection, n).find(type(record), record.key) for (n,) in revisions)
    return any(same(version, record) for version in versions)
