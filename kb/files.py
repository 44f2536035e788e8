"""Writing files so that a crash leaves the old one, and naming them so that text cannot steer."""

import math
import os
import re
import time
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from kb.errors import KbError

_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d")
_SCRATCH = re.compile(
    r"\..*\.(?P<machine>[0-9a-f]{8})-(?P<process>[1-9]\d{0,8})-[0-9a-f]{8}\.part(\.wal)?", re.DOTALL
)
# For scratch files of another machine, whose processes cannot be asked after.
_ABANDONED_AFTER_SECONDS = 7 * 24 * 3600
_SWEEP_EVERY_SECONDS = 60

_last_swept: dict[Path, float] = {}


def slug(text: str, fallback: str = "unnamed") -> str:
    """Lower-case ASCII letters, digits and hyphens: safe as a key or a file name anywhere."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
    )
    name = re.sub(r"[^a-z0-9]+", "-", letters.lower())[:80].strip("-") or fallback
    return f"{name}-" if _WINDOWS_DEVICE.fullmatch(name) else name


def _machine() -> str:
    name = os.uname().nodename if hasattr(os, "uname") else os.environ.get("COMPUTERNAME", "")
    return f"{zlib.crc32(os.fsencode(name)):08x}"


def _scratch(path: Path, serial: str) -> Path:
    # Cut in bytes, as file systems count them.
    name = os.fsencode(path.name)[:100].decode(errors="ignore")
    return path.with_name(f".{name}.{_machine()}-{os.getpid()}-{serial}.part")


def process_scratch(path: Path) -> Path:
    """A hidden name beside `path` that stays the same for as long as this process lives."""
    return _scratch(path, f"{zlib.crc32(os.fsencode(path.name)):08x}")


def scratch_beside(path: Path) -> Path:
    """A new hidden name in the same folder, so that a rename onto `path` is atomic.

    The name says which process made it, so that `sweep` can tell when it has been abandoned.
    """
    # Not each time: a folder of reports holds thousands of files.
    if time.monotonic() - _last_swept.get(path.parent, -math.inf) > _SWEEP_EVERY_SECONDS:
        sweep(path.parent)
    return _scratch(path, os.urandom(4).hex())


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A private temporary folder, which a later call removes if this process is killed."""
    from tempfile import gettempdir

    try:
        folder = scratch_beside(Path(gettempdir()) / "kb")
        folder.mkdir(mode=0o700)
    except OSError as error:
        raise KbError(
            "Cannot make a temporary folder: the disk is full or read-only. "
            "Free some space, or set TMPDIR to another folder."
        ) from error
    try:
        yield folder
    finally:
        _remove(folder)


def sweep(folder: Path) -> None:
    """Remove the scratch files and folders that killed processes have left."""
    _last_swept[folder] = time.monotonic()
    with suppress(OSError):
        for entry in folder.iterdir():
            if found := _SCRATCH.fullmatch(entry.name):
                with suppress(OSError):
                    if _is_abandoned(entry, found["machine"], int(found["process"])):
                        _remove(entry)


def _is_abandoned(scratch: Path, machine: str, process: int) -> bool:
    if machine == _machine():
        from psutil import pid_exists

        if not pid_exists(process):
            return True
    return time.time() - scratch.lstat().st_mtime > _ABANDONED_AFTER_SECONDS


def _remove(scratch: Path) -> None:
    if scratch.is_dir() and not scratch.is_symlink():
        import shutil

        shutil.rmtree(scratch, ignore_errors=True)
    else:
        scratch.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Make a new name in this folder survive a power cut, where the system allows."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block succeeds."""
    try:
        if path.is_dir():
            raise KbError(f"Cannot write {path}: it is a folder.")
        if path.exists() and not path.is_file():
            # A pipe or a device is written to, never replaced.
            yield path
            return
        file = Path(os.path.realpath(path))
        if _is_database(file):
            raise KbError(f"Cannot write {path}: it is a store, or a store's log.")
        file.parent.mkdir(parents=True, exist_ok=True)
        scratch = scratch_beside(file)
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            with suppress(OSError):
                scratch.chmod(file.stat().st_mode & 0o777)
            scratch.replace(file)
        finally:
            scratch.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise KbError(f"Cannot write {path}: {error.strerror or error}.") from error


def _is_database(file: Path) -> bool:
    try:
        with (file.with_suffix("") if file.suffix == ".wal" else file).open("rb") as existing:
            return existing.read(16)[8:].startswith(b"DUCK") and existing.read(1) == b"\0"
    except PermissionError:
        # On Windows a store that is being written cannot be read, so this may be one.
        if file.is_file():
            raise
        return False
    except OSError:
        return False


def write_file(path: Path, content: str | bytes) -> Path:
    """Write the whole of `content` or leave `path` as it was."""
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def spreadsheet_text(text: str) -> str:
    """Text for a CSV cell that a spreadsheet will not run as a formula."""
    if _NEGATIVE_NUMBER.fullmatch(text):
        return text
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") or text[:1] in ("\t", "\r") else text


def user_path(path: str | os.PathLike[str]) -> Path:
    """With ~ as the home folder. A name such as `~draft.csv`, which is nobody's home, stays."""
    try:
        return Path(path).expanduser()
    except RuntimeError:
        return Path(path)
