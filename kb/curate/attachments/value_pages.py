"""A value with the page to show beside it."""

from dataclasses import dataclass

from kb.curate.attachments.places import LocatedValue, NumberPlace, SourceCopies
from kb.curate.attachments.values import StoredValue
from kb.curate.attachments.views import PageView
from kb.curate.records.catalogue import Catalogue


@dataclass(frozen=True)
class ValuePage:
    """A value beside one of its places. `shown` counts from 0, which is the likeliest."""

    located: LocatedValue
    shown: int
    view: PageView | None

    @property
    def places(self) -> list[NumberPlace]:
        """The likeliest place, and then the others."""
        best = self.located.place
        return [best, *self.located.other_places] if best else []


def value_page(catalogue: Catalogue, value: StoredValue, shown: int = 0) -> ValuePage:
    """The page that holds a value, if there is one to show."""
    copies = SourceCopies(catalogue, value.source)
    located = copies.locate(value)
    if located.place is None:
        first = copies.can_be_shown[:1]
        return ValuePage(located, 0, copies.view(first[0].key, 1, []) if first else None)
    places = [located.place, *located.other_places]
    shown = shown if 0 <= shown < len(places) else 0
    place = places[shown]
    return ValuePage(located, shown, copies.view(place.document, place.page, place.marks))
