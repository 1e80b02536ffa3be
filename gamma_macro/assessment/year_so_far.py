"""A series' cases so far this year, and last year's up to the same week or date."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools
from gamma_macro.core.calendars import same_week, week_of, week_start
from gamma_macro.core.counts import Counts

# A list of cases has no row until its first case, so it may begin so many days into a year.
_QUIET_START = 31


class YearSoFar(NamedTuple):
    cases: float  # with the imported ones
    imported: float | None  # None without --imported
    since: date | None  # its first row, if the counts do not cover the year so far
    last_year: float | None  # None if they do not cover that year


def year_so_far(counts: Counts, series: int, last_day: date) -> YearSoFar:
    cases, known = counts.cases[series], counts.known[series]
    imported = cases * 0 if counts.imported is None else np.nan_to_num(counts.imported[series])
    cases = cases if counts.imports_included else cases + imported
    (this_year, is_covered), (last_year, was_covered) = (
        _year_to_date(counts, series, last_day, years_ago) for years_ago in (0, 1)
    )
    counted = counts.days[this_year & known]
    return YearSoFar(
        cases=float(np.nansum(cases[this_year])),
        imported=None if counts.imported is None else float(np.nansum(imported[this_year])),
        since=None if is_covered or not len(counted) else counted[0].item(),
        last_year=float(cases[last_year].sum()) if is_covered and was_covered else None,
    )


def _year_to_date(
    counts: Counts, series: int, last_day: date, years_ago: int
) -> tuple[Bools, bool]:
    """Returns the rows of that year up to the same week or date, and whether all have a count."""
    last = last_day - timedelta(days=counts.step - 1)
    if calendar := counts.calendar:
        first = week_start(week_of(last, calendar)[0] - years_ago, 1, calendar) or last
        last = same_week(last, years_ago, calendar) if years_ago else last
    else:
        first = date(last.year - years_ago, 1, 1)
        is_leap_day = (last.month, last.day) == (2, 29)
        last = last.replace(year=first.year, day=28 if is_leap_day and years_ago else last.day)
    # Under another calendar's numbers, a week may start a day or so before its year's first.
    first -= timedelta(days=counts.step // 2)
    rows = (counts.days >= np.datetime64(first)) & (counts.days <= np.datetime64(last))
    slack = _QUIET_START if counts.starts_with_its_first_case else 0
    starts_in_time = (counts.days[0].item() - first).days < counts.step + slack
    return rows, bool(starts_in_time and rows.any() and counts.known[series, rows].all())
