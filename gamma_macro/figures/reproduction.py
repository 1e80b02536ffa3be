"""Counts above, R below."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gamma_macro import suffixes
from gamma_macro.arrays import Floats
from gamma_macro.figures import style
from gamma_macro.figures.canvas import Canvas
from gamma_macro.series import Series
from gamma_macro.status import Status


def r_figure(canvas: Canvas, series: Series, status: Status) -> Figure:
    name = canvas.text(series.name)
    title = canvas.words("{series}: reproduction number R", series=name)
    if len(series.lags) > 1:
        title = canvas.words("{series}: smoothed R by longest serial interval", series=name)
    above, below = canvas.figure(title, (1.7, 3.3))
    style.bars(above, series.days, series.numbers(), 1)
    style.count_axis(above, canvas.words("Count per day"))
    if len(series.lags) > 1:
        _draw_lags(canvas, below, series)
    else:
        draw_r(canvas, below, series, status)
    style.date_axis(below, series.days, 1)
    return style.figure_of(below)


def draw_r(
    canvas: Canvas, axes: Axes, series: Series, status: Status, shown: slice = slice(None)
) -> None:
    def column(suffix: str) -> Floats:
        return series.numbers(suffix)[shown]

    words, days, lag = canvas.words, series.days[shown], series.lag
    r, smoothed = column(suffixes.daily_r(lag)), column(suffixes.smoothed_r(lag))
    settled = series.settled(lag, smoothed=True)[shown]
    thick = 2.2 if len(days) < 1000 else 1.1
    entries: style.Entries = {
        words("Daily R"): axes.plot(days, r, color=style.BLUE, alpha=0.3, lw=0.7)[0]
    }
    # Dotted where biased, so that the fall to 0 does not catch the eye as the news.
    axes.plot(days, smoothed, color=style.BLUE, lw=1, ls=":")
    strong = np.where(settled, smoothed, np.nan)
    entries[words("Smoothed R")] = axes.plot(days, strong, color=style.BLUE, lw=thick)[0]
    fitted = (
        [strong, np.nanquantile(r[settled], [0.02, 0.98])]
        if (r[settled] >= 0).any()
        else [smoothed]
    )
    if series.has(suffixes.CORI[0]):
        entries[words("Cori Rt")] = axes.plot(
            days, column(suffixes.CORI[0]), color=style.GREEN, lw=1, ls="--"
        )[0]
    now, low, high = (column(suffix)[-lag - 1 :] for suffix in suffixes.todays_r(lag))
    if status.r and status.r.low is not None:
        recent = days[-len(now) :]
        band = axes.fill_between(recent, low, high, color=style.RED, alpha=0.25, linewidth=0)
        (line,) = axes.plot(
            recent, now, color=style.RED, lw=thick, marker="o", markevery=[-1], ms=5
        )
        entries[words("Real-time R, 95% interval")] = (band, line)
        fitted += [low, high]
    if patch := style.shade(axes, days, ~settled):
        entries[words("Biased days")] = patch
    style.r_axis(axes, entries, fitted)


def _draw_lags(canvas: Canvas, axes: Axes, series: Series) -> None:
    entries: style.Entries = {}
    settled = series.settled(max(series.lags), smoothed=True)
    fitted = []
    for place, lag in enumerate(series.lags):
        smoothed = series.numbers(suffixes.smoothed_r(lag))
        (entries[canvas.words("{count:day}", count=lag)],) = axes.plot(
            series.days,
            smoothed,
            color=style.COLOURS[place % len(style.COLOURS)],
            ls=style.DASHES[place % len(style.DASHES)],
            lw=1.7 if len(smoothed) < 1000 else 0.8,
        )
        fitted.append(smoothed[settled] if settled.any() else smoothed)
    if patch := style.shade(axes, series.days, ~settled):
        entries[canvas.words("Biased days")] = patch
    style.r_axis(axes, entries, fitted)
