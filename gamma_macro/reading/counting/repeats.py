"""Find out why several rows share a date and group, and what the user can safely do about it.

Advice must never lead to a wrong number. So --sum is offered only when the rows are plainly parts
of one count, such as age groups.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from gamma_macro.core.arrays import Ints
from gamma_macro.core.calendars import spans
from gamma_macro.reading.cells.dates import meanings_of
from gamma_macro.reading.cells.numbers import numeric_share, read_numbers
from gamma_macro.reading.cells.text import cell_text, fold
from gamma_macro.reading.columns.rates import says_rate
from gamma_macro.reading.columns.time_columns import is_written_time
from gamma_macro.reading.counting.grid import Grid
from gamma_macro.reading.table import Column
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, Private, listing, quoted_name, say


def way_out(grid: Grid, counts: Column, in_use: Collection[int]) -> Message:
    """The advice for a date that is repeated, naming the columns that tell its rows apart."""
    if grid.table.in_full is None:
        return say("If a column such as county tells those rows apart, give it to --by or --where.")
    repeated = np.bincount(grid.halves)[grid.halves] > 1
    counts = counts.take(repeated)
    cells, most = grid.halves[repeated], np.bincount(grid.halves).max()
    others = [c for p, c in grid.table.in_full().columns.items() if p not in in_use and c.name]
    others = [column.take(repeated) for column in others]

    for column in filter(is_written_time, others):
        if _split(cells, column).max() + 1 > len(np.unique(cells)):
            # If this column dates versions of the table, one of its values goes with most of the
            # dates and groups. If it is another date of each case, no value does.
            dates_in_fullest = np.bincount(np.unique([cells, column.codes], axis=1)[1]).max()
            if dates_in_fullest <= len(np.unique(grid.halves)) / 2:
                return _for_dated_reports(column, counts)
            latest = max(column.cells, key=lambda c: ([*meanings_of(c).values()], cell_text(c)))
            return say(
                "The dates in '{column}' tell those rows apart. If they are versions of the same "
                'counts, keep one, as with --where "{column}={value}".'
            ).fill(column=column.name, value=Private(cell_text(latest), "***"))

    # Rows that always have the same count are probably copies, and not parts of a total.
    copies = len(counts.cells) > 2 and _split(cells, counts).max() + 1 == len(np.unique(cells))
    # A second column of counts also differs from row to row, but it does not label the rows. It has
    # far more distinct values than a numeric code does.
    labels = [c for c in others if numeric_share(c) <= 0.5 or _is_a_code(c, cells, most)]
    telling, cells = [], pd.factorize(cells)[0]
    for column in sorted(labels, key=lambda column: numeric_share(column) > 0.5):
        if (split := _split(cells, column)).max() > cells.max():
            telling.append(column)
            cells = split
    if not telling:
        return say("No other column tells those rows apart. Correct or delete them in the file.")
    advice = say(
        "They differ in {columns}. For a series each, use --by; or pick rows with --where."
    )
    mixes_rates = any(says_rate(cell_text(cell)) for column in telling for cell in column.cells)
    if cells.max() + 1 == len(cells) and not (mixes_rates or copies):
        advice = say(
            "They differ in {columns}. For a series each, use --by; to add them up, --sum; or pick "
            "rows with --where."
        )
    return advice.fill(columns=listing(quoted_name(column.name) for column in telling))


def _for_dated_reports(column: Column, counts: Column) -> Message:
    """The advice for rows that differ in another date, but are not versions of the whole table."""
    if (read_numbers(counts)[0] == 1).all():
        return say("Each row is one case. To count them, add --line-list, or --sum --missing zero.")
    return say(
        "The dates in '{column}' tell those rows apart. If each row holds new cases, add them up "
        "with --sum --missing zero. If a later row replaces an earlier one, delete the earlier "
        "ones in the file."
    ).fill(column=column.name)


def _is_a_code(column: Column, cells: Ints, most: int) -> bool:
    """Whether a numeric column is a code, as for age or county: a few values that recur."""
    return len(column.cells) <= 2 * most and len(column.cells) <= len(cells) / 2


def _split(cells: Ints, column: Column) -> Ints:
    """Number each row, from 0, by its combination of grid cell and value in `column`.

    Different spellings of a value count as the same value.
    """
    values = pd.factorize(np.array(list(map(fold, column.cells)), dtype=object))[0]
    return np.asarray(pd.factorize(cells * len(column.cells) + values[column.codes])[0])


def refuse_overlap(grid: Grid) -> None:
    """Refuse stacked files if two of them hold the same date and group."""
    if (files := grid.table.files) is None:
        return
    first_file = np.full(2 * grid.size, len(files.cells), dtype=np.int32)
    np.minimum.at(first_file, grid.halves, files.codes)
    earlier = first_file[grid.halves]
    if (again := files.codes != earlier).any():
        one, other = earlier[again][0], files.codes[again][0]
        shared = grid.slots[(earlier == one) & (files.codes == other)]
        days = grid.timeline.days
        raise InputError(
            "{one} and {other} both hold {dates}. Delete those rows from one of them; or, if the "
            "files are of different places, give the column that says so to --by."
        ).fill(
            one=files.cells[one],
            other=files.cells[other],
            dates=spans(days, np.isin(np.arange(len(days)), shared), grid.timeline.calendar),
        )
