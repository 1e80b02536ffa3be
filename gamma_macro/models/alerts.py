"""Alerts that allow for season, trend, weekdays and holidays, and learn only from earlier rows.

    expected m(t) = baseline(t) x level(t)
    log baseline  = intercept + trend + annual waves + calendar effects
    variance      = a m + c m^2

The baseline is a ridge-penalised Poisson regression, refitted every four weeks. The level is the
recent ratio of counts to baseline, with the memory that has predicted best. a and c come from past
errors. A count far from m teaches them only as much as one at the edge of chance would.

The constants were set on the planted outbreaks of benchmarks/alert_accuracy.py.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.models.seasons import annual_waves
from gamma_macro.published.detectors import Detection
from gamma_macro.published.farrington import upper_limit


class Pace(NamedTuple):
    """Lengths in rows."""

    year: float
    first_fit: int
    first_verdict: int  # by then there are some errors to go by
    refit: int
    fit_gap: int  # the latest rows, which may hold the outbreak, teach the baseline nothing
    level_gap: int
    memories: tuple[float, ...]  # half-lives of the level
    error_memory: float
    error_edge: float  # in SDs; lower for weeks, of which past outbreaks are a larger share
    excess_rate: float  # of the moving average of the errors, in SDs


PACES = {  # by the days in a row
    1: Pace(365.25, 21, 49, 28, 7, 3, (4, 12, 40, 400), 240, 3.2, 0.25),
    7: Pace(365.25 / 7, 6, 16, 4, 2, 1, (1, 3, 10, 100), 104, 1.8, 0.1),
}
_HARMONICS, _SEASONAL_YEARS = 4, 1.5
_SHAPES = np.array([0, 0.001, 0.01, 0.1, 1])[:, None]  # the choices of c / a
_EDGE = 3.2  # in standard deviations, on the scale where a count is nearly normal
_HOLIDAY_SD = 0.2  # how much one holiday differs from the last


def auto(
    counts: Floats,
    times: Floats,
    effects: Mapping[str, Floats],
    usable: Bools,
    pace: Pace,
    years: int,
    alpha: float,
) -> Detection:
    """`times` are in years, `effects` are calendar regressors, and `usable` rows may teach."""
    design, prior_sd, is_wave = _design(times, effects)
    special = np.max([0 * times, *(x for name, x in effects.items() if "weekday" not in name)], 0)
    ordinary = usable & (special < 0.1)
    taught, errors = counts.copy(), _Errors(len(counts), pace)
    expected, variance = np.full((2, *counts.shape), np.nan)
    age = np.arange(int(4 * pace.memories[-2]), 0, -1)[:, None]
    recency = 0.5 ** (age / np.array(pace.memories)) * (age > pace.level_gap)
    learned = np.flatnonzero(usable)
    if len(learned) <= pace.first_fit:
        return Detection(expected, expected, expected, expected, expected)
    start, excess = learned[pace.first_fit], np.zeros(len(counts))
    for block in range(start, len(times), pace.refit):
        rows = learned[learned < block - pace.fit_gap][-int(years * pace.year) :]
        seasonal = len(rows) >= _SEASONAL_YEARS * pace.year
        centred = design - np.eye(1, design.shape[1], 1) * times[rows[-1]]
        columns = seasonal | ~is_wave
        near = slice(max(block - len(age), 0), block + pace.refit)
        baseline, doubt = np.zeros((2, *counts.shape))
        baseline[:, near], doubt[:, near] = _regression(
            taught[:, rows], centred[rows][:, columns], prior_sd[columns], centred[near][:, columns]
        )
        for row in range(block, min(block + pace.refit, len(times))):
            past = slice(max(row - len(age), 0), row)
            weights = recency[len(age) - (row - past.start) :] * ordinary[past, None]
            levels = (taught[:, past] @ weights + 3) / (baseline[:, past] @ weights + 3)
            candidates = np.maximum(baseline[:, [row]] * levels, 0.01)
            mean = expected[:, row] = errors.best(candidates)
            unknown = doubt[:, row] + (_HOLIDAY_SD * special[row]) ** 2
            variance[:, row] = errors.variance(mean) + np.minimum(unknown, 2) * mean**2
            outcome = counts[:, row]
            if errors.rows >= pace.first_verdict - pace.first_fit - pace.refit // 2:
                taught[:, row] = _drawn_in(outcome, mean, variance[:, row], _EDGE)
                outcome = _drawn_in(outcome, mean, variance[:, row], pace.error_edge)
                # Errors that stay on the high side are an outbreak, which must not widen its limit.
                sd = np.sqrt(variance[:, row])
                excess += pace.excess_rate * ((taught[:, row] - mean) / sd - excess)
                outcome = np.where(excess > 1, np.minimum(outcome, mean + sd), outcome)
            if ordinary[row]:
                errors.add(outcome, mean, candidates)
    expected[:, np.cumsum(usable) <= pace.first_verdict] = np.nan
    limit = upper_limit(expected, variance, alpha)
    blank = 0 * limit
    return Detection(
        expected, np.sqrt(variance) + blank, counts + blank, limit, (counts > limit) + blank
    )


def _design(times: Floats, effects: Mapping[str, Floats]) -> tuple[Floats, Floats, Bools]:
    """Time x term; the prior SD of each term's coefficient; and which are annual waves."""
    waves, cycles = annual_waves(times, _HARMONICS)
    design = np.column_stack([np.ones(len(times)), times, waves, *effects.values()])
    calendar_sd = [3 if "weekday" in name else 0.7 for name in effects]
    prior_sd = np.r_[30, 0.1, 0.7 / cycles**1.5, calendar_sd]
    return design, prior_sd, np.isin(np.arange(len(prior_sd)), 2 + np.arange(len(cycles)))


