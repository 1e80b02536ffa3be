"""The instantaneous reproduction number, with the default window and prior of R's EpiEstim.

With N the daily cases and g the serial interval, scaled to sum to 1:

    D(t) = sum_s g(s) N(t - s)        the infection pressure on day t
    N(t) ~ Poisson(R D(t))            with one R for the 7 days of a window

Limits: the estimate describes the past 7 days, so it lags a change in R. It takes the serial
interval as known and every case as locally infected. The interval assumes Poisson counts, and is
too narrow for counts that vary more. With few cases, the prior (mean 5, SD 5) pulls the estimate
up.

Reference: Cori A, Ferguson NM, Fraser C, Cauchemez S. A new framework and software to estimate
time-varying reproduction numbers during epidemics. American Journal of Epidemiology
2013;178(9):1505-1512.
"""

import numpy as np

from gamma_macro.core.arrays import Floats
from gamma_macro.published.wallinga_teunis import trailing_sum, weighted_past

WINDOW = 7  # days
_PRIOR_SHAPE, _PRIOR_RATE = 1.0, 0.2


def instantaneous_r(cases: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Returns the posterior mean of R, and its 2.5% and 97.5% quantiles, each shaped like `cases`.

    The posterior is Gamma(shape 1 + sum N, rate 0.2 + sum D), with sums over the 7 days that end on
    each day. The days before `_first_day` are NaN. So are those with sum D = 0: no earlier case
    could have infected anyone, and the answer would be the prior alone.

    Args:
        cases: The daily counts N, with time on the last axis.
        weights: The serial interval's weights on days 1, 2, ..., on any scale.
    """
    from scipy.special import gammaincinv

    pressure = trailing_sum(weighted_past(cases, weights / weights.sum()), WINDOW)
    shape = _PRIOR_SHAPE + trailing_sum(cases, WINDOW)
    rate = np.where(pressure > 0, _PRIOR_RATE + pressure, np.nan)
    rate[..., : _first_day(weights)] = np.nan
    # Gamma quantiles are slow and many windows have the same sum, so each is computed only once.
    distinct, place = np.unique(shape, return_inverse=True)
    low, high = (gammaincinv(distinct, p)[place].reshape(shape.shape) for p in (0.025, 0.975))
    return shape / rate, low / rate, high / rate


def ratio_r(rates: Floats, weights: Floats) -> Floats:
    """Returns R = sum N / sum D over the 7 days that end on each day, with no prior or interval.

    This is for rates: the prior is measured in cases, so it would swamp a small rate. The same days
    are NaN as in `instantaneous_r`.

    Args:
        rates: The daily rates N, in any unit, with time on the last axis.
        weights: The serial interval's weights on days 1, 2, ..., on any scale.
    """
    pressure = trailing_sum(weighted_past(rates, weights / weights.sum()), WINDOW)
    pressure[..., : _first_day(weights)] = 0
    return np.asarray(trailing_sum(rates, WINDOW) / np.where(pressure > 0, pressure, np.nan))


def _first_day(weights: Floats) -> int:
    """Returns the index of the first day with an estimate.

    Its window starts on the second day or later. As in EpiEstim, it also ends later than the mean
    serial interval, since until then the infectors of most cases lie before the first day.
    """
    mean_interval = np.average(np.arange(1, len(weights) + 1), weights=weights)
    return max(WINDOW, int(mean_interval))
