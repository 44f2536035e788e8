"""Evidence for the model: validation and calibration."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from kb.api.base import PathLike, StoreHandle
from kb.files import user_path

if TYPE_CHECKING:
    from kb.evidence.calibrate import CalibrationRun
    from kb.evidence.validation import Validation
    from kb.query.models.site_models import SiteFit
    from kb.query.options import OptionValues
    from kb.query.sites import Names


class Validating(StoreHandle):
    """Evidence for the model: validation and calibration."""

    def validate(self, **options: Unpack[OptionValues]) -> Validation:
        """Recompute every published prediction, and pair predictions with measured tissue.

        Parameters
        ----------
        **options
            The choices that `assess` lists, such as `analytes`, `within_km` and `as_of`.

        Returns
        -------
        Validation
            The `checks` of the papers' figures, the `pairs` and their `agreement`. `unexplained`
            lists the checks that differ for no known reason.

        References
        ----------
        The manual: docs/validation.md.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> validation = store.validate()
        >>> len(validation.checks) > 0, validation.unexplained
        (True, [])
        """
        from kb.evidence.validation import validate
        from kb.query.options import Options

        chosen = Options(**options)
        with self.read(chosen.as_of) as snapshot:
            return validate(snapshot, chosen)

    def report_validation(
        self,
        validation: Validation,
        *,
        out: PathLike = "reports",
        formats: str | Sequence[str] | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> list[Path]:
        """Write what `validate` found as a report.

        Parameters
        ----------
        validation : Validation
            The result of `validate`.
        out : path, default "reports"
            The folder to write in, or the one file to write, such as ``validation.pdf``.
        formats : str or sequence of str, optional
            Any of ``"html"``, ``"pdf"`` and ``"docx"``. By default the first two are written, or
            HTML and a warning where PDFs cannot be made.
        progress : callable, optional
            It is called with a line of text for each step or warning.

        Returns
        -------
        list of pathlib.Path
            The files written.

        References
        ----------
        The manual: docs/validation.md.

        Examples
        --------
        >>> from pathlib import Path
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> files = store.report_validation(store.validate(), formats="html")
        >>> Path("reports/validation.html") in files
        True
        """
        from kb.report.render import usable_formats
        from kb.report.validation import write_validation

        path = user_path(out)
        return write_validation(validation, path, usable_formats(formats, progress, path))

    def calibrate(
        self,
        sites: Names = None,
        *,
        all: bool = False,
        group: Names = None,
        source: Names = None,
        match: Names = None,
        pairs: Mapping[str, str] | None = None,
        dry_run: bool = False,
        reason: str | None = None,
        **options: Unpack[OptionValues],
    ) -> CalibrationRun:
        """Learn site models and corrections from sites with exposure and tissue, and store them.

        Parameters
        ----------
        sites : str or sequence of str, optional
            Keys or names of sites. Those chosen are taken for one study. By default every site is
            used, and each study in the store gets its own site models.
        all : bool, default False
            Use every site, as is the default.
        group, source, match : str or sequence of str, optional
            Choose sites by their group, imported file or name, as in `assess`.
        pairs : mapping, optional
            For a station with tissue, the station whose sediment and water go with it, each by key
            or name. Site models remember these; pair a station with itself to end that.
        dry_run : bool, default False
            Say what would happen, and store nothing.
        reason : str, optional
            Why the change is made. It is kept in the store's history.
        **options
            The choices that `assess` lists, such as `analytes`, `within_km` and `as_of`.

        Returns
        -------
        CalibrationRun
            The `site_models` and `calibrations` learned; the BSAF or BAF of what is only
            `described`; the `unpaired` stations; and the new `revision`, or None if nothing was
            stored.

        References
        ----------
        The manual: docs/site-models.md; docs/predictions.md, on calibration.

        Examples
        --------
        The seed has lugworms and their sediment from five estuaries.

        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> run = store.calibrate(species=["Arenicola marina"], analytes=["Zn"], dry_run=True)
        >>> {each.analyte for each in run.calibrations}, run.revision
        ({'Zn'}, None)
        """
        from kb.errors import KbError
        from kb.evidence.calibrate import learn, store
        from kb.query.options import Options
        from kb.query.sites import find_sites

        chosen = Options(**options)
        if chosen.as_of is not None and not dry_run:
            raise KbError("A calibration of an earlier revision cannot be stored: add --dry-run.")
        with self.read(chosen.as_of) as snapshot:
            selected = None
            if sites or group or source or match:
                selected = find_sites(snapshot, sites, all, group, source, match)
            run, records = learn(snapshot, chosen, selected, pairs)
        if (records or run.withdrawn) and not dry_run:
            why = reason or f"Calibrated on the pairs of revision {snapshot.revision}"
            with self.write("calibrate", why) as change:
                if change.revision != snapshot.revision + 1:
                    raise KbError("The store changed during the calibration. Run it again.")
                store(change, records, [*run.withdrawn, *run.replaced])
            run.revision = change.revision
        return run

    def site_models(self, *, as_of: int | None = None) -> list[SiteFit]:
        """The site models that `calibrate` has stored.

        Parameters
        ----------
        as_of : int, optional
            A revision at which to read the store. By default, the latest.

        Returns
        -------
        list of SiteFit
            Each with its line, its `skill`, the exposures `tried`, the site's BSAF or BAF in
            `ratios`, its `area` and its `pairs`. The latest learned come first.

        References
        ----------
        The manual: docs/site-models.md.

        Examples
        --------
        >>> import kb
        >>> kb.open("study.duckdb").site_models(as_of=1)
        []
        """
        from kb.query.models.site_models import load_site_models

        with self.read(as_of) as snapshot:
            return load_site_models(snapshot)
