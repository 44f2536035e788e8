"""The workbench shows each value beside its page, and steps through a queue."""

from tests.attachments.papers import PDF, SOURCE, TEXT, encrypted
from tests.web.conftest import Page

AGREES = "It agrees with the source c"


def attach(visitor, form, name, content):
    sent = {name: text for name, text in form.values.items() if name != "file"}
    files = {"file": (name, content)}
    return Page(visitor.client, visitor.client.post(form.response.url, data=sent, files=files))


def test_a_record_offers_to_attach_and_then_shows_its_page(visit, paper):
    visitor = visit(paper)
    form = visitor.get("/parameters/show", key="zn-ke").follow("Attach a PDF or text")
    assert "is encrypted" in attach(visitor, form, "a.pdf", encrypted(PDF, "secret")).text
    record = attach(visitor, form, "C:\\papers\\doe.pdf", PDF)
    assert record.response.url.path == "/parameters/show" and "found doe.pdf, page 2" in record.text
    picture, _ = record.tree.findall(".//{*}image")
    assert visitor.client.get(picture.get("href")).content.startswith(b"\x89PNG")
    assert visitor.client.get(picture.get("href").replace("/2.", "/9.")).status_code == 400
    document = record.follow("Open the document")
    assert len(document.rows("Values")) == 6
    assert document.follow("Download").response.content == PDF
    assert "page 1 of 2" in document.follow("Previous page").text


def test_a_text_stays_text_and_an_observation_has_its_page_too(visit, knowledge_base):
    text = TEXT + "\n\nTable 5\n\nSite\tZn\nDulas Bay\t612 ± 7.36"
    knowledge_base.attach("casado-martinez-2009", "<b>.txt", content=text.encode())
    visitor = visit(knowledge_base)
    listed = visitor.get("/sites/observations", key="dulas-bay", analyte="Zn", medium="sediment")
    page = listed.follow("On its page")
    assert page.texts("mark") == ["612 ± 7.36"] and "<script>alert(1)</script>" in page.text
    assert page.tree.find(".//main//script") is None


def test_the_queue_is_worked_through_by_its_forms(visit, paper):
    paper.attach(SOURCE, "doe.txt", content=TEXT.encode())
    page = visit(paper).get("/review", source=SOURCE, then="/history")
    assert "0 of 6 checked" in page.text and page.texts("mark") == ["0.35 \\pm 0.07"]
    assert page.press("Dispute").status == 422
    page = page.follow("Next j").press("Dispute", reason="It prints 32.5")
    paper.edit("parameter", "cd-kd", conditions="Cold", reason="Meanwhile", impact=False)
    page = page.press(AGREES)
    assert "this value changed after it was shown" in page.text and "0 of 6 checked" in page.text
    for _ in range(5):
        page = page.press(AGREES)
    assert page.response.url.path == "/history"
    queue = paper.queue(paper=SOURCE)
    assert (queue.checked, queue.disputed, {x.reviewer for x in queue.values}) == (5, 1, {"Ada"})


def test_a_site_and_a_survey_lead_to_their_queues(visit, knowledge_base):
    visitor = visit(knowledge_base)
    expected = [x.value.in_words for x in knowledge_base.queue("gannel-estuary").values]
    queue = visitor.get("/sites/show", key="gannel-estuary").follow("Check them")
    assert [row[0] for row in queue.rows("Queue")] == expected
    queue.press(AGREES)
    assert (
        f"1 of the {len(expected)} values" in visitor.get("/sites/show", key="gannel-estuary").text
    )
    sent = {"form_token": visitor.bench.form_token, "key": "gannel-estuary"}
    survey = Page(visitor.client, visitor.client.post("/surveys", data=sent)).finished()
    assert [
        r[0] for r in survey.follow("Check the values that decide it").rows("Queue")
    ] == expected
    assert "Unknown site" in visitor.get("/review", site="nowhere").text
    elsewhere = visitor.get("/review", site="gannel-estuary", then="//example.org")
    assert "Finish later" not in elsewhere.text
