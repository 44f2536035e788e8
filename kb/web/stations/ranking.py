"""Every site's concern, ranked again whenever the store changes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from kb.api.knowledge_base import KnowledgeBase
from kb.web.jobs import Job
from kb.web.suggestions import analyte_choices, frameworks
from kb.web.work.assessing import in_spells

Row = dict[str, Any]


@dataclass(frozen=True)
class Ranking:
    """Rows of `KnowledgeBase.ranked_sites`, with what the filters offer."""

    rows: list[Row]
    without_data: int
    analytes: dict[str, str]  # labels by key
    groups: list[str]
    sources: dict[str, str]  # labels by key, imported files first
    files: list[str]  # the keys of those, the latest first
    frameworks: dict[str, str]


class Asked(NamedTuple):
    """With `sources`, as keys or labels, only the sites that have results from those."""

    framework: str | None
    sources: tuple[str, ...] = ()


def rank(store: KnowledgeBase, asked: Asked, job: Job[Ranking]) -> Ranking:
    """Assess the sites that are asked for, worst first."""
    with store.read() as snapshot:
        execute = snapshot.connection.execute
        ((count,),) = execute("SELECT count(*) FROM sites").fetchall()
        sources = execute(
            "SELECT key, label, kind = 'file', sites FROM sources JOIN (SELECT source AS key, "
            f"list(DISTINCT site) AS sites FROM observation_history WHERE {snapshot.live} "
            "GROUP BY ALL) USING (key) ORDER BY 3 DESC, created_revision DESC, label"
        ).fetchall()
    named = [sites for key, label, _, sites in sources if {key, label} & set(asked.sources)]
    only = sorted(set().union(*named)) if asked.sources else None
    rows = in_spells(
        lambda progress: store.ranked_sites(progress, framework=asked.framework, sites=only) or [],
        job,
    )
    analytes = {each["analyte"] for row in rows for each in row["concerns"]}
    return Ranking(
        rows=rows,
        without_data=count - len(set().union(*(sites for *_, sites in sources))),
        analytes=analyte_choices(store, analytes),
        groups=sorted({row["site_group"] for row in rows} - {None}, key=str.casefold),
        sources={key: label for key, label, *_ in sources},
        files=[key for key, _, imported, _ in sources if imported],
        frameworks=frameworks(store),
    )
