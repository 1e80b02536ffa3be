"""The bulletin's figures: recent rows only, and low enough for several on a page."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from gamma_macro.briefing import Briefing
from gamma_macro.figures import canvas as c
from gamma_macro.figures.alerts import draw_alerts
from gamma_macro.figures.forecasts import draw_forecast
from gamma_macro.figures.reproduction import draw_r
from gamma_macro.panel import Series

_RECENT = {"day": 120, "week": 105}
_WIDTH = 11.2  # inches; two series then fit on a page of A4
_SPARK = {"day": 28, "week": 13}


def charts(briefing: Briefing) -> Iterator[Callable[[c.Canvas], Figure]]:
    if briefing.r:
        yield partial(_r_chart, series=briefing.r.series, lag=briefing.r.lag)
    if briefing.alert:
        yield partial(_alert_chart, series=briefing.alert.series)
    if briefing.outlook and briefing.outlook.estimates:
        yield partial(_forecast_chart, series=briefing.outlook.series)


def _r_chart(canvas: c.Canvas, series: Series, lag: int) -> Figure:
    above, below = canvas.figure("", (0.7, 1.4), _WIDTH)
    shown = slice(-_RECENT[series.panel.unit], None)
    c.bars(above, series.days[shown], series.numbers()[shown], series.panel.step)
    c.count_axis(above, canvas.words["count"])
    draw_r(canvas, below, series, lag, shown)
    c.date_axis(below, series.days[shown], series.panel.step)
    return c.figure_of(below)


def _alert_chart(canvas: c.Canvas, series: Series) -> Figure:
    (axes,) = canvas.figure("", (1.1,), _WIDTH)
    shown = slice(-_RECENT[series.panel.unit], None)
    draw_alerts(canvas, axes, series, shown)
    c.date_axis(axes, series.days[shown], series.panel.step)
    return c.figure_of(axes)


def _forecast_chart(canvas: c.Canvas, series: Series) -> Figure:
    (axes,) = canvas.figure("", (1.1,), _WIDTH)
    shown = slice(max(series.horizon.start - _RECENT[series.panel.unit] // 2, 0), None)
    draw_forecast(canvas, axes, series, shown)
    c.date_axis(axes, series.days[shown], series.panel.step)
    return c.figure_of(axes)


def sparkline(series: Series) -> str:
    """SVG points of the latest counts, in a box of 70 by 20 whose foot is zero."""
    counts = series.numbers()
    counts = counts[~np.isnan(counts)][-_SPARK[series.panel.unit] :]
    heights = 19 - 18 * counts / (counts.max(initial=0) or 1)
    places = np.linspace(1, 69, len(counts))
    return " ".join(f"{x:.0f},{y:.1f}" for x, y in zip(places, heights, strict=True))
