"""Model inputs and what-if predictions."""

from typing import Annotated, Any

import typer

from kb.cli.common import AsJson, AsOf, assignments, print_json, store
from kb.cli.options import with_assessment_options
from kb.errors import KbError

app = typer.Typer()


def _amount(help: str) -> Any:
    return typer.Option(metavar="X", help=help)


@app.command()
@with_assessment_options
def inputs(
    context: typer.Context,
    options: dict[str, Any],
    site: Annotated[str, typer.Argument(metavar="SITE", help="The site, by name or by key.")],
    as_json: AsJson = False,
) -> None:
    """Show the inputs of a site's predictions.

    Each is given with its source, and the reason that it was chosen.

    \b
    Examples:
      kb inputs "Palo Alto"
      kb inputs "Gannel estuary" --analyte Cd --json
    """
    from kb.cli.text.prediction_text import print_site_inputs

    found = store(context).inputs(site, **options)
    if as_json:
        print_json(found)
    else:
        print_site_inputs(found)


@app.command()
def predict(
    context: typer.Context,
    species: Annotated[str, typer.Option(metavar="NAME", help="Species or higher taxon.")],
    analyte: Annotated[str, typer.Option(metavar="NAME", help="Symbol, name or CAS number.")],
    scenario: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The feeding mode or model. Part of its name will do."),
    ] = None,
    sediment: Annotated[float | None, _amount("Sediment, µg/g dry.")] = None,
    water: Annotated[float | None, _amount("Dissolved in overlying water, µg/L.")] = None,
    porewater: Annotated[float | None, _amount("Dissolved in pore water, µg/L.")] = None,
    suspended: Annotated[float | None, _amount("Suspended matter, µg/g dry.")] = None,
    food: Annotated[float | None, _amount("Food, µg/g dry.")] = None,
    days: Annotated[float | None, _amount("Days of exposure. Default: steady state.")] = None,
    initial: Annotated[float | None, _amount("Tissue on day 0, µg/g dry.")] = None,
    body_weight: Annotated[
        float | None, _amount("Dry body weight, g, to estimate a worm's feeding.")
    ] = None,
    organic_matter: Annotated[
        float | None, _amount("Organic matter in the sediment, %, for the same.")
    ] = None,
    toc: Annotated[float | None, _amount("Organic carbon, % of dry sediment.")] = None,
    lipid: Annotated[float | None, _amount("The animal's lipid, % of wet weight.")] = None,
    consumers: Annotated[
        list[str] | None,
        typer.Option("--consumer", metavar="NAME", help="Add the risk of eating it. Repeatable."),
    ] = None,
    replaced: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="ROLE=X", help="Replace an input: AE=0.1 or AE=10%."),
    ] = None,
    environment: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="freshwater, estuarine or marine. Default: the species' own."
        ),
    ] = None,
    calibrated: Annotated[bool, typer.Option(help="Use what `kb calibrate` has learned.")] = True,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed for the interval.")] = 0,
    draws: Annotated[
        int, typer.Option(metavar="N", help="The number of random draws for it.")
    ] = 10_000,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """Predict an animal's tissue from exposures that you give.

    No site is needed.

    \b
    Examples:
      kb predict --species "Tubifex tubifex" --analyte Cd --sediment 2
      kb predict --species "Arenicola marina" --analyte PCB-153 --sediment 0.01 --toc 2
      kb predict --species "Neanthes arenaceodentata" --analyte "total PCBs" \\
          --sediment 1.2 --porewater 0.037 --days 28 --initial 0.8
    """
    from kb.cli.text.prediction_text import print_what_if

    result = store(context).predict(
        species,
        analyte,
        scenario=scenario,
        sediment=sediment,
        water=water,
        porewater=porewater,
        suspended=suspended,
        food=food,
        days=days,
        initial=initial,
        body_weight=body_weight,
        organic_matter=organic_matter,
        set={role: _number(role, text) for role, text in assignments(replaced, "--set").items()},
        environment=environment,
        calibrated=calibrated,
        seed=seed,
        draws=draws,
        as_of=as_of,
        toc=toc,
        lipid=lipid,
        consumers=consumers or (),
    )
    if as_json:
        print_json(result.as_dict())
    else:
        print_what_if(result)


def _number(role: str, text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise KbError(f"--set {role} takes a number in canonical units, not {text!r}.") from None
