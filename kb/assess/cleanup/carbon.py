"""What a station's organic carbon does to an animal's response, by the model itself.

Most models follow sediment per organic carbon. The food web does so only in part, since an animal
also eats the sediment by its weight, so the model is run again at the stations' own carbon.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cache

import numpy as np

from kb.assess.cleanup.stations import SampledStation
from kb.assess.modelling import ModelRunner
from kb.model.checks import Array
from kb.predict.models.bed import CARBON
from kb.predict.outcome import ModelRun
from kb.query.site_data import SiteData

# With more distinct values than this, the model is run at so many and interpolated.
_MOST_RUNS = 24


class CarbonRuns:
    """The models of an area, at each of the `carbons` (in %) that span its stations'."""

    def __init__(
        self, runner: ModelRunner, data: SiteData, stations: Sequence[SampledStation]
    ) -> None:
        self._runner, self._data = runner, data
        self._sediment = next(each.sediment for each in stations if each.sediment)
        self.carbons: Array = np.unique([each.carbon for each in stations if each.carbon])
        if len(self.carbons) > _MOST_RUNS:
            self.carbons = np.geomspace(self.carbons[0], self.carbons[-1], _MOST_RUNS)
        self._runs_at = cache(self._run_at)

    def tissues(self, outcome: ModelRun, sediment: float) -> Array:
        """One model's best estimate for this sediment, at each of the carbons."""
        subject = _subject(outcome)
        runs = (self._runs_at(carbon)[subject] for carbon in self.carbons.tolist())
        return np.array([float(run.tissue_at(sediment)) for run in runs])

    def _run_at(self, carbon: float) -> dict[tuple[object, ...], ModelRun]:
        data = copy(self._data)
        others = [each for each in data.properties if each.analyte != CARBON]
        data.properties = [replace(self._sediment, analyte=CARBON, mean=carbon), *others]
        models = self._runner.models.site_inputs(data).models
        done = self._runner.run([model for model in models if not model.treatment], data)
        return {_subject(outcome): outcome for outcome in done.outcomes}


def _subject(outcome: ModelRun) -> tuple[object, ...]:
    model = outcome.prediction.inputs
    return model.model, model.analyte, model.species, model.tissue, model.scenario
