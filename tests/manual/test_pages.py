"""The README, the tutorial and the guides run, and print what they show."""

import re
import shutil
from pathlib import Path

import pytest

from tests.manual.pages import ROOT, Follower, first_page, steps

GUIDES = sorted((ROOT / "docs/guides").glob("*.md"))
TUTORIAL = ROOT / "docs/tutorial.md"


@pytest.fixture
def follow(run, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("KB_DB", raising=False)
    return Follower(run, monkeypatch, capsys).follow


def test_the_readme(follow):
    follow("README.md")
    assert "invented" in Path("reports/survey.html").read_text("utf-8")


def test_the_examples_own_readme_has_the_same_commands():
    ours = "".join(step.text for step in steps("README.md"))
    theirs = re.findall(r"^kb .*", (ROOT / "templates/example/README.txt").read_text("utf-8"), re.M)
    assert theirs and [command for command in theirs if command not in ours] == []


@pytest.mark.usefixtures("pango")
def test_the_tutorial(follow):
    follow(TUTORIAL)
    assert "high at 5 of 25 stations and moderate at 6" in first_page("reports/survey.pdf")
    for document in ("survey", "ib-3", "cleanup"):
        assert "invented" in first_page(f"reports/{document}.pdf")


@pytest.mark.parametrize("page", [ROOT / "docs/science.md", *GUIDES], ids=lambda page: page.stem)
def test_a_page_that_starts_from_the_imported_example(page, follow, harbour, tmp_path):
    shutil.copytree(harbour, tmp_path, dirs_exist_ok=True)
    assert any(step.shown for step in steps(page))
    follow(page)


@pytest.mark.parametrize(
    "markdown",
    [
        "```sh\nkb --version\n```\n\n```text\nanother-program ...\n```\n",
        "```sh\nkb no-such-command\n```\n",
        "```sh\nkb --version  # stops\n```\n",
        "Output with no command:\n\n```text\nhigh\n```\n",
    ],
    ids=["other output", "a failure", "no failure", "stray output"],
)
def test_a_page_that_is_untrue_fails(markdown, follow, tmp_path):
    (tmp_path / "page.md").write_text(markdown)
    with pytest.raises(AssertionError):
        follow(tmp_path / "page.md")


def test_the_tutorial_and_the_guides_take_under_an_hour_to_read():
    words = sum(len(page.read_text("utf-8").split()) for page in [TUTORIAL, *GUIDES])
    assert words / 150 < 60
