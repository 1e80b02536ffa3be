"""Choose the rows that --where, --from, --to and --as-of keep, and lay out their calendar."""

from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Days, Ints
from gamma_macro.core.calendars import period_name
from gamma_macro.core.completeness import TELLING_SHARE
from gamma_macro.options.groups import Selection
from gamma_macro.reading import limits
from gamma_macro.reading.choosing.dated_cases import DatedCases
from gamma_macro.reading.choosing.recoding import two_codings
from gamma_macro.reading.choosing.roles import Roles
from gamma_macro.reading.choosing.unlikely_dates import (
    cases_after_the_end,
    cases_to_come,
    without_idle_future,
)
from gamma_macro.reading.choosing.unplaced_rows import rising_blanks
from gamma_macro.reading.choosing.where import (
    Condition,
    days_meeting,
    rows_meeting,
    values_not_found,
)
from gamma_macro.reading.columns.identities import names_an_identifier
from gamma_macro.reading.dating.periods import Bounds
from gamma_macro.reading.dating.report_dates import (
    known_as_of,
    last_report,
    later_columns,
    report_days,
    with_reports_for_onsets,
)
from gamma_macro.reading.dating.timeline import (
    Timeline,
    covered_by_file,
    last_day_of_file,
    lay_out,
)
from gamma_macro.reading.dating.times import Dating, Times, dated_rows, read_times
from gamma_macro.reading.dating.week_calendar import calendar_of
from gamma_macro.reading.table import Column, Source, Table
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, note, say
from gamma_macro.words.suspicions import Suspicion, settled


class NoRowError(InputError):
    """The period that was asked for holds no row."""


class ChosenRows(NamedTuple):
    """The rows that the options keep, and what is known about their dates."""

    table: Table
    timeline: Timeline
    dating: Dating  # how times are written, with the week calendar that the file turned out to use
    bounds: Bounds  # --from and --to
    last_report: np.datetime64 | None  # the latest report date; None without --reported
    # The last date in the whole file, even if --to ends earlier. For a week, it is the first day.
    last_day: np.datetime64
    # The date columns that run later than the onset or report date, and whether each has no blanks.
    later_columns: dict[str, bool]
    # Under --reported, marks the rows of cases that have no onset. They stand on their report date.
    without_onset: Bools | None = None


class _PeriodToRead(NamedTuple):
    """The days that are read."""

    bounds: Bounds  # --from and --to, with one row more at the start under --cumulative
    last_report: np.datetime64 | None  # no case can have its onset after this day

    def holds(self, days: Days, weekly: bool) -> Bools:
        """Return whether each day, or the week that starts on it, is in the period."""
        return self.bounds.hold(days, weekly) & Bounds(last=self.last_report).hold(days, weekly)


