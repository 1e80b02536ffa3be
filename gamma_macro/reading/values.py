"""The count of each cell: its rows counted, or their values added up and perhaps divided."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.core.counts import Counts
from gamma_macro.core.rates import are_rates
from gamma_macro.reading.cells.numbers import point_for_thousands, read_numbers
from gamma_macro.reading.cells.text import fold
from gamma_macro.reading.gaps import add_up_weeks, averaged, describe, fill_gaps, to_be_imputed
from gamma_macro.reading.grid import Grid
from gamma_macro.reading.imported import Imported, set_apart
from gamma_macro.reading.roles import Roles
from gamma_macro.reading.running_totals import differences, without_negatives
from gamma_macro.reading.selection import Selection, split
from gamma_macro.reading.table import Column
from gamma_macro.reading.totals_rows import warn_of_hidden_totals
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import quoted, say, warning

_RATE_NAME = re.compile(
    r"(?<![a-z])(?:rate|ratio|pct|percent|percentage|proportion)s?(?![a-z])|[%‰率]|[百千]分比"
    r"|per.?1[0,]"
)
_HOW_TO_ADD = say(
    "To add such rows up, use --sum; for a series per county or age, use --by; or pick rows with "
    "--where."
)
_NOT_TO_BE_ADDED = say(
    "'{column}' holds rates, which cannot be added. Use --by or --where; or give the counts, with "
    "--per for their denominator."
)


class _Sums(NamedTuple):
    """One column, added up in each cell. The arrays are group x time."""

    totals: Floats
    known_rows: Floats  # how many are not blank
    negative: Bools  # where any row is
    is_rate: bool


def count_cases(
    grid: Grid, roles: Roles, selection: Selection, imported: Imported | None
) -> Counts:
    name = next(iter(split(selection.var)), "cases")
    for column in (grid.table.columns[position] for position in roles.checks):
        values, _ = read_numbers(column)
        if (several := (np.isfinite(values) & (values != 1))[column.codes]).any():
            problem = say(
                "--line-list counts each row as one case, but '{column}' is not 1 in {rows}. To "
                "add that column up, use --var {column} --sum --missing zero instead."
            ).fill(column=column.name, rows=grid.table.cite(column, several, 3))
            if selection.var and fold(column.name) == fold(name):
                raise InputError(problem)
            grid.notes.append(replace(problem, level="warning"))
    counts = set_apart(_counts(grid, roles, grid.count(), {name: name}), imported)
    if selection.weekly and not counts.weekly:
        # Where most days have no row anyway, a few more at either end are no sign of a cut.
        busy = grid.timeline.with_rows
        zero_before = not selection.start and bool(busy[:14].mean() < 0.5)
        zero_after = not (selection.end or selection.reported) and bool(busy[-14:].mean() < 0.5)
        return add_up_weeks(counts, selection.calendar, zero_before, zero_after)
    return counts


def read_values(
    grid: Grid, roles: Roles, selection: Selection, imported: Imported | None
) -> Counts:
    counts = _series(grid, list(roles.counts), roles, selection, imported)
    if roles.per is None:
        return counts
    per = _series(grid, [roles.per] * len(roles.counts), roles, selection, None)
    return _divide(counts, per, selection)


def _series(
    grid: Grid, positions: list[int], roles: Roles, selection: Selection, imported: Imported | None
) -> Counts:
    """These columns' sums, under the names of the count columns, with their gaps dealt with."""
    names = {grid.table.columns[position].name: prefix for position, prefix in roles.counts.items()}
    if len(names) < len(roles.counts):
        raise InputError("two of its count columns have the same name. Rename one.")
    sums = [_sums(grid, position, selection) for position in positions]
    rows = grid.count()
    absent = _as_series([rows == 0 for _ in sums])
    blank = _as_series([one.known_rows < rows for one in sums])
    counts = _counts(grid, roles, _as_series([one.totals for one in sums]), names)
    counts = set_apart(counts, imported)
    if (negative := _as_series([one.negative for one in sums])).any():
        known = replace(counts, values=np.where(absent | blank, np.nan, counts.values))
        mended = without_negatives(known, negative)
        blank |= negative & ~mended.observed
        values = np.where(negative, np.nan_to_num(mended.values), counts.values)
        counts = replace(mended, values=values)
    # With reports or imports in rows of their own, the number of rows is not that of sites.
    if selection.adds_rows and not (selection.reported or selection.imported):
        counts = replace(counts, companions={**counts.companions, "sites": sums[0].known_rows})
    if selection.cumulative:
        counts = differences(counts, absent, blank, selection)
    else:
        counts = fill_gaps(counts, absent, blank, selection)
    if selection.weekly and not counts.weekly:
        weeks = add_up_weeks(counts, selection.calendar, zero_before=False, zero_after=False)
        is_rate = [one.is_rate and not selection.cumulative for one in sums]
        return averaged(weeks, np.tile(is_rate, len(grid.groups)))
    return counts


