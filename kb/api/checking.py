"""The quality and reach of the knowledge."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from kb.api.base import PathLike, StoreHandle
from kb.errors import KbError
from kb.files import user_path

if TYPE_CHECKING:
    from kb.curate.review.checks import Checkup
    from kb.curate.review.coverage import Coverage
    from kb.curate.review.studies import ParameterSummary
    from kb.curate.search.results import SearchResults


class Checking(StoreHandle):
    """The quality and reach of the knowledge."""

    def check(self, *, as_of: int | None = None) -> Checkup:
        """Look for faults and doubtful values in the store's records.

        Parameters
        ----------
        as_of : int, optional
            The number of an earlier revision, to use the store as it was then.

        Returns
        -------
        Checkup
            The numbers of `faults` and `warnings`, and the `findings`, faults first.

        Raises
        ------
        StoreError
            If the store's file is damaged.

        References
        ----------
        The manual: docs/curating.md, on checks.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> store.check().faults
        0
        """
        from kb.curate.review.checks import check_store
        from kb.store.disk.integrity import verify

        with self.read(as_of) as snapshot:
            verify(snapshot.connection, self.path)
            return check_store(snapshot)

    def coverage(
        self, species: Sequence[str] = (), analytes: Sequence[str] = (), *, as_of: int | None = None
    ) -> Coverage:
        """Say which analytes can be predicted in which species, or what is missing.

        Parameters
        ----------
        species : sequence of str, optional
            The species, one for each row. By default, all.
        analytes : sequence of str, optional
            The analytes, one for each column. By default, all.
        as_of : int, optional
            The number of an earlier revision, to use the store as it was then.

        Returns
        -------
        Coverage
            Its `cells` run row by row. Each has a `status`: predictable, fallback (predictable from
            a higher taxon), incomplete or none.

        References
        ----------
        The manual: docs/curating.md, on checks.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> (cell,) = store.coverage(["Arenicola marina"], ["Cd"]).cells
        >>> cell.status
        'predictable'
        """
        from kb.curate.review.coverage import coverage

        rows, columns = ([each] if isinstance(each, str) else each for each in (species, analytes))
        with self.read(as_of) as snapshot:
            return coverage(snapshot, rows, columns)

    def search(
        self,
        words: str,
        *,
        kind: str | None = None,
        limit: int | None = 50,
        out: PathLike | None = None,
        as_of: int | None = None,
    ) -> SearchResults:
        """Find records of any kind from a question in plain words.

        Parameters
        ----------
        words : str
            The question. It may hold synonyms, common names, higher taxa, the usual words for a
            kind of parameter, and small misspellings.
        kind : str, optional
            Only records of this kind, such as ``"parameter"``, ``"threshold"`` or ``"site"``.
        limit : int or None, default 50
            The most hits to return. None returns all.
        out : path, optional
            A folder in which to write each table as CSV and each forest plot as SVG. The files
            hold every hit, whatever the limit.
        as_of : int, optional
            The number of an earlier revision, to use the store as it was then.

        Returns
        -------
        SearchResults
            A list of hits, best first, each with its `kind`, `key` and `fields`. Its `groups` put
            like values in one table, and its `notices` say how the words were read.

        References
        ----------
        The manual: docs/searching.md.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> found = store.search("How fast do lugworms eliminate zinc?")
        >>> [hit.key for hit in found[:2]]
        ['arenicola-zn-kef', 'arenicola-zn-kew']
        >>> found.groups[0].title
        'Efflux rate constant: Zn'
        """
        from kb.curate.records.catalogue import Catalogue
        from kb.curate.search.answering import Searcher
        from kb.curate.search.downloads import write_results

        with self.read(as_of) as snapshot:
            searcher = Searcher(Catalogue(snapshot))
            found = searcher.search(words, kind, limit)
            if out is not None:
                found.files = write_results(searcher.search(words, kind), user_path(out))
        return found

    def summary(
        self,
        *,
        kind: str,
        species: str | None = None,
        analyte: str | None = None,
        plot: PathLike | None = None,
        as_of: int | None = None,
    ) -> ParameterSummary:
        """Compare one parameter across the studies that measured it.

        Parameters
        ----------
        kind : str
            The kind of parameter, such as ``"AE"`` (assimilation efficiency) or ``"ku"`` (uptake
            rate constant).
        species : str, optional
            The name of a species, or of a higher taxon, which takes in its members.
        analyte : str, optional
            The analyte's name or key.
        plot : path, optional
            An .svg file in which to draw a forest plot.
        as_of : int, optional
            The number of an earlier revision, to use the store as it was then.

        Returns
        -------
        ParameterSummary
            Each study's `values`, and their `pooled` statistics, in the canonical `unit`.

        References
        ----------
        The manual: docs/curating.md, on checks.

        Examples
        --------
        Table 3 of Casado-Martinez et al. (2009) gives 23.5%.

        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> summary = store.summary(kind="AE", species="Arenicola marina", analyte="Cd")
        >>> summary.pooled[0].median
        0.235
        """
        from kb.curate.review.studies import summarise
        from kb.query.knowledge import Knowledge

        if plot is not None and Path(plot).suffix.lower() != ".svg":
            raise KbError(f"The plot's name must end in .svg, not {Path(plot).name!r}.")
        with self.read(as_of) as snapshot:
            summary = summarise(Knowledge(snapshot), species, analyte, kind)
        if plot is not None:
            from kb.curate.review.forest import forest_plot
            from kb.files import write_file

            write_file(Path(plot), forest_plot(summary))
        return summary

    def summary_plot(
        self,
        *,
        kind: str,
        species: str | None = None,
        analyte: str | None = None,
        as_of: int | None = None,
    ) -> str:
        """Draw the forest plot of `summary`. No file is written.

        Parameters
        ----------
        kind : str
            The kind of parameter, such as ``"AE"`` (assimilation efficiency) or ``"ku"`` (uptake
            rate constant).
        species : str, optional
            The name of a species, or of a higher taxon, which takes in its members.
        analyte : str, optional
            The analyte's name or key.
        as_of : int, optional
            The number of an earlier revision, to use the store as it was then.

        Returns
        -------
        str
            The plot as Scalable Vector Graphics (SVG).

        References
        ----------
        The manual: docs/curating.md, on checks.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> plot = store.summary_plot(kind="AE", species="Arenicola marina", analyte="Cd")
        >>> "<svg" in plot and "Casado-Martinez" in plot
        True
        """
        from kb.curate.review.forest import forest_plot

        return forest_plot(self.summary(kind=kind, species=species, analyte=analyte, as_of=as_of))
