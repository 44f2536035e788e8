"""A newer seed's observations into a store."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from kb.curate.records.catalogue import Identity
from kb.store import tables
from kb.store.change import Change
from kb.store.quoting import literal, text_list

_FIELDS = [name for name in tables.Observation.model_fields if not name.endswith("_revision")]
_Rows = dict[str, dict[int, tuple[Any, ...]]]  # by source and ordinal


def _stored_rows(change: Change, condition: str) -> _Rows:
    query = (
        f"SELECT source, ordinal, {', '.join(_FIELDS)} FROM observation_history WHERE {condition}"
    )
    rows: _Rows = defaultdict(dict)
    for source, ordinal, *row in change.connection.execute(query).fetchall():
        rows[source][ordinal] = tuple(row)
    return rows


def observation_plan(
    change: Change,
    revisions: Mapping[int, set[str]],
    results: Mapping[str, list[tables.Observation]],
    take: Collection[str],
    *,
    is_whole: bool,
) -> tuple[dict[str, list[tables.Observation]], dict[str, str]]:
    """The sources whose observations the seed replaces, and those in conflict.

    Observations have no keys, so those of one source merge as one.
    """
    base: _Rows = defaultdict(dict)
    for revision, joined in revisions.items():
        retired = f"retired_revision = {revision}"
        moved = f"FROM observation_history WHERE {retired} AND analyte IN ({text_list(joined)})"
        seeds = (
            f" AND (source, ordinal) NOT IN (SELECT (source, ordinal) {moved})" if joined else ""
        )
        for source, rows in _stored_rows(change, retired + seeds).items():
            base[source] = {n: row for n, row in base[source].items() if n not in rows}
        for source, rows in _stored_rows(change, f"created_revision = {revision}{seeds}").items():
            base[source] |= rows
    theirs = defaultdict(list, results)
    sources = sorted(base.keys() | theirs.keys() if is_whole else theirs)
    ours = _stored_rows(change, f"{change.live} AND source IN ({text_list(sources)})")
    plan, conflicts = {}, {}
    for source in sources:
        new = {each.ordinal: _row(each) for each in theirs[source]}
        if new in (base[source], ours[source]):
            continue
        if ours[source] == base[source] or source in take:
            plan[source] = theirs[source]
        else:
            conflicts[source] = "You retracted some of them, and the seed changes them."
    return plan, conflicts


def _row(observation: tables.Observation) -> tuple[Any, ...]:
    return tuple(getattr(observation, name) for name in _FIELDS)


def needed_by(observations: Iterable[tables.Observation]) -> set[Identity]:
    named = (tables.Site, tables.Analyte, tables.Source)
    return {(table, getattr(each, table.noun)) for each in observations for table in named}


def write_observations(change: Change, plan: dict[str, list[tables.Observation]]) -> None:
    for source, wanted in plan.items():
        current = f"{change.live} AND source = {literal(source)}"
        held = _stored_rows(change, current)[source]
        standing = {each.ordinal for each in wanted if held.get(each.ordinal) == _row(each)}
        if stale := held.keys() - standing:
            change.connection.execute(
                f"UPDATE observation_history SET retired_revision = {change.revision} "
                f"WHERE {current} AND ordinal IN ({', '.join(map(str, stale))})"
            )
        change.add_observations([each for each in wanted if each.ordinal not in standing])
