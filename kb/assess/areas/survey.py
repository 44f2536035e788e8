"""Assessing the sites of a survey, and all that is said of them together."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from kb.assess.areas.animals import AnimalEstimate, enough_pairs, estimates
from kb.assess.areas.backgrounds import SurveyBackgrounds, survey_backgrounds
from kb.assess.areas.panels import RAISED, Driver, MediumTable, drivers, panels
from kb.assess.areas.reference import Contrast, contrasts
from kb.assess.assessor import Assessor
from kb.assess.background.advice import natural_analytes
from kb.assess.many import AssessorPool, assessor_pool, in_parts
from kb.assess.notes import model_subjects
from kb.assess.result_parts.deciding_values import checking_statement
from kb.assess.results import Assessment, Concern, ShownNote
from kb.errors import KbError, NotFoundError, StoreError, why_failed
from kb.findings import Finding
from kb.query.knowledge import Knowledge
from kb.query.model_inputs import ModelInputs
from kb.query.models.site_models import SiteFit
from kb.query.options import Options
from kb.query.selection import PRESENT_YEARS
from kb.query.sites import reference_stations, water_type
from kb.store.snapshot import Snapshot
from kb.store.tables import Site, Source

Progress = Callable[[str], None]
Failure = tuple[str, str]  # a site or area, and why it could not be assessed
_PROGRESS_STEPS = 20


@dataclass
class _Surveyed:
    """What a survey keeps of one site."""

    assessment: Assessment
    animals: list[AnimalEstimate]

    @classmethod
    def of(cls, assessment: Assessment) -> "_Surveyed":
        animals = estimates(assessment)
        return cls(_without_working(assessment), animals)


@dataclass
class Area:
    """A group's stations, and the assessment of their samples pooled."""

    group: str
    pooled: Assessment
    stations: list[Assessment]

    @property
    def counts(self) -> Counter[Concern]:
        return Counter(station.concern for station in self.stations)


@dataclass
class Survey:
    """Field `stations` and `areas` are worst first. Laboratory `tests` are in neither."""

    stations: list[Assessment]
    tests: list[Assessment]
    areas: list[Area]
    panels: list[MediumTable]
    drivers: list[Driver]
    reference: str | None
    contrasts: list[Contrast]
    notes: list[ShownNote]
    references: list[Source]
    failures: list[Failure] = field(default_factory=list)
    animals: list[AnimalEstimate] = field(default_factory=list)
    site_models: list[SiteFit] = field(default_factory=list)  # that hold for any of the stations
    enough_pairs: Finding | None = None  # the advice to learn site models
    backgrounds: SurveyBackgrounds = field(default_factory=SurveyBackgrounds)

    @property
    def sites(self) -> list[Assessment]:
        return [*self.stations, *self.tests]

    @property
    def counts(self) -> Counter[Concern]:
        return Counter(station.concern for station in self.stations)

    @property
    def counts_by_group(self) -> dict[str, Counter[Concern]]:
        """By the name of each of the four groups, how many stations are of each concern for it."""
        counts: dict[str, Counter[Concern]] = defaultdict(Counter)
        for station in self.stations:
            for group in station.groups:
                counts[group.name][group.concern] += 1
        return dict(counts)

    @property
    def checking(self) -> Finding | None:
        """How many of the values that decide the sites' answers are checked, and by whom."""
        return checking_statement(value for site in self.sites for value in site.deciding)

    @property
    def imported_files(self) -> list[str]:
        """The names of the files that the sites' results came from."""
        return sorted({name for site in self.sites for name in site.provenance.checksums})

    @property
    def reserved(self) -> list[Assessment]:
        """The stations that have a reservation."""
        return [station for station in self.stations if station.reservations]

    @cached_property
    def ranks(self) -> dict[str, int]:
        """By site key, from 1."""
        return {station.site_key: rank for rank, station in enumerate(self.stations, 1)}

    @cached_property
    def years(self) -> tuple[int, int] | None:
        """The first and the last of the samples that were judged."""
        dates = [date for s in self.sites for date in (s.period.first, s.period.last) if date]
        return (int(min(dates)[:4]), int(max(dates)[:4])) if dates else None

    @property
    def present_from(self) -> int | None:
        """The first year of the present, counted back from the survey's latest sample."""
        return self.years[1] - PRESENT_YEARS + 1 if self.years else None

    @property
    def outdated(self) -> list[Assessment]:
        """The stations that were last sampled before that."""
        first = self.present_from or 0
        return [s for s in self.stations if s.period.last and int(s.period.last[:4]) < first]

    @property
    def high_in_fines(self) -> list[Assessment]:
        """The stations of high concern only for what was measured in a sieved fraction."""
        return [
            station
            for station in self.stations
            if station.concern == "high"
            and all(
                c.reason.has("assess.fine_fraction")
                for c in station.comparisons
                if c.concern == "high"
            )
        ]

    @cached_property
    def above_reference(self) -> list[str]:
        """What raises concern in a group, and is higher there than at the reference stations.

        A group that is wholly above them counts even if it is too small for the test. Otherwise a
        slight excess at many stations would be named, and a gross one at a few would not.
        """
        higher = {
            contrast.analyte
            for contrast in self.contrasts
            if contrast.higher or contrast.apart
            if contrast.here.worst.answer.concern in RAISED
        }
        named = (driver.analytes[0] for driver in self.drivers if not driver.origin)
        return list(dict.fromkeys(analyte for analyte in named if analyte in higher))

    @property
    def unconfirmed(self) -> list[Contrast]:
        """Where a group is wholly above the reference in an analyte, but no test confirms it."""
        confirmed = {(each.group, each.analyte) for each in self.contrasts if each.higher}
        return [c for c in self.contrasts if c.apart and (c.group, c.analyte) not in confirmed]

    @cached_property
    def natural(self) -> Counter[str]:
        """At how many stations each analyte is over a level, but within its background."""
        return Counter(
            name for each in self.stations for name in natural_analytes(each.comparisons)
        )

    @cached_property
    def assessed(self) -> Counter[str]:
        """At how many sites each contaminant was assessed."""
        return Counter(analyte for site in self.sites for analyte in site.scope.assessed)

    @cached_property
    def unassessed(self) -> Counter[str]:
        """At how many sites each was found, of the contaminants that were assessed at none."""
        found = (analyte for site in self.sites for analyte in site.scope.unassessed)
        return Counter(analyte for analyte in found if analyte not in self.assessed)


