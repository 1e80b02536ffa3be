"""--plot: a result's figures, ready to be saved with it."""

import re
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Floats
from gamma_macro.core.privacy import masked
from gamma_macro.core.result import Result
from gamma_macro.core.series import Kind, Series
from gamma_macro.core.status import Status
from gamma_macro.output.figures import style, table_plots
from gamma_macro.output.figures.canvas import Canvas, Drawing, Labels
from gamma_macro.output.figures.forecasts import forecast_figure
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, Progress, say

_MOST_FIGURES = 500


def plot(
    kind: str,
    result: Result,
    language: str,
    progress: Progress,
    *,
    title: str | None,
    source_name: str | None,
) -> tuple[dict[str, bytes], list[Message]]:
    """PNG images by file name, and notes."""
    canvas, drawings = drawings_of(kind, result, language, title, source_name)
    names = _file_names(result.name, [label for label, _ in drawings])
    images = []
    for _, draw in drawings:
        images.append(canvas.png(draw))
        progress(len(images) / len(drawings))
    return dict(zip(names, images, strict=True)), list(canvas.notes())


def drawings_of(
    kind: str, result: Result, language: str, title: str | None, source_name: str | None
) -> tuple[Canvas, list[tuple[str, Drawing]]]:
    """Returns each figure's name and how to draw it, with the canvas on which to do so."""
    canvas = canvas_for(result, language, title, source_name)
    drawings = table_plots.KINDS.get(kind, _over_time)(canvas, result)
    if len(drawings) > _MOST_FIGURES:
        raise InputError(
            "--plot would make {count:,} figures, and the limit is {most}. Pick fewer series with "
            "--where, or use the report command."
        ).fill(count=len(drawings), most=_MOST_FIGURES)
    return canvas, drawings


def canvas_for(result: Result, language: str, title: str | None, source_name: str | None) -> Canvas:
    files = ", ".join(path.name for path in result.provenance.files_of_counts)
    labels = Labels(
        title=(title or "").strip(),
        details=[*_filter(result), *_serial_interval(result)],
        source=(source_name or "").strip() or files,
        synthetic=result.provenance.synthetic,
    )
    return Canvas(language, labels)


def _filter(result: Result) -> Iterator[Message]:
    """Yields which rows were counted, and what they were divided by."""
    reading = result.provenance.reading
    for condition in reading.get("where") or ():
        yield Message("{condition}").fill(condition=masked(str(condition)))
    if per := reading.get("per"):
        yield say("divided by {column}").fill(column=per)


def _serial_interval(result: Result) -> Iterator[Message]:
    given = result.parameters
    if "mean" not in given or "std" not in given:
        return
    if isinstance(given.get("weights"), list | tuple):
        yield say("serial interval: the weights given")
    else:
        yield say("serial interval: mean {mean:g} days, SD {std:g}").fill(
            mean=given["mean"], std=given["std"]
        )
    if lag := given.get("lag"):
        yield say("longest interval: {lag:day}").fill(lag=lag)
    if smooth := given.get("smooth"):
        yield say("smoothed over {smooth:day}").fill(smooth=smooth)


def _file_names(name: str, labels: Iterable[str]) -> list[str]:
    files: dict[str, None] = {}
    for number, label in enumerate(labels, start=1):
        plain = re.sub(r"[^\w+-]+", "_", label.lower()).strip("_")[:24]
        file = f"{name}_{plain or number}.png"
        while file in files:
            file = f"{file.removesuffix('.png')}_{number}.png"
        files[file] = None
    return [f"{name}.png"] if len(files) == 1 else list(files)


def _over_time(canvas: Canvas, result: Result) -> list[tuple[str, Drawing]]:
    found: list[tuple[str, Drawing]] = []
    statuses = {status.series: status for status in result.status}
    for series in result.series:
        status = statuses.get(series.name)
        if Kind.TREND in series.kinds:
            found.append((series.name, partial(trend_figure, canvas, series)))
        elif Kind.R in series.kinds:
            found.append((series.name, partial(r_figure, canvas, series, status)))
        elif Kind.ALERT in series.kinds:
            found.append((series.name, partial(alert_figure, canvas, series)))
        elif series.kinds and (fit := result.details.get(series.name)):
            found.append((series.name, partial(forecast_figure, canvas, series, fit)))
    return found


def r_figure(canvas: Canvas, series: Series, status: Status | None) -> Figure:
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


