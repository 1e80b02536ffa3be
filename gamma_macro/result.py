"""Result: what a job hands back."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

RECORD_FORMAT = 1  # of NAME.json; raise it only with a way to read the older ones


@dataclass(frozen=True)
class Result:
    tables: dict[str, pd.DataFrame]  # by file-name suffix; "" is the main table
    parameters: dict[str, Any]
    findings: list[str] = field(default_factory=list)  # lines for standard output
    notes: list[str] = field(default_factory=list)  # each starts "Note:" or "Warning:"
    closing: list[str] = field(default_factory=list)  # printed last of all
    for_figures: dict[str, Any] = field(default_factory=dict)  # drawn, but not saved
