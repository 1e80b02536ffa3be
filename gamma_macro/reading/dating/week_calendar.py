"""Which calendar a file's week numbers follow."""

from collections import Counter
from datetime import date

import numpy as np

from gamma_macro.core.arrays import Bools
from gamma_macro.core.calendars import CALENDARS, is_stub, week_of, week_start, weeks_in
from gamma_macro.reading.dating.times import Times, read_times
from gamma_macro.reading.table import Table
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note, say
from gamma_macro.words.suspicions import Suspicion

_Week = tuple[int, int]
_BUSY_ROWS = 15


def calendar_of(
    table: Table,
    times: Times,
    other_time: tuple[int, ...],
    kept: Bools,
    notes: list[Message],
    *,
    may_lack_weeks: bool,
) -> str:
    """The calendar of weeks to use: the one given, unless the file shows that it follows another.

    Only the default calendar is replaced. Any other that does not fit the file is refused.
    """
    given, found = times.dating.calendar, None
    if other_time and times.weekly:
        found = _by_dates(table, times, other_time, kept, notes)
    if found is None and times.weeks is not None:
        weeks = Counter[_Week]()
        for week, rows in zip(times.weeks, np.bincount(times.column.codes[kept]), strict=False):
            if week and rows:
                weeks[week] += int(rows)
        found = _by_year_ends(weeks, given, may_lack_weeks, notes)
    if found in {None, given}:
        return given
    if given != CALENDARS[0]:
        raise InputError("its weeks are not {given} weeks. Give --calendar {found}.").fill(
            given=given, found=found
        )
    notes.append(
        note("its weeks fit the {calendar} calendar, which was used.").fill(calendar=found)
    )
    return str(found)


def _by_dates(
    table: Table, times: Times, other_time: tuple[int, ...], kept: Bools, notes: list[Message]
) -> str | None:
    try:
        other = read_times(table, other_time, times.dating, [])
    except InputError:
        return None  # the user did not ask for this column, so its faults are not errors
    dated, numbered = (times, other) if times.weeks is None else (other, times)
    if numbered.weeks is None or dated.weeks is not None or not dated.weekly:
        return None
    size = len(numbered.weeks)
    pairs, row_pair = np.unique(
        dated.column.codes.astype(np.int64) * size + numbered.column.codes, return_inverse=True
    )
    both = [(dated.days[pair // size].item(), numbered.weeks[pair % size]) for pair in pairs]
    misfits = {
        calendar: kept & np.array([_differ(day, week, calendar) for day, week in both])[row_pair]
        for calendar in (times.dating.calendar, *CALENDARS)
    }
    best = min(misfits, key=lambda calendar: misfits[calendar].sum())
    if misfits[best].any():
        problem = say(
            "'{weeks}' and '{dates}' disagree under every calendar, in {rows}. The weeks would be "
            "taken from '{used}'. Correct the one that is wrong."
        ).fill(
            weeks=numbered.column.name,
            dates=dated.column.name,
            rows=table.cite(numbered.column, misfits[best], 3),
            used=times.column.name,
        )
        # Dates that are a week apart are sure, whatever numbers stand beside them.
        notes.append(Suspicion.WEEKS_DISAGREE.raised(problem, matters=times is numbered))
    return best if misfits[best].sum() <= kept.sum() / 10 else None


def _differ(day: date | None, week: _Week | None, calendar: str) -> bool:
    """Whether a row's week number disagrees with its date under this calendar.

    Years are not compared, because many files give the year of the date and not that of the week.
    """
    if day is None or week is None:
        return False
    return week_of(day, calendar)[1] != (1 if is_stub(*week, calendar) else week[1])


def _by_year_ends(
    weeks: Counter[_Week], given: str, may_lack_weeks: bool, notes: list[Message]
) -> str:
    def impossible(calendar: str) -> list[_Week]:
        return [week for week in weeks if week_start(*week, calendar) is None]

    def skipped(calendar: str) -> list[str]:
        return [
            f"{year}-W53"
            for year, number in sorted(weeks)
            if number == 52 and weeks_in(year, calendar) == 53
            if (year + 1, 1) in weeks and (year, 53) not in weeks
        ]

    possible = [calendar for calendar in (given, *CALENDARS) if not impossible(calendar)]
    best = min(possible, key=lambda calendar: len(skipped(calendar)), default=given)
    if best == given or (given in possible and skipped(best)):
        return given
    if len(impossible(given)) + len(skipped(given)) == 1 and given not in possible:
        raise InputError(
            "{week} exists only in another calendar. If the file follows it, add --calendar "
            "{calendar}; otherwise mend that row."
        ).fill(week="{}-W{:02}".format(*impossible(given)[0]), calendar=best)
    if given not in possible:
        return best
    if len(skipped(given)) > 1 and not may_lack_weeks:
        return best
    doubt = say(
        "it has no {weeks}, which the {calendar} calendar does not have either. If it follows that "
        "one, add --calendar {calendar}; otherwise give that week a row."
    ).fill(weeks=listing(skipped(given)), calendar=best)
    if not may_lack_weeks:
        raise InputError(doubt)
    # Between quiet weeks, one with no case is nothing odd.
    years = [int(week[:4]) for week in skipped(given)]
    is_busy = any(min(weeks[year, 52], weeks[year + 1, 1]) >= _BUSY_ROWS for year in years)
    notes.append(Suspicion.NO_WEEK_53.raised(doubt, matters=is_busy))
    return given
