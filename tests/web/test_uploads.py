import csv
import hashlib
import io

import openpyxl
import pytest

from kb.web.staging import plain_name

HEADER = "site,date,medium,analyte,value,unit,basis\n"
POND = f"{HEADER}Pond,2020,sediment,Cd,1.5,mg/kg,dry\n".encode()
BIBTEX = b"@article{x, author={Example, Ann}, title={Worms}, year=2020, doi={10.1234/worms}}"


@pytest.fixture
def visitor(visit, empty):
    return visit(empty)


def stored(visitor):
    return visitor.store.sql("SELECT site, value, basis FROM observations ORDER BY ALL").rows


def test_a_file_is_stored_only_when_confirmed_and_only_once(visitor):
    dry = visitor.upload("observations", ("Survey (été).csv", POND))
    assert "1 to import" in dry.text
    assert stored(visitor) == []
    for _ in range(2):
        assert "Stored as revision 2" in dry.press("Confirm and store", reason="Spring").text
    assert stored(visitor) == [("Pond", 1.5, "dry")]
    sources = visitor.store.sql("SELECT label, sha256 FROM sources WHERE kind = 'file'").rows
    assert sources == [("Survey (été).csv", hashlib.sha256(POND).hexdigest())]
    assert visitor.store.history()[0].reason == "Spring"
    assert visitor.scratch_files() == []


def test_a_file_gets_the_options_it_turns_out_to_need(visitor):
    page = visitor.upload("observations", ("lab.csv", b"Where;Cd (mg/kg)\nPond;1,234\n"))
    assert page.status == 422
    assert "Confirm and store" not in page.texts("button")
    assert str(visitor.bench.scratch) not in page.text
    options = {"map": "site=Where", "set": "medium=sediment\nbasis=dry", "decimal": "comma"}
    dry = page.press("Run it again with these options", options)
    assert dry.values.items() >= options.items()
    dry.press("Confirm and store")
    assert stored(visitor) == [("Pond", 1.234, "dry")]


AGAIN = "Run it again with these options"
ODD = b"Wo,Was,Wieviel,Einheit,Ort2\nTeich,Kadmiumzahl,1500,ug/kg,x\nSee,Kadmiumzahl,20,ug/kg,y\n"
COLUMNS = {"Wo": "site", "Was": "analyte", "Wieviel": "value", "Einheit": "unit"}


def chosen(visitor):
    page = visitor.upload("observations", ("odd.csv", ODD))
    assert page.status == 422
    assert page.rows("First rows of odd.csv")[0] == ["Teich", "Kadmiumzahl", "1500", "ug/kg", "x"]
    choices = page.option("no medium", "sediment") | page.option("Read Ort2 as", "ignore it")
    for heading, field in COLUMNS.items():
        choices |= page.option(f"Read {heading} as", field)
    page = page.press(AGAIN, choices)
    return page.press(AGAIN, page.option("On what basis", "dry") | {"alias:Kadmiumzahl": "Cd"})


def test_a_file_is_read_by_drop_downs_and_shown_as_it_will_be_stored(visitor):
    page = chosen(visitor)
    shown = [(row[0], *row[2:6]) for row in page.rows("Rows as they will be stored")]
    assert sorted(shown) == [
        ("See", "sediment", "Cd", "0.02", "µg/g dry"),
        ("Teich", "sediment", "Cd", "1.5", "µg/g dry"),
    ]
    ranked = page.press("Confirm and store")
    assert stored(visitor) == [("See", 0.02, "dry"), ("Teich", 1.5, "dry")]
    assert [row[1] for row in ranked.rows("Ranked sites")] == ["Teich", "See"]


def test_a_choice_can_be_taken_back_and_two_columns_cannot_give_one_field(visitor):
    page = chosen(visitor)
    moved = page.press(AGAIN, page.option("Read Ort2 as", "site"))
    assert {row[0] for row in moved.rows("Rows as they will be stored")} == {"x", "y"}
    assert (
        "basis" not in moved.press(AGAIN, moved.option("Basis", "as the file says")).values["set"]
    )
    both = page.press(
        AGAIN, page.option("Read Ort2 as", "date") | page.option("Read Wo as", "date")
    )
    assert (both.status, "cannot both give the date" in both.text) == (422, True)


def test_choices_are_saved_as_a_profile_for_the_next_file_in_either_front(visitor, tmp_path):
    profile = chosen(visitor).press("Save the choices as a profile").response.content
    later = ODD.replace(b"1500", b"2500")
    page = visitor.upload("observations", ("later.csv", later), profile=("lab.toml", profile))
    page.press("Confirm and store")
    assert stored(visitor) == [("See", 0.02, "dry"), ("Teich", 2.5, "dry")]
    (tmp_path / "lab.toml").write_bytes(profile)
    (tmp_path / "later.csv").write_bytes(later)
    again = visitor.store.import_files(tmp_path / "later.csv", profile=tmp_path / "lab.toml")
    assert again.duplicates == 2
    refused = visitor.upload("observations", ("a.csv", POND), profile=("bad.toml", b"= 1"))
    assert (refused.status, "profile bad.toml" in refused.text) == (422, True)


