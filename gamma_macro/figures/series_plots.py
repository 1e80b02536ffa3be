"""Figures over time, one for each series of a result."""

from functools import partial

from gamma_macro.figures.alerts import alert_figure
from gamma_macro.figures.canvas import Canvas, Drawing
from gamma_macro.figures.forecasts import forecast_figure
from gamma_macro.figures.reproduction import r_figure
from gamma_macro.panel import Panel
from gamma_macro.result import Result


def drawings(canvas: Canvas, kind: str, panel: Panel, result: Result) -> list[tuple[str, Drawing]]:
    if kind == "forecast":
        return [
            (series.name, partial(forecast_figure, canvas, series, found.acf, found.rows))
            for series in panel.series(kind)
            if (found := result.for_figures.get(series.name))
        ]
    figure, marked = (alert_figure, kind) if kind == "alert" else (r_figure, "r")
    return [(series.name, partial(figure, canvas, series)) for series in panel.series(marked)]
