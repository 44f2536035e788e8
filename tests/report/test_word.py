"""A Word file holds all that its page does, as things that Word can edit and restyle."""

import io
import shutil
import zipfile

import docx
import pytest
import tinyhtml5
from docx.oxml.ns import qn
from docx.shared import Mm, Pt
from PIL import Image

import kb
from kb.errors import KbError
from kb.report.legend import CONCERNS
from kb.report.word.document import render_docx

SVG = "{http://www.w3.org/2000/svg}svg"
BLOCKS = {"p", "div", "li", "td", "th", "br", "h1", "h2", "h3", "h4", "figcaption", "figure"}
CONCLUSIONS = """
Dredge <b>now</b>.

1. Sample
   - cores
2. Decide

| Option | Cost |
|---|--:|
| Cap | 1,200 |
"""


@pytest.fixture(scope="module")
def written(seeded, tmp_path_factory):
    """By kind of document, its page and its Word file."""
    folder = tmp_path_factory.mktemp("word")
    store = kb.open(shutil.copy(seeded.path, folder / "kb.duckdb"))
    Image.new("RGB", (90, 30), "red").save(folder / "logo.png")
    cover = {"client": "The port", "logo": folder / "logo.png", "conclusions": CONCLUSIONS}
    asked = {"out": folder, "formats": ["html", "docx"], "cover": cover, "draws": 200}
    store.report("Gannel estuary", **asked)
    store.survey(match="*estuary", analytes=["Cd", "Zn"], **asked)
    store.cleanup(match="*estuary", analyte="Zn", goal=200, rule="station", **asked)
    return {
        path.stem: (path.read_text("utf-8"), docx.Document(path.with_suffix(".docx")))
        for path in folder.glob("*.html")
    }


def made(html, template=None):
    return docx.Document(io.BytesIO(render_docx(html, template)))


def shown(element):
    """The text of a page in order, and each picture as ▣, worked out without the converter."""
    if element.tag in (SVG, "img"):
        return " ▣ "
    if not isinstance(element.tag, str) or element.tag in ("head", "style", "script"):
        return ""
    if element.get("class") == "running":
        return ""
    inside = (element.text or "") + "".join(shown(each) + (each.tail or "") for each in element)
    return f" {inside} " if element.tag in BLOCKS else inside


def typed(paragraph):
    """A paragraph's text, with each picture as ▣."""
    marks = {qn("w:drawing"): " ▣ ", qn("w:br"): " "}
    parts = paragraph.iter(qn("w:t"), *marks)
    return "".join(marks.get(part.tag) or part.text for part in parts)


def styled(document, name):
    paragraphs = document.element.body.iter(qn("w:p"))
    return [each for each in paragraphs if each.style == document.styles[name].style_id]


def picture(document, number=0):
    blip = document.element.body.xpath(".//a:blip/@r:embed")[number]
    return Image.open(io.BytesIO(document.part.related_parts[blip].blob)).convert("RGBA")


@pytest.mark.parametrize("kind", ["gannel-estuary", "survey", "cleanup"])
def test_every_word_number_and_figure_of_the_page_is_in_the_word_file_in_order(written, kind):
    page, document = written[kind]
    expected = shown(tinyhtml5.parse(page, namespace_html_elements=False))
    lines = []
    for paragraph in document.element.body.iter(qn("w:p")):
        label = "".join(paragraph.xpath(".//w:instrText/text()")).split()[1:2]
        # A caption's number is Word's, and a table's caption repeats the heading above it.
        if label == ["Figure"]:
            lines.append(typed(paragraph).split(". ", 1)[1])
        elif label != ["Table"]:
            lines.append(typed(paragraph))
    found = " ".join(lines)
    assert "".join(found.split()) == "".join(expected.split())
    # Word may part what the page parts by CSS, but may not run two words or numbers together.
    assert ends_of_words(expected) <= ends_of_words(found)
    assert expected.count("▣") > 2 and len(expected.split()) > 400
    for number in range(expected.count("▣")):
        assert picture(document, number).getbbox(), "a figure is blank"


def ends_of_words(text):
    ends, position = set(), 0
    for word in text.split():
        position += len(word)
        ends.add(position)
    return ends


