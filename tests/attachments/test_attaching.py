"""A copy of a source is kept whole, or refused with its reason."""

import hashlib

import pytest

import kb
from kb.curate.attachments import reading
from kb.store.documents import read_document, store_document
from kb.store.tables import Document
from tests.attachments.papers import PDF, SCAN, SOURCE, TEXT, encrypted, first_page, pdf


def held(store, as_of=None):
    with store.read(as_of) as snapshot:
        return {each.name: read_document(snapshot, each) for each in snapshot.records(Document)}


def test_a_copy_lasts_through_replacement_undo_backup_and_export(paper, tmp_path):
    first = paper.attach("Doe 2020", "doe.pdf", content=PDF)
    assert "Of its 6 values: 6 found" in first.messages[0]
    assert paper.list("documents").rows[0]["sha256"] == hashlib.sha256(PDF).hexdigest()
    assert paper.attach(SOURCE, "doe.pdf", content=PDF).revision is None
    paper.attach(SOURCE, "doe.pdf", content=SCAN)
    assert (held(paper), held(paper, first.revision)) == ({"doe.pdf": SCAN}, {"doe.pdf": PDF})
    paper.undo(impact=False)
    assert held(kb.open(paper.backup(tmp_path / "copy.duckdb"))) == {"doe.pdf": PDF}
    paper.export(tmp_path / "out")
    loaded = kb.init(tmp_path / "loaded.duckdb", from_dir=tmp_path / "out")
    assert (held(loaded), held(loaded, first.revision + 1)) == ({"doe.pdf": PDF}, {"doe.pdf": SCAN})


def test_an_export_can_leave_copies_out_and_attaching_again_restores_them(paper, run, tmp_path):
    paper.attach(SOURCE, "doe.pdf", content=PDF)
    with paper.write("add", "A logo") as change:
        store_document(change, b"logo", "logo.svg", "image/svg+xml")
    assert run("export", tmp_path / "out", "--no-documents", db=paper.path).code == 0
    assert (tmp_path / "out/document_part.jsonl").read_text().count("\n") == 1
    loaded = kb.init(tmp_path / "loaded.duckdb", from_dir=tmp_path / "out")
    (located,) = loaded.locate("cd-ae")
    assert located.match == "not searched" and "Attach it again" in located.remark
    assert "document not held" in {each.check for each in loaded.check().findings}
    assert loaded.attach(SOURCE, "doe.pdf", content=PDF).revision
    assert held(loaded) == {"doe.pdf": PDF, "logo.svg": b"logo"}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.pdf", encrypted(PDF, "secret"), "a.pdf is encrypted"),
        ("a.pdf", PDF[:200], "a.pdf is damaged"),
        ("a.pdf", b"<html>Sign in</html>", "named as a PDF but is not one"),
        ("a.docx", b"PK\x03\x04\x00\x00", "neither a PDF nor plain text"),
        ("a.txt", b" \n", "a.txt is empty"),
        ("a.txt", b"page\f" * 1001, "1,001 pages, and a document may have at most 1,000"),
    ],
    ids=["encrypted", "damaged", "web page", "word", "empty", "long"],
)
def test_a_file_that_cannot_be_read_is_refused_with_its_reason(name, content, message):
    with pytest.raises(kb.KbError, match=message):
        reading.read_attachment(content, name)


def test_a_file_past_the_size_or_absent_stores_nothing(paper, run, tmp_path):
    with (tmp_path / "large.pdf").open("wb") as file:
        file.truncate(50_000_001)
    refused = run("attach", SOURCE, tmp_path / "large.pdf", db=paper.path)
    assert refused.code and "is 50.1 MB, and a document may be at most 50 MB" in refused.err
    assert "Cannot read" in run("attach", SOURCE, tmp_path / "none.pdf", db=paper.path).err
    assert held(paper) == {}


def test_a_pdf_that_only_forbids_copying_is_read():
    assert "ingestion rate" in reading.read_attachment(encrypted(PDF, ""), "a.pdf").text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_is_read_as_windows_saves_it(encoding):
    content = "AE\t0.35 ± 0.07\r\nke\t1–2\r\n".encode(encoding)
    assert reading.read_attachment(content, "a.txt").text == "AE\t0.35 ± 0.07\nke\t1–2"


def test_a_scan_is_kept_and_none_of_its_values_is_called_missing(paper):
    (message,) = paper.attach(SOURCE, "scan.pdf", content=SCAN).messages
    assert "has no text, as if it were a scan" in message
    assert {each.match for each in paper.locate(SOURCE)} == {"not searched"}
    paper.attach(SOURCE, "scan.pdf", content=pdf(first_page(), ""))
    assert "1 page without text, from page 2" in paper.locate("cd-ae")[0].remark


def test_check_lists_what_the_document_lacks_but_not_what_is_derived(paper):
    paper.attach(SOURCE, "doe.txt", content=TEXT.encode())
    for key, fields in {
        "cd-ae": {"value": "32.5 (1–70) %"},
        "ir": {"value": "0.35 ± 0.7 g/g/d", "spread": "SD"},
        "cd-ke": {"value": "0.07 d-1"},
        "zn-ke": {"value": "0.09 d-1", "printed": "derived from a half-life"},
    }.items():
        paper.edit("parameter", key, fields, reason="A slip", impact=False)
    found = {(x.check, *x.keys) for x in paper.check().findings if x.check.startswith("not ")}
    assert found == {
        ("not in its document", "cd-ae"),
        ("not in its document", "ir"),
        ("not at its locator", "cd-ke"),
    }


def test_a_wrong_range_is_not_made_good_by_a_neighbouring_cell(paper):
    paper.attach(SOURCE, "doe.txt", content=TEXT.encode())
    paper.edit("parameter", "cd-ae", value="23.5 (10.5–70) %", reason="A slip", impact=False)
    (located,) = paper.locate("cd-ae")
    assert (located.match, located.remark.values) == ("missing", {"numbers": ["10.5"]})


def test_finding_a_number_is_no_review(paper, run):
    paper.attach(SOURCE, "doe.txt", content=TEXT.encode())
    assert {(x.match, x.value.status) for x in paper.locate(SOURCE)} == {("found", "transcribed")}
    shown = run("locate", "cd-ae", db=paper.path).out
    assert "Animal | Term | Cd | Zn" in shown and "A. marina | AE | ⟦23.5 (1-70)⟧ | 10.5" in shown


def test_an_uploaded_name_is_not_taken_for_a_home_folder(paper):
    (record,) = paper.attach(SOURCE, "~draft.txt", content=b"The AE was 30%.").records
    assert paper.show("document", record.key).fields["name"] == "~draft.txt"
