"""Says what kind of day each row is. Holidays are decided here, and nowhere else.

A break is a run of public holidays, together with any weekend that touches it. Every day of a break
is a "day off"; an ordinary weekend is not. The next working day is the "first day back". A Friday
holiday thus affects Friday to Monday.
"""

from dataclasses import dataclass, fields
from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple, Self

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Days, Floats, Ints, Span, runs
from gamma_macro.core.calendars import lunar_new_year, weekdays, years_of
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import quoted_name

_LONG_BREAK = 4  # days
_MARGIN = 21  # Days added before and after the data, so that a break at either end is seen whole.
# Lunar New Year lasts five days, from its eve to its fourth day. Its aftermath lasts as long.
_NEW_YEAR_DAYS = 5


class DaysOff(NamedTuple):
    """The value of --holidays: the countries whose holidays apply, and other closed dates.

    If both are empty, there are no days off, and the holiday tables are never loaded.
    """

    countries: tuple[str, ...] = ()
    closures: tuple[Span, ...] = ()  # such as typhoon days


@dataclass(frozen=True)
class DayKinds:
    """For each row, how many of its days are of each kind: 0 or 1 for a day, 0 to 7 for a week."""

    step: int  # the number of days in one row: 1 or 7
    weekday: Ints  # of the row's first day; Monday is 0
    day_off: Ints
    lost_workday: Ints  # a day off that falls on Monday to Friday
    first_day_back: Ints
    long_break: Ints  # a break of four days or more, with its first day back
    lost_to_long_break: Ints  # a lost workday in such a break
    new_year_break: Ints  # the break that holds Lunar New Year, with its first day back
    new_year: Ints  # the days from Lunar New Year's eve to its fourth day
    after_new_year: Ints  # the five days after those

    @property
    def holiday(self) -> Bools:
        """For each row, whether a holiday's opening hours affect its count.

        A daily row is affected if it is a day off or the first day back. A weekly row is affected
        only if it lost a working day to a long break. A short break, or only the weekend at either
        end of a long one, changes a weekly count no more than noise does.
        """
        if self.step > 1:
            return self.lost_to_long_break > 0
        return self.day_off + self.first_day_back > 0

    @property
    def share_open(self) -> Floats:
        """For each row, the share of its usual count that is left if all sites shut on days off."""
        return np.asarray(1 - np.maximum(self.lost_workday / 5, self.day_off / self.step))

    def on(self, rows: slice | Ints) -> Self:
        arrays = (getattr(self, field.name)[rows] for field in fields(self)[1:])
        return type(self)(self.step, *arrays)


@lru_cache(maxsize=8)  # every series of a file asks for the same ones
def kinds_of_day(first: np.datetime64, rows: int, step: int, days_off: DaysOff) -> DayKinds:
    """Returns the kinds of day in `rows` rows of `step` days each, starting on the day `first`."""
    days = first + np.arange(-_MARGIN, rows * step + _MARGIN) * DAY
    holiday, new_year, working_weekend = _official_days(days, days_off)
    weekend = (weekdays(days) >= 5) & ~working_weekend

    day_off, first_day_back, long_break, new_year_break = np.zeros((4, len(days)), dtype=bool)
    for closed in runs(holiday | weekend) if holiday.any() else []:
        if holiday[closed].any():
            with_day_back = slice(closed.start, closed.stop + 1)
            day_off[closed] = True
            first_day_back[closed.stop : closed.stop + 1] = True
            long_break[with_day_back] = closed.stop - closed.start >= _LONG_BREAK
            new_year_break[with_day_back] = new_year[closed].any()

    def by_row(marked: Bools) -> Ints:
        return np.asarray(marked[_MARGIN:-_MARGIN].reshape(rows, step).sum(axis=1))

    return DayKinds(
        step=step,
        weekday=weekdays(days[_MARGIN:-_MARGIN:step]),
        day_off=by_row(day_off),
        lost_workday=by_row(day_off & (weekdays(days) < 5)),
        first_day_back=by_row(first_day_back),
        long_break=by_row(long_break),
        lost_to_long_break=by_row(long_break & day_off & (weekdays(days) < 5)),
        new_year_break=by_row(new_year_break),
        new_year=by_row(new_year),
        after_new_year=by_row(np.roll(new_year, _NEW_YEAR_DAYS)),
    )


def _official_days(days: Days, days_off: DaysOff) -> tuple[Bools, Bools, Bools]:
    """Returns three masks over `days`: holidays, Lunar New Year, and working weekend days.

    Lunar New Year is marked only for Taiwan, and counts among the holidays. A working weekend day
    is usually a Saturday that is worked to make up for a holiday.
    """
    holiday, new_year, working_weekend = np.zeros((3, len(days)), dtype=bool)
    for country in days_off.countries:
        tables = [_holiday_table(country, year) for year in years_of(days)]
        holiday |= np.isin(days, np.array([d for t in tables for d in t.holidays], "M8[D]"))
        working_weekend |= np.isin(days, np.array([d for t in tables for d in t.worked], "M8[D]"))
        if tables[0].country == "TW":
            new_year = lunar_new_year(days, weekly=False)
    for first, last in days_off.closures:
        holiday |= (days >= first) & (days <= last)
    return holiday | new_year, new_year, working_weekend


class _HolidayTable(NamedTuple):
    country: str
    holidays: list[date]
    worked: list[date]


@cache
def _holiday_table(country: str, year: int) -> _HolidayTable:
    import holidays

    try:
        table = holidays.country_holidays(country.upper(), years=year)
    except (NotImplementedError, TypeError):
        raise InputError(
            "--holidays does not know {country}. Give a country code such as TW or US, or none."
        ).fill(country=quoted_name(country)) from None
    return _HolidayTable(table.country, list(table), list(table.weekend_workdays))
