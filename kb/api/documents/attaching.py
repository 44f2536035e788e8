"""Copies of sources, and each value's place in them."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from kb.api.base import PathLike, StoreHandle
from kb.files import user_path

if TYPE_CHECKING:
    from kb.curate.attachments.places import LocatedValue
    from kb.curate.results import Outcome


class Attaching(StoreHandle):
    """Copies of sources, and each value's place in them."""

    def attach(
        self,
        source: str,
        path: PathLike,
        *,
        content: bytes | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Outcome:
        """Keep a source's PDF or text in the store, and look for the source's values in it.

        Finding a number does not mark it as checked: only `review` does.

        Parameters
        ----------
        source : str
            The source's key, short citation or DOI.
        path : path
            A PDF or a text file, of at most 50 MB and 1,000 pages. It takes the place of the
            source's earlier file of the same name.
        content : bytes, optional
            The file's bytes, if you have them already. `path` then gives only its name.
        reason : str, optional
            Why the change is made. It is kept in the store's history.
        dry_run : bool, default False
            Say what would happen, and store nothing.

        Returns
        -------
        Outcome
            The new `revision`, and `messages` that say how many of the values were found.

        References
        ----------
        The manual: docs/checking-values.md.

        Examples
        --------
        >>> from pathlib import Path
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> _ = Path("copy.txt").write_text("The AE of Cd was 23.5 (1-70) %.")
        >>> [record.kind for record in store.attach("casado-martinez-2009", "copy.txt").records]
        ['document']
        """
        from kb.curate.attachments.attaching import attach_and_search, file_content
        from kb.curate.attachments.reading import read_attachment

        name = Path(path).name.encode(errors="replace").decode()
        if content is None:
            content = file_content(user_path(path))
        # A long PDF takes a while to read, and others should not wait for the store meanwhile.
        read_attachment(content, name)
        with self.write("attach", (reason or "").strip() or f"Attached {name}") as change:
            return attach_and_search(change, source, name, content, dry_run)

    def locate(
        self, key: str, *, kind: str | None = None, as_of: int | None = None
    ) -> list[LocatedValue]:
        """Find where a value, or each value of a source, stands in the attached documents.

        Parameters
        ----------
        key : str
            The key of a value or of a source. An observation's key is ``SOURCE/ROW``.
        kind : str, optional
            The kind of record, where several have the key.
        as_of : int, optional
            The number of an earlier revision, to use the store as it was then.

        Returns
        -------
        list of LocatedValue
            Each has its `value`, its `place`, and a `match`: found, uncertain, elsewhere, missing,
            derived or not searched. A `remark` explains any but the first.

        References
        ----------
        The manual: docs/checking-values.md.

        Examples
        --------
        >>> from pathlib import Path
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> _ = Path("copy.txt").write_text("The AE of Cd was 23.5 (1-70) %.")
        >>> _ = store.attach("casado-martinez-2009", "copy.txt")
        >>> (located,) = store.locate("arenicola-cd-ae")
        >>> located.match, located.place.excerpt
        ('found', 'The AE of Cd was ⟦23.5 (1-70)⟧ %.')
        """
        from kb.curate.attachments.places import locate_named
        from kb.curate.records.catalogue import Catalogue

        with self.read(as_of) as snapshot:
            return locate_named(Catalogue(snapshot), kind, key)
