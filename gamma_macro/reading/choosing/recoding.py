"""Warn when a column's coding changes within the file, as from 是/否 to 1/0.

A condition of --where or --imported that names only one of the codes would miss some rows.
"""

from itertools import compress

import numpy as np

from gamma_macro.core.arrays import Bools, Days
from gamma_macro.reading.cells.text import cell_text, fold, is_blank
from gamma_macro.reading.choosing.where import Condition, cells_named
from gamma_macro.reading.table import Column, Table
from gamma_macro.words.messages import Message, listing, quoted, warning

_SYNONYMS = (
    {"是", "1", "y", "yes", "true"},
    {"否", "0", "n", "no", "false"},
    {"男", "男性", "m", "male"},
    {"女", "女性", "f", "female"},
)
_MOST_VALUES = 12
_LEAST_ROWS = 20  # on each side of the change


def recoding_warnings(
    table: Table, conditions: list[Condition], day_of_cell: Days, time: Column
) -> list[Message]:
    """A warning for each condition whose column seems to be coded in two ways.

    `day_of_cell` gives the day of each distinct cell of the `time` column.
    """
    found = []
    for condition in conditions:
        column = table.columns[condition.positions[0]]
        if condition.operator not in {"=", "!="} or len(column.cells) > _MOST_VALUES:
            continue
        named = cells_named(column, condition)
        missed = _synonyms_left_out(column, named)
        if not missed.any() and len(column.cells) >= 4:
            missed = _values_of_the_other_period(column, named, day_of_cell[time.codes])
        if missed.any():
            others = [
                cell_text(cell) for cell in compress(column.cells, ~named) if not is_blank(cell)
            ]
            found.append(
                warning(
                    "'{column}' seems to be coded in two ways: it also holds {others}, which "
                    "{test} does not name. If one of those means the same, add it after a comma."
                ).fill(
                    column=column.name,
                    others=listing(map(quoted, others), _MOST_VALUES),
                    test=condition.quoted,
                )
            )
    return found


def _synonyms_left_out(column: Column, named: Bools) -> Bools:
    texts = list(map(fold, column.cells))
    left_out = np.zeros(len(texts), dtype=bool)
    for synonyms in _SYNONYMS:
        among = np.array([text in synonyms for text in texts], dtype=bool)
        left_out |= among & ~named & (among & named).any()
    return left_out


def _values_of_the_other_period(column: Column, named: Bools, days: Days) -> Bools:
    """Mark the values of a second coding, of which the condition names none.

    The coding has changed if one set of values stops on some date and another set starts. If the
    `named` values are all in one set, the other set is marked.
    """
    dated = ~np.isnat(days) & ~column.rows_where(is_blank)
    first, last = np.full(len(named), np.inf), np.full(len(named), -np.inf)
    np.minimum.at(first, column.codes[dated], days[dated].astype(np.int64))
    np.maximum.at(last, column.codes[dated], days[dated].astype(np.int64))
    used, rows = np.isfinite(first), column.tally()

    def is_a_coding(side: Bools) -> bool:
        """Whether enough rows hold these values, and two of them are in use at the same time.

        In a column of years, each value follows the last, which is not a change of coding.
        """
        return bool(
            side.sum() > 1
            and rows[side].sum() >= _LEAST_ROWS
            and np.sort(first[side])[1] < last[side].min()
        )

    for end in np.unique(last[used]):
        earlier, later = used & (last <= end), used & (first >= end) & (last > end)
        if (earlier | later == used).all() and is_a_coding(earlier) and is_a_coding(later):
            for own, other in ((earlier, later), (later, earlier)):
                if named[own].any() and not named[other].any():
                    return np.asarray(other)
    return np.zeros(len(named), dtype=bool)