def choose_rows(
    source: Source, roles: Roles, selection: Selection, missing: str, notes: list[Message]
) -> ChosenRows:
    """Return the rows that the options keep, and add to `notes` what the user should know.

    `missing` is the rule for a date that has no row, as in --missing.
    """
    absent_is_zero = roles.line_list or missing == "zero"
    dating = Dating(selection["date_format"], selection["calendar"])

    # Choose by what the rows say: --as-of, --id and --where.
    table = _load(source, roles, notes)
    for condition in roles.all_conditions:
        notes += values_not_found(table, condition)
    reported_until = None
    if roles.reported is not None:
        table = known_as_of(table, roles.reported, dating, selection["as_of"], notes)
        reported_until = last_report(table, roles.reported, dating)
        reports = DatedCases(table, read_times(table, (roles.reported,), dating, []), roles.counts)
        notes += cases_after_the_end(reports, Bounds())
    table, kept = _each_case_that_passes(table, roles, selection, dating, notes)

    # Date the rows, and leave out those that have no believable date.
    times = _date_rows(table, roles, dating, kept, missing, notes)
    of_cases = roles.line_list or selection["sum"]
    dated = dated_rows(table, times, kept, notes, of_cases=of_cases, skip=selection["skip_undated"])
    without_onset = None
    if roles.reported is not None and (kept & ~dated).any() and not times.weekly:
        times, without_onset = with_reports_for_onsets(table, roles.reported, times, kept & ~dated)
    kept = dated if without_onset is None else dated | without_onset
    times, kept = without_idle_future(DatedCases(table, times, roles.counts), kept)
    cases, later = DatedCases(table, times, roles.counts), _later_date_columns(table, roles, times)

    # Choose by date: --from, --to and the last report.
    bounds = Bounds.of(selection["start"], selection["end"], times.dating.calendar)
    period = _PeriodToRead(_bounds_to_read(bounds, times, selection["cumulative"]), reported_until)
    asked_for = kept & period.bounds.hold(times.days, times.weekly)[times.column.codes]
    notes += cases_to_come(cases, asked_for)
    notes += _onsets_after_last_report(cases, asked_for, reported_until)
    if absent_is_zero and reported_until is None:
        notes += cases_after_the_end(cases, bounds)
    in_period = period.holds(times.days, times.weekly)[times.column.codes]
    _refuse_empty_period(times, kept, in_period)
    kept &= in_period

    # Look for rows that the tests cannot place, and for cases that are listed twice.
    notes += two_codings(cases, roles.all_conditions, in_period)
    notes += rising_blanks(cases, roles, in_period)
    if roles.lookups or roles.bands:
        from gamma_macro.reading.choosing.regrouped_rows import rows_to_regroup

        kept = rows_to_regroup(cases, roles, kept, in_period, notes)
    notes[:] = settled(notes, selection["accept"])  # before the calendar, which rests on them
    if roles.line_list or roles.adds_rows:
        from gamma_macro.reading.choosing.listed_twice import pasted_twice, repeated_identifiers

        if roles.line_list and not selection["id"]:
            notes += repeated_identifiers(cases, kept, _possible_identifiers(source, table, roles))
        notes += pasted_twice(cases, kept)
    if Suspicion.FUTURE_DATE in selection["accept"] and bounds.last is None:
        bounds = bounds._replace(last=times.used(kept)[-1])  # so that they are not strays either

    # Lay out the calendar. The rows of the period show how far the file runs, even if --where
    # leaves them out for something other than their date.
    spanned = in_period & rows_meeting(table, _conditions_on_time(roles), [])
    if roles.conditions:
        notes += _kept_rows_end_early(times, kept, spanned)
    watched = _watched_days(times, roles, period, spanned) if absent_is_zero else None
    timeline = lay_out(
        table, times, kept, spanned, bounds, notes, line_list=roles.line_list, watched=watched
    )
    notes += _split_weeks_were_joined(timeline)

    last_day = last_day_of_file(times)
    return ChosenRows(
        table.take(kept),
        timeline,
        times.dating,
        bounds,
        reported_until,
        last_day,
        later,
        None if without_onset is None else without_onset[kept],
    )


def _load(source: Source, roles: Roles, notes: list[Message]) -> Table:
    """Return every row of the columns that have a role.

    If the file is small enough, the table can later load its other columns too, with `in_full`.
    """
    table = source.load(sorted(roles.positions), roles.time[0])
    notes += table.notes
    if not len(table.row_numbers):
        raise InputError("it has no rows of data. Export it again.")
    if len(table.row_numbers) * len(source.sample) > limits.CELLS_READ_TWICE:
        return table
    if len(table.columns) == len(source.sample):
        return replace(table, in_full=partial(replace, table))
    load_every_column = partial(source.load, range(len(source.sample)), roles.time[0])
    return replace(table, in_full=cache(load_every_column))


def _each_case_that_passes(
    table: Table, roles: Roles, selection: Selection, dating: Dating, notes: list[Message]
) -> tuple[Table, Bools]:
    """Returns the table without rows that later ones replace, and one row of each case to count."""
    if not selection["id"] and roles.merged_case is None:
        return table, rows_meeting(table, roles.conditions, notes)
    from gamma_macro.reading.choosing.each_case_once import Identified, without_merged_rows

    if not selection["id"]:
        kept = rows_meeting(table, roles.conditions, notes)
        return table, without_merged_rows(table, roles.merged_case or 0, kept, notes)
    identified = Identified.of(table, selection["id"], roles.identifiers, notes)
    days = partial(_day_numbers, table, roles, dating)
    if selection["keep"] == "any":
        passes = rows_meeting(table, roles.conditions, notes)
        return identified.table, identified.first_passing_rows(passes, days(), notes)
    # Under --reported a later row is a later report, which may well change the diagnosis.
    is_tested = roles.conditions and roles.reported is None
    tests = partial(rows_meeting, table, roles.conditions, []) if is_tested else None
    table = identified.last_rows(days, tests, not selection["keep"], notes)
    notes[:] = settled(notes, selection["accept"])  # before --where finds that no row is left
    return table, rows_meeting(table, roles.conditions, notes)


def _possible_identifiers(source: Source, table: Table, roles: Roles) -> list[Column]:
    """Returns the columns that are named like an identifier, unless there are too many rows."""
    positions = [p for p, column in enumerate(source.sample) if names_an_identifier(column.name)]
    if not positions or len(table.row_numbers) > limits.ROWS_OF_IDENTIFIERS:
        return []
    if table.in_full:
        return [table.in_full().columns[position] for position in positions]
    whole = source.load([*positions, roles.time[0]], roles.time[0])
    has_the_same_rows = len(whole.row_numbers) == len(table.row_numbers)  # --as-of drops some
    return [whole.columns[position] for position in positions] if has_the_same_rows else []


