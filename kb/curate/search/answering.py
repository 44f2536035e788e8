"""A search from end to end: the hits, their tables, and what the user should know of both."""

from collections.abc import Iterator

from kb.curate.records.catalogue import Catalogue
from kb.curate.records.kinds import kind_name, kind_named
from kb.curate.records.wording import describe
from kb.curate.review.studies import compare_values
from kb.curate.search.index import add_results, index_records
from kb.curate.search.lexicon import Lexicon
from kb.curate.search.question import SearchQuestion, read_question
from kb.curate.search.ranking import ScoredRecord, rank_records
from kb.curate.search.results import SearchGroup, SearchHit, SearchResults
from kb.curate.search.spelling import Speller
from kb.curate.search.words import load_words
from kb.errors import KbError
from kb.files import slug
from kb.findings import Finding
from kb.grouping import grouped
from kb.query.knowledge import Knowledge
from kb.store import tables
from kb.store.kinds import KINDS
from kb.text import capital


class Searcher:
    """Answers any number of questions, for as long as the catalogue's snapshot is open."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._knowledge = Knowledge(catalogue.snapshot)
        self._indexed = index_records(catalogue, self._knowledge)
        self._lexicon = Lexicon(load_words(), self._knowledge)
        self._speller = Speller(self._lexicon, (each.names + each.text for each in self._indexed))

    def read(self, text: str) -> SearchQuestion:
        """What a question asks about."""
        if not text.strip():
            raise KbError("Give some words to search for, such as: cadmium efflux in mussels.")
        return read_question(text, self._lexicon, self._speller)

    def search(self, text: str, kind: str | None = None, limit: int | None = None) -> SearchResults:
        """The records that answer a question in plain words, best first."""
        if limit is not None and limit < 1:
            raise KbError("The limit must be 1 or more.")
        question, indexed, knowledge = self.read(text), self._indexed, self._knowledge
        add_results(self._catalogue, indexed, {s for term in question.terms for s in term.meanings})
        if kind is not None:
            table = kind_named(kind).table
            indexed = [each for each in indexed if type(each.record) is table]
        found = rank_records(text, question, indexed)
        places = _tables_for([each.record for each in found])
        hits = [
            _hit(each, name, question, knowledge)
            for each, (name, _) in zip(found, places, strict=True)
        ]
        shown = grouped(hits[:limit], lambda hit: hit.group)
        members, titles = grouped(hits, lambda hit: hit.group), dict(places)
        groups = [_group(titles[name], shown[name], members[name], knowledge) for name in shown]
        return SearchResults(hits[:limit], groups, list(_notices(question, found)), len(hits))


def _tables_for(records: list[tables.Record]) -> list[tuple[str, str]]:
    """The name and title of each record's table.

    Like values of one analyte share one. Those that would stand alone share one for their kind.
    """
    alike = load_words().alike
    parameters = (each for each in records if isinstance(each, tables.Parameter))
    by_subject = grouped(parameters, lambda each: (alike.get(each.kind, each.kind), each.analyte))
    alone = grouped((key for key, like in by_subject.items() if len(like) == 1), lambda key: key[0])
    places: dict[str, tuple[str, str]] = {}
    titles: dict[str, str] = {}
    for (kind, analyte), like in by_subject.items():
        title, name = capital(KINDS[kind].meaning), slug(kind)
        if len(like) == 1 and len(alone[kind]) > 1:
            title, name = f"{title}, by analyte", f"{name}-by-analyte"
        elif analyte:
            title, name = f"{title}: {analyte}", f"{name}-{slug(analyte)}"
        # Two analytes' keys can differ in punctuation alone.
        while titles.setdefault(name, title) != title:
            name += "-2"
        places |= {each.key: (f"values-{name}", title) for each in like}
    found = []
    for record in records:
        plural = kind_named(kind_name(type(record))).plural
        is_value = isinstance(record, tables.Parameter)
        found.append(
            places[record.key] if is_value else (plural, capital(plural.replace("-", " ")))
        )
    return found


def _hit(
    scored: ScoredRecord, group: str, question: SearchQuestion, knowledge: Knowledge
) -> SearchHit:
    record = scored.record
    key = record.key if isinstance(record, tables.Source) else vars(record).get("source")
    source = knowledge.sources.get(key or "")
    return SearchHit(
        kind_name(type(record)),
        record.key,
        describe(record),
        scored.score,
        key,
        source.label if source else None,
        source.doi if source else None,
        group,
        [*scored.missing, *question.unknown],
        question.corrections,
        record.content(),
    )


def _group(
    title: str, shown: list[SearchHit], every: list[SearchHit], knowledge: Knowledge
) -> SearchGroup:
    first, studies = shown[0], None
    if first.kind == "parameter":
        values = [knowledge.parameters[hit.key] for hit in every]
        if len({value.analyte for value in values}) == 1:
            kinds = {value.kind for value in values}
            kind = values[0].kind if len(kinds) == 1 else load_words().alike[values[0].kind]
            studies = compare_values(knowledge, values, kind, None, values[0].analyte)
    return SearchGroup(first.group, title, first.kind, shown, len(every), studies)


def _notices(question: SearchQuestion, found: list[ScoredRecord]) -> Iterator[Finding]:
    for typed, meant in question.corrections.items():
        yield Finding("search.corrected", typed=typed, meant=meant)
    for typed, near in question.unknown_analytes.items():
        notice = Finding("search.unknown_analyte", typed=typed)
        yield notice.then(Finding("search.near_analytes", near=list(near))) if near else notice
    if question.unknown and found:
        yield Finding("search.unknown_words", words=_quoted(question.unknown))
    if found and all(each.missing for each in found):
        yield Finding("search.partial", words=_quoted(found[0].missing))


def _quoted(words: list[str]) -> list[str]:
    return [f"“{word}”" for word in words]
