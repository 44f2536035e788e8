"""Adding, changing, reviewing and finding records."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from kb.cli.common import AsJson, AsOf, print_json, print_table, store, warn
from kb.cli.text.curation_text import DryRun, NoImpact, Reason, print_outcome, print_record
from kb.errors import KbError

app = typer.Typer()

# Any --field VALUE is left among the arguments, for `split_words`.
_FIELDS_TOO = {"ignore_unknown_options": True}
_FIELD = re.compile(r"(?:--)?([A-Za-z][\w.-]*)=(.*)", re.DOTALL)
_WIDEST_CELL = 70


def split_words(words: Sequence[str] | None) -> tuple[list[str], dict[str, str]]:
    """The bare words, and the fields given as field=value, --field value or --field=value."""
    bare: list[str] = []
    fields: dict[str, str] = {}
    rest = list(words or ())
    while rest:
        word = rest.pop(0)
        if word == "--set" and rest and _FIELD.fullmatch(rest[0]):
            continue  # As `kb import` spells a field.
        if match := _FIELD.fullmatch(word):
            name, value = match.groups()
        elif word.startswith("--"):
            if not rest or rest[0].startswith("--"):
                raise KbError(f"{word} is not an option of this command, or lacks its value.")
            name, value = word[2:], rest.pop(0)
        else:
            bare.append(word)
            continue
        if name in fields:
            raise KbError(f"The field {name} is given twice.")
        fields[name] = value
    return bare, fields


def kind_and_keys(words: Sequence[str]) -> tuple[str | None, list[str]]:
    """[KIND] KEY...: the first word is a kind if it can be one."""
    from kb.curate.records.kinds import find_kind

    if words and find_kind(words[0]):
        return words[0], list(words[1:])
    return None, list(words)


def kind_and_key(words: Sequence[str]) -> tuple[str | None, str]:
    """[KIND] KEY."""
    from kb.curate.records.kinds import kind_named

    if len(words) == 2:
        return kind_named(words[0]).name, words[1]
    kind, keys = kind_and_keys(words)
    if not keys:
        raise KbError("Name a record: [KIND] KEY.")
    if len(keys) > 1:
        raise _stray(keys[1])
    return kind, keys[0]


def _stray(word: str) -> KbError:
    return KbError(f"What is {word!r}? Write fields as field=value, and quote text with spaces.")


@app.command(context_settings=_FIELDS_TOO)
def add(
    context: typer.Context,
    words: Annotated[
        list[str] | None, typer.Argument(metavar="KIND [KEY] field=value... | FILE")
    ] = None,
    template: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write an empty .xlsx, .csv or .toml.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Read only this sheet of FILE.")
    ] = None,
    update: Annotated[
        bool, typer.Option("--update", help="Let FILE replace records that differ.")
    ] = False,
    reason: Reason = None,
    dry_run: DryRun = False,
    no_impact: NoImpact = False,
    as_json: AsJson = False,
) -> None:
    """Add one record, or a file of them.

    The file may hold a paper's values, a table of your own thresholds, or references (.bib, .ris).

    KIND is a kind of record, such as source, species, analyte, parameter, threshold or consumer.
    `kb add KIND` alone lists its fields. With FILE, --source KEY gives the source of any rows that
    name none, and field=value gives whatever a table of thresholds does not say.

    \b
    Examples:
      kb add --template paper.xlsx
      kb add paper.xlsx --dry-run
      kb add references.bib
      kb add action-levels.csv medium=sediment unit=mg/kg framework=port
      kb add analyte Os name=osmium
      kb add parameter species="Arenicola marina" analyte=Cd kind=AE value="23.5 (1–70) %" \\
          source=doe-2020 locator="Table 2"
    """
    if template is not None:
        if words:
            raise KbError("--template takes only the name of the file to write.")
        print(f"Wrote {store(context).add_template(template)}. Fill it in, then `kb add` it.")
        return
    from kb.curate.records.kinds import find_kind, kind_named

    words = words or []
    if words and _is_file(words[0]):
        # A file's name may hold an equals sign, so it must not be read as a field.
        others, fields = split_words(words[1:])
        bare = [words[0], *others]
    else:
        bare, fields = split_words(words)
    if not bare:
        raise KbError("Name a kind of record, or a file. See `kb add --help`.")
    kind_in_file = None
    if len(bare) == 2 and find_kind(bare[0]) and _is_file(bare[1]):
        kind_in_file = bare.pop(0)
    if not find_kind(bare[0]) and (Path(bare[0]).suffix or Path(bare[0]).exists()):
        if len(bare) > 1:
            raise KbError(f"Add one file at a time; not {bare[1]!r} too.")
        outcome = store(context).add_file(
            bare[0],
            source=fields.pop("source", None),
            set=fields,
            kind=kind_in_file,
            sheet=sheet,
            update=update,
            reason=reason,
            dry_run=dry_run,
            impact=not no_impact,
        )
    else:
        kind, keys = kind_named(bare[0]).name, bare[1:]
        if len(keys) > 1 or (keys and "key" in fields):
            raise _stray(keys[-1])
        if sheet or update:
            raise KbError("--sheet and --update go with a file. To change a record, use `kb edit`.")
        if not keys and not fields:
            _print_form(kind)
            raise typer.Exit(2)
        if keys:
            is_site_name = kind == "site" and "name" not in fields
            fields["name" if is_site_name else "key"] = keys[0]
        outcome = store(context).add(
            kind, fields, reason=reason, dry_run=dry_run, impact=not no_impact
        )
    print_outcome(outcome, as_json)


def _is_file(word: str) -> bool:
    """Whether a word names a file that exists and has an ending."""
    return bool(Path(word).suffix) and Path(word).is_file()


def _print_form(kind: str) -> None:
    from kb.curate.records.kinds import form_fields

    warn(f"Give the {kind}'s fields as field=value; those with * are required.\n")
    for field in form_fields(kind):
        choices = f" One of {', '.join(field.choices)}." if field.choices else ""
        name = f"{field.name}*" if field.required else field.name
        warn(f"  {name:<15} {field.help}{choices}")


@app.command(context_settings=_FIELDS_TOO)
def edit(
    context: typer.Context,
    words: Annotated[list[str], typer.Argument(metavar="[KIND] KEY field=value...")],
    reason: Reason = None,
    dry_run: DryRun = False,
    no_impact: NoImpact = False,
    as_json: AsJson = False,
) -> None:
    """Change a record, and show which verdicts that changes. --reason is required.

    `field=` clears a field. In a parameter set, ROLE=PARAMETER changes one of its constants.

    \b
    Examples:
      kb edit parameter arenicola-cd-ae value="32.5 (1–70) %" --reason "Digits swapped"
      kb edit set arenicola-marina-cd AE=doe-ae --reason "Newer study" --dry-run
    """
    bare, fields = split_words(words)
    kind, key = kind_and_key(bare)
    if not fields:
        raise KbError("Say what to change, as field=value. `kb show` lists the fields.")
    outcome = store(context).edit(
        kind, key, fields, reason=reason, dry_run=dry_run, impact=not no_impact
    )
    print_outcome(outcome, as_json)


@app.command()
def review(
    context: typer.Context,
    words: Annotated[list[str] | None, typer.Argument(metavar="[KIND] KEY...")] = None,
    status: Annotated[
        str, typer.Option(metavar="NAME", help="checked, disputed or transcribed.")
    ] = "checked",
    source: Annotated[
        str | None, typer.Option(metavar="KEY", help="Review all of this source's values.")
    ] = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    as_json: AsJson = False,
) -> None:
    """Mark values as checked against their source, or as disputed.

    Give the keys of parameters or thresholds. The key of a source or a parameter set marks all of
    its values. A dispute needs --reason.

    \b
    Examples:
      kb review arenicola-cd-ae arenicola-cd-ku
      kb review --source doe-2020 --reason "Compared with the printed tables"
      kb review arenicola-cd-ae --status disputed --reason "Table and text differ"
    """
    kind, keys = kind_and_keys(words or ())
    outcome = store(context).review(
        keys, kind=kind, source=source, status=status, reason=reason, dry_run=dry_run
    )
    print_outcome(outcome, as_json)


@app.command()
def dismiss(
    context: typer.Context,
    keys: Annotated[list[str] | None, typer.Argument(metavar="KEY...")] = None,
    source: Annotated[
        str | None, typer.Option(metavar="FILE", help="Dismiss every doubt about this import.")
    ] = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    as_json: AsJson = False,
) -> None:
    """Close doubts about results that you have found to be right.

    A doubt is a warning that imported results look wrong. --reason is required.

    `kb check` and `kb list doubts` show their keys. `kb undo` brings them back.

    \b
    Examples:
      kb dismiss too-high-cd-3f9a1c --reason "These are tailings; the certificate agrees"
      kb dismiss --source lab.xlsx --reason "Checked against the laboratory's report"
    """
    outcome = store(context).dismiss(keys or (), source=source, reason=reason, dry_run=dry_run)
    print_outcome(outcome, as_json)


@app.command()
def retract(
    context: typer.Context,
    words: Annotated[list[str], typer.Argument(metavar="[KIND] KEY...")],
    reason: Reason = None,
    with_observations: Annotated[
        bool, typer.Option("--with-observations", help="Withdraw a site's or a file's results too.")
    ] = False,
    dry_run: DryRun = False,
    no_impact: NoImpact = False,
    as_json: AsJson = False,
) -> None:
    """Withdraw records that nothing else needs. Their history stays. --reason is required.

    \b
    Examples:
      kb retract parameter doe-ae --reason "The paper was withdrawn"
      kb retract site old-dock --with-observations --reason "Samples mislabelled"
    """
    outcome = store(context).retract(
        *kind_and_keys(words),
        reason=reason,
        with_observations=with_observations,
        dry_run=dry_run,
        impact=not no_impact,
    )
    print_outcome(outcome, as_json)


@app.command("list", context_settings=_FIELDS_TOO)
def list_records(
    context: typer.Context,
    words: Annotated[list[str], typer.Argument(metavar="KIND [WORD...] [field=value...]")],
    search: Annotated[str, typer.Option(metavar="WORDS", help="Words that must all occur.")] = "",
    limit: Annotated[int | None, typer.Option(metavar="N", help="At most this many.")] = None,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """List the records of a kind. Fields filter them, and other words are searched for.

    \b
    Examples:
      kb list parameters species=Polychaeta analyte=Cd kind=AE
      kb list parameters --status disputed --json
      kb list sources mussel
    """
    from kb.curate.records.wording import field_text

    bare, filters = split_words(words)
    kind, *wanted = bare or [""]
    found = store(context).list(
        kind, filters, search=" ".join([*wanted, search]), limit=limit, as_of=as_of
    )
    if as_json:
        print_json(found.rows)
    elif found.rows:
        cells = [[field_text(row[column]) for column in found.columns] for row in found.rows]
        print_table(found.columns, ([key, *map(_cut, rest)] for key, *rest in cells))
    if not found.total:
        warn("None found.")
    elif len(found.rows) < found.total:
        warn(f"Showing {len(found.rows):,} of {found.total:,}.")


def _cut(text: str) -> str:
    return text if len(text) <= _WIDEST_CELL else f"{text[: _WIDEST_CELL - 1]}…"


@app.command()
def show(
    context: typer.Context,
    words: Annotated[list[str], typer.Argument(metavar="[KIND] KEY")],
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """Show one record in full.

    It comes with its source, its notes, what uses it and its history.

    \b
    Examples:
      kb show arenicola-cd-ae
      kb show species "Nereis diversicolor" --as-of 1
    """
    shown = store(context).show(*kind_and_key(words), as_of=as_of)
    if as_json:
        print_json(shown)
    else:
        print_record(shown)
