"""The one path from a Source to Counts, which every command shares."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gamma_macro.arrays import DAY, Bools, Days
from gamma_macro.counts import Counts
from gamma_macro.errors import InputError
from gamma_macro.messages import Message, note, say, warning
from gamma_macro.reading.cells.dates import is_utc
from gamma_macro.reading.cells.numbers import read_numbers
from gamma_macro.reading.cells.text import fold
from gamma_macro.reading.columns import Roles, assign_roles
from gamma_macro.reading.files import naming_file
from gamma_macro.reading.gaps import (
    add_up_weeks,
    averaged,
    describe,
    fill_gaps,
    impute,
    to_be_imputed,
    with_note,
)
from gamma_macro.reading.grid import Grid
from gamma_macro.reading.imported import Imported, cases_in_rows, read_imported, set_apart
from gamma_macro.reading.numbering import calendar_of
from gamma_macro.reading.reports import known_as_of, last_report, with_reports
from gamma_macro.reading.selection import Selection, split
from gamma_macro.reading.table import Source, Table
from gamma_macro.reading.timeline import (
    Timeline,
    dated_rows,
    exclusions,
    in_period,
    lay_out,
    read_times,
)
from gamma_macro.reading.totals import differences, without_negatives
from gamma_macro.reading.where import days_meeting, parse_condition, rows_meeting


class _NoRowError(InputError):
    """The period that was asked for holds no row."""


def read_counts(source: Source, selection: Selection) -> Counts:
    with naming_file(source.name):
        try:
            return _read(source, selection)
        except _NoRowError:
            if not (selection.start and (selection.line_list or selection.missing == "zero")):
                raise
            # The period may lie within a quiet spell, which the rows around it show.
            whole = _read(source, replace(selection, start=None))
            asked = in_period(whole.days, whole.weekly, selection.start, None, selection.calendar)
            if not asked.any():
                raise
            return whole.with_rows(len(asked), first=int(asked.argmax()))


def _read(source: Source, selection: Selection) -> Counts:
    if not any(len(column.codes) for column in source.sample):
        raise InputError("it has no rows. Export it again.")
    if selection.across and source.only_count is None:  # a dataset or a DataFrame
        source = _turned(source, selection)
    notes = list(source.notes)
    roles = assign_roles(source, selection, notes)
    if selection.reported and selection.missing == "error":
        selection = replace(selection, missing="zero")  # such files list only what was reported
    if any(map(is_utc, source.sample[roles.time[0]].cells)):
        notes.append(
            warning(
                "the times in '{column}' are UTC, and each day was taken as written. From 16:00 "
                "UTC it is the next day in Taiwan; if that matters, export local times."
            ).fill(column=source.sample[roles.time[0]].name)
        )
    table, timeline, now = _chosen_rows(source, roles, selection, notes)
    selection = replace(selection, calendar=timeline.calendar or selection.calendar)
    grid = Grid(table, timeline, roles.by, max(len(roles.counts), 1), notes)
    del table  # the grid may narrow it
    if not selection.line_list:
        _settle_repeats(grid, roles, selection)
    imported = read_imported(source, grid, roles, selection)
    if selection.line_list:
        counts = _count_cases(grid, roles, selection, imported)
    else:
        counts = _read_values(grid, roles, selection, imported)
    if roles.reported is not None and now is not None:
        cases = cases_in_rows(grid, roles)
        counts = with_reports(counts, grid, roles.reported, cases, now, selection)
    return _note_ends(impute(replace(counts, exclusions=exclusions(selection)), selection))


def _turned(source: Source, selection: Selection) -> Source:
    from gamma_macro.reading.formats.rows import source_from_rows

    columns = source.load(range(len(source.sample)), None).columns.values()
    cells = [[column.name, *(column.cells[code] for code in column.codes)] for column in columns]
    return source_from_rows(lambda: map(list, zip(*cells, strict=True)), selection.wanted)


def _chosen_rows(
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
        raise _NoRowError("no row is within --from and --to. It runs from {first} to {last}.").fill(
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


def _counts(grid: Grid, roles: Roles, values: np.ndarray, names: dict[str, str]) -> Counts:
    return Counts(
        days=grid.timeline.days,
        values=values,
        variables=tuple(names),
        prefixes=tuple(names.values()),
        groups=grid.groups,
        date_name=grid.table.columns[roles.time[0]].name or "date",
        calendar=grid.timeline.calendar,
        companions={role: grid.mean(position) for role, position in roles.companions.items()},
        notes=tuple(grid.notes),
    )


def _count_cases(
    grid: Grid, roles: Roles, selection: Selection, imported: Imported | None
) -> Counts:
    name = next(iter(split(selection.var)), "cases")
    for column in (grid.table.columns[position] for position in roles.checks):
        values, _ = read_numbers(column)
        if (several := (np.isfinite(values) & (values != 1))[column.codes]).any():
            problem = say(
                "--line-list counts each row as one case, but '{column}' is not 1 in {rows}. To "
                "add that column up, use --var {column} --sum --missing zero instead."
            ).fill(column=column.name, rows=grid.table.cite(column, several, 3))
            if selection.var and fold(column.name) == fold(name):
                raise InputError(problem)
            grid.notes.append(replace(problem, level="warning"))
    counts = set_apart(_counts(grid, roles, grid.count(), {name: name}), imported)
    if selection.weekly and not counts.weekly:
        # Where most days have no row anyway, a few more at either end are no sign of a cut.
        busy = grid.timeline.with_rows
        zero_before = not selection.start and bool(busy[:14].mean() < 0.5)
        zero_after = not (selection.end or selection.reported) and bool(busy[-14:].mean() < 0.5)
        return add_up_weeks(counts, selection.calendar, zero_before, zero_after)
    return counts


def _settle_repeats(grid: Grid, roles: Roles, selection: Selection) -> None:
    if selection.sum or roles.per is not None:
        labels = [grid.table.columns[position] for position in roles.checks]
        grid.set_totals_aside(labels, roles.counts, whole=not selection.where)
    elif not any(map(grid.holds_rates, roles.counts)):  # those get other advice
        grid.refuse_repeats(
            say(
                "To add such rows up, use --sum; for a series per county or age, use --by; or pick "
                "rows with --where."
            )
        )


def _read_values(
    grid: Grid, roles: Roles, selection: Selection, imported: Imported | None
) -> Counts:
    names = {grid.table.columns[position].name: prefix for position, prefix in roles.counts.items()}
    if len(names) < len(roles.counts):
        raise InputError("two of its count columns have the same name. Rename one.")
    absent: Bools = np.repeat(grid.count() == 0, len(names), axis=0)

    def series(positions: list[int], imported: Imported | None = None) -> Counts:
        def stacked(parts: Iterable[np.ndarray]) -> np.ndarray:
            return np.stack(list(parts), axis=1).reshape(absent.shape)

        rates = {p: roles.per is None and grid.holds_rates(p) for p in positions}
        sums = (grid.total(p, rates=rates[p]) for p in positions)
        totals, blank = map(stacked, zip(*sums, strict=True))
        counts = set_apart(_counts(grid, roles, totals, names), imported)
        imputed = to_be_imputed(counts, selection, negative=True) & (not selection.cumulative)
        if (negative := stacked(grid.negatives(p, imputed) for p in positions)).any():
            mended = without_negatives(
                replace(counts, values=np.where(absent | blank, np.nan, totals)), negative
            )
            blank |= negative & ~mended.observed
            counts = replace(
                mended, values=np.where(negative, np.nan_to_num(mended.values), totals)
            )
        # With reports or imports in rows of their own, the number of rows is not that of sites.
        if (selection.sum or selection.per) and not (selection.reported or selection.imported):
            sites = grid.count(~np.isnan(grid.numbers(positions[0], signed=True)))
            counts = replace(counts, companions={**counts.companions, "sites": sites})
        counts = (differences if selection.cumulative else fill_gaps)(
            counts, absent, blank, selection
        )
        if selection.weekly and not counts.weekly:
            weeks = add_up_weeks(counts, selection.calendar, False, False)
            is_rate = [rates[p] and not selection.cumulative for p in positions]
            return averaged(weeks, np.resize(is_rate, len(absent)))
        return counts

    counts = series(list(roles.counts), imported)
    if roles.per is None:
        return counts
    return _divide(counts, series([roles.per] * len(names)), selection)


def _divide(counts: Counts, per: Counts, selection: Selection) -> Counts:
    if (impossible := (counts.values > 0) & (per.values == 0)).any():
        found = describe(counts, impossible, say("cases but no '{per}'").fill(per=selection.per))
        raise InputError("{found}. Mend the file, or leave those rows out with --where.").fill(
            found=found
        )
    known = counts.observed & (per.values > 0)
    values = np.divide(counts.values, per.values, out=np.zeros(known.shape), where=known)
    filled, earlier_per = known & (counts.filled | per.filled), per.without_hindsight
    stand_ins = np.where(filled, 0.0, np.nan)
    np.divide(
        counts.without_hindsight, earlier_per, out=stand_ins, where=filled & (earlier_per > 0)
    )
    rates = replace(
        counts,
        values=values,
        stand_ins=stand_ins,
        denominators=per.values,
        notes=counts.notes + per.notes,
    )
    # Under --missing zero, 0 of 0 is a rate of 0 even at either end, as an absent row would be.
    nobody = counts.observed & (per.values == 0) & (selection.missing == "zero")
    reason = say("no '{per}' to divide by").fill(per=selection.per)
    return fill_gaps(rates, nobody, ~known & ~nobody, selection, reason)


def _note_ends(counts: Counts) -> Counts:
    """A series that starts late or ends early is no gap, but the user should know."""
    observed = counts.observed
    if not observed.any():
        raise InputError("it has no whole day or week with a count. Check --var.")
    empty = ~observed.any(axis=1)
    if empty.any():
        counts = with_note(
            counts,
            warning("there is no count at all in {series}.").fill(series=counts.named(empty)),
        )
    rows = np.flatnonzero(observed.any(axis=0))
    advice = say("If no row means no case, add --missing zero.")
    for edge, remark in (
        (rows[0], note("these series start after {date}: {series}. {advice}")),
        (rows[-1], note("these series end before {date}: {series}. {advice}")),
    ):
        if (odd := ~observed[:, edge] & ~empty).any():
            remark = remark.fill(date=counts.when(edge), series=counts.named(odd), advice=advice)
            counts = with_note(counts, remark)
    if not counts.weekly and rows[-1] < len(counts.days) - 1:
        blank = len(counts.days) - 1 - rows[-1]
        counts = with_note(
            counts, note("left out {days:day} at the end with no count.").fill(days=blank)
        )
    return replace(counts, notes=tuple(dict.fromkeys(counts.notes)))
