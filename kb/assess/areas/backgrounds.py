"""A survey's backgrounds: those that are stored, and one that could be learned."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from kb.assess.areas.panels import RAISED
from kb.assess.background.crust import Crust
from kb.assess.background.learning import (
    CoveredSites,
    Learning,
    learn_limits,
    learn_lines,
    metal_samples,
)
from kb.assess.background.samples import samples_at
from kb.assess.background.stored import Backgrounds
from kb.assess.background.summary import SUMMARIES, BackgroundSummary, summarise
from kb.assess.results import Assessment
from kb.findings import Finding
from kb.query.knowledge import Knowledge
from kb.query.options import Options
from kb.store import codes
from kb.store.snapshot import Snapshot
from kb.store.tables import Background
from kb.text import listing

_NAMED = 4


@dataclass
class SurveyBackgrounds:
    """`learnable` is the advice to learn one, where that would clear something."""

    stored: list[BackgroundSummary] = field(default_factory=list, metadata=SUMMARIES)
    cited: list[str] = field(default_factory=list)
    sources: set[str] = field(default_factory=set)  # the keys of those to be cited
    is_stale: bool = False
    learnable: Finding | None = None


def survey_backgrounds(
    snapshot: Snapshot,
    knowledge: Knowledge,
    stations: Sequence[Assessment],
    options: Options,
    reference: str | None,
) -> SurveyBackgrounds:
    """For the field stations of a survey."""
    backgrounds = Backgrounds(snapshot, knowledge)
    sites = {station.site_key: station.site_record for station in stations}
    asked = {knowledge.analyte_key(name) for name in options.analytes}
    records = {
        record.key: record
        for site in sites.values()
        for analyte, covering in backgrounds.at(site).items()
        if analyte in asked or not asked
        for record in covering
    }
    summaries = []
    for is_line in (True, False):
        alike = [each for _, each in sorted(records.items()) if bool(each.carrier) == is_line]
        if not alike:
            continue
        analytes = sorted({each.analyte for each in alike})
        narrowed = replace(options, analytes=analytes, all_years=is_line or options.all_years)
        samples = samples_at(snapshot, knowledge, list(sites.values()), narrowed)
        summaries += [
            summarise(each, samples, sites, knowledge, backgrounds.stale.get(each.key))
            for each in alike
        ]
    uncovered = [each for each in stations if not backgrounds.at(each.site_record)]
    return SurveyBackgrounds(
        stored=sorted(summaries, key=lambda each: not each.is_natural),
        cited=list(dict.fromkeys(map(backgrounds.cited, records.values()))),
        sources=_sources(records.values(), knowledge),
        is_stale=any(key in backgrounds.stale for key in records),
        learnable=_learnable(snapshot, knowledge, uncovered, options, reference),
    )


def _sources(records: Collection[Background], knowledge: Knowledge) -> set[str]:
    stated = {record.source for record in records if record.source}
    is_on_iron = any(record.carrier for record in records)
    return stated | Crust(knowledge).sources if is_on_iron else stated


def _learnable(
    snapshot: Snapshot,
    knowledge: Knowledge,
    stations: Sequence[Assessment],
    options: Options,
    reference: str | None,
) -> Finding | None:
    """Only what raises concern is tried, and for a reference, only what raises it there."""
    clean = [each for each in stations if reference and each.site_record.site_group == reference]
    if reference and (raised := _raised(clean)):
        sites = [each.site_record for each in clean]
        samples = samples_at(snapshot, knowledge, sites, replace(options, analytes=raised))
        trial = CoveredSites(reference, [site.key for site in sites])
        if names := _usable(raised, learn_limits(samples, reference, trial, knowledge)):
            return Finding("background.could_learn_limit", reference=reference, names=names)
    raised = _raised(stations)
    if not raised or not _holds_iron(snapshot):
        return None
    sites = [each.site_record for each in stations]
    metals = metal_samples(snapshot, knowledge, sites, replace(options, analytes=raised))
    trial = CoveredSites("Trial", [site.key for site in sites])
    names = _usable(raised, learn_lines(metals, trial, knowledge))
    return Finding("background.could_learn_line", names=names) if names else None


def _holds_iron(snapshot: Snapshot) -> bool:
    """Without it there can be no line, and the stations' metals need not be read again."""
    found = snapshot.connection.execute(
        f"SELECT 1 FROM observation_history WHERE analyte = '{codes.IRON}' "
        f"AND {snapshot.live} LIMIT 1"
    )
    return bool(found.fetchall())


def _raised(stations: Sequence[Assessment]) -> list[str]:
    """The analytes whose measurements raise concern, those at the most stations first."""
    counts = Counter(
        row.analyte
        for station in stations
        for row in station.analytes
        if row.concern in RAISED and row.evidence == "measured"
    )
    return [analyte for analyte, _ in counts.most_common()]


def _usable(analytes: list[str], learning: Learning) -> str:
    natural = {record.analyte for record in learning.records if record.is_natural}
    return listing((each for each in analytes if each in natural), _NAMED)
