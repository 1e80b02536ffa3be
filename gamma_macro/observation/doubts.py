"""Which doubts bear on each series' latest verdict. They are read off Observed."""

from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Ints, runs
from gamma_macro.core.status import SILENT, Doubt
from gamma_macro.observation.faults import RECENT_ROWS
from gamma_macro.observation.observed import Observed
from gamma_macro.observation.odd_rows import HELD
from gamma_macro.observation.whole_series import sites_changed

Doubts = dict[Doubt, Ints]  # the rows of the calendar that each is about
_STALE_ROWS = {1: 5, 7: 2}  # by the days in a row


class Reach(NamedTuple):
    """The macro's R is bent by more days than other verdicts are."""

    days_back: int = 0  # its longest serial interval and its smoothing
    days_ahead: int = 0  # --realtime projects the days to come


def read_doubts(observed: Observed, reach: Reach | None = None) -> list[Doubts]:
    counts, reach = observed.counts, reach or Reach()
    recent = max(RECENT_ROWS[counts.step], reach.days_back // counts.step)
    holiday, change = _near_holiday(observed, reach), observed.completeness.change
    found = []
    for series, known in enumerate(counts.known):
        last = np.flatnonzero(known)[-1:]
        if len(last) and counts.latest_row - last[0] >= _STALE_ROWS[counts.step]:
            doubts = {Doubt.STALE: last}
        else:
            doubts = _recent_faults(observed, series, recent)
            if holiday[last].any() and not SILENT & doubts.keys():
                doubts[Doubt.HOLIDAY] = last
        if change != 1:
            doubts.setdefault(
                Doubt.FASTER_REPORTS if change < 1 else Doubt.UNDER_REPORTED, last[:0]
            )
        if counts.is_rate[series]:
            doubts[Doubt.RATE] = last[:0]
        found.append({doubt: doubts[doubt] for doubt in Doubt if doubt in doubts})
    return found


def _near_holiday(observed: Observed, reach: Reach) -> Bools:
    kinds = observed.kinds
    if observed.counts.weekly:
        return kinds.holiday
    near = kinds.holiday | (kinds.after_new_year > 0)
    if reach.days_ahead:  # a long break bends smoothed R in the week after it, and before it comes
        long_break = observed.kinds_around(6, reach.days_ahead).long_break
        near |= np.convolve(long_break, np.ones(7 + reach.days_ahead), "valid") > 0
    return near


def _recent_faults(observed: Observed, series: int, recent: int) -> Doubts:
    screening = observed.screening
    counts, rows = screening.counts, np.flatnonzero(screening.counts.known[series])
    if screening.is_running_total(series):
        return {Doubt.CUMULATIVE: rows}
    faults = screening.recent_faults(series)[rows]
    faults[faults == HELD] = Doubt.BATCH
    if silent := SILENT & set(faults):
        return {doubt: rows[faults == doubt] for doubt in silent}
    doubts = {
        fault: rows[-recent:][faults[-recent:] == fault] for fault in set(faults[-recent:]) if fault
    }
    if not counts.weekly and (batches := runs(faults == Doubt.BATCH)):
        # A batch loses no case, so a short one stops mattering once it has left the last week.
        length, rows_since = batches[-1].stop - batches[-1].start, len(rows) - batches[-1].stop
        if rows_since >= recent // 2 + 1 + 2 * (length - 2):
            doubts.pop(Doubt.BATCH, None)
    if "sites" in counts.companions:
        kinds = screening.kinds.on(rows)
        sites = np.where(kinds.holiday, np.nan, counts.companion("sites", series)[rows])
        if (since := sites_changed(sites, kinds.weekday, recent)) is not None:
            doubts.pop(Doubt.UNDER_REPORTED, None)  # the sites are its cause
            doubts[Doubt.SITES_CHANGED] = rows[since:]
    return doubts