def run_survey(
    snapshot: Snapshot,
    sites: Sequence[Site],
    options: Options,
    *,
    reference: str | None = None,
    pool: bool = True,
    progress: Progress | None = None,
) -> Survey:
    """The stations of the `reference` group join the survey if they are not among `sites`."""
    if reference is not None:
        reference, sites = with_reference(snapshot, sites, reference)
    report_progress, failures = progress or (lambda _: None), list[Failure]()
    with assessor_pool(snapshot, options, len(sites), extent="survey") as assessors:
        surveyed = _assessed(assessors, sites, report_progress, failures)
        found = [each.assessment for each in surveyed]
        found.sort(key=lambda each: (each.site, each.site_key))
        tests = [each for each in found if each.site_record.setting != "field"]
        stations = [each for each in found if each.site_record.setting == "field"]
        stations.sort(key=lambda each: each.rank, reverse=True)
        areas = _areas(assessors, stations, report_progress, failures) if pool else []
    knowledge = assessors.assessor.knowledge
    tables, notes = panels(stations), _notes(found, knowledge)
    backgrounds = survey_backgrounds(snapshot, knowledge, stations, options, reference)
    animals = [estimate for each in surveyed for estimate in each.animals]
    records = [station.site_record for station in stations]
    stored = assessors.assessor.assembler.site_models
    fits = [fit for fit in stored if any(map(fit.area.holds, records))]
    advice = enough_pairs(stations, animals, fits, knowledge) if options.calibrated else None
    return Survey(
        stations=stations,
        tests=tests,
        areas=areas,
        panels=tables,
        drivers=drivers(tables, knowledge),
        reference=reference,
        contrasts=contrasts(tables, reference) if reference else [],
        notes=notes,
        references=_references(found, notes, backgrounds.sources, knowledge),
        failures=failures,
        animals=animals,
        site_models=fits,
        enough_pairs=advice,
        backgrounds=backgrounds,
    )


