"""A typed paper becomes the entries that a paper's file would give, or a fault for each cell."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from kb.curate.changes.paper_file import require_subject
from kb.curate.changes.papers import same_work
from kb.curate.entering.grid import COLUMNS, GridRow
from kb.curate.entering.naming import kinds_named, species_named, value_and_spread
from kb.curate.records.catalogue import Catalogue
from kb.curate.records.labels import choice_label
from kb.curate.search.words import load_words
from kb.errors import InvalidRecordError, KbError, NotFoundError
from kb.findings import Finding
from kb.ingest.cells.values import DecimalMark
from kb.literature.builder import Builder
from kb.literature.entries import Entry, decimal_mark
from kb.store.kinds import ROLES
from kb.store.tables import Parameter, ParameterSet, Source, Species

REFERENCE_FIELDS = ("authors", "year", "title", "journal", "volume", "pages", "doi", "kind")
SPECIES_FIELDS = ("key", "environments", "parent", "common_name")
_ANY = "any"
_PARAMETER_FIELDS = COLUMNS.keys() - {"scenario"}


@dataclass
class TypedPaper:
    """All that the form holds. `new_species` is by the name that the rows use."""

    rows: list[GridRow]
    reference: Mapping[str, str] = field(default_factory=dict)
    stored_source: str = ""  # a key, in place of `reference`
    new_species: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    every_row: GridRow = field(default_factory=dict)  # for the cells that a row leaves empty
    food_media: str = ""  # what feeds the sets' food pathway, if not sediment


@dataclass
class PaperReading:
    """What a typed paper means. Rows are numbered from 1, and faults are by field."""

    source: Source | None = None
    is_source_stored: bool = False
    entries: list[Entry] = field(default_factory=list)
    parameters: dict[int, Parameter] = field(default_factory=dict)
    parents: dict[str, str | None] = field(default_factory=dict)  # of the new species
    unknown_species: list[str] = field(default_factory=list)
    reference_faults: dict[str, str] = field(default_factory=dict)
    species_faults: dict[str, dict[str, str]] = field(default_factory=dict)
    row_faults: dict[int, dict[str, str]] = field(default_factory=dict)


@contextmanager
def _noting(faults: dict[str, str], name: str) -> Iterator[None]:
    """Note what goes wrong under the fields that it names, or else under `name`."""
    try:
        yield
    except KbError as error:
        named = error.fields if isinstance(error, InvalidRecordError) else {}
        for each, why in (named or {name: error.args[0]}).items():
            faults.setdefault(each, why)


class PaperReader:
    """Reads one typed paper against a store's records."""

    def __init__(self, typed: TypedPaper, catalogue: Catalogue) -> None:
        self._typed, self._catalogue = typed, catalogue
        self._builder = Builder(catalogue.records)
        self._reading = PaperReading()
        self._species_keys: dict[str, str | None] = {}

    def read(self) -> PaperReading:
        """Every cell is tried, so that all the faults are known at once."""
        self._read_reference()
        rows = {
            number: self._typed.every_row | {name: text for name, text in row.items() if text}
            for number, row in enumerate(self._typed.rows, 1)
            if any(row.values())
        }
        decimal = decimal_mark(rows.values(), ".")
        typed = {number: self._read_row(number, row, decimal) for number, row in rows.items()}
        self._refuse_twins(rows)
        for number, fields in self._with_scenarios(typed).items():
            self._reading.entries.append(Entry(Parameter, fields, f"Row {number}", decimal))
        return self._reading

    def _read_reference(self) -> None:
        reading, typed = self._reading, self._typed
        if typed.stored_source:
            with _noting(reading.reference_faults, "source"):
                if any(text for name, text in typed.reference.items() if name != "kind"):
                    raise KbError(Finding("entering.two_references"))
                reading.source = self._catalogue.named(Source, typed.stored_source)
                reading.is_source_stored = True
            return
        with _noting(reading.reference_faults, "title"):
            source = Builder().build(Source, typed.reference)
            twins = [held for held in self._catalogue.of(Source).values() if _is_twin(source, held)]
            reading.source, reading.is_source_stored = next(iter(twins), source), bool(twins)
            if not twins:
                reading.entries.append(Entry(Source, typed.reference, "The reference"))

    def _read_row(self, number: int, row: GridRow, decimal: DecimalMark | None) -> GridRow:
        """The row's fields, with codes and keys in place of its words."""
        fields, faults = dict(row), dict[str, str]()
        is_species_known = True
        if row.get("species", _ANY).casefold() != _ANY:
            key = self._species_key(row["species"], faults)
            is_species_known = key is not None
            # An unknown species must not hide a fault in the value.
            fields["species"] = key or _ANY
        with _noting(faults, "spread"):
            value, spread = value_and_spread(row.get("value", ""), row.get("spread", ""))
            fields |= {"value": value, "spread": spread}
        kinds: list[str] = []
        with _noting(faults, "kind"):
            if "kind" not in row:
                raise KbError("It is required.")
            kinds, unit = kinds_named(row["kind"])
            if unit and fields.setdefault("unit", unit) != unit:
                why = Finding("entering.two_units", one=unit, other=row["unit"])
                raise InvalidRecordError(why, {"unit": why})
        if kinds and "spread" not in faults:
            with _noting(faults, "value"):
                parameter = self._parameter(fields, kinds, decimal)
                fields["kind"] = parameter.kind
                if is_species_known and not faults:
                    self._reading.parameters[number] = parameter
        if self._typed.food_media and fields.get("kind") in ("AE", "kf"):
            fields["food_media"] = self._typed.food_media
        if faults:
            self._reading.row_faults[number] = _by_column(faults)
        return fields

    def _parameter(self, row: GridRow, kinds: list[str], decimal: DecimalMark | None) -> Parameter:
        """Where the words may mean several kinds, the unit says which."""
        built, errors = [], []
        for kind in kinds:
            try:
                built.append(self._built(row | {"kind": kind}, decimal))
            except InvalidRecordError as error:
                errors.append(error)
        if not built:
            raise next((each for each in errors if "unit" not in each.fields), errors[0])
        first = built[0].kind
        rivals = [each.kind for each in built if not _is_special_case(each.kind, first)]
        if rivals:
            why = Finding("entering.which_kind", kinds=[*map(choice_label, [first, *rivals])])
            raise InvalidRecordError(why, {"kind": why})
        return built[0]

    def _built(self, row: GridRow, decimal: DecimalMark | None) -> Parameter:
        fields: dict[str, object] = {n: text for n, text in row.items() if n in _PARAMETER_FIELDS}
        faults: dict[str, str] = {}
        with _noting(faults, "species"):
            require_subject(fields)
        # Any stored source will do, as the paper's own may not be readable yet.
        fields["source"] = self._trial_source()
        with _noting(faults, "value"):
            parameter = self._builder.build(Parameter, fields, decimal=decimal)
        if faults:
            raise InvalidRecordError("The row is not valid.", faults)
        return parameter

    def _trial_source(self) -> str:
        source = self._reading.source or Builder().build(Source, {"title": "The paper"})
        self._builder.names.learn(source)
        return source.key

    def _species_key(self, name: str, faults: dict[str, str]) -> str | None:
        """None for a name that is unknown. That is a fault only in the first row to use it."""
        if name not in self._species_keys:
            self._species_keys[name] = None
            with _noting(faults, "species"):
                self._species_keys[name] = self._stored_or_described(name)
        return self._species_keys[name]

    def _stored_or_described(self, name: str) -> str:
        try:
            return species_named(self._builder.names, name).key
        except NotFoundError as error:
            self._reading.unknown_species.append(name)
            key = self._described_species(name)
            if key is None:
                raise KbError(Finding("entering.new_species", unknown=error.args[0])) from error
            return key

    def _described_species(self, name: str) -> str | None:
        """The key of the species that the form describes under this name, if it does."""
        described = {n: text for n, text in self._typed.new_species.get(name, {}).items() if text}
        held = self._catalogue.meant(Species, described.get("key", name))
        if held:
            return held.key
        if "environments" not in described:
            return None
        faults: dict[str, str] = {}
        with _noting(faults, "key"):
            species = self._builder.build(Species, described)
            self._reading.parents[species.key] = species.parent
            self._reading.entries.append(Entry(Species, described, f"The species {species.key}"))
            return species.key
        self._reading.species_faults[name] = faults
        return None

    def _refuse_twins(self, rows: Mapping[int, GridRow]) -> None:
        seen: dict[tuple[str, str], int] = {}
        for number, parameter in self._reading.parameters.items():
            first = seen.setdefault((parameter.key, rows[number].get("scenario", "")), number)
            if first != number:
                self._reading.row_faults[number] = {"locator": Finding("entering.twin", row=first)}

    def _with_scenarios(self, rows: dict[int, GridRow]) -> dict[int, GridRow]:
        """Beside another paper's set for the same species and analyte, this one takes its name."""
        source, parameters = self._reading.source, self._reading.parameters
        if source is None:
            return rows
        subjects = {number: (each.species, each.analyte) for number, each in parameters.items()}
        sets = self._catalogue.of(ParameterSet).values()
        taken = {(each.species, each.analyte) for each in sets if each.source != source.key}
        with_scenarios = {subjects[n][0] for n in subjects if rows[n].get("scenario")}
        for number, (species, analyte) in subjects.items():
            if (species, analyte) in taken and species not in with_scenarios:
                rows[number]["scenario"] = source.label
        return rows


def _is_twin(source: Source, held: Source) -> bool:
    """Yearly reports share a title, so without DOIs the year must be the same too."""
    have_dois = bool(source.doi and held.doi)
    return same_work(source, held) and (have_dois or source.year == held.year)


def _is_special_case(kind: str, usual: str) -> bool:
    """Whether words for the usual kind may also mean this one, as "efflux" may mean kew."""
    return usual in (kind, load_words().alike.get(kind)) or kind in ROLES.get(usual, ())


def _by_column(faults: dict[str, str]) -> dict[str, str]:
    """A fault in a field that the grid lacks is shown at the value."""
    return {name if name in COLUMNS else "value": why for name, why in faults.items()}
