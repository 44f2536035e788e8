import base64
import io
import re
import shutil

import pytest
from PIL import Image

import kb
from kb.assess.flat.dependencies import Dependencies
from kb.errors import KbError
from kb.query.options import Options
from kb.report.covers.images import embed_images, files_in, load_image
from kb.report.covers.markdown import markdown_html
from kb.report.covers.stored import read_cover
from kb.report.definition import read_definition

DEFINITION = """
client = "Port <b>& Co</b>"
author = "Sediment team"
logo = "art/logo.png"
introduction = "We sampled *twice*."
conclusions = '''
    # Dredge

    - the <script>inner</script> basin

    ![The quay](art/quay.svg)
'''
match = "*estuary"
analytes = ["Zn"]
draws = 100
"""
SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 40 20">{}</svg>'


def png(colour="red", size=(30, 10)):
    saved = io.BytesIO()
    Image.new("RGB", size, colour).save(saved, "png")
    return saved.getvalue()


def colours(page):
    """The colour in the middle of each image of a page."""
    found = re.findall(r'<img[^>]* src="data:image/png;base64,([^"]+)"', page)
    images = [Image.open(io.BytesIO(base64.b64decode(each))).convert("RGB") for each in found]
    return [image.getpixel((image.width // 2, image.height // 2)) for image in images]


@pytest.fixture(scope="module")
def store(seeded, tmp_path_factory):
    return kb.open(shutil.copy(seeded.path, tmp_path_factory.mktemp("covers") / "kb.duckdb"))


@pytest.fixture
def definition(tmp_path):
    (tmp_path / "art").mkdir()
    (tmp_path / "art/logo.png").write_bytes(png())
    (tmp_path / "art/quay.svg").write_text(SVG.format('<rect width="40" height="20" fill="blue"/>'))
    (tmp_path / "d.toml").write_text(DEFINITION)
    return tmp_path / "d.toml"


@pytest.mark.parametrize("document", ["report", "survey", "cleanup"])
def test_every_document_takes_the_cover_of_a_definition(store, definition, words, document):
    out = definition.with_name("out.html")
    chosen = {"report": {"sites": "Gannel estuary"}, "cleanup": {"goal": 200, "rule": "station"}}
    getattr(store, document)(definition=definition, out=out, **chosen.get(document, {}))
    page = out.read_text("utf-8")
    assert "Prepared for Port <b>& Co</b> Sediment team · Issued" in words(page)
    assert "We sampled <em>twice</em>." in page and "<h3>Dredge</h3>" in page
    assert "Dredge the <script>inner</script> basin The quay" in words(page, "conclusions")
    assert "<script" not in page
    assert colours(page) == [(255, 0, 0), (0, 0, 255)]
    assert {path.name for path in out.parent.iterdir()} == {"art", "d.toml", "out.html"}


@pytest.mark.parametrize(
    ("written", "html"),
    [
        (">5 mg/kg is high", "<p>&gt;5 mg/kg is high</p>"),
        ("- > 0.5 at two", "<li>&gt; 0.5 at two</li>"),
        ("> Quoted", "<blockquote>\n<p>Quoted</p>"),
        ("2*3*4 plots", "2*3*4 plots"),
        ("2019. Dredged\n2021. Capped", "<p>2019. Dredged<br />\n2021. Capped</p>"),
        ("[1]: Smith", "[1]: Smith"),
        ("Pb <LOD and Cd>2", "Pb &lt;LOD and Cd&gt;2"),
        ('<img src="x" onerror="y">', "&lt;img src="),
        ("[x](javascript:alert(1))", "<p>[x](javascript:alert(1))</p>"),
        ("## A\n#### B", "<h3>A</h3>\n<h4>B</h4>"),
        ("|a|b|\n|-|-:|\n|1|2|", '<td style="text-align:right">2</td>'),
    ],
)
def test_markdown_loses_no_sign_or_number(written, html):
    assert html in markdown_html(written, {})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "there is no file"),
        (b"", "it is not a PNG"),
        (b"%PDF-1.4", "it is not a PNG"),
        (png(size=(300, 300))[:200], "damaged"),
        (SVG.format('<image href="other.png"/>').encode(), "needs another file, other.png"),
    ],
)
@pytest.mark.parametrize("line", ['logo = "my pic.png"', 'conclusions = "![](my pic.png)"'])
def test_an_image_that_cannot_be_shown_is_an_error_that_names_it(
    tmp_path, monkeypatch, line, content, cause
):
    monkeypatch.setattr("PIL.ImageFile.LOAD_TRUNCATED_IMAGES", True)  # as WeasyPrint leaves it
    if content is not None:
        (tmp_path / "my pic.png").write_bytes(content)
    (tmp_path / "d.toml").write_text(line)
    with pytest.raises(KbError, match=rf"d\.toml: {line.split()[0]}: .*'my pic\.png'.*{cause}"):
        read_definition(tmp_path / "d.toml")


