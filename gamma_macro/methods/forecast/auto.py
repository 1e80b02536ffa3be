"""A forecast that asks nothing of the user.

DayKinds effects are taken off the log counts. For each horizon, a ridge regression then predicts
the change from the latest value, out of its distance from several moving averages. That is done
with an annual curve and without one, and the two are averaged: seasons do not always come.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import stdtrit

from gamma_macro.arrays import Floats
from gamma_macro.methods.forecast.prediction import Prediction, Scale, Term, are_whole
from gamma_macro.methods.seasons import annual_waves

LEAST_ROWS = 10
SEASONAL_YEARS = 1.5  # of history, before the annual curve is used
_SEASONAL_SHARE = 2 / 3
_HARMONICS = 25
_TRUSTED_ROWS = 104
_MEMORY = 156  # rows; an error that old counts half
_RATES = (0.5, 0.2, 0.05, 0.01)  # of the moving averages
# Each predictor, and the prior SD of its coefficient.
_PRIORS = {f"to_mean_{round(1 / rate)}": 0.5 for rate in _RATES} | {
    "last_change": 0.3,
    "to_mean_2_by_level": 0.2,
    "last_change_by_level": 0.2,
    "season": 0.3,
    "drift": 0.01,
}


class Solution(NamedTuple):
    estimates: Floats
    errors: Floats
    freedom: float  # the effective number of coefficients


def auto_forecast(
    counts: Floats, horizon: int, year: float, effects: Mapping[str, Floats]
) -> tuple[Prediction, list[Term]]:
    """`year` is in rows. `effects` are calendar regressors over the history and the horizon."""
    n = len(counts)
    whole = are_whole(counts)
    scale = Scale(1.0 if whole else counts.mean() / 50, whole)
    logs = scale.forward(counts)
    effect, terms = _calendar_effect(logs, effects, 5 if year < 100 else 15)
    adjusted = logs - effect[:n]
    recency = 0.5 ** (np.arange(n)[::-1] / _MEMORY)
    # Small counts are noisy on the log scale, and should not outvote large ones.
    weights = recency / (0.05 + np.exp(-np.maximum(_moving_average(adjusted, 0.5), 0)))
    ahead, step = _direct(adjusted, np.zeros(n + horizon), weights)
    # A short history holds one wave at most, and teaches little about the next.
    ahead = adjusted + (ahead - adjusted) * min(1, n / _TRUSTED_ROWS)
    curve_freedom = 0.0
    if n >= SEASONAL_YEARS * year:
        curve, curve_freedom = _annual_curve(adjusted, horizon, year)
        seasonal, step = _direct(adjusted, curve, weights)
        ahead += _SEASONAL_SHARE * (seasonal - ahead)
    ahead += np.lib.stride_tricks.sliding_window_view(effect[1:], n)
    ahead = np.clip(ahead, 0, logs.max() + np.log(20))
    spread = _spread(logs, ahead, recency, step.freedom + _SEASONAL_SHARE * curve_freedom, whole)
    terms += [Term(*term) for term in zip(_PRIORS, *step[:2], strict=True) if term[1]]
    centre, spread = (np.r_[np.nan, part[0, :-1], part[:, -1]] for part in (ahead, spread))
    return Prediction(centre, spread, scale), terms


def _ridge(design: Floats, target: Floats, weights: Floats, prior_sd: Floats) -> Solution:
    weighted = design.T * (weights / weights.mean())
    gram, moment = weighted @ design, weighted @ target
    noise = np.average(target**2, weights=weights) + 1e-10
    for _ in range(2):  # the penalty depends on the noise, which the first pass overstates
        inverse = np.linalg.inv(gram + np.diag(noise / prior_sd**2 + 1e-9 * np.diag(gram)))
        estimates, freedom = inverse @ moment, float((inverse * gram).sum())
        left = np.average((target - design @ estimates) ** 2, weights=weights)
        noise = left * len(target) / max(len(target) - freedom, 1) + 1e-10
    return Solution(estimates, np.sqrt(noise * np.abs(np.diag(inverse))), freedom)


def _moving_average(values: Floats, rate: float) -> Floats:
    total, weight = lfilter([1], [1, rate - 1], [values, np.ones(len(values))])
    return np.asarray(total / weight)


def _calendar_effect(
    logs: Floats, effects: Mapping[str, Floats], window: int
) -> tuple[Floats, list[Term]]:
    """Estimated from each row's distance to its neighbours, and shrunk where it is unclear."""
    n, design = len(logs), np.array(list(effects.values()))

    def detrended(values: Floats) -> Floats:
        rows, box = np.arange(n), np.ones(min(window, n))
        line = values - np.polyval(np.polyfit(rows, values, 1), rows)
        return line - np.convolve(line, box, "same") / np.convolve(np.ones(n), box, "same")

    local = np.array([detrended(regressor) for regressor in design[:, :n]]).T
    weights = 0.5 ** (np.arange(n)[::-1] / (2 * _MEMORY))
    estimates, errors, _ = _ridge(local, detrended(logs), weights, np.ones(len(design)))
    noise = np.array([0 if name.startswith("weekday") else 4 for name in effects]) * errors**2
    estimates *= np.maximum(1 - noise / (estimates**2 + 1e-30), 0)
    terms = [Term(*term) for term in zip(effects, estimates, errors, strict=True) if term[1]]
    return estimates @ design, terms


