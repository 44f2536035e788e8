"""Fitting rate constants to an experiment."""

from pathlib import Path
from typing import Annotated

import typer

from kb.cli.common import AsJson, print_json, print_table, store, warn
from kb.numbers import significant

app = typer.Typer()


@app.command()
def fit(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table with a row for each sample.")
    ],
    uptake_days: Annotated[float, typer.Option(metavar="N", help="The day that exposure ended.")],
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Sheet of a workbook.")] = None,
    decimal: Annotated[
        str | None,
        typer.Option(metavar="point|comma", help="The decimal mark, if 1,234 is unclear."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the fit: .png, .svg or .pdf.")
    ] = None,
    save: Annotated[
        bool, typer.Option("--save", help="Store the constants as parameters.")
    ] = False,
    species: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --save: the species.")
    ] = None,
    analyte: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --save: the analyte.")
    ] = None,
    tissue_unit: Annotated[
        str | None,
        typer.Option(
            metavar="UNIT", help="With --save: unit and basis of conc, such as 'µg/g dry'."
        ),
    ] = None,
    exposure_unit: Annotated[
        str | None,
        typer.Option(metavar="UNIT", help="With --save: unit of the exposure, such as 'µg/mL'."),
    ] = None,
    dry_fraction: Annotated[
        float | None,
        typer.Option(metavar="X", help="With --save and wet tissue: dry over wet weight."),
    ] = None,
    reason: Annotated[
        str | None, typer.Option(metavar="WHY", help="With --save: why, for the history.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Fit uptake and loss constants to a laboratory experiment.

    The file needs the columns time (in days), conc (in tissue) and one for the exposure: expw for
    water, expf for food or exps for sediment. Results are in the file's own units, with 95%
    intervals. Only --save needs a store.

    \b
    Examples:
      kb fit cadmium.csv --uptake-days 7 --plot cadmium.png
      kb fit cadmium.csv --uptake-days 7 --save --species "Mytilus edulis" --analyte Cd \\
        --tissue-unit "ug/g dry" --exposure-unit ug/L
    """
    result = store(context).fit(
        file,
        uptake_days,
        sheet=sheet,
        decimal=decimal,
        plot=plot,
        save=save,
        species=species,
        analyte=analyte,
        tissue_unit=tissue_unit,
        exposure_unit=exposure_unit,
        dry_fraction=dry_fraction,
        reason=reason,
    )
    for warning in result.warnings:
        warn(f"Warning: {warning}")
    if plot:
        warn(f"Wrote {plot}")
    if as_json:
        print_json(result)
        return
    print(f"{result.n} samples, exposed through {result.route} until day {uptake_days:g}\n")
    print_table(
        ["constant", "value", "95% interval", "unit", "identifiable"],
        [
            [name, significant(c.value), c.interval, c.unit, "yes" if c.identifiable else "no"]
            for name, c in (("ku", result.ku), ("ke", result.ke))
        ],
    )
    print("\nke includes any dilution by growth.")
    if result.saved:
        print()
        print_table(
            ["saved as", "kind", "value", "unit"],
            [[p.key, p.kind, significant(p.value), p.unit] for p in result.saved],
        )
