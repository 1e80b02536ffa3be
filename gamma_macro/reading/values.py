"""The count of each cell: its rows counted, or their values added up and perhaps divided."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.core.counts import Counts
from gamma_macro.reading.cells.numbers import point_for_thousands, read_numbers
from gamma_macro.reading.cells.text import fold
from gamma_macro.reading.gaps import Filling, describe, fill_gaps, impute, name_blank_ends
from gamma_macro.reading.grid import Grid
from gamma_macro.reading.rates import find_rates
from gamma_macro.reading.repeats import way_out
from gamma_macro.reading.roles import Roles
from gamma_macro.reading.running_totals import differences, without_negatives
from gamma_macro.reading.totals_rows import warn_of_hidden_totals
from gamma_macro.reading.where import rows_meeting
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import quoted, say, warning

_NOT_TO_BE_ADDED = say(
    "'{column}' holds rates, which cannot be added. Use --by or --where; or give the counts, with "
    "--per for their denominator."
)


class _Sums(NamedTuple):
    """One column, added up in each cell. The arrays are group x time."""

    totals: Floats
    known_rows: Floats  # how many are not blank
    negative: Bools  # where any row is
    is_rate: Bools  # for each group


def count_cases(grid: Grid, roles: Roles) -> Counts:
    """Of a line list."""
    name = roles.case_name or "cases"
    for column in (grid.table.columns[position] for position in roles.checks):
        values, _ = read_numbers(column)
        if (several := (np.isfinite(values) & (values != 1))[column.codes]).any():
            problem = say(
                "--line-list counts each row as one case, but '{column}' is not 1 in {rows}. To "
                "add that column up, use --var {column} --sum --missing zero instead."
            ).fill(column=column.name, rows=grid.table.cite(column, several, 3))
            if roles.case_name and fold(column.name) == fold(name):
                raise InputError(problem)
            grid.notes.append(replace(problem, level="warning"))
    no_rates = np.zeros(len(grid.groups), dtype=bool)
    return _counts(grid, roles, grid.count(), no_rates, {name: name})


def read_values(
    grid: Grid,
    positions: list[int],
    roles: Roles,
    filling: Filling,
    *,
    cumulative: bool,
) -> Counts:
    """These columns' sums, under the names of the count columns, with their gaps dealt with."""
    names = {grid.table.columns[position].name: prefix for position, prefix in roles.counts.items()}
    if len(names) < len(roles.counts):
        raise InputError("two of its count columns have the same name. Rename one.")
    # A running total may fall, but it can never be negative.
    imputed = (filling.imputes(grid.timeline) | filling.negative) & (not cumulative)
    dash = 0 if filling.missing == "zero" and not cumulative else np.nan
    sums = [_sums(grid, position, roles, imputed, dash) for position in positions]
    rows = grid.count()
    absent = _as_series([rows == 0 for _ in sums])
    blank = _as_series([one.known_rows < rows for one in sums])
    is_rate = np.column_stack([one.is_rate for one in sums]).ravel()
    totals = _as_series([one.totals for one in sums])
    counts = _counts(grid, roles, totals, is_rate, names)

    if (negative := _as_series([one.negative for one in sums])).any():
        known = replace(counts, values=np.where(absent | blank, np.nan, counts.values))
        mended = without_negatives(known, negative)
        blank |= negative & ~mended.known
        values = np.where(negative, np.nan_to_num(mended.values), counts.values)
        counts = replace(mended, values=values)
    # With reports or imports in rows of their own, the number of rows is not that of sites.
    if roles.adds_rows and roles.reported is None and not counts.imports_included:
        counts = replace(counts, companions={**counts.companions, "sites": sums[0].known_rows})
    counts = (differences if cumulative else fill_gaps)(counts, absent, blank, filling)
    what = say("a blank count")
    if len(set(positions)) == 1:
        what = say("a blank '{column}'").fill(column=grid.table.columns[positions[0]].name)
    return name_blank_ends(counts, blank[:, -len(counts.days) :], what)


def _as_series(columns: list[np.ndarray]) -> np.ndarray:
    """From group x time for each column, to series x time."""
    return np.stack(columns, axis=1).reshape(-1, columns[0].shape[1])


