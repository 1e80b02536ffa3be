"""Dates that cannot be right: those to come, and a few that lie well after the file's end."""

from dataclasses import replace

import numpy as np

from gamma_macro.core import clock
from gamma_macro.core.arrays import DAY, Bools, Days, Floats
from gamma_macro.core.calendars import period_name
from gamma_macro.reading.choosing.dated_cases import DatedCases
from gamma_macro.reading.dating.periods import Bounds
from gamma_macro.reading.dating.times import Times
from gamma_macro.words.messages import Message, say
from gamma_macro.words.suspicions import Suspicion

_GAP = 14  # days
# A file is busy if its last two weeks hold this many cases, on most of their days. Two empty weeks
# after those cannot be chance.
_BUSY_CASES = 30


def _is_to_come(times: Times) -> Bools:
    """Marks the cells that lie after tomorrow. A week may be dated by its last day."""
    slack = 6 if times.weeks is None and times.weekly else 0
    return np.asarray(times.days > np.datetime64(clock.today()) + (1 + slack) * DAY)


def without_idle_future(cases: DatedCases, kept: Bools) -> tuple[Times, Bools]:
    """Returns the times and the kept rows, without future dates that would only add zeros.

    Those are the dates of rows that --where leaves out, and of zeros typed in beforehand. A blank
    count adds nothing, and its row may hold a future value of a covariate.
    """
    times = cases.times
    if not (to_come := _is_to_come(times)).any():
        return times, kept
    needed = times.used(kept if cases.in_rows is None else kept & (cases.in_rows != 0))
    idle = to_come & (times.days > needed[-1]) if len(needed) else to_come & False
    days = np.where(idle, np.datetime64("NaT", "D"), times.days)
    return replace(times, days=days), kept & ~idle[times.column.codes]


def cases_to_come(cases: DatedCases, kept: Bools) -> list[Message]:
    times = cases.times
    rows = kept & _is_to_come(times)[times.column.codes]
    if cases.in_rows is not None:
        rows &= cases.in_rows > 0
    if not rows.any():
        return []
    problem = say(
        "'{column}' is after tomorrow in {rows}. Mend the date, or the computer's clock; or leave "
        "those rows out with --to {today}."
    ).fill(column=times.column.name, rows=cases.table.cite(times.column, rows), today=clock.today())
    return [Suspicion.FUTURE_DATE.raised(problem)]


def cases_after_the_end(cases: DatedCases, bounds: Bounds) -> list[Message]:
    """Returns a suspicion if a few cases lie weeks after the whole file stops at its busy level.

    The dates between would count as having no case. Rows that --where leaves out add those zeros
    too, so all rows are looked at.
    """
    times = cases.times
    dated = ~np.isnat(times.days) & ~_is_to_come(times)
    days, day_of_cell = np.unique(times.days[dated], return_inverse=True)
    every_row = np.ones(len(times.column.codes), dtype=bool)
    by_day = np.bincount(day_of_cell, cases.by_cell(every_row)[dated], len(days))
    end = _abrupt_end(days, by_day.astype(np.float64), 7 if times.weekly else 1)
    if end is None or (
        bounds.last is not None and bounds.last < end + 7 * times.weekly * DAY + DAY
    ):
        return []
    calendar = times.dating.calendar if times.weeks else None
    problem = say(
        "the file is busy up to {end} and then empty for weeks, but for {rows} of '{column}'. Mend "
        "the date, or leave it out with --to {end}."
    ).fill(
        end=period_name(end, calendar),
        rows=cases.table.cite(times.column, (dated & (times.days > end))[times.column.codes]),
        column=times.column.name,
    )
    return [Suspicion.LATE_DATE.raised(problem)]


def _abrupt_end(days: Days, cases: Floats, step: int) -> np.datetime64 | None:
    """Returns the last day before a long gap, if the cases stop there without dying down."""
    for last in np.flatnonzero(np.diff(days) >= (_GAP + step - 1) * DAY).tolist():
        age = (days[last] - days).astype(np.int64)
        week, fortnight, weeks_before = (
            cases[(age >= first) & (age < stop)] for first, stop in ((0, 7), (0, 14), (14, 42))
        )
        is_busy = fortnight.sum() >= _BUSY_CASES and len(fortnight) * step >= 10
        is_abrupt = week.sum() >= weeks_before.sum() / 4 / 3  # a third of the usual week
        if is_busy and is_abrupt and 0 < cases[last + 1 :].sum() <= max(3, week.sum() / 5):
            return np.datetime64(days[last])
    return None
