"""One series as the auto model sees it: log counts, less the calendar, and their annual curve."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.models.forecast.prediction import Scale, Term, are_whole
from gamma_macro.models.forecast.ridge import ridge
from gamma_macro.models.seasons import annual_waves

SEASONAL_YEARS = 1.5  # of history, before the annual curve is used
_HARMONICS = 25
_MEMORY = 156  # rows; an error that old counts half
_CLEAR = 3  # a calendar effect is kept as far as its square exceeds this many variances


class Calendar(NamedTuple):
    """To the end of the horizon."""

    effects: Mapping[str, Floats]
    year: float  # in rows

    @property
    def design(self) -> Floats:
        return np.array(list(self.effects.values()))


def moving_average(values: Floats, rate: float) -> Floats:
    total, weight = lfilter([1], [1, rate - 1], [values, np.ones(len(values))])
    return np.asarray(total / weight)


def clear_part(estimates: Floats, errors: Floats) -> Floats:
    return estimates * np.maximum(1 - _CLEAR * errors**2 / (estimates**2 + 1e-30), 0)


class History:
    """Doubted rows are bridged. Those at the end are cut off, and so become part of the horizon."""

    def __init__(
        self, counts: Floats, doubted: Bools, first: int, calendar: Calendar, *, is_rate: bool
    ) -> None:
        self.calendar, self._sound = calendar, np.flatnonzero(~doubted)
        self.length = int(self._sound[-1]) + 1
        self.rows, self.cut_off = slice(first, first + self.length), len(counts) - self.length
        self.is_rate = is_rate
        self.scale = Scale(counts.mean() / 50) if is_rate else Scale(1.0, are_whole(counts))
        self.given_logs = self.scale.forward(counts)
        self._logs = self._bridged(self.given_logs)
        self.recency = 0.5 ** (np.arange(self.length)[::-1] / _MEMORY)
        local = np.array([self._local(x) for x in calendar.design[:, self.rows]]).T
        self.own_effects = ridge(
            local, self._local(self._logs), np.sqrt(self.recency), np.ones(local.shape[1])
        )

    def adjust(self, usual: Floats | None) -> None:
        """Take off the calendar's effects, which lean toward the `usual` ones of other groups."""
        estimates, errors = self.own_effects[:2]
        if usual is None:
            weekday = [name.startswith("weekday") for name in self.calendar.effects]
            estimates = np.where(weekday, estimates, clear_part(estimates, errors))
        else:
            estimates = usual + clear_part(estimates - usual, errors)
        named = zip(self.calendar.effects, estimates, errors, strict=True)
        self.terms = [Term(*term) for term in named if term[1]]
        self.effect = estimates @ self.calendar.design
        self.adjusted = self._bridged(self._logs - self.effect[self.rows])
        self.level = moving_average(self.adjusted, 0.5)
        # Small counts are noisy on the log scale, and should not outvote large ones.
        self.precision = 1 / (0.05 + np.exp(-np.maximum(self.level, 0)))
        self.seasonal = self.length >= SEASONAL_YEARS * self.calendar.year
        self.curve, self.curve_freedom = self._curve() if self.seasonal else (0 * self.effect, 0.0)

    def _bridged(self, values: Floats) -> Floats:
        return np.interp(np.arange(self.length), self._sound, values[self._sound])

    def _local(self, values: Floats) -> Floats:
        """Each row's distance from its neighbours: the next week each side, or seven days."""
        if self.calendar.year < 100:
            return np.asarray(np.pad(np.diff(values, 2), 1))
        rows, box = np.arange(self.length), np.ones(min(15, self.length))
        line = values - np.polyval(np.polyfit(rows, values, 1), rows)
        return line - np.convolve(line, box, "same") / np.convolve(1 + 0 * rows, box, "same")

    def _curve(self) -> tuple[Floats, float]:
        """Harmonics, the finer held back more, beside a slowly bending level; and their number."""
        n, year = self.length, self.calendar.year
        waves, cycles = annual_waves(np.arange(len(self.effect)) / year, _HARMONICS)
        knots = np.linspace(0, n - 1, max(2, int(n / year / 2) + 1))
        level = np.array([np.interp(np.arange(n), knots, unit) for unit in np.eye(len(knots))]).T
        target = self.adjusted - level @ np.linalg.lstsq(level, self.adjusted)[0]
        prior_sd = np.r_[target.std() / cycles**1.5 + 1e-6, np.full(len(knots), 100)]
        found = ridge(np.hstack([waves[self.rows], level]), target, np.ones(n), prior_sd)
        return waves @ found.estimates[: 2 * _HARMONICS], found.freedom - len(knots)
