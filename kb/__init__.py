"""biodynamic-kb: `kb.open(path)` gives the whole product as a Python object."""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING

from kb.errors import KbError
from kb.moved import MovedModules

if TYPE_CHECKING:
    from kb.api.knowledge_base import KnowledgeBase

__all__ = ["KbError", "init", "open"]
__version__ = "0.3.0"

sys.meta_path.insert(0, MovedModules())


def open(path: str | os.PathLike[str] | None = None, *, author: str | None = None) -> KnowledgeBase:
    """Open a store. It holds no lock between calls, so other programs can use the store too.

    Parameters
    ----------
    path : path, optional
        The store's file. By default it is that named by the environment variable KB_DB, or else
        ``kb.duckdb`` in the working folder.
    author : str, optional
        The name recorded with each change. By default it is the environment variable KB_AUTHOR, or
        else the login name.

    Returns
    -------
    KnowledgeBase
        An object with one method for each command. The file is first read when one is called.

    References
    ----------
    The manual: docs/api.md.

    Examples
    --------
    This example, like those of the methods, takes a store that ``kb.init("study.duckdb")`` has
    made.

    >>> import kb
    >>> store = kb.open("study.duckdb")
    >>> [site.name for site in store.find_sites("gannel-estuary")]
    ['Gannel estuary']
    """
    from kb.api.knowledge_base import KnowledgeBase

    return KnowledgeBase(path, author=author)


def init(
    path: str | os.PathLike[str] | None = None,
    *,
    empty: bool = False,
    from_dir: str | os.PathLike[str] | None = None,
) -> KnowledgeBase:
    """Create a store that holds the seed, which is the built-in knowledge, and open it.

    Parameters
    ----------
    path : path, optional
        The store's file. By default it is that named by the environment variable KB_DB, or else
        ``kb.duckdb`` in the working folder.
    empty : bool, default False
        Leave out the seed's sites and their observations.
    from_dir : path, optional
        A folder that `export` wrote as text, to load in place of the seed.

    Returns
    -------
    KnowledgeBase
        The new store.

    Raises
    ------
    KbError
        If the file exists. It is never overwritten.

    References
    ----------
    The manual: docs/seed.md.

    Examples
    --------
    >>> import kb
    >>> store = kb.init("harbour.duckdb", empty=True)
    >>> store.find_sites(all=True)
    []
    """
    knowledge_base = open(path)
    knowledge_base.init(empty=empty, from_dir=from_dir)
    return knowledge_base
