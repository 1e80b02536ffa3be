"""DatedTable: a result's main table, laid out by group and time."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from gamma_macro.core.arrays import Bools, Days, Ints
from gamma_macro.core.calendars import week_of
from gamma_macro.core.completeness import Partial
from gamma_macro.core.counts import Counts
from gamma_macro.core.series import Total
from gamma_macro.core.suffixes import COUNT, ResultColumns, name_key
from gamma_macro.words.errors import InputError


@dataclass(frozen=True)
class DatedTable:
    """A result's columns, each as an array of group x time.

    A table that is made with no arguments is empty. It serves a result that does not run over time.
    """

    days: Days = field(default_factory=lambda: np.zeros(0, "M8[D]"))  # unbroken days or weeks
    calendar: str | None = None  # how weeks are numbered; None for daily rows
    date_name: str = "date"
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)
    # For each group and time, whether the saved table has a row.
    present: Bools = field(default_factory=lambda: np.zeros((0, 0), bool))
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)  # each is group x time
    roles: ResultColumns = field(default_factory=dict)
    # The series that are totals, by name. None if whoever made the table did not say.
    totals: Mapping[str, Total] | None = None
    partial: Mapping[str, tuple[Partial, ...]] = field(default_factory=dict)  # by series' name

    @classmethod
    def of(
        cls, counts: Counts, *blocks: Mapping[str, np.ndarray], keep: Bools | None = None
    ) -> Self:
        """Return a table of the counts and of what was computed from them.

        A block maps a column's suffix to an array of series x time. Each block's columns stand
        together for every variable, and the first block follows the count. A group has a row
        wherever it has a count. If `keep` is given, it marks the cells that get a row instead.
        """
        shape = (len(counts.groups), len(counts.variables), len(counts.days))
        columns: list[tuple[str, np.ndarray]] = []
        roles: ResultColumns = {prefix: {} for prefix in counts.prefixes}
        for block in ({COUNT: counts.values, **blocks[0]}, *blocks[1:]):
            for variable, prefix in enumerate(counts.prefixes):
                for suffix, values in block.items():
                    name = counts.variables[variable] if suffix == COUNT else prefix + suffix
                    columns.append((name, values.reshape(shape)[:, variable]))
                    roles[prefix][suffix] = name
        kept = counts.known if keep is None else keep
        time = _WEEK_COLUMNS if counts.weekly else [counts.date_name]
        _refuse_equal_names([*map(str, counts.groups), *time, *(name for name, _ in columns)])
        return cls(
            days=counts.days,
            calendar=counts.calendar,
            date_name=counts.date_name,
            groups=counts.groups,
            present=np.logical_or.reduce(kept.reshape(shape), axis=1),
            columns=dict(columns),
            roles=roles,
            totals={counts.names[series]: total for series, total in counts.totals.items()},
            partial=_partial_runs(counts),
        )

    def frame(self) -> pd.DataFrame:
        """Return the table as it is saved: the BY columns, the time, and then the others."""
        group, row = np.nonzero(self.present)
        columns = dict(_by_columns(self.groups, group)) | self.times_of(row)
        columns |= {name: values[self.present] for name, values in self.columns.items()}
        return pd.DataFrame(columns, copy=False)

    def times_of(self, rows: Ints) -> dict[str, Any]:
        """Return the time columns of those rows: the date, or the year, week and week's start."""
        days = self.days.astype("datetime64[s]")[rows]
        if self.calendar is None:
            return {self.date_name: days}
        return dict(zip(_WEEK_COLUMNS, [*self._weeks[rows].T, days], strict=True))

    @cached_property
    def _weeks(self) -> Ints:
        """The year and the week number of each row."""
        return np.array([week_of(day, str(self.calendar)) for day in self.days.tolist()])

    @cached_property
    def group_names(self) -> list[str]:
        return ["/".join(row) for row in self.groups.to_numpy().tolist()]

    def find(self, name: str) -> str | None:
        """Return the name of the column that `name` means, in any letter case, or None."""
        return next((column for column in self.columns if name_key(column) == name_key(name)), None)


_WEEK_COLUMNS = ["year", "week", "week_start"]


def _partial_runs(counts: Counts) -> dict[str, tuple[Partial, ...]]:
    found: dict[str, tuple[Partial, ...]] = {}
    for own, by_report in ((counts, False), (counts.by_report, True)):
        if own is not None and own.partial_cells is not None:
            for series in np.flatnonzero(own.completeness.partial.any(axis=1)).tolist():
                name, runs = (
                    counts.names[series],
                    own.completeness.runs_of(series, own.days, by_report),
                )
                found[name] = found.get(name, ()) + runs
    return found


def side_table(counts: Counts, parts: Mapping[int, Mapping[str, Any]]) -> pd.DataFrame:
    """Return a table that lists some rows for each series in turn, such as its model's terms.

    `parts` maps each series to its columns. Before those come the series' BY columns and, if there
    are several variables, the column `var`.
    """
    sizes = [len(next(iter(part.values()))) for part in parts.values()]
    group, variable = np.divmod(np.repeat(list(parts), sizes), len(counts.prefixes))
    columns = _by_columns(counts.groups, group)
    if len(counts.prefixes) > 1:
        columns.append(("var", pd.Categorical(counts.prefixes)[variable]))
    for name in next(iter(parts.values())):
        columns.append((name, np.concatenate([part[name] for part in parts.values()])))
    _refuse_equal_names([name for name, _ in columns])
    return pd.DataFrame(dict(columns), copy=False)


def _by_columns(groups: pd.DataFrame, group_of_row: Ints) -> list[tuple[str, Any]]:
    return [(str(name), pd.Categorical(groups[name])[group_of_row]) for name in groups]


def _refuse_equal_names(names: Sequence[str]) -> None:
    uses = Counter(map(str.casefold, names))
    if repeated := [name for name in names if uses[name.casefold()] > 1]:
        raise InputError(
            "The result would have two columns named '{name}'. Leave that column out of --var and "
            "--by, or rename it in the file."
        ).fill(name=repeated[0])