def test_a_species_is_typed_for_every_row_and_taken_back(visitor):
    page = visitor.upload("observations", ("a.csv", POND.replace(b"sediment", b"tissue")))
    named = page.press(AGAIN, {"set:species": "blue mussel"}).press(AGAIN)
    assert "Mytilus edulis" in named.rows("Rows as they will be stored")[0][2]
    assert named.press(AGAIN, {"every:species": ""}).values["set"] == ""


def test_a_workbooks_sheets_are_chosen_from_a_menu_or_ticked(visitor):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, value in (("Spring", 1.5), ("Autumn", 2.5)):
        sheet = book.create_sheet(name)
        sheet.append(HEADER.strip().split(","))
        sheet.append(["Pond", 2020, "sediment", "Cd", value, "mg/kg", "dry"])
    book.save(file)
    page = visitor.upload("observations", ("two.xlsx", file.getvalue()))
    autumn = page.press(AGAIN, page.option("Several sheets", "Autumn")).press(AGAIN)
    assert [row[4] for row in autumn.rows("Rows as they will be stored")] == ["2.5"]
    autumn.press(AGAIN, {"sheet-0001": "Spring"}).press("Confirm and store")
    assert stored(visitor) == [("Pond", 1.5, "dry"), ("Pond", 2.5, "dry")]


def test_a_joined_sheet_is_ticked_and_no_question_has_a_second_control(visitor):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in (
        ("Results", [["Sample ID", "Cd", "Pb"], ["F1", 1, 2], ["F2", 3, 4]]),
        ("Samples", [["Sample ID", "Site"], ["F1", "Pond"], ["F2", "Bar"]]),
    ):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    page = visitor.upload("observations", ("two.xlsx", file.getvalue()))
    assert page.values["was:sheet"] == "Results|Samples"
    assert not {"answer-medium", "answer-basis", "every:unit"} & page.values.keys()
    answered = page.press(AGAIN, page.option("no medium", "sediment") | {"set:unit": "mg/kg"})
    assert {"answer-medium", "every:unit"} <= answered.values.keys()


def test_a_certificate_is_stored_from_its_first_page(visitor, cases):
    content = (cases / "workbench/harbour-lab.xlsx").read_bytes()
    page = visitor.upload("observations", ("harbour-lab.xlsx", content))
    assert "basis dry; environment marine; medium sediment" in page.text
    results = page.rows("Results of harbour-lab.xlsx, sheet Sediment Results")
    assert results[0] == ["H: Arsenic", "As", "mg/kg", "", "", "72", "0"]
    page.press("Confirm and store")
    rows = visitor.store.sql("SELECT environment, count(*) FROM sites GROUP BY ALL").rows
    assert rows == [("marine", 9)]


def test_all_that_is_open_is_answered_on_one_page(visitor):
    page = visitor.upload("observations", ("a.csv", b"Site,Date,Cd,x,Zn\nPond,3/4/2020,1,<,2\n"))
    answers = {}
    for label, choice in (
        ("no medium", "tissue"),
        ("no unit", "mg/kg"),
        ("order of day", "day-first"),
        ("Which results does", "for Zn: flags precede their results"),
        ("On what basis", "wet"),
        ("Which part", "muscle"),
        ("In what environment", "freshwater"),
    ):
        answers |= page.option(label, choice)
    page.press(AGAIN, answers | {"set:species": "Perca fluviatilis"}).press("Confirm and store")
    columns = "analyte, censored, date::TEXT, basis, species, tissue"
    assert visitor.store.sql(f"SELECT {columns} FROM observations ORDER BY 1").rows == [
        ("Cd", False, "2020-04-03", "wet", "Perca fluviatilis", "muscle"),
        ("Zn", True, "2020-04-03", "wet", "Perca fluviatilis", "muscle"),
    ]


def test_a_column_is_given_to_its_neighbour_from_its_menu(visitor):
    text = b"Site,Matrix,Q,Cd (ppm),Q2,Zn (ppm)\nPond,sediment,,1,<,2\n"
    page = visitor.upload("observations", ("a.csv", text))
    page = page.press(AGAIN, page.option("Read Q2 as", "flags of Cd (ppm)"))
    assert [row[-1] for row in page.rows("Results of a.csv")] == ["1", "0"]


def test_a_files_own_text_stays_text_in_the_preview(visitor):
    odd = "<i id=x>'</option>"
    text = f"{odd},{HEADER}{odd},{odd},2020,sediment,{odd},1.5,mg/kg,dry\n"
    asked = visitor.upload("observations", ("a.csv", text.encode()))
    page = asked.press(AGAIN, asked.option(f"Read {odd} as", "ignore it"))
    assert page.rows("Rows as they will be stored")[0][0] == odd
    for shown in (asked, page, page.press("Confirm and store")):
        assert shown.tree.find(".//*[@id='x']") is None


