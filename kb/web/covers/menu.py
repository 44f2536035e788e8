"""The menu of covers, on each page that makes a document."""

from typing import NamedTuple

from kb.api.knowledge_base import KnowledgeBase
from kb.errors import StoreBusyError
from kb.report.covers.stored import cover_records


class CoverMenu(NamedTuple):
    names: list[str]
    chosen: str


def cover_menu(store: KnowledgeBase, document: str, chosen: str | None) -> CoverMenu:
    """Until the user chooses, it offers the last cover that was written for this very document.

    Any other cover could put one site's conclusions in another's report.
    """
    try:
        with store.read() as snapshot:
            records = cover_records(snapshot)
    except StoreBusyError:
        return CoverMenu([chosen] if chosen else [], chosen or "")
    if chosen is None:
        own = (each.name for each in records if each.settings.get("written_for") == document)
        chosen = next(own, "")
    return CoverMenu([record.name for record in records], chosen)
