"""--where: choose rows by conditions. A condition's text is parsed, and never run as code."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from gamma_macro.core.arrays import Bools, Days
from gamma_macro.core.calendars import week_of
from gamma_macro.core.privacy import masked
from gamma_macro.reading.cells.codes import (
    codes_in,
    holds_codes,
    is_like_a_diagnosis,
    is_named_as_codes,
    key_for,
    with_dot,
)
from gamma_macro.reading.cells.dates import lacks_year, meanings_of, read_dates
from gamma_macro.reading.cells.extents import (
    OLDEST,
    exact_extent,
    extent,
    is_named_as_ages,
    is_unknown,
)
from gamma_macro.reading.cells.numbers import number
from gamma_macro.reading.cells.text import cell_text, fits_pattern, fold, is_blank, label_key, plain
from gamma_macro.reading.table import Cell, Column, Labelled, Source, Table, find, find_all, matches
from gamma_macro.words.errors import InputError, suggestion
from gamma_macro.words.messages import Message, Private, note, quoted, quoted_name, say, warning
from gamma_macro.words.suspicions import Suspicion

_SIGN = re.compile("!=|<=|>=|==?|<|>")
_VALUES_ON_A_SCREEN = say("On a screen, this message lists the values that the column has.")
_ANSWERS = (("是", "否"), ("y", "n"), ("yes", "no"), ("1", "0"), ("true", "false"))
_COMPARE: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True)
class Condition:
    text: str
    # The columns to test. A row passes if any of them matches or, with !=, if none of them has the
    # value.
    positions: tuple[int, ...]
    operator: str
    value: str
    date_format: str | None  # how the column writes dates, if it is compared with a date

    @property
    def quoted(self) -> Private:
        return Private(quoted_name(self.text), quoted_name(masked(self.text)))

    @property
    def values(self) -> list[str]:
        """Those of = or !=, for comparing."""
        return [item.strip().strip("'\"") for item in fold(self.value).split(",")]

    @property
    def names_blanks(self) -> bool:
        return self.operator not in _COMPARE and "" in self.values

    @property
    def is_personal(self) -> bool:
        return masked(self.text) != self.text


def parse_condition(text: str, source: Source, date_format: str | None) -> Condition:
    """Split a condition into its columns, its sign and its value.

    A column's own name may hold a comma or a sign, so the file's names are tried first.
    """
    written = plain(text)
    splits = [
        (written[: m.start()].strip(), m[0], written[m.end() :]) for m in _SIGN.finditer(written)
    ]
    splits = [(name, sign, value.strip()) for name, sign, value in splits if name]
    if not splits:
        raise InputError(
            '--where {text} is not a condition. Write COLUMN=a,b or COLUMN!=a or "COLUMN<5" (in '
            "quotes), or COLUMN=487* for codes that start with 487."
        ).fill(text=quoted_name(text))
    name, sign, value = next((own for own in splits if matches(source, own[0])), splits[0])
    positions = tuple(find_all(source, name)) or (find(source, name),)
    return Condition(text, positions, "=" if sign == "==" else sign, value, date_format)


def rows_meeting(table: Table, conditions: list[Condition], notes: list[Message]) -> Bools:
    kept = np.ones(len(table.row_numbers), dtype=bool)
    # Conditions with = and != go first. They may remove rows that a comparison such as < could not
    # judge, and would refuse.
    for condition in sorted(conditions, key=lambda condition: condition.operator in _COMPARE):
        columns = [table.columns[position] for position in condition.positions]
        if condition.operator in _COMPARE:
            kept &= _compare(table, columns, condition, kept, notes)
        else:
            kept &= rows_matching(table, condition, notes)
        if not kept.any():
            for problem in values_not_found(table, condition)[:1]:
                raise InputError(replace(problem, code="", level=""))
            raise InputError("no row is left after --where {text}. Loosen it.").fill(
                text=condition.quoted
            )
    return kept


def days_meeting(
    days: Days, conditions: list[Condition], time: tuple[int, ...], calendar: str
) -> Bools:
    """The days whose rows, if they had any, would meet these conditions on the time columns."""
    if not conditions:
        return np.ones(len(days), dtype=bool)
    cells: list[list[Cell]] = [days.tolist()]
    if len(time) == 2:
        cells = np.array([week_of(day, calendar) for day in days.tolist()], float).T.tolist()
    codes = np.arange(len(days), dtype=np.int32)
    columns = {p: Column("", codes, own) for p, own in zip(time, cells, strict=True)}
    try:
        return rows_meeting(Table(columns, codes), conditions, [])
    except InputError:
        return np.zeros(len(days), dtype=bool)


def rows_matching(table: Table, condition: Condition, notes: list[Message]) -> Bools:
    """Returns the rows that pass any one condition."""
    columns = [table.columns[position] for position in condition.positions]
    if condition.operator in _COMPARE:
        return _compare(table, columns, condition, np.ones(len(table.row_numbers), bool), notes)
    values = _values_of(condition, columns)
    rows = [
        np.logical_or.reduce([_cells_with(column, value, notes) for value in values])[column.codes]
        for column in columns
    ]
    return np.asarray(np.logical_or.reduce(rows) == (condition.operator == "="))


def _values_of(condition: Condition, columns: list[Column]) -> list[str]:
    """Returns the values of = or !=. A label of the file may itself hold a comma or quotes."""
    texts = {fold(cell) for column in columns for cell in column.cells}
    whole = fold(condition.value)
    if whole in texts and not any(holds_codes(column.name, column.cells) for column in columns):
        return [whole]
    typed = (item.strip() for item in whole.split(","))
    return [
        own if own in texts else bare for own, bare in zip(typed, condition.values, strict=True)
    ]


def values_not_found(table: Table, condition: Condition) -> list[Message]:
    """Returns what to say of each value of = or != that no row of the table has.

    After =, that is a suspicion: it may be mistyped, and its cases would be lost.
    """
    if condition.operator in _COMPARE:
        return []
    columns, found = [table.columns[position] for position in condition.positions], []
    known = sorted({cell_text(cell) for column in columns for cell in column.cells})
    for value in filter(None, _values_of(condition, columns)):
        if any(_cells_with(column, value, []).any() for column in columns):
            continue
        problem = say("no row has {value} in '{column}'. {suggestion}").fill(
            value=quoted(value) if condition.is_personal else quoted_name(value),
            column=",".join(column.name for column in columns),
            suggestion=Private(suggestion(value, known), _VALUES_ON_A_SCREEN),
        )
        if condition.operator == "=" and not any(_may_be_absent(value, c) for c in columns):
            found.append(Suspicion.UNKNOWN_VALUE.raised(problem))
        else:
            found.append(problem.as_warning())
    return found


def _may_be_absent(value: str, column: Column) -> bool:
    """Whether the value is plainly one that the column could hold, though no row has it."""
    is_a_diagnosis = is_like_a_diagnosis(value) and holds_codes(column.name, column.cells)
    is_in_its_lookup = label_key(value) in map(label_key, column.label_order)
    labels = {fold(cell) for cell in column.cells if not is_blank(cell)}
    is_the_other_answer = any({value, *labels} == set(pair) for pair in _ANSWERS)
    return is_a_diagnosis or is_in_its_lookup or is_the_other_answer


def unknown_rows(columns: list[Column]) -> Bools:
    """Returns the rows in which every one of the columns is blank or unknown."""
    unknown = [
        column.rows_where(partial(is_unknown, of_ages=is_named_as_ages(column.name)))
        for column in columns
    ]
    return np.asarray(np.logical_and.reduce(unknown))


def cells_named(column: Column, condition: Condition) -> Bools:
    """For each distinct cell, whether it is among the values of an = or != condition."""
    values = _values_of(condition, [column])
    return np.asarray(np.logical_or.reduce([_cells_with(column, value, []) for value in values]))


def _cells_with(column: Column, value: str, notes: list[Message]) -> Bools:
    """Whether each distinct cell has this value.

    In Stata and SPSS files, the value may be either a cell's code or its label.
    """
    key = key_for(column.name, column.cells)
    hits = np.array([_is(cell, value, key) for cell in column.cells], dtype=bool)
    spellings = {fold(cell): cell_text(cell) for cell in compress(column.cells, hits)}
    if holds_codes(column.name, column.cells):
        hits |= [any(_is_code(c, value, key) for c in codes_in(cell)) for cell in column.cells]
    elif is_named_as_ages(column.name) and (years := number(value)) is not None:
        hits |= [extent(cell) == (years, years) for cell in column.cells]
    if column.value_labels or any(isinstance(cell, Labelled) for cell in column.cells):
        other_names = [
            cell.code if isinstance(cell, Labelled) else column.value_labels.get(cell_text(cell))
            for cell in column.cells
        ]
        if not hits.any():
            hits = np.array(
                [bool(name) and _is(name, value, key) for name in other_names], dtype=bool
            )
        elif not any(isinstance(column.cells[code], Labelled) for code in np.flatnonzero(hits)):
            hits |= [isinstance(cell, Labelled) and cell.code == value for cell in column.cells]
    if len(spellings) > 1 and len(set(map(key, spellings))) == 1:
        said = note("these spellings in '{column}' were taken as one group: {names}.")
        notes.append(said.fill(column=column.name, names=Private(" = ".join(spellings.values()))))
    return hits


def _is(cell: Cell, value: str, key: Callable[[object], str]) -> bool:
    """Whether a cell has this value, in which * stands for any characters.

    Text is compared as text, so the code 074.3 is not 74.3, and 487.0 is not 487.
    """
    if not value:
        return is_blank(cell)
    if "*" in value:
        return fits_pattern(key(cell), key(value))
    if isinstance(cell, date):
        return meanings_of(cell) == meanings_of(value)
    return key(cell) == key(value) or (isinstance(cell, float) and cell == number(value))


def _is_code(code: Cell, value: str, key: Callable[[object], str]) -> bool:
    is_dotted_pattern = "*" in value and "." in value
    return _is(code, value, key) or (is_dotted_pattern and _is(with_dot(code), value, label_key))


def _compare(
    table: Table, columns: list[Column], condition: Condition, kept: Bools, notes: list[Message]
) -> Bools:
    """The rows in which any of the columns passes. A row that is blank in all of them does not."""
    passes, all_blank = np.zeros(len(kept), dtype=bool), kept.copy()
    for column in columns:
        own, unclear = _compare_cells(column, condition)
        blank = unknown_rows([column])
        refuse_bands_that_excel_changed(table, column, kept)
        if (doubtful := unclear[column.codes] & kept & ~blank).any():
            raise InputError(
                "--where {text} cannot judge {rows}. List the values to keep ({column}=a,b), or "
                "leave these out ({column}!=a)."
            ).fill(text=condition.quoted, rows=table.cite(column, doubtful), column=column.name)
        passes |= own[column.codes] & ~blank
        all_blank &= blank
    if all_blank.any():
        notes.append(
            warning("left out {rows:row} with no '{column}'.").fill(
                rows=all_blank.sum(), column=",".join(column.name for column in columns)
            )
        )
    return passes


def _compare_cells(column: Column, condition: Condition) -> tuple[Bools, Bools]:
    """For each distinct cell: whether it passes, and whether that cannot be told."""
    test = _COMPARE[condition.operator]
    limit, other_end = exact_extent(condition.value)
    if limit == other_end and is_named_as_codes(column.name) and limit < 1000:
        # 4870 lies between 487 and 488. A cell passes if any of its codes does.
        values = [[extent(with_dot(code))[0] for code in codes_in(cell)] for cell in column.cells]
        passes = np.array([test(np.array(own), limit).any() for own in values], dtype=bool)
        return passes, ~passes & [np.isnan(own).any() for own in values]
    if limit == other_end:
        # Against whole years an age counts in completed years, so 5歲6個月 is "<=5".
        low, high = np.array(list(map(exact_extent if limit % 1 else extent, column.cells))).T
        passes = test(low, limit)
        return passes, np.isnan(low) | (passes != test(high, limit))
    if day := meanings_of(condition.value).get(""):
        days, _ = read_dates(column, condition.date_format)
        return test(days, np.datetime64(day)), np.isnat(days)
    raise InputError(
        "--where {text} must compare with one number or YYYY-MM-DD date. For another "
        "condition, repeat --where."
    ).fill(text=condition.quoted)


def refuse_bands_that_excel_changed(table: Table, column: Column, kept: Bools) -> None:
    """Refuse a column of age bands in which Excel has turned some into dates.

    Excel takes the band 5-9 for May 9, and may then save it as that date's number, 46151.
    """
    bands = [extent(cell) for cell in column.cells if number(cell) is None]
    if not any(low < OLDEST for low, _ in bands):
        return

    def is_a_date(cell: Cell) -> bool:
        return isinstance(cell, date) or lacks_year(cell) or "excel" in meanings_of(cell)

    changed = column.rows_where(lambda cell: not extent(cell)[0] < OLDEST and is_a_date(cell))
    if (changed & kept).any():
        raise InputError(
            "'{column}' holds bands such as 0-4, but also dates: {rows}. Excel has turned bands "
            "such as 5-9 into dates. Use the file as it was before Excel opened it."
        ).fill(column=column.name, rows=table.cite(column, changed & kept, 2))
