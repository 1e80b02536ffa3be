"""Epidemiological weeks and public holidays. The libraries load only when asked for."""

from datetime import date, timedelta
from functools import cache
from typing import Any

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Days, Floats, runs
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, quoted, say

CALENDARS = ("taiwan", "mmwr", "iso")
_TAIWAN_ADOPTS_MMWR = date(2010, 1, 3)
_WEEK = timedelta(days=7)
_LONG_BREAK = 4  # days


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


def _years(days: Days) -> range:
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
    for first in filter(None, map(_lunar_new_year, _years(days))):
        offset = (days - np.datetime64(first)).astype(np.int64)
        marked |= (offset >= (-6 if weekly else -1)) & (offset <= 3)
    return marked


def calendar_effects(days: Days, *, weekly: bool) -> dict[str, Floats]:
    """Regressors for alerts and forecasts: Taiwan's holidays, and for days the weekdays too."""
    step = 7 if weekly else 1

    def new_year(moved: int) -> Floats:
        shifted = (days[:, None] + (np.arange(step) - moved) * DAY).ravel()
        marked = lunar_new_year(shifted, weekly=False).reshape(-1, step)
        return np.asarray(marked.sum(axis=1) / min(step, 5))

    effects = {"lunar_new_year": new_year(0), "after_new_year": new_year(5)}
    each_day = days[:, None] + np.arange(step) * DAY
    new_year_day = lunar_new_year(each_day.ravel(), weekly=False).reshape(-1, step)
    day_off = public_holidays(each_day, "TW")
    effects["holiday"] = (day_off & ~new_year_day).sum(axis=1) / min(step, 5)
    if not weekly:
        effects["first_day_back"] = (public_holidays(days - DAY, "TW") & ~day_off[:, 0]).astype(
            np.float64
        )
        for number, name in enumerate(("mon", "tue", "wed", "thu", "fri", "sat")):
            effects[f"weekday_{name}"] = 1.0 * (weekdays(days) == number)
    return effects


def public_holidays(days: Days, country: str) -> Bools:
    """Public holidays, with any weekend that joins three or more of them into one break."""
    if country.casefold() == "none":
        return np.zeros(len(days), dtype=bool)
    import holidays

    around = np.arange(days.min() - 14 * DAY, days.max() + 15 * DAY, DAY)
    try:
        named = holidays.country_holidays(country.upper(), years=_years(around))
    except (NotImplementedError, TypeError):
        raise InputError(
            "--holidays does not know {country}. Give a country code such as TW or US, or none."
        ).fill(country=quoted(country)) from None
    official = np.isin(around, np.array(list(named), dtype="datetime64[D]"))
    if named.country == "TW":
        official |= lunar_new_year(around, weekly=False)
    worked = np.isin(around, np.array(list(named.weekend_workdays), dtype="datetime64[D]"))
    closed = official | ((weekdays(around) >= 5) & ~worked)  # some Saturdays make up for a day off
    breaks = np.cumsum(~closed)
    long_break = closed & (np.bincount(breaks, weights=official)[breaks] >= 3)
    return np.isin(days, around[official | long_break])


def long_breaks(days: Days, country: str) -> Bools:
    """The holidays that belong to a break of four days or more."""
    around = np.arange(days.min() - 4 * DAY, days.max() + 5 * DAY, DAY)
    holiday = public_holidays(around, country)
    run = np.cumsum(~holiday)
    return np.isin(days, around[holiday & (np.bincount(run, holiday)[run] >= _LONG_BREAK)])


def holiday_rows(days: Days, country: str, *, weekly: bool) -> Bools:
    """A holiday and the first day back; or the weeks of a long break and of the days just after."""
    if weekly:
        each_day = days[:, None] + np.arange(-3, 7) * DAY
        return np.asarray(long_breaks(each_day, country).sum(axis=1) >= 2)
    return public_holidays(days, country) | public_holidays(days - DAY, country)
