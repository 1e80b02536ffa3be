"""Observed: the counts, with the holidays, reporting delays and faults of each row.

Every model takes these from here. A model may estimate how large an effect is, such as that of a
holiday, but it may not decide which rows have that effect.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Floats, Ints
from gamma_macro.core.completeness import Lack
from gamma_macro.core.counts import Counts
from gamma_macro.core.rate_scale import scale_to_counts
from gamma_macro.core.status import Doubt
from gamma_macro.observation.days_off import DayKinds, DaysOff, kinds_of_day
from gamma_macro.observation.delays import variance_of_log_share, with_delays
from gamma_macro.observation.faults import Screening
from gamma_macro.observation.odd_rows import HELD, Faults


@dataclass(frozen=True)
class Observed:
    """The counts and how they were observed. Arrays are series x time, on the counts' calendar."""

    counts: Counts  # they also say which values are partial or filled in, and which are rates
    days_off: DaysOff
    delay_changes: Floats  # for each series: the latest delays over earlier ones, or 1
    screening: Screening  # finds faults in the cases, leaving out the incomplete last rows

    @cached_property
    def kinds(self) -> DayKinds:
        return self.kinds_around(0, 0)

    def kinds_around(self, before: int, after: int) -> DayKinds:
        """Returns the kinds of day, on the calendar extended by `before` and `after` rows."""
        days, step = self.counts.days, self.counts.step
        rows = before + len(days) + after
        return kinds_of_day(days[0] - before * step * DAY, rows, step, self.days_off)

    def faults(self, series: int) -> Faults:
        """Returns each row's fault, as a Doubt or None.

        Spikes and batches are recognised with the help of later rows, so a backtest must not use
        this as if it had been known at the time.
        """
        faults = np.full(len(self.counts.days), None)
        found = self.screening.faults(series)[: len(faults)]
        faults[: len(found)] = np.where(found == HELD, np.array(Doubt.BATCH, dtype=object), found)
        return faults

    def batches(self, series: int) -> Ints:
        """Returns, for each row, the number of the batch that it belongs to, counting from 1.

        A batch is a run of rows whose reports were held back, together with the rows in which they
        arrived. A row in no batch has 0. Last rows whose reports are still held back have -1.
        """
        found = self.screening.faults(series)
        held, arrived = found == HELD, found == Doubt.BATCH
        begins_a_batch = held & ~np.append(False, held[:-1])
        numbers = np.cumsum(begins_a_batch) * (held | arrived)
        held_to_the_end = np.logical_and.accumulate(held[::-1])[::-1]
        numbers[held_to_the_end] = -1
        return np.pad(numbers, (0, len(self.counts.days)))[: len(self.counts.days)]

    def share_reported(self, series: int) -> Floats:
        """Returns the share of each row that is in; 1 for a lower bound, whose share is unknown."""
        return np.asarray(np.nan_to_num(self.counts.completeness.share[series], nan=1))

    def variance_of_share(self, series: int) -> Floats:
        """Returns the variance of the log of each row's reported share."""
        return variance_of_log_share(self.share_reported(series))

    @cached_property
    def lower_bound(self) -> Bools:
        """Marks the counts that are only lower bounds: nobody knows how many more will come."""
        return np.asarray(self.counts.late & np.isnan(self.counts.completeness.share))

    @property
    def can_be_completed(self) -> bool:
        """Whether the reported share of each row is known, so that a nowcast can be made."""
        return bool(self.counts.reports or self.counts.completeness.because_of(Lack.STATED).any())

    @cached_property
    def scale(self) -> Floats:
        """For each series, the factor that turns its rates into numbers the size of its counts.

        It is 1 for a series of counts. R does not depend on the scale, but the size of chance
        variation does.
        """
        return _scale(self.counts)

    @cached_property
    def count_sized(self) -> Floats:
        return _count_sized(self.counts)

    @cached_property
    def cases(self) -> Floats:
        """The numerators under --per; otherwise the values, with rates scaled up to counts."""
        return self.count_sized if self.counts.denominators is None else self.counts.cases

    def exposure(self, series: int, rows: slice) -> Floats:
        """Returns each row's denominator divided by the mean over `rows`; all 1 without --per.

        Each denominator is first scaled up to what it will be once all its reports are in.
        """
        if self.counts.denominators is None:
            return np.ones(rows.stop - rows.start)
        share = np.maximum(self.share_reported(series)[rows], 1e-6)
        denominators = np.nan_to_num(self.counts.denominators[series, rows]) / share
        return np.asarray(denominators / (denominators.mean() or 1))

    @cached_property
    def imported(self) -> Floats:
        """The cases that were infected elsewhere, or zeros if none were given.

        Counts that have imported cases always have only one variable.
        """
        if self.counts.imported is None:
            return np.broadcast_to(0.0, self.counts.cases.shape)
        return np.nan_to_num(self.counts.imported)

    @cached_property
    def local_cases(self) -> Floats:
        if not self.counts.imports_included:
            return self.cases
        return np.maximum(self.cases - self.imported, 0)

    def before(self, row: int) -> "Observed":
        """Returns what would have been observed with only the rows before `row`, for backtests."""
        if row > self.counts.latest_row:
            return self
        return observe(self.counts.as_known_before(row), self.days_off)

    def undivided(self) -> "Observed":
        """Returns a copy that has the cases alone, without the denominators of --per."""
        return replace(self, counts=self.counts.undivided())

    def with_lower_bounds(self) -> "Observed":
        """Returns a copy in which the incomplete last rows are marked as only lower bounds.

        It is for methods that cannot correct for reporting delays.
        """
        if not self.counts.late.any():
            return self
        return replace(self, counts=self.counts.with_partial(self.counts.late, Lack.DELAYS))

    def without_late_rows(self) -> "Observed":
        """Returns a copy that ends at the last row that is nearly complete."""
        return replace(self, counts=_complete_part(self.counts))


def observe(counts: Counts, days_off: DaysOff) -> Observed:
    counts, delay_changes = with_delays(counts)
    # Screening leaves out the partial last rows, which would always look too low. One whose share
    # --complete states can be screened too, once it is scaled up.
    screened = _complete_part(counts.as_stated())
    kinds = kinds_of_day(counts.days[0], len(screened.days), counts.step, days_off)
    screening = Screening(screened, _count_sized(screened.undivided()), kinds)
    return Observed(counts, days_off, delay_changes, screening)


def _complete_part(counts: Counts) -> Counts:
    """The counts without the last rows, to which many reports are still to come."""
    if not counts.late.any():
        return counts
    complete = counts.only(~counts.late)
    return complete.with_rows(complete.latest_row + 1)


def _count_sized(counts: Counts) -> Floats:
    return counts.values * _scale(counts)[:, None] if counts.is_rate.any() else counts.values


def _scale(counts: Counts) -> Floats:
    """Returns each series' factor from rates to counts. Under --per, it is the mean denominator."""
    if counts.denominators is not None:
        return np.asarray(np.nansum(counts.denominators, axis=1) / np.maximum(counts.lengths, 1))
    scale = np.ones(len(counts.cases))
    scale[counts.is_rate] = scale_to_counts(counts.cases[counts.is_rate])
    return scale
