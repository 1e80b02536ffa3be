"""The figure of a forecast: the counts and what follows them, and the autocorrelations."""

import numpy as np
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Floats
from gamma_macro.core.diagnosis import Diagnosis
from gamma_macro.core.series import Series
from gamma_macro.output.figures import style
from gamma_macro.output.figures.canvas import Canvas

_COVARIATE = "#B87A00"


def forecast_figure(canvas: Canvas, series: Series, diagnosis: Diagnosis) -> Figure:
    """A SARIMA is shown as a report would show it, with all that its terms were chosen by."""
    words, name, start = canvas.words, canvas.text(series.name), series.horizon.start
    if series.parameters["model"] == "sarima":
        title = words("{series}: SARIMA fit and forecast", series=name)
        above, middle, below = canvas.figure(title, (3.6, 1.4, 1.4), shared=False)
        _draw_counts(
            canvas, above, series, slice(None), _draw_fit(canvas, above, series, diagnosis)
        )
        if diagnosis.covariate is not None:
            _draw_covariate(canvas, above, series, diagnosis.covariate)
        _draw_acf(middle, diagnosis.counts_acf, start, words("ACF of the counts"))
    else:
        above, below = canvas.figure(
            words("{series}: forecast", series=name), (3.6, 1.6), shared=False
        )
        history = max(105 if series.weekly else 84, len(series.days) - start)
        _draw_counts(canvas, above, series, slice(max(start - history, 0), None), {})
    band = _draw_acf(below, diagnosis.acf, diagnosis.rows, words("Residual ACF"))
    below.set_xlabel(words("Lag in weeks") if series.weekly else words("Lag in days"))
    style.legend(below.figure.axes[1], {words("Within chance (95%)"): band})
    return style.figure_of(below)


def _draw_counts(
    canvas: Canvas, axes: Axes, series: Series, shown: slice, of_the_fit: style.Entries
) -> None:
    days, counts = series.days[shown], series.numbers()[shown]
    (line,) = axes.plot(days, counts, color="#444444", lw=1.3 if len(days) < 400 else 0.9)
    entries = {canvas.words("Observed"): line, **_draw_forecast(canvas, axes, series)}
    style.legend(axes, entries | of_the_fit, columns=6)
    style.count_axis(axes, canvas.count_label(series.weekly))
    # A far horizon's upper bound may be so high that it would flatten all else.
    middle = series.numbers(suffixes.FORECAST)[series.horizon]
    if (top := np.nanmax(np.r_[counts, middle, 0])) > 0:
        axes.set_ylim(0, min(axes.get_ylim()[1], 2.5 * top))
    style.date_axis(axes, days, series.step)


def _draw_covariate(canvas: Canvas, axes: Axes, series: Series, values: Floats) -> None:
    """Draws it behind the counts, on an axis of its own at the right."""
    own, days = axes.twinx(), series.days[: len(values)]
    own.plot(days, values[: len(days)], color=_COVARIATE, lw=0.9)
    own.set_ylabel(canvas.text(str(series.parameters.get("covariate") or "")), color=_COVARIATE)
    own.tick_params(axis="y", colors=_COVARIATE)
    own.spines["right"].set(visible=True, color=_COVARIATE)
    axes.set_zorder(own.get_zorder() + 1)
    axes.patch.set_visible(False)


def _draw_fit(canvas: Canvas, axes: Axes, series: Series, diagnosis: Diagnosis) -> style.Entries:
    """Draws the fitted values, the steps and the outliers."""
    words, past = canvas.words, slice(series.horizon.start)
    fitted = series.numbers(suffixes.FORECAST)[past]
    (line,) = axes.plot(series.days[past], fitted, color=style.BLUE, lw=0.9, ls="--", zorder=3)
    entries: style.Entries = {words("Fitted"): line}
    for step in series.parameters["step"]:
        day = dates.date2num(np.datetime64(step))
        entries[words("Step")] = axes.axvline(day, color=style.GREEN, lw=1.3, ls="-.")
    odd = np.isin(series.days, np.array(diagnosis.outliers, "M8[D]"))
    if odd.any():
        (entries[words("Outlier")],) = axes.plot(
            series.days[odd], series.numbers()[odd], "o", mfc="none", mec=style.RED, mew=1.5
        )
    return entries


def _draw_acf(axes: Axes, acf: Floats, rows: int, label: str) -> Artist:
    """Returns the band within which the autocorrelation of noise would lie."""
    chance = 1.96 / np.sqrt(rows)
    band = axes.axhspan(-chance, chance, color=style.PALE, linewidth=0)
    axes.bar(np.arange(len(acf)) + 1, acf, width=0.45, color=style.BLUE)
    reach = 1.1 * np.abs(acf).max(initial=1.5 * chance)
    axes.axhline(0, color="black", lw=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(ylabel=label, xlim=(0, len(acf) + 1), ylim=(-reach, reach))
    return band


def _draw_forecast(canvas: Canvas, axes: Axes, series: Series) -> style.Entries:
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
