"""The bulletin's figures: recent rows only, and low enough for several on a page."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gamma_macro.core import suffixes
from gamma_macro.core.arrays import DAY
from gamma_macro.core.briefing import Briefing
from gamma_macro.core.series import Series
from gamma_macro.output.figures import style
from gamma_macro.output.figures.canvas import Canvas
from gamma_macro.output.figures.series_plots import (
    draw_alerts,
    draw_forecast,
    draw_level,
    draw_r,
    draw_trend_r,
)

_RECENT = {1: 120, 7: 105}  # rows, by the days in a row
_WIDTH = 11.2  # inches; three series then fit on a page of A4
_SPARK = {1: 28, 7: 13}


def chart(canvas: Canvas, briefing: Briefing) -> Figure:
    """The counts with all that is said of them, and R below. Days and weeks need an axis each."""
    parts = briefing.parts
    steps = sorted({part.series.step for part in parts.values()})
    heights = [1.7 / len(steps) ** 0.5] * len(steps) + [1.0] * bool(briefing.r)
    rows = canvas.reused(heights, _WIDTH)
    last = max(part.series.days[part.series.horizon.start - 1] for part in parts.values())
    first = last - (_RECENT[steps[0]] - 1) * steps[0] * DAY

    def shown(series: Series) -> slice:
        return slice(int(np.searchsorted(series.days, first)), None)

    for axes, step in zip(rows, steps, strict=False):
        alike = {kind: part.series for kind, part in parts.items() if part.series.step == step}
        _draw_counts(canvas, axes, alike, shown)
    if trend := parts.get("trend"):
        draw_trend_r(canvas, rows[-1], trend.series, shown(trend.series))
    elif r := parts.get("r"):
        draw_r(canvas, rows[-1], r.series, r.status, shown(r.series))
    days = np.unique(np.concatenate([p.series.days[shown(p.series)] for p in parts.values()]))
    style.date_axis(rows[-1], days, steps[-1])
    return style.figure_of(rows[-1])


def _draw_counts(
    canvas: Canvas, axes: Axes, parts: Mapping[str, Series], shown: Callable[[Series], slice]
) -> None:
    counted = parts.get("trend") or max(parts.values(), key=lambda series: series.horizon.start)
    rows = slice(
        shown(counted).start, np.flatnonzero(~np.isnan(counted.numbers())).max(initial=0) + 1
    )
    style.bars(axes, counted.days[rows], counted.numbers()[rows], counted.step)
    entries: style.Entries = {}
    if series := parts.get("trend"):
        entries |= draw_level(canvas, axes, series, shown(series))
    if series := parts.get("alert"):
        entries |= draw_alerts(canvas, axes, series, shown(series))
    top = axes.dataLim.y1
    if series := parts.get("forecast"):
        entries |= draw_forecast(canvas, axes, series)
    style.count_axis(axes, canvas.count_label(counted.weekly))
    if top > 0:  # a far bound may be so high that it would flatten all else
        axes.set_ylim(0, min(axes.get_ylim()[1], 2 * top))
    if entries:
        style.legend(axes, entries, 7)


def sparkline(series: Series) -> str:
    """SVG points of the latest counts, in a box of 70 by 20 whose foot is zero."""
    counts = np.fmax(series.numbers(), series.numbers(suffixes.FINAL[0]))  # with late reports
    counts = counts[~np.isnan(counts)][-_SPARK[series.step] :]
    heights = 19 - 18 * counts / (counts.max(initial=0) or 1)
    places = np.linspace(1, 69, len(counts))
    return " ".join(f"{x:.0f},{y:.1f}" for x, y in zip(places, heights, strict=True))
