"""Panel: a stored result laid out by group and time. Series: one variable of one group in it."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gamma_macro.arrays import Bools, Days, Floats
from gamma_macro.calendars import period_name
from gamma_macro.errors import InputError, listing

R_COLUMN = re.compile(r"(?P<var>.+)_R_(?P<lag>\d{1,3})(?P<smoothed>_Smoothing)?", re.I | re.S)
_MARKS = {  # the column by which each kind of result is known
    "r": R_COLUMN,
    "alert": re.compile(r"(?P<var>.+)_Alert", re.I | re.S),
    "forecast": re.compile(r"(?P<var>.+)_Forecast", re.I | re.S),
}
_USUAL_SMOOTH = 7


def name_key(name: str) -> str:
    return name.casefold().replace("臺", "台")


class RColumns(NamedTuple):
    var: str
    lag: int
    cases: str | None
    r: str
    smoothed: str | None


@dataclass(frozen=True)
class Panel:
    name: str
    days: Days  # an unbroken calendar of days or week starts
    calendar: str | None  # None for daily rows
    groups: pd.DataFrame
    present: Bools  # group x time: where the result has a row
    columns: dict[str, np.ndarray]  # group x time: floats, or objects for text
    record: dict[str, Any]  # the run record; empty for the macro's results
    synthetic: bool = False
    notes: tuple[str, ...] = ()

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {name_key(name): name for name in reversed(self.columns)}

    def find(self, name: str) -> str | None:
        """The column of that name, in any letter case."""
        return self._by_key.get(name_key(name))

    @cached_property
    def group_names(self) -> list[str]:
        return ["/".join(row) for row in self.groups.to_numpy().tolist()]

    @property
    def unit(self) -> str:
        return "week" if self.calendar else "day"

    @property
    def step(self) -> int:
        return 7 if self.calendar else 1

    def when(self, day: np.datetime64) -> str:
        return period_name(day, self.calendar)

    def recorded(self, key: str) -> dict[str, Any]:
        """A section of the run record, which somebody may have edited."""
        found = self.record.get(key)
        return found if isinstance(found, dict) else {}

    @property
    def parameters(self) -> dict[str, Any]:
        return self.recorded("parameters")

    @property
    def inputs(self) -> dict[str, str]:
        """The files that it was computed from, and their SHA-256."""
        found = self.record.get("inputs")
        files = [f for f in found if isinstance(f, dict)] if isinstance(found, list) else []
        return {str(file.get("file")): str(file.get("sha256")) for file in files}

    @cached_property
    def r_columns(self) -> list[RColumns]:
        return [
            RColumns(
                match["var"],
                int(match["lag"]),
                self.find(match["var"]),
                name,
                self.find(f"{name}_Smoothing"),
            )
            for name in self.columns
            if (match := R_COLUMN.fullmatch(name)) and not match["smoothed"]
        ]

    def require_r_columns(self, way_out: str) -> list[RColumns]:
        if not self.r_columns:
            raise InputError(
                f"{self.name} has no column named like Taipei_R_7, only "
                f"{listing(self.columns, 8) or 'dates'}. {way_out}"
            )
        return self.r_columns

    def series(self, kind: str) -> list["Series"]:
        """The series that hold results of this kind: r, alert or forecast."""
        found = (_MARKS[kind].fullmatch(name) for name in self.columns)
        variables = list(dict.fromkeys(match["var"] for match in found if match))
        every = (
            Series(self, group, var, alone=len(variables) == 1)
            for group in range(len(self.groups))
            for var in variables
        )
        return [series for series in every if len(series.days)]


@dataclass(frozen=True)
class Series:
    panel: Panel
    group: int
    var: str
    alone: bool = True  # the panel has no other variable

    @property
    def group_name(self) -> str:
        return self.panel.group_names[self.group]

    @property
    def name(self) -> str:
        if self.alone:
            return self.group_name or self.var
        return f"{self.group_name} {self.var}".strip()

    @cached_property
    def rows(self) -> slice:
        """From its first value to its last."""
        filled = np.zeros(len(self.panel.days), dtype=bool)
        for suffix in ("", "_Forecast", "_Alert", *(f"_R_{lag}" for lag in self.lags)):
            if name := self.panel.find(self.var + suffix):
                filled |= pd.notna(self.panel.columns[name][self.group])
        rows = np.flatnonzero(filled)
        return slice(rows[0], rows[-1] + 1) if len(rows) else slice(0)

    @property
    def days(self) -> Days:
        return self.panel.days[self.rows]

    def when(self, row: int | np.integer[Any]) -> str:
        return self.panel.when(self.days[row])

    def has(self, suffix: str) -> bool:
        return self.panel.find(self.var + suffix) is not None

    def numbers(self, suffix: str = "") -> Floats:
        """The counts, or the column with this suffix; all NaN if it has no numbers."""
        name = self.panel.find(self.var + suffix)
        if name is None or self.panel.columns[name].dtype == object:
            return np.full(len(self.days), np.nan)
        return np.asarray(self.panel.columns[name][self.group, self.rows])

    @cached_property
    def horizon(self) -> slice:
        """The rows of a forecast proper. Earlier rows hold fitted values."""
        fitted = ~np.isnan(self.numbers())
        if isinstance(fit_to := self.panel.parameters.get("fit_to"), str):
            fitted &= self.days.astype(str) <= fit_to
        forecast = ~np.isnan(self.numbers("_Forecast"))
        start, stop = (int(np.flatnonzero(rows).max(initial=-1)) + 1 for rows in (fitted, forecast))
        return slice(start, max(start, stop))

    def flags(self, row: int) -> str:
        name = self.panel.find(self.var + "_Flag")
        return str(self.panel.columns[name][self.group, self.rows][row] or "") if name else ""

    @cached_property
    def lags(self) -> list[int]:
        return [c.lag for c in self.panel.r_columns if name_key(c.var) == name_key(self.var)]

    def window(self, lag: int) -> int:
        """The days in a smoothed value. The macro left no record, but its numbers tell."""
        if isinstance(smooth := self.panel.parameters.get("smooth"), int):
            return max(smooth, 1)
        r, smoothed = self.numbers(f"_R_{lag}"), self.numbers(f"_R_{lag}_Smoothing")
        sums = np.concatenate([[0], np.nan_to_num(r).cumsum()])
        for size in (_USUAL_SMOOTH, *range(1, min(len(r), 60))):
            gaps = np.abs((sums[size:] - sums[:-size]) / size - smoothed[size - 1 :])
            if not (gaps > 0.011).any():  # an export may have two decimals only
                return size
        return _USUAL_SMOOTH

    def settled(self, lag: int, *, smoothed: bool) -> Bools:
        """The days free of the biased ends. An average reaches further into the start."""
        known = ~np.isnan(self.numbers()) | ~np.isnan(self.numbers(f"_R_{lag}"))
        place = np.cumsum(known)
        start = lag + (self.window(lag) - 1 if smoothed else 0)
        return np.asarray(known & (place > start) & (place <= known.sum() - lag))
