"""Columns that may say where a sample is from: its station, its position and its depth."""

import re
from collections import defaultdict
from math import inf
from typing import Literal

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.cells.depths import Depth, metres_per, parse_depth
from kb.ingest.cells.packed import unpack_angle
from kb.ingest.cells.positions import Position, is_position, parse_angle
from kb.ingest.cells.text import words
from kb.ingest.cells.values import looks_numeric
from kb.ingest.columns.inquiry import Inquiry, UnreadColumn
from kb.ingest.questions import Choice, Question, settings
from kb.ingest.rows.verdicts import BURIED
from kb.ingest.shapes.layouts import bare_header, depth_unit_in, hemisphere_in

# Another column names the stations if it has this many names for each of the site column's.
_FINER = 1.5
_NAMES_PER_POSITION = 2
# A core is seldom longer than this, in metres; nor does it start deeper than the second.
_LONGEST_CORE, _DEEPEST_TOP = 5, 1
# Nobody cuts slices this thin in centimetres or feet.
_SURFACE_LAYER = 0.25
# Grabs at one station on one day lie closer together than this.
_SAME_DAY_KM = 0.5
_AXES: tuple[Literal["latitude", "longitude"], ...] = ("latitude", "longitude")


def judge_sites(inquiry: Inquiry, columns: list[UnreadColumn]) -> None:
    """Find the site where no header of ours does, and notice one that merges stations."""
    options, site = inquiry.options, inquiry.column_of("site")
    if "site" in options.map or "site" in options.set:
        return
    named = [
        column
        for column in columns
        if inquiry.dialect.field_of(bare_header(column.title)) == "site" or "site" in column.hints
        if "harmless" not in column.hints
    ]
    if site is None:
        if inquiry.reading.has("latitude"):
            named = [column for column in named if _names_each_position(inquiry, column)]
        if named:
            inquiry.read(max(named, key=lambda column: len(column.values)), "site")
        return
    if inquiry.dialect.portal:
        return
    inquiry.contents.scan([(site, column.number) for column in named])
    # A column with many more names than there are positions numbers the samples. It comes last.
    positions = {tuple(inquiry.cell(row, axis) for axis in _AXES) for row in inquiry.contents.rows}
    most = _NAMES_PER_POSITION * len(positions) if len(positions) > 1 else inf
    for column in sorted(named, key=lambda each: (len(each.values) > most, -len(each.values))):
        pairs = {
            (a.casefold(), b.casefold()) for a, b in inquiry.contents.pairs(site, column.number)
        }
        sites, others = ({pair[side] for pair in pairs} for side in (0, 1))
        if len(pairs) == len(sites) or _one_position_each(inquiry, site):
            continue
        title = inquiry.header.title(site)
        complete = all(row.cell(column.number) for row in inquiry.header.body if row.cell(site))
        if len(pairs) < _FINER * len(sites) or not complete:
            inquiry.findings.add("import_warning.merged_sites", f"{title} and {column.title}")
            continue
        # Station 1 of one bay is not station 1 of the next.
        fields = {"site": column.number}
        if len(others) < len(pairs) or all(name.isdigit() for name in others):
            numbered = sum(map(len, sites)) / len(sites) < sum(map(len, others)) / len(others)
            fields = {"site_prefix": column.number} if numbered else fields | {"site_prefix": site}
        for name, number in fields.items():
            inquiry.reading.release(name)
            inquiry.reading.assign(
                name, number, "contents" if number == column.number else "header"
            )
        shown = (inquiry.reading.shown.get(name) for name in ("site_prefix", "site"))
        inquiry.findings.add("import_warning.finer_site", " and ".join(filter(None, shown)))
        return


