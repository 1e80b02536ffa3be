"""Figures over time, one for each series of a result."""

from functools import partial

from gamma_macro.figures.alerts import alert_figure
from gamma_macro.figures.canvas import Canvas, Drawing
from gamma_macro.figures.reproduction import r_figure
from gamma_macro.panel import Panel
from gamma_macro.result import Result


def drawings(canvas: Canvas, panel: Panel, result: Result) -> list[tuple[str, Drawing]]:
    figures = {"r": r_figure, "alert": alert_figure}
    return [
        (series.name, partial(figure, canvas, series))
        for kind, figure in figures.items()
        for series in panel.series(kind)
    ]
