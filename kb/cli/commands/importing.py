"""Importing users' observations."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kb.cli.asking import ask, is_attended
from kb.cli.common import AsJson, assignments, print_json, store, table_text, warn
from kb.errors import KbError
from kb.findings import Finding
from kb.text import one_line

if TYPE_CHECKING:
    from kb.ingest.outcome import FileOutcome, ImportOutcome, ResultColumn

app = typer.Typer()

_QUIET_SECONDS = 1.0
_ANALYTES_SHOWN = 20
_LARGE_BYTES = 10_000_000
_LAYOUTS = {
    "long": "one result a row",
    "wide": "analytes as columns",
    "report": "analytes as rows",
    "stations": "stations",
}


@app.command("import")
def import_files(
    context: typer.Context,
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE...")] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--map", metavar="OURS=THEIRS", help="Which of the file's columns holds a field."
        ),
    ] = None,
    values: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="OURS=VALUE", help="Give a field's value, where the file has none."
        ),
    ] = None,
    alias: Annotated[
        list[str] | None,
        typer.Option(
            metavar="THEIRS=OURS",
            help="Read the file's name for an analyte, medium or code as ours.",
        ),
    ] = None,
    statements: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="HEADER=MEANING",
            help="What a column is: 'Cd dissolved ug/L', 'qualifier of Cd', 'site', 'ignore'.",
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="A column to leave unread. Repeatable."),
    ] = None,
    sheet: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A sheet to read. Repeatable.")
    ] = None,
    decimal: Annotated[
        str | None,
        typer.Option(metavar="point|comma", help="The decimal mark, if 1,234 is unclear."),
    ] = None,
    dates: Annotated[
        str | None,
        typer.Option(metavar="day-first|month-first", help="The order, if 03/04/2020 is unclear."),
    ] = None,
    encoding: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The encoding, if not Unicode or Windows-1252."),
    ] = None,
    profile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use the options saved in this file.")
    ] = None,
    save_profile: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Save how the files were read, even if the import stops."
        ),
    ] = None,
    replaces: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE", help="An earlier import that this corrects. Its results are withdrawn."
        ),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Count, but store nothing.")] = False,
    no_questions: Annotated[
        bool, typer.Option("--no-questions", help="Ask nothing, as in a script.")
    ] = False,
    skip_invalid: Annotated[
        bool, typer.Option("--skip-invalid", help="Go on without the invalid rows.")
    ] = False,
    invalid_dir: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where to list invalid rows and open questions. Default: beside the store.",
        ),
    ] = None,
    reason: Annotated[
        str | None, typer.Option(metavar="WHY", help="A reason, to be kept in the history.")
    ] = None,
    template: Annotated[
        Path | None, typer.Option(metavar="FILE.xlsx", help="Write an empty workbook to fill in.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Import results and stations from files.

    The files may be CSV, TSV, xlsx, xls or Parquet, and either all are imported or none is.
    Downloads from the Water Quality Portal, ICES DOME and the other agencies of docs/dialects.md
    need no options. Other tables may have one result a row, analytes as columns, or analytes as
    rows. A sheet or file of samples is joined to the results by their identifier.

    If the files leave something unclear, you are asked before anything is stored. In a script, the
    import stops instead and lists the options to add.

    The usual fields for --map and --set: site, date, medium, analyte, value, unit, basis, species,
    tissue, environment, latitude, longitude, group, sample, fraction, extraction, qualifier,
    detection_limit, reporting_limit, censored, sample_type, depth.

    \b
    Examples:
      kb import results.csv stations.csv
      kb import lab.xlsx --sheet Metals --set medium=sediment --set basis=dry
      kb import survey.csv --map site=Stn --map value=Conc --save-profile survey.toml
      kb import lab-corrected.xlsx --replaces lab.xlsx
      kb import --template results.xlsx
    """
    knowledge_base = store(context)
    if template:
        if files:
            raise KbError("--template writes an empty file; give it without files to import.")
        print(f"Wrote {knowledge_base.import_template(template)}. Fill it in, then import it.")
        return
    from kb.ingest.outcome import InvalidRowsError
    from kb.ingest.questions import OpenQuestionsError
    from kb.jsonable import plain

    started = time.monotonic()
    large = sum(file.stat().st_size for file in files or () if file.is_file()) > _LARGE_BYTES

    def progress(step: str) -> None:
        elapsed = time.monotonic() - started
        if large or elapsed > _QUIET_SECONDS:
            warn(one_line(f"[{elapsed:.0f} s] {step}..."))

    may_ask = is_attended() and not no_questions and not as_json
    if invalid_dir is None and not dry_run:
        invalid_dir = knowledge_base.path.parent
    try:
        outcome = knowledge_base.import_files(
            files or (),
            map=assignments(columns, "--map"),
            set=assignments(values, "--set"),
            alias=assignments(alias, "--alias"),
            column=assignments(statements, "--column"),
            ask=ask if may_ask else None,
            replaces=replaces,
            ignore=ignore,
            sheet=sheet,
            decimal=decimal,
            dates=dates,
            encoding=encoding,
            profile=profile,
            save_profile=save_profile,
            dry_run=dry_run,
            skip_invalid=skip_invalid,
            invalid_dir=invalid_dir,
            reason=reason,
            progress=progress,
        )
    except InvalidRowsError as error:
        if as_json:
            print_json(plain(error.outcome) | {"questions": error.questions})
        raise
    except OpenQuestionsError as error:
        if as_json:
            print_json({"questions": error.questions})
        raise
    for file in outcome.files:
        prefix = f"{file.label}: " if len(outcome.files) > 1 else ""
        for warning in file.warnings:
            warn(one_line(f"Warning: {prefix}{warning}"))
    if as_json:
        print_json(outcome)
    else:
        print("\n".join(map(one_line, _summary(outcome))))


