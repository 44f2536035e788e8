"""From a study's stations to its site models."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from math import log
from statistics import geometric_mean, median, pstdev

from kb.evidence.site_models.pairing import Paired, SubjectPairs, pair_up, ratios
from kb.evidence.site_models.stations import Station, Subject, join, load_stations
from kb.evidence.site_models.studies import Study, find_studies
from kb.evidence.site_models.unpaired import (
    SampledSites,
    UnpairedStation,
    stated_pairs,
    unpaired_stations,
)
from kb.findings import Finding
from kb.grouping import grouped
from kb.predict.corrections import rms_log
from kb.predict.model_error import prior_log_sd
from kb.predict.models import Models, own_log_sd
from kb.predict.pairs import Pair, group_of
from kb.query.knowledge import Knowledge
from kb.query.model_inputs import HeldOut
from kb.query.models.like_samples import genus_of
from kb.query.models.site_models import (
    SiteFit,
    SitePair,
    SiteRatio,
    TriedExposure,
    load_site_models,
)
from kb.query.options import Options
from kb.query.sample_types import Composition
from kb.stats.site_model import (
    MIN_STATIONS,
    MOST_UNDETECTED,
    ExposureChoice,
    Prior,
    choose_exposure,
)
from kb.store.snapshot import Snapshot
from kb.store.tables import Site


@dataclass(frozen=True)
class Described:
    """Pairs that make no model: their BSAF or BAF describes the site, and predicts nothing."""

    study: str
    species: str
    analyte: str
    tissue: str | None
    stations: int
    ratios: list[SiteRatio]
    reason: Finding


@dataclass
class SiteLearning:
    """What the studies' own stations gave."""

    fits: list[SiteFit] = field(default_factory=list)
    described: list[Described] = field(default_factory=list)
    unpaired: list[UnpairedStation] = field(default_factory=list)


