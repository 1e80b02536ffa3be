"""Whether the latest counts look complete."""

import numpy as np

from gamma_macro.arrays import Bools, Floats, Ints
from gamma_macro.methods.reproduction.wallinga_teunis import divide_or_zero, trailing_sum


def rows_short(cases: Floats, *, weekly: bool) -> Ints:
    """How many of each series' last rows look incomplete."""
    return _weeks_short(cases) if weekly else _days_short(cases)


def _days_short(cases: Floats) -> Ints:
    """How many of each series' last days (0, 1 or 2) fall far short of what is usual.

    A day is set against the week that ended two days before it, and that ratio against its median
    on the same weekday of up to four earlier weeks.
    """
    if cases.shape[1] < 14:
        return np.zeros(len(cases), dtype=np.int64)
    recent = cases[:, -40:]
    level = trailing_sum(recent, 7)[:, 6:-2] / 7
    ratios = divide_or_zero(recent[:, 8:], level)
    short = []
    for day in (-2, -1):
        earlier = ratios[:, day::-7][:, 1:5]
        if not earlier.size:
            earlier = divide_or_zero(recent[:, [day - 7]], level[:, [day]])
        expected = level[:, day] * np.minimum(np.median(earlier, axis=1), 1.2)
        short.append(_far_below(recent[:, day], expected))
    return np.where(short[1], 1 + short[0], 0)


def _weeks_short(cases: Floats) -> Ints:
    """1 where the last week is far below the two before it, even allowing for their fall."""
    if cases.shape[1] < 3:
        return np.zeros(len(cases), dtype=np.int64)
    earlier, previous, last = cases[:, -3:].T
    fall = divide_or_zero(np.minimum(earlier, previous), np.maximum(earlier, previous))
    expected = np.where(previous < earlier, previous * fall, earlier)
    return _far_below(last, expected).astype(np.int64)


def _far_below(count: Floats, expected: Floats) -> Bools:
    return np.asarray(expected - count > np.maximum(0.4 * expected, 3 * np.sqrt(expected)))
