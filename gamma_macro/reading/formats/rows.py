"""Rows from a text file or a sheet: find the header, and set aside what is not data."""

import re
from array import array
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import islice
from operator import itemgetter
from typing import Any

import numpy as np

from gamma_macro.reading import limits
from gamma_macro.reading.cells.dates import meanings_of, without_time
from gamma_macro.reading.cells.numbers import number
from gamma_macro.reading.cells.text import cell_text, fold, is_total
from gamma_macro.reading.cells.weeks import week_label, year_number
from gamma_macro.reading.columns.identities import EXACT_IN_EXCEL, combined, identities_of
from gamma_macro.reading.columns.lookups import NO_LOOKUP_TABLE
from gamma_macro.reading.formats import across, year_columns
from gamma_macro.reading.formats.headers import (
    WITHIN,
    header_of_labels,
    is_dashed_date,
    read_header,
)
from gamma_macro.reading.formats.stack import stack_sheets
from gamma_macro.reading.table import (
    SAMPLE_ROWS,
    Cell,
    CellIndex,
    Column,
    Row,
    RowReader,
    Source,
    Table,
    Wanted,
    find_all,
    row_with_text,
)
from gamma_macro.words.errors import InputError, suggestion
from gamma_macro.words.messages import (
    Message,
    Private,
    listing,
    note,
    quoted,
    quoted_name,
    say,
)
from gamma_macro.words.suspicions import Suspicion

_CHUNK = 500  # small, so that rows are freed before the garbage collector has to look at them
_REMARK_MARK = re.compile(
    r"# |[*※] ?[^\d ]|\(?(?:註|注意|備註|附註|說明|資料來源|製表|列印|(?:note|source)s?:)"
)
_WORD = re.compile(r"[a-z]{2}|[^\W\d_a-z年月日]")
_NOT_TIME = -1
_HEADERS = note("set aside {count:repeated header}: {rows}.")
_TOTALS = note("set aside {count:totals row}: {rows}.")
_REMARKS = note("set aside {count:remark}: {rows}.")


def source_from_sheets(
    sheets: dict[str, list[Row]],
    told: str | None,
    wanted: Wanted,
    hidden: Collection[str] = (),
    **conventions: Any,
) -> Source:
    """Open the sheet that --sheet names, or stack the sheets that fit its pattern.

    Without --sheet, the one sheet that best fits the wanted columns is opened.
    """

    def opened(name: str) -> Source:
        return source_from_rows(lambda: iter(sheets[name]), wanted, **conventions)

    def fit(name: str) -> tuple[int, bool, bool]:
        header = read_header(sheets[name], wanted.names)
        names = set(map(fold, header.names if header else ()))
        is_table = len(names - {""}) > 1 or bool(across.find_heading(sheets[name], wanted))
        return len(names & set(map(fold, wanted.names))), is_table, name not in hidden

    if told is None:
        fits = {name: fit(name) for name in sheets}
        most = max(fits.values())
        best = [name for name in sheets if fits[name] == most]
    elif not (best := [name for name in sheets if fold(name) == fold(told)]):
        pattern = fold(told).replace("[", "[[]")
        if fitting := [n for n in sheets if fnmatchcase(fold(n), pattern) and n not in hidden]:
            return stack_sheets({name: sheets[name] for name in fitting}, opened, wanted)
        raise InputError("it has no sheet {told} with data. {suggestion}").fill(
            told=quoted_name(told), suggestion=suggestion(told, sheets)
        )
    if len(best) > 1:
        raise InputError("it has several sheets: {sheets}. Choose one with --sheet.").fill(
            sheets=listing(best, 12)
        )
    source = opened(best[0])
    if told is None and len(sheets) > 1:
        return source.with_note(note("read sheet {name}.").fill(name=quoted_name(best[0])))
    return source


