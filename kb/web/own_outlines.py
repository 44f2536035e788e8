"""The boundary and the shoreline that the workbench draws on every map while it runs."""

import secrets
from pathlib import Path

from kb.files import user_path
from kb.geography.geojson import MOST_BYTES, parse_outline, read_outline
from kb.geography.outlines import Outline, Outlines
from kb.web.staging import plain_name

KINDS = ("boundary", "shoreline")


class OwnOutlines:
    """Each is kept as a copy, so that the documents and the live map always agree."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._kept: dict[str, tuple[Path, Outline]] = {}

    def take(self, kind: str, name: str, content: bytes) -> None:
        """Check a file, and use it from now on. A refused one leaves the last in use."""
        name = plain_name(name)
        outline = parse_outline(content[: MOST_BYTES + 1], name)
        copy = self._scratch / secrets.token_hex(8) / name
        copy.parent.mkdir()
        copy.write_bytes(content)
        self._kept[kind] = copy, outline

    def take_file(self, kind: str, file: Path) -> None:
        """The same for a file on this computer."""
        read_outline(file)
        self.take(kind, file.name, user_path(file).read_bytes())

    def drop(self, kind: str) -> None:
        self._kept.pop(kind, None)

    def file(self, kind: str) -> Path | None:
        kept = self._kept.get(kind)
        return kept[0] if kept else None

    @property
    def boundary(self) -> Path | None:
        return self.file("boundary")

    @property
    def shoreline(self) -> Path | None:
        return self.file("shoreline")

    @property
    def shapes(self) -> Outlines:
        return Outlines(**{kind: outline for kind, (_, outline) in dict(self._kept).items()})
