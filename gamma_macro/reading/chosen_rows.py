"""The rows that --where, --from, --to and --as-of keep, and their calendar."""

from dataclasses import replace

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Days
from gamma_macro.reading.numbering import calendar_of
from gamma_macro.reading.periods import in_period
from gamma_macro.reading.reports import known_as_of, last_report
from gamma_macro.reading.roles import Roles
from gamma_macro.reading.selection import Selection
from gamma_macro.reading.table import Source, Table
from gamma_macro.reading.timeline import Timeline, lay_out
from gamma_macro.reading.times import dated_rows, read_times
from gamma_macro.reading.where import days_meeting, parse_condition, rows_meeting
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, note, warning


class NoRowError(InputError):
    """The period that was asked for holds no row."""


def chosen_rows(
    source: Source, roles: Roles, selection: Selection, notes: list[Message]
) -> tuple[Table, Timeline, np.datetime64 | None]:
    """The rows, their calendar, and with --reported the day of the last report."""
    conditions = [parse_condition(text, source) for text in selection.where]
    table = source.load(sorted(roles.positions | {c.position for c in conditions}), roles.time[0])
    notes += table.notes
    if not len(table.row_numbers):
        raise InputError("it has no rows of data. Export it again.")
    now = None
    if roles.reported is not None:
        table = known_as_of(table, roles.reported, selection, notes)
        now = last_report(table, roles.reported, selection)
    kept = rows_meeting(table, conditions, selection.date_format, notes)
    times = read_times(table, roles.time, selection, notes)
    if (calendar := calendar_of(table, times, roles, kept, selection, notes)) != selection.calendar:
        selection = replace(selection, calendar=calendar)
        times = read_times(table, roles.time, selection, [])
    kept = dated_rows(table, times, kept, selection, notes)

    def within(days: Days) -> Bools:
        inside = in_period(days, times.weekly, selection.start, selection.end, selection.calendar)
        if selection.cumulative:  # the row before --from gives the first difference
            following = days + (7 if times.weekly else 1) * DAY
            inside |= in_period(following, times.weekly, selection.start, selection.end, calendar)
        return inside if now is None else inside & (days <= now)

    period = within(times.days)[times.column.codes]
    if now is not None and (future := kept & (times.days > now)[times.column.codes]).any():
        notes.append(
            warning("left out {rows:row} with an onset after the last report: {cited}.").fill(
                rows=future.sum(), cited=table.cite(times.column, future)
            )
        )
    if not (kept & period).any():
        days = times.used(kept)
        raise NoRowError("no row is within --from and --to. It runs from {first} to {last}.").fill(
            first=days[0], last=days[-1]
        )
    kept &= period
    about_time = [condition for condition in conditions if condition.position in roles.time]
    period &= rows_meeting(table, about_time, selection.date_format, [])

    def asked_for(days: Days) -> Bools:
        meeting = days_meeting(days, about_time, roles.time, selection.calendar)
        # A test of how dates are spelled may pick other days than it picked rows.
        with_rows = np.isin(days, times.days)
        agrees = (meeting & within(days)) == np.isin(days, times.used(period))
        return meeting & within(days) & bool(agrees[with_rows].all())

    timeline = lay_out(table, times, kept, period, selection, notes, asked_for, now)
    if timeline.stubs.any():
        notes.append(
            note(
                "the last days of a year, listed as a week of their own, joined the next year's "
                "week 1: counts were added, and rates averaged. If that week 53 is a whole week, "
                "add --calendar mmwr."
            )
        )
    return table.take(kept), timeline, now
