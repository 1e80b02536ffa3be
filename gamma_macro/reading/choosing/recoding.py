"""Suspect that a column's coding changes within the file, as from 是/否 to 1/0.

A condition of --where or --imported that names only one of the codes would miss some rows.
"""

import re
from itertools import compress

import numpy as np

from gamma_macro.core.arrays import Bools, Days
from gamma_macro.reading.cells.text import cell_text, fold, is_blank
from gamma_macro.reading.choosing.dated_cases import DatedCases
from gamma_macro.reading.choosing.where import Condition, cells_named
from gamma_macro.reading.table import Column
from gamma_macro.words.messages import Message, listing, quoted, say
from gamma_macro.words.suspicions import Suspicion

_SYNONYMS = (
    {"是", "1", "y", "yes", "true"},
    {"否", "0", "n", "no", "false"},
    {"男", "男性", "m", "male"},
    {"女", "女性", "f", "female"},
)
_DOTTED = re.compile(r"\d{3}\.\d\d?$")
_MEASURED = re.compile("weight|height|length|dose|體重|身高|身長|劑量")
_MOST_VALUES = 12
_LEAST_ROWS = 20  # on each side of the change


def two_codings(cases: DatedCases, conditions: list[Condition], in_period: Bools) -> list[Message]:
    """Returns a suspicion for each condition whose column seems to be coded in two ways."""
    table, times, found = cases.table, cases.times, []
    for condition in conditions:
        if condition.operator not in {"=", "!="}:
            continue
        column = table.columns[condition.positions[0]]
        named = cells_named(column, condition)
        missed = _synonyms_left_out(column, named)
        if not missed.any() and 4 <= len(column.cells) <= _MOST_VALUES:
            missed = _values_of_the_other_period(column, named, times.days[times.column.codes])
        if (rows := missed[column.codes] & in_period).any():
            problem = say(
                "'{column}' seems to be coded in two ways: it also holds {others} (row {rows}), "
                "which {test} does not name. If one of those means the same, add it after a comma."
            ).fill(
                column=column.name,
                others=listing(map(quoted, map(cell_text, compress(column.cells, missed)))),
                rows=table.numbers_of(rows),
                test=condition.quoted,
            )
            matters = cases.could_move_a_week(rows, named[column.codes] & in_period)
            found.append(Suspicion.TWO_CODINGS.raised(problem, matters=matters))
    return found


def _synonyms_left_out(column: Column, named: Bools) -> Bools:
    texts = list(map(fold, column.cells))
    left_out = np.zeros(len(texts), dtype=bool)
    # A code such as 487.0 is also written without its point.
    dotted = filter(_DOTTED.match, compress(texts, named))
    twins = [
        {text, text.replace(".", "")} for text in dotted if not _MEASURED.search(fold(column.name))
    ]
    for synonyms in (*_SYNONYMS, *twins):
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
