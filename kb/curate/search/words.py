"""The plain words of seed/search/words.toml, checked as they are loaded.

They come with the program and not from the store, so a store of any release has them all.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from kb.curate.records.kinds import RECORD_KINDS
from kb.curate.search.text import run_together, words_of
from kb.data_files import DataFile
from kb.resources import data_dir
from kb.store.kinds import KINDS, TOXICITY_KINDS

RELATED = 0.75  # how well a related kind, a chemical form or a sum's member answers
_SECTIONS = {
    "filler": str,
    "vague": str,
    "same": list,
    "alike": list,
    "value": list,
    "record": dict,
    "analyte": dict,
    "family": dict,
    "taxon": dict,
    "spelling": dict,
}
_SPELLING_LISTS = (
    "chemical_endings",
    "substances",
    "substance_endings",
    "substituents",
    "multipliers",
)


class SearchSubject(NamedTuple):
    """Something that a record is about: an analyte, a taxon, a kind of value or of record."""

    facet: Literal["analyte", "taxon", "value", "record"]
    key: str


class Phrase(NamedTuple):
    """Words for a subject, and how well the subject answers them, from 0 to 1."""

    text: str
    subject: SearchSubject
    closeness: float = 1.0


@dataclass(frozen=True)
class SearchWords:
    """The contents of the file. Those by analyte, family and taxon wait for a store's records."""

    filler: frozenset[str]
    vague: frozenset[str]
    same: list[list[str]]
    alike: dict[str, str]  # for a kind of parameter, the kind whose table it is shown in
    phrases: list[Phrase]
    analytes: dict[str, list[str]]
    families: dict[str, list[str]]
    taxa: dict[str, list[str]]
    chemical_endings: tuple[str, ...]
    substances: frozenset[str]
    substance_endings: tuple[str, ...]
    substituents: frozenset[str]  # each also with every multiplier

    def parameter_kinds(self, text: str) -> list[str]:
        """The kinds of parameter that a phrase means. A kind's own code means that kind alone."""
        if text.strip() in KINDS:
            return [text.strip()]
        words = words_of(text)
        while words:
            kinds = [
                phrase.subject.key
                for phrase in self.phrases
                if phrase.subject.facet == "value"
                and phrase.subject.key in KINDS
                and phrase.closeness == 1
                and run_together(words_of(phrase.text)) == run_together(words)
            ]
            if kinds or words[-1] not in self.vague:
                return list(dict.fromkeys(kinds))
            words = words[:-1]
        return []


@cache
def load_words(path: Path | None = None) -> SearchWords:
    """The words that ship with the program, or those of another file."""
    file = DataFile(path or data_dir("seed") / "search" / "words.toml")
    content = file.content
    for section in content:
        file.check_name(section, "section", section, _SECTIONS)
    for section, kind in _SECTIONS.items():
        file.check_kind(section, content.get(section), kind)
    for section in ("record", "analyte", "family", "taxon", "spelling"):
        for key, words in content[section].items():
            _check_words(file, f"{section}.{key}", words)
    for number, words in enumerate(content["same"], 1):
        _check_words(file, f"same {number}", words)
    for number, kinds in enumerate(content["alike"], 1):
        _check_kinds(file, f"alike {number}", kinds, KINDS)
        if len({KINDS[kind].unit for kind in kinds}) != 1:
            raise file.fault(f"alike {number}", "Kinds in one table must have one unit.")
    spelling = content["spelling"]
    for key in _SPELLING_LISTS:
        _check_words(file, f"spelling.{key}", spelling.get(key))
    return SearchWords(
        frozenset(words_of(content["filler"])),
        frozenset(words_of(content["vague"])),
        content["same"],
        {kind: kinds[0] for kinds in content["alike"] for kind in kinds},
        [*_value_phrases(file), *_record_phrases(file)],
        content["analyte"],
        content["family"],
        content["taxon"],
        tuple(spelling["chemical_endings"]),
        frozenset(words_of(" ".join(spelling["substances"]))),
        tuple(spelling["substance_endings"]),
        frozenset(
            multiplier + group
            for multiplier in ("", *spelling["multipliers"])
            for group in spelling["substituents"]
        ),
    )


def _check_words(file: DataFile, key: str, words: Any) -> None:
    file.check_texts(key, words)
    if not words or not all(map(words_of, words)):
        raise file.fault(key, "It needs words, each with a letter or a digit.")


def _check_kinds(file: DataFile, key: str, kinds: Any, known: Iterable[str]) -> None:
    _check_words(file, key, kinds)
    for kind in kinds:
        file.check_name(key, "kind of value", kind, known)


def _value_phrases(file: DataFile) -> Iterator[Phrase]:
    known = [*KINDS, *TOXICITY_KINDS]
    for number, entry in enumerate(file.content["value"], 1):
        where = f"value {number}"
        file.check_kind(where, entry, dict)
        for field in entry:
            file.check_name(where, "field", field, ("kinds", "related", "words"))
        _check_words(file, f"{where}.words", entry.get("words"))
        _check_kinds(file, f"{where}.kinds", entry.get("kinds"), known)
        if "related" in entry:
            _check_kinds(file, f"{where}.related", entry["related"], known)
        closeness = dict.fromkeys(entry.get("related", ()), RELATED)
        closeness |= dict.fromkeys(entry["kinds"], 1.0)
        for text in entry["words"]:
            for kind, how_close in closeness.items():
                yield Phrase(text, SearchSubject("value", kind), how_close)
    yield from (Phrase(kind, SearchSubject("value", kind)) for kind in known)
    yield from (Phrase(kind.meaning, SearchSubject("value", code)) for code, kind in KINDS.items())


def _record_phrases(file: DataFile) -> Iterator[Phrase]:
    listed = file.content["record"]
    for name in listed:
        file.check_name(f"record.{name}", "kind of record", name, (k.name for k in RECORD_KINDS))
    for kind in RECORD_KINDS:
        for text in (kind.name, *listed.get(kind.name, ())):
            yield Phrase(text, SearchSubject("record", kind.name))
