"""A hit as the cells of its table, the same in the terminal and the workbench."""

from collections.abc import Iterable

from kb.curate.records.wording import canonical_text, field_text, with_unit
from kb.curate.review.studies import conditions_of
from kb.curate.search.results import SearchHit
from kb.numbers import exact
from kb.store.tables import Parameter
from kb.text import listing

_DIGITS = 5


def cells_of(hit: SearchHit) -> dict[str, str]:
    """By heading. Every hit of one kind has the same headings."""
    describe = _CELLS.get(hit.kind)
    cells = describe(hit) if describe else {"what it is": hit.summary}
    source = (
        "" if hit.kind == "source" else _joined([hit.citation, hit.fields.get("locator")], ", ")
    )
    if hit.fields.get("original"):
        source += f", quoting {hit.fields['original']}"
    return cells | {"source": source, "does not match": ", ".join(hit.missing)}


def _parameter_cells(hit: SearchHit) -> dict[str, str]:
    value = Parameter(**hit.fields)
    number = canonical_text(value, _DIGITS)
    if value.sd is not None or value.se is not None:
        spread, bracket, rest = number.partition(" (")
        number = f"{spread} {'SD' if value.sd is not None else 'SE'}{bracket}{rest}"
    bound = "≤ " if value.statistic == "maximum" else ""
    return {
        "value": bound + with_unit(number, value.unit),
        "species": value.species or "",
        "analyte": value.analyte or "",
        "conditions": conditions_of(value),
        "status": value.status,
    }


def _threshold_cells(hit: SearchHit) -> dict[str, str]:
    fields = hit.fields
    excluded = f"not {listing(fields['excluded_taxa'], 3)}" if fields["excluded_taxa"] else None
    environment = None if fields["environment"] == "any" else fields["environment"]
    conditions = [fields["taxon"], excluded, listing(fields["tissues"]), fields["fraction"]]
    if fields["hardness"]:
        conditions.append(f"at a hardness of {exact(fields['hardness'])} mg/L")
    if fields["equation"]:
        conditions.append("varies with hardness")
    if fields["normaliser"]:
        conditions.append(f"at {exact(fields['normalised_to'])}% {fields['normaliser']}")
    return {
        "value": _amount(hit),
        "name": fields["name"],
        "analyte": fields["analyte"],
        "medium": _joined([fields["medium"], environment], ", "),
        "applies to": _joined([*conditions, listing(fields["regions"], 3)]),
        "status": fields["status"],
    }


def _toxicity_cells(hit: SearchHit) -> dict[str, str]:
    fields = hit.fields
    return {
        "value": _amount(hit),
        "name": _joined([fields["kind"], fields["agency"]], ", "),
        "analyte": fields["analyte"],
        "applies to": _joined([listing(fields["applies_to"]), fields["species"], fields["effect"]]),
        "status": fields["status"],
    }


def _consumer_cells(hit: SearchHit) -> dict[str, str]:
    fields = hit.fields
    intake = fields["food_intake"]
    return {
        "name": fields["name"],
        "body weight": f"{exact(fields['body_weight'])} kg",
        "food intake": f"{exact(intake)} g/d" if intake else "from its weight",
        "diet": ", ".join([*fields["diet"], *fields["diet_taxa"]]),
    }


def _amount(hit: SearchHit) -> str:
    fields = hit.fields
    return _joined([with_unit(field_text(fields["value"]), fields["unit"]), fields["basis"]], " ")


def _joined(parts: Iterable[str | None], separator: str = "; ") -> str:
    return separator.join(filter(None, parts))


_CELLS = {
    "parameter": _parameter_cells,
    "threshold": _threshold_cells,
    "toxicity-value": _toxicity_cells,
    "consumer": _consumer_cells,
}
