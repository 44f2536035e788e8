import shutil

import pytest

import kb
from tests.attachments.papers import VALUES
from tests.web.conftest import visit  # noqa: F401


@pytest.fixture(scope="session")
def with_values(siteless, tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    store = kb.open(shutil.copy(siteless.path, folder / "kb.duckdb"))
    (folder / "doe.csv").write_text(VALUES, "utf-8")
    store.add_file(folder / "doe.csv", impact=False)
    return store


@pytest.fixture
def paper(with_values, tmp_path):
    """A store with the invented paper's values, and no copy of it yet."""
    return kb.open(shutil.copy(with_values.path, tmp_path / "paper.duckdb"), author="Ada")
