"""--lookup: add columns of labels to a file, such as each county's region, from a small table."""

import re
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from gamma_macro.core.arrays import Bools
from gamma_macro.reading.cells.codes import key_for
from gamma_macro.reading.cells.numbers import number
from gamma_macro.reading.cells.text import cell_text, fits_pattern, is_blank, label_key
from gamma_macro.reading.table import Cell, CellIndex, Column, Source, Table, find, matches
from gamma_macro.words.errors import InputError, naming_file
from gamma_macro.words.messages import Message, listing, quoted, quoted_name, say, warning

REGIONS = "regions"  # the name of the table that comes with this program
NO_LOOKUP_TABLE = say(
    "a lookup table needs a header row, a first column of values, and a column of labels beside it."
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
    """A table whose first column has the values, and whose other columns have their labels."""

    name: str
    values: list[Cell]  # one for each row
    labels: dict[str, list[str]]  # by the name of each other column; "" where it is blank

    @classmethod
    def read(cls, source: Source) -> Self:
        with naming_file(source.name):
            named = [position for position, column in enumerate(source.sample) if column.name]
            if len(named) < 2:
                raise InputError(NO_LOOKUP_TABLE)
            table = source.load(named, None)
            first, *others = (table.columns[position] for position in named)
            for column in others:
                find(source, column.name)  # refuses two columns of one name
        labels = {c.name: [_label(c.cells[code]) for code in c.codes.tolist()] for c in others}
        return cls(source.name, [first.cells[code] for code in first.codes.tolist()], labels)

    def rows_for(self, column: Column) -> list[list[int]]:
        """Returns the table's rows that match each distinct cell, by the rules of --where."""
        key = key_for(column.name, [*column.cells, *self.values])
        by_key: dict[str, list[int]] = {}
        # Excel drops the zeros of 0743 in either file, so a stored number matches by its value.
        by_number: dict[float | None, list[int]] = {}
        patterns = {}
        for row, value in enumerate(self.values):
            if "*" in key(value):
                patterns[row] = key(value)
            elif not is_blank(value):
                by_key.setdefault(key(value), []).append(row)
                by_number.setdefault(number(value), []).append(row)

        def rows(cell: Cell) -> list[int]:
            if is_blank(cell):
                return []
            same_number = [] if number(cell) is None else by_number.get(number(cell), [])
            exact = by_key.get(key(cell)) or [
                row
                for row in same_number
                if isinstance(cell, float) or isinstance(self.values[row], float)
            ]
            return exact + [row for row, text in patterns.items() if fits_pattern(key(cell), text)]

        return list(map(rows, column.cells))


def _label(cell: Cell) -> str:
    return "" if is_blank(cell) else " ".join(cell_text(cell).split())


class LookedUp(NamedTuple):
    """One --lookup that has been applied to a source."""

    lookup: Lookup
    position: int  # of the column that is looked up
    added: tuple[int, ...]  # the positions of the columns that it added

    def unknown_values(self, table: Table, rows: Bools) -> list[Message]:
        """Returns a warning that names the values on these rows that the table lacks."""
        column = table.columns[self.position].take(rows)
        matched = zip(column.cells, self.lookup.rows_for(column), strict=True)
        lacking = [cell for cell, found in matched if not (found or is_blank(cell))]
        if not lacking:
            return []
        remark = warning(
            "{table} lacks these values of '{column}', so their rows have a blank {added}: "
            "{values}."
        )
        return [
            remark.fill(
                table=self.lookup.name,
                column=column.name,
                added=list(map(quoted_name, self.lookup.labels)),
                values=listing(map(quoted, map(cell_text, lacking)), 12),
            )
        ]


def with_lookup(source: Source, column_name: str, lookup: Lookup) -> tuple[Source, LookedUp]:
    """Returns the source with the lookup's columns added, and where they are."""
    position, first_added = find(source, column_name), len(source.sample)
    _refuse_two_labels(lookup, Column.of(column_name, lookup.values))
    for name in lookup.labels:
        if matches(source, name):
            raise InputError(
                "--lookup would add the column {name} from {table}, but that name is taken. Rename "
                "one of the two; or if it holds the values to look up, make it the first column."
            ).fill(name=quoted_name(name), table=lookup.name)
        compute = partial(_labels_column, lookup, name, position)
        source = source.with_column(name, [position], compute, sample=name)
    return source, LookedUp(lookup, position, tuple(range(first_added, len(source.sample))))


def _labels_column(
    lookup: Lookup, name: str, position: int, table: Table, _key: int | None, _notes: list[Message]
) -> Column:
    column, labels, index = table.columns[position], lookup.labels[name], CellIndex()
    matched = _refuse_two_labels(lookup, column)
    codes = [index[(labels[rows[0]] or None) if rows else None] for rows in matched]
    order = tuple(dict.fromkeys(labels))
    return Column(name, np.array(codes, np.int32)[column.codes], list(index), label_order=order)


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
