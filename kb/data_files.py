"""Reading TOML. A fault in the data that ships with the program names its file and key."""

import re
import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from kb.errors import KbError, not_found

_KINDS: dict[type, str] = {
    str: "text",
    bool: "true or false",
    float: "a number",
    list: "a list",
    dict: "a table",
}
DEEPEST_NESTING = 50
# The parser takes time and memory by the square of a dotted key's length, so this is tried first.
_LONG_DOTTED_KEY = re.compile(
    rf"""^[ \t\[]*+(?:(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+)"""
    rf"{{{DEEPEST_NESTING}}}",
    re.MULTILINE,
)


def parse_toml(text: str, parse_float: Callable[[str], Any] = float) -> dict[str, Any]:
    """Any TOML that we read. It raises ValueError, also if it is nested too deep to handle."""
    too_deep = ValueError(f"its tables or lists are nested more than {DEEPEST_NESTING} deep")
    if _LONG_DOTTED_KEY.search(text):
        raise too_deep
    try:
        content = tomllib.loads(text, parse_float=parse_float)
    except RecursionError:
        raise too_deep from None
    if is_nested_too_deep(content):
        raise too_deep
    return content


def is_nested_too_deep(content: object) -> bool:
    """Whether lists and dicts hold each other so deep that copying or printing them could fail."""
    level = [content]
    for _ in range(DEEPEST_NESTING + 1):
        inner: list[object] = []
        for each in level:
            if isinstance(each, dict):
                inner += each.values()
            elif isinstance(each, list):
                inner += each
        level = inner
        if not level:
            return False
    return True


class DataFile:
    """A TOML file, and the checks that its reader makes of it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.content: dict[str, Any] = parse_toml(path.read_text(encoding="utf-8-sig"))
        except OSError as error:
            raise KbError(f"Cannot read {path}: {error.strerror}.") from error
        except ValueError as error:
            raise KbError(f"{path} is not valid TOML in UTF-8: {error}.") from error

    def fault(self, key: str, problem: str) -> KbError:
        """The error for a fault under a dotted key."""
        return KbError(f"{self.path}, {key}: {problem}")

    def check_kind(self, key: str, value: object, kind: type) -> None:
        """Refuse a value of another kind. A whole number counts as a float."""
        if type(value) is not kind and not (kind is float and type(value) is int):
            raise self.fault(key, f"It must be {_KINDS[kind]}.")

    def check_texts(self, key: str, value: Any) -> None:
        """Refuse anything but a list of texts."""
        if type(value) is not list or any(type(each) is not str for each in value):
            raise self.fault(key, "It must be a list of texts.")

    def check_name(self, key: str, noun: str, name: str, known: Iterable[str]) -> None:
        """Refuse a name that is not among the known ones."""
        known = list(known)
        if name not in known:
            raise self.fault(key, str(not_found(noun, name, known)))
