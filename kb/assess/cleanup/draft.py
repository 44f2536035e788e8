"""What has been decided for a plan, from which its figures and its words follow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from shapely import MultiPolygon

from kb.assess.cleanup.footprint import Chosen, Seabed
from kb.assess.cleanup.goals import SedimentGoal
from kb.assess.cleanup.request import PlanRequest
from kb.assess.cleanup.responses import AreaResponses
from kb.assess.cleanup.results import (
    SEDIMENT_UNIT,
    GoalRule,
)
from kb.assess.cleanup.stations import SampledStation
from kb.assess.cleanup.weighting import Cell, Weighting
from kb.findings import Finding
from kb.geography.areas import in_degrees
from kb.numbers import is_above
from kb.presentation.traces import Prefix
from kb.query.knowledge import Knowledge


@dataclass(frozen=True)
class DraftPlan:
    """What has been decided, from which the plan's figures follow."""

    knowledge: Knowledge
    analyte: str
    request: PlanRequest
    stations: list[SampledStation]
    weighting: Weighting
    seabed: Seabed
    responses: AreaResponses
    goal: SedimentGoal
    rule: GoalRule
    rule_statement: Finding

    @cached_property
    def cleaned(self) -> Chosen:
        return self.seabed.footprint(self.goal.value, self.rule)

    @cached_property
    def cleaned_cells(self) -> list[Cell]:
        return [self.weighting.cells[index] for index in np.flatnonzero(self.cleaned)]

    @cached_property
    def counted(self) -> list[SampledStation]:
        return [station for station in self.stations if station.left_out is None]

    @cached_property
    def untreated(self) -> list[SampledStation]:
        treated = {station for cell in self.cleaned_cells for station in cell.stations}
        return [station for station in self.counted if station not in treated]

    @cached_property
    def treated_for_carbon(self) -> list[Cell]:
        """Those that meet the goal by dry weight, but not at their own organic carbon."""
        if self.rule == "mean":
            return []
        return [cell for cell in self.cleaned_cells if not is_above(cell.value, self.goal.value)]

    @cached_property
    def prefix(self) -> Prefix:
        return Prefix.suiting(SEDIMENT_UNIT, self.goal.value)

    @cached_property
    def meets_goal(self) -> bool:
        return self.seabed.meets(self.goal.value, self.rule, self.cleaned)

    def on_globe(self, area: MultiPolygon | None) -> MultiPolygon | None:
        plane = self.weighting.plane
        return in_degrees(area, plane) if area and plane else None

    def area_of(self, cleaned: Chosen) -> float | None:
        return None if self.weighting.area is None else float(self.seabed.weights[cleaned].sum())

    @cached_property
    def _stations_per_cell(self) -> np.ndarray:
        return np.array([len(cell.stations) for cell in self.weighting.cells])

    def count(self, cleaned: Chosen) -> int:
        return int(self._stations_per_cell[cleaned].sum())

    @cached_property
    def has_lower_bounds(self) -> bool:
        return any(e.lacks_limit or (e.sediment and e.sediment.understated) for e in self.counted)
