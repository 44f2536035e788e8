"""The manual says what the product does."""

import inspect
import re
from pathlib import Path

import pytest
import typer

from kb.api.knowledge_base import KnowledgeBase
from kb.cli.root import app
from kb.store.dictionary import markdown

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
COMMANDS = typer.main.get_command(app).commands


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("query", blocks("docs/sql.md", "sql"), ids=lambda query: query[:40])
def test_each_useful_query_finds_rows(seeded, query):
    assert seeded.sql(query)


def test_the_data_dictionary_is_up_to_date():
    assert (ROOT / "docs/data-dictionary.md").read_text("utf-8") == markdown() + "\n"


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("KB_DB", raising=False)
    exec("\n".join(blocks("docs/api.md", "python")), {})
    assert "1.748" in capsys.readouterr().out


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_is_documented_with_an_example_and_has_its_method(name):
    assert f"`{name}" in (ROOT / "docs/commands.md").read_text("utf-8")
    assert f"kb {name}" in COMMANDS[name].help
    method = {"import": "import_files"}.get(name, name.replace("-", "_"))
    assert name == "serve" or callable(getattr(KnowledgeBase, method))


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def linked_from(page):
    """The files that a page links to. `make docs` checks the headings that its links name."""
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    return {(page.parent / target).resolve() for target in targets}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_list_of_commands_does_not_cut_a_summary_short(name):
    """`kb --help` has this much room for a first sentence, in a terminal of 80 columns."""
    assert not COMMANDS[name].get_short_help_str(limit=62).endswith("...")


def test_the_python_reference_lists_every_method():
    listed = set(re.findall(r"`store\.(\w+)`", (ROOT / "docs/api.md").read_text("utf-8")))
    methods = {name for name, _ in inspect.getmembers(KnowledgeBase, inspect.isfunction)}
    # `kb.init` stands for the method of that name.
    assert listed | {"init"} == {name for name in methods if not name.startswith("_")}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    assert [target for target in linked_from(page) if not target.exists()] == []


def test_the_start_page_lists_every_page():
    start = ROOT / "docs/index.md"
    assert set(PAGES) - linked_from(start) == {ROOT / "README.md", start}
