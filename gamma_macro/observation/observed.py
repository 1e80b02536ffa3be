"""Observed: the one account of how each row of each series was seen.

A model may fit how large an effect is. It may not decide which rows have it: that is done here.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Floats, Ints
from gamma_macro.core.counts import Counts
from gamma_macro.core.status import Doubt
from gamma_macro.observation.days_off import DayKinds, DaysOff, kinds_of_day
from gamma_macro.observation.delays import Completeness, completeness_of
from gamma_macro.observation.faults import Screening
from gamma_macro.observation.odd_rows import HELD, Faults

_AS_GOOD_AS_COMPLETE = 0.95  # of a row's reports
PLENTY = 1000  # cases in a row: enough for chance to be a small part of the noise


@dataclass(frozen=True)
class Observed:
    """Arrays are series x time, on the calendar of `counts`."""

    counts: Counts  # with what was filled in, and which series are rates
    days_off: DaysOff
    completeness: Completeness  # how much of each row has been reported
    screening: Screening  # of the cases, on the rows that are complete

    @cached_property
    def kinds(self) -> DayKinds:
        return self.kinds_around(0, 0)

    def kinds_around(self, before: int, after: int) -> DayKinds:
        """With that many rows more on each side."""
        days, step = self.counts.days, self.counts.step
        rows = before + len(days) + after
        return kinds_of_day(days[0] - before * step * DAY, rows, step, self.days_off)

    def faults(self, series: int) -> Faults:
        """For each row, a Doubt or None. A spike or a batch is known only from later rows."""
        faults = np.full(len(self.counts.days), None)
        found = self.screening.faults(series)[: len(faults)]
        faults[: len(found)] = np.where(found == HELD, np.array(Doubt.BATCH, dtype=object), found)
        return faults

    def batches(self, series: int) -> Ints:
        """For each row, the number of the batch that it is in; 0 for none, -1 if yet to come."""
        found = self.screening.faults(series)
        held, arrived = found == HELD, found == Doubt.BATCH
        numbers = np.cumsum(held & ~np.append(False, held[:-1])) * (held | arrived)
        numbers[np.logical_and.accumulate(held[::-1])[::-1]] = -1
        return np.pad(numbers, (0, len(self.counts.days)))[: len(self.counts.days)]

    def share_reported(self, series: int) -> Floats:
        return np.asarray(self.completeness.share[series // len(self.counts.variables)])

    @cached_property
    def lower_bound(self) -> Bools:
        """The rows of which nothing is known but that more cases may come."""
        later = np.arange(len(self.counts.days)) >= self.completeness.rows
        return later & self.completeness.lower_bounds

    def provisional(self, series: int) -> Bools:
        """The rows to which late reports will still add."""
        share = self.share_reported(series)[: len(self.counts.days)]  # as_plain_counts cuts rows
        return (share < _AS_GOOD_AS_COMPLETE) | self.lower_bound

    @cached_property
    def scale(self) -> Floats:
        """For each series, what brings its values to the size of the counts that they stand for.

        R does not depend on the scale, but a model of chance variation does.
        """
        return _scale(self.counts)

    @cached_property
    def count_sized(self) -> Floats:
        return _count_sized(self.counts)

    @cached_property
    def cases(self) -> Floats:
        """Under --per, the numerators; otherwise the values at the size of counts."""
        if self.counts.denominators is None:
            return self.count_sized
        return np.round(self.counts.values * self.counts.denominators, 6)

    def exposure(self, series: int, rows: slice) -> Floats:
        """Each row's denominator over their mean; 1 without --per."""
        if self.counts.denominators is None:
            return np.ones(rows.stop - rows.start)
        denominators = np.nan_to_num(self.counts.denominators[series, rows])
        return np.asarray(denominators / (denominators.mean() or 1))

    @cached_property
    def imported(self) -> Floats:
        """The cases that were infected elsewhere. With them, there is only one variable."""
        cases = self.counts.companions.get("imported")
        return (
            np.broadcast_to(0.0, self.counts.values.shape)
            if cases is None
            else np.nan_to_num(cases)
        )

    @cached_property
    def local_cases(self) -> Floats:
        if not self.counts.imports_included:
            return self.cases
        return np.maximum(self.cases - self.imported, 0)

    def before(self, row: int) -> "Observed":
        """Observed again, from the rows before that one alone: for backtests."""
        if row > self.counts.latest_row:
            return self
        return observe(self.counts.as_known_before(row), self.days_off)

    def as_plain_counts(self) -> "Observed":
        """The same account, of the counts undivided, and without rows known to be only in part."""
        whole = self.counts
        counts = replace(whole.numerators or whole, exclusions=whole.exclusions, notes=whole.notes)
        if whole.reports:
            counts = replace(counts, reports=None).with_rows(self.completeness.rows)
        return replace(self, counts=counts)


def observe(counts: Counts, days_off: DaysOff) -> Observed:
    completeness = completeness_of(counts)
    # Faults are looked for in the cases, and not in the last rows, which are bound to look too low.
    screened = counts.numerators or counts
    if completeness.rows < len(counts.days):
        screened = screened.with_rows(completeness.rows)
    kinds = kinds_of_day(counts.days[0], len(screened.days), counts.step, days_off)
    screening = Screening(screened, _count_sized(screened), kinds)
    return Observed(counts, days_off, completeness, screening)


def _count_sized(counts: Counts) -> Floats:
    return counts.values * _scale(counts)[:, None] if counts.is_rate.any() else counts.values


def _scale(counts: Counts) -> Floats:
    rows = np.maximum(counts.lengths, 1)
    if counts.denominators is not None:
        return np.asarray(np.nansum(counts.denominators * counts.known, axis=1) / rows)
    rates, scale = counts.values[counts.is_rate], np.ones(len(rows))
    mean = np.nansum(rates, axis=1) / rows[counts.is_rate]
    plenty = PLENTY / np.where(mean > 0, mean, 1)
    # Where a rate is sometimes 0, the smallest step between its values is taken for one case.
    steps = np.diff(np.sort(np.nan_to_num(rates), axis=1), axis=1, prepend=0)
    one_case = np.where(steps > 1e-12, steps, np.inf).min(axis=1)
    sparse = (rates == 0).any(axis=1) & (mean > 0)
    scale[counts.is_rate] = np.where(sparse, np.minimum(1 / one_case, plenty), plenty)
    return scale
