"""What the tables share: column declarations, constraints and the versioned base class."""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, ClassVar, Self, get_args, get_origin

from pydantic import ValidationError
from sqlalchemy import ARRAY, JSON, CheckConstraint, Double, String
from sqlalchemy.orm import configure_mappers
from sqlalchemy.orm.instrumentation import manager_of_class
from sqlmodel import Field, SQLModel

from kb.errors import InvalidRecordError

REQUIRED: Any = ...
# How far printed shares may miss 1 in all.
ROUNDING_OF_SHARES = 0.0101


def text(description: str, default: Any = None) -> Any:
    """A text column; never an empty string."""
    return Field(default, sa_type=String, description=description, min_length=1)


def code(description: str, default: Any = None) -> Any:
    """A column that takes one of a code list."""
    return Field(default, sa_type=String, description=description)


def number(description: str, default: Any = None, **limits: Any) -> Any:
    """A 64-bit float column."""
    return Field(default, sa_type=Double, description=description, **limits)


def texts(description: str) -> Any:
    """A list of text."""
    array: Any = ARRAY(String)
    return Field(default_factory=list, sa_type=array, description=description)


def numbers(description: str) -> Any:
    """A list of 64-bit floats."""
    array: Any = ARRAY(Double)
    return Field(default_factory=list, sa_type=array, description=description)


def mapping(description: str) -> Any:
    """A JSON object."""
    return Field(default_factory=dict, sa_type=JSON, description=description)


def rule(name: str, condition: str) -> CheckConstraint:
    """A CHECK constraint; the name says what it asks for."""
    return CheckConstraint(condition, name=name)


def one_of(column: str, codes: Any) -> CheckConstraint:
    """Limit a column to a Literal's values, or to an iterable of them."""
    values: Iterable[str] = get_args(codes) or codes
    return rule(f"{column}_is_known", f"{column} IN ({', '.join(map(repr, values))})")


def non_negative(*columns: str) -> list[CheckConstraint]:
    """DuckDB sorts NaN above infinity, so this refuses both."""
    return [rule(f"{c}_is_not_negative", f"{c} >= 0 AND {c} < 'inf'::DOUBLE") for c in columns]


def filled(*columns: str) -> list[CheckConstraint]:
    """Refuse blank text."""
    return [rule(f"{c}_is_not_blank", f"trim({c}) <> ''") for c in columns]


class TableRow(SQLModel):
    """A row of any table."""

    model_config = {"allow_inf_nan": False, "str_strip_whitespace": True, "defer_build": True}

    noun: ClassVar[str]
    # The canonical unit of each plain number that may be typed with a unit of its own.
    units: ClassVar[Mapping[str, str]] = {}

    @classmethod
    def checked(cls, **fields: Any) -> Self:
        """Build a row with validation, which a table class's own constructor skips."""
        problems = dict.fromkeys(fields.keys() - cls.model_fields.keys(), "no such field")
        try:
            row = cls._validated(fields)
            problems |= row.problems()
        except ValidationError as error:
            problems |= {str(e["loc"][0]): e["msg"].lower() for e in error.errors()}
        if problems:
            name = f" {fields['key']!r}" if fields.get("key") else ""
            reasons = "; ".join(f"{field}: {why}" for field, why in problems.items())
            raise InvalidRecordError(f"Invalid {cls.noun}{name}: {reasons}.", problems)
        return row

    @classmethod
    def _validated(cls, fields: dict[str, Any]) -> Self:
        """`model_validate` would also set each field through the ORM, which is far slower."""
        configure_mappers()
        row: Self = manager_of_class(cls).new_instance()
        tracking = dict(row.__dict__)
        cls.__pydantic_validator__.validate_python(fields, self_instance=row)
        row.__dict__.update(tracking)
        return row

    @classmethod
    def stored(cls, rows: Iterable[Sequence[Any]]) -> list[Self]:
        """Rows of all the fields, as DuckDB gives them. They were checked when written."""
        _read_fields_directly(cls)
        new_row = manager_of_class(cls).new_instance
        columns = list(cls.model_fields)
        objects = [n for n, f in cls.model_fields.items() if get_origin(f.annotation) is dict]
        found = []
        for values in rows:
            row = new_row()
            found.append(row)
            fields = row.__dict__
            fields.update(zip(columns, values, strict=True))
            for name in objects:
                fields[name] = {} if fields[name] == "{}" else json.loads(fields[name])
        return found

    def problems(self) -> Mapping[str, str]:
        """Faults that involve more than one field, by the field to correct."""
        return {}

    def content(self) -> dict[str, Any]:
        """The fields in column order, without the revision stamps."""
        return {name: getattr(self, name) for name in _content_fields(type(self))}


class _ColumnOfTable:
    """On the class, the ORM's column. As it has no `__set__`, a row's own value comes before it."""

    def __init__(self, column: Any) -> None:
        self._column = column

    def __get__(self, row: object, table: type) -> Any:
        return self._column.__get__(row, table)


@cache
def _read_fields_directly(table: Any) -> None:
    """The ORM would answer each read of a field with a Python call: a million for one survey.

    It has nothing to track, since rows are written by SQL and never through a session.
    """
    configure_mappers()
    for name in table.model_fields:
        type.__setattr__(table, name, _ColumnOfTable(getattr(table, name)))


@cache
def _content_fields(table: Any) -> list[str]:
    return [name for name in table.model_fields if not name.endswith("_revision")]


class Record(TableRow):
    """A keyed row that is superseded, never overwritten."""

    key: str = Field(
        primary_key=True, sa_type=String, min_length=1, description="Stable name of the record."
    )
    created_revision: int = Field(
        0,
        primary_key=True,
        sa_column_kwargs={"autoincrement": False},
        description="Revision that wrote this version.",
    )
    retired_revision: int | None = Field(
        None, description="Revision that superseded or retracted it; null while current."
    )


class Cited(Record):
    """A record that states a value, and so must say where the value is from."""

    source: str = text("Key of the source that was opened.", REQUIRED)
    locator: str = text("Where in the source: table and row, or section.", REQUIRED)
    original: str | None = text("The unopened work that the source quotes, if any.")
