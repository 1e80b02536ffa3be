"""The instantaneous reproduction number of Cori et al. (2013), with EpiEstim's defaults."""

import numpy as np

from gamma_macro.core.arrays import Floats
from gamma_macro.published.wallinga_teunis import trailing_sum, weighted_past

WINDOW = 7
_PRIOR_SHAPE, _PRIOR_RATE = 1.0, 0.2


def instantaneous_r(cases: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Mean, 2.5% and 97.5% of Gamma(1 + sum N, rate 0.2 + sum D) over each 7 days, from day 8.

    Blank where nobody could have infected anyone, since the answer would be the prior alone.
    """
    from scipy.special import gammaincinv

    pressure = trailing_sum(weighted_past(cases, weights / weights.sum()), WINDOW)
    shape = _PRIOR_SHAPE + trailing_sum(cases, WINDOW)
    rate = np.where(pressure > 0, _PRIOR_RATE + pressure, np.nan)
    rate[..., :WINDOW] = np.nan
    distinct, place = np.unique(shape, return_inverse=True)  # quantiles are slow, and sums repeat
    low, high = (gammaincinv(distinct, p)[place].reshape(shape.shape) for p in (0.025, 0.975))
    return shape / rate, low / rate, high / rate


def ratio_r(rates: Floats, weights: Floats) -> Floats:
    """sum N / sum D alone. The prior is in cases, so it would swamp a small rate."""
    pressure = trailing_sum(weighted_past(rates, weights / weights.sum()), WINDOW)
    pressure[..., :WINDOW] = 0
    return np.asarray(trailing_sum(rates, WINDOW) / np.where(pressure > 0, pressure, np.nan))