def test_an_image_that_markdown_cannot_read_is_not_printed_as_text(tmp_path):
    (tmp_path / "d.toml").write_text('conclusions = "![Quay](old quay (2).png)"')
    with pytest.raises(KbError, match=r"old quay \(2\)\.png.*write it as"):
        read_definition(tmp_path / "d.toml")


def test_an_address_is_refused_without_reading_anything():
    with pytest.raises(KbError, match="nothing is fetched"):
        load_image("https://example.invalid/logo.png", pytest.fail)


def test_a_photograph_is_turned_the_way_that_its_camera_says():
    saved, note = io.BytesIO(), Image.Exif()
    note[0x0112] = 6
    Image.new("RGB", (30, 10)).save(saved, "jpeg", exif=note)
    image = load_image("photo.jpg", lambda _: saved.getvalue())
    assert (image.width, image.height) == Image.open(io.BytesIO(image.content)).size == (10, 30)


@pytest.mark.parametrize(
    "markup",
    [
        '<img alt="a > b" src="logo.png">',
        "<IMG SRC=logo.png>",
        '<svg><image xlink:href="logo.png"/></svg>',
        "<style>@page { @top-right { content: url('logo.png') } }</style>",
        '<p style="background: url(logo.png)">',
    ],
)
def test_a_templates_image_is_embedded_or_is_an_error(tmp_path, markup):
    untouched = "<!-- <img src='old.png'> --><p>see url(x.png)</p>"
    with pytest.raises(KbError, match=r"'logo\.png': there is no file"):
        embed_images(untouched + markup, files_in(tmp_path))
    (tmp_path / "logo.png").write_bytes(png())
    page = embed_images(untouched + markup, files_in(tmp_path))
    assert page.startswith(untouched) and "logo.png" not in page and "data:image/png" in page


def test_a_report_is_not_written_with_a_gap_for_a_templates_image(store, tmp_path):
    (tmp_path / "site.html").write_text('<img src="data:image/png;base64,...">')
    with pytest.raises(KbError, match="Cannot use the image 'data:image/png"):
        store.report("Dulas Bay", analytes="Zn", templates=tmp_path, out=tmp_path / "r.html")
    assert not (tmp_path / "r.html").exists()


def test_covers_are_remembered_apart_and_no_site_is_assessed_again(store, definition, words):
    def digests():
        with store.read() as snapshot:
            return Dependencies(snapshot, Options()).digests(["dulas-bay", "palo-alto"])

    before, logo = digests(), definition.parent / "art/logo.png"
    store.save_cover("Port", client="The port", logo=logo, organisation="Our firm")
    logo.write_bytes(png("lime"))
    saved = store.save_cover("Port!", logo=logo, conclusions="Dulas Bay")
    assert store.save_cover("Port!", logo=logo, conclusions="Dulas Bay").revision is None
    logo.unlink()
    assert digests() == before
    first, second = (
        store.report_html("Dulas Bay", analytes="Zn", cover=n) for n in ("port", "Port!")
    )
    assert (colours(first), colours(second)) == ([(255, 0, 0)], [(0, 255, 0)])
    assert "Prepared for The port Our firm" in words(first)
    store.undo(saved.revision, reason="Not wanted")
    with store.read() as snapshot, pytest.raises(KbError, match="Unknown cover 'Port!'"):
        read_cover(snapshot, "Port!")


def test_one_file_cannot_hold_several_reports_or_formats(store, tmp_path):
    with pytest.raises(KbError, match="names one file, but 2 sites were chosen"):
        store.report(["Dulas Bay", "Palo Alto"], out=tmp_path / "x.html")
    with pytest.raises(KbError, match="cannot be written as html"):
        store.report("Dulas Bay", out=tmp_path / "x.pdf", formats="html")
    assert list(tmp_path.iterdir()) == []


def test_out_may_name_a_pdf_and_be_written_again(store, tmp_path, pango):
    (tmp_path / "x.pdf").write_text("old")
    assert store.report("Dulas Bay", analytes="Zn", out=tmp_path / "x.pdf") == [tmp_path / "x.pdf"]
    assert (tmp_path / "x.pdf").read_bytes().startswith(b"%PDF")
