"""The yearly cycle, as alerts and forecasts model it; and years that broke from it."""

import numpy as np

from gamma_macro.core.arrays import Bools, Floats, runs

_COLLAPSED = 0.4  # of the usual count at that time of year
_LEAST_WEEKS = 39


def annual_waves(years: Floats, harmonics: int) -> tuple[Floats, Floats]:
    """Cosines and sines (time x wave), and each wave's cycles in a year."""
    cycles = np.arange(1.0, harmonics + 1)
    angles = 2 * np.pi * years[:, None] * cycles
    return np.hstack([np.cos(angles), np.sin(angles)]), np.tile(cycles, 2)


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


def with_usual_values(values: Floats, excluded: Bools, year: float) -> Floats:
    """Excluded rows get what the nearest other years had then, or else their neighbours' level."""
    filled, kept = np.log1p(values), np.flatnonzero(~excluded)
    others = np.round(year * np.array([-1, 1]) * np.arange(1, 16)[:, None]).astype(int).ravel()
    bridged = np.interp(np.arange(len(values)), kept, filled[kept])
    for run in runs(excluded):
        for row in range(run.start, run.stop):
            same_time = row + others[(row + others >= 0) & (row + others < len(values))]
            same_time = same_time[~excluded[same_time]][:4]
            seasonal = len(same_time) and run.stop - run.start > year / 12
            filled[row] = filled[same_time].mean() if seasonal else bridged[row]
    return np.where(excluded, np.expm1(filled), values)
