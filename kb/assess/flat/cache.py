"""Results kept between commands, outside the store, one file for each store."""

import hashlib
import json
import os
import sqlite3
import sys
import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

import kb
from kb.files import user_path
from kb.resources import data_dir
from kb.store.disk.log import log_of
from kb.store.snapshot import Snapshot

T = TypeVar("T")
_STORES_KEPT = 20
_FILES = "results-*.sqlite"


class ReplacedError(Exception):
    """Another process, at another revision, has put its rows in place of those being read."""


class Cache:
    """The rows of each table for each site, as JSON, with the digest of what they came from."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        connection.executescript(
            "PRAGMA synchronous = OFF; CREATE TABLE IF NOT EXISTS results "
            "(name TEXT, site TEXT, digest TEXT, content BLOB, PRIMARY KEY (name, site)); "
            "CREATE INDEX IF NOT EXISTS digests ON results (name, site, digest)"
        )

    def missing(self, table: str, digests: Mapping[str, str]) -> set[str]:
        """Of these sites, each with its digest, those whose rows are absent or out of date."""
        query = "SELECT site, digest FROM results WHERE name = ?"
        held = dict(self._connection.execute(query, [table]))
        return {site for site, wanted in digests.items() if held.get(site) != wanted}

    def get(self, table: str, site: str, site_digest: str) -> str:
        """One site's rows."""
        query = "SELECT content FROM results WHERE name = ? AND site = ? AND digest = ?"
        found = self._connection.execute(query, [table, site, site_digest]).fetchone()
        if found is None:
            raise ReplacedError
        return zlib.decompress(found[0]).decode()

    def put(self, site: str, site_digest: str, tables: Mapping[str, str]) -> None:
        """Keep a site's rows at once, so that work that is cut short is not lost."""
        rows = [
            (name, site, site_digest, zlib.compress(text.encode(), 1))
            for name, text in tables.items()
        ]
        with self._connection:
            self._connection.executemany("REPLACE INTO results VALUES (?, ?, ?, ?)", rows)

    def keep_only(self, sites: Iterable[str]) -> None:
        """Forget every other site."""
        held = {site for (site,) in self._connection.execute("SELECT DISTINCT site FROM results")}
        if gone := held.difference(sites):
            with self._connection:
                self._connection.execute(
                    "DELETE FROM results WHERE site IN (SELECT value FROM json_each(?))",
                    [json.dumps(sorted(gone))],
                )


def with_cache(snapshot: Snapshot, work: Callable[[Cache], T]) -> T:
    """Do the work with this store's cache or, if that cannot be used, with one in memory."""
    if file := _file(snapshot):
        try:
            with closing(sqlite3.connect(file)) as connection:
                return work(Cache(connection))
        except ReplacedError:
            pass
        except (sqlite3.Error, zlib.error):
            with suppress(OSError):
                file.unlink()
    with closing(sqlite3.connect(":memory:")) as connection:
        return work(Cache(connection))


def state_of(snapshot: Snapshot) -> tuple[str, str]:
    """Digests of which store this is, and of its state, which any write changes."""
    ((path, history),) = snapshot.connection.execute(
        "SELECT path, (SELECT sum(hash(r)) FROM revision_log r) FROM duckdb_databases() "
        "WHERE database_name = current_database()"
    ).fetchall()
    # The files count as well as the revision, as another DuckDB client writes without one.
    files = [_stamp(Path(path)), _stamp(log_of(Path(path)))]
    return digest(path), digest(snapshot.revision, history, files, program_digest())


def _file(snapshot: Snapshot) -> Path | None:
    store, _ = state_of(snapshot)
    try:
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
        folder = user_path(os.environ.get("KB_CACHE") or Path(home) / "biodynamic-kb")
        file = folder / f"results-{store}.sqlite"
        if not file.exists():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            others = sorted(folder.glob(_FILES), key=_stamp, reverse=True)
            for age, other in enumerate(others, 1):
                # Earlier releases kept a file for each state of a store.
                if other != file and (age >= _STORES_KEPT or store in other.name):
                    other.unlink(missing_ok=True)
        file.touch(0o600)
    except (OSError, RuntimeError):
        return None
    return file


@cache
def program_digest() -> str:
    """The version is not enough: code, wording and data files can be edited in place."""
    folders = [
        Path(kb.__file__).parent,
        data_dir("schema"),
        data_dir("seed"),
        data_dir("templates"),
    ]
    files = sorted(
        Path(parent, name)
        for folder in folders
        for parent, _, names in os.walk(folder)
        for name in names
        if not parent.endswith("__pycache__")
    )
    libraries = [version(name) for name in ("duckdb", "numpy", "scipy")]
    return digest(kb.__version__, sys.version, libraries, [_stamp(file) for file in files])


def _stamp(file: Path) -> tuple[int, ...]:
    try:
        status = file.stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_size, status.st_ino


def digest(*parts: object) -> str:
    """Of values whose `repr` says all of them, and is the same in every process."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]
