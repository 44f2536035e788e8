"""Following a page of the manual as its reader would.

A `sh` block is run, and a `python` block too. A `text` block straight after one is what it prints,
with `...` for any part that is left out. A block that follows ``as `NAME`:`` is saved as that file.
A command must succeed, unless its comment says that it stops.
"""

import doctest
import re
import shlex
from pathlib import Path
from typing import NamedTuple

from pypdf import PdfReader

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(
    r"(?:as\s`(?P<file>[\w.-]+)`:\n\n)?^```(?P<language>\w*)\n(?P<text>.*?)^```\n"
    r"(?:\n```text\n(?P<shown>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)
# These would install the package, run these tests, or never return.
NOT_RUN = ("pip install", "make ", "kb serve")


class Step(NamedTuple):
    file: str | None
    language: str
    text: str
    shown: str | None


def steps(page):
    return [Step(**found.groupdict()) for found in BLOCK.finditer((ROOT / page).read_text("utf-8"))]


def first_page(path):
    return " ".join(PdfReader(path).pages[0].extract_text().split())


def is_shown(shown, printed):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(shown, printed, flags)


class Follower:
    """Follows pages in the working folder."""

    def __init__(self, run, monkeypatch, capsys):
        self._run, self._monkeypatch, self._capsys = run, monkeypatch, capsys
        self._variables = {}

    def follow(self, page):
        for step in steps(page):
            printed = self._take(step)
            if step.shown is not None:
                assert is_shown(step.shown, printed), f"{step.text}\nprinted:\n\n{printed}"

    def _take(self, step):
        if step.file:
            Path(step.file).write_text(step.text, "utf-8")
            return ""
        if step.language == "python":
            exec(step.text, self._variables)
            return self._capsys.readouterr().out
        assert step.language == "sh", f"Nothing checks this block:\n{step.text}"
        lines = step.text.replace("\\\n", "").splitlines()
        return "".join(self._command(line) for line in lines if not line.startswith(NOT_RUN))

    def _command(self, line):
        program, *arguments = shlex.split(line, comments=True)
        if program == "cd":
            self._monkeypatch.chdir(*arguments)
            return ""
        assert program == "kb", line
        outcome = self._run(*arguments)
        if "# stops" in line:
            assert outcome.code != 0, line
            return outcome.err
        assert outcome.code == 0, f"{line}\n{outcome.err}"
        return outcome.out
