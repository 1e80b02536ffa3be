"""The count for each group and date: the number of its rows, or the sum of their values."""

from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats, blank_like
from gamma_macro.core.completeness import TELLING_SHARE
from gamma_macro.core.counts import Counts
from gamma_macro.reading.cells.numbers import point_for_thousands, read_numbers
from gamma_macro.reading.cells.text import plain
from gamma_macro.reading.choosing.roles import Roles
from gamma_macro.reading.choosing.where import rows_matching
from gamma_macro.reading.columns.rates import find_rates
from gamma_macro.reading.counting.gaps import (
    Filling,
    describe,
    fill_gaps,
    name_blank_ends,
    without_negatives,
)
from gamma_macro.reading.counting.grid import Grid
from gamma_macro.reading.counting.repeats import way_out
from gamma_macro.reading.counting.running_totals import differences
from gamma_macro.reading.counting.totals_rows import set_totals_aside
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, note, say
from gamma_macro.words.suspicions import Suspicion

_CANNOT_BE_NEGATIVE = say(
    "'{column}' is negative in {rows}. A count cannot be: correct it in the file."
)
_NOT_TO_BE_ADDED = say(
    "'{column}' holds rates, which cannot be added. Use --by or --where; or give the counts, with "
    "--per for their denominator."
)


class _Sums(NamedTuple):
    """Some columns, added up in each cell. The arrays are series x time."""

    totals: Floats  # NaN where the cell's value is not known
    known_rows: Floats  # how many of its rows are not blank
    blank: Bools  # whether any of the cell's rows is blank
    negative: Bools  # whether any of the cell's rows is negative
    is_rate: Bools  # for each series

    @classmethod
    def joined(cls, columns: list["_Sums"]) -> "_Sums":
        """The sums of several variables, with the series in the order of Counts."""
        if len(columns) == 1:
            return columns[0]
        by_group = (np.stack(arrays, axis=1) for arrays in zip(*columns, strict=True))
        return cls(*(array.reshape(-1, *array.shape[2:]) for array in by_group))

    @classmethod
    def added(cls, terms: list["_Sums"], *, blank_is_zero: bool) -> "_Sums":
        """The sums of a variable that adds up columns. Blanks are treated as in a sum of rows."""
        totals = np.stack([term.totals for term in terms])
        unknown = np.isnan(totals).all(axis=0) if blank_is_zero else np.isnan(totals).any(axis=0)
        return cls(
            totals=np.where(unknown, np.nan, np.nansum(totals, axis=0)),
            known_rows=np.sum([term.known_rows for term in terms], axis=0),
            blank=np.logical_or.reduce([term.blank for term in terms]),
            negative=np.logical_or.reduce([term.negative for term in terms]),
            is_rate=np.zeros_like(terms[0].is_rate),
        )


