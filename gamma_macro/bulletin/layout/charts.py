"""A chart, as coordinates. The page draws them as SVG, and the Word file as a picture.

SVG stays sharp on a phone and on paper, needs no font of its own, and takes no time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Days, Floats, runs
from gamma_macro.core.calendars import week_of
from gamma_macro.words.messages import Line, say

WIDTH, HEIGHT = 520, 245
_RIGHT, _TOP, _BOTTOM, _DIGIT = 14, 10, 33, 8  # margins, and the width of a figure


class Pen(NamedTuple):
    """How one kind of line or area is drawn."""

    colour: str
    width: float = 0  # 0 for a filled area
    dashes: tuple[float, ...] = ()


_PENS = {
    "holiday": Pen("#f1ead8"),
    "interval": Pen("#d3e0ec"),
    "earlier1": Pen("#7d8994", 1.1),
    "earlier2": Pen("#98a3ad", 1, (2, 2)),
    "threshold": Pen("#b3311a", 1.2, (8, 3)),
    "incomplete": Pen("#9a6b00", 1.3, (1.5, 2)),
    "forecast": Pen("#17507f", 1.6, (4, 3)),
    "now": Pen("#17507f", 2.2),
}
Points = list[tuple[float, float]]


class Shape(NamedTuple):
    kind: str
    label: Line  # for the legend
    parts: list[Points]

    @property
    def pen(self) -> Pen:
        return _PENS[self.kind]


class Tick(NamedTuple):
    x: float
    label: Line
    year: str


class Curve(NamedTuple):
    """Before it is scaled to the chart."""

    kind: str
    label: Line
    days: Days
    values: Floats
    bounds: tuple[Floats, Floats] | None = None


@dataclass
class Chart:
    title: Line
    days: Days
    bottom: float
    top: float
    left: float
    y_ticks: list[tuple[float, str]] = field(default_factory=list)
    x_ticks: list[Tick] = field(default_factory=list)
    shapes: list[Shape] = field(default_factory=list)  # from the back to the front
    last: Points = field(default_factory=list)  # the latest value, if it is complete

    @property
    def legend(self) -> list[Shape]:
        return list({s.kind: s for s in reversed(self.shapes) if s.label and s.parts}.values())

    def x(self, days: Days) -> Floats:
        along = (days - self.days[0]) / max(self.days[-1] - self.days[0], DAY)
        return np.asarray(self.left + along * (WIDTH - self.left - _RIGHT)).round(1)

    def y(self, values: Floats | float) -> Floats:
        down = 1 - (np.minimum(values, self.top) - self.bottom) / (self.top - self.bottom)
        return np.asarray(_TOP + down * (HEIGHT - _TOP - _BOTTOM)).round(1)

    def parts(self, days: Days, values: Floats) -> list[Points]:
        """A line, broken wherever there is no value."""
        shown: Bools = ~np.isnan(values) & (days >= self.days[0]) & (days <= self.days[-1])
        x, y = self.x(days).tolist(), self.y(values).tolist()
        return [list(zip(x[run], y[run], strict=True)) for run in runs(shown)]


def chart_of(
    title: Line,
    calendar: str | None,
    curves: Sequence[Curve],
    shown: Days,
    unit: str = "",
    holidays: Days | None = None,
    from_zero: bool = True,
) -> Chart:
    """Returns the curves, from the back to the front, scaled to the days that are `shown`."""
    within = [c.values[(c.days >= shown[0]) & (c.days <= shown[-1])] for c in curves]
    top = np.nanmax([0, *np.concatenate(within)])
    # A far bound may be so high that it would flatten all else, so it is cut.
    bound = np.nanmax([top, *(high for c in curves if c.bounds for high in c.bounds[1])])
    lows = np.concatenate([*within, *(c.bounds[0] for c in curves if c.bounds)])
    ticks = _ticks(0 if from_zero else np.nanmin(lows), min(bound, 1.3 * top) or 1)
    labels = [f"{tick:,.6g}{unit}" if tick < 1e6 else f"{tick:,.0f}" for tick in ticks]
    chart = Chart(title, shown, ticks[0], ticks[-1], left=8 + _DIGIT * max(map(len, labels)))
    chart.y_ticks = list(zip(chart.y(ticks).tolist(), labels, strict=True))
    chart.x_ticks = _x_ticks(chart, calendar)

    if holidays is not None and (areas := _areas(chart, np.isin(shown, holidays))):
        chart.shapes.append(Shape("holiday", say("Long holiday"), areas))
    for curve in curves:
        if curve.bounds:
            low, high = curve.bounds
            for run in runs(~np.isnan(low + high)):
                days = np.append(curve.days[run], curve.days[run][::-1])
                outline = chart.parts(days, np.append(low[run], high[run][::-1]))
                chart.shapes.append(Shape("interval", say("95% interval"), outline))
    chart.shapes += [Shape(c.kind, c.label, chart.parts(c.days, c.values)) for c in curves]
    return chart


def _areas(chart: Chart, marked: Bools) -> list[Points]:
    """Returns a rectangle behind each run of marked rows."""
    half_a_row = (WIDTH - chart.left - _RIGHT) / max(len(chart.days) - 1, 1) / 2
    top, foot = float(chart.y(chart.top)), float(chart.y(chart.bottom))
    areas = []
    for run in runs(marked):
        first, last = chart.x(chart.days[run][[0, -1]]).tolist()
        left, right = (
            round(max(first - half_a_row, chart.left), 1),
            round(min(last + half_a_row, WIDTH), 1),
        )
        areas.append([(left, top), (right, top), (right, foot), (left, foot)])
    return areas


def _ticks(bottom: float, top: float, most: int = 4) -> Floats:
    """Round numbers from the last at or below the bottom, to the first at or above the top."""
    span = top - bottom or top
    steps = 10 ** np.floor(np.log10(span / most)) * np.array([1, 2, 3, 4, 5, 8, 10])
    step = steps[steps * most >= span * (1 - 1e-9)][0]
    first = np.floor(bottom / step)
    return np.asarray(step * np.arange(first, max(np.ceil(top / step - 1e-9), first + 1) + 1))


def _x_ticks(chart: Chart, calendar: str | None) -> list[Tick]:
    """They are counted back from the last row. The year stands under the first tick of each."""
    weeks = int((chart.days[-1] - chart.days[0]) / DAY) // 7
    days_apart = 7 * max(int(np.ceil(weeks / 7)), 1)
    days = chart.days[(chart.days - chart.days[-1]).astype(np.int64) % days_apart == 0]
    ticks, last_year = [], None
    for x, day in zip(chart.x(days).tolist(), days.tolist(), strict=True):
        year, week = week_of(day, calendar) if calendar else (day.year, None)
        label = say("W{week}").fill(week=week) if calendar else f"{day.month}/{day.day}"
        ticks.append(Tick(x, label, "" if year == last_year else str(year)))
        last_year = year
    return ticks
