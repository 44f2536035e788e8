"""Covers that the store remembers, with their files."""

import mimetypes
from collections.abc import Mapping
from dataclasses import dataclass, field

from kb.errors import KbError, not_found
from kb.files import slug
from kb.report.covers.cover import Cover, filled_in
from kb.store.change import Change
from kb.store.documents import read_document, store_document
from kb.store.snapshot import Snapshot
from kb.store.tables import Document, ReportCover

# The values that have a column of their own. The others are kept among the record's settings.
_COLUMNS = ("title", "client", "author", "introduction", "conclusions")
_SETTINGS = ("organisation", "date", "word_template")


@dataclass(frozen=True)
class StoredCover:
    """A cover as its author wrote it. `files` holds the files that it names."""

    name: str
    values: Mapping[str, str]
    files: Mapping[str, bytes] = field(default_factory=dict)
    written_for: str = ""  # the document on whose page the workbench chooses it

    def over(self, cover: Cover) -> Cover:
        """Another cover with this one's values in place of its own."""
        return filled_in(cover, self.values, self._read_file)

    def _read_file(self, name: str) -> bytes:
        if name not in self.files:
            held = ", ".join(self.files) or "none"
            raise KbError(f"the cover has no file of that name. Its files are: {held}.")
        return self.files[name]


def cover_records(snapshot: Snapshot) -> list[ReportCover]:
    """The one that was saved last comes first."""
    query = f"SELECT key, created_revision FROM report_cover_history WHERE {snapshot.live}"
    saved_at = dict(snapshot.connection.execute(query).fetchall())
    return sorted(snapshot.records(ReportCover), key=lambda record: -saved_at[record.key])


def _named(snapshot: Snapshot, name: str) -> ReportCover | None:
    records = snapshot.records(ReportCover)
    by_name = {record.name.casefold(): record for record in records}
    return by_name.get(name.strip().casefold())


def read_cover(snapshot: Snapshot, name: str) -> StoredCover:
    """The cover with this name or key."""
    record = _named(snapshot, name) or snapshot.find(ReportCover, name)
    if record is None:
        raise not_found("cover", name, (each.name for each in snapshot.records(ReportCover)))
    values = {key: getattr(record, key) for key in _COLUMNS}
    values |= {key: record.settings.get(key) for key in _SETTINGS}
    keys = dict(record.settings.get("files", {}))
    if record.logo:
        names = {key: file_name for file_name, key in keys.items()}
        values["logo"] = names.get(record.logo) or snapshot.get(Document, record.logo).name
        keys[values["logo"]] = record.logo
    documents = {file_name: snapshot.find(Document, key) for file_name, key in keys.items()}
    return StoredCover(
        record.name,
        {key: str(value) for key, value in values.items() if value},
        {name: read_document(snapshot, each) for name, each in documents.items() if each},
        record.settings.get("written_for", ""),
    )


def put_cover(change: Change, cover: StoredCover) -> None:
    """Keep a cover, in place of an earlier one of the same name and its files."""
    earlier = _named(change, cover.name)
    key = earlier.key if earlier else _unused_key(change, cover.name)
    if earlier:
        change.retire(Document, earlier.settings.get("files", {}).values())
    files = {}
    for name, content in cover.files.items():
        media_type = mimetypes.guess_type(name)[0] or "application/octet-stream"
        # Under the cover's key, since two covers may each have a logo.png.
        files[name] = store_document(change, content, f"{key}/{name}", media_type).key
    settings = {each: cover.values.get(each) for each in _SETTINGS}
    others = {"files": files, "written_for": cover.written_for}
    record = ReportCover.checked(
        key=key,
        name=cover.name,
        logo=files.get(cover.values.get("logo", "")),
        settings={name: value for name, value in (settings | others).items() if value},
        **{column: cover.values.get(column) for column in _COLUMNS},
    )
    change.put([record])


def _unused_key(change: Change, name: str) -> str:
    key = stem = slug(name, "cover")
    number = 1
    while change.find(ReportCover, key):
        number += 1
        key = f"{stem}-{number}"
    return key
