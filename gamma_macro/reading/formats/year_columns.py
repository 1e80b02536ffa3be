"""A row for each week and a column for each year, as Taiwan CDC's statistics site exports."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

from gamma_macro.core.calendars import CALENDARS, weeks_in
from gamma_macro.reading import limits
from gamma_macro.reading.cells.numbers import is_dash, number
from gamma_macro.reading.cells.text import cell_text, fold, is_total
from gamma_macro.reading.cells.weeks import says_weeks, week_number, year_number
from gamma_macro.reading.formats.across import as_source
from gamma_macro.reading.formats.headers import WITHIN
from gamma_macro.reading.table import Cell, Column, Row, RowReader, Source, Wanted
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import listing, note, quoted_name, say

_SEASON = re.compile(r"(\d{3,4}) ?[-/~–] ?(\d{2,4}) ?(?:年|年度|流感季|season)?")
_MID_YEAR = 27


class Years(NamedTuple):
    above: Sequence[Row]
    row: Row
    week: int  # the position of the week column; any label columns come before it
    years: dict[int, int]  # the year that heads each column, by its position


def _first_year(cell: Cell) -> int | None:
    """The year of a header such as 2023, or the first year of a season: 2023/24 or 112-113."""
    season = _SEASON.fullmatch(fold(cell))
    if not season or (int(season[2]) - int(season[1])) % 100 != 1:
        return year_number(cell, roc=False)
    return year_number(season[1], roc=False)


def find_years(top: Sequence[Row]) -> Years | None:
    for at, row in enumerate(top[:WITHIN]):
        years = {p: year for p, cell in enumerate(row) if (year := _first_year(cell))}
        week = min(years, default=0) - 1
        if len(years) < 2 or week < 0 or not says_weeks(row[week]):
            continue
        below = [own for own in top[at + 1 : at + 6] if len(own) > week]
        is_dated = any(year_number(cell, roc=False) for own in below for cell in own[:week])
        if not is_dated and any(week_number(own[week]) for own in below):
            return Years(top[:at], row, week, years)
    return None


def turned(rows: RowReader, heading: Years, wanted: Wanted, **conventions: Any) -> Source:
    if year_number(wanted.count, roc=False):
        raise InputError(
            "its columns of years are read as one series. Leave out --var, and choose the years "
            "with --from and --to."
        )
    header, first = list(map(cell_text, heading.row)), len(heading.above) + 1
    found: list[tuple[int, Row, str, Cell]] = []
    aside = []
    seasons = _SeasonWeeks(any(_SEASON.fullmatch(fold(heading.row[p])) for p in heading.years))
    for row_number, row in enumerate(islice(rows(), first, None), first + 1):
        week = week_number(row[heading.week]) if heading.week < len(row) else None
        if week is None or any(map(cell_text, row[len(header) :])):
            has_counts = any(number(cell) is not None for cell in row[heading.week + 1 :])
            if has_counts and row != heading.row and not any(map(is_total, row)):
                raise InputError("row {row} is not one week's counts. Mend it.").fill(
                    row=row_number
                )
            if any(map(cell_text, row)):
                aside.append(row_number)
            continue
        next_year = seasons.is_past_new_year(tuple(map(cell_text, row[: heading.week])), week)
        for position, first_year in heading.years.items():
            year = first_year + next_year
            cell = row[position] if position < len(row) else ""
            if cell_text(cell) and not _only_fills_the_table(cell, year, week):
                found.append((row_number, row[: heading.week], f"{year}-W{week:02}", cell))
        limits.check(say("rows"), len(found), limits.VALUES, say("Split the file by year."))

    notes = [note("the columns of years in row {row} were read as one series.").fill(row=first)]
    if seasons.passed_new_year:
        notes.append(
            note(
                "its weeks run past New Year, so each column was taken as the season that begins "
                "in that column's year."
            )
        )
    others = [n for p, n in enumerate(header) if n and p > heading.week and p not in heading.years]
    if others:
        notes.append(
            note("set aside the columns {columns}.").fill(columns=listing(map(quoted_name, others)))
        )
    if aside:
        notes.append(note("set aside row {rows}, which holds no week.").fill(rows=listing(aside)))
    columns = [
        Column.of(name or "label", (labels[place] for _, labels, _, _ in found))
        for place, name in enumerate(header[: heading.week])
    ]
    columns.append(Column.of("week", (week for _, _, week, _ in found)))
    counts = Column.of(wanted.count, (cell for *_, cell in found), **conventions)
    return as_source(columns, counts, [own[0] for own in found], heading.above, notes)


class _SeasonWeeks:
    """Follows the weeks down the table, as in 40 to 52 and then 1 to 39, for each set of labels."""

    def __init__(self, headed_by_seasons: bool) -> None:
        self._headed_by_seasons, self.passed_new_year = headed_by_seasons, False
        self._first: dict[tuple[str, ...], int] = {}
        self._at_new_year: set[tuple[str, ...]] = set()
        self._last: dict[tuple[str, ...], int] = {}

    def is_past_new_year(self, labels: tuple[str, ...], week: int) -> bool:
        first = self._first.setdefault(labels, week)
        # The weeks may also be listed backward, but those never jump from the 50s to the start.
        if self._last.get(labels, 0) - week > _MID_YEAR and week < first:
            self._at_new_year.add(labels)
        self._last[labels] = week
        if self._headed_by_seasons and first < _MID_YEAR:
            raise InputError(
                "its columns are seasons, but its weeks start with week {week}, so their years are "
                "unclear. List the weeks from the start of the season, such as 40 to 52 and then 1."
            ).fill(week=first)
        past = labels in self._at_new_year and week < first
        self.passed_new_year |= past
        return past


def _only_fills_the_table(cell: Cell, year: int, week: int) -> bool:
    """Whether a cell is only padding: a 0 or a dash in week 53 of a year that has no such week."""
    return week > weeks_in(year, CALENDARS[0]) and (is_dash(cell) or number(cell) == 0)
