import base64
import csv
import io
import json
from html.parser import HTMLParser

import openpyxl
import pytest
from PIL import Image
from pypdf import PdfReader

from kb.report import workbook
from kb.report.files import file_stem
from kb.report.render import render_pdf

HOSTILE = '=1+1 ../../x </style></title><script>a</script> "q" \' $x^2$ {{7*7}} \\'


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags = []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)


@pytest.mark.usefixtures("pango")
def test_hostile_text_stays_text_everywhere(empty, add_rows, words, pdf_pages, tmp_path):
    where = {"latitude": 50, "longitude": 0}
    add_rows(empty, [{"site": HOSTILE, "analyte": "Pb", "value": 10, **where}], "<b>&'.csv")
    definition = tmp_path / "d.toml"
    definition.write_text(
        f"title = {json.dumps(HOSTILE)}\nauthor = 'A'\nall = true\n"
        'organisation = "\\u001b[2J\\u0000\\u202eB"'
    )
    out = tmp_path / "deep" / "er" / "out"
    paths = empty.report(definition=definition, out=out)
    assert sorted(path for path in (tmp_path / "deep").rglob("*") if path.is_file()) == sorted(
        paths
    )
    assert {path.parent for path in paths} == {out}
    page, numbers, pdf, sheets, index = paths

    for path, scripts in ((page, 0), (index, 1)):
        html = path.read_text(encoding="utf-8")
        assert Tags(html).tags.count("script") == scripts
        assert HOSTILE in words(html)
        assert "\ufffd[2J\ufffd\ufffdB" in html
    assert "<b>&'.csv" in words(page.read_text(encoding="utf-8"), "record")
    assert "=1+1 ../../x </style></title><script>" in pdf_pages(pdf.read_bytes())[1]
    assert json.loads(numbers.read_bytes())["site"] == HOSTILE
    cell = openpyxl.load_workbook(sheets)["about"]["B2"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")


@pytest.mark.parametrize("text", ["=A1", "{=A1}", "@x", "+1", "http://x", "<r>&</r>", "007"])
def test_spreadsheet_cells_are_plain_text(text):
    rows = [{"name": text, "value": -1.5}]
    name, value = openpyxl.load_workbook(io.BytesIO(workbook.xlsx({"s": rows})))["s"][2]
    assert (name.value, name.data_type, name.hyperlink, value.value) == (text, "s", None, -1.5)
    _, (cell, number) = csv.reader(io.StringIO(workbook.csv_text(rows)))
    assert cell[0] not in "=@+" and cell.lstrip("'") == text and number == "-1.5"


def test_no_two_sites_share_a_file_and_none_takes_another_documents():
    documents = ["index", "validation", "survey", "cleanup", "footprint"]
    keys = ["a-b", "A-B", "a b", "a/b", "../a-b", "index", "INDEX", "con", "湾", "海", ""]
    keys += ["x" * 99 + "1", "x" * 99 + "2", file_stem("A-B"), *documents[1:]]
    stems = [file_stem(key) for key in keys]
    assert stems[0] == "a-b"
    assert len({stem.lower() for stem in [*stems, *documents]}) == len(keys) + len(documents)
    assert all(stem.isascii() and not set(stem) & set("./\\ ") for stem in stems)


@pytest.mark.usefixtures("pango")
def test_the_pdf_loads_embedded_images_and_no_files(tmp_path):
    image = tmp_path / "logo.png"
    Image.new("RGB", (4, 4), "red").save(image)
    embedded = "data:image/png;base64," + base64.b64encode(image.read_bytes()).decode()
    for address, images in ((embedded, 1), (image.as_uri(), 0)):
        pdf = render_pdf(f'<link rel="attachment" href="{image.as_uri()}"><img src="{address}">')
        reader = PdfReader(io.BytesIO(pdf))
        assert (len(reader.pages[0].images), len(reader.attachments)) == (images, 0)
