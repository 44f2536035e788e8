"""The store in other formats."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kb.api.base import PathLike, StoreHandle
from kb.files import user_path

if TYPE_CHECKING:
    from kb.curate.exchange.export_folder import Export


class Exporting(StoreHandle):
    """The store in other formats."""

    def export(
        self,
        folder: PathLike,
        *,
        format: str = "text",
        results: bool = True,
        documents: bool = True,
    ) -> Export:
        """Write the store in another format. Only the files of an earlier export are replaced.

        Parameters
        ----------
        folder : path
            The folder to write in.
        format : str, default "text"
            ``"text"``, ``"parquet"``, ``"xlsx"`` or ``"bibtex"``. Text holds the whole history, and
            ``kb.init(from_dir=...)`` loads it back.
        results : bool, default True
            Add every site's assessment to a Parquet or xlsx export.
        documents : bool, default True
            Keep the attached copies of sources in a text export. No other format holds them.

        Returns
        -------
        Export
            The `files` written, with the number of rows in each.

        References
        ----------
        The manual: docs/curating.md, on export.

        Examples
        --------
        >>> from pathlib import Path
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> export = store.export("references", format="bibtex")
        >>> (name,) = export.files
        >>> "Delineating metal accumulation" in Path("references", name).read_text("utf-8")
        True
        """
        from kb.curate.exchange.exports import export_store

        with self.read() as snapshot:
            return export_store(snapshot, user_path(folder), format, results, documents)
