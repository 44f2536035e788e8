"""What each record can be found by: the subjects that it is about, and its text."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from kb.curate.records.catalogue import Catalogue, Identity, identity, references
from kb.curate.records.kinds import kind_name
from kb.curate.search.text import spaced
from kb.curate.search.words import SearchSubject
from kb.numbers import exact
from kb.query.knowledge import Knowledge
from kb.store import tables
from kb.store.kinds import ROLE
from kb.store.quoting import text_list

# How strongly a record is about a subject.
ITSELF = 1.1
OWN = 1.0
THROUGH_OTHERS = 0.55  # as a source is about what its values are about

_TAXON_FIELDS = ("species", "taxon", "taxa", "diet_taxa")
_NAME_FIELDS = (
    *("name", "label", "title", "common_name", "authors", "year", "doi", "agency", "site_group"),
    *("kind", "medium", "environment", "environments", "tier", "protects", "applies_to"),
    *("tissue", "tissues", "route", "scenario", "feeding", "setting", "region", "regions"),
)
# These are found as subjects, or hold nothing that a person would type.
_UNREAD_FIELDS = (
    *("analyte", "species", "taxon", "excluded_taxa", "members", "weights", "alternatives"),
    *("roles", "subjects", "sha256", "sites", "learned_from", "finding_values", "conventions"),
)


@dataclass(frozen=True)
class IndexedRecord:
    """A record with its subjects and its text. `names` say what it is; `text` is all the rest."""

    record: tables.Record
    subjects: dict[SearchSubject, float]
    names: str
    text: str
    analyte: str | None  # the one that it is of, if there is one
    lineage: frozenset[str]  # the taxa that it is of, and those above them
    is_for_any_analyte: bool


def index_records(catalogue: Catalogue, knowledge: Knowledge) -> list[IndexedRecord]:
    """Every record of the store, the user's own like the seed's."""
    records = {identity(record): record for record in catalogue.records}
    own = {key: _subjects(record) for key, record in records.items()}
    shared: dict[Identity, set[SearchSubject]] = defaultdict(set)
    for key, record in records.items():
        for role, other in references(record):
            if role in ("source", "framework"):
                shared[other].update(own[key])
            elif role == "subject" or other[0] in (tables.Parameter, tables.FoodGroup):
                shared[key].update(own.get(other, ()))
    of_analytes = {each.kind for each in knowledge.parameters.values() if each.analyte}
    indexed = []
    for key, record in records.items():
        others = (each for each in shared.get(key, ()) if each.facet != "record")
        taxa = (subject.key for subject in own[key] if subject.facet == "taxon")
        indexed.append(
            IndexedRecord(
                record,
                dict.fromkeys(others, THROUGH_OTHERS) | own[key],
                _joined(_names(record)),
                _joined(_text(record, knowledge)),
                record.key if type(record) is tables.Analyte else vars(record).get("analyte"),
                frozenset(above for taxon in taxa for above in knowledge.lineage(taxon)),
                isinstance(record, tables.Parameter) and record.kind not in of_analytes,
            )
        )
    return indexed


def add_results(
    catalogue: Catalogue, indexed: Iterable[IndexedRecord], asked: set[SearchSubject]
) -> None:
    """Let a site or an imported file be found by the analytes and taxa that it has results of."""
    snapshot = catalogue.snapshot
    holders = {identity(each.record): each for each in indexed}
    for facet, column in (("analyte", "analyte"), ("taxon", "species")):
        subjects = {subject.key: subject for subject in asked if subject.facet == facet}
        if not subjects:
            continue
        rows = snapshot.connection.execute(
            f"SELECT DISTINCT site, source, {column} FROM observation_history "
            f"WHERE {snapshot.live} AND {column} IN ({text_list(subjects)})"
        ).fetchall()
        for site, source, key in rows:
            for holder in (holders[tables.Site, site], holders[tables.Source, source]):
                holder.subjects.setdefault(subjects[key], THROUGH_OTHERS)


def _subjects(record: tables.Record) -> dict[SearchSubject, float]:
    fields = vars(record)
    found = {SearchSubject("record", kind_name(type(record))): OWN}
    if isinstance(record, tables.Analyte):
        found[SearchSubject("analyte", record.key)] = ITSELF
    elif isinstance(record, tables.Species):
        found[SearchSubject("taxon", record.key)] = ITSELF
    elif isinstance(record, tables.Parameter | tables.ToxicityValue):
        found[SearchSubject("value", record.kind)] = OWN
    if fields.get("analyte"):
        found[SearchSubject("analyte", fields["analyte"])] = OWN
    for name in _TAXON_FIELDS:
        found |= {SearchSubject("taxon", key): OWN for key in _texts(fields.get(name))}
    return found


def _names(record: tables.Record) -> Iterator[str]:
    fields = vars(record)
    for name in _NAME_FIELDS:
        if fields.get(name):
            yield from _texts(fields[name])
    # So that "body weight" finds the records that state one.
    yield from (name for name in record.units if fields.get(name))
    if isinstance(record, tables.Parameter) and record.kind in ROLE:
        yield ROLE[record.kind].pathway or ""
    elif isinstance(record, tables.Consumer):
        yield "food intake"  # which follows from its weight, if it is not stated
    elif isinstance(record, tables.Species | tables.Site | tables.Extraction | tables.Framework):
        yield record.key


def _text(record: tables.Record, knowledge: Knowledge) -> Iterator[str]:
    for name, value in vars(record).items():
        if name.startswith("_") or name.endswith("_revision") or not value:
            continue
        if isinstance(value, float):
            yield exact(value)
        elif name not in _NAME_FIELDS and name not in _UNREAD_FIELDS:
            yield from _texts(value)
    source = knowledge.sources.get(vars(record).get("source") or "")
    if source:
        yield from filter(None, (source.label, source.authors))
    if isinstance(record, tables.Parameter | tables.ParameterSet) and record.species:
        taxa = [knowledge.species[key] for key in knowledge.lineage(record.species)]
        yield from taxa[0].environments
        yield next((taxon.feeding for taxon in taxa if taxon.feeding), "")
    if isinstance(record, tables.Threshold):
        frameworks = knowledge.frameworks
        yield from (frameworks[key].name for key in record.frameworks if key in frameworks)
        if record.environment != "freshwater":
            yield "marine estuarine"
        if record.environment != "marine":
            yield "freshwater"
        if record.equation or record.hardness:
            yield "hardness dependent equation"


def _texts(value: Any) -> list[str]:
    if isinstance(value, list | Mapping):
        return [item for item in value if isinstance(item, str)]
    return [str(value)] if type(value) in (str, int) else []


def _joined(texts: Iterable[str]) -> str:
    """Two spaces stand between fields, so that no phrase is found across them."""
    return "".join(map(spaced, texts))
