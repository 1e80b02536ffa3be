"""Result: what a job hands back. Panel: a result laid out by group and time."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gamma_macro.arrays import Bools, Days

RECORD_FORMAT = 1  # of NAME.json; raise it only with a way to read the older ones
R_COLUMN = re.compile(r"(?P<var>.+)_R_(?P<lag>\d{1,3})(?P<smoothed>_Smoothing)?", re.I | re.S)


@dataclass(frozen=True)
class Result:
    tables: dict[str, pd.DataFrame]  # by file-name suffix; "" is the main table
    parameters: dict[str, Any]
    findings: list[str] = field(default_factory=list)  # lines for standard output
    notes: list[str] = field(default_factory=list)  # each starts "Note:" or "Warning:"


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

    def find(self, name: str) -> str | None:
        """The column of that name, in any letter case."""
        wanted = name.casefold().replace("臺", "台")
        return next((c for c in self.columns if c.casefold().replace("臺", "台") == wanted), None)

    def get(self, name: str) -> np.ndarray | None:
        found = self.find(name)
        return None if found is None else self.columns[found]

    @property
    def group_names(self) -> list[str]:
        return ["/".join(row) for row in self.groups.to_numpy().tolist()]
