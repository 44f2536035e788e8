"""The review queue in Chromium, by keyboard alone, with JavaScript and without."""

import pytest
from playwright.sync_api import expect

from tests.attachments.papers import PDF, SOURCE
from tests.web.test_journey import chromium, server  # noqa: F401


@pytest.fixture
def empty(paper):
    """The store that `server` serves."""
    paper.attach(SOURCE, "doe.pdf", content=PDF)
    return paper


def test_values_are_checked_and_disputed_by_keyboard(chromium, server, empty):  # noqa: F811
    def opened(**options):
        page = chromium.new_context(base_url=server.address, **options).new_page()
        page.goto(f"/review?source={SOURCE}")
        return page

    def then_shows(page, words):
        expect(page.locator(".kicker")).to_have_text(words)
        page.wait_for_load_state()
        expect(page.locator("#mark")).to_be_in_viewport()

    page = opened()
    for key, words in [
        ("c", "Value 2 · 1 of 6 checked"),
        ("j", "Value 3 · 1 of 6 checked"),
        ("k", "Value 2 · 1 of 6 checked"),
    ]:
        page.keyboard.press(key)
        then_shows(page, words)
    page.keyboard.type("dcheck the jack\n")
    then_shows(page, "Value 3 · 1 of 6 checked, 1 disputed")
    assert empty.history()[0].reason == "check the jack"

    page = opened(java_script_enabled=False)
    then_shows(page, "Value 3 · 1 of 6 checked, 1 disputed")
    for _ in range(page.locator(".page .help a").count() + 1):
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    then_shows(page, "Value 4 · 2 of 6 checked, 1 disputed")