def _assessed(
    assessors: AssessorPool,
    sites: Sequence[Site],
    report_progress: Progress,
    failures: list[Failure],
) -> list[_Surveyed]:
    """Each site that can be assessed; the others are added to `failures`, unless all fail."""
    found = []
    for outcome in assessors.run(partial(_try_sites, part) for part in in_parts(sites)):
        if isinstance(outcome, tuple):
            failures.append(outcome)
            continue
        found.append(outcome)
        if len(found) == len(sites) or len(found) % max(len(sites) // _PROGRESS_STEPS, 10) == 0:
            report_progress(Finding("survey.assessing", done=len(found), total=len(sites)))
    if not found:
        # Raises the error itself, of which `failures` has only the words.
        list(assessors.assessor.assess(sites[-1:]))
    return found


def _try_sites(sites: Sequence[Site], assessor: Assessor) -> Iterator[_Surveyed | Failure]:
    done = 0
    while done < len(sites):
        try:
            for assessment in assessor.assess(sites[done:]):
                done += 1
                yield _Surveyed.of(assessment)
        except (NotFoundError, StoreError):
            raise
        except Exception:
            # Sites are read in batches, so the fault may be a later one's.
            try:
                yield from map(_Surveyed.of, assessor.assess([sites[done]]))
            except Exception as error:
                yield sites[done].name, why_failed(error)
            done += 1


def with_reference(snapshot: Snapshot, sites: Sequence[Site], name: str) -> tuple[str, list[Site]]:
    """The group's name as the store spells it, and the sites with its stations among them."""
    group, own = reference_stations(snapshot, name)
    if not any(site.setting == "field" and site.site_group != group for site in sites):
        raise KbError(Finding("survey.only_reference", name=name))
    return group, list({site.key: site for site in (*sites, *own)}.values())


def _deciding(sites: Sequence[Assessment]) -> list[ModelInputs]:
    """The models whose predictions bear on a concern."""
    return [c.prediction.inputs for s in sites for c in s.comparisons if c.concern and c.prediction]


def _notes(sites: Sequence[Assessment], knowledge: Knowledge) -> list[ShownNote]:
    """Each once, without those on models that decide nothing."""
    used = {key for model in _deciding(sites) for _, key in model_subjects(model)}
    return [
        shown
        for shown in {each.key: each for site in sites for each in site.notes}.values()
        if (note := knowledge.notes[shown.key]).subject_type not in ("parameter", "parameter_set")
        or used.intersection(note.subjects)
    ]


def _references(
    sites: Sequence[Assessment], notes: Sequence[ShownNote], more: set[str], knowledge: Knowledge
) -> list[Source]:
    inputs = (given for model in _deciding(sites) for given in model.inputs.values())
    keys = more | {note.citation.source for note in notes}
    keys |= {citation.source for given in inputs for citation in given.citations}
    for site in sites:
        keys |= {citation.source for e in site.exposures for citation in e.citations}
        keys |= {c.threshold.citation.source for c in site.comparisons if c.governs}
        keys |= {each.threshold.citation.source for each in site.reservations}
        keys |= {each.key for each in site.references if each.kind == "file"}
    return [knowledge.sources[key] for key in sorted(keys)]


def _without_working(assessment: Assessment) -> Assessment:
    """Without its samples, or predictions that do not govern: a survey holds all sites at once."""
    for c in assessment.comparisons:
        c.prediction = c.prediction if c.governs else None
    every = (*assessment.comparisons, *(each.comparison for each in assessment.reservations))
    compared = (c.exposure for c in every if c.exposure)
    for exposure in (*assessment.exposures, *assessment.properties, *compared):
        exposure.points = []
    kept = {id(c.prediction) for c in assessment.comparisons}
    predictions = [each for each in assessment.predictions if id(each) in kept]
    return replace(assessment, predictions=predictions, ceilings=[], pathway_shares=[])


def _areas(
    assessors: AssessorPool,
    stations: Sequence[Assessment],
    report_progress: Progress,
    failures: list[Failure],
) -> list[Area]:
    """Fresh water, salt water and stations of unknown environment are pooled apart."""
    groups: dict[str, dict[str | None, list[Assessment]]] = defaultdict(lambda: defaultdict(list))
    for station in stations:
        if group := station.site_record.site_group:
            groups[group][water_type(station.environment)].append(station)
    if groups:
        report_progress("Pooling the groups")
    wanted, tasks = [], []
    for group, waters in groups.items():
        for water, members in waters.items():
            name = f"{group} ({water or 'environment not recorded'})" if len(waters) > 1 else group
            wanted.append((group, members))
            tasks.append(partial(_try_area, name, [each.site_record for each in members]))
    areas = []
    for (group, members), outcome in zip(wanted, assessors.run(tasks), strict=True):
        if isinstance(outcome, tuple):
            failures.append(outcome)
        else:
            areas.append(Area(group, outcome, members))
    return sorted(areas, key=lambda area: area.pooled.rank, reverse=True)


def _try_area(name: str, sites: Sequence[Site], assessor: Assessor) -> list[Assessment | Failure]:
    try:
        return [_without_working(assessor.assess_area(name, sites))]
    except StoreError:
        raise
    except Exception as error:
        return [(f"the pooled area {name}", why_failed(error))]
