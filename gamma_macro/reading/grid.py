"""Rows into a grid of groups by time: groups, repeats, totals and sums."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from gamma_macro.arrays import Bools, Floats, Ints
from gamma_macro.calendars import period_name
from gamma_macro.errors import InputError
from gamma_macro.messages import Message, listing, note, say, warning
from gamma_macro.reading import limits
from gamma_macro.reading.cells.numbers import read_numbers
from gamma_macro.reading.cells.text import cell_text, fold, is_total
from gamma_macro.reading.columns import is_rate
from gamma_macro.reading.table import Column, Table
from gamma_macro.reading.timeline import Timeline

BLANK_GROUP = "(blank)"
_NARROW = say("Use fewer --by columns or variables, or narrow it with --where, --from or --to.")


def _natural(label: str) -> list[object]:
    """Sorts 5-9 before 10-14."""
    parts = re.split(r"([0-9]{1,18})", label)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def group_rows(
    table: Table, by: tuple[int, ...], notes: list[Message]
) -> tuple[Ints, pd.DataFrame]:
    """Each row's group, and the groups' labels in sorted order."""
    group = np.zeros(len(table.row_numbers), dtype=np.int64)
    labels: list[tuple[str, ...]] = [()]
    for column in (table.columns[position] for position in by):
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
    return group, pd.DataFrame(labels, columns=[table.columns[position].name for position in by])


def _labels(column: Column, notes: list[Message]) -> tuple[list[str], np.ndarray]:
    """One label for all spellings of a name, and each cell's place among the labels."""
    spellings: dict[str, dict[str, None]] = {}
    for cell in column.cells:
        spellings.setdefault(fold(cell), {})[cell_text(cell)] = None
    if merged := [" = ".join(ways) for ways in spellings.values() if len(ways) > 1]:
        notes.append(
            note("in '{column}', took as one group: {names}.").fill(
                column=column.name, names=listing(merged)
            )
        )
    if "" in spellings:
        notes.append(
            warning("rows with no '{column}' form a group named {name}.").fill(
                column=column.name, name=BLANK_GROUP
            )
        )
    label = {key: next(iter(ways)) or BLANK_GROUP for key, ways in spellings.items()}
    names = sorted(set(label.values()), key=lambda name: (_natural(name), name))
    index = {name: place for place, name in enumerate(names)}
    return names, np.array([index[label[fold(cell)]] for cell in column.cells], dtype=np.int32)