@pytest.mark.parametrize("kind", ["gannel-estuary", "survey", "cleanup"])
def test_headings_tables_captions_and_footers_are_words_own(written, kind):
    page, document = written[kind]
    tree = tinyhtml5.parse(page, namespace_html_elements=False)
    sections = styled(document, "Heading 1") + styled(document, "Heading 1 Appendix")
    assert [typed(each) for each in sections] == ["".join(h.itertext()) for h in tree.iter("h2")]
    body = document.element.body
    assert len(body.xpath(".//w:tr[w:trPr/w:tblHeader]")) == len(tree.findall(".//thead/tr"))
    spans = [cell.get("colspan") for cell in tree.iter() if cell.get("colspan", "1") != "1"]
    assert body.xpath(".//w:gridSpan/@w:val") == spans
    fields = [each.split()[1] for each in body.xpath(".//w:instrText/text()")]
    assert fields.count("Figure") == len(tree.findall(".//figure")) > 0
    assert fields.count("Table") == len(tree.findall(".//thead"))
    assert len(styled(document, "Caption")) == len(fields)
    assert set(body.xpath(".//w:hyperlink/@w:anchor")) <= set(body.xpath(".//@w:name"))
    footer = document.sections[0].footer
    assert "store revision 1" in footer.paragraphs[0].text
    assert footer._element.xpath(".//w:instrText/text()") == [" PAGE ", " NUMPAGES "]
    assert picture(document).getpixel((5, 5)) == (255, 0, 0, 255)
    assert [typed(each) for each in styled(document, "List Bullet 2")] == ["cores"]


def test_what_colour_and_position_say_survives(written):
    body = written["gannel-estuary"][1].element.body
    colour = CONCERNS["moderate"].colour[1:].upper()
    assert body.xpath(".//w:r[w:t='▲ Moderate concern']/w:rPr/w:color/@w:val") == [colour]
    assert "ef" in body.xpath(".//w:r[w:rPr/w:vertAlign/@w:val='subscript']/w:t/text()")
    assert "kt" in body.xpath(".//w:r[w:rPr/w:vertAlign/@w:val='superscript']/w:t/text()")
    assert "Arenicola marina" in body.xpath(".//w:r[w:rPr/w:i]/w:t/text()")
    fills = written["survey"][1].element.body.xpath(".//w:tcPr/w:shd/@w:fill")
    assert CONCERNS["high"].tint[1:].upper() in fills


def test_a_bar_keeps_its_length_and_the_colour_that_css_gives_it():
    document = made(
        "<style>svg { width: 200px } .used { fill: #00f } @media screen { .used { fill: red } }"
        '</style><svg height="10"><rect class="used" width="25%" height="10"/></svg>'
    )
    bar = picture(document)
    assert bar.getbbox() == (0, 0, bar.width // 4, bar.height)
    assert bar.getpixel((3, 3)) == (0, 0, 255, 255)
    assert document.inline_shapes[0].width.inches == pytest.approx(200 / 96)


def test_text_in_a_font_that_is_not_installed_is_still_drawn():
    document = made('<svg width="60" height="20"><text y="15" font-family="None">12</text></svg>')
    assert picture(document).getbbox()


def test_merged_cells_keep_their_places():
    (table,) = made(
        '<table><tr><td rowspan="2">a</td><td colspan="2">b</td><td rowspan="3">c</td></tr>'
        "<tr><td>d</td><td>e</td></tr><tr><td>f</td></tr></table>"
    ).tables
    assert [[cell.text for cell in row.cells] for row in table.rows] == [
        ["a", "b", "b", "c"],
        ["a", "d", "e", "c"],
        ["f", "", "", "c"],
    ]


def test_a_column_has_room_for_its_numbers_in_a_firms_wider_font(tmp_path):
    firm = docx.Document()
    firm.styles["Normal"].font.name = "DejaVu Serif"
    firm.save(tmp_path / "firm.docx")
    page = '<table><tr><td style="width:2%">1234567</td><td>Words that may wrap</td></tr></table>'
    (table,) = made(page, (tmp_path / "firm.docx").read_bytes()).tables
    # That font's digits are 0.636 of its size wide.
    assert table.columns[0].width.pt >= 8 * 7 * 0.636 + 6


def test_a_narrow_column_is_widened_until_its_numbers_fit_on_a_line():
    (table,) = made(
        '<table><tr><td style="width:2%">1234.5</td><td>Words that may wrap</td></tr></table>'
    ).tables
    # Arial's digits are 0.556 of its size wide and its point 0.278; a cell's margins are 3 pt each.
    assert table.columns[0].width.pt >= 8 * (5 * 0.556 + 0.278) + 6
    assert sum(column.width.mm for column in table.columns) == pytest.approx(174, abs=0.5)


def test_each_numbered_list_counts_from_its_own_start():
    document = made('<ol><li>a<li>b</ol><p>then<ol start="4"><li>c</ol>')
    a, b, c = document.element.body.xpath(".//w:numId/@w:val")
    numbering = document.part.numbering_part.element
    starts = [numbering.xpath(f"w:num[@w:numId={n}]//w:startOverride/@w:val") for n in (a, b, c)]
    assert a == b != c and starts == [["1"], ["1"], ["4"]]


@pytest.fixture
def firms_template(tmp_path):
    """A .dotx as a German Word saves it: its styles have English names and German identifiers."""
    template = docx.Document()
    template.add_paragraph("Sample text")
    template.styles["Heading 1"].font.size = Pt(31)
    template.styles["Heading 1"].style_id = "berschrift1"
    template.styles.add_style("Firm Callout", 1)
    section = template.sections[0]
    section.header.paragraphs[0].text = "Our letterhead"
    section.page_width, section.left_margin, section.right_margin = Mm(200), Mm(50), Mm(30)
    template.save(tmp_path / "firm.docx")
    with (
        zipfile.ZipFile(tmp_path / "firm.docx") as source,
        zipfile.ZipFile(tmp_path / "firm.dotx", "w") as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b"document.main+", b"template.main+"))
    return tmp_path / "firm.dotx"


