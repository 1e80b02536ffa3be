"""Add a column of years to a file of week numbers, when --year gives a year and not a column."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gamma_macro.reading.table import Column, NewColumn, Source, Table, find
from gamma_macro.words.messages import Message


def with_year(source: Source, year: str, week_name: str) -> Source:
    """Return the source with one more column, which is named after `year` and holds it in each row.

    `week_name` is the name of the column of week numbers.
    """
    week_position = find(source, week_name)

    def year_column(table: Table, _key: int | None, _notes: list[Message]) -> list[NewColumn]:
        return [lambda: Column(year, np.zeros(len(table.row_numbers), np.int32), [year])]

    widened = source.with_columns({year: year}, [], year_column)

    def load(positions: Sequence[int], _key: int | None) -> Table:
        # Every row now has the year, so the week column is what tells data from footnotes.
        return widened.load(positions, week_position)

    return replace(widened, load=load)
