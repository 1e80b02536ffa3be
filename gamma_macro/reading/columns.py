"""Which column plays which part."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from gamma_macro.errors import InputError, suggestion
from gamma_macro.messages import Message, listing, note, quoted
from gamma_macro.reading.cells.dates import is_written_date, meanings_of
from gamma_macro.reading.cells.numbers import number, numeric_share
from gamma_macro.reading.cells.text import fold, is_blank
from gamma_macro.reading.cells.weeks import week_label
from gamma_macro.reading.selection import Selection, split
from gamma_macro.reading.table import Column, Source

_YEAR_NAMES = {"year", "年", "年份", "年度"}
_WEEK_NAMES = {"week", "週", "周", "週次", "週別"}
_TIME_NAME = re.compile(r"date|day|onset|week|wk|日|週|周")
_SIZE_NAME = re.compile(r"count|case|visit|total|pop|people|人|數")
_COUNT_NAME = re.compile(r"病例數|個案數|人次|人數|^(?:n|count|cases|visits)$")


@dataclass(frozen=True)
class Roles:
    """Positions in the file."""

    time: tuple[int, ...]  # the date, or the year and the week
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
            *self.counts,
            *self.by,
            *self.checks,
            *self.companions.values(),
            *optional,
        }


def matches(source: Source, name: str) -> list[int]:
    """Columns of that exact name, else of that name however spelled, else of that SAS label."""
    columns = list(enumerate(source.sample))
    return (
        [p for p, column in columns if name and column.name == name]
        or [p for p, column in columns if column.name and fold(column.name) == fold(name)]
        or [p for p, column in columns if column.label and fold(column.label) == fold(name)]
    )


def find(source: Source, name: str) -> int:
    found = matches(source, name)
    if not found:
        hint = suggestion(name, [column.name for column in source.sample if column.name])
        raise InputError("it has no column {name}. {hint}").fill(name=quoted(name), hint=hint)
    if len(found) > 1:
        raise InputError("it has {count} columns named {name}. Rename one.").fill(
            count=len(found), name=quoted(name)
        )
    return found[0]


def find_all(source: Source, lists: tuple[str, ...]) -> dict[int, str]:
    """A name may itself hold a comma, so each list is first tried whole."""
    names = [n for text in lists for n in ([text] if matches(source, text) else split((text,)))]
    return {find(source, name): name.strip() for name in names}


def assign_roles(source: Source, selection: Selection, notes: list[Message]) -> Roles:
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
    time = time_columns(source, selection, {*counts, *taken}, notes)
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
    elif selection.sum or per is not None:
        checks = [p for p, column in others.items() if _may_hold_labels(column)]
    return Roles(time, counts, by, per, companions, reported, imported, tuple(checks))


def _may_hold_labels(column: Column) -> bool:
    return len(column.cells) < 500 and any(isinstance(cell, str) for cell in column.cells)


def _numeric(source: Source, taken: set[int | None], notes: list[Message]) -> dict[int, str]:
    """Mostly numeric columns count, so that a typing error is refused and hides no column."""
    free = {p: c for p, c in enumerate(source.sample) if p not in taken and c.name}
    chosen = {
        p: column.name
        for p, column in free.items()
        if numeric_share(column) > 0.5 and not _is_written_time(column)
    }
    if not chosen:
        raise InputError("it has no numeric column. If each row is one case, add --line-list.")
    if left_out := [column.name for p, column in free.items() if p not in chosen]:
        notes.append(note("_numeric_ leaves out {columns}.").fill(columns=listing(left_out, 10)))
    return chosen


def _share(column: Column, chosen: list[bool]) -> float:
    """The share of a column's filled rows that hold the chosen cells."""
    rows = column.tally()
    filled = rows[np.array([not is_blank(cell) for cell in column.cells], dtype=bool)].sum()
    return float(rows[np.array(chosen, dtype=bool)].sum() / max(filled, 1))


def holds_weeks(column: Column) -> bool:
    return _share(column, [week_label(cell) is not None for cell in column.cells]) > 0.5


def _is_written_time(column: Column) -> bool:
    return _share(column, list(map(is_written_date, column.cells))) > 0.5 or holds_weeks(column)


def _is_run_of_day_numbers(column: Column) -> bool:
    """Bare numbers are taken for dates only if they step by a day or a week, as counts do not."""
    options = [meanings_of(cell, column.from_sas) for cell in column.cells]
    days = np.unique([next(iter(option.values())).toordinal() for option in options if option])
    regular = len(days) > 1 and np.isin(np.diff(days), (1, 7)).mean() > 0.8
    return regular and _share(column, list(map(bool, options))) > 0.9


def _is_bare(column: Column) -> bool:
    """Whether it holds plain numbers, which may be counts however much they look like times."""
    return _share(column, [number(cell) is not None for cell in column.cells]) > 0.5


def _may_be_counts(column: Column) -> bool:
    """20240101 and 1130101 are how many files write dates, so they need more than their look."""
    name = fold(column.name)
    if not _is_bare(column) or _TIME_NAME.search(name):
        return False
    return holds_weeks(column) or len(column.cells) == 1 or bool(_SIZE_NAME.search(name))


def date_columns(source: Source, taken: Collection[int | None]) -> list[int]:
    """The columns that may hold the time. Real dates come before bare numbers."""
    free = {p: column for p, column in enumerate(source.sample) if p not in taken}
    written = [p for p, column in free.items() if _is_written_time(column)]
    return sorted(written, key=lambda position: _is_bare(free[position])) or [
        p for p, column in free.items() if _is_bare(column) and _is_run_of_day_numbers(column)
    ]


def time_columns(
    source: Source, selection: Selection, taken: Collection[int | None], notes: list[Message]
) -> tuple[int, ...]:
    if selection.year and selection.week:
        return find(source, selection.year), find(source, selection.week)
    if selection.date or matches(source, "admit_date"):
        return (find(source, selection.date or "admit_date"),)
    candidates = date_columns(source, taken)
    found = [p for p in candidates if not _may_be_counts(source.sample[p])] or candidates
    years, weeks = (
        [p for p, column in enumerate(source.sample) if fold(column.name) in names]
        for names in (_YEAR_NAMES, _WEEK_NAMES)
    )
    only_numbers_like_weeks = all(
        _is_bare(source.sample[p]) and holds_weeks(source.sample[p]) for p in found
    )
    if len(years) == len(weeks) == 1 and only_numbers_like_weeks and weeks[0] not in found:
        return years[0], weeks[0]
    if len(found) > 1:
        names = listing(quoted(source.sample[position].name) for position in found)
        raise InputError("it has several date columns: {names}. Choose one with --date.").fill(
            names=names
        )
    if found:
        if others := [source.sample[p].name for p in candidates if p not in found]:
            notes.append(
                note(
                    "the dates were taken from '{column}', not from the numbers in {others}. For "
                    "another column, give --date."
                ).fill(column=source.sample[found[0]].name, others=listing(map(quoted, others)))
            )
        return (found[0],)
    names = listing((quoted(column.name) for column in source.sample), 12)
    raise InputError(
        "no date column was found among {names}. Name it with --date. For weekly rows, columns "
        "named year and week will do."
    ).fill(names=names)