def draw_r(canvas: Canvas, axes: Axes, series: Series, status: Status | None) -> None:
    words, days, lag = canvas.words, series.days, series.lag
    r, smoothed = series.numbers(suffixes.daily_r(lag)), series.numbers(suffixes.smoothed_r(lag))
    settled = series.sound(lag, smoothed=True)
    thick = 2.2 if len(days) < 1000 else 1.1
    entries: style.Entries = {
        words("Daily R"): axes.plot(days, r, color=style.BLUE, alpha=0.3, lw=0.7)[0]
    }
    # Dotted where biased, so that the fall to 0 does not catch the eye as the news.
    axes.plot(days, smoothed, color=style.BLUE, lw=1, ls=":")
    strong = np.where(settled, smoothed, np.nan)
    entries[words("Smoothed R")] = axes.plot(days, strong, color=style.BLUE, lw=thick)[0]
    settled_r = r[series.sound(lag, smoothed=False)]
    fitted = [strong, settled_r] if (settled_r >= 0).any() else [smoothed]
    if series.has(suffixes.smoothed_bounds(lag)[0]):
        low, high = map(series.numbers, suffixes.smoothed_bounds(lag))
        entries[words("95% interval")] = axes.fill_between(
            days, low, high, color=style.BLUE, alpha=0.25, linewidth=0
        )
    if series.has(suffixes.CORI[0]):
        entries[words("Cori Rt")] = axes.plot(
            days, series.numbers(suffixes.CORI[0]), color=style.GREEN, lw=1, ls="--"
        )[0]
    now, low, high = (series.numbers(suffix)[-lag - 1 :] for suffix in suffixes.todays_r(lag))
    if status and status.r and status.r.low is not None:
        recent = days[-len(now) :]
        band = axes.fill_between(recent, low, high, color=style.RED, alpha=0.25, linewidth=0)
        (line,) = axes.plot(
            recent, now, color=style.RED, lw=thick, marker="o", markevery=[-1], ms=5
        )
        entries[words("Real-time R, 95% interval")] = (band, line)
        fitted += [low, high]
    if patch := style.shade(axes, days, ~settled):
        entries[words("Biased days")] = patch
    _r_axis(canvas, axes, entries, fitted)


def _r_axis(canvas: Canvas, axes: Axes, entries: style.Entries, fitted: list[Floats]) -> None:
    style.r_axis(axes, entries, fitted, canvas.words("R (logarithmic above 2)"))


def _draw_lags(canvas: Canvas, axes: Axes, series: Series) -> None:
    entries: style.Entries = {}
    settled = series.sound(max(series.lags), smoothed=True)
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
    _r_axis(canvas, axes, entries, fitted)


def trend_figure(canvas: Canvas, series: Series) -> Figure:
    title = canvas.words("{series}: trend", series=canvas.text(series.name))
    above, below = canvas.figure(title, (2.6, 2.2))
    style.bars(above, series.days, series.numbers(), series.step)
    style.legend(above, draw_level(canvas, above, series))
    style.count_axis(above, canvas.count_label(series.weekly))
    draw_trend_r(canvas, below, series)
    style.date_axis(below, series.days, series.step)
    return style.figure_of(below)


def draw_level(canvas: Canvas, axes: Axes, series: Series) -> style.Entries:
    days, counts = series.days, series.numbers()
    (line,) = axes.plot(days, series.numbers(suffixes.LEVEL), color=style.BLUE, lw=1.8)
    entries: style.Entries = {canvas.words("Level"): line}
    final, low, high = (series.numbers(suffix) for suffix in suffixes.FINAL)
    if (late := high > 1.02 * counts).any():
        band = axes.vlines(days[late], low[late], high[late], color=style.GREEN, alpha=0.45, lw=2)
        (dots,) = axes.plot(days[late], final[late], "o", color=style.GREEN, ms=3)
        entries[canvas.words("With late reports, 95% interval")] = (band, dots)
    return entries


def draw_trend_r(canvas: Canvas, axes: Axes, series: Series) -> None:
    days = series.days
    r, low, high = (series.numbers(suffix) for suffix in suffixes.TREND_R)
    band = axes.fill_between(days, low, high, color=style.BLUE, alpha=0.22, linewidth=0)
    (line,) = axes.plot(days, r, color=style.BLUE, lw=1.8 if len(days) < 400 else 1)
    entries: style.Entries = {canvas.words("R, 95% interval"): (band, line)}
    few = series.flagged("few-cases")
    if patch := style.shade(axes, days, few, series.step):
        entries[canvas.words("too few cases")] = patch
    _r_axis(canvas, axes, entries, [r[~few], low[-1:][~few[-1:]], high[-1:][~few[-1:]]])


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


def draw_alerts(canvas: Canvas, axes: Axes, series: Series) -> style.Entries:
    days, counts = series.days, series.numbers()
    on, size = series.numbers(suffixes.ALERT) == 1, 6 if len(days) < 200 else 3.5
    (marks,) = axes.plot(days[on], counts[on], "^", color=style.RED, ms=size)
    entries: style.Entries = {canvas.words("Alert"): marks}
    if threshold := series.threshold:
        height = threshold.value / (100 if series.threshold_is_of_share else 1)
        entries[canvas.words("Threshold")] = axes.axhline(height, color="black", lw=1, ls=":")
    return entries
