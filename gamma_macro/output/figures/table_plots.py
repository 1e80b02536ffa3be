"""Figures of the tables that compare, summary and tune make."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gamma_macro.core.arrays import Floats, Ints
from gamma_macro.core.result import Result
from gamma_macro.output.figures import style
from gamma_macro.output.figures.canvas import Canvas, Drawing

_MOST_CURVES = 6
_MOST_ROWS = 30
Drawings = list[tuple[str, Drawing]]


def _compare(canvas: Canvas, result: Result) -> Drawings:
    """A few pairs as curves; many as a heat map for each series."""
    pairs = result.tables[""]
    leads = result.tables["_curve"]["lead"].unique()
    r = result.tables["_curve"]["r"].to_numpy().reshape(len(pairs), -1)
    label = canvas.words("Lead in days (positive: the first is ahead)")
    if result.parameters["unit"] == "week":
        label = canvas.words("Lead in weeks (positive: the first is ahead)")
    if len(pairs) <= _MOST_CURVES:
        return [("", partial(_curves, canvas, pairs, leads, r, label))]
    return [
        (name.rpartition("[")[2], partial(_heat_map, canvas, name, pairs, leads, r, label))
        for name in pairs["a"].cat.categories
    ]


def _curves(canvas: Canvas, pairs: pd.DataFrame, leads: Ints, r: Floats, label: str) -> Figure:
    (axes,) = canvas.figure(canvas.words("Correlation at each lead"), (4 + 0.25 * len(pairs),))
    entries = {}
    for place, (a, b, lead, best) in enumerate(pairs[["a", "b", "lead", "r"]].to_numpy()):
        found = "" if np.isnan(lead) else f":  {lead:+.0f},  r = {best:.2f}"
        name = f"{place + 1}. {canvas.text(a)} → {canvas.text(b)}{found}"
        colour, dashes = style.COLOURS[place], style.DASHES[place % len(style.DASHES)]
        (entries[name],) = axes.plot(leads, r[place], color=colour, ls=dashes, lw=2)
        axes.plot(lead, best, "o", color=colour, ms=8)
    axes.axhline(0, color="black", lw=0.8)
    axes.axvline(0, color=style.GREY, lw=0.8)
    axes.set(xlabel=label, ylabel="r", ylim=(-1.05, 1.05))
    axes.xaxis.set_major_locator(MaxNLocator(15, integer=True, steps=[1, 2, 5, 10]))
    style.legend(axes, dict(entries), columns=1)
    return style.figure_of(axes)


def _heat_map(
    canvas: Canvas, name: str, pairs: pd.DataFrame, leads: Ints, r: Floats, label: str
) -> Figure:
    first, second = (np.flatnonzero(pairs[side] == name) for side in "ab")
    others = np.concatenate([pairs["a"].iloc[second], pairs["b"].iloc[first]])
    curves = np.concatenate([r[second, ::-1], r[first]])
    best = np.concatenate([-pairs["lead"].iloc[second], pairs["lead"].iloc[first]])
    shown = np.sort(np.argsort(-np.nan_to_num(np.abs(curves)).max(axis=1))[:_MOST_ROWS])
    title = canvas.words("{series}: its lead over the others", series=canvas.text(name))
    (axes,) = canvas.figure(title, (1 + 0.26 * len(shown),))
    rows = np.arange(len(shown))
    mesh = axes.pcolormesh(leads, rows, curves[shown], cmap="RdBu", vmin=-1, vmax=1)
    axes.plot(best[shown], rows, "o", color="white", markeredgecolor="black")
    axes.set_yticks(rows, [canvas.text(other) for other in others[shown]], fontsize=9)
    axes.invert_yaxis()
    axes.set_xlabel(label)
    axes.xaxis.set_major_locator(MaxNLocator(15, integer=True, steps=[1, 2, 5, 10]))
    if len(shown) < len(others):
        part = canvas.words("The {shown} strongest of {all}", shown=len(shown), all=len(others))
        axes.set_title(part, fontsize=10)
    style.figure_of(axes).colorbar(mesh, label="r")
    return style.figure_of(axes)


def _summary(canvas: Canvas, result: Result) -> Drawings:
    table = result.tables[""]
    return [
        (str(page + 1), partial(_boxes, canvas, table.iloc[start : start + _MOST_ROWS]))
        for page, start in enumerate(range(0, len(table), _MOST_ROWS))
    ]


def _boxes(canvas: Canvas, table: pd.DataFrame) -> Figure:
    (axes,) = canvas.figure(
        canvas.words("Minimum, quartiles and maximum"), (0.8 + 0.28 * len(table),)
    )
    rows = np.arange(len(table))
    axes.hlines(rows, table["min"], table["max"], color=style.GREY)
    axes.hlines(rows, table["q1"], table["q3"], color=style.BLUE, lw=10)
    axes.plot(table["median"], rows, "D", color="white", markeredgecolor="black", ms=5)
    axes.set_yticks(rows, [canvas.text(name) for name in table["series"]], fontsize=9)
    axes.set_ylim(len(table) - 0.5, -0.5)
    axes.grid(axis="x", color=style.PALE)
    return style.figure_of(axes)


def _tune(canvas: Canvas, result: Result) -> Drawings:
    names, table = list(result.details), result.tables[""]
    grids = np.array_split(np.arange(len(table)), len(names))
    return [
        (name, partial(_settings_tried, canvas, name, table.iloc[rows], result.details[name]))
        for name, rows in zip(names, grids, strict=True)
    ]


def _settings_tried(canvas: Canvas, name: str, grid: pd.DataFrame, shown: dict[str, Any]) -> Figure:
    words = canvas.words
    title = words("{series}: the settings tried", series=canvas.text(name))
    above, middle, axes = canvas.figure(title, (2.6, 1.1, 3.2), shared=False)
    _draw_epidemics(canvas, above, middle, shown)
    entries: style.Entries = {}
    for (method, own), colour, mark in zip(
        grid.groupby("method"), style.COLOURS, "os^", strict=False
    ):
        (entries[str(method)],) = axes.plot(
            own["detection_time"], own["youden"], mark, color=colour
        )
    best = grid[grid["chosen"] == 1]
    method, k, h = best[["method", "k", "h"]].iloc[0]
    (entries[words("Chosen: {method}, k = {k:g}, h = {h:g}", method=method, k=k, h=h)],) = (
        axes.plot(
            best["detection_time"], best["youden"], "o", ms=16, mfc="none", mec="black", mew=2
        )
    )
    axes.set(xlabel=words("Detection time (weeks)"), ylabel=words("Youden index"))
    style.legend(axes, entries)
    return style.figure_of(axes)


def _draw_epidemics(canvas: Canvas, above: Axes, below: Axes, shown: dict[str, Any]) -> None:
    """Draws the counts with each epidemic's onset, and under them each method's best alerts."""
    days, entries = np.array(shown["days"], "M8[D]"), style.Entries()
    style.bars(above, days, np.array(shown["counts"]), 7)
    style.count_axis(above, canvas.count_label(weekly=True))
    for row, (*_, alerts) in enumerate(shown["alerts"]):
        below.plot(days[alerts], [row] * len(alerts), "os^"[row], color=style.COLOURS[row], ms=3)
    settings = [f"{method}, k = {k:g}, h = {h:g}" for method, k, h, _ in shown["alerts"]]
    below.set_yticks(range(len(settings)), settings, fontsize=9)
    below.set_ylim(len(settings) - 0.5, -0.5)
    below.set_title(canvas.words("Alerts of each rule at its best setting"), fontsize=10)
    held_out = np.arange(len(days)) >= len(days) - shown["held_out"]
    for axes in (above, below):
        for onset in dates.date2num(days[shown["onsets"]]):
            entries[canvas.words("Onset of an epidemic")] = axes.axvline(
                onset, color="black", lw=0.8, ls="--"
            )
        if patch := style.shade(axes, days, held_out, 7):
            entries[canvas.words("Held-out weeks")] = patch
        style.date_axis(axes, days, 7)
    style.legend(above, entries)


KINDS: dict[str, Callable[[Canvas, Result], Drawings]] = {
    "compare": _compare,
    "summary": _summary,
    "tune": _tune,
}
