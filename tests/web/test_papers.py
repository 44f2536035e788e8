"""The one form that adds a paper. Its species, values and references are invented."""

import pytest

from kb.curate.entering.grid import read_pasted
from kb.curate.entering.naming import column_named_by
from kb.curate.entering.reading import PaperReader, TypedPaper
from kb.curate.records.catalogue import Catalogue
from kb.errors import KbError
from kb.literature.names import KnownRecords
from kb.store.tables import Analyte
from tests.web.conftest import Page

ADD = "Add the paper"
BIBTEX = """@article{x, author = {Doe, Jane and Roe, Richard}, year = 2021,
  title = {Cadmium in an invented worm}, journal = {Examples}, doi = {10.1000/worm}}"""
RIS = "TY  - JOUR\nAU  - Doe, Jane\nPY  - 2021\nTI  - Cadmium in an invented worm\nER  - \n"
HEADINGS = "Species\tMetal\tParameter\tMean ± SD\tUnits\tTable\n"


def table(species, *values):
    return HEADINGS + "".join(f"{species}\tcadmium\t{value}\tTable 1\n" for value in values)


EFFICIENCY, INGESTION = "Assimilation efficiency\t20 ± 4\t%", "feeding rate\t0.5 (0.3–0.9)\tg/g/d"
EFFLUX = "elimination rate\t0.04 ± 0.01\td-1"


@pytest.fixture(scope="module")
def catalogue(seeded):
    with seeded.read() as snapshot:
        found = Catalogue(snapshot)
        assert found.records
    return found


def read_row(catalogue, **cells):
    row = {"species": "lugworm", "analyte": "cadmium", "locator": "Table 1"} | cells
    return PaperReader(TypedPaper([row], {"title": "A paper"}), catalogue).read()


@pytest.mark.parametrize(
    ("kind", "value", "unit", "expected"),
    [
        ("depuration rate", "2", "%/d", {"kind": "ke", "value": 0.02}),
        ("Efflux rate constant (ke)", "0.03", "d⁻¹", {"kind": "ke", "value": 0.03}),
        ("efflux (kew)", "0.03", "1/d", {"kind": "kew"}),
        ("uptake from water", "120", "mL/g/d", {"kind": "ku", "value": 0.12}),
        ("ku (L/g/d)", "0.3 ± 0.1 (SE)", "", {"kind": "ku", "se": 0.1, "sd": None}),
        ("AE (%)", "23.5 (1–70)", "", {"value": 0.235, "low": 0.01, "high": 0.7}),
        ("dietary uptake", "30", "%", {"kind": "AE", "value": 0.3}),
        ("dietary uptake", "0.1", "g/g/d", {"kind": "kf"}),
        ("feeding rate", "0,2 to 0,5", "g/g/d", {"kind": "IR", "value": None, "high": 0.5}),
        ("feeding rate", "0.2", "g OM/g/d", {"kind": "IR_OM"}),
        ("Body weight (g)", "1.5", "", {"kind": "body_weight", "value": 1.5}),
    ],
)
def test_plain_words_and_printed_values(catalogue, kind, value, unit, expected):
    reading = read_row(catalogue, kind=kind, value=value, unit=unit)
    assert reading.row_faults == {}
    found = reading.parameters[1]
    assert (found.species, found.analyte) == ("Arenicola marina", "Cd")
    assert {name: getattr(found, name) for name in expected} == expected


@pytest.mark.parametrize(
    ("cells", "column", "words"),
    [
        ({"kind": "half-life", "value": "12", "unit": "d"}, "kind", "0.693 divided by"),
        ({"kind": "log Kd", "value": "4.5", "unit": "L/kg"}, "kind", "logarithm"),
        ({"kind": "clearance rate", "value": "90", "unit": "L/g/d"}, "unit", "1/d"),
        ({"kind": "colour", "value": "1"}, "kind", "Unknown kind of parameter"),
        ({"kind": "AE", "value": "23"}, "unit", "add %"),
        ({"kind": "AE (%)", "value": "0.2", "unit": "fraction"}, "unit", "says %"),
        ({"kind": "AE", "value": "23 ± 4 %"}, "spread", "Say what the ± is"),
        ({"kind": "AE", "value": "0.2 ± 0.1 SD", "spread": "SE"}, "spread", "says SD"),
        ({"kind": "AE", "value": "0.2", "species": ""}, "species", "Name the species"),
        ({"kind": "AE", "value": "0.2", "analyte": "cadmum"}, "analyte", "Nearest"),
        ({"kind": "AE", "value": "0.2", "locator": ""}, "locator", "required"),
    ],
)
def test_a_fault_is_laid_on_its_cell(catalogue, cells, column, words):
    (faults,) = read_row(catalogue, **cells).row_faults.values()
    assert list(faults) == [column] and words in faults[column]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "a\tCd\r\n\tZn\r\n",
            [{"species": "a", "analyte": "Cd"}, {"species": "", "analyte": "Zn"}],
        ),
        ("Parameter\tMean ± SE\nAE\t0.2–0.4", [{"kind": "AE", "value": "0.2–0.4"}]),
        ("a\n\nb\n\n", [{"species": "a"}, {"species": ""}, {"species": "b"}]),
        ("Se\tAE", [{"species": "Se", "analyte": "AE"}]),
        ("Parameter,Value,Range\nAE,0.3,0.1–0.7", [{"kind": "AE", "value": "0.3 (0.1–0.7)"}]),
        ("Parameter;Median\nAE;0,2", [{"kind": "AE", "value": "0,2", "statistic": "median"}]),
        (
            "Metal\tAE (%)\tke (1/d)\nCd\t20\t0.1\nZn\t–\t0.2",
            [
                {"analyte": "Cd", "kind": "AE (%)", "value": "20"},
                {"analyte": "Cd", "kind": "ke (1/d)", "value": "0.1"},
                {"analyte": "Zn", "kind": "ke (1/d)", "value": "0.2"},
            ],
        ),
        (
            "Parameter\tCd\tZn\nAE\t0.2\t0.3",
            [
                {"kind": "AE", "analyte": "Cd", "value": "0.2"},
                {"kind": "AE", "analyte": "Zn", "value": "0.3"},
            ],
        ),
    ],
)
def test_cells_are_pasted_by_place_or_by_heading(catalogue, text, expected):
    names = KnownRecords(catalogue.of(Analyte).values())
    pasted = read_pasted(text, ["species", "analyte"], lambda word: column_named_by(names, word))
    assert (pasted.rows, pasted.unread) == (expected, [])


