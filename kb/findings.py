"""Caveats, gaps, reasons and problems: a code with values, worded by templates/findings.

The code `area.name` is the entry `name` of `area.toml`. An entry is a format string, or a table of
`text` and the remedy that each front adds (`terminal`, `browser`). Beside Python's own formats:

    {value:sig} {value:exact}     a computed number; a stated one
    {n:# sample|# samples}        by whether n is 1, with # for the count
    {names:and} {names:or}        a list in words; {names:list} has commas only
    {problems:lines}              a list with an indented line for each
    {name:shell}                  quoted for a command line
    {option[date_from]}           the front's name for an option, from the file's [option] table
"""

import shlex
from functools import cache
from string import Formatter
from typing import Any, Literal, Self, get_args

from kb.data_files import DataFile
from kb.numbers import exact, significant
from kb.resources import data_dir
from kb.text import listing

# A document is read by people who have neither a terminal nor the workbench, so has no remedies.
Front = Literal["terminal", "browser", "document"]
_OWN_FORMATS = ("sig", "exact", "and", "or", "list", "lines", "shell")


class Finding(str):
    """Reads as the terminal's sentence. Code looks at `code` and `values`, never at the words."""

    __slots__ = ("code", "remarks", "values")

    code: str
    values: dict[str, Any]
    remarks: tuple["Finding", ...]

    def __new__(cls, code: str, remarks: tuple["Finding", ...] = (), /, **values: Any) -> Self:
        words = (
            _word(code, values, remarks, "terminal") if values or remarks else _fixed_words(code)
        )
        finding = super().__new__(cls, words)
        finding.code, finding.values, finding.remarks = code, values, remarks
        return finding

    def __reduce__(self) -> tuple[Any, ...]:
        # With its sentence, so that it is not worded again in another process.
        state = {"code": self.code, "remarks": self.remarks, "values": self.values}
        return str.__new__, (type(self), str(self)), (None, state)

    def then(self, *remarks: "Finding") -> "Finding":
        """This finding with others after it."""
        if not remarks:
            return self
        # Its own words and theirs are already made.
        longer = str.__new__(Finding, " ".join(filter(None, (self, *remarks))))
        longer.code, longer.values, longer.remarks = self.code, self.values, self.remarks + remarks
        return longer

    def has(self, *codes: str) -> bool:
        """Whether it, or one of its remarks, has one of these codes."""
        return self.code in codes or any(remark.has(*codes) for remark in self.remarks)


def worded(message: object, front: Front) -> str:
    """A finding, or an error raised with one, in a front's words. Other text is left as it is."""
    if isinstance(message, Exception) and len(message.args) == 1:
        return worded(message.args[0], front)
    if isinstance(message, Finding):
        return _word(message.code, message.values, message.remarks, front)
    return str(message)


@cache
def catalogue(area: str) -> dict[str, Any]:
    """One area's entries."""
    file = DataFile(data_dir("templates") / "findings" / f"{area}.toml")
    options = file.content.get("option", {})
    file.check_kind("option", options, dict)
    for option, names in options.items():
        _check_texts(file, f"option.{option}", names, get_args(Front))
        if "browser" not in names:
            raise file.fault(f"option.{option}", "It needs a name for the browser.")
    for name, entry in file.content.items():
        if name == "option":
            continue
        texts = {"text": entry} if isinstance(entry, str) else entry
        _check_texts(file, name, texts, ("text", *get_args(Front)))
        for text in texts.values():
            _check_placeholders(file, name, text)
    return file.content


def _check_texts(file: DataFile, key: str, texts: Any, known: tuple[str, ...]) -> None:
    file.check_kind(key, texts, dict)
    for name, text in texts.items():
        file.check_name(f"{key}.{name}", "key", name, known)
        file.check_kind(f"{key}.{name}", text, str)


def _check_placeholders(file: DataFile, key: str, text: str) -> None:
    options = [f"option[{option}]" for option in file.content.get("option", {})]
    try:
        for _, name, form, conversion in Formatter().parse(text):
            if name is None:
                continue
            if name.startswith("option["):
                file.check_name(key, "option", name, options)
            elif not name.isidentifier() or conversion not in (None, "r"):
                raise ValueError(f"{name!r} must be a plain name, with at most !r")
            if form and form.count("|") != 1 and form not in _OWN_FORMATS:
                format(1, form)
    except ValueError as error:
        raise file.fault(key, f"A placeholder cannot be read: {error}.") from error


@cache
def _pieces(code: str, front: Front) -> tuple[list[Any], dict[str, str]]:
    area, name = code.split(".", 1)
    entry = catalogue(area)[name]
    if not isinstance(entry, str):
        entry = " ".join(filter(None, (entry.get("text"), entry.get(front))))
    options = catalogue(area).get("option", {})
    return list(Formatter().parse(entry)), {
        f"option[{option}]": names.get(front, names["browser"]) for option, names in options.items()
    }


@cache
def _fixed_words(code: str) -> str:
    return _word(code, {}, (), "terminal")


def _word(code: str, values: dict[str, Any], remarks: tuple[Finding, ...], front: Front) -> str:
    pieces, options = _pieces(code, front)
    text = ""
    for literal, name, form, conversion in pieces:
        text += literal
        if name:
            value = options[name] if name in options else values[name]
            text += repr(value) if conversion == "r" else _formatted(value, form, front)
    if not remarks:
        return text
    return " ".join(filter(None, (text, *(worded(remark, front) for remark in remarks))))


def _formatted(value: Any, form: str, front: Front) -> str:
    if not form:
        return worded(value, front)
    if "|" in form:
        one, many = form.split("|")
        return (one if value == 1 else many).replace("#", f"{value:,}")
    if form in ("and", "or", "list"):
        words = [worded(item, front) for item in value]
        return ", ".join(words) if form == "list" else listing(words, joint=form)
    if form == "lines":
        return "\n  ".join(worded(item, front) for item in value)
    if form == "shell":
        return shlex.quote(value)
    if form in ("sig", "exact"):
        return significant(value) if form == "sig" else exact(value)
    return format(value, form)
