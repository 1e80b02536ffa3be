"""The unbroken calendar that the rows lie on."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from gamma_macro.core import clock
from gamma_macro.core.arrays import DAY, Bools, Days
from gamma_macro.core.calendars import days_into_week, period_name
from gamma_macro.reading import limits
from gamma_macro.reading.dating.periods import Bounds
from gamma_macro.reading.dating.times import Times, are_weeks_apart
from gamma_macro.reading.table import Table
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note, say

_FUTURE_GAP = 30  # days
_LONELY_GAP = 300  # days; a mistyped year leaves at least about this much
_QUIET_SPELL, _LONGEST_WAVE, _DECADE = 28, 120, 3653  # days


@dataclass(frozen=True)
class Timeline:
    days: Days
    numbering: str  # the calendar of weeks
    weekly: bool
    slots: np.ndarray  # each row's place in `days`
    # For each row, whether it is the old year's part of a week that is split at New Year.
    stubs: Bools
    with_rows: Bools  # the days on which the file has any row, whatever --where keeps

    @property
    def calendar(self) -> str | None:
        """None for daily rows."""
        return self.numbering if self.weekly else None


def lay_out(
    table: Table,
    times: Times,
    kept: Bools,
    spanned: Bools,
    bounds: Bounds,
    notes: list[Message],
    *,
    line_list: bool = False,
    watched: Days | None = None,
) -> Timeline:
    """The calendar for the `kept` rows.

    `spanned` marks all the rows in the period, including those that --where leaves out. If a date
    with no row means zero cases, give the days that were under surveillance as `watched`. The
    calendar then also covers those days and the `spanned` rows.
    """
    own, everyones = times.used(kept), times.used(spanned)
    only_cases = watched is not None
    # Where no row means no case, the rows that --where leaves out vouch for their dates.
    far = np.intersect1d(own, strays(everyones if only_cases else own, bounds, only_cases))
    if len(far):
        rows = np.isin(times.days, far)[times.column.codes] & kept
        raise InputError(
            "a date lies far from the other dates: {rows}. Mend it if it is mistyped. Otherwise "
            "give the period with --from and --to."
        ).fill(rows=table.cite(times.column, rows))
    weekly = (
        times.weeks is not None
        or are_weeks_apart(everyones, 8 if line_list else 3)
        or are_weeks_apart(own, 8)
    )
    span, step = own, 7 if weekly else 1
    if watched is not None:
        others = np.union1d(np.setdiff1d(everyones, strays(everyones, bounds)), watched)
        in_step = (others - own[0]).astype(np.int64) % step == 0
        span = np.union1d(own, others[in_step])
    if not weekly and not line_list:
        _refuse_other_spacing(own)
    size = (span[-1] - span[0]).astype(np.int64) // step + 1
    limits.check(say("dates"), size, limits.DATES, say("Narrow the period with --from and --to."))
    days = span[0] + np.arange(size) * step * DAY
    slots = ((times.days - days[0]).astype(np.int64) // step).astype(np.int32)
    with_rows = np.isin(days, everyones)
    cut_short = bounds.last is not None and days[-1] + step * DAY <= bounds.last
    if watched is not None and cut_short:
        notes.append(
            note(
                "the counts end on {date}, before --to. The file has no later date, so the days "
                "after it cannot be taken as zero."
            ).fill(date=days[-1])
        )
    if weekly and times.weeks is None:
        days = _week_starts(days, times.dating.calendar, notes)
    codes = times.column.codes[kept]
    return Timeline(
        days, times.dating.calendar, weekly, slots[codes], times.stubs[codes], with_rows
    )


def covered_by_file(times: Times, until: np.datetime64 | None) -> Days:
    """Every day from the file's first date to its last, or to `until` if that is given.

    Dates that look mistyped are ignored, since they do not show that the file covers that time.
    """
    days = np.unique(times.days[~np.isnat(times.days)])
    days = np.setdiff1d(days, strays(days, Bounds()))
    return np.arange(days[0], (days[-1] if until is None else until) + DAY, DAY)


def last_day_of_file(times: Times) -> np.datetime64:
    """The latest date that does not look mistyped."""
    days = np.unique(times.days[~np.isnat(times.days)])
    return np.datetime64(np.setdiff1d(days, strays(days, Bounds(first=days[0])))[-1])


def strays(days: Days, bounds: Bounds, only_cases: bool = True) -> Days:
    """Returns the few dates at either end that a long gap cuts off: likely typing errors.

    If --from or --to is given, the dates at that end are trusted. In a file that lists
    `only_cases`, a rare disease leaves such gaps too, so more is asked of the other dates.
    """
    gaps = np.diff(days).astype(np.int64)
    if not len(gaps):
        return days[:0]
    usual, few = np.sort(gaps)[(len(gaps) - 1) // 2], max(3, len(days) // 50)
    first, stop = 0, len(days)  # of the other dates
    for at in np.flatnonzero((gaps > max(_LONELY_GAP, 20 * usual)) | (gaps > _DECADE)).tolist():
        before, after = at + 1, len(days) - at - 1
        if after <= min(before, few):
            stop = min(stop, at + 1)
        elif before <= few:
            first = at + 1
    early, others, late = days[:first], days[first:stop], days[stop:]
    if only_cases and len(others):
        if not (_runs_steadily_to_its_end(others[::-1]) and _may_belong_among(early, others)):
            early = early[early < others[0] - _DECADE * DAY]
        if not _runs_steadily_to_its_end(others):
            late = late[late > others[-1] + _DECADE * DAY]
    untrusted = [
        own for own, bound in ((early, bounds.first), (late, bounds.last)) if bound is None
    ]
    return np.concatenate([days[:0], *untrusted])


def _runs_steadily_to_its_end(days: Days) -> bool:
    """Whether the dates have no quiet spell, and do not thin out as an outbreak's tail does."""
    gaps = np.abs(np.diff(days).astype(np.int64))
    return bool(
        len(gaps) >= 7 and gaps.max() <= _QUIET_SPELL and gaps[-7:].mean() <= 2 * np.median(gaps)
    )


