"""--imported: the cases that were infected elsewhere."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Floats
from gamma_macro.reading.grid import Grid
from gamma_macro.reading.roles import Roles
from gamma_macro.reading.where import rows_meeting
from gamma_macro.words.errors import InputError


class Imported(NamedTuple):
    cases: Floats  # group x time
    among_counts: bool  # they are rows of --var, and not a column beside it


def read_imported(grid: Grid, roles: Roles) -> Imported | None:
    if roles.imported is None:
        return None
    if test := roles.imported_if:
        try:
            marked = rows_meeting(grid.table, [test], grid.notes)
        except InputError as error:
            if test.operator != "=":
                raise
            # There may truly be none in these rows.
            grid.notes.append(replace(error.message, level="warning"))
            marked = np.zeros(len(grid.cells), dtype=bool)
    else:
        column, cases = grid.table.columns[roles.imported], grid.numbers(roles.imported)
        if (cases < 0).any():
            raise InputError(
                "'{column}' is negative in {rows}. A count cannot be: correct it in the file."
            ).fill(column=column.name, rows=grid.table.cite(column, cases < 0))
        if not roles.line_list:
            return Imported(grid.count(np.nan_to_num(cases)), among_counts=False)
        marked = cases > 0
    return Imported(grid.count(marked * cases_in_rows(grid, roles)), among_counts=True)


def cases_in_rows(grid: Grid, roles: Roles) -> Floats:
    """1 for each row of a line list. A blank or negative row has none."""
    columns = [np.fmax(grid.numbers(position), 0) for position in roles.counts]
    return np.asarray(np.sum(columns, axis=0)) if columns else np.ones(len(grid.cells))
