"""Figures over time, one for each series of a result."""

from functools import partial

from gamma_macro import suffixes
from gamma_macro.figures.alerts import alert_figure
from gamma_macro.figures.canvas import Canvas, Drawing
from gamma_macro.figures.forecasts import forecast_figure
from gamma_macro.figures.reproduction import r_figure
from gamma_macro.figures.trend import trend_figure
from gamma_macro.result import Result


def drawings(canvas: Canvas, result: Result) -> list[tuple[str, Drawing]]:
    found: list[tuple[str, Drawing]] = []
    for series, status in zip(result.series, result.status, strict=True):
        if not len(series.days):
            continue
        if series.has(suffixes.P_GROWING):
            found.append((series.name, partial(trend_figure, canvas, series)))
        elif series.lags:
            found.append((series.name, partial(r_figure, canvas, series, status)))
        elif series.has(suffixes.ALERT):
            found.append((series.name, partial(alert_figure, canvas, series)))
        elif fit := result.details.get(series.name):
            found.append((series.name, partial(forecast_figure, canvas, series, fit.acf, fit.rows)))
    return found
