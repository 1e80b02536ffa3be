"""Choosing a detector's settings by how well it finds known epidemics (Li et al. 2013)."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats, Ints

GRID = list(product(("c1", "c2", "c3"), (np.arange(1, 16, 2) / 10).tolist(), range(1, 6)))
_EPIDEMIC_SHARE = 0.3  # of the season's highest count
_YOUDEN_MARGIN, _WEEKS_MARGIN = 0.05, 0.5


class Scores(NamedTuple):
    """A value for each setting tried."""

    sensitivity: Floats
    specificity: Floats
    youden: Floats
    detection_time: Floats


def epidemic(season: Floats) -> slice | None:
    """From the first two weeks running at 30% of the season's peak, to the last week there.

    >>> epidemic(np.array([4.0, 1, 3, 10, 2, 3, 1]))
    slice(2, 6, None)
    """
    high = (season >= _EPIDEMIC_SHARE * season.max() * (1 - 1e-12)) & (season > 0)
    starts = np.flatnonzero(high[:-1] & high[1:])
    return slice(int(starts[0]), int(np.flatnonzero(high)[-1]) + 1) if len(starts) else None


def delays(alerts: Bools, weeks: slice) -> Ints:
    """Weeks from the onset to the first alert; the epidemic's length if there is none."""
    return np.asarray(np.logical_and.accumulate(~alerts[..., weeks], axis=-1).sum(axis=-1))


def scores(alerts: Bools, epidemics: Sequence[slice], judged: Bools) -> Scores:
    """`alerts` is setting x week. A score with nothing to count is NaN."""
    truth = np.zeros(len(judged), dtype=bool)
    for weeks in epidemics:
        truth[weeks] = True
    sensitivity = alerts[:, judged & truth].sum(axis=1) / ((judged & truth).sum() or np.nan)
    specificity = (~alerts[:, judged & ~truth]).sum(axis=1) / ((judged & ~truth).sum() or np.nan)
    waited = sum((delays(alerts, weeks) for weeks in epidemics), np.zeros(len(alerts)))
    youden = sensitivity + specificity - 1
    return Scores(sensitivity, specificity, youden, waited / (len(epidemics) or np.nan))


def select(methods: Sequence[str], youden: Floats, time: Floats) -> tuple[list[int], int]:
    """The places of each method's best setting, and of the best of those."""
    names = np.array(methods)
    best = [_prefer(np.flatnonzero(names == name), youden, time) for name in dict.fromkeys(methods)]
    return best, _prefer(np.array(best), youden, time)


def _prefer(cells: Ints, youden: Floats, time: Floats) -> int:
    """The highest Youden index, unless one nearly as high is clearly faster."""
    youden, time = youden.round(10), time.round(10)
    top = min(cells, key=lambda cell: (-youden[cell], time[cell]))
    near = (youden[top] - youden[cells]).round(9) < _YOUDEN_MARGIN
    faster = (time[top] - time[cells]).round(9) > _WEEKS_MARGIN
    return int(min(cells[near & faster], key=lambda c: (time[c], -youden[c]), default=top))
