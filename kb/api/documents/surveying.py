"""Many stations together: their document, and their background."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from kb.api.assessing import SiteNames
from kb.api.base import PathLike, StoreHandle
from kb.api.documents.reporting import requested, with_cover, with_outlines
from kb.errors import KbError
from kb.findings import Finding

if TYPE_CHECKING:
    from kb.curate.changes.backgrounds import BackgroundRun
    from kb.query.options import OptionValues
    from kb.report.covers.cover import CoverValues


class Surveying(StoreHandle):
    """Many stations together: their document, and their background."""

    def survey(
        self,
        sites: SiteNames = None,
        *,
        all: bool = False,
        group: SiteNames = None,
        source: SiteNames = None,
        match: SiteNames = None,
        out: PathLike = "reports",
        title: str | None = None,
        reference: str | None = None,
        areas: bool = True,
        formats: str | Sequence[str] | None = None,
        definition: PathLike | None = None,
        templates: PathLike | None = None,
        progress: Callable[[str], None] | None = None,
        boundary: PathLike | None = None,
        shoreline: PathLike | None = None,
        cover: str | CoverValues | None = None,
        word_template: PathLike | None = None,
        **options: Unpack[OptionValues],
    ) -> list[Path]:
        """Write one document, workbook and map layer for many stations.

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
        out : path, default "reports"
            The folder to write in, or the one file to write, such as ``bay.pdf``.
        title : str, optional
            The document's title.
        reference : str, optional
            The group with which the other groups are compared. Its stations join the survey.
        areas : bool, default True
            Also pool each group of stations as an area.
        formats : str or sequence of str, optional
            Any of ``"html"``, ``"pdf"`` and ``"docx"``. By default the first two are written, or
            HTML and a warning where PDFs cannot be made.
        definition : path, optional
            A TOML file of sites, options and cover text. Arguments given here outrank it.
        templates : path, optional
            A folder of your own templates, which take the place of those of the same name.
        progress : callable, optional
            It is called with a line of text for each step or warning.
        boundary : path, optional
            A GeoJSON file whose polygons and lines are outlined on the maps.
        shoreline : path, optional
            A GeoJSON file of your own shores, drawn over ours. Its polygons are water.
        cover : str or dict, optional
            The name of a remembered cover, or a dict with the keys that `save_cover` lists, such
            as ``client``, ``logo`` and ``conclusions``.
        word_template : path, optional
            A firm's .docx or .dotx, whose styles, paper, headers and footers a Word file takes.
        **options
            The choices that `assess` lists, such as `analytes`, `framework` and `as_of`.

        Returns
        -------
        list of pathlib.Path
            The files written: survey.html, survey.pdf, survey.xlsx and survey.geojson.

        Raises
        ------
        SurveyIncompleteError
            If some sites cannot be assessed. The files are written first, and say so.

        References
        ----------
        The manual: docs/surveys.md.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> files = store.survey(match="*estuary", analytes=["Zn"], formats="html")
        >>> "survey.xlsx" in [file.name for file in files]
        True
        """
        from kb.assess.areas.survey import run_survey
        from kb.query.options import Options
        from kb.query.sites import find_sites
        from kb.report.covers.cover import Cover
        from kb.report.render import usable_formats
        from kb.report.survey.files import write_survey

        asked, folder = requested(
            sites, all, group, source, match, definition, templates, out, options
        )
        asked = with_cover(self, with_outlines(asked, boundary, shoreline), cover, word_template)
        chosen, titled = Options(**asked.options), asked.cover
        formats, reference = usable_formats(formats, progress, folder), reference or asked.reference
        if title or titled.title == Cover.title:
            titled = replace(titled, title=title or "Contaminant survey")
        with self.read(chosen.as_of) as snapshot:
            narrowed = (asked.group, asked.source, asked.match)
            if not (found := find_sites(snapshot, asked.sites, asked.all, *narrowed)):
                raise KbError(Finding("report.no_sites"))
            survey = run_survey(
                snapshot, found, chosen, reference=reference, pool=areas, progress=progress
            )
        return write_survey(survey, folder, formats, titled, asked.templates, progress)

    def background(
        self,
        sites: SiteNames = None,
        *,
        all: bool = False,
        group: SiteNames = None,
        source: SiteNames = None,
        match: SiteNames = None,
        reference: str | None = None,
        name: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
        impact: bool = True,
        **options: Unpack[OptionValues],
    ) -> BackgroundRun:
        """Learn what is natural at some stations, and store it.

        From then on a result within its background passes no screening level there.

        Parameters
        ----------
        sites : str or sequence of str, optional
            The keys or names of the stations that it is for.
        all : bool, default False
            Take every site that has observations, in place of naming `sites`.
        group : str or sequence of str, optional
            Keep only the sites of these groups. Given alone, it covers their later stations too.
        source : str or sequence of str, optional
            Keep only the sites that have results in these imported files.
        match : str or sequence of str, optional
            Keep only the sites whose names fit one of these patterns, such as ``"Harbour*"``.
        reference : str, optional
            A group of clean stations, whose 95/95 upper tolerance limits are the background.
            Without one, each metal in sediment is fitted on iron at the stations themselves.
        name : str, optional
            What to call it; by default, after the choice of stations. It replaces an earlier
            background of that name.
        reason : str, optional
            Why the change is made. It is kept in the store's history.
        dry_run : bool, default False
            Say what would happen, and store nothing.
        impact : bool, default True
            Assess the stations before and after, and say which verdicts change.
        **options
            Of the choices that `assess` lists: `analytes`, `date_from`, `date_to`, `all_years`,
            and with `dry_run`, `as_of`.

        Returns
        -------
        BackgroundRun
            The `backgrounds`, with limits in µg/g or µg/L; what was `not_learned`, and why; the
            `impact`; and the new `revision`, which is None if nothing was stored.

        References
        ----------
        The manual: docs/background.md.

        Examples
        --------
        >>> import os
        >>> from pathlib import Path
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> rows = [f"Reef {x},Reef,sediment,Pb,{x},mg/kg,dry" for x in (33, 34, 35, 36, 37)]
        >>> heading = "site,group,medium,analyte,value,unit,basis"
        >>> _ = Path("reef.csv").write_text(os.linesep.join([heading, *rows]))
        >>> _ = store.import_files("reef.csv")
        >>> (lead,) = store.background(group="Reef", reference="Reef", impact=False).backgrounds
        >>> round(lead.upper_limit, 1)
        41.6
        """
        from kb.assess.background.runs import ChosenSites, learn_for
        from kb.curate.changes.backgrounds import BackgroundRun, store_backgrounds
        from kb.curate.changes.outcomes import conclude
        from kb.query.options import Options

        asked, chosen = Options(**options), ChosenSites(sites, all, group, source, match)
        if asked.as_of is not None and not dry_run:
            raise KbError(Finding("background.earlier_revision"))
        with self.read(asked.as_of) as snapshot:
            learned = learn_for(snapshot, chosen, asked, reference, name)
        run = BackgroundRun(**vars(learned), dry_run=dry_run)
        if not run.backgrounds or asked.as_of is not None or (dry_run and not impact):
            return run
        why = reason or f"Background of {run.name}, learned at revision {snapshot.revision}"
        with self.write("background", why) as change:
            if change.revision != snapshot.revision + 1:
                raise KbError(Finding("background.store_changed"))
            store_backgrounds(change, learned)
            outcome = conclude(change, [], dry_run=dry_run, impact=impact)
        run.revision, run.impact = outcome.revision, outcome.impact
        return run
