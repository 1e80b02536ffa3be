"""Project daily counts a few days ahead, as sampled paths.

Log counts are level + damped slope + weekday + noise. The level and slope drift at random, and
the noise is Poisson plus a constant. A Kalman filter runs for each setting of the three unknown
variances on a small grid, and the settings are averaged by how well they fit.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats, Ints

HISTORY = 84  # days
PATHS = 400
_OFFSET = 0.5  # keeps the logarithm of 0 finite
_DAMPING = 0.93
_NOISE_SD = (0.015, 0.04, 0.08, 0.16, 0.35)
_LEVEL_SD = (0.01, 0.035, 0.1)
_SLOPE_SD = (0.003, 0.009, 0.025)
_FIRST_SLOPE_SD = 0.06
_WEEKDAY_SD = 0.05  # the least that weekdays are expected to differ by
_HOLIDAY_SD = (0.1, 0.4)  # a day off; a long break
_NOISE, _LEVEL, _SLOPE = np.array(list(product(_NOISE_SD, _LEVEL_SD, _SLOPE_SD))).T ** 2


class DayKinds(NamedTuple):
    """For the observed days and then the days ahead."""

    weekday: Ints
    holiday: Bools
    long_break: Bools

    def on(self, days: slice | Ints) -> "DayKinds":
        return DayKinds(self.weekday[days], self.holiday[days], self.long_break[days])


class _State(NamedTuple):
    """Each is series x grid: the filter's means and covariance on the last day."""

    level: Floats
    slope: Floats
    level_var: Floats
    covariance: Floats
    slope_var: Floats
    weight: Floats


def project(cases: Floats, kinds: DayKinds) -> tuple[Floats, Floats]:
    """The central path (series x days ahead) and sampled ones (series x PATHS x days ahead)."""
    ahead = len(kinds.weekday) - cases.shape[1]
    cases = cases[:, -HISTORY:]
    days = cases.shape[1]
    weekday, holiday, long_break = kinds.on(slice(-days - ahead, None))
    logs = np.log(cases + _OFFSET)
    effects, weekday_error = _weekday_effects(logs, weekday[:days], holiday[:days])
    effect = effects[:, weekday]
    adjusted = logs - effect[:, :days]
    expected = np.exp(_centred_mean(adjusted, ~holiday[:days]) + effect[:, :days])
    state = _filter(adjusted, _poisson_variance(expected), holiday[:days])

    steps = np.cumsum(_DAMPING ** np.arange(1, ahead + 1))
    level, slope = ((state.weight * part).sum(axis=1, keepdims=True) for part in state[:2])
    shift: Floats = effect[:, days:] + _ongoing_break(adjusted - level, long_break)
    central = level + slope * steps + shift
    holiday_sd = np.where(long_break, _HOLIDAY_SD[1], _HOLIDAY_SD[0] * holiday)[days:]
    paths = (
        _sample(state, _poisson_variance(np.exp(central)), weekday_error, holiday_sd)
        + shift[:, None]
    )
    return _counts(central), _counts(paths)


def _counts(logs: Floats) -> Floats:
    counts: Floats = np.maximum(np.exp(np.minimum(logs, 100)) - _OFFSET, 0)
    return counts


def _poisson_variance(expected: Floats) -> Floats:
    return 1 / np.maximum(expected, 1.5)


def _centred_mean(values: Floats, usable: Bools) -> Floats:
    """Over the seven days around each day; at either end, over the first or last seven."""
    days = np.arange(len(usable))
    centres = np.clip(days, 3, len(days) - 4)
    near = (np.abs(days[:, None] - centres) <= 3) * np.where(usable, 1, 1e-6)[:, None]
    mean: Floats = values @ (near / near.sum(axis=0))
    return mean


