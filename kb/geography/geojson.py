"""Reading a user's GeoJSON file of a boundary or a shoreline."""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from kb.errors import KbError
from kb.files import user_path
from kb.findings import Finding
from kb.geography.geometry import Points
from kb.geography.outlines import Outline, Outlines, Rings

MOST_BYTES = 50_000_000
# WGS 84, and the datums of North America, Europe and Australia that lie within 2 m of it.
_IN_DEGREES = re.compile(r"CRS:?84|\b(4326|4979|4269|4258|4283|7844)$", re.IGNORECASE)
_FAULT = re.compile(r"(.*)\[(\S+) (\S+).*\]")

File = str | os.PathLike[str]


def read_outlines(boundary: File | None, shoreline: File | None) -> Outlines:
    """Those of the files that are named."""
    return Outlines(
        read_outline(boundary) if boundary else None,
        read_outline(shoreline) if shoreline else None,
    )


def read_outline(file: File) -> Outline:
    """The polygons and lines of a file, checked."""
    path = user_path(file)
    try:
        with path.open("rb") as opened:
            content = opened.read(MOST_BYTES + 1)
    except OSError as error:
        why = error.strerror or str(error)
        raise KbError(Finding("geography.unreadable", name=str(path), why=why)) from error
    return parse_outline(content, path.name)


def parse_outline(content: bytes, name: str) -> Outline:
    """The same from a file's bytes. Points, such as stations in the same layer, are passed over."""
    if len(content) > MOST_BYTES:
        raise KbError(Finding("geography.too_large", name=name, megabytes=MOST_BYTES // 10**6))
    outline = Outline(name, hashlib.sha256(content).hexdigest(), [], [], [])
    try:
        for geometry, is_land in _geometries(json.loads(content), name, False):
            _add(outline, geometry, is_land)
    except (ValueError, RecursionError) as error:
        raise KbError(Finding("geography.not_geojson", name=name)) from error
    if not outline.strokes:
        raise KbError(Finding("geography.empty", name=name))
    return outline


def _geometries(item: Any, name: str, is_land: bool) -> Iterator[tuple[dict[str, Any], bool]]:
    """Each plain geometry, and whether its feature says that it is land."""
    if not isinstance(item, dict):
        raise ValueError("not an object")
    _check_system(item.get("crs"), name)
    match item:
        case {"type": "FeatureCollection", "features": list(members)}:
            pass
        case {"type": "GeometryCollection", "geometries": list(members)}:
            pass
        case {"type": "Feature"}:
            members = [item["geometry"]] if item.get("geometry") else []
            properties = item.get("properties")
            is_land = isinstance(properties, dict) and properties.get("land") in (True, "true")
        case {"type": str(), "coordinates": list()}:
            members = []
            yield item, is_land
        case _:
            raise ValueError("no known type")
    for member in members:
        yield from _geometries(member, name, is_land)


def _check_system(declared: Any, name: str) -> None:
    match declared:
        case {"properties": {"name": str(system)}} if not _IN_DEGREES.search(system):
            raise KbError(Finding("geography.other_system", name=name, system=system[:80]))


def _add(outline: Outline, geometry: dict[str, Any], is_land: bool) -> None:
    kind, parts = geometry["type"], geometry["coordinates"]
    if not parts:
        return
    if not kind.startswith("Multi"):
        parts = [parts]
    if kind in ("Polygon", "MultiPolygon"):
        polygons = outline.land if is_land else outline.water
        polygons.extend(_polygon(part, outline.name) for part in parts)
    elif kind in ("LineString", "MultiLineString"):
        outline.lines.extend(_positions(part, outline.name) for part in parts)
    elif kind not in ("Point", "MultiPoint"):
        raise ValueError("no known type")


def _positions(rows: Any, name: str) -> Points:
    """Without any heights."""
    if not (isinstance(rows, list) and len(rows) > 1 and all(map(_is_position, rows))):
        raise KbError(Finding("geography.bad_positions", name=name))
    places = np.array([row[:2] for row in rows], dtype=float)
    beyond = places[(np.abs(places) > (180, 90)).any(axis=1)]
    if len(beyond):
        x, y = beyond[0].tolist()
        if (np.abs(places) <= (90, 180)).all():
            raise KbError(Finding("geography.swapped_or_projected", name=name, x=x, y=y))
        raise KbError(Finding("geography.projected", name=name, x=x, y=y))
    return places


def _is_position(row: Any) -> bool:
    if not (isinstance(row, list) and len(row) >= 2):
        return False
    return all(type(each) in (int, float) and abs(each) < 1e30 for each in row[:2])


def _polygon(part: Any, name: str) -> Rings:
    if not (isinstance(part, list) and part):
        raise KbError(Finding("geography.bad_positions", name=name))
    rings = [_positions(ring, name) for ring in part]
    for ring in rings:
        x, y = ring[0].tolist()
        if len(ring) < 4 or (ring[0] != ring[-1]).any():
            raise KbError(Finding("geography.open_ring", name=name, x=x, y=y))
    if np.ptp(rings[0][:, 0]) > 180:
        # It crosses the 180th meridian, since no site spans half the globe.
        for ring in rings:
            ring[:, 0] %= 360
    polygon = shapely.Polygon(rings[0], rings[1:])
    if not polygon.is_valid:
        fault = _FAULT.fullmatch(shapely.is_valid_reason(polygon) or "")
        why, x, y = fault.groups() if fault else ("no area", *rings[0][0])
        raise KbError(
            Finding("geography.invalid", name=name, why=why.lower(), x=float(x), y=float(y))
        )
    return rings
