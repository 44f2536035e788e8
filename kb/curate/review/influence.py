"""How much each deciding value bears on one site's answer."""

from dataclasses import dataclass
from math import log, log10

from kb.assess.accounts.deciding import SPREAD
from kb.assess.results import Assessment, DecidingValue
from kb.findings import Finding
from kb.predict.transfer import assessed_branch, central_values, tissue

# The weight of a comparison that bears on one group's concern and not on the site's.
GROUP_ONLY = 0.25
_STEP = 0.99
_LEAST_RATIO = 1e-6


@dataclass(frozen=True)
class SiteInfluence:
    """One value's influence through one comparison, which `decides` puts in words."""

    kind: str
    key: str
    site_key: str
    influence: float
    decides: Finding


def influences(assessment: Assessment) -> list[SiteInfluence]:
    """Sensitivity × weight / (1 + |log10 of the quotient|), for each deciding value."""
    found = []
    for value in assessment.deciding:
        c = value.comparison
        nearness = 1 / (1 + abs(log10(max(c.ratio, _LEAST_RATIO))))
        weight = 1.0 if value.bears_on_site else GROUP_ONLY
        decides = Finding(
            "deciding.bounds" if c.quotient is None else "deciding.comparison",
            site=assessment.site,
            subject=f"{c.evidence} {c.analyte} in {c.species or c.medium}",
            multiple=str(c.multiple),
            verdict=c.verdict,
            level=c.threshold.name,
        )
        influence = sensitivity(value) * weight * nearness
        found.append(SiteInfluence(value.kind, value.key, assessment.site_key, influence, decides))
    return found


def sensitivity(value: DecidingValue) -> float:
    """The percentage by which the quotient moves when the value moves by 1%.

    It is worked out for the terms of a model's equation and for the spread behind an upper bound,
    and is 1 for any other value.
    """
    c, prediction = value.comparison, value.comparison.prediction
    if value.role == SPREAD and c.upper and c.value:
        # The logarithm of the bound over the mean is in proportion to the spread.
        return log(c.upper / c.value)
    if value.role is None or prediction is None:
        return 1.0
    model = prediction.best_inputs or prediction.inputs
    values, branch = central_values(model), assessed_branch(model)
    if value.role not in values:
        return 1.0
    # Downwards, since an efficiency may be at its ceiling of 1.
    moved = values | {value.role: values[value.role] * _STEP}
    before, after = tissue(model, values, branch), tissue(model, moved, branch)
    return abs(log(after / before) / log(_STEP)) if before > 0 and after > 0 else 0.0
