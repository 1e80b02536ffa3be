"""--where: conditions that are parsed, never evaluated."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from gamma_macro.core.arrays import Bools, Days
from gamma_macro.core.calendars import week_of
from gamma_macro.reading.cells.dates import meanings_of, read_dates
from gamma_macro.reading.cells.numbers import number
from gamma_macro.reading.cells.text import cell_text, fold, is_blank, plain
from gamma_macro.reading.table import Cell, Column, Source, Table, find
from gamma_macro.words.errors import InputError, suggestion
from gamma_macro.words.messages import Message, quoted, say, warning

_CONDITION = re.compile(r"([^!<>=]+?)\s*(!=|<=|>=|==?|<|>)\s*(.*)", re.DOTALL)
_COMPARE: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_BAND = re.compile(r"(\d+) ?(?:歲|y)?(?: ?[-~] ?(\d+) ?(?:歲|y)?|(\+|以上))?")


@dataclass(frozen=True)
class Condition:
    text: str
    position: int
    operator: str
    value: str
    date_format: str | None  # of the column, if it is compared with a date
    synonyms: Mapping[str, str]


def parse_condition(text: str, source: Source, date_format: str | None) -> Condition:
    match = _CONDITION.fullmatch(plain(text))
    if not match:
        raise InputError(
            '--where {text} is not a condition. Write COLUMN=a,b or COLUMN!=a or "COLUMN<5" (in '
            "quotes), or COLUMN=487* for codes that start with 487."
        ).fill(text=quoted(text))
    name, sign, value = match.groups()
    position = find(source, name)
    synonyms = source.synonyms.get(source.sample[position].name, {})
    return Condition(text, position, "=" if sign == "==" else sign, value, date_format, synonyms)


def rows_meeting(table: Table, conditions: list[Condition], notes: list[Message]) -> Bools:
    kept = np.ones(len(table.row_numbers), dtype=bool)
    # Matches go first, so that they can rule out rows which a comparison could not judge.
    for condition in sorted(conditions, key=lambda condition: condition.operator in _COMPARE):
        column = table.columns[condition.position]
        if condition.operator in _COMPARE:
            kept &= _compare(table, column, condition, kept, notes)
        else:
            kept &= _match(column, condition, notes)[column.codes] == (condition.operator == "=")
        if not kept.any():
            raise InputError("no row is left after --where {text}. Loosen it.").fill(
                text=quoted(condition.text)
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


def _match(column: Column, condition: Condition, notes: list[Message]) -> Bools:
    texts = [fold(cell) for cell in column.cells]
    whole = fold(condition.value)
    found = np.zeros(len(texts), dtype=bool)
    unseen = []
    for item in [whole] if whole in texts else whole.split(","):
        value = item.strip() if item.strip() in texts else item.strip().strip("'\"")
        value = value if value in texts else condition.synonyms.get(value, value)
        hits = [_is(cell, text, value) for cell, text in zip(column.cells, texts, strict=True)]
        found |= hits
        if value and not any(hits):
            known = sorted({cell_text(cell) for cell in column.cells})
            unseen.append(
                say("no row has {value} in '{column}'. {suggestion}").fill(
                    value=quoted(value), column=column.name, suggestion=suggestion(value, known)
                )
            )
    if unseen and condition.operator == "=" and not found.any():
        raise InputError(unseen[0])
    notes += [replace(problem, level="warning") for problem in unseen]
    return found


def _is(cell: Cell, text: str, value: str) -> bool:
    """Text is compared as text, so the code 074.3 is not 74.3, nor 487.0 487."""
    if not value:
        return is_blank(cell)
    if "*" in value:
        return fnmatchcase(text, re.sub(r"([\[?])", r"[\1]", value))
    if isinstance(cell, date):
        return meanings_of(cell) == meanings_of(value)
    return text == value or (isinstance(cell, float) and cell == number(value))


def _extent(cell: Cell) -> tuple[float, float]:
    """The lowest and highest value of a number, or of an age band such as 5-9 or 70+."""
    if (value := number(cell)) is not None:
        return value, value
    if band := _BAND.fullmatch(fold(cell)):
        low, high = float(band[1]), math.inf if band[3] else float(band[2] or band[1])
        if low <= high:
            return low, high
    return math.nan, math.nan


def _compare(
    table: Table, column: Column, condition: Condition, kept: Bools, notes: list[Message]
) -> Bools:
    test = _COMPARE[condition.operator]
    if (limit := number(condition.value)) is not None:
        low, high = np.array([_extent(cell) for cell in column.cells]).T
        passes = test(low, limit)
        unclear = np.isnan(low) | (passes != test(high, limit))
    elif day := meanings_of(condition.value).get(""):
        days, _ = read_dates(column, condition.date_format)
        passes, unclear = test(days, np.datetime64(day)), np.isnat(days)
    else:
        raise InputError(
            "--where {text} must compare with one number or YYYY-MM-DD date. For another "
            "condition, repeat --where."
        ).fill(text=quoted(condition.text))
    blank = column.rows_where(is_blank) & kept
    if (doubtful := unclear[column.codes] & kept & ~blank).any():
        raise InputError(
            "--where {text} cannot judge {rows}. List the values to keep ({column}=a,b), or leave "
            "these out ({column}!=a)."
        ).fill(text=quoted(condition.text), rows=table.cite(column, doubtful), column=column.name)
    if blank.any():
        notes.append(
            warning("left out {rows:row} with no '{column}'.").fill(
                rows=blank.sum(), column=column.name
            )
        )
    result: Bools = passes[column.codes]
    return result
