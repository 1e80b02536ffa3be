"""--born: the column `age`, in completed years on each row's date."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from gamma_macro.core.arrays import Bools, Days, Floats
from gamma_macro.reading.cells.dates import ROC_OFFSET, meanings_of, read_dates
from gamma_macro.reading.cells.extents import OLDEST
from gamma_macro.reading.cells.numbers import number
from gamma_macro.reading.cells.text import is_blank, plain
from gamma_macro.reading.columns.time_columns import holds_weeks
from gamma_macro.reading.table import Cell, Column, NewColumn, Source, Table, find, matches
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, note, say, warning

AGE = "age"
_UNKNOWN_BIRTH = np.datetime64("1900-01-01")  # what registers put for a date that they lack
_YEAR_AND_MONTH = re.compile(r"(?:民國)?(\d{2,4}) ?[-/.年] ?(\d\d?)月?|(\d{3,4})(\d\d)")
# A share of the rows. If more ages than this are impossible, the column was misread as a whole.
_MOST_IMPOSSIBLE = 0.05
# A smaller number counts days; a larger one spells a date, as 980501 does.
_DAY_NUMBERS_BELOW = 100_000


def with_age(source: Source, born: str, date_format: str | None) -> Source:
    """The source with a computed column `age`, which hides any column of that name in the file."""
    position = find(source, born)
    if own := matches(source, AGE):
        hidden = [
            replace(c, name="", label="") if p in own else c for p, c in enumerate(source.sample)
        ]
        source = replace(source, sample=hidden).with_note(
            note(
                "age was worked out from '{born}', and the file's own age column was not used."
            ).fill(born=born)
        )

    def ages(table: Table, key: int | None, notes: list[Message]) -> list[NewColumn]:
        assert key is not None
        dates, births = table.columns[key], table.columns[position]
        return [lambda: _ages(table, dates, births, date_format, notes)]

    return source.with_columns({AGE: 0.0}, [position], ages)


def _ages(
    table: Table, dates: Column, births: Column, date_format: str | None, notes: list[Message]
) -> Column:
    days, _ = read_dates(dates, date_format)
    if np.isnat(days).all() or (not date_format and holds_weeks(dates)):
        raise InputError(
            "--born needs the date of each row, and '{column}' holds no dates. Name that column "
            "with --date."
        ).fill(column=dates.name)
    mid_months = _middles_of_months(births)
    birthdays = _birthdays(table, births, date_format, notes) if mid_months is None else mid_months
    birthdays[birthdays == _UNKNOWN_BIRTH] = np.datetime64("NaT", "D")
    # Written as YYYYMMDD, two dates differ by 10,000 for each completed year.
    years = (_as_yyyymmdd(days)[dates.codes] - _as_yyyymmdd(birthdays)[births.codes]) // 10_000
    if mid_months is not None:  # a baby may be seen before the middle of the month of its birth
        years[days.astype("M8[M]")[dates.codes] == birthdays.astype("M8[M]")[births.codes]] = 0
    impossible = (years < 0) | (years > OLDEST)
    if impossible.any():
        notes.append(_on_impossible_ages(table, births, impossible))
    codes = np.where(np.isnan(years) | impossible, OLDEST + 1, years).astype(np.int32)
    cells: list[Cell] = [*map(float, range(OLDEST + 1)), None]
    every_row = np.ones(len(codes), dtype=bool)
    return Column(AGE, codes, cells).take(every_row)  # which drops the ages that nobody has


def _middles_of_months(births: Column) -> Days | None:
    """Returns the 15th of each cell's month, if the column gives only years and months."""
    days: list[date | None] = []
    for cell in births.cells:
        if is_blank(cell):
            days.append(None)
            continue
        if not (found := _YEAR_AND_MONTH.fullmatch(plain(cell))):
            return None
        year, month = (int(part) for part in found.groups() if part)
        year += ROC_OFFSET if year < 200 else 0
        if not (1900 <= year < 2100 and 1 <= month <= 12):
            return None
        days.append(date(year, month, 1 if (year, month) == (1900, 1) else 15))
    return np.array(days, dtype="datetime64[D]")


def _birthdays(table: Table, births: Column, told: str | None, notes: list[Message]) -> Days:
    """The birth date that each distinct cell stands for, or NaT if the cell is blank."""
    numbers = np.array([number(cell) for cell in births.cells], dtype=np.float64)
    is_small, given = np.abs(numbers) < _DAY_NUMBERS_BELOW, numbers[~np.isnan(numbers)]
    is_small &= [len(plain(cell)) < 6 or not meanings_of(cell) for cell in births.cells]
    # Among dates, a small number such as 0 is a code for "unknown", and not a day number.
    counts_days = 2 * births.tally()[is_small].sum() > (~births.rows_where(is_blank)).sum()
    if counts_days and all(0 <= value <= OLDEST or 1880 <= value <= 2100 for value in given):
        raise InputError(
            "'{column}' holds years or ages, and --born needs whole dates. Test that column itself "
            "with --where."
        ).fill(column=births.name)
    if counts_days and not told:
        # Recent dates tell SAS's numbers from Excel's by their size. Birth dates are too early.
        if not births.from_sas:
            raise InputError(
                "'{column}' holds bare numbers, as in {rows}, which Excel and SAS count from "
                "different days. Add --date-format excel or --date-format sas."
            ).fill(column=births.name, rows=table.cite(births, is_small[births.codes], 1))
        told = "sas"
        notes.append(
            note(
                "the numbers in '{column}' were read as SAS dates. If they are Excel's, add "
                "--date-format excel."
            ).fill(column=births.name)
        )
    if not counts_days and any("roc" in meanings_of(cell) for cell in births.cells):
        # In ROC years 1 to 9, a date that has lost its leading zeros has five digits.
        has_five = is_small & (numbers >= 10_101) & (numbers % 1 == 0)
        spelled = zip(births.cells, numbers, has_five, strict=True)
        births = replace(births, cells=[f"{n:07.0f}" if five else c for c, n, five in spelled])
        is_small &= ~has_five
    days, assumed = read_dates(births, told)
    notes += assumed
    of_another_kind = ~is_small & ~np.isnan(numbers) if counts_days else is_small
    days[of_another_kind] = np.datetime64("NaT", "D")
    unreadable = np.isnat(days)[births.codes] & ~births.rows_where(is_blank)
    if unreadable.any():
        raise InputError(
            "'{column}' is not a birth date in {rows}. Mend it or leave it blank, or say how dates "
            "are written with --date-format."
        ).fill(column=births.name, rows=table.cite(births, unreadable))
    return days


def _as_yyyymmdd(days: Days) -> Floats:
    dates = pd.DatetimeIndex(days)
    return np.asarray(dates.year * 10_000 + dates.month * 100 + dates.day, dtype=np.float64)


def _on_impossible_ages(table: Table, births: Column, impossible: Bools) -> Message:
    found = say(
        "'{column}' is after the row's date, or over {oldest} years before it, in {count:row}: "
        "{rows}."
    ).fill(
        column=births.name,
        oldest=OLDEST,
        count=impossible.sum(),
        rows=table.cite(births, impossible),
    )
    if impossible.sum() > max(3, _MOST_IMPOSSIBLE * len(impossible)):
        raise InputError(
            "{found} Check --born and --date, and write birth years with all their digits."
        ).fill(found=found)
    return warning("{found} Their age was left blank.").fill(found=found)
