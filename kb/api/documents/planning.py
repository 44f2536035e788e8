"""Clean-up plans."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Unpack

from kb.api.assessing import SiteNames
from kb.api.base import PathLike, StoreHandle
from kb.api.documents.reporting import requested, with_cover, with_outlines
from kb.errors import KbError
from kb.findings import Finding

if TYPE_CHECKING:
    from kb.assess.cleanup.results import CleanupPlan
    from kb.query.options import OptionValues
    from kb.report.covers.cover import CoverValues


class Planning(StoreHandle):
    """Clean-up plans."""

    def cleanup(
        self,
        sites: SiteNames = None,
        *,
        all: bool = False,
        group: SiteNames = None,
        source: SiteNames = None,
        match: SiteNames = None,
        analyte: str | None = None,
        threshold: str | float | None = None,
        consumer: str | None = None,
        goal: float | str | None = None,
        boundary: PathLike | None = None,
        shoreline: PathLike | None = None,
        replacement: float | str | None = None,
        depth: float | None = None,
        rule: Literal["mean", "station"] | None = None,
        out: PathLike | None = None,
        title: str | None = None,
        formats: str | Sequence[str] | None = None,
        definition: PathLike | None = None,
        templates: PathLike | None = None,
        progress: Callable[[str], None] | None = None,
        cover: str | CoverValues | None = None,
        word_template: PathLike | None = None,
        **options: Unpack[OptionValues],
    ) -> CleanupPlan:
        """Work out how clean the sediment must be, where to treat it, and what that achieves.

        Parameters
        ----------
        sites : str or sequence of str, optional
            The keys or names of sites.
        all : bool, default False
            Take every site that has observations, in place of naming `sites`.
        group : str or sequence of str, optional
            Keep only the sites of these groups.
        source : str or sequence of str, optional
            Keep only the sites that have results in these imported files.
        match : str or sequence of str, optional
            Keep only the sites whose names fit one of these patterns, such as ``"Harbour*"``.
        analyte : str
            The contaminant to plan for.
        threshold : str or float, optional
            The tissue threshold that `species` must meet: its name, a level in µg/g dry, or text
            such as ``"20 ng/g wet"``.
        consumer : str, optional
            The person or animal for whom `species` must be safe to eat.
        goal : float or str, optional
            The sediment goal in µg/g dry, or as text with a unit, in place of one from a model.
        boundary : path, optional
            A GeoJSON file of the area, in WGS 84. By default the area is the water within the
            stations' convex hull.
        shoreline : path, optional
            A GeoJSON file of your own shores, in place of ours. Its polygons are water.
        replacement : float or str, optional
            What treated sediment holds afterwards, in µg/g dry. By default it is the stored
            background, or else 0.
        depth : float, optional
            The depth to treat, in metres, which gives the volume.
        rule : {"mean", "station"}, optional
            Whether the area's mean or each station must meet the goal. By default it is each
            station for an animal that stays put, or where no area can be drawn.
        out : path, optional
            The folder to write the plan in, or the one file to write, such as ``plan.pdf``.
            Without it no file is written.
        title : str, optional
            The document's title.
        formats : str or sequence of str, optional
            Any of ``"html"``, ``"pdf"`` and ``"docx"``. By default the first two are written, or
            HTML and a warning where PDFs cannot be made.
        definition : path, optional
            A TOML file of sites, options and cover text. Arguments given here outrank it.
        templates : path, optional
            A folder of your own templates, which take the place of those of the same name.
        progress : callable, optional
            It is called with a line of text for each warning.
        cover : str or dict, optional
            The name of a remembered cover, or a dict with the keys that `save_cover` lists, such
            as ``client``, ``logo`` and ``conclusions``.
        word_template : path, optional
            A firm's .docx or .dotx, whose styles, paper, headers and footers a Word file takes.
        **options
            The choices that `assess` lists, such as `species`, `date_from` and `as_of`.

        Returns
        -------
        CleanupPlan
            The goal, the means in µg/g dry, the areas in m², each station's part, and the `files`
            that were written.

        References
        ----------
        The manual: docs/cleanup.md.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> plan = store.cleanup(match="*estuary", analyte="Zn", goal=200, rule="station")
        >>> [station.site for station in plan.cleaned_stations]
        ['Lynher estuary']
        """
        from kb.assess.cleanup.planner import plan_cleanup
        from kb.assess.cleanup.request import PlanRequest, in_sediment
        from kb.query.options import Options
        from kb.query.sites import find_sites, listed

        if analyte is not None:
            options["analytes"] = [*listed(analyte), *listed(options.get("analytes"))]
        if threshold is not None:
            options["thresholds"] = [str(threshold), *listed(options.get("thresholds"))]
        if consumer is not None:
            options["consumers"] = [*listed(consumer), *listed(options.get("consumers"))]
        asked, folder = requested(
            sites, all, group, source, match, definition, templates, out or ".", options
        )
        asked = with_cover(self, with_outlines(asked, boundary, shoreline), cover, word_template)
        chosen, titled = Options(**asked.options), asked.cover
        levels = in_sediment(goal, "goal"), in_sediment(replacement, "replacement")
        request = PlanRequest(*levels, depth, rule, titled.outlines)
        with self.read(chosen.as_of) as snapshot:
            narrowed = (asked.group, asked.source, asked.match)
            if not (found := find_sites(snapshot, asked.sites, asked.all, *narrowed)):
                raise KbError(Finding("report.no_sites"))
            plan = plan_cleanup(snapshot, found, chosen, request)
        if out is None:
            return plan

        from kb.report.cleanup.files import write_plan
        from kb.report.covers.cover import Cover
        from kb.report.render import usable_formats
        from kb.text import capital, listing

        if title or titled.title == Cover.title:
            where = f", {listing(asked.group)}" if asked.group else ""
            titled = replace(titled, title=title or f"{capital(plan.analyte)} in sediment{where}")
        formats = usable_formats(formats, progress, folder)
        plan.files = write_plan(plan, folder, formats, titled, asked.templates)
        return plan