def _day_numbers(table: Table, roles: Roles, dating: Dating) -> Ints:
    times = read_times(table, roles.time, dating, [])
    return times.days.astype(np.int64)[times.column.codes]


def _date_rows(
    table: Table, roles: Roles, dating: Dating, kept: Bools, missing: str, notes: list[Message]
) -> Times:
    """Return the rows' times, read in the calendar of weeks that the file turns out to follow."""
    times = read_times(table, roles.time, dating, notes)
    may_lack_weeks = roles.line_list or missing != "error"
    calendar = calendar_of(
        table, times, roles.other_time, kept, notes, may_lack_weeks=may_lack_weeks
    )
    if calendar == dating.calendar:
        return times
    return read_times(table, roles.time, dating._replace(calendar=calendar), [])


def _later_date_columns(table: Table, roles: Roles, times: Times) -> dict[str, bool]:
    """Return the date columns that run later than the report date, or without one the onset.

    Each column's name is mapped to whether it is filled in every row.
    """
    if not roles.other_dates:
        return {}
    if roles.reported is None:
        days = times.days[times.column.codes]
    else:
        days = report_days(table, roles.reported, times.dating)
    return later_columns(table, roles.other_dates, days, times.dating)


def _bounds_to_read(bounds: Bounds, times: Times, cumulative: bool) -> Bounds:
    """Return the bounds, starting one row earlier if the counts are running totals.

    The new cases of the first row are its total minus the total before it.
    """
    if not cumulative or bounds.first is None:
        return bounds
    return bounds._replace(first=bounds.first - (7 if times.weekly else 1) * DAY)


def _onsets_after_last_report(
    cases: DatedCases, kept: Bools, reported_until: np.datetime64 | None
) -> list[Message]:
    """Returns a suspicion if any kept row has its onset after the last report date."""
    if reported_until is None:
        return []
    times = cases.times
    too_late = kept & (times.days > reported_until)[times.column.codes]
    if not too_late.any():
        return []
    problem = say(
        "the onset is after the last report in {rows:row}, which would be left out: {cited}. Mend "
        "the dates."
    ).fill(rows=too_late.sum(), cited=cases.table.cite(times.column, too_late))
    last_week = kept & (times.days > reported_until - 7 * DAY)[times.column.codes]
    matters = cases.by_cell(too_late).sum() >= TELLING_SHARE * cases.by_cell(last_week).sum()
    return [Suspicion.ONSET_AFTER_REPORT.raised(problem, matters=bool(matters))]


def _refuse_empty_period(times: Times, kept: Bools, in_period: Bools) -> None:
    if not (kept & in_period).any():
        days = times.used(kept)
        raise NoRowError("no row is within --from and --to. It runs from {first} to {last}.").fill(
            first=days[0], last=days[-1]
        )


def _conditions_on_time(roles: Roles) -> list[Condition]:
    """Return the conditions of --where that test nothing but the time columns."""
    time = set(roles.time)
    return [condition for condition in roles.conditions if set(condition.positions) <= time]


def _kept_rows_end_early(times: Times, kept: Bools, spanned: Bools) -> list[Message]:
    """Return a note if the kept rows end a week or more before the `spanned` rows do."""
    kept_end, file_end = times.used(kept)[-1], times.used(spanned)[-1]
    if file_end - kept_end < 7 * DAY:
        return []
    calendar = times.dating.calendar if times.weeks else None
    return [
        note("the rows that --where keeps end on {date}, but the file runs to {end}.").fill(
            date=period_name(kept_end, calendar), end=period_name(file_end, calendar)
        )
    ]


def _watched_days(times: Times, roles: Roles, period: _PeriodToRead, spanned: Bools) -> Days:
    """Return the days under surveillance, on which having no row means having no case.

    A --where test on the date is applied to the rows, and also to the days of the calendar. If it
    tests how dates are spelled, as "date=2024/*" does, the two can disagree. The calendar's answer
    is then not trusted: no day is returned, and the rows alone say how far the counts run.
    """
    days = covered_by_file(times, period.last_report)
    asked_for = period.holds(days, times.weekly) & days_meeting(
        days, _conditions_on_time(roles), roles.time, times.dating.calendar
    )
    has_rows = np.isin(days, times.days)
    has_spanned_rows = np.isin(days, times.used(spanned))
    if (asked_for != has_spanned_rows)[has_rows].any():
        return days[:0]
    return days[asked_for]


def _split_weeks_were_joined(timeline: Timeline) -> list[Message]:
    """Return a note if the file splits a week at New Year, since its two parts are joined."""
    if not timeline.stubs.any():
        return []
    return [
        note(
            "the file lists the last days of a year as a week of their own. They were joined "
            "to the next year's week 1: counts were added, and rates averaged. If that week "
            "53 is a whole week, add --calendar mmwr."
        )
    ]
