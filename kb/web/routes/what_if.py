"""A prediction from stated exposures."""

from typing import get_args

from fastapi import APIRouter, Request
from fastapi.responses import Response

from kb.assess.results import Prediction
from kb.assess.what_if import WhatIf
from kb.errors import KbError
from kb.ingest.cells.values import parse_number
from kb.store.codes import Environment
from kb.web.comparison_amounts import ComparisonAmounts
from kb.web.forms import Form, FormControl, refusal
from kb.web.pages import page
from kb.web.suggestions import consumers_field
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter()
_FIELDS = (
    FormControl("species", "Species", required=True, suggest="species"),
    FormControl("analyte", "Analyte", required=True, suggest="analyte"),
    FormControl("scenario", "Scenario", "Where there are several."),
    FormControl("sediment", "Sediment", "µg/g dry", control="number"),
    FormControl("suspended", "Suspended matter", "µg/g dry", control="number"),
    FormControl("food", "Food", "µg/g dry", control="number"),
    FormControl("water", "Water", "µg/L", control="number"),
    FormControl("porewater", "Pore water", "µg/L", control="number"),
    FormControl("toc", "Organic carbon", "% of dry sediment", control="number"),
    FormControl("lipid", "Lipid", "% of wet tissue", control="number"),
    FormControl("days", "Days", "Empty: steady state.", control="number"),
    FormControl("initial", "Initial burden", "µg/g dry", control="number"),
    FormControl("body_weight", "Body weight", "g dry", control="number"),
    FormControl("organic_matter", "Organic matter", "% of sediment", control="number"),
    FormControl("environment", "Environment", choices=get_args(Environment), empty="the species'"),
    FormControl("as_of", "As of revision", control="number"),
    FormControl(
        "set",
        "Your own inputs",
        "One on each line, in canonical units: AE=0.1 (a fraction), ke=0.02 (per day).",
        control="lines",
    ),
)


@router.get("/what-if")
def what_if(request: Request, bench: Bench, sent: Submitted) -> Response:
    """The form and, once it is sent, the answer. Its address can be kept or shared."""
    form = Form.of([*_FIELDS, consumers_field(bench.store, "Eaten by", "no one")], sent)
    result = None
    # A link that names only the model opens the form without complaining of the rest.
    if "sediment" in sent or form.given().keys() - {"species", "analyte", "scenario", "consumers"}:
        try:
            result = _predict(bench, form)
        except KbError as error:
            form.refuse(error)
    return page(
        request,
        "what_if.html",
        form.status,
        form=form,
        result=result,
        amounts=ComparisonAmounts(result.comparisons if result else []),
        is_concentration=result is not None and isinstance(result.prediction, Prediction),
        as_of=form["as_of"],
    )


def _predict(bench: Workbench, form: Form) -> WhatIf:
    for name in ("species", "analyte"):
        if not form[name]:
            raise refusal(name, "It is required.")
    typed = form.pairs("set")
    try:
        own = {role: parse_number(text) for role, text in typed.items()}
    except KbError:
        raise refusal("set", "Each input takes a number such as 1250 or 0.5.") from None
    return bench.store.predict(
        form["species"],
        form["analyte"],
        scenario=form["scenario"] or None,
        sediment=form.number("sediment"),
        suspended=form.number("suspended"),
        food=form.number("food"),
        water=form.number("water"),
        porewater=form.number("porewater"),
        toc=form.number("toc"),
        lipid=form.number("lipid"),
        days=form.number("days"),
        initial=form.number("initial"),
        body_weight=form.number("body_weight"),
        organic_matter=form.number("organic_matter"),
        environment=form["environment"] or None,
        as_of=form.revision("as_of"),
        set=own,
        consumers=form.several("consumers"),
    )
