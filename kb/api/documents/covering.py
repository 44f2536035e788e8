"""Covers that the store remembers for its documents."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from kb.api.base import StoreHandle
from kb.errors import InvalidRecordError

if TYPE_CHECKING:
    from kb.curate.results import Outcome
    from kb.report.covers.cover import CoverValues


class Covering(StoreHandle):
    """Covers that the store remembers for its documents."""

    def save_cover(
        self,
        name: str,
        *,
        files: Mapping[str, bytes] | None = None,
        written_for: str = "",
        **values: Unpack[CoverValues],
    ) -> Outcome:
        """Remember a cover, with its images, in place of an earlier one of the same name.

        Reports, surveys and clean-up plans then take it as ``cover=name``.

        Parameters
        ----------
        name : str
            What to call it.
        files : dict of str to bytes, optional
            The files that the values name. By default they are read from this computer.
        written_for : str, optional
            Where the workbench chooses it unasked: ``"survey"``, ``"cleanup"`` or ``"site:KEY"``.
        **values
            `title`, `client`, `author`, `organisation` and `date`, as text; `logo`, an image file;
            `introduction` and `conclusions`, in Markdown; and `word_template`, a .docx or .dotx.

        Returns
        -------
        Outcome
            The new `revision`, which is None if nothing changed.

        References
        ----------
        The manual: docs/reports.md, on covers.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> _ = store.save_cover("Port", client="The port", conclusions="Sample **again**.")
        >>> "<strong>again</strong>" in store.report_html("Dulas Bay", analytes="Zn", cover="Port")
        True
        """
        from kb.curate.changes.outcomes import conclude
        from kb.report.covers.cover import Cover, as_text, filled_in
        from kb.report.covers.images import files_in
        from kb.report.covers.stored import StoredCover, put_cover

        if not name.strip():
            raise InvalidRecordError("A cover needs a name.", {"name": "A cover needs a name."})
        kept = dict(files or {})
        cover = StoredCover(name.strip(), as_text(values), kept, written_for)

        def read_and_keep(file: str) -> bytes:
            kept[file] = files_in(Path())(file)
            return kept[file]

        if files is None:
            filled_in(Cover(), values, read_and_keep)
        else:
            cover.over(Cover())
        with self.write("cover", f"Saved the cover {cover.name}") as change:
            put_cover(change, cover)
            return conclude(change, [], dry_run=False, impact=False)
