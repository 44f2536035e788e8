import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from kb.errors import KbError, StoreBusyError
from kb.report import batch, site
from kb.report.batch import ReportsFailedError, write_reports

ESTUARIES = ["dulas-bay", "gannel-estuary", "poole-harbour", "thames-estuary"]
QUICK = {"formats": "html", "draws": 200}


@pytest.fixture(scope="module")
def assessed(seeded):
    return {a.site_key: a for a in seeded.assess(ESTUARIES, detail=True, draws=200)}


def write(assess, out, **how):
    layout = site.Layout(out, ["html"])
    return write_reports({key: key for key in ESTUARIES}, assess, layout, index=True, **how)


def test_the_command_prints_files_and_progress_apart(seeded, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = run("report", "Dulas Bay", "palo-alto", "--format", "html", db=seeded.path)
    assert done.code == 0
    assert done.err.splitlines() == ["[1/2] Dulas Bay", "[2/2] Palo Alto"]
    assert sorted(map(Path, done.out.splitlines())) == sorted(Path("reports").iterdir())
    assert len(done.out.splitlines()) == 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Name one or more sites"),
        (["Ganel estuary"], "Nearest: 'Gannel estuary'"),
        (["--all", "--species", "Arenicola marin"], "Nearest: 'Arenicola marina'"),
        (["--all", "--format", "odt"], "The formats are html, pdf and docx"),
        (["--all", "--workers", "0"], "--workers must be 1 or more"),
        (["--all", "--templates", "nowhere"], "does not exist"),
        (["nowhere.toml"], "nowhere.toml: cannot read it"),
    ],
)
def test_a_mistake_is_named_once_and_nothing_is_written(seeded, run, tmp_path, arguments, message):
    done = run("report", *arguments, "--out", tmp_path, db=seeded.path)
    assert (done.code, done.err.count(message), list(tmp_path.iterdir())) == (1, 1, [])


def test_the_numbers_beside_a_report_are_those_of_assess(seeded, tmp_path):
    _, numbers, sheets = seeded.report("Gannel estuary", out=tmp_path, formats="html")
    found = json.loads(numbers.read_bytes())
    cadmium = next(p for p in found["predictions"] if p["analyte"] == "Cd")
    assert cadmium["inputs"]["inputs"]["Cf"]["value"] == 2.27
    assert "Table 3" in cadmium["inputs"]["inputs"]["AE"]["source"]
    assert found["comparisons"] == seeded.assess(["Gannel estuary"])[0].as_dict()["comparisons"]
    header, *rows = openpyxl.load_workbook(sheets)["predictions"].values
    row = next(dict(zip(header, row, strict=True)) for row in rows if row[0] == "Cd")
    assert row["central"] == pytest.approx(1.502, abs=5e-4)
    assert row["interval90.high"] == pytest.approx(cadmium["interval90"][1])


def test_workers_write_what_one_process_does_and_the_index_ranks_it(seeded, tmp_path):
    one, two = (seeded.report(ESTUARIES, out=tmp_path / str(n), workers=n, **QUICK) for n in (1, 2))
    assert [path.name for path in one] == [path.name for path in two]
    for a, b in zip(one, two, strict=True):
        assert a.suffix == ".xlsx" or a.read_bytes() == b.read_bytes()
    index = two[-1].read_text(encoding="utf-8")
    ranked = re.findall(r'href="([\w-]+)\.html"', index)
    assert ranked[0] == "dulas-bay"  # its zinc is above the ERM
    assert sorted(ranked) == ESTUARIES
    marks = re.findall(r"<title>(\w+)[^<]*</title>\s*<path[^>]*translate\((\S+) (\S+)\)", index)
    assert max(marks, key=lambda mark: float(mark[1]))[0] == "Thames"  # furthest east
    assert min(marks, key=lambda mark: float(mark[2]))[0] == "Dulas"  # furthest north


def test_laboratory_tests_are_not_ranked_among_field_sites(seeded, words, tmp_path):
    index = seeded.report(match=["Gillis*1", "Poole*"], out=tmp_path, **QUICK)
    page = index[-1].read_text(encoding="utf-8")
    assert "1 Poole Harbour" in words(page, "ranking") and "Gillis" not in words(page, "ranking")
    assert "Gillis" in words(page, "laboratory")


def test_the_store_is_free_while_reports_are_rendered(knowledge_base, tmp_path, monkeypatch):
    opening = f"import duckdb; duckdb.connect({str(knowledge_base.path)!r})"
    codes = []

    def render(*arguments, **context):
        codes.append(subprocess.run([sys.executable, "-c", opening], check=False).returncode)
        return ""

    monkeypatch.setattr(site, "render_html", render)
    knowledge_base.report(ESTUARIES[:2], out=tmp_path, **QUICK)
    assert codes == [0, 0]


