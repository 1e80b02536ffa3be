"""Array types and small helpers. Several series share one array, with time on the last axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Days = NDArray[Any]  # datetime64[D]
Span = tuple[np.datetime64, np.datetime64]  # the first day and the last
DAY = np.timedelta64(1, "D")  # NumPy is phasing out adding a bare number to a date


def runs(marked: Bools) -> list[slice]:
    """Return a slice for each unbroken stretch of marked rows.

    >>> runs(np.array([True, True, False, True]))
    [slice(0, 2, None), slice(3, 4, None)]
    """
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return [slice(first, after) for first, after in edges.reshape(-1, 2).tolist()]


def last_marked(marked: Bools) -> Ints:
    """Return, for each row, the latest marked row at or before it, or 0 if there is none yet.

    >>> last_marked(np.array([False, True, False, False, True])).tolist()
    [0, 1, 1, 1, 4]
    """
    rows = np.arange(marked.shape[-1])
    return np.maximum.accumulate(np.where(marked, rows, 0), axis=-1)


def next_marked(marked: Bools) -> Ints:
    """Return, for each row, the first marked row at or after it, or else the last row."""
    backward = last_marked(np.flip(marked, axis=-1))
    return np.asarray(marked.shape[-1] - 1 - np.flip(backward, axis=-1))


def carried_forward(values: Floats) -> Floats:
    """Return the values with each blank replaced by the latest value before it, if any."""
    return np.take_along_axis(values, last_marked(~np.isnan(values)), axis=-1)


def blank_like(model: Floats, values: Floats) -> Floats:
    """Return the `values`, made blank (NaN) wherever the `model` is blank."""
    return np.where(np.isnan(model), np.nan, values)


def over_last(values: Floats | Bools | Ints, rows: int) -> Floats:
    """Return the moving sum of the last `rows` rows. It is NaN until there are that many.

    >>> over_last(np.array([1, 2, 4, 8]), 2).tolist()
    [nan, 3.0, 6.0, 12.0]
    """
    padding = [(0, 0)] * (values.ndim - 1) + [(rows - 1, 0)]
    padded = np.pad(values.astype(np.float64), padding, constant_values=np.nan)
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, rows, axis=-1).sum(axis=-1))


def at_the_end(marked: Bools) -> Bools:
    """Return which rows are in an unbroken run of marked rows that reaches the last row.

    >>> at_the_end(np.array([True, False, True, True])).tolist()
    [False, False, True, True]
    """
    return np.flip(np.logical_and.accumulate(np.flip(marked, axis=-1), axis=-1), axis=-1)