class SiteLearner:
    """`literature` holds the pairs of the literature's models at the same sites."""

    def __init__(
        self, snapshot: Snapshot, knowledge: Knowledge, options: Options, literature: Sequence[Pair]
    ) -> None:
        self._snapshot, self._knowledge, self._options = snapshot, knowledge, options
        self._chosen = set(map(knowledge.species_key, options.species))
        # Each site's first pair is that of the preferred model.
        self._literature = {(p.species, p.analyte, p.site): p for p in reversed(literature)}
        by_lipid = [model for model in Models(knowledge, options) if model.traits.follows_lipid]
        self._is_neutral_organic: Callable[[str], bool] = cache(
            lambda analyte: any(model.covers(analyte) for model in by_lipid)
        )

    def learn(self, sites: Sequence[Site], as_one: bool, pairs: Mapping[str, str]) -> SiteLearning:
        """`as_one` takes the sites for one study. `pairs` joins stations, by key or name."""
        snapshot, knowledge = self._snapshot, self._knowledge
        sampled = SampledSites.in_store(snapshot)
        joined = stated_pairs(snapshot, load_site_models(snapshot), sampled, pairs)
        every = {site.key: site for site in snapshot.records(Site)}
        spare_keys = sampled.exposure - sampled.tissue - set(joined.values())
        spare = [every[key] for key in sorted(spare_keys) if every[key].setting == "field"]
        learning = SiteLearning()
        for study in find_studies(snapshot, knowledge, sites, joined, as_one):
            with_tissue = [site for site in study.sites if site.key in sampled.tissue]
            partners = [every[joined[site.key]] for site in with_tissue if site.key in joined]
            wanted = list({site.key: site for site in (*with_tissue, *partners)}.values())
            loaded = load_stations(snapshot, knowledge, wanted, self._options)
            stations = [loaded[site.key] for site in with_tissue]
            for station in stations:
                if partner := joined.get(station.site.key):
                    join(station, loaded[partner])
            pairings = list(self._pairings(stations))
            for pairing in pairings:
                self._add(learning, study, pairing)
            # Where nothing pairs and nothing could, as in a survey of mussels alone, say nothing.
            could_pair = any(site.key in sampled.exposure for site in study.sites)
            unused = spare_keys & sampled.sediment
            with_sediment = [site for site in study.sites if site.key in unused]
            found = unpaired_stations(pairings, every, spare, with_sediment)
            learning.unpaired += [each for each in found if could_pair or each.partner]
        return learning

    def _pairings(self, stations: list[Station]) -> Iterator[SubjectPairs]:
        """Each species; and each genus of which several species were paired."""
        subjects = sorted(
            {subject for station in stations for subject in station.animals},
            key=lambda each: (each.analyte, each.species, each.tissue or ""),
        )

        def in_genus(subject: Subject) -> Subject:
            return subject._replace(species=genus_of(subject.species, self._knowledge))

        for pooled, members in grouped(subjects, in_genus).items():
            names = [member.species for member in members]
            if self._chosen and not any(map(self._is_chosen, names)):
                continue
            alone = [self._pair_up(member, [member.species], stations) for member in members]
            whole = self._pair_up(pooled, names, stations) if len(members) > 1 else None
            if whole and len(whole.species) > 1:
                yield whole
                # What was named only to its genus has no model apart from the pool.
                alone = [each for each in alone if each.subject != pooled]
            yield from (e for e in alone if not self._chosen or self._is_chosen(e.subject.species))

    def _is_chosen(self, species: str) -> bool:
        return not self._chosen.isdisjoint(self._knowledge.lineage(species))

    def _pair_up(
        self, subject: Subject, members: list[str], stations: list[Station]
    ) -> SubjectPairs:
        is_neutral_organic = self._is_neutral_organic(subject.analyte)
        return pair_up(subject, members, stations, self._knowledge, is_neutral_organic)

    def _add(self, learning: SiteLearning, study: Study, pairing: SubjectPairs) -> None:
        if not pairing.detected:
            return
        most = max(sum(bool(p.amount(kind)) for p in pairing.pairs) for kind in pairing.kinds)
        total = pairing.detected + pairing.undetected
        if total >= MIN_STATIONS and pairing.undetected > MOST_UNDETECTED * total:
            reason = Finding("site_model.mostly_undetected", n=pairing.undetected, total=total)
        elif most < MIN_STATIONS:
            reason = Finding("site_model.too_few", n=most, needed=MIN_STATIONS)
        elif fit := self._fit(study, pairing):
            learning.fits.append(fit)
            return
        else:
            reason = Finding("site_model.no_range")
        learning.described.append(
            Described(study.name, *pairing.subject, len(pairing.pairs), ratios(pairing), reason)
        )

    def _fit(self, study: Study, pairing: SubjectPairs) -> SiteFit | None:
        """None if no exposure can be tried."""
        subject, pairs = pairing.subject, pairing.pairs
        measured = [pair.measured for pair in pairs]
        amounts = {kind.name: [pair.amount(kind) for pair in pairs] for kind in pairing.kinds}
        groups = [group_of(pair.station.site) for pair in pairs]
        predicted, prior_sd = self._prior(pairing)
        prior = Prior(predicted, prior_sd) if prior_sd else None
        choice = choose_exposure(measured, amounts, groups, prior)
        if not choice.trials:
            return None
        keys = [pair.station.site.key for pair in pairs]
        digest = hashlib.sha256(repr(sorted(keys)).encode()).hexdigest()[:8]
        tissues = [tissue for pair in pairs for tissue in pair.tissues]
        exposures = [exposure for pair in pairs for exposure in pair.offered.values()]
        cited = {citation.source for each in (*tissues, *exposures) for citation in each.citations}
        observed = {key for key in cited if self._knowledge.sources[key].kind == "file"} or cited
        part = subject.tissue or "whole"
        return SiteFit(
            key=f"{subject.species} | {subject.analyte} | {part} | site model {digest}",
            species=subject.species,
            analyte=subject.analyte,
            tissue=subject.tissue,
            basis=pairing.basis,
            pooled_taxa=pairing.species if pairing.species != [subject.species] else [],
            skill=HeldOut(
                pairs=len(pairs),
                groups=len(set(groups)),
                rms_log_error=choice.skill.rms_log_error,
                within_2x=choice.skill.within_2x,
                coverage90=choice.skill.coverage90,
                median_rms_log_error=choice.median_skill.rms_log_error,
            ),
            literature_error=rms_log(zip(measured, predicted, strict=True)) if prior else None,
            tried=_tried(pairing, amounts, choice),
            ratios=ratios(pairing),
            area=study.area_of(keys),
            pairs=[
                SitePair(
                    site=pair.station.site.key,
                    name=pair.station.site.name,
                    group=groups[i],
                    species=", ".join(pair.species),
                    year=_year(pair),
                    measured=measured[i],
                    undetected=pair.undetected,
                    left_out=choice.left_out[i],
                    literature=predicted[i] if prior else None,
                    exposures={name: at for name, each in amounts.items() if (at := each[i])},
                    exposure_site=pair.station.exposure_site,
                )
                for i, pair in enumerate(pairs)
            ],
            prior_sd=prior_sd,
            carbon=_carbon(pairing),
            partial_sum=any(tissue.understated for tissue in tissues),
            composition=Composition.mean_of(pair.composition for pair in pairs),
            sources=sorted(observed),
            lenders=sorted({lender.site for each in exposures for lender in each.borrowed}),
            data_revision=self._knowledge.revision,
        )

    def _prior(self, pairing: SubjectPairs) -> tuple[list[float], float | None]:
        """The literature's prediction for each pair, and its error. None unless it has them all."""
        subject, predicted, used = pairing.subject, [], []
        if subject.tissue or pairing.basis != "dry":
            return [], None
        for pair in pairing.pairs:
            keys = ((name, subject.analyte, pair.station.site.key) for name in pair.species)
            found = [self._literature[key] for key in keys if key in self._literature]
            if not found:
                return [], None
            predicted.append(geometric_mean(each.by_field or each.predicted for each in found))
            used += found
        own = own_log_sd(self._knowledge, used[0].parameter_set)
        return predicted, own or prior_log_sd(self._knowledge)


def _tried(
    pairing: SubjectPairs, amounts: dict[str, list[float | None]], choice: ExposureChoice
) -> list[TriedExposure]:
    kinds = {kind.name: kind for kind in pairing.kinds}
    order = [*choice.kept, *kinds]
    return [
        TriedExposure(
            exposure=trial.name,
            unit=kinds[trial.name].unit,
            stations=trial.stations,
            low=min(filter(None, amounts[trial.name])),
            high=max(filter(None, amounts[trial.name])),
            slope=trial.slope,
            p=trial.p,
            error=trial.error,
            median_error=trial.median_error,
            kept=trial.name in choice.kept,
            kind=kinds[trial.name],
        )
        for trial in sorted(choice.trials, key=lambda trial: order.index(trial.name))
    ]


def _year(pair: Paired) -> int | None:
    return max((int(t.last_date[:4]) for t in pair.tissues if t.last_date), default=None)


def _carbon(pairing: SubjectPairs) -> tuple[float, float] | None:
    """What stands in at a station whose organic carbon was not measured."""
    for kind in pairing.kinds:
        if kind.per_carbon:
            known = list(filter(None, (p.station.carbon.get(kind.fraction) for p in pairing.pairs)))
            return median(known), pstdev(map(log, known))
    return None
