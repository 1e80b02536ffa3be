"""Which way: the direction and the R of a series, from its trend or from the macro's R."""

from collections.abc import Collection
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from gamma_macro.assessment.measure import Comparison
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Floats
from gamma_macro.core.counts import Counts
from gamma_macro.core.series import Series
from gamma_macro.core.status import (
    BENDING_R,
    HARMLESS,
    SIDE,
    Direction,
    Doubt,
    Estimate,
    ReasonForNoR,
    Status,
)

FEW_CASES = 12  # R needs this many cases in the smoothing window (Cori et al., 2013)
LEAST_TREND_ROWS = {1: 14, 7: 4}  # a trend needs at least 14 days, or 4 weeks
# A series is steady if there is at least a 75% chance that it changes by under 10% a week.
_STEADY_WITHIN, _STEADY_CHANCE = 0.1, 0.75


def in_agreement(status: Status, comparison: Comparison | None, weekly: bool) -> Status:
    """Returns the status without any verdict that contradicts the week's change shown beside it.

    A direction becomes unclear if the weekly count moved the other way. In Taiwan's weekly
    emergency visits, such directions were right only half of the time. Daily counts can truly turn
    within a week, so their direction is kept. For both, "steady" is withdrawn if the change is
    large and beyond chance.
    """
    if comparison is None:
        return status
    if comparison.change <= 0:
        status = replace(status, through_imports=False)
    if weekly and comparison.opposes(status.side):
        return replace(status, direction=Direction.UNCLEAR)
    return replace(status, steady=status.steady and not comparison.rules_out_steady)


def under_suspicion(status: Status) -> Status:
    """Returns the status of a week that looks under-reported, though it is not known to be.

    The trend takes the low counts for lower bounds, and so may still show the rise before them. If
    they are right, the counts have fallen. Neither can be claimed.
    """
    if status.direction is None:
        return status
    return replace(status, direction=Direction.UNCLEAR, steady=False, through_imports=False)


def as_before_the_break(status: Status, before: Status) -> Status:
    """Returns the status with the R and direction from `before` the break, if it is a holiday week.

    A week with a long break cannot show a direction of its own, unless its cases rose all the same.
    The status is left unchanged if the data have a fault as well.
    """
    if status.measure and status.measure.long_break and not status.measure.is_distorted_by_a_break:
        return status
    if Doubt.HOLIDAY not in status.doubts or set(status.doubts) - HARMLESS:
        return status
    return replace(
        status,
        r=before.r,
        no_r=before.no_r,
        direction=before.direction,
        growth=before.growth,
        steady=before.steady,
        through_imports=before.through_imports,
    )


def unless_seen_before(status: Status, before: Status) -> Status:
    """Returns the status of a fall, which is unclear unless the counts `before` this week show one.

    A file's last week may hold only some of its days, with nothing to show it.
    """
    return status if before.side < 0 else replace(status, direction=Direction.UNCLEAR)


def too_few(cases: Floats, window: int) -> bool:
    """Whether the last `window` days hold too few cases for a reliable R."""
    return bool(np.nansum(cases[-window:]) < FEW_CASES)


def with_trend(status: Status, series: Series, counts: Counts, growth_sd: float) -> Status:
    if len(series.days) < LEAST_TREND_ROWS[series.step]:
        return replace(status, no_r=ReasonForNoR.FEW_DAYS)
    # When the last rows are only lower bounds and the trend was rising, it is left blank after the
    # last row that showed the rise. The verdict is taken from that row.
    blank = series.flagged("provisional") & np.isnan(series.numbers(suffixes.LEVEL))
    row = np.flatnonzero(~blank).max(initial=0)
    if series.flagged("few-cases")[row]:
        return replace(status, no_r=ReasonForNoR.FEW_CASES)
    _, r, low, high, chance, growth = (series.numbers(suffix)[row] for suffix in suffixes.TREND)
    if np.isnan(r + low + high + chance + growth):
        return status
    # Under --per, a change of sites moves the denominator too, so it does not affect the direction.
    doubts = set(status.doubts) - (
        {Doubt.SITES_CHANGED} if counts.denominators is not None else set()
    )
    direction = _trend_direction(chance, doubts)
    estimate = Estimate(series.days[row].item(), r, low, high)
    growth = growth if abs(growth) >= 0.5 else 0.0
    # R describes today and growth describes the whole week, so they can disagree when the epidemic
    # turns. If either contradicts the direction, the direction is unclear.
    if SIDE[direction] * growth < 0 or SIDE[direction] * (r - 1) < 0:
        through_imports = growth > 100 * _STEADY_WITHIN and r < 1 and counts.imported is not None
        status, direction = replace(status, through_imports=through_imports), Direction.UNCLEAR
    steady = (
        # The probability itself must be undecided, and not just overruled by a doubt or by R.
        _trend_direction(chance) is Direction.UNCLEAR
        and doubts <= {Doubt.RATE, Doubt.CLOSED_DAYS, Doubt.EMPTY_WEEK}
        and _chance_of_little_change(growth, growth_sd) >= _STEADY_CHANCE
    )
    return replace(status, r=estimate, direction=direction, growth=growth, steady=steady)


