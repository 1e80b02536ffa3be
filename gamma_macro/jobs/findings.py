"""Laying out the lines that a job prints."""

import unicodedata
from collections.abc import Mapping

import pandas as pd

MOST_LINES = 50


def shortened(lines: list[str], urgent: str = "") -> list[str]:
    """Every county fits on the screen. Every township does not, so `urgent` lines go first."""
    if len(lines) <= MOST_LINES:
        return lines
    first = sorted(lines, key=lambda line: urgent not in line)[:MOST_LINES]
    return [*first, _more(len(lines))]


def _more(total: int) -> str:
    return f"... and {total - MOST_LINES:,} more in the result."


def table_lines(table: pd.DataFrame, forms: Mapping[str, str] | None = None) -> list[str]:
    """A table in aligned columns. `forms` gives a column's format; numbers default to .3f."""
    columns = []
    for name, column in table.head(MOST_LINES).items():
        numeric = column.dtype.kind in "fiu"
        usual = {"f": ".3f", "M": "%Y-%m-%d"}.get(column.dtype.kind, "")
        form = (forms or {}).get(str(name), usual)
        cells = [str(name), *("-" if pd.isna(cell) else format(cell, form) for cell in column)]
        widest = max(map(_width, cells))
        gaps = [" " * (widest - _width(cell)) for cell in cells]
        columns.append([g + c if numeric else c + g for c, g in zip(cells, gaps, strict=True)])
    lines = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    return lines + [_more(len(table))] * (len(table) > MOST_LINES)


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text)
