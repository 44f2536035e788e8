import shutil

import pytest

import kb


@pytest.fixture(scope="session")
def harbour(siteless, tmp_path_factory):
    """The example's folder, with its workbook imported into kb.duckdb. Do not write to it."""
    folder = tmp_path_factory.mktemp("harbour")
    store = kb.open(shutil.copy(siteless.path, folder / "kb.duckdb"))
    workbook, *_ = store.example(folder)
    store.import_files(workbook)
    return folder
