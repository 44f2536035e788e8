import shutil

import pytest

import kb
from kb.curate.records.catalogue import Catalogue
from kb.curate.search.answering import Searcher


@pytest.fixture(scope="session")
def searcher(seeded, tmp_path_factory):
    """The seed, indexed once. It has its own copy, as it holds the store open."""
    store = kb.open(shutil.copy(seeded.path, tmp_path_factory.mktemp("search") / "kb.duckdb"))
    with store.read() as snapshot:
        yield Searcher(Catalogue(snapshot))
