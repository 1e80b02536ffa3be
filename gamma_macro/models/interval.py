"""A 95% interval for the true value of the macro's smoothed R.

With N the cases, g the serial interval scaled to sum to 1, and D(u) = sum_s g(s) N(u-s):

    rho(u) = N(u) / D(u)
    R(t)   = sum_u c(u-t) rho(u)                c is g, averaged over the smoothing window
    v(u)   = (the mean of rho over the week around u) / D(u)       rho's Poisson variance
    d(u)   = rho(u) - rho(u-1) - rho(u-7) + rho(u-8)               free of weekdays and of a drift
    phi(t) = the mean of d^2 / (the sum of those four v) over the nearest five weeks, at least 1
    Var R  = phi(t) sum_u c(u-t)^2 v(u)

So the variance is that of Poisson counts, times how much more than that the series is seen to vary,
through clusters and noisy reports. benchmarks/interval.py measures its coverage.
"""

import numpy as np

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.published.wallinga_teunis import divide_or_zero, weighted_future, weighted_past

LEAST_WINDOW = 7  # days; over fewer, R follows the weekday, which this variance leaves out
_NEAREST_DAYS = 35
_Z = 1.96


def margin_of_smoothed_r(cases: Floats, weights: Floats, window: int) -> Floats:
    """Returns each day's half-width of the interval, for series x time with no blanks."""
    g = weights / weights.sum()
    pressure = weighted_past(cases, g)
    rho = divide_or_zero(cases, pressure)
    # The first days lack some of their infectors, which makes their rho far too high.
    usable = (pressure > 0) & (np.arange(cases.shape[1]) >= len(g))
    v = divide_or_zero(_mean_around(rho, usable, 7), pressure)

    d = rho - _earlier(rho, 1) - _earlier(rho, 7) + _earlier(rho, 8)
    variance_of_d = v + _earlier(v, 1) + _earlier(v, 7) + _earlier(v, 8)
    has_d = np.logical_and.reduce([_earlier(usable, days) for days in (0, 1, 7, 8)])
    phi = np.maximum(_mean_around(divide_or_zero(d**2, variance_of_d), has_d, _NEAREST_DAYS), 1)

    # c starts on the day after the window's first, which is `window` - 1 days before t.
    c = np.convolve(g, np.ones(window) / window)
    variance = phi * _earlier(weighted_future(v, c**2), window - 1)
    return np.asarray(_Z * np.sqrt(variance))


def _earlier(values: np.ndarray, days: int) -> np.ndarray:
    """Returns the value of so many days before each day, or 0 before the first."""
    return np.pad(values, ((0, 0), (days, 0)))[:, : values.shape[1]]


def _mean_around(values: Floats, usable: Bools, days: int) -> Floats:
    """Returns the mean of the usable values among the nearest `days`, or 0 if there is none."""

    def total(own: Floats) -> Floats:
        ones = np.ones(days // 2)
        return own + weighted_past(own, ones) + weighted_future(own, ones)

    return divide_or_zero(total(np.where(usable, values, 0.0)), total(usable.astype(np.float64)))
