"""The highest count that chance would give, for a mean and a variance."""

import numpy as np
from scipy.special import betainc, gammaincc

from gamma_macro.arrays import Floats


def upper_limit(mean: Floats, variance: Floats, alpha: float) -> Floats:
    """The smallest whole U with P(Y > U) <= alpha, where Y is negative binomial or Poisson.

    >>> upper_limit(np.array([10.0, 10.0]), np.array([10.0, 30.0]), 0.01).tolist()
    [18.0, 26.0]
    """
    known = np.isfinite(mean + variance)
    mean = np.maximum(mean[known], 1e-12)
    dispersion = variance[known] / mean
    poisson = dispersion <= 1
    size = mean / np.where(poisson, 1, dispersion - 1)
    # Cantelli's inequality bounds it, and halving finds it.
    low = np.full(len(mean), -1.0)
    high = np.ceil(mean + np.sqrt(mean * np.maximum(dispersion, 1) / alpha))
    while len(open_ := np.flatnonzero(high - low > np.maximum(1, 1e-12 * high))):
        middle, plain = np.floor((low + high)[open_] / 2), poisson[open_]
        chance = np.empty(len(open_))
        chance[plain] = gammaincc(middle[plain] + 1, mean[open_[plain]])
        wider = open_[~plain]
        chance[~plain] = betainc(size[wider], middle[~plain] + 1, 1 / dispersion[wider])
        enough = chance >= 1 - alpha
        high[open_[enough]], low[open_[~enough]] = middle[enough], middle[~enough]
    limit = np.full(known.shape, np.nan)
    limit[known] = high
    return limit
