"""A chapter's chart, as coordinates. The page draws them as SVG, and the Word file as a picture.

SVG stays sharp on a phone and on paper, needs no font of its own, and takes no time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from gamma_macro.bulletin.briefing import Briefing
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import DAY, Bools, Days, Floats, runs
from gamma_macro.core.calendars import same_week, week_of
from gamma_macro.core.series import Series
from gamma_macro.words.messages import Line, say

WIDTH, HEIGHT = 520, 235
_RIGHT, _TOP, _BOTTOM, _DIGIT = 14, 10, 20, 8  # margins, and the width of a figure
_ROWS_BACK = {1: 105, 7: 48}  # by the days in a row
_ROWS_AHEAD = {1: 7, 7: 4}
_YEARS = (say("This year"), say("Last year"), say("Two years ago"))
# Early in a year, most of the latest line is last year's, so the lines need other names.
_ACROSS_YEARS = (say("Latest"), say("A year earlier"), say("Two years earlier"))
_MOSTLY = 0.75


class Pen(NamedTuple):
    """How one kind of line or area is drawn."""

    colour: str
    width: float = 0  # 0 for a filled area
    dashes: tuple[float, ...] = ()


_PENS = {
    "alert": Pen("#fbe3d2"),
    "interval": Pen("#d3e0ec"),
    "earlier1": Pen("#7d8994", 1.1),
    "earlier2": Pen("#98a3ad", 1, (2, 2)),
    "threshold": Pen("#b3311a", 1.2, (8, 3)),
    "incomplete": Pen("#9a6b00", 1.3, (1.5, 2)),
    "nowcast": Pen("#17507f", 1.2),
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


class _Curve(NamedTuple):
    """Before it is scaled to the chart."""

    kind: str
    label: Line
    days: Days
    values: Floats
    bounds: tuple[Floats, Floats] | None = None


@dataclass
class Chart:
    days: Days
    top: float
    left: float
    y_ticks: list[tuple[float, str]] = field(default_factory=list)
    x_ticks: list[tuple[float, Line]] = field(default_factory=list)
    shapes: list[Shape] = field(default_factory=list)  # from the back to the front
    last: Points = field(default_factory=list)  # the latest value, if it is complete

    @property
    def legend(self) -> list[Shape]:
        return list({shape.kind: shape for shape in reversed(self.shapes)}.values())

    def x(self, days: Days) -> Floats:
        along = (days - self.days[0]) / max(self.days[-1] - self.days[0], DAY)
        return np.asarray(self.left + along * (WIDTH - self.left - _RIGHT)).round(1)

    def y(self, values: Floats | float) -> Floats:
        down = 1 - np.minimum(values, self.top) / self.top
        return np.asarray(_TOP + down * (HEIGHT - _TOP - _BOTTOM)).round(1)

    def parts(self, days: Days, values: Floats) -> list[Points]:
        """A line, broken wherever there is no value."""
        shown: Bools = ~np.isnan(values) & (days >= self.days[0]) & (days <= self.days[-1])
        x, y = self.x(days).tolist(), self.y(values).tolist()
        return [list(zip(x[run], y[run], strict=True)) for run in runs(shown)]


def measure_chart(row: Briefing) -> Chart:
    """The measure that the chapter tells of: under --per the share, and otherwise the counts."""
    series, shares = row.counted.series, row.shares
    values = row.counted.counts if shares is None else shares
    days = series.days[: len(values)]
    trend, alert, forecast = (
        part.series if part and part.series.step == series.step else None
        for part in (row.trend, row.alert, row.forecast)
    )

    # Drawn like the others, rows whose reports are still coming in would look like a fall.
    late = np.arange(len(days)) >= len(days) - (row.awaits_reports or row.counted.status.silent)
    if trend:
        late |= np.isin(days, trend.days[trend.flagged("provisional")])
    curves = [_Curve("now", "", days[~late], values[~late])]
    if late.any():
        joined = late | np.append(late[1:], False)
        curves.append(_Curve("incomplete", say("Reported so far"), days[joined], values[joined]))
        if trend and shares is None and row.measured.status.final:
            curves.append(_nowcast(trend, days[joined]))
    if shares is None and forecast and row.has_reliable_forecast:
        curves += _forecast(forecast, days[-1])

    threshold = None
    if alert and alert.threshold and alert.threshold_is_of_share == alert.has(suffixes.SHARE):
        threshold = alert.threshold.value
        if shares is not None and not alert.has(suffixes.SHARE):
            threshold *= 100  # it was compared with the ratio itself
    chart = _chart(series, days, curves, threshold, "" if shares is None else "%")
    if alert:
        chart.shapes[:0] = _alert_areas(chart, alert)
    return chart


def r_chart(series: Series) -> Chart:
    """Of the macro's R, only the settled days: its fall to 0 is no news."""
    smoothed = series.has(suffixes.smoothed_r(series.lag))
    r = series.numbers((suffixes.smoothed_r if smoothed else suffixes.daily_r)(series.lag))
    r = np.where(series.sound(series.lag, smoothed=smoothed), r, np.nan)
    return _chart(series, series.days, [_Curve("now", "", series.days, r)], 1, "")


def _nowcast(trend: Series, days: Days) -> _Curve:
    rows = np.isin(trend.days, days)
    imported = np.nan_to_num(trend.numbers(suffixes.IMPORTED))
    final, low, high = ((trend.numbers(suffix) + imported)[rows] for suffix in suffixes.FINAL)
    return _Curve("nowcast", say("Expected in the end"), trend.days[rows], final, (low, high))


