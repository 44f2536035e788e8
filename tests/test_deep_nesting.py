"""No file that we read gives a traceback for being nested deep."""

import pytest

from kb.curate.exchange.export_folder import read_manifest
from kb.data_files import DataFile, parse_toml
from kb.errors import KbError
from kb.geography.geojson import parse_outline
from kb.ingest.options import load_profile
from kb.literature.entries import read_entries
from kb.literature.fields import convert
from kb.report.definition import read_definition
from kb.resources import data_dir
from kb.store import tables
from kb.web.uploading.choices import _answer

DEEP = 20_000
TOML = {
    "lists": "title = " + "[" * DEEP + "]" * DEEP,
    "inline tables": "title = " + "{a = " * DEEP + "1" + "}" * DEEP,
    "a dotted key": "title" + ".a" * DEEP + " = 1",
    "a quoted dotted key": "title" + ' . "a\\"b"' * DEEP + " = 1",
    "a heading": "[set" + ".a" * DEEP + "]",
    "a dotted key in a table": "set = {a" + ".a" * 2_000 + " = 1}",
    "lists that still parse": "sites = " + "[" * 200 + "]" * 200,
}
JSON = ["[" * DEEP + "]" * DEEP, '{"a":' * DEEP + "1" + "}" * DEEP]


@pytest.mark.parametrize("read", [read_definition, load_profile, read_entries, DataFile])
@pytest.mark.parametrize("shape", TOML)
def test_deep_toml_is_refused_by_name(tmp_path, read, shape):
    path = tmp_path / "deep.toml"
    path.write_text(TOML[shape])
    with pytest.raises(KbError, match=r"deep\.toml.*nested more than 50 deep"):
        read(path)


def test_all_toml_goes_through_the_one_parser():
    package = data_dir("templates").parent / "kb"
    users = [path.name for path in package.rglob("*.py") if "tomllib" in path.read_text("utf-8")]
    assert users == ["data_files.py"]


def test_ordinary_nesting_and_prose_are_read():
    prose = "One sentence of prose. " * 200
    assert parse_toml(f'a.b.c = [[1]]\ntext = """\n{prose}"""') == {
        "a": {"b": {"c": [[1]]}},
        "text": prose,
    }


@pytest.mark.parametrize("text", JSON, ids=["lists", "objects"])
def test_deep_json_is_refused(tmp_path, text):
    (tmp_path / "manifest.json").write_text(text)
    with pytest.raises(KbError, match="is damaged"):
        read_manifest(tmp_path / "manifest.json")
    with pytest.raises(KbError, match=r"deep\.geojson"):
        parse_outline(text.encode(), "deep.geojson")
    with pytest.raises(KbError, match="not one of the choices"):
        _answer(text)


@pytest.mark.parametrize("depth", [200, DEEP])
def test_a_deep_json_field_is_refused(depth):
    with pytest.raises(KbError, match="not valid JSON"):
        convert(tables.Framework, "conventions", '{"a":' * depth + "1" + "}" * depth)
