"""--sum: rows of totals or subtotals that no label marks as such, found by their numbers."""

import numpy as np

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.reading.cells.text import cell_text
from gamma_macro.reading.columns.bands import nested_bands
from gamma_macro.reading.counting.grid import Grid
from gamma_macro.reading.counting.totals import LEAST_PARTS_AND_DATES, follows_the_sum
from gamma_macro.reading.table import Column
from gamma_macro.words.messages import Message, Private, say
from gamma_macro.words.suspicions import Suspicion

# `follows_the_sum` is given the largest row of each date, and not one fixed group. For two rows of
# similar size, the larger minus the smaller has only about a third of the variance that the first
# minus the second has.
_CHANCE_OF_THE_LARGEST = 1 / 3
_LEAST_SUM = 10  # smaller counts add up by chance
_LEAST_DATES, _NEARLY_ALL = 5, 0.9


def hidden_totals(grid: Grid, name: str, values: Floats, labels: list[Column]) -> list[Message]:
    """Returns a suspicion if some rows of the column `name` are sums of others.

    `values` are its counts, and `labels` the columns that may tell such rows from the rest.
    """
    for column in labels:
        for find in (_bands_beside_their_parts, _level_of_totals, _sums_of_their_neighbours):
            if (rows := find(grid, column, values)) is not None and (values[rows] > 0).any():
                label = cell_text(column.cells[column.codes[rows.argmax()]])
                problem = say(
                    "'{name}' would be counted twice: by their '{column}', some rows hold the sum "
                    "of others, such as row {rows}. Leave them out with "
                    '--where "{column}!={label}".'
                ).fill(
                    name=name,
                    column=column.name,
                    rows=grid.table.numbers_of(rows),
                    label=Private(label, "...") if label else "",
                )
                return [Suspicion.TOTAL_ROWS.raised(problem)]
    if (rows := _largest_rows_if_totals(grid, values)) is None:
        return []
    problem = say(
        "'{name}' would be counted twice: on most dates one row is the total of the others, as in "
        "row {rows}. Leave those out with --where."
    ).fill(name=name, rows=grid.table.numbers_of(rows))
    return [Suspicion.TOTAL_ROWS.raised(problem)]


def _bands_beside_their_parts(grid: Grid, column: Column, values: Floats) -> Bools | None:
    """Returns the rows of a band such as 0-4, if the same dates have rows of its parts."""
    for band, parts in nested_bands(column):
        of_band, of_parts = column.codes == band, np.isin(column.codes, parts)
        own, others = (_by_date(grid, values * rows) for rows in (of_band, of_parts))
        if (both := (own > 0) & (others > 0)).any() and (own >= others)[both].mean() > _NEARLY_ALL:
            return np.asarray(of_band & both[grid.slots])
    return None


def _level_of_totals(grid: Grid, column: Column, values: Floats) -> Bools | None:
    """Returns the rows of a label that hold as many cases as another's, in fewer rows.

    PROC SUMMARY's _TYPE_ marks its totals so. So does a blank that stands for all counties.
    """
    dates = grid.shape[1]
    cells = column.codes.astype(np.int64) * dates + grid.slots
    sums = np.bincount(cells, values, len(column.cells) * dates).reshape(-1, dates)
    rows_of_label, largest = column.tally(), int(sums.sum(axis=1).argmax())
    own, rows = sums[largest], rows_of_label[largest]
    rivals = [(sums.sum(axis=0) - own, rows_of_label.sum() - rows, largest)]
    rivals += [(sums[label], rows_of_label[label], label) for label in range(len(sums))]
    for other, its_rows, label in rivals:
        telling = np.maximum(own, other) >= _LEAST_SUM
        is_coarser = 2 * min(rows, its_rows) <= max(rows, its_rows)
        if not is_coarser or telling.sum() < _LEAST_DATES:
            continue
        if np.isclose(own, other)[telling].mean() > _NEARLY_ALL:
            return np.asarray(column.codes == (largest if rows < its_rows else label))
    return None


def _sums_of_their_neighbours(grid: Grid, column: Column, values: Floats) -> Bools | None:
    """Returns the rows of a label that is always the sum of the rows just above it, or below.

    A region that is listed among its counties is such a label.
    """
    for order in (slice(None), slice(None, None, -1)):
        counts, codes, slots = values[order], column.codes[order], grid.slots[order]
        before = np.cumsum(counts) - counts
        first = np.searchsorted(before, before - counts - 1e-6).clip(max=len(counts) - 1)
        parts = np.arange(len(counts)) - first
        is_a_sum = np.isclose(before[first], before - counts, rtol=0, atol=1e-6)
        telling = counts >= _LEAST_SUM
        is_a_sum &= telling & (parts > 1) & (slots[first] == slots)
        needed = np.maximum(_NEARLY_ALL * np.bincount(codes, telling), _LEAST_DATES)
        for label in np.flatnonzero(np.bincount(codes, is_a_sum) >= needed):
            own = is_a_sum & (codes == label)
            # Small counts reach any sum sooner or later, but not always in as many rows. And counts
            # that never vary show nothing.
            if np.bincount(parts[own]).max() >= needed[label] and np.ptp(counts[own]) > 0:
                return np.asarray(column.codes == label)
    return None


def _largest_rows_if_totals(grid: Grid, values: Floats) -> Bools | None:
    telling = grid.count(values > 0) >= LEAST_PARTS_AND_DATES
    if telling.sum() < LEAST_PARTS_AND_DATES:
        return None
    largest = grid.largest(values)
    own, sums = largest[telling], grid.count(values)[telling]
    # With totals in two or three columns, such as age and sex, each case is there 4 or 8 times.
    in_several_columns = np.isin(sums / own, (4, 8)).mean() > 0.8 and np.ptp(own) > 0
    if in_several_columns or follows_the_sum(own, sums - own, _CHANCE_OF_THE_LARGEST):
        return np.asarray((values == largest.ravel()[grid.cells]) & telling.ravel()[grid.cells])
    return None


def _by_date(grid: Grid, values: Floats) -> Floats:
    return np.bincount(grid.slots, values, grid.shape[1]).astype(np.float64)
