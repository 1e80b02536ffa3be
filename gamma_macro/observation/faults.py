"""Says which rows of each series are faulty. Faults are decided here, and nowhere else.

A fault is a count that looks like a reporting problem, such as a spike or a day without reports.
Looking for faults is called screening.
"""

from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats, Ints
from gamma_macro.core.counts import Counts
from gamma_macro.core.status import Doubt
from gamma_macro.observation.days_off import DayKinds
from gamma_macro.observation.odd_rows import Faults, odd_rows
from gamma_macro.observation.open_rows import closed_weekdays, median

# A fault affects the latest verdict while it is within this many last rows: 14 days, or 4 weeks.
RECENT_ROWS = {1: 14, 7: 4}
TOO_LOW = (Doubt.UNDER_REPORTED, Doubt.NO_REPORTS)
AT_THE_END = (*TOO_LOW, Doubt.FROZEN)  # the faults that only a series' last rows can have
# What is usual changes over the years, so a series is screened in stretches of _STRETCH rows. Each
# stretch is compared with _OVERLAP more rows on either side.
_STRETCH, _OVERLAP = 84, 28
# The fewest groups from which to conclude that reports are late everywhere. With fewer, one or two
# odd groups would decide for all.
_LEAST_GROUPS = 5
# A row has all its reports if its denominator is at least this share of that of recent weeks.
_USUAL_DENOMINATOR, _USUAL_WEEKS = 0.8, 8


class _Latest(NamedTuple):
    faults: Faults  # one value for each row of the calendar; None before the last stretch
    first: int  # where the last stretch begins, counting only the rows that have a value
    closed_weekdays: Bools


class Screening:
    """Finds the faults of each series on request, and remembers them.

    The last stretch of a series is screened first. Earlier ones are screened only if `faults` is
    called.
    """

    def __init__(self, counts: Counts, cases: Floats, kinds: DayKinds) -> None:
        self.counts, self._cases, self.kinds = counts, cases, kinds
        self._latest: dict[int, _Latest] = {}
        self._throughout: dict[int, Faults] = {}
        self._late: dict[int, bool] = {}
        # advice.py finds this by screening again, so it is kept for the other jobs of `report`.
        self.last_sound_row: int | None = None

    def closed_weekdays(self, series: int) -> Bools:
        """For each weekday, Monday first: whether it has lately had almost no reports."""
        return self._screened(series).closed_weekdays

    def recent_faults(self, series: int) -> Faults:
        """Returns each row's fault, looking only in the last stretch. The doubts need no more."""
        faults = self._screened(series).faults.copy()
        if self._is_late_with_the_others(series):
            last = self.counts.rows_due[series]
            faults[last] = faults[last] or Doubt.UNDER_REPORTED
            faults = self._without_explained(series, np.arange(len(faults)), faults)
        return faults

    def faults(self, series: int) -> Faults:
        if series not in self._throughout:
            faults, rows = self.recent_faults(series), np.flatnonzero(self.counts.known[series])
            for end in range(self._screened(series).first, 0, -_STRETCH):
                first = max(end - _STRETCH, 0)
                seen = rows[max(first - _OVERLAP, 0) : end + _OVERLAP]
                found = self._odd_rows(series, seen)[0]
                own = np.isin(seen, rows[first:end]) & ~np.isin(found, AT_THE_END)
                faults[seen[own]] = found[own]
            self._throughout[series] = faults
        return self._throughout[series]

    def _screened(self, series: int) -> _Latest:
        if series not in self._latest:
            rows = np.flatnonzero(self.counts.known[series])
            cases, faults = self._cases[series, rows], np.full(len(self.counts.days), None)
            # The last stretch reaches back beyond the last count above zero, however long ago that
            # was.
            last_report = int(np.flatnonzero(cases > 0).max(initial=0))
            first = max(last_report - _STRETCH + RECENT_ROWS[1], 0)
            start = max(first - _OVERLAP, 0)
            found, closed = self._odd_rows(series, rows[start:])
            faults[rows[first:]] = found[first - start :]
            self._latest[series] = _Latest(faults, first, closed)
        return self._latest[series]

    def _odd_rows(self, series: int, rows: Ints) -> tuple[Faults, Bools]:
        cases, kinds = self._cases[series, rows], self.kinds.on(rows)
        closed = np.zeros(7, dtype=bool)
        if len(rows) and not self.counts.weekly:
            closed = closed_weekdays(cases, kinds.weekday)
        return self._without_explained(series, rows, odd_rows(cases, kinds, closed)), closed

    def _without_explained(self, series: int, rows: Ints, faults: Faults) -> Faults:
        """Returns those rows' faults, but for what --accept or a row's denominator settles."""
        if self.counts.denominators is not None and len(low := np.flatnonzero(_is_low(faults))):
            denominators, week = self.counts.denominators[series, rows], 7 // self.counts.step
            for row in low[denominators[low] > 0].tolist():
                earlier = denominators[row % week : row : week][-_USUAL_WEEKS:]
                earlier = earlier[earlier > 0]
                if len(earlier) and denominators[row] >= _USUAL_DENOMINATOR * median(earlier):
                    faults[row] = None
                elif faults[row] is Doubt.NO_REPORTS:
                    faults[row] = Doubt.UNDER_REPORTED
        for doubt in set(self.counts.accepted) & set(AT_THE_END):
            faults[faults == doubt] = None
        return faults

    def _is_late_with_the_others(self, series: int) -> bool:
        """Whether this series' last count fell while many groups' last counts are far too low.

        "Fell" means that it is below the count of a week earlier, and "many" is over a third of the
        groups. Reports are then probably late everywhere, though only the larger groups show it
        clearly.
        """
        last, week = self.counts.rows_due[series], 7 // self.counts.step
        if last < week or not self._cases[series, last] < self._cases[series, last - week]:
            return False
        if (variable := series % len(self.counts.variables)) not in self._late:
            groups = self.counts.series_of(variable)
            has_last_row = self.counts.known[groups, last]
            has_any_case = (self._cases[groups] > 0).any(axis=1)
            current = groups[has_last_row & has_any_case]
            low = sum(map(self._is_newly_low, current.tolist()))
            self._late[variable] = len(current) >= _LEAST_GROUPS and low > len(current) / 3
        return self._late[variable]

    def _is_newly_low(self, series: int) -> bool:
        low = np.flatnonzero(np.isin(self._screened(series).faults, TOO_LOW))
        return 0 < len(low) <= RECENT_ROWS[self.counts.step]


def _is_low(faults: Faults) -> Bools:
    return np.isin(faults, (*TOO_LOW, Doubt.CLOSED_DAYS))
