"""Which doubts bear on each series' latest verdict, and on which rows."""

from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Floats, Ints, runs
from gamma_macro.core.calendars import holiday_rows, long_breaks, weekdays
from gamma_macro.core.counts import Counts
from gamma_macro.core.status import Doubt
from gamma_macro.observation.faults import rows_too_low, silences, spikes
from gamma_macro.observation.usual import closed_weekdays, open_rows
from gamma_macro.observation.whole_series import is_running_total, sites_changed

Doubts = dict[Doubt, Ints]  # the rows of the calendar that each is about
_HISTORY = 84  # rows that show what is usual


class Reach(NamedTuple):
    """How far from the last row something can lie, and still bend a verdict."""

    days_back: int = 14  # R's longest serial interval and its smoothing; a short baseline
    days_ahead: int = 0  # --realtime projects the days to come
    weeks_back: int = 4


def find_doubts(counts: Counts, country: str = "TW", reach: Reach | None = None) -> list[Doubts]:
    reach = reach or Reach()
    recent = reach.weeks_back if counts.weekly else reach.days_back
    holiday = holiday_rows(counts.days, country, weekly=counts.weekly)
    near_holiday = holiday.copy()
    if not counts.weekly:
        around = np.arange(-7, len(counts.days) + reach.days_ahead) * DAY + counts.days[0]
        breaks = long_breaks(around, country)
        near_holiday |= np.convolve(breaks, np.ones(8 + reach.days_ahead), "valid") > 0
    found = []
    for series, observed in enumerate(counts.observed):
        rows = np.flatnonzero(observed)
        doubts = _in_the_counts(counts, series, rows, holiday, recent) if len(rows) else {}
        if len(rows) and counts.latest_row - rows[-1] >= (2 if counts.weekly else 5):
            doubts = {Doubt.STALE: rows[-1:]}
        elif len(rows) and near_holiday[rows[-1]] and Doubt.NO_REPORTS not in doubts:
            doubts[Doubt.HOLIDAY] = rows[-1:]
        if counts.is_rate[series]:
            doubts[Doubt.RATE] = rows[:0]
        found.append({doubt: doubts[doubt] for doubt in Doubt if doubt in doubts})
    return found


def _in_the_counts(counts: Counts, series: int, rows: Ints, holiday: Bools, recent: int) -> Doubts:
    values = counts.like_counts[series]
    if is_running_total(values[rows]):
        return {Doubt.CUMULATIVE: rows}
    # Back to the last report, however long ago that was.
    last_report = np.flatnonzero(values[rows] > 0).max(initial=0)
    rows = rows[max(last_report - _HISTORY - recent, 0) :]
    marked = odd_rows(values[rows], weekdays(counts.days[rows]), holiday[rows], counts.weekly)
    doubts = {
        doubt: rows[chosen] if doubt is Doubt.NO_REPORTS else rows[-recent:][chosen[-recent:]]
        for doubt, chosen in marked.items()
        if chosen[-recent:].any()
    }
    if not counts.weekly and (batch := runs(marked.get(Doubt.BATCH, rows < 0))):
        # A batch loses no case, so a short one stops mattering once it has left the last week.
        length, rows_since = batch[-1].stop - batch[-1].start, len(rows) - batch[-1].stop
        if rows_since >= recent // 2 + 1 + 2 * (length - 2):
            doubts.pop(Doubt.BATCH, None)
    if Doubt.NO_REPORTS in doubts:
        return {Doubt.NO_REPORTS: doubts[Doubt.NO_REPORTS]}
    if "sites" in counts.companions:
        sites = np.where(holiday[rows], np.nan, counts.companion("sites", series)[rows])
        if (since := sites_changed(sites, weekdays(counts.days[rows]), recent)) is not None:
            doubts.pop(Doubt.UNDER_REPORTED, None)  # the sites are its cause
            doubts[Doubt.SITES_CHANGED] = rows[since:]
    return doubts


def odd_rows_throughout(
    values: Floats, weekday: Ints, holiday: Bools, weekly: bool
) -> dict[Doubt, Bools]:
    """As `odd_rows`, a part at a time, since what is usual changes over the years."""
    marks = {doubt: np.zeros(len(values), dtype=bool) for doubt in Doubt}
    last_report = int(np.flatnonzero(values > 0).max(initial=0))
    end, first = len(values), max(last_report - _HISTORY + 14, 0)
    while end > 0:
        part = slice(max(first - 28, 0), end + 28)
        for doubt, chosen in odd_rows(values[part], weekday[part], holiday[part], weekly).items():
            if end == len(values) or doubt not in {Doubt.NO_REPORTS, Doubt.UNDER_REPORTED}:
                marks[doubt][first:end] = chosen[first - part.start : end - part.start]
        end, first = first, max(first - _HISTORY, 0)
    return marks


def odd_rows(values: Floats, weekday: Ints, holiday: Bools, weekly: bool) -> dict[Doubt, Bools]:
    """The rows of one series that each kind of fault has touched."""
    closed = np.zeros(7, dtype=bool) if weekly else closed_weekdays(values, weekday)
    series = open_rows(values, weekday, closed)
    holiday, kinds = holiday[series.rows], np.full(len(series.rows), None, dtype=object)
    too_low = rows_too_low(series, holiday, weekly=weekly)
    kinds[len(kinds) - too_low :] = Doubt.UNDER_REPORTED
    kinds[list(spikes(series, holiday, weekly=weekly))] = Doubt.SPIKE
    for rows, catch_up in silences(series):
        if catch_up:
            kinds[rows.start : rows.stop + catch_up] = Doubt.BATCH
        elif rows.stop < len(kinds):
            if not holiday[rows].all() or not series.counts[rows].any():
                kinds[rows] = Doubt.CLOSED_DAYS
        elif not series.counts[rows][-1]:
            kinds[np.flatnonzero(series.counts)[-1] + 1 :] = Doubt.NO_REPORTS
        elif not weekly and rows.stop - rows.start <= 14:
            kinds[rows] = Doubt.UNDER_REPORTED
    every_row = np.array([Doubt.CLOSED_DAYS] * len(values), dtype=object)  # np.full would give str
    every_row[series.rows] = kinds
    return {doubt: np.asarray(every_row == doubt) for doubt in set(every_row) - {None}}
