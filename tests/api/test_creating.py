import pytest

import kb
from kb.errors import InvalidRecordError
from kb.literature.seed import load_seed
from kb.store.tables import RECORD_TABLES, Note, Parameter, PublishedPrediction, Site


def test_init_stores_the_whole_seed_unchanged_as_revision_1(seeded):
    seed = load_seed()
    with seeded.read() as snapshot:
        stored = [record for table in RECORD_TABLES for record in snapshot.records(table)]
        (observations,) = snapshot.connection.sql("SELECT count(*) FROM observations").fetchone()
        assert (snapshot.revision, observations) == (1, len(seed.observations))
    expected = {(type(record), record.key): record.content() for record in seed.records}
    assert {(type(record), record.key): record.content() for record in stored} == expected


def test_empty_leaves_out_only_what_needs_a_site(siteless, seeded):
    with siteless.read() as empty, seeded.read() as full:
        assert empty.records(Site) == []
        assert empty.connection.sql("SELECT * FROM observations").fetchall() == []
        assert len(empty.records(Parameter)) == len(full.records(Parameter))
        assert empty.find(Note, "tubifex-ke") and not empty.find(Note, "gannel-zn-limits")
        assert {prediction.site for prediction in empty.records(PublishedPrediction)} == {None}


def test_a_faulty_seed_leaves_no_store_behind(tmp_path, monkeypatch):
    def refuse(**options):
        raise InvalidRecordError("A fault in the seed.")

    monkeypatch.setattr("kb.literature.seed.load_seed", refuse)
    with pytest.raises(InvalidRecordError):
        kb.init(tmp_path / "kb.duckdb")
    assert list(tmp_path.iterdir()) == []


def test_a_name_that_starts_with_a_tilde_is_a_name(empty, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "~draft.csv").write_text(
        "site,medium,analyte,value,unit,basis\nPond,sediment,Cd,1,mg/kg,dry\n"
    )
    empty.import_files("~draft.csv")
    empty.report("Pond", out="~out", formats="html")
    assert (tmp_path / "~out" / "pond.html").is_file()
