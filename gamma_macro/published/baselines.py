"""The mean and sample SD that each row is set against. NaN until there is enough history.

Only `usable` rows go into a baseline, which reaches further back to make up for the others.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats, Ints

YEAR = 52  # rows
LEAST_YEARS = 3


class Baseline(NamedTuple):
    mean: Floats
    sd: Floats


def earlier(values: Floats, rows: int) -> Floats:
    """Each row's value from that many rows before."""
    shifted = np.full_like(values, np.nan)
    shifted[..., rows:] = values[..., : max(values.shape[-1] - rows, 0)]
    return shifted


def sum_of_last(values: Floats, rows: int) -> Floats:
    return np.asarray(sum(earlier(values, back) for back in range(rows)))


def recent(values: Floats, usable: Bools, length: int, gap: int = 0) -> Baseline:
    """Over the `length` rows that end `gap` rows before the previous one."""
    kept = np.r_[-1, np.flatnonzero(usable)]
    last = np.searchsorted(kept, np.arange(len(usable)) - gap) - 1
    return _moments(values, (kept[np.maximum(last - back, 0)] for back in range(length)), length)


def same_season(
    values: Floats, usable: Bools, years: int, offsets: Sequence[int] = (0,)
) -> Baseline:
    """Over the same week, moved by each offset, in as many of the last `years` as there are."""
    usable, rows = usable & ~np.isnan(values).any(axis=0), np.arange(len(usable))
    sources, taken = [], np.zeros(len(rows))
    for year in range(1, len(rows) // YEAR + 2):
        block = rows - YEAR * year + np.array(offsets)[:, None]
        whole = (
            (block >= 0).all(axis=0) & usable[np.maximum(block, 0)].all(axis=0) & (taken < years)
        )
        sources += list(np.where(whole, block, -1))
        taken += whole
    return _moments(values, sources, LEAST_YEARS * len(offsets))


def _moments(values: Floats, sources: Iterable[Ints], least: int) -> Baseline:
    """Each source gives every row one earlier row, or -1 for none."""
    origin, n = np.zeros_like(values), np.zeros(values.shape[-1])
    total, squares = np.zeros_like(values), np.zeros_like(values)
    for source in sources:
        # Measured from one of its own values, a flat baseline has an SD of exactly 0.
        first = (source >= 0) & (n == 0)
        origin[..., first] = values[..., source[first]]
        apart = np.where(source >= 0, values[..., source] - origin, 0)
        total, squares, n = total + apart, squares + apart * apart, n + (source >= 0)
    n[n < least] = np.nan
    return Baseline(origin + total / n, np.sqrt(np.maximum(squares - total**2 / n, 0) / (n - 1)))
