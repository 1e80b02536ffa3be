"""Read the date or the week of each row."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from gamma_macro.core.arrays import Bools, Days
from gamma_macro.core.calendars import is_stub, week_start, weeks_in
from gamma_macro.reading.cells.dates import meanings_of, read_dates
from gamma_macro.reading.cells.text import cell_text, fold
from gamma_macro.reading.cells.weeks import (
    is_month,
    says_months,
    says_weeks,
    week_number,
    year_number,
)
from gamma_macro.reading.columns.time_columns import (
    MONTHS,
    holds_weeks,
    refuse_partial_dates,
    weeks_of,
)
from gamma_macro.reading.table import Column, Table
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, note, say
from gamma_macro.words.suspicions import Suspicion


class Dating(NamedTuple):
    """How a file writes its times."""

    date_format: str | None
    calendar: str


@dataclass(frozen=True)
class Times:
    """The time column, and what each of its distinct cells means."""

    column: Column
    dating: Dating  # the date format and calendar with which the cells were read
    days: Days  # each cell's date, or its week's first day; NaT if the cell is not a time
    stubs: Bools  # whether each cell is the old year's part of a week that is split at New Year
    weeks: list[tuple[int, int] | None] | None = None  # None if the cells are dates

    def used(self, rows: Bools) -> Days:
        """The distinct days in these rows, in order."""
        seen = np.zeros(len(self.days), dtype=bool)
        seen[self.column.codes[rows]] = True
        return np.unique(self.days[seen & ~np.isnat(self.days)])

    @property
    def weekly(self) -> bool:
        return self.weeks is not None or are_weeks_apart(
            np.unique(self.days[~np.isnat(self.days)]), 3
        )


def read_times(table: Table, at: tuple[int, ...], dating: Dating, notes: list[Message]) -> Times:
    column = table.columns[at[0]]
    if len(at) == 2:
        column, weeks = _year_and_week(column, table.columns[at[1]], dating.date_format == "roc")
        _refuse_months(table.columns[at[1]], weeks)
    elif _may_be_weeks(column, dating) and holds_weeks(column, dashed=True):
        weeks = weeks_of(column, dashed=True)
        _refuse_months(column, weeks)
    else:
        days, assumed = read_dates(column, dating.date_format)
        if np.isnat(days).all():
            refuse_partial_dates(column)
        _refuse_half_swapped(table, column, days)
        notes += assumed
        return Times(column, dating, days, np.zeros(len(days), dtype=bool))
    notes += wrapped_year(column, weeks)
    starts = [week and week_start(*week, dating.calendar) for week in weeks]
    stubs = [bool(week and is_stub(*week, dating.calendar)) for week in weeks]
    return Times(column, dating, np.array(starts, dtype="datetime64[D]"), np.array(stubs), weeks)


def _may_be_weeks(column: Column, dating: Dating) -> bool:
    return not dating.date_format or (dating.date_format == "roc" and says_weeks(column.name))


def _refuse_half_swapped(table: Table, column: Column, days: Days) -> None:
    """Refuse a column in which Excel has swapped the day and month of some dates.

    Excel may turn 03/10, meant as 3 October, into March 10. It leaves 13/10 as text.
    """
    known = ~np.isnat(days)
    as_text = known & [bool({"dmy", "mdy"} & meanings_of(cell).keys()) for cell in column.cells]
    if not as_text.any() or as_text[known].all():
        return
    converted = days[known & ~as_text].tolist()
    if max(day.day for day in converted) > 12 or min(d.day for d in days[as_text].tolist()) <= 12:
        return
    swapped = np.array([day.replace(month=day.day, day=day.month) for day in converted], "M8[D]")
    if np.ptp(np.append(swapped, days[as_text])) < np.ptp(days[known]):
        raise InputError(
            "'{column}' mixes dates, as in {dates}, with text, as in {texts}. Excel has swapped "
            "day and month wherever it could. Use the file as it was before Excel opened it."
        ).fill(
            column=column.name,
            dates=table.cite(column, (known & ~as_text)[column.codes], 1),
            texts=table.cite(column, as_text[column.codes], 1),
        )


def wrapped_year(column: Column, weeks: list[tuple[int, int] | None]) -> list[Message]:
    """Returns a suspicion if the weeks run through New Year while the year stays the same.

    Rows may come in any order. But weeks such as 51, 52, 1, 2 under one year are probably a season
    that spans two years, unless they only show that one group's rows end and the next one's begin.
    """
    in_order = [week for code in pd.unique(column.codes) if (week := weeks[code])]
    steps = [(a, b) for a, b in pairwise(in_order) if a[0] == b[0] and abs(a[1] - b[1]) != 1]
    if len(steps) > len(in_order) / 5:
        return []
    for (year, earlier), (_, later) in steps:
        if abs(earlier - later) < 50:
            continue
        numbers = np.array([week[1] if week and week[0] == year else 0 for week in weeks])
        of_rows = numbers[column.codes]
        of_rows = of_rows[of_rows > 0] * np.sign(earlier - later)  # so that newest first is alike
        # In a season the two weeks follow each other, and the year's rows end before they began.
        follows = (np.abs(of_rows[:-1]) == earlier) & (np.abs(of_rows[1:]) == later)
        moves = np.diff(of_rows)
        is_in_order = (moves[moves != 0] == 1).mean() > 0.7
        if follows.any() and is_in_order and of_rows[-1] <= of_rows[0]:
            problem = say(
                "week {later} follows week {earlier} within {year}. If those rows are a season "
                "that spans two years, correct the years."
            ).fill(earlier=earlier, later=later, year=str(year))
            return [Suspicion.SEASON.raised(problem)]
    return []


def _refuse_months(column: Column, weeks: list[tuple[int, int] | None]) -> None:
    """Refuse week numbers that never go above 12 and seem to be months.

    They seem so if the header or the cells look like months, or if they reach 12 in a file that
    covers several years.
    """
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
    table: Table, times: Times, rows: Bools, notes: list[Message], *, of_cases: bool, skip: bool
) -> Bools:
    """Those of the `rows` that have a readable time.

    A row without one is refused. It is left out instead if the rows are cases (`of_cases`),
    --skip-undated was given (`skip`), and only a few dates were misread.
    """
    column = times.column
    bad = np.isnat(times.days)[column.codes] & rows
    if not bad.any():
        return rows
    cited, first = table.cite(column, bad, most=12), column.codes[np.argmax(bad)]
    is_week_0 = np.array(
        [week is not None and week[1] == 0 for week in times.weeks or []], dtype=bool
    )
    if is_week_0.any() and (in_week_0 := bad & is_week_0[column.codes]).any():
        raise InputError(
            "there is a week 0 in {cited}. SAS's WEEK() function numbers weeks so, and cuts them "
            "short at New Year, so they are not the CDC's weeks. Export a row for each day "
            "instead, and add --weekly."
        ).fill(cited=table.cite(column, in_week_0, most=2))
    if times.weeks is not None and (week := times.weeks[first]):
        raise InputError(
            "there is no such week in {cited}: {year} has {weeks} weeks, and no calendar fits the "
            "file. Mend it; or if the file numbers weeks in its own way, give it a date column."
        ).fill(cited=cited, year=week[0], weeks=weeks_in(week[0], times.dating.calendar))
    # Where most dates are misread, leaving them out would lose the cases.
    misread = bad & column.rows_where(lambda cell: bool(re.search(r"\d", cell_text(cell))))
    may_skip = of_cases and misread.sum() < (rows & ~bad).sum() / 4
    if may_skip and skip:
        notes.append(
            note("left out {rows:row} with no readable date: {cited}.")
            .fill(rows=bad.sum(), cited=table.cite(column, bad))
            .on_every_screen()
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


def are_weeks_apart(days: Days, least: int) -> bool:
    steps = np.diff(days).astype(np.int64)
    return len(days) >= least and not (steps % 7).any() and steps.min() == 7
