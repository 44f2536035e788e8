"""Who reviewed each value, as of any revision."""

from kb.store.snapshot import Snapshot

_REVIEWED = ("parameter", "threshold", "consumer", "toxicity_value")


def reviewers(snapshot: Snapshot) -> dict[tuple[str, str], str]:
    """By kind and key. The `reviews` view has the rule; it is run on the history as it then was."""
    connection, revision = snapshot.connection, snapshot.revision
    ((definition,),) = connection.execute(
        "SELECT sql FROM duckdb_views() WHERE view_name = 'reviews' "
        "AND database_name = current_database()"
    ).fetchall()
    query = definition.partition(" AS ")[2].rstrip(";\n")
    as_it_was = ", ".join(
        f"{kind}_history AS (SELECT * REPLACE (CASE WHEN retired_revision <= {revision:d} "
        f"THEN retired_revision END AS retired_revision) FROM main.{kind}_history "
        f"WHERE created_revision <= {revision:d})"
        for kind in _REVIEWED
    )
    rows = connection.execute(
        f"WITH {as_it_was} SELECT record_kind, record_key, reviewer FROM ({query})"
    ).fetchall()
    return {(kind, key): reviewer for kind, key, reviewer in rows}
