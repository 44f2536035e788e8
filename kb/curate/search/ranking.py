"""How well each record answers a question."""

from collections.abc import Iterable, Sequence
from math import prod
from typing import NamedTuple

from kb.curate.search.index import IndexedRecord
from kb.curate.search.question import SearchQuestion, SearchTerm
from kb.curate.search.text import spaced
from kb.curate.search.words import SearchSubject
from kb.grouping import groups_of
from kb.store import tables

# How well a term is answered, from 0 to 1, by anything but a subject of the record.
_IN_NAMES = 1.0
_IN_TEXT = 0.7
_MENTIONED = 0.5  # a subject that the text only speaks of
_HOLDS_FOR_ANY = 0.4  # a value that is for any analyte or taxon
_FURTHER_TERM = 0.15  # the share that a second name for one facet adds
_WHOLE_NAME = 2.0  # added where the question is the record's key or name
_KINSHIP = 0.02  # for each taxon that a record shares with one that it does not answer for
# The share of its score that a record keeps for each subject or word that it lacks.
_WITHOUT_SUBJECT, _WITHOUT_RARE_WORD, _WITHOUT_WORD = 0.75, 0.85, 0.95
# A record that lacks a term is listed only if it scores this share of the best.
_NEARLY_BEST = 0.85
# If none answers the whole question, so many of the best are listed if they lack only plain words.
_FEWEST_LISTED = 5
# Between equal scores, values come before what describes them.
_FIRST = (
    tables.Parameter,
    tables.Threshold,
    tables.ToxicityValue,
    tables.ParameterSet,
    tables.Source,
)


class ScoredRecord(NamedTuple):
    """A record, its score, and the terms that it does not answer, as they were typed."""

    record: tables.Record
    score: float
    missing: list[str]


def rank_records(
    text: str, question: SearchQuestion, indexed: Iterable[IndexedRecord]
) -> list[ScoredRecord]:
    """The records that answer the whole question or nearly as much of it as any, best first."""
    scorer = _Scorer(text, question)
    scored = [(found, each) for each in indexed if (found := scorer.score(each))]
    scored.sort(key=lambda pair: (-pair[0].score, *_precedence(pair[1])))
    least = scored[0][0].score * _NEARLY_BEST if scored else 0
    ranked = [found for found, _ in scored]
    is_unanswered = bool(question.unknown) or all(found.missing for found in ranked)
    plain = {term.typed for term in question.terms if not term.facet}
    return [
        found
        for place, found in enumerate(ranked)
        if not found.missing
        or found.score >= least
        or (is_unanswered and place < _FEWEST_LISTED and plain.issuperset(found.missing))
    ]


class _Scorer:
    def __init__(self, text: str, question: SearchQuestion) -> None:
        self._whole = spaced(text)
        self._terms = terms = [t for t in question.terms if t.typed not in question.unknown]
        # Terms of one facet are alternatives, in one need: "cadmium and zinc" asks for either.
        self._needs = groups_of(terms, lambda term: term.facet or term.typed)
        self._required = [need for need in self._needs if not need[0].is_vague] or self._needs
        self._analytes = [term for term in terms if term.is_analyte]
        self._topics = [term for term in terms if term.facet in ("value", "record")]

    def score(self, each: IndexedRecord) -> ScoredRecord | None:
        """None for a record that is no answer at all."""
        is_named = self._whole in map(spaced, _whole_names(each.record))
        is_ruled_out = _is_other_analyte(each, self._analytes) or _is_excepted(each, self._terms)
        if is_ruled_out and not is_named:
            return None
        on_topic = any(_by_subject(term, each) for term in self._topics)
        score, missing = 0.0, []
        for need in self._needs:
            best, *others = sorted((_answer(term, each, on_topic) for term in need), reverse=True)
            score += need[0].weight * (best + _FURTHER_TERM * sum(others))
            if not best and need in self._required:
                missing.append(need)
                score += _KINSHIP * max(_shared_taxa(term, each) for term in need)
        if is_named:
            return ScoredRecord(each.record, round(score + _WHOLE_NAME, 3), [])
        if len(missing) == len(self._required) or any(map(_is_unknown_analyte, missing)):
            return None
        score *= prod(_share_without(need[0]) for need in missing)
        lacked = [term.typed for need in missing for term in need]
        return ScoredRecord(each.record, round(score, 3), lacked)


