"""Settling together what upgrades have left open."""

from collections.abc import Sequence

from kb.curate.changes.merging import take_seed_versions
from kb.curate.review.open_points import choose_conflicts, unused_calibrations
from kb.errors import KbError
from kb.evidence import calibrate
from kb.findings import Finding
from kb.query.knowledge import Knowledge
from kb.store.change import Change

_REASONS = {
    "seed": "Take the seed's versions",
    "mine": "Keep our own versions against the seed's",
    None: "Drop the unused calibrations",
}


def usual_reason(choice: str | None) -> str:
    """The reason for the history, where the user gives none."""
    if choice not in _REASONS:
        raise KbError(f"The choice is 'seed' or 'mine', not {choice!r}.")
    return _REASONS[choice]


def settle(
    change: Change,
    choice: str | None,
    names: Sequence[str],
    source: str | None,
    drop_calibrations: bool,
) -> list[str]:
    """Take the seed's versions or keep the user's, and drop unused calibrations. Returns advice."""
    if choice is None and (names or source or not drop_calibrations):
        raise KbError(Finding("upgrade.choose"))
    messages: list[str] = []
    # Before the conflicts, so that none is dropped that the user has not seen listed.
    if drop_calibrations:
        unused = unused_calibrations(change, Knowledge(change))
        calibrate.store(change, [], [each.key for each in unused])
    if choice is None:
        return messages
    chosen = choose_conflicts(change, names, source)
    if not chosen:
        messages.append(Finding("upgrade.none_open"))
    elif choice == "seed":
        messages += take_seed_versions(change, chosen)
    else:
        change.put(
            each.conflict.checked(**each.conflict.content() | {"is_settled": True})
            for each in chosen
            if not each.conflict.is_settled
        )
        messages.append(Finding("upgrade.kept", n=len(chosen)))
    return messages