def _regression(
    y: Floats, design: Floats, prior_sd: Floats, ahead: Floats
) -> tuple[Floats, Floats]:
    """The means on the rows `ahead`, and the variance that rare days add to their logs."""
    size = len(prior_sd)
    products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
    mean, dispersion = (y + y.mean(axis=1, keepdims=True)) / 2 + 0.01, np.full((len(y), 1), 2.0)
    for _ in range(7):
        weights = mean / dispersion
        precision = (weights @ products).reshape(-1, size, size) + np.diag(prior_sd**-2.0)
        target = (weights * np.log(mean) + (y - mean) / dispersion) @ design
        estimates = np.linalg.solve(precision, target[:, :, None])[:, :, 0]
        mean = np.exp(np.clip(estimates @ design.T, -12, 40))
        dispersion = np.maximum(((y - mean) ** 2 / (mean + 0.1)).mean(axis=1, keepdims=True), 1)
    # Only the calendar's rare days: the errors of the other terms show in the past errors.
    rare = ahead * ((design != 0).mean(axis=0) < 0.1)
    doubt = np.einsum("ti,sij,tj->st", rare, np.linalg.inv(precision), rare, optimize=True)
    return np.exp(np.clip(estimates @ ahead.T, -12, 40)), doubt


def _drawn_in(counts: Floats, mean: Floats, variance: Floats, high_edge: float) -> Floats:
    """Within the edges of chance, by Wilson and Hilferty's cube root of a gamma distribution."""
    ninth = np.minimum((variance + 1) / (9 * (mean + 0.5) ** 2), 0.5)
    low, high = (
        (mean + 0.5) * np.maximum(1 - ninth + z * np.sqrt(ninth), 0) ** 3
        for z in (-_EDGE, high_edge)
    )
    return np.clip(counts, low - 0.5, high)


class _Errors:
    """Fading sums of past errors: which memory has done best, and how large its errors are."""

    def __init__(self, series: int, pace: Pace) -> None:
        self.rows, self._weight, self._fade = 0, 0.0, 0.5 ** (1 / pace.error_memory)
        self._losses = np.zeros((series, len(pace.memories)))
        self._squares, self._logs = np.zeros((2, len(_SHAPES), series))

    def best(self, candidates: Floats) -> Floats:
        return np.asarray(candidates[np.arange(len(candidates)), self._losses.argmin(axis=1)])

    def variance(self, mean: Floats) -> Floats:
        sizes = (self._squares + 1e-9) / max(self._weight, 1)
        shape = (np.log(sizes) + self._logs / max(self._weight, 1)).argmin(axis=0)
        variance = sizes[shape, np.arange(len(mean))] * (mean + _SHAPES[shape, 0] * mean**2)
        # A variance from few errors is itself uncertain.
        return np.asarray(np.maximum(variance, mean) * (1 + 8 / max(self.rows, 1)))

    def add(self, counts: Floats, mean: Floats, candidates: Floats) -> None:
        shapes = mean + _SHAPES * mean**2 + 0.05
        self._squares = self._fade * self._squares + (counts - mean) ** 2 / shapes
        self._logs = self._fade * self._logs + np.log(shapes)
        deviances = candidates - counts[:, None] * np.log(candidates)
        self._losses = self._fade * self._losses + deviances - deviances[:, :1]
        self.rows, self._weight = self.rows + 1, self._fade * self._weight + 1
