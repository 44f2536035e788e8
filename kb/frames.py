"""DataFrames in and out. Neither pandas nor Polars is needed until one is used."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, Protocol

from kb.errors import KbError
from kb.files import scratch_folder, slug, user_path

Library = Literal["pandas", "polars"]


class Frame(Protocol):
    """A pandas or Polars DataFrame."""

    @property
    def columns(self) -> Any: ...


PathOrFrame = str | os.PathLike[str] | Frame


def is_frame(data: object) -> bool:
    """Whether this is a DataFrame, told without importing its library."""
    return hasattr(data, "columns") and (hasattr(data, "to_csv") or hasattr(data, "write_csv"))


@contextmanager
def as_file(data: PathOrFrame) -> Iterator[Path]:
    """A path as it is, or a DataFrame as a CSV file, so that both are read by the same rules."""
    if isinstance(data, str | os.PathLike):
        yield user_path(data)
        return
    if not is_frame(data):
        raise KbError(f"Give a path or a DataFrame, not a {type(data).__name__}.")
    frame: Any = data
    name = slug(str(getattr(frame, "attrs", {}).get("name", "")), "dataframe")
    with scratch_folder() as folder:
        path = folder / f"{name}.csv"
        if hasattr(frame, "write_csv"):
            _write_polars(frame, path)
        else:
            # An index with a name is data, as after set_index or groupby; one without only counts.
            indexed = any(frame.index.names)
            frame.to_csv(path, index=indexed, lineterminator="\n", float_format=_whole_if_so)
        yield path


def _whole_if_so(number: float) -> str:
    """One gap makes pandas hold a column of whole numbers, such as stations, as floats."""
    return str(number).removesuffix(".0")


def _write_polars(frame: Any, path: Path) -> None:
    try:
        frame.fill_nan(None).write_csv(path, datetime_format="%Y-%m-%d %H:%M:%S")
    except import_module("polars").exceptions.PolarsError as error:
        raise KbError(f"The DataFrame is not a plain table: {error}.") from error


def to_frame(library: Library, columns: Mapping[str, str], rows: Iterable[Sequence[Any]]) -> Any:
    """Rows as a DataFrame. `columns` gives SQL types, so that a column of nulls is numeric."""
    try:
        module = import_module(library)
    except ImportError:
        raise KbError(f"This needs {library}. Install it with: pip install {library}") from None
    numbers = [name for name, kind in columns.items() if kind == "DOUBLE"]
    if library == "pandas":
        return module.DataFrame([*rows], columns=[*columns]).astype(dict.fromkeys(numbers, float))
    schema = {name: module.Float64 if name in numbers else None for name in columns}
    return module.DataFrame([*rows], schema=schema, orient="row", infer_schema_length=None)


def cases(given: Mapping[str, Any]) -> list[dict[str, float]] | None:
    """The values for each position of the arrays among them; None if all are single numbers."""
    import numpy as np

    arrays: dict[str, Any] = {}
    for name, value in given.items():
        if value is None:
            continue
        try:
            arrays[name] = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise KbError(f"{name} must be a number or an array of numbers.") from None
    shapes = {name: array.shape for name, array in arrays.items() if array.ndim}
    if not shapes:
        return None
    shape, *others = set(shapes.values())
    if others or len(shape) > 1 or not shape[0]:
        found = ", ".join(f"{name} has {'×'.join(map(str, each))}" for name, each in shapes.items())
        raise KbError(f"Give arrays of one dimension, of the same length and not empty: {found}.")
    columns = {name: np.broadcast_to(array, shape).tolist() for name, array in arrays.items()}
    return [{name: column[n] for name, column in columns.items()} for n in range(shape[0])]
