"""One round of questions: in a terminal, in a script and in a profile."""

import io
import json

import openpyxl
import pytest

from kb.cli.commands import importing
from kb.errors import KbError
from kb.ingest.outcome import InvalidRowsError

BARE = "Site,Date,Cd,Zn\nPond,3/4/2020,0.5,tr\n"
SEDIMENT = {"medium": "sediment", "unit": "mg/kg", "basis": "dry"}


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_script_stops_with_every_question_and_a_profile(bench, run):
    path = bench.file(BARE)
    stopped = run("import", path, "--json", db=bench.path)
    assert stopped.code == 1
    assert {q["subject"]: q["blocking"] for q in json.loads(stopped.out)["questions"]} == {
        **dict.fromkeys(("medium", "unit", "dates", "word"), True),
        **dict.fromkeys(("basis", "fraction", "species", "tissue", "environment"), False),
    }
    for option in ("--set medium=", "--dates", "--alias tr=ND", "--set basis=dry", "--profile"):
        assert option in stopped.err
    profile = bench.folder / "data.profile.toml"
    chosen = ('"medium" = "sediment"', '"unit" = "mg/kg"', '= "day-first"', '= "ND"', '= "dry"')
    lines = profile.read_text().splitlines()
    assert '# column."Cd" = "Cd"  # stated' in lines
    filled = [line[2:] if any(each in line for each in chosen) else line for line in lines]
    profile.write_text("\n".join(filled))
    assert run("import", path, db=bench.path).code == 1
    assert run("import", path, "--profile", profile, db=bench.path).code == 0
    assert bench.stored("date::TEXT, value, censored, basis") == [
        ("2020-04-03", 0.5, False, "dry"),
        ("2020-04-03", None, True, "dry"),
    ]


def test_each_line_of_a_saved_reading_states_what_was_read(bench):
    profile = bench.folder / "lab.toml"
    text = "Stn,Q,Cd diss (ng/L),Q,Zn (µg/L),Note\nA,,30,<,2,x\n"
    with pytest.raises(KbError):
        bench.load(text, save_profile=profile)
    profile.write_text(profile.read_text().replace("# column.", "column."))
    outcome = bench.load(text, profile=profile, set={"medium": "water"})
    assert bench.stored("site, fraction, censoring, value") == [
        ("A", "dissolved", None, 0.03),
        ("A", None, "<", 2),
    ]
    assert [each.guessed for each in outcome.files[0].result_columns] == [[], []]


def test_a_terminal_asks_once_and_goes_on(bench, run, monkeypatch):
    monkeypatch.setattr(importing, "is_attended", lambda: True)
    typed = ["mud", "tissue", "ug/kg", "1", "1", "wet", "Mytilus edulis", "2", "", "never read"]
    keyboard = io.StringIO("\n".join(typed))
    monkeypatch.setattr("sys.stdin", keyboard)
    done = run("import", bench.file(BARE), db=bench.path)
    assert (done.code, keyboard.read()) == (0, "never read")
    assert "'mud' is none of" in done.err and "dissolved or total" not in done.err
    assert bench.stored("value, basis, species, tissue")[0] == (
        *(0.0005, "wet"),
        *("Mytilus edulis", "soft body"),
    )


def test_a_question_left_open_stores_nothing(bench, run, monkeypatch):
    monkeypatch.setattr(importing, "is_attended", lambda: True)
    monkeypatch.setattr("sys.stdin", io.StringIO("sediment\n"))
    assert run("import", bench.file(BARE), db=bench.path).code == 1
    assert bench.stored("value") == []


def test_each_sheets_questions_come_with_the_choice_of_sheets(bench):
    content = workbook(
        Spring=[["Site", "Cd (mg/kg)"], ["A", 1]],
        Autumn=[["Site", "Matrix", "Cd"], ["A", "sediment", 2]],
        QC=[["Site", "Cd"], ["Spike", 9]],
    )
    path = bench.file(content, "two.xlsx")
    sheet, *others = (q for q in bench.knowledge_base.preview_import(path).questions if q.blocking)
    assert [choice.label for choice in sheet.choices] == ["Spring", "Autumn", "all of them"]
    assert [(q.subject, q.sheets) for q in others] == [
        ("medium", ("Spring",)),
        ("sediment_unit", ("Autumn",)),
    ]
    bench.load(path, answers=[sheet.answer("Autumn"), others[1].answer("µg/kg")])
    assert bench.stored("value") == [0.002]


