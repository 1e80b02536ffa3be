"""Figures over time, one for each series of a result."""

from functools import partial

from gamma_macro.figures.canvas import Canvas, Drawing
from gamma_macro.figures.reproduction import r_figure
from gamma_macro.panel import Panel
from gamma_macro.result import Result


def drawings(canvas: Canvas, panel: Panel, result: Result) -> list[tuple[str, Drawing]]:
    return [(series.name, partial(r_figure, canvas, series)) for series in panel.series("r")]
