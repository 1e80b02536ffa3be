"""Briefing: all that the results say of one series, as its row of the bulletin needs it."""

import datetime
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gamma_macro.assessment.measure import OPPOSING_CHANGE, STEADY_CHANGE
from gamma_macro.assessment.what_next import weeks_ahead
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Floats, over_last
from gamma_macro.core.series import Series, Total, by_week
from gamma_macro.core.status import (
    HARMLESS,
    Activity,
    Direction,
    Doubt,
    Estimate,
    Measure,
    MeasureKind,
    Status,
)
from gamma_macro.core.threshold import Threshold

# A nowcast is rough if its upper limit is over this many times its lower one.
_ROUGH_NOWCAST = 3


class Judged(NamedTuple):
    """A series of one result, with its verdicts."""

    series: Series
    status: Status

    @property
    def counts(self) -> Floats:
        """Up to the last that was seen, which for a forecast is the last that was fitted."""
        return self.series.numbers()[: self.series.horizon.start]

    @property
    def end(self) -> datetime.date:
        """The last day of those."""
        series = self.series
        start: datetime.date = series.days[series.horizon.start - 1].item()
        return start + datetime.timedelta(days=series.step - 1)


@dataclass(frozen=True, eq=False)
class Briefing:
    """It has a part for each kind of result that was given for the series, and at least one."""

    name: str
    macro_r: Judged | None = None  # from the main command, or from the macro itself
    trend: Judged | None = None
    alert: Judged | None = None
    forecast: Judged | None = None
    week_end: datetime.date | None = None  # the last day of its chapter's week, if it has others
    is_awaited: bool = False  # the chapter's total is waiting for its reports

    @property
    def parts(self) -> list[Judged]:
        return [part for part in (self.macro_r, self.trend, self.alert, self.forecast) if part]

    @property
    def r(self) -> Judged | None:
        """The part whose R is shown. Where both are given, that is the trend."""
        return self.trend or self.macro_r

    @property
    def statuses(self) -> list[Status]:
        return [part.status for part in (self.r, self.alert, self.forecast) if part]

    @cached_property
    def counted(self) -> Judged:
        """The part with the latest counts. Trend comes last, as it may leave out imports."""
        parts = filter(None, (self.alert, self.forecast, self.macro_r, self.trend))
        return max(parts, key=lambda part: part.end)

    @property
    def total(self) -> Total | None:
        return self.counted.series.total

    @property
    def is_sum(self) -> bool:
        """Whether it is the total that report added up."""
        return self.total is not None and self.total.added_up

    @property
    def is_rate(self) -> bool:
        """Whether the values in its table are rates."""
        return Doubt.RATE in self.counted.status.doubts

    # ---- How many

    @cached_property
    def measured(self) -> Judged:
        """The part whose measure stands for the week. Only the trend can complete late reports."""
        trend = self.trend
        return trend if trend and trend.end == self.counted.end else self.counted

    @cached_property
    def measure(self) -> Measure | None:
        """The figure for its chapter's week; None if it has no count in that week."""
        series, status = self.measured
        ends_early = self.counted.end < (self.week_end or self.counted.end)
        if status.silent or self.is_awaited or (ends_early and not series.weekly):
            return self._part_of_the_week()
        return status.measure

    def _part_of_the_week(self) -> Measure | None:
        """Returns what it has reported within its chapter's week, which is not compared."""
        part = self.counted
        days_short = ((self.week_end or part.end) - part.end).days
        rows = (7 - days_short) // part.series.step
        if rows <= 0 or np.isnan(values := part.counts[-rows:]).all():
            return None
        if self.is_rate:
            return Measure(MeasureKind.AT_LEAST, float(np.nanmean(values)))
        is_stuck = Doubt.FROZEN in self.doubts  # its counts may be too high as well as too low
        kind = MeasureKind.COUNT if is_stuck else MeasureKind.AT_LEAST
        return Measure(kind, float(np.nansum(values)))

    @property
    def count(self) -> float | None:
        """The count, or the rate, as it was reported for its chapter's week."""
        if self.measure is None:
            return None
        is_as_reported = self.measure.kind not in {MeasureKind.SHARE, MeasureKind.NOWCAST}
        return self.measure.value if is_as_reported else self.measured.status.count

    @property
    def awaits_reports(self) -> bool:
        """Whether the week is known to be incomplete. A mere suspicion does not count."""
        status = self.measured.status
        is_a_bound = self.measure is not None and self.measure.kind is MeasureKind.AT_LEAST
        return is_a_bound or (status.incomplete and status.final is not None and not status.silent)

    @property
    def local_counts(self) -> Floats | None:
        """Under --imported: each row's local cases."""
        has_imports = self.trend and self.trend.series.has(suffixes.IMPORTED)
        return self.trend.counts if self.trend and has_imports else None

    @property
    def added(self) -> float | None:
        """The measure less that of the earlier week, where they can be compared."""
        if self.measure is None or self.measure.earlier is None:
            return None
        return self.measure.value - self.measure.earlier

    @property
    def has_rough_nowcast(self) -> bool:
        """Whether its nowcast is too uncertain for the size of its change to mean anything."""
        final = self.measured.status.final
        if not (final and self.measure and self.measure.kind is MeasureKind.NOWCAST):
            return False
        return (final.high or 0) > _ROUGH_NOWCAST * (final.low or 0)

    def weeks_running(self, side: int, least_change: float = 0) -> int:
        """Returns how many weeks in a row its count has risen (`side` 1) or fallen (-1).

        Each change must be over the share `least_change`. It is 0 if the latest count is in doubt.
        """
        if not self.measure or self.measure.kind is not MeasureKind.COUNT:
            return 0
        if self.faults or self.measure.earlier is None or self.measure.weeks_earlier > 1:
            return 0
        weeks = by_week(self.counted.counts, self.counted.series.step, is_rate=False)
        has_moved = side * np.diff(weeks) > least_change * weeks[:-1]
        return int(np.logical_and.accumulate(has_moved[::-1]).sum())

    @property
    def shares(self) -> Floats | None:
        """Under --per: each row's share in per cent, on the calendar of `counted`."""
        series = self.counted.series
        if series.has(suffixes.SHARE):
            return series.numbers(suffixes.SHARE)
        is_divided = self.is_rate and self.measure and self.measure.kind is MeasureKind.SHARE
        return 100 * self.counted.counts if is_divided else None

    # ---- How high

    @cached_property
    def activity(self) -> Activity | None:
        """Its level. A daily record is lowered to high if any earlier seven days were higher."""
        activity = self.alert.status.activity if self.alert else None
        is_a_count = self.measure is not None and self.measure.kind is MeasureKind.COUNT
        if activity is Activity.RECORD and is_a_count and not self.counted.series.weekly:
            seven_days = over_last(
                self.counted.counts if self.local_counts is None else self.local_counts, 7
            )
            if (seven_days[-365 * self.reference_years : -7] > seven_days[-1]).any():
                return Activity.HIGH
        return activity

    @property
    def is_high(self) -> bool | None:
        """Whether its activity is high, or a record. None if that could not be judged."""
        return None if self.activity is None else self.activity in {Activity.HIGH, Activity.RECORD}

    @property
    def reference_weeks(self) -> int:
        return (self.alert.status.activity_weeks if self.alert else None) or 0

    @property
    def reference_years(self) -> int:
        """The whole years that its activity's reference covers, which is at least 48 weeks."""
        return max(self.reference_weeks // 52, 1)

    @property
    def alerting(self) -> bool | None:
        """Whether it is in an alert episode; for a result without episodes, whether it alerts.

        None if that could not be judged.
        """
        if not (part := self.alert):
            return None
        if part.series.has(suffixes.EPISODE) and part.status.alert is not None:
            return part.status.episode_since is not None
        return part.status.alert

    @property
    def alert_lingers(self) -> bool:
        """Whether it is on alert only because its episode has not yet been quiet for long."""
        is_calm = self.activity is Activity.USUAL and self.added is not None and self.added <= 0
        return bool(self.alerting and is_calm and self.alert and not self.alert.status.alert)

    @property
    def alerting_since(self) -> datetime.date | None:
        part = self.alert
        return (part.status.episode_since or part.status.since) if part else None

    @property
    def threshold(self) -> Threshold | None:
        return self.alert.series.threshold if self.alert else None

    @property
    def epidemic_since(self) -> datetime.date | None:
        return self.alert.status.epidemic_since if self.alert else None

    @property
    def epidemic(self) -> bool | None:
        """Whether it is in an epidemic period. None if there is no threshold, or no count."""
        part = self.alert
        if not part or part.status.epidemic is None:
            return None
        return part.status.epidemic_since is not None

    # ---- Which way, and what next

    @property
    def growing(self) -> bool:
        return any(status.growing for status in self.statuses)

    @property
    def likely_growing(self) -> bool:
        return any(status.direction is Direction.LIKELY_GROWING for status in self.statuses)

    @property
    def goes_against_its_week(self) -> bool:
        """Whether the week's change belies its direction, or its being steady."""
        if not (self.r and self.measure) or self.measure.earlier is None or self.added is None:
            return False
        if self.r.status.steady:
            return abs(self.added) > STEADY_CHANGE * self.measure.earlier
        side = self.r.status.side
        if self.counted.series.weekly and self.weeks_running(-side) >= 2:
            return True
        return side * self.added < -OPPOSING_CHANGE * self.measure.earlier

    @property
    def rises_through_imports(self) -> bool:
        return bool(self.r and self.r.status.through_imports and (self.added or 0) > 0)

    @property
    def is_distorted_by_a_break(self) -> bool:
        return self.measure is not None and self.measure.is_distorted_by_a_break

    @property
    def direction_is_from_before_a_break(self) -> bool:
        in_a_break = self.is_distorted_by_a_break and Doubt.HOLIDAY in self.doubts
        return in_a_break and bool(self.r and self.r.status.direction)

    @cached_property
    def ahead(self) -> list[Estimate]:
        """The forecast, by week."""
        if not self.forecast:
            return []
        return weeks_ahead(self.forecast.series, self.counted.end, self.is_rate)

    @property
    def has_reliable_forecast(self) -> bool:
        part = self.forecast
        if not (part and part.status.forecast):
            return False
        # Under a mere suspicion the forecast passes over the latest count, which may be true.
        is_suspected = Doubt.UNDER_REPORTED in self.faults and not self.awaits_reports
        doubted = part.status.silent or is_suspected or Doubt.CUMULATIVE in part.status.doubts
        return not (doubted or part.status.unusual_counts)

    # ---- What is in doubt

    @property
    def doubts(self) -> list[Doubt]:
        return [d for d in Doubt if any(d in part.status.doubts for part in self.parts)]

    @property
    def faults(self) -> list[Doubt]:
        """The doubts that are of this series' own data."""
        return [doubt for doubt in self.doubts if doubt not in HARMLESS]

    @property
    def has_a_mark(self) -> bool:
        """Whether there is something to say of it besides its count."""
        is_raised = self.activity not in {None, Activity.USUAL}
        is_rising = self.growing or self.likely_growing
        return bool(is_raised or self.alerting or self.epidemic or is_rising or self.faults)
