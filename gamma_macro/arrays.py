"""Names for the array types. Several series share one array, with time on the last axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Days = NDArray[Any]  # datetime64[D]
DAY = np.timedelta64(1, "D")  # NumPy is phasing out adding a bare number to a date
