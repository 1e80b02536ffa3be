"""A table with time across its header, turned into the usual rows: labels, a time and a count."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np

from gamma_macro.reading import limits
from gamma_macro.reading.cells.dates import (
    NO_YEAR,
    is_written_date,
    lacks_year,
    meanings_of,
    without_time,
)
from gamma_macro.reading.cells.numbers import number
from gamma_macro.reading.cells.text import cell_text, fold, is_blank, is_total
from gamma_macro.reading.cells.weeks import (
    is_month,
    says_months,
    says_weeks,
    week_label,
    week_number,
    year_number,
)
from gamma_macro.reading.formats.headers import WITHIN, carried, is_sub_header
from gamma_macro.reading.table import (
    Cell,
    CellIndex,
    Column,
    Row,
    RowReader,
    Source,
    Table,
    Wanted,
    row_with_text,
)
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note, quoted, quoted_name, say
from gamma_macro.words.suspicions import Suspicion

_LEAST_TIMES = 3
_YEAR = re.compile(r"(?:19|20)\d\d ?年?|(?:民國)?\d{2,3} ?年")
_MONTHS = say("its columns are months. Use daily or weekly counts.")


class Heading(NamedTuple):
    above: Sequence[Row]
    row: Row
    times: dict[int, Cell]  # the date or week that heads each column, by its position
    below: Row | None = None  # the names of the columns under each time, where there are several


def find_heading(top: Sequence[Row], wanted: Wanted) -> Heading | None:
    """Find a header row made of dates or weeks, or return None.

    It is the first such row that has counts below it and no ordinary header above it.
    """
    for at, row in enumerate(top[:WITHIN]):
        limits.check(say("columns"), len(row), limits.COLUMNS, say("Split the file by year."))
        if len(row) < _LEAST_TIMES and not wanted.across:
            continue
        heading = Heading(top[:at], row, _times(row, top[:at], wanted.across))
        if heading.times and at + 1 < len(top):
            heading = _with_sub_columns(heading, top[at + 1])
        if wanted.across and len(heading.times) > 1:
            return heading
        if len(heading.times) >= _LEAST_TIMES and _is_plainly_one(heading, top[at + 1 :], wanted):
            return heading
        if not any(_is_time(cell) for below in top[at + 1 : at + 4] for cell in below):
            if 2 * sum(map(is_month, row)) > len(row) >= _LEAST_TIMES:
                raise InputError(_MONTHS)
            if 2 * sum(map(lacks_year, row)) > len(row) > 7 and not any(map(_is_time, top[-1])):
                raise InputError(NO_YEAR).fill(
                    cell=quoted(cell_text(next(filter(lacks_year, row))))
                )
    if wanted.across:
        raise InputError(
            "no row of dates or weeks was found across the top. Write them as 2024-05-01 or "
            "2024-W18, or leave out --across."
        )
    return None


def _with_sub_columns(heading: Heading, below: Row) -> Heading:
    first = min(heading.times)
    if not is_sub_header(below[first:]):
        return heading
    upper = [heading.times.get(position, cell) for position, cell in enumerate(heading.row)]
    times = set(heading.times.values())
    spread = {
        p: up for p, (up, _) in enumerate(carried(upper, below)) if p >= first and up in times
    }
    width = max(len(below), len(upper))
    row, below = ([*own, *[""] * (width - len(own))] for own in (heading.row, below))
    return Heading(heading.above, row, spread, below)


def _is_time(cell: Cell) -> bool:
    return is_written_date(cell) or week_label(cell) is not None


def _times(row: Row, above: Sequence[Row], told: bool) -> dict[int, Cell]:
    written = {p: cell for p, cell in enumerate(row) if _is_time(cell)}
    dashed = {p: cell for p, cell in enumerate(row) if week_label(cell, dashed=True)}
    if len(written) < len(dashed) and not all(map(is_month, dashed.values())):
        return dashed
    if len(written) > 1:
        return written
    for years in reversed(above[-3:]):
        if weeks := _under_years(row, years):
            return weeks
    day_numbers = {p: cell for p, cell in enumerate(row) if told and meanings_of(cell)}
    return day_numbers if len(day_numbers) >= max(_LEAST_TIMES, len(row) / 2) else {}


def _under_years(row: Row, years: Row) -> dict[int, Cell]:
    """The week, such as 2024-W05, at each position of a row of week numbers.

    Each number takes its year from the row of `years`, straight above it or further to the left.
    The result is empty unless most of the weeks are consecutive.
    """
    found: dict[int, Cell] = {}
    year, last, in_turn = None, 0, 0
    for position, cell in enumerate(row):
        if position < len(years) and cell_text(years[position]):
            written = year_number(years[position], roc="年" in cell_text(years[position]))
            year, last = written, last if written == year else 0
        if year and (week := week_number(cell)) is not None:
            found[position] = f"{year}-W{week:02}"
            last, in_turn = week, in_turn + (not last or abs(week - last) == 1)
    return found if in_turn > 0.8 * len(found) else {}


def _is_plainly_one(heading: Heading, below: Sequence[Row], wanted: Wanted) -> bool:
    """Whether this row is plainly a header, and not a row of data that holds several dates."""
    times, below = heading.times, below[bool(heading.below) : 20]
    if {fold(heading.row[p]) for p in times} & set(map(fold, wanted.names)):
        return False
    for row in heading.above:
        words = {fold(row[p]) for p in times if p < len(row) and week_number(row[p]) is None}
        if sum(not year_number(word, roc=True) for word in words - {""}) >= _LEAST_TIMES:
            return False
    cells = [row[p] for row in below for p in times if p < len(row) and cell_text(row[p])]
    counts = sum(number(cell) is not None and not _is_time(cell) for cell in cells)
    dated = sum(any(map(_is_time, row[: min(times)])) for row in below if len(row) > 1)
    return 2 * counts > len(cells) and (dated <= len(below) / 2 or len(times) > 7)


def turned(rows: RowReader, heading: Heading, wanted: Wanted, **conventions: Any) -> Source:
    if any(
        says_months(cell) and len(cell_text(cell)) < 9
        for row in [*heading.above[-3:], heading.row]
        for cell in row
    ):
        raise InputError(_MONTHS)
    labels, notes = _label_columns(heading)
    notes += _check_week_numbers(heading)
    row_numbers, names, codes, cells = _read_body(rows, heading, list(labels), notes)
    width, columns = len(heading.times), []
    for place, name in enumerate(labels.values()):
        own = Column.of(name, (row[place] for row in names), **conventions)
        columns.append(replace(own, codes=np.repeat(own.codes, width)))
    for label in columns[:-1]:
        if label.cells and cell_text(label.cells[0]) and any(map(is_blank, label.cells)):
            problem = say(
                "row {rows} has no '{column}'. If it belongs to the name above it, fill that in."
            ).fill(
                column=label.name,
                rows=listing(np.array(row_numbers)[label.rows_where(is_blank)[::width]]),
            )
            notes.append(Suspicion.BLANK_LABELS.raised(problem, matters=_is_used(label, wanted)))
    weekly = any(week_label(cell, dashed=True) for cell in heading.times.values())
    by_column = {"group": [heading.below[p] for p in heading.times]} if heading.below else {}
    by_column["week" if weekly else "date"] = list(map(without_time, heading.times.values()))
    for name, values in by_column.items():
        own = Column.of(name, values, **conventions)
        columns.append(replace(own, codes=np.tile(own.codes, len(names))))
    counts = Column(wanted.count, codes.astype(np.int32), list(cells), **conventions)
    return as_source(columns, counts, np.repeat(row_numbers, width), heading.above, notes)


def _is_used(label: Column, wanted: Wanted) -> bool:
    """Whether an option names the column. Under a plain --sum, every row is added all the same."""
    return fold(label.name) in map(fold, wanted.names)


def as_source(
    columns: list[Column],
    counts: Column,
    row_numbers: Any,
    above: Sequence[Row],
    notes: list[Message],
) -> Source:
    """A Source for a table that was turned into rows. `columns` are the labels, then the time."""
    _check_count_name(counts.name, columns[:-1])
    columns = [*columns, replace(counts, own_name=counts.name != "cases")]
    table = Table(dict(enumerate(columns)), np.asarray(row_numbers, np.int32))

    def load(positions: Sequence[int], _key: int | None) -> Table:
        return replace(table, columns={position: columns[position] for position in positions})

    title = " ".join(cell_text(cell) for row in above for cell in row)
    return Source("", columns, load, title, notes, only_count=len(columns) - 1)


def _check_week_numbers(heading: Heading) -> list[Message]:
    """Check the week numbers that take their year from a row above.

    A jump of over half a year within one year is refused. Weeks 1 to 12 alone may be months.
    """
    weeks = [week_label(time) for p, time in heading.times.items() if week_number(heading.row[p])]
    for earlier, later in pairwise(filter(None, weeks)):
        if earlier[0] == later[0] and abs(later[1] - earlier[1]) > 26:
            raise InputError(
                "week {later} follows week {earlier} under the same year. Write each year above "
                "its first week."
            ).fill(earlier=earlier[1], later=later[1])
    named = any(says_weeks(cell) for row in [*heading.above, heading.row] for cell in row)
    if not named and [week[1] for week in weeks if week] == list(range(1, 13)):
        problem = say(
            "the numbers 1 to 12 in row {row} may be months, and not weeks. Use daily or weekly "
            "counts; if they are weeks, write 週 or week beside them."
        ).fill(row=len(heading.above) + 1)
        return [Suspicion.MONTHS.raised(problem)]
    return []


def _label_columns(heading: Heading) -> tuple[dict[int, str], list[Message]]:
    labels, totals = {}, []
    for position, cell in enumerate(heading.row):
        if position in heading.times:
            continue
        near = [*reversed(heading.above[-2:]), heading.below or []]
        upward = (row[position] for row in near if position < len(row))
        name = next(filter(None, map(cell_text, [cell, *upward])), "")
        if position < min(heading.times):
            labels[position] = name or ("label" if not position else f"label{position + 1}")
        elif is_total(name):
            totals.append(quoted_name(name))
        elif name and (position < max(heading.times) or re.match(r"\d", name)):
            raise InputError(
                "{cell} stands among the times in row {row}, but is no date or week. Mend it."
            ).fill(cell=quoted_name(name), row=len(heading.above) + 1)
        elif name:
            labels[position] = name
    notes = [
        note(
            "the dates are in row {row}, across the top. The columns of labels are: {labels}."
        ).fill(
            row=len(heading.above) + 1,
            labels=listing(map(quoted_name, [*labels.values(), *["group"] * bool(heading.below)])),
        )
    ]
    if totals:
        notes.append(note("set aside the totals under {columns}.").fill(columns=listing(totals)))
    return labels, notes


def _read_body(
    rows: RowReader, heading: Heading, labels: list[int], notes: list[Message]
) -> tuple[list[int], list[Row], np.ndarray, CellIndex]:
    """The data rows' numbers, their labels, a code for each count, and the cells of those codes."""
    numbers, names, codes, cells = [], [], array("i"), CellIndex()
    first, width = len(heading.above) + 1 + bool(heading.below), len(heading.row)
    nameless = [p for p in range(min(heading.times), max(heading.times)) if p not in heading.times]
    remarks = []
    for row_number, row in enumerate(islice(rows(), first, None), first + 1):
        filled = [position for position, cell in enumerate(row) if cell != "" and cell_text(cell)]
        if not filled or row in (heading.row, heading.below):
            continue
        if len(filled) < len(heading.times) / 2 and all(
            _YEAR.fullmatch(fold(row[p])) for p in filled
        ):
            raise InputError(
                "row {row} begins another year's table. Put the years side by side, under one "
                "header."
            ).fill(row=row_number)
        if filled == [0] and 0 not in heading.times:
            remarks.append(row_with_text(row_number, cell_text(row[0])))
            continue
        if len(row) <= max(heading.times) or filled[-1] >= width:
            raise InputError(
                "row {row} has {count} cells and the header has {width}. Mend it, or export the "
                "file again."
            ).fill(row=row_number, count=len(row), width=width)
        if stray := [
            row[p] for p in nameless if number(row[p]) is not None and not cell_text(heading.row[p])
        ]:
            raise InputError(
                "{cell} in row {row} stands between the times, in a column with no name. Name the "
                "columns under each time in a second header row."
            ).fill(cell=quoted(cell_text(stray[0])), row=row_number)
        numbers.append(row_number)
        names.append([row[p] if p < len(row) else "" for p in labels])
        codes.extend([cells[row[p]] for p in heading.times])
        limits.check(
            say("values (dates x series)"),
            len(codes),
            limits.VALUES,
            say("Split the file by year."),
        )
    if remarks:
        notes.append(
            note("set aside {count:remark}: {rows}.").fill(
                count=len(remarks), rows=listing(remarks, 3)
            )
        )
    totals = np.array([any(map(is_total, own)) for own in names], dtype=bool)
    totals &= not totals.all()
    if totals.any():
        cited = listing(np.array(numbers)[totals])
        notes.append(
            note("set aside {count:totals row}: row {rows}.").fill(count=totals.sum(), rows=cited)
        )
    kept = np.flatnonzero(~totals)
    used, places = np.unique(np.reshape(codes, (-1, len(heading.times)))[kept], return_inverse=True)
    every = list(cells)
    index = CellIndex({every[code]: place for place, code in enumerate(used.tolist())})
    return [numbers[k] for k in kept], [names[k] for k in kept], places.ravel(), index


def _check_count_name(name: str, labels: list[Column]) -> None:
    """Refuse a --var that lists several names, or that names a label column or one of the rows.

    Here --var only gives the count a name. The sum of all rows could otherwise be reported under
    the name of one of them.
    """
    for column in labels:
        if "," in name or fold(name) == fold(column.name):
            raise InputError(
                "the dates are in the header row, so --var only gives the count a name. Leave it "
                "out, and choose rows with --by or --where."
            )
        if len(column.cells) > 1 and fold(name) in set(map(fold, column.cells)):
            raise InputError(
                "the dates run across the top, so {name} is a row. Leave out --var, and add "
                '--where "{test}".'
            ).fill(name=quoted_name(name), test=f"{column.name}={name}")
