"""Headers and code lists, read from seed/dialects."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from kb.data_files import DataFile
from kb.ingest.cells.dates import DateOrder
from kb.ingest.cells.text import fold as fold, unaccented, words
from kb.ingest.shapes.dialect_files import COMMON, SKIP, check_dialect, compiled
from kb.resources import data_dir


class OutOfScopeError(Exception):
    """The row is sound, but is not something the store keeps. The message says why."""


@dataclass(frozen=True)
class Dialect:
    """How one kind of file names its columns and codes its cells. See docs/dialects.md."""

    name: str
    columns: Mapping[str, list[str]]
    codes: Mapping[str, list[tuple[str, re.Pattern[str]]]]
    same_station_km: float
    signatures: list[list[str]] = field(default_factory=list)
    defaults: Mapping[str, str] = field(default_factory=dict)
    dates: DateOrder | None = None
    # A portal's download holds all sorts, and its user cannot be asked to correct it.
    portal: bool = False
    own_headers_only: bool = False
    medium_from_unit: bool = False
    fill_down: bool = False
    preamble_signature: str | None = None
    declared_units: str | None = None
    medium_of: Mapping[str, str] = field(default_factory=dict)
    hints: Mapping[str, list[str]] = field(default_factory=dict)
    within: Mapping[str, str] = field(default_factory=dict)
    coded: list[dict[str, Any]] = field(default_factory=list)
    preamble: Mapping[str, str] = field(default_factory=dict)

    def fields_of(self, code: str) -> dict[str, str]:
        """The analyte that a column's code stands for, and any other fields that it fixes."""
        for group in self.coded:
            if code in group["analytes"]:
                others = {name: text for name, text in group.items() if name != "analytes"}
                return {"analyte": group["analytes"][code], **others}
        return {}

    def meaning(self, code_list: str, text: str) -> str | None:
        """A code's entry in a list, be it a meaning or a reason to skip."""
        code = unaccented(text).casefold()
        for meaning, pattern in self.codes.get(code_list, ()):
            if pattern.fullmatch(code) or pattern.fullmatch(code.rstrip(".")):
                return meaning
        return None

    def found_in(self, code_list: str, prose: str) -> list[str]:
        """The meanings whose phrases stand anywhere in a text. Each phrase counts for the first."""
        rest, found = unaccented(prose).casefold(), []
        for meaning, pattern in self.codes[code_list]:
            rest, count = re.subn(rf"\b(?:{pattern.pattern})(?!\w)", " ", rest)
            if count:
                found.append(meaning)
        return found

    def decode(self, code_list: str, text: str) -> str | None:
        """What a code means; None if it is not listed."""
        meaning = self.meaning(code_list, text)
        if meaning and skips(meaning):
            raise OutOfScopeError(meaning.removeprefix(SKIP))
        return meaning

    def field_of(self, header: str) -> str | None:
        """The first field that goes by this header."""
        return self._fields.get(fold(header))

    def hinted(self, header: str) -> set[str]:
        """What the words of a header suggest that its column holds."""
        # The n of n-hexane and N-nitrosodiphenylamine is no count.
        text = words(re.sub(r"(?i)\bn(?:,n'?)*-(?=[a-z]{4})", "", header))
        return {name for name, pattern in self._hints.items() if pattern.search(text)}

    def part(self, name: str, text: str) -> str:
        """The part of a cell that gives a field, where the dialect packs several into one."""
        if name not in self.within:
            return text
        found = re.match(self.within[name], text, re.IGNORECASE)
        return next(filter(None, found.groups()), "") if found else text

    @cached_property
    def _fields(self) -> dict[str, str]:
        return {
            text: name for name, texts in reversed(list(self.columns.items())) for text in texts
        }

    @cached_property
    def _hints(self) -> dict[str, re.Pattern[str]]:
        return {name: re.compile(_any_word(patterns)) for name, patterns in self.hints.items()}


class _CodeLists(Mapping[str, list[tuple[str, re.Pattern[str]]]]):
    """A file's code lists, each compiled when it is first used: most imports need few of them."""

    def __init__(self, file: DataFile) -> None:
        self._file = file
        self._lists: dict[str, dict[str, list[str]]] = file.content.get("codes", {})
        self._compiled: dict[str, list[tuple[str, re.Pattern[str]]]] = {}

    def __getitem__(self, name: str) -> list[tuple[str, re.Pattern[str]]]:
        if name not in self._compiled:
            self._compiled[name] = [
                (meaning, compiled(self._file, f"codes.{name}.{meaning}", "|".join(patterns)))
                for meaning, patterns in self._lists[name].items()
            ]
        return self._compiled[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._lists)

    def __len__(self) -> int:
        return len(self._lists)


def skips(meaning: str | None) -> bool:
    """Whether a code list's entry puts a row out of scope."""
    return meaning is not None and meaning.startswith(SKIP)


def _joined(own: Mapping[str, list[Any]], base: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    return {name: own.get(name, []) + base.get(name, []) for name in (*base, *own)}


@cache
def _files() -> dict[str, DataFile]:
    folder = data_dir("seed") / "dialects"
    common = DataFile(folder / f"{COMMON}.toml")
    others = [path for path in sorted(folder.glob("*.toml")) if path.stem != COMMON]
    files = {COMMON: common} | {path.stem: DataFile(path) for path in others}
    # Codes are shared in one step, so that no dialects can share them in a circle.
    with_own_codes = [name for name, file in files.items() if "codes_of" not in file.content]
    for file in files.values():
        check_dialect(file, common, with_own_codes)
    return files


def dialect(name: str = COMMON) -> Dialect:
    """The dialect in the file of this name. Its own headers and codes are tried first."""
    return _build(name)


@cache
def _build(name: str) -> Dialect:
    file = _files()[name]
    data = dict(file.content)
    data["columns"] = {key: list(map(fold, headers)) for key, headers in data["columns"].items()}
    data["codes"] = _CodeLists(file)
    for hint, patterns in data.get("hints", {}).items():
        compiled(file, f"hints.{hint}", _any_word(patterns))
    if name != COMMON:
        common = dialect()
        data["codes"] = _joined(data["codes"], dialect(data.pop("codes_of", COMMON)).codes)
        data["hints"] = _joined(data.get("hints", {}), common.hints)
        data["within"] = {**common.within, **data.get("within", {})}
        data.setdefault("same_station_km", common.same_station_km)
        if not data.get("own_headers_only"):
            data["columns"] = _joined(data["columns"], common.columns)
    return Dialect(**data)


def _any_word(patterns: list[str]) -> str:
    return rf"\b(?:{'|'.join(patterns)})\b"


def recognise(headers: Iterable[str], preamble: str = "") -> Dialect:
    """The dialect of whoever writes these headers or comments, or else the common one."""
    present = set(map(fold, headers))
    for name, file in _files().items():
        if any(present >= set(map(fold, needed)) for needed in file.content.get("signatures", ())):
            return dialect(name)
        opening = file.content.get("preamble_signature")
        if opening and re.match(opening, preamble):
            return dialect(name)
    return dialect()
