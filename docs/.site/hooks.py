"""What MkDocs needs to build pages that are also read as Markdown in a clone."""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.pages import Page

UPWARD_LINK = re.compile(r"\[([^\]]+)\]\((\.\./[^)#]+)[^)]*\)")
API_TABLE = re.compile(r"^\| name \| purpose \|\n(?:\|.*\n)+", re.MULTILINE)
STORE_CLASS = "kb.api.knowledge_base.KnowledgeBase"


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Change a page as the site needs it, before it is turned into HTML."""
    if page.file.src_uri == "api.md":
        markdown = API_TABLE.sub(with_docstrings, markdown)
    return without_upward_links(markdown, page)


def with_docstrings(table: re.Match[str]) -> str:
    """Follow a table with the docstring of each name in its first column, and link to them."""
    rows, docstrings = [], []
    for row in table.group().splitlines():
        first_cell = row.split("|")[1]
        for name in re.findall(r"`([\w.]+)`", first_cell):
            path = re.sub(r"^store\.", f"{STORE_CLASS}.", name)
            label = re.sub(r"^kb\.[\w.]+\.", "", name)  # a class needs no module
            row = row.replace(f"`{name}`", f"[`{label}`][{path}]", 1)
            docstrings.append(f"::: {path}")
        rows.append(row)
    return "\n".join(rows) + "\n\n" + "\n\n".join(docstrings) + "\n"


def without_upward_links(markdown: str, page: Page) -> str:
    """The site holds only docs/, so a link to another file of the clone becomes its path."""

    def within_site(link: re.Match[str]) -> str:
        words, target = link.groups()
        folder = posixpath.dirname(page.file.src_uri)
        path = posixpath.normpath(posixpath.join("docs", folder, target))
        if path.startswith("docs/"):
            return link.group()
        if path in words:
            return words
        return f"{words} (`{path}`)"

    return UPWARD_LINK.sub(within_site, markdown)


def on_post_build(config: MkDocsConfig) -> None:
    """Give the search its index as a script, which a page opened from the disk may load."""
    folder = Path(config.site_dir) / "search"
    index = (folder / "search_index.json").read_text("utf-8")
    (folder / "sections.js").write_text(f"const sections = {index}.docs;", "utf-8")
