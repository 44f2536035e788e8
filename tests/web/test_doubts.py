import pytest

HEADER = "site,date,medium,analyte,value,unit,basis,environment\n"


def pond(value):
    return f"{HEADER}Pond,2020-05-01,sediment,Cd,{value},mg/kg,dry,marine\n".encode()


@pytest.fixture
def visitor(visit, empty):
    visitor = visit(empty)
    dry = visitor.upload("observations", ("<b>lab.csv", pond(900)))
    assert "check the unit" in dry.text
    dry.press("Confirm and store")
    return visitor


def test_a_doubt_is_on_the_sites_page_and_among_the_checks_until_dismissed(visitor):
    assert "check the unit" in visitor.get("/checks").text
    assert "in doubt" in visitor.get("/sites").text
    site = visitor.get("/sites/show", key="pond")
    assert "In doubt." in site.text
    form = site.follow("Dismiss")
    assert form.press("Dismiss", reason="").status == 422
    assert "Stored as revision 3" in form.press("Dismiss", reason="Tailings").text
    assert "check the unit" not in visitor.get("/sites/show", key="pond").text
    assert "check the unit" not in visitor.get("/checks").text
    assert "in doubt" not in visitor.get("/sites").text
    assert visitor.get("/doubts/dismiss", key="none").status == 404


def test_an_upload_that_looks_like_a_correction_can_take_the_old_ones_place(visitor):
    dry = visitor.upload("observations", ("corrected.csv", pond(0.9)))
    (label,) = visitor.store.sql("SELECT label FROM sources WHERE kind = 'file'").rows[0]
    choice = dry.option("looks like a correction", f"replace {label}")
    dry = dry.press("Run it again with these options", choice)
    assert f"1 result of {label} withdrawn" in dry.text
    dry.press("Confirm and store")
    assert visitor.store.sql("SELECT value FROM observations").rows == [(0.9,)]
    assert visitor.store.sql("FROM doubts").rows == []