def source_from_rows(rows: RowReader, wanted: Wanted, **conventions: Any) -> Source:
    """Find the table in some rows, and open it. Every Column gets the fields in `conventions`."""
    top = list(islice(rows(), WITHIN + SAMPLE_ROWS))
    if wanted.is_lookup:
        if (header := header_of_labels(top, wanted.names)) is None:
            raise InputError(NO_LOOKUP_TABLE)
    elif heading := across.find_heading(top, wanted):
        return across.turned(rows, heading, wanted, **conventions)
    elif years := year_columns.find_years(top):
        return year_columns.turned(rows, years, wanted, **conventions)
    else:
        header = read_header(top, wanted.names)
    if header is None:
        raise InputError(
            "it has no header row. Put the column names in a row above the data, with the dates "
            "running down one column."
        )
    width, first, after = len(header.names), header.rows.start, header.rows.stop
    limits.check(say("columns"), width, limits.COLUMNS, say("Keep one row per date and group."))
    title = [text for text in map(_row_text, top[:first]) if text]
    if any(len(row) == width and _is_like(row, top[after:]) for row in top[:first]):
        raise InputError("there is data above the header in row {row}. Move the header up.").fill(
            row=first + 1
        )

    def column(position: int, codes: Any, cells: list[Cell]) -> Column:
        name, other_name = header.names[position], header.other_names[position]
        return Column(name, np.asarray(codes, np.int32), cells, other_name, **conventions)

    def load(positions: Sequence[int], key: int | None) -> Table:
        reader = _Reader(top[first:after], positions, key, after + 1, identifiers)
        reader.read(islice(rows(), after, None))
        columns = {p: column(p, reader.codes[p], list(reader.indexes[p])) for p in positions}
        identities = np.asarray(reader.identities, np.int64) if identifiers else None
        row_numbers = np.asarray(reader.row_numbers, np.int32)
        return Table(columns, row_numbers, reader.notes(_usual_width(body)), identities=identities)

    body = [row for row in top[after:] if _row_text(row) and row not in top[first:after]]
    sample = []
    for position in range(width):
        own = Column.of("", (row[position] for row in body if position < len(row)))
        sample.append(column(position, own.codes, own.cells))
    source = Source("", sample, load, label=" ".join(map(_row_text, top[: after - 1])).strip())
    identifiers: list[int] = []
    with suppress(InputError):  # a name that fits no column is refused with the other options'
        identifiers = list(find_all(source, wanted.identifier or ()))
    source = replace(source, has_identities=bool(identifiers))
    if not title:
        return source
    return source.with_note(
        note("set aside the title {title}.").fill(title=quoted(" ".join(title)))
    )


def _usual_width(rows: Sequence[Row]) -> int:
    """Returns how many cells a row has up to the last column that is mostly filled."""
    filled = Counter(p for row in rows for p, cell in enumerate(row) if cell_text(cell))
    return 1 + max((p for p, count in filled.items() if 2 * count > len(rows)), default=0)


