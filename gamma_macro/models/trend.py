"""Fit the renewal model to one series: its weekdays, its settings, and then R with its interval."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.models.renewal import Fit, Renewal, Rows, Setting

_SIGMAS = 0.008 * 1.65 ** np.arange(8)  # to 0.27
_SIZES = (1, 2, 4, 8, 16, 35, 80, 200, 600, 3000, 30_000)
_TAILS = ((1.0, np.inf), (0.45, 4.0))  # a share of sigma, and the degrees of freedom
_NEARLY_AS_GOOD = 2  # in log evidence
_DRAWS = 400
_PATTERN_WEEKS = 13  # the SD of the window over which a weekday pattern holds
_WEEKLY_WIDENING = 1.5  # weeks cannot tell daily noise that is passed on from a change in R
_LONGEST_SUM = 28  # days
_Place = tuple[int, int, int]  # in the grid of sigmas, sizes and tails


class Observed(NamedTuple):
    """How one series was seen. Each array has a value for each day or week."""

    counts: Floats  # NaN where they say nothing
    exposure: Floats  # the part of the level that a row can show
    extra_variance: Floats  # for rows that deserve less weight
    in_batch: Bools  # only the sum of a run of these is known
    imported: Floats
    step: int  # the days in a row


class Trend(NamedTuple):
    """Each array has a value for each day or week."""

    level: Floats
    level_sd: Floats  # of its logarithm
    weekday_factor: Floats
    log_r: Floats
    log_r_sd: Floats
    growth: Floats  # of the log level, over a week
    size: float


def estimate(observed: Observed, g: Floats) -> Trend:
    step, factor = observed.step, np.ones(len(observed.counts))
    imported = np.repeat(observed.imported / step, step)
    model = Renewal(_rows(observed, factor), g / g.sum(), imported)
    # A stiff level and a small k leave the weekday pattern in the residuals.
    fit = model.fit(Setting(0.02, 8, np.inf), _first_guess(observed, len(g)))
    for size in (16, 35) if step == 1 else ():
        factor = _weekday_factors(observed, np.exp(fit.x[len(g) :]))
        model = replace(model, rows=_rows(observed, factor))
        fit = model.fit(Setting(0.03, size, np.inf), fit.x)
    fits = _likely_fits(model, fit.x)
    weights = np.exp([fit.evidence - fits[0].evidence for fit in fits])
    weights /= weights.sum()

    # The mean and SD of the mixture of the fits' normal approximations.
    means, variances = np.array([_moments(model, fit, step) for fit in fits]).swapaxes(0, 1)
    mean = np.tensordot(weights, means, 1)
    sd = np.sqrt(np.tensordot(weights, variances + (means - mean) ** 2, 1))
    x = weights @ np.array([fit.x[len(g) :] for fit in fits])
    week_end = np.clip(np.arange(len(x)) + 3, 7, len(x) - 1)
    growth = (x[week_end] - x[week_end - 7]).reshape(-1, step).mean(axis=1)
    size = 1 / (weights @ [1 / fit.setting.size for fit in fits])
    widening = _WEEKLY_WIDENING if step > 1 else 1
    return Trend(step * np.exp(mean[0]), sd[0], factor, mean[1], widening * sd[1], growth, size)


def _rows(observed: Observed, factor: Floats) -> Rows:
    step = observed.step
    used = np.flatnonzero(~np.isnan(observed.counts) & (observed.exposure > 0))
    joins_previous = observed.in_batch[used] & np.r_[False, observed.in_batch[used][:-1]]
    row = np.cumsum(~joins_previous) - 1
    first = used[~joins_previous]
    weights = np.zeros(((used - first[row]).max() + 1, len(first)))
    weights[used - first[row], row] = (observed.exposure * factor)[used]
    longest = _LONGEST_SUM // step
    kept = ~weights[longest:].any(axis=0)
    return Rows(
        np.bincount(row, observed.counts[used])[kept].astype(np.float64),
        first[kept] * step,
        np.repeat(weights[:longest, kept], step, axis=0),
        observed.extra_variance[first[kept]],
    )


def _first_guess(observed: Observed, lag: int) -> Floats:
    known = ~np.isnan(observed.counts)
    cases, exposure = (
        gaussian_filter1d(np.repeat(np.where(known, values, 0), observed.step), 3)
        for values in (observed.counts / observed.step, observed.exposure)
    )
    seen = np.flatnonzero(exposure > 0.05 * exposure.max())
    days = np.arange(-lag, len(cases))
    return np.interp(days, seen, np.log(cases[seen] / exposure[seen] + 0.05))


def _weekday_factors(observed: Observed, level: Floats) -> Floats:
    """Each weekday's counts against the level, in the months around; 1 where chance explains it."""
    usable = ~np.isnan(observed.counts) & ~observed.in_batch
    expected = np.where(usable, level * observed.exposure, 0)
    counts = np.where(usable, observed.counts, 0)
    # Large counts are limited by their own noise, here taken as a tenth, and not by Poisson's.
    weight = 1 / (1 + expected * (0.01 + observed.extra_variance))

    def nearby(values: Floats) -> Floats:
        """Weeks x weekdays: weighted sums, in which this week counts once."""
        weeks = np.pad(values, (0, -len(values) % 7)).reshape(-1, 7)
        mean = gaussian_filter1d(weeks, _PATTERN_WEEKS, axis=0, mode="constant")
        return np.asarray(mean * _PATTERN_WEEKS * np.sqrt(2 * np.pi))

    information = nearby(weight * expected)
    seen = information > 0.05 * information.max(axis=1, keepdims=True)
    logs = np.log((nearby(weight * counts) + 0.5) / (information + 0.5))
    # What is left within a weekday shows how far its mean may be off by chance.
    fitted = expected * np.exp(logs).ravel()[: len(level)]
    dispersion = (weight * (counts - fitted) ** 2 / np.maximum(fitted, 0.5)).sum() / max(
        usable.sum() - 7, 1
    )
    error = max(dispersion, 0.1) / (information + 0.5)
    days = np.maximum(seen.sum(axis=1, keepdims=True), 1)
    logs = seen * (logs - (seen * logs).sum(axis=1, keepdims=True) / days)
    spread = np.maximum((seen * (logs**2 - error)).sum(axis=1, keepdims=True) / days, 0)
    return np.asarray(np.exp(logs * spread / (spread + error)).ravel()[: len(level)])


