"""The description that is stored with a result, and what all its readers share."""

from dataclasses import dataclass, field

from kb.errors import KbError
from kb.ingest.names import Vocabulary
from kb.ingest.options import ImportOptions
from kb.ingest.shapes.dialects import Dialect, OutOfScopeError


@dataclass
class Meaning:
    """The stored description of a result, or why there is none.

    A value becomes `offset + factor × value`. A unit's problem counts only on rows that need it.
    """

    skip: str | None = None
    problem: str | None = None
    faulty_field: str | None = None
    analyte: str | None = None
    medium: str | None = None
    fraction: str | None = None
    extraction: str | None = None
    treatment: str | None = None
    species: str | None = None
    tissue: str | None = None
    unit: str | None = None
    basis: str | None = None
    printed_unit: str | None = None
    qualifier: str | None = None
    detection: str | None = None
    quality: str = "usable"
    statistic: str = "sample"
    remark: str | None = None
    unit_problem: str | None = None
    limit_problem: str | None = None
    factor: float | None = None
    offset: float = 0.0
    detection_limit_factor: float | None = None
    reporting_limit_factor: float | None = None
    ceiling: float | None = None
    can_be_zero: bool = False
    # The file's one limit is a detection limit, and not the reporting limit that it is read as.
    limit_detects: bool = False
    is_duplicate: bool = False
    # It is one isotope or wavelength of an element.
    is_one_line: bool = False
    # A stated uncertainty times the first, or times the second and the value, is an SD.
    uncertainty_factor: float | None = None
    uncertainty_share: float | None = None
    # (code, detail) pairs, which `findings` turns into warnings.
    notes: list[tuple[str, str]] = field(default_factory=list)

    def set_aside(self, why: str) -> None:
        """Have the result stored, but not assessed."""
        if ("import_warning.context", why) not in self.notes:
            self.quality, self.remark = "context", "; ".join(filter(None, (self.remark, why)))
            self.notes.append(("import_warning.context", why))


class CellReader:
    """Reads descriptive cells in one dialect, with one user's options."""

    def __init__(self, dialect: Dialect, options: ImportOptions, names: Vocabulary) -> None:
        self.dialect, self.names = dialect, names
        self.aliases = options.aliases
        self.defaults = {name: text for name, text in options.set.items() if text}

    def refusal(self, problem: str, kind: str) -> Exception:
        """A typing error in a user's own table is just another sort of result in a portal's."""
        return OutOfScopeError(kind) if self.dialect.portal else KbError(problem)