def describe_sites(inquiry: Inquiry, columns: list[UnreadColumn]) -> None:
    """Read words that hold for whole sites: an area as their group, a name as their description."""
    site = inquiry.column_of("site")
    if site is None or inquiry.dialect.signatures:
        return
    for column in columns:
        name = inquiry.dialect.meaning("of_a_site", words(column.title))
        if name is None or not inquiry.is_free(name) or name in inquiry.options.set:
            continue
        if column.number in inquiry.reading.columns or any(map(looks_numeric, column.values)):
            continue
        pairs = inquiry.contents.pairs(site, column.number)
        if pairs and len(pairs) == len({pair[0] for pair in pairs}):
            inquiry.reading.assign(name, column.number, "header")


def judge_site_type(inquiry: Inquiry, column: UnreadColumn) -> bool:
    """Wells among the surface waters. True if the column is read."""
    wells = inquiry.meanings("no_habitat", column)
    worded = any(len(text) > 4 for text in wells) or "sample_type" in column.hints
    if not (worded and 0 < len(wells) < len(column.values)) or "site" in column.hints:
        return False
    free = inquiry.is_free("site_type") and not inquiry.dialect.signatures
    return free and inquiry.may_be("water") and inquiry.read(column, "site_type")


def _one_position_each(inquiry: Inquiry, site: int) -> bool:
    """Whether coordinates show each site to be one place, whatever else it is called."""
    north = inquiry.column_of("latitude")
    pairs = inquiry.contents.pairs(site, north) if north is not None else set()
    return bool(pairs) and len(pairs) == len({pair[0] for pair in pairs})


def _names_each_position(inquiry: Inquiry, column: UnreadColumn) -> bool:
    """Whether a column would only give names to the sites that the coordinates make."""
    north = inquiry.column_of("latitude")
    pairs = inquiry.contents.pairs(column.number, north) if north is not None else set()
    complete = all(row.cell(column.number) for row in inquiry.header.body if row.filled > 1)
    return complete and len(pairs) == len(column.values) == len({pair[1] for pair in pairs})


def find_position(inquiry: Inquiry, columns: list[UnreadColumn]) -> None:
    """Read coordinates that share a column, or whose headers only hint at them."""
    found = {}
    for axis in ("latitude", "longitude"):
        if not inquiry.is_free(axis) or axis in inquiry.options.set:
            return
        for column in columns:
            # A hemisphere in the header, or minutes in another column, would be lost.
            plain = not {"w", "s", "west", "south", "deg", "degrees", "min"} & set(
                column.title.lower().replace("_", " ").split()
            )
            if (
                axis in column.hints
                and plain
                and axis not in found
                and _holds_angles(column, axis == "latitude")
            ):
                found[axis] = column
    for column in columns:
        is_pair = all(map(is_position, column.values))
        if len(found) < 2 and is_pair and all(_holds_angles(column, n) for n in (True, False)):
            found = {"latitude": column, "longitude": column}
    if len(found) == 2:
        for axis, column in found.items():
            inquiry.read(column, axis)


def prefer_signed_position(inquiry: Inquiry, columns: list[UnreadColumn]) -> None:
    """Of two columns with the same angles, the one that says south or west is right."""
    for axis in _AXES:
        read = inquiry.column_of(axis)
        if read is None or axis in inquiry.options.map or inquiry.reading.has(f"{axis}_side"):
            continue
        for column in columns:
            if axis in column.hints:
                cells = [(row.cell(read), row.cell(column.number)) for row in inquiry.header.body]
                pairs = [(_angle(first, axis), _angle(second, axis)) for first, second in cells]
                both = [(first, second) for first, second in pairs if first and second]
                alike = all(abs(first - abs(second)) < 0.1 for first, second in both)
                if alike and any(second < 0 for _, second in both):
                    inquiry.read(column, axis)
                    break


