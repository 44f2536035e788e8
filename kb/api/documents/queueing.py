"""The values that decide an answer, in the order in which to check them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Unpack

from kb.api.assessing import SiteNames
from kb.api.base import PathLike, StoreHandle
from kb.api.documents.reporting import requested
from kb.errors import KbError
from kb.findings import Finding

if TYPE_CHECKING:
    from kb.curate.review.queue import ReviewQueue
    from kb.query.options import OptionValues


class Queueing(StoreHandle):
    """The values that decide an answer, in the order in which to check them."""

    def queue(
        self,
        sites: SiteNames = None,
        *,
        all: bool = False,
        group: SiteNames = None,
        source: SiteNames = None,
        match: SiteNames = None,
        reference: str | None = None,
        definition: PathLike | None = None,
        paper: str | None = None,
        progress: Callable[[int, int], None] | None = None,
        **options: Unpack[OptionValues],
    ) -> ReviewQueue:
        """List the values that decide a site's or a survey's answer, most influential first.

        Look at each with `locate`, and mark it with `review`.

        Parameters
        ----------
        sites : str or sequence of str, optional
            The keys or names of the sites, or the path of a report's definition.
        all : bool, default False
            Take every site that has observations, in place of naming `sites`.
        group : str or sequence of str, optional
            Keep only the sites of these groups.
        source : str or sequence of str, optional
            Keep only the sites that have results in these imported files.
        match : str or sequence of str, optional
            Keep only the sites whose names fit one of these patterns, such as ``"Harbour*"``.
        reference : str, optional
            A group of reference stations, which join the sites as they do in a survey.
        definition : path, optional
            A report's or a survey's definition, whose sites and options are taken.
        paper : str, optional
            The key of a source. All its values are listed, in place of those of any site.
        progress : callable, optional
            Called with the number of sites assessed so far, and the number in all.
        **options
            The choices that `assess` lists.

        Returns
        -------
        ReviewQueue
            The `values`, each with its `influence` and what it `decides`, and the numbers that
            are `checked`, `disputed` and `waiting`.

        References
        ----------
        The manual: docs/checking-values.md.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> first = store.queue("Gannel estuary").values[0].value
        >>> _ = store.review(first.key, kind=first.kind)
        >>> store.queue("Gannel estuary").checked
        1
        """
        from kb.assess.areas.survey import with_reference
        from kb.curate.records.catalogue import Catalogue
        from kb.curate.review.queue import queue_for_sites, queue_for_source
        from kb.query.options import Options
        from kb.query.sites import find_sites
        from kb.store.tables import Source

        if paper is not None:
            if sites or all or group or source or match or definition:
                raise KbError("Name either sites or a paper, and not both.")
            with self.read(options.get("as_of")) as snapshot:
                catalogue = Catalogue(snapshot)
                return queue_for_source(catalogue, catalogue.named(Source, paper).key)
        asked, _ = requested(sites, all, group, source, match, definition, None, ".", options)
        chosen, narrowed = Options(**asked.options), (asked.group, asked.source, asked.match)
        with self.read(chosen.as_of) as snapshot:
            if not (found := find_sites(snapshot, asked.sites, asked.all, *narrowed)):
                raise KbError(Finding("report.no_sites"))
            if reference := reference or asked.reference:
                _, found = with_reference(snapshot, found, reference)
            return queue_for_sites(snapshot, found, chosen, progress)
