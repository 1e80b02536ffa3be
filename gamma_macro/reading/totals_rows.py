"""Rows that are the total of others, and must not be added to them."""

import numpy as np

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.reading.cells.numbers import read_numbers
from gamma_macro.reading.cells.text import is_total
from gamma_macro.reading.grid import Grid
from gamma_macro.reading.roles import Roles
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import note, warning


def set_totals_aside(grid: Grid, roles: Roles) -> None:
    """A row labelled as a total would count its parts twice, where they are there too."""
    depth = np.zeros(len(grid.cells), dtype=np.int16)
    for position in roles.checks:
        depth += grid.table.columns[position].rows_where(is_total)
    if not depth.any():
        return
    finest = np.full(grid.size, depth.max())
    np.minimum.at(finest, grid.cells, depth)
    totals = depth > finest[grid.cells]
    if totals.any():
        for position in roles.counts:
            _check_totals(grid, position, totals, whole=not roles.conditions)
        rows = grid.table.numbers_of(totals)
        grid.notes.append(
            note("set aside {count:totals row}: row {rows}.").fill(count=totals.sum(), rows=rows)
        )
        grid.keep(~totals)


def _check_totals(grid: Grid, position: int, totals: Bools, *, whole: bool) -> None:
    """`whole` says that no part was left out on purpose."""
    column = grid.table.columns[position]
    values = np.nan_to_num(read_numbers(column)[0])[column.codes]
    parts, stated = grid.count(values * ~totals).ravel(), np.zeros(grid.size)
    np.maximum.at(stated, grid.cells[totals], values[totals])
    # Subtotals are smaller than the whole, but together they reach it.
    together, told = grid.count(values * totals).ravel(), stated > 0
    if not told.any():
        return
    if (together < 0.9 * parts)[told].mean() > 0.5:
        raise InputError(
            "its totals rows are not the sum of the others, so '{column}' holds rates or "
            "overlapping groups, which cannot be added. Pick the totals rows with --where, or "
            "use --by."
        ).fill(column=column.name)
    if whole and (stated > 1.02 * parts + 0.5)[told].mean() > 0.5:
        grid.notes.append(
            warning(
                "the totals rows of '{column}' are larger than the sum of the others, which "
                "was used. For those totals, pick them with --where."
            ).fill(column=column.name)
        )


def warn_of_hidden_totals(grid: Grid, name: str, values: Floats, totals: Floats) -> None:
    """With totals rows under any label, the sum is exactly 2, 4 or 8 times its largest row."""
    telling = grid.count(values > 0).ravel() >= 3
    if telling.sum() < 3:
        return
    largest = np.zeros(grid.size)
    np.maximum.at(largest, grid.cells, values)
    if np.isin(totals[telling] / largest[telling], (2, 4, 8)).mean() > 0.8:
        grid.notes.append(
            warning(
                "'{name}' may be counted twice: on most dates one of the rows added up equals "
                "the total of others. Leave totals rows out with --where."
            ).fill(name=name)
        )
