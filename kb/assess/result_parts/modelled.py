"""What follows from predictions: clean-up targets, remedies and the shares of chemical forms."""

from dataclasses import dataclass

from kb.assess.result_parts.comparisons import Limit
from kb.display import displayed
from kb.findings import Finding


@dataclass(frozen=True, slots=True)
class Level:
    """The concentration in one medium at which tissue meets a threshold, the rest unchanged.

    None means not reachable, or not supported; `remark` says which.

    Attributes
    ----------
    medium : str
        What was sampled, such as ``sediment``, ``water`` or ``tissue``.
    unit : str
        The unit of the concentrations: µg/g for dry solids, and µg/L for water.
    current : float or None
        The measured mean.
    central : float or None
        The concentration at which predicted tissue just meets the threshold.
    confident : float or None
        The concentration at which tissue meets it with 95% confidence.
    calibrated, calibrated_confident : float or None
        The same two, by a calibration.
    remark : Finding or None
        Why a figure is missing, or what to bear in mind about it.
    """

    medium: str
    unit: str
    current: float | None
    central: float | None
    confident: float | None
    calibrated: float | None = None
    calibrated_confident: float | None = None
    remark: Finding | None = None


@displayed("analyte", "species", "threshold.name", "sediment", "water")
@dataclass(frozen=True, slots=True)
class Target:
    """Clean-up levels for one prediction and threshold. `sediment` and `water` are central.

    Attributes
    ----------
    analyte : str
        The analyte's key, such as ``Cd``.
    species : str
        The animal's scientific name.
    scenario : str
        The way of feeding or of exposure that was modelled.
    threshold : Limit
        The level in tissue that is to be met.
    sediment : float or None
        The target for sediment, in µg/g dry.
    water : float or None
        The target for water, in µg/L.
    levels : list of Level
        The figures for each medium that was measured.
    """

    analyte: str
    species: str
    scenario: str
    threshold: Limit
    sediment: float | None
    water: float | None
    levels: list[Level]


@dataclass(frozen=True, slots=True)
class Remedy:
    """A treatment beside the untreated sediment. Reductions are fractions.

    Attributes
    ----------
    analyte : str
        The analyte's key, such as ``Cd``.
    species : str
        The animal's scientific name.
    scenario : str
        The way of feeding or of exposure that was modelled.
    treatment : str
        The treatment, such as an amendment of the sediment. None if there was none.
    predicted_untreated, predicted_treated : float
        Predicted tissue, in µg/g dry.
    predicted_reduction, measured_reduction : float or None
        The fall in tissue, as a share of the untreated concentration.
    measured_untreated, measured_treated : float or None
        Mean measured tissue, in µg/g dry.
    """

    analyte: str
    species: str
    scenario: str
    treatment: str
    predicted_untreated: float
    predicted_treated: float
    predicted_reduction: float | None
    measured_untreated: float | None
    measured_treated: float | None
    measured_reduction: float | None


@dataclass(frozen=True, slots=True)
class FormShare:
    """One chemical form's share of an element's predicted burden.

    Attributes
    ----------
    element, analyte : str
        The keys of the element and of the form.
    species : str
        The animal's scientific name.
    share : float
        The form's share, from 0 to 1.
    """

    element: str
    analyte: str
    species: str
    share: float
