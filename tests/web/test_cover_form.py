"""Covers and Word files, in the workbench."""

import io
import re

import docx
import pytest
from PIL import Image

from tests.cleanup.places import QUARTERS, lay_out
from tests.web.conftest import Page

TYPED = {
    "name": "Quay",
    "client": "The <b>port</b>",
    "author": "Our team",
    "conclusions": "Dredge **now**.\n\n![The quay](the quay.png)",
}


def png(colour):
    saved = io.BytesIO()
    Image.new("RGB", (30, 10), colour).save(saved, "png")
    return saved.getvalue()


FILES = {"logo": ("logo.png", png("red")), "images": ("the quay.png", png("blue"))}


@pytest.fixture
def visitor(visit, add_sites):
    return visit(lay_out(add_sites, QUARTERS))


def save(form, files=None, **typed):
    return Page(form.client, form.client.post("/covers", data=form.values | typed, files=files))


def word_text(page):
    document = docx.Document(io.BytesIO(page.response.content))
    return "\n".join(paragraph.text for paragraph in document.paragraphs)


def test_a_cover_written_for_a_site_is_remembered_for_that_site_alone(visitor, visit):
    form = visitor.get("/sites/show", key="sw").follow("Write a cover")
    assert save(form, FILES, **TYPED).texts("h1") == ["SW"]

    restarted = visit(visitor.store)
    assert restarted.get("/sites/show", key="ne").values["cover"] == ""
    site = restarted.get("/sites/show", key="sw")
    report = site.press("Open the report")
    assert "Prepared for The <b>port</b>" in report.text and "Dredge now." in report.text
    assert len(report.tree.findall(".//img")) == 2
    in_word = word_text(site.press("Download for Word"))
    assert re.search(r"Dredge now.\nFigure\s\d. The quay", in_word)
    assert "Prepared for" not in site.press("Open the report", cover="").text

    change = site.follow("Change Quay")
    assert change.values["conclusions"] == TYPED["conclusions"]
    report = save(change, client="The city", remove="logo.png").press("Open the report")
    assert "Prepared for The city" in report.text
    assert [image.get("alt") for image in report.tree.iter("img")] == ["The quay"]


def test_a_new_cover_starts_with_the_firm_and_not_the_client(visitor):
    save(visitor.get("/covers"), FILES, **TYPED)
    form = visitor.get("/covers")
    assert [form.values[name] for name in TYPED] == ["", "", "Our team", ""]
    assert "Another cover has this name" in save(form, name="quay").error("name")
    saved = save(form, name="Dock")
    assert "In use: logo.png" in saved.text and "the quay.png" not in saved.text
    logo = visitor.get("/covers/logo", name="Dock").response.content
    assert Image.open(io.BytesIO(logo)).getpixel((0, 0)) == (255, 0, 0, 255)


def test_a_file_that_is_missing_or_unusable_is_named_and_the_text_is_kept(visitor, tmp_path):
    (tmp_path / "here.png").write_bytes(png("red"))
    form, before = visitor.get("/covers"), visitor.bench.revision()
    for files, typed, field, named in [
        (None, TYPED, "conclusions", "'the quay.png': the cover has no file of that name"),
        (None, {"introduction": f"![]({tmp_path / 'here.png'})"}, "introduction", "here.png"),
        ({"logo": ("logo.pdf", b"%PDF")}, {}, "logo", "'logo.pdf': it is not a PNG"),
        ({"images": ("a.txt", b"text")}, {}, "images", "'a.txt': it is not a PNG"),
        ({"word_template": ("old.dot", b"x")}, {}, "word_template", "'old.dot': it is not a Word"),
    ]:
        refused = save(form, files, **{"name": "Quay", "client": "Kept", **typed})
        assert named in refused.error(field) and refused.values["client"] == typed.get(
            "client", "Kept"
        )
    assert visitor.bench.revision() == before


def test_surveys_and_plans_take_a_cover_and_come_as_word_files(visitor):
    sites = save(visitor.get("/sites").follow("Write a cover"), FILES, **TYPED)
    survey = sites.press("Write the survey")
    while "The survey is written" not in survey.text:
        assert survey.status == 200, survey.text
        survey = visitor.get(survey.response.url.path)
    form = visitor.get("/cleanup")
    assert form.values["cover"] == ""
    plan = form.press("Make the plan", analyte="Cd", goal="2", cover="Quay")
    for page in (survey, plan):
        text = word_text(page.follow("Download for Word"))
        assert "Prepared for The <b>port</b>" in text and "Conclusions\nDredge now." in text
