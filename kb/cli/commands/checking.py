"""The quality and reach of the knowledge."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kb.cli.common import AsJson, AsOf, print_json, print_table, printable, store, warn
from kb.cli.text.coverage_text import print_by_species, print_matrix, print_overview, print_reaches
from kb.cli.text.curation_text import print_lines
from kb.cli.text.search_text import pooled_text, print_results
from kb.grouping import grouped

if TYPE_CHECKING:
    from kb.curate.review.checks import StoreProblem

app = typer.Typer()

_WARNINGS_SHOWN = 12
_KEYS_SHOWN = 4


@app.command()
def check(
    context: typer.Context,
    every: Annotated[bool, typer.Option("--all", help="List every warning.")] = False,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """Look for faults in the store.

    The exit status is 1 if there is a fault, and 0 if there are only warnings.

    It finds incomplete parameter sets, central values outside their range, outliers against other
    studies, conflicting duplicates, organisms that cannot be predicted, empty frameworks, levels
    out of order, unreviewed values in use, and damage to the file.

    \b
    Examples:
      kb check
      kb check --json
    """
    from kb.curate.records.wording import count_of

    found = store(context).check(as_of=as_of)
    if as_json:
        print_json(found)
    else:
        _print_problems(found.findings, every_warning=every)
        print(f"{count_of(found.faults, 'fault')}, {count_of(found.warnings, 'warning')}.")
    if found.faults:
        raise typer.Exit(1)


def _print_problems(problems: Iterable["StoreProblem"], *, every_warning: bool) -> None:
    """The problems under the name of each check. Every fault is shown."""
    by_check = grouped(problems, lambda problem: (problem.severity, problem.check))
    for (severity, check_name), group in sorted(by_check.items()):
        shown = group if every_warning or severity == "fault" else group[:_WARNINGS_SHOWN]
        print(f"{severity.capitalize()}: {check_name}")
        for problem in shown:
            has_few_keys = 0 < len(problem.keys) <= _KEYS_SHOWN
            if has_few_keys and not check_name.startswith("unreviewed"):
                print_lines(f"  {', '.join(problem.keys)}: {problem.message}")
            else:
                print_lines(f"  {problem.message}")
        if len(shown) < len(group):
            print(f"  and {len(group) - len(shown)} more; --all lists them")
        print()


@app.command()
def coverage(
    context: typer.Context,
    species: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this species. Repeatable.")
    ] = None,
    analyte: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this analyte. Repeatable.")
    ] = None,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """Show what can be judged and predicted, and what cannot.

    \b
    Examples:
      kb coverage
      kb coverage --species "Hediste diversicolor" --analyte Cd --json
    """
    matrix = store(context).coverage(species or (), analyte or (), as_of=as_of)
    if as_json:
        print_json(matrix)
        return
    if not species and not analyte:
        print_overview(matrix)
    elif not analyte:
        print_reaches(matrix)
    if not matrix.cells:
        print("The store has no rate constants for these.")
    elif matrix.is_wide:
        print_by_species(matrix, whole=bool(species or analyte))
    else:
        print_matrix(matrix, explain=bool(species and analyte))


@app.command()
def search(
    context: typer.Context,
    words: Annotated[list[str], typer.Argument(metavar="WORD...", help="A question, or a name.")],
    kind: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Only one kind of record, such as threshold or site."),
    ] = None,
    limit: Annotated[int, typer.Option(metavar="N", help="The best N; 0 for all.")] = 50,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each table and forest plot here.")
    ] = None,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """Search the store in your own words.

    It finds values, thresholds, sources, sites and other records.

    \b
    Examples:
      kb search cadmium efflux in bivalves
      kb search sediment guidelines for lead --out lead
      kb search log Kow of PCB-153 --json
    """
    found = store(context).search(
        " ".join(words), kind=kind, limit=limit or None, out=out, as_of=as_of
    )
    for message in (*found.notices, *(f"Wrote {file}" for file in found.files)):
        warn(printable(message))
    if as_json:
        print_json(found)
    else:
        print_results(found)


@app.command()
def summary(
    context: typer.Context,
    kind: Annotated[
        str, typer.Option(metavar="NAME", help="The parameter, such as AE, IR, ku or ke.")
    ],
    species: Annotated[
        str | None, typer.Option(metavar="NAME", help="A species, or a higher taxon.")
    ] = None,
    analyte: Annotated[
        str | None, typer.Option(metavar="NAME", help="The analyte, if there are several.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.svg", help="Draw the studies in a forest plot.")
    ] = None,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """Compare one model parameter across studies.

    Each study counts once.

    \b
    Examples:
      kb summary --species "Macoma balthica" --analyte Cd --kind AE --plot ae.svg
      kb summary --species Oligochaeta --kind IR --json
    """
    from kb.numbers import exact

    found = store(context).summary(
        kind=kind, species=species, analyte=analyte, plot=plot, as_of=as_of
    )
    if plot:
        warn(f"Wrote {plot}")
    if as_json:
        print_json(found)
        return
    about = " in ".join(filter(None, (found.analyte, found.species)))
    title = f"{found.kind}, {found.meaning} ({found.unit})"
    print_lines(f"{title}: {about}\n" if about else f"{title}\n")
    rows = [
        (
            v.key,
            None if v.value is None else exact(v.value),
            None if v.low is None or v.high is None else f"{exact(v.low)} to {exact(v.high)}",
            v.interval,
            v.n,
            _use_in_words(v.in_use, v.left_out),
            v.study,
        )
        for v in found.values
    ]
    print_table(("key", "value", "from, to", "as", "n", "remark", "study"), rows)
    for pooled in found.pooled:
        print(f"\n{pooled_text(pooled)}")
    for remark in found.remarks:
        print_lines(remark)


def _use_in_words(in_use: bool, left_out: str | None) -> str:
    remarks = []
    if in_use:
        remarks.append("in use")
    if left_out:
        remarks.append(f"not pooled: {left_out}")
    return ", ".join(remarks)
