"""What is usual for a series: its open days, its weekly pattern and its noise."""

from math import comb
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats, Ints

_NEXT_TO_NOTHING = 0.03  # of the highest count within three days
_LEAST_NOISE = 0.03


class OpenRows(NamedTuple):
    """A series without its closed weekdays."""

    rows: Ints  # their places in the whole series
    counts: Floats
    weekday_factor: Floats
    noise: float  # the coefficient of variation, beyond Poisson's

    @property
    def adjusted(self) -> Floats:
        """As on an average day."""
        return self.counts / self.weekday_factor

    def surprise(self, rows: slice | Ints, level: Floats | float) -> float:
        """How far these rows lie from that level, in standard deviations.

        It is the root of their negative-binomial deviance, which also suits small counts.
        """
        y, size = self.counts[rows], 1 / self.noise**2
        mean = np.maximum(level * self.weekday_factor[rows], 0.5)
        deviance = y * np.log(np.maximum(y, 1e-9) / mean)
        deviance -= (y + size) * np.log((y + size) / (mean + size))
        return float(np.sqrt(max(2 * deviance.sum(), 0)))


def open_rows(counts: Floats, weekday: Ints, closed: Bools) -> OpenRows:
    """`closed` has a value for each weekday. Weekly rows all have the same weekday."""
    factors = np.ones(7)
    if len(counts) >= 14 and weekday[0] != weekday[1]:
        week = np.pad(np.convolve(counts, np.ones(7), "valid"), 3, "edge") / (~closed).sum()
        ratios = (counts + 3) / (week + 3)  # the 3 keeps small counts from showing a pattern
        for day in np.unique(weekday):
            factors[day] = max(median(ratios[weekday == day]), 0.02)
    rows = np.flatnonzero(~closed[weekday])
    factor = factors[weekday[rows]]
    return OpenRows(rows, counts[rows], factor, _noise(counts[rows] / factor))


def median(values: Floats) -> float:
    """Several times quicker than numpy's, on the few values that screening takes at a time."""
    ordered = sorted(values.tolist())
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def _noise(values: Floats) -> float:
    """The c of variance = m + (c m)^2, from each row's distance to the mean of its neighbours.

    Seven rows in ten lie within 1.04 SD, so the odd ones that screening looks for have no say.
    """
    before, row, after = values[:-2], values[1:-1], values[2:]
    mean, variance = (before + row + after) / 3, (row - (before + after) / 2) ** 2 / 1.5
    used = mean > 0
    if used.sum() < 8:
        return 0.15
    each = np.sort((variance[used] / 1.04**2 - mean[used]) / mean[used] ** 2)
    return float(np.sqrt(max(each[int(0.7 * len(each))], _LEAST_NOISE**2)))


def closed_weekdays(counts: Floats, weekday: Ints) -> Bools:
    """For each weekday, Monday first: whether it had next to none in the last weeks of reports."""
    reporting = slice(np.flatnonzero(counts > 0).max(initial=0) + 1)
    counts, weekday = counts[reporting], weekday[reporting]
    highest = np.lib.stride_tricks.sliding_window_view(np.pad(counts, 3), 7).max(axis=1)
    reported = counts > _NEXT_TO_NOTHING * highest
    for weeks in (3, 5, 8, 12):
        rows = slice(-7 * weeks, None)
        days, times = len(counts[rows]), np.bincount(weekday[rows], reported[rows], minlength=7)
        closed = times <= weeks // 8  # in a long run, one make-up day may be open
        kinds, open_days = int((~closed).sum()), int((~closed[weekday[rows]]).sum())
        if 0 < kinds < 7:
            # Could the days with reports, or else the cases, have missed those weekdays by chance?
            hits, strays = int(times[~closed].sum()), int(times[closed].sum())
            ways = comb(open_days, hits) * comb(days - open_days, strays)
            by_chance = comb(7, kinds) * ways / comb(days, hits + strays)
            if by_chance < 0.006 and (kinds / 7) ** counts[rows].sum() < 1e-5:
                return closed
    return np.zeros(7, dtype=bool)
