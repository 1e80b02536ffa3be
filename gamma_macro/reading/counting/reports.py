"""Count the cases by their reporting delay, and by the date of their report, for --reported."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Floats
from gamma_macro.core.completeness import TELLING_SHARE
from gamma_macro.core.counts import Counts, Reports
from gamma_macro.reading.counting.grid import Grid
from gamma_macro.reading.dating.report_dates import report_days
from gamma_macro.reading.dating.times import Dating
from gamma_macro.words.messages import say, warning

# A reporting delay of more than this many days is counted as this long.
_LONGEST_DELAY = 84
_USUAL_AFTER_DAYS = 28  # a case that has had no onset for so long will not get one


def by_date_of_report(grid: Grid, position: int, dating: Dating) -> Grid:
    """Returns the grid with each row on the date of its report; without one, on its onset."""
    days, reported = grid.timeline.days, report_days(grid.table, position, dating)
    slots = (reported - days[0]).astype(np.int64) // (7 if grid.timeline.weekly else 1)
    return grid.moved(np.where(np.isnat(reported), grid.slots, slots))


def first_day_lacking_onsets(
    grid: Grid, position: int, dating: Dating, without_onset: Bools
) -> np.datetime64 | None:
    """Returns the first day on which the latest cases that have no onset yet may turn out to fall.

    A steady share of cases never gets an onset, which does no harm to a trend. So it returns None
    unless the latest week's reports have a clearly larger share than older ones.
    """
    reported = report_days(grid.table, position, dating)
    is_dated = ~np.isnat(reported)
    age = np.where(is_dated, (reported[is_dated].max() - reported).astype(np.int64), -1)
    is_old = age >= _USUAL_AFTER_DAYS
    usual = without_onset[is_old].mean() if is_old.any() else 0.0

    def has_an_excess(week: int) -> bool:
        lacking = without_onset[age // 7 == week]
        excess = lacking.sum() - usual * len(lacking)
        return bool(excess > max(TELLING_SHARE * len(lacking), 2 * np.sqrt(usual * len(lacking))))

    weeks = len(list(takewhile(has_an_excess, range(_USUAL_AFTER_DAYS // 7))))
    if not weeks:
        return None
    delays = (reported - grid.timeline.days[grid.slots])[is_dated & ~without_onset].astype(np.int64)
    first_report = reported[without_onset & is_dated & (age < 7 * weeks)].min()
    usual_delay = int(np.quantile(delays, 0.9, method="higher")) if len(delays) else 0
    return np.datetime64(first_report - max(usual_delay, 0) * DAY)


def with_reports(
    counts: Counts,
    grid: Grid,
    position: int,
    cases: Sequence[Floats],
    now: np.datetime64,
    dating: Dating,
) -> Counts:
    """Return the counts with the number of cases that had each delay, by group and onset.

    `position` is that of the column of report dates, and `now` is the day of the last report.
    `cases` has an array for each variable, with the number of cases in each of the file's rows.
    """
    table, onsets, notes = grid.table, grid.timeline.days, list(counts.notes)
    slots, reported = grid.slots, report_days(table, position, dating)
    delay = np.where(np.isnat(reported), 0, (reported - onsets[slots]).astype(np.int64))
    faults = {
        say("no report date"): np.isnat(reported),
        say("a report date before the onset"): delay < 0,
    }
    for fault, rows in faults.items():
        if rows.any():
            notes.append(
                warning(
                    "{rows:row} with {fault}: {cited}. They count as cases, but were not used to "
                    "estimate the reporting delays."
                ).fill(
                    rows=rows.sum(), fault=fault, cited=table.cite(table.columns[position], rows)
                )
            )
    usable = ~np.isnat(reported) & (delay >= 0)
    delay = np.minimum(delay[usable], _LONGEST_DELAY)
    # Each combination of group, onset and delay is packed into one number, so it can be tallied.
    packed = grid.cells[usable] * (_LONGEST_DELAY + 1) + delay
    combinations, combination_of_row = np.unique(packed, return_inverse=True)
    group, slot, delay = np.unravel_index(combinations, (*grid.shape, _LONGEST_DELAY + 1))
    age = (now - onsets[slot]).astype(np.int64)
    step = 7 if grid.timeline.weekly else 1
    totals = [
        np.bincount(combination_of_row, row_cases[usable]).astype(np.float64) for row_cases in cases
    ]
    reports = tuple(Reports(group, age, delay, total, now, onsets, step) for total in totals)
    return replace(counts, reports=reports, notes=tuple(notes))
