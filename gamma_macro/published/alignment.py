"""Move a forecast in time, so that its season starts when the observed one did (2005 study)."""

import numpy as np

from gamma_macro.core.arrays import Floats
from gamma_macro.published.detectors import METHODS

_LEAST_RISE = 1.2


def onset(history: Floats, later: Floats) -> int | None:
    """The row of `later` on which a run of short-cusum alerts first begins.

    A run that was under way when the history ended belongs to the season before.
    """
    method = METHODS["short-cusum"]
    both = np.r_[history, later][None]
    usable = np.ones(both.size, dtype=bool)
    on = method.detect(both, usable, method.k or 0, method.h, method.baseline).alert[0] == 1
    begins = (on & ~np.r_[False, on[:-1]])[len(history) :]
    return int(begins.argmax()) if begins.any() else None


def forecast_onset(history: Floats, forecast: Floats) -> int | None:
    """A forecast is so smooth that any slope alerts. Without a real rise, it holds no season."""
    row = onset(history, forecast)
    rises = row is not None and forecast[row:].max() > _LEAST_RISE * forecast[: row + 1].min()
    return row if rises else None


def delayed(values: Floats, rows: int) -> Floats:
    """Blank where nothing moves in.

    >>> delayed(np.array([1.0, 2, 3]), 1).tolist()
    [nan, 1.0, 2.0]
    """
    places = np.arange(len(values))
    return np.interp(places - rows, places, values, left=np.nan, right=np.nan)
