"""A report's numbers, unrounded, as JSON, a workbook and CSV."""

import io
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from kb.assess.flat.columns import (
    Columns,
    columns_at,
    flat_columns,
    items_of,
    named_cells,
    printed_columns,
    sheet_columns,
    table_columns,
)
from kb.assess.flat.shapes import Row
from kb.assess.flat.sheets import workbook
from kb.assess.flat.tables import RESULT_TABLES
from kb.assess.results import Assessment, Level, Swing, Target
from kb.csv_output import write_csv
from kb.jsonable import plain
from kb.query.types import Input
from kb.text import printable

_ABOUT = (
    *("site", "site_key", "environment", "verdict", "screening_verdict", "concern", "headline"),
    *("scope", "period", "framework", "next_steps"),
    *("verdict_evidence", "concern_for", "results"),
)
# The columns that are printed, of the sheets that hold a prediction's working.
_PRINTED_WORKING = {
    "targets": """analyte species scenario threshold.name threshold.value threshold.unit
        threshold.basis medium unit current central confident calibrated remark""",
    "inputs": "analyte species scenario meaning value low high unit why source",
}


def numbers(assessment: Assessment) -> dict[str, Any]:
    """What `kb assess --json` gives for the site, with each prediction's inputs."""
    found = assessment.as_dict()
    for name in ("predictions", "pathway_shares"):
        for entry, result in zip(found[name], getattr(assessment, name), strict=True):
            entry["inputs"] = plain(result.inputs)
    return found


def tables(assessment: Assessment) -> dict[str, list[Row]]:
    """Each declared table, and the working behind the predictions. Empty ones are left out."""
    about = {name: plain(getattr(assessment, name)) for name in _ABOUT}
    sheets = {"about": list(items_of(about | plain(assessment.provenance)))}
    for name, table in RESULT_TABLES.items():
        columns = {**table_columns(table), **sheet_columns(table)}
        sheets[name] = [named_cells(columns, row) for row in table.rows(assessment)]
    sheets["targets"] = list(_target_levels(assessment))
    sheets["inputs"] = list(_inputs(assessment))
    sheets["sensitivity"] = list(_swings(assessment))
    sheets["adequacy"] = [{"remark": remark} for remark in assessment.adequacy]
    return {name: rows for name, rows in sheets.items() if rows}


def _parts(whole: Any, columns: Columns, parts: Iterable[object]) -> Iterator[Row]:
    """A row for each part of a prediction or a target, led by what that is of."""
    subject = {"analyte": whole.analyte, "species": whole.species, "scenario": whole.scenario}
    if isinstance(whole, Target):
        subject |= named_cells(columns_at(Target, "threshold"), whole)
    for part in parts:
        yield subject | named_cells(columns, part)


def _target_levels(assessment: Assessment) -> Iterator[Row]:
    for target in assessment.targets:
        yield from _parts(target, flat_columns(Level), target.levels)


def _inputs(assessment: Assessment) -> Iterator[Row]:
    # `source` has the citations in words.
    columns = {name: each for name, each in flat_columns(Input).items() if name != "citations"}
    models = [each.inputs for each in assessment.predictions + assessment.ceilings]
    models += [share.inputs for share in assessment.pathway_shares]
    for model in models:
        yield from _parts(model, columns, model.inputs.values())


def _swings(assessment: Assessment) -> Iterator[Row]:
    for prediction in assessment.predictions:
        yield from _parts(prediction, flat_columns(Swing), prediction.swings or ())


def xlsx(sheets: Mapping[str, Iterable[Row]], *, title: str = "") -> bytes:
    """A workbook with a sheet for each table."""
    content = io.BytesIO()
    with workbook(content, title=title) as book:
        for name, rows in sheets.items():
            book.add_table(name, rows, _printed(name))
    return content.getvalue()


def _printed(name: str) -> list[str]:
    if name in _PRINTED_WORKING:
        return _PRINTED_WORKING[name].split()
    return [*printed_columns(RESULT_TABLES[name])] if name in RESULT_TABLES else []


def csv_text(rows: list[Row]) -> str:
    """One table, with the byte-order mark that makes a spreadsheet read µ correctly."""
    content = io.StringIO()
    write_csv(content, [*rows[0]] if rows else [], ([*row.values()] for row in rows))
    return "\ufeff" + printable(content.getvalue())