def _chance_of_little_change(growth: float, sd: float) -> float:
    if not (sd > 0 and growth > -100):
        return 0
    change = NormalDist(np.log1p(growth / 100), sd)
    return change.cdf(np.log1p(_STEADY_WITHIN)) - change.cdf(np.log1p(-_STEADY_WITHIN))


def _trend_direction(chance: float, doubts: Collection[Doubt] = ()) -> Direction:
    """Returns the direction for this probability of growth.

    The five categories are those of the US CDC's epidemic trends. The direction is unclear if one
    of the `doubts` could explain it.
    """
    if Doubt.SITES_CHANGED in doubts:
        return Direction.UNCLEAR
    if chance > 0.75 and Doubt.FASTER_REPORTS not in doubts:
        return Direction.GROWING if chance > 0.9 else Direction.LIKELY_GROWING
    if chance < 0.25 and Doubt.UNDER_REPORTED not in doubts:
        return Direction.SHRINKING if chance < 0.1 else Direction.LIKELY_SHRINKING
    return Direction.UNCLEAR


def with_todays_r(status: Status, series: Series, cases: Floats, under_way: int | None) -> Status:
    start, _ = series.ends(series.lag, smoothed=True)
    if not len(start) or start[-1]:
        return replace(status, no_r=ReasonForNoR.FEW_DAYS)
    if series.flagged("few-cases")[-1] or (status.date and too_few(cases, series.window)):
        return replace(status, no_r=ReasonForNoR.FEW_CASES)
    if series.on_empty_days(series.lag, smoothed=True)[-1]:
        return replace(status, no_r=ReasonForNoR.EMPTY_DAYS)
    now, low, high = (series.numbers(suffix)[-1] for suffix in suffixes.todays_r(series.lag))
    if np.isnan(now):
        return replace(status, no_r=ReasonForNoR.FEW_DAYS)
    if np.isnan(low + high):
        return with_settled_r(status, series, cases)
    estimate = Estimate(series.days[-1].item(), now, low, high)
    return replace(
        status, r=estimate, direction=_direction(low, high, set(status.doubts), under_way)
    )


def _direction(
    low: float, high: float, doubts: set[Doubt], under_way: int | None
) -> Direction | None:
    if Doubt.RATE in doubts:
        return None
    if low > 1 and not doubts & BENDING_R and under_way in {None, 1}:
        return Direction.GROWING
    if high < 1 and not doubts & {*BENDING_R, Doubt.UNDER_REPORTED} and under_way in {None, -1}:
        return Direction.SHRINKING
    return Direction.UNCLEAR


def with_settled_r(status: Status, series: Series, cases: Floats) -> Status:
    """Returns the status with the latest settled R: the last one that no later count will change.

    The macro's R falls towards 0 over the last days, only because their secondary cases have not
    yet occurred. Those days are never reported.
    """
    smoothed = series.has(suffixes.smoothed_r(series.lag))
    rows = np.flatnonzero(series.settled(series.lag, smoothed=smoothed))
    if not len(rows):
        return replace(status, no_r=ReasonForNoR.FEW_DAYS)
    column = suffixes.smoothed_r if smoothed else suffixes.daily_r
    r = series.numbers(column(series.lag))[rows[-1]]
    if np.isnan(r) or (status.date and too_few(cases[: rows[-1] + 1], series.window)):
        return replace(status, no_r=ReasonForNoR.FEW_CASES)
    if series.on_empty_days(series.lag, smoothed=smoothed)[rows[-1]]:
        return replace(status, no_r=ReasonForNoR.EMPTY_DAYS)
    return replace(status, r=Estimate(series.days[rows[-1]].item(), r))
