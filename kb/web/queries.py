"""Users' SQL, run in a short-lived process.

DuckDB's own limits miss some work: one huge string or list is neither counted nor interrupted.
A process can always be measured and ended.
"""

import json
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from kb.errors import KbError, StoreBusyError
from kb.web import query_worker
from kb.web.limits import Limits, megabytes

_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Preview:
    """The start of a result as text. `more` says rows are missing; `shortened` counts cut cells."""

    columns: list[str]
    numeric: list[bool]
    rows: list[list[str | None]]
    more: bool
    shortened: int


class Queries:
    """Runs queries on one store, a few at a time."""

    def __init__(self, store: Path, scratch: Path, limits: Limits) -> None:
        self._store, self._scratch, self._limits = store, scratch, limits
        self._free_turns = threading.BoundedSemaphore(limits.queries_at_once)

    def preview(self, query: str, framework: str | None = None) -> Preview:
        """As much of the result as suits a page."""
        return Preview(**self._run(query, None, framework))

    def write_csv(self, query: str, path: Path, framework: str | None = None) -> None:
        """Write the whole result, or raise."""
        self._run(query, str(path), framework)

    def _run(self, query: str, csv: str | None, framework: str | None) -> dict[str, Any]:
        if not self._free_turns.acquire(timeout=query_worker.GRACE_SECONDS):
            raise StoreBusyError("The store is busy with other queries. Try again shortly.")
        try:
            with TemporaryDirectory(dir=self._scratch) as folder:
                job, result = Path(folder, "job.json"), Path(folder, "answer.json")
                task = {"store": str(self._store), "query": query, "csv": csv}
                task["framework"] = framework
                job.write_text(json.dumps(task | {"limits": asdict(self._limits)}))
                # -P keeps files in the working folder from being imported.
                self._watch([sys.executable, "-P", "-m", query_worker.__name__, job, result])
                answer: dict[str, Any] = json.loads(result.read_bytes())
        finally:
            self._free_turns.release()
        if "error" in answer:
            raise (StoreBusyError if answer["busy"] else KbError)(answer["error"])
        return answer

    def _watch(self, command: list[str | Path]) -> None:
        seconds, memory = self._limits.query_seconds, self._limits.query_memory_bytes
        deadline = time.monotonic() + seconds + query_worker.GRACE_SECONDS
        with psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as child:
            processes: list[psutil.Process] = [child]
            try:
                while child.poll() is None:
                    if time.monotonic() > deadline:
                        raise KbError(f"The query was stopped after {seconds:g} seconds.")
                    with suppress(psutil.Error):
                        # On Windows a virtual environment's Python only launches the real one.
                        if psutil.WINDOWS:
                            processes = [child, *child.children()]
                        if sum(process.memory_info().rss for process in processes) > memory:
                            raise KbError(f"The query needs more memory than {megabytes(memory)}.")
                    time.sleep(_POLL_SECONDS)
            finally:
                for process in processes:
                    with suppress(psutil.Error):
                        process.kill()
        if child.returncode:
            raise KbError("The query ended without a result. The server's terminal may say why.")