@pytest.mark.parametrize("kind", ["thresholds", "literature"])
def test_own_thresholds_are_asked_about_once_and_become_a_framework(visitor, kind):
    table = b"Guideline,Cd,Kryptonite\nLower,0.4,1\nUpper,5,2\n"
    page = visitor.upload(kind, ("port.csv", table))
    assert all(map(page.error, ("medium", "unit", "analyte.kryptonite")))
    page = page.press(AGAIN, {"analyte.kryptonite": "ignore"}, medium="sediment", unit="µg/kg")
    assert [(row[0], row[3], row[6]) for row in page.rows("Thresholds")] == [
        ("Lower", "0.0004", "screening"),
        ("Upper", "0.005", "probable"),
    ]
    page.press(AGAIN, page.option("Tier of Upper", "standard")).press("Confirm and store")
    rows = visitor.store.list("threshold", frameworks="port").rows
    assert [(row["value"], row["tier"]) for row in rows] == [
        (0.0004, "screening"),
        (0.005, "standard"),
    ]


def test_what_is_confirmed_is_the_dry_run_that_was_seen(visitor):
    dry = visitor.upload("observations", ("a.csv", POND.replace(b"dry", b"")))
    other_options = dry.press("Confirm and store", set="basis=wet")
    assert other_options.status == 409
    visitor.store.review("tubifex-ae")
    other_store = other_options.press("Confirm and store")
    assert (other_store.status, stored(visitor)) == (409, [])
    other_store.press("Confirm and store")
    assert stored(visitor) == [("Pond", 1.5, "wet")]


def test_invalid_rows_are_downloadable_and_are_skipped_only_on_request(visitor):
    bad = HEADER + "".join(f"Lake,2020,sediment,Cd,=bad{n},mg/kg,dry\n" for n in range(30))
    dry = visitor.upload("observations", ("a.csv", POND), ("a.csv", bad.encode()))
    listed = dry.follow("Download the invalid rows").response.content.decode("utf-8-sig")
    values = [row["value"] for row in csv.DictReader(io.StringIO(listed))]
    assert values == [f"'=bad{n}" for n in range(30)]
    refused = dry.press("Confirm and store")
    assert refused.error("skip_invalid")
    assert stored(visitor) == []
    assert "30 invalid" in refused.press("Confirm and store", skip_invalid="on").text
    assert stored(visitor) == [("Pond", 1.5, "dry")]


def test_references_are_added_and_a_second_copy_adds_nothing(visitor):
    visitor.upload("literature", ("refs.bib", BIBTEX)).press("Confirm and store")
    assert visitor.store.list("source", doi="10.1234/worms").total == 1
    assert "Confirm and store" not in visitor.upload("literature", ("b.bib", BIBTEX)).texts(
        "button"
    )


@pytest.mark.parametrize("kind", ["observations", "literature"])
@pytest.mark.parametrize("name", ["a.xlsx", "a.toml", "a.ris"])
def test_an_unreadable_file_is_refused_by_its_own_name(visitor, kind, name):
    page = visitor.upload(kind, (name, b"PK\x03\x04\x00\xff broken"))
    assert page.status == 422
    assert name in page.texts("*[@role='alert']")[0]
    assert str(visitor.bench.scratch) not in page.text


def test_no_file_is_an_error_in_place(visitor):
    assert "Choose a file first" in visitor.upload("observations", ("", b"")).text


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ("../../up.csv", "up.csv"),
        ("C:\\Users\\me\\lab.csv", "lab.csv"),
        ("..", "upload"),
        ("a\0*?.csv", "a___.csv"),
        ("NUL.csv", "_NUL.csv"),
        ("é" * 300 + ".csv", "é" * 80 + ".csv"),
    ],
)
def test_a_name_is_made_plain(sent, kept):
    assert plain_name(sent) == kept


def test_a_name_cannot_steer_where_the_copy_goes(visitor, tmp_path):
    visitor.upload("observations", (str(tmp_path / "steered.csv"), POND))
    assert [path.name for path in visitor.scratch_files()] == ["steered.csv"]
    assert not (tmp_path / "steered.csv").exists()


def test_copies_go_when_discarded_too_many_or_forgotten(visit, empty):
    visitor = visit(empty, staged_uploads=2)
    first, second, _ = (visitor.upload("literature", (f"{n}.bib", BIBTEX)) for n in "abc")
    assert "expired" in first.press("Confirm and store").text
    second.press("Discard")
    assert [path.name for path in visitor.scratch_files()] == ["c.bib"]

    hasty = visit(empty, staged_seconds=0)
    hasty.upload("literature", ("a.bib", BIBTEX))
    assert hasty.scratch_files() == []


def test_every_template_downloads(visitor):
    page = visitor.get("/uploads")
    files = {name: page.follow(name).response.content for name in page.texts("a")}
    assert len(files) == 5
    assert files["observations.csv"].startswith(b"site,date,medium")
    assert files["paper.csv"].startswith(b"species,analyte,kind")
    assert files["paper.xlsx"][:2] == files["observations.xlsx"][:2] == b"PK"
    assert visitor.scratch_files() == []
