"""Lists of results that a notebook can show, and that become DataFrames and files."""

import os
from collections.abc import Iterable
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from kb.assess.flat.columns import cells_of, flat_columns, header_of, named_cells
from kb.assess.flat.files import write_tables
from kb.assess.flat.tables import flat_header, flat_rows
from kb.assess.results import Assessment, Prediction
from kb.display import items_html, items_text, table_html
from kb.files import user_path
from kb.frames import Library, to_frame

T = TypeVar("T")


class Results(list[T]):
    """Results of one `displayed` class."""

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return self._like(found, index) if isinstance(index, slice) else found

    def _like(self, results: Any, index: slice) -> Any:
        return type(self)(results)

    def __repr__(self) -> str:
        return items_text(self, "results")

    def _repr_html_(self) -> str:
        return items_html(self)

    def to_pandas(self) -> Any:
        """A pandas DataFrame with a row for each."""
        return self._frame("pandas")

    def to_polars(self) -> Any:
        """A Polars DataFrame with a row for each."""
        return self._frame("polars")

    def _frame(self, library: Library) -> Any:
        if not self:
            return to_frame(library, {}, [])
        row_type: type = type(self[0])
        columns = flat_columns(row_type)
        return to_frame(library, header_of(columns), cells_of(columns, self))


class Assessments(Results[Assessment]):
    """One for each site. A `table` is one of those that SQL has, such as 'comparisons'."""

    def to_pandas(self, table: str = "assessments") -> Any:
        """One table as a pandas DataFrame."""
        return to_frame("pandas", flat_header(table), flat_rows(self, table))

    def to_polars(self, table: str = "assessments") -> Any:
        """One table as a Polars DataFrame."""
        return to_frame("polars", flat_header(table), flat_rows(self, table))

    def write(self, path: str | os.PathLike[str], table: str | None = None) -> Path:
        """Write a .csv, .parquet or .xlsx file, as `kb assess --out` does."""
        return write_tables(self, user_path(path), None, table)


class _Parts(list[Any]):
    """The same part of each of several results, whose fields are arrays in turn."""

    def __getattr__(self, name: str) -> Any:
        return _gathered(self, name)


def _gathered(results: list[Any], name: str) -> Any:
    if name.startswith("_") or name == "cases":
        raise AttributeError(name)
    values = [getattr(each, name) for each in results]
    if any(map(is_dataclass, values)):
        return _Parts(values)
    # Lists, such as the comparisons, differ in length from case to case.
    return values if any(isinstance(each, list) for each in values) else np.array(values)


class WhatIfs(Results[Any]):
    """A what-if for each case. A prediction's field is an array: `.central`, `.best.central`."""

    def __init__(self, results: Iterable[Any], cases: list[dict[str, float]]) -> None:
        super().__init__(results)
        self.cases = cases

    def __getattr__(self, name: str) -> Any:
        return _gathered(self, name)

    def _like(self, results: Any, index: slice) -> Any:
        return WhatIfs(results, self.cases[index]) if results else []

    def _repr_html_(self) -> str:
        names = ("central", "interval90", "unit", "basis")
        rows = (
            [*case.values(), *(getattr(each, name, None) for name in names)]
            for case, each in zip(self.cases, self, strict=False)
        )
        return table_html([*self.cases[0], *names], rows, len(self))

    def _frame(self, library: Library) -> Any:
        given = self.cases[0]
        columns = {n: each for n, each in flat_columns(Prediction).items() if n not in given}
        rows = []
        for case, what_if in zip(self.cases, self, strict=True):
            # A share of the pathways has only some of a prediction's fields.
            row_type: type = type(what_if.prediction)
            cells = named_cells(flat_columns(row_type), what_if.prediction)
            rows.append([*case.values(), *map(cells.get, columns)])
        return to_frame(library, dict.fromkeys(given, "DOUBLE") | header_of(columns), rows)