def check_hemispheres(inquiry: Inquiry) -> None:
    """Degrees and minutes with no sign or letter may lie in any quarter of the globe."""
    form = (inquiry.reading.assumed | dict(inquiry.options.set)).get("position_form")
    for axis, sides in zip(_AXES, (("north", "south"), ("east", "west")), strict=True):
        number, side = inquiry.column_of(axis), f"{axis}_side"
        if side in inquiry.options.set or inquiry.reading.has(side):
            continue
        titles = [] if number is None else inquiry.header.stack(number, groups=False)
        if hemisphere_in(" ".join(titles)):
            continue
        texts = inquiry.texts(axis)
        angles = (unpack_angle(text, form) for text in texts)
        if texts and all(re.fullmatch(r"\d+[°º: ]+\d[^A-Za-z]*", text) for text in angles):
            finding = Finding("import.ask_hemisphere", field=axis, text=texts[0])
            warning = "import_warning.no_hemisphere"
            question = Question(finding, settings(side, sides), None, False, side, warning=warning)
            inquiry.reading.questions.append(question)
            inquiry.findings.add(warning, f"{axis} as {sides[0]}")


def _angle(text: str, axis: Literal["latitude", "longitude"]) -> float | None:
    try:
        return parse_angle(text, axis)
    except KbError:
        return None


def tell_stations_apart(inquiry: Inquiry, columns: list[UnreadColumn]) -> None:
    """One name at two places on one day is two stations, which another column may name."""
    if inquiry.dialect.portal or not inquiry.is_free("site_prefix"):
        return
    if None in map(inquiry.column_of, ("site", *_AXES)):
        return
    placed = []
    for row in inquiry.contents.rows:
        north, east = (_angle(inquiry.cell(row, axis), axis) for axis in _AXES)
        if north and east:
            visit = tuple(inquiry.cell(row, name) for name in ("site", "date", "year"))
            placed.append((row, visit, Position(north, east)))

    def strays(column: UnreadColumn | None) -> set[str]:
        first: dict[tuple[str, ...], Position] = {}
        return {
            visit[0]
            for row, visit, position in placed
            if first.setdefault(
                (*visit, row.cell(column.number) if column else ""), position
            ).km_to(position)
            > _SAME_DAY_KM
        }

    apart = strays(None)
    if not apart:
        return
    for column in sorted(columns, key=lambda each: len(each.values)):
        # A transect or a bay has several stations; a sample's or a replicate's name is no place.
        shared = {(row.cell(column.number), visit[0]) for row, visit, _ in placed}
        worded = all(sum(map(str.isalpha, text)) > 1 for text in column.values)
        if worded and len(shared) > len(column.values) and not strays(column):
            inquiry.read(column, "site_prefix")
            inquiry.findings.add("import_warning.finer_site", f"{column.title} and their own names")
            return
    for name in sorted(apart):
        inquiry.findings.add("import_warning.scattered_site", name)


def _holds_angles(column: UnreadColumn, north: bool) -> bool:
    try:
        angles = [parse_angle(text, "latitude" if north else "longitude") for text in column.values]
    except KbError:
        return False
    return any(angle % 1 for angle in angles)


def judge_depths(inquiry: Inquiry, columns: list[UnreadColumn]) -> None:
    """Tell the depth of a slice from that of the water over it."""
    if inquiry.dialect.own_headers_only:
        return
    if not inquiry.is_free("depth"):
        for column in columns:
            if column.title == "depth_bottom" and inquiry.is_free("depth_bottom"):
                inquiry.reading.assign("depth_bottom", column.number, "header")
        return
    found = [(c, depths) for c in columns if (depths := _depths(c))]
    found = [(c, d) for c, d in found if not c.hints & {"harmless", "over_sediment"}]
    bottom = next((c for c, _ in found if "bottom" in c.hints and "top" not in c.hints), None)
    tops = sorted(
        (pair for pair in found if pair[0] is not bottom), key=lambda p: "top" not in p[0].hints
    )
    if not tops:
        return
    column, depths = tops[0]
    if "top" not in column.hints and not (bottom and bottom.title == "depth_bottom"):
        # Beside a lone depth, that of the bottom is the sea's.
        bottom = None
    unit = _unit(inquiry, column, columns)
    if not inquiry.may_be("sediment"):
        if inquiry.is_free("water_depth") and unit and "water" in inquiry.media():
            _read(inquiry, column, "water_depth", unit)
        return
    sizes = [metres_per(depth.unit or unit or "") for depth in depths]
    fine = all(size and size < BURIED for size in sizes)
    sliced = bottom or "in_sediment" in column.hints or any(depth.bottom for depth in depths)
    metres = [depth.top * (size or 1) for depth, size in zip(depths, sizes, strict=True)]
    cored = _several_at_a_site(inquiry, column)
    if not all(sizes) and not unit:
        # Fractions that stay small can only be metres.
        ends = list(metres)
        if bottom:
            ends += [depth.top for depth in _depths(bottom)]
        if max(ends) <= _LONGEST_CORE and any(0 < end < _SURFACE_LAYER for end in ends):
            unit = "m"
        elif max(metres) > 0 and (sliced or cored):
            _ask(inquiry, column, bottom, ["cm", "m"])
            return
        elif max(metres) == 0:
            return
    if sliced or max(metres) < BURIED or (cored and (fine or min(metres) < BURIED)):
        _read(inquiry, column, "depth", unit or "")
        if bottom:
            inquiry.read(bottom, "depth_bottom")
    elif (cored and min(metres) < _DEEPEST_TOP) or (fine and len(depths) > 1):
        _ask(inquiry, column, bottom, [unit or "m"])
    else:
        inquiry.findings.add("import_warning.water_depth", repr(column.title))