def _weekday_effects(logs: Floats, weekday: Ints, holiday: Bools) -> tuple[Floats, Floats]:
    """Effects (series x 7), shrunk where noise could explain them, and their share of error."""
    days = np.arange(len(weekday))
    # Fitted together with a trend, so that growth cannot pose as a weekday pattern.
    knots = np.linspace(0, days[-1], max(2, len(days) // 9 + 1))
    trend = np.array([np.interp(days, knots, unit) for unit in np.eye(len(knots))]).T
    contrasts = np.eye(7) - 1 / 7
    design = np.hstack([contrasts[weekday], trend]) * np.where(holiday, 0.01, 1)[:, None]
    response = logs * np.where(holiday, 0.01, 1)
    solver = np.linalg.pinv(design, rcond=1e-8)
    fitted = response @ solver.T
    freedom = max((~holiday).sum() - 6 - len(knots), 1)
    noise = ((response - fitted @ design.T) ** 2).sum(axis=1, keepdims=True) / freedom
    effects, leverage = fitted[:, :7], np.minimum((solver[:7] ** 2).sum(axis=1), 1e3)
    spread = np.maximum((effects**2 - noise * leverage).mean(axis=1, keepdims=True), _WEEKDAY_SD**2)
    kept = spread / (spread + noise * leverage)
    return effects * kept, np.minimum((kept * leverage).mean(axis=1), 0.5)


def _filter(logs: Floats, poisson: Floats, holiday: Bools) -> _State:
    shape = (len(logs), len(_NOISE))
    level = np.broadcast_to(logs[:, [int(np.argmin(holiday))]], shape).copy()
    slope, covariance, misfit = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    level_var, slope_var = np.ones(shape), np.full(shape, _FIRST_SLOPE_SD**2)
    for day in range(logs.shape[1]):
        slope *= _DAMPING
        slope_var = _DAMPING**2 * slope_var + _SLOPE
        level += slope
        covariance *= _DAMPING
        level_var += 2 * covariance + slope_var + _LEVEL
        covariance += slope_var
        if holiday[day]:
            continue  # a holiday says nothing of the trend
        surprise = logs[:, [day]] - level
        variance = level_var + poisson[:, [day]] + _NOISE
        misfit += np.log(variance) + surprise**2 / variance
        level_gain, slope_gain = level_var / variance, covariance / variance
        level += level_gain * surprise
        slope += slope_gain * surprise
        slope_var -= slope_gain * covariance
        covariance -= level_gain * covariance
        level_var -= level_gain * level_var
    weight = np.exp((misfit.min(axis=1, keepdims=True) - misfit) / 2)
    return _State(
        level, slope, level_var, covariance, slope_var, weight / weight.sum(axis=1, keepdims=True)
    )


def _ongoing_break(excess: Floats, long_break: Bools) -> Floats:
    """The rest of a break that has begun is taken to be like its days so far."""
    days = excess.shape[1]
    so_far = np.logical_and.accumulate(long_break[:days][::-1])[::-1]
    to_come = np.logical_and.accumulate(long_break[days:])
    shift: Floats = (excess * so_far).sum(axis=1, keepdims=True) / (so_far.sum() + 0.25) * to_come
    return shift


@cache
def _draws(ahead: int) -> Floats:
    """The same normal draws for every series and run, so that no result depends on another."""
    half: np.ndarray = np.random.default_rng(0).standard_normal((3 + 3 * ahead, PATHS // 2))
    if len(half) < PATHS // 4:  # few enough to be made exactly uncorrelated
        half = np.linalg.solve(np.linalg.cholesky(half @ half.T / half.shape[1]), half)
    return np.stack([half, -half], axis=2).reshape(len(half), PATHS)


def _sample(state: _State, poisson: Floats, weekday_error: Floats, holiday_sd: Floats) -> Floats:
    """Log counts ahead, before weekday effects."""
    quantiles = (np.arange(PATHS) + 0.5) / PATHS
    setting = np.array([np.searchsorted(row, quantiles) for row in state.weight.cumsum(axis=1)])
    level, slope, level_var, covariance, slope_var = (
        np.take_along_axis(part, setting, axis=1) for part in state[:5]
    )
    draws = iter(_draws(len(holiday_sd)))
    first, second, holiday_draw = next(draws), next(draws), next(draws)
    level += np.sqrt(level_var) * first
    slope += covariance / np.sqrt(level_var) * first
    slope += np.sqrt(np.maximum(slope_var - covariance**2 / level_var, 0)) * second
    slope_sd, level_sd, noise = np.sqrt(_SLOPE)[setting], np.sqrt(_LEVEL)[setting], _NOISE[setting]
    paths = np.empty((len(holiday_sd), *level.shape))
    for day, path in enumerate(paths):
        slope = _DAMPING * slope + slope_sd * next(draws)
        level += slope + level_sd * next(draws)
        noise_sd = np.sqrt((noise + poisson[:, [day]]) * (1 + 2 * weekday_error[:, None]))
        path[:] = level + noise_sd * next(draws) + holiday_sd[day] * holiday_draw
    return paths.transpose(1, 2, 0)
