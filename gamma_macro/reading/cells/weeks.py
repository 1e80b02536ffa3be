"""Weeks as people write them: 2009-W05, 200905, 2009年第5週, or a year and a week apart."""

import re

from gamma_macro.reading.cells.dates import FIRST_YEAR, LAST_YEAR, ROC_OFFSET
from gamma_macro.reading.cells.text import fold
from gamma_macro.reading.table import Cell

_LABEL = re.compile(
    r"(\d{4}|1\d\d) ?(?:[-/_ ]?w(?:eek|k)? ?(\d\d?)|年? ?第(\d\d?)[週周]|年(\d\d?)[週周])"
    r"|((?:19|20)\d\d)([0-5]\d)(?:\.0)?"
)
_YEAR = re.compile(r"(?:民國)? ?(\d{2,4})(?:\.0*)? ?年?")
_WEEK = re.compile(r"(?:第|w|week|wk)? ?(\d\d?)(?:\.0*)? ?[週周]?")


def week_label(cell: Cell) -> tuple[int, int] | None:
    match = _LABEL.fullmatch(fold(cell))
    if not match:
        return None
    written, week = (part for part in match.groups() if part)
    year = year_number(written, roc=False)
    return (year, int(week)) if year else None


def year_number(cell: Cell, *, roc: bool) -> int | None:
    """Years from 100 to 199 are ROC years. One of two digits is only if `roc` says so."""
    match = _YEAR.fullmatch(fold(cell))
    year = int(match[1]) if match else 0
    if 100 <= year < 200 or (roc and 0 < year < 100):
        year += ROC_OFFSET
    return year if FIRST_YEAR <= year <= LAST_YEAR else None


def week_number(cell: Cell) -> int | None:
    match = _WEEK.fullmatch(fold(cell))
    return int(match[1]) if match else None