def _may_belong_among(early: Days, others: Days) -> bool:
    """Whether the `others` are more than one wave, or would hold an early date in another year."""
    span = (others[-1] - others[0]).astype(np.int64)
    into_the_span = ((early - others[0]).astype(np.int64) + 1) % 365.25
    return bool(span >= _LONGEST_WAVE or (into_the_span <= span + 2).any())


def yet_to_come(days: Days) -> Days:
    """The last few dates, if they are over a month after both today and all the other dates.

    Their year was probably mistyped.
    """
    before = np.maximum(days[:-1], np.datetime64(clock.today()))
    far = np.flatnonzero(days[1:] - before > _FUTURE_GAP * DAY) + 1
    dates_before, dates_after = far, len(days) - far
    most_mistyped = max(3, len(days) // 50)
    few = far[dates_after <= np.minimum(most_mistyped, dates_before)]
    return days[few[0] :] if len(few) else days[:0]


def _refuse_other_spacing(days: Days) -> None:
    """Refuse rows that are a month apart, or that are a week apart except for a few dates.

    Read as daily rows, nearly every day would be a gap for --missing to fill with made-up counts.
    """
    gaps = np.diff(days).astype(np.int64)
    if len(gaps) >= 2 and ((gaps >= 28) & (gaps <= 31)).all():
        raise InputError("the rows are a month apart. Use daily or weekly counts.")
    if len(gaps) >= 8 and (gaps == 7).mean() > 0.8:
        weekday = days.astype(np.int64) % 7
        odd = days[weekday != np.bincount(weekday).argmax()]
        raise InputError("the rows are weekly, except for {dates}. Mend those dates.").fill(
            dates=listing(odd)
        )


def _week_starts(days: Days, calendar: str, notes: list[Message]) -> Days:
    into = int(days_into_week(days[:1], calendar)[0])
    first: date = days[0].item()
    if not into:
        return days
    if first.weekday() == 0:
        notes.append(
            note(
                "the weeks start on Mondays, and are numbered by the {calendar} calendar. For ISO "
                "week numbers, add --calendar iso."
            ).fill(calendar=calendar)
        )
        return days
    notes.append(
        note("each date stands for the week that holds it: {first} is {week}.").fill(
            first=first, week=period_name(days[0], calendar)
        )
    )
    return days - into * DAY