def _counts(outcome: FileOutcome | ImportOutcome) -> str:
    return (
        f"{outcome.read:,} read = {outcome.imported:,} imported + {outcome.duplicates:,} duplicates"
        f" + {outcome.skipped:,} skipped + {outcome.invalid:,} invalid"
    )


def _first_few(items: list[str], shown: int) -> str:
    more = f" and {len(items) - shown:,} more (--json lists all)" if len(items) > shown else ""
    return "; ".join(items[:shown]) + more


def _result_columns(columns: list[ResultColumn]) -> list[str]:
    """A line for each column of results, so that a wrong unit or a wrong pairing can be seen."""
    from kb.ingest.cells.units import split_basis

    in_columns = any(each.column for each in columns)
    shown = columns if in_columns else columns[:_ANALYTES_SHOWN]
    rows = []
    for each in shown:
        flags = _first_few(each.flag_columns, 3)
        if "qualifier" in each.guessed:
            flags += ", guessed"
        unit = f"{each.unit}, guessed" if "unit" in each.guessed else each.unit
        if each.basis and not (each.unit and split_basis(each.unit)[1]):
            unit = f"{unit or ''} {each.basis}"
        cells = [each.analyte, each.medium, unit, each.fraction, flags]
        cells += [f"{each.results:,}", f"{each.non_detects:,}"]
        title = f"{each.column}: {each.header}" if each.column else ""
        rows.append([title, *cells] if in_columns else cells)
    headers = ["analyte", "medium", "unit", "fraction", "flags in", "results", "non-detects"]
    lines = table_text(["column", *headers] if in_columns else headers, rows).splitlines()
    if len(shown) < len(columns):
        lines.append(f"and {len(columns) - len(shown):,} more (--json lists all)")
    return lines


def _file_summary(file: FileOutcome) -> list[str]:
    from kb.ingest.rows.meanings import UNKNOWN_ANALYTE

    lines = [_counts(file)]
    if file.dialect == "table":
        mapped = [
            f"{ours}={theirs}" for ours, theirs in file.columns.items() if ours != theirs.lower()
        ]
        if mapped:
            lines.append(f"columns: {', '.join(mapped)}")
    lines += [f"samples joined from {label}" for label in file.joined]
    if file.result_columns and (file.dialect == "table" or file.layout == "wide"):
        lines += _result_columns(file.result_columns)
    if file.unused_columns:
        lines.append(f"columns not used: {'; '.join(file.unused_columns)}")
    reasons = {UNKNOWN_ANALYTE: "unknown analyte, in a unit that is no concentration"}
    if file.layout != "long":
        reasons["no value"] = "empty cells"
    lines += [
        f"skipped {n:,}: {reasons.get(why, why)}" for why, n in file.skipped_by_reason.items()
    ]
    if unknown := [f"{name} ({count:,})" for name, count in file.unknown_analytes.items()]:
        lines.append(f"unknown analytes: {_first_few(unknown, 30)}")
    lines += [f"invalid {problem.line()}" for problem in file.problems]
    if file.invalid_file:
        lines.append(f"invalid rows are listed in {file.invalid_file}")
    if file.sites:
        lines.append(f"sites: {_first_few(file.sites, 6)}")
    return [f"{file.label} ({file.dialect}, {_LAYOUTS[file.layout]})", *(f"  {x}" for x in lines)]


def _summary(outcome: ImportOutcome) -> list[str]:
    lines = [line for file in outcome.files for line in _file_summary(file)]
    if len(outcome.files) > 1:
        lines.append(f"In all: {_counts(outcome)}")
    if outcome.doubts:
        lines.append(f"doubts: {_first_few([doubt.key for doubt in outcome.doubts], 10)}")
        if not outcome.dry_run:
            lines.append(Finding("doubt.until_dismissed", n=len(outcome.doubts)))
    if outcome.replaces:
        lines.append(f"replaces {', '.join(outcome.replaces)}: {outcome.withdrawn:,} withdrawn")
    sites = f"{outcome.sites_added:,} new, {outcome.sites_updated:,} updated"
    if outcome.dry_run:
        return [*lines, f"Dry run: nothing was stored. Sites: {sites}."]
    if outcome.revision is None:
        return [*lines, "Nothing new: the store is unchanged."]
    return [*lines, f"Stored as revision {outcome.revision}. Sites: {sites}."]
