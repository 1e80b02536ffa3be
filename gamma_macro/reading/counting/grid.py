"""Place the file's rows in a grid that has one cell for each group and date."""

import re
from collections.abc import Callable, Sequence
from copy import copy

import numpy as np
import pandas as pd

from gamma_macro.core.arrays import Bools, Floats, Ints
from gamma_macro.core.calendars import period_name
from gamma_macro.reading import limits
from gamma_macro.reading.cells.codes import key_for
from gamma_macro.reading.cells.numbers import is_dash, read_numbers
from gamma_macro.reading.cells.text import cell_text, fold
from gamma_macro.reading.dating.timeline import Timeline
from gamma_macro.reading.formats.encodings import is_garbled
from gamma_macro.reading.table import Column, Table
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note, quoted, say, warning

BLANK_GROUP = "(blank)"
_MASKED = re.compile(r"(?:<=?|[≤≦]|小於|少於) ?\d+|\*+|suppressed")
_NARROW = say("Use fewer --by columns or variables, or narrow it with --where, --from or --to.")


def _natural(label: str) -> list[object]:
    """A sort key that compares numbers by their value, so that 5-9 comes before 10-14."""
    parts = re.split(r"([0-9]{1,18})", label)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def group_rows(by: Sequence[Column], rows: int, notes: list[Message]) -> tuple[Ints, pd.DataFrame]:
    """Each row's group, and the groups' labels in sorted order."""
    group = np.zeros(rows, dtype=np.int64)
    labels: list[tuple[str, ...]] = [()]
    for column in by:
        limits.check(
            say("values of '{column}'").fill(column=column.name),
            len(column.cells),
            2 * limits.SERIES,
            _NARROW,
        )
        names, codes = _labels(column, notes)
        group *= len(names)
        group += codes[column.codes]
        group, present = pd.factorize(group, sort=True)
        limits.check(say("series"), len(present), limits.SERIES, _NARROW)
        labels = [(*labels[key // len(names)], names[key % len(names)]) for key in present]
    return group, pd.DataFrame(labels, columns=[column.name for column in by])


def _labels(column: Column, notes: list[Message]) -> tuple[list[str], np.ndarray]:
    """The sorted group labels, and for each distinct cell the index of its label.

    Different spellings of one name get the same label.
    """
    key_of = key_for(column.name, column.cells)
    spellings: dict[str, dict[str, None]] = {}
    for cell in column.cells:
        spellings.setdefault(key_of(cell), {})[cell_text(cell)] = None
    if merged := [" = ".join(ways) for ways in spellings.values() if len(ways) > 1]:
        notes.append(
            note("these spellings in '{column}' were taken as one group: {names}.").fill(
                column=column.name, names=listing(merged)
            )
        )
    if garbled := [key for key in spellings if is_garbled(key)]:
        notes.append(
            warning(
                "{count:label} in '{column}' could not be decoded in full, such as {name}. If the "
                "file's encoding is another, give it with --encoding."
            ).fill(count=len(garbled), column=column.name, name=quoted(garbled[0]))
        )
    if "" in spellings:
        notes.append(
            warning("rows with no '{column}' form a group named {name}.").fill(
                column=column.name, name=BLANK_GROUP
            )
        )
    # A diagnosis code is shown with its dot, if the file has it so anywhere.
    label = {
        key: max(ways, key=lambda way: "." in way) or BLANK_GROUP for key, ways in spellings.items()
    }
    stated = {name: place for place, name in enumerate(column.label_order)}
    names = sorted(
        set(label.values()), key=lambda name: (stated.get(name, len(stated)), _natural(name), name)
    )
    index = {name: place for place, name in enumerate(names)}
    return names, np.array([index[label[key_of(cell)]] for cell in column.cells], dtype=np.int32)


class Grid:
    """The cell that each row of the file belongs to. A cell here is one group on one date."""

    def __init__(
        self,
        table: Table,
        timeline: Timeline,
        by: Sequence[Column],
        variables: int,
        notes: list[Message],
    ) -> None:
        self.table, self.timeline, self.notes = table, timeline, notes
        self.stubs = timeline.stubs
        self.cells, self.groups = group_rows(by, len(table.row_numbers), notes)
        self.shape = (len(self.groups), len(timeline.days))
        self.size = self.shape[0] * self.shape[1]
        limits.check(say("series"), self.shape[0] * variables, limits.SERIES, _NARROW)
        limits.check(say("values (dates x series)"), self.size * variables, limits.VALUES, _NARROW)
        self.cells *= self.shape[1]
        self.cells += timeline.slots

    @property
    def slots(self) -> Ints:
        """For each row, the index of its date in the timeline's days."""
        return self.cells % self.shape[1]

    @property
    def halves(self) -> Ints:
        """Like `cells`, but with different numbers for the two halves of a week split at New Year.

        The two halves share a cell, and must not be mistaken for a repeated date.
        """
        return self.cells * 2 + self.stubs

    def keep(self, rows: Bools) -> None:
        self.table = self.table.take(rows)
        self.cells, self.stubs = self.cells[rows], self.stubs[rows]

    def moved(self, slots: Ints) -> "Grid":
        """Returns a copy with each row on another date. A row that has none here is left out."""
        moved = copy(self)
        moved.cells, moved.notes = self.cells - self.slots + slots, []
        moved.keep((slots >= 0) & (slots < self.shape[1]))
        return moved

    def count(self, weights: Floats | Bools | None = None) -> Floats:
        totals = np.bincount(self.cells, weights, minlength=self.size)
        return totals.astype(np.float64).reshape(self.shape)

    def largest(self, values: Floats) -> Floats:
        """Returns the value of each cell's largest row."""
        largest = np.zeros(self.size)
        np.maximum.at(largest, self.cells, values)
        return largest.reshape(self.shape)

    def refuse_repeats(self, way_out: Callable[[], Message]) -> None:
        halves = self.halves
        repeated = np.flatnonzero(np.bincount(halves) > 1)
        if not len(repeated):
            return
        group, slot = divmod(int(repeated[0]) // 2, self.shape[1])
        when = period_name(self.timeline.days[slot], self.timeline.calendar)
        first = " ".join([when, *self.groups.iloc[group]])
        rows = self.table.numbers_of(halves == repeated[0])
        cited = listing(
            [say("{first} (rows {rows})").fill(first=first, rows=rows)], 1, total=len(repeated)
        )
        raise InputError("a date occurs more than once: {cited}. {way_out}").fill(
            cited=cited, way_out=way_out()
        )

    def numbers(self, position: int, dash: float = np.nan) -> Floats:
        """A column's value in each row, NaN where blank."""
        column = self.table.columns[position]
        values, unreadable = read_numbers(column)
        for code in np.flatnonzero(unreadable):  # the US CDC writes X for "not collected"
            unreadable[code] = fold(column.cells[code]) != "x"
        if unreadable.any():
            advice = say("Mend it, or leave it blank.")
            if column.semicolons:
                advice = say("With semicolons, 1,234 and 1.234 are unclear: write 1234.")
            if any(_MASKED.fullmatch(fold(column.cells[c])) for c in np.flatnonzero(unreadable)):
                advice = say(
                    "Small counts were masked to protect privacy, and any guess at them would "
                    "bend the result. Download the data again with larger groups."
                )
            rows = self.table.cite(column, unreadable[column.codes])
            raise InputError("'{column}' is not a number in {rows}. {advice}").fill(
                column=column.name, rows=rows, advice=advice
            )
        if (huge := np.abs(values) > limits.LARGEST_COUNT).any():
            raise InputError("'{column}' is too large in {rows}. Mend it.").fill(
                column=column.name, rows=self.table.cite(column, huge[column.codes])
            )
        for code in np.flatnonzero(np.isnan(values)):
            values[code] = dash if is_dash(column.cells[code]) else np.nan
        return values[column.codes]

    def mean(self, position: int) -> Floats:
        values = self.numbers(position)
        rows = self.count(~np.isnan(values))
        total = self.count(np.nan_to_num(values))
        return np.where(rows > 0, total, np.nan) / np.maximum(rows, 1)
