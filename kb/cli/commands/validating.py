"""Evidence for the model: validation and calibration."""

from pathlib import Path
from typing import Annotated, Any

import typer

from kb.cli.commands.documents.options import Formats, Out
from kb.cli.common import AsJson, assignments, print_json, store, warn
from kb.cli.options import AllSites, Sites, with_options
from kb.findings import Finding

app = typer.Typer()

_PAIRING = ("species", "analytes", "date_from", "date_to", "within_km", "as_of")


@app.command()
@with_options(*_PAIRING)
def validate(
    context: typer.Context,
    options: dict[str, Any],
    out: Out = Path("reports"),
    formats: Formats = None,
    report: Annotated[bool, typer.Option(help="Write the validation report.")] = True,
    as_json: AsJson = False,
) -> None:
    """Test the models against papers and measurements.

    It recomputes each published prediction, and compares predictions with measured tissue. The exit
    status is 1 if a published figure differs and nothing stored explains why.

    \b
    Examples:
      kb validate
      kb validate --json --out evidence
    """
    from kb.cli.text.evidence_text import print_validation

    validation = store(context).validate(**options)
    if as_json:
        print_json(validation.checks)
    else:
        print_validation(validation)
    if report:
        for path in store(context).report_validation(
            validation, out=out, formats=formats, progress=warn
        ):
            warn(f"Wrote {path}")
    if unexplained := validation.unexplained:
        warn(Finding("validation.failed", n=len(unexplained)))
        raise typer.Exit(1)


@app.command()
@with_options(*_PAIRING, "all_years", "group", "source", "match")
def calibrate(
    context: typer.Context,
    options: dict[str, Any],
    sites: Sites = None,
    all_sites: AllSites = False,
    pairs: Annotated[
        list[str] | None,
        typer.Option(
            "--pair",
            metavar="STATION=OTHER",
            help="Pair a station's tissue with another's sediment and water. Repeatable.",
        ),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show, but store nothing.")] = False,
    reason: Annotated[
        str | None, typer.Option(metavar="WHY", help="A reason, to be kept in the history.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Learn to predict tissue from your own stations.

    It uses the stations where both tissue and sediment or water were measured. It learns site
    models from them, and corrects the literature's models.

    By default every site is used, and each study in the store gets its own site models.

    \b
    Examples:
      kb calibrate
      kb calibrate --source sediment.csv --pair "Mill B=Mill A"
      kb calibrate --species "Mytilus edulis" --within-km 5 --dry-run
    """
    from kb.cli.text.evidence_text import print_calibration

    run = store(context).calibrate(
        sites,
        all=all_sites,
        pairs=assignments(pairs, "--pair"),
        dry_run=dry_run,
        reason=reason,
        **options,
    )
    if as_json:
        print_json(run)
    else:
        print_calibration(run)
    warn(f"Stored as revision {run.revision}." if run.revision else "Nothing was stored.")
