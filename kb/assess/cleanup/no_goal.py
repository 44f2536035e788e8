"""Why no model gives a goal, and what the user can do about it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf

from kb.assess.cleanup.cautions import named
from kb.assess.cleanup.responses import AreaResponses
from kb.assess.cleanup.stations import SampledStation
from kb.errors import KbError
from kb.findings import Finding
from kb.query.knowledge import Knowledge
from kb.query.models.like_samples import genus_of
from kb.query.models.site_models import SiteFit
from kb.query.options import Options
from kb.query.sites import water_type
from kb.stats.site_model import MIN_STATIONS

_MOST_REASONS = 3


def check_one_water(stations: Sequence[SampledStation], options: Options) -> None:
    """No model or level holds for both fresh and salt water."""
    fresh, salt = (
        [each for each in stations if water_type(each.site.environment) == water]
        for water in ("freshwater", "marine")
    )
    if fresh and salt and not options.environment:
        counts = {"fresh": len(fresh), "salt": len(salt)}
        raise KbError(
            Finding("cleanup.two_waters", names=named(min(fresh, salt, key=len)), **counts)
        )


def without_goal(
    analyte: str,
    responses: AreaResponses,
    stations: Sequence[SampledStation],
    fits: Sequence[SiteFit],
    options: Options,
    knowledge: Knowledge,
) -> Finding:
    """The error. `stations` are those that count, and `fits` the analyte's site models."""
    taxa = set(map(knowledge.species_key, options.species))

    def is_wanted(species: str) -> bool:
        related = {*knowledge.lineage(species)}
        return (
            not taxa or bool(taxa & related) or any(species in knowledge.lineage(t) for t in taxa)
        )

    own = [
        fit
        for fit in fits
        if is_wanted(fit.species) and any(fit.area.holds(each.site) for each in stations)
    ]
    for fit in (each for each in own if each.explains and not each.stale):
        if outside := [each for each in stations if not fit.area.holds(each.site)]:
            described = {"analyte": analyte, "species": fit.species, "study": fit.area.name}
            counts = {"n": len(outside), "of": len(stations), "names": named(outside)}
            return Finding("cleanup.beyond_study", **described, **counts)
    reasons = [*_unreachable(responses), *responses.refusals][:_MOST_REASONS]
    if not own and not responses.usable and options.calibrated:
        paired = Counter(
            genus
            for station in stations
            if station.is_detected
            for genus in {
                genus_of(each.species, knowledge)
                for each in station.tissue
                if each.species and is_wanted(each.species)
            }
        )
        reasons = [*(reasons or [Finding("cleanup.no_model")]), _about_pairs(paired)]
    first, *rest = reasons or [Finding("cleanup.no_model")]
    return Finding("cleanup.no_goal", analyte=analyte, reasons=first.then(*rest))


def _unreachable(responses: AreaResponses) -> Iterator[Finding]:
    for response in responses.usable:
        code = "cleanup.never_exceeded" if response.goal == inf else "cleanup.other_pathway"
        yield Finding(code, species=response.species, level=response.limit.name)


def _about_pairs(paired: Counter[str]) -> Finding:
    """Whether the stations, counted by genus, could give a site model."""
    if not paired:
        return Finding("cleanup.no_pairs", needed=MIN_STATIONS)
    ((taxon, n),) = paired.most_common(1)
    if n < MIN_STATIONS:
        return Finding("cleanup.few_pairs", taxon=taxon, n=n, needed=MIN_STATIONS)
    return Finding("cleanup.unlearned", taxon=taxon, n=n)
