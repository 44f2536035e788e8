"""An empty workbook in the native layout."""

import csv
import io
import os
from pathlib import Path
from typing import get_args

from kb.errors import KbError
from kb.files import write_file
from kb.store import codes

_REQUIRED = {
    "site": "Name of the station. It may be empty if there are coordinates.",
    "date": "2020-04-23, 2020-04 or 2020.",
    "medium": "sediment, water, porewater, suspended, food or tissue.",
    "analyte": "Symbol, name or CAS number: Cd, cadmium, PCB-153, TOC, dry matter, lipid.",
    "value": "A number. For a non-detect, <0.1 or ND. An empty cell is not a non-detect.",
    "unit": "mg/kg, µg/g, ng/g, µg/L, nM, %...",
    "basis": "dry, wet or lipid. Leave empty for water.",
}
_OPTIONAL = {
    "species": "Scientific name, for tissue.",
    "tissue": "whole body, soft body, muscle, liver...",
    "environment": "freshwater, estuarine or marine. It decides which thresholds apply.",
    "latitude": "Decimal degrees north.",
    "longitude": "Decimal degrees east; west is negative.",
    "group": "Region or study.",
    "sample": "Rows that share it are one sample, with its replicates, dry matter and lipid.",
    "fraction": "dissolved or total for water; a sieve such as <63 µm for sediment.",
    "extraction": "HNO3, HF, aqua regia, HCl...",
    "qualifier": "U or UJ (not detected), J (estimated), R (rejected).",
    "detection_limit": "In the unit of the value.",
    "depth_top_m": "Top of a sediment slice, or depth of a water sample, in metres.",
    "depth_bottom_m": "Bottom of a sediment slice, in metres.",
    "duplicate_of": "For a field duplicate, the sample that it repeats.",
    "treatment": "An amendment, if any.",
    "exposure_day": "Day of a bioassay.",
}
_CHOICES = {"medium": codes.Medium, "basis": codes.Basis, "environment": codes.Environment}


def write_template(path: Path) -> Path:
    """Write the template as xlsx or CSV. A file that exists, perhaps filled in, is left alone."""
    if os.path.lexists(path):
        raise KbError(f"{path} already exists. Choose another name for the template.")
    columns = _REQUIRED | _OPTIONAL
    if path.suffix.lower() == ".csv":
        text = io.StringIO()
        csv.writer(text).writerow(columns)
        return write_file(path, text.getvalue())
    if path.suffix.lower() != ".xlsx":
        raise KbError("The template's name must end in .xlsx or .csv.")
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet, guide = book.add_worksheet("Results"), book.add_worksheet("Guide")
        for each in (sheet, guide):
            each.set_landscape()
            each.repeat_rows(0)
        guide.fit_to_pages(1, 0)
        needed = book.add_format({"bold": True, "bg_color": "#DDEBF7"})
        # Text keeps Excel from turning the station 3-1 or the month 2020-04 into a day.
        as_text = book.add_format({"num_format": "@"})
        for column, (name, meaning) in enumerate(columns.items()):
            style = needed if name in _REQUIRED else None
            sheet.set_column(
                column, column, 16, as_text if name in ("site", "sample", "date") else None
            )
            sheet.write_string(0, column, name, style)
            if name in _CHOICES:
                choices = {"validate": "list", "source": list(get_args(_CHOICES[name]))}
                sheet.data_validation(1, column, 100_000, column, choices)
            guide.write_string(column, 0, f"{name}{'' if style else ' (optional)'}: {meaning}")
        sheet.freeze_panes(1, 0)
        guide.set_column(0, 0, 110)
    return write_file(path, content.getvalue())