def count_cases(grid: Grid, roles: Roles) -> Counts:
    """The counts of a line list, in which each row is one case."""
    name = roles.case_name or "cases"
    for column in (grid.table.columns[position] for position in roles.checks):
        values, _ = read_numbers(column)
        if (several := (np.isfinite(values) & (values != 1))[column.codes]).any():
            problem = say(
                "--line-list counts each row as one case, but '{column}' is not 1 in {rows}. To "
                "add that column up, use --var {column} --sum --missing zero instead."
            ).fill(column=column.name, rows=grid.table.cite(column, several, 3))
            extra = np.abs(values - 1)[column.codes[several]]
            weeks = (grid.slots if grid.timeline.weekly else grid.slots // 7).astype(np.int64)
            rows_in_week = np.bincount(weeks)
            extra_in_week = np.bincount(weeks[several], extra, len(rows_in_week))
            matters = (extra_in_week > TELLING_SHARE * rows_in_week).any()
            grid.notes.append(Suspicion.COUNT_COLUMN.raised(problem, matters=bool(matters)))
    no_rates = np.zeros(len(grid.groups), dtype=bool)
    return _counts(grid, roles, grid.count(), no_rates, {name: name})


def read_values(
    grid: Grid, roles: Roles, filling: Filling, *, cumulative: bool, cut_at_start: bool
) -> Counts:
    """The sums of the count columns and of --per, with their gaps and negatives dealt with."""
    names = {variable.name: variable.prefix for variable in roles.variables}
    if len(names) < len(roles.variables):
        raise InputError("two of its count columns have the same name. Rename one.")
    stated = set_totals_aside(grid, roles) if roles.adds_rows else {}

    def sums_of(position: int) -> _Sums:
        sums = _sums(grid, position, roles, filling, cumulative)
        if position not in stated:
            return sums
        return sums._replace(totals=np.maximum(sums.totals, stated[position]))

    def sums_of_variable(positions: tuple[int, ...]) -> _Sums:
        terms = [sums_of(position) for position in positions]
        if len(terms) == 1:
            return terms[0]
        for position, term in zip(positions, terms, strict=True):
            if term.is_rate.any():
                raise InputError(_NOT_TO_BE_ADDED).fill(column=grid.table.columns[position].name)
        return _Sums.added(terms, blank_is_zero=filling.missing == "zero" and not cumulative)

    cases = _Sums.joined([sums_of_variable(variable.positions) for variable in roles.variables])
    counts = _counts(grid, roles, cases.totals, cases.is_rate, names)
    blank, negative = cases.blank, {"cases": cases.negative}
    with_blanks = roles.counts if blank.any() else []
    if roles.per is not None:
        per = _Sums.joined([sums_of(roles.per)] * len(names))
        grid.notes += _shares_over_100(grid, roles.per, cases.totals, per.totals)
        counts = replace(counts, denominators=per.totals, notes=tuple(grid.notes))
        blank, negative["denominators"] = blank | per.blank, per.negative
        with_blanks += [roles.per] if per.blank.any() else []
    if counts.imports_included:
        negative["imported"] = cases.negative
    elif roles.adds_up and roles.reported is None:
        # The number of rows in a cell is taken as the number of reporting sites. That does not hold
        # if each report date, or the imported cases, have rows of their own.
        counts = replace(counts, sites=cases.known_rows)

    absent = np.repeat(grid.count() == 0, len(names), axis=0)
    if cumulative:
        counts = differences(counts, absent, blank, filling, cut_at_start=cut_at_start)
    elif filling.missing == "zero":  # fill in zeros first, so they can serve as neighbours
        counts = without_negatives(fill_gaps(counts, absent, blank, filling), negative)
    else:
        counts = fill_gaps(without_negatives(counts, negative), absent, blank, filling)
    if roles.adds_rows and not roles.may_have_sites:  # the rows are age bands or the like
        counts = replace(counts, sites=None)
    if len(counts.arrays) > 1:
        counts = counts.only(counts.known)

    what = say("a blank count")
    if len(with_blanks) == 1:
        what = say("a blank '{column}'").fill(column=grid.table.columns[with_blanks[0]].name)
    left_out = blank | np.logical_or.reduce(list(negative.values()))
    return name_blank_ends(counts, left_out[:, -len(counts.days) :], what)


def _sums(grid: Grid, position: int, roles: Roles, filling: Filling, cumulative: bool) -> _Sums:
    """The sums of one column. A negative value is refused, unless --impute is to replace it."""
    blank_is_zero = filling.missing == "zero" and not cumulative
    dash = 0 if blank_is_zero else np.nan
    column, values = grid.table.columns[position], grid.numbers(position, dash)
    name = column.name if column.own_name else ""
    may_be_rates = roles.per is None  # with --per, numerator and denominator are both counts
    all_rates = may_be_rates and find_rates(name, values[None, :100_000])[0]
    if all_rates:
        grid.refuse_repeats(lambda: _NOT_TO_BE_ADDED.fill(column=column.name))
    elif not roles.adds_rows:
        # A column that is put in bands may still tell the rows of one band apart.
        in_use = {*roles.time, *roles.by, *roles.counts} - roles.bands.keys()
        grid.refuse_repeats(lambda: way_out(grid, column, in_use))
    if not all_rates and (pointed := point_for_thousands(column)):
        problem = say(
            "'{column}' has a point that may mark thousands, as in {rows}. If it does, take the "
            "points out of that column."
        ).fill(
            column=column.name,
            rows=grid.table.cite(column, column.rows_where(lambda own: plain(own) == pointed), 1),
        )
        grid.notes.append(Suspicion.THOUSANDS.raised(problem))
    negative = values < 0
    # A running total may fall, but it can never be negative.
    imputed = (filling.imputes(grid.timeline) | filling.negative) & (not cumulative)
    if negative.any() and (refused := negative & ~imputed[grid.slots]).any():
        problem = say(
            "'{column}' is negative in {rows}. Correct it in the file, or add --impute negative "
            "to use the mean of its neighbours."
        )
        raise InputError(_CANNOT_BE_NEGATIVE if cumulative else problem).fill(
            column=column.name, rows=grid.table.cite(column, refused)
        )

    is_blank = np.isnan(values)
    known_rows = grid.count(~is_blank)
    totals = grid.count(np.nan_to_num(values, copy=False))
    # The two halves of a week that is split at New Year share a cell without being repeats.
    stubs, known_stubs = grid.count(grid.stubs), grid.count(grid.stubs & ~is_blank)
    was_added = (known_rows - known_stubs > 1).any(axis=1)
    is_rate = find_rates(name, totals) & may_be_rates & ~was_added
    totals[is_rate] /= np.maximum(known_rows[is_rate], 1)
    if roles.adds_rows and not all_rates:
        from gamma_macro.reading.counting.hidden_totals import hidden_totals

        labels = [grid.table.columns[position] for position in (*roles.bands, *roles.checks)]
        grid.notes += hidden_totals(grid, column.name, np.fmax(values, 0), labels)

    rows, has_negative = grid.count(), grid.count(negative) > 0
    # If the old year's part of a split week is all blank, the file has the whole week as week 1.
    known_only_in_new_year = (known_rows > 0) & (known_stubs == 0)
    blank = known_rows < rows - known_only_in_new_year * stubs
    known = (rows > 0) & ~blank
    if blank_is_zero:  # the other rows of that date still count
        known |= (totals > 0) | has_negative
    totals[~known] = np.nan
    return _Sums(totals, known_rows, blank, has_negative, is_rate)


def _shares_over_100(grid: Grid, per: int, cases: Floats, denominators: Floats) -> list[Message]:
    is_over = (cases > denominators) & (denominators > 0)
    if not is_over.any():
        return []
    by_group = is_over.reshape(len(grid.groups), -1, is_over.shape[1]).any(axis=1)
    column = grid.table.columns[per]
    problem = say(
        "the count is over 100% of '{column}' in {rows}. Mend it; or check that --var and --per "
        "are not swapped."
    ).fill(column=column.name, rows=grid.table.cite(column, by_group.ravel()[grid.cells], 3))
    return [Suspicion.SHARE_OVER_100.raised(problem)]


def _counts(
    grid: Grid, roles: Roles, cases: Floats, is_rate: Bools, names: dict[str, str]
) -> Counts:
    imported = _imported(grid, roles, cases)
    return Counts(
        days=grid.timeline.days,
        cases=cases,
        variables=tuple(names),
        prefixes=tuple(names.values()),
        groups=grid.groups,
        date_name=grid.table.columns[roles.time[0]].name or "date",
        given_as_rate=is_rate,
        numbering=grid.timeline.numbering,
        weekly=grid.timeline.weekly,
        imported=imported,
        imports_included=imported is not None and (roles.line_list or bool(roles.imported_if)),
        companions={role: grid.mean(position) for role, position in roles.companions.items()},
        notes=tuple(grid.notes),
    )


def without_empty_denominators(counts: Counts, name: str, filling: Filling) -> Counts:
    """Treat 0 cases over a denominator of 0 as a gap, which --missing deals with.

    Cases over a denominator of 0 are refused. `name` is the column of --per.
    """
    nobody = np.asarray(counts.denominators == 0)
    if not nobody.any():
        return counts
    if (impossible := nobody & (counts.cases > 0)).any():
        found = describe(counts, impossible, say("cases but no '{per}'").fill(per=name))
        raise InputError("{found}. Mend the file, or leave those rows out with --where.").fill(
            found=found
        )
    reason = say("no '{per}' to divide by").fill(per=name)
    if filling.missing == "zero":
        found = describe(counts, nobody, reason)
        return counts.with_note(note("{found}: taken as zero.").fill(found=found))
    counts = fill_gaps(counts.only(~nobody), np.zeros_like(nobody), nobody, filling, reason)
    return name_blank_ends(counts, nobody, reason)


def _imported(grid: Grid, roles: Roles, cases: Floats) -> Floats | None:
    """The imported cases of each cell. Where `cases` is known, a blank means no imported case."""
    if roles.imported is None:
        return None
    if test := roles.imported_if:
        marked = rows_matching(grid.table, test, grid.notes)
        in_rows = cases_in_rows(grid, roles)[0]
        return blank_like(cases, grid.count(marked * in_rows))

    column, imports = grid.table.columns[roles.imported], grid.numbers(roles.imported)
    if (imports < 0).any():
        raise InputError(_CANNOT_BE_NEGATIVE).fill(
            column=column.name, rows=grid.table.cite(column, imports < 0)
        )
    if roles.line_list:
        return grid.count(imports > 0)
    all_given = (grid.count() > 0) & (grid.count(np.isnan(imports)) == 0)
    return np.where(all_given | ~np.isnan(cases), grid.count(np.nan_to_num(imports)), np.nan)


def cases_in_rows(grid: Grid, roles: Roles) -> list[Floats]:
    """For each variable, the cases in each of the file's rows. A blank or negative row has none."""
    if roles.line_list:
        return [np.ones(len(grid.cells))]
    return [
        reduce(np.add, (np.fmax(grid.numbers(position), 0) for position in variable.positions))
        for variable in roles.variables
    ]
