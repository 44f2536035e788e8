"""What was analysed: the medium, its fraction, and the animal."""

import re
from collections.abc import Mapping

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.cells.sieves import parse_coarse_fraction, parse_sieve
from kb.ingest.cells.units import split_basis
from kb.ingest.meaning.record import CellReader, Meaning
from kb.ingest.names import Named
from kb.ingest.options import CODED
from kb.ingest.rows.conversions import is_per_volume
from kb.ingest.shapes.dialects import OutOfScopeError
from kb.store import codes


class MatrixReader(CellReader):
    """Reads the cells that describe the material."""

    def implied(self, medium: str, named: Named, given: Mapping[str, str]) -> dict[str, str]:
        """What other cells imply: a matrix that is an animal or organ, a medium in a name."""
        if not medium:
            return {"medium": named.medium} if named.medium else {}
        implied, listed = dict[str, str](), self.dialect.meaning("medium", medium)
        if listed not in (None, "tissue"):
            return {}
        # "Mytilus edulis - mussel - whole animal".
        for text in medium.split(" - "):
            if self.dialect.decode("tissue", text) not in (None, "unstated"):
                implied.setdefault("tissue", given.get("tissue", text))
            elif self.dialect.meaning("medium", text) is None and self.names.species(text):
                implied.setdefault("species", given.get("species", text))
        return implied | {"medium": "tissue"} if implied else {}

    def medium(
        self, meaning: Meaning, cells: Mapping[str, str], given: Mapping[str, str], unit: str
    ) -> str:
        """The medium that the cells name, or else that the species or the unit shows."""
        text = cells.get("medium")
        medium = self.dialect.decode("medium", text) if text else None
        per_volume = is_per_volume(unit)
        if text and medium is None:
            # Whichever solid it proves to be, its basis is asked for in the same round.
            if unit and not per_volume and "basis" not in cells and not split_basis(unit)[1]:
                meaning.notes.append(("import_warning.no_basis", "sediment"))
            raise self.refusal(
                Finding("import.unknown_word", field="medium", text=text, codes=CODED["medium"]),
                f"an unknown medium, {text[:40]!r}",
            )
        # Portals file fish under the water they swam in.
        open_to_species = medium is None or (self.dialect.portal and medium == "water" and unit)
        if (
            open_to_species
            and not per_volume
            and "species" in (given if self.dialect.portal else cells)
        ):
            return "tissue"
        if medium is None:
            if not (self.dialect.medium_from_unit or self.dialect.own_headers_only):
                raise KbError(Finding("import.row_without_medium", media=CODED["medium"]))
            fraction = cells.get("fraction", "").casefold()
            in_water = per_volume or (not unit and "sediment" not in fraction)
            if not unit and fraction in ("", "total") and "basis" not in given:
                raise OutOfScopeError("neither a medium nor a unit to tell it by")
            if in_water:
                medium = "water"
            elif "suspended" in fraction:
                medium = "suspended"
            else:
                medium = "sediment"
            if medium == "sediment" and "sediment" not in fraction:
                meaning.notes.append(("import_warning.assumed_sediment", ""))
        if medium == "water" and unit and not per_volume:
            # They also file solids there, which the fraction gives away.
            medium = self.dialect.decode("solid_fraction", cells.get("fraction", "")) or medium
        if medium in ("water", "sediment"):
            submedium = self.dialect.decode("submedium", cells.get("submedium", ""))
            medium = submedium if submedium and (medium == "water" or per_volume) else medium
        if medium == "groundwater":
            meaning.set_aside("groundwater")
            return "water"
        return medium

    def read_fraction(
        self, meaning: Meaning, cells: Mapping[str, str], text: str, in_name: str
    ) -> None:
        """Fill in the fraction of water, or the sieve and extraction of a solid."""
        if meaning.medium in ("tissue", "food"):
            return
        in_water = meaning.medium in codes.WATERS
        kind = self._fraction_kind(text or in_name)
        # --set fraction= is meant for the waters or for the solids, whichever it suits.
        default = self.defaults.get("fraction", "")
        suits = (
            not parse_sieve(default)
            if in_water
            else self._fraction_kind(default) != codes.DISSOLVED
        )
        if default and suits and (kind == "unstated" or not (text or in_water)):
            filtered = in_water and self.dialect.decode("filtration", cells.get("filtration", ""))
            text, kind = (text, kind) if filtered else (default, self._fraction_kind(default))
        if kind == "particulate" and (in_water or is_per_volume(cells.get("unit", ""))):
            raise OutOfScopeError("particles per volume of water")
        if in_water and kind:
            filtration = self.dialect.decode("filtration", cells.get("filtration", ""))
            stated = {"recoverable": codes.TOTAL, "unstated": None}.get(kind, kind)
            # "Copper, total" in a filtered sample means all of its forms.
            meaning.fraction = (stated or filtration) if text else (filtration or stated)
            if self.dialect.decode("fraction", in_name) == codes.DISSOLVED != meaning.fraction:
                raise KbError("the analyte's name says dissolved, but the fraction is total")
            if not meaning.fraction and meaning.analyte != codes.HARDNESS:
                meaning.notes.append(("import_warning.no_fraction", ""))
            return
        sieve = parse_sieve(text) or parse_sieve(cells.get("sieve", ""))
        if not sieve and not self.dialect.portal:
            sieve = parse_coarse_fraction(text) or parse_coarse_fraction(cells.get("sieve", ""))
            if sieve and not sieve.startswith("<"):
                meaning.set_aside("a coarse fraction, without the fines")
        if in_water or kind == codes.DISSOLVED or not (kind or sieve):
            wanted = "dissolved or total" if in_water else "a sieve size such as <63 um, or bulk"
            raise self.refusal(
                f"the fraction {text or in_name!r} does not suit {meaning.medium}; use {wanted}",
                "a fraction outside the model",
            )
        meaning.fraction = sieve
        extraction = cells.get("extraction", "total recoverable" if kind == "recoverable" else "")
        extraction = self.dialect.decode("extraction", extraction) or extraction
        if extraction not in ("", "unstated") and self._is_metal(meaning):
            known = self.names.extraction(extraction)
            meaning.extraction = known or extraction
            if not known:
                meaning.notes.append(("import_warning.unknown_extraction", extraction))

    def _fraction_kind(self, text: str) -> str | None:
        return self.dialect.decode("fraction", text) if text else "unstated"

    def _is_metal(self, meaning: Meaning) -> bool:
        """Portals also list the solvents and acid washes of other analyses as extractions."""
        return (
            not self.dialect.own_headers_only
            or self.names.analytes[str(meaning.analyte)].is_element
        )

    def _species_name(self, cells: Mapping[str, str]) -> str:
        """The species as written, after its genus if it is only an epithet."""
        text, genus = " ".join(cells.get("species", "").split()), cells.get("genus", "")
        # Under 'Genre' or 'Género' there may be a sex.
        if not re.fullmatch("[A-Z][a-z]{2,}", genus) or self.dialect.meaning("sex", genus):
            return text
        binomial = f"{genus} {text}"
        is_epithet = text[:1].islower() and " " not in text and not self.names.species(text)
        return binomial if text and (is_epithet or self.names.species(binomial)) else text

    def read_organism(self, meaning: Meaning, cells: Mapping[str, str]) -> None:
        """Fill in the species and tissue."""
        if meaning.medium not in ("tissue", "food"):
            return
        if text := self._species_name(cells):
            known = self.names.species(text)
            meaning.species = known or text
            if not known:
                meaning.notes.append(("import_warning.unknown_species", text))
        elif meaning.medium == "tissue":
            meaning.notes.append(("import_warning.no_species", ""))
        if text := cells.get("tissue", ""):
            tissue = self.dialect.decode("tissue", text)
            meaning.tissue = None if tissue == "unstated" else tissue or text.lower()
            if not tissue:
                meaning.notes.append(("import_warning.unknown_tissue", text))
