"""From loose parameters to a parameter set, and advice on what a new record still needs."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from kb.curate.records.catalogue import Catalogue
from kb.curate.records.wording import command, lines
from kb.errors import InvalidRecordError
from kb.findings import Finding
from kb.literature.builder import Builder
from kb.query.knowledge import DEFAULT
from kb.store import codes
from kb.store.kinds import ROLE, ROLES, TRANSFER_FACTORS
from kb.store.tables import Parameter, ParameterSet, Record, Species, Threshold

# The roles that a parameter's kind alone settles. The others are modelling choices.
_PLAIN_ROLES = ("AE", "IR", "kf", "ku", "b", "ke", "kef", "kew", "g", "ke_plus_g")
SET_COLUMNS = ("scenario", "food_media", "water_media")
_USUAL_MEDIA = {"food_media": "sediment", "water_media": "porewater|water"}

_PATHWAY_ROLES = {"food_media": {"AE", "kf"}, "water_media": {"ku"}}


@dataclass
class Proposal:
    """The sets that a paper's parameters make, and why others were not made."""

    sets: list[ParameterSet] = field(default_factory=list)
    # Whether the paper's own stored sets may take further roles, and those that then do.
    may_extend: bool = False
    extended: list[ParameterSet] = field(default_factory=list)
    messages: list[str] = field(default_factory=list)
    discussed: set[str] = field(default_factory=set)  # keys of the parameters that those cover


def propose_sets(
    parameters: Sequence[Parameter],
    hints: Mapping[str, Mapping[str, str]],
    catalogue: Catalogue,
    may_extend: bool = False,
) -> Proposal:
    """A set for each species, analyte and scenario whose parameters leave no choice.

    `hints` holds the `SET_COLUMNS` of each parameter's row. A parameter without a species, an
    analyte or a scenario serves any.
    """
    scenarios: dict[tuple[str, str], set[str]] = defaultdict(set)
    for p in parameters:
        if p.species and p.analyte and role_of(p):
            scenarios[p.species, p.analyte] = set()
    proposal = Proposal(may_extend=may_extend)
    for species, analyte in scenarios:
        fitting = [
            p
            for p in parameters
            if p.species in (None, *catalogue.lineage(species)) and p.analyte in (None, analyte)
        ]
        named = {p.key: hints.get(p.key, {}).get("scenario") for p in fitting}
        for scenario in dict.fromkeys(filter(None, named.values())) or [None]:
            members = [p for p in fitting if named[p.key] in (None, scenario)]
            # What the scenario gives for itself takes the place of what the scenarios share.
            own = {role_of(p) for p in members if named[p.key]}
            members = [p for p in members if named[p.key] or role_of(p) not in own]
            _propose(proposal, species, analyte, scenario, members, hints, catalogue)
    return proposal


def role_of(parameter: Parameter) -> str | None:
    """The role that a parameter's kind settles, if it settles one."""
    return next((role for role in _PLAIN_ROLES if parameter.kind in ROLES[role]), None)