def _annual_curve(logs: Floats, horizon: int, year: float) -> tuple[Floats, float]:
    """Harmonics, the finer ones held back more, fitted beside a slowly bending level; and their
    effective number."""
    n = len(logs)
    waves, cycles = annual_waves(np.arange(n + horizon) / year, _HARMONICS)
    knots = np.linspace(0, n - 1, max(2, int(n / year / 2) + 1))
    level = np.array([np.interp(np.arange(n), knots, unit) for unit in np.eye(len(knots))]).T
    target = logs - level @ np.linalg.lstsq(level, logs)[0]
    prior_sd = np.r_[target.std() / cycles**1.5 + 1e-6, np.full(len(knots), 100)]
    estimates, _, freedom = _ridge(np.hstack([waves[:n], level]), target, np.ones(n), prior_sd)
    return waves @ estimates[: 2 * _HARMONICS], freedom - len(knots)


def _direct(logs: Floats, season: Floats, weights: Floats) -> tuple[Floats, Solution]:
    """Forecasts from every row (horizon x origin), and the one-step regression."""
    n, rest = len(logs), logs - season[: len(logs)]
    gaps = [_moving_average(rest, rate) - rest for rate in _RATES]
    change = np.diff(rest, prepend=rest[0])
    level = (_moving_average(logs, 0.5) - logs.mean()) / (logs.std() + 1e-9)
    design = np.array([*gaps, change, gaps[0] * level, change * level, rest, np.ones(n)]).T
    prior_sd = np.array(list(_PRIORS.values()))
    forecasts, solutions = [], list[Solution]()
    for h in range(1, len(season) - n + 1):
        if h <= n // 3:  # beyond that there are too few examples, and the last fit serves
            design[:, -2], design[:, -1] = season[h : n + h] - season[:n], h
            seen = design[1:-h]
            solutions.append(_ridge(seen, (rest[h:] - rest[:-h])[1:], weights[1:-h], prior_sd))
        # A state unlike any that the fit has seen is treated as the nearest one that it has.
        states = np.clip(design, seen.min(axis=0), seen.max(axis=0))
        forecasts.append(rest + states @ solutions[-1].estimates + season[h : n + h])
    return np.array(forecasts), solutions[0]


def _spread(logs: Floats, ahead: Floats, recency: Floats, freedom: float, whole: bool) -> Floats:
    """From each horizon's past errors, as a constant plus a part that is larger at low counts."""
    n, smallness = len(logs), np.exp(-ahead)
    spreads = []
    for h in range(1, len(ahead) + 1):
        fitted = min(h, n // 3)
        squares, weights = (logs[fitted:] - ahead[fitted - 1, :-fitted]) ** 2, recency[fitted:]
        constants = np.array([0.001, 0.01, 0.1, 1, 10])
        shapes = constants[:, None] + smallness[fitted - 1, :-fitted]
        sizes = np.average(squares / shapes, 1, weights) + 1e-12
        best = (np.log(sizes) + np.average(np.log(shapes), 1, weights)).argmin()
        # These errors were fitted to, and overlap, so they understate those to come.
        examples = max(len(squares) / np.sqrt(fitted), 3)
        inflation = (1 + 2 * freedom / examples) * (stdtrit(examples - 1, 0.975) / 1.96) ** 2
        variance = sizes[best] * (constants[best] + smallness[h - 1]) * inflation
        # Twice the last value's error is ample, and keeps a few odd rows from exploding it.
        ample = 4 * np.mean((logs[fitted:] - logs[:-fitted]) ** 2)
        spreads.append(np.minimum(variance, ample) * h / fitted)
    poisson = smallness * (1 - smallness) * whole
    return np.asarray(np.sqrt(np.maximum(spreads, poisson)))
