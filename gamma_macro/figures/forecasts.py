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
    (counts,) = above.plot(series.days[shown], series.numbers()[shown], color="#444444", lw=1.3)
    style.legend(above, {words("Observed"): counts, **draw_forecast(canvas, above, series)})
    style.count_axis(above, canvas.count_label(series.weekly))
    # A far horizon's upper bound may be so high that it would flatten all else.
    middle = series.numbers(suffixes.FORECAST)[series.horizon]
    if (top := np.nanmax(np.r_[series.numbers()[shown], middle, 0])) > 0:
        above.set_ylim(0, min(above.get_ylim()[1], 2.5 * top))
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


def draw_forecast(canvas: Canvas, axes: Axes, series: Series) -> style.Entries:
    words, ahead = canvas.words, series.horizon
    entries: style.Entries = {}
    days = series.days[ahead]
    middle, low, high = (
        series.numbers(end)[ahead] for end in (suffixes.FORECAST, suffixes.LOW, suffixes.HIGH)
    )
    if len(days):
        few = len(days) <= 12
        band = axes.fill_between(
            days, low, high, color=style.PURPLE, alpha=0.25, lw=5 * (len(days) == 1)
        )
        (line,) = axes.plot(days, middle, color=style.PURPLE, lw=2, marker="o" * few, ms=4)
        entries[words("Forecast, 95% interval")] = (band, line)
    if not np.isnan(aligned := series.numbers(suffixes.ALIGNED)[ahead]).all():
        (entries[words("Aligned to the onset")],) = axes.plot(
            days, aligned, color=style.RED, lw=1.8, ls="--"
        )
    return entries
