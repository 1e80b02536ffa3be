"""summary: descriptive statistics, and the peak of each quarter or year."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gamma_macro.commands.chosen_series import Chosen, choose
from gamma_macro.commands.findings import table_lines
from gamma_macro.core.arrays import DAY, Ints
from gamma_macro.core.result import Result
from gamma_macro.options.groups import SummaryOptions
from gamma_macro.words.messages import Message, by_series, listing, note

_NO_PEAK_DAYS = 7  # the 2010 report leaves out each series' first week
_COLUMNS = ["series", "cases", "n", "mean", "std", "q1", "median", "q3", "min", "max"]


def run(results: Sequence[Result], options: SummaryOptions) -> Result:
    chosen, notes = choose(results, options)
    table = pd.DataFrame([_statistics(series) for series in chosen], columns=_COLUMNS)
    remarks: list[tuple[Message, str]] = []
    peaks = pd.DataFrame(
        [row for series in chosen for row in _peaks(series, options["period"], remarks)],
        columns=["series", "period", "date", "value"],
    ).astype({"date": "datetime64[s]", "value": float})
    if len(empty := table["series"][table["n"] < 2]):
        notes.append(
            note("some statistics are blank, because there are too few values: {series}.").fill(
                series=listing(empty, 3)
            )
        )
    notes += by_series(remarks, most=3)
    lines = [*table_lines(table, {"cases": ",.10g"}), "", *table_lines(peaks)]
    tables = {"": table, "_peaks": peaks}
    return Result(dict(options), other_tables=tables, findings=lines, notes=notes)


def _statistics(series: Chosen) -> list[Any]:
    values = series.values[series.kept & ~np.isnan(series.values)]
    cases = series.cases[series.in_period & ~np.isnan(series.cases)]
    total = cases.sum() if len(cases) and cases.min() >= 0 and not series.is_of_rates else np.nan
    if not len(values):
        return [series.name, total, 0, *[np.nan] * 7]
    # SAS's default, PCTLDEF=5.
    quartiles = np.quantile(values, [0.25, 0.5, 0.75], method="averaged_inverted_cdf")
    std = values.std(ddof=1) if len(values) > 1 else np.nan
    spread = [std, *quartiles, values.min(), values.max()]
    return [series.name, total, len(values), values.mean(), *spread]


def _periods(series: Chosen, period: str) -> Iterator[tuple[str, Ints]]:
    """Each period's name and rows. A week belongs where most of its days do."""
    rows = np.flatnonzero(series.kept & ~np.isnan(series.values))
    months = (series.days[rows] + 3 * bool(series.calendar) * DAY).astype("datetime64[M]")
    numbers = (months.astype(np.int64) + 1970 * 12) // (3 if period == "quarter" else 12)
    for number in np.unique(numbers).tolist():
        name = f"{number // 4}Q{number % 4 + 1}" if period == "quarter" else str(number)
        yield name, rows[numbers == number]


def _peaks(series: Chosen, period: str, remarks: list[tuple[Message, str]]) -> Iterator[list[Any]]:
    is_count = np.array_equal(series.values, series.cases, equal_nan=True)
    for name, every_row in _periods(series, period):
        rows = every_row[series.days[every_row] >= series.days[0] + _NO_PEAK_DAYS * DAY]
        values, remark = series.values[rows], None
        if not values.any() or (len(values) > 1 and np.ptp(values) <= 1e-12 * abs(values[0])):
            remark = note(
                "no peak is given, because the values are all equal or lie in the first 7 days: "
                "{series}."
            )
            yield [series.name, name, None, np.nan]
        else:
            top = rows[values.argmax()]
            if is_count and series.values[every_row].max() > values.max():
                remark = note(
                    "peaks leave out the first 7 days, which hold a higher value in {series}."
                )
            elif series.biased[top] and not is_count:
                remark = note("the peak lies on a biased day of {series}.")
            yield [series.name, name, series.days[top], series.values[top]]
        if remark:
            remarks.append((remark, f"{series.name} {name}"))
