"""Fitting rate constants to an experiment."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from kb.api.base import PathLike, StoreHandle
from kb.errors import KbError
from kb.files import user_path

if TYPE_CHECKING:
    from kb.evidence.fit import Fit
    from kb.frames import PathOrFrame


class Fitting(StoreHandle):
    """Fitting rate constants to an experiment."""

    def fit(
        self,
        file: PathOrFrame,
        uptake_days: float,
        *,
        sheet: str | None = None,
        decimal: str | None = None,
        plot: PathLike | None = None,
        save: bool = False,
        species: str | None = None,
        analyte: str | None = None,
        tissue_unit: str | None = None,
        exposure_unit: str | None = None,
        dry_fraction: float | None = None,
        reason: str | None = None,
    ) -> Fit:
        r"""Fit the rate constants of uptake (ku) and loss (ke) to an experiment.

        Only `save` needs a store.

        Parameters
        ----------
        file : path or DataFrame
            A table with the columns ``time`` (days), ``conc`` (tissue), and one of ``expw``,
            ``expf`` and ``exps`` (the exposure in water, food or sediment).
        uptake_days : float
            The day on which exposure ended and depuration began.
        sheet : str, optional
            The workbook's sheet to read.
        decimal : str, optional
            ``"point"`` or ``"comma"``, to settle a number such as 1,234.
        plot : path, optional
            A .png, .svg or .pdf file in which to draw the data and the fit.
        save : bool, default False
            Store the constants that are identifiable, as one revision. This needs `species`,
            `analyte`, `tissue_unit` and `exposure_unit`.
        species : str, optional
            The animal that was exposed.
        analyte : str, optional
            The contaminant.
        tissue_unit : str, optional
            The unit of ``conc`` with its weight basis, such as ``"ug/g wet"``.
        exposure_unit : str, optional
            The unit of the exposure, such as ``"ug/L"``.
        dry_fraction : float, optional
            The tissue's dry weight over its wet weight. It is needed to save from wet tissue.
        reason : str, optional
            Why the change is made. It is kept in the store's history.

        Returns
        -------
        Fit
            `ku`, in the file's tissue unit per exposure unit per day, and `ke`, per day, each with
            its 95% interval.

        References
        ----------
        The manual: docs/experiments.md.

        Examples
        --------
        These animals close half the gap to 8 units each day, so ke is ln 2 and ku is 8 × ln 2.

        >>> from pathlib import Path
        >>> import kb
        >>> rows = ["time,conc,expw", "0,0,1", "1,4,1", "2,6,1", "3,7,1", "4,3.5,0", "5,1.75,0"]
        >>> _ = Path("uptake.csv").write_text("\n".join(rows))
        >>> fit = kb.open().fit("uptake.csv", uptake_days=3)
        >>> print(f"{fit.ke.value:.3f} {fit.ku.value:.3f}")
        0.693 5.545
        """
        from dataclasses import replace

        from kb.evidence.fit import fit_experiment
        from kb.evidence.fit_file import read_experiment
        from kb.findings import Finding
        from kb.frames import as_file, is_frame

        if not 0 < uptake_days < math.inf:
            raise KbError(Finding("evidence.uptake_days", given=uptake_days))
        needed = {
            "--species": species,
            "--analyte": analyte,
            "--tissue-unit": tissue_unit,
            "--exposure-unit": exposure_unit,
        }
        if save and (missing := [option for option, value in needed.items() if not value]):
            raise KbError(Finding("evidence.save_needs", flags=missing))
        for_saving = needed | {"--dry-fraction": dry_fraction, "--reason": reason}
        if not save and (given := [key for key, value in for_saving.items() if value is not None]):
            raise KbError(Finding("evidence.not_saving", flags=given))

        decimal = decimal or ("point" if is_frame(file) else None)
        with as_file(file) as path:
            fit = fit_experiment(read_experiment(path, uptake_days, sheet, decimal))
        if plot is not None:
            from kb.report.figures.fit_figure import write_fit_figure

            write_fit_figure(fit, user_path(plot))
        if not save:
            return fit

        from kb.evidence.fit_saving import save_fit, uptake_factor

        assert species and analyte and tissue_unit and exposure_unit
        factor = uptake_factor(fit.route, tissue_unit, exposure_unit, dry_fraction)
        units = f"({tissue_unit})/({exposure_unit})/d"
        units += f", dry fraction {dry_fraction:g}" if dry_fraction else ""
        with self.write("fit", reason or f"Fit {fit.file}") as change:
            saved = save_fit(
                change, fit, species=species, analyte=analyte, factor=factor, units=units
            )
        left_out = [
            f"{name} was not saved, because it is not identifiable."
            for name, constant in (("ku", fit.ku), ("ke", fit.ke))
            if not constant.identifiable
        ]
        return replace(fit, saved=saved, warnings=[*fit.warnings, *left_out])
