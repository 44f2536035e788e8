"""Surveys and clean-up plans, saved in a folder beside the store."""

import datetime as dt
import secrets
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field, ValidationError

from kb.errors import KbError, NotFoundError
from kb.files import slug, write_file
from kb.web.jobs import Job

DocumentKind = Literal["survey", "plan"]
_DESCRIPTION = "about.json"
_ADDRESSES = {"survey": "/surveys", "plan": "/cleanup"}


class SavedDocument(BaseModel):
    """What the workbench says of a survey or a plan, without reading its files."""

    kind: DocumentKind
    title: str
    revision: int = 0  # of the store, once the work has begun
    made_at: dt.datetime = Field(default_factory=lambda: dt.datetime.now(dt.UTC))
    origin: str = Field(pattern=r"^/sites(\?|$)")  # the list of sites that it was made from
    asked: dict[str, str] = {}  # what was typed in its form
    sites: list[str] = []  # the keys of a survey's
    framework: str | None = None
    summary: str = ""
    left_out: list[str] = []  # the sites that could not be assessed
    figures: list[tuple[str, str]] = []
    name: str = Field(default="", exclude=True)  # of its folder

    @property
    def address(self) -> str:
        """Its page."""
        return f"{_ADDRESSES[self.kind]}/{self.name}"


Writer = Callable[[Job[Any], Path], object]


class SavedDocuments:
    """Each is written in the scratch folder, and moves beside the store once it is whole."""

    def __init__(self, store: Path, scratch: Path, most_jobs: int) -> None:
        self.folder = store.absolute().with_name(f"{store.name}.documents")
        self._scratch, self._most_jobs = scratch / "documents", most_jobs
        self._jobs: dict[str, tuple[SavedDocument, Job[Any]]] = {}

    def start(self, document: SavedDocument, write: Writer) -> Job[Any]:
        """Have `write` fill a folder, in the background. What it returns is the job's result."""
        words = slug(document.title, document.kind)[:40]
        document.name = f"{document.made_at:%Y-%m-%d}-{words}-{secrets.token_hex(3)}"
        job = Job(lambda job: self._write(document, write, job))
        ended = [name for name, (_, each) in [*self._jobs.items()] if each.ended()]
        for name in ended[: -self._most_jobs]:
            self._jobs.pop(name, None)
        self._jobs[document.name] = document, job
        return job

    def _write(self, document: SavedDocument, write: Writer, job: Job[Any]) -> object:
        draft = self._scratch / document.name
        try:
            result = write(job, draft)
            job.report_stage("Saving the files")
            write_file(draft / _DESCRIPTION, document.model_dump_json(indent=2))
        except BaseException:
            shutil.rmtree(draft, ignore_errors=True)
            raise
        lasting = self.folder / document.name
        try:
            shutil.copytree(draft, lasting, ignore=shutil.ignore_patterns(_DESCRIPTION))
            # Last, so that a copy that was cut short is never listed.
            shutil.copy(draft / _DESCRIPTION, lasting)
        except OSError:
            # The draft serves until the workbench stops, and its page says so.
            shutil.rmtree(lasting, ignore_errors=True)
        else:
            shutil.rmtree(draft, ignore_errors=True)
        return result

    def _folders(self) -> dict[str, Path]:
        parents = (self._scratch, self.folder)
        found = (file for parent in parents for file in parent.glob(f"*/{_DESCRIPTION}"))
        return {file.parent.name: file.parent for file in found}

    def all(self) -> list[SavedDocument]:
        """Those that are saved or being written, the latest first."""
        found = {name: each for name, (each, job) in [*self._jobs.items()] if not job.ended()}
        for name, folder in self._folders().items():
            # A folder that someone has altered is passed over, and left as it is.
            with suppress(OSError, ValidationError):
                found[name] = SavedDocument.model_validate_json(
                    (folder / _DESCRIPTION).read_bytes()
                )
                found[name].name = name
        return sorted(found.values(), key=lambda each: each.made_at.timestamp(), reverse=True)

    def get(self, kind: DocumentKind, name: str) -> SavedDocument:
        """One that is saved, is being written, or has lately failed."""
        failed = [each for each, job in [*self._jobs.values()] if job.error]
        for document in (*self.all(), *failed):
            if (document.kind, document.name) == (kind, name):
                return document
        raise NotFoundError(f"That {kind} is not among those that are saved.")

    def job(self, document: SavedDocument) -> Job[Any] | None:
        """The work on it, if this server did that lately."""
        started = self._jobs.get(document.name)
        return started[1] if started else None

    def files(self, document: SavedDocument) -> dict[str, Path]:
        """Its files, by name."""
        folder = self._folders().get(document.name)
        if folder is None:
            return {}
        paths = (path for path in sorted(folder.iterdir()) if path.name != _DESCRIPTION)
        return {path.name: path for path in paths if path.is_file() and not path.is_symlink()}

    def is_lasting(self, document: SavedDocument) -> bool:
        """Whether it could be saved beside the store."""
        return (self.folder / document.name / _DESCRIPTION).exists()

    def delete(self, document: SavedDocument) -> None:
        """Stop any work on it, and remove its folder."""
        if started := self._jobs.pop(document.name, None):
            started[1].stopped = True
        if folder := self._folders().get(document.name):
            try:
                shutil.rmtree(folder)
            except OSError as error:
                raise KbError(f"Cannot delete {folder}: {error.strerror or error}.") from error

    def stop(self) -> None:
        """Stop the work on those that are being written."""
        for _, job in [*self._jobs.values()]:
            job.stopped = True
