"""One series by week, and which of its weeks can be compared with others.

For daily counts, the weeks are runs of seven days that end on the same weekday as the latest.
"""

import datetime
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Days, Floats, Ints
from gamma_macro.core.counts import Counts
from gamma_macro.observation.days_off import DayKinds


class Hindrance(Enum):
    """Why a week cannot be compared. Where several hold, the first of them here is given."""

    NO_COUNT = auto()
    PARTIAL = auto()  # it is known to lack cases
    IN_DOUBT = auto()  # it has one of the doubts in status.IN_DOUBT
    HOLIDAY = auto()  # it lost working days to a long break


@dataclass(frozen=True, eq=False)
class ByWeek:
    """Each array has a value for each whole week, with the latest last."""

    counts: Counts
    series: int
    kinds: DayKinds  # on the calendar of the counts
    stop: int  # the row after the latest week
    doubted_since: datetime.date | None = None

    def __len__(self) -> int:
        return len(self.ends)

    @cached_property
    def rows(self) -> slice:
        """The rows of the weeks, from the series' first whole one."""
        first = min(int(self.counts.known[self.series].argmax()), self.stop)
        return slice(first + (self.stop - first) % (7 // self.counts.step), self.stop)

    def _by_day(self, values: Floats | Bools | Ints) -> np.ndarray:
        return values[self.rows].reshape(-1, 7 // self.counts.step)

    def added(self, values: Floats | Bools | Ints) -> Floats:
        """Returns each week's sum of the rows that have a value, or NaN if none has."""
        by_day = self._by_day(values).astype(np.float64)
        return np.where(np.isnan(by_day).all(axis=1), np.nan, np.nansum(by_day, axis=1))

    @cached_property
    def ends(self) -> Days:
        """The last day of each week."""
        return np.asarray(self._by_day(self.counts.days)[:, 0] + 6 * DAY)

    @property
    def is_rate(self) -> bool:
        """Whether the file gives rates, so that the cases behind them are not known."""
        return bool(self.counts.given_as_rate[self.series])

    @cached_property
    def cases(self) -> Floats:
        return self.added(self.counts.cases[self.series])

    @cached_property
    def imported(self) -> Floats:
        imported = self.counts.imported
        return (
            self.cases * 0 if imported is None else np.nan_to_num(self.added(imported[self.series]))
        )

    @cached_property
    def local(self) -> Floats:
        return self.cases - self.imported if self.counts.imports_included else self.cases

    @cached_property
    def divisors(self) -> Floats:
        """What each week's cases are divided by, to give its figure."""
        if (denominators := self.counts.denominators) is not None:
            added = self.added(denominators[self.series])
            return np.where(added == 0, 1, added) / 100
        days_known = np.maximum(self.added(self.counts.known[self.series]), 1)
        return days_known if self.is_rate else np.ones(len(self))

    @cached_property
    def figures(self) -> Floats:
        """The count, the mean of the rates, or under --per the share in per cent."""
        return (self.cases / self.divisors).round(12)  # rounding keeps equal shares equal

    @cached_property
    def long_break(self) -> Bools:
        return self.added(self.kinds.lost_to_long_break) > 0

    @cached_property
    def partial(self) -> Bools:
        is_partial = self.counts.completeness.partial[self.series] | ~self.counts.known[self.series]
        return self.added(is_partial) > 0

    @cached_property
    def in_doubt(self) -> Bools:
        return np.asarray(self.ends >= np.datetime64(self.doubted_since or "NaT", "D"))

    def hindrance(self, week: int) -> Hindrance | None:
        if np.isnan(self.figures[week]):
            return Hindrance.NO_COUNT
        if self.partial[week]:
            return Hindrance.PARTIAL
        if self.in_doubt[week]:
            return Hindrance.IN_DOUBT
        if not self.long_break[week]:
            return None
        # A break can only hold cases back, so a rise in them is real. Visits follow opening hours.
        before = self.compared_with(week) if self.counts.counts_cases(self.series) else None
        has_risen = before is not None and self.figures[week] >= self.figures[before]
        return None if has_risen else Hindrance.HOLIDAY

    def compared_with(self, week: int) -> int | None:
        """Returns the week before, passing over holidays; None if that one cannot be compared."""
        for earlier in range(week - 1, -1, -1):
            if (hindrance := self.hindrance(earlier)) is not Hindrance.HOLIDAY:
                return None if hindrance else earlier
        return None

    def last_sound(self) -> int | None:
        """Returns the latest week that nothing hinders."""
        return next((week for week in range(len(self))[::-1] if not self.hindrance(week)), None)
