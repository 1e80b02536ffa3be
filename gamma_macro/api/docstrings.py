"""The parts that the public functions' docstrings share."""

from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PARTS = {
    "counts": """frame: A DataFrame with a row for each date, or for each case if `line_list`.
    date: Its date column. The default is admit_date, or else the only date column.
    var: The count column, a list of them, or "_numeric_" for every numeric one.""",
    "rows": """by: Columns that split the rows into a series for each group.
    where: Tests that a row must meet, such as "county=a,b", "age<5" or "icd=487*".
    sum: Add up rows that share a date and group.
    line_list: Each row is one case, and a day without rows has none.
    skip_undated: Leave out the cases that have no readable date.
    cumulative: The column is a running total, of which the differences are used.
    across: The column names are dates or weeks, and `var` names the count.
    per: Divide the summed counts by this summed column.
    missing: What an absent date or a blank means: "error", "zero", "interpolate" or "skip".
    impute: Dates, weeks, "lunar-new-year" or "negative", to be replaced by the mean of their
        neighbours.
    start: The first date or week to keep.
    end: The last date or week to keep.
    date_format: "roc", "ymd", "dmy", "mdy", "sas", "excel", or such as "%d/%m/%Y".""",
    "weeks": """year: The year column of weekly rows.
    week: Their week column.
    weekly: Add days up into weeks.
    calendar: How weeks are numbered: "taiwan", "mmwr" or "iso".""",
    "exclude": """exclude: Dates, weeks or ranges ("2020-W10:2022-W39") not to learn from.""",
    "interval": """mean: The serial interval's mean, in days.
    std: Its standard deviation.
    smooth: The days in the moving average of R; 0 for none.
    disease: Sets the mean, SD and lag that are not given: "ili" is 3.6, 1.6, 7, and "ev" is
        3.7, 2.6, 15.
    weights: Each day's serial-interval weight: "density", "interval" or "centred".
    empty_day: R on a day with no case: "zero", "formula" or "missing".
    warmup: The first smoothed values: "missing", "partial" or "padded".""",
    "series": """results: DataFrames, such as gamma() or the SAS macro gives, named result1,
        result2, ...; or a dict of them by name.
    var: The columns to take. The default is every daily R column.
    smoothed: Take the smoothed R columns instead.
    settled: Leave out R's biased first and last days.
    start: The first date or week to keep.
    end: The last date or week to keep.
    date: The date column, if it is not the only one.
    date_format: As for gamma().""",
    "attrs": """``attrs["findings"]`` and ``attrs["notes"]`` hold the lines and the warnings that
    the command would print, and ``attrs["status"]`` the verdicts on each series.""",
}


def documented(function: _Function) -> _Function:
    """Fills in each line of the docstring that is only a part's name in braces."""
    lines = (function.__doc__ or "").splitlines()
    for row, line in enumerate(lines):
        if part := _PARTS.get(line.strip().strip("{}")):
            indent = line[: line.index("{")]
            lines[row] = indent + part.replace("\n    ", f"\n{indent}")
    function.__doc__ = "\n".join(lines)
    return function