def _is_unknown_analyte(need: Sequence[SearchTerm]) -> bool:
    """Where no analyte that was asked for is known, the rest of the question has no answer."""
    return all(term.is_analyte and not term.meanings for term in need)


def _share_without(term: SearchTerm) -> float:
    if term.facet:
        return _WITHOUT_SUBJECT
    return _WITHOUT_RARE_WORD if term.is_rare else _WITHOUT_WORD


def _whole_names(record: tables.Record) -> Iterable[str]:
    fields = vars(record)
    return (fields[name] for name in ("key", "name", "label", "doi") if fields.get(name))


def _precedence(each: IndexedRecord) -> tuple[int, int, str]:
    """The record with the shortest names is the most general: fish before fish liver."""
    table = type(each.record)
    return _FIRST.index(table) if table in _FIRST else len(_FIRST), len(each.names), each.record.key


def _is_other_analyte(each: IndexedRecord, asked: Sequence[SearchTerm]) -> bool:
    if not asked or each.analyte is None:
        return False
    return all(SearchSubject("analyte", each.analyte) not in term.meanings for term in asked)


def _is_excepted(each: IndexedRecord, terms: Sequence[SearchTerm]) -> bool:
    """Whether the record says that it is not for the taxon that was named."""
    excluded = set(vars(each.record).get("excluded_taxa", ()))
    if not excluded:
        return False
    lineages = [lineage for term in terms for lineage in term.lineages]
    return bool(lineages) and all(excluded.intersection(lineage) for lineage in lineages)


def _shared_taxa(term: SearchTerm, each: IndexedRecord) -> int:
    return max((len(each.lineage.intersection(lineage)) for lineage in term.lineages), default=0)


def _by_subject(term: SearchTerm, each: IndexedRecord) -> float:
    shared = term.meanings.keys() & each.subjects.keys()
    return max((term.meanings[subject] * each.subjects[subject] for subject in shared), default=0)


def _by_text(term: SearchTerm, each: IndexedRecord) -> float:
    if any(spelling in each.names for spelling in term.spellings):
        return _IN_NAMES
    return _IN_TEXT if any(spelling in each.text for spelling in term.spellings) else 0


def _answer(term: SearchTerm, each: IndexedRecord, on_topic: bool) -> float:
    by_subject, facet = _by_subject(term, each), term.facet
    if facet is None:
        return max(by_subject, _by_text(term, each))
    if facet == "record":
        # "Action level" asks for a threshold, and above all for one that is called so.
        by_text = _by_text(term, each)
        return by_subject + _FURTHER_TERM * by_text if by_subject else _MENTIONED * by_text
    if by_subject:
        return by_subject
    record = each.record
    if facet == "value" and isinstance(record, tables.Parameter | tables.ToxicityValue):
        return 0
    if facet == "analyte" and each.analyte:
        return 0
    by_text = _by_text(term, each)
    if by_text == _IN_NAMES and not (facet == "taxon" and each.lineage):
        return _IN_TEXT
    if by_text:
        return _MENTIONED
    return _HOLDS_FOR_ANY if on_topic and term.meanings and _holds_for_any(facet, each) else 0


def _holds_for_any(facet: str, each: IndexedRecord) -> bool:
    record = each.record
    if facet == "analyte":
        return each.is_for_any_analyte
    is_for_tissue = isinstance(record, tables.Threshold) and record.medium == "tissue"
    is_value = is_for_tissue or isinstance(record, tables.Parameter)
    return facet == "taxon" and is_value and not each.lineage
