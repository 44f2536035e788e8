"""Warnings: what was imported on an assumption, or will not be assessed as it stands."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from kb.errors import KbError
from kb.findings import Finding, catalogue

_SHOWN = 6
# Every column that is read or passed over on a guess is named.
_IN_FULL = {f"import_warning.{name}" for name in ("by_contents", "unread_flags", "unread_answers")}


class Findings:
    """Collects warnings by code, with their counts and details."""

    def __init__(self) -> None:
        self._found: dict[str, Counter[str]] = {}

    def add(self, code: str, detail: str = "", count: int = 1) -> None:
        """Note that `count` results draw this warning."""
        if count:
            self._found.setdefault(code, Counter())[detail] += count

    def forget(self, code: str) -> None:
        """Drop what was noted under a code, to note it afresh."""
        self._found.pop(code, None)

    def details(self, code: str) -> list[str]:
        """The details noted under a code, commonest first."""
        return [detail for detail, _ in self._found.get(code, Counter()).most_common()]

    def messages(self) -> list[Finding]:
        """One warning for each code found, in the catalogue's order."""
        return [
            Finding(code, n=found.total(), which=listing(found, code in _IN_FULL))
            for code in (f"import_warning.{name}" for name in catalogue("import_warning"))
            if (found := self._found.get(code))
        ]


def clause(error: Exception, subject: str = "") -> str:
    """An error as the reason why a row is invalid. A finding stays one."""
    text: str = error.args[0]
    if not isinstance(text, Finding):
        text = (text[0].lower() + text[1:] if subject else text).rstrip(".")[:300]
    return Finding("import.about", subject=subject, problem=text) if subject else text


class FieldError(KbError):
    """A fault in the cell of one field."""

    def __init__(self, message: str, field: str) -> None:
        super().__init__(message)
        self.field = field


@contextmanager
def about_field(field: str) -> Iterator[None]:
    """Lay whatever is raised inside to this field's cell."""
    try:
        yield
    except KbError as error:
        raise FieldError(error.args[0], field_at_fault(error, field)) from error


def field_at_fault(error: KbError, otherwise: str) -> str:
    """The field whose cell an error is about, if it says."""
    if isinstance(error, FieldError):
        return error.field
    message = error.args[0]
    return (
        str(message.values.get("field", otherwise)) if isinstance(message, Finding) else otherwise
    )


def listing(details: Counter[str], in_full: bool = False) -> str:
    """The commonest details."""
    ranked = sorted(details, key=lambda detail: (-details[detail], detail))
    shown = len(ranked) if in_full else _SHOWN
    more = f" and {len(ranked) - shown:,} more" if len(ranked) > shown else ""
    return "; ".join(detail[:120] for detail in ranked[:shown]) + more