def test_failing_sites_are_named_and_keep_their_old_reports(assessed, tmp_path):
    def assess(keys):
        if "poole-harbour" in keys:
            raise ZeroDivisionError("bad row")
        return [
            replace(assessed[k], notes=[None]) if k == "dulas-bay" else assessed[k] for k in keys
        ]

    (tmp_path / "dulas-bay.html").write_text("good")
    with pytest.raises(ReportsFailedError, match="2 of 4") as failure:
        write(assess, tmp_path)
    assert [name for name, _ in failure.value.failures] == ["Dulas Bay", "poole-harbour"]
    assert (tmp_path / "dulas-bay.html").read_text() == "good"
    assert {path.stem for path in failure.value.paths} == {*ESTUARIES[1::2], "index"}
    assert "poole-harbour: ZeroDivisionError: bad row" in (tmp_path / "index.html").read_text(
        "utf-8"
    )


def test_a_store_that_turns_busy_costs_one_batch(assessed, tmp_path, monkeypatch):
    def assess(keys):
        if "poole-harbour" in keys:
            raise StoreBusyError("busy")
        return [assessed[key] for key in keys]

    monkeypatch.setattr(batch, "BATCH", 1)
    with pytest.raises(ReportsFailedError) as failure:
        write(assess, tmp_path)
    assert failure.value.failures == [("poole-harbour", "busy")]
    assert (tmp_path / "thames-estuary.html").exists()


@pytest.mark.usefixtures("pango")
def test_a_failing_pdf_leaves_the_whole_old_set(seeded, run, tmp_path, monkeypatch):
    def fail(html):
        raise MemoryError

    monkeypatch.setattr("kb.report.render.render_pdf", fail)
    (tmp_path / "palo-alto.html").write_text("good")
    done = run("report", "Palo Alto", "--out", tmp_path, db=seeded.path)
    assert done.code == 1 and "Palo Alto: MemoryError" in done.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["good"]


class EndsItsWorker:
    def __reduce__(self):
        return os._exit, (1,)


def test_a_worker_that_dies_costs_one_site(assessed, tmp_path):
    doomed = assessed | {"dulas-bay": replace(assessed["dulas-bay"], notes=[EndsItsWorker()])}
    with pytest.raises(ReportsFailedError) as failure:
        write(lambda keys: [doomed[key] for key in keys], tmp_path, workers=2)
    assert failure.value.failures == [("Dulas Bay", "the process that rendered it died.")]
    assert {path.stem for path in failure.value.paths} == {*ESTUARIES[1:], "index"}


@pytest.fixture
def without_pango(tmp_path, monkeypatch):
    (tmp_path / "weasyprint.py").write_text("print('noise'); raise OSError('cannot load library')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "weasyprint", raising=False)


def test_without_pango_html_is_written_and_one_message_says_why(
    seeded, run, tmp_path, without_pango
):
    done = run("report", *ESTUARIES[:2], "--out", tmp_path / "out", db=seeded.path)
    assert (done.code, done.err.count("apt install libpango")) == (0, 1)
    assert {Path(line).suffix for line in done.out.splitlines()} == {".html", ".json", ".xlsx"}
    asked = run("report", "dulas-bay", "--format", "pdf", "--out", tmp_path, db=seeded.path)
    assert (asked.code, asked.out, asked.err.count("apt install libpango")) == (1, "", 1)


def test_users_can_replace_and_extend_templates(seeded, tmp_path):
    (tmp_path / "custom.css").write_text("h1 { color: teal }")
    (tmp_path / "site.html").write_text(
        '{% extends "default/site.html" %}'
        "{% block methods %}Ours: {{ assessment.site }}{% endblock %}"
    )
    page = seeded.report("Palo Alto", out=tmp_path / "out", templates=tmp_path, **QUICK)[0]
    html = page.read_text(encoding="utf-8")
    assert "color: teal" in html and "Ours: Palo Alto" in html and 'id="methods"' not in html


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("sight.html", "", "replaces no template"),
        ("site.html", "\n{% if %}", r"site\.html, line 2"),
        ("site.html", "{{ assessment.sight }}", r"site\.html, line 1.*sight"),
        ("site.html", "{{ cover.__class__.__init__ }}", "unsafe"),
    ],
)
def test_a_faulty_template_is_named(seeded, tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(KbError, match=message):
        seeded.report("Palo Alto", out=tmp_path / "out", templates=tmp_path, **QUICK)
