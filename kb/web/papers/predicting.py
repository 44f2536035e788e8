"""A stored paper's values, and what they predict or still lack."""

from typing import Any, NamedTuple

from fastapi import APIRouter, Request
from fastapi.responses import Response

from kb.assess.results import Prediction
from kb.curate.entering.lacking import Subject, choices_left, modelled_subjects, what_is_lacking
from kb.curate.records.catalogue import Catalogue
from kb.curate.records.labels import choice_label
from kb.errors import KbError, StoreError
from kb.findings import Finding
from kb.presentation.amounts import Amount, unit
from kb.store import codes
from kb.store.kinds import FRACTION, TRANSFER_FACTORS
from kb.store.tables import Parameter, ParameterSet, Source
from kb.web.forms import Form, FormControl
from kb.web.pages import page
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter(prefix="/papers")
_MOST_PREDICTIONS = 12
_EXPOSURES = (
    FormControl("solid", "In its sediment or food", "µg/g dry", control="number"),
    FormControl("water", "In its water", "µg/L", control="number"),
)
_STORED = FormControl("stored", "Revision")


class PaperPrediction(NamedTuple):
    """What one of a paper's sets predicts. `asked` is the same question, for the what-if form."""

    parameter_set: ParameterSet
    exposures: dict[str, Amount]
    asked: dict[str, Any]
    result: Prediction | None
    refusal: KbError | None


def parameter_amount(parameter: Parameter) -> str:
    """A parameter in the unit that it is stored in, with any spread and range."""
    scale, name = (100, "%") if parameter.unit == FRACTION else (1, unit(parameter.unit))

    def scaled(number: float | None) -> float | None:
        return None if number is None else float(f"{number * scale:.12g}")

    extent = Amount(lower=scaled(parameter.low), upper=scaled(parameter.high), unit=name, digits=4)
    if parameter.value is None:
        return extent.with_unit
    parts = [Amount(scaled(parameter.value), unit=name, digits=4).with_unit]
    if parameter.statistic == "maximum":
        parts[0] = f"at most {parts[0]}"
    for label, spread in (("SD", parameter.sd), ("SE", parameter.se)):
        if spread is not None:
            parts.append(f"{label} {Amount(scaled(spread), unit=name).with_unit}")
    if parameter.low is not None:
        parts.append(f"range {extent.with_unit}")
    return ", ".join(parts)


@router.get("/show")
def show(request: Request, bench: Bench, sent: Submitted, key: str) -> Response:
    """Each of the paper's sets at one exposure, and what its other values lack."""
    form = Form.of(_EXPOSURES, {"solid": "1", "water": "1", **sent})
    with bench.store.read() as snapshot:
        catalogue = Catalogue(snapshot)
        source = catalogue.named(Source, key)
        parameters = [p for p in catalogue.of(Parameter).values() if p.source == source.key]
        sets = [each for each in catalogue.of(ParameterSet).values() if each.source == source.key]
        with_sets = {(each.species, each.analyte) for each in sets}
        others = [each for each in modelled_subjects(parameters) if each not in with_sets]
        by_factor = [each for each in others if _has_transfer_factor(each, parameters)]
        lacking = [
            what_is_lacking(each, parameters, catalogue.lineage) or choices_left(each, parameters)
            for each in others
            if each not in by_factor
        ]
        in_use = {k for each in catalogue.of(ParameterSet).values() for k in each.roles.values()}
    if not sets and not others:
        lacking.append(Finding("entering.nothing_modelled"))
    predictions = []
    with form.refusing():
        solid, water = form.number("solid"), form.number("water")
        predictions = [_predict(bench, each, solid, water) for each in sets[:_MOST_PREDICTIONS]]
    stored = Form.of([_STORED], sent).revision("stored")
    return page(
        request,
        "paper.html",
        form.status,
        form=form,
        source=source,
        parameters=parameters,
        in_use=in_use | {each.key for each in parameters if each.kind in TRANSFER_FACTORS},
        predictions=predictions,
        other_sets=sets[_MOST_PREDICTIONS:],
        by_factor=by_factor,
        lacking=lacking,
        stored=stored,
        receipt=bench.receipt(stored) if stored else None,
        again=sent.get("again"),
        kind_label=choice_label,
        parameter_amount=parameter_amount,
    )


def _has_transfer_factor(subject: Subject, parameters: list[Parameter]) -> bool:
    return any((p.species, p.analyte) == subject and p.kind in TRANSFER_FACTORS for p in parameters)


def _predict(
    bench: Workbench, chosen: ParameterSet, solid: float | None, water: float | None
) -> PaperPrediction:
    """Each pathway is fed by the first medium that the set names for it."""
    asked: dict[str, Any] = {}
    for media, value in ((chosen.food_media, solid), (chosen.water_media, water)):
        measurable = [
            each for each in media if each in ("sediment", "suspended", "food", *codes.WATERS)
        ]
        if measurable and value is not None:
            asked[measurable[0]] = value
    exposures = {
        medium: Amount(value, unit="µg/L" if medium in codes.WATERS else "µg/g dry", digits=6)
        for medium, value in asked.items()
    }
    asked |= {"species": chosen.species, "analyte": chosen.analyte, "scenario": chosen.scenario}
    try:
        result = bench.store.predict(**asked).prediction
    except StoreError:
        raise
    except KbError as error:
        return PaperPrediction(chosen, exposures, asked, None, error)
    if isinstance(result, Prediction):
        return PaperPrediction(chosen, exposures, asked, result, None)
    return PaperPrediction(chosen, exposures, asked, None, KbError(result.reason))
