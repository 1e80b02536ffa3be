"""Decide which columns hold the time, the counts, the groups and so on."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gamma_macro.options.checking import items, split
from gamma_macro.options.groups import Selection
from gamma_macro.reading.cells.numbers import continues_a_merge, numeric_share, read_numbers
from gamma_macro.reading.cells.text import fold, names_a_total
from gamma_macro.reading.choosing.where import Condition, parse_condition
from gamma_macro.reading.columns.ages import AGE
from gamma_macro.reading.columns.bands import Bands
from gamma_macro.reading.columns.identities import names_an_identifier
from gamma_macro.reading.columns.lookups import LookedUp
from gamma_macro.reading.columns.sites import could_name_a_site
from gamma_macro.reading.columns.time_columns import (
    date_columns,
    is_written_time,
    other_time_columns,
    time_columns,
)
from gamma_macro.reading.columns.variables import CountVariable, find_variables, looks_like_a_sum
from gamma_macro.reading.dating.report_dates import is_by_onset
from gamma_macro.reading.table import Column, Source, find, find_all, matches
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note, say
from gamma_macro.words.suspicions import Suspicion

_COUNT_NAME = re.compile(r"病例數|個案數|人次|人數|^(?:n|count|cases|visits)$")


@dataclass(frozen=True)
class Roles:
    """The part that each column plays. Columns are given by their positions in the file."""

    time: tuple[int, ...]  # the date column, or the year and week columns
    # The week columns if `time` is a date, or the date if `time` is a week; empty if there are
    # none.
    other_time: tuple[int, ...]
    variables: list[CountVariable]  # empty for a line list, whose rows are counted instead
    case_name: str | None  # the name that --var gives to the count of a line list
    adds_rows: bool  # whether the values of rows that share a date and group are added up
    by: tuple[int, ...]
    per: int | None
    companions: dict[str, int]  # the columns of --covariate and --truth, under those names
    conditions: list[Condition]  # the conditions of --where
    reported: int | None
    imported: int | None
    # The condition of --imported, if it gives one instead of a column of counts.
    imported_if: Condition | None
    by_onset: bool  # whether the time is the onset, and nothing says when a case was reported
    other_dates: tuple[int, ...]  # other date columns, read only to give advice on --reported
    identifiers: tuple[int, ...]  # the columns of --id
    merged_case: int | None  # a line list's identifier, if a workbook merges it over rows
    # Columns that are read only to check that counting or adding up the rows is right.
    checks: tuple[int, ...]
    may_have_sites: bool  # whether some unused column could name the site that reported a row
    # Those of them to watch for a site that lacks its latest rows. See absent_sites.py.
    sites: tuple[int, ...]
    bands: dict[int, Bands]  # by the position of their BY column
    lookups: list[LookedUp]

    @property
    def line_list(self) -> bool:
        return not self.variables

    @property
    def adds_up(self) -> bool:
        """Whether a count is a sum, of rows or of columns."""
        return self.adds_rows or any(len(variable.positions) > 1 for variable in self.variables)

    @property
    def counts(self) -> list[int]:
        """The positions of the columns that hold counts."""
        return _columns_of(self.variables)

    @property
    def all_conditions(self) -> list[Condition]:
        """The conditions of --where, followed by that of --imported if there is one."""
        return [*self.conditions, *([self.imported_if] if self.imported_if else [])]

    @property
    def positions(self) -> set[int]:
        """The positions of all the columns that must be loaded."""
        optional = {
            p for p in (self.per, self.reported, self.imported, self.merged_case) if p is not None
        }
        return {
            *self.time,
            *self.other_time,
            *self.counts,
            *self.by,
            *self.checks,
            *self.sites,
            *(looked_up.position for looked_up in self.lookups),
            *self.other_dates,
            *self.companions.values(),
            *(position for condition in self.all_conditions for position in condition.positions),
            *optional,
        }


class _NamedColumns(NamedTuple):
    """The columns that options name, apart from the time and --var. See `Roles` for the fields."""

    by: tuple[int, ...]
    per: int | None
    reported: int | None
    companions: dict[str, int]
    imported: int | None
    imported_if: Condition | None
    born: int | None
    identifiers: tuple[int, ...]
    # All of these, with the age. None of them can be guessed to be the time or
    # a count.
    taken: set[int | None]


def assign_roles(
    source: Source, selection: Selection, lookups: list[LookedUp], notes: list[Message]
) -> Roles:
    """Return the part that each column plays, and add to `notes` what the user should know."""
    line_list, var_names = selection["line_list"], split(selection["var"])
    _check_var_fits_the_file(source, var_names, line_list)
    named = _find_named_columns(source, selection)
    added = {position for looked_up in lookups for position in looked_up.added}
    named.taken.update(added)
    time, variables = _time_and_variables(source, selection, named.taken, notes)
    _refuse_labels_as_numbers(source, added & {*time, *_columns_of(variables), named.per})
    if named.imported is not None and len(variables) > 1:
        raise InputError("--imported goes with one --var. Run each by itself, or use --by.")

    in_use = [*time, *_columns_of(variables), *named.by]
    if named.per is not None:
        in_use.append(named.per)
    _refuse_columns_used_twice(source, in_use)
    _refuse_names_in_use(variables, [source.sample[p].name for p in (*time, *named.by)])
    notes += _imports_counted_twice(source, variables, named)

    spare = {
        p: column
        for p, column in enumerate(source.sample)
        if p not in {*in_use, named.born, *added}
    }
    adds_rows = not line_list and (selection["sum"] or named.per is not None)
    by_onset = named.reported is None and is_by_onset([source.sample[p] for p in time])
    has_delays = (by_onset or named.reported is not None) and (line_list or adds_rows)
    sites = tuple(p for p in spare if p not in named.taken and could_name_a_site(spare[p]))
    # Sites are watched where they are added up, or the groups cut across them as ages do.
    by_site = bool(named.by) and all(could_name_a_site(source.sample[p]) for p in named.by)
    regroups = bool(lookups or selection["bands"]) or not by_site
    watches_sites = adds_rows and regroups and named.reported is None
    return Roles(
        time=time,
        other_time=() if line_list else other_time_columns(source, time, {*in_use, *named.taken}),
        variables=variables,
        case_name=var_names[0] if line_list and var_names else None,
        adds_rows=adds_rows,
        by=named.by,
        per=named.per,
        companions=named.companions,
        conditions=_where_conditions(source, selection),
        reported=named.reported,
        imported=named.imported,
        imported_if=named.imported_if,
        by_onset=by_onset,
        other_dates=_other_date_columns(spare, named.reported) if has_delays else (),
        identifiers=named.identifiers,
        merged_case=_merged_identifier(spare) if line_list else None,
        checks=_columns_to_check(spare, var_names, line_list=line_list, adds_rows=adds_rows),
        may_have_sites=bool(sites),
        sites=sites if watches_sites else (),
        bands=_bands_by_position(source, selection, named.by),
        lookups=lookups,
    )


def _check_var_fits_the_file(source: Source, var_names: list[str], line_list: bool) -> None:
    """Refuse a use of --var or --line-list that does not fit the way the file is laid out."""
    dates_in_header = source.only_count is not None
    if not (line_list or var_names or dates_in_header):
        raise InputError(
            "Name the count column with --var. If each row is one case, add --line-list."
        )
    if dates_in_header and line_list:
        raise InputError(
            "the dates are in the header row, so its rows are not cases. Leave out --line-list."
        )
    if (line_list or dates_in_header) and any(map(looks_like_a_sum, var_names)):
        raise InputError(
            "--var adds up columns, but here the places are in rows. Pick them with --where, such "
            "as --where county=a,b; for a table of counts, also add --sum."
        )


def _find_named_columns(source: Source, selection: Selection) -> _NamedColumns:
    """Return the positions of the columns that options name. A name that fits none is refused."""

    def find_if_given(name: str | None) -> int | None:
        return find(source, name) if name else None

    by = tuple(find_all(source, selection["by"]))
    per, reported = find_if_given(selection["per"]), find_if_given(selection["reported"])
    covariate = None if selection["covariate_source"] else selection["covariate"]
    companion_names = {"covariate": covariate, "truth": selection["truth"]}
    companions = {role: find(source, name) for role, name in companion_names.items() if name}
    imported, imported_if = _imported(source, selection["imported"], selection["date_format"])
    born, identifiers = (
        find_if_given(selection["born"]),
        tuple(find_all(source, selection["id"] or ())),
    )
    taken = {*by, per, reported, imported, born, *identifiers, *companions.values()}
    if identifiers and not date_columns(source, taken):  # the date may be among them
        taken -= set(identifiers) & set(date_columns(source, ()))
    if born is not None:
        taken.add(find(source, AGE))
    return _NamedColumns(
        by, per, reported, companions, imported, imported_if, born, identifiers, taken
    )


def _refuse_labels_as_numbers(source: Source, positions: Collection[int | None]) -> None:
    for position in filter(None, positions):
        raise InputError(
            "'{column}' comes from --lookup, so it holds only labels. Use it in --by or --where."
        ).fill(column=source.sample[position].name)


def _bands_by_position(
    source: Source, selection: Selection, by: tuple[int, ...]
) -> dict[int, Bands]:
    by_position = {}
    for bands in map(Bands.parsed, items(selection["bands"])):
        if (position := find(source, bands.column)) not in by:
            raise InputError(
                "--bands makes groups of '{column}', so add that column to --by. To keep only some "
                "of its values, use --where."
            ).fill(column=bands.column)
        by_position[position] = bands
    return by_position


def _where_conditions(source: Source, selection: Selection) -> list[Condition]:
    date_format = selection["date_format"]
    return [parse_condition(text, source, date_format) for text in items(selection["where"])]


def _imported(
    source: Source, given: str | None, date_format: str | None
) -> tuple[int | None, Condition | None]:
    """Return the column of --imported, and its condition if it is written like one for --where."""
    if not given:
        return None, None
    if matches(source, given) or not re.search("[<>=]", given):
        return find(source, given), None
    condition = parse_condition(given, source, date_format)
    return condition.positions[0], condition


def _imports_counted_twice(
    source: Source, variables: list[CountVariable], named: _NamedColumns
) -> list[Message]:
    """Return a suspicion if the --var column seems to include the imported cases already.

    A column of imported cases is added to the local cases, so they would be counted twice.
    """
    count_columns = _columns_of(variables)
    if named.imported is None or named.imported_if or len(count_columns) != 1:
        return []
    count, imported = count_columns[0], named.imported
    values = [read_numbers(column)[0][column.codes] for column in source.sample]
    total, imports = values[count], values[imported]
    if len(total) != len(imports) or not (imports > 0).any() or (total < imports).any():
        return []
    total_name, imports_name = source.sample[count].name, source.sample[imported].name
    known = ~np.isnan(total + imports)
    for position, local in enumerate(values):
        is_another = position not in {count, imported} and len(local) == len(total)
        if is_another and (local == total - imports)[known].all():
            problem = say(
                "'{total}' is '{local}' plus '{imported}', so the imported cases count twice. Give "
                "--var {local} instead."
            ).fill(local=source.sample[position].name, total=total_name, imported=imports_name)
            return [Suspicion.IMPORTED_TWICE.raised(problem)]
    if not names_a_total(total_name):
        return []
    problem = say(
        "'{total}' seems to include '{imported}'. If so, the imported cases count twice: give "
        "--var a column of the local cases alone."
    ).fill(total=total_name, imported=imports_name)
    return [Suspicion.IMPORTED_TWICE.raised(problem)]


def _time_and_variables(
    source: Source, selection: Selection, taken: set[int | None], notes: list[Message]
) -> tuple[tuple[int, ...], list[CountVariable]]:
    """Return the positions of the time columns, and the variables to count.

    The `taken` columns have other roles, so they are passed over when a column must be guessed.
    """
    if (count := source.only_count) is not None:
        # The dates ran across the header. They are now in the column before the count.
        name = source.sample[count].name
        return (count - 1,), [CountVariable(name, name, (count,))]
    time_names = list(filter(None, (selection["date"], selection["year"], selection["week"])))
    if selection["line_list"]:
        return time_columns(source, time_names, taken, notes), []
    var_names = split(selection["var"])
    if "_numeric_" in map(fold, var_names):
        time = time_columns(source, time_names, taken, notes)
        sums = find_variables(source, filter(looks_like_a_sum, var_names))
        return time, [*_numeric_variables(source, {*time, *taken}, notes), *sums]
    variables = find_variables(source, selection["var"])
    return time_columns(source, time_names, {*_columns_of(variables), *taken}, notes), variables


def _columns_of(variables: list[CountVariable]) -> list[int]:
    """Return the positions of the variables' columns. One that two sums share is listed once."""
    return list(dict.fromkeys(p for variable in variables for p in variable.positions))


