"""What an import knows of an analyte, and of the elements."""

import csv
from functools import cache
from typing import NamedTuple

from kb.resources import data_dir


class KnownAnalyte(NamedTuple):
    """What an import needs to know of an analyte."""

    key: str
    family: str
    quantity: str
    element: str

    @property
    def is_element(self) -> bool:
        """Whether it is a metal or a major element, which acids free from a sample."""
        return self.family in ("metal", "major")


class Named(NamedTuple):
    """An analyte, and what else its name said: 'Copper, dissolved', '% fines'."""

    analyte: KnownAnalyte
    fraction: str = ""
    percent: bool = False
    co_eluting: tuple[str, ...] = ()
    medium: str = ""
    basis: str = ""
    # It is one isotope or wavelength at which an element was measured.
    is_one_line: bool = False


@cache
def _elements() -> list[dict[str, str]]:
    with (data_dir("seed") / "dialects" / "molar_masses.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@cache
def molar_masses() -> dict[str, float]:
    """Standard atomic weights, g/mol."""
    return {row["element"]: float(row["grams_per_mole"]) for row in _elements()}


@cache
def natural_isotopes() -> dict[str, list[str]]:
    """The mass numbers at which a spectrometer measures each element. Pb-210 is not among them."""
    return {row["element"]: row["natural_isotopes"].split() for row in _elements()}
