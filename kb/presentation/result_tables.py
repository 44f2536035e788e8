"""How a kind of result is declared, once, for all of its readers.

A result is a dataclass, and each of its fields that holds a list of dataclasses is a table. The
rows' fields are its JSON keys and its columns in SQL, files and workbooks. `table(...)`, as the
field's metadata, says how it is printed.
"""

import dataclasses
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

from kb.jsonable import public_fields
from kb.text import capital

Reader = Literal["terminal", "workbench", "report", "survey", "notebook"]
READERS: tuple[Reader, ...] = get_args(Reader)


@dataclass(frozen=True)
class Column:
    """A printed column. `path` is a field or property of the row, such as `threshold.name`.

    `at_least` and `at_most` name a field or property that is true where the number is only a lower
    or an upper bound; `evidence` names one that says measured or predicted. Rounding never reaches
    or crosses `limit`. For more than these, let the property return an `Amount`.
    """

    path: str
    title: str = ""  # by default, the path in words
    unit: str = ""  # "%" prints a fraction in per cent
    at_least: str = ""
    at_most: str = ""
    evidence: str = ""
    limit: float | None = None
    digits: int = 3

    @property
    def heading(self) -> str:
        """`Dose, mg/kg/d`."""
        title = self.title or _in_words(self.path)
        return title if self.unit in ("", "%") else f"{title}, {self.unit}"


@dataclass(frozen=True)
class OnSheet:
    """How a table stands in a workbook. Columns are paths with spaces between them, and
    `name=path` gives one another name.

    Attributes:
        printed: The columns that come first, and fit a page. By default all are printed.
        survey_adds: A survey's sheet would be slow to write and to open with every column. If
            this is given, it has only these after the printed ones.
        is_shared: Most sites have the same rows, so a survey lists each once, with its sites.
        survey_has_in: The sheet of a survey that holds these results, in place of their own.
    """

    printed: str = ""
    survey_adds: str | None = None
    is_shared: bool = False
    survey_has_in: str = ""


_WHOLE_SHEET = OnSheet()


@dataclass(frozen=True)
class ResultTable:
    """One kind of result. `table` says what each part means."""

    name: str
    fields: tuple[str, ...]  # those of the owner that hold its rows
    row_type: type
    title: str
    columns: tuple[Column, ...]
    note: str = ""
    detail: bool = False
    printed_in: tuple[Reader, ...] = READERS
    computed: tuple[str, ...] = ()
    only_in_json: tuple[str, ...] = ()
    in_sql: bool = True
    leading: str = ""
    sheet: OnSheet = _WHOLE_SHEET

    def rows(self, owner: object) -> list[Any]:
        """The owner's rows. A field that holds one object, and no list, gives one row."""
        rows: list[Any] = []
        for name in self.fields:
            held = getattr(owner, name)
            if isinstance(held, list | tuple):
                rows.extend(held)
            elif held is not None:
                rows.append(held)
        return rows


def table(
    title: str,
    *columns: str | Column,
    name: str = "",
    note: str = "",
    detail: bool = False,
    printed_in: tuple[Reader, ...] = READERS,
    computed: tuple[str, ...] = (),
    only_in_json: tuple[str, ...] = (),
    in_sql: bool = True,
    leading: str = "",
    sheet: OnSheet = _WHOLE_SHEET,
) -> dict[str, Any]:
    """The metadata of a field that holds results.

    Args:
        title: The heading that people read.
        columns: Those that are printed. By default, all the fields.
        name: Of the table in SQL and of its sheet. By default, the field's.
        note: A sentence or two under the heading.
        detail: It is working, and no answer. The terminal prints it only with --verbose, the
            workbench folds it, a site's report has it in an appendix, and a survey's leaves it out.
        printed_in: The readers that print it as a general table. Leave out one that has a section
            of its own for it.
        computed: Properties of a row that are columns too, in SQL, files and workbooks.
        only_in_json: Fields of a row that are too long to be columns.
        in_sql: False where one of the store's views has its name.
        leading: A field or property that is true of the rows that are an answer. The others are
            printed as detail.
        sheet: How it stands in a workbook.
    """
    declared = {
        "title": title,
        "columns": tuple(Column(each) if isinstance(each, str) else each for each in columns),
        "name": name,
        "note": note,
        "detail": detail,
        "printed_in": printed_in,
        "computed": computed,
        "only_in_json": only_in_json,
        "in_sql": in_sql,
        "leading": leading,
        "sheet": sheet,
    }
    return {"table": declared}


def more_rows_of(name: str) -> dict[str, Any]:
    """The metadata of a field whose rows join those of an earlier table."""
    return {"more_rows_of": name}


@cache
def tables_of(owner: type) -> dict[str, ResultTable]:
    """A result's tables by name. A list that declares nothing is one too, so none is missed."""
    hints = get_type_hints(owner)
    tables: dict[str, ResultTable] = {}
    for field in dataclasses.fields(owner):
        if "internal" in field.metadata:
            continue
        if "more_rows_of" in field.metadata:
            earlier = tables[field.metadata["more_rows_of"]]
            fields = (*earlier.fields, field.name)
            tables[earlier.name] = dataclasses.replace(earlier, fields=fields)
            continue
        hint = without_none(hints[field.name])
        is_list = get_origin(hint) in (list, tuple)
        row_type = get_args(hint)[0] if is_list else hint
        if "table" in field.metadata or (is_list and dataclasses.is_dataclass(row_type)):
            found = _declared(field, row_type)
            tables[found.name] = found
    return tables


def _declared(field: dataclasses.Field[Any], row_type: Any) -> ResultTable:
    if not hasattr(row_type, "__dataclass_fields__"):
        raise TypeError(f"The rows of {field.name} must be dataclasses, not {row_type}.")
    declared = dict(field.metadata.get("table") or table(_in_words(field.name))["table"])
    declared["name"] = declared["name"] or field.name
    if not declared["columns"]:
        declared["columns"] = tuple(Column(name) for name, _ in public_fields(row_type))
    found = ResultTable(fields=(field.name,), row_type=row_type, **declared)
    # A misspelt column must fail at once, and not at the first site that has such a row.
    for column in found.columns:
        for path in filter(None, (column.path, column.at_least, column.at_most, column.evidence)):
            type_at(found.row_type, path)
    return found


def without_none(hint: Any) -> Any:
    """`X` for `X | None`."""
    if get_origin(hint) is UnionType:
        others = [each for each in get_args(hint) if each is not NoneType]
        if len(others) == 1:
            return others[0]
    return hint


@cache
def type_at(row_type: type, path: str) -> Any:
    """The type of a field or property, such as `threshold.name`."""
    name, _, rest = path.partition(".")
    member = getattr(row_type, name, None)
    if isinstance(member, property):
        hint = get_type_hints(member.fget)["return"]
    else:
        hint = get_type_hints(row_type).get(name)
    if hint is None:
        raise TypeError(f"{row_type.__name__} has no field or property {name!r}.")
    return type_at(without_none(hint), rest) if rest else hint


def value_at(row: object, path: str) -> Any:
    """A field or property, such as `threshold.name`; None if anything on the way is None."""
    for name in path.split("."):
        row = getattr(row, name, None)
    return row


def _in_words(path: str) -> str:
    return capital(path.removesuffix(".name").replace(".", " ").replace("_", " "))
