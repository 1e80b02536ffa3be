"""Dates as people write them.

Each cell is read under every convention that fits it. The whole column then has to settle on
one; where it cannot, the user is asked.
"""

import math
import re
from collections import Counter
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np

from gamma_macro.core.arrays import Days
from gamma_macro.reading.cells.text import plain
from gamma_macro.reading.table import Cell, Column
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, Private, note, quoted, quoted_name, say

CONVENTIONS = ("roc", "ymd", "dmy", "mdy", "sas", "excel")
SAS_EPOCH, _EXCEL_EPOCH = date(1960, 1, 1), date(1899, 12, 30)
FIRST_YEAR, LAST_YEAR = 1600, 2400
ROC_OFFSET = 1911
_CERTAIN = ""
# A bare number from 3,653 to 29,220 is 1970-2039 to SAS but before 1980 to Excel. A larger one
# is 1980 or later to Excel but after 2039 to SAS.
_SAS_DAYS, _EXCEL_DAYS = (3653, 29221), (29221, 73051)
_MONTHS = "january february march april may june july august september october november december"
_SHORT_MONTHS = "|".join(month[:3] for month in _MONTHS.split())
_TIME_OF_DAY = re.compile(
    r"(?:,?\s+|(?<=\d)[T:]|(?<=日))(?:[上下]午|[AP]M)?\s*\d{1,2}[:時點]\d{1,2}(?:[:分]\d{0,2})?秒?"
    r"(?:[.,]\d+)?\s*(?:[AP]M)?\s*(?:Z|UTC|GMT)?(?:[+-]\d\d(?::?\d\d)?)?\s*$",
    re.IGNORECASE,
)
_DAY_NAME = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?|(?:星期|週|周)[一二三四五六日天])"
_WEEKDAY = re.compile(
    rf"^{_DAY_NAME},?\s*|\s*(?:\((?:{_DAY_NAME}|[一二三四五六日])\)|{_DAY_NAME})$"
)
_CHINESE = re.compile(r"((?:中華)?民國|西元)?\s*(\d{1,4})\s*年\s*(\d\d?)\s*月\s*(\d\d?)\s*[日號]?")
_THREE_PARTS = re.compile(r"(民國)?\s*(\d{1,4}) ?([-/. ]) ?(\d\d?) ?\3 ?(\d{1,4})\.?")
_DAY_MONTH = re.compile(r"(\d\d?|\d{4})(?:st|nd|rd|th)?[-/ ]?([a-z]{3,9})[.,]?[-/ ]?(\d{4}|\d\d?)")
_MONTH_DAY = re.compile(r"([a-z]{3,9})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4})")
_NUMBER = re.compile(r"(-?\d{1,12})(\.\d*)?")
_NO_YEAR = re.compile(
    r"\d\d? ?月 ?\d\d? ?[日號]?|(?:0?[1-9]|[12]\d|3[01])/(?:0?[1-9]|[12]\d|3[01])|[01]\d-[0-3]\d"
    rf"|\d\d?[- ](?:{_SHORT_MONTHS})[a-z]*|(?:{_SHORT_MONTHS})[a-z]*\.? \d\d?"
)
NO_YEAR = say("dates such as {cell} have no year. Write them with it, such as 2024-05-01.")
_UTC = re.compile(r"(\d\d?)[:時點].*(?:Z|UTC|GMT|[+-]00:?(?:00)?)\s*$", re.IGNORECASE)
_AHEAD_OF_UTC = timedelta(hours=8)  # Taiwan is, all year
_DAYS_TO_1904 = 1462
_MEANINGS = {
    "roc": say("ROC years"),
    "ymd": say("year/month/day"),
    "dmy": say("day/month/year"),
    "mdy": say("month/day/year"),
    "sas": say("SAS date numbers"),
    "excel": say("Excel date numbers"),
}
_ORDERS = {"roc", "ymd", "dmy", "mdy"}


def without_time(cell: Cell) -> Cell:
    """Returns the cell without its time of day.

    A time that is marked as UTC gives its day in Taiwan. Any other day stays as it is written.
    """
    if isinstance(cell, datetime):
        return (cell + _AHEAD_OF_UTC if cell.utcoffset() == timedelta() else cell).date()
    if not (isinstance(cell, str) and len(cell) < 80):
        return cell
    text = cell if cell.isascii() else plain(cell)
    if not (time := _TIME_OF_DAY.search(text)):
        return text
    day = text[: time.start()]
    if utc := _UTC.search(time[0]):
        hour = (
            int(utc[1]) % 12 + 12 if re.search("PM|下午", time[0], re.IGNORECASE) else int(utc[1])
        )
        if timedelta(hours=hour) + _AHEAD_OF_UTC >= timedelta(days=1):
            # If the day could be read in two ways, it is left with its mark, and so is refused.
            days = set(meanings_of(day).values())
            return days.pop() + timedelta(days=1) if len(days) == 1 else f"{day} UTC"
    return day


