"""A user's edit and the seed's change in one record, where the seed only describes it better.

If the seed changes a number, or what the number is of or from, only the user can choose.
"""

from typing import Any

from kb.errors import InvalidRecordError
from kb.store.tables import Record

_NAME_LISTS = ("synonyms", "frameworks", "environments", "former_names")
_DESCRIPTIVE = {
    *_NAME_LISTS,
    *("description", "protects", "tier", "averaging_days"),
    *("common_name", "rank", "parent", "feeding", "family", "cas", "digestion", "region"),
    *("adult_weight", "adult_length"),
}
_PROVENANCE = {"source", "locator", "original", "printed", "printed_unit"}


def only_described(was: Record, new: Record) -> bool:
    """Whether the seed's change leaves the record's numbers and their provenance alone."""
    return _changed(was, new) <= _DESCRIPTIVE


def corrected_after_review(was: Record, mine: Record, new: Record) -> Record:
    """The seed's version of a value that the user only reviewed.

    A check holds only for what was checked. A dispute stands until the numbers change.
    """
    if vars(mine)["status"] == "disputed" and _changed(was, new) <= _DESCRIPTIVE | _PROVENANCE:
        return new.checked(**new.content() | {"status": "disputed"})
    return new


def blended(was: Record, mine: Record, new: Record) -> Record | None:
    """The user's version with the seed's changes; None if they cannot both stand."""
    if not only_described(was, new):
        return None
    fields = mine.content()
    for name in _changed(was, new):
        old, wanted = getattr(was, name), getattr(new, name)
        if name in _NAME_LISTS:
            fields[name] = _shifted(fields[name], old, wanted)
        elif fields[name] in (old, wanted):
            fields[name] = wanted
        else:
            return None
    try:
        return mine.checked(**fields)
    except InvalidRecordError:
        return None


def unblended(was: Record, mine: Record, stored: Record) -> Record:
    """The seed's version, from the one that a merge stored in place of the user's."""
    fields = stored.content()
    for name in _changed(was, mine):
        old, own = getattr(was, name), getattr(mine, name)
        if name in _NAME_LISTS:
            fields[name] = _shifted(fields[name], own, old)
        elif fields[name] == own:
            fields[name] = old
    return type(stored)(**fields)


def _changed(one: Record, other: Record) -> set[str]:
    return {name for name, value in one.content().items() if value != getattr(other, name)}


def _shifted(items: list[Any], before: list[Any], after: list[Any]) -> list[Any]:
    """The items, with what `after` adds to `before` and without what it drops."""
    kept = [item for item in items if item in after or item not in before]
    return kept + [item for item in after if item not in before and item not in kept]
