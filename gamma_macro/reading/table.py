"""A file's cells as they were read, before they are interpreted as dates, numbers or labels.

A column holds each distinct cell once, and a small code per row. Ten million rows then fit in
memory, and a date or number is parsed once however often it occurs.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gamma_macro.core.arrays import Bools, Ints
from gamma_macro.options.checking import items, split
from gamma_macro.options.groups import Names
from gamma_macro.reading.cells.text import cell_text, fold
from gamma_macro.words.errors import InputError, suggestion
from gamma_macro.words.messages import Line, Message, Private, listing, quoted, quoted_name, say


class Labelled(str):
    """A Stata or SPSS code, read as its label. Two codes stay apart even if they share a label."""

    code: str

    def __new__(cls, label: str, code: str) -> Self:
        cell = super().__new__(cls, label)
        cell.code = code
        return cell

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and getattr(other, "code", self.code) == self.code

    __hash__ = str.__hash__


Cell = str | float | date | None
Row = list[Any]
RowReader = Callable[[], Iterator[Row]]  # reads from the top at each call
Codes = NDArray[np.int32]
SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Column:
    name: str
    codes: Codes
    cells: list[Cell]
    label: str = ""
    from_sas: bool = False  # a bare number may be a SAS date
    # The file is separated by semicolons, so a comma may be a decimal mark.
    semicolons: bool = False
    own_name: bool = True  # the name is from the file, and so tells what the column holds
    from_1904: bool = False  # a bare number counts days from 1904, as on old Macs
    value_labels: Mapping[str, str] = field(default_factory=dict)  # Stata's or SPSS's, by code
    label_order: tuple[str, ...] = ()  # for --by, in place of sorting its labels

    @classmethod
    def of(cls, name: str, values: Iterable[Cell], **conventions: Any) -> Self:
        index = CellIndex()
        codes = np.fromiter(map(index.__getitem__, values), np.int32)
        return cls(name, codes, list(index), **conventions)

    def tally(self) -> np.ndarray:
        """How many rows hold each cell."""
        return np.bincount(self.codes, minlength=len(self.cells))

    def rows_where(self, test: Callable[[Cell], bool]) -> Bools:
        return np.array([test(cell) for cell in self.cells], dtype=bool)[self.codes]

    def with_labels(self) -> Self:
        """Each code that has a value label is read as that label."""
        labels, texts = self.value_labels, map(cell_text, self.cells)
        cells = [
            Labelled(labels[text], text)
            if text in labels and not isinstance(cell, Labelled)
            else cell
            for cell, text in zip(self.cells, texts, strict=True)
        ]
        return replace(self, cells=cells)

    def take(self, rows: Bools) -> Self:
        """These rows only, forgetting the cells that none of them holds."""
        codes = self.codes[rows]
        used = np.zeros(len(self.cells), dtype=bool)
        used[codes] = True
        cells = [self.cells[code] for code in np.flatnonzero(used).tolist()]
        return replace(self, codes=(np.cumsum(used, dtype=np.int32) - 1)[codes], cells=cells)


NewColumn = Callable[[], Column]  # makes a computed column, if that one is asked for


@dataclass(frozen=True)
class Table:
    columns: dict[int, Column]  # by position in the file
    row_numbers: Codes  # as Excel or SAS would show them
    notes: list[Message] = field(default_factory=list)
    files: Column | None = None  # in a stack, the name of each row's file
    # Reads the same rows again with every column, where the file is small enough for that.
    in_full: Callable[[], "Table"] | None = None
    # With --id, a number for each row's identifier: see identities.py.
    identities: Ints | None = None

    def take(self, rows: Bools) -> Self:
        if rows.all():
            return self
        in_full = self.in_full
        return replace(
            self,
            columns={position: column.take(rows) for position, column in self.columns.items()},
            row_numbers=self.row_numbers[rows],
            files=self.files and self.files.take(rows),
            identities=None if self.identities is None else self.identities[rows],
            in_full=in_full and (lambda: in_full().take(rows)),
        )

    def number_of(self, row: int) -> Line:
        if self.files is None:
            return str(self.row_numbers[row])
        file = self.files.cells[self.files.codes[row]]
        return say("{number} of {file}").fill(number=str(self.row_numbers[row]), file=file)

    def numbers_of(self, rows: Bools) -> Message:
        found = np.flatnonzero(rows)
        # Where time runs across the header, one row of the file has become many rows here.
        if self.files is None:
            found = found[np.diff(self.row_numbers[found], prepend=0) != 0]
        return listing(map(self.number_of, found[:5]), total=len(found))

    def cite(self, column: Column, rows: Bools, most: int = 5) -> Message:
        """Lists some rows for a message. A screen also gets their cells, as in: row 4 ('abc')."""
        found = np.flatnonzero(rows)
        cited = [
            row_with_text(self.number_of(row), cell_text(column.cells[column.codes[row]]))
            for row in found[:most]
        ]
        return listing(cited, most, total=len(found))


def row_with_text(number: object, text: str) -> Private:
    with_text = say("row {number} ({cell})").fill(
        number=number, cell=quoted(text) if text else say("blank")
    )
    return Private(with_text, say("row {number}").fill(number=number) if text else with_text)


@dataclass(frozen=True)
class Wanted:
    """What the options say of the table, which helps to find it in the file."""

    names: Collection[str] = ()  # the column names that the options mention
    count: str = "cases"  # what to call the counts, if time runs across the header
    across: bool = False
    identifier: str | None = None  # the text of --id
    is_lookup: bool = False  # a table of labels, which has no dates and no counts


@dataclass(frozen=True)
class Source:
    """An opened file. `load(positions, key)` reads those columns; `key` is the time column."""

    name: str
    sample: list[Column]  # every column, from the first rows
    load: Callable[[Sequence[int], int | None], Table]
    label: str = ""
    notes: list[Message] = field(default_factory=list)
    # The position of the count column, if time ran across the header. The other columns are then
    # the labels and the time.
    only_count: int | None = None
    has_identities: bool = False  # the tables that it loads have their `identities` filled in
    last_changed: date | None = None  # the day on which its file was saved
    # The datasets of --lookup and --covariate-source, by the names that those options give.
    companions: Mapping[str, "Source"] = field(default_factory=dict)

    @property
    def synthetic(self) -> bool:
        return "synthetic" in self.label.casefold()

    @property
    def is_labelled_as_ours(self) -> bool:
        return "gamma_macro" in self.label

    def with_note(self, remark: Message) -> Self:
        return replace(self, notes=[remark, *self.notes])

    def with_columns(
        self,
        samples: Mapping[str, Cell],
        needs: Sequence[int],
        compute: Callable[[Table, int | None, list[Message]], Iterable[NewColumn]],
    ) -> Self:
        """The source with more columns, computed from the `needs` columns and the time column.

        `samples` has the name of each, and a cell of the kind that it holds. `compute` is given
        that table, the time column's position, and notes to add to.
        """
        first = len(self.sample)

        def load(positions: Sequence[int], key: int | None) -> Table:
            own = [position for position in positions if position < first]
            if len(own) == len(positions):
                return self.load(own, key)
            table = self.load(sorted({*own, *needs, *([] if key is None else [key])}), key)
            notes = list(table.notes)
            makers = list(compute(table, key, notes))
            columns = {p: table.columns[p] if p < first else makers[p - first]() for p in positions}
            return replace(table, columns=columns, notes=notes)

        added = [Column.of(name, [cell]) for name, cell in samples.items()]
        return replace(self, sample=[*self.sample, *added], load=load)

    def fit(self, wanted: Wanted) -> int:
        """How many of the wanted columns it has."""
        return sum(bool(matches(self, name)) for name in set(wanted.names))

    def in_memory(self) -> Self:
        """The same source, read whole at its first use and not again."""
        whole = cache(lambda key: self.load(range(len(self.sample)), key))

        def load(positions: Sequence[int], key: int | None) -> Table:
            table = whole(key)
            return replace(table, columns={p: table.columns[p] for p in positions})

        return replace(self, load=load)


class CellIndex(dict[Cell, int]):
    """Gives each new cell the next code."""

    def __missing__(self, cell: Cell) -> int:
        self[cell] = code = len(self)
        return code


def matches(source: Source, name: str) -> list[int]:
    """The positions of the columns that a name means.

    The exact name is tried first, then other spellings of it (see `fold`), then the SAS labels.
    """
    columns = list(enumerate(source.sample))
    return (
        [p for p, column in columns if name and column.name == name]
        or [p for p, column in columns if column.name and fold(column.name) == fold(name)]
        or [p for p, column in columns if column.label and fold(column.label) == fold(name)]
    )


def find(source: Source, name: str) -> int:
    found = matches(source, name)
    if not found:
        names = [column.name for column in source.sample if column.name]
        hint = suggestion(name, names)
        if below := [own for own in names if fold(own).startswith(f"{fold(name)}_")]:
            hint = say("Choose from: {names}.").fill(names=listing(map(quoted_name, below), 12))
        raise InputError("it has no column {name}. {hint}").fill(
            name=quoted_name(name), hint=about_the_header(source, hint)
        )
    if len(found) > 1:
        raise InputError("it has {count} columns named {name}. Rename one.").fill(
            count=len(found), name=quoted_name(name)
        )
    return found[0]


def about_the_header(source: Source, message: Message) -> Message | Private:
    """Returns a message that lists the columns, which without a header are a row's cells."""
    if any(re.search(r"\d{5}", column.name) for column in source.sample):
        return Private(message, "***")
    return message


def find_all(source: Source, lists: Names) -> dict[int, str]:
    """The position and name of each column in some comma-separated lists.

    A column's name may itself hold a comma, so each list is first tried as one name.
    """
    names = [n for text in items(lists) for n in ([text] if matches(source, text) else split(text))]
    return {find(source, name): name.strip() for name in names}
