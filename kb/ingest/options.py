"""What a user can say about a file, and profiles that keep it for the next one."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, get_args

from kb.data_files import parse_toml
from kb.errors import KbError, not_found
from kb.files import write_file
from kb.findings import Finding
from kb.ingest.files.delimited import decoded_text
from kb.ingest.shapes.dialect_files import BASIS_FIELDS, READINGS as READINGS, SIDES, UNIT_FIELDS
from kb.ingest.shapes.dialects import Dialect, OutOfScopeError, dialect
from kb.store import codes

TABLES = ("map", "set", "alias", "column")
_LISTS = ("sheet", "ignore", "replaces")
_KINDS: dict[str, type] = dict.fromkeys(TABLES, dict) | dict.fromkeys(_LISTS, list)
_CHOICES = {"decimal": ("point", "comma"), "dates": ("day-first", "month-first")}

CODED = {
    "medium": get_args(codes.Medium),
    "basis": get_args(codes.Basis),
    "environment": get_args(codes.Environment),
}


def _our_field(table: str, name: str, text: str) -> str:
    """The field of this name or usual header: station is site."""
    known = set(dialect().columns)
    if table == "set":
        known |= {*BASIS_FIELDS, *UNIT_FIELDS, *SIDES, *READINGS}
    tidy = name.strip().lower().replace("-", "_").replace(" ", "_")
    if found := tidy if tidy in known else dialect().field_of(name):
        return found
    if meant := text.lower() if text.lower() in known else dialect().field_of(text):
        raise KbError(Finding("import.field_comes_first", table=table, field=meant, theirs=name))
    unknown = str(not_found("field", name, known))
    raise KbError(Finding("import.unknown_field", table=table, unknown=unknown))


def _check_code(name: str, text: str) -> None:
    kind = "basis" if name in BASIS_FIELDS else name
    choices = (READINGS | SIDES).get(name)
    if choices and text not in choices:
        raise KbError(Finding("import.not_a_choice", name=f"set {name}", choices=choices))
    with suppress(OutOfScopeError):
        if kind in CODED and text and not dialect().decode(kind, text):
            raise KbError(
                Finding("import.not_a_code", field=name, codes=CODED[kind], kind=kind, text=text)
            )


@dataclass(frozen=True)
class ImportOptions:
    """The options of `kb import` that describe a file. The names are those of the command line."""

    map: Mapping[str, str] = field(default_factory=dict)
    set: Mapping[str, str] = field(default_factory=dict)
    alias: Mapping[str, str] = field(default_factory=dict)
    sheet: tuple[str, ...] = ()
    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    ignore: tuple[str, ...] = ()
    column: Mapping[str, str] = field(default_factory=dict)
    # The earlier imports that the files correct. A profile, being for any file, never holds these.
    replaces: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for table in ("map", "set"):
            pairs = ((name, str(text).strip()) for name, text in getattr(self, table).items())
            given = {_our_field(table, name, text): text for name, text in pairs}
            object.__setattr__(self, table, given)
        stated = {name: str(text).strip() for name, text in self.column.items()}
        object.__setattr__(self, "column", {name: text for name, text in stated.items() if text})
        for name, text in self.set.items():
            _check_code(name, text)
        if "value" in self.set:
            raise KbError(Finding("import.value_is_set"))
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise KbError(Finding("import.not_a_choice", name=name, choices=choices))

    def over(self, profile: "ImportOptions") -> "ImportOptions":
        """These options, with a profile's wherever they are silent."""
        merged = asdict(profile)
        for name, value in self.stated().items():
            merged[name] = merged[name] | value if name in TABLES else value
        merged["ignore"] = tuple(dict.fromkeys((*profile.ignore, *self.ignore)))
        merged["replaces"] = tuple(dict.fromkeys((*profile.replaces, *self.replaces)))
        return ImportOptions(**merged)

    def answered(self, answers: Iterable[Mapping[str, Any]]) -> "ImportOptions":
        """These options, with those of some answers to questions."""
        options = self
        for answer in answers:
            given = dict(answer)
            if unknown := given.keys() - _NAMES:
                raise not_found("option", min(unknown), _NAMES)
            for name in given.keys() & _LISTS:
                given[name] = (given[name],) if isinstance(given[name], str) else tuple(given[name])
            options = ImportOptions(**given).over(options)
        return options

    def with_defaults(self, agency: Dialect) -> "ImportOptions":
        """These options, with a dialect's values for all rows wherever the user gives none."""
        # A site's stored environment outranks a dialect's, and a unit of depth needs a depth.
        left_out = {"environment", "depth_unit"}
        if "basis" in self.set:
            left_out.update(BASIS_FIELDS)
        defaults = {name: text for name, text in agency.defaults.items() if name not in left_out}
        return replace(self, set={**defaults, **self.set})

    @cached_property
    def aliases(self) -> dict[str, str]:
        """Our word for each of theirs, which is in lower case."""
        return {theirs.casefold(): str(ours) for theirs, ours in self.alias.items()}

    def stated(self) -> dict[str, Any]:
        """The options that were given."""
        return {name: value for name, value in asdict(self).items() if value}


_NAMES = [each.name for each in fields(ImportOptions)]
_IN_PROFILES = [name for name in _NAMES if name != "replaces"]


def load_profile(path: Path) -> ImportOptions:
    """Read options saved by `save_profile`."""
    try:
        data = parse_toml(decoded_text(path))
    except (OSError, ValueError) as error:
        raise KbError(f"Cannot read the profile {path}: {error}.") from error
    data |= {name: [data[name]] for name in _LISTS if isinstance(data.get(name), str)}
    for name, value in data.items():
        if name not in _IN_PROFILES:
            raise KbError(f"In the profile {path}: {not_found('option', name, _IN_PROFILES)}")
        kind = _KINDS.get(name, str)
        if not isinstance(value, kind):
            shapes: dict[type, str] = {dict: f"a table, [{name}]", list: "a list", str: "text"}
            raise KbError(f"In the profile {path}: {name} must be {shapes[kind]}.")
    data |= {name: tuple(map(str, data.get(name, ()))) for name in _LISTS}
    return ImportOptions(**data)


def save_profile(options: ImportOptions, path: Path, text: str | None = None) -> None:
    """Write options as TOML, or a `text` that holds them. Only another profile is overwritten."""
    if path.exists():
        try:
            load_profile(path)
        except KbError:
            raise KbError(f"{path} exists and is not a profile. Choose another name.") from None
    write_file(path, text or profile_text(options))


def profile_text(options: ImportOptions) -> str:
    """Options as TOML."""

    def toml(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    stated = replace(options, replaces=()).stated()
    lines = [f"{name} = {toml(value)}" for name, value in stated.items() if name not in TABLES]
    for name in TABLES:
        if name in stated:
            lines += ["", f"[{name}]", *(f"{toml(k)} = {toml(v)}" for k, v in stated[name].items())]
    return "\n".join(lines).lstrip() + "\n"
