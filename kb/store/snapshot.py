"""Reading the store as it stood at one revision."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import duckdb

from kb.errors import KbError, not_found
from kb.store.connection import connect, latest_revision
from kb.store.quoting import quoted

if TYPE_CHECKING:
    from sqlalchemy import Engine

    from kb.store.tables import Record

__all__ = ["R", "Snapshot", "latest_revision", "reading"]

R = TypeVar("R", bound="Record")


class Snapshot:
    """The rows that were current at `revision`, over an open connection."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, revision: int) -> None:
        self.connection = connection
        self.revision = revision

    @property
    def live(self) -> str:
        """SQL that keeps the rows of a `_history` table that belong to this snapshot."""
        return (
            f"created_revision <= {self.revision:d} "
            f"AND (retired_revision IS NULL OR retired_revision > {self.revision:d})"
        )

    @cached_property
    def engine(self) -> "Engine":
        """An engine for SQLModel sessions inside this snapshot's connection."""
        from kb.store.engine import engine_on

        return engine_on(self.connection)

    def records(self, table: type[R], *conditions: Any) -> list[R]:
        """A table's records in key order, narrowed by any SQLModel conditions."""
        if not conditions:
            return self.records_where(table, "true")
        from sqlmodel import Session, select, text

        chosen = select(table).where(text(self.live), *conditions).order_by(table.key)
        with Session(self.engine) as session:
            return list(session.exec(chosen))

    def records_where(self, table: type[R], condition: str) -> list[R]:
        """As `records`, for a condition in SQL. It takes half the ORM's time, and none to start."""
        columns = ", ".join(map(quoted, table.model_fields))
        rows = self.connection.execute(
            f"SELECT {columns} FROM {table.__tablename__} "
            f"WHERE ({condition}) AND {self.live} ORDER BY key"
        )
        return table.stored(rows.fetchall())

    def find(self, table: type[R], key: str) -> R | None:
        """The record with this key, if there is one."""
        return next(iter(self.records(table, table.key == key)), None)

    def get(self, table: type[R], key: str) -> R:
        """The record with this key; else an error with the nearest keys."""
        record = self.find(table, key)
        if record is None:
            raise not_found(table.noun, key, (other.key for other in self.records(table)))
        return record


@contextmanager
def reading(path: Path, as_of: int | None = None) -> Iterator[Snapshot]:
    """Open the store read-only, at its latest revision or an earlier one."""
    with connect(path) as connection:
        latest = latest_revision(connection)
        if as_of is not None and not 1 <= as_of <= latest:
            raise KbError(f"There is no revision {as_of}: the store has revisions 1 to {latest}.")
        yield Snapshot(connection, latest if as_of is None else as_of)
