"""The stored values that decide an answer, and how far they have been checked."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from kb.assess.result_parts.comparisons import Comparison
from kb.findings import Finding


@dataclass(frozen=True, slots=True)
class DecidingValue:
    """A stored value behind one of the comparisons that decide a site's answer.

    Attributes
    ----------
    kind, key : str
        The kind of its record, such as ``threshold``, and its key.
    status : str
        Transcribed, checked or disputed.
    reviewer : str or None
        Who set that status.
    comparison : Comparison
        The comparison that rests on it.
    bears_on_site : bool
        Whether it bears on the site's own concern, and not only on one group's.
    role : str or None
        Its role in the model or in the upper bound, if it is an input of either.
    """

    kind: str
    key: str
    status: str
    reviewer: str | None
    comparison: Comparison
    bears_on_site: bool
    role: str | None


def checking_statement(values: Iterable[DecidingValue]) -> Finding | None:
    """How many of the values are checked, and by whom. Each counts once."""
    distinct = {(value.kind, value.key): value for value in values}.values()
    if not distinct:
        return None
    reviewers = Counter(value.reviewer for value in distinct if value.status == "checked")
    total, checked = len(distinct), reviewers.total()
    names = {name: name or Finding("deciding.by_seed") for name in reviewers}
    by = [f"by {names[name]}" for name in reviewers]
    if len(reviewers) > 1:
        by = [f"{count:,} by {names[name]}" for name, count in reviewers.most_common()]
    if not checked:
        statement = Finding("deciding.none", n=total)
    elif checked == total:
        statement = Finding("deciding.all", n=total, by=by)
    else:
        statement = Finding("deciding.some", n=checked, total=total, by=by)
    if disputed := sum(value.status == "disputed" for value in distinct):
        return statement.then(Finding("deciding.disputed", n=disputed))
    return statement
