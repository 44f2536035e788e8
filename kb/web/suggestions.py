"""The names that a form offers as one types."""

from collections.abc import Iterable

from kb.api.knowledge_base import KnowledgeBase
from kb.curate.records.kinds import kind_named
from kb.curate.records.labels import analyte_label
from kb.curate.records.wording import describe
from kb.errors import StoreBusyError
from kb.store import tables
from kb.store.codes import DEFAULT_FRAMEWORK
from kb.store.kinds import ROLES
from kb.web.forms import Form, FormControl

ROLE_PREFIX = "role-"
# Only a convenience: a name beyond these can still be typed.
_MOST = 2_000
Suggestions = dict[str, list[tuple[str, str]]]


def suggestions(store: KnowledgeBase, form: Form) -> Suggestions:
    """Keys with their descriptions, for each kind of record or role that the form names."""
    wanted = {field.suggest for field in form.fields.values() if field.suggest}
    roles = {name for name in wanted if name.startswith(ROLE_PREFIX)}
    if not wanted or form.status == 503:
        return {}
    try:
        with store.read() as snapshot:
            found = {n: _offered(snapshot.records(kind_named(n).table)) for n in wanted - roles}
            parameters = snapshot.records(tables.Parameter) if roles else []
    except StoreBusyError:
        return {}  # Showing what was typed matters more.
    for name in sorted(roles):
        kinds = ROLES[name.removeprefix(ROLE_PREFIX)]
        found[name] = _offered(each for each in parameters if each.kind in kinds)
    return found


def frameworks(store: KnowledgeBase) -> dict[str, str]:
    """The names of the frameworks that can be chosen in place of the default, by key."""
    with store.read() as snapshot:
        query = f"SELECT key, name FROM frameworks WHERE key <> '{DEFAULT_FRAMEWORK}' ORDER BY 2"
        return dict(snapshot.connection.execute(query).fetchall())


def analyte_choices(store: KnowledgeBase, keys: Iterable[str]) -> dict[str, str]:
    """A menu of these analytes by name, in the order of their keys."""
    with store.read() as snapshot:
        names = dict(snapshot.connection.execute("SELECT key, name FROM analytes").fetchall())
    return {key: analyte_label(key, names.get(key)) for key in sorted(keys, key=str.casefold)}


def framework_field(store: KnowledgeBase, label: str = "Framework") -> FormControl:
    """The menu of frameworks; a text box while the store is busy."""
    try:
        return FormControl("framework", label, choices=frameworks(store), empty=DEFAULT_FRAMEWORK)
    except StoreBusyError:
        return FormControl("framework", label, empty=DEFAULT_FRAMEWORK)


def consumer_names(store: KnowledgeBase) -> dict[str, str]:
    """By key, with people before wildlife. Empty while the store is busy."""
    query = "SELECT key, name FROM consumers ORDER BY kind <> 'person', lower(name)"
    try:
        with store.read() as snapshot:
            return dict(snapshot.connection.execute(query).fetchall())
    except StoreBusyError:
        return {}


def consumers_field(store: KnowledgeBase, label: str, empty: str) -> FormControl:
    """A box to tick for each consumer. `empty` says who is assessed if none is ticked."""
    names = consumer_names(store)
    return FormControl("consumers", label, choices=names, control="ticks", empty=empty)


def _offered(records: Iterable[tables.Record]) -> list[tuple[str, str]]:
    return [(record.key, describe(record)) for record in records][:_MOST]