def test_the_summary_shows_each_result_column(bench, run, cases):
    printed = run("import", cases / "reading/two-fractions-flags-english.csv", db=bench.path).out
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert "E: Cd dissolved (ug/L) Cd water ug/L dissolved RC_Cd_dissolved (D) 4 1" in lines
    assert "G: Cd total (ug/L) Cd water ug/L total RC_Cd_total (F) 4 2" in lines


@pytest.mark.parametrize(
    ("rows", "loss"),
    [
        ("A,<XY,1\nA,2,3", "drops ALL the non-detects (1)"),
        ("A,<XY,<1\nA,2,3", "drops ALL the non-detects of Cd"),
        ("A,1-2,1\nA,3-4,3", "drops ALL those of the analyte Cd"),
        ("A,1-2,1-2\nB,2,3", "drops ALL those of the site A"),
    ],
)
def test_skipping_a_whole_class_is_said(bench, rows, loss):
    text = f"site,Cd,Zn\n{rows}\n"
    with pytest.raises(InvalidRowsError) as refusal:
        bench.load(text, set=SEDIMENT)
    assert loss in str(refusal.value)
    assert loss in bench.warnings(bench.load(text, set=SEDIMENT, skip_invalid=True))


def test_skipping_one_among_its_like_is_no_class(bench):
    outcome = bench.load("site,Cd\nA,1-2\nA,2\n", set=SEDIMENT, skip_invalid=True)
    assert outcome.files[0].losses == []


@pytest.mark.parametrize(("decimal", "typed"), [("point", 2.3), ("comma", 2300)])
def test_a_workbooks_own_numbers_are_never_thousands(bench, decimal, typed):
    content = workbook(Data=[["Site", "Zn"], ["A", "2.300"], ["B", 1.234], ["C", 4.5]])
    bench.load(content, "a.xlsx", set=SEDIMENT, decimal=decimal)
    assert bench.stored("value") == [typed, 1.234, 4.5]


SAMPLES = "Sample ID,Site,Date,Species,Lipid (%)\n007,Quay,2020-05-01,Mytilus edulis,2\n"
SAMPLES += "8,Pier,2020-06-01,Mya arenaria,3\n"


@pytest.mark.parametrize(
    "results",
    [
        "Sample ID,Analyte,Result,Unit\n7,Cd,1,µg/g dw\n8,Cd,2,µg/g dw\n",
        "Lab ID,Cd (µg/g dw)\n7,1\n8,2\n",
        "Analyte,Unit,7,8\nCd,µg/g dw,1,2\n",
    ],
)
def test_a_file_of_samples_is_joined_to_any_layout(bench, results):
    outcome = bench.load([bench.file(SAMPLES, "samples.csv"), bench.file(results)])
    assert [file.joined for file in outcome.files] == [["samples.csv"]]
    assert bench.stored("site, month(date), species, value", "analyte = 'Cd'") == [
        ("Quay", 5, "Mytilus edulis", 1),
        ("Pier", 6, "Mya arenaria", 2),
    ]
    assert bench.stored("site, value", "analyte = 'lipid'") == [("Quay", 2), ("Pier", 3)]
    assert (
        "samples.csv (SHA-256" in bench.query("SELECT details FROM sources WHERE kind = 'file'")[0]
    )


def test_a_join_tells_of_unlisted_samples_and_of_disagreement(bench):
    results = "Sample ID,Site,Matrix,Cd (µg/g dw)\n7,Dock,tissue,1\n8,,tissue,2\n9,Bar,tissue,3\n"
    outcome = bench.load([bench.file(results), bench.file(SAMPLES, "samples.csv")])
    assert bench.stored("site", "analyte = 'Cd'") == ["Dock", "Pier", "Bar"]
    assert "lacks: 9." in bench.warnings(outcome) and "kept: Site of 7." in bench.warnings(outcome)


def test_a_sample_described_twice_stops_the_import(bench):
    samples = bench.file(SAMPLES + "8,Bar,2020-06-01,Mya arenaria,3\n", "samples.csv")
    with pytest.raises(KbError, match="'8' twice, and differently, in rows 3 and 4"):
        bench.load([bench.file("Sample ID,Cd (µg/g dw)\n7,1\n8,2\n"), samples])
