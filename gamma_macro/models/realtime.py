"""What smoothed R will settle on."""

import numpy as np

from gamma_macro.core.arrays import Floats
from gamma_macro.models.projection import PATHS, DayKinds, project
from gamma_macro.published.wallinga_teunis import (
    divide_or_zero,
    moving_average,
    trailing_sum,
    weighted_future,
    weighted_past,
)

LEAST_DAYS = 14
_NUMBERS_AT_ONCE = 300_000


def settling_values(
    cases: Floats,
    r: Floats,
    weights: Floats,
    kinds: DayKinds,
    *,
    window: int,
    empty_day: str,
    warmup: str,
) -> Floats:
    """Estimate, low and high (3 x series x day) for the last `lag` days' smoothed R.

    This is the usual estimator on the series with projected counts appended. Those counts add a
    term to each R, and smoothing is linear, so only that term is computed for each path.
    """
    lag = len(weights)
    last = min(lag, cases.shape[1])
    span = min(last + window - 1, cases.shape[1])
    step = max(1, _NUMBERS_AT_ONCE // (PATHS * lag))
    # Row i: what one unit of N/D on the i-th day ahead adds to R on each of the last days.
    credit = weighted_future(np.eye(lag, span + lag, span), weights)[:, :span]
    pressure_among_new = weighted_past(np.eye(lag), weights)
    results = []
    for start in range(0, len(cases), step):
        block, known = cases[start : start + step], r[start : start + step, -span:]
        central, paths = project(block, kinds)
        new = np.concatenate([central[:, None], paths], axis=1)
        pressure = weighted_past(np.pad(block[:, -lag:], ((0, 0), (0, lag))), weights)[:, -lag:]
        ratios = divide_or_zero(new, pressure[:, None] + new @ pressure_among_new)

        counted = (block[:, -span:] > 0) | (empty_day == "formula")
        per_unit = credit * counted[:, None] + 0 * known[:, None]  # NaN where R is missing
        so_far = moving_average(known, window, warmup)[:, -last:, None]
        added = moving_average(per_unit, window, warmup)[..., -last:]
        values = so_far + added.transpose(0, 2, 1) @ ratios.transpose(0, 2, 1)
        now, ordered = values[..., 0], np.sort(values[..., 1:])
        low, high = ordered[..., PATHS // 40 - 1], ordered[..., -(PATHS // 40)]
        results.append([now, np.minimum(low, now), np.maximum(high, now)])
    values = np.concatenate(results, axis=1)
    # With no case in the window, R is 0 by convention and not by evidence.
    return np.where(trailing_sum(cases[:, -span:], window)[:, -last:] > 0, values, np.nan)
