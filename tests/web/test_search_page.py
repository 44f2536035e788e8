import csv


def test_a_question_gives_like_values_in_one_table_with_its_plot_and_files(reader):
    page = reader.get("/search", q="cadmum elimination in bivalves")
    assert page.texts("*[@role='status']") == ["“cadmum” was read as “cadmium”."]
    rows = page.rows("Efflux rate constant: Cd")
    assert {row[1] for row in rows} == {"Macoma balthica", "Mytilus edulis"}
    assert "geometric mean" in page.texts("div[@class='forest']")[0]
    record = page.follow("0.014 1/d")
    assert record.response.url.params["key"] == "mytilus-cd-kef" and record.status == 200
    text = page.follow("Download the table").response.content.decode("utf-8-sig")
    table = {row["key"]: row for row in csv.DictReader(text.splitlines())}
    assert len(table) == len(rows) and table["mytilus-cd-kef"]["citation"] == "Wang & Fisher 1999"
    assert "0.0094" in page.follow("Download the plot").response.text


def test_an_unknown_substance_offers_the_near_one_and_takes_none(reader):
    page = reader.get("/search", q="ethylmercury uptake")
    assert page.texts("h2") == []
    assert page.follow("Search with MeHg").texts("h2")[0].endswith("MeHg")


def test_a_long_table_is_paged(reader):
    page = reader.get("/search", q="EU food limits in fish")
    whole = page.follow(next(text for text in page.texts("a") if text.startswith("All ")))
    assert len(whole.rows("Thresholds")) == 50 and "Next" in whole.texts("a")
    assert reader.get("/search/table.csv", q="lugworm", table="nothing").status == 404


def test_users_text_stays_text_in_the_table_and_the_plot(curator):
    markup = "<i id=x>\"'{{7*7}}</i>"
    value = {"kind": "ke", "value": "0.1 d-1", "source": "griscom-2002", "locator": markup}
    curator.store.add("parameter", analyte="Cd", conditions=markup, **value, impact=False)
    page = curator.get("/search", q="Cd efflux")
    assert markup in page.texts("div[@class='forest']")[0]
    assert page.tree.find(".//*[@id='x']") is None
