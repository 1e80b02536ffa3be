"""Array types and basics. Several series share one array, with time on the last axis."""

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
    """Each unbroken stretch of marked rows.

    >>> runs(np.array([True, True, False, True]))
    [slice(0, 2, None), slice(3, 4, None)]
    """
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return [slice(first, after) for first, after in edges.reshape(-1, 2).tolist()]