def test_a_firms_styles_and_own_blocks_reach_the_word_file(seeded, firms_template, run, tmp_path):
    (tmp_path / "custom.css").write_text(
        '.ours { --word-paragraph: "Firm Callout" } .ours::before { content: "NB " }'
    )
    (tmp_path / "site.html").write_text(
        '{% extends "default/site.html" %}{% block methods %}<p class="ours">Ours</p>{% endblock %}'
    )
    options = ["--templates", tmp_path, "--word-template", firms_template, "--analyte", "Zn"]
    run("--db", seeded.path, "report", "Dulas Bay", "--out", tmp_path / "r.docx", *options)
    document = docx.Document(tmp_path / "r.docx")
    assert [typed(each) for each in styled(document, "Firm Callout")] == ["NB Ours"]
    assert styled(document, "Heading 1")[0].style == "berschrift1"
    assert document.styles["Heading 1 Appendix"].base_style.font.size == Pt(31)
    assert "Sample text" not in [paragraph.text for paragraph in document.paragraphs]
    section = document.sections[0]
    assert [paragraph.text for paragraph in section.header.paragraphs] == ["Our letterhead"]
    assert "Page 1 of" in section.footer.paragraphs[0].text
    assert all(caption.pPr.keepNext_val for caption in styled(document, "Caption"))
    for table in document.tables:
        assert sum(column.width.mm for column in table.columns) == pytest.approx(120, abs=0.5)


def test_an_earlier_report_as_the_template_leaves_only_its_styles(written):
    earlier = io.BytesIO()
    written["gannel-estuary"][1].save(earlier)
    page = '<p><span class="running-title">New</span><span class="running-note">revision 9</span>'
    content = render_docx(page, earlier.getvalue())
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert [name for name in archive.namelist() if "media" in name] == []
        assert [name for name in archive.namelist() if b"Gannel" in archive.read(name)] == []
    section = docx.Document(io.BytesIO(content)).sections[0]
    assert [each.text for each in section.header.paragraphs] == ["New"]
    for footer in (section.footer, section.first_page_footer):
        assert [each.text for each in footer.paragraphs] == ["revision 9\tPage 1 of 1"]


@pytest.mark.parametrize("content", [None, b"", b"\xd0\xcf\x11\xe0 an old .doc"])
def test_a_template_that_cannot_be_used_is_named(seeded, tmp_path, content):
    if content is not None:
        (tmp_path / "firm.dotx").write_bytes(content)
    with pytest.raises(KbError, match=r"Cannot use the Word template '.*firm\.dotx'"):
        seeded.report_docx("Dulas Bay", word_template=tmp_path / "firm.dotx")
