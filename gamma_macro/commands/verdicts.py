"""The one place where verdicts are decided, for a fresh result and a stored one alike."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Bools, Floats, runs
from gamma_macro.core.counts import Counts
from gamma_macro.core.series import Series
from gamma_macro.core.status import BENDING_R, Direction, Doubt, Estimate, Lack, Status
from gamma_macro.models.forecast.prediction import beyond_experience
from gamma_macro.observation.observed import Observed

FEW_CASES = 12  # in the smoothing window; the threshold of Cori et al. (2013)
LEAST_TREND_ROWS = {1: 14, 7: 4}  # by the days in a row
_ROWS_AHEAD = 4
_SIDE = dict(zip(Direction, (1, 1, 0, -1, -1), strict=True))


def judge(
    observed: Observed,
    every: Sequence[Series],
    doubts: Sequence[tuple[Doubt, ...]],
    under_way: Sequence[int | None] | None = None,
) -> list[Status]:
    """A status for each series, which was computed from what was `observed`.

    `under_way` is --realtime's, for series whose R a holiday bends: see models/realtime.py.
    """
    counts, found = observed.counts, []
    for row, series in enumerate(every):
        known = counts.known[row]
        last = counts.days[known][-1].item() if known.any() else None
        own = doubts[row] if len(series.days) else (Doubt.NO_REPORTS,)
        status = Status(series.name, last, doubts=own)
        incomplete = np.isin(series.days, counts.days[observed.lower_bound])
        has_r = not status.silent and Doubt.CUMULATIVE not in status.doubts
        if has_r and series.has(suffixes.P_GROWING):
            status = _trend(status, series, counts)
        elif has_r and series.lags:
            cases = observed.count_sized[row, np.searchsorted(counts.days, series.days)]
            if series.has(suffixes.todays_r(series.lag)[0]):
                unknown = 0 if Doubt.HOLIDAY in own else None
                status = _todays_r(status, series, cases, under_way[row] if under_way else unknown)
                if status.direction is Direction.SHRINKING and incomplete.any():
                    status = replace(status, direction=Direction.UNCLEAR)
            else:
                status = _settled_r(status, series, cases)
        if series.has(suffixes.ALERT) and not status.silent:
            status = _alert(status, series, incomplete)
        if series.has(suffixes.FORECAST):
            status = _outlook(status, series, counts.is_rate[row])
        found.append(status)
    return found


def too_few(cases: Floats, window: int) -> bool:
    """Whether the last `window` days hold too few cases for a steady R."""
    return bool(np.nansum(cases[-window:]) < FEW_CASES)


def _trend(status: Status, series: Series, counts: Counts) -> Status:
    if len(series.days) < LEAST_TREND_ROWS[series.step]:
        return replace(status, no_r=Lack.FEW_DAYS)
    # A rise is judged on the last row that showed it, and later lower bounds are left blank.
    blank = series.flagged("provisional") & np.isnan(series.numbers(suffixes.LEVEL))
    row = np.flatnonzero(~blank).max(initial=0)
    if series.flagged("few-cases")[row]:
        return replace(status, no_r=Lack.FEW_CASES)
    _, r, low, high, chance, growth = (series.numbers(suffix)[row] for suffix in suffixes.TREND)
    if np.isnan(r + low + high + chance + growth):
        return status
    # A denominator moves with the sites, so it allows for them.
    doubts = set(status.doubts) - (
        {Doubt.SITES_CHANGED} if counts.denominators is not None else set()
    )
    direction = _trend_direction(chance, doubts)
    estimate = Estimate(series.days[row].item(), r, low, high)
    growth = growth if abs(growth) >= 0.5 else 0.0
    # R is today's and growth is the week's, so they disagree at a turn. Neither then holds.
    if _SIDE[direction] * growth < 0 or _SIDE[direction] * (r - 1) < 0:
        through_imports = growth > 0 and r < 1 and "imported" in counts.companions
        status, direction = replace(status, through_imports=through_imports), Direction.UNCLEAR
    return replace(status, r=estimate, direction=direction, growth=growth)


def _trend_direction(chance: float, doubts: Collection[Doubt] = ()) -> Direction:
    """The five directions of the US CDC's epidemic trends."""
    if Doubt.SITES_CHANGED in doubts:
        return Direction.UNCLEAR
    if chance > 0.75 and Doubt.FASTER_REPORTS not in doubts:
        return Direction.GROWING if chance > 0.9 else Direction.LIKELY_GROWING
    if chance < 0.25 and Doubt.UNDER_REPORTED not in doubts:
        return Direction.SHRINKING if chance < 0.1 else Direction.LIKELY_SHRINKING
    return Direction.UNCLEAR


