"""Counts above, R below."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gamma_macro.arrays import Floats
from gamma_macro.figures import canvas as c
from gamma_macro.panel import Series


def r_figure(canvas: c.Canvas, series: Series) -> Figure:
    title = canvas.words["sensitivity title" if len(series.lags) > 1 else "r title"]
    above, below = canvas.figure(title.format(canvas.text(series.name)), (1.7, 3.3))
    c.bars(above, series.days, series.numbers(), 1)
    c.count_axis(above, canvas.words["per day"])
    if len(series.lags) > 1:
        _draw_lags(canvas, below, series)
    else:
        draw_r(canvas, below, series, series.lags[0])
    c.date_axis(below, series.days, 1)
    return c.figure_of(below)


def draw_r(
    canvas: c.Canvas, axes: Axes, series: Series, lag: int, shown: slice = slice(None)
) -> None:
    def column(suffix: str) -> Floats:
        return series.numbers(suffix)[shown]

    words, days = canvas.words, series.days[shown]
    r, smoothed = column(f"_R_{lag}"), column(f"_R_{lag}_Smoothing")
    settled = series.settled(lag, smoothed=True)[shown]
    thick = 2.2 if len(days) < 1000 else 1.1
    entries: c.Entries = {words["daily r"]: axes.plot(days, r, color=c.BLUE, alpha=0.3, lw=0.7)[0]}
    # Dotted where biased, so that the fall to 0 does not catch the eye as the news.
    axes.plot(days, smoothed, color=c.BLUE, lw=1, ls=":")
    strong = np.where(settled, smoothed, np.nan)
    entries[words["smoothed r"]] = axes.plot(days, strong, color=c.BLUE, lw=thick)[0]
    fitted = (
        [strong, np.nanquantile(r[settled], [0.02, 0.98])]
        if (r[settled] >= 0).any()
        else [smoothed]
    )
    if series.has("_Rt"):
        entries[words["cori"]] = axes.plot(days, column("_Rt"), color=c.GREEN, lw=1, ls="--")[0]
    now, low, high = (column(f"_R_{lag}_Now{end}")[-lag - 1 :] for end in ("", "Low", "High"))
    if not np.isnan(now).all() and "few-cases" not in series.flags(-1):
        recent = days[-len(now) :]
        band = axes.fill_between(recent, low, high, color=c.RED, alpha=0.25, linewidth=0)
        (line,) = axes.plot(recent, now, color=c.RED, lw=thick, marker="o", markevery=[-1], ms=5)
        entries[words["now"]] = (band, line)
        fitted += [low, high]
    if patch := c.shade(axes, days, ~settled):
        entries[words["biased"]] = patch
    _finish(axes, entries, fitted)


def _draw_lags(canvas: c.Canvas, axes: Axes, series: Series) -> None:
    entries: c.Entries = {}
    settled = series.settled(max(series.lags), smoothed=True)
    fitted = []
    for place, lag in enumerate(series.lags):
        smoothed = series.numbers(f"_R_{lag}_Smoothing")
        (entries[canvas.words["lag"].format(lag)],) = axes.plot(
            series.days,
            smoothed,
            color=c.COLOURS[place % len(c.COLOURS)],
            ls=c.DASHES[place % len(c.DASHES)],
            lw=1.7 if len(smoothed) < 1000 else 0.8,
        )
        fitted.append(smoothed[settled] if settled.any() else smoothed)
    if patch := c.shade(axes, series.days, ~settled):
        entries[canvas.words["biased"]] = patch
    _finish(axes, entries, fitted)


def _finish(axes: Axes, entries: c.Entries, fitted: list[Floats]) -> None:
    """The axis fits the values that matter; the false ends may run off it."""
    axes.axhline(1, color="black", lw=0.9)
    values = np.concatenate([[0.7, 1.3], *fitted])
    axes.set_ylim(max(0, np.nanmin(values) - 0.1), 1.08 * np.nanmax(values))
    axes.set_ylabel("R")
    c.legend(axes, entries)