def _refuse_columns_used_twice(source: Source, in_use: list[int]) -> None:
    for position in in_use:
        if in_use.count(position) > 1:
            raise InputError(
                "column '{column}' is used twice. The date, --var, --by and --per must be "
                "different columns."
            ).fill(column=source.sample[position].name)


def _refuse_names_in_use(variables: list[CountVariable], other_names: list[str]) -> None:
    """Refuse a sum that has the name of another column of the result."""
    names = Counter(map(fold, [*(variable.name for variable in variables), *other_names]))
    for variable in variables:
        if len(variable.positions) > 1 and names[fold(variable.name)] > 1:
            raise InputError(
                "the result would have two columns named '{name}'. Give the sum another name."
            ).fill(name=variable.name)


def _other_date_columns(spare: dict[int, Column], reported: int | None) -> tuple[int, ...]:
    """Return the positions of the spare columns that hold dates, apart from that of --reported."""
    return tuple(p for p, column in spare.items() if p != reported and is_written_time(column))


def _merged_identifier(spare: dict[int, Column]) -> int | None:
    """Return the position of the first identifier whose cells are merged over rows, or None."""
    for position, column in spare.items():
        if names_an_identifier(column.name) and any(map(continues_a_merge, column.cells)):
            return position
    return None


def _columns_to_check(
    spare: dict[int, Column], var_names: list[str], *, line_list: bool, adds_rows: bool
) -> tuple[int, ...]:
    """Return the positions of the spare columns that could show the counts to be wrong.

    In a line list, a column of counts would show that a row is not one case. Where rows are added
    up, a column of labels could show that some of them are totals already.
    """
    if line_list:
        return tuple(p for p, column in spare.items() if _may_hold_counts(column, var_names))
    if adds_rows:
        return tuple(p for p, column in spare.items() if _may_hold_labels(column))
    return ()


def _may_hold_counts(column: Column, var_names: list[str]) -> bool:
    name = fold(column.name)
    return name in map(fold, var_names) or bool(_COUNT_NAME.search(name))


def _may_hold_labels(column: Column) -> bool:
    has_text = any(isinstance(cell, str) for cell in column.cells)
    return len(column.cells) < 500 and (has_text or fold(column.name) == "_type_")


def _numeric_variables(
    source: Source, taken: set[int | None], notes: list[Message]
) -> list[CountVariable]:
    """Return the variables of --var _numeric_: the unused columns that are mostly numbers.

    A column with a typing error is still chosen, so the error is reported and the column is not
    lost.
    """
    unused = {p: column for p, column in enumerate(source.sample) if p not in taken and column.name}
    chosen = {
        p: column.name
        for p, column in unused.items()
        if numeric_share(column) > 0.5 and not is_written_time(column)
    }
    if not chosen:
        raise InputError("it has no numeric column. If each row is one case, add --line-list.")
    if left_out := [column.name for p, column in unused.items() if p not in chosen]:
        notes.append(note("_numeric_ leaves out {columns}.").fill(columns=listing(left_out, 10)))
    return [CountVariable(name, name, (position,)) for position, name in chosen.items()]
