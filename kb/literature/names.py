"""The records that typed names refer to, found by key or synonym in any letter case."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar, cast

from kb.errors import KbError, not_found
from kb.store.tables import Record

R = TypeVar("R", bound=Record)
_OTHER_NAMES = ("name", "label", "common_name", "cas", "doi")


def folded(name: str) -> str:
    """A name without its case and extra spaces."""
    return " ".join(name.split()).casefold()


class KnownRecords:
    """The records known so far."""

    def __init__(self, records: Iterable[Record] = ()) -> None:
        self._records: dict[type[Record], dict[str, Record]] = defaultdict(dict)
        self._aliases: dict[type[Record], dict[str, set[str]]] = {}
        for record in records:
            self.learn(record)

    def learn(self, record: Record) -> None:
        """Know a record, in place of any with its key."""
        self._records[type(record)][record.key] = record
        self._aliases.pop(type(record), None)

    def all(self, table: type[R]) -> Iterable[R]:
        """The records of one table."""
        return cast("dict[str, R]", self._records[table]).values()

    def get(self, table: type[R], name: str) -> R:
        """The one record that a name means; else an error with the nearest names."""
        records = cast("dict[str, R]", self._records[table])
        if name in records:
            return records[name]
        keys = sorted(self._aliases_of(table).get(folded(name), ()))
        if not keys:
            others = [other for record in records.values() for other in _other_names(record)]
            raise not_found(table.noun, name, [*records, *others])
        if len(keys) > 1:
            raise KbError(f"{name!r} may mean {' or '.join(map(repr, keys))}. Give the key.")
        return records[keys[0]]

    def _aliases_of(self, table: type[Record]) -> dict[str, set[str]]:
        if table not in self._aliases:
            by_key: dict[str, set[str]] = defaultdict(set)
            by_name: dict[str, set[str]] = defaultdict(set)
            for key, record in self._records[table].items():
                by_key[folded(key)].add(key)
                for name in _other_names(record):
                    by_name[folded(name)].add(key)
            self._aliases[table] = {**by_name, **by_key}
        return self._aliases[table]


def _other_names(record: Record) -> list[str]:
    names = [getattr(record, field, None) for field in _OTHER_NAMES]
    return list(filter(None, [*names, *getattr(record, "synonyms", ())]))
