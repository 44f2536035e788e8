"""Forms that keep what was typed and put each error beside its field."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from starlette.datastructures import ImmutableMultiDict

from kb.curate.records.labels import choice_label
from kb.errors import InvalidRecordError, KbError, StoreError
from kb.findings import worded
from kb.ingest.cells.values import parse_number

_LABELS = {
    "doi": "DOI",
    "cas": "CAS",
    "sd": "SD",
    "se": "SE",
    "n": "n",
    "sha256": "SHA-256",
    "ir_rule": "IR rule",
}


def label(name: str) -> str:
    """A field's name in words."""
    return _LABELS.get(name) or name[:1].upper() + name[1:].replace("_", " ")


@dataclass(frozen=True)
class FormControl:
    """One control. `choices` make a menu, and may map each to its label; `suggest` names a list."""

    name: str
    label: str
    help: str = ""
    required: bool = False
    choices: Sequence[str] | Mapping[str, str] = ()
    suggest: str | None = None
    # "items" takes one on each line. "ticks" has a box for each of the `choices`.
    control: Literal["text", "number", "lines", "items", "tick", "ticks"] = "text"
    empty: str = ""  # what the menu calls no choice

    def label_of(self, choice: str) -> str:
        """What the menu calls a choice."""
        if isinstance(self.choices, Mapping):
            return self.choices.get(choice, choice)
        return choice_label(choice, self.name)


@dataclass
class Form:
    """Fields with their text, and what is wrong with it."""

    fields: dict[str, FormControl]
    values: dict[str, str]
    errors: dict[str, str] = field(default_factory=dict)
    problem: str | None = None
    status: int = 200

    @classmethod
    def of(cls, fields: Iterable[FormControl], sent: Mapping[str, object]) -> "Form":
        """The form as it was sent. Names that it does not have are dropped."""
        known = {each.name: each for each in fields}
        return cls(known, {name: _text_of(each, sent) for name, each in known.items()})

    def __getitem__(self, name: str) -> str:
        return self.values[name]

    def given(self) -> dict[str, str]:
        """The fields that are not empty."""
        return {name: text for name, text in self.values.items() if text}

    def number(self, name: str) -> float | None:
        """A field's number. A comma that could mean either of two things is refused."""
        try:
            return parse_number(self[name]) if self[name] else None
        except KbError:
            raise refusal(name, f"{self[name]!r} is not a number such as 1250 or 0.5.") from None

    def revision(self, name: str) -> int | None:
        """A field's revision number."""
        if self[name] and not re.fullmatch(r"[0-9]{1,9}", self[name]):
            raise refusal(name, f"{self[name]!r} is not the number of a revision.")
        return int(self[name]) if self[name] else None

    def several(self, name: str) -> list[str]:
        """A field's items, which are separated by |."""
        return [item.strip() for item in self[name].split("|") if item.strip()]

    def pairs(self, name: str, *, last: bool = False) -> dict[str, str]:
        """A field's lines of NAME=VALUE, split at the first equals sign or the `last`."""
        found: dict[str, str] = {}
        for line in filter(str.strip, self[name].splitlines()):
            left, equals, right = map(
                str.strip, line.rpartition("=") if last else line.partition("=")
            )
            if not left or not equals:
                raise refusal(name, f"Each line takes the form NAME=VALUE, unlike {line!r}.")
            if found.setdefault(left, right) != right:
                raise refusal(name, f"{left} is given twice.")
        return found

    def refuse(self, error: KbError) -> None:
        """Show an error at the fields that it names, and the rest of it above the form."""
        self.status = 503 if isinstance(error, StoreError) else 422
        faults = error.fields if isinstance(error, InvalidRecordError) else {}
        named = {name: worded(why, "browser") for name, why in faults.items()}
        self.errors = {name: why for name, why in named.items() if name in self.fields}
        others = [f"{label(name)}: {why}" for name, why in named.items() if name not in self.fields]
        self.problem = "\n".join(others) if self.errors else worded(error, "browser")

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """Show what goes wrong inside on the form. A store that cannot be read ends the page."""
        try:
            yield
        except StoreError:
            raise
        except KbError as error:
            self.refuse(error)


def refusal(name: str, why: str) -> InvalidRecordError:
    """The error for one field."""
    return InvalidRecordError(why, {name: why})


def _text_of(field: FormControl, sent: Mapping[str, object]) -> str:
    """What was sent for a field. Several items are joined by |."""
    if field.control == "ticks" and isinstance(sent, ImmutableMultiDict):
        return "|".join(each for each in sent.getlist(field.name) if isinstance(each, str) and each)
    value = sent.get(field.name)
    text = value.replace("\r\n", "\n").strip() if isinstance(value, str) else ""
    return re.sub(r"\s*\n\s*", "|", text) if field.control == "items" else text
