"""The values that decide an answer: listed, or stepped through."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from kb.cli.common import AsJson, print_json, print_table, printable, store
from kb.cli.options import AllSites, Sites, with_selection_and_options
from kb.cli.text.place_text import print_place
from kb.errors import KbError

if TYPE_CHECKING:
    from kb.api.knowledge_base import KnowledgeBase
    from kb.curate.attachments.values import StoredValue
    from kb.curate.review.queue import ReviewQueue

app = typer.Typer()
_PROMPT = "[c]hecked, [d]isputed, [n]ext, [p]revious or [q]uit: "


@app.command()
@with_selection_and_options
def queue(
    context: typer.Context,
    sites: Sites = None,
    all_sites: AllSites = False,
    reference: Annotated[
        str | None, typer.Option(metavar="GROUP", help="A survey's reference stations.")
    ] = None,
    paper: Annotated[
        str | None, typer.Option(metavar="SOURCE", help="List all of this source's values instead.")
    ] = None,
    step: Annotated[
        bool, typer.Option("--step", help="Show each unchecked value in its source, and ask.")
    ] = False,
    as_json: AsJson = False,
    *,
    options: dict[str, Any],
) -> None:
    """List the published values that an answer most depends on.

    These are the thresholds and parameters to check first, for a site or for a survey.

    \b
    Examples:
      kb queue "Gannel estuary"
      kb queue harbour.toml --step
      kb queue --paper doe-2020 --step
    """
    from kb.numbers import significant

    if step and (as_json or options.get("as_of")):
        raise KbError("--step stores reviews, so it goes with neither --json nor --as-of.")
    found = store(context).queue(sites, all=all_sites, reference=reference, paper=paper, **options)
    if as_json:
        print_json(found)
    elif step:
        _print_counts(_step_through(store(context), found))
    else:
        rows = (
            (
                None if each.influence is None else significant(each.influence, 2),
                each.sites or None,
                " by ".join(filter(None, (each.value.status, each.reviewer))),
                each.value.in_words,
                each.value.key,
            )
            for each in found.values
        )
        print_table(["Influence", "Sites", "Status", "Value", "Key"], rows)
        _print_counts(found)


def _print_counts(found: "ReviewQueue") -> None:
    print(f"\n{found.checked:,} checked, {found.disputed:,} disputed, {found.waiting:,} to check.")


def _step_through(knowledge_base: "KnowledgeBase", found: "ReviewQueue") -> "ReviewQueue":
    """Each answer is stored at once, so stopping loses nothing. Returns the queue as it is left."""
    from kb.curate.records.catalogue import Catalogue
    from kb.curate.review.queue import as_it_stands

    waiting, at = [each for each in found.values if each.value.status == "transcribed"], 0
    while at < len(waiting):
        each = waiting[at]
        (located,) = knowledge_base.locate(each.value.key, kind=each.value.kind)
        print(f"\n{at + 1} of {len(waiting)}. {printable(each.decides or '')}")
        print_place(located, in_words=True)
        answer = _ask(_PROMPT).casefold()[:1]
        if answer == "q":
            break
        if answer == "p":
            at = max(at - 1, 0)
        elif answer in ("n", ""):
            at += 1
        elif answer in ("c", "d"):
            is_stored = _mark(knowledge_base, located.value, answer)
            if is_stored:
                at += 1
    with knowledge_base.read() as snapshot:
        return as_it_stands(Catalogue(snapshot), found.values)


def _mark(knowledge_base: "KnowledgeBase", value: "StoredValue", answer: str) -> bool:
    """Store a review of the value as it was shown. False if nothing was stored."""
    from kb.findings import Finding

    status, reason = "checked", f"Compared with {value.source}, {value.locator}"
    if answer == "d":
        status, reason = "disputed", _ask("Why? ", at_end="")
        if not reason:
            print("A dispute needs a reason.")
            return False
    (now,) = knowledge_base.locate(value.key, kind=value.kind)
    if now.value != value:
        print(Finding("deciding.changed"))
        return False
    knowledge_base.review(value.key, kind=value.kind, status=status, reason=reason)
    return True


def _ask(prompt: str, at_end: str = "q") -> str:
    try:
        return input(prompt).strip()
    except EOFError:
        print()
        return at_end