def _sums(grid: Grid, position: int, roles: Roles, imputed: Bools, dash: float) -> _Sums:
    """A negative value is refused, unless its date is to be `imputed`."""
    column, values = grid.table.columns[position], grid.numbers(position, dash)
    name = column.name if column.own_name else ""
    may_be_rates = roles.per is None  # what is divided, and by, are counts
    all_rates = may_be_rates and find_rates(name, values[None, :100_000])[0]
    if all_rates:
        grid.refuse_repeats(lambda: _NOT_TO_BE_ADDED.fill(column=column.name))
    elif not roles.adds_rows:
        grid.refuse_repeats(lambda: way_out(grid, column, {*roles.time, *roles.by, *roles.counts}))
    if not all_rates and (cell := point_for_thousands(column)):
        grid.notes.append(
            warning(
                "{cell} in '{column}' was read as a decimal. If the point marks thousands, take "
                "the points out of that column."
            ).fill(cell=quoted(cell), column=column.name)
        )
    negative = values < 0
    if negative.any() and (refused := negative & ~imputed[grid.slots]).any():
        raise InputError(
            "'{column}' is negative in {rows}. Correct it in the file, or add --impute negative "
            "to use the mean of its neighbours."
        ).fill(column=column.name, rows=grid.table.cite(column, refused))

    known_rows = grid.count(~np.isnan(values))
    totals = grid.count(np.nan_to_num(values, copy=False))
    # The two halves of a week that is split at New Year share a cell without being repeats.
    was_added = (known_rows - grid.count(grid.stubs) > 1).any(axis=1)
    is_rate = find_rates(name, totals) & may_be_rates & ~was_added
    totals[is_rate] /= np.maximum(known_rows[is_rate], 1)
    if not all_rates:
        warn_of_hidden_totals(grid, column.name, values, totals.ravel())
    return _Sums(totals, known_rows, grid.count(negative) > 0, is_rate)


def _counts(
    grid: Grid,
    roles: Roles,
    values: Floats,
    is_rate: Bools,
    names: dict[str, str],
) -> Counts:
    companions = {role: grid.mean(position) for role, position in roles.companions.items()}
    if imported := read_imported(grid, roles):
        companions["imported"] = imported.cases
    return Counts(
        days=grid.timeline.days,
        values=values,
        variables=tuple(names),
        prefixes=tuple(names.values()),
        groups=grid.groups,
        date_name=grid.table.columns[roles.time[0]].name or "date",
        is_rate=is_rate,
        numbering=grid.timeline.numbering,
        weekly=grid.timeline.weekly,
        companions=companions,
        imports_included=bool(imported and imported.among_counts),
        notes=tuple(grid.notes),
    )


def divide(counts: Counts, per: Counts, name: str, filling: Filling) -> Counts:
    """`name` is that of the denominators' column."""
    if (impossible := (counts.values > 0) & (per.values == 0)).any():
        found = describe(counts, impossible, say("cases but no '{per}'").fill(per=name))
        raise InputError("{found}. Mend the file, or leave those rows out with --where.").fill(
            found=found
        )
    known = counts.known & (per.values > 0)
    values = np.divide(counts.values, per.values, out=np.zeros(known.shape), where=known)
    filled, earlier_per = known & (counts.filled | per.filled), per.without_hindsight
    stand_ins = np.where(filled, 0.0, np.nan)
    np.divide(
        counts.without_hindsight, earlier_per, out=stand_ins, where=filled & (earlier_per > 0)
    )
    rates = replace(
        counts,
        values=values,
        is_rate=np.ones(len(values), dtype=bool),
        stand_ins=stand_ins,
        numerators=impute(counts, filling),
        denominators=per.values,
        notes=counts.notes + per.notes,
    )
    # Under --missing zero, 0 of 0 is a rate of 0 even at either end, as an absent row would be.
    nobody = counts.known & (per.values == 0) & (filling.missing == "zero")
    reason = say("no '{per}' to divide by").fill(per=name)
    rates = fill_gaps(rates, nobody, ~known & ~nobody, filling, reason)
    return name_blank_ends(rates, counts.known & (per.values == 0), reason)


class Imported(NamedTuple):
    cases: Floats  # group x time
    among_counts: bool  # they are rows of --var, and not a column beside it


def read_imported(grid: Grid, roles: Roles) -> Imported | None:
    if roles.imported is None:
        return None
    if test := roles.imported_if:
        try:
            marked = rows_meeting(grid.table, [test], grid.notes)
        except InputError as error:
            if test.operator != "=":
                raise
            # There may truly be none in these rows.
            grid.notes.append(replace(error.message, level="warning"))
            marked = np.zeros(len(grid.cells), dtype=bool)
    else:
        column, cases = grid.table.columns[roles.imported], grid.numbers(roles.imported)
        if (cases < 0).any():
            raise InputError(
                "'{column}' is negative in {rows}. A count cannot be: correct it in the file."
            ).fill(column=column.name, rows=grid.table.cite(column, cases < 0))
        if not roles.line_list:
            return Imported(grid.count(np.nan_to_num(cases)), among_counts=False)
        marked = cases > 0
    return Imported(grid.count(marked * cases_in_rows(grid, roles)), among_counts=True)


def cases_in_rows(grid: Grid, roles: Roles) -> Floats:
    """1 for each row of a line list. A blank or negative row has none."""
    columns = [np.fmax(grid.numbers(position), 0) for position in roles.counts]
    return np.asarray(np.sum(columns, axis=0)) if columns else np.ones(len(grid.cells))
