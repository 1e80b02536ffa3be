"""Daily weights from a gamma-distributed serial interval."""

import math

import numpy as np

from gamma_macro.arrays import Floats

WEIGHTS = ("density", "interval", "centred")


def serial_interval(mean: float, std: float, lag: int, kind: str = "density") -> Floats:
    """g(1) ... g(lag), not rescaled.

    `density` is the gamma density at each day, `interval` is F(s) - F(s-1), and `centred` is
    F(s+0.5) - F(s-0.5).
    """
    shape, scale = (mean / std) ** 2, std**2 / mean
    days = np.arange(1.0, lag + 1)
    if kind == "density":
        # Written out, because importing scipy would double the main command's start-up time.
        constant = math.lgamma(shape) + shape * math.log(scale)
        return np.asarray(np.exp((shape - 1) * np.log(days) - days / scale - constant))
    from scipy.special import gammainc

    upper = days + (0.5 if kind == "centred" else 0.0)
    return np.asarray(gammainc(shape, upper / scale) - gammainc(shape, (upper - 1) / scale))
