"""Figures over time, one for each series of a result."""

from functools import partial

from gamma_macro.figures.alerts import alert_figure
from gamma_macro.figures.canvas import Canvas, Drawing
from gamma_macro.figures.forecasts import forecast_figure
from gamma_macro.figures.reproduction import r_figure
from gamma_macro.figures.trend import trend_figure
from gamma_macro.result import Result


def drawings(canvas: Canvas, result: Result) -> list[tuple[str, Drawing]]:
    found: list[tuple[str, Drawing]] = []
    for series, status in zip(result.series, result.status, strict=True):
        if "trend" in series.kinds:
            found.append((series.name, partial(trend_figure, canvas, series)))
        elif "r" in series.kinds:
            found.append((series.name, partial(r_figure, canvas, series, status)))
        elif "alert" in series.kinds:
            found.append((series.name, partial(alert_figure, canvas, series)))
        elif series.kinds and (fit := result.details.get(series.name)):
            found.append((series.name, partial(forecast_figure, canvas, series, fit.acf, fit.rows)))
    return found
