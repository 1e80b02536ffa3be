"""Rows that a test cannot place, and would leave out unseen."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from gamma_macro.core.arrays import DAY, Bools
from gamma_macro.reading.cells.text import cell_text
from gamma_macro.reading.choosing.dated_cases import DatedCases
from gamma_macro.reading.choosing.roles import Roles
from gamma_macro.reading.choosing.where import Condition, rows_meeting, unknown_rows
from gamma_macro.reading.table import Table
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, quoted, say
from gamma_macro.words.suspicions import Suspicion

_LATELY = 14  # days
_RISE = 0.1  # in the share of blanks
_BEYOND_CHANCE = 3  # standard errors, or one blank among a handful of cases would be a rise


def _meeting(table: Table, conditions: Sequence[Condition], rows: Bools) -> Bools:
    with suppress(InputError):  # a test may be able to judge only the rows that the rest keep
        return rows & rows_meeting(table, list(conditions), [])
    return rows


def rising_blanks(cases: DatedCases, roles: Roles, in_period: Bools) -> list[Message]:
    """Returns a suspicion for each tested column that is blank far more often of late.

    That happens when it is filled in some days after the case, and it looks like a fall.
    """
    table, times = cases.table, cases.times
    tested = [own.positions for own in roles.conditions if not own.names_blanks]
    found = []
    for positions in dict.fromkeys([*tested, *((position,) for position in roles.bands)]):
        columns = [table.columns[position] for position in positions]
        if not (blank := unknown_rows(columns) & in_period).any():
            continue
        others = [own for own in roles.conditions if own.positions != positions]
        rows = _meeting(table, others, in_period)
        if not len(days := times.used(rows)):
            continue
        is_late = times.days > days[-1] - _LATELY * DAY
        blanks, every = cases.by_cell(rows & blank), cases.by_cell(rows)
        late, earlier = every[is_late].sum(), every[~is_late].sum()
        if not (late and earlier):
            continue
        now, before = blanks[is_late].sum() / late, blanks[~is_late].sum() / earlier
        usual = blanks.sum() / every.sum()
        chance = np.sqrt(usual * (1 - usual) * (1 / late + 1 / earlier))
        if now - before > max(_RISE, _BEYOND_CHANCE * chance) and blanks[is_late].sum() >= 3:
            problem = say(
                "'{column}' is blank or unknown in {now:.0%} of the last two weeks' cases, against "
                "{before:.0%} before, as in row {rows}. Those cases cannot be placed, so the "
                "latest counts would be wrong. Fill it in, or leave those weeks out with "
                "--to {date}."
            ).fill(
                column=",".join(column.name for column in columns),
                now=now,
                before=before,
                rows=table.numbers_of(rows & blank & is_late[times.column.codes]),
                date=days[-1] - _LATELY * DAY,
            )
            found.append(Suspicion.RISING_BLANKS.raised(problem))
    return found


def values_without_a_label(cases: DatedCases, roles: Roles, in_period: Bools) -> list[Message]:
    """Returns what to say of the values that a lookup table lacks, or leaves blank.

    Under --by their rows form a group that is seen. Under a test of the label they would be lost.
    """
    table, found = cases.table, []
    added = {position for looked_up in roles.lookups for position in looked_up.added}
    others = [own for own in roles.conditions if not added & set(own.positions)]
    rows = _meeting(table, others, in_period)
    for looked_up in roles.lookups:
        values = table.columns[looked_up.position]
        has_a_value = rows & ~unknown_rows([values])
        for position in [p for p in looked_up.added if p in table.columns]:
            labels = table.columns[position]
            if not (lacking := has_a_value & labels.rows_where(lambda cell: cell is None)).any():
                continue
            problem = say(
                "{table} gives no '{label}' for these values of '{column}': {values} (row {rows}). "
                "Add them to it, or end it with a row * for all others."
            ).fill(
                table=looked_up.lookup.name,
                label=labels.name,
                column=values.name,
                values=listing(map(quoted, map(cell_text, values.take(lacking).cells)), 12),
                rows=table.numbers_of(lacking),
            )
            tests = [own for own in roles.conditions if position in own.positions]
            if any(not own.names_blanks for own in tests):
                placed = _meeting(table, tests, rows)
                matters = cases.could_move_a_week(lacking, placed)
                found.append(Suspicion.NO_LABEL.raised(problem, matters=matters))
            else:
                found.append(problem.as_warning())
    return found
