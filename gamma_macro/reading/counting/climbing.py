"""A running total that is given in place of new cases."""

from dataclasses import replace
from statistics import NormalDist, median

import numpy as np

from gamma_macro.core.arrays import Floats, runs
from gamma_macro.core.counts import Counts
from gamma_macro.words.messages import say
from gamma_macro.words.suspicions import Suspicion

_LEAST_STEPS, _LEAST_RISES = 8, 5


def with_running_totals_suspected(counts: Counts) -> Counts:
    climbs = np.array([is_running_total(own) for own in counts.cases])
    if not climbs.any():
        return counts
    problem = say(
        "the values of {series} climb and never fall, like a running total. To count each row's "
        "new cases, add --cumulative."
    ).fill(series=counts.named(climbs))
    return replace(counts, notes=(*counts.notes, Suspicion.RUNNING_TOTAL.raised(problem)))


def is_running_total(values: Floats) -> bool:
    """Whether the values look like a running total: they climb, and almost never fall.

    A rare fall is allowed, since totals are corrected, and start again each year. Steady
    exponential growth is not taken for a running total.
    """
    values = values[~np.isnan(values)]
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
        return False  # the growth is exponential, apart from rounding
    # Counts of new cases vary by chance, so they fall now and then unless they grow fast. The climb
    # is too smooth if such counts would have had under one chance in 10,000 of never falling.
    rises = np.minimum(steps / np.sqrt(2 * climb[:-1]), 9)
    too_smooth = sum(np.log(NormalDist().cdf(rise)) for rise in rises) < np.log(1e-4)
    sizable = rates[climb[:-1] >= 50]
    if too_smooth or len(sizable) < _LEAST_STEPS:
        return bool(too_smooth)
    parts = [median(part) for part in (*np.array_split(sizable, 2), sizable[:5], sizable[-5:])]
    return bool(max(parts) > 2.2 * min(parts))
