"""Finds the doubts about each series: the reasons to distrust its latest verdict.

They are taken from the faults, holidays and reporting delays that Observed has already found.
"""

from datetime import date
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Ints, runs
from gamma_macro.core.counts import Counts
from gamma_macro.core.status import IN_DOUBT, SILENT, Doubt
from gamma_macro.observation.faults import RECENT_ROWS
from gamma_macro.observation.observed import Observed
from gamma_macro.observation.odd_rows import HELD, Faults
from gamma_macro.observation.whole_series import sites_changed

Doubts = dict[Doubt, Ints]  # for each doubt, the rows of the calendar that it concerns
# A series is stale if it ends at least this many rows before the others: 5 days, or 2 weeks.
_STALE_ROWS = {1: 5, 7: 2}


class Reach(NamedTuple):
    """How many days before and after today affect the macro's R.

    That R uses more days than the other verdicts do, so older faults and coming holidays matter.
    """

    days_back: int = 0  # the longest serial interval plus the smoothing window
    days_ahead: int = 0  # the days that --realtime projects into the future


def read_doubts(observed: Observed, reach: Reach | None = None) -> list[Doubts]:
    counts, reach = observed.counts, reach or Reach()
    recent = max(RECENT_ROWS[counts.step], reach.days_back // counts.step)
    holiday = _near_holiday(observed, reach)
    found = []
    for series, known in enumerate(counts.known):
        last = np.flatnonzero(known)[-1:]
        if len(last) and counts.rows_due[series] - last[0] >= _STALE_ROWS[counts.step]:
            doubts = {Doubt.STALE: last}
        else:
            doubts = _recent_faults(observed, series, recent)
            if holiday[last].any() and not SILENT & doubts.keys():
                doubts[Doubt.HOLIDAY] = last
        if (change := observed.delay_changes[series]) != 1:
            doubts.setdefault(
                Doubt.FASTER_REPORTS if change < 1 else Doubt.UNDER_REPORTED, last[:0]
            )
        if counts.is_rate[series]:
            doubts[Doubt.RATE] = last[:0]
        found.append({doubt: doubts[doubt] for doubt in Doubt if doubt in doubts})
    return found


def doubted_since(counts: Counts, doubts: Doubts) -> date | None:
    """Returns the date of the first row whose figure must be checked before it is compared."""
    rows = [row for doubt in IN_DOUBT for row in doubts.get(doubt, ())]
    first: date | None = (counts.days[0] + min(rows) * counts.step * DAY).item() if rows else None
    return first


def _near_holiday(observed: Observed, reach: Reach) -> Bools:
    kinds = observed.kinds
    if observed.counts.weekly:
        return kinds.holiday
    near = kinds.holiday | (kinds.after_new_year > 0)
    # A long break distorts smoothed R in the week after it. Under --realtime it also does so
    # beforehand, once it falls within the projected days.
    if reach.days_ahead:
        long_break = observed.kinds_around(6, reach.days_ahead).long_break
        near |= np.convolve(long_break, np.ones(7 + reach.days_ahead), "valid") > 0
    return near


def _recent_faults(observed: Observed, series: int, recent: int) -> Doubts:
    screening = observed.screening
    counts, rows = screening.counts, np.flatnonzero(screening.counts.known[series])
    faults = screening.recent_faults(series)[rows]
    faults[faults == HELD] = Doubt.BATCH
    if counts.weekly:
        faults[faults == Doubt.CLOSED_DAYS] = Doubt.EMPTY_WEEK
    if silent := SILENT & set(faults):
        return {doubt: rows[faults == doubt] for doubt in silent}
    doubts = {
        fault: rows[-recent:][faults[-recent:] == fault] for fault in set(faults[-recent:]) if fault
    }
    if not counts.weekly and _last_batch_is_past(faults, recent):
        doubts.pop(Doubt.BATCH, None)
    if counts.sites is not None and Doubt.SITES_CHANGED not in counts.accepted:
        kinds = screening.kinds.on(rows)
        sites = np.where(kinds.holiday, np.nan, counts.sites[series, rows])
        since = sites_changed(sites, counts.cases[series, rows], kinds.weekday, recent)
        if since is not None:
            doubts.pop(Doubt.UNDER_REPORTED, None)  # the change of sites explains the low counts
            doubts[Doubt.SITES_CHANGED] = rows[since:]
    return doubts


def _last_batch_is_past(faults: Faults, recent: int) -> bool:
    """Whether the latest batch of daily reports is too long ago to affect a verdict.

    In a batch, reports are held back for some days and then arrive at once. No case is lost, and
    some are only dated wrongly. So the shortest batch, of one silent day and the day that makes up
    for it, matters for half as long as other faults do. Each further day in the batch adds two days
    to that.
    """
    batches = runs(faults == Doubt.BATCH)
    if not batches:
        return False
    further_days = batches[-1].stop - batches[-1].start - 2
    matters_for = recent // 2 + 2 * further_days
    days_since = len(faults) - batches[-1].stop
    return bool(days_since > matters_for)
