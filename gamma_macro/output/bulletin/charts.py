"""The bulletin's charts, as coordinates. charts.html draws them as SVG.

They are not matplotlib's images, so that they stay sharp on a phone and on paper, need no font
of their own, and take no time.
"""

from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from gamma_macro.core import suffixes
from gamma_macro.core.arrays import DAY, Bools, Days, Floats, runs
from gamma_macro.core.briefing import Briefing
from gamma_macro.core.calendars import same_week, week_of
from gamma_macro.core.series import Series


class Size(NamedTuple):
    width: int
    height: int
    rows: dict[int, int]  # of history, by the days in a row
    years: int  # that are drawn behind it


LARGE = Size(480, 230, {1: 105, 7: 48}, years=3)
SMALL = Size(270, 130, {1: 56, 7: 26}, years=0)
_RIGHT, _TOP, _BOTTOM, _DIGIT = 14, 10, 20, 8  # margins, and the width of a figure
_SPARK_WEEKS = 13


@dataclass
class Chart:
    """Lines and bands are SVG paths."""

    size: Size
    days: Days
    top: float
    left: float = 0
    y_ticks: list[tuple[float, str]] = field(default_factory=list)
    x_ticks: list[tuple[float, str]] = field(default_factory=list)
    line: str = ""
    incomplete: str = ""  # the last rows, whose reports are still coming in
    years: str = ""  # that the line spans
    last: list[tuple[float, float]] = field(default_factory=list)
    earlier: list[tuple[str, str]] = field(default_factory=list)  # years and path, latest first
    forecast: str = ""
    band: str = ""
    alerts: list[tuple[float, float]] = field(default_factory=list)
    threshold: float | None = None  # its height

    def x(self, days: Days) -> Floats:
        along = (days - self.days[0]) / max(self.days[-1] - self.days[0], DAY)
        return np.asarray(self.left + along * (self.size.width - self.left - _RIGHT)).round(1)

    def y(self, values: Floats | float) -> Floats:
        down = 1 - np.minimum(values, self.top) / self.top
        return np.asarray(_TOP + down * (self.size.height - _TOP - _BOTTOM)).round(1)

    def points(self, days: Days, values: Floats) -> list[tuple[float, float]]:
        return list(zip(self.x(days).tolist(), self.y(values).tolist(), strict=True))

    def path(self, days: Days, values: Floats) -> str:
        """Broken wherever there is no value."""
        shown: Bools = ~np.isnan(values) & (days >= self.days[0]) & (days <= self.days[-1])
        parts = (self.points(days[run], values[run]) for run in runs(shown))
        return "".join("M" + " ".join(f"{x},{y}" for x, y in part) for part in parts)


def counts_chart(row: Briefing, size: Size) -> Chart:
    part, alike = row.counted, {k: p.series for k, p in row.parts.items()}
    alike = {kind: series for kind, series in alike.items() if series.step == part.series.step}
    alert, forecast = alike.get("alert"), alike.get("forecast")
    threshold = alert.threshold if alert and not alert.has(suffixes.SHARE) else None
    chart = _chart(part.series, part.counts, size, threshold, forecast)
    days = part.series.days[: len(part.counts)]
    if "trend" in alike:  # drawn in full, they would look like a fall
        late = np.isin(days, alike["trend"].days[alike["trend"].flagged("provisional")])
        if late.any():
            chart.line, chart.last = chart.path(days[~late], part.counts[~late]), []
            joined = late | np.roll(late, -1)
            chart.incomplete = chart.path(days[joined], part.counts[joined])
    if alert:
        on = (alert.numbers(suffixes.ALERT) == 1) & (alert.days >= chart.days[0])
        chart.alerts = chart.points(alert.days[on], alert.numbers()[on])
    return chart


def share_chart(row: Briefing, size: Size) -> Chart:
    alert = row.parts["alert"].series
    return _chart(alert, alert.numbers(suffixes.SHARE), size, alert.threshold, unit="%")


def r_chart(series: Series, size: Size) -> Chart:
    """Of the macro's R, only the settled days: its fall to 0 is no news."""
    smoothed = series.has(suffixes.smoothed_r(series.lag))
    r = series.numbers((suffixes.smoothed_r if smoothed else suffixes.daily_r)(series.lag))
    return _chart(
        series, np.where(series.settled(series.lag, smoothed=smoothed), r, np.nan), size, 1
    )


