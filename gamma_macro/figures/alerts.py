"""Counts with their alerts above, the statistic and its limit below."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gamma_macro import suffixes
from gamma_macro.figures import style
from gamma_macro.figures.canvas import Canvas
from gamma_macro.series import Series


def alert_figure(canvas: Canvas, series: Series) -> Figure:
    words = canvas.words
    title = words(
        "{series}: alerts by {method}",
        series=canvas.text(series.name),
        method=series.parameters["method"],
    )
    if "alpha" in series.parameters:  # the limit is in counts, and is drawn with them
        (axes,) = canvas.figure(title, (4,))
        _draw_counts(canvas, axes, series)
        style.date_axis(axes, series.days, series.step)
        return style.figure_of(axes)
    above, below = canvas.figure(title, (3.2, 1.8))
    _draw_counts(canvas, above, series)
    (statistic,) = below.plot(
        series.days, series.numbers(suffixes.STATISTIC), color=style.BLUE, lw=1.2
    )
    (limit,) = below.plot(
        series.days, series.numbers(suffixes.LIMIT), color=style.RED, lw=1, ls="--"
    )
    style.count_axis(below, "")
    style.legend(below, {words("Statistic"): statistic, words("Limit"): limit})
    style.date_axis(below, series.days, series.step)
    return style.figure_of(below)


def _draw_counts(canvas: Canvas, axes: Axes, series: Series) -> None:
    words, days = canvas.words, series.days
    style.bars(axes, days, series.numbers(), series.step)
    entries = draw_alerts(canvas, axes, series)
    if "alpha" in series.parameters:
        expected, limit = map(series.numbers, (suffixes.EXPECTED, suffixes.LIMIT))
        (entries[words("Expected")],) = axes.plot(days, expected, color=style.BLUE, lw=1)
        (entries[words("Limit")],) = axes.plot(days, limit, color=style.RED, lw=0.8, ls="--")
    if patch := style.shade(axes, days, np.isnan(series.numbers(suffixes.ALERT)), series.step):
        entries[words("No baseline yet")] = patch
    style.count_axis(axes, canvas.count_label(series.weekly))
    style.legend(axes, entries)


def draw_alerts(
    canvas: Canvas, axes: Axes, series: Series, shown: slice = slice(None)
) -> style.Entries:
    days, counts = series.days[shown], series.numbers()[shown]
    on, size = series.numbers(suffixes.ALERT)[shown] == 1, 6 if len(days) < 200 else 3.5
    (marks,) = axes.plot(days[on], counts[on], "^", color=style.RED, ms=size)
    entries: style.Entries = {canvas.words("Alert"): marks}
    if isinstance(threshold := series.parameters.get("threshold"), int | float):
        entries[canvas.words("Threshold")] = axes.axhline(threshold, color="black", lw=1, ls=":")
    return entries
