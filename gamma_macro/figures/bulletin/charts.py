"""The bulletin's figures: recent rows only, and low enough for several on a page."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from gamma_macro.briefing import Briefing
from gamma_macro.figures import style
from gamma_macro.figures.alerts import draw_alerts
from gamma_macro.figures.canvas import Canvas
from gamma_macro.figures.forecasts import draw_forecast
from gamma_macro.figures.reproduction import draw_r
from gamma_macro.figures.trend import draw_level, draw_trend_r
from gamma_macro.series import Series
from gamma_macro.status import Status

_RECENT = {1: 120, 7: 105}  # rows, by the days in a row
_WIDTH = 11.2  # inches; two series then fit on a page of A4
_SPARK = {1: 28, 7: 13}


def charts(briefing: Briefing) -> Iterator[Callable[[Canvas], Figure]]:
    if trend := briefing.parts.get("trend"):
        yield partial(_trend_chart, series=trend.series)
    elif r := briefing.parts.get("r"):
        yield partial(_r_chart, series=r.series, status=r.status)
    if alert := briefing.parts.get("alert"):
        yield partial(_alert_chart, series=alert.series)
    if (forecast := briefing.parts.get("forecast")) and forecast.status.forecast:
        yield partial(_forecast_chart, series=forecast.series)


def _r_chart(canvas: Canvas, series: Series, status: Status) -> Figure:
    above, below = canvas.figure("", (0.7, 1.4), _WIDTH)
    shown = slice(-_RECENT[series.step], None)
    style.bars(above, series.days[shown], series.numbers()[shown], series.step)
    style.count_axis(above, canvas.words("Count"))
    draw_r(canvas, below, series, status, shown)
    style.date_axis(below, series.days[shown], series.step)
    return style.figure_of(below)


def _trend_chart(canvas: Canvas, series: Series) -> Figure:
    above, below = canvas.figure("", (1.1, 1.1), _WIDTH)
    shown = slice(-_RECENT[series.step], None)
    style.bars(above, series.days[shown], series.numbers()[shown], series.step)
    style.legend(above, draw_level(canvas, above, series, shown))
    style.count_axis(above, canvas.count_label(series.weekly))
    draw_trend_r(canvas, below, series, shown)
    style.date_axis(below, series.days[shown], series.step)
    return style.figure_of(below)


def _alert_chart(canvas: Canvas, series: Series) -> Figure:
    (axes,) = canvas.figure("", (1.1,), _WIDTH)
    shown = slice(-_RECENT[series.step], None)
    draw_alerts(canvas, axes, series, shown)
    style.date_axis(axes, series.days[shown], series.step)
    return style.figure_of(axes)


def _forecast_chart(canvas: Canvas, series: Series) -> Figure:
    (axes,) = canvas.figure("", (1.1,), _WIDTH)
    shown = slice(max(series.horizon.start - _RECENT[series.step] // 2, 0), None)
    draw_forecast(canvas, axes, series, shown)
    style.date_axis(axes, series.days[shown], series.step)
    return style.figure_of(axes)


def sparkline(series: Series) -> str:
    """SVG points of the latest counts, in a box of 70 by 20 whose foot is zero."""
    counts = series.numbers()
    counts = counts[~np.isnan(counts)][-_SPARK[series.step] :]
    heights = 19 - 18 * counts / (counts.max(initial=0) or 1)
    places = np.linspace(1, 69, len(counts))
    return " ".join(f"{x:.0f},{y:.1f}" for x, y in zip(places, heights, strict=True))
