"""Faults and doubts in the curated knowledge."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal, TypeVar

from kb import findings
from kb.assess.accounts.unsettled import has_older_seed
from kb.assess.background.staleness import stale_backgrounds
from kb.curate.attachments.checks import unmatched_values
from kb.curate.changes.backgrounds import stale_notices
from kb.curate.records.kinds import kind_name
from kb.curate.records.namesakes import all_namesakes
from kb.curate.records.wording import canonical_text, count_of, with_unit
from kb.curate.review import structure
from kb.curate.review.open_points import described_conflict, unused_calibrations
from kb.curate.review.studies import study_of
from kb.display import displayed
from kb.grouping import groups_of
from kb.numbers import exact, significant
from kb.query.knowledge import DEFAULT, Knowledge
from kb.store.codes import DEFAULT_FRAMEWORK
from kb.store.conflicts import read_conflicts
from kb.store.kinds import KINDS, ROLES
from kb.store.snapshot import Snapshot
from kb.store.tables import Doubt, Parameter, Record, Threshold

Severity = Literal["fault", "warning"]
Value = TypeVar("Value", Parameter, Threshold)

# How many times beyond every other study a value must lie: of the species, or else of any.
FACTOR_WITHIN_SPECIES = 5
FACTOR_ACROSS_SPECIES = 20
_LACKING = r"\b(no|not|none|never|without|lack\w*|missing|unknown)\b"
_COMPARABLE = {
    *("AE", "IR", "IR_OM", "ku", "kf", "ke", "kef", "kew", "ke_plus_g", "g", "Kd", "Kow"),
    *("dry_fraction", "lipid_fraction"),
}
_PARAMETER_SUBJECT = (
    "species analyte kind statistic food route temperature polluted method conditions"
)
_THRESHOLD_SUBJECT = (
    "name analyte medium environment taxon tissues basis fraction hardness normaliser "
    "normalised_to regions averaging_days"
)
_OF_STRUCTURE = (structure.frameworks, structure.analytes, structure.food_webs)


@displayed("severity", "check", "keys", "message")
@dataclass(frozen=True)
class StoreProblem:
    """One fault, which can give a wrong result or none, or one warning, which asks for a look."""

    check: str
    severity: Severity
    kind: str
    keys: list[str]
    message: str


@displayed("revision", "faults", "warnings", rows="findings")
@dataclass(frozen=True)
class Checkup:
    """What `kb check` found, faults first."""

    revision: int
    faults: int
    warnings: int
    findings: list[StoreProblem]
    finding_codes: list[str | None] = field(init=False)  # of each one's message, where it has one

    def __post_init__(self) -> None:
        found = [getattr(each.message, "code", None) for each in self.findings]
        object.__setattr__(self, "finding_codes", found)


def check_store(snapshot: Snapshot) -> Checkup:
    """Run every check."""
    knowledge = Knowledge(snapshot)
    found = [
        *_incomplete_sets(knowledge),
        *_outside_range(knowledge),
        *_outliers(knowledge),
        *_duplicates(knowledge, knowledge.parameters.values(), _PARAMETER_SUBJECT),
        *_duplicates(knowledge, knowledge.thresholds.values(), _THRESHOLD_SUBJECT),
        *_rival_defaults(knowledge),
        *_namesakes(knowledge),
        *_open_doubts(snapshot, knowledge),
        *_conflicting_results(snapshot),
        *(_problem(*each) for check in _OF_STRUCTURE for each in check(knowledge)),
        *_older_seed(knowledge),
        *_seed_conflicts(snapshot),
        *_stale_calibrations(snapshot, knowledge),
        *_stale_backgrounds(snapshot, knowledge),
        *_unmatched(snapshot),
        *_unreviewed(knowledge),
    ]
    found.sort(key=lambda finding: finding.severity != "fault")
    faults = sum(finding.severity == "fault" for finding in found)
    return Checkup(snapshot.revision, faults, len(found) - faults, found)


def _problem(
    check: str, severity: Severity, records: Sequence[Record], message: str
) -> StoreProblem:
    return StoreProblem(
        check, severity, kind_name(type(records[0])), [r.key for r in records], message
    )


def _notes_on(knowledge: Knowledge, records: Sequence[Record], about: str = "") -> list[str]:
    """The notes on these records whose text matches the pattern `about`."""
    subjects = {(record.noun.replace(" ", "_"), record.key) for record in records}
    return [
        note.key
        for note in knowledge.notes.values()
        if any((note.subject_type, key) in subjects for key in note.subjects)
        and re.search(about, note.body, re.IGNORECASE)
    ]


def _unless_noted(
    knowledge: Knowledge, check: str, records: Sequence[Record], message: str, about: str = ""
) -> StoreProblem:
    """A fault; or a warning, where a note on the record shows that a curator knows of it."""
    if notes := _notes_on(knowledge, records, about):
        return _problem(check, "warning", records, f"{message} See the note {', '.join(notes)}.")
    return _problem(check, "fault", records, message)


def _stated(value: Parameter | Threshold) -> str:
    return with_unit(canonical_text(value, 8), value.unit)


def _incomplete_sets(knowledge: Knowledge) -> Iterator[StoreProblem]:
    for each in knowledge.parameter_sets.values():
        if missing := each.missing_roles():
            message = f"It lacks {', '.join(missing)}, so it predicts no concentration."
            # The note must say what is missing: "no ke", say, or "efflux was not measured".
            words = [*missing, *(KINDS[ROLES[role][0]].meaning.split()[0] for role in missing)]
            named = rf"\b({'|'.join(map(re.escape, words))})\b"
            about = rf"{_LACKING}[^.]*{named}|{named}[^.]*{_LACKING}"
            yield _unless_noted(knowledge, "incomplete set", [each], message, about)


def _outside_range(knowledge: Knowledge) -> Iterator[StoreProblem]:
    for p in knowledge.parameters.values():
        if p.low is not None and p.high is not None and not p.low <= p.central <= p.high:
            message = f"The central value lies outside its range: {_stated(p)}."
            yield _unless_noted(knowledge, "outside its range", [p], message)


def _outliers(knowledge: Knowledge) -> Iterator[StoreProblem]:
    usable = [
        p
        for p in knowledge.parameters.values()
        if p.kind in _COMPARABLE and p.central > 0 and p.statistic != "maximum"
    ]
    for like in groups_of(usable, lambda p: (p.kind, p.analyte, bool(p.polluted))):
        for p in like:
            others = [o for o in like if study_of(o) != study_of(p) and o.status != "disputed"]
            own = [other for other in others if other.species == p.species]
            if not own and len({study_of(other) for other in others}) < 2:
                continue
            others = own or others
            if any((o.low or o.central) <= p.central <= (o.high or o.central) for o in others):
                continue
            least, most = min(o.central for o in others), max(o.central for o in others)
            times = max(least / p.central, p.central / most)
            if times > (FACTOR_WITHIN_SPECIES if own else FACTOR_ACROSS_SPECIES):
                studies = count_of(len(set(map(study_of, others))), "other study", "other studies")
                span = "–".join(dict.fromkeys(map(exact, (least, most))))
                message = (
                    f"{p.kind} = {_stated(p)} is {significant(times, 2)} times "
                    f"{'below' if p.central < least else 'above'} {studies} of "
                    f"{'this species' if own else 'other species'} ({span})."
                )
                notes = _notes_on(knowledge, [p])
                advice = f"See the note {', '.join(notes)}." if notes else "Is its unit right?"
                yield _problem("outlier", "warning", [p], f"{message} {advice}")


def _duplicates(
    knowledge: Knowledge, values: Iterable[Value], fields: str
) -> Iterator[StoreProblem]:
    """Records that say the same thing of one study, or should."""

    def subject(value: Value) -> Hashable:
        # Frameworks may each have their own value under one name.
        study = study_of(value) if isinstance(value, Parameter) else _apart(value)
        return study, *(str(getattr(value, name)).casefold() for name in fields.split())

    for group in groups_of((v for v in values if v.status != "disputed"), subject):
        if len(group) == 1:
            continue
        stated = list(dict.fromkeys(map(_stated, group)))
        same_place = groups_of(group, lambda value: (value.source, value.locator.casefold()))
        clashing = [each for each in same_place if len(set(map(_stated, each))) > 1]
        for each in clashing:
            message = (
                f"{each[0].source}, {each[0].locator} is given as "
                f"{' and as '.join(map(_stated, each))}. Correct or retract one, or give each "
                "the condition that tells them apart."
            )
            yield _unless_noted(knowledge, "conflicting duplicates", each, message)
        if len(stated) == 1:
            yield _problem("duplicates", "warning", group, f"Each of these is {stated[0]}.")
        elif not clashing:
            message = f"One subject under the same conditions has {' and '.join(stated)}."
            yield _problem("conflicting duplicates", "warning", group, message)


def _apart(threshold: Threshold) -> str:
    return "|".join(sorted(set(threshold.frameworks) - {DEFAULT_FRAMEWORK}))


def _rival_defaults(knowledge: Knowledge) -> Iterator[StoreProblem]:
    defaults = [p for p in knowledge.parameters.values() if p.conditions == DEFAULT]
    for group in groups_of(defaults, lambda p: (p.kind, p.species)):
        if len({p.central for p in group}) > 1:
            whose = group[0].species or "any species"
            message = f"Each is the default {group[0].kind} of {whose}, and only one can be used."
            yield _problem("conflicting duplicates", "fault", group, message)


def _namesakes(knowledge: Knowledge) -> Iterator[StoreProblem]:
    for table in (knowledge.sources, knowledge.species, knowledge.analytes):
        for record, why in all_namesakes(table.values()):
            yield _problem("conflicting duplicates", "fault", [record], why)


def _open_doubts(snapshot: Snapshot, knowledge: Knowledge) -> Iterator[StoreProblem]:
    for doubt in snapshot.records(Doubt):
        if not doubt.dismissed:
            file = knowledge.sources[doubt.source].label
            message = findings.Finding(
                "doubt.open", file=file, doubt=doubt.worded_again(), key=doubt.key
            )
            yield _problem("doubted results", "warning", [doubt], message)


def _conflicting_results(snapshot: Snapshot) -> Iterator[StoreProblem]:
    """Samples that two sources give other results for; assessments average them as replicates."""
    usable = f"FROM observation_history WHERE {snapshot.live} AND quality = 'usable'"
    rows = snapshot.connection.execute(f"""
        SELECT site, count(*), min(one), max(other) FROM (
            SELECT site, min(source) AS one, max(source) AS other {usable} AND sample IS NOT NULL
            AND site IN (SELECT site {usable} GROUP BY site HAVING min(source) < max(source))
            GROUP BY site, hash(sample, date, medium, fraction, extraction, treatment,
                                exposure_day, species, tissue, analyte, basis, statistic)
            HAVING one < other AND min(value) < max(value)
        ) GROUP BY site ORDER BY site
    """).fetchall()
    for site, count, one, other in rows:
        message = (
            f"Sources such as {one} and {other} differ on {count_of(count, 'result')} of the same "
            "samples. If one corrects the other, import it again in that one's place."
        )
        yield StoreProblem("conflicting results", "warning", "site", [site], message)


def _older_seed(knowledge: Knowledge) -> Iterator[StoreProblem]:
    if has_older_seed(knowledge):
        yield StoreProblem(
            "older seed", "warning", "framework", [], findings.Finding("curating.old_seed")
        )


def _stale_backgrounds(snapshot: Snapshot, knowledge: Knowledge) -> Iterator[StoreProblem]:
    for records, notice in stale_notices(stale_backgrounds(snapshot, knowledge), knowledge):
        yield _problem("stale background", "warning", records, notice)


def _stale_calibrations(snapshot: Snapshot, knowledge: Knowledge) -> Iterator[StoreProblem]:
    unused = unused_calibrations(snapshot, knowledge)
    for each, *_ in groups_of(unused, lambda c: (c.parameter_set, c.species, c.analyte)):
        what = "calibration" if each.parameter_set else "study's site model"
        message = findings.Finding(
            "curating.stale_calibration", what=what, analyte=each.analyte, species=each.species
        )
        keys = [each.parameter_set] if each.parameter_set in knowledge.parameter_sets else []
        yield StoreProblem("stale calibration", "warning", "set", keys, message)


def _seed_conflicts(snapshot: Snapshot) -> Iterator[StoreProblem]:
    for each in map(described_conflict, read_conflicts(snapshot)):
        message = findings.Finding("upgrade.open", reason=each.reason)
        yield StoreProblem("seed conflict", "warning", each.kind, [each.key], message)


def _unmatched(snapshot: Snapshot) -> Iterator[StoreProblem]:
    for check, kind, key, message in unmatched_values(snapshot):
        yield StoreProblem(check, "warning", kind, [key], message)


def _unreviewed(knowledge: Knowledge) -> Iterator[StoreProblem]:
    in_sets = {key for each in knowledge.parameter_sets.values() for key in each.roles.values()}
    used = [p for p in knowledge.parameters.values() if p.key in in_sets or p.conditions == DEFAULT]
    tables: tuple[Sequence[Parameter | Threshold], ...] = (used, [*knowledge.thresholds.values()])
    for values in tables:
        for value in values:
            if value.status == "disputed":
                message = f"{_stated(value)} is disputed, and assessments use it."
                yield _problem("disputed value in use", "warning", [value], message)
        waiting = sorted((v for v in values if v.status == "transcribed"), key=lambda v: v.source)
        for source, members in groupby(waiting, lambda value: value.source):
            group = list(members)
            message = (
                f"{count_of(len(group), group[0].noun)} of {source} in use, not yet checked "
                "against the source."
            )
            yield _problem("unreviewed values in use", "warning", group, message)
