"""What next: the verdicts that are read off a forecast."""

from dataclasses import replace
from datetime import date

import numpy as np

from gamma_macro.core import suffixes
from gamma_macro.core.arrays import DAY, Days
from gamma_macro.core.series import Series
from gamma_macro.core.status import (
    Estimate,
    Status,
)
from gamma_macro.models.forecast.prediction import beyond_experience
from gamma_macro.observation.observed import Observed

_ROWS_AHEAD = _WEEKS_AHEAD = 4


def holiday_rows(observed: Observed) -> Days:
    """Returns the dates of the rows that a holiday affects, up to four weeks beyond the counts."""
    counts = observed.counts
    kinds = observed.kinds_around(0, _WEEKS_AHEAD * 7 // counts.step)
    rows = np.flatnonzero(kinds.holiday | (kinds.after_new_year > 0))
    return np.asarray(counts.days[0] + rows * counts.step * DAY)


def with_outlook(status: Status, series: Series, is_rate: bool, holidays: Days) -> Status:
    ahead = tuple(
        forecast_on(series, row) for row in range(len(series.days))[series.horizon][:_ROWS_AHEAD]
    )
    history = series.numbers()[: series.horizon.start]
    history = history[~np.isnan(history)]
    # A forecast rise must exceed the highest of the last three weeks, or seven days. Against the
    # last row alone, the rebound from a weekend or a holiday would count as a rise.
    level = history[-3 if series.weekly else -7 :].max(initial=0)
    on_holiday = np.isin(series.days[series.horizon], holidays)
    ordinary = [estimate for estimate, off in zip(ahead, on_holiday, strict=False) if not off]
    rising = not status.silent and any((estimate.low or 0) > level for estimate in ordinary)
    unusual = bool(ahead) and beyond_experience(history, is_rate)
    return replace(
        status,
        forecast=ahead,
        rise_forecast=rising,
        holiday_ahead=bool(on_holiday.any()),
        unusual_counts=unusual,
    )


def forecast_on(series: Series, row: int) -> Estimate:
    low, high = (series.numbers(suffix)[row] for suffix in (suffixes.LOW, suffixes.HIGH))
    bounds = () if np.isnan(low + high) else (low, high)
    return Estimate(series.days[row].item(), series.numbers(suffixes.FORECAST)[row], *bounds)


def weeks_ahead(series: Series, after: date, is_rate: bool) -> list[Estimate]:
    """Returns the forecast for each whole week that follows the day `after`, up to four weeks."""
    rows = [
        row for row in range(len(series.days))[series.horizon] if series.days[row].item() > after
    ]
    if series.weekly:
        return [forecast_on(series, row) for row in rows[:_WEEKS_AHEAD]]
    firsts = rows[: len(rows) // 7 * 7 : 7][:_WEEKS_AHEAD]
    return [_week_of_days(series, slice(first, first + 7), is_rate) for first in firsts]


def _week_of_days(series: Series, rows: slice, is_rate: bool) -> Estimate:
    """Returns one week's forecast from seven daily ones: their sum, or for a rate their mean.

    Adding up the daily intervals of a count would give too wide an interval. Each holds an error in
    the level, which the days share, and Poisson noise, which largely cancels over a week.
    """
    ends = (suffixes.FORECAST, suffixes.LOW, suffixes.HIGH)
    days, low, high = (series.numbers(suffix)[rows] for suffix in ends)
    first = series.days[rows.start].item()
    if is_rate:
        bounds = () if np.isnan(low + high).any() else (low.mean(), high.mean())
        return Estimate(first, days.mean(), *bounds)
    week, day = days.sum(), days.mean()
    if np.isnan(low + high).any():
        return Estimate(first, week)
    variance_of_a_day = ((np.log1p(high.mean()) - np.log1p(day)) / 1.96) ** 2
    shared = max(variance_of_a_day - 1 / (day + 1), variance_of_a_day / 2)
    margin = 1.96 * np.sqrt(shared + 1 / (week + 1))
    lowest, highest = np.expm1(np.log1p(week) + np.array([-margin, margin]))
    return Estimate(first, week, max(lowest, low.sum()), min(highest, high.sum()))
