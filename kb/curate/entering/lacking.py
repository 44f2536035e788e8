"""What a paper's values lack before they can predict."""

from collections.abc import Callable, Collection, Sequence

from kb.curate.records.labels import choice_label
from kb.curate.records.sets import rivals_by_role, role_of
from kb.findings import Finding
from kb.store.kinds import TRANSFER_FACTORS, lacking_roles
from kb.store.tables import Parameter

Subject = tuple[str, str]  # a species and an analyte


def modelled_subjects(parameters: Sequence[Parameter]) -> list[Subject]:
    """Each species and analyte for which there is a value that a prediction could use."""
    return list(
        dict.fromkeys(
            (each.species, each.analyte)
            for each in parameters
            if each.species and each.analyte and (role_of(each) or each.kind in TRANSFER_FACTORS)
        )
    )


def what_is_lacking(
    subject: Subject, parameters: Sequence[Parameter], lineage: Callable[[str], Sequence[str]]
) -> Finding | None:
    """Why these values make no prediction for a species and analyte. None if they are enough."""
    species, analyte = subject
    taxa = (None, *lineage(species))
    fitting = [p for p in parameters if p.species in taxa and p.analyte in (None, analyte)]
    roles = rivals_by_role(fitting)
    names = {"species": species, "analyte": analyte}
    if not any(each.analyte for rivals in roles.values() for each in rivals):
        return None  # A transfer factor predicts by itself.
    has_food, has_water = "AE" in roles or "kf" in roles, "ku" in roles
    missing = _in_words(lacking_roles(roles, has_food, has_water))
    if not has_food and not has_water:
        from_food = _in_words([role for role in ("AE", "IR") if role not in roles])
        (from_water,) = _in_words(["ku"])
        found = Finding("entering.no_uptake", food=from_food, water=from_water, **names)
        return found.then(Finding("entering.lacks_too", roles=missing)) if missing else found
    if missing:
        return Finding("entering.lacks", roles=missing, **names)
    return None


def choices_left(subject: Subject, parameters: Sequence[Parameter]) -> Finding:
    """Why values that are enough made no set: they leave a choice."""
    species, analyte = subject
    fitting = [p for p in parameters if p.species in (None, species)]
    roles = rivals_by_role([p for p in fitting if p.analyte in (None, analyte)])
    several = _in_words([role for role, rivals in roles.items() if len(rivals) > 1])
    if several:
        return Finding("entering.rivals", species=species, analyte=analyte, roles=several)
    return Finding("entering.no_set", species=species, analyte=analyte)


def _in_words(roles: Collection[str]) -> list[str]:
    labels = map(choice_label, roles)
    return [f"the {label[0].lower()}{label[1:]}" for label in labels]
