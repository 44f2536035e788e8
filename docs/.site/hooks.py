"""What MkDocs needs to build pages that are also read as Markdown in a clone."""

import posixpath
import re

from mkdocs.structure.pages import Page

UPWARD_LINK = re.compile(r"\[([^\]]+)\]\((\.\./[^)#]+)[^)]*\)")


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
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