def _depths(column: UnreadColumn) -> list[Depth]:
    """A column's depths, if its header hints at them or they are slices such as 0-2 cm."""
    depths, faults = list[Depth](), 0
    for text in column.values[:500]:
        try:
            depths += filter(None, [parse_depth(text)])
        except KbError:
            faults += 1
    # One mistyped cell must not hide the column; it will make its own row invalid.
    if faults > len(depths):
        return []
    ends = column.hints & {"top", "bottom"} and depth_unit_in(column.title)
    if "depth" in column.hints or (ends and "measurement" not in column.hints):
        return depths
    sliced = all(depth.unit and depth.bottom for depth in depths) and any(not d.top for d in depths)
    return depths if sliced else []


def _unit(inquiry: Inquiry, column: UnreadColumn, columns: list[UnreadColumn]) -> str | None:
    """The unit of depth: from the header, a column of units, or the user."""
    stated = depth_unit_in(" ".join(inquiry.header.stack(column.number, groups=False)))
    stated = stated or inquiry.options.set.get("depth_unit")
    if stated:
        return stated
    for other in columns:
        if "depth" in other.hints and all(map(metres_per, other.values)):
            if len(other.values) > 1:
                inquiry.read(other, "depth_unit")
            return other.values[0]
    return None


def _read(inquiry: Inquiry, column: UnreadColumn, name: str, unit: str) -> None:
    if unit and not inquiry.reading.has("depth_unit"):
        inquiry.reading.assign("depth_unit", unit, "header")
    inquiry.read(column, name)


def _ask(
    inquiry: Inquiry, column: UnreadColumn, bottom: UnreadColumn | None, units: list[str]
) -> None:
    mapped = {"depth": column} | ({"depth_bottom": bottom} if bottom else {})
    references = {name: inquiry.header.reference(each.number) for name, each in mapped.items()}
    choices = [
        Choice(f"it is, in {unit}", {"map": references, "set": {"depth_unit": unit}})
        for unit in units
    ]
    finding = Finding("import.depth_of_what", column=column.title, values=column.examples)
    inquiry.ask(column, finding, *choices)


def _several_at_a_site(inquiry: Inquiry, column: UnreadColumn) -> bool:
    """Whether the sediment of some site and date has several depths, as a core does."""
    depths = defaultdict(set)
    for row in inquiry.contents.rows:
        medium = inquiry.cell(row, "medium")
        if row.cell(column.number) and inquiry.dialect.meaning("medium", medium) in (
            None,
            "sediment",
        ):
            place = tuple(inquiry.cell(row, name) for name in ("site", "latitude", "date", "year"))
            depths[place].add(row.cell(column.number))
    return any(len(found) > 1 for found in depths.values())