def recent_directions(series: Series, status: Status, weeks: int) -> list[Direction | None]:
    """A trend's, a week apart and with hindsight, ending with the present verdict."""
    chances = np.where(series.flagged("few-cases"), np.nan, series.numbers(suffixes.P_GROWING))
    earlier = chances[:: -7 // series.step][1:weeks][::-1]
    return [*(None if np.isnan(c) else _trend_direction(c) for c in earlier), status.direction]


def _todays_r(status: Status, series: Series, cases: Floats, under_way: int | None) -> Status:
    start, _ = series.ends(series.lag, smoothed=True)
    if not len(start) or start[-1]:
        return replace(status, no_r=Lack.FEW_DAYS)
    if series.flagged("few-cases")[-1] or (status.date and too_few(cases, series.window)):
        return replace(status, no_r=Lack.FEW_CASES)
    now, low, high = (series.numbers(suffix)[-1] for suffix in suffixes.todays_r(series.lag))
    if np.isnan(now):
        return replace(status, no_r=Lack.FEW_DAYS)
    if np.isnan(low + high):
        return _settled_r(status, series, cases)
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


def _settled_r(status: Status, series: Series, cases: Floats) -> Status:
    """Never the macro's fall to 0."""
    smoothed = series.has(suffixes.smoothed_r(series.lag))
    rows = np.flatnonzero(series.settled(series.lag, smoothed=smoothed))
    if not len(rows):
        return replace(status, no_r=Lack.FEW_DAYS)
    column = suffixes.smoothed_r if smoothed else suffixes.daily_r
    r = series.numbers(column(series.lag))[rows[-1]]
    if np.isnan(r) or (status.date and too_few(cases[: rows[-1] + 1], series.window)):
        return replace(status, no_r=Lack.FEW_CASES)
    return replace(status, r=Estimate(series.days[rows[-1]].item(), r))


def _alert(status: Status, series: Series, incomplete: Bools) -> Status:
    """A lower bound may raise an alert, but not end one: the last complete row then stands."""
    if not len(series.days):
        return status

    def latest(marks: Floats) -> int:
        return int(np.flatnonzero(~incomplete | (marks == 1)).max(initial=0))

    if series.has(suffixes.EPIDEMIC):
        epidemic = series.numbers(suffixes.EPIDEMIC)
        status = replace(status, epidemic=bool(epidemic[latest(epidemic)] == 1))
    alert = series.numbers(suffixes.ALERT)
    if np.isnan(alert[row := latest(alert)]):
        return status
    judged = np.flatnonzero(~np.isnan(alert[: row + 1]))
    on = alert[judged] == 1
    since = series.days[judged[runs(on)[-1].start]].item() if on[-1] else None
    return replace(status, date=series.days[row].item(), alert=bool(on[-1]), since=since)


def _outlook(status: Status, series: Series, is_rate: bool) -> Status:
    ahead = tuple(
        forecast_on(series, row) for row in range(len(series.days))[series.horizon][:_ROWS_AHEAD]
    )
    history = series.numbers()[: series.horizon.start]
    history = history[~np.isnan(history)]
    # Against several rows, or the rebound from a weekend or a holiday would be a rise.
    level = history[-3 if series.weekly else -7 :].max(initial=0)
    trusted = not status.silent and Doubt.CUMULATIVE not in status.doubts
    rising = trusted and any((estimate.low or 0) > level for estimate in ahead)
    unusual = bool(ahead) and beyond_experience(history, is_rate)
    return replace(status, forecast=ahead, rise_forecast=rising, unusual_counts=unusual)


def forecast_on(series: Series, row: int) -> Estimate:
    low, high = (series.numbers(suffix)[row] for suffix in (suffixes.LOW, suffixes.HIGH))
    bounds = () if np.isnan(low + high) else (low, high)
    return Estimate(series.days[row].item(), series.numbers(suffixes.FORECAST)[row], *bounds)