def _valid(**candidates: tuple[int, int, int]) -> dict[str, date]:
    found = {}
    for convention, (year, month, day) in candidates.items():
        if FIRST_YEAR <= year <= LAST_YEAR:
            try:
                found[convention.replace("certain", _CERTAIN)] = date(year, month, day)
            except ValueError:
                continue
    return found


def _century(year: int) -> int:
    return year + (2000 if year < 69 else 1900)


def _from_parts(first: str, middle: str, last: str) -> dict[str, date]:
    a, b, c = int(first), int(middle), int(last)
    if len(first) == 4 and a >= 1000 and len(last) <= 2:
        return _valid(certain=(a, b, c))
    if len(first) >= 3:
        return _valid(roc=(a + ROC_OFFSET, b, c)) if 0 < a < 200 and len(last) <= 2 else {}
    if len(last) == 4:
        return _valid(dmy=(c, b, a), mdy=(c, a, b))
    if len(last) == 3:
        return {}
    return _valid(
        roc=(a + ROC_OFFSET, b, c),
        ymd=(_century(a), b, c),
        dmy=(_century(c), b, a),
        mdy=(_century(c), a, b),
    )


def _from_month_name(first: str, name: str, last: str) -> dict[str, date]:
    month = next((n for n, full in enumerate(_MONTHS.split(), 1) if full.startswith(name)), 0)
    if len(first) == 4:
        return _valid(certain=(int(first), month, int(last)))
    if len(last) == 4:
        return _valid(certain=(int(last), month, int(first)))
    return _valid(dmy=(_century(int(last)), month, int(first))) if len(last) == 2 else {}


def _after(epoch: date, days: float) -> date | None:
    if not abs(days) < 200_000:
        return None
    day = epoch + timedelta(days=math.floor(days))
    return day if FIRST_YEAR <= day.year <= LAST_YEAR else None


def _from_number(digits: str, value: float, from_sas: bool) -> dict[str, date]:
    if value.is_integer() and value > 0 and 6 <= len(digits) <= 8:
        found = _from_parts(digits[:-4], digits[-4:-2], digits[-2:])
        if len(digits) == 8 and not found:
            return _from_parts(digits[:2], digits[2:4], digits[4:])
        return found
    day, convention = None, "sas"
    if _EXCEL_DAYS[0] <= value < _EXCEL_DAYS[1]:
        day, convention = _after(_EXCEL_EPOCH, value), "excel"
    elif _SAS_DAYS[0] <= value < _SAS_DAYS[1] or (from_sas and -30_000 < value < 0):
        day = _after(SAS_EPOCH, value)
    elif from_sas and 3e8 < value < 3e9:
        day = _after(SAS_EPOCH, value / 86400)
    return {convention: day} if day else {}


@lru_cache(maxsize=100_000)
def meanings_of(cell: Cell, from_sas: bool = False) -> dict[str, date]:
    """The cell's date under each convention that fits it. An unambiguous date has the key ""."""
    cell = without_time(cell)
    if isinstance(cell, date):
        return _valid(certain=(cell.year, cell.month, cell.day))
    text = plain(cell).casefold()
    if len(text) > 60:
        return {}
    if match := _NUMBER.fullmatch(text):
        return _from_number(match[1], float(text), from_sas)
    text = _WEEKDAY.sub("", text)
    if match := _CHINESE.fullmatch(text):
        era, year, month, day = match.groups()
    elif match := _THREE_PARTS.fullmatch(text):
        era, year, _, month, day = match.groups()
        if not era:
            return _from_parts(year, month, day)
    elif match := _DAY_MONTH.fullmatch(text):
        return _from_month_name(*match.groups())
    elif match := _MONTH_DAY.fullmatch(text):
        return _from_month_name(match[2], match[1], match[3])
    else:
        return {}
    if era and era != "西元":
        return _valid(certain=(int(year) + ROC_OFFSET, int(month), int(day)))
    return {k: v for k, v in _from_parts(year, month, day).items() if k not in {"dmy", "mdy"}}


