"""The words that a menu shows in place of a code."""

from functools import cache

from kb.data_files import DataFile
from kb.resources import data_dir
from kb.store.kinds import KINDS
from kb.text import capital


def choice_label(code: str, field: str = "kind") -> str:
    """One of a field's codes in words. A code that is a plain word already stays as it is."""
    if field == "kind" and code in KINDS:
        return f"{capital(KINDS[code].meaning)} ({code})"
    return _labels().get(field, {}).get(code, code)


def analyte_label(key: str, name: str | None) -> str:
    """'Cd: cadmium'; or the key alone, where that is the name."""
    return key if name in (key, None) else f"{key}: {name}"


@cache
def _labels() -> dict[str, dict[str, str]]:
    file = DataFile(data_dir("templates") / "curate" / "choices.toml")
    for field, labels in file.content.items():
        file.check_kind(field, labels, dict)
        for code, label in labels.items():
            file.check_kind(f"{field}.{code}", label, str)
    return file.content
