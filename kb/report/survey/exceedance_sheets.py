"""The coloured sheets of a survey's workbook: stations by analytes, under their named levels."""

from typing import Any

from kb.assess.areas.panels import AnalyteRange, MediumTable, StationResult, UnitBasis
from kb.assess.areas.survey import Survey
from kb.assess.background.advice import natural_analytes
from kb.assess.flat.sheet_cells import StyledCell, cell_style
from kb.assess.flat.sheets import Book
from kb.report import text
from kb.report.legend import CONCERNS, TIERS
from kb.report.survey import words

_MARKS = "n.d.: not detected. ×: times a threshold in other units. †: from nearby stations."
_NATURAL = "Over a level, but within its background."
_STYLES = {
    name: cell_style(
        bg_color=style.tint, bold=name == "high", italic=name == "unknown", align="right"
    )
    for name, style in CONCERNS.items()
} | {"natural": cell_style(bg_color="#cfe0ee", align="right")}
_LABEL = cell_style(font_color="#59636e")
_LEVEL = cell_style(text_wrap=True, font_color="#59636e", align="right")


def add_exceedances(book: Book, survey: Survey, panel: MediumTable) -> None:
    """One medium's sheet. It says what was sampled only where there is something to say."""
    title = f"{words.panel_title(panel, survey.panels)} exceedances"
    has_specimens = any(any(row.specimen) for row in panel.rows)
    leading = ["rank", "site", "sampled"] if has_specimens else ["rank", "site"]
    levels = _units_and_levels(panel)
    sheet = book.sheet(
        text.shorten(title.replace("environment not ", "un"), 31),
        [*leading, "concern", *(column.analyte for column in panel.columns)],
        frozen=(1 + len(levels), len(leading)),
        subject=text.capital(title),
    )
    gap = [None] * (len(leading) - 1)
    for label, cells in levels:
        styled = (StyledCell(each, _LEVEL) for each in cells)
        sheet.add([[None, StyledCell(label, _LABEL), *gap, *styled]])
    lines = []
    for row in panel.rows:
        site = row.site
        line: list[Any] = [survey.ranks[site.site_key], site.site]
        if has_specimens:
            line.append(words.specimen(row.specimen))
        line.append(StyledCell(site.concern, _STYLES[site.concern]))
        lines.append(line + [_cell(row.cells.get(column.analyte)) for column in panel.columns])
    sheet.add(lines)
    key = [[None, StyledCell(name, _STYLES[name]), each.meaning] for name, each in CONCERNS.items()]
    key.append([None, StyledCell("natural", _STYLES["natural"]), _NATURAL])
    sheet.add_key([*key, [None, "marks", _MARKS]])


def _units_and_levels(panel: MediumTable) -> list[tuple[str, list[Any]]]:
    """The rows under the headings: each column's unit, then its lowest level of each tier."""
    ranges = [column.whole for column in panel.columns]
    rows: list[tuple[str, list[Any]]] = [("unit", [words.terms(r.unit_basis) for r in ranges])]
    for tier, style in TIERS.items():
        values, names = zip(*(_lowest(each, tier) for each in ranges), strict=True)
        if any(names):
            rows += [(f"lowest {style.word}", [*values]), ("named", [*names])]
    return rows


def _lowest(spread: AnalyteRange, tier: str) -> tuple[float | str | None, str | None]:
    """A level's value and name. One that is computed for each station has no one value."""
    for level in spread.levels:
        if level.tier == tier:
            return level.value, level.name
    for c in spread.worst.comparisons:
        if c.threshold.tier == tier and UnitBasis.of(c.threshold) == spread.unit_basis:
            return "by station", c.threshold.name
    return None, None


def _cell(cell: StationResult | None) -> StyledCell | None:
    if cell is None:
        return None
    marked = cell.marked
    is_natural = marked == "low" and natural_analytes(cell.comparisons)
    return StyledCell(_value(cell), _STYLES["natural" if is_natural else marked])


def _value(cell: StationResult) -> float | str:
    """A number where there is one. A bound or a loan is text, so cannot pass for a measurement."""
    shown = cell.shown
    if shown and shown.value is not None and not (shown.lower_bound or cell.borrowed):
        return float(f"{shown.value:.12g}")
    return words.value(cell).removesuffix(words.NATURAL)
