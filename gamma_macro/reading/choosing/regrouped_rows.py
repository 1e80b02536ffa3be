"""Choose the rows that --bands and --lookup put into groups, so that no case is in two or lost."""

from contextlib import suppress

import numpy as np

from gamma_macro.core.arrays import Bools
from gamma_macro.reading.cells.numbers import read_numbers
from gamma_macro.reading.cells.text import cell_text, names_a_total
from gamma_macro.reading.choosing.roles import Roles
from gamma_macro.reading.choosing.where import refuse_bands_that_excel_changed, rows_meeting
from gamma_macro.reading.columns.bands import nested_bands
from gamma_macro.reading.table import Column, Table
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, Private, listing, note, quoted


def rows_to_regroup(
    table: Table, roles: Roles, times: Column, kept: Bools, in_period: Bools, notes: list[Message]
) -> Bools:
    """Returns the `kept` rows without totals, and without those that lie in no band."""
    totals = _totals_rows(table, roles, kept, notes)
    notes += _values_not_looked_up(table, roles, in_period & ~totals)
    kept = _within_bands(table, roles, kept & ~totals, notes)
    for position in roles.bands if roles.adds_rows else ():
        _refuse_subtotals(table.columns[position], times, kept)
    return kept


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


def _refuse_subtotals(column: Column, times: Column, kept: Bools) -> None:
    for outer, inner in nested_bands(column):
        dates = (times.codes[kept & (column.codes == code)] for code in (outer, inner))
        if len(np.intersect1d(*dates)):
            raise InputError(
                "'{column}' has both {outer} and {inner} on one date, so those cases would count "
                'twice. Leave one out, as with --where "{column}!={outer}".'
            ).fill(
                column=column.name,
                outer=Private(cell_text(column.cells[outer]), "***"),
                inner=Private(cell_text(column.cells[inner]), "***"),
            )


def _values_not_looked_up(table: Table, roles: Roles, in_period: Bools) -> list[Message]:
    """Return the warnings on values that a lookup table lacks.

    A test of a looked-up column would drop their rows unseen, so only the other tests apply here.
    """
    if not roles.lookups:
        return []
    added = {position for looked_up in roles.lookups for position in looked_up.added}
    others = [condition for condition in roles.conditions if not added & set(condition.positions)]
    rows = in_period
    with suppress(InputError):  # a test may be able to judge only the rows that the rest keep
        rows = in_period & rows_meeting(table, others, [])
    return [
        remark for looked_up in roles.lookups for remark in looked_up.unknown_values(table, rows)
    ]


def _within_bands(table: Table, roles: Roles, kept: Bools, notes: list[Message]) -> Bools:
    """Return the kept rows, without those whose value lies in none of the bands of --bands."""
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
        counted = (table.columns[p] for p in roles.counts)
        cases = sum(np.nansum(read_numbers(c)[0][c.codes[left_out]]) for c in counted)
        notes.append(
            note("left out {cases:case} whose '{column}' lies in no band: {values}.")
            .fill(
                cases=left_out.sum() if roles.line_list else cases,
                column=column.name,
                values=values,
            )
            .on_every_screen()
        )
    return kept