def _propose(
    proposal: Proposal,
    species: str,
    analyte: str,
    scenario: str | None,
    members: list[Parameter],
    hints: Mapping[str, Mapping[str, str]],
    catalogue: Catalogue,
) -> None:
    typed = _media(members, hints)
    candidates = rivals_by_role(members, typed)
    keys = {role: [p.key for p in fitting] for role, fitting in candidates.items()}
    roles = [f"{role}={'|'.join(found)}" for role, found in keys.items()]
    subject = f"{analyte} in {species}" + (f" ({scenario})" if scenario else "")
    existing = [
        each
        for each in catalogue.of(ParameterSet).values()
        if (each.species, each.analyte) == (species, analyte)
        and (scenario or each.scenario).casefold() == each.scenario.casefold()
    ]
    proposal.discussed.update(key for found in keys.values() for key in found)
    if any(all(each.roles.get(role) in keys[role] for role in keys) for each in existing):
        return
    has_rivals = any(len(found) > 1 for found in keys.values())
    choice = " Keep one key where several are offered." if has_rivals else ""
    if proposal.may_extend and not has_rivals:
        for held_set in existing:
            if wider := _extended(held_set, candidates, typed, catalogue):
                proposal.extended.append(wider)
                proposal.messages.append(Finding("entering.extended", subject=subject))
                return
    if existing:
        edits = [
            command(
                "edit", "set", each.key, *roles, *_other_edits_needed(each, keys), "--reason", "WHY"
            )
            for each in existing
        ]
        held = Finding(
            "curating.set_exists",
            subject=subject,
            choice=choice,
            commands="\n  ".join(edits),
            sets=[each.key for each in existing],
            roles=roles,
        )
        proposal.messages.append(lines(held, Finding("curating.new_scenario")))
        return
    typed = {name: _USUAL_MEDIA[name] for name in _pathways(keys)} | typed
    used = [p for fitting in candidates.values() for p in fitting]
    own = next(p for p in used if p.analyte) if any(p.analyte for p in used) else members[0]
    typed |= {"species": species, "analyte": analyte, "source": own.source}
    if scenario:
        typed["scenario"] = scenario
    tables = dict.fromkeys(p.locator.split(",")[0] for p in used if p.source == own.source)
    typed["locator"] = "; ".join(tables) or own.locator
    fault: str | None = "several values could fill one role"
    if not has_rivals:
        fault = _add_set(proposal, typed, keys, catalogue)
    if fault:
        add = command("add", "set", *(f"{name}={text}" for name, text in typed.items()), *roles)
        proposal.messages.append(
            Finding("curating.no_set", subject=subject, fault=fault, choice=choice, command=add)
        )


def rivals_by_role(
    members: list[Parameter], media: Mapping[str, str] | None = None
) -> dict[str, list[Parameter]]:
    """The parameters that could fill each role. Kd has one only where the media ask for it."""
    roles = list(_PLAIN_ROLES)
    if any("kd" in text.casefold() for text in (media or {}).values()):
        roles.append("Kd")
    by_role = {role: [p for p in members if p.kind in ROLES[role]] for role in roles}
    return {role: _most_specific(fitting) for role, fitting in by_role.items() if fitting}


def _extended(
    held: ParameterSet,
    candidates: Mapping[str, list[Parameter]],
    media: Mapping[str, str],
    catalogue: Catalogue,
) -> ParameterSet | None:
    """A set with more of its own paper's values, if it keeps all that it has and still predicts."""
    roles = {role: fitting[0].key for role, fitting in candidates.items()}
    is_own = all(fitting[0].source == held.source for fitting in candidates.values())
    if not is_own or not held.roles.items() <= roles.items():
        return None
    opened = [name for name in _pathways(roles) if not getattr(held, name)]
    changes = {name: media.get(name, _USUAL_MEDIA[name]) for name in opened}
    try:
        wider = Builder(catalogue.records).build(
            ParameterSet, {**changes, "roles": roles}, base=held
        )
    except InvalidRecordError:
        return None
    return None if wider.missing_roles() else wider


def _pathways(roles: Collection[str]) -> list[str]:
    """The media fields that must be filled for these roles to count."""
    return [name for name, needs in _PATHWAY_ROLES.items() if needs.intersection(roles)]


def _other_edits_needed(held: ParameterSet, roles: Collection[str]) -> list[str]:
    """The other edits that a set needs before new values in these roles take effect."""
    displaced = {other for role in roles for other in _rivals(role)}.difference(roles)
    closed = [name for name in _pathways(roles) if not getattr(held, name)]
    return [
        *(f"{role}=" for role in held.roles if role in displaced),
        *(f"{name}={_USUAL_MEDIA[name]}" for name in closed),
    ]


def _rivals(role: str) -> list[str]:
    """The roles that say the same as this one in another form."""
    wholes = [name for name, other in ROLE.items() if role in other.parts]
    alike = [name for name in ROLE[role].displaces if ROLE[name].group == "efflux"]
    return [*ROLE[role].parts, *wholes, *alike]


