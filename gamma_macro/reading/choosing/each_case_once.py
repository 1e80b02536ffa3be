"""Keep one row for each case, by --id or by a workbook's merged cells.

Dropping a row loses a case unless its identifier is sure. So an identifier that only stands for
"unknown" joins no rows, one that Excel has rounded is refused, and the rows of a case must agree.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from gamma_macro.core.arrays import Bools, Ints
from gamma_macro.reading.cells.numbers import continues_a_merge
from gamma_macro.reading.cells.text import fold, is_blank
from gamma_macro.reading.columns.identities import (
    PLACEHOLDER,
    ROUNDED,
    identifies_nobody,
)
from gamma_macro.reading.table import Table
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note, say
from gamma_macro.words.suspicions import Suspicion

_MOST_DISAGREEING = 0.02  # of the rows; so many may be corrections
# Of the cases that pass --where. A rare diagnosis could lose most of its cases in 2% of the rows.
_MOST_LOST = 0.1
_NO_DAY = np.datetime64("NaT", "D").astype(np.int64)
# Excel shows 6 digits of a number that has 12 or more, and keeps 15 of any.
_ENDS_IN_ZEROS = re.compile(r"[1-9][0-9]{5}0{6,}|[1-9][0-9]{14}0+")
_NEARLY_ALL = 0.9


class Identified(NamedTuple):
    """A table whose rows have identities, and the --id that gave them."""

    table: Table
    identities: Ints
    name: str  # the text of --id

    @classmethod
    def of(cls, table: Table, name: str, positions: Collection[int], notes: list[Message]) -> Self:
        """Refuses identifiers that have lost digits. `positions` are the columns of --id."""
        identities = table.identities
        assert identities is not None
        if (rounded := (identities == ROUNDED) | _rounded_rows(table, positions)).any():
            raise InputError(
                "'{column}' holds numbers that Excel or another program has rounded, as in {rows}, "
                "so different cases would become one. Use the file as it was before Excel saved "
                "it, with that column as text; or leave out --id."
            ).fill(column=name, rows=_cited(table, positions, rounded))
        if (unknown := identities == PLACEHOLDER).sum() > 1:
            remark = note(
                "{count:row} {count:has/have} a '{column}' that seems to stand for 'unknown', as "
                "in {rows}. Each was counted as a case of its own."
            )
            cited = _cited(table, positions, unknown)
            notes.append(remark.fill(count=unknown.sum(), column=name, rows=cited))
        return cls(replace(table, identities=None), identities, name)

    def last_rows(
        self,
        days: Callable[[], Ints],
        passes: Callable[[], Bools] | None,
        must_agree: bool,
        notes: list[Message],
    ) -> Table:
        """Returns the table with only the last row of each case. Rows of nobody's all stay.

        `days` gives each row's day as a number. `passes` gives the rows that pass --where, if the
        rows of a case must agree in that too.
        """
        earlier, last = _with_their_last_rows(self.identities)
        if must_agree and len(earlier):
            notes += self._disagreement(earlier, last, days(), passes and passes())
        kept = np.ones(len(self.identities), dtype=bool)
        kept[earlier] = False
        dropped = note("--id dropped {rows:row} whose '{column}' comes again in a later row.")
        notes.append(dropped.fill(rows=len(earlier), column=self.name).on_every_screen())
        return self.table.take(kept)

    def _disagreement(
        self, earlier: Ints, last: Ints, days: Ints, passes: Bools | None
    ) -> list[Message]:
        differs, what = _differ_in_date(days, earlier, last), say("their date")
        loses_many = False
        if passes is not None:
            files = self.table.files
            in_one_file = True if files is None else files.codes[earlier] == files.codes[last]
            is_changed = (passes[earlier] != passes[last]) & in_one_file
            lost = len(np.unique(last[is_changed & passes[earlier]]))
            loses_many = lost > max(_MOST_LOST * passes.sum(), 2)
            what = say("whether they pass --where") if is_changed.sum() > differs.sum() else what
            differs |= is_changed
        if differs.sum() <= _MOST_DISAGREEING * len(days) and not loses_many:
            return []
        one = int(differs.argmax())
        problem = say(
            "rows with one '{column}' disagree in {what}, as rows {one} and {other} do, and "
            "{share:.0%} of all rows. If they are different cases, add columns to --id, such as "
            "the place or the date. If later rows correct earlier ones, add --keep last. If each "
            "row is a part of its case, such as a diagnosis, add --keep any."
        ).fill(
            column=self.name,
            what=what,
            one=self.table.number_of(earlier[one]),
            other=self.table.number_of(last[one]),
            share=differs.sum() / len(days),
        )
        return [Suspicion.ID_DISAGREES.raised(problem)]

    def first_passing_rows(self, passes: Bools, days: Ints, notes: list[Message]) -> Bools:
        """Returns, of each case's rows that pass --where, only the one with the earliest date."""
        rows = np.flatnonzero(passes & ~identifies_nobody(self.identities))
        undated_last = np.where(days[rows] == _NO_DAY, np.iinfo(np.int64).max, days[rows])
        rows = rows[np.lexsort((undated_last, self.identities[rows]))]
        again = rows[1:][np.diff(self.identities[rows]) == 0]
        kept = passes.copy()
        kept[again] = False
        dropped = note("--id dropped {rows:row} whose case is counted in another row.")
        notes.append(dropped.fill(rows=len(again)).on_every_screen())
        return kept


