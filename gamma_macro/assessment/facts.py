"""Facts: what a series' counts alone say of its latest week.

No model has a part in them, so each can be checked in the file. They are all that the bulletin's
page states, and `alert` takes its level and its epidemic period from them.
"""

import datetime
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from gamma_macro.assessment.activity import Level, level_of
from gamma_macro.assessment.episodes import epidemic_start, weekly_level
from gamma_macro.assessment.measure import CLEAR_CHANGE, FEW_FOR_A_CHANGE
from gamma_macro.assessment.weeks import ByWeek, Hindrance
from gamma_macro.assessment.year_so_far import YearSoFar, year_so_far
from gamma_macro.core.arrays import DAY, Bools, Days, Floats, over_last
from gamma_macro.core.calendars import same_week
from gamma_macro.core.completeness import Lack
from gamma_macro.core.counts import Counts
from gamma_macro.core.status import MeasureKind
from gamma_macro.core.threshold import Threshold
from gamma_macro.observation.days_off import DayKinds

_RECENT_WEEKS = 4
_LEAST_RUN = 3  # weeks
_LEAST_WEEKS_SINCE = 8  # "the highest since" is worth saying only of a longer time


class Holiday(Enum):
    LUNAR_NEW_YEAR = auto()
    OTHER = auto()  # a break of four days or more


class WeekFacts(NamedTuple):
    end: datetime.date
    figure: float | None  # the count, the mean rate, or the share in per cent
    cases: float | None  # None for a rate
    local: float | None  # None without --imported
    imported: float | None
    holiday: Holiday | None
    days_off: int  # the working days that it lost to any holiday
    hindrance: Hindrance | None
    level: Level | None


class Epidemic(NamedTuple):
    """How the series stands against --threshold."""

    threshold: Threshold
    reached: bool | None  # None if the latest week cannot tell
    since: datetime.date | None  # the first row of the present epidemic period
    held_a_week_ago: bool


class RowFigures(NamedTuple):
    """Every row's figure, for a chart."""

    days: Days
    values: Floats
    counts: Floats  # as they were reported, and not divided by --per
    unsure: Bools  # partial, or in doubt
    holiday: Bools


@dataclass(frozen=True, eq=False)
class Facts:
    kind: MeasureKind  # COUNT, RATE or SHARE
    is_of_rates: bool  # the cases behind its figures are not known
    calendar: str | None  # None for daily counts
    recent: list[WeekFacts]  # the last four, with the latest last
    lack: Lack | None  # why the latest is partial; None also if some of its days have no count
    unscaled: float | None  # under --complete, its cases as they were reported
    earlier: WeekFacts | None  # the week that it is compared with
    last_sound: WeekFacts | None  # if it cannot be compared, the last week that can
    run: int  # the weeks in a row that it has risen, or minus those that it has fallen; or 0
    a_year_ago: WeekFacts | None
    highest_since: datetime.date | None  # the end of the last week that was as high
    highest_of: int | None  # if none was, the number of weeks
    year: YearSoFar
    epidemic: Epidemic | None
    history: RowFigures

    @property
    def week(self) -> WeekFacts:
        return self.recent[-1]

    def count_to(self, last_day: datetime.date) -> float | None:
        """Returns the count, or the mean rate, of the week that ends on that day; or None."""
        days, step = self.history.days, 7 if self.calendar else 1
        first_days = np.datetime64(last_day) - np.arange(step - 1, 7) * DAY
        counts = self.history.counts[np.isin(days, first_days)]
        if len(counts) < len(first_days) or np.isnan(counts).any():
            return None
        return float(counts.mean() if self.is_of_rates else counts.sum())

    @property
    def has_enough_cases(self) -> bool:
        """Whether its local cases are enough for its rank to be worth a sentence."""
        cases = self.week.cases if self.week.local is None else self.week.local
        return cases is None or _is_enough(cases)

    @property
    def is_notably_high(self) -> bool:
        return bool(self.week.level and self.week.level.is_high) and self.has_enough_cases

    @property
    def became_high(self) -> bool:
        before = self.earlier.level if self.earlier else None
        return self.is_notably_high and before is not None and not before.is_high


