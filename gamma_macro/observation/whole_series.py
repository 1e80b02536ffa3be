"""What shows only in a whole series: a running total, a change of sites, or collapsed years."""

from statistics import NormalDist

import numpy as np

from gamma_macro.core.arrays import Floats, Ints, runs
from gamma_macro.observation.odd_rows import median

_LEAST_STEPS, _LEAST_RISES = 8, 5
_COLLAPSED = 0.4  # of the usual count at that time of year
_LEAST_WEEKS = 39


def is_running_total(values: Floats) -> bool:
    """Whether it climbs and never falls, other than by steady exponential growth.

    A rare fall is let pass, since totals are corrected, and start again each year.
    """
    steps = np.diff(values)
    if (steps < 0).sum() > 0.04 * (steps != 0).sum() or (steps > 0).sum() < _LEAST_RISES:
        return False
    run = max(runs(steps >= 0), key=lambda run: (steps[run] > 0).sum())
    climb = values[run.start + int((steps[run] > 0).argmax()) + 1 : run.stop + 1]
    steps = np.diff(climb)
    if len(steps) < _LEAST_STEPS or (steps > 0).sum() < _LEAST_RISES - 1:
        return False
    rates = steps / climb[:-1]
    off_the_curve = np.abs(steps - median(rates) * climb[:-1])
    if median(rates) > 0 and np.mean(off_the_curve <= 1 + 0.01 * steps) >= 0.9:
        return False  # exponential, to within rounding
    # New cases vary by chance, and so fall now and then unless they grow fast.
    rises = np.minimum(steps / np.sqrt(2 * climb[:-1]), 9)
    too_smooth = sum(np.log(NormalDist().cdf(rise)) for rise in rises) < np.log(1e-4)
    sizable = rates[climb[:-1] >= 50]
    if too_smooth or len(sizable) < _LEAST_STEPS:
        return bool(too_smooth)
    parts = [median(part) for part in (*np.array_split(sizable, 2), sizable[:5], sizable[-5:])]
    return max(parts) > 2.2 * min(parts)


def sites_changed(sites: Floats, weekday: Ints, recent: int) -> int | None:
    """The row from which a steady number of sites has differed, within the `recent` rows.

    Each weekday has its own usual number. NaN marks a row that says nothing of it.
    """
    known = np.flatnonzero(sites > 0)
    split = max(int((known < len(sites) - recent).sum()), 7)
    earlier = known[:split][-56:]
    if len(known) <= split:
        return None
    usual = np.full(7, np.nan)
    for day in np.unique(weekday[earlier]):
        usual[day] = median(sites[earlier[weekday[earlier] == day]])
    differs = np.abs(sites[known] - usual[weekday[known]]) > 1e-9
    # Files leave out rows with no case, so the number may vary a little by chance.
    chance = (differs[:split][-56:].sum() + 1) / (len(earlier) + 2)
    for run in runs(differs):
        length = run.stop - run.start
        telling = chance**length < (0.02 if run.stop == len(known) else 0.002)
        if run.stop > split and chance < 0.13 and telling:
            return int(known[run.start])
    return None


def collapsed_weeks(weekly: Floats) -> slice | None:
    """The longest time, of nine months or more, with far fewer cases than in other years."""
    if len(weekly) < 3 * 52:
        return None
    quarter = np.convolve(weekly, np.ones(13), "same")
    season = (np.arange(len(weekly)) / 52.18 % 1 * 26).astype(int)
    usual = np.array([np.quantile(quarter[season == part], 0.6) for part in range(26)])[season]
    low = quarter < _COLLAPSED * usual
    longest = max(runs(low), key=lambda run: run.stop - run.start, default=slice(0, 0))
    if longest.stop - longest.start < _LEAST_WEEKS or usual[longest].mean() < 13 * 5:
        return None
    # The quarterly sums blur its edges.
    return slice(max(longest.start - 4, 0), min(longest.stop + 4, len(weekly)))
