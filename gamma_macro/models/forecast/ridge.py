"""Weighted regression with a normal prior on each coefficient."""

from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Floats

_HUBER = 1.5  # in SDs; a larger residual counts in proportion to its size, not its square


class Solution(NamedTuple):
    estimates: Floats
    errors: Floats
    freedom: float  # the effective number of coefficients
    # X'WX and X'Wy, and the residual variance: what other regressions need to learn from this one.
    gram: Floats
    moment: Floats
    noise: float


class Joint(NamedTuple):
    estimates: Floats
    freedom: float


def ridge(
    design: Floats,
    target: Floats,
    weights: Floats,
    prior_sd: Floats,
    prior_mean: Floats | float = 0,
    *,
    robust: bool = False,
) -> Solution:
    """The penalty depends on the noise, which the first pass overstates, so there are several."""
    weights = used = weights / weights.mean()
    noise = weights @ target**2 / len(target) + 1e-10
    for turn in range(3 if robust else 2):
        if robust or not turn:
            weighted = design.T * used
            gram, moment = weighted @ design, weighted @ target
        penalty = noise / prior_sd**2 + 1e-9 * gram.diagonal()
        inverse = np.linalg.inv(gram + np.diag(penalty))
        estimates = inverse @ (moment + penalty * prior_mean)
        freedom = float((inverse * gram).sum())
        squares = weights * (target - design @ estimates) ** 2
        noise = squares.sum() / max(len(target) - freedom, 1) + 1e-10
        if robust:
            used = weights * np.minimum(1, _HUBER * np.sqrt(noise / (squares + 1e-30)))
    errors = np.sqrt(noise * np.abs(inverse.diagonal()))
    return Solution(estimates, errors, freedom, gram, moment, float(noise))


def pooled(solutions: list[Solution], prior_sd: Floats) -> Joint:
    """One set of coefficients for all. None counts for more than one of middling noise."""
    noises = np.array([solution.noise for solution in solutions])
    shares = 1 / np.maximum(noises, np.median(noises))
    gram = np.tensordot(shares, [solution.gram for solution in solutions], 1)
    moment = shares @ [solution.moment for solution in solutions]
    penalty = prior_sd**-2.0 + 1e-9 * gram.diagonal()
    inverse = np.linalg.inv(gram + np.diag(penalty))
    return Joint(inverse @ moment, float((inverse * gram).sum()))