def _add_set(
    proposal: Proposal, typed: dict[str, str], keys: dict[str, list[str]], catalogue: Catalogue
) -> str | None:
    """Add the set to the proposal, or say why it cannot be made."""
    roles = {role: found[0] for role, found in keys.items()}
    try:
        made = Builder(catalogue.records).build(ParameterSet, {**typed, "roles": roles})
    except InvalidRecordError as error:
        return "; ".join(why.rstrip(".") for why in error.fields.values())
    if missing := made.missing_roles():
        return f"it would lack {', '.join(missing)}"
    if made.key in catalogue.of(ParameterSet):
        return f"the key {made.key!r} is taken"
    feeds = [
        f"{', else '.join(media)} feeds the {pathway} pathway"
        for pathway, media in (("food", made.food_media), ("water", made.water_media))
        if media
    ]
    proposal.sets.append(made)
    about = {"key": made.key, "species": made.species, "feeds": "; ".join(feeds)}
    proposal.messages.append(Finding("curating.made_set", roles=list(roles), **about))
    return None


def _media(members: list[Parameter], hints: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    media: dict[str, str] = {}
    for name in _USUAL_MEDIA:
        given = {text for p in members if (text := hints.get(p.key, {}).get(name))}
        if len({text.casefold() for text in given}) > 1:
            why = f"The rows of one set disagree on {name}: {' or '.join(sorted(given))}."
            raise InvalidRecordError(why, {name: why})
        if given:
            media[name] = given.pop()
    return media


def _most_specific(parameters: list[Parameter]) -> list[Parameter]:
    def specificity(p: Parameter) -> int:
        return len([name for name in (p.species, p.analyte) if name])

    most = max(map(specificity, parameters))
    return [p for p in parameters if specificity(p) == most]


def advice_on(records: Sequence[Record], catalogue: Catalogue) -> list[str]:
    """What stands between new records and a verdict."""
    in_sets = {key for each in catalogue.of(ParameterSet).values() for key in each.roles.values()}
    idle = [
        r.key
        for r in records
        if isinstance(r, Parameter)
        and r.key not in in_sets
        and r.conditions != DEFAULT
        and r.kind not in TRANSFER_FACTORS  # These predict without a set.
    ]
    messages = [
        m for r in records if isinstance(r, ParameterSet) for m in _set_advice(r, catalogue)
    ]
    if idle:
        keys = ", ".join(idle[:8])
        if len(idle) > 8:
            keys += "…"
        messages.append(Finding("curating.idle", keys=keys))
    return list(dict.fromkeys(messages))


def _set_advice(made: ParameterSet, catalogue: Catalogue) -> list[str]:
    messages = []
    if missing := made.missing_roles():
        messages.append(f"The set {made.key} cannot predict yet: it lacks {', '.join(missing)}.")
    if made.roles.keys() >= {"ke", "kef", "kew"}:
        messages.append(f"The set {made.key} has kef and kew, so its ke is not used.")
    for name in _pathways(made.roles):
        if not getattr(made, name):
            messages.append(f"The set {made.key} has no {name}, so that pathway is not modelled.")
    rate = catalogue.of(Parameter).get(made.roles.get("IR", ""))
    if rate and rate.kind == "IR_OM":
        messages.append(
            f"{rate.key} is a rate of organic matter eaten, not of bulk food. The set multiplies "
            "it by the food's concentration as it stands: check that the source's model does too."
        )
    taxon = catalogue.of(Species)[made.species]
    if taxon.rank == "species" and not taxon.environments:
        edit = command("edit", "species", taxon.key, "environments=marine", "--reason", "WHY")
        messages.append(Finding("curating.no_environment", species=taxon.key, command=edit))
    lineage = catalogue.lineage(made.species)
    limits = [each for each in catalogue.of(Threshold).values() if each.analyte == made.analyte]
    if not any(covers_whole_animal(limit, lineage) for limit in limits):
        messages.append(
            f"No tissue threshold for {made.analyte} applies to {made.species}, so its predictions "
            "get no verdict. Add one, or give the species a parent that has one."
        )
    return messages


def covers_whole_animal(threshold: Threshold, lineage: Sequence[str]) -> bool:
    """Whether a threshold can judge a prediction for the taxon with this lineage."""
    whole = not threshold.tissues or any(each in codes.WHOLE_ANIMAL for each in threshold.tissues)
    return threshold.medium == "tissue" and threshold.covers_taxon(lineage) and whole
