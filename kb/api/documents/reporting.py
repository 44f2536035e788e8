"""Site reports."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from kb.api.assessing import Assessing, SiteNames
from kb.api.base import PathLike, StoreHandle
from kb.errors import KbError
from kb.files import user_path
from kb.findings import Finding

if TYPE_CHECKING:
    from kb.query.options import OptionValues
    from kb.report.covers.cover import CoverValues
    from kb.report.definition import Definition


class Reporting(StoreHandle):
    """Site reports."""

    def report(
        self,
        sites: str | Sequence[str] = (),
        *,
        all: bool = False,
        out: PathLike = "reports",
        formats: str | Sequence[str] | None = None,
        definition: PathLike | None = None,
        templates: PathLike | None = None,
        workers: int = 1,
        progress: Callable[[str], None] | None = None,
        group: SiteNames = None,
        source: SiteNames = None,
        match: SiteNames = None,
        boundary: PathLike | None = None,
        shoreline: PathLike | None = None,
        cover: str | CoverValues | None = None,
        word_template: PathLike | None = None,
        **options: Unpack[OptionValues],
    ) -> list[Path]:
        """Write each site's report with its numbers, and an index if there are several.

        Parameters
        ----------
        sites : str or sequence of str, optional
            The keys or names of sites.
        all : bool, default False
            Take every site that has observations, in place of naming `sites`.
        out : path, default "reports"
            The folder to write in, or for one site the one file to write, such as ``bay.pdf``.
        formats : str or sequence of str, optional
            Any of ``"html"``, ``"pdf"`` and ``"docx"``. By default the first two are written, or
            HTML and a warning where PDFs cannot be made.
        definition : path, optional
            A TOML file of sites, options and cover text. Arguments given here outrank it.
        templates : path, optional
            A folder of your own templates, which take the place of those of the same name.
        workers : int, default 1
            The number of processes that render. They are fresh ones, so a script that asks for
            several needs the usual ``if __name__ == "__main__":`` guard.
        progress : callable, optional
            It is called with a line of text for each step or warning.
        group : str or sequence of str, optional
            Keep only the sites of these groups.
        source : str or sequence of str, optional
            Keep only the sites that have results in these imported files.
        match : str or sequence of str, optional
            Keep only the sites whose names fit one of these patterns, such as ``"Harbour*"``.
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
            The files written.

        Raises
        ------
        ReportsFailedError
            If some sites fail. The rest are written first.

        References
        ----------
        The manual: docs/reports.md.

        Examples
        --------
        >>> from pathlib import Path
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> files = store.report("Dulas Bay", formats="html", analytes=["Zn"])
        >>> Path("reports/dulas-bay.html") in files
        True
        """
        from kb.report.batch import write_reports
        from kb.report.files import single_file_ending
        from kb.report.render import usable_formats
        from kb.report.site import ReportOutput

        asked, folder = requested(
            sites, all, group, source, match, definition, templates, out, options
        )
        asked = with_cover(self, with_outlines(asked, boundary, shoreline), cover, word_template)
        if workers < 1:
            raise KbError(Finding("report.workers", workers=workers))
        assessing = Assessing(self.path)
        narrowed = {"group": asked.group, "source": asked.source, "match": asked.match}
        found = assessing.find_sites(asked.sites, asked.all, asked.options.get("as_of"), **narrowed)
        if not found:
            raise KbError(Finding("report.no_sites"))
        is_one_file = single_file_ending(folder) is not None
        if is_one_file and len(found) > 1:
            raise KbError(Finding("report.one_file", out=str(folder), n=len(found)))
        formats = usable_formats(formats, progress, folder)
        return write_reports(
            {site.key: site.name for site in found},
            lambda keys: assessing.assess(keys, detail=True, **asked.options),
            ReportOutput(folder, formats, asked.cover, asked.templates),
            index=not is_one_file and (not asked.sites or len(found) > 1),
            workers=workers,
            progress=progress,
        )

    def report_html(
        self,
        site: str,
        *,
        boundary: PathLike | None = None,
        shoreline: PathLike | None = None,
        cover: str | CoverValues | None = None,
        **options: Unpack[OptionValues],
    ) -> str:
        """Make one site's report as a web page. No file is written.

        Parameters
        ----------
        site : str
            The site's key or name.
        boundary : path, optional
            A GeoJSON file whose polygons and lines are outlined on the maps.
        shoreline : path, optional
            A GeoJSON file of your own shores, drawn over ours. Its polygons are water.
        cover : str or dict, optional
            The name of a remembered cover, or a dict with the keys that `save_cover` lists, such
            as ``client``, ``logo`` and ``conclusions``.
        **options
            The choices that `assess` lists, such as `analytes`, `framework` and `as_of`.

        Returns
        -------
        str
            The page, which needs no other file.

        References
        ----------
        The manual: docs/reports.md.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> "Dulas Bay" in store.report_html("dulas-bay", analytes=["Zn"])
        True
        """
        from kb.report.definition import Definition
        from kb.report.site import site_html

        asked = with_cover(self, with_outlines(Definition(), boundary, shoreline), cover)
        (assessment,) = Assessing(self.path).assess([site], detail=True, **options)
        return site_html(assessment, asked.cover)

    def report_pdf(
        self,
        site: str,
        *,
        boundary: PathLike | None = None,
        shoreline: PathLike | None = None,
        cover: str | CoverValues | None = None,
        **options: Unpack[OptionValues],
    ) -> bytes:
        """Make one site's report as a PDF, which needs the Pango library. No file is written.

        Parameters
        ----------
        site : str
            The site's key or name.
        boundary : path, optional
            A GeoJSON file whose polygons and lines are outlined on the maps.
        shoreline : path, optional
            A GeoJSON file of your own shores, drawn over ours. Its polygons are water.
        cover : str or dict, optional
            The name of a remembered cover, or a dict with the keys that `save_cover` lists, such
            as ``client``, ``logo`` and ``conclusions``.
        **options
            The choices that `assess` lists, such as `analytes`, `framework` and `as_of`.

        Returns
        -------
        bytes
            The document.

        References
        ----------
        The manual: docs/reports.md.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> store.report_pdf("Dulas Bay", analytes=["Zn"])[:4]
        b'%PDF'
        """
        from kb.report.render import render_pdf

        return render_pdf(
            self.report_html(site, boundary=boundary, shoreline=shoreline, cover=cover, **options)
        )

    def report_docx(
        self,
        site: str,
        *,
        boundary: PathLike | None = None,
        shoreline: PathLike | None = None,
        cover: str | CoverValues | None = None,
        word_template: PathLike | None = None,
        **options: Unpack[OptionValues],
    ) -> bytes:
        """Make one site's report as a Word document. No file is written.

        Parameters
        ----------
        site : str
            The site's key or name.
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
        bytes
            The document.

        References
        ----------
        The manual: docs/reports.md.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> store.report_docx("Dulas Bay", analytes=["Zn"])[:2]
        b'PK'
        """
        from kb.report.definition import Definition
        from kb.report.site import site_html
        from kb.report.word.document import render_docx

        asked = with_outlines(Definition(), boundary, shoreline)
        asked = with_cover(self, asked, cover, word_template)
        (assessment,) = Assessing(self.path).assess([site], detail=True, **options)
        return render_docx(site_html(assessment, asked.cover), asked.cover.word_template)


def requested(
    sites: SiteNames,
    all: bool,
    group: SiteNames,
    source: SiteNames,
    match: SiteNames,
    definition: PathLike | None,
    templates: PathLike | None,
    out: PathLike,
    options: OptionValues,
) -> tuple[Definition, Path]:
    """The definition with the arguments that outrank it, and the folder to write in, checked."""
    from kb.query.options import Options
    from kb.query.sites import listed
    from kb.report.definition import Definition, read_definition
    from kb.report.files import single_file_ending
    from kb.report.render import check_templates

    names, path = _definition_among(listed(sites), definition)
    asked = read_definition(path) if path else Definition()
    if names or all or group or source or match:
        group, source, match = (tuple(listed(each)) for each in (group, source, match))
        asked = replace(asked, sites=tuple(names), all=all, group=group, source=source, match=match)
    own = user_path(templates) if templates else asked.templates
    asked = replace(asked, options={**asked.options, **options}, templates=own and own.resolve())
    Options(**asked.options)
    if asked.templates:
        check_templates(asked.templates)
    folder = user_path(out)
    if folder.exists() and not folder.is_dir() and not single_file_ending(folder):
        raise KbError(f"Cannot write reports in {folder}: it is not a folder.")
    return asked, folder


def with_outlines(
    asked: Definition, boundary: PathLike | None, shoreline: PathLike | None
) -> Definition:
    """The definition with its maps' own outlines read. The arguments outrank its files."""
    boundary, shoreline = boundary or asked.boundary, shoreline or asked.shoreline
    if not (boundary or shoreline):
        return asked
    from kb.geography.geojson import read_outlines

    return replace(asked, cover=replace(asked.cover, outlines=read_outlines(boundary, shoreline)))


def with_cover(
    store: StoreHandle,
    asked: Definition,
    cover: str | CoverValues | None,
    word_template: PathLike | None = None,
) -> Definition:
    """The definition under a remembered cover or these values, which outrank its own."""
    from kb.report.covers.cover import filled_in
    from kb.report.covers.images import files_in
    from kb.report.covers.stored import read_cover

    values: dict[str, object] = {}
    if isinstance(cover, str):
        with store.read() as snapshot:
            remembered = read_cover(snapshot, cover)
        asked = replace(asked, cover=remembered.over(asked.cover))
    elif cover:
        values.update(cover)
    if word_template:
        values["word_template"] = word_template
    return replace(asked, cover=filled_in(asked.cover, values, files_in(Path())))


def _definition_among(
    sites: Sequence[str], definition: PathLike | None
) -> tuple[list[str], Path | None]:
    """The sites, and the definition, which may have been given in place of one."""
    files = [name for name in sites if str(name).lower().endswith(".toml")]
    paths = [user_path(each) for each in (*files, definition) if each]
    if len(paths) > 1:
        raise KbError(f"Give one definition at a time, not {' and '.join(map(str, paths))}.")
    return [name for name in sites if name not in files], paths[0] if paths else None
