"""--reported and --as-of: when each row became known."""

from dataclasses import replace

import numpy as np

from gamma_macro.core.arrays import DAY, Days, Floats
from gamma_macro.core.counts import Counts, Reports
from gamma_macro.options import When
from gamma_macro.reading.cells.text import is_blank
from gamma_macro.reading.grid import Grid
from gamma_macro.reading.periods import Bounds, parse_period
from gamma_macro.reading.table import Table
from gamma_macro.reading.timeline import strays
from gamma_macro.reading.times import Dating, read_times
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, say, warning

_LONGEST_DELAY = 84  # days. Later reports count as that late.


def report_days(table: Table, position: int, dating: Dating) -> Days:
    """Each row's; NaT where blank. A week stands for its last day."""
    times = read_times(table, (position,), dating, [])
    column = times.column
    if (bad := np.isnat(times.days)[column.codes] & ~column.rows_where(is_blank)).any():
        raise InputError("'{column}' is not a date in {rows}. Mend it, or leave it blank.").fill(
            column=column.name, rows=table.cite(column, bad)
        )
    return np.asarray(times.days[column.codes] + (0 if times.weeks is None else 6) * DAY)


def known_as_of(
    table: Table, position: int, dating: Dating, as_of: When | None, notes: list[Message]
) -> Table:
    """The file as it stood on --as-of, if that is given."""
    if not as_of:
        return table
    days = report_days(table, position, dating)
    known = days <= parse_period(as_of, "as_of", dating.calendar)[1]
    if not known.any():
        raise InputError("nothing had been reported by --as-of. Give a later date.")
    if (blank := np.isnat(days)).any():
        notes.append(
            warning("--as-of leaves out {rows:row} with no report date: {cited}.").fill(
                rows=blank.sum(), cited=table.cite(table.columns[position], blank)
            )
        )
    return table.take(known)


def last_report(table: Table, position: int, dating: Dating) -> np.datetime64:
    days = report_days(table, position, dating)
    distinct = np.unique(days[~np.isnat(days)])
    if not len(distinct):
        raise InputError("the --reported column has no dates. Check its name.")
    if len(far := strays(distinct, Bounds(first=distinct[0]))):
        rows = table.cite(table.columns[position], np.isin(days, far))
        raise InputError(
            "a report date lies far beyond the others: {rows}. Mend it, or give --as-of."
        ).fill(rows=rows)
    return np.datetime64(distinct[-1])


def with_reports(
    counts: Counts,
    grid: Grid,
    position: int,
    cases: Floats,
    now: np.datetime64,
    dating: Dating,
) -> Counts:
    """`cases` is the number in each of the grid's rows."""
    table, onsets, notes = grid.table, grid.timeline.days, list(counts.notes)
    slots, days = grid.slots, report_days(table, position, dating)
    delay = np.where(np.isnat(days), 0, (days - onsets[slots]).astype(np.int64))
    faults = {
        say("no report date"): np.isnat(days),
        say("a report date before the onset"): delay < 0,
    }
    for fault, rows in faults.items():
        if rows.any():
            notes.append(
                warning(
                    "{rows:row} with {fault}: {cited}. They are in the counts, but not in the "
                    "delays."
                ).fill(
                    rows=rows.sum(), fault=fault, cited=table.cite(table.columns[position], rows)
                )
            )
    usable = ~np.isnat(days) & (delay >= 0)
    delay = np.minimum(delay[usable], _LONGEST_DELAY)
    triangle = np.zeros((len(onsets), delay.max(initial=0) + 1))
    np.add.at(triangle, (slots[usable], delay), cases[usable])
    step = 7 if grid.timeline.calendar else 1
    reports = Reports(triangle, (now - onsets).astype(np.int64), now, step)
    return replace(counts, reports=reports, notes=tuple(notes))
