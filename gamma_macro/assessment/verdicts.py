"""Decides the verdicts on each series: its direction, its alerts and its outlook.

This is the only place where they are decided, both for a new result and for one read from a file.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gamma_macro.assessment.facts import Facts, facts_of
from gamma_macro.assessment.how_high import episode_since, with_alert
from gamma_macro.assessment.latest_week import TrendFit, with_latest_week
from gamma_macro.assessment.what_next import holiday_rows, with_outlook
from gamma_macro.assessment.which_way import (
    in_agreement,
    under_suspicion,
    with_settled_r,
    with_todays_r,
    with_trend,
)
from gamma_macro.core import suffixes
from gamma_macro.core.series import Series
from gamma_macro.core.status import (
    Direction,
    Doubt,
    ReasonForNoR,
    Status,
)
from gamma_macro.core.threshold import Threshold
from gamma_macro.observation.doubts import Doubts, doubted_since, read_doubts
from gamma_macro.observation.observed import Observed


def judge(
    observed: Observed,
    every: Sequence[Series],
    doubts: Sequence[Doubts],
    under_way: Sequence[int | None] | None = None,
    fits: Sequence[TrendFit] | None = None,
    completed: Observed | None = None,
) -> list[Status]:
    """Returns a Status for each series in `every`, which were computed from `observed`.

    `under_way` is given under --realtime (see models/realtime.py). For a series whose R a holiday
    distorts, it is 1 if the ordinary days show growth, -1 if they show a decline, and 0 if they
    show neither. For other series it is None.

    `completed` is given for a forecast that starts with a nowcast. It runs on to today, while
    `observed` ends before the late rows. A holiday among those rows is past, and not ahead.
    """
    counts, statuses = observed.counts, []
    has_forecast = any(series.has(suffixes.FORECAST) for series in every)
    holidays_ahead = holiday_rows(completed or observed) if has_forecast else counts.days[:0]
    if completed:
        holidays_ahead = holidays_ahead[holidays_ahead > completed.counts.days[-1]]
    for row, series in enumerate(every):
        known, fit = counts.known[row], fits[row] if fits else TrendFit()
        last = counts.days[known][-1].item() if known.any() else None
        series_doubts = tuple(doubts[row]) if len(series.days) else (Doubt.NO_REPORTS,)
        since = doubted_since(counts, doubts[row])
        status = Status(series.name, last, doubts=series_doubts, doubted_since=since)
        status, comparison = with_latest_week(status, observed, row, series, fit)
        lower_bound = np.isin(series.days, counts.days[observed.lower_bound[row]])
        if not status.silent and series.has(suffixes.P_GROWING):
            status = with_trend(
                status, series, counts, np.nan if lower_bound.any() else fit.growth_sd
            )
            if status.incomplete and not counts.late[row, counts.last_rows[row]]:
                status = under_suspicion(status)
            status = in_agreement(status, comparison, series.weekly)
        elif not status.silent and series.lags:
            cases = observed.count_sized[row, np.searchsorted(counts.days, series.days)]
            if series.has(suffixes.todays_r(series.lag)[0]):
                unknown = 0 if Doubt.HOLIDAY in series_doubts else None
                status = with_todays_r(
                    status, series, cases, under_way[row] if under_way else unknown
                )
                if lower_bound.any() and status.direction not in {None, Direction.GROWING}:
                    # R from counts that are too low is too low, so it can show only growth.
                    no_r = ReasonForNoR.PARTIAL
                    status = replace(status, r=None, no_r=no_r, direction=Direction.UNCLEAR)
            else:
                status = with_settled_r(status, series, cases)
        if series.has(suffixes.ALERT) and not status.silent:
            status = with_alert(status, series, lower_bound)
        if series.has(suffixes.EPISODE) and not status.silent:
            status = replace(status, episode_since=episode_since(series))
        if series.has(suffixes.FORECAST):
            status = with_outlook(status, series, counts.is_rate[row], holidays_ahead)
        statuses.append(status)
    return statuses


def facts_of_each(observed: Observed, threshold: Threshold | None) -> list[Facts]:
    """Returns the facts of each series, in the latest week that it or any like it has reached.

    Counts by date of report are complete as they stand, so the doubts of the onsets are not theirs.
    """
    counts = observed.counts
    since = [
        None if counts.by_report else doubted_since(counts, doubts)
        for doubts in read_doubts(observed.undivided())
    ]
    announced = counts.as_announced()
    return [
        facts_of(
            announced, series, int(counts.rows_due[series]) + 1, observed.kinds, own, threshold
        )
        for series, own in enumerate(since)
    ]


def with_facts(status: Status, facts: Facts) -> Status:
    """Returns the status with the activity level and the epidemic period of the latest week."""
    if status.silent:
        return status
    level, epidemic = facts.week.level, facts.epidemic
    return replace(
        status,
        activity=level.activity if level else None,
        activity_weeks=level.weeks_back if level else None,
        epidemic_since=epidemic.since if epidemic else None,
    )


def of_a_running_total(status: Status) -> Status:
    """Returns the status with no verdict, and with the doubt that says why."""
    return Status(status.series, status.date, doubts=(Doubt.CUMULATIVE,))