def facts_of(
    reported: Counts,
    series: int,
    stop: int,
    kinds: DayKinds,
    doubted_since: datetime.date | None,
    threshold: Threshold | None,
) -> Facts:
    """Returns the facts of one series in the week that ends before row `stop`."""
    counts = reported.as_stated()
    weeks = ByWeek(counts, series, kinds, stop, doubted_since)
    rows_of_the_week = slice(max(stop - 7 // counts.step, 0), stop)
    now = len(weeks) - 1
    recent = [_week(weeks, week) for week in range(len(weeks))[-_RECENT_WEEKS:]]
    latest = recent[-1] if recent else _first_days(counts, series, stop)
    is_comparable = latest.hindrance is None
    earlier = weeks.compared_with(now) if is_comparable else None
    last_sound = None if is_comparable else weeks.last_sound()
    highest_since, highest_of = _last_as_high(weeks) if is_comparable else (None, None)

    first_day = latest.end - datetime.timedelta(days=6)
    a_year_ago = now - (first_day - same_week(first_day, 1, counts.calendar)).days // 7
    kind = MeasureKind.RATE if weeks.is_rate else MeasureKind.COUNT
    kind = kind if counts.denominators is None else MeasureKind.SHARE
    is_scaled = reported.completeness.reason_in(series, rows_of_the_week) is Lack.STATED
    return Facts(
        kind=kind,
        is_of_rates=weeks.is_rate,
        calendar=counts.calendar,
        recent=recent or [latest],
        lack=counts.completeness.reason_in(series, rows_of_the_week),
        unscaled=float(np.nansum(reported.cases[series, rows_of_the_week])) if is_scaled else None,
        earlier=None if earlier is None else _week(weeks, earlier),
        last_sound=None if last_sound is None else _week(weeks, last_sound),
        run=_run(weeks) if is_comparable else 0,
        a_year_ago=_week(weeks, a_year_ago) if is_comparable and a_year_ago >= 0 else None,
        highest_since=highest_since,
        highest_of=highest_of,
        year=year_so_far(reported, series, latest.end),
        epidemic=_epidemic(weeks, threshold) if threshold else None,
        history=RowFigures(
            counts.days[:stop],
            counts.values[series, :stop] * (100 if kind is MeasureKind.SHARE else 1),
            reported.cases[series, :stop],
            (counts.completeness.partial[series] | _rows_in_doubt(weeks))[:stop],
            kinds.lost_to_long_break[:stop] > 0 if counts.weekly else kinds.long_break[:stop] > 0,
        ),
    )


def _is_enough(cases: float) -> bool:
    return cases >= FEW_FOR_A_CHANGE


def _week(weeks: ByWeek, week: int) -> WeekFacts:
    def of(values: Floats, is_given: bool = True) -> float | None:
        return float(values[week]) if is_given and not np.isnan(values[week]) else None

    holiday = None
    if weeks.long_break[week]:
        is_new_year = weeks.added(weeks.kinds.new_year_break)[week] > 0
        holiday = Holiday.LUNAR_NEW_YEAR if is_new_year else Holiday.OTHER
    has_imports = weeks.counts.imported is not None and not weeks.is_rate
    return WeekFacts(
        end=weeks.ends[week].item(),
        figure=of(weeks.figures),
        cases=of(weeks.cases, not weeks.is_rate),
        local=of(weeks.local, has_imports),
        imported=of(weeks.imported, has_imports),
        holiday=holiday,
        days_off=int(weeks.added(weeks.kinds.lost_workday)[week]),
        hindrance=weeks.hindrance(week),
        level=level_of(weeks, week),
    )


def _first_days(counts: Counts, series: int, stop: int) -> WeekFacts:
    """Returns the only week of a series that began less than a week ago."""
    end = (counts.days[stop - 1] + (counts.step - 1) * DAY).item()
    if counts.is_rate[series] or not counts.known[series].any():
        return WeekFacts(end, None, None, None, None, None, 0, Hindrance.NO_COUNT, None)
    cases = float(np.nansum(counts.cases[series]))
    return WeekFacts(end, cases, cases, None, None, None, 0, Hindrance.PARTIAL, None)


def _has_enough_cases(weeks: ByWeek) -> bool:
    return weeks.is_rate or _is_enough(weeks.cases[-1])


def _run(weeks: ByWeek) -> int:
    """Returns the weeks in a row that have clearly risen, or minus those that have fallen."""
    for side in (1, -1):
        week = len(weeks) - 1
        while week > 0 and not weeks.hindrance(week - 1):
            before, figure = weeks.figures[week - 1 : week + 1]
            if not side * (figure - before) > CLEAR_CHANGE * before:
                break
            week -= 1
        if (length := len(weeks) - 1 - week) >= _LEAST_RUN and _has_enough_cases(weeks):
            return side * length
    return 0


def _last_as_high(weeks: ByWeek) -> tuple[datetime.date | None, int | None]:
    """Returns the end of the last week that was as high, or else how many weeks were all lower.

    Daily counts get neither, since seven days that end on another weekday may have been higher.
    """
    if not (weeks.counts.weekly and _has_enough_cases(weeks)):
        return None, None
    as_high = np.flatnonzero(weeks.figures[:-1] >= weeks.figures[-1])
    if not len(as_high):
        counted = int((~np.isnan(weeks.figures)).sum())
        return None, counted if counted > _LEAST_WEEKS_SINCE else None
    is_long_ago = len(weeks) - 1 - as_high[-1] >= _LEAST_WEEKS_SINCE
    return weeks.ends[as_high[-1]].item() if is_long_ago else None, None


def _rows_in_doubt(weeks: ByWeek) -> Bools:
    return np.asarray(weeks.counts.days >= np.datetime64(weeks.doubted_since or "NaT", "D"))


def _epidemic(weeks: ByWeek, threshold: Threshold) -> Epidemic:
    counts, series, week = weeks.counts, weeks.series, 7 // weeks.counts.step
    level = weekly_level(counts, series, threshold.in_per_cent)
    reached, below = level >= threshold.value, level < threshold.value
    partial, in_doubt, in_a_break = (
        over_last(marked, week) > 0
        for marked in (
            counts.completeness.partial[series],
            _rows_in_doubt(weeks),
            weeks.kinds.lost_to_long_break,
        )
    )
    # Late reports only add to a count, and a break only holds cases back. A share moves both ways.
    is_a_count = not (threshold.in_per_cent or weeks.is_rate)
    can_tell = ~in_doubt & (~partial | is_a_count)
    may_begin = can_tell & (~in_a_break | (is_a_count and counts.counts_cases(series)))
    may_end = ~(partial | in_doubt | in_a_break)

    def start(stop: int) -> int | None:
        if stop < 1:
            return None
        begins = reached & may_begin
        return epidemic_start(begins[:stop], below[:stop], may_end[:stop], counts.step)

    last, first = weeks.stop - 1, start(weeks.stop)
    return Epidemic(
        threshold,
        reached=bool(reached[last]) if can_tell[last] and not np.isnan(level[last]) else None,
        since=None if first is None else counts.days[first].item(),
        held_a_week_ago=start(weeks.stop - week) is not None,
    )
