"""How many: the count of the latest week, whether it is complete, and its nowcast."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gamma_macro.assessment.measure import Comparison, compare_weeks
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Floats
from gamma_macro.core.series import Series, by_week
from gamma_macro.core.status import (
    Doubt,
    Estimate,
    Status,
)
from gamma_macro.observation.faults import TOO_LOW
from gamma_macro.observation.observed import Observed


class TrendFit(NamedTuple):
    """What the trend model estimated for one series, apart from the result's columns."""

    growth_sd: float = np.nan  # the SD of the latest week's change in the log level
    # The interval for the latest week's local cases, once all their reports are in.
    final_bounds: tuple[float, float] | None = None


def with_latest_week(
    status: Status, observed: Observed, row: int, series: Series, fit: TrendFit | None = None
) -> tuple[Status, Comparison | None]:
    """Returns the status with its latest week filled in, and that week's Comparison.

    The status gains the counts of the last two weeks, in the units of the result's table. It also
    gains the week's measure (see measure.py), and its estimated final count if there is a nowcast.
    """
    counts = observed.counts
    values, is_rate = counts.values[row], bool(counts.is_rate[row])
    if counts.denominators is not None and series.stays_in_counts:
        values, is_rate = counts.cases[row], False
    end = counts.last_rows[row] + 1
    weeks = [np.nan, np.nan, *by_week(values[:end], counts.step, is_rate)[-2:]]
    previous, count = (None if np.isnan(week) else float(week) for week in weeks[-2:])
    is_partial = bool(counts.late[row, end - 1])
    lacks_reports = status.silent or is_partial  # this is known, and the doubt only suspected
    incomplete = lacks_reports or Doubt.UNDER_REPORTED in status.doubts
    status = replace(status, count=count, previous=previous, incomplete=incomplete)

    nowcast = None
    if fit and fit.final_bounds and status.date and count is not None and not status.silent:
        # The trend estimates only the local cases, so the imported ones are added back.
        imported = observed.cases[row] - observed.local_cases[row]
        nowcast = local_nowcast(observed, series) + imported
        final = float(nowcast[end - 7 // counts.step : end].sum())
        imports = final - series.numbers(suffixes.FINAL[0])[-7 // counts.step :].sum()
        low, high = (float(bound + imports) for bound in fit.final_bounds)
        status = replace(
            status, final=Estimate(status.date, final, min(low, final), max(high, final))
        )
    # The nowcast corrects for ordinary reporting delays. It is not used if the last row is only a
    # lower bound or is far too low, as when a group has not reported at all.
    is_far_too_low = bool(np.isin(observed.screening.recent_faults(row)[end - 1 :], TOO_LOW).any())
    can_complete = is_partial and not (observed.lower_bound[row, end - 1] or is_far_too_low)
    comparison = compare_weeks(observed, row, lacks_reports, nowcast if can_complete else None)
    return replace(status, measure=comparison.measure if comparison else None), comparison


def local_nowcast(observed: Observed, trend: Series) -> Floats:
    """Returns each row's estimated final count of local cases, on the calendar of `observed`."""
    nowcast = np.full(len(observed.counts.days), np.nan)
    nowcast[np.searchsorted(observed.counts.days, trend.days)] = trend.numbers(suffixes.FINAL[0])
    return nowcast