def test_selenium_is_no_standard_error(catalogue):
    names = KnownRecords(catalogue.of(Analyte).values())
    text = "Parameter\tCd\tSe\nAE\t0.2\t0.7"
    pasted = read_pasted(text, [], lambda word: column_named_by(names, word))
    assert [(row["analyte"], row["value"]) for row in pasted.rows] == [("Cd", "0.2"), ("Se", "0.7")]


def test_faults_name_their_cells_and_lose_nothing(reader):
    cells = table("A. marina", EFFICIENCY, "ke\tfast\td-1", EFFICIENCY)
    page = reader.get("/papers/new").press(ADD, pasted_values=cells, pasted_reference="Doe 2021")
    assert page.status == 422
    assert "Row 2, Value: Cannot read 'fast'" in page.texts("*[@role='alert']")[0]
    assert "Row 1 has the same" in page.error("locator-3")
    assert "neither BibTeX" in page.error("pasted_reference")
    assert "Assimilation efficiency (AE) of Cd in Arenicola marina: 20 %, SD 4 %" in page.text
    assert (page.values["value-2"], page.values["pasted_reference"]) == ("fast", "Doe 2021")
    again = page.press(ADD, pasted_reference="")
    assert again.error("title") and again.values["value-1"] == "20 ± 4"

    data = page.values | {"form_token": reader.bench.form_token}
    refused = reader.client.post("/papers/new", data=data, files={"document": ("a.pdf", b"no")})
    assert "a.pdf" in Page(reader.client, refused).error("document")


def test_a_paper_with_a_new_species_says_what_it_lacks_and_is_then_completed(visit, empty):
    visitor = visit(empty)
    cells = table("Fictus limosus", EFFICIENCY, EFFLUX)
    asked = visitor.get("/papers/new").press(ADD, pasted_values=cells, pasted_reference=RIS)
    assert "describe it under “New species”" in asked.error("species-1")
    assert (asked.values["authors"], asked.values["new-1-key"]) == ("Doe, J.", "Fictus limosus")
    stored = asked.press(ADD, {"new-1-environments": "freshwater", "new-1-parent": "Oligochaeta"})
    lack = "To predict Cd in Fictus limosus, the paper still lacks the ingestion rate (IR)."
    assert lack in stored.text
    assert [entry.revision for entry in empty.history()] == [2, 1]

    more = stored.follow("Add more values")
    done = more.press(ADD, pasted_values=table("Fictus limosus", INGESTION))
    assert "still lacks" not in done.text
    assert [row[3] for row in done.rows("Values") if "(AE)" in row[0]] == ["20 %, SD 4 %"]
    predicted = done.press("Predict", solid="3")
    assert predicted.texts("dd")[0].startswith(f"{0.2 * 0.5 * 3 / 0.04:g}")

    uptake = table("Fictus limosus", "uptake from water\t0.08\tL/g/d")
    wider = predicted.follow("Add more values").press(ADD, pasted_values=uptake)
    assert wider.texts("dd")[0].startswith(f"{(0.2 * 0.5 + 0.08) / 0.04:g} µg/g dry")
    assert len(empty.sql("FROM sources WHERE title LIKE '%invented worm'")) == 1


def test_beside_another_papers_set_the_new_one_takes_its_papers_name(visit, empty):
    cells = table("lugworm", EFFICIENCY, INGESTION, EFFLUX)
    form = visit(empty).get("/papers/new")
    page = form.press(ADD, pasted_values=cells, pasted_reference=BIBTEX, food_media="suspended")
    assert page.texts("dt") == [
        "Cd in Arenicola marina (Doe & Roe 2021), at 1 µg/g dry in suspended matter"
    ]
    assert page.texts("dd")[0].startswith(f"{0.2 * 0.5 / 0.04:g}")
    fuller = page.follow("Its interval, thresholds and other exposures")
    assert fuller.rows("Predictions")[0][4].startswith("2.5 µg/g dry")

    corrected = table("lugworm", EFFICIENCY.replace("20", "40"), INGESTION, EFFLUX)
    refused = form.press(ADD, pasted_values=corrected, pasted_reference=BIBTEX)
    assert "Row 1" in refused.text and "tick “Replace records that differ”" in refused.text
    page = refused.press(ADD, update="on", reason="A slip in copying")
    assert page.texts("dd")[0].startswith(f"{0.4 * 0.5 / 0.04:g} µg/g dry")


def test_one_column_of_spreads_is_not_given_to_every_column_of_values():
    def read(text):
        return read_pasted(text, [], lambda word: "kind" if word in ("AE", "ke") else None).rows

    with pytest.raises(KbError, match="'SD' can belong to only one"):
        read("Metal\tAE\tSD\tke\nCd\t0.2\t0.05\t0.04")
    (row,) = read("Metal\tAE\tSD\nCd\t0.2\t0.05")
    assert row == {"analyte": "Cd", "kind": "AE", "value": "0.2", "sd": "0.05"}
