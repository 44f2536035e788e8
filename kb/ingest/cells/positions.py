"""Coordinates as people type them."""

import re
from math import asin, cos, radians, sin, sqrt
from typing import Literal, NamedTuple

from kb.errors import KbError

_EARTH_RADIUS_KM = 6371.0
_LONGEST_PAIR = 80
# As East Asian keyboards type them. Unicode's own folding would also make a letter of º.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_PART = r"\d+(?:\.\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[-+NSEW])? ?(?P<degrees>{_PART}(?:E[-+]\d\d?)?|\.\d+)"
    rf"(?:[°º: ]+(?P<minutes>{_PART})(?:['′’: ]+(?P<seconds>{_PART}))?)?"
    r"""[°º'′’"″” ]*(?P<after>[NSEW])?"""
)
# Both angles in one cell. Only their letters tell which is which.
_PAIR = re.compile(
    r"(?P<latitude>\d[^A-Z]*[NS]|[NS] ?\d[^A-Z]*?)[ .;/]*"
    r"(?P<longitude>\d[^A-Z]*[EW]|[EW] ?\d[^A-Z]*)"
)


class Position(NamedTuple):
    """Decimal degrees north and east."""

    latitude: float
    longitude: float

    def __str__(self) -> str:
        north, east = round(self.latitude, 3), round(self.longitude, 3)
        north_or_south = "S" if north < 0 else "N"
        east_or_west = "W" if east < 0 else "E"
        return f"{abs(north):.3f}{north_or_south} {abs(east):.3f}{east_or_west}"

    def km_to(self, other: "Position") -> float:
        """Great-circle distance."""
        north, east, other_north, other_east = map(radians, (*self, *other))
        across = cos(north) * cos(other_north) * sin((other_east - east) / 2) ** 2
        return (
            2 * _EARTH_RADIUS_KM * asin(min(1, sqrt(sin((other_north - north) / 2) ** 2 + across)))
        )


def _tidy(text: str) -> str:
    tidy = text.translate(_FULL_WIDTH).upper().replace(",", ".").replace("−", "-")
    return " ".join(tidy.split()).removeprefix("'")


def is_position(text: str) -> bool:
    """Whether one cell has both angles, each with its letter: 71,60N 21,30E."""
    return len(text) < _LONGEST_PAIR and bool(_PAIR.fullmatch(_tidy(text)))


def parse_angle(text: str, axis: Literal["latitude", "longitude"]) -> float:
    """Decimal degrees from 43.67, -70,25, 70.25 W or 43°40'12" N."""
    limit, hemispheres = (90, "NS") if axis == "latitude" else (180, "EW")
    tidy = _tidy(text)
    if len(tidy) < _LONGEST_PAIR and (pair := _PAIR.fullmatch(tidy)):
        tidy = pair[axis]
    if parts := _ANGLE.fullmatch(tidy):
        degrees, minutes, seconds = (
            float(parts[p] or 0) for p in ("degrees", "minutes", "seconds")
        )
        signs = (parts["before"] or "") + (parts["after"] or "")
        angle = degrees + minutes / 60 + seconds / 3600
        negative = signs in ("-", hemispheres[1], "-" + hemispheres[1])
        signed_well = negative or signs in ("", "+", hemispheres[0])
        # Oceanographers count longitude east all the way round.
        if axis == "longitude" and not signs and not parts["minutes"] and 180 < angle < 360:
            return round(angle - 360, 9)
        if signed_well and angle <= limit and minutes < 60 and seconds < 60:
            return -angle if negative else angle
    raise KbError(f"{text!r} is not a {axis} in degrees")
