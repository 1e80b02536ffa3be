"""Cases that a file lists twice: a block that was pasted again, or an identifier that repeats."""

from collections.abc import Iterable
from functools import reduce

import numpy as np
import pandas as pd

from gamma_macro.core.arrays import Bools, Ints, runs
from gamma_macro.reading.choosing.dated_cases import DatedCases
from gamma_macro.reading.choosing.each_case_once import are_cases_by
from gamma_macro.reading.columns.identities import combined, identifies_nobody, of_column
from gamma_macro.reading.table import Column
from gamma_macro.words.messages import Message, say
from gamma_macro.words.suspicions import Suspicion

# A repeated block must have this many different rows; fewer could repeat by chance. Within one
# date it must have more, since two batches of one day may list the districts in the same order.
_LEAST_BLOCK, _LEAST_BLOCK_OF_ONE_DATE = 10, 40
# A hospital's or a cluster's number has more rows than this on average, and a case's has not.
_MOST_ROWS_OF_A_CASE = 3


def pasted_twice(cases: DatedCases, kept: Bools) -> list[Message]:
    """Returns a suspicion if a whole block of rows appears twice. Single rows may be alike.

    All the file's rows are compared, since those of one district alone repeat by chance.
    """
    table = cases.table
    if table.in_full is None or len(table.row_numbers) < 2 * _LEAST_BLOCK:
        return []
    rows = mixed(column.codes for column in table.in_full().columns.values())
    # Where each run of identical rows starts.
    starts = np.flatnonzero(np.append(True, rows[1:] != rows[:-1]))
    if len(starts) < 2 * _LEAST_BLOCK:
        return []
    blocks = np.lib.stride_tricks.sliding_window_view(rows[starts], _LEAST_BLOCK)
    hashes = mixed(blocks.T)
    again: Bools = pd.Series(hashes).duplicated().to_numpy(copy=True)
    again[again] = (np.diff(np.sort(blocks[again], axis=1), axis=1) != 0).all(axis=1)

    # Within a pasted block, a row that comes twice by chance breaks the run of such windows.
    in_a_block = np.convolve(again, np.ones(_LEAST_BLOCK)) > 0
    for run in runs(in_a_block):
        first, stop = starts[run.start], np.append(starts, len(rows))[run.stop]
        is_of_one_date = len(np.unique(cases.times.column.codes[first:stop])) == 1
        if is_of_one_date and run.stop - run.start < _LEAST_BLOCK_OF_ONE_DATE:
            continue
        copies = np.zeros(len(rows), dtype=bool)
        copies[first:stop] = kept[first:stop]
        if cases.could_move_a_week(copies, kept):
            problem = say(
                "rows {first} to {last} repeat those from row {earlier} on, in the same order. If "
                "they were pasted twice, delete one copy."
            ).fill(
                first=table.number_of(first),
                last=table.number_of(stop - 1),
                earlier=table.number_of(starts[(hashes == hashes[run.start]).argmax()]),
            )
            return [Suspicion.PASTED_TWICE.raised(problem)]
    return []


def repeated_identifiers(
    cases: DatedCases, kept: Bools, identifiers: Iterable[Column]
) -> list[Message]:
    """Returns a suspicion if rows share their date and their value in one of the `identifiers`."""
    table, days = cases.table, cases.times.days.astype(np.int64)[cases.times.column.codes]
    for column in identifiers:
        identities = of_column(column)
        is_sure = ~identifies_nobody(identities)
        if is_sure.sum() > _MOST_ROWS_OF_A_CASE * len(np.unique(identities[is_sure])):
            continue
        rows = np.flatnonzero(kept & is_sure)
        again = np.zeros(len(kept), dtype=bool)
        again[rows] = pd.Series(mixed([identities[rows], days[rows]])).duplicated().to_numpy()
        if again.any():
            problem = say(
                "the date and the '{column}' of row {rows} are those of an earlier row, so a case "
                "may count twice. {way_out}"
            ).fill(
                column=column.name,
                rows=table.numbers_of(again),
                way_out=_way_out(cases, column, identities, days),
            )
            matters = cases.could_move_a_week(again, kept)
            return [Suspicion.REPEATED_ID.raised(problem, matters=matters)]
    return []


def _way_out(cases: DatedCases, column: Column, identities: Ints, days: Ints) -> Message:
    """Returns the --id that the file bears out."""
    once = say("To count each case once, add --id {column}.")
    if are_cases_by(identities, days):
        return once.fill(column=column.name)
    in_full, time = cases.table.in_full, cases.times.column.name
    for other in in_full().columns.values() if in_full else ():
        is_a_place = other.name not in {time, ""} and 1 < len(other.cells) <= len(days) / 10
        if is_a_place and are_cases_by(combined([identities, of_column(other)]), days):
            return once.fill(column=f"{other.name},{column.name}")
    return say(
        "Its values also recur on other dates. Give --id all the columns that together identify a "
        "case; for a patient's visits of one day, --id {column},{time}."
    ).fill(column=column.name, time=time)


def mixed(columns: Iterable[np.ndarray]) -> np.ndarray:
    """For each row, a hash: one number that stands for its values in all these columns."""
    hashes = (pd.util.hash_array(np.asarray(column).astype(np.uint64)) for column in columns)
    return reduce(lambda so_far, own: so_far * np.uint64(1_000_003) + own, hashes)
