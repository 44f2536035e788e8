"""What can be judged and predicted, as text for a terminal."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from dataclasses import astuple
from typing import TYPE_CHECKING

from kb.cli.common import print_table
from kb.cli.text.curation_text import print_lines
from kb.text import listing

if TYPE_CHECKING:
    from kb.curate.review.coverage import Coverage, CoverageCell

_WIDTH = 100
_NAMED = 12


def print_overview(found: Coverage) -> None:
    """The whole store, by family and by model."""
    print("Analytes with a threshold under the default framework, and with a prediction:\n")
    rows = ([cell or "·" for cell in astuple(family)] for family in found.families)
    print_table(("family", "analytes", "sediment", "water", "tissue", "predicted"), rows)
    print()
    print_reaches(found)
    print("\nBy rate constants:\n")


def print_reaches(found: Coverage) -> None:
    """What the models that need no parameter set can predict."""
    for reach in found.reaches:
        taxa = listing(reach.taxa, _NAMED)
        _wrapped(f"By the {reach.model}: {reach.analytes} analytes in {taxa}, with their members.")


def print_by_species(found: Coverage, *, whole: bool) -> None:
    """A line for each taxon. Unless `whole`, those with only loose values are just named."""
    alike, loose = defaultdict(list), []
    for species, cells in found.by_species().items():
        if whole or any(cell.sets for cell in cells):
            alike[_in_words(cells, whole)].append(species)
        else:
            loose.append(species)
    for text, taxa in alike.items():
        _wrapped(f"{listing(taxa, 3)}: {text}")
    if loose:
        _wrapped(f"\nValues that make no set yet: {listing(loose, _NAMED)}.")
    print("\n*: no tissue threshold, so no verdict. --species and --analyte give the detail.")


def _in_words(cells: list[CoverageCell], whole: bool) -> str:
    groups = defaultdict(list)
    for cell in cells:
        if cell.sets or whole:
            how = ""
            if cell.missing:
                how += f"no {', '.join(cell.missing)} for "
            if cell.model and not cell.sets:
                how += f"by the {cell.model}, "
            if cell.status == "fallback":
                how += f"as {cell.taxon}, "
            groups[how].append(cell.analyte + _threshold_mark(cell))
    return "; ".join(how + ", ".join(analytes) for how, analytes in sorted(groups.items()))


def _threshold_mark(cell: CoverageCell) -> str:
    return "*" if cell.model and not cell.threshold else ""


def _wrapped(text: str) -> None:
    print_lines(textwrap.fill(text, _WIDTH, subsequent_indent="    ", replace_whitespace=False))


def print_matrix(found: Coverage, *, explain: bool) -> None:
    """Species down and analytes across. With `explain`, an empty cell says what it lacks."""
    fallbacks = list(dict.fromkeys(cell.taxon for cell in found.cells if cell.status == "fallback"))
    rows = {name: [name] for name in found.species}
    for cell in found.cells:
        if cell.traits:
            text = cell.traits.short_name
            if cell.status == "fallback":
                text += f"({fallbacks.index(cell.taxon) + 1})"
            text = (text or "yes") + _threshold_mark(cell)
        else:
            lacks = cell.status == "incomplete" or explain
            text = f"no {','.join(cell.missing)}" if lacks else "·"
        rows[cell.species].append(text)
    print_table(["species", *found.analytes], rows.values())
    print("\nyes: predictable. no X: lacks X. ·: no values. *: no tissue threshold, so no verdict.")
    marks = {cell.traits.name: cell.traits.short_name for cell in found.cells if cell.traits}
    for model, mark in sorted(marks.items()):
        if mark:
            print(f"{mark}: predictable by the {model}.")
    for number, taxon in enumerate(fallbacks, 1):
        print_lines(f"({number}): predictable by fallback on {taxon}.")
