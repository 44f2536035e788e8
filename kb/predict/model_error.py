"""How wrong the literature model has been, from pairs at other sites."""

from collections import defaultdict
from functools import cached_property
from math import exp, fsum, log, sqrt
from statistics import NormalDist

from kb.errors import KbError
from kb.predict.corrections import Corrections
from kb.predict.pairs import circumstances, find_pairs
from kb.predict.results import ModelError
from kb.query.exposures import Z95
from kb.query.knowledge import Knowledge
from kb.query.options import Options
from kb.query.types import ModelInputs
from kb.store.quoting import text_list
from kb.store.snapshot import Snapshot
from kb.store.tables import Parameter, Site

# The prior counts as this many pairs, so that a few lucky ones cannot shrink the error to nothing.
PRIOR_PAIRS = 4


def prior_parameter(knowledge: Knowledge) -> Parameter:
    """The published share of field predictions within a factor of 5."""
    share = knowledge.default("within_factor_5")
    if share is None or not 0 < share.central < 1:
        raise KbError(
            "The model's error cannot be estimated: the store needs a parameter of kind "
            "within_factor_5, between 0 and 1, with the conditions 'default'."
        )
    return share


def prior_log_sd(knowledge: Knowledge) -> float:
    """The SD of lognormal errors that has the published share within a factor of 5."""
    return log(5) / NormalDist().inv_cdf((1 + prior_parameter(knowledge).central) / 2)


class ModelErrors:
    """Uses the published sites' pairs, and those that `kb calibrate` has stored."""

    def __init__(self, snapshot: Snapshot, knowledge: Knowledge, corrections: Corrections) -> None:
        self._snapshot, self._knowledge, self._corrections = snapshot, knowledge, corrections
        self._squares: dict[tuple[str, str], tuple[dict[str, float], float]] = {}

    def of(self, model: ModelInputs, site: str | None) -> ModelError:
        """The RMS log error of the same set fed the same way, the site itself left out."""
        if (log_sd := model.reliability.log_sd) is not None:
            skill = model.reliability.skill
            pairs = skill.pairs if skill else 0
            return ModelError(log_sd, exp(Z95 * log_sd), pairs, model.traits.error_source)
        key = (model.parameter_set, circumstances(model))
        if key not in self._squares:
            ratios = self._corrections.ratios(*key) | self._published.get(key, {})
            by_site = {name: log(ratio) ** 2 for name, ratio in ratios.items()}
            self._squares[key] = by_site, fsum(by_site.values())
        by_site, total = self._squares[key]
        count = len(by_site) - 1 if site in by_site else len(by_site)
        total = max(total - by_site.get(site or "", 0.0), 0.0)
        prior_sd, prior = self._prior
        log_sd = round(sqrt((PRIOR_PAIRS * prior_sd**2 + total) / (PRIOR_PAIRS + count)), 9)
        if count:
            noun = "pair" if count == 1 else "pairs"
            method = f"{count} predicted/measured {noun} at other sites, pooled with {prior}"
        else:
            method = f"no like predicted/measured pairs at other sites, so {prior}"
        return ModelError(log_sd, exp(Z95 * log_sd), count, method)

    @cached_property
    def _prior(self) -> tuple[float, str]:
        share = prior_parameter(self._knowledge)
        return prior_log_sd(self._knowledge), (
            f"a published field error of {share.central:.1%} within a factor of 5 "
            f"({self._knowledge.sources[share.source].label})"
        )

    @cached_property
    def _published(self) -> dict[tuple[str, str], dict[str, float]]:
        knowledge = self._knowledge
        works = [key for key, source in knowledge.sources.items() if source.kind != "file"]
        sites = self._snapshot.records_where(Site, f"source IN ({text_list(works)})")
        ratios: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
        for pair in find_pairs(self._snapshot, knowledge, sites, Options(), sets_only=True):
            if pair.within_validity:
                like = ratios[pair.parameter_set, pair.pathways]
                like.setdefault(pair.site, pair.measured / pair.predicted)
        return ratios
