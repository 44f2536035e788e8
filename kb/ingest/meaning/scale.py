"""What a result's number is counted in: its unit and basis."""

from collections.abc import Mapping

from kb.errors import KbError
from kb.findings import Finding
from kb.ingest.cells.units import UnitError, split_basis
from kb.ingest.meaning.record import CellReader, Meaning
from kb.ingest.names import KnownAnalyte
from kb.ingest.options import CODED
from kb.ingest.rows.conversions import factor
from kb.ingest.rows.findings import clause
from kb.ingest.rows.flags import codes_in
from kb.ingest.shapes.dialects import OutOfScopeError
from kb.store import codes

# These only describe a sample, so a unit that does not convert is no reason to stop.
_INCIDENTAL = ("major", "inorganic", "length", "index")


class ScaleReader(CellReader):
    """Reads the cells that give units and bases."""

    def read_units(
        self,
        meaning: Meaning,
        cells: Mapping[str, str],
        given: Mapping[str, str],
        unit: str,
        analyte: KnownAnalyte,
        weighed_element: str,
    ) -> None:
        """Fill in the stored unit and basis, and the factors of the result and its limits."""
        medium = str(meaning.medium)
        meaning.unit = codes.QUANTITY_UNITS.get(analyte.quantity) or codes.concentration_unit(
            medium
        )
        meaning.printed_unit = unit or None
        meaning.can_be_zero = analyte.quantity != "concentration"
        meaning.ceiling = {"%": 100.0, codes.SOLID_UNIT: 1e6}.get(meaning.unit)
        # Dry matter is a share of the wet sample, whatever basis its row repeats.
        if medium not in codes.WATERS and analyte.key != codes.DRY_MATTER:
            meaning.basis = self._basis(given, medium, unit or cells.get("limit_unit", ""))
            if not self.dialect.portal and analyte.quantity == "concentration":
                is_stated = "basis" in given or split_basis(unit)[1] is not None
                self._read_remarked_basis(meaning, cells, is_stated)
            if meaning.basis is None and analyte.quantity == "concentration":
                meaning.notes.append(("import_warning.no_basis", medium))
        try:
            meaning.factor = factor(unit, meaning.unit, analyte, weighed_element)
        except UnitError as error:
            incidental = analyte.family in _INCIDENTAL or analyte.quantity in _INCIDENTAL
            if incidental and not unit and not self.dialect.portal:
                raise OutOfScopeError(f"{analyte.key} without a unit") from None
            if unit and (self.dialect.portal or incidental or analyte.family == codes.UNRECOGNISED):
                raise OutOfScopeError(f"{medium} in {unit}, which is not {meaning.unit}") from None
            meaning.unit_problem = clause(error, f"{analyte.key} in {medium}")
        for name in ("detection_limit", "reporting_limit"):
            own = cells.get(f"{name}_unit") or cells.get("limit_unit") or unit
            try:
                if meaning.basis and split_basis(own)[1] not in (None, meaning.basis):
                    raise UnitError(f"{own!r} is not on the result's {meaning.basis} basis")
                setattr(
                    meaning, f"{name}_factor", factor(own, meaning.unit, analyte, weighed_element)
                )
            except UnitError as error:
                if not self.dialect.portal:
                    meaning.limit_problem = clause(error, f"the limit of {analyte.key}")
        if analyte.key == codes.MOISTURE:
            _read_moisture(meaning, unit)

    def _read_remarked_basis(
        self, meaning: Meaning, cells: Mapping[str, str], is_stated: bool
    ) -> None:
        """A qualifier that gives its result's basis outranks what is said of the whole file.

        One that contradicts the row's own basis, or only mentions another, is asked about.
        """
        for _, code in codes_in(cells, self.dialect):
            alias = self.aliases.get(code.casefold())
            said = self.dialect.meaning("basis_remark", alias or code)
            if said and (alias or not is_stated):
                if said != meaning.basis:
                    meaning.notes.append(("import_warning.basis_from_remark", f"{code} as {said}"))
                meaning.basis = said
            elif not alias and not self.dialect.meaning("converted", code):
                mentioned = self.dialect.found_in("note_basis", code)
                if mentioned and (meaning.basis or "dry") not in mentioned:
                    finding = Finding(
                        "import.remark_on_basis", text=code, basis=mentioned[0], field="qualifier"
                    )
                    raise KbError(finding)

    def _basis(self, given: Mapping[str, str], medium: str, unit: str) -> str | None:
        in_unit = split_basis(unit)[1]
        default = self.defaults.get(f"{medium}_basis") or self.defaults.get("basis")
        text = given.get("basis") or in_unit or default
        basis = self.dialect.decode("basis", text) if text else None
        if text and basis is None:
            raise self.refusal(
                Finding("import.unknown_word", field="basis", text=text, codes=CODED["basis"]),
                "an unknown basis",
            )
        if in_unit and in_unit != basis:
            raise KbError(f"the unit {unit!r} contradicts the basis {text!r}")
        return basis


def _read_moisture(meaning: Meaning, unit: str) -> None:
    """Only its unit can put moisture per dry weight: laboratories mark all of its rows dry."""
    if meaning.medium != "tissue" and split_basis(unit)[1] == "dry":
        meaning.ceiling = None
    elif meaning.factor:
        if meaning.medium != "tissue" and meaning.basis == "dry":
            meaning.notes.append(("import_warning.moisture", ""))
        meaning.analyte, meaning.remark = codes.DRY_MATTER, "100% less the moisture"
        meaning.offset, meaning.factor, meaning.basis = 100.0, -meaning.factor, None
        meaning.detection_limit_factor = meaning.reporting_limit_factor = None
