"""Which rows are the header, and what a header of two rows calls each column."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import accumulate, zip_longest
from typing import NamedTuple

from gamma_macro.reading.cells.dates import is_written_date, meanings_of
from gamma_macro.reading.cells.numbers import is_dash, number
from gamma_macro.reading.cells.text import cell_text, fold, is_blank
from gamma_macro.reading.cells.weeks import week_label
from gamma_macro.reading.table import Cell, Row

WITHIN = 50  # the header is looked for within this many rows from the top


class Header(NamedTuple):
    rows: range
    names: list[str]
    other_names: list[str]  # a second name by which each column can be found, or ""


def read_header(top: Sequence[Row], wanted: Collection[str]) -> Header | None:
    if (at := _best_row(top, wanted)) is None:
        return None
    for upper in (at - 1, at):
        if 0 <= upper < len(top) - 1 and _are_one_header(top[upper], top[upper + 1]):
            return Header(range(upper, upper + 2), *_joined(top[upper], top[upper + 1], wanted))
    return Header(range(at, at + 1), list(map(cell_text, top[at])), [""] * len(top[at]))


def header_of_labels(top: Sequence[Row], wanted: Collection[str]) -> Header | None:
    """The header of a table that holds only labels, in which any row could pass for the header.

    It is the first row with several cells that has a wanted name, or else the first row
    that has as many cells as most rows have.
    """
    filled = [[fold(cell) for cell in row if cell_text(cell)] for row in top]
    widths = Counter(len(cells) for cells in filled if len(cells) > 1)
    if not widths:
        return None
    names, usual_width = set(map(fold, wanted)), widths.most_common(1)[0][0]
    named = [at for at, cells in enumerate(filled[:WITHIN]) if cells[1:] and names & set(cells)]
    at = (named or [at for at, cells in enumerate(filled) if len(cells) >= usual_width])[0]
    return Header(range(at, at + 1), list(map(cell_text, top[at])), [""] * len(top[at]))


def carried(upper: Row, lower: Row) -> list[tuple[Cell, str]]:
    """Each column's pair of upper and lower header cells.

    A blank upper cell above a lower name takes the upper cell to its left, as if they were merged.
    """
    pairs = [(up, cell_text(low)) for up, low in zip_longest(upper, lower, fillvalue="")]
    return list(
        accumulate(
            pairs, lambda left, own: own if cell_text(own[0]) or not own[1] else (left[0], own[1])
        )
    )


def is_sub_header(cells: Row) -> bool:
    filled = [cell for cell in cells if cell_text(cell)]
    return len(filled) > 1 and all(_is_word(c) and not (is_blank(c) or is_dash(c)) for c in filled)


def _are_one_header(upper: Row, lower: Row) -> bool:
    """Whether two rows form one header.

    They do if an upper name spans several columns, and the lower names alone are not enough because
    some are blank or repeated.
    """
    pairs = [(fold(up), low) for up, low in carried(upper, lower) if fold(up) or low]
    spanning = [up for up, times in Counter(up for up, _ in pairs).items() if up and times > 1]
    names = [fold(low) for _, low in pairs]
    lacking = "" in names or len(set(names)) < len(names)
    is_title = not any(map(cell_text, upper[1:]))
    return bool(spanning) and lacking and is_sub_header(lower) and not is_title


def _joined(upper: Row, lower: Row, wanted: Collection[str]) -> tuple[list[str], list[str]]:
    """The name and a second name for each column under a header of two rows.

    A column may be called by its lower name if that is unique, by both joined as in north_local, or
    by its upper name if that is unique. A name that the options ask for comes first, and otherwise
    they are preferred in that order.
    """
    pairs = [(cell_text(up), low) for up, low in carried(upper, lower)]
    uppers, lowers = (Counter(map(fold, row)) for row in zip(*pairs, strict=True))
    asked, names, others = set(map(fold, wanted)), [], []
    for up, low in pairs:
        lower_alone = low if lowers[fold(low)] == 1 else ""
        both = "_".join(dict.fromkeys(filter(None, (up, low))))
        upper_alone = up if uppers[fold(up)] == 1 else ""
        ways = [name for name in (lower_alone, both, upper_alone) if name] or [""]
        ways.sort(key=lambda name: fold(name) not in asked)
        names.append(ways[0])
        others.append(ways[1] if len(ways) > 1 else "")
    return names, others


def _best_row(top: Sequence[Row], wanted: Collection[str]) -> int | None:
    """The index of the likeliest header row, or None.

    It is the row with the most of the wanted names. Ties go to the row with the most words, and
    then to the earliest.
    """
    names = {fold(name) for name in wanted}
    scores = {
        at: (len(names & set(map(fold, row))), sum(map(_is_word, row)), -at)
        for at, row in enumerate(top[:WITHIN])
        if any(map(_is_word, row))
    }
    at = max(scores, key=scores.__getitem__, default=None)
    if at is None or (not scores[at][0] and any(map(is_dashed_date, top[at]))):
        return None
    return at


def is_dashed_date(cell: Cell) -> bool:
    return number(cell) is None and is_written_date(cell)


def _is_word(cell: Cell) -> bool:
    return (
        bool(cell_text(cell))
        and number(cell) is None
        and not meanings_of(cell)
        and not week_label(cell, dashed=True)
    )
