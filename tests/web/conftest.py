"""The workbench in this process, used as a browser would: by its own links and forms."""

import re
import time
from contextlib import ExitStack
from urllib.parse import urlencode

import pytest
import tinyhtml5
from fastapi.testclient import TestClient

from kb.store.kinds import KINDS, ROLE
from kb.web.app import create_app
from kb.web.limits import Limits

# No page of the workbench that any test opens may name a flag or a command.
TERMINAL_ADVICE = re.compile(r"(?<![\w-])--[a-z]{2}|(?<![\w-])kb [a-z]{3}")
CODES = {
    "cammen",
    "bcf",
    *(code for code in (*KINDS, *ROLE) if not re.fullmatch("[a-z]{4,}", code)),
}
PATIENCE = 120


def words(element):
    return " ".join("".join(element.itertext()).split())


def is_bare_code(text, value):
    """Whether a menu shows a choice as the program spells it, where that is no plain word."""
    if text != value:
        return False
    is_symbol = re.fullmatch(r"[A-Z][a-z]?|[A-Z]{2}\d*|[a-z]+(_[A-Za-z0-9]+)+", text)
    return bool(is_symbol) or text in CODES


class Page:
    def __init__(self, client, response):
        self.client, self.response, self.status = client, response, response.status_code
        if response.headers["content-type"].startswith("text/html"):
            self.tree = tinyhtml5.parse(response.text, namespace_html_elements=False)
            self.text = words(self.tree.find(".//main"))
            if self.tree.find(".//header[@class='top']") is not None:
                assert not TERMINAL_ADVICE.search(self.text), self.text
                choices = self.tree.findall(".//select//option")
                assert [words(o) for o in choices if is_bare_code(words(o), o.get("value"))] == []

    def texts(self, path):
        return [words(element) for element in self.tree.findall(f".//main//{path}")]

    def rows(self, table):
        """The cells of the table with this label."""
        body = self.tree.findall(f".//*[@aria-label='{table}']//tbody/tr")
        return [[words(cell) for cell in row] for row in body]

    def follow(self, text):
        link = next(a for a in self.tree.findall(".//main//a") if words(a) == text)
        return Page(self.client, self.client.get(self.response.url.join(link.get("href"))))

    def finished(self):
        """The page once it has no more progress to show."""
        page, deadline = self, time.monotonic() + PATIENCE
        while page.tree.find(".//*[@data-progress]") is not None:
            assert time.monotonic() < deadline, page.text
            time.sleep(0.2)
            page = Page(self.client, self.client.get(self.response.url))
        return page

    @property
    def values(self):
        return dict(self._fields(self.tree.find(".//main")))

    def error(self, name):
        """The error that a field is marked with and points to."""
        field = self.tree.find(f".//main//*[@name='{name}']")
        assert field.get("aria-invalid") == "true", self.texts("*[@role='alert']")
        assert f"e-{name}" in field.get("aria-describedby").split()
        return self.texts(f"*[@id='e-{name}']")[0]

    def option(self, label, choice):
        """What the menu whose label holds these words sends for this choice."""
        named = {each.get("for") for each in self.tree.iter("label") if label in words(each)}
        return next(
            {menu.get("name"): option.get("value")}
            for menu in self.tree.iter("select")
            if menu.get("id", "") in named or label == menu.get("aria-label")
            for option in menu
            if words(option) == choice
        )

    def press(self, label, typed=None, **named):
        form, button = next(
            (form, button)
            for form in self.tree.iter("form")
            for button in form.iter("button")
            if words(button) == label
        )
        typed = {**(typed or {}), **named}
        assert typed.keys() <= {element.get("name") for element in form.iter()}
        pairs = [pair for pair in self._fields(form) if pair[0] not in typed] + [*typed.items()]
        pairs += [(button.get("name"), button.get("value"))] if button.get("name") else []
        target = self.response.url.join(button.get("formaction") or form.get("action") or "")
        if form.get("method") != "post":
            query = urlencode(pairs, doseq=True).encode()
            return Page(self.client, self.client.get(target.copy_with(query=query)))
        headers = {
            "Content-Type": "application/x-www-form-urlencoded",
            "Origin": "http://localhost",
        }
        body = urlencode([(name, text.replace("\n", "\r\n")) for name, text in pairs])
        return Page(self.client, self.client.post(target, content=body, headers=headers))

    @staticmethod
    def _fields(parent):
        for element in parent.iter():
            name = element.get("name")
            if element.tag == "select":
                yield name, "".join(o.get("value") for o in element.findall(".//option[@selected]"))
            elif element.tag == "textarea":
                yield name, element.text or ""
            elif element.get("type") == "checkbox":
                if element.get("checked") is not None:
                    yield name, element.get("value", "on")
            elif element.tag == "input":
                yield name, element.get("value", "").replace("\n", "")


class Visitor:
    def __init__(self, client):
        self.client, self.bench = client, client.app.state.workbench
        self.store = self.bench.store

    def get(self, path, **query):
        return Page(self.client, self.client.get(path, params=query or None))

    def upload(self, kind, *files, profile=None):
        data = {"kind": kind, "form_token": self.get("/uploads").values["form_token"]}
        parts = [("files", file) for file in files] + [("profile", profile)] * bool(profile)
        return Page(self.client, self.client.post("/uploads", data=data, files=parts))

    def scratch_files(self):
        return [path for path in self.bench.scratch.rglob("*") if path.is_file()]


@pytest.fixture
def visit():
    with ExitStack() as stack:

        def start(store, *, raising=True, **limits):
            app = create_app(store, Limits(**{"ranking_seconds": PATIENCE} | limits))
            client = TestClient(app, "http://localhost", raise_server_exceptions=raising)
            return Visitor(stack.enter_context(client))

        yield start


@pytest.fixture(scope="module")
def reader(seeded):
    """On the shared store: for pages that write nothing."""
    with TestClient(
        create_app(seeded, Limits(ranking_seconds=PATIENCE)), "http://localhost"
    ) as client:
        yield Visitor(client)


@pytest.fixture
def curator(visit, knowledge_base):
    return visit(knowledge_base)