def is_written_date(cell: Cell) -> bool:
    """Whether the cell's form alone shows that it is a date.

    A plain number of up to six digits may be a date, but its form does not show that.
    """
    bare = _NUMBER.fullmatch(plain(cell))
    return bool(meanings_of(cell)) and not (bare and len(bare[1]) < 7)


def lacks_year(cell: Cell) -> bool:
    return bool(_NO_YEAR.fullmatch(_WEEKDAY.sub("", plain(cell).casefold()[:60])))


def _as_told(cell: Cell, told: str) -> date | None:
    options, cell = meanings_of(cell), without_time(cell)
    text = plain(cell)
    if told in {"sas", "excel"} and _NUMBER.fullmatch(text):
        value = float(text)
        if told == "excel":
            return _after(_EXCEL_EPOCH, value)
        return _after(SAS_EPOCH, value / 86400 if abs(value) > 200_000 else value)
    if told in CONVENTIONS or isinstance(cell, date):
        return options.get(told) or options.get(_CERTAIN)
    try:
        day = datetime.strptime(text, re.split(r"[ T:]*(?:%p ?)?%[HI]", told)[0]).date()
    except (ValueError, re.error):
        return None
    return day if FIRST_YEAR <= day.year <= LAST_YEAR else None


def check_date_format(told: str) -> None:
    if told not in CONVENTIONS and not (re.search("%[Yy]", told) and re.search("%[dj]", told)):
        raise InputError(
            "--date-format cannot be {told}. Give one of {forms}, or a pattern with the year and "
            "the day, such as %d/%m/%Y."
        ).fill(told=quoted_name(told), forms=CONVENTIONS)


def from_1900(column: Column) -> Column:
    """A copy in which bare day numbers count from Excel's usual start."""
    moved = [
        cell + _DAYS_TO_1904
        if column.from_1904 and isinstance(cell, float) and _EXCEL_DAYS[0] <= cell < _EXCEL_DAYS[1]
        else cell
        for cell in column.cells
    ]
    return replace(column, cells=moved, from_1904=False)


def read_dates(column: Column, told: str | None = None) -> tuple[Days, list[Message]]:
    """A day for each distinct cell (NaT where it is none), and notes on what was assumed."""
    column = from_1900(column)
    if told:
        return np.array([_as_told(c, told) for c in column.cells], dtype="datetime64[D]"), []
    options = [meanings_of(cell, column.from_sas) for cell in column.cells]
    convention = _settle(column, options)
    days, notes = [], {}
    for cell, option in zip(column.cells, options, strict=True):
        # Forms that cannot be confused may share a column; two orders of day and month may not.
        used = next((c for c in (convention, _CERTAIN, "sas", "excel") if c in option), None)
        used = "roc" if used is None and set(option) == {"roc"} else used
        days.append(None if used is None else option[used])
        if used and used not in notes:
            notes[used] = note(
                "'{column}' was read as {meaning}: {cell} is {date}. If that is wrong, give "
                "--date-format."
            ).fill(
                column=column.name,
                meaning=_MEANINGS[used],
                cell=quoted(plain(cell)),
                date=Private(str(option[used]), "***"),
            )
    return np.array(days, dtype="datetime64[D]"), list(notes.values())


def _settle(column: Column, options: list[dict[str, date]]) -> str:
    """The convention that fits the most cells.

    If several fit equally many and give different dates, the user is asked to choose.
    """
    fits = Counter(
        convention for option in options for convention in option if convention in _ORDERS
    )
    if not fits:
        return _CERTAIN
    (best, most), *_ = fits.most_common()
    rivals = [convention for convention, count in fits.items() if count == most]
    for cell, option in zip(column.cells, options, strict=True):
        meanings = {c: option[c] for c in rivals if c in option}
        if len(set(meanings.values())) > 1:
            if 4 * most < sum(_CERTAIN in other for other in options):
                # These are a few typing errors among unambiguous dates. They stay unread, so that
                # the user is told their rows.
                return _CERTAIN
            choices = [
                say("{day} (--date-format {form})").fill(day=Private(str(day), "***"), form=form)
                for form, day in meanings.items()
            ]
            raise InputError(
                "the dates in '{column}' can be read in more than one way: {cell} may be any of "
                "{choices}. Add the one that is right."
            ).fill(column=column.name, cell=quoted(plain(cell)), choices=choices)
    return best
