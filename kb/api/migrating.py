"""Backing up a store and bringing it to the newest format."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from kb.api.base import PathLike, StoreHandle
from kb.files import user_path

if TYPE_CHECKING:
    from kb.store.versions.migration import Migration


class Migrating(StoreHandle):
    """Backing up a store and bringing it to the newest format."""

    def backup(self, path: PathLike) -> Path:
        """Write a verified copy of the store, with its whole history.

        Parameters
        ----------
        path : path
            The file to write. It must not exist.

        Returns
        -------
        pathlib.Path
            The copy, which opens as any store does.

        References
        ----------
        The manual: docs/store.md, on backups.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> copy = kb.open(store.backup("copy.duckdb"))
        >>> copy.history() == store.history()
        True
        """
        from kb.store.versions.migration import back_up

        target = user_path(path)
        back_up(self.path, target)
        return target

    def migrate(self) -> Migration:
        """Bring the store to this release's format, keeping the old file as a backup.

        Returns
        -------
        Migration
            The formats before and after, and the `backup`, which is None if there was nothing to
            do.

        References
        ----------
        The manual: docs/store.md, on upgrading.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> migration = store.migrate()
        >>> migration.from_format == migration.to_format, migration.backup
        (True, None)
        """
        from kb.store.versions.migration import migrate

        return migrate(self.path)
