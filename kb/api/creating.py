"""Creating a store or the example, and keeping a store's seed up to date."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from kb.api.base import PathLike, StoreHandle
from kb.errors import KbError
from kb.files import user_path

if TYPE_CHECKING:
    from kb.curate.results import Conflict, Merge, OpenPoints, Outcome


class Creating(StoreHandle):
    """Creating a store or the example, and keeping a store's seed up to date."""

    def init(self, *, empty: bool = False, from_dir: PathLike | None = None) -> None:
        """Create the store with the seed, which is the built-in knowledge, or from a text export.

        Parameters
        ----------
        empty : bool, default False
            Leave out the seed's sites and their observations.
        from_dir : path, optional
            A folder that `export` wrote as text, to load in place of the seed.

        Raises
        ------
        KbError
            If the store exists. It is never overwritten.

        References
        ----------
        The manual: docs/seed.md.

        Examples
        --------
        `kb.init` opens a path and calls this. A store that exists is refused.

        >>> import kb
        >>> kb.open("study.duckdb").init()  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        kb.errors.StoreError: ...already exists...
        """
        if from_dir is not None:
            from kb.curate.exchange.dump import load_text

            if empty:
                raise KbError("An export is loaded whole: give --from or --empty, not both.")
            return load_text(user_path(from_dir), self.path)
        from kb.literature.seed import load_seed
        from kb.store.change import revising
        from kb.store.versions.create import creating

        reason = "Load the seed" + (", without its sites" if empty else "")
        with (
            creating(self.path) as connection,
            revising(connection, "init", reason, self.author) as change,
        ):
            seed = load_seed(empty=empty)
            change.add(seed.records)
            change.add_observations(seed.observations)

    def example(self, folder: PathLike) -> list[Path]:
        """Write the tutorial's files, which describe an invented harbour. No store is needed.

        Parameters
        ----------
        folder : path
            Where to write. It is made if it is missing.

        Returns
        -------
        list of Path
            The files, with the laboratory's workbook first.

        Raises
        ------
        KbError
            If the folder has a different file under one of their names. Nothing is then written.

        References
        ----------
        The manual: docs/tutorial.md.

        Examples
        --------
        >>> import kb
        >>> workbook, *others = kb.open().example("harbour")
        >>> workbook.name
        'invented-results.xlsx'
        """
        from kb.example import write_example

        return write_example(user_path(folder))

    def merge_seed(
        self,
        from_dir: PathLike | None = None,
        *,
        take: Sequence[str] = (),
        reason: str | None = None,
        dry_run: bool = False,
        impact: bool = True,
    ) -> Merge:
        """Bring in this release's seed, or another, keeping every change of yours.

        A value that you only reviewed takes the seed's correction, and is unchecked again. A record
        that both you and the seed have changed is a conflict, and stays as you have it until you
        `settle` it.

        Parameters
        ----------
        from_dir : path, optional
            The folder of another seed.
        take : sequence of str, optional
            The keys of conflicting records for which the seed's version is wanted.
        reason : str, optional
            Why the change is made. It is kept in the store's history.
        dry_run : bool, default False
            Say what would happen, and store nothing.
        impact : bool, default True
            Assess the sites that the change can touch, and list the concerns and verdicts that it
            changes.

        Returns
        -------
        Merge
            The records that changed, and the `conflicts`. Its `revision` is None if nothing was
            stored.

        References
        ----------
        The manual: docs/seed.md, on a newer seed.

        Examples
        --------
        A store that this release made has nothing to gain.

        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> merge = store.merge_seed()
        >>> merge.revision, merge.records, merge.conflicts
        (None, [], [])
        """
        import kb
        from kb.curate.changes import merging
        from kb.curate.changes.outcomes import conclude
        from kb.literature.seed import load_seed

        folder = None if from_dir is None else user_path(from_dir)
        with self.read() as snapshot:
            seed = load_seed(folder, empty=not merging.has_seed_sites(snapshot))
        origin = f"in {folder.resolve().name}" if folder else f"of release {kb.__version__}"
        why = (reason or "").strip() or f"Merge the seed {origin}"
        with self.write(merging.ACTION, why) as change:
            messages: list[str] = []
            taken = [take] if isinstance(take, str) else take
            conflicts = merging.merge_seed(change, seed, taken, messages)
            outcome = conclude(change, messages, dry_run=dry_run, impact=impact)
        return _with_conflicts(outcome, conflicts)

    def conflicts(
        self, *, source: str | None = None, kept: bool = False, as_of: int | None = None
    ) -> OpenPoints:
        """List the open conflicts with the seed, and the calibrations that are no longer used.

        Parameters
        ----------
        source : str, optional
            Only the conflicts over records of this source.
        kept : bool, default False
            Also list the conflicts that you settled by keeping your own version.
        as_of : int, optional
            The number of an earlier revision, to use the store as it was then.

        Returns
        -------
        OpenPoints
            The `conflicts`, each with the `fields` that differ, and the unused `calibrations`.

        References
        ----------
        The manual: docs/seed.md, on a newer seed.

        Examples
        --------
        >>> import kb
        >>> found = kb.open("study.duckdb").conflicts()
        >>> found.conflicts, found.calibrations
        ([], [])
        """
        from kb.curate.results import OpenPoints
        from kb.curate.review import open_points
        from kb.query.knowledge import Knowledge

        with self.read(as_of) as snapshot:
            chosen = open_points.choose_conflicts(snapshot, source=source, kept=kept)
            return OpenPoints(
                [open_points.described_conflict(each) for each in chosen],
                open_points.unused_calibrations(snapshot, Knowledge(snapshot)),
            )

    def settle(
        self,
        choice: Literal["seed", "mine"] | None = None,
        keys: Sequence[str] = (),
        *,
        source: str | None = None,
        drop_calibrations: bool = False,
        reason: str | None = None,
        dry_run: bool = False,
        impact: bool = True,
    ) -> Merge:
        """Settle conflicts with the seed together, in one revision that can be undone.

        Parameters
        ----------
        choice : {"seed", "mine"}, optional
            Whose version to have. It may be left out only to drop calibrations.
        keys : sequence of str, optional
            The keys of the records. By default, every open conflict is settled.
        source : str, optional
            Only the conflicts over records of this source.
        drop_calibrations : bool, default False
            Withdraw the calibrations that are no longer used. `calibrate` learns them again.
        reason : str, optional
            Why the change is made. It is kept in the store's history.
        dry_run : bool, default False
            Say what would happen, and store nothing.
        impact : bool, default True
            Assess the sites that the change can touch, and list the concerns and verdicts that it
            changes.

        Returns
        -------
        Merge
            The records that changed, and the `conflicts` that are still open.

        References
        ----------
        The manual: docs/seed.md, on a newer seed.

        Examples
        --------
        >>> import kb
        >>> kb.open("study.duckdb").settle("seed").messages
        ['No such conflict is open.']
        """
        from kb.curate.changes.merging import SETTLING
        from kb.curate.changes.outcomes import conclude
        from kb.curate.changes.settling import settle, usual_reason
        from kb.curate.review.open_points import choose_conflicts, described_conflict

        names = [keys] if isinstance(keys, str) else keys
        with self.write(SETTLING, (reason or "").strip() or usual_reason(choice)) as change:
            messages = settle(change, choice, names, source, drop_calibrations)
            still_open = [described_conflict(each) for each in choose_conflicts(change)]
            outcome = conclude(change, messages, dry_run=dry_run, impact=impact)
        return _with_conflicts(outcome, still_open)


def _with_conflicts(outcome: Outcome, conflicts: list[Conflict]) -> Merge:
    """The conflicts are stored as records too, but are told apart from those that changed."""
    from kb.curate.results import Merge
    from kb.store.tables import SeedConflict

    outcome.records = [each for each in outcome.records if each.kind != SeedConflict.noun]
    return Merge(**vars(outcome), conflicts=conflicts)
