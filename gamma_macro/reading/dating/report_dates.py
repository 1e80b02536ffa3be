"""When each row was reported: --reported, --as-of, and advice for files dated by onset."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Days
from gamma_macro.core.completeness import TELLING_SHARE
from gamma_macro.options.groups import When
from gamma_macro.reading.cells.text import fold, is_blank
from gamma_macro.reading.dating.periods import Bounds, parse_period
from gamma_macro.reading.dating.timeline import strays, yet_to_come
from gamma_macro.reading.dating.times import Dating, Times, read_times
from gamma_macro.reading.table import Column, Table
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, say, warning
from gamma_macro.words.suspicions import Suspicion

_ONSET_NAME = re.compile("發病|发病|onset|symptom")


def report_days(table: Table, position: int, dating: Dating) -> Days:
    """Return each row's report date, or NaT if it is blank. A week stands for its last day."""
    times = read_times(table, (position,), dating, [])
    column = times.column
    if (bad := np.isnat(times.days)[column.codes] & ~column.rows_where(is_blank)).any():
        raise InputError("'{column}' is not a date in {rows}. Mend it, or leave it blank.").fill(
            column=column.name, rows=table.cite(column, bad)
        )
    return np.asarray(times.days[column.codes] + (0 if times.weeks is None else 6) * DAY)


def with_reports_for_onsets(
    table: Table, position: int, onsets: Times, undated: Bools
) -> tuple[Times, Bools]:
    """Returns the times with a report date for each `undated` row, and the rows that had one.

    Such a case has no place among the counts by onset, but it has among those by report.
    """
    reported = report_days(table, position, onsets.dating)
    undated = undated & ~np.isnat(reported)
    days, day_of_row = np.unique(reported[undated], return_inverse=True)
    codes = onsets.column.codes.copy()
    codes[undated] = len(onsets.days) + day_of_row
    column = replace(onsets.column, codes=codes, cells=[*onsets.column.cells, *days.tolist()])
    stubs = np.pad(onsets.stubs, (0, len(days)))
    return replace(onsets, column=column, days=np.append(onsets.days, days), stubs=stubs), undated


def known_as_of(
    table: Table, position: int, dating: Dating, as_of: When | None, notes: list[Message]
) -> Table:
    """Return the rows that had been reported by --as-of, or all rows if it was not given."""
    if not as_of:
        return table
    days = report_days(table, position, dating)
    first, last = parse_period(as_of, "as_of", dating.calendar)
    known = days <= last
    if not known.any():
        raise InputError("nothing had been reported by --as-of. Give a later date.")
    if not (days >= first).any():
        notes.append(
            warning(
                "the file's last report is of {date}, before --as-of, so the verdicts are of that "
                "day. For later ones, download it again."
            ).fill(date=days[known].max())
        )
    if (blank := np.isnat(days)).any():
        problem = say(
            "--as-of cannot tell when {rows:row} became known, with no report date: {cited}. Fill "
            "it in."
        ).fill(rows=blank.sum(), cited=table.cite(table.columns[position], blank))
        last_week = known & (days > days[known].max() - 7 * DAY)
        matters = blank.sum() >= TELLING_SHARE * last_week.sum()
        notes.append(Suspicion.NO_REPORT_DATE.raised(problem, matters=bool(matters)))
    return table.take(known)


def last_report(table: Table, position: int, dating: Dating) -> np.datetime64:
    """Return the latest report date. One that lies far beyond the others is refused."""
    days = report_days(table, position, dating)
    distinct = np.unique(days[~np.isnat(days)])
    if not len(distinct):
        raise InputError("the --reported column has no dates. Check its name.")
    if len(far := np.union1d(strays(distinct, Bounds(first=distinct[0])), yet_to_come(distinct))):
        rows = table.cite(table.columns[position], np.isin(days, far))
        raise InputError(
            "a report date lies far beyond the others: {rows}. Mend it, or give --as-of."
        ).fill(rows=rows)
    return np.datetime64(distinct[-1])


def is_by_onset(time: Sequence[Column]) -> bool:
    """Return whether the name that the file gives to a time column says that it is the onset."""
    return any(column.own_name and _ONSET_NAME.search(fold(column.name)) for column in time)


def later_columns(
    table: Table, among: Sequence[int], days: Days, dating: Dating
) -> dict[str, bool]:
    """Return the columns, `among` those given, whose dates usually come after the rows' `days`.

    The result maps each column's name to whether it is filled in every row. The column with the
    longest mean delay comes first.
    """
    later = []
    for position in among:
        try:
            column_days = report_days(table, position, dating)
        except InputError:
            continue  # the user did not ask for this column, so its faults are not errors
        both_dated = ~np.isnat(column_days) & ~np.isnat(days)
        delays = (column_days[both_dated] - days[both_dated]).astype(np.int64)
        # A column with one date throughout, such as the export date, says nothing about delays.
        varies = len(table.columns[position].cells) > 2
        if varies and both_dated.any() and (delays >= 0).mean() > 0.9 and (delays > 0).mean() > 0.1:
            filled = not np.isnat(column_days).any()
            later.append((delays.mean(), table.columns[position].name, filled))
    return {name: filled for _, name, filled in sorted(later, reverse=True)}


def still_later(later: dict[str, bool]) -> list[Message]:
    """Returns a suspicion if another date column is later than --reported, and always filled.

    The file may list a case only once it is confirmed, which is after it was reported.
    """
    if not (always_filled := [name for name, filled in later.items() if filled]):
        return []
    problem = say(
        "the dates in '{column}' are later than those of --reported, and every row has one. If a "
        "case enters the file only on that date, the latest counts come out too low: give "
        "--reported {column}."
    ).fill(column=always_filled[0])
    return [Suspicion.LATER_REPORT.raised(problem)]
