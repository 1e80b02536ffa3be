"""Finds the problems that show only in a whole series, and not in single rows.

They are a change in the number of reporting sites, and a long period with far fewer cases than
other years.
"""

import numpy as np

from gamma_macro.core.arrays import Floats, Ints, runs
from gamma_macro.observation.open_rows import median

_COLLAPSED = 0.4  # a count has collapsed if it is below this share of the usual for the season
_LEAST_WEEKS = 39
_USUAL_ROWS = 56  # how many earlier dates are used to find the usual number of sites
# The number of sites counts as steady if it is unusual on less than this share of those dates.
_STEADY_SITES = 0.13
# The file's rows are taken for sites only if at least this share of dates has any rows.
_REPORTING_DATES = 0.75
# A site with fewer cases a date than this often has none, and the file may then have no row for it.
_CASES_PER_SITE = 3


def sites_changed(sites: Floats, cases: Floats, weekday: Ints, recent: int) -> int | None:
    """Returns the row on which the number of reporting sites changed, or None.

    A change counts only if the number was steady before, and was different within the last `recent`
    rows. Each weekday has its own usual number.

    `sites` is the number of the file's rows that were added up on each date. It is NaN on dates
    that should be ignored, such as holidays.
    """
    with_rows = np.flatnonzero(sites > 0)
    earlier_dates = max(int((with_rows < len(sites) - recent).sum()), 7)
    if len(with_rows) <= earlier_dates:
        return None
    earlier = with_rows[:earlier_dates][-_USUAL_ROWS:]
    if not _most_dates_have_rows(sites, weekday, earlier):
        return None

    usual = np.full(7, np.nan)
    for day in np.unique(weekday[earlier]):
        usual[day] = median(sites[earlier[weekday[earlier] == day]])
    differs = np.abs(sites[with_rows] - usual[weekday[with_rows]]) > 1e-9
    # Files leave out rows with no case, so the number may vary a little by chance.
    chance = (differs[:earlier_dates][-_USUAL_ROWS:].sum() + 1) / (len(earlier) + 2)
    if chance >= _STEADY_SITES:
        return None
    for run in runs(differs):
        goes_on = run.stop == len(with_rows)
        beyond_chance = chance ** (run.stop - run.start) < (0.02 if goes_on else 0.002)
        if run.stop > earlier_dates and beyond_chance:
            changed = with_rows[run]
            if not _rows_are_cases(sites, cases, earlier, changed):
                return int(changed[0])
    return None


def _most_dates_have_rows(sites: Floats, weekday: Ints, earlier: Ints) -> bool:
    """Whether the file has rows on most of the earlier dates, as it does when sites report.

    A file that has rows only now and then is a list of cases, and its rows are not sites.
    """
    span = slice(earlier[0], earlier[-1] + 1)
    could_report = np.isin(weekday[span], weekday[earlier]) & ~np.isnan(sites[span])
    return bool(len(earlier) >= _REPORTING_DATES * could_report.sum())


def _rows_are_cases(sites: Floats, cases: Floats, earlier: Ints, changed: Ints) -> bool:
    """Whether the number of the file's rows follows the cases, and not the reporting sites.

    That happens in a file with few cases that lists no zeros, such as a tally by sex.
    """
    lists_zeros = (cases < sites).any()
    cases_per_row = min(cases[rows].sum() / sites[rows].sum() for rows in (earlier, changed))
    return bool(not lists_zeros and cases_per_row < _CASES_PER_SITE)


def collapsed_weeks(weekly: Floats) -> slice | None:
    """Returns the longest run of weeks with far fewer cases than the same season in other years.

    It returns None if that run is shorter than nine months, if the usual count is under five a
    week, or if there are under three years of data.
    """
    if len(weekly) < 3 * 52:
        return None
    quarter = np.convolve(weekly, np.ones(13), "same")
    season = (np.arange(len(weekly)) / 52.18 % 1 * 26).astype(int)
    usual = np.array([np.quantile(quarter[season == part], 0.6) for part in range(26)])[season]
    low = quarter < _COLLAPSED * usual
    longest = max(runs(low), key=lambda run: run.stop - run.start, default=slice(0, 0))
    if longest.stop - longest.start < _LEAST_WEEKS or usual[longest].mean() < 13 * 5:
        return None
    # The 13-week sums blur the start and the end of the run, so it is widened by four weeks each
    # way.
    return slice(max(longest.start - 4, 0), min(longest.stop + 4, len(weekly)))
