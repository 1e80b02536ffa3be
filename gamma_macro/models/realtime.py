"""Our own estimate of what the macro's smoothed R will settle on (--realtime).

    R(t) = sum_s g(s) N(t + s) / D(t + s)        D(u) = sum_s g(s) N(u - s)

The macro has to leave out the terms whose day t + s has not come, so its last `lag` days are too
low. Here projection.py supplies those days, as a central path and as sampled ones. The estimate is
the macro's own on the longer series, and the paths give its interval.
"""

from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.models.projection import PATHS, Projection, project
from gamma_macro.observation.observed import Observed
from gamma_macro.published.wallinga_teunis import (
    Estimator,
    divide_or_zero,
    moving_average,
    trailing_sum,
    weighted_future,
    weighted_past,
)

LEAST_DAYS = 14  # two of each weekday
_FIRM_SLOPE = 1.28  # in SDs: a chance of 90%, as for the trend's firm directions
_NUMBERS_AT_ONCE = 300_000  # to bound memory


class Today(NamedTuple):
    values: Floats  # 3 x series x day: the estimate, and the ends of its 95% interval
    near_holiday: Bools  # for each day: a day off, or near enough to a long break to be bent by it
    # For each series whose R a holiday bends: 1 if ordinary days show growth, -1 a decline, else 0.
    under_way: list[int | None]


def todays_r(observed: Observed, estimator: Estimator, r: Floats, smoothed: Floats) -> Today:
    """`r` and `smoothed` are the macro's, series x day. Its settled days stay as they are."""
    counts, lag = observed.counts, estimator.lag
    kinds = observed.kinds_around(0, lag)
    values = np.stack([smoothed] * 3)
    under_way: list[int | None] = [None] * len(r)
    for block, days in counts.gapless_blocks():
        values[:, block[:, None], days[-lag:]] = np.nan
        if len(days) < LEAST_DAYS:
            continue
        own_kinds = kinds.on(np.append(days, days[-1] + 1 + np.arange(lag)))
        bent = own_kinds.holiday[-2 * lag - estimator.window :].any()
        for series in np.array_split(block, len(block) * PATHS * lag // _NUMBERS_AT_ONCE + 1):
            cases = observed.count_sized[np.ix_(series, days)]
            projection = project(cases, own_kinds)
            settling = _settling(cases, r[np.ix_(series, days)], projection, estimator)
            values[:, series[:, None], days[-lag:]] = settling
            for one, slope in zip(series, projection.slope_in_sds, strict=True):
                under_way[one] = int(np.sign(slope) * (abs(slope) > _FIRM_SLOPE)) if bent else None

    before, after = lag, max(lag, estimator.window)
    near_break = np.convolve(kinds.long_break * kinds.day_off, np.ones(before + 1 + after))
    near_holiday = kinds.holiday | (near_break[before:-after] > 0)
    return Today(values, near_holiday[: len(counts.days)], under_way)


def _settling(cases: Floats, r: Floats, projection: Projection, estimator: Estimator) -> Floats:
    """3 x series x day, for the last `lag` days.

    Projected counts add a term to each R, and smoothing is linear. So only that term is computed
    for each path, and added to what the macro has so far.
    """
    g, lag, window = estimator.g, estimator.lag, estimator.window
    last = min(lag, cases.shape[1])
    span = min(last + window - 1, cases.shape[1])  # the days whose R those smoothed values hold
    recent, r = cases[:, -span:], r[:, -span:]

    # N / D on each day ahead: series x path x day ahead, with the central path first.
    ahead = np.concatenate([projection.central[:, None], projection.paths], axis=1)
    pressure_of_known = weighted_past(np.pad(cases[:, -lag:], ((0, 0), (0, lag))), g)[:, -lag:]
    pressure = pressure_of_known[:, None] + ahead @ weighted_past(np.eye(lag), g)
    cases_per_pressure = divide_or_zero(ahead, pressure)

    # What one unit of that adds to each recent day's smoothed R: series x day ahead x day.
    credit = weighted_future(np.eye(lag, span + lag, span), g)[:, :span]
    has_r = (recent > 0) | (estimator.empty_day == "formula")
    credit = np.where(np.isnan(r[:, None]), np.nan, credit * has_r[:, None])
    smoothed_credit = moving_average(credit, window, estimator.warmup)[..., -last:]

    so_far = moving_average(r, window, estimator.warmup)[:, None, -last:]
    by_path = so_far + cases_per_pressure @ smoothed_credit
    now, ordered, tail = by_path[:, 0], np.sort(by_path[:, 1:], axis=1), PATHS // 40
    found = [now, np.minimum(ordered[:, tail - 1], now), np.maximum(ordered[:, -tail], now)]
    # With no case in the window, R is 0 by convention and not by evidence.
    return np.where(trailing_sum(recent, window)[:, -last:] > 0, found, np.nan)
