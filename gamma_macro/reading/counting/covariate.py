"""--covariate-source: join a predictor from another dataset to the counts, by date or week."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gamma_macro.core.arrays import DAY, Days, Floats
from gamma_macro.core.counts import Counts
from gamma_macro.reading.columns.time_columns import time_columns
from gamma_macro.reading.counting.grid import Grid
from gamma_macro.reading.dating.periods import Bounds
from gamma_macro.reading.dating.timeline import lay_out
from gamma_macro.reading.dating.times import Dating, Times, dated_rows, read_times
from gamma_macro.reading.table import Source, find, matches
from gamma_macro.words.errors import InputError, naming_file
from gamma_macro.words.messages import Message, listing, note, say
from gamma_macro.words.suspicions import Suspicion

_MARK = re.compile(r"-9+[5-9]?(?:\.[1-9])?|-999[0-9]|99+(?:\.9)?")
_LEAST_VALUES = 8  # different ones; with fewer, the column is a code or a switch
_FAR_IN_RANGES = 20  # times the range of the other values


def with_covariate(
    counts: Counts, source: Source, name: str, date_format: str | None, *, with_future: bool
) -> Counts:
    """Returns the counts of the period that both datasets cover, with the covariate beside them.

    `with_future` keeps the values that follow the last count, for the forecast to use.
    """
    notes: list[Message] = []
    with naming_file(source.name):
        days, values = _daily_values(source, name, date_format, counts, notes)
        on_calendar = _on_calendar_of(counts, days, values)
        covered = np.flatnonzero(~np.isnan(on_calendar))
        counted = np.flatnonzero(counts.known.any(axis=0))
        if not len(covered) or covered[0] > counted[-1] or covered[-1] < counted[0]:
            raise InputError(
                "it runs from {first} to {last}, which has nothing in common with the counts. Give "
                "a file that covers their period."
            ).fill(first=days[0], last=days[-1])
        first, last = max(covered[0], counted[0]), min(covered[-1], counted[-1])
        if len(gaps := np.setdiff1d(np.arange(first, last + 1), covered)):
            raise InputError(
                "'{column}' has no value for {dates}. Fill the gap in that file, or fit a period "
                "without it by giving --from or --to."
            ).fill(column=name, dates=listing(map(counts.when, gaps)))

    if first > counted[0] or last < counted[-1]:
        notes.append(
            note(
                "only {first} to {last} is fitted, since {file} covers no more of the counts."
            ).fill(first=counts.when(first), last=counts.when(last), file=source.name)
        )
    rows = (covered[-1] if with_future else last) + 1
    counts = counts.with_rows(int(rows), first=int(first))
    for_each_group = np.tile(on_calendar[first:rows], (len(counts.groups), 1))
    companions = {**counts.companions, "covariate": for_each_group}
    return replace(counts, companions=companions, notes=(*counts.notes, *notes))


def _daily_values(
    source: Source, name: str, date_format: str | None, counts: Counts, notes: list[Message]
) -> tuple[Days, Floats]:
    """Returns every day of the file, and its value. A week's value stands for each of its days."""
    position = find(source, name)
    time = _time_columns(source, position, counts.date_name, notes)
    table = source.load([*time, position], time[0])
    notes += [*source.notes, *table.notes]
    every_row = np.ones(len(table.row_numbers), dtype=bool)
    if not len(every_row):
        raise InputError("it has no rows. Export it again.")

    def read(date_format: str | None) -> Times:
        times = read_times(table, time, Dating(date_format, counts.numbering), notes)
        dated_rows(table, times, every_row, notes, of_cases=False, skip=False)
        return times

    # --date-format may be meant for the counts alone, so it is used only where it is needed.
    try:
        times = read(None)
    except InputError:
        times = read(date_format)
    timeline = lay_out(table, times, every_row, every_row, Bounds(), notes)
    grid = Grid(table, timeline, [], 1, notes)
    grid.refuse_repeats(lambda: say("Keep one row for each date, such as one station's."))
    if timeline.weekly and not counts.weekly:
        raise InputError("it has weeks, but the counts are daily. Add --weekly.")
    notes += [remark.within(source.name) for remark in far_values(grid, position)]
    values = np.repeat(grid.mean(position)[0], 7 if timeline.weekly else 1)
    return timeline.days[0] + np.arange(len(values)) * DAY, values


def far_values(grid: Grid, position: int) -> list[Message]:
    """Returns a suspicion if a few values lie so far from the rest that they must mean "missing".

    The weather bureau writes -99.8 and the like. A typhoon's rainfall is far above the rest too,
    so a value that does not look like such a mark must be very much further.
    """
    values = grid.numbers(position)
    distinct = np.unique(values[~np.isnan(values)])
    is_a_mark = np.array([bool(_MARK.fullmatch(f"{value:g}")) for value in distinct], dtype=bool)
    if len(rest := distinct[~is_a_mark]) < _LEAST_VALUES:
        return []
    low, high = rest[0], rest[-1]
    is_far = is_a_mark & (
        (distinct < low - (high - low) / 2)
        | (distinct > high + (high - low) / 2)
        | ((distinct < 0) & (low >= 0))
    )
    low, high = rest[1], rest[-2]  # without the two that may themselves be far
    is_far |= np.maximum(low - distinct, distinct - high) > _FAR_IN_RANGES * (high - low)
    if not is_far.any():
        return []
    column = grid.table.columns[position]
    problem = say(
        "'{column}' is far outside its other values in {rows}, like a mark for a missing value. "
        "Leave such cells blank, or correct them."
    ).fill(column=column.name, rows=grid.table.cite(column, np.isin(values, distinct[is_far])))
    return [Suspicion.FAR_VALUE.raised(problem)]


def _time_columns(
    source: Source, covariate: int, date_name: str, notes: list[Message]
) -> tuple[int, ...]:
    """Returns the only time columns; or of several, the one that is named like the counts'."""
    with suppress(InputError):
        return time_columns(source, [], {covariate}, notes)
    if not matches(source, date_name):
        raise InputError(
            "its column of dates is unclear. Name that column '{name}', as it is in the counts."
        ).fill(name=date_name)
    return time_columns(source, [date_name], {covariate}, notes)


def _on_calendar_of(counts: Counts, days: Days, values: Floats) -> Floats:
    """Returns the mean for each row of the counts' calendar, and for any later rows.

    A week has no mean unless most of its days have a value.
    """
    rows = (days - counts.days[0]).astype(np.int64) // counts.step
    used = (rows >= 0) & ~np.isnan(values)
    days_known = np.bincount(rows[used], minlength=1)
    means = np.bincount(rows[used], values[used], minlength=1) / np.maximum(days_known, 1)
    return np.where(days_known > counts.step / 2, means, np.nan)
