"""Recent counts and their forecast above, the residuals' autocorrelation below."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gamma_macro import suffixes
from gamma_macro.arrays import Floats
from gamma_macro.figures import style
from gamma_macro.figures.canvas import Canvas
from gamma_macro.series import Series


def forecast_figure(canvas: Canvas, series: Series, acf: Floats, rows: int) -> Figure:
    words = canvas.words
    title = words("{series}: forecast", series=canvas.text(series.name))
    above, below = canvas.figure(title, (3.6, 1.6), shared=False)
    start = series.horizon.start
    history = max(105 if series.weekly else 84, len(series.days) - start)
    shown = slice(max(start - history, 0), None)
    draw_forecast(canvas, above, series, shown)
    style.date_axis(above, series.days[shown], series.step)
    chance = 1.96 / np.sqrt(rows)
    band = below.axhspan(-chance, chance, color=style.PALE, linewidth=0)
    below.bar(np.arange(len(acf)) + 1, acf, width=0.45, color=style.BLUE)
    reach = 1.1 * np.abs(acf).max(initial=1.5 * chance)
    below.set_ylim(-reach, reach)
    below.axhline(0, color="black", lw=0.8)
    below.xaxis.set_major_locator(MaxNLocator(integer=True))
    below.set(
        xlabel=words("Lag in weeks") if series.weekly else words("Lag in days"),
        ylabel=words("Residual ACF"),
        xlim=(0, len(acf) + 1),
    )
    style.legend(below, {words("Within chance (95%)"): band})
    return style.figure_of(below)


def draw_forecast(canvas: Canvas, axes: Axes, series: Series, shown: slice) -> None:
    words, ahead = canvas.words, series.horizon
    (counts,) = axes.plot(series.days[shown], series.numbers()[shown], color="#444444", lw=1.3)
    entries: style.Entries = {words("Observed"): counts}
    days = series.days[ahead]
    middle, low, high = (
        series.numbers(end)[ahead] for end in (suffixes.FORECAST, suffixes.LOW, suffixes.HIGH)
    )
    if len(days):
        few = len(days) <= 12
        band = axes.fill_between(
            days, low, high, color=style.BLUE, alpha=0.22, lw=5 * (len(days) == 1)
        )
        (line,) = axes.plot(days, middle, color=style.BLUE, lw=2, marker="o" * few, ms=4)
        entries[words("Forecast, 95% interval")] = (band, line)
    if not np.isnan(aligned := series.numbers(suffixes.ALIGNED)[ahead]).all():
        (entries[words("Aligned to the onset")],) = axes.plot(
            days, aligned, color=style.RED, lw=1.8, ls="--"
        )
    style.count_axis(axes, canvas.count_label(series.weekly))
    # A far horizon's upper bound may be so high that it would flatten all else.
    top = np.nanmax(np.r_[series.numbers()[shown], middle, 0])
    if top > 0:
        axes.set_ylim(0, min(axes.get_ylim()[1], 2.5 * top))
    style.legend(axes, entries)
