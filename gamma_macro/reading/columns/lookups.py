"""--lookup: add columns of labels to a file, such as each county's region, from a small table."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from gamma_macro.reading.cells.codes import codes_in, holds_codes, key_for
from gamma_macro.reading.cells.numbers import number
from gamma_macro.reading.cells.text import cell_text, fold, is_blank, label_key
from gamma_macro.reading.columns.patterns import Patterns
from gamma_macro.reading.table import (
    Cell,
    CellIndex,
    Column,
    NewColumn,
    Source,
    Table,
    find,
    matches,
)
from gamma_macro.words.errors import InputError, naming_file
from gamma_macro.words.messages import Message, quoted, quoted_name, say

REGIONS = "regions"  # the name of the table that comes with this program
NO_LOOKUP_TABLE = say(
    "a lookup table needs a header row, a column of values, and a column of labels beside it."
)


class LookupOption(NamedTuple):
    column: str
    table: str

    @classmethod
    def parsed(cls, text: str) -> Self:
        column, table, *_ = [part.strip() for part in re.split("[=＝]", text, maxsplit=1)] + [""]
        if not (column and table):
            raise InputError(
                "--lookup cannot be {text}. Give a column and a table, such as county=regions or "
                "hospital=hospitals.csv."
            ).fill(text=quoted_name(text))
        return cls(column, REGIONS if table.casefold() == REGIONS else table)


class Lookup(NamedTuple):
    """A table with a column of values, whose other columns have their labels."""

    name: str
    values: list[Cell]  # one for each row
    labels: dict[str, list[str]]  # by the name of each other column; "" where it is blank

    @classmethod
    def read(cls, source: Source, looked_up: Column) -> Self:
        with naming_file(source.name):
            named = [position for position, column in enumerate(source.sample) if column.name]
            if len(named) < 2:
                raise InputError(NO_LOOKUP_TABLE)
            for name, times in Counter(source.sample[p].name for p in named).items():
                if times > 1:
                    find(source, name)  # which refuses two columns of one name
            columns = list(source.load(named, None).columns.values())
        values = _column_of_values(columns, looked_up)
        labels = {c.name: list(map(_label, _by_row(c))) for c in columns if c is not values}
        return cls(source.name, _by_row(values), labels)

    def rows_for(self, column: Column) -> list[list[int]]:
        """Returns the table's rows that match each distinct cell, by the rules of --where."""
        every = [*column.cells, *self.values]
        key, has_codes = key_for(column.name, every), holds_codes(column.name, every)
        by_key: dict[str, list[int]] = {}
        # Excel drops the zeros of 0743 in either file, so a stored number matches by its value.
        by_number: dict[float | None, list[int]] = {}
        with_a_star, for_all_others = {}, []
        for row, (value, text) in enumerate(zip(self.values, map(key, self.values), strict=True)):
            if text == "*":
                for_all_others.append(row)
            elif "*" in text:
                with_a_star[row] = text
            elif not is_blank(value):
                by_key.setdefault(text, []).append(row)
                by_number.setdefault(number(value), []).append(row)
        patterns = Patterns(with_a_star)

        def rows_of_one(cell: Cell) -> list[int]:
            same_number = [] if number(cell) is None else by_number.get(number(cell), [])
            exact = by_key.get(text := key(cell)) or [
                row
                for row in same_number
                if isinstance(cell, float) or isinstance(self.values[row], float)
            ]
            return exact + patterns.rows_fitting(text)

        def rows(cell: Cell) -> list[int]:
            if is_blank(cell):
                return []
            parts = codes_in(cell) if has_codes and key(cell) not in by_key else [cell]
            return [row for part in parts for row in rows_of_one(part)] or for_all_others

        return list(map(rows, column.cells))


def _column_of_values(columns: list[Column], looked_up: Column) -> Column:
    """Returns the one that has the looked-up column's name, or else most of its values."""
    known = set(map(label_key, looked_up.cells)) - {""}
    return max(
        columns,
        key=lambda column: (
            fold(column.name) == fold(looked_up.name),
            len(known & set(map(label_key, column.cells))),
        ),
    )


def _by_row(column: Column) -> list[Cell]:
    return [column.cells[code] for code in column.codes.tolist()]


def _label(cell: Cell) -> str:
    return "" if is_blank(cell) else " ".join(cell_text(cell).split())


class LookedUp(NamedTuple):
    """One --lookup that has been applied to a source."""

    lookup: Lookup
    position: int  # of the column that is looked up
    added: tuple[int, ...]  # the positions of the columns that it added


def with_lookup(source: Source, column_name: str, lookup: Lookup) -> tuple[Source, LookedUp]:
    """Returns the source with the lookup's columns added, and where they are."""
    position, first_added = find(source, column_name), len(source.sample)
    _refuse_two_labels(lookup, Column.of(column_name, lookup.values))
    for name in lookup.labels:
        if matches(source, name):
            raise InputError(
                "--lookup would add the column {name} from {table}, but that name is taken. Rename "
                "one of the two."
            ).fill(name=quoted_name(name), table=lookup.name)

    def columns(table: Table, _key: int | None, _notes: list[Message]) -> Iterator[NewColumn]:
        column = table.columns[position]
        matched = _refuse_two_labels(lookup, column)
        for name, labels in lookup.labels.items():
            yield partial(_labels_column, name, labels, matched, column)

    source = source.with_columns({name: name for name in lookup.labels}, [position], columns)
    return source, LookedUp(lookup, position, tuple(range(first_added, len(source.sample))))


def _labels_column(name: str, labels: list[str], matched: list[list[int]], of: Column) -> Column:
    index = CellIndex()
    codes = [index[(labels[rows[0]] or None) if rows else None] for rows in matched]
    order = tuple(dict.fromkeys(labels))
    return Column(name, np.array(codes, np.int32)[of.codes], list(index), label_order=order)


def _refuse_two_labels(lookup: Lookup, column: Column) -> list[list[int]]:
    """Returns `rows_for` the column, after checking that each cell's rows agree."""
    matched = lookup.rows_for(column)
    for cell, rows in zip(column.cells, matched, strict=True):
        for labels in lookup.labels.values() if len(rows) > 1 else ():
            if len(different := {label_key(labels[row]): labels[row] for row in rows}) > 1:
                raise InputError(
                    "{table} gives {value} more than one label: {labels}. Keep one row for it."
                ).fill(
                    table=lookup.name,
                    value=quoted(cell_text(cell)),
                    labels=list(map(quoted, different.values())),
                )
    return matched
