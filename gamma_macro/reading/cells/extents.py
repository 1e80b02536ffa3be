"""The range of values that a cell stands for: a number, an age with its unit, or a band."""

import math
import re

from gamma_macro.reading.cells.numbers import number
from gamma_macro.reading.cells.text import fold, is_blank
from gamma_macro.reading.table import Cell

OLDEST = 119  # years; a greater age, such as 999, is a mark for "unknown"
_NAMED_AS_AGES = re.compile(r"年[齡龄]|[歲岁]|(?<![a-z])age(?![c-f]|n[ct])")
_UNKNOWN = {"不詳", "不明", "未知", "unknown", "unk"}
# How many of each unit make a year.
_UNITS = {
    "足?[歲岁]|年|y(?:rs?|ears?)?": 1,
    "[個个]?月|m(?:os?|onths?)?": 12,
    "[週周]|w(?:ks?|eeks?)?": 365.25 / 7,
    "[天日]|d(?:ays?)?": 365.25,
}
_UNIT = "|".join(f"(?:{unit})" for unit in _UNITS)
_PART = re.compile(rf"(\d+(?:\.\d+)?)({_UNIT})(?![a-z])")
_AGE = rf"(?:\d+(?:\.\d+)?(?:{_UNIT}))+|\d+"
_BETWEEN = re.compile(rf"({_AGE})(?:[-~–—至到]|to)({_AGE})")
_OR_MORE = re.compile(rf"(?:>=|[≥≧])({_AGE})|({_AGE})(?:\+|(?:\(含\)|及)?以上)(?:{_UNIT})?")
_OVER = re.compile(rf">({_AGE})")
_OR_LESS = re.compile(rf"(?:<=|[≤≦])({_AGE})|({_AGE})(?:\(含\)|及)?以下")
_UNDER = re.compile(rf"(?:<|未滿)({_AGE})")
_EXCELS_DATE = re.compile(r"\d+月\d+日")  # what Excel makes of the band 5-9
_NEITHER = math.nan, math.nan


def extent(cell: Cell) -> tuple[float, float]:
    """Returns the lowest and the highest value; both NaN if the cell is none of these kinds.

    An age with a unit is in completed years, as --born gives it.

    >>> extent(4.5), extent("5至9歲"), extent(">=70"), extent("<5"), extent("1歲6個月")
    ((4.5, 4.5), (5.0, 9.0), (70.0, inf), (0.0, 4.0), (1.0, 1.0))
    """
    if (value := number(cell)) is not None:
        return value, value
    low, high = exact_extent(cell)
    return (low // 1, high if math.isinf(high) else high // 1) if low <= high else _NEITHER


def exact_extent(cell: Cell) -> tuple[float, float]:
    """Like `extent`, but with the fractions of a year, for a limit such as 6個月."""
    if (value := number(cell)) is not None:
        return value, value
    text = fold(cell).replace(" ", "")
    if _EXCELS_DATE.fullmatch(text):
        return _NEITHER
    if re.fullmatch(_AGE, text):
        return _years(text), _years(text)
    if found := _BETWEEN.fullmatch(text):
        first, last = found.groups()
        if first.isdecimal() and (unit := _PART.match(last)):  # 6-11個月
            first += unit[2]
        return _years(first), _years(last)
    if found := _OR_MORE.fullmatch(text):
        return _years(found[1] or found[2]), math.inf
    if found := _OVER.fullmatch(text):
        return _years(found[1]) // 1 + 1, math.inf
    if found := _OR_LESS.fullmatch(text):
        return 0.0, _years(found[1] or found[2])
    if found := _UNDER.fullmatch(text):
        return 0.0, math.nextafter(_years(found[1]), -math.inf)
    return _NEITHER


def _years(age: str) -> float:
    if age.isdecimal():
        return float(age)
    return sum(float(count) / (per_year(unit) or 1) for count, unit in _PART.findall(age))


def per_year(unit: Cell) -> float | None:
    """Returns how many of that unit of age make a year, or None if it is no such unit."""
    return next((count for name, count in _UNITS.items() if re.fullmatch(name, fold(unit))), None)


def is_named_as_ages(name: str) -> bool:
    return bool(_NAMED_AS_AGES.search(fold(name)))


def is_unknown(cell: Cell, of_ages: bool) -> bool:
    """Whether the cell has no value to compare or to put in a band."""
    return is_blank(cell) or fold(cell) in _UNKNOWN or (of_ages and extent(cell)[0] > OLDEST)
