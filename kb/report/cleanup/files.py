"""A plan's files: the document, the workbook, the numbers and the polygons."""

import io
from collections.abc import Sequence
from pathlib import Path

from kb.assess.cleanup.results import CleanupPlan
from kb.assess.flat.columns import items_of, named_cells, printed_columns, sheet_columns
from kb.assess.flat.sheets import workbook
from kb.jsonable import plain, to_json
from kb.presentation.general_tables import general_tables
from kb.presentation.result_tables import tables_of
from kb.report.cleanup.figures import plan_charts, plan_maps
from kb.report.cleanup.layers import footprint_geojson, polygons_geojson
from kb.report.definition import Cover
from kb.report.files import write_files
from kb.report.render import in_formats, render_html
from kb.report.text import Italics

# Long tables are slow to lay out. The workbook has them whole.
MOST_ROWS = 100


def plan_html(plan: CleanupPlan, cover: Cover, templates: Path | None = None) -> str:
    """The document as a self-contained page."""
    return render_html(
        "cleanup.html",
        templates,
        plan=plan,
        cover=cover,
        record=plan.provenance,
        italics=Italics(each.species for each in plan.afterwards),
        maps=plan_maps(plan),
        charts=plan_charts(plan),
        tables=general_tables(plan, "report", MOST_ROWS),
    )


def plan_xlsx(plan: CleanupPlan, cover: Cover) -> bytes:
    """The plan's own figures, then a sheet for each of its tables."""
    content, tables = io.BytesIO(), tables_of(CleanupPlan)
    facts = {name: value for name, value in plain(plan).items() if name not in tables}
    with workbook(content, title=cover.title) as book:
        book.add_table("plan", (row for row in items_of(facts) if row["value"] not in (None, "")))
        for name, declared in tables.items():
            if rows := declared.rows(plan):
                columns, printed = sheet_columns(declared, "document"), printed_columns(declared)
                book.add_table(name, (named_cells(columns, row) for row in rows), [*printed])
    return content.getvalue()


def write_plan(
    plan: CleanupPlan,
    folder: Path,
    formats: Sequence[str],
    cover: Cover,
    templates: Path | None = None,
) -> list[Path]:
    """All are made before any is written, so that a failure leaves no mix of old and new."""
    html = plan_html(plan, cover, templates)
    contents = {f"cleanup.{end}": each for end, each in in_formats(html, formats, cover).items()}
    contents["cleanup.xlsx"] = plan_xlsx(plan, cover)
    contents["cleanup.json"] = to_json(plan) + "\n"
    contents["cleanup.geojson"] = polygons_geojson(plan)
    # One left by an earlier run is renewed, lest it contradict this plan.
    if plan.footprint or (folder / "footprint.geojson").exists():
        contents["footprint.geojson"] = footprint_geojson(plan)
    return write_files(folder, contents)