class Grid:
    """Knows each row's cell, a cell being one group on one date."""

    def __init__(
        self,
        table: Table,
        timeline: Timeline,
        by: tuple[int, ...],
        variables: int,
        notes: list[Message],
    ) -> None:
        self.table, self.timeline, self.notes = table, timeline, notes
        self.stubs = timeline.stubs
        self.cells, self.groups = group_rows(table, by, notes)
        self.shape = (len(self.groups), len(timeline.days))
        self.size = self.shape[0] * self.shape[1]
        limits.check(say("series"), self.shape[0] * variables, limits.SERIES, _NARROW)
        limits.check(say("values (dates x series)"), self.size * variables, limits.VALUES, _NARROW)
        self.cells *= self.shape[1]
        self.cells += timeline.slots

    def count(self, weights: Floats | Bools | None = None) -> Floats:
        totals = np.bincount(self.cells, weights, minlength=self.size)
        return totals.astype(np.float64).reshape(self.shape)

    def refuse_repeats(self, way_out: Message) -> None:
        """The two halves of a week split at New Year are no repeat."""
        halves = self.cells * 2 + self.stubs
        repeated = np.flatnonzero(np.bincount(halves) > 1)
        if not len(repeated):
            return
        group, slot = divmod(int(repeated[0]) // 2, self.shape[1])
        when = period_name(self.timeline.days[slot], self.timeline.calendar)
        first = " ".join([when, *self.groups.iloc[group]])
        rows = listing(self.table.row_numbers[halves == repeated[0]])
        cited = listing(
            [say("{first} (rows {rows})").fill(first=first, rows=rows)], 1, total=len(repeated)
        )
        raise InputError("a date occurs more than once: {cited}. {way_out}").fill(
            cited=cited, way_out=way_out
        )

    def set_totals_aside(self, columns: list[Column], counts: Iterable[int], whole: bool) -> None:
        """A row labelled as a total would count its parts twice, where they are there too.

        `whole` says that no part was left out on purpose.
        """
        depth = np.zeros(len(self.cells), dtype=np.int16)
        for column in columns:
            depth += column.rows_where(is_total)
        if not depth.any():
            return
        finest = np.full(self.size, depth.max())
        np.minimum.at(finest, self.cells, depth)
        totals = depth > finest[self.cells]
        if totals.any():
            for position in counts:
                self._check_totals(position, totals, whole)
            rows = listing(self.table.row_numbers[totals])
            self.notes.append(
                note("set aside {count:totals row}: row {rows}.").fill(
                    count=totals.sum(), rows=rows
                )
            )
            self.table, self.cells = self.table.take(~totals), self.cells[~totals]
            self.stubs = self.stubs[~totals]

    def _check_totals(self, position: int, totals: Bools, whole: bool) -> None:
        column = self.table.columns[position]
        values = np.nan_to_num(read_numbers(column)[0])[column.codes]
        parts, stated = self.count(values * ~totals).ravel(), np.zeros(self.size)
        np.maximum.at(stated, self.cells[totals], values[totals])
        # Subtotals are smaller than the whole, but together they reach it.
        together, told = self.count(values * totals).ravel(), stated > 0
        if not told.any():
            return
        if (together < 0.9 * parts)[told].mean() > 0.5:
            raise InputError(
                "its totals rows are not the sum of the others, so '{column}' holds rates or "
                "overlapping groups, which cannot be added. Pick the totals rows with --where, or "
                "use --by."
            ).fill(column=column.name)
        if whole and (stated > 1.02 * parts + 0.5)[told].mean() > 0.5:
            self.notes.append(
                warning(
                    "the totals rows of '{column}' are larger than the sum of the others, which "
                    "was used. For those totals, pick them with --where."
                ).fill(column=column.name)
            )

    def numbers(self, position: int, *, signed: bool = False) -> Floats:
        """A column's value in each row, NaN where blank."""
        column = self.table.columns[position]
        values, unreadable = read_numbers(column)
        for code in np.flatnonzero(unreadable):  # how the US CDC marks "not collected"
            unreadable[code] = fold(column.cells[code]) != "x"
        advice = say("Mend it, or leave it blank.")
        if column.semicolons:
            advice = say("With semicolons, 1,234 and 1.234 are unclear: write 1234.")
        problems = {
            say("'{column}' is not a number in {rows}. {advice}").fill(advice=advice): unreadable,
            say("'{column}' is negative in {rows}. A count cannot be: correct it in the file."): (
                values < 0
            )
            & (not signed),
            say("'{column}' is too large in {rows}. Mend it."): np.abs(values)
            > limits.LARGEST_COUNT,
        }
        for problem, cells in problems.items():
            if cells.any():
                rows = self.table.cite(column, cells[column.codes])
                raise InputError(problem).fill(column=column.name, rows=rows)
        return values[column.codes]

    def holds_rates(self, position: int) -> bool:
        return is_rate(self.table.columns[position], self.numbers(position, signed=True)[:100_000])

    def negatives(self, position: int, imputed: Bools) -> Bools:
        """The cells with a negative row, all of which must be on dates that are to be imputed."""
        column, rows = self.table.columns[position], self.numbers(position, signed=True) < 0
        if rows.any() and (refused := rows & ~imputed[self.cells % self.shape[1]]).any():
            raise InputError(
                "'{column}' is negative in {rows}. Correct it in the file, or add --impute "
                "negative to use the mean of its neighbours."
            ).fill(column=column.name, rows=self.table.cite(column, refused))
        return self.count(rows) > 0

    def total(self, position: int, *, rates: bool = False) -> tuple[Floats, Bools]:
        """A column's sum in each cell, and the cells that hold a blank."""
        name, values = self.table.columns[position].name, self.numbers(position, signed=True)
        blank = np.isnan(values)
        values[blank] = 0
        if rates:
            return self._one_rate(name, values), self.count(blank) > 0
        totals = self.count(values)
        self._warn_of_hidden_totals(name, values, totals.ravel())
        return totals, self.count(blank) > 0

    def _one_rate(self, name: str, values: Floats) -> Floats:
        """Only the two halves of a week split at New Year may share a cell, and are averaged."""
        self.refuse_repeats(
            say(
                "'{column}' holds rates, which cannot be added. Use --by or --where; or give the "
                "counts, with --per for their denominator."
            ).fill(column=name)
        )
        return self.count(values) / np.maximum(self.count(), 1)

    def _warn_of_hidden_totals(self, name: str, values: Floats, totals: Floats) -> None:
        """With totals rows under any label, the sum is exactly 2, 4 or 8 times its largest row."""
        telling = self.count(values > 0).ravel() >= 3
        if telling.sum() < 3:
            return
        largest = np.zeros(self.size)
        np.maximum.at(largest, self.cells, values)
        if np.isin(totals[telling] / largest[telling], (2, 4, 8)).mean() > 0.8:
            self.notes.append(
                warning(
                    "'{name}' may be counted twice: on most dates one of the rows added up equals "
                    "the total of others. Leave totals rows out with --where."
                ).fill(name=name)
            )

    def mean(self, position: int) -> Floats:
        values = self.numbers(position, signed=True)
        rows = self.count(~np.isnan(values))
        total = self.count(np.nan_to_num(values))
        return np.where(rows > 0, total, np.nan) / np.maximum(rows, 1)
