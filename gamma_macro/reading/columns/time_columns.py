"""Which columns hold the time, where the user has not said."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from gamma_macro.reading.cells.dates import NO_YEAR, is_written_date, lacks_year, meanings_of
from gamma_macro.reading.cells.numbers import number
from gamma_macro.reading.cells.text import cell_text, fold, is_blank
from gamma_macro.reading.cells.weeks import (
    is_month,
    says_months,
    says_weeks,
    week_label,
    week_number,
    year_number,
)
from gamma_macro.reading.table import Cell, Column, Source, Wanted, about_the_header, find, matches
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note, quoted, quoted_name, say

_YEAR_NAMES = {"year", "年", "年份", "年度"}
_WEEK_NAMES = {"week", "週", "周", "週次", "週別"}
_LONG_YEAR_NAME = re.compile(r"(?:year|yr|年[份度別]?)$")  # such as 發病年份 and epi_year
_LONG_WEEK_NAME = re.compile(r"(?:week(?:[ _]?(?:no|num|number))?|wk|[週周][別别次數]?)$")
_TIME_NAME = re.compile(r"date|day|onset|week|wk|日|週|周")
_SIZE_NAME = re.compile(r"count|case|visit|total|pop|people|人|數")
MONTHS = say("'{column}' holds months. Use daily or weekly counts.")


def time_columns(
    source: Source, named: Sequence[str], taken: Collection[int | None], notes: list[Message]
) -> tuple[int, ...]:
    """The date, or the year and the week: those that were `named`, or else those that fit."""
    if named or matches(source, "admit_date"):
        return tuple(find(source, name) for name in named or ["admit_date"])
    candidates = date_columns(source, taken)
    found = [p for p in candidates if not _may_be_counts(source.sample[p])] or candidates
    years, weeks = (
        [p for p, column in enumerate(source.sample) if fold(column.name) in names]
        for names in (_YEAR_NAMES, _WEEK_NAMES)
    )
    only_numbers_like_weeks = all(
        _is_bare(source.sample[p]) and holds_weeks(source.sample[p]) for p in found
    )
    if len(years) == len(weeks) == 1 and only_numbers_like_weeks and weeks[0] not in found:
        return years[0], weeks[0]
    if not found and (other := _less_usual_time(source, taken)):
        return other
    if len(found) > 1:
        names = listing(quoted_name(source.sample[position].name) for position in found)
        raise InputError("it has several date columns: {names}. Choose one with --date.").fill(
            names=names
        )
    if found:
        if others := [source.sample[p].name for p in candidates if p not in found]:
            notes.append(
                note(
                    "the dates were taken from '{column}', not from the numbers in {others}. For "
                    "another column, give --date."
                ).fill(
                    column=source.sample[found[0]].name, others=listing(map(quoted_name, others))
                )
            )
        return (found[0],)
    if any(map(_is_week_numbers, source.sample)) and not years:
        raise InputError(
            "it has weeks but no year. Give the year or its column, as in --year 2024."
        )
    names = listing((quoted_name(column.name) for column in source.sample), 12)
    raise InputError(
        "no date column was found among {names}. Name it with --date, or for weekly rows give "
        "--year and --week."
    ).fill(names=about_the_header(source, names))


def date_columns(source: Source, taken: Collection[int | None]) -> list[int]:
    """The columns that may hold the time. Real dates come before bare numbers."""
    free = {p: column for p, column in enumerate(source.sample) if p not in taken}
    written = [p for p, column in free.items() if is_written_time(column)]
    return sorted(written, key=lambda position: _is_bare(free[position])) or [
        p for p, column in free.items() if _is_bare(column) and _is_run_of_day_numbers(column)
    ]


def has_time(source: Source) -> bool:
    with suppress(InputError):
        return bool(date_columns(source, ()) or _less_usual_time(source, ()))
    return False


def only_fitting(sources: Mapping[str, Source], wanted: Wanted) -> str | None:
    """The name of the table that has a time column and the most wanted columns; None in a tie."""
    fits = {name: source.fit(wanted) for name, source in sources.items() if has_time(source)}
    best = [name for name, fit in fits.items() if fit == max(fits.values())]
    return best[0] if len(best) == 1 else None


def week_column(source: Source) -> int:
    """The position of the week numbers, for when --year gives a year and not a column."""
    found = [p for p, column in enumerate(source.sample) if _is_week_numbers(column)]
    if len(found) != 1:
        raise InputError("--year needs the column of week numbers. Name it with --week.")
    return found[0]


def other_time_columns(
    source: Source, time: tuple[int, ...], taken: set[int | None]
) -> tuple[int, ...]:
    """The columns that give the time a second way: weeks beside dates, or a date beside weeks."""
    free = [p for p in range(len(source.sample)) if p not in taken]
    if len(time) == 2 or holds_weeks(source.sample[time[0]]):
        dated = [p for p in free if _holds(source.sample[p], is_written_date)]
        return tuple(p for p in dated if not _may_be_counts(source.sample[p]))[:1]
    labelled = [
        p for p in free if says_weeks(source.sample[p].name) and holds_weeks(source.sample[p])
    ]
    return tuple(labelled[:1]) or _year_and_week(source, free)


def _less_usual_time(source: Source, taken: Collection[int | None]) -> tuple[int, ...]:
    free = {p: column for p, column in enumerate(source.sample) if p not in taken}
    if pair := _year_and_week(source, free):
        return pair
    if len(dashed := [p for p in free if holds_weeks(free[p], dashed=True)]) == 1:
        return (dashed[0],)
    names = [fold(column.name) for column in free.values()]
    for column in free.values():
        refuse_partial_dates(column)
        if not any(map(_TIME_NAME.search, names)) and says_months(column.name):
            raise InputError(MONTHS).fill(column=column.name)
    return ()


def _year_and_week(source: Source, among: Iterable[int]) -> tuple[int, ...]:
    columns = {p: source.sample[p] for p in among}
    years = [
        p
        for p, column in columns.items()
        if _LONG_YEAR_NAME.search(fold(column.name))
        and _holds(column, lambda cell: year_number(cell, roc=True))
    ]
    weeks = [p for p, column in columns.items() if _is_week_numbers(column)]
    return (*years, *weeks) if len(years) == len(weeks) == 1 else ()


def _is_week_numbers(column: Column) -> bool:
    return bool(_LONG_WEEK_NAME.search(fold(column.name))) and _holds(column, week_number)


def refuse_partial_dates(column: Column) -> None:
    """Refuse a column of months, or of dates without a year. Call this if no time was found."""
    if _holds(column, is_month):
        raise InputError(MONTHS).fill(column=column.name)
    if _holds(column, lacks_year):
        cell = next(filter(lacks_year, column.cells))
        raise InputError(NO_YEAR).fill(cell=quoted(cell_text(cell)))


def holds_weeks(column: Column, *, dashed: bool = False) -> bool:
    return _share(column, list(map(bool, weeks_of(column, dashed=dashed)))) > 0.5


def weeks_of(column: Column, *, dashed: bool) -> list[tuple[int, int] | None]:
    """The year and week of each distinct cell, or None if the cell is not a week.

    11311 may be week 11 of ROC year 113, or a SAS date. The column's name and its other cells
    decide which.
    """
    texts = [fold(cell) for cell in column.cells] if says_weeks(column.name) else []
    bare = [int(text) for text in texts if re.fullmatch(r"(?:1\d\d|[6-9]\d)\d\d", text)]
    numbered = all(1 <= value % 100 <= 53 for value in bare) and (np.diff(bare) % 7).any()
    if numbered and not _SIZE_NAME.search(fold(column.name)):
        years = [year_number(text[:-2], roc=True) if text.isdecimal() else None for text in texts]
        return [(year, int(t[-2:])) if year else None for year, t in zip(years, texts, strict=True)]
    return [week_label(cell, dashed=dashed) for cell in column.cells]


def is_written_time(column: Column) -> bool:
    return _holds(column, is_written_date) or holds_weeks(column)


def _is_run_of_day_numbers(column: Column) -> bool:
    """Whether a column of plain numbers holds dates, as SAS or Excel numbers them.

    Most of the numbers must be a day or a week apart, which counts seldom are.
    """
    options = [meanings_of(cell, column.from_sas) for cell in column.cells]
    days = np.unique([next(iter(option.values())).toordinal() for option in options if option])
    regular = len(days) > 1 and np.isin(np.diff(days), (1, 7)).mean() > 0.8
    return regular and _share(column, list(map(bool, options))) > 0.9


def _is_bare(column: Column) -> bool:
    """Whether it holds plain numbers, which may be counts however much they look like times."""
    return _holds(column, lambda cell: number(cell) is not None)


def _may_be_counts(column: Column) -> bool:
    """Whether a column of numbers that look like times may really hold counts.

    Many files write dates as 20240101 or 1130101. Such numbers are doubted only if they are all the
    same, or if the column's name suggests counts. Numbers that look like weeks are always doubted.
    A column whose name suggests a time is never doubted.
    """
    name = fold(column.name)
    if not _is_bare(column) or _TIME_NAME.search(name):
        return False
    return holds_weeks(column) or len(column.cells) == 1 or bool(_SIZE_NAME.search(name))


def _holds(column: Column, test: Callable[[Cell], object]) -> bool:
    return _share(column, [bool(test(cell)) for cell in column.cells]) > 0.5


def _share(column: Column, chosen: list[bool]) -> float:
    """The share of a column's filled rows that hold the chosen cells."""
    rows = column.tally()
    filled = rows[np.array([not is_blank(cell) for cell in column.cells], dtype=bool)].sum()
    return float(rows[np.array(chosen, dtype=bool)].sum() / max(filled, 1))