def _likely_fits(model: Renewal, x: Floats) -> list[Fit]:
    """Climb through the grid until every good setting's neighbours are tried. The best is first."""
    fits: dict[_Place, Fit] = {}
    place: _Place | None = (2, 5, 0)
    while place:
        share, freedom = _TAILS[place[2]]
        fits[place] = model.fit(Setting(share * _SIGMAS[place[0]], _SIZES[place[1]], freedom), x)
        ranked = sorted(fits, key=lambda known: -fits[known].evidence)
        least = fits[ranked[0]].evidence - _NEARLY_AS_GOOD
        untried = (
            (near, fits[good].x)
            for good in ranked
            if fits[good].evidence > least
            for near in _neighbours(good, best=good == ranked[0])
            if near not in fits
        )
        place, x = next(untried, (None, x))
    return [fits[known] for known in ranked[:8] if fits[known].evidence > least - 1]


def _neighbours(place: _Place, *, best: bool) -> Iterator[_Place]:
    sigma, size, tails = place
    for near in ((sigma + 1, size), (sigma - 1, size), (sigma, size + 1), (sigma, size - 1)):
        if 0 <= near[0] < len(_SIGMAS) and 0 <= near[1] < len(_SIZES):
            yield (*near, tails)
    if best:  # heavy tails win only where R plainly jumps, so they are seldom worth trying
        yield sigma, size, 1 - tails


@lru_cache(maxsize=2)
def _normal_draws(days: int) -> Floats:
    """The same in every run, and for the last days whatever the length of the series."""
    draws = np.random.default_rng(0).standard_normal((days, _DRAWS))[::-1]
    return np.asfortranarray(draws / draws.std(axis=1, keepdims=True))


def _moments(model: Renewal, fit: Fit, step: int) -> tuple[list[Floats], list[Floats]]:
    """The means, and the variances, of each row's log level and log R."""
    log_r, slopes = model.log_r(fit.x)
    x_draws = model.deviations(fit, _normal_draws(len(fit.x)))
    windows = np.lib.stride_tricks.sliding_window_view(x_draws, model.lag + 1, axis=0)
    r_draws = np.einsum("tds,st->td", windows, slopes)
    means = [np.log(np.exp(v).reshape(-1, step).mean(axis=1)) for v in (fit.x[model.lag :], log_r)]
    by_row = (d.reshape(-1, step, _DRAWS).mean(axis=1) for d in (x_draws[model.lag :], r_draws))
    return means, [(draws**2).mean(axis=1) for draws in by_row]
