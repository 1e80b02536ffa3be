"""Recent counts and their forecast above, the residuals' autocorrelation below."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gamma_macro.arrays import Floats
from gamma_macro.figures import canvas as c
from gamma_macro.panel import Series


def forecast_figure(canvas: c.Canvas, series: Series, acf: Floats, rows: int) -> Figure:
    words = canvas.words
    title = words["forecast title"].format(canvas.text(series.name))
    above, below = canvas.figure(title, (3.6, 1.6), shared=False)
    start = series.horizon.start
    history = max(105 if series.panel.calendar else 84, len(series.days) - start)
    shown = slice(max(start - history, 0), None)
    draw_forecast(canvas, above, series, shown)
    c.date_axis(above, series.days[shown], series.panel.step)
    chance = 1.96 / np.sqrt(rows)
    band = below.axhspan(-chance, chance, color=c.PALE, linewidth=0)
    below.bar(np.arange(len(acf)) + 1, acf, width=0.45, color=c.BLUE)
    reach = 1.1 * np.abs(acf).max(initial=1.5 * chance)
    below.set_ylim(-reach, reach)
    below.axhline(0, color="black", lw=0.8)
    below.xaxis.set_major_locator(MaxNLocator(integer=True))
    below.set(xlabel=words[f"lag {series.panel.unit}"], ylabel=words["acf"], xlim=(0, len(acf) + 1))
    c.legend(below, {words["chance"]: band})
    return c.figure_of(below)


def draw_forecast(canvas: c.Canvas, axes: Axes, series: Series, shown: slice) -> None:
    words, ahead = canvas.words, series.horizon
    (counts,) = axes.plot(series.days[shown], series.numbers()[shown], color="#444444", lw=1.3)
    entries: c.Entries = {words["observed"]: counts}
    days = series.days[ahead]
    middle, low, high = (series.numbers(end)[ahead] for end in ("_Forecast", "_Low", "_High"))
    if len(days):
        few = len(days) <= 12
        band = axes.fill_between(days, low, high, color=c.BLUE, alpha=0.22, lw=5 * (len(days) == 1))
        (line,) = axes.plot(days, middle, color=c.BLUE, lw=2, marker="o" * few, ms=4)
        entries[words["forecast"]] = (band, line)
    if not np.isnan(aligned := series.numbers("_Aligned")[ahead]).all():
        (entries[words["aligned"]],) = axes.plot(days, aligned, color=c.RED, lw=1.8, ls="--")
    c.count_axis(axes, words[f"per {series.panel.unit}"])
    # A far horizon's upper bound may be so high that it would flatten all else.
    top = np.nanmax(np.r_[series.numbers()[shown], middle, 0])
    if top > 0:
        axes.set_ylim(0, min(axes.get_ylim()[1], 2.5 * top))
    c.legend(axes, entries)
