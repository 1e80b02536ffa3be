"""Choose the rows that --bands and --lookup put into groups, so that no case is in two or lost."""

import numpy as np

from gamma_macro.core.arrays import Bools
from gamma_macro.reading.cells.text import cell_text, names_a_total
from gamma_macro.reading.choosing.dated_cases import DatedCases
from gamma_macro.reading.choosing.roles import Roles
from gamma_macro.reading.choosing.unplaced_rows import values_without_a_label
from gamma_macro.reading.choosing.where import refuse_bands_that_excel_changed
from gamma_macro.reading.table import Table
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note, quoted, say
from gamma_macro.words.suspicions import Suspicion


def rows_to_regroup(
    cases: DatedCases, roles: Roles, kept: Bools, in_period: Bools, notes: list[Message]
) -> Bools:
    """Returns the `kept` rows without totals, and without those that lie in no band."""
    totals = _totals_rows(cases.table, roles, kept, notes)
    if roles.lookups:
        notes += values_without_a_label(cases, roles, in_period & ~totals)
    return _within_bands(cases, roles, kept & ~totals, notes)


def _totals_rows(table: Table, roles: Roles, kept: Bools, notes: list[Message]) -> Bools:
    """Marks the rows such as 全國 or 不分年齡, whose cases the other rows have too."""
    totals = np.zeros(len(kept), dtype=bool)
    looked_up = [
        one.position for one in roles.lookups if not any(map(names_a_total, one.lookup.values))
    ]
    for column in (table.columns[position] for position in (*roles.bands, *looked_up)):
        is_total = column.rows_where(names_a_total)
        if (is_total & kept).any() and (kept & ~is_total).any():
            totals |= is_total
            labels = map(quoted, map(cell_text, column.take(is_total).cells))
            remark = note("set aside the totals in '{column}': {labels}.")
            notes.append(remark.fill(column=column.name, labels=listing(labels)))
    return totals


def _within_bands(cases: DatedCases, roles: Roles, kept: Bools, notes: list[Message]) -> Bools:
    """Return the kept rows, without those whose value lies in none of the bands of --bands."""
    table = cases.table
    for position, bands in roles.bands.items():
        column = table.columns[position]
        refuse_bands_that_excel_changed(table, column, kept)
        if not (left_out := bands.left_out(table, column, kept)).any():
            continue
        values = listing(map(quoted, map(cell_text, column.take(left_out).cells)))
        if not (kept := kept & ~left_out).any():
            raise InputError(
                "no value of '{column}' lies in --bands. It holds {values}. Give bands that hold "
                "them."
            ).fill(column=column.name, values=values)
        problem = say(
            "--bands would leave out {cases:case} whose '{column}' lies in no band: {values} (row "
            "{rows}). Add a band that holds them, or leave them out with --where."
        ).fill(
            cases=cases.by_cell(left_out).sum(),
            column=column.name,
            values=values,
            rows=table.numbers_of(left_out),
        )
        matters = cases.could_move_a_week(left_out, kept)
        notes.append(Suspicion.NO_BAND.raised(problem, matters=matters).on_every_screen())
    return kept
