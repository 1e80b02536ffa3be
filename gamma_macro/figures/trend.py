"""Counts with their level above, R with its band below."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gamma_macro import suffixes
from gamma_macro.figures import style
from gamma_macro.figures.canvas import Canvas
from gamma_macro.series import Series


def trend_figure(canvas: Canvas, series: Series) -> Figure:
    title = canvas.words("{series}: trend", series=canvas.text(series.name))
    above, below = canvas.figure(title, (2.6, 2.2))
    style.bars(above, series.days, series.numbers(), series.step)
    style.legend(above, draw_level(canvas, above, series))
    style.count_axis(above, canvas.count_label(series.weekly))
    draw_trend_r(canvas, below, series)
    style.date_axis(below, series.days, series.step)
    return style.figure_of(below)


def draw_level(
    canvas: Canvas, axes: Axes, series: Series, shown: slice = slice(None)
) -> style.Entries:
    days, counts = series.days[shown], series.numbers()[shown]
    (line,) = axes.plot(days, series.numbers(suffixes.LEVEL)[shown], color=style.BLUE, lw=1.8)
    entries: style.Entries = {canvas.words("Level"): line}
    final, low, high = (series.numbers(suffix)[shown] for suffix in suffixes.FINAL)
    if (late := high > 1.02 * counts).any():
        band = axes.vlines(days[late], low[late], high[late], color=style.GREEN, alpha=0.45, lw=2)
        (dots,) = axes.plot(days[late], final[late], "o", color=style.GREEN, ms=3)
        entries[canvas.words("With late reports, 95% interval")] = (band, dots)
    return entries


def draw_trend_r(canvas: Canvas, axes: Axes, series: Series, shown: slice = slice(None)) -> None:
    days = series.days[shown]
    r, low, high = (series.numbers(suffix)[shown] for suffix in suffixes.TREND_R)
    band = axes.fill_between(days, low, high, color=style.BLUE, alpha=0.22, linewidth=0)
    (line,) = axes.plot(days, r, color=style.BLUE, lw=1.8 if len(days) < 400 else 1)
    entries: style.Entries = {canvas.words("R, 95% interval"): (band, line)}
    few = series.flagged("few-cases")[shown]
    if patch := style.shade(axes, days, few, series.step):
        entries[canvas.words("too few cases")] = patch
    style.r_axis(axes, entries, [r[~few], low[-1:][~few[-1:]], high[-1:][~few[-1:]]])
