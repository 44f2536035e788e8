"""What a model declares about itself. Other code reads these, and never tests a model's name."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Equation:
    """A model's row in the methods of a report. `formula` and `meaning` are HTML."""

    name: str
    formula: str
    meaning: str


@dataclass(frozen=True, slots=True)
class ModelTraits:
    """Every prediction carries those of its model, as `inputs.traits`."""

    name: str
    # Marks its cells in the coverage matrix.
    short_name: str
    # The table of the records that it predicts from, such as "organisms".
    records: str
    # It relates tissue straight to exposure, so has no rates, routes, scenarios or time course.
    empirical: bool = False
    # It was fitted across stations, so shows what goes with exposure, and not what follows it.
    from_stations: bool = False
    # It predicts a whole class of chemicals in any animal, so its knowing a species says little.
    general_purpose: bool = False
    # It adds to the other models: a taxon that only it knows does not displace the usual receptors.
    supplementary: bool = False
    # It holds for one study's area, so explains no gap elsewhere, and is a what-if's last choice.
    local: bool = False
    # Its chemicals follow lipid, so thresholds for muscle apply to its whole animals too.
    follows_lipid: bool = False
    # Food and water are lost at one rate, so each has the same share of influx as of tissue.
    one_loss_rate: bool = False
    # Its response depends on nothing at the site but the inputs drawn, so sites can share draws.
    shares_draws: bool = False
    # Its constants are the store's parameter sets, which each prediction names.
    uses_parameter_sets: bool = False
    # The kinds of parameter that it reads for an analyte, whether or not a set names them.
    parameter_kinds: tuple[str, ...] = ()
    # Where its error is from, when its inputs' `Reliability` gives one.
    error_source: str = "the model's own evidence"
    # What to call its estimate when that is a typical level, which ignores exposure.
    typical_name: str = "Typical level"
    equation: Equation | None = None
    # Its equation's meaning says what every estimate rests on, so a report adds no footnote.
    explained_in_methods: bool = False


# Inputs that the `Assembler` builds from a parameter set are this model's.
DEFAULT_MODEL = ModelTraits(
    name="biodynamic",
    short_name="",
    records="sets",
    shares_draws=True,
    uses_parameter_sets=True,
)
