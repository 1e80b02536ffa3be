"""Result: what a job hands back, and what a stored result is read back as."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from gamma_macro.core import suffixes
from gamma_macro.core.counts import Counts
from gamma_macro.core.dated_table import DatedTable
from gamma_macro.core.series import Series, series_name
from gamma_macro.core.status import Status
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Line, Message, listing


class Author(Enum):
    """Who wrote a stored result, as far as its label and its run record show."""

    THIS_TOOL = auto()
    EDITED = auto()  # we wrote a file of its name, which has changed since
    UNKNOWN = auto()


@dataclass(frozen=True)
class Provenance:
    """Where a result came from. It is empty for one without a run record, such as the macro's."""

    command: Sequence[str] = ()
    created: str = ""
    inputs: Mapping[Path, str] = field(default_factory=dict)  # each file, and its SHA-256
    reading: Mapping[str, Any] = field(default_factory=dict)  # the options that chose the counts
    synthetic: bool = False
    author: Author = Author.UNKNOWN
    sources: Sequence[str] = ()  # the files or the pattern that were named, as seen from Output

    @property
    def files_of_counts(self) -> list[Path]:
        """The inputs without the lookup tables and the covariate's file, which come last."""
        lookups = self.reading.get("lookup")
        tables = {re.split("[=＝]", str(text), maxsplit=1)[-1].strip() for text in lookups or ()}
        others = sum(table.casefold() != "regions" for table in tables)
        others += bool(self.reading.get("covariate_source"))
        return list(self.inputs)[: max(len(self.inputs) - others, 1)]


@dataclass(frozen=True)
class Result:
    parameters: Mapping[str, Any]
    dated: DatedTable = field(default_factory=DatedTable)  # the main table, if it runs over time
    other_tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # as in `tables`
    status: Sequence[Status] = ()  # of each series
    findings: Sequence[Line] = ()  # for standard output
    notes: Sequence[Message] = ()
    name: str = ""
    provenance: Provenance = field(default_factory=Provenance)

    # These are not saved.
    opening_notes: Sequence[Message] = ()  # the notes that arose in reading it back from its file
    counts: Counts | None = None  # the counts that its job read
    details: Any = None  # whatever else its job needs for a figure, such as a forecast's residuals

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By the suffix of their file's name, which for the main table is ""."""
        main = {"": self.dated.frame()} if self.dated.columns else {}
        return {**main, **self.other_tables}

    @cached_property
    def series(self) -> list[Series]:
        """Variable by variable within each group, as in Counts."""
        return [
            self.one_series(group, variable, column_names)
            for group in range(len(self.dated.groups))
            for variable, column_names in self.dated.roles.items()
        ]

    def one_series(self, group: int, variable: str, column_names: Mapping[str, str]) -> Series:
        """Returns one group's series of a variable. `column_names` are by suffix."""
        dated, label = self.dated, self.dated.group_names[group]
        name = series_name(label, variable, only_variable=len(dated.roles) == 1)
        columns = {suffix: dated.columns[column][group] for suffix, column in column_names.items()}
        total, partial = (dated.totals or {}).get(name), dated.partial.get(name, ())
        return Series(
            name,
            label,
            variable,
            dated.days,
            dated.calendar,
            columns,
            self.parameters,
            total,
            partial,
        ).trimmed()

    def with_r(self, way_out: Message) -> list[tuple[dict[str, str], int]]:
        """The columns of each variable that has R, once for each of its lags."""
        with_lags = [
            (column_names, lag)
            for column_names in self.dated.roles.values()
            for suffix in column_names
            if (lag := suffixes.lag_of(suffix)) and suffix == suffixes.daily_r(lag)
        ]
        if not with_lags:
            raise InputError(
                "{result} has no column named like Taipei_R_7 among [{columns}]. {way_out}"
            ).fill(result=self.name, columns=listing(self.dated.columns, 8), way_out=way_out)
        return with_lags

    @property
    def is_divided(self) -> bool:
        """Whether its counts are rates by --per. Those of trend stay counts."""
        is_trend = any(
            suffixes.P_GROWING in column_names for column_names in self.dated.roles.values()
        )
        return bool(self.provenance.reading.get("per")) and not is_trend

    @property
    def uncounted(self) -> list[str]:
        """The series with no count at all. A stored one has no rows, so only its status tells."""
        by_status = [status.series for status in self.status if status.silent and not status.date]
        return by_status or [series.name for series in self.series if not len(series.days)]
