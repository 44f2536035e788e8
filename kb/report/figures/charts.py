"""The shapes of figures. The macros in templates/report/figures.html draw them as SVG."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from kb.report.figures.scales import Scale

Shape = Literal["dot", "speck", "ring", "diamond", "square", "triangle", "down", "under", "over"]
XY = tuple[float, float]
Item = TypeVar("Item")

_RULE_NAME = 12  # characters that fit beside a rule
_LABEL_HEIGHT = 9


@dataclass(frozen=True)
class ChartLine:
    """A curve. Styles 0 to 5 differ in dash as well as colour; a label puts it in the legend."""

    points: Sequence[XY]
    label: str | None = None
    style: int = 0


@dataclass(frozen=True)
class Mark:
    """A point. `label` is its legend entry, `name` is written beside it, `title` is a tooltip."""

    x: float
    y: float
    shape: Shape = "dot"
    label: str | None = None
    colour: str | None = None
    name: str | None = None
    title: str | None = None
    link: str | None = None
    name_before: bool = False  # to its left


@dataclass(frozen=True)
class Rule:
    """A threshold drawn across a figure, with its `name` beside it and its `label` in the key."""

    value: float
    name: str = ""
    label: str = ""
    background: bool = False
    tier: str = "screening"

    @property
    def short_name(self) -> str:
        """The words of the name that fit beside the rule. A consumer's level says whose it is."""
        lines = textwrap.wrap(self.name.removeprefix("level for "), _RULE_NAME)
        return lines[0].rstrip(",") if lines else ""


@dataclass
class Chart:
    """Curves, shaded bands, points and horizontal rules on two axes."""

    title: str
    x: Scale
    y: Scale
    x_label: str = ""
    y_label: str = ""
    lines: list[ChartLine] = field(default_factory=list)
    bands: list[ChartLine] = field(default_factory=list)  # each one's points are its outline
    marks: list[Mark] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    caption: str = ""
    width: int = 330
    height: int = 165
    upright_rules: list[Rule] = field(default_factory=list)  # on the x axis; `rules` names them

    @property
    def frame(self) -> tuple[float, float, float, float]:
        """The plotting area's left, top, right and bottom."""
        longest_tick = max((len(label) for _, label in self.y.ticks), default=0)
        longest_name = max((len(rule.short_name) for rule in self.rules), default=0)
        left, top = 8 + 5.5 * longest_tick, 18
        right = self.width - max(16, 6 + 5.8 * longest_name)
        bottom = self.height - (30 if self.x_label else 17)
        return left, top, right, bottom

    def at(self, x: float, y: float) -> XY:
        """A point's place in the drawing."""
        left, top, right, bottom = self.frame
        across, up = self.x(x) * (right - left), self.y(y) * (bottom - top)
        return round(left + across, 1), round(bottom - up, 1)

    def path(self, points: Iterable[XY]) -> str:
        """The `points` attribute of a polyline or polygon."""
        return " ".join("{},{}".format(*self.at(x, y)) for x, y in points)

    @property
    def placed_rules(self) -> list[tuple[Rule, float, float]]:
        """Each rule's height, and its label's, moved up where it would cover the one below."""
        placed: list[tuple[Rule, float, float]] = []
        for rule in sorted(self.rules, key=lambda rule: rule.value):
            y = self.at(self.x.low, rule.value)[1]
            label_y = y + 3
            if placed:
                _, _, label_below = placed[-1]
                label_y = min(label_y, label_below - _LABEL_HEIGHT)
            placed.append((rule, y, label_y))
        return placed

    @property
    def legend_marks(self) -> list[Mark]:
        """One mark for each label."""
        return list({mark.label: mark for mark in self.marks if mark.label}.values())


@dataclass(frozen=True)
class Interval:
    """One row of a strip figure: a central value, its interval, and a wider range behind it."""

    central: float | None
    low: float | None = None
    high: float | None = None
    shape: Shape = "dot"
    outer: XY | None = None

    @property
    def values(self) -> list[float | None]:
        """What the axis must hold."""
        return [self.central, self.low, self.high, *(self.outer or ())]


def evenly_spaced(items: Sequence[Item], most: int) -> list[Item]:
    """At most this many, taken evenly through their order, with the first and the last."""
    if len(items) <= most:
        return list(items)
    return [items[step * (len(items) - 1) // (most - 1)] for step in range(most)]