def _forecast(series: Series, last_day: np.datetime64) -> list[_Curve]:
    """It starts from the last count, or from its nowcast, so that the lines meet."""
    rows = (series.days >= last_day) & (
        series.days <= last_day + _ROWS_AHEAD[series.step] * series.step * DAY
    )
    if rows.sum() < 2:
        return []
    ends = (suffixes.FORECAST, suffixes.LOW, suffixes.HIGH)
    values = np.array([series.numbers(end)[rows] for end in ends])
    if not np.isnan(last_count := series.numbers()[rows][0]):
        values[:, 0] = last_count
    return [
        _Curve("forecast", say("Forecast"), series.days[rows], values[0], (values[1], values[2]))
    ]


def _alert_areas(chart: Chart, alert: Series) -> list[Shape]:
    """Behind the rows of each episode; or behind each alert, for a result without episodes."""
    marks = alert.numbers(suffixes.EPISODE if alert.has(suffixes.EPISODE) else suffixes.ALERT)
    on = (marks == 1) & (alert.days >= chart.days[0]) & (alert.days <= chart.days[-1])
    half_a_row = (WIDTH - chart.left - _RIGHT) / max(len(chart.days) - 1, 1) / 2
    top, foot = float(chart.y(chart.top)), float(chart.y(0))
    areas = []
    for run in runs(on):
        first, last = chart.x(alert.days[run][[0, -1]]).tolist()
        left, right = round(max(first - half_a_row, chart.left), 1), round(last + half_a_row, 1)
        areas.append([(left, top), (right, top), (right, foot), (left, foot)])
    return [Shape("alert", say("on alert"), areas)] if areas else []


def _chart(
    series: Series, days: Days, curves: list[_Curve], threshold: float | None, unit: str
) -> Chart:
    """The first curve is the series' own."""
    shown = days[-_ROWS_BACK[series.step] :]
    window = np.union1d(shown, np.concatenate([c.days[c.days >= shown[0]] for c in curves]))
    now, *others = curves
    in_this_year = shown.astype("M8[Y]") == shown[-1].astype("M8[Y]")
    names = _YEARS if in_this_year.mean() >= _MOSTLY else _ACROSS_YEARS
    now = now._replace(label=names[0])
    curves = [*_earlier_years(series, now, days[-1], window, names[1:])[::-1], *others, now]
    if threshold is not None:
        curves.insert(
            0, _Curve("threshold", say("Threshold"), window[[0, -1]], np.full(2, threshold))
        )

    # A far bound may be so high that it would flatten all else, so it is cut.
    within = [c.values[(c.days >= window[0]) & (c.days <= window[-1])] for c in curves]
    top = np.nanmax([0, *np.concatenate(within)])
    bound = np.nanmax([top, *(high for c in curves if c.bounds for high in c.bounds[1])])
    ticks = _ticks(min(bound, 1.3 * top) or 1)
    labels = [f"{tick:,.6g}{unit}" if tick < 1e6 else f"{tick:,.0f}" for tick in ticks]
    chart = Chart(window, ticks[-1], left=8 + _DIGIT * max(map(len, labels)))
    chart.y_ticks = list(zip(chart.y(ticks).tolist(), labels, strict=True))
    chart.x_ticks = _x_ticks(chart, series, shown[-1])

    for curve in curves:
        if curve.bounds and not np.isnan(curve.bounds).any():
            low, high = curve.bounds
            outline = chart.parts(
                np.append(curve.days, curve.days[::-1]), np.append(low, high[::-1])
            )
            chart.shapes.append(Shape("interval", say("95% interval"), outline))
    chart.shapes += [Shape(c.kind, c.label, chart.parts(c.days, c.values)) for c in curves]
    if days[-1] in now.days:
        chart.last = [
            point for part in chart.parts(now.days[-1:], now.values[-1:]) for point in part
        ]
    return chart


def _earlier_years(
    series: Series, now: _Curve, last: np.datetime64, window: Days, names: Sequence[Line]
) -> list[_Curve]:
    """Moved onto the window's days. Daily counts are smoothed, or the lines would be a tangle."""
    days, values, curves = now.days, now.values, []
    last_day = date.fromisoformat(str(last))
    if not series.weekly and len(values) >= 7:
        days, values = days[3:-3], np.convolve(values, np.ones(7) / 7, "valid")
    for years_ago, name in enumerate(names, 1):
        shift = (last_day - same_week(last_day, years_ago, series.calendar)).days * DAY
        inside = (days + shift >= window[0]) & (days + shift <= window[-1])
        if inside.sum() > len(window) / 4:
            curves.append(_Curve(f"earlier{years_ago}", name, days[inside] + shift, values[inside]))
    return curves


def _ticks(top: float, most: int = 4) -> Floats:
    """Round numbers from 0 to the first at or above the top."""
    steps = 10 ** np.floor(np.log10(top / most)) * np.array([1, 2, 3, 4, 5, 8, 10])
    step = steps[steps * most >= top * (1 - 1e-9)][0]
    return np.asarray(step * np.arange(np.ceil(top / step - 1e-9) + 1))


def _x_ticks(chart: Chart, series: Series, last: np.datetime64) -> list[tuple[float, Line]]:
    """Counted back from the last count, which is always named."""
    weeks = int((chart.days[-1] - chart.days[0]) / DAY) // 7
    days_apart = 7 * max(int(np.ceil(weeks / 7)), 1)
    days = chart.days[(chart.days - last).astype(np.int64) % days_apart == 0]
    labels: list[Line] = [f"{day.month}/{day.day}" for day in days.tolist()]
    if calendar := series.calendar:
        labels = [say("W{week}").fill(week=week_of(day, calendar)[1]) for day in days.tolist()]
    return list(zip(chart.x(days).tolist(), labels, strict=True))
