"""No menu shows a bare code. `Page` holds every page that any test opens to that; this opens
each page that needs no upload."""

from datetime import date

import pytest

from kb.curate.records.kinds import RECORD_KINDS
from tests.web.conftest import is_bare_code


@pytest.mark.parametrize("text", ["ke", "log_Kow", "SD", "CI95", "parameter_set", "Cd", "cammen"])
def test_a_code_is_known_for_one(text):
    assert is_bare_code(text, text)


@pytest.mark.filterwarnings("ignore:Duplicate Operation ID")
def test_no_page_has_a_menu_with_a_bare_code(visit, add_sites):
    years = [
        {"date": date(year, 6, 1), "date_precision": "day", "value": 2}
        for year in range(2015, 2021)
    ]
    reader = visit(add_sites({"Quay": years}))
    routes = reader.client.app.openapi()["paths"]
    paths = {path for path, methods in routes.items() if "get" in methods and "{" not in path}
    paths |= {f"/{kind.plural}{end}" for kind in RECORD_KINDS for end in ("", "/new")}
    menus = 0
    for path in sorted(paths):
        # Pages about a site need its key; the rest pass it over.
        page = reader.get(path, key="quay") if "/sites/" in path else reader.get(path)
        menus += page.response.text.count("<select")
    assert menus > 40
    assert reader.get("/trends").option("Analyte", "Cd: cadmium") == {"analyte": "Cd"}
    kinds = reader.get("/studies").option("Kind", "Efflux rate constant (ke)")
    assert kinds == {"kind": "ke"}
