"""When each row is, and the unbroken calendar that the rows lie on."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from gamma_macro.arrays import DAY, Bools, Days
from gamma_macro.calendars import (
    days_into_week,
    is_stub,
    period_name,
    week_start,
    weeks_in,
)
from gamma_macro.errors import InputError
from gamma_macro.messages import Message, listing, note, option_named, quoted, say
from gamma_macro.reading import limits
from gamma_macro.reading.cells.dates import meanings_of, read_dates
from gamma_macro.reading.cells.text import cell_text, fold
from gamma_macro.reading.cells.weeks import (
    is_month,
    says_months,
    says_weeks,
    week_label,
    week_number,
    year_number,
)
from gamma_macro.reading.columns import MONTHS, holds_weeks, refuse_partial_dates
from gamma_macro.reading.selection import Selection, split
from gamma_macro.reading.table import Column, Table

_LONELY_GAP = 300  # days; a mistyped year leaves at least about this much


@dataclass(frozen=True)
class Times:
    """The time column, and what each of its distinct cells means."""

    column: Column
    days: Days  # NaT where the cell is no time
    stubs: Bools  # the days of a week that belong to the old year
    weeks: list[tuple[int, int] | None] | None = None  # None if the cells are dates

    def used(self, rows: Bools) -> Days:
        """The distinct days in these rows, in order."""
        seen = np.zeros(len(self.days), dtype=bool)
        seen[self.column.codes[rows]] = True
        return np.unique(self.days[seen & ~np.isnat(self.days)])

    @property
    def weekly(self) -> bool:
        return self.weeks is not None or _is_weekly(np.unique(self.days[~np.isnat(self.days)]), 3)


@dataclass(frozen=True)
class Timeline:
    days: Days
    calendar: str | None  # None for daily rows
    slots: np.ndarray  # each row's place in `days`
    stubs: Bools  # by row
    with_rows: Bools  # the days on which the file has any row, whatever --where keeps


def parse_period(text: str, option: str, calendar: str) -> tuple[np.datetime64, np.datetime64]:
    """The first and last day of a date or week given in an option."""
    if (label := week_label(text)) and (start := week_start(*label, calendar)):
        return np.datetime64(start), np.datetime64(start) + 6 * DAY
    options = meanings_of(text)
    if day := options.get("") or (options.get("roc") if len(options) == 1 else None):
        return np.datetime64(day), np.datetime64(day)
    raise InputError(
        "{option} cannot be {text}. Give a date such as 2009-01-25, or a week that exists, such as "
        "2009-W05."
    ).fill(option=option_named(option), text=quoted(text))


def exclusions(selection: Selection) -> tuple[tuple[np.datetime64, np.datetime64], ...]:
    """The first and last day of each date, week or range of --exclude."""
    found = []
    for item in split(selection.exclude):
        ends = [parse_period(end, "exclude", selection.calendar) for end in item.split(":", 1)]
        if ends[0][0] > ends[-1][1]:
            raise InputError("--exclude {item} ends before it begins. Write first:last.").fill(
                item=quoted(item)
            )
        found.append((ends[0][0], ends[-1][1]))
    return tuple(found)


def forecast_dates(steps: Iterable[object], fit_to: object, calendar: str) -> dict[str, Any]:
    """--step as first days, and --fit-to as a last day."""
    return {
        "step": [parse_period(str(step), "step", calendar)[0] for step in steps],
        "fit_to": None if fit_to is None else parse_period(str(fit_to), "fit_to", calendar)[1],
    }


def read_times(
    table: Table, at: tuple[int, ...], selection: Selection, notes: list[Message]
) -> Times:
    column = table.columns[at[0]]
    if len(at) == 2:
        column, weeks = _year_and_week(column, table.columns[at[1]], selection.date_format == "roc")
        _refuse_months(table.columns[at[1]], weeks)
    elif not selection.date_format and holds_weeks(column, dashed=True):
        weeks = [week_label(cell, dashed=True) for cell in column.cells]
        _refuse_months(column, weeks)
    else:
        days, assumed = read_dates(column, selection.date_format)
        if np.isnat(days).all():
            refuse_partial_dates(column)
        notes += assumed
        return Times(column, days, np.zeros(len(days), dtype=bool))
    starts = [week and week_start(*week, selection.calendar) for week in weeks]
    stubs = [bool(week and is_stub(*week, selection.calendar)) for week in weeks]
    return Times(column, np.array(starts, dtype="datetime64[D]"), np.array(stubs), weeks)


def _refuse_months(column: Column, weeks: list[tuple[int, int] | None]) -> None:
    """Numbers up to 12 are months if the header says so, or if a new year follows the 12th."""
    known = set(filter(None, weeks))
    if not known or max(number for _, number in known) > 12:
        return
    wraps = len({year for year, _ in known}) > 1 and max(number for _, number in known) == 12
    marked = any(re.search("w|週|周", fold(cell)) for cell in column.cells)
    like_months = not says_weeks(column.name) and any(map(is_month, column.cells))
    if wraps or like_months or (says_months(column.name) and not marked):
        raise InputError(MONTHS).fill(column=column.name)


def _year_and_week(
    year: Column, week: Column, roc: bool
) -> tuple[Column, list[tuple[int, int] | None]]:
    roc = roc or any(cell_text(cell) == "100" for cell in year.cells)
    pairs, codes = np.unique(
        year.codes.astype(np.int64) * len(week.cells) + week.codes, return_inverse=True
    )
    cells = [(year.cells[p // len(week.cells)], week.cells[p % len(week.cells)]) for p in pairs]
    numbers = [(year_number(y, roc=roc), week_number(w)) for y, w in cells]
    joined = Column(
        f"{year.name}, {week.name}",
        codes.astype(np.int32),
        [f"{cell_text(y)}, {cell_text(w)}" for y, w in cells],
    )
    return joined, [None if y is None or w is None else (y, w) for y, w in numbers]


def dated_rows(
    table: Table, times: Times, rows: Bools, selection: Selection, notes: list[Message]
) -> Bools:
    """Those of the rows that have a time. The others are refused, unless they may be skipped."""
    column = times.column
    bad = np.isnat(times.days)[column.codes] & rows
    if not bad.any():
        return rows
    cited, first = table.cite(column, bad, most=12), column.codes[np.argmax(bad)]
    if times.weeks is not None and (week := times.weeks[first]):
        raise InputError(
            "there is no such week in {cited}: {year} has {weeks} weeks, and no calendar fits the "
            "file. Mend it; or if the file numbers weeks in its own way, give it a date column."
        ).fill(cited=cited, year=week[0], weeks=weeks_in(week[0], selection.calendar))
    # Where most dates are misread, leaving them out would lose the cases.
    misread = bad & column.rows_where(lambda cell: bool(re.search(r"\d", cell_text(cell))))
    may_skip = (selection.line_list or selection.sum) and misread.sum() < (rows & ~bad).sum() / 4
    if may_skip and selection.skip_undated:
        notes.append(
            note("left out {rows:row} with no readable date: {cited}.").fill(
                rows=bad.sum(), cited=table.cite(column, bad)
            )
        )
        return rows & ~bad
    if times.weeks is not None:
        problem = say(
            "'{column}' is not a year and week in {cited}. Mend it; for ROC years of two digits, "
            "add --date-format roc."
        ).fill(column=column.name, cited=cited)
    elif misread.any():
        problem = say(
            "'{column}' is not one day's date in {rows:row}: {cited}. Mend those rows, or say how "
            "dates are written with --date-format."
        ).fill(column=column.name, rows=bad.sum(), cited=cited)
    else:
        problem = say(
            "the date in '{column}' is blank or unreadable in {rows:row}: {cited}. Give every row "
            "its date."
        ).fill(column=column.name, rows=bad.sum(), cited=cited)
    if may_skip:
        raise InputError("{problem} To leave such rows out, add --skip-undated.").fill(
            problem=problem
        )
    raise InputError(problem)


def in_period(days: Days, weekly: bool, start: str | None, end: str | None, calendar: str) -> Bools:
    """The days within --from and --to. A week is kept if --from falls inside it."""
    inside = ~np.isnat(days)
    if start:
        inside &= days >= parse_period(start, "from", calendar)[0] - (6 if weekly else 0) * DAY
    if end:
        inside &= days <= parse_period(end, "to", calendar)[1]
    return inside


def _is_weekly(days: Days, least: int) -> bool:
    steps = np.diff(days).astype(np.int64)
    return len(days) >= least and not (steps % 7).any() and steps.min() == 7


def lay_out(
    table: Table,
    times: Times,
    kept: Bools,
    spanned: Bools,
    selection: Selection,
    notes: list[Message],
    asked_for: Callable[[Days], Bools] | None = None,
    until: np.datetime64 | None = None,
) -> Timeline:
    """The calendar for the `kept` rows.

    Where no row means zero, it covers all `spanned` rows, and all days that are `asked_for`
    between the file's first row and its last, or `until` the last report.
    """
    own, everyones = times.used(kept), times.used(spanned)
    if len(far := strays(own, selection)):
        rows = np.isin(times.days, far)[times.column.codes] & kept
        raise InputError(
            "{dates} lies far from the other dates: {rows}. Mend it if it is mistyped. Otherwise "
            "give the period with --from and --to."
        ).fill(dates=listing(far), rows=table.cite(times.column, rows))
    weekly = (
        times.weeks is not None
        or _is_weekly(everyones, 8 if selection.line_list else 3)
        or _is_weekly(own, 8)
    )
    span, step = own, 7 if weekly else 1
    if selection.line_list or selection.missing == "zero":
        others = np.setdiff1d(everyones, strays(everyones, selection))
        if asked_for:
            covered = _covered_by_file(times, selection, until)
            others = np.union1d(others, covered[asked_for(covered)])
        span = np.union1d(own, others[(others - own[0]).astype(np.int64) % step == 0])
    if not weekly and not selection.line_list:
        _refuse_other_spacing(own)
    size = (span[-1] - span[0]).astype(np.int64) // step + 1
    limits.check(say("dates"), size, limits.DATES, say("Narrow the period with --from and --to."))
    days = span[0] + np.arange(size) * step * DAY
    slots = ((times.days - days[0]).astype(np.int64) // step).astype(np.int32)
    codes, with_rows = times.column.codes[kept], np.isin(days, everyones)
    if (selection.line_list or selection.missing == "zero") and selection.end:
        beyond = days[-1:] + step * DAY
        if in_period(beyond, weekly, None, selection.end, selection.calendar)[0]:
            notes.append(
                note(
                    "the counts end on {date}, before --to, since the file does not show that the "
                    "days after it were watched."
                ).fill(date=days[-1])
            )
    if weekly and times.weeks is None:
        days = _week_starts(days, selection.calendar, notes)
    calendar = selection.calendar if weekly else None
    return Timeline(days, calendar, slots[codes], times.stubs[codes], with_rows)


def _covered_by_file(times: Times, selection: Selection, until: np.datetime64 | None) -> Days:
    """Every day from the file's first row to its last. A date that may be mistyped is no proof."""
    days = np.unique(times.days[~np.isnat(times.days)])
    days = np.setdiff1d(days, strays(days, replace(selection, start=None, end=None)))
    return np.arange(days[0], (days[-1] if until is None else until) + DAY, DAY)


