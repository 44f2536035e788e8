import json
from pathlib import Path

import pytest

from kb.errors import KbError
from kb.query.options import Override
from kb.report.definition import read_definition

EXAMPLES = Path(__file__).parents[2] / "reports"
FULL = """
title = "Méthode"
author = "The survey team"
date = 2024-05-01
sites = "Palo Alto"
receptors = ["Macoma balthica"]
from = 1996
to = 1996-12-31
within_km = 5
calibrated = false
templates = "mine"

[[overrides]]
input = "ae"
value = 0.2
analyte = "Cd"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_definition_fixes_the_cover_sites_and_options(tmp_path, encoding):
    (tmp_path / "d.toml").write_text(FULL, encoding=encoding, newline="\r\n")
    found = read_definition(tmp_path / "d.toml")
    assert (found.cover.title, found.cover.date) == ("Méthode", "2024-05-01")
    assert (found.sites, found.templates) == (("Palo Alto",), tmp_path / "mine")
    assert found.options == {
        "species": ["Macoma balthica"],
        "date_from": "1996",
        "date_to": "1996-12-31",
        "within_km": 5,
        "calibrated": False,
        "overrides": [Override("AE", 0.2, "Cd")],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('titel = "x"', "Unknown key 'titel'. Nearest: 'title'"),
        ("title = 3", "title must be text in quotes, not 3"),
        ('within_km = "5"', "within_km must be a number"),
        ("seed = true", "seed must be a whole number"),
        ("sites = [1]", "sites must be a list of names"),
        ("analytes = []\nall = true\nsites = ['a']", "either sites or all"),
        ("receptors = ['a']\nspecies = ['b']", "receptors is given twice"),
        ('from = "June"', "takes a date"),
        ("[overrides]\nAE = 0.2", "each headed [[overrides]]"),
        ('[[overrides]]\ninput = "AE"', "override 1: it needs an input and a value"),
        ('[[overrides]]\ninput = "AE"\nvalue = 23', "override 1: AE = 23 is impossible"),
        ('[[overrides]]\ninput = "AE"\nvalue = 0.2\nseed = 1', "seed belongs above"),
        ("title = x", "not valid TOML"),
        ('logo = "C:\\Users\\logo.png"', "write / in place of"),
        ('conclusions = "One\ntwo"', "Text of several lines goes between"),
        ('\ntitle = "é"', "line 2 is not UTF-8"),
    ],
)
def test_errors_name_the_file_and_the_cause(tmp_path, content, message):
    (tmp_path / "d.toml").write_text(content, encoding="cp1252")
    with pytest.raises(KbError, match=r"d\.toml") as refusal:
        read_definition(tmp_path / "d.toml")
    assert message in str(refusal.value)


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_examples_run(seeded, tmp_path, example):
    definition = read_definition(example)
    paths = seeded.report(str(example), out=tmp_path, formats="html", draws=200)
    assert sum(path.suffix == ".json" for path in paths) == len(definition.sites)
    assert definition.cover.title in paths[0].read_text(encoding="utf-8")


def test_a_definition_chooses_sites_and_a_framework(seeded, tmp_path):
    (tmp_path / "d.toml").write_text('match = "Poole*"\nframework = "ospar"\nall_years = true')
    how = {"definition": tmp_path / "d.toml", "out": tmp_path, "formats": "html", "draws": 200}
    found = json.loads(seeded.report(**how)[1].read_bytes())
    assert (found["site"], found["framework"]) == ("Poole Harbour", "ospar")
    assert found["provenance"]["options"]["all_years"]
    assert seeded.report(match="Dulas*", **how)[0].stem == "dulas-bay"


def test_an_override_changes_the_numbers_and_is_declared(seeded, run, words, tmp_path):
    example = EXAMPLES / "tubifex-slower-efflux.toml"
    done = run(
        "report", example, "--format", "html", "--seed", 7, "--out", tmp_path, db=seeded.path
    )
    page, numbers, _ = map(Path, done.out.splitlines())
    found = json.loads(numbers.read_bytes())
    assert found["predictions"][0]["assessed"] == pytest.approx(93.9, abs=0.05)  # as published
    assert found["provenance"]["options"]["seed"] == 7
    assert "own values are used: ke = 0.569" in words(page.read_text(encoding="utf-8"), "summary")


def test_the_manuals_definition_and_template_work(seeded, words, tmp_path):
    manual = (EXAMPLES.parent / "docs" / "reports.md").read_text(encoding="utf-8")
    for name, language in (("d.toml", "toml"), ("site.html", "jinja")):
        (tmp_path / name).write_text(manual.split(f"```{language}\n")[1].split("```")[0])
    page, *_ = seeded.report(
        definition=tmp_path / "d.toml", templates=tmp_path, out=tmp_path / "out", formats="html"
    )
    text = words(page.read_text(encoding="utf-8"))
    assert "Prepared by Sediment quality team" in text
    assert "See the sampling plan for Gillis" in text
    assert "PEC" in text and "TEL" not in text


@pytest.mark.parametrize("content", ["client = “Port”", 'client =\N{NO-BREAK SPACE}"Port"'])
def test_what_a_word_processor_puts_in_is_pointed_out(tmp_path, content):
    (tmp_path / "d.toml").write_text(content, encoding="utf-8")
    with pytest.raises(KbError, match=r"line 1, column .*curly quote or a no-break space"):
        read_definition(tmp_path / "d.toml")
