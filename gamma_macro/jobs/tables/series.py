"""Picking the series that compare and summary work on."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gamma_macro.arrays import Bools, Days, Floats
from gamma_macro.errors import InputError, listing, quoted, suggestion
from gamma_macro.panel import Panel, Series

_OF_R = re.compile(r"(?P<var>.+)_R_(?P<lag>\d{1,3})(?P<more>_[a-z]+)?", re.I | re.S)
_OF_COUNTS = re.compile(
    r"(.+?)_(?:Rt|Rt_Low|Rt_High|Expected|SD|Statistic|Limit|Alert|Forecast|SE|Low|High|Aligned)",
    re.I | re.S,
)


@dataclass(frozen=True)
class Choice:
    var: tuple[str, ...] = ()
    smoothed: bool = False
    settled: bool = False
    start: str | None = None
    end: str | None = None


@dataclass(frozen=True)
class Chosen:
    name: str
    days: Days  # the series' whole span
    calendar: str | None
    values: Floats
    cases: Floats  # the counts behind the values
    kept: Bools  # within the dates asked for
    biased: Bools  # the false start and end of an R series


def choose(panels: Sequence[tuple[Panel, Bools]], choice: Choice) -> tuple[list[Chosen], list[str]]:
    """The series, and notes. Each panel comes with its days within --from and --to."""
    if choice.var and choice.smoothed:
        raise InputError("Give --var or --smoothed, not both: --var names its columns in full.")
    every_column = [name for panel, _ in panels for name in panel.columns]
    for name in choice.var:
        if not any(panel.find(name) for panel, _ in panels):
            hint = suggestion(name, every_column)
            raise InputError(f"No result given has a column {quoted(name)}. {hint}")
    chosen = [
        _chosen(panel, group, column, period)
        for panel, period in panels
        for column in _columns(panel, choice)
        for group in range(len(panel.groups))
    ]
    if twice := [name for name, n in Counter(c.name for c in chosen).items() if n > 1]:
        raise InputError(f"{quoted(twice[0])} is given twice. Rename one of the files.")
    if not any(series.kept.any() for series in chosen):
        raise InputError("No value lies within --from and --to. Widen them.")
    if choice.settled:
        if not any(series.biased.any() for series in chosen):
            return chosen, [
                "Note: --settled changed nothing: it applies to the macro's R and its counts."
            ]
        return [replace(series, kept=series.kept & ~series.biased) for series in chosen], []
    return chosen, []


def _columns(panel: Panel, choice: Choice) -> list[str]:
    if not choice.var:
        found = panel.require_r_columns("For other columns, name them with --var.")
        if choice.smoothed and (lacking := [names.r for names in found if not names.smoothed]):
            raise InputError(f"{panel.name} has no {lacking[0]}_Smoothing. Leave out --smoothed.")
        return [str(names.smoothed) if choice.smoothed else names.r for names in found]
    named = list(dict.fromkeys(filter(None, map(panel.find, choice.var))))
    if not named:
        raise InputError(
            f"{panel.name} has none of the --var columns. Add one of its own: "
            f"{listing(panel.columns, 8)}."
        )
    for name in named:
        if panel.columns[name].dtype == object:
            raise InputError(f"{panel.name}: '{name}' is not numeric. Choose another --var.")
    return named


def _chosen(panel: Panel, group: int, column: str, period: Bools) -> Chosen:
    of_r, of_counts = _OF_R.fullmatch(column), _OF_COUNTS.fullmatch(column)
    var = (
        of_r["var"] if of_r else of_counts[1] if of_counts and panel.find(of_counts[1]) else column
    )
    series = Series(panel, group, var)
    values = series.numbers(column[len(var) :])
    biased = np.zeros(len(values), dtype=bool)
    if of_r:
        biased = ~series.settled(int(of_r["lag"]), smoothed=bool(of_r["more"]))
    elif series.lags:
        biased = ~series.settled(max(series.lags), smoothed=False)
        if column[len(var) :].casefold().startswith("_rt"):
            # Cori's Rt looks only backward, so its last days are as good as any.
            biased = (np.cumsum(~np.isnan(series.numbers())) <= max(series.lags)) & (values >= 0)
    name = f"{panel.name}.{column}" + f" [{series.group_name}]" * bool(series.group_name)
    return Chosen(
        name, series.days, panel.calendar, values, series.numbers(), period[series.rows], biased
    )


def has_biased_r(chosen: Sequence[Chosen]) -> bool:
    return any(
        (s.biased & s.kept).any() and not np.array_equal(s.values, s.cases, equal_nan=True)
        for s in chosen
    )
