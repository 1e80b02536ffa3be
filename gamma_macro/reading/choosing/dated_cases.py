"""DatedCases: how many cases each row holds and when, to tell whether a suspicion matters."""

from functools import cached_property

import numpy as np

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.core.completeness import TELLING_SHARE
from gamma_macro.reading.cells.numbers import read_numbers
from gamma_macro.reading.dating.times import Times
from gamma_macro.reading.table import Table


class DatedCases:
    """`counts` are the positions of the count columns. Without any, each row is one case."""

    def __init__(self, table: Table, times: Times, counts: list[int]) -> None:
        self.table, self.times, self._counts = table, times, counts

    @cached_property
    def in_rows(self) -> Floats | None:
        """None for a line list. A row whose counts are all blank has NaN."""
        columns = (self.table.columns[position] for position in self._counts)
        values = [read_numbers(column)[0][column.codes] for column in columns]
        return np.fmax.reduce(values) if values else None

    def by_cell(self, rows: Bools) -> Floats:
        """Returns the cases of those rows for each distinct cell of the time column."""
        weights = None if self.in_rows is None else np.fmax(self.in_rows[rows], 0)
        codes = self.times.column.codes[rows]
        return np.bincount(codes, weights, len(self.times.days)).astype(np.float64)

    def could_move_a_week(self, suspect: Bools, others: Bools) -> bool:
        """Whether the `suspect` rows hold 2% or more of any week's cases, with the `others`."""
        dated = ~np.isnat(self.times.days)
        sunday_weeks = (self.times.days[dated].astype(np.int64) + 4) // 7
        _, week = np.unique(sunday_weeks, return_inverse=True)
        own, whole = (
            np.bincount(week, self.by_cell(rows)[dated]) for rows in (suspect, suspect | others)
        )
        return bool(((own > 0) & (own >= TELLING_SHARE * whole)).any())
