"""Work that outlasts a request, and how far it has got."""

import threading
import traceback
from collections.abc import Callable
from typing import Generic, TypeVar

from kb.errors import KbError
from kb.findings import Finding

T = TypeVar("T")


class _StoppedError(BaseException):
    """Ends a job from inside its report of progress, whatever the work itself catches."""


class Job(Generic[T]):
    """Runs `work` in a thread. It can be stopped wherever it reports its progress."""

    def __init__(self, work: Callable[["Job[T]"], T]) -> None:
        self.stage, self.done, self.total = "", 0, 0
        self.result: T | None = None
        self.error: KbError | None = None
        self.stopped = False
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def _run(self, work: Callable[["Job[T]"], T]) -> None:
        try:
            self.result = work(self)
        except _StoppedError:
            pass
        except KbError as error:
            self.error = error
        except Exception:
            traceback.print_exc()
            self.error = KbError(
                "This is a fault in biodynamic-kb. The server's terminal has more."
            )

    def count(self, done: int, total: int) -> None:
        """Report how many steps are behind it."""
        self.done, self.total = done, total
        if self.stopped:
            raise _StoppedError

    def report_stage(self, stage: str) -> None:
        """Report a stage that has no count."""
        self.stage = stage
        self.count(0, 0)

    def hear(self, progress: str) -> None:
        """Report a line of progress, with the counts that it holds if it is a finding."""
        counts = progress.values if isinstance(progress, Finding) else {}
        self.stage = progress
        self.count(counts.get("done", 0), counts.get("total", 0))

    def ended(self, within: float | None = 0) -> bool:
        """Whether it is over, after waiting at most this many seconds."""
        self._thread.join(within)
        return not self._thread.is_alive()