def strays(days: Days, selection: Selection) -> Days:
    """A few dates at either end, cut off from the rest by a long gap that no option vouches for."""
    gaps = np.diff(days).astype(np.int64)
    if not len(gaps):
        return days[:0]
    usual, few = np.sort(gaps)[(len(gaps) - 1) // 2], max(3, len(days) // 50)
    far = np.zeros(len(days), dtype=bool)
    for at in np.flatnonzero((gaps > max(_LONELY_GAP, 20 * usual)) | (gaps > 3653)).tolist():
        before, after = at + 1, len(days) - at - 1
        if after <= min(before, few):
            far[at + 1 :] |= not selection.end
        elif before <= few:
            far[: at + 1] |= not selection.start
    return days[far]


def _refuse_other_spacing(days: Days) -> None:
    """Filling these in with --missing would make up nearly every day."""
    gaps = np.diff(days).astype(np.int64)
    if len(gaps) >= 2 and ((gaps >= 28) & (gaps <= 31)).all():
        raise InputError("the rows are a month apart. Use daily or weekly counts.")
    if len(gaps) >= 8 and (gaps == 7).mean() > 0.8:
        weekday = days.astype(np.int64) % 7
        odd = days[weekday != np.bincount(weekday).argmax()]
        raise InputError("the rows are weekly, but not {dates}. Mend those dates.").fill(
            dates=listing(odd)
        )


def _week_starts(days: Days, calendar: str, notes: list[Message]) -> Days:
    into = int(days_into_week(days[:1], calendar)[0])
    first: date = days[0].item()
    if not into:
        return days
    if first.weekday() == 0:
        notes.append(
            note(
                "the weeks start on Mondays, and are numbered by the {calendar} calendar. For ISO "
                "week numbers, add --calendar iso."
            ).fill(calendar=calendar)
        )
        return days
    notes.append(
        note("each date stands for the week that holds it: {first} is {week}.").fill(
            first=first, week=period_name(days[0], calendar)
        )
    )
    return days - into * DAY
