"""Finds a series' activity level: the rank of its latest week among its own past weeks.

An alert says whether a count was a surprise. A record after a bad year may be none, and one case on
an island may be. The activity level says how high the count is, whatever was expected.
"""

from typing import NamedTuple

import numpy as np

from gamma_macro.assessment.weeks import ByWeek, Hindrance
from gamma_macro.core.arrays import over_last
from gamma_macro.core.status import Activity
from gamma_macro.core.units import Unit

REFERENCE_WEEKS = 260  # five years
_LEAST_REFERENCE_WEEKS = 48  # about a year, once its long holidays are left out
_HIGH_PERCENTILE, _RAISED_PERCENTILE = 90, 75
_LEAST_CASES = 5  # a week with fewer is usual
_LEAST_FOR_A_RECORD = 20  # a record of fewer cases is only high
_CHANCE_SDS = 2  # a week within this many Poisson SDs of the reference's median is usual


class Level(NamedTuple):
    activity: Activity
    weeks_back: int  # how far the reference reaches, including the weeks that it leaves out
    is_above_all: bool = False  # a record that is above those weeks too

    @property
    def is_high(self) -> bool:
        return self.activity in {Activity.HIGH, Activity.RECORD}


def level_of(weeks: ByWeek, week: int) -> Level | None:
    """Returns the level of a week; None if it cannot be compared, or has too few weeks before it.

    A holiday week, or a partial count, that is above every earlier week is a record all the same.
    """
    hindrance = weeks.hindrance(week)
    if hindrance is Hindrance.NO_COUNT or weeks.in_doubt[week]:
        return None
    level = _as_it_stands(weeks, week)
    may_still_fall = hindrance is Hindrance.PARTIAL and weeks.counts.is_rate[weeks.series]
    is_a_record = level is not None and level.is_above_all and not may_still_fall
    return level if hindrance is None or is_a_record else None


def _as_it_stands(weeks: ByWeek, week: int) -> Level | None:
    cases, figures = weeks.local[week], (weeks.local / weeks.divisors).round(12)
    is_excluded = weeks.added(~weeks.counts.usable(weeks.counts.days)) > 0
    usable = ~(weeks.long_break | is_excluded | np.isnan(figures))
    # Weeks without a visit, before a place's first, are weeks in which it did not yet report.
    first = int((weeks.cases > 0).argmax()) if weeks.counts.unit(weeks.series) is Unit.VISITS else 0
    before = slice(min(max(week - REFERENCE_WEEKS, first), week), week)
    figure, reference, weeks_back = (
        figures[week],
        figures[before][usable[before]],
        week - before.start,
    )
    if len(reference) < _LEAST_REFERENCE_WEEKS:
        return None

    usual_cases = np.median(reference) * weeks.divisors[week]
    within_chance = cases <= usual_cases + _CHANCE_SDS * np.sqrt(usual_cases)
    if not weeks.is_rate and (cases < _LEAST_CASES or within_chance):
        return Level(Activity.USUAL, weeks_back)
    is_large = weeks.is_rate or cases >= _LEAST_FOR_A_RECORD
    if figure > reference.max() and is_large and not _other_days_were_higher(weeks, week, figure):
        return Level(Activity.RECORD, weeks_back, bool(figure > np.nanmax(figures[before])))
    if figure > np.percentile(reference, _HIGH_PERCENTILE):
        return Level(Activity.HIGH, weeks_back)
    if figure > np.percentile(reference, _RAISED_PERCENTILE):
        return Level(Activity.RAISED, weeks_back)
    return Level(Activity.USUAL, weeks_back)


def _other_days_were_higher(weeks: ByWeek, week: int, figure: float) -> bool:
    """For daily counts: whether any seven days before that week were higher, on any weekday."""
    counts, series = weeks.counts, weeks.series
    if counts.weekly:
        return False
    first = weeks.rows.start
    days = slice(first + 7 * max(week - REFERENCE_WEEKS, 0), first + 7 * week)
    cases = counts.cases[series, days]
    if counts.imports_included and counts.imported is not None:
        cases = cases - np.nan_to_num(counts.imported[series, days])
    figures = over_last(cases, 7) / (7 if weeks.is_rate else 1)
    if counts.denominators is not None:
        denominators = over_last(counts.denominators[series, days], 7)
        figures = 100 * over_last(cases, 7) / np.where(denominators == 0, 1, denominators)
    return bool((figures.round(12) > figure).any())
