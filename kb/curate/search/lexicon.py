"""Every phrase that means something in one store: the seed's words and the records' own names."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from kb.curate.search.text import run_together, spaced, words_of
from kb.curate.search.words import RELATED, Phrase, SearchSubject, SearchWords
from kb.grouping import grouped
from kb.query.knowledge import Knowledge
from kb.store import codes
from kb.store.tables import Analyte, Species

Meanings = dict[SearchSubject, float]
_MEMBER = 0.95  # how well a member of a taxon answers for it
_PARENT = 0.75  # and the taxon above it; each further step up costs `_STEP`
_STEP = 0.05
_NO_FAMILY = ("other", "major", "property", codes.UNRECOGNISED)


class Lexicon:
    """Phrases are looked up by their words run together."""

    def __init__(self, words: SearchWords, knowledge: Knowledge) -> None:
        self.words, self.knowledge = words, knowledge
        self._meanings: dict[str, Meanings] = defaultdict(dict)
        self._same: dict[str, set[str]] = defaultdict(set)
        self.phrases = [*words.phrases, *self._analyte_phrases(), *self._taxon_phrases()]
        for text, subject, closeness in self.phrases:
            known = self._meanings[run_together(words_of(text))]
            known[subject] = max(closeness, known.get(subject, 0))
        # 4,4-DDE is 4,4'-DDE, unless that spelling is the name of something else.
        unprimed = grouped((name for name in self._meanings if "'" in name), _without_primes)
        for name, primed in unprimed.items():
            if name not in self._meanings and len(primed) == 1:
                self._meanings[name] = self._meanings[primed[0]]
        for group in words.same:
            for text in group:
                self._same[run_together(words_of(text))].update(map(spaced, group))

    def has(self, name: str) -> bool:
        """Whether these words, run together, mean anything."""
        return name in self._meanings or name in self._same

    def named(self, name: str) -> Meanings:
        """The subjects that have this name."""
        return self._meanings.get(name, {})

    def same_as(self, name: str) -> set[str]:
        """The words that a record's text may have in place of these."""
        return self._same.get(name, set())

    def is_numbered(self, name: str) -> bool:
        """Whether a number after this word picks one of a series, as after 'PCB'."""
        return name in self._series

    def with_relatives(self, named: Meanings) -> Meanings:
        """The subjects, and those that answer for them less well."""
        found = dict(named)
        for subject, closeness in named.items():
            for key, share in self._relatives(subject):
                relative = SearchSubject(subject.facet, key)
                found[relative] = max(found.get(relative, 0), closeness * share)
        return found

    def spellings(self, named: Meanings) -> set[str]:
        """How a record's text may speak of these subjects."""
        found = set()
        for subject in (subject for subject, closeness in named.items() if closeness == 1):
            if subject.facet == "analyte":
                found |= {subject.key, self.knowledge.analytes[subject.key].name}
            elif subject.facet == "taxon":
                found |= {subject.key, self.knowledge.common_name(subject.key) or subject.key}
        for phrase in self.words.phrases:
            is_of_them = phrase.subject.facet == "value" and phrase.subject in named
            if is_of_them and self.named(run_together(words_of(phrase.text))) == named:
                found.add(phrase.text)
        return {spaced(text) for text in found if spaced(text).strip() not in self.words.filler}

    def _relatives(self, subject: SearchSubject) -> Iterator[tuple[str, float]]:
        if subject.facet == "taxon":
            yield from ((key, _MEMBER) for key in self._members[subject.key])
            for steps, key in enumerate(self.knowledge.lineage(subject.key)[1:]):
                yield key, max(_PARENT - _STEP * steps, _STEP)
        elif subject.facet == "analyte":
            analyte = self.knowledge.analytes[subject.key]
            members = self.knowledge.members_of(subject.key)
            for key in (*self._forms[subject.key], *members, *analyte.alternatives):
                yield key, RELATED
            # A form is judged by its element's levels where the element is screened as that form.
            element = self.knowledge.analytes.get(analyte.form_of or "")
            if element and element.toxic_form == analyte.key:
                yield element.key, RELATED

    @cached_property
    def _members(self) -> dict[str, list[str]]:
        members = defaultdict(list)
        for key in self.knowledge.species:
            for taxon in self.knowledge.lineage(key)[1:]:
                members[taxon].append(key)
        return members

    @cached_property
    def _forms(self) -> dict[str | None, list[str]]:
        forms = defaultdict(list)
        for key, analyte in self.knowledge.analytes.items():
            forms[analyte.form_of].append(key)
        return forms

    @cached_property
    def _series(self) -> set[str]:
        numbered = (words_of(each.text) for each in self.phrases if each.subject.facet == "analyte")
        pairs = (words for words in numbered if len(words) == 2 and words[1].isdigit())
        return {word for word, series in grouped(pairs, lambda w: w[0]).items() if len(series) > 2}

    def _analyte_phrases(self) -> Iterator[Phrase]:
        analytes = self.knowledge.analytes.values()
        values = grouped(self.words.phrases, lambda phrase: phrase.text)
        for analyte in analytes:
            subject = SearchSubject("analyte", analyte.key)
            own = (analyte.key, analyte.name, analyte.cas, *analyte.synonyms)
            for text in filter(None, (*own, *self.words.analytes.get(analyte.key, ()))):
                yield Phrase(text, subject)
                # "Moisture" is also a kind of value, and so are the other names for it.
                yield from (each._replace(text=text) for each in values.get(analyte.key, ()))
            if analyte.family not in _NO_FAMILY:
                for text in (analyte.family, *self.words.families.get(analyte.family, ())):
                    yield Phrase(text, subject, RELATED)
        yield from _sums_by_substance(analytes)

    def _taxon_phrases(self) -> Iterator[Phrase]:
        for taxon in self.knowledge.species.values():
            subject = SearchSubject("taxon", taxon.key)
            for text in (*_names_of(taxon), *self.words.taxa.get(taxon.key, ())):
                yield Phrase(text, subject)
            yield from (Phrase(text, subject, _MEMBER) for text in _shortened_names(taxon))


def _without_primes(name: str) -> str:
    return re.sub(r"'(?=\d)", ",", name).replace("'", "")


def _sums_by_substance(analytes: Iterable[Analyte]) -> Iterator[Phrase]:
    """'Chlordane' also asks for 'total chlordanes', and 'DDT' for 'sum of 4 DDTs'."""
    for analyte in analytes:
        match = re.fullmatch(r"(?:total|sum of(?: \d+)?) (.+?)(?: isomers)?", analyte.key)
        if match and analyte.members:
            yield Phrase(match[1], SearchSubject("analyte", analyte.key), RELATED)


def _names_of(taxon: Species) -> Iterator[str]:
    yield from filter(None, (taxon.key, taxon.common_name, *taxon.synonyms, *taxon.former_names))
    genus, _, epithet = taxon.key.partition(" ")
    if taxon.rank == "species" and epithet:
        yield f"{genus[0]}. {epithet}"


def _shortened_names(taxon: Species) -> Iterator[str]:
    """A species' genus, and the ends of a common name: 'mussel' of 'blue mussel'."""
    genus, _, epithet = taxon.key.partition(" ")
    if taxon.rank == "species" and epithet:
        yield genus
        # An earlier genus is known by the epithet that follows it.
        others = (name.partition(" ") for name in (*taxon.synonyms, *taxon.former_names))
        yield from (first for first, _, rest in others if rest[:-2] == epithet[:-2])
    for name in re.split(r", | and ", taxon.common_name or ""):
        words = name.split()
        yield from (" ".join(words[start:]) for start in range(len(words)))
