"""How each row was observed: what weekdays, faults, holidays and late reports do to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Floats
from gamma_macro.core.calendars import holiday_rows, long_breaks, lunar_new_year, weekdays
from gamma_macro.core.counts import Counts
from gamma_macro.core.status import Doubt
from gamma_macro.models.trend import Observed
from gamma_macro.observation import delays
from gamma_macro.observation.doubts import odd_rows_throughout

_NEARLY_COMPLETE = 0.8
_HOLIDAY_SD = {1: 0.4, 7: 0.12}  # by the days in a row
_SAY_NOTHING = (Doubt.CLOSED_DAYS, Doubt.SPIKE, Doubt.UNDER_REPORTED, Doubt.NO_REPORTS)


@dataclass(frozen=True)
class Observation:
    counts: Counts
    country: str

    @cached_property
    def cases(self) -> Floats:
        """Under --per the counts stay counts. A column of rates is scaled to the size of counts."""
        if self.counts.denominators is None:
            return self.counts.like_counts
        return np.round(self.counts.values * self.counts.denominators, 6)

    @cached_property
    def holiday(self) -> Bools:
        return holiday_rows(self.counts.days, self.country, weekly=self.counts.weekly)

    @cached_property
    def _closed_for_long(self) -> Bools:
        """In a long break, visits may double or vanish."""
        days = self.counts.days
        if not self.counts.weekly:
            return long_breaks(days, self.country) | long_breaks(days - DAY, self.country)
        # A week is spoilt by a single day of Lunar New Year's break, and by the rebound after it.
        each_day = days[:, None] + np.arange(-3, 7) * DAY
        around = each_day[:, :, None] + np.array([-3, 0, 3]) * DAY
        new_year = lunar_new_year(around.ravel(), weekly=False).reshape(around.shape).any(axis=2)
        return np.asarray((long_breaks(each_day, self.country) & new_year).any(axis=1))

    @cached_property
    def delay_change(self) -> float:
        if (reports := self.counts.reports) is None:
            return 1.0
        return delays.change_in_delay(reports.triangle, reports.age, reports.step)

    @property
    def share_sd(self) -> float:
        return delays.SHARE_SD * (1 if self.delay_change == 1 else 2)

    @cached_property
    def share(self) -> Floats:
        """Of each row's cases, the share that has been reported by now."""
        days = self.counts.days
        if (reports := self.counts.reports) is None:
            return np.ones(len(days))
        changing = self.delay_change != 1
        share = delays.share_reported(
            reports.triangle, reports.age, reports.step, changing=changing
        )
        # Days that --weekly has added up are averaged.
        row = (reports.now - reports.age * DAY - days[0]).astype(np.int64) // self.counts.step
        inside = (row >= 0) & (row < len(days))
        lacking = np.bincount(row[inside], 1 - share[inside], len(days))
        return 1 - lacking * reports.step / self.counts.step

    @cached_property
    def nearly_complete(self) -> Counts:
        """For screening: without the last rows, which are bound to look too low."""
        return self.reported_up_to(_NEARLY_COMPLETE)

    def reported_up_to(self, share: float) -> Counts:
        """The counts, up to the last row of which that share has been reported."""
        return self.counts.with_rows(int(np.flatnonzero(self.share >= share).max(initial=0)) + 1)

    def marks(self, series: int, rows: slice) -> dict[Doubt, Bools]:
        """The faults and holidays on these rows of a series."""
        screened = self.nearly_complete
        known = np.flatnonzero(screened.observed[series])
        values, weekday = screened.like_counts[series, known], weekdays(screened.days[known])
        marks = {doubt: np.zeros(len(self.counts.days), dtype=bool) for doubt in Doubt}
        for doubt, chosen in odd_rows_throughout(
            values, weekday, self.holiday[known], screened.weekly
        ).items():
            marks[doubt][known] = chosen
        marks[Doubt.HOLIDAY] = self.holiday | self._closed_for_long
        return {doubt: chosen[rows] for doubt, chosen in marks.items()}

    def observed(self, series: int, rows: slice, marks: dict[Doubt, Bools]) -> Observed:
        counts, share = self.counts, self.share[rows]
        unusable = counts.filled[series, rows] | self._closed_for_long[rows] & ~marks[Doubt.BATCH]
        for doubt in _SAY_NOTHING:
            unusable = unusable | marks[doubt]
        exposure = share * self.relative_denominators(series, rows)
        imported = np.zeros(len(share))
        if "imported" in counts.companions:
            imported = np.nan_to_num(counts.companion("imported", series)[rows])
        return Observed(
            counts=np.where(unusable | (exposure <= 0), np.nan, self.cases[series, rows]),
            exposure=exposure,
            extra_variance=(self.share_sd * (1 - share)) ** 2
            + _HOLIDAY_SD[counts.step] ** 2 * self.holiday[rows],
            in_batch=marks[Doubt.BATCH],
            imported=imported / np.maximum(exposure, 0.2),
            step=counts.step,
        )

    def relative_denominators(self, series: int, rows: slice) -> Floats:
        if self.counts.denominators is None:
            return np.ones(rows.stop - rows.start)
        denominators = np.nan_to_num(self.counts.denominators[series, rows])
        return np.asarray(denominators / (denominators.mean() or 1))
