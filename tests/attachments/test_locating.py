"""A number is marked in the cell that its locator and subject name."""

import io

import pytest
from PIL import Image

from kb.curate.attachments.numbers import numbers_in
from kb.curate.attachments.pdf import page_png
from kb.curate.attachments.reading import read_attachment
from kb.curate.attachments.value_pages import value_page
from kb.curate.attachments.values import value_named
from kb.curate.records.catalogue import Catalogue
from tests.attachments import papers
from tests.attachments.papers import COLUMNS, HEIGHT, LEADING, SOURCE, TOP, WIDTH, pdf, words

# The row and the column of each value in the table, which has 0.030 four times.
CELLS = {"cd-ae": (1, 2), "cd-ke": (2, 2), "zn-ke": (2, 3), "cd-kd": (3, 2), "mussel-ke": (4, 3)}
LAYOUTS = {
    "beside prose": papers.left_column() + papers.table(),
    "caption below": papers.left_column() + papers.table(caption_y=TOP - 5 * LEADING - 6),
    "sideways": f"q 0 1 -1 0 {WIDTH + 200} 0 cm {papers.table()} Q",
}


def pages_of(store, keys):
    with store.read() as snapshot:
        catalogue = Catalogue(snapshot)
        return [value_page(catalogue, value_named(catalogue, None, key)) for key in keys]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("23.5 (1–70)", [23.5, 1, 70]),
        ("0.35\\pm0.07 g g^{-1} d-1 of HNO3", [0.35, 0.07]),
        ("1.5 × 10⁵, $2 \\times 10^{-3}$, 10<sup>4</sup>, 3E-2", [1.5e5, 2e-3, 1e4, 0.03]),
        ("4 \x02 10⁻²", [0.04]),
        ("0,35 and 0·4 and 12,500.5", [0.35, 0.4, 12500.5]),
        ("W^{0.771} and W⁰.⁷⁷, but not ²", [0.771, 0.77]),
    ],
)
def test_numbers_are_read_however_they_are_set(text, expected):
    assert [number.readings[0] for number in numbers_in(text)] == expected


def test_a_minus_is_told_from_the_dash_of_a_range():
    signs = [number.is_negative for number in numbers_in("b = -0.92, from 1-2 or 3 – 4")]
    assert signs == [True, False, False, False, False]


def test_a_dash_that_its_font_calls_e_is_no_power():
    line = (
        words("aged 2", 40, 700) + words("e", 67.5, 700, font="Other") + words("5 or 2e5", 73, 700)
    )
    assert read_attachment(pdf(line), "a.pdf").text.strip() == "aged 2–5 or 2e5"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_mark_is_on_its_own_cell_of_a_pdf(paper, layout):
    content = pdf(papers.first_page(), LAYOUTS[layout])
    paper.attach(SOURCE, "doe.pdf", content=content)
    for shown, (row, column) in zip(pages_of(paper, CELLS), CELLS.values(), strict=True):
        view, scale = shown.view, 2000 / HEIGHT
        assert (shown.located.match, view.page) == ("found", 2), shown.located
        (box,) = view.boxes
        baseline = HEIGHT - (TOP - LEADING * row)
        assert box.x / scale == pytest.approx(COLUMNS[column], abs=2)
        assert box.y / scale < baseline - 3 < (box.y + box.height) / scale
    picture = Image.open(io.BytesIO(page_png(content, 2, view.quarter_turns))).convert("L")
    assert picture.size == (view.picture.width, view.picture.height)
    darkest, _ = picture.crop((box.x, box.y, box.x + box.width, box.y + box.height)).getextrema()
    assert darkest < 100


