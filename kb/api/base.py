"""What every part of the API shares: the store's path and short connections to it."""

from __future__ import annotations

import os
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Self

from kb.files import user_path

if TYPE_CHECKING:
    from kb.store.change import Change
    from kb.store.snapshot import Snapshot

PathLike = str | os.PathLike[str]


class StoreHandle:
    """Names a store. Each call opens it and lets go again, so other processes can work too."""

    def __init__(self, path: PathLike | None = None, *, author: str | None = None) -> None:
        self.path = user_path(path or os.environ.get("KB_DB") or "kb.duckdb")
        self.author = author

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.path)!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        """Nothing is held open between calls."""

    def read(self, as_of: int | None = None) -> AbstractContextManager[Snapshot]:
        """Hold the store open for reading, for work that no other method does.

        Parameters
        ----------
        as_of : int, optional
            The number of an earlier revision, to use the store as it was then.

        Returns
        -------
        context manager
            It gives a `Snapshot`: the records of one revision.

        References
        ----------
        The manual: docs/store.md, on revisions.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> with store.read() as snapshot:
        ...     snapshot.revision
        1
        """
        from kb.store.snapshot import reading

        return reading(self.path, as_of)

    def write(
        self, action: str, reason: str, *, undoes: int | None = None
    ) -> AbstractContextManager[Change]:
        """Make one revision, which is stored whole when the block ends, or not at all.

        `add`, `edit` and `import_files` are built on it, and check more than it does.

        Parameters
        ----------
        action : str
            The kind of change, as the history shows it, such as ``"add"``.
        reason : str
            Why the change is made. It is kept in the store's history.
        undoes : int, optional
            The number of the revision that this one reverses.

        Returns
        -------
        context manager
            It gives a `Change`, which takes the records.

        References
        ----------
        The manual: docs/store.md, on revisions.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> from kb.store.tables import Site
        >>> with store.write("add", "A new station") as change:
        ...     change.put([Site.checked(key="mill-creek", name="Mill Creek")])
        >>> store.history()[0].reason
        'A new station'
        """
        from kb.store.change import writing

        return writing(self.path, action, reason, self.author, undoes=undoes)