def are_cases_by(identities: Ints, days: Ints) -> bool:
    """Whether --id would take these identities: the rows that share one agree in their date."""
    differs = _differ_in_date(days, *_with_their_last_rows(identities))
    return bool(differs.sum() <= _MOST_DISAGREEING * len(days)) and ROUNDED not in identities


def _with_their_last_rows(identities: Ints) -> tuple[Ints, Ints]:
    """Returns each row whose identity comes again, and the last row that has that identity."""
    order = np.argsort(identities, kind="stable")
    in_order = identities[order]
    places = np.flatnonzero(in_order[:-1] == in_order[1:])
    places = places[~identifies_nobody(in_order[places])]
    return order[places], order[np.searchsorted(in_order, in_order[places], "right") - 1]


def _differ_in_date(days: Ints, earlier: Ints, last: Ints) -> Bools:
    """A date that is filled in later does not disagree with the blank before it."""
    return np.asarray((days[earlier] != days[last]) & (days[earlier] != _NO_DAY))


def _cited(table: Table, positions: Collection[int], rows: Bools) -> Message:
    """Returns the first of those rows for a message, with its cells if they can be read again."""
    first = np.arange(len(rows)) == rows.argmax()
    if table.in_full is None:
        return say("row {number}").fill(number=table.number_of(int(rows.argmax())))
    columns = table.in_full().columns
    return listing(table.cite(columns[position], first) for position in positions)


def _rounded_rows(table: Table, positions: Collection[int]) -> Bools:
    """Marks the rows with a long number whose last digits Excel has turned into zeros.

    One such number may be true, so none is marked unless nearly all of its column are like it.
    """
    for column in [table.in_full().columns[p] for p in positions] if table.in_full else ():
        is_rounded = column.rows_where(lambda cell: bool(_ENDS_IN_ZEROS.fullmatch(fold(cell))))
        if is_rounded.sum() > _NEARLY_ALL * (~column.rows_where(is_blank)).sum():
            return is_rounded
    return np.zeros(len(table.row_numbers), dtype=bool)


def without_merged_rows(table: Table, position: int, kept: Bools, notes: list[Message]) -> Bools:
    """The `kept` rows, with each case counted once where its identifier is a merged cell.

    Of the kept rows that one merged cell covers, only the first stays.
    """
    continues = table.columns[position].rows_where(continues_a_merge)
    rows = np.flatnonzero(kept)
    case_numbers = np.cumsum(~continues)[rows]
    again = rows[1:][np.diff(case_numbers) == 0]
    if len(again):
        said = note(
            "{rows:row} {rows:was/were} not counted again: the '{column}' there is merged with "
            "the row above, so they are one case."
        )
        notes.append(said.fill(rows=len(again), column=table.columns[position].name))
    return kept & ~np.isin(np.arange(len(kept)), again)
