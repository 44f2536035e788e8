"""A document's cover, and how what an author writes fills it in."""

import datetime as dt
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict

from kb.errors import InvalidRecordError, KbError, not_found
from kb.geography.outlines import NO_OUTLINES, Outlines
from kb.jsonable import INTERNAL
from kb.report.covers.images import Image, ReadFile, load_image
from kb.report.covers.markdown import image_addresses

_BRIEF_CHARACTERS = 240
_BRIEF_LINES = 3


class CoverValues(TypedDict, total=False):
    """What an author can write on a cover. The introduction and conclusions are Markdown."""

    title: str
    client: str
    author: str
    organisation: str
    date: str
    logo: str | os.PathLike[str]
    introduction: str
    conclusions: str
    word_template: str | os.PathLike[str]


COVER_KEYS = tuple(CoverValues.__annotations__)


@dataclass(frozen=True)
class Cover:
    """What a report says of itself, and what its author adds to it and to its maps."""

    title: str = "Bioaccumulation risk assessment"
    author: str | None = None
    organisation: str | None = None
    date: str = field(default_factory=lambda: dt.date.today().isoformat())
    introduction: str | None = None
    outlines: Outlines = field(default=NO_OUTLINES, metadata=INTERNAL)
    client: str | None = None
    conclusions: str | None = None
    logo: Image | None = field(default=None, metadata=INTERNAL)
    # Those of the introduction and the conclusions, by the names that they use.
    images: Mapping[str, Image] = field(default_factory=dict, metadata=INTERNAL)
    word_template: bytes | None = field(default=None, metadata=INTERNAL, repr=False)

    @property
    def has_long_introduction(self) -> bool:
        """Whether the introduction needs a section of its own, lest it push the answer down."""
        text = self.introduction or ""
        return len(text) > _BRIEF_CHARACTERS or text.count("\n") >= _BRIEF_LINES or "![" in text


def as_text(values: Mapping[str, object]) -> dict[str, str]:
    """The values that are not empty, as text. A key that no cover has is refused."""
    for key in values:
        if key not in COVER_KEYS:
            raise not_found("part of a cover", key, COVER_KEYS)
    texts = {key: str(value) for key, value in values.items() if value is not None}
    return {key: text for key, text in texts.items() if text.strip()}


def _load_word_template(name: str, read_file: ReadFile) -> bytes:
    from kb.report.word.template import open_template

    try:
        content = read_file(name)
        open_template(content)
    except KbError as error:
        raise KbError(f"Cannot use the Word template {name!r}: {error}") from error
    return content


_FILE_READERS = {"logo": load_image, "word_template": _load_word_template}


def filled_in(cover: Cover, values: Mapping[str, object], read_file: ReadFile) -> Cover:
    """The cover with these values in place of its own, and with the files that they name."""
    changes: dict[str, Any] = {}
    images = dict(cover.images)
    for key, text in as_text(values).items():
        try:
            changes[key] = _FILE_READERS[key](text, read_file) if key in _FILE_READERS else text
            if key in ("introduction", "conclusions"):
                images |= {name: load_image(name, read_file) for name in image_addresses(text)}
        except KbError as error:
            raise InvalidRecordError(f"{key}: {error}", {key: str(error)}) from error
    return replace(cover, **changes, images=images)
