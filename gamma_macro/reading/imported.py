"""--imported: the cases that were infected elsewhere."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.core.counts import Counts
from gamma_macro.reading.columns import matches
from gamma_macro.reading.grid import Grid
from gamma_macro.reading.roles import Roles
from gamma_macro.reading.selection import Selection
from gamma_macro.reading.table import Source
from gamma_macro.reading.where import parse_condition, rows_meeting
from gamma_macro.words.errors import InputError


class Imported(NamedTuple):
    cases: Floats  # group x time
    among_counts: bool  # they are rows of --var, and not a column beside it


def read_imported(
    source: Source, grid: Grid, roles: Roles, selection: Selection
) -> Imported | None:
    if roles.imported is None or not selection.imported:
        return None
    if matches(source, selection.imported):
        column, cases = grid.table.columns[roles.imported], grid.numbers(roles.imported)
        if (cases < 0).any():
            raise InputError(
                "'{column}' is negative in {rows}. A count cannot be: correct it in the file."
            ).fill(column=column.name, rows=grid.table.cite(column, cases < 0))
        if not selection.line_list:
            return Imported(grid.count(np.nan_to_num(cases)), among_counts=False)
        marked: Bools = cases > 0
    else:
        test = parse_condition(selection.imported, source)
        try:
            marked = rows_meeting(grid.table, [test], selection.date_format, grid.notes)
        except InputError as error:
            if test.operator != "=":
                raise
            # There may truly be none in these rows.
            grid.notes.append(replace(error.message, level="warning"))
            marked = np.zeros(len(grid.cells), dtype=bool)
    return Imported(grid.count(marked * cases_in_rows(grid, roles)), among_counts=True)


def cases_in_rows(grid: Grid, roles: Roles) -> Floats:
    """1 for each row of a line list. A blank or negative row has none."""
    columns = [np.fmax(grid.numbers(position), 0) for position in roles.counts]
    return np.asarray(np.sum(columns, axis=0)) if columns else np.ones(len(grid.cells))


def set_apart(counts: Counts, imported: Imported | None) -> Counts:
    """The local cases as the counts, and the imported ones beside them."""
    if imported is None:
        return counts
    local = counts.values - imported.cases if imported.among_counts else counts.values
    return replace(
        counts, values=local, companions={**counts.companions, "imported": imported.cases}
    )
