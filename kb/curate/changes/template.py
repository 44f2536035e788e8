"""An empty file for one paper's values: a workbook, a table or TOML."""

import io
import os
from pathlib import Path

from kb.curate.changes.paper_file import GUIDE_SHEET
from kb.curate.records.kinds import FormField, form_fields
from kb.errors import KbError
from kb.files import write_file
from kb.resources import data_dir
from kb.store.kinds import KINDS

_PARAMETER_COLUMNS = (
    "species analyte kind value unit spread n statistic locator scenario food route temperature "
    "method conditions original key"
)
_SHEETS = {
    "Parameters": ("parameter", _PARAMETER_COLUMNS),
    "Source": ("source", "authors year title journal volume pages doi key"),
    "Species": ("species", "key environments parent common_name synonyms"),
    "Sets": ("set", "species analyte scenario roles food_media water_media locator description"),
    "Thresholds": ("threshold", "name analyte medium value unit basis environment taxon locator"),
    "Notes": ("note", "subject_type subjects body kind locator"),
}
_FLAT_COLUMNS = (
    "environment parent food_media water_media source source_authors source_year source_title "
    "source_journal source_doi"
)
_SCENARIO = FormField(
    "scenario",
    "A feeding mode or variant. Rows without one serve every scenario.",
    required=False,
    choices=[],
    refers_to=None,
    several=False,
    long=False,
)
_INTRODUCTION = (
    "Fill in Parameters and Source, then upload this file, or run: kb add THIS-FILE --dry-run",
    "Fill in Species only for one that the store lacks. The other sheets may stay empty.",
    "Without a row in Sets, each species and analyte whose parameters leave no choice gets a set: "
    "sediment feeds the food pathway, and pore water, else water, feeds ku.",
    "Shaded columns are required. Separate the items of a list with |.",
)


def write_template(path: Path) -> Path:
    """Write the template that the name asks for. A file that exists is left alone."""
    if os.path.lexists(path):
        raise KbError(f"{path} already exists. Choose another name for the template.")
    match path.suffix.lower():
        case ".xlsx":
            return write_file(path, _workbook())
        case ".csv":
            return write_file(path, f"{_PARAMETER_COLUMNS} {_FLAT_COLUMNS}\n".replace(" ", ","))
        case ".toml":
            return write_file(path, (data_dir("templates") / "curate/paper.toml").read_bytes())
    raise KbError("The template's name must end in .xlsx, .csv or .toml.")


def _workbook() -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        needed = book.add_format({"bold": True, "bg_color": "#DDEBF7"})
        # Text keeps Excel from turning the range 1-12 into a date, or 0.0120 into 0.012.
        as_text = book.add_format({"num_format": "@"})
        lines = [(line, None) for line in _INTRODUCTION]
        for title, (kind, columns) in _SHEETS.items():
            sheet = book.add_worksheet(title)
            sheet.set_landscape()
            sheet.repeat_rows(0)
            fields = {field.name: field for field in (_SCENARIO, *form_fields(kind))}
            lines += [("", None), (title, bold)]
            for column, field in enumerate(fields[name] for name in columns.split()):
                wide = field.long or field.name in ("species", "title", "authors", "value")
                sheet.set_column(column, column, 28 if wide else 14, as_text)
                sheet.write_string(0, column, field.name, needed if field.required else bold)
                if field.choices and not field.several:
                    # Excel holds at most 255 characters of choices; the rarer kinds can be typed.
                    offer = {"validate": "list", "source": field.choices[:16], "show_error": False}
                    sheet.data_validation(1, column, 5000, column, offer)
                choices = f" ({', '.join(field.choices)})" if 0 < len(field.choices) < 9 else ""
                lines.append((f"{field.name}: {field.help}{choices}", None))
            sheet.freeze_panes(1, 0)
        lines += [("", None), ("Kinds of parameter", bold)]
        lines += [(f"{name}: {kind.meaning} ({kind.unit})", None) for name, kind in KINDS.items()]
        guide = book.add_worksheet(GUIDE_SHEET)
        guide.set_column(0, 0, 150)
        guide.set_landscape()
        guide.fit_to_pages(1, 0)
        for row, (line, style) in enumerate(lines):
            guide.write_string(row, 0, line, style)
    return content.getvalue()
