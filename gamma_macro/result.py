"""Result: what a job hands back."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Result:
    tables: dict[str, pd.DataFrame]  # by file-name suffix; "" is the main table
    parameters: dict[str, Any]
    findings: list[str] = field(default_factory=list)  # lines for standard output
    notes: list[str] = field(default_factory=list)  # each starts "Note:" or "Warning:"