def _chart(
    series: Series,
    values: Floats,
    size: Size,
    threshold: float | None,
    forecast: Series | None = None,
    unit: str = "",
) -> Chart:
    days = series.days[: len(values)]
    shown = days[-size.rows[series.step] :]
    ahead, (middle, low, high) = _ahead(forecast, days)
    window = np.union1d(shown, ahead)
    earlier = _earlier_years(series, values, window, size.years)

    # A far bound may be so high that it would flatten all else, so it is cut.
    drawn = [values[-len(shown) :], middle, *(own for _, own in earlier.values())]
    top = np.nanmax(np.concatenate([*drawn, [threshold or 0]]))
    ticks = _ticks(min(np.nanmax([top, *high]), 1.3 * top) or 1, 4 if size is LARGE else 2)
    labels = [f"{tick:,.6g}{unit}" if tick < 1e6 else f"{tick:,.0f}" for tick in ticks]
    chart = Chart(size, window, ticks[-1], left=8 + _DIGIT * max(map(len, labels)))
    chart.y_ticks = list(zip(chart.y(ticks).tolist(), labels, strict=True))
    chart.x_ticks = _x_ticks(chart, series, shown[-1])

    chart.line, chart.years = chart.path(days, values), _years(window, series.step)
    last = np.flatnonzero(~np.isnan(values) & (days >= shown[0]))[-1:]
    chart.last = chart.points(days[last], values[last])
    chart.earlier = [(years, chart.path(*line)) for years, line in earlier.items()]
    chart.forecast = chart.path(ahead, middle)
    if len(ahead) and not np.isnan(low + high).any():
        chart.band = chart.path(np.append(ahead, ahead[::-1]), np.append(low, high[::-1])) + "Z"
    if threshold is not None:
        chart.threshold = float(chart.y(threshold))
    return chart


def _ahead(forecast: Series | None, days: Days) -> tuple[Days, Floats]:
    """Its days, median and bounds. It starts from the last count, so that the lines meet."""
    if forecast is None or not (rows := range(len(forecast.days))[forecast.horizon][:28]):
        return days[:0], np.zeros((3, 0))
    ends = (suffixes.FORECAST, suffixes.LOW, suffixes.HIGH)
    rows = range(max(rows[0] - 1, 0), rows[-1] + 1)
    values = np.array([forecast.numbers(end)[rows] for end in ends])
    values[:, 0] = np.nan_to_num(forecast.numbers()[rows[0]], nan=values[0, 0])
    return forecast.days[rows], values


def _earlier_years(
    series: Series, values: Floats, window: Days, years: int
) -> dict[str, tuple[Days, Floats]]:
    """Moved onto the window's days. Daily counts are smoothed, or the lines would be a tangle."""
    days, found = series.days[: len(values)], {}
    if not series.weekly and len(values) >= 7:
        days, values = days[3:-3], np.convolve(values, np.ones(7) / 7, "valid")
    now = series.days[series.horizon.start - 1].item()
    for years_ago in range(1, years + 1):
        shift = (now - same_week(now, years_ago, series.calendar)).days * DAY
        inside = (days + shift >= window[0]) & (days + shift <= window[-1])
        if inside.sum() > len(window) / 4:
            found[_years(days[inside], series.step)] = days[inside] + shift, values[inside]
    return found


def _years(days: Days, step: int) -> str:
    first, last = ((day.item() + timedelta(days=step // 2)).year for day in days[[0, -1]])
    return str(first) if first == last else f"{first}–{last % 100:02}"


def _ticks(top: float, most: int) -> Floats:
    """Round numbers from 0 to the first at or above the top."""
    steps = 10 ** np.floor(np.log10(top / most)) * np.array([1, 2, 3, 4, 5, 8, 10])
    step = steps[steps * most >= top * (1 - 1e-9)][0]
    return np.asarray(step * np.arange(np.ceil(top / step - 1e-9) + 1))


def _x_ticks(chart: Chart, series: Series, last: np.datetime64) -> list[tuple[float, str]]:
    """Counted back from the last count, which is always named."""
    weeks = int((chart.days[-1] - chart.days[0]) / DAY) // 7
    apart = 7 * max(-(-weeks // (7 if chart.size is LARGE else 4)), 1)
    days = chart.days[(chart.days - last).astype(np.int64) % apart == 0]
    labels = [
        f"W{week_of(day, series.calendar)[1]:02}" if series.calendar else f"{day.month}/{day.day}"
        for day in days.tolist()
    ]
    return list(zip(chart.x(days).tolist(), labels, strict=True))


def sparkline(row: Briefing) -> str:
    """SVG points of the latest weeks, in a box of 70 by 18 whose foot is zero."""
    weeks = row.weeks[-_SPARK_WEEKS:]
    if row.counted.status.incomplete and not row.counted.status.silent:
        weeks = weeks[:-1]  # it would show a fall that is not there
    known = ~np.isnan(weeks)
    heights = 17 - 16 * weeks[known] / (weeks[known].max(initial=0) or 1)
    places = np.linspace(1, 69, len(weeks))[known]
    return " ".join(f"{x:.0f},{y:.1f}" for x, y in zip(places, heights, strict=True))