def _is_like(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row has dates and numbers just where the first data row has them."""

    def shape(cells: Row) -> list[tuple[bool, bool]]:
        return [(is_dashed_date(cell), number(cell) is not None) for cell in cells]

    first = next(filter(_row_text, below), [])
    return len(row) > 1 and any(map(any, shape(row))) and shape(row) == shape(first)


def _row_text(row: Row) -> str:
    return " ".join(filter(None, map(cell_text, row)))


class _TimeCodes(dict[Cell, int]):
    """Gives each cell of the time column the code of its day, or _NOT_TIME if it is not a time.

    The time of day is dropped, so that millions of time stamps do not fill memory.
    """

    def __init__(self, index: CellIndex) -> None:
        self.index = index

    def __missing__(self, cell: Cell) -> int:
        if len(self) > 200_000:
            self.clear()
        day = without_time(cell)
        if day is not cell and day != cell:
            code = self[day]
        elif meanings_of(day) or week_label(day, dashed=True) or year_number(day, roc=True):
            code = self.index[day]
        else:
            code = _NOT_TIME
        self[cell] = code
        return code


class _Reader:
    """Collects some columns from the rows, and sets aside the rows that are not data.

    For speed, rows are added a chunk at a time. They are examined one by one only where a chunk may
    hold something else, such as a row of the wrong length or with no time.
    """

    def __init__(
        self,
        header: list[Row],
        positions: Sequence[int],
        key: int | None,
        first_row: int,
        identifiers: Sequence[int],
    ) -> None:
        self.width, self.header, self.key = max(map(len, header)), list(map(_folded, header)), key
        self.indexes = {position: CellIndex() for position in positions}
        self.codes = {position: array("i") for position in positions}
        self.row_numbers = array("i")
        self.identities, self._identifiers = array("q"), identifiers
        self._times = _TimeCodes(CellIndex() if key is None else self.indexes[key])
        self._next = first_row
        self._remarks: list[tuple[int, Row]] = []  # footnotes, unless data follows them
        self._aside: dict[Message, list[Message | Private]] = {}
        self._short: dict[int, int] = {}  # the number of cells in each row that has too few

    def read(self, rows: Iterator[Row]) -> None:
        while chunk := list(islice(rows, _CHUNK)):
            if not self._add_whole(chunk):
                for offset, row in enumerate(chunk):
                    self._sort(self._next + offset, row)
            self._next += len(chunk)
            limits.check(say("rows"), self._next, limits.ROWS, say("Split the file by year."))
        self._accept_remarks()
        if self._short and list(self._short) == [self.row_numbers[-1]]:
            raise InputError(
                "its last row (row {row}) has fewer cells than the header, as if the file were cut "
                "short. Export it again, or complete or delete that row."
            ).fill(row=self.row_numbers[-1])

    def notes(self, usual_width: int) -> list[Message]:
        notes = [kind.fill(count=len(r), rows=listing(r, 3)) for kind, r in self._aside.items()]
        if not self._short:
            return notes
        # Some programs leave out the blank cells that end a row, and then do so in many rows. A
        # cell that is lost anywhere else moves the later ones into the wrong columns.
        is_a_habit = len(self._short) > 2
        suspect = [
            row for row, cells in self._short.items() if cells < usual_width or not is_a_habit
        ]
        problem = say(
            "row {rows} has fewer cells than the header, so its values may stand in the wrong "
            "columns. Give it a cell for each column, even if that is empty."
        ).fill(rows=listing(suspect or self._short))
        could_shift = bool(self._identifiers) or list(self.codes) != [0]
        return [*notes, Suspicion.SHORT_ROW.raised(problem, matters=bool(suspect) and could_shift)]

    def _add_whole(self, chunk: list[Row]) -> bool:
        if self.key is None or self._remarks or set(map(len, chunk)) != {self.width}:
            return False
        times = list(map(self._times.__getitem__, map(itemgetter(self.key), chunk)))
        if _NOT_TIME in times:
            return False
        for position, index in self.indexes.items():
            cells = map(itemgetter(position), chunk)
            codes = times if position == self.key else list(map(index.__getitem__, cells))
            self.codes[position].fromlist(codes)
        self._identify(chunk)
        self.row_numbers.extend(range(self._next, self._next + len(chunk)))
        return True

    def _has_time(self, row: Row) -> bool:
        with suppress(IndexError):
            return self.key is not None and self._times[row[self.key]] != _NOT_TIME
        return False

    def _sort(self, row_number: int, row: Row) -> None:
        if not self._has_time(row):
            if not any(map(cell_text, row)):
                return
            if _folded(row) in self.header:
                self._accept_remarks()
                self._aside.setdefault(_HEADERS, []).append(
                    say("row {number}").fill(number=row_number)
                )
                return
            # Without a time column, only a line that is too short for a row can be told from data.
            can_be_told = self.key is not None or len(row) == 1 < self.width
            if can_be_told and self._is_aside(row_number, row):
                return
        for remark in self._remarks:
            self._add(*remark)
        self._remarks.clear()
        self._add(row_number, row)

    def _is_aside(self, row_number: int, row: Row) -> bool:
        first, *others = filter(cell_text, row)
        if any(map(is_total, row)):
            self._set_aside(_TOTALS, row_number, row)
        elif _REMARK_MARK.match(fold(first)) and first is row[0]:
            self._set_aside(_REMARKS, row_number, row)
        elif first is row[0] and not others and _WORD.search(fold(first)):
            self._remarks.append((row_number, row))
        else:
            return False
        return True

    def _accept_remarks(self) -> None:
        for remark in self._remarks:
            self._set_aside(_REMARKS, *remark)
        self._remarks.clear()

    def _set_aside(self, kind: Message, row_number: int, row: Row) -> None:
        self._aside.setdefault(kind, []).append(row_with_text(row_number, _row_text(row)))

    def _add(self, row_number: int, row: Row) -> None:
        if any(map(cell_text, row[self.width :])):
            raise InputError(
                "row {row} has {count} cells and the header has {width}: {text}. Put quotes around "
                'any value with a comma in it, such as "1,234", or delete the row.'
            ).fill(row=row_number, count=len(row), width=self.width, text=quoted(_row_text(row)))
        if len(row) < self.width:
            if len(row) < max(map(len, self.header)):
                self._short[row_number] = len(row)
            row = row + [""] * (self.width - len(row))
        for position, index in self.indexes.items():
            cell = row[position]
            self.codes[position].append(index[without_time(cell) if position == self.key else cell])
        self._identify([row])
        self.row_numbers.append(row_number)

    def _identify(self, rows: list[Row]) -> None:
        if self._identifiers:
            columns = (list(map(itemgetter(position), rows)) for position in self._identifiers)
            identities = combined(identities_of(cells, EXACT_IN_EXCEL) for cells in columns)
            self.identities.frombytes(identities.tobytes())


def _folded(row: Row) -> list[str]:
    """The row's cells after `fold`, without empty ones at the end, to compare with the header."""
    cells = list(map(fold, row))
    while cells and not cells[-1]:
        cells.pop()
    return cells
