"""Epidemiological weeks, and the dates of Lunar New Year. Their libraries load at first use."""

from datetime import date, timedelta
from functools import cache
from typing import Any

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Days, runs
from gamma_macro.words.messages import Message, listing, say

CALENDARS = ("taiwan", "mmwr", "iso")
_TAIWAN_ADOPTS_MMWR = date(2010, 1, 3)
_WEEK = timedelta(days=7)


@cache
def _first_week(year: int, calendar: str) -> date:
    """The first day of week 1."""
    if calendar == "taiwan" and year < _TAIWAN_ADOPTS_MMWR.year:
        new_year = date(year, 1, 1)
        return new_year - timedelta(days=new_year.isoweekday() % 7)
    from epiweeks import Week

    return Week(year, 1, system="iso" if calendar == "iso" else "cdc").startdate()


def weeks_in(year: int, calendar: str) -> int:
    return (_first_week(year + 1, calendar) - _first_week(year, calendar)) // _WEEK


def is_stub(year: int, week: int, calendar: str) -> bool:
    """Until 2008 Taiwan cut the last week at December 31. Those days are next year's week 1."""
    return (
        calendar == "taiwan"
        and year <= 2008
        and week == weeks_in(year, calendar) + 1
        and _first_week(year + 1, calendar).year == year
    )


def week_start(year: int, week: int, calendar: str) -> date | None:
    """The first day of that week, or None if the calendar has no such week."""
    if 1 <= week <= weeks_in(year, calendar) or is_stub(year, week, calendar):
        return _first_week(year, calendar) + (week - 1) * _WEEK
    return None


def week_of(day: date, calendar: str) -> tuple[int, int]:
    """The year and number of the week that holds this day."""
    year = next(y for y in range(day.year + 1, day.year - 2, -1) if _first_week(y, calendar) <= day)
    return year, (day - _first_week(year, calendar)) // _WEEK + 1


def same_week(first: date, years_ago: int, calendar: str | None) -> date:
    """The first day of the week with that number; without a calendar, of the nearest such days."""
    if calendar is None:
        return first - round(years_ago * 365.25 / 7) * _WEEK
    year, week = week_of(first, calendar)
    year -= years_ago
    return _first_week(year, calendar) + (min(week, weeks_in(year, calendar)) - 1) * _WEEK


def period_name(day: Any, calendar: str | None) -> str:
    """'2009-01-25' for a day (no calendar), '2009-W05' for a week."""
    if calendar is None:
        return str(day)
    return "{}-W{:02}".format(*week_of(day.item(), calendar))


def spans(days: Days, chosen: Bools, calendar: str | None) -> Message:
    """Such as: 2009-02-01 to 2009-02-03, 2009-03-05."""
    names = [
        (period_name(days[run][0], calendar), period_name(days[run][-1], calendar))
        for run in runs(chosen)
    ]
    return listing(
        first if first == last else say("{first} to {last}").fill(first=first, last=last)
        for first, last in names
    )


def weekdays(days: Days) -> np.ndarray:
    """Monday is 0."""
    return (days.astype(np.int64) + 3) % 7


def days_into_week(days: Days, calendar: str) -> np.ndarray:
    return weekdays(days if calendar == "iso" else days + DAY)


def years_of(days: Days) -> range:
    return range(days.min().item().year, days.max().item().year + 2)


@cache
def _lunar_new_year(year: int) -> date | None:
    import holidays

    # The library's Taiwan starts in 1998; its China, with the same lunar dates, in 1950.
    named = holidays.country_holidays("CN", years=year, language="en_US")
    return min(named.get_named("Chinese New Year (Spring Festival)", "exact"), default=None)


def lunar_new_year(days: Days, *, weekly: bool) -> Bools:
    """The eve to the fourth day; for week starts, the weeks that hold days one to four."""
    marked = np.zeros(len(days), dtype=bool)
    for first in filter(None, map(_lunar_new_year, years_of(days))):
        offset = (days - np.datetime64(first)).astype(np.int64)
        marked |= (offset >= (-6 if weekly else -1)) & (offset <= 3)
    return marked