@pytest.mark.parametrize("style", ["tabs", "markdown", "aligned"])
def test_each_mark_is_on_its_own_cell_of_a_text(paper, style):
    def line(cells):
        if style == "markdown":
            return f"| {' | '.join(cells)} |"
        return "\t".join(cells) if style == "tabs" else "".join(f"{cell:<26}" for cell in cells)

    lines = [line(x.split("\t")) if "\t" in x else x for x in papers.TEXT.split("\n")]
    paper.attach(SOURCE, "doe.txt", content="\n".join(lines).encode())
    first = len(lines) - len(papers.ROWS)
    for key, (row, column) in CELLS.items():
        (located,) = paper.locate(key)
        assert (located.match, located.place.line) == ("found", first + row + 1)
        if "ke" in key:
            assert ("0.030" in located.place.excerpt.partition("⟦")[0]) == (column == 3)
    assert "was $⟦0.35 \\pm 0.07⟧" in paper.locate("ir")[0].place.excerpt


def test_cells_with_no_space_between_them_are_two_numbers(paper):
    # Wide character spacing sets the last digit of one cell apart from the first of the next.
    cells = "BT /Plain 9 Tf 430 666 Td (0.0) Tj 63 Tc (50) Tj 0 Tc 85.5 0 Td (.030) Tj ET\n"
    row = words("ke", 320, 666) + cells
    heads = words("Term", 320, 680) + words("Cd", 430, 680) + words("Zn", 515, 680)
    content = pdf(words("Table 1. Rate constants", 320, 700) + heads + row)
    assert "0.050.030" in read_attachment(content, "doe.pdf").text
    paper.attach(SOURCE, "doe.pdf", content=content)
    (located,) = paper.locate("zn-ke")
    assert (located.match, located.place.excerpt) == ("found", "ke 0.05 ⟦0.030⟧")


def test_a_word_that_is_broken_at_the_end_of_a_line_is_shown_whole(paper):
    lines = words("The rate was 0.35 +/- 0.07 in ma-", 40, 700) + words("rine worms.", 40, 689)
    paper.attach(SOURCE, "doe.pdf", content=pdf(lines))
    assert paper.locate("ir")[0].place.excerpt.endswith("in marine worms.")


def test_a_cell_outside_the_row_that_the_locator_names_is_doubted(paper):
    paper.attach(SOURCE, "doe.pdf", content=papers.PDF)
    paper.edit("parameter", "cd-ae", locator="Table 1, Kd", reason="Another row", impact=False)
    assert paper.locate("cd-ae")[0].remark == "This number's row and column do not name Kd."


def test_a_doubtful_place_says_why(paper):
    paper.attach(SOURCE, "doe.pdf", content=papers.PDF)
    paper.edit("parameter", "cd-ae", value="10.5 %", reason="The wrong column", impact=False)
    paper.edit("parameter", "cd-ke", analyte="Cu", reason="Not in the table", impact=False)
    paper.edit("parameter", "zn-ke", species="", reason="Either row", impact=False)
    wrong_column, absent, twice = (paper.locate(key)[0] for key in ("cd-ae", "cd-ke", "zn-ke"))
    assert wrong_column.match == "uncertain"
    assert wrong_column.remark == "This number's row and column do not name Cd."
    assert (absent.match, absent.remark.values) == ("uncertain", {"subjects": ["Cu"]})
    assert (twice.match, twice.remark) == ("uncertain", "1 other place fits as well.")


def test_every_kind_of_value_is_found_in_a_real_paper(knowledge_base, shared):
    source = "mendez-fernandez-2017"
    knowledge_base.attach(source, shared / "papers/mendez-fernandez-review.txt")
    found = knowledge_base.locate(source)
    assert {x.value.kind for x in found} == {"parameter", "threshold", "prediction", "observation"}
    assert {x.match for x in found} <= {"found", "uncertain"}
    (median,) = (x for x in found if x.value.key == "gillis-2002-exposure-3-central")
    assert median.place.excerpt.startswith("208 | ⟦259⟧ | 34.2-1912")
    measured = next(x for x in found if x.value.printed == "2635")
    assert knowledge_base.locate(measured.value.key) == [measured]
