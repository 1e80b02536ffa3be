"""Counts with their alerts above, the statistic and its limit below."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gamma_macro.figures import canvas as c
from gamma_macro.panel import Series


def alert_figure(canvas: c.Canvas, series: Series) -> Figure:
    words = canvas.words
    title = words["alert title"].format(canvas.text(series.name), series.panel.parameters["method"])
    above, below = canvas.figure(title, (3.2, 1.8))
    draw_alerts(canvas, above, series)
    (statistic,) = below.plot(series.days, series.numbers("_Statistic"), color=c.BLUE, lw=1.2)
    (limit,) = below.plot(series.days, series.numbers("_Limit"), color=c.RED, lw=1, ls="--")
    c.count_axis(below, "")
    c.legend(below, {words["statistic"]: statistic, words["limit"]: limit})
    c.date_axis(below, series.days, series.panel.step)
    return c.figure_of(below)


def draw_alerts(canvas: c.Canvas, axes: Axes, series: Series, shown: slice = slice(None)) -> None:
    words, days = canvas.words, series.days[shown]
    counts, alert = series.numbers()[shown], series.numbers("_Alert")[shown]
    c.bars(axes, days, counts, series.panel.step)
    size = 6 if len(days) < 200 else 3.5
    (marks,) = axes.plot(days[alert == 1], counts[alert == 1], "^", color=c.RED, ms=size)
    entries: c.Entries = {words["alert"]: marks}
    if patch := c.shade(axes, days, np.isnan(alert), series.panel.step):
        entries[words["no baseline"]] = patch
    c.count_axis(axes, words[f"per {series.panel.unit}"])
    c.legend(axes, entries)
