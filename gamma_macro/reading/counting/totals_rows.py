"""--sum: rows that are labelled as the total of others, and must not be added to them."""

import numpy as np

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.reading.cells.numbers import read_numbers
from gamma_macro.reading.cells.text import names_a_total
from gamma_macro.reading.choosing.roles import Roles
from gamma_macro.reading.counting.grid import Grid
from gamma_macro.reading.counting.totals import (
    MOST_UNASSIGNED,
)
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import note, say
from gamma_macro.words.suspicions import Suspicion


def set_totals_aside(grid: Grid, roles: Roles) -> dict[int, Floats]:
    """Drop the rows that are labelled as totals, on the dates that have their parts too.

    A total in the file may include a few cases that are in none of its parts. So this returns, for
    each count column, the totals to use instead of the sum of the parts. Each array is group x
    time, with 0 where the sum is to be used.
    """
    labelled = {p: grid.table.columns[p].rows_where(names_a_total) for p in roles.checks}
    labelled = {position: rows for position, rows in labelled.items() if rows.any()}
    if not labelled:
        return {}
    totals_in_row = np.sum(list(labelled.values()), axis=0, dtype=np.int16)
    fewest_in_cell = np.full(grid.size, totals_in_row.max())
    np.minimum.at(fewest_in_cell, grid.cells, totals_in_row)
    totals = totals_in_row > fewest_in_cell[grid.cells]
    if not totals.any():
        return {}

    # If --where left some parts out on purpose, the stated totals still hold them.
    has_all_parts = not any(labelled.keys() & own.positions for own in roles.conditions)
    columns = [*roles.counts, *([] if roles.per is None else [roles.per])]
    stated = {p: _stated_totals(grid, p, totals, has_all_parts) for p in columns}
    rows = grid.table.numbers_of(totals)
    grid.notes.append(
        note("set aside {count:totals row}: row {rows}.").fill(count=totals.sum(), rows=rows)
    )
    grid.keep(~totals)
    return stated


def _stated_totals(grid: Grid, position: int, totals: Bools, has_all_parts: bool) -> Floats:
    """The file's totals where they are a little above the sum of their parts, and 0 elsewhere.

    Totals that are mostly well below that sum are refused.
    """
    column = grid.table.columns[position]
    values = np.nan_to_num(read_numbers(column)[0])[column.codes]
    stated = grid.largest(values * totals)
    told = stated > 0
    parts = grid.count(values * ~totals) * told
    if not told.any():
        return stated
    # Subtotals are smaller than the whole, but together they reach it.
    if (grid.count(values * totals) < 0.9 * parts)[told].mean() > 0.5:
        raise InputError(
            "its totals rows are not the sum of the others, so '{column}' holds rates or "
            "overlapping groups, which cannot be added. Pick the totals rows with --where, or "
            "use --by."
        ).fill(column=column.name)
    if not has_all_parts:
        return np.zeros(grid.shape)

    close = stated.sum(axis=1) <= (1 + MOST_UNASSIGNED) * parts.sum(axis=1)
    used = close[:, None] & (stated > parts)
    if used.any():
        grid.notes.append(
            note(
                "the totals rows of '{column}' hold {cases:,} more than the other rows do "
                "together, such as cases of unknown age. Those totals were used."
            ).fill(column=column.name, cases=(stated - parts)[used].sum())
        )
    if not close.all():
        problem = say(
            "the totals of '{column}' in row {rows} are over 10% more than the other rows "
            "together, so some parts are missing. To count the totals, pick them with --where."
        ).fill(column=column.name, rows=grid.table.numbers_of(totals))
        grid.notes.append(Suspicion.TOTAL_ROWS.raised(problem))
    return np.asarray(stated * used)
