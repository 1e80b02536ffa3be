"""Turns a result that an earlier release stored into one as today's release would store it.

No other code needs to know which release wrote a result.
"""

from dataclasses import replace

import numpy as np

from gamma_macro.core import suffixes
from gamma_macro.core.completeness import Lack, Partial
from gamma_macro.core.records import Record
from gamma_macro.core.result import Result
from gamma_macro.core.series import Series, Total, by_week
from gamma_macro.core.status import IN_DOUBT, Doubt, Measure, MeasureKind, Status
from gamma_macro.reading.columns.rates import find_rates


def upgraded(stored: Result, record: Record) -> Result:
    """Returns the result with what its release did not record, and without what it got wrong."""
    release = record.release
    if release is None:  # it may be the macro's, or any release's that has lost its record
        return _with_partial_rows(_without_todays_r_of_rates(stored))
    if release >= (2, 0):
        return stored
    # Their notes may quote a patient's row, so they stay in the record and are not shown again.
    stored = replace(stored, notes=())
    if release < (1, 1):
        stored = _without_todays_r_of_rates(stored)
    if release < (1, 3):
        stored = replace(stored, dated=replace(stored.dated, totals=_added_totals(stored)))
        stored = replace(stored, status=_with_weeks(stored))
    if release < (1, 4) and stored.dated.totals:
        last_row = str(stored.dated.days[-1])
        totals = {  # They kept no first date, but each of those groups lacks the last row.
            name: replace(total, unreported_since=(last_row,) * len(total.unreported))
            for name, total in stored.dated.totals.items()
        }
        stored = replace(stored, dated=replace(stored.dated, totals=totals))
    return _with_partial_rows(replace(stored, status=list(map(_with_date_of_doubt, stored.status))))


def _with_date_of_doubt(status: Status) -> Status:
    """Releases before 2.0.0 did not say which rows a doubt was about, so it is the last."""
    return replace(status, doubted_since=status.date) if IN_DOUBT & set(status.doubts) else status


def _with_partial_rows(stored: Result) -> Result:
    """They kept no list of partial rows either, but their flags, totals and statuses tell."""
    statuses, partial = {status.series: status for status in stored.status}, {}
    for series in (series for series in stored.series if series.horizon.start):
        days, week = series.days[: series.horizon.start].tolist(), 7 // series.step
        runs, status, total = [], statuses.get(series.name), series.total
        is_flagged = series.flagged("provisional")[: len(days)] & series.has(suffixes.P_GROWING)
        is_a_bound = status and status.incomplete and not IN_DOUBT & set(status.doubts)
        if is_flagged.any() or (is_a_bound and status and not status.silent):
            first = days[is_flagged.argmax()] if is_flagged.any() else days[-1]
            reason = Lack.ABSENT_SITE if total and total.unreported else Lack.DELAYS
            runs.append(Partial(first, days[-1], reason))
        if total and total.unreported_before and len(days) > week:
            runs.append(Partial(days[-1 - week], days[-1 - week], Lack.ABSENT_SITE))
        partial[series.name] = tuple(runs)
    return replace(stored, dated=replace(stored.dated, partial=partial))


def _without_todays_r_of_rates(stored: Result) -> Result:
    """Release 1.0.0 projected a rate as if it were a count, so today's R for one is wrong.

    Only that release gave such an R an interval.
    """
    columns = dict(stored.dated.columns)
    for variable, names in stored.dated.roles.items():
        counts = columns.get(names.get(suffixes.COUNT, ""))
        if counts is None or counts.dtype == object:
            continue
        for lag in filter(None, set(map(suffixes.lag_of, names))):
            of_today = [names[suffix] for suffix in suffixes.todays_r(lag) if suffix in names]
            if len(of_today) == 3:
                has_interval = ~np.isnan(columns[of_today[1]]).all(axis=1)
                is_wrong = has_interval & (find_rates(variable, counts) | stored.is_divided)
                columns |= {n: np.where(is_wrong[:, None], np.nan, columns[n]) for n in of_today}
    return replace(stored, dated=replace(stored.dated, columns=columns))


def _added_totals(stored: Result) -> dict[str, Total] | None:
    """Release 1.2.0 marked only the totals that it added up, and did so in their parameters."""
    if stored.parameters.get("total") is not True:
        return None
    listed = (stored.parameters.get(key) for key in ("unreported", "unreported_before"))
    now, before = (tuple(map(str, names)) if isinstance(names, list) else () for names in listed)
    return {series.name: Total(True, now, before) for series in stored.series}


def _with_weeks(stored: Result) -> list[Status]:
    """Returns the statuses with the latest week's figure, and the start of an epidemic period."""
    by_name = {series.name: series for series in stored.series}
    statuses = []
    for status in stored.status:
        if (series := by_name.get(status.series)) and len(series.days):
            status = status if status.count is not None else _with_counts(status, series)
            status = replace(status, measure=_measure(status, series))
            if status.epidemic:
                below = np.flatnonzero(series.numbers(suffixes.EPIDEMIC) == 0)
                first = min(below.max(initial=-1) + 1, len(series.days) - 1)
                status = replace(status, epidemic_since=series.days[first].item())
        statuses.append(status)
    return statuses


def _with_counts(status: Status, series: Series) -> Status:
    """Release 1.1.0 recorded no counts."""
    counts = series.numbers()[: series.horizon.start]
    weeks = [np.nan, np.nan, *by_week(counts, series.step, Doubt.RATE in status.doubts)]
    previous, count = (None if np.isnan(week) else float(week) for week in weeks[-2:])
    incomplete = status.silent or Doubt.UNDER_REPORTED in status.doubts
    return replace(status, count=count, previous=previous, incomplete=incomplete)


def _measure(status: Status, series: Series) -> Measure | None:
    if status.count is None:
        return None
    kind = MeasureKind.RATE if Doubt.RATE in status.doubts else MeasureKind.COUNT
    long_break = series.weekly and Doubt.HOLIDAY in status.doubts
    lacked_a_group = bool(series.total and series.total.unreported_before)
    return Measure(
        kind=MeasureKind.AT_LEAST if status.incomplete else kind,
        value=status.count,
        long_break=long_break,
        earlier=None if status.incomplete or long_break or lacked_a_group else status.previous,
    )
