"""Late reports: the share of each day's cases that is in by now, and what the count will become.

    n(t, d) = size(t) delay(d) weekday(t + d)

for the cases with onset t that are reported d days later. It is fitted to the cells that could be
seen by now, and a cell counts half for every 10 rows since it was reported; or every 3, while
the delays are changing.
"""

from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Floats, Ints
from gamma_macro.core.counts import Counts

_NEARLY_COMPLETE = {1: 0.9, 7: 0.95}  # by the days in a row
_SHARE_SD = 0.4  # of the log odds of the share that is in, from one day to the next
_HALF_LIFE, _SHORT_HALF_LIFE = 10, 3  # rows
_DRAWS = 2000


class Completeness(NamedTuple):
    share: Floats  # of each row's cases, that which has been reported by now
    rows: int  # up to the last that is nearly complete
    change: float = 1  # the latest delays over earlier ones; 1 if chance explains it

    @property
    def sd(self) -> float:
        """Of the share's log odds."""
        return _SHARE_SD * (1 if self.change == 1 else 2)


def completeness_of(counts: Counts) -> Completeness:
    days, reports = counts.days, counts.reports
    if reports is None:
        return Completeness(np.ones(len(days)), len(days))
    change = change_in_delay(reports.triangle, reports.age, reports.step)
    by_onset = share_reported(reports.triangle, reports.age, reports.step, changing=change != 1)
    # Days that --weekly has added up are averaged.
    row = (reports.now - reports.age * DAY - days[0]).astype(np.int64) // counts.step
    inside = (row >= 0) & (row < len(days))
    lacking = np.bincount(row[inside], 1 - by_onset[inside], len(days))
    share = 1 - lacking * reports.step / counts.step
    last = np.flatnonzero(share >= _NEARLY_COMPLETE[counts.step]).max(initial=0)
    return Completeness(share, int(last) + 1, change)


def _seen(triangle: Floats, age: Ints) -> Bools:
    return np.arange(triangle.shape[1]) <= age[:, None]


def _chances(triangle: Floats, age: Ints, weight: Floats) -> Floats:
    """Onset x delay: the chance of each delay. `weight` is 0 where a cell cannot be seen yet."""
    weekday = (np.arange(triangle.shape[1]) - age[:, None]) % 7
    cases, delay, day = weight * triangle, np.ones(triangle.shape[1]), np.ones(7)
    by_weekday = np.bincount(weekday.ravel(), cases.ravel(), 7)
    for _ in range(100):  # proportional fitting: each factor in turn is made to match its total
        size = cases.sum(axis=1) / np.maximum((weight * delay * day[weekday]).sum(axis=1), 1e-300)
        exposed = weight * size[:, None]
        delay = (cases.sum(axis=0) + 1e-3) / ((exposed * day[weekday]).sum(axis=0) + 0.5)
        delay /= delay.sum()
        # The 3 keeps a few cases from showing a weekday pattern.
        day = (by_weekday + 3) / (np.bincount(weekday.ravel(), (exposed * delay).ravel(), 7) + 3)
    chances = delay * day[weekday]
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))


def share_reported(triangle: Floats, age: Ints, step: int, *, changing: bool) -> Floats:
    """`triangle` is onset x delay in days, and `age` is each onset's days before now."""
    # Old reports have no weight to speak of, unless there are no newer ones.
    latest = age[triangle.any(axis=1)].min(initial=age.max())
    rows = age <= latest + triangle.shape[1] + 15 * _HALF_LIFE * step
    seen = _seen(triangle[rows], age[rows])
    since = np.maximum(age[rows, None] - np.arange(triangle.shape[1]) - latest, 0)
    weight = seen * 0.5 ** (since / ((_SHORT_HALF_LIFE if changing else _HALF_LIFE) * step))
    share = np.ones(len(age))
    share[rows] = (_chances(triangle[rows], age[rows], weight) * seen).sum(axis=1)
    return share


def change_in_delay(triangle: Floats, age: Ints, step: int) -> float:
    """The latest onsets' mean delay over what earlier ones would give; 1 if chance explains it."""
    rows = age <= 42 * step
    triangle, age = triangle[rows], age[rows]
    seen, cases = _seen(triangle, age), triangle.sum(axis=1)
    earlier = (np.cumsum(cases) <= cases.sum() / 2) | (age > 14 * step)
    if min(cases[earlier].sum(), cases[~earlier].sum()) < 30:
        return 1.0
    chances = (_chances(triangle, age, seen * 1.0 * earlier[:, None]) * seen)[~earlier]
    chances /= np.maximum(chances.sum(axis=1, keepdims=True), 1e-300)
    delays, later = np.arange(triangle.shape[1]), cases[~earlier]
    mean = chances @ delays
    expected, variance = later @ mean, later @ (chances @ delays**2 - mean**2)
    variance *= 1 + later.sum() / cases[earlier].sum()
    observed = (triangle[~earlier] @ delays).sum()
    telling = abs(observed - expected) > max(3 * np.sqrt(variance), 0.15 * expected)
    return float(observed / max(expected, 1e-9)) if telling else 1.0


def final_counts(
    known: Floats, share: Floats, share_sd: float, expected: Floats, variation: Floats
) -> Floats:
    """The median, 2.5% and 97.5% of each count once all its reports are in.

    A day's true mean is gamma about what is `expected`, with that squared coefficient of
    `variation`. Its known count updates that, and the rest is Poisson.
    """
    random = np.random.default_rng(0)
    odds_out = (1 - share) / np.maximum(share, 1e-6)
    share = 1 / (1 + odds_out * random.lognormal(0, share_sd, (_DRAWS, len(known))))
    shape = 1 / variation
    mean = random.gamma(shape + known, 1 / (shape / expected + share))
    rest = random.poisson(np.minimum(mean * (1 - share), 1e15))
    return np.asarray(known + np.quantile(rest, [0.5, 0.025, 0.975], axis=0, method="nearest"))