def _as_series(columns: list[np.ndarray]) -> np.ndarray:
    """From group x time for each column, to series x time."""
    return np.stack(columns, axis=1).reshape(-1, columns[0].shape[1])


def _sums(grid: Grid, position: int, selection: Selection) -> _Sums:
    column, values = grid.table.columns[position], grid.numbers(position)
    is_rate = not selection.per and _is_rate(column, values[:100_000])
    if is_rate:
        grid.refuse_repeats(_NOT_TO_BE_ADDED.fill(column=column.name))
    elif not selection.adds_rows:
        grid.refuse_repeats(_HOW_TO_ADD)
    if not is_rate and (cell := point_for_thousands(column)):
        grid.notes.append(
            warning(
                "{cell} in '{column}' was read as a decimal. If the point marks thousands, take "
                "the points out of that column."
            ).fill(cell=quoted(cell), column=column.name)
        )
    negative = values < 0
    imputed = to_be_imputed(grid.timeline, selection, negative=True) & (not selection.cumulative)
    if negative.any() and (refused := negative & ~imputed[grid.slots]).any():
        raise InputError(
            "'{column}' is negative in {rows}. Correct it in the file, or add --impute negative "
            "to use the mean of its neighbours."
        ).fill(column=column.name, rows=grid.table.cite(column, refused))
    known_rows = grid.count(~np.isnan(values))
    totals = grid.count(np.nan_to_num(values, copy=False))
    if is_rate:  # only the two halves of a week split at New Year can share a cell
        totals /= np.maximum(grid.count(), 1)
    else:
        warn_of_hidden_totals(grid, column.name, values, totals.ravel())
    return _Sums(totals, known_rows, grid.count(negative) > 0, is_rate)


def _is_rate(column: Column, values: Floats) -> bool:
    """By its name if that tells, and otherwise by its values."""
    name = fold(column.name) if column.own_name else ""
    if name.endswith(("數", "人次", "分子", "分母")):
        return False
    if _RATE_NAME.search(name):
        return True
    if re.search("count|case|visit", name):
        return False
    return bool(are_rates(np.nan_to_num(values)[None])[0])


def _counts(grid: Grid, roles: Roles, values: np.ndarray, names: dict[str, str]) -> Counts:
    return Counts(
        days=grid.timeline.days,
        values=values,
        variables=tuple(names),
        prefixes=tuple(names.values()),
        groups=grid.groups,
        date_name=grid.table.columns[roles.time[0]].name or "date",
        calendar=grid.timeline.calendar,
        companions={role: grid.mean(position) for role, position in roles.companions.items()},
        notes=tuple(grid.notes),
    )


def _divide(counts: Counts, per: Counts, selection: Selection) -> Counts:
    if (impossible := (counts.values > 0) & (per.values == 0)).any():
        found = describe(counts, impossible, say("cases but no '{per}'").fill(per=selection.per))
        raise InputError("{found}. Mend the file, or leave those rows out with --where.").fill(
            found=found
        )
    known = counts.observed & (per.values > 0)
    values = np.divide(counts.values, per.values, out=np.zeros(known.shape), where=known)
    filled, earlier_per = known & (counts.filled | per.filled), per.without_hindsight
    stand_ins = np.where(filled, 0.0, np.nan)
    np.divide(
        counts.without_hindsight, earlier_per, out=stand_ins, where=filled & (earlier_per > 0)
    )
    rates = replace(
        counts,
        values=values,
        stand_ins=stand_ins,
        denominators=per.values,
        notes=counts.notes + per.notes,
    )
    # Under --missing zero, 0 of 0 is a rate of 0 even at either end, as an absent row would be.
    nobody = counts.observed & (per.values == 0) & (selection.missing == "zero")
    reason = say("no '{per}' to divide by").fill(per=selection.per)
    return fill_gaps(rates, nobody, ~known & ~nobody, selection, reason)
