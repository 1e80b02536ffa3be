"""The mean and sample SD that each row is set against. NaN until there is enough history."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gamma_macro.arrays import Floats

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


def recent(values: Floats, length: int, gap: int = 0) -> Baseline:
    """Over the `length` rows that end `gap` rows before the previous one."""
    return _moments(values, [range(gap + 1, gap + length + 1)], least=1)


def same_season(values: Floats, years: int, offsets: Sequence[int] = (0,)) -> Baseline:
    """Over the same week, moved by each offset, in as many of the last `years` as there are."""
    backs = [[YEAR * year - offset for offset in offsets] for year in range(1, years + 1)]
    return _moments(values, backs, LEAST_YEARS)


def _moments(values: Floats, blocks: Sequence[Sequence[int]], least: int) -> Baseline:
    """A block of rows back counts only where it is whole, and `least` blocks are needed."""
    length = values.shape[-1]
    first = int(np.isnan(values).any(axis=0).sum())
    # Measured from one of its own values, a flat baseline has an SD of exactly 0.
    origin = earlier(values, blocks[0][0])
    total, squares, n = np.zeros_like(values), np.zeros_like(values), np.zeros(length)
    for block in blocks:
        start = first + max(block)
        for back in block if start < length else ():
            apart = values[..., start - back : length - back] - origin[..., start:]
            total[..., start:] += apart
            squares[..., start:] += apart * apart
            n[start:] += 1
    n[: first + max(blocks[least - 1])] = np.nan
    return Baseline(origin + total / n, np.sqrt(np.maximum(squares - total**2 / n, 0) / (n - 1)))
