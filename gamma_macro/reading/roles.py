"""Which column plays which part."""

import re
from dataclasses import dataclass

from gamma_macro.reading.cells.numbers import numeric_share
from gamma_macro.reading.cells.text import fold
from gamma_macro.reading.columns import find, find_all, matches
from gamma_macro.reading.selection import Selection, split
from gamma_macro.reading.table import Column, Source
from gamma_macro.reading.time_columns import is_written_time, other_time_columns, time_columns
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note

_COUNT_NAME = re.compile(r"病例數|個案數|人次|人數|^(?:n|count|cases|visits)$")


@dataclass(frozen=True)
class Roles:
    """Positions in the file."""

    time: tuple[int, ...]  # the date, or the year and the week
    other_time: tuple[int, ...]  # the same, where the file gives both
    counts: dict[int, str]  # with the name as typed
    by: tuple[int, ...]
    per: int | None
    companions: dict[str, int]  # by role
    reported: int | None
    imported: int | None
    checks: tuple[int, ...]  # read only to see that adding up rows is right

    @property
    def positions(self) -> set[int]:
        optional = {p for p in (self.per, self.reported, self.imported) if p is not None}
        return {
            *self.time,
            *self.other_time,
            *self.counts,
            *self.by,
            *self.checks,
            *self.companions.values(),
            *optional,
        }


def assign_roles(source: Source, selection: Selection, notes: list[Message]) -> Roles:
    if not (selection.line_list or split(selection.var)) and source.only_count is None:
        raise InputError(
            "Name the count column with --var. If each row is one case, add --line-list."
        )
    if source.only_count is not None and selection.line_list:
        raise InputError("time runs across, so its rows are not cases. Leave out --line-list.")
    by = tuple(find_all(source, selection.by))
    per = find(source, selection.per) if selection.per else None
    companions = {role: find(source, name) for role, name in selection.companions.items()}
    reported = find(source, selection.reported) if selection.reported else None
    imported = None
    if name := selection.imported:
        imported = find(source, name if matches(source, name) else re.split("[!<>=]", name)[0])
    taken = {*by, per, reported, imported, *companions.values()}
    every_number = any(fold(name) == "_numeric_" for name in split(selection.var))
    counts = {} if selection.line_list or every_number else find_all(source, selection.var)
    if source.only_count is None:
        time = time_columns(source, selection, {*counts, *taken}, notes)
    else:
        every_number, time = False, (source.only_count - 1,)
        counts = {source.only_count: source.sample[source.only_count].name}
    if every_number and not selection.line_list:
        counts = _numeric(source, {*time, *taken}, notes)
    if imported is not None and len(counts) > 1:
        raise InputError("--imported goes with one --var. Run each by itself, or use --by.")
    parts = [*time, *counts, *by, *([] if per is None else [per])]
    for position in parts:
        if parts.count(position) > 1:
            raise InputError(
                "column '{column}' is given two parts. The date, --var, --by and --per must be "
                "different columns."
            ).fill(column=source.sample[position].name)
    others = {p: column for p, column in enumerate(source.sample) if p not in parts}
    checks: list[int] = []
    if selection.line_list:
        named = {fold(name) for name in selection.var}
        checks = [
            p
            for p, c in others.items()
            if fold(c.name) in named or _COUNT_NAME.search(fold(c.name))
        ]
    elif selection.adds_rows:
        checks = [p for p, column in others.items() if _may_hold_labels(column)]
    other_time = () if selection.line_list else other_time_columns(source, time, {*parts, *taken})
    return Roles(time, other_time, counts, by, per, companions, reported, imported, tuple(checks))


def _may_hold_labels(column: Column) -> bool:
    return len(column.cells) < 500 and any(isinstance(cell, str) for cell in column.cells)


def _numeric(source: Source, taken: set[int | None], notes: list[Message]) -> dict[int, str]:
    """Mostly numeric columns count, so that a typing error is refused and hides no column."""
    free = {p: c for p, c in enumerate(source.sample) if p not in taken and c.name}
    chosen = {
        p: column.name
        for p, column in free.items()
        if numeric_share(column) > 0.5 and not is_written_time(column)
    }
    if not chosen:
        raise InputError("it has no numeric column. If each row is one case, add --line-list.")
    if left_out := [column.name for p, column in free.items() if p not in chosen]:
        notes.append(note("_numeric_ leaves out {columns}.").fill(columns=listing(left_out, 10)))
    return chosen
