"""Tasks shared between this process and fresh ones, with their results in order.

A worker is a new Python that imports only what its tasks name. It is not forked, so it inherits no
threads or locks; and unlike those of `multiprocessing` it never runs the caller's script, so that
needs no `__main__` guard.

Workers only save time. This process takes tasks too, never waits for a worker to start, and does
again any task that failed in one, so an error is raised just where it would be without them.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any, Generic, Self, TypeVar

from kb.errors import KbError

Tool = TypeVar("Tool")
Result = TypeVar("Result")

# Each takes about 0.2 GB.
MOST_PROCESSES = 4
# How far tasks may run ahead of the reader of their results, which bounds the memory.
TASKS_AHEAD_PER_PROCESS = 4
_PIPE_BYTES = 2**20
_LENGTH_BYTES = 8
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from kb.workers import serve; serve()"

_running: set[subprocess.Popen[bytes]] = set()
_starting = threading.Lock()


def processors() -> int:
    """How many this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def most_workers() -> int:
    """How many may run beside this process, for all its threads together."""
    # Inside another program, such as a GIS, the executable is that program.
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return 0
    stated = os.environ.get("KB_PROCESSES", "").strip()
    if not stated:
        return min(processors(), MOST_PROCESSES) - 1
    if not stated.isdecimal() or int(stated) < 1:
        raise KbError(f"KB_PROCESSES must be a whole number, 1 or more, not {stated!r}.")
    return int(stated) - 1


@dataclass
class _Ticket:
    """A task on its way. Once `tried`, it has `results` or a worker's `reply`, or has failed."""

    task: Callable[[Any], Iterable[Any]]
    results: list[Any] | None = None
    reply: bytes | None = None
    tried: threading.Event = field(default_factory=threading.Event)


class Workers(Generic[Tool]):
    """Up to `count` worker processes, for the length of a `with` block.

    Each enters `open_tool()` once, and gives what that yields to every task. `open_tool` and the
    tasks are pickled, so are top-level functions or `functools.partial`s of them.
    """

    def __init__(self, count: int, open_tool: Callable[[], AbstractContextManager[Tool]]) -> None:
        self._count, self._open_tool = count, open_tool
        self._processes: list[subprocess.Popen[bytes]] = []
        self._waiting: SimpleQueue[_Ticket | None] = SimpleQueue()
        self._closed = False

    def __enter__(self) -> Self:
        with _starting, suppress(OSError):
            for _ in range(min(self._count, most_workers() - len(_running))):
                process = _start_process()
                _running.add(process)
                self._processes.append(process)
                threading.Thread(target=self._attend, args=[process], daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed = True
        for process in self._processes:
            self._waiting.put(None)
            process.kill()
        for process in self._processes:
            # Until it has gone it may hold the store.
            process.wait()
            _running.discard(process)

    def run(
        self, tasks: Iterable[Callable[[Tool], Iterable[Result]]], tool: Tool
    ) -> Iterator[Result]:
        """All that each task yields, in order. `tool` is this process's own."""
        if not self._processes:
            for task in tasks:
                yield from task(tool)
            return
        most_ahead = TASKS_AHEAD_PER_PROCESS * (len(self._processes) + 1)
        tickets: deque[_Ticket] = deque()
        for task in tasks:
            tickets.append(self._offer(task))
            if len(tickets) == most_ahead:
                yield from self._results(tickets.popleft(), tool)
        while tickets:
            yield from self._results(tickets.popleft(), tool)

    def begin(
        self, task: Callable[[Tool], Iterable[Result]], tool: Tool
    ) -> Callable[[], list[Result]]:
        """Offer the workers one task, and go on. Calling what is returned gives its results."""
        ticket = self._offer(task)
        return lambda: list(self._results(ticket, tool))

    def _offer(self, task: Callable[[Tool], Iterable[Any]]) -> _Ticket:
        ticket = _Ticket(task)
        self._waiting.put(ticket)
        return ticket

    def _results(self, wanted: _Ticket, tool: Tool) -> Iterable[Any]:
        """While a worker is busy with it, do the tasks after it."""
        while not wanted.tried.is_set():
            try:
                ticket = self._waiting.get_nowait()
            except Empty:
                # On Windows a wait with no limit cannot be interrupted.
                wanted.tried.wait(0.1)
                continue
            if ticket is wanted:
                break
            if ticket:
                with suppress(Exception):
                    ticket.results = list(ticket.task(tool))
                ticket.tried.set()
        if wanted.reply:
            # Only now, so that the worker did not wait for it before its next task.
            with suppress(Exception):
                wanted.results = pickle.loads(wanted.reply)
        return wanted.task(tool) if wanted.results is None else wanted.results

    def _attend(self, process: subprocess.Popen[bytes]) -> None:
        """In a thread of its own, hand one worker its tasks until either ends."""
        assert process.stdin and process.stdout
        try:
            with process.stdin as requests, process.stdout as replies:
                _send(requests, self._open_tool)
                _receive(replies)  # It is ready.
                while ticket := self._waiting.get():
                    try:
                        _send(requests, ticket.task)
                        ticket.reply = _receive(replies)
                    finally:
                        ticket.tried.set()
        except Exception as error:
            if not self._closed:
                message = f"A worker process failed ({error!r}). The work goes on without it."
                warnings.warn(message, RuntimeWarning, stacklevel=1)


def _start_process() -> subprocess.Popen[bytes]:
    """In a group of its own, so that Ctrl-C reaches only this process, which then ends it."""
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        pipesize=_PIPE_BYTES,
        process_group=0,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _send(pipe: IO[bytes], message: object) -> None:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(len(content).to_bytes(_LENGTH_BYTES))
    pipe.write(content)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    """A message whole. Read piece by piece, each piece would wait its turn with a busy thread."""
    length = int.from_bytes(pipe.read(_LENGTH_BYTES))
    content = pipe.read(length)
    if not length or len(content) < length:
        raise EOFError("The other process has ended.")
    return content


def serve() -> None:
    """A worker's life. If the process that started it dies, its input ends, and so does it."""
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # A stray print must not get among the replies.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    gc.set_threshold(50_000)
    open_tool = pickle.loads(_receive(requests))
    with open_tool() as tool, suppress(EOFError):
        _send(replies, None)
        while True:
            task = pickle.loads(_receive(requests))
            try:
                results = list(task(tool))
            except Exception:
                results = None
            _send(replies, results)
