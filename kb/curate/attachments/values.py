"""Every record that has a printed number, in one form, with the terms that name its subject."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from kb.curate.attachments.labels import Term
from kb.curate.records.catalogue import Catalogue
from kb.curate.records.kinds import kind_name
from kb.curate.records.wording import describe, describe_in_words, field_text
from kb.errors import KbError, NotFoundError
from kb.findings import Finding
from kb.jsonable import INTERNAL
from kb.store import tables
from kb.store.kinds import KINDS
from kb.store.quoting import literal, quoted

OBSERVATION = "observation"
VALUE_TABLES = (
    tables.Parameter,
    tables.Threshold,
    tables.ToxicityValue,
    tables.Consumer,
    tables.PublishedPrediction,
)
# Of one source. A paper has far fewer; an imported file may have millions.
MOST_OBSERVATIONS = 5_000
# The fields that may head a value's row or column, with the weight of each.
_DESCRIBING = {
    "name": 1.0,
    "sample": 1.0,
    "extraction": 1.0,
    "treatment": 1.0,
    "medium": 0.5,
    "statistic": 0.4,
    "agency": 0.4,
    "food": 0.4,
    "conditions": 0.3,
    "original": 0.3,
    "fraction": 0.3,
}
_DETAILS = (
    *("environment", "taxon", "tissue", "tissues", "fraction", "extraction", "treatment", "date"),
    *("basis", "hardness", "equation", "normaliser", "normalised_to", "applies_to", "agency"),
    *("food", "route", "temperature", "method", "conditions", "n", "diet", "sediment_share"),
    *("meal_size", "remark", "original"),
)


@dataclass(frozen=True)
class StoredValue:
    """A record's number as its source prints it. An observation's key is `SOURCE/ROW`."""

    kind: str
    key: str
    source: str
    summary: str
    printed: str
    printed_unit: str | None
    locator: str
    status: str | None  # None for the kinds that are not reviewed
    details: dict[str, str]  # the record's other fields that a reader should compare
    terms: list[Term] = field(metadata=INTERNAL, repr=False)
    # The summary as the review queue gives it, with a parameter's kind spelt out.
    in_words: str = field(metadata=INTERNAL, repr=False)

    @property
    def is_derived(self) -> bool:
        """Whether the curator has said that the source does not print this number."""
        return self.printed.casefold().startswith("derived")

    @property
    def is_as_printed(self) -> bool:
        """A consumer keeps only its numbers in our units, which the source need not use."""
        return self.kind != kind_name(tables.Consumer)


def values_of_source(catalogue: Catalogue, source: str) -> list[StoredValue]:
    """A source's records of each kind, and then its observations."""
    records = [
        record
        for table in VALUE_TABLES
        for record in catalogue.of(table).values()
        if record.source == source
    ]
    return [
        *(stored_value(catalogue, record) for record in records),
        *_observations(catalogue, source, "true"),
    ]


def value_named(catalogue: Catalogue, kind: str | None, key: str) -> StoredValue:
    """The value of the record or the observation that has this key."""
    source, _, row = key.rpartition("/")
    is_row = row.isdecimal() and len(row) < 18 and source in catalogue.of(tables.Source)
    if kind in (None, OBSERVATION) and is_row:
        for value in _observations(catalogue, source, f"ordinal = {int(row)}"):
            return value
    if kind == OBSERVATION:
        raise NotFoundError(f"Unknown observation {key!r}.")
    record = catalogue.find(kind, key)
    if not isinstance(record, VALUE_TABLES):
        raise KbError(Finding("attaching.no_number", kind=kind_name(type(record)), key=record.key))
    return stored_value(catalogue, record)


def stored_value(catalogue: Catalogue, record: tables.Record) -> StoredValue:
    """The value of a record of one of `VALUE_TABLES`."""
    fields, summary = record.content(), describe(record)
    if isinstance(record, tables.Consumer):
        weights = {"kg": record.body_weight, "g/d": record.food_intake}
        stated = (f"{field_text(number)} {unit}" for unit, number in weights.items() if number)
        fields |= {"printed": ", ".join(stated), "printed_unit": None}
    elif isinstance(record, tables.PublishedPrediction):
        model = catalogue.of(tables.ParameterSet)[record.parameter_set]
        fields |= {"species": model.species, "analyte": model.analyte}
        summary = f"{describe(model)}: predicted {record.quantity.replace('_', ' ')}"
    value = _value(catalogue, kind_name(type(record)), record.key, summary, fields)
    if isinstance(record, tables.Parameter):
        return replace(value, in_words=describe_in_words(record))
    return value


def _observations(catalogue: Catalogue, source: str, condition: str) -> Iterator[StoredValue]:
    snapshot, names = catalogue.snapshot, list(tables.Observation.model_fields)
    rows = snapshot.connection.execute(
        f"SELECT {', '.join(map(quoted, names))} FROM observation_history WHERE {snapshot.live} "
        f"AND source = {literal(source)} AND printed IS NOT NULL AND {condition} "
        f"ORDER BY ordinal LIMIT {MOST_OBSERVATIONS}"
    ).fetchall()
    for row in rows:
        fields = dict(zip(names, row, strict=True))
        site = catalogue.of(tables.Site)[fields["site"]].name
        summary = f"{fields['analyte']} in {fields['species'] or fields['medium']} at {site}"
        yield _value(catalogue, OBSERVATION, f"{source}/{fields['ordinal']}", summary, fields)


def _value(
    catalogue: Catalogue, kind: str, key: str, summary: str, fields: dict[str, Any]
) -> StoredValue:
    return StoredValue(
        kind,
        key,
        fields["source"],
        summary,
        fields["printed"],
        fields["printed_unit"],
        fields["locator"] or "",
        fields.get("status"),
        {name: text for name in _DETAILS if (text := field_text(fields.get(name)))},
        list(_terms(catalogue, fields)),
        in_words=summary,
    )


def _terms(catalogue: Catalogue, fields: dict[str, Any]) -> Iterator[Term]:
    if analyte := catalogue.of(tables.Analyte).get(fields.get("analyte") or ""):
        yield Term(
            (analyte.key, analyte.name, *analyte.synonyms), is_subject=True, is_always_named=True
        )
    if taxon := catalogue.of(tables.Species).get(fields.get("species") or ""):
        names = [taxon.key, *taxon.synonyms]
        epithets = [name.split()[-1] for name in names]
        yield Term((*names, *epithets, *(taxon.common_name or "").split()[-1:]), is_subject=True)
    if site := catalogue.of(tables.Site).get(fields.get("site") or ""):
        yield Term((site.name, site.name.split()[0]), is_subject=True)
    if kind := KINDS.get(fields.get("kind") or ""):
        yield Term((fields["kind"], kind.meaning))
    if (date := fields.get("date")) and fields["date_precision"] != "year":
        yield Term((f"{calendar.month_abbr[date.month]} {date.day}", date.isoformat()))
    for name, weight in _DESCRIBING.items():
        if fields.get(name):
            yield Term((fields[name],), weight)
