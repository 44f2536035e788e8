"""What upgrades have left open: conflicts with the seed, and calibrations that are not used."""

from collections.abc import Sequence

from kb.curate.records.catalogue import Catalogue
from kb.curate.records.differences import field_changes
from kb.curate.records.kinds import kind_name
from kb.curate.records.wording import describe
from kb.curate.results import Conflict, UnusedCalibration
from kb.errors import not_found
from kb.predict.corrections import Corrections
from kb.query.knowledge import Knowledge
from kb.query.models.site_models import load_site_models
from kb.store import tables
from kb.store.conflicts import RivalVersions, read_conflicts
from kb.store.snapshot import Snapshot


def described_conflict(rivals: RivalVersions) -> Conflict:
    """A stored conflict as its readers see it."""
    conflict, records = rivals.conflict, rivals.records
    return Conflict(
        kind_name(type(records[0])) if records else conflict.record_kind,
        conflict.record_key,
        conflict.reason,
        field_changes(rivals.mine, rivals.seeds),
        conflict.key,
        describe(records[0]) if records else "",
        next(iter(rivals.sources), None),
        conflict.is_settled,
    )


def choose_conflicts(
    snapshot: Snapshot, names: Sequence[str] = (), source: str | None = None, *, kept: bool = False
) -> list[RivalVersions]:
    """The open conflicts, or those of them that cite a source. Names reach kept ones too."""
    found = read_conflicts(snapshot, kept=kept or bool(names))
    if names:
        known = {name for each in found for name in _names(each)}
        for name in names:
            if name not in known:
                raise not_found("conflict", name, (each.conflict.record_key for each in found))
        found = [each for each in found if _names(each).intersection(names)]
    if source is not None:
        if not any(source in each.sources for each in found):
            source = Catalogue(snapshot).named(tables.Source, source).key
        found = [each for each in found if source in each.sources]
    return found


def _names(rivals: RivalVersions) -> set[str]:
    return {rivals.conflict.key, rivals.conflict.record_key}


def unused_calibrations(snapshot: Snapshot, knowledge: Knowledge) -> list[UnusedCalibration]:
    """The calibrations and site models that are stored, and that no assessment uses."""
    found = [
        UnusedCalibration(each.key, each.species, each.analyte, each.parameter_set)
        for each in Corrections(snapshot, knowledge).stale()
    ]
    stale = (fit for fit in load_site_models(snapshot) if fit.stale)
    return found + [UnusedCalibration(fit.key, fit.species, fit.analyte, None) for fit in stale]
